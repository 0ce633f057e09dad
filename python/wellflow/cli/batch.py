"""``wellflow batch``: many tests, a row for each, their statistics and one report."""

import sys
from pathlib import Path

import click

from wellflow import _files
from wellflow._progress import reporter
from wellflow._wording import printable
from wellflow.cli import outputs as kinds
from wellflow.cli.batch_table import Row, read_rows
from wellflow.cli.common import FAILED, warn
from wellflow.cli.described import described_by, overruled
from wellflow.cli.fit_options import OPTIONS, GroupedCommand, with_options
from wellflow.cli.terminal import Terminal
from wellflow.cli.writing import PAPER, Outputs, output, pass_outputs
from wellflow.errors import InputError
from wellflow.pumptest.batch import Batch, Job, run
from wellflow.pumptest.quantities import figures
from wellflow.records.tables import cells
from wellflow.report import batch_tables

_Options = dict[str, tuple[str, ...]]


@click.command(cls=GroupedCommand)
@click.argument("files", metavar="TESTS.csv | TEST.toml...", nargs=-1, required=True)
@output("--pdf", kinds.BATCH_PDF, "Write the combined report as a PDF.")
@PAPER
@output("--html", kinds.BATCH_PAGE, "Write it as one HTML page.")
@output("--csv", kinds.BATCH_TABLE, "Write a row for each test.")
@output("--readings", kinds.READINGS_TABLE, "Write every test's readings.")
@output("--json", kinds.BATCH_JSON, "Write every result, and the statistics.")
@click.option(
    "--jobs",
    type=click.IntRange(1),
    metavar="N",
    help="How many tests to analyse at once; by default, one on each core.",
)
@kinds.FORCE
@with_options(OPTIONS)
@pass_outputs
def batch(
    outputs: Outputs,
    files: tuple[str, ...],
    paper: str,
    jobs: int | None,
    force: bool,
    **options: tuple[str, ...],
) -> None:
    """Analyse each test in a table, or each that a TOML file describes.

    \b
      wellflow batch tests.csv --method bouwer-rice --csv results.csv --pdf report.pdf
      wellflow batch *.toml --html report.html

    A table has a row for each test. Its columns are name, file and any option below, as in
    "well radius (m)". An option serves the rows that leave it blank, and replaces what a TOML
    file says. A test that fails is a row with its reason, and makes the exit status 1.
    """
    outputs.check(files, force=True)
    options = {key: values for key, values in options.items() if values}
    with _files.checksums() as checksums:
        rows = [(file, row) for file in files for row in _rows(file)]
    planned = [_job(file, row, options) for file, row in rows]
    outputs.check((*files, *(it for _, its in planned for it in its)), force=force)

    finish = None
    if outputs.paths.keys() & {"pdf", "html"}:
        from wellflow.report.batch import batch_report, test_blocks

        finish = test_blocks
    with reporter(None, "Tests") as bar:
        advance = bar if sys.stderr is not None and sys.stderr.isatty() else _log
        done = run([job for job, _ in planned], advance, jobs, finish)

    outputs.write(
        csv=lambda: batch_tables.results_csv(done),
        readings=lambda: batch_tables.readings_csv(done),
        json=lambda: batch_tables.results_json(done),
        report=lambda: batch_report(done, checksums, options.get("title", (None,))[0]),
        paper=paper,
    )
    _print(done, Terminal(stderr=outputs.to_stdout))
    if len(done.results) < len(done.outcomes):
        raise click.exceptions.Exit(FAILED)


def _log(done: int, total: int, doing: str = "", /) -> None:
    click.echo(f"{done}/{total} {printable(doing)}", err=True)


def _rows(file: str) -> list[Row]:
    if file.lower().endswith(".toml"):
        return [Row(0, "", (file,), {}, "", "")]
    return read_rows(file)


def _job(source: str, row: Row, options: _Options) -> tuple[Job, list[str]]:
    """A row's test, and every file that it names."""
    where = cells.printable(source) + (f", line {row.line}" if row.line else "")
    name, file = row.name or Path(where).stem, "; ".join(map(cells.printable, row.files))
    named = [*row.files, *(value for values in row.options.values() for value in values)]
    if row.problem:
        return Job(name, file, source, None, f"{where}: {row.problem}", row.remarks), named
    try:
        chosen = overruled(options, row.options)
        document, more = described_by(row.files, (), chosen, join=False, fitted=True)
    except InputError as error:
        reason = f"{where}: {error}" if row.line else str(error)
        return Job(name, file, source, None, reason, row.remarks), named
    if document.folder is None:
        document.name = where
        if len(wells := document.content["observation"]) == 1:
            wells[0]["name"] = name
    return Job(name, file, source, document, "", row.remarks), [*named, *more]


def _print(done: Batch, terminal: Terminal) -> None:
    """The results and their statistics; then, to standard error, the warnings and the failures."""
    headings, rows = [f">{name} ({it['unit']})" for name, it in done.statistics.items()], []
    for outcome, found in done.rows:
        values = (
            figures(found[key]["value"], 3) if key in found else "" for key in done.statistics
        )
        rows.append([outcome.job.name, outcome.status, *values])
    terminal.table(["name", "status", *headings], rows)
    if headings:
        terminal.say()
        terminal.table(["statistic", *headings], done.statistic_rows(lambda x: figures(x, 3)))
    for outcome in done.outcomes:
        for warning in outcome.warnings:
            warn(printable(f"{outcome.job.name}: {warning.removeprefix(outcome.job.name + ': ')}"))
    for outcome in (each for each in done.outcomes if each.result is None):
        reason = outcome.reason.removeprefix(f"{outcome.job.name}: ")
        click.echo(printable(f"failed: {outcome.job.name}: {reason}"), err=True)
