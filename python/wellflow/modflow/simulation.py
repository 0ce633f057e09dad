"""A MODFLOW 6 simulation of one structured flow model, as a grid and its steps."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from os import PathLike

import numpy as np

from wellflow._checks import Array, Indices
from wellflow._progress import Report
from wellflow.errors import InputError
from wellflow.models.grid import LayeredGrid, LayeredRun
from wellflow.models.grid.inputs import Cell
from wellflow.models.results import Frozen
from wellflow.modflow.aquifer import check_draining, read_model
from wellflow.modflow.barriers import check_perched, read_barriers
from wellflow.modflow.boundaries import KINDS, read_stresses
from wellflow.modflow.inventory import Inventory, take_inventory
from wellflow.modflow.timing import read_steps, steady_steps
from wellflow.modflow.wells import check_levels, read_wells


@dataclass(frozen=True, eq=False)
class Simulation(Frozen):
    """What ``read_simulation`` gives. Layers, rows, columns, periods and steps count from 0.

    Args:
        name: Of the flow model.
        grid: With every package as its ``stresses``.
        step_lengths: Of all the periods in turn [T].
        periods: The period of each step.
        steady: The steps that draw nothing from storage.
        initial_head: As (layer, row, column) [L].
    """

    name: str
    grid: LayeredGrid
    step_lengths: Array = field(repr=False)
    periods: Indices = field(repr=False)
    steady: Indices = field(repr=False)
    initial_head: Array = field(repr=False)

    def run(
        self,
        grid: LayeredGrid | None = None,
        *,
        keep: str | slice | Iterable[int] = "all",
        observe: Iterable[Cell] | Mapping[str, Cell] = (),
        tolerance: float = 1e-6,
        progress: bool | Report | None = None,
    ) -> LayeredRun:
        """Take the simulation's time steps, on its own grid or on a changed one.

        Args:
            grid: A grid of the same shape, such as one from ``dataclasses.replace``.
            keep: The steps whose heads are kept: "all", "last", a slice or step numbers.
            observe: Cells, as (layer, row, column), whose heads are kept in every step.
            tolerance: The error allowed in the heads and the water budget, as a share.
            progress: True or False shows or hides a progress bar; a function gets the reports.

        Returns:
            The run, with ``heads`` as (kept step, layer, row, column).

        Raises:
            InputError: With no ``grid`` given, the run has come to a state in which MODFLOW's heads
                are not unique, or follow a rule that is not read.
        """
        if not isinstance(grid, LayeredGrid | None):
            raise InputError(f"grid must be a wf.LayeredGrid; got {grid!r:.60}")
        run = (grid or self.grid).simulate(
            self.step_lengths,
            initial_head=self.initial_head,
            steady=self.steady,
            keep=keep,
            observe=observe,
            tolerance=tolerance,
            progress=progress,
        )
        if grid is None:
            self._check_is_modflows(run)
        return run

    def _check_is_modflows(self, run: LayeredRun) -> None:
        """Refuse a run that has come to a state in which MODFLOW's heads would be others."""
        for heads in (self.initial_head[None], run.heads):
            check_perched(self.grid, self.initial_head, heads)
        check_draining(self.grid, run.heads)
        check_levels(self.grid, run, self.steady)
        for caveat in run.warnings:
            if caveat.code == "level-not-unique":
                raise InputError(f"MODFLOW's heads depend on its iteration: {caveat}")


def read_simulation(folder: str | PathLike[str]) -> Simulation:
    """Read a MODFLOW 6 simulation of one groundwater flow model on a structured grid.

    Args:
        folder: The folder of mfsim.nam, or that file.

    Returns:
        The simulation, whose ``run`` gives MODFLOW's heads.

    Raises:
        InputError: A file is wrong, or there are packages and options that would change the heads
            and are not read. The message names them all.
    """
    return from_inventory(take_inventory(folder))


def from_inventory(inventory: Inventory, *, keep_multipliers: bool = True) -> Simulation:
    """Read the data of the files. ``keep_multipliers`` is as for ``read_stresses``."""
    # Inactive cells may hold anything, and the grid refuses what is not finite in the others.
    with np.errstate(all="ignore"):
        lengths, periods = read_steps(inventory.timing)
        ends = np.append(0.0, lengths.cumsum())
        model = read_model(inventory, ends[np.searchsorted(periods, np.arange(periods[-1] + 2))])
        barriers = inventory.optional("HFB")
        stresses: list = list(read_barriers(barriers, model)) if barriers else []
        for kind, file in inventory.packages:
            if kind in KINDS:
                stresses += read_stresses(kind, file, model, keep_multipliers=keep_multipliers)
            elif kind == "MAW":
                stresses += read_wells(file, model)
    try:
        grid = LayeredGrid(**model.properties, stresses=stresses)
    except InputError as error:
        raise inventory.model.error(f"{error} (cells count from 0 here)") from None
    steady = steady_steps(inventory.optional("STO"), periods)
    return Simulation(inventory.name, grid, lengths, periods, steady, model.initial_head)
