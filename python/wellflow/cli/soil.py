"""``wellflow soil``: run a column that is described in TOML."""

from typing import Any

import click
import numpy as np

from wellflow._units import TIME
from wellflow.cli import outputs as kinds
from wellflow.cli.common import Command
from wellflow.cli.writing import Outputs, output, pass_outputs, printing_warnings
from wellflow.descriptions.document import Document
from wellflow.descriptions.field_files import without_flags
from wellflow.descriptions.soil_simulation import Simulation, soil_simulation
from wellflow.models.soil.results import SoilRun


@click.command(cls=Command)
@click.argument("file", metavar="COLUMN.toml")
@output("--csv", kinds.SOIL_TABLE, "Write the budget at each time.")
@output("--plot", kinds.PLOT, "Write the plots as an image.")
@kinds.FORCE
@pass_outputs
def soil(outputs: Outputs, file: str, force: bool) -> None:
    """Solve Richards' equation in a column of soil, and print its water budget.

    \b
      wellflow examples
      wellflow soil wellflow-examples/examples/soil/pasture.toml --plot pasture.png
    """
    outputs.check([file], force=True)
    document = Document.read(file)
    with printing_warnings(without_flags) as caveats:
        job = soil_simulation(document)
        outputs.check(document.named_files(), force=force)
        if job.weather is not None:
            for note in job.weather.notes:
                click.echo(f"note: {without_flags(note)}", err=True)
            caveats += job.weather.warnings
    with printing_warnings():
        run = job.column.simulate(job.times, refinement=job.refinement, **vars(job.conditions))
    outputs.write(csv=lambda: _table(job, run), figure=lambda: _figure(job, run))
    click.echo(_summary(job, run), err=outputs.to_stdout)


def _summary(job: Simulation, run: SoilRun) -> str:
    title = "".join(letter if letter.isprintable() else " " for letter in job.title)
    length = job.units.length
    terms = {name: column.to_numpy() for name, column in run.budget.to_frame().items()}
    discrepancy = np.abs(terms.pop("discrepancy")).max()
    rows = {name.replace("_", " "): totals[-1] for name, totals in terms.items() if totals.any()}
    rows |= {"final storage": run.storage[-1]} | ({"pond": run.pond[-1]} if run.pond[-1] else {})
    return "\n".join(
        [
            f"{title}: {job.column.depth:g} {length} of soil for "
            f"{run.times[-1]:g} {job.units.time}",
            *(f"  {name:<16}{total:>#12.5g} {length}" for name, total in rows.items()),
            f"The budget closes to {discrepancy:.0e}, on {run.depths.size:,} nodes in "
            f"{run.steps:,} steps.",
        ]
    )


def _table(job: Simulation, run: SoilRun) -> str:
    length, frame = job.units.length, run.to_frame()
    frame.columns = [name if name == "discrepancy" else f"{name} ({length})" for name in frame]
    added = {}
    for depth in job.depths:
        added[f"pressure head at {depth:.10g} {length} ({length})"] = run.pressure_head(depth)
        added[f"moisture at {depth:.10g} {length}"] = run.moisture(depth)
    frame = frame.assign(**added).rename_axis(f"time ({job.units.time})")
    if job.weather is not None and job.weather.origin is not None:
        seconds = job.weather.origin + run.times / job.units.convert(1.0, 1.0, TIME)
        stamps = np.datetime_as_string(seconds.round().astype("M8[s]"))
        frame.insert(0, "until", np.char.replace(stamps, "T", " "))
    return str(frame.to_csv(float_format="%.10g", lineterminator="\n"))


def _figure(job: Simulation, run: SoilRun) -> Any:
    from wellflow.plots.soil import overview

    drawers = run.plot, run.plot_profiles, run.budget.plot
    return overview(*drawers, job.title, job.units.length, job.units.time)
