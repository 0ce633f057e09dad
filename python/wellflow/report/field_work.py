"""The sections on what was done in the field: the wells, the pumping and the raw records."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

import numpy as np

from wellflow._wording import counted
from wellflow.models.schedule import Schedule
from wellflow.models.wells.drives import ConstantHead, Slug
from wellflow.plots import wells as drawings
from wellflow.plots.canvas import offscreen
from wellflow.pumptest.fitting.plot_view import Fitted
from wellflow.pumptest.observation import Observation
from wellflow.pumptest.quantities import UnitNames, axis_label, figures
from wellflow.records.corrections.history import Levels
from wellflow.report import wording
from wellflow.report.analysis import Analysis
from wellflow.report.document import WIDTH, Block, Facts, Heading, Paragraph, Plot, Table
from wellflow.report.wording import duration, heading, quantity

#: A flow meter's log would bury the report; its rates are drawn instead.
_RATES_LISTED = 24
_WELLS_DRAWN = 12
_DIMENSIONS = {
    "well_radius": "Well radius",
    "casing_radius": "Casing radius",
    "thickness": "Aquifer",
    "aquitard_thickness": "Aquitard",
}


def drive_in_words(read: Fitted) -> tuple[str, str]:
    """What was done to the tested well: a label, and its value."""
    drive, units = read.drive, read.units
    if isinstance(drive, Slug):
        size = f"{wording.number(abs(drive.displacement))}\xa0{units.length}".rstrip()
        return "Slug", f"{size} of initial displacement"
    if isinstance(drive, ConstantHead):
        until = "" if drive.end is None else f", until {duration(drive.end, units)}"
        return "Head", f"held at a drawdown of {quantity('length', drive.size, units)}{until}"
    return "Rate", rates_in_words(drive, units)


def rates_in_words(schedule: Schedule, units: UnitNames) -> str:
    """A schedule in a phrase."""
    rates = schedule.rates[schedule.rates != 0]
    if not rates.size:
        return "no pumping"
    low, high = (quantity("rate", rate, units) for rate in (rates.min(), rates.max()))
    if low != high:
        return f"{low.partition(chr(0xA0))[0]} to {high}"
    if rates.size > 1 and not schedule.rates[:-1].all():
        return f"{high}, in {counted(rates.size, 'period')}"
    stop = schedule.times[-1] - schedule.start
    return high if schedule.rates[-1] else f"{high} for {duration(stop, units)}"


def test_facts(analysis: Analysis) -> list[tuple[str, str]]:
    """The test in a few lines."""
    if not (read := analysis.readings):
        return []
    wells, levels = read.observations, analysis.test.levels if analysis.test else ()
    others = sum(not well.pumped for well in wells)
    where = ["the tested well"] if others < len(wells) else []
    where += [counted(others, "observation well")] if others else []
    length = max(well.t[-1] for well in wells) - read.rate.start
    dated = (it for it in levels if it.raw.clock == "dated" and not it.readings.from_stop)
    starts = [("Started", each.raw.stamp(round(each.start))) for each in dated]
    return [
        drive_in_words(read),
        ("Read in", " and ".join(where)),
        ("Duration", duration(length, read.units)),
        *starts[:1],
    ]


def construction(analysis: Analysis) -> list[tuple[str, str]]:
    """What is known of the tested well and of the aquifer."""
    units, pairs = analysis.units, []
    for name, label in _DIMENSIONS.items():
        if (value := analysis.stated(name)) is not None:
            thick = " thick" if "thickness" in name else ""
            pairs.append((label, quantity("length", value, units) + thick))
    if screen := analysis.screen:
        pairs.append(("Screen", _span(screen, units)))
    if layers := getattr(analysis.fit and analysis.fit.well, "layers", None):
        pairs.append(("Open to", wording.joined(f"layer {layer}" for layer in layers)))
    if analysis.test and (porosity := analysis.test.options.get("filter_pack_porosity")):
        pairs.append(("Filter pack", f"porosity {porosity:g}"))
    return pairs


def _span(screen: Sequence[float], units: UnitNames) -> str:
    return f"{wording.given(screen[0])} to {quantity('length', screen[1], units)} deep"


def _point(coordinates: Sequence[float]) -> str:
    return f"({', '.join(figures(x, 9) for x in coordinates)})"


def _opening(well: Observation, analysis: Analysis) -> str:
    units, screen = analysis.units, analysis.screen if well.pumped else well.screen
    tested = "tested well, its discharge" if well.quantity == "rate" else "tested well"
    parts = [tested] if well.pumped else []
    if well.x is not None and well.y is not None:
        parts.append(f"at {_point([well.x, well.y])}")
    parts += [f"screen {_span(screen, units)}"] if screen else []
    for value, where in ((well.depth, "deep"), (well.height, "up in the aquitard")):
        parts += [] if value is None else [f"{quantity('length', value, units)} {where}"]
    parts += [] if well.layer is None else [f"layer {well.layer}"]
    parts += [f"lagging by {duration(well.lag, units)}"] if well.lag else []
    return wording.capital("; ".join(parts)) or "Taken as fully penetrating"


def wells_section(analysis: Analysis) -> Iterator[Block]:
    """The construction of the wells, and where they are."""
    if not (read := analysis.readings):
        return
    yield Heading("The wells")
    if pairs := construction(analysis):
        yield Facts(pairs)
    if analysis.stated("well_radius") is None:
        yield Paragraph("The radius of the tested well was not given; it is taken as a line.")
    rows = []
    for well in read.observations:
        away = "" if well.pumped else wording.given(float(f"{well.distance(read.position):.4g}"))
        first, last = (duration(t, read.units) for t in well.t[[0, -1]])
        rows.append((well.name, _opening(well, analysis), away, f"{well.t.size:,}", first, last))
    headings = ("Well", "Construction", heading("Distance", read.units.length), "Readings")
    caption = "The wells that were read. Any depths are below the aquifer's top or water table."
    yield Table((*headings, "First", "Last"), rows, "wWrrrr", caption)
    yield from _section(analysis, read)
    yield from _plan(analysis, read)


def _section(analysis: Analysis, read: Fitted) -> Iterator[Block]:
    thickness, screen = analysis.stated("thickness"), analysis.screen
    others = [well for well in read.observations if not well.pumped and well.height is None]
    others.sort(key=lambda well: well.distance(read.position))
    spans = [
        well.screen or (None if well.depth is None else (well.depth, well.depth)) for well in others
    ]
    if not (screen or any(spans)) or len(others) > _WELLS_DRAWN:
        return
    tested = next((well.name for well in read.observations if well.pumped), "tested well")
    named = zip([tested, *(well.name for well in others)], [screen, *spans], strict=True)
    whole = (0.0, thickness) if thickness else None
    openings = [drawings.Opening(name, *ends) for name, span in named if (ends := span or whole)]
    figure = offscreen(WIDTH, 2.3)
    label = axis_label("depth", "length", read.units)
    drawings.section(figure.subplots(), openings, thickness, label)
    yield Plot.of(figure, "The screens, hatched, in the aquifer. Only the depths are to scale.")


def _plan(analysis: Analysis, read: Fitted) -> Iterator[Block]:
    lines = [(it["kind"], it["p"], it["q"]) for it in analysis.content.get("boundaries", ())]
    others = [(it["x"], it["y"]) for it in analysis.content.get("other_wells", ())]
    placed = [
        (number, well.name, well.x, well.y)
        for number, well in enumerate(read.observations)
        if well.x is not None and well.y is not None
    ]
    if not (lines or others or placed):
        return
    figure, unit = offscreen(WIDTH, 3.1), (f"({read.units.length})" if read.units.length else "")
    drawings.plan(figure.subplots(), read.position, placed, others, lines, unit)
    centre = "The tested well is at" if read.rate.rates.any() else "Distances are from the bank at"
    sentences = [f"Plan of the site. {centre} {_point(read.position)}."]
    sentences += [f"A {kind} passes through {_point(p)} and {_point(q)}." for kind, p, q in lines]
    sentences += [f"Another well pumped at {_point(place)}." for place in others[:_WELLS_DRAWN]]
    yield Plot.of(figure, " ".join(sentences))


def schedule_table(schedule: Schedule, units: UnitNames, caption: str) -> Block:
    """Each rate and when it held; or, of many, their range."""
    if schedule.times.size > _RATES_LISTED:
        mean = np.average(schedule.rates[:-1], weights=np.diff(schedule.times))
        return Paragraph(
            f"The rate changes {schedule.times.size - 1:,} times. Until the last change, at "
            f"{duration(schedule.times[-1], units)}, its mean is "
            f"{quantity('rate', float(f'{mean:.4g}'), units)}."
        )
    factor = units.of("rate")[1]
    starts = [wording.given(time * units.of("time")[1]) for time in schedule.times]
    spans = [*(duration(span, units) for span in np.diff(schedule.times)), "to the end"]
    rates = [wording.given(rate * factor) for rate in schedule.rates]
    rows = [(str(n), *row) for n, row in enumerate(zip(starts, spans, rates, strict=True), 1)]
    start, rate = axis_label("From", "time", units), wording.unit(axis_label("Rate", "rate", units))
    return Table(("Period", start, "Lasting", rate), rows, "lrrr", caption)


def records_section(levels: Sequence[Levels]) -> Iterator[Block]:
    """Each well's way from its file to drawdown. A sheet that is used as it stands is not drawn."""
    if not levels:
        return
    yield Heading("From the raw record to drawdown")
    files = wording.short_names(it for well in levels for it in well.raw.source.split(" + "))
    treated = [w for w in levels if w.corrections or w.flags or w.raw.clock != "elapsed"]
    for well in treated:
        rows = [(wording.capital(step), wording.for_reader(it, files)) for step, it in well.steps()]
        yield Table(("Step", "Outcome"), rows, "lw", f"The record of {well.name}.")
        if well in treated[:_WELLS_DRAWN]:
            caption = f"{well.name}: the record as it was read, any corrections, and the result."
            yield Plot.of(well.figure(), caption, shrinks=True)
    if plain := [well for well in levels if well not in treated]:
        table = []
        for well in plain:
            outcomes = [text for _, text in well.steps()]
            table.append((well.name, wording.for_reader(outcomes[0], files), outcomes[-1]))
        caption = "Records that were read as they stand."
        yield Table(("Well", "As read", "Drawdown"), table, "wWW", caption)
