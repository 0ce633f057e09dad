"""The report of one aquifer test: its first page, its pumping, and the order of its sections."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace

from wellflow._wording import counted
from wellflow.errors import InputError, WellflowError
from wellflow.models.schedule import Schedule
from wellflow.pumptest import steps
from wellflow.pumptest.assembly.pumping_test import PumpingTest
from wellflow.pumptest.derivatives import SMOOTHING, checked_smoothing
from wellflow.pumptest.fitting.result import FitResult
from wellflow.pumptest.fitting.verdict import MISFITS, answers_in_words
from wellflow.pumptest.hand.result import HandResult
from wellflow.pumptest.hand.whole_test import by_hand
from wellflow.records.corrections.history import Levels
from wellflow.report import field_work, fit_plots, wording
from wellflow.report.analysis import Analysis, input_files, project_facts
from wellflow.report.document import Block, Facts, Heading, Paragraph, Report, Table
from wellflow.report.estimates import analysis_section
from wellflow.report.forecasts import forecasts_section

_ON_FIRST_PAGE = 6
#: The warnings that no reader of the first page alone should miss.
_SERIOUS = (*MISFITS, "given-values-miss", "held-against-readings", "implausible", "search-stopped")


def report(
    result: FitResult | HandResult,
    test: PumpingTest | None = None,
    *,
    title: str | None = None,
    smoothing: float = SMOOTHING,
) -> Report:
    """The report of an analysis, whose ``html()`` and ``pdf()`` give it in either form.

    Args:
        result: A fit, or a straight line.
        test: The test that it came from. This adds the project, the raw records and the checksums.
        title: In place of the test's.
        smoothing: The log cycles of time on either side over which a derivative is taken.
    """
    if not isinstance(test, PumpingTest | None):
        raise InputError(f"test must be what read_test returns, or None; got {test!r:.60}")
    smoothing = checked_smoothing(smoothing)
    return _report(Analysis(result, test), title, test.levels if test else (), smoothing)


def page(
    result: FitResult | HandResult, title: str = "Pumping test", *, levels: Sequence[Levels] = ()
) -> str:
    """The HTML of a result's ``report``.

    Args:
        result: A fit, or a straight line.
        title: The report's title.
        levels: The raw records, whose way to drawdown is to be shown.
    """
    return _report(Analysis(result, None), title, levels, SMOOTHING).html()


def _report(
    analysis: Analysis, title: str | None, levels: Sequence[Levels], smoothing: float
) -> Report:
    test = analysis.test
    project = test.project if test else {}
    sections: list[Block] = [
        *field_work.wells_section(analysis),
        *_pumping(analysis),
        *field_work.records_section(levels),
        *analysis_section(analysis),
    ]
    if diagnostics := list(fit_plots.diagnostic_plots(analysis, smoothing)):
        sections += [Heading("Diagnostic plots"), *diagnostics]
    if analysis.fit:
        sections += forecasts_section(analysis.fit)
    first, *rest = sections + input_files(test.checksums if test else {})
    assert isinstance(first, Heading)
    blocks = [*project_facts(project), *_first_page(analysis), replace(first, new_page=True), *rest]
    title = title or (test.title if test else analysis.kind)
    return Report(title, "Aquifer test analysis", blocks, project.get("name", ""))


def _first_page(analysis: Analysis) -> Iterator[Block]:
    result, fit = analysis.result, analysis.fit
    yield Heading("The test")
    yield Facts([("Type", analysis.kind), *field_work.test_facts(analysis)])
    yield Heading("Result")
    yield Paragraph(solution_in_words(analysis), "lead")
    yield leading_estimates(analysis)
    if fit and (safe := fit.decisions.get("safe_yield")):
        words = answers_in_words({"safe_yield": safe}, fit.units)[0]
        yield Paragraph(wording.typeset(re.split(r"(?<=\.) (?=[A-Z])", words)[0]))
    grave = [each for each in result.warnings if getattr(each, "code", "") in _SERIOUS]
    cautions = analysis.for_reader(grave)[:1]
    if more := len(analysis.for_reader(result.warnings)) - len(cautions):
        count = counted(more, "more caution" if cautions else "caution")
        cautions.append(f"See Analysis for {count} on this result.")
    if cautions:
        yield Paragraph(" ".join(cautions), "caution")
    yield fit_plots.main_plot(analysis)


def solution_in_words(analysis: Analysis) -> str:
    """The solution, the misfit, and whether other solutions remain open."""
    result, fit = analysis.result, analysis.fit
    titles = "; ".join(each.title for each in result.solutions)
    lines = sorted({line["kind"] for line in analysis.content.get("boundaries", ())})
    lines += [kind for kind in ("barrier", "river") if kind in result.model.split(" + ")]
    beside = f"; with {wording.joined(f'a {kind} boundary' for kind in lines)}" if lines else ""
    if "stage" in result.model.split(" + "):
        beside += ", whose changing stage is allowed for"
    text = (
        f"Solution: {titles}{beside}. The root-mean-square error (RMSE) is {analysis.misfit}, over "
        f"{counted(result.readings, 'reading')}."
    )
    if fit and not fit.estimated:
        text += " The values were given, and not fitted."
    for note in result.notes:
        if getattr(note, "code", "") == "flaw-taken-off":
            text += f" {wording.typeset(note)}"
    if fit and (rivals := sum(each.plausible for each in fit.ranking[1:])):
        text += f" The ranges also span {counted(rivals, 'other solution')} that may hold."
    return text


def leading_estimates(analysis: Analysis) -> Table:
    """What was estimated or, if every value was given, those values beside the optimum's."""
    if optimum := analysis.fit and analysis.fit.optimum:
        best = Analysis(optimum, None)
        rows = []
        for name in optimum.estimated:
            label, *fitted = best.estimate_row(name)
            rows.append((label, wording.given(analysis.estimates[name]["value"]), *fitted))
        (own, _, unit), least = analysis.misfit.partition("\xa0"), best.misfit.partition("\xa0")[0]
        rows.append(("Misfit, RMSE", own, least, "", unit))
        return Table(("Quantity", "Given", "Best fit", "95 % range", "Unit"), rows, "wrrrl")
    names = [name for name, entry in analysis.estimates.items() if not entry["fixed"]]
    leading = ("conductivity",) if analysis.is_slug else ("transmissivity", "conductivity")
    names.sort(key=lambda name: name not in leading)
    return analysis.estimates_table(names[:_ON_FIRST_PAGE] or analysis.estimates)


