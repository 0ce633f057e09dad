"""``wellflow fit``: from field files, or a description of a test, to parameters and a report."""

from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING

import click

from wellflow.cli import outputs as kinds
from wellflow.cli.common import warn
from wellflow.cli.described import read_described
from wellflow.cli.fit_options import JOIN, ONLY, OPTIONS, GroupedCommand, with_options
from wellflow.cli.writing import PAPER, Outputs, output, pass_outputs
from wellflow.errors import InputError, WellflowError
from wellflow.pumptest.assembly.pumping_test import PumpingTest
from wellflow.pumptest.derivatives import SMOOTHING, checked_smoothing
from wellflow.pumptest.fitting.result import FitResult
from wellflow.pumptest.hand.result import HandResult
from wellflow.pumptest.quantities import suited_clock
from wellflow.report import tables

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from wellflow.report.document import Report


@click.command(cls=GroupedCommand)
@click.argument("files", metavar="FILE... | TEST.toml", nargs=-1, required=True)
@output("--pdf", kinds.FIT_PDF, "Write the report as a PDF.")
@PAPER
@output("--html", kinds.FIT_PAGE, "Write the report as one HTML page.")
@output("--csv", kinds.ESTIMATES_TABLE, "Write the estimates as a table.")
@output(
    "--readings",
    kinds.READINGS_TABLE,
    "Write the readings, the fitted curve and the residuals as a CSV table.",
)
@output("--json", kinds.FIT_JSON, "Write the result as JSON.")
@output("--plot", kinds.PLOT, "Write the plots as an image.")
@click.option(
    "--plot-kind",
    "plot_kinds",
    metavar="KIND...",
    multiple=True,
    help="What --plot draws: loglog, semilog, history, residuals, superposition, composite, "
    "distance-drawdown, linear, bilinear, spherical, decay, discharge, discharge-residuals or "
    "specific-drawdown.",
)
@click.option(
    "--smoothing",
    type=float,
    default=SMOOTHING,
    metavar="CYCLES",
    help=f"Take derivatives over this much of a log cycle on either side; {SMOOTHING} by default.",
)
@kinds.FORCE
@ONLY
@JOIN
@with_options(OPTIONS)
@pass_outputs
def fit(
    outputs: Outputs,
    files: tuple[str, ...],
    paper: str,
    plot_kinds: tuple[str, ...],
    smoothing: float,
    force: bool,
    only: tuple[str, ...],
    join: bool,
    **options: tuple[str, ...],
) -> None:
    """Fit an aquifer to field files, or to the test that a TOML file describes.

    \b
      wellflow fit well.csv --distance "30 m" --rate "788 m3/d" --model theis
      wellflow fit test.toml --model auto --pdf report.pdf

    A FILE is a table in text, a workbook or a logger's export. Every quantity
    needs its unit. An option about a well or its file is given once for all, or once for each
    in order. With a TOML file, options replace what it says.
    """
    outputs.check(files, force=True)
    if plot_kinds and "plot" not in outputs.paths:
        raise InputError("--plot-kind chooses what --plot draws; give --plot FILE too")
    checked_smoothing(smoothing)
    test = read_described(files, only, options, join=join, fitted=True)
    outputs.check(test.files, force=force)
    result = _analysed(test)

    def report() -> "Report":
        from wellflow.report import pumping_test

        return pumping_test.report(result, test, smoothing=smoothing)

    outputs.write(
        json=result.to_json,
        csv=partial(tables.estimates_csv, result),
        readings=partial(tables.readings_csv, result),
        report=report,
        paper=paper,
        figure=partial(_figure, result, plot_kinds, smoothing),
    )
    if not outputs.to_stdout:
        click.echo(result.summary())
    for warning in result.warnings:
        warn(warning)


def _analysed(test: PumpingTest) -> FitResult | HandResult:
    # Notes come first, for a wrong assumption is the likeliest cause of a fit that fails.
    for note in test.notes:
        click.echo(f"note: {note}", err=True)
    try:
        result = test.by_hand() if test.method else test.fit()
    except WellflowError:
        for warning in test.warnings:
            warn(warning)
        raise
    for note in (each for each in result.notes if each not in test.notes):
        click.echo(f"note: {note}", err=True)
    return result


def _figure(result: FitResult | HandResult, names: tuple[str, ...], smoothing: float) -> "Figure":
    if isinstance(result, FitResult):
        wanted = [word.strip().lower() for name in names for word in name.split(",")]
        units = suited_clock(result.units, result.duration)
        return replace(result, units=units).figure(wanted, smoothing=smoothing)
    if names:
        raise InputError("a straight-line method has one plot; leave out --plot-kind")
    return result.figure()
