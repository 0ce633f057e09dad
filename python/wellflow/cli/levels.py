"""``wellflow levels``: what was read from field files, and each correction on the way."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

import click

from wellflow import _files
from wellflow.cli import outputs as kinds
from wellflow.cli.common import warn
from wellflow.cli.described import read_described
from wellflow.cli.fit_options import JOIN, ONLY, OPTIONS, GroupedCommand, with_options
from wellflow.cli.writing import Outputs, output, pass_outputs
from wellflow.errors import InputError
from wellflow.records.corrections.history import Levels, drawing

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_GROUPS = ("Reading a well's file", "Correcting a well's levels")
_OTHERS: tuple[str, ...] = ("rate", "meter", "rate_unit", "changes", "stop", "start")
_OTHERS += ("slug", "period", "held_drawdown", "time_zone", "thickness", "output_units")
_MOST_PLOTTED = 12


@click.command(cls=GroupedCommand)
@click.argument("files", metavar="FILE... | TEST.toml", nargs=-1, required=True)
@output("--plot", kinds.PLOT, "Write the plots as an image.")
@output("--csv", kinds.LEVELS_TABLE, "Write every reading and correction.")
@kinds.FORCE
@ONLY
@JOIN
@with_options([each for each in OPTIONS if each.heading in _GROUPS or each.key in _OTHERS])
@pass_outputs
def levels(
    outputs: Outputs,
    files: tuple[str, ...],
    force: bool,
    only: tuple[str, ...],
    join: bool,
    **options: tuple[str, ...],
) -> None:
    """Show the way from field files to the drawdown that wellflow fit would use.

    \b
      wellflow levels logger.xle --barometer baro.xle --start auto --plot levels.png
      wellflow levels test.toml --csv levels.csv

    No rate and no distance is needed. With a TOML file, options replace what it says.
    """
    outputs.check(files, force=True)
    test = read_described(files, only, options, join=join, fitted=False)
    outputs.check(test.files, force=force)
    if not test.levels:
        raise InputError("the files hold discharges and no levels; wellflow fit --plot shows them")
    for note in test.notes:
        click.echo(f"note: {note}", err=True)
    outputs.write(csv=lambda: _table(test.levels), figure=lambda: _figure(test.levels))
    if not outputs.to_stdout:
        click.echo("\n\n".join(map(_summary, test.levels)))
    for warning in test.warnings:
        warn(warning)


def _summary(well: Levels) -> str:
    lines = [well.name, *(f"  {step:<16}{outcome}" for step, outcome in well.steps())]
    return "\n".join("".join(c if c.isprintable() else " " for c in line) for line in lines)


def _figure(wells: Sequence[Levels]) -> "Figure":
    from wellflow.plots.levels import levels_figure

    if len(wells) > _MOST_PLOTTED:
        raise InputError(f"--plot shows up to {_MOST_PLOTTED} wells; choose some with --only")
    return levels_figure([drawing(well) for well in wells])


def _table(wells: Sequence[Levels]) -> str:
    import pandas as pd

    frames = [well.to_frame() for well in wells]
    for frame, well in zip(frames, wells, strict=True):
        frame.insert(0, "well", _files.as_cell(well.name))
    table = pd.concat(frames, ignore_index=True)
    last = list(frames[0].columns[-4:])
    table = table[[*(name for name in table.columns if name not in last), *last]]
    return str(table.to_csv(index=False, float_format="%.10g", lineterminator="\n"))
