"""The combined report of many tests."""

from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from wellflow._wording import counted
from wellflow.plots.canvas import offscreen
from wellflow.plots.ranges import spread
from wellflow.pumptest.assembly.pumping_test import PumpingTest
from wellflow.pumptest.batch import Batch, Outcome
from wellflow.pumptest.fitting.result import FitResult
from wellflow.pumptest.hand.result import HandResult
from wellflow.report import field_work, fit_plots, pumping_test, wording
from wellflow.report.analysis import Analysis, input_files, project_facts, project_pairs
from wellflow.report.document import (
    WIDTH,
    Block,
    Facts,
    Heading,
    Items,
    Paragraph,
    Plot,
    Report,
    Table,
)
from wellflow.report.estimates import RANGES_OF_FITS, RANGES_OF_LINES, solutions_table
from wellflow.report.forecasts import forecasts


def test_blocks(result: FitResult | HandResult, test: PumpingTest) -> tuple[str, list[Block]]:
    """A test's kind, and its part of the report. The worker that analysed it draws it too."""
    analysis = Analysis(result, test)
    facts = [*field_work.test_facts(analysis), *field_work.construction(analysis)]
    if len(test.observations) == 1 and test.observations[0].pumped:
        facts = [pair for pair in facts if pair[0] != "Read in"]
    return analysis.kind, [
        Paragraph(pumping_test.solution_in_words(analysis), "lead"),
        Facts(facts),
        pumping_test.leading_estimates(analysis),
        fit_plots.main_plot(analysis, height=4.6),
        *(Paragraph(text, "caution") for text in analysis.for_reader(result.warnings)),
        *pumping_test.step_table(analysis),
        *(forecasts(analysis.fit, headed=False) if analysis.fit else ()),
        Items(analysis.notes),
    ]


def batch_report(batch: Batch, checksums: Mapping[str, str], title: str | None = None) -> Report:
    """The statistics, a row for each test, and then each test in brief.

    Args:
        batch: With each outcome ``finished`` by ``test_blocks``.
        checksums: Those of the tables that listed the tests.
        title: In place of one that says what kind of tests they are.
    """
    done = [each for each in batch.outcomes if each.result]
    projects = [each.project for each in done]
    stated = {key: {it[key] for it in projects if key in it} for its in projects for key in its}
    project = {key: values.pop() for key, values in stated.items() if len(values) == 1}
    slugs = done and all(each.finished[0].lower().endswith("slug test") for each in done)
    noun = "slug test" if slugs else "aquifer test"
    inputs = dict(checksums)
    for each in batch.outcomes:
        inputs |= each.checksums
    blocks = [*project_facts(project), *_summary(batch), *_results(batch)]
    if done:
        blocks += [*_methods(batch.results), Heading("The tests", new_page=True)]
    for outcome in done:
        blocks += _one_test(outcome, project, first=outcome is done[0])
    blocks += input_files(inputs, new_page=bool(done))
    title = title or f"Results of {counted(len(batch.outcomes), noun)}"
    return Report(title, "Aquifer test analysis", blocks, project.get("name", ""), "batch")


def _summary(batch: Batch) -> Iterator[Block]:
    results, statistics = batch.results, batch.statistics
    text = f"Of {counted(len(batch.outcomes), 'test')}, {len(results):,} gave a result."
    if cautions := sum(bool(result.warnings) for result in results):
        text += f" The statistics include {cautions:,} with a caution."
    if methods := dict.fromkeys(it.authors for result in results for it in result.solutions):
        text += f" The analysis follows {'; '.join(methods)}."
    yield from (Heading("Summary"), Paragraph(text))
    if not statistics:
        return
    headings = [wording.heading(wording.label(name), it["unit"]) for name, it in statistics.items()]
    rows = [(wording.capital(key), *values) for key, *values in batch.statistic_rows(_statistic)]
    yield Table(("Statistic", *headings), rows, "w" + "r" * len(headings), "Over all the tests.")
    name, first = next(iter(statistics.items()))
    tests, entries = zip(*batch.estimated(name), strict=True)
    values = np.array([[it["value"], it["low"] or 0.0, it["high"] or np.inf] for it in entries])
    figure, label = offscreen(WIDTH, 4.2), f"{wording.label(name)} ({wording.unit(first['unit'])})"
    spread(figure.subplots(), tests, values, first["geometric mean"], label)
    yield Plot.of(figure, "Each test's estimate and its range, in rising order.", shrinks=True)


def _statistic(value: float) -> str:
    return f"{value:,}" if isinstance(value, int) else wording.number(value)


def _results(batch: Batch) -> Iterator[Block]:
    statistics = batch.statistics
    yield Heading("Results", new_page=bool(statistics))
    headings, rows = ["Test"], []
    for name, its in statistics.items():
        symbol = wording.label(name).rpartition(" ")[2]
        headings += [wording.heading(text, its["unit"]) for text in (symbol, "95 % range")]
    for outcome, estimates in batch.rows:
        row = [outcome.job.name]
        for name in statistics:
            row += wording.value_and_range(estimates[name]) if name in estimates else ("", "")
        remark = counted(len(outcome.warnings), "caution") if outcome.warnings else ""
        rows.append([*row, remark if outcome.result else "No result"])
    yield Table((*headings, "Remark"), rows, "w" + "rr" * len(statistics) + "l", "Each test.")
    if failures := [_failure(each) for each in batch.outcomes if each.result is None]:
        yield from (Heading("Tests with no result", 2), Items(failures))


def _failure(outcome: Outcome) -> str:
    name, document = outcome.job.name, outcome.job.document
    paths = [*outcome.job.file.split("; "), *(document.named_files() if document else ())]
    paths.append(outcome.job.source)
    reason = wording.for_reader(outcome.reason, wording.short_names(filter(None, paths)))
    return f"{name}: {reason.removeprefix(f'{name}: ').rstrip('.')}."


def _methods(results: Sequence[FitResult | HandResult]) -> Iterator[Block]:
    yield Heading("Methods")
    yield solutions_table(each for result in results for each in result.solutions)
    if any(isinstance(result, FitResult) for result in results):
        yield Paragraph(RANGES_OF_FITS, "note")
    if any(isinstance(result, HandResult) for result in results):
        yield Paragraph(RANGES_OF_LINES, "note")


def _one_test(outcome: Outcome, project: Mapping[str, str], *, first: bool) -> list[Block]:
    """A test on a page of its own, with whatever of its project is not common to all."""
    kind, (solution, facts, *rest) = outcome.finished
    pairs = project_pairs({key: it for key, it in outcome.project.items() if key not in project})
    pairs += [("Remarks", outcome.job.remarks)] if outcome.job.remarks else []
    heading = Heading(f"{outcome.job.name}: {kind[0].lower()}{kind[1:]}", 2, new_page=not first)
    return [heading, solution, Facts([*facts.pairs, *pairs]), *rest]
