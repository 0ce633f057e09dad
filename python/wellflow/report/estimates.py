"""The section Analysis: the solutions, the estimates, and what their ranges allow for."""

import re
from collections.abc import Iterable, Iterator

from wellflow._wording import counted
from wellflow.models.parameters import Solution
from wellflow.models.published import title_of
from wellflow.models.schedule import Schedule
from wellflow.pumptest.fitting.flaws import WORDS, checked_flaws, meter_error
from wellflow.pumptest.fitting.members import band
from wellflow.pumptest.fitting.result import FitResult
from wellflow.report import wording
from wellflow.report.analysis import Analysis
from wellflow.report.document import Block, Heading, Items, Paragraph, Table

#: What the best values may hold at a usual value, because the test cannot tell it.
_UNKNOWNS = ("skin", "loss", "anisotropy")
_MOST_CORRELATED = 9
RANGES_OF_FITS = (
    "Each range holds 95 % of a weighted set of models that agree with the readings. It allows for "
    "errors that persist from one reading to the next, and for what the test cannot tell, such as "
    "an error in the static level or in any rate, a trend, or an unknown skin."
)
RANGES_OF_LINES = (
    "The range of a straight-line method is that of its line alone. It assumes that the method "
    "applies and that the readings err independently, and leaves out any error in the rate, the "
    "distances and the dimensions of the well."
)


def analysis_section(analysis: Analysis) -> Iterator[Block]:
    """The solutions, the estimates, how well they fit, and the cautions."""
    result, fit = analysis.result, analysis.fit
    yield Heading("Analysis")
    yield solutions_table(result.solutions)
    yield Heading("Estimates", 2)
    if fit and fit.verdict:
        yield Paragraph(" ".join(analysis.for_reader(_verdict(fit))))
    caption = "The parameters, and what follows from them."
    yield analysis.estimates_table(analysis.estimates, caption)
    if not fit or fit.estimated:
        yield Paragraph(RANGES_OF_FITS if fit else RANGES_OF_LINES, "note")
    if fit and fit.estimated:
        yield from _allowances(analysis, fit)
    if fit:
        yield from _quality(analysis, fit)
    yield Heading("Cautions", 2)
    yield from (Paragraph(text, "caution") for text in analysis.for_reader(result.warnings))
    if result.blunders:
        count = counted(len(result.blunders), "reading")
        yield Paragraph(f"Left out as wrong beyond doubt: {count}, listed below.", "caution")
    elif fit and fit.optimum and not result.warnings:
        yield Paragraph("Each value that was given lies within the range that the readings allow.")
    elif not result.warnings:
        yield Paragraph("The checks found no reason to doubt this result.")
    if analysis.notes:
        yield from (Heading("What was assumed", 2), Items(analysis.notes))


def solutions_table(solutions: Iterable[Solution]) -> Table:
    """Each solution's source and assumptions."""
    rows = [(f"{each.title}. {each.source}.", each.assumptions) for each in solutions]
    return Table(("Solution and source", "Assumptions"), list(dict.fromkeys(rows)), "ww")


def _verdict(fit: FitResult) -> list[str]:
    """The first sentence of a ranking's verdict names models, which get their published names."""
    first, *rest = fit.verdict
    if labels := sorted((each.model for each in fit.ranking), key=len, reverse=True):
        first = re.sub("|".join(map(re.escape, labels)), lambda found: title_of(found[0]), first)
    return [first, *rest]


def _quality(analysis: Analysis, fit: FitResult) -> Iterator[Block]:
    """The solutions that remain open, each well's misfit, and the correlations."""
    unit, factor = fit.units.of(fit.quantity)
    if len(plausible := [each for each in fit.ranking if each.plausible]) > 1:
        rows = []
        for each in plausible:
            name, misfit = wording.capital(title_of(each.model)), wording.number(each.rmse * factor)
            rows.append((name, misfit, f"{100 * each.weight:.0f} %"))
        headings = ("Solution", wording.heading("RMSE", unit), "Weight")
        yield Table(headings, rows, "wrr", "The solutions that the readings leave open.")
    if len(fit.observations) > 1:
        wells = []
        for well in analysis.content["observations"]:
            unit, factor = fit.units.of(well["quantity"])
            misfit = wording.number(well["rmse"] * factor, 2)
            wells.append((well["name"], f"{well['readings']:,}", misfit, wording.unit(unit)))
        yield Table(("Well", "Readings", "RMSE", "Unit"), wells, "wrrl", "The misfit in each well.")
    if 1 < (count := len(fit.estimated)) <= _MOST_CORRELATED:
        matrix = []
        for i, (name, row) in enumerate(zip(fit.estimated, fit.correlation, strict=True)):
            lower = [f"{x:z.2f}".replace("nan", "?") if j < i else "" for j, x in enumerate(row)]
            matrix.append((f"{i + 1}\xa0\xa0{wording.label(name)}", *lower[:-1]))
        caption = "Correlations. Near 1 or -1, a change in one parameter can make up for another."
        headings_ = ("Parameter", *map(str, range(1, count)))
        yield Table(headings_, matrix, "w" + "r" * (count - 1), caption)


def _allowances(analysis: Analysis, fit: FitResult) -> Iterator[Block]:
    """The unknowns with their ranges, and the flaws with their chances."""
    rows = [*_meter(analysis, fit), *_unknowns(fit)]
    for name, chance in fit.flaws.items():
        percent = min(max(round(100 * chance), 1), 99)
        bound = "at most " if chance < 0.01 else "at least " if chance > 0.99 else ""
        rows.append((wording.capital(WORDS[name]), f"A chance of {bound}{percent} %"))
    if rows:
        caption = "What the ranges allow for. Each chance is that after the readings are seen."
        yield Table(("Unknown or flaw", "Allowance"), rows, "ww", caption)


def _meter(analysis: Analysis, fit: FitResult) -> Iterator[tuple[str, str]]:
    if analysis.test and isinstance(fit.drive, Schedule) and fit.rate.rates.any():
        options = analysis.test.options
        stated = checked_flaws(options.get("flaws"), options.get("rate_error", 0.0))
        if error := meter_error(stated, fit.observations):
            yield "An error in the rate", f"A standard error of {100 * error:.2g} %"


def _unknowns(fit: FitResult) -> Iterator[tuple[str, str]]:
    matters = any(well.pumped for well in fit.observations) or bool(fit.decisions)
    for name in _UNKNOWNS:
        if name in fit.estimated or not (matters or name in fit.plausible):
            continue
        if found := band(fit.members.groups, lambda group, name=name: group.values.get(name)):  # type: ignore[misc]
            unit, factor = fit.units.of(name)
            low, high = (wording.number(float(x) * factor, 2) for x in (found.low, found.high))
            yield wording.label(name), f"From {low} to {high} {wording.unit(unit)}".rstrip()