def _pumping(analysis: Analysis) -> Iterator[Block]:
    read, table = analysis.readings, list(step_table(analysis))
    varies = read and isinstance(read.drive, Schedule) and read.rate.times.size > 1
    if varies or table:
        yield Heading("The pumping")
    if read and varies:
        yield field_work.schedule_table(read.rate, read.units, "The pumping schedule.")
        yield from fit_plots.history_plots(analysis)
    yield from table


def step_table(analysis: Analysis) -> Iterator[Block]:
    """Specific capacity and efficiency; by Jacob's line, if the solution has no well loss."""
    found, fit = analysis.result.steps, analysis.fit
    basis = "Each drawdown is the last of its step."
    if fit and found and found[0].efficiency is None:
        with suppress(WellflowError):  # the specific capacities then stand alone
            found, fit = by_hand("step-test", fit.observations, fit.rate).steps, None
    if not fit:
        basis = (
            "The losses are from Jacob's (1947) line, and each drawdown is that of its rate alone "
            "after the length of the shortest step."
        )
    if found:
        headings, *rows = steps.step_rows(steps.entries(found, analysis.units))
        caption = "The performance of the well. "
        if found[0].efficiency is not None:
            caption += "Efficiency is the share of the drawdown that is not well loss. "
        yield Table(
            [wording.unit(wording.capital(text)).replace(" (", "\n(") for text in headings],
            [[wording.typeset(cell) for cell in row] for row in rows],
            "l" + "r" * (len(headings) - 1),
            caption + basis,
        )
