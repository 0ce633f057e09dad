"""A well field's findings: as text, as a CSV table, and as a report."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from itertools import groupby
from pathlib import PurePath

from wellflow import _files
from wellflow._units import LENGTH, NUMBER, RATE, Dimension, Units
from wellflow.descriptions.field_study import Finding, Study
from wellflow.pumptest.quantities import figures
from wellflow.pumptest.tables import aligned
from wellflow.report import wording
from wellflow.report.document import Block, Heading, Items, Paragraph, Plot, Report, Table
from wellflow.report.field_map import FieldMap, when

#: Each quantity's caption, and the headings of its places and times.
_TABLES = {
    "best rate": ("The best rates", "well", "from"),
    "drawdown": ("Drawdown in the aquifer, without any well's skin or well loss", "place", "time"),
    "discharge": ("The discharge of wells at constant head", "well", "time"),
    "depletion": ("Depletion", "river or stream", "time"),
    "zone's area": ("The areas of the capture zones", "well", "time of travel"),
    "share from rivers": ("The share that left a river within that time", "well", "time of travel"),
}
_MOST_MAPS = 12
_METHOD = (
    "The aquifer is uniform, and its boundaries are straight and endless. Drawdown in a well is "
    "that of the aquifer at its face, with no loss in the well. Capture zones follow the mean "
    "velocity over the thickness, with no dispersion or sorption."
)


def title_of(study: Study) -> str:
    """The description's; by default, its file's name."""
    return study.described.title or PurePath(study.described.document.name).stem


def _cell(value: float, dimension: Dimension) -> str:
    if value == math.inf:
        return "no limit"
    return f"{100 * value:.1f}" if dimension == NUMBER else figures(value, 3)


def _tables(study: Study) -> Iterator[tuple[str, str, list[list[str]]]]:
    """Each quantity, its caption with its unit, and its rows, the headings first."""
    units, order = study.described.document.units, list(_TABLES)
    findings = sorted(study.findings, key=lambda each: order.index(each.quantity))
    for quantity, group in groupby(findings, lambda each: each.quantity):
        own, (caption, *headings) = list(group), _TABLES[quantity]
        banded = any(not math.isnan(each.low) for each in own)
        rows = [[*headings, "value", *(["95 % range"] if banded else [])]]
        rows += [_row(each, units)[: len(rows[0])] for each in own]
        yield quantity, f"{caption} ({units.label(own[0].dimension) or '%'})", rows


def _row(finding: Finding, units: Units) -> list[str]:
    value, low, high = (_cell(figure, finding.dimension) for figure in finding[-3:])
    band = "" if math.isnan(finding.low) else f"{low} to {high}"
    return [finding.place, when(finding.time, units.time), value, band]


def _binding(study: Study) -> list[str]:
    """The limits that decide the best rates, in words."""
    units, sentences = study.described.document.units, []
    wells = study.described.well_names
    for limit in study.best_rates.binding if study.best_rates else ():
        where = ""
        if limit.place is not None:
            of_well = limit.name.endswith(("rate", "well"))
            name = wells[limit.place] if of_well else study.limited(limit.place)
            where = f" at {name}"
        unit = units.label(LENGTH if "drawdown" in limit.name or "dry" in limit.name else RATE)
        what = "the aquifer's base or the screen's" if "dry" in limit.name else limit.name
        sentences.append(f"{what.replace('_', ' ')}, {figures(limit.value)} {unit}{where}")
    return list(dict.fromkeys(sentences))


def summary(study: Study) -> str:
    """The tables, for a terminal."""
    parts = [title_of(study)]
    for quantity, caption, rows in _tables(study):
        lines = aligned(rows).split("\n")
        if quantity == "best rate" and (limits := _binding(study)):
            lines.append(f"Bound by: {'; '.join(limits[:8])}{'; ...' if limits[8:] else ''}")
        parts.append("\n  ".join([caption, *lines]))
    return "".join(x if x.isprintable() or x == "\n" else " " for x in "\n\n".join(parts))


def findings_csv(study: Study) -> str:
    """A row for each figure."""
    units = study.described.document.units
    quantity, place, time, dimension, *numbers = zip(*study.findings, strict=True)
    value, low, high = (["" if math.isnan(x) else x for x in column] for column in numbers)
    times = ["steady" if t == math.inf else t for t in time]
    columns = {"quantity": quantity, "place": place, f"time ({units.time})": times}
    columns |= {"value": value, "low": low, "high": high, "unit": [*map(units.label, dimension)]}
    return _files.csv_text(columns)


def report(drawn: FieldMap, tested: str, warnings: Sequence[str]) -> Report:
    """The whole report. ``tested`` says which test gave the aquifer, if one did."""
    study, units = drawn.study, drawn.study.described.document.units
    caption = "The capture zones, by their times of travel." if study.zones else ""
    if drawn.time is not None:
        steady = drawn.time == math.inf
        moment = "in the steady state" if steady else f"after {when(drawn.time, units.time)}"
        caption = f"Drawdown {moment}. {caption}".strip()
    blocks: list[Block] = [Heading("Map"), Plot.of(drawn.figure(), caption, shrinks=True)]
    blocks += [Heading("Results"), *(Paragraph(each, "caution") for each in warnings)]
    for quantity, words, (headings, *rows) in _tables(study):
        cells = [[*row[:2], *map(wording.typeset, row[2:])] for row in rows]
        blocks.append(Table(headings, cells, "wlrr"[: len(headings)], f"{wording.unit(words)}."))
        if quantity == "best rate" and (limits := _binding(study)):
            blocks += [Paragraph("These limits decide the rates:"), Items(limits[:40])]
    for zone in [zone for zone in study.zones if zone.chance][:_MOST_MAPS]:
        travel = when(zone.best.time, units.time)
        caption = f"The probability that water reaches {zone.name} within {travel}."
        blocks.append(Plot.of(drawn.figure(zone), caption))
    blocks += [Heading("What was assumed"), *_assumptions(study, tested)]
    return Report(title_of(study), "Well field", blocks, command="field")


def _assumptions(study: Study, tested: str) -> Iterator[Block]:
    described, field = study.described, study.field
    units = described.document.units

    def said(value: float, dimension: Dimension) -> str:
        return f"{wording.given(value)} {wording.unit(units.label(dimension))}".strip()

    facts = [("Model", field.aquifer.label)]
    facts += [
        (wording.label(name), said(each.value, each.parameter.dimension))
        for name, each in field.aquifer.parameters().items()
        if each.parameter.role != "optional" and (name != "storativity" or not described.steady)
    ]
    if field.anisotropy != 1:
        facts.append(("Horizontal anisotropy", f"{field.anisotropy:.3g} at {field.angle:.4g}°"))
    ranges = {"Porosity": described.aquifer.porosity}
    if regional := described.regional:
        ranges |= {"Regional gradient": regional.gradient, "Its angle (°)": regional.angle}
    for name, ends in ranges.items():
        facts += [(name, " to ".join(dict.fromkeys(map(wording.given, ends))))] if ends else []
    for name, line in zip(study.boundary_names, field.boundaries, strict=True):
        through = " and ".join(f"({x:.9g}, {y:.9g})" for x, y in (line.p, line.q))
        bed = getattr(line, "conductance", None)
        leaks = f", with a conductance of {said(bed, (1, -1))}" if bed else ""
        kind = type(line).__name__.lower()
        facts.append((wording.capital(name), f"A {kind} through {through}{leaks}"))
    yield Table(["quantity", "value"], facts, "wW", "The aquifer and its boundaries.")
    rows = []
    for name, table, well in zip(described.well_names, described.well, field.wells, strict=True):
        if table.chosen:
            drive = "its best rate"
        elif table.drawdown is not None:
            drive = f"held at {said(table.drawdown, LENGTH)}"
        else:
            steps = list(zip(well.rate.times, well.rate.rates, strict=True))  # type: ignore[union-attr]
            words = (f"{said(q, RATE)} from {when(t, units.time)}" for t, q in steps[:6])
            drive = "; ".join(words) + ("; ..." if steps[6:] else "")
        rows.append([name, f"{well.x:.9g}", f"{well.y:.9g}", wording.given(well.radius), drive])
    lengths = (wording.heading(name, units.length) for name in ("x", "y", "radius"))
    yield Table(["well", *lengths, "pumping"], rows, "wrrrW", "The wells.")
    notes = [_METHOD, tested]
    if study.thinning:
        notes.append("Drawdown allows for the thinning of the aquifer, by Jacob's correction.")
        notes += ["Each zone has the mean saturated thickness within it."] if study.zones else []
    if study.members:
        notes.append(
            f"The ranges and probabilities are those of {study.members} equally likely members, "
            "which are spread evenly through any range that is stated above."
        )
    yield Paragraph(" ".join(filter(None, notes)))
