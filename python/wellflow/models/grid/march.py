"""The steps of a run on any grid, and what is kept of each."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from wellflow import _checks, _core
from wellflow._checks import Array, Indices, Mask
from wellflow._progress import Report, reporter
from wellflow.errors import Caveat, InputError, collecting
from wellflow.models.grid import inputs
from wellflow.models.grid.engine.convergence import USABLE, Goals
from wellflow.models.grid.engine.equations import Equations
from wellflow.models.grid.engine.stepping import Stepper
from wellflow.models.grid.engine.wells import MultiCellWells
from wellflow.models.schedule import Schedule, onto_switches

if TYPE_CHECKING:
    from numpy.typing import ArrayLike

MAX_STEPS = 10_000_000


class Solution(NamedTuple):
    """What is kept of a run."""

    heads: Array  #: of the kept steps
    hydrographs: Array
    flows: Array  #: (step, layer, account, in or out)
    from_below: Array  #: (step, layer, in or out)
    iterations: Indices
    wells: Indices  #: the indices of each cell with a well
    asked: Array  #: (step, well)
    pumped: Array
    multi_cell_wells: dict[str, Any]  #: by the names of a result's members, each (step, ...)
    warnings: tuple[Caveat, ...]


class March:
    """Checks what a run is asked for, and then takes its steps. A steady state has no lengths."""

    def __init__(
        self,
        active: Mask,
        step_lengths: ArrayLike,
        start: float = 0.0,
        keep: object = "all",
        observe: object = (),
        steady: object = False,
    ) -> None:
        lengths, bounds = _steps(step_lengths, start)
        self.times, self.steps = bounds[1:], lengths.size
        self.bounds: Array | None = bounds
        #: 1 / each step's length, or 0 if it is steady.
        self.per_time = np.where(_steady_steps(steady, self.steps), 0.0, 1 / lengths)
        self.kept = inputs.kept_steps(keep, self.steps, active.shape)
        self.observed = inputs.observed_cells(observe, active)
        _checks.result_size("steps by observed cells", self.steps * len(self.observed))

    @classmethod
    def steady_state(cls, active: Mask) -> March:
        march = cls(active, [1.0], steady=True)
        march.bounds = None
        return march

    def run(
        self,
        system: Equations,
        goals: Goals,
        progress: bool | Report | None,
        solver: str = "multigrid",
        keeps_level: bool = False,
    ) -> Solution:
        """Take the steps. ``keeps_level`` is as for ``Regions``."""
        stepper, network, steps = (
            Stepper(system, goals, solver, keeps_level),
            system.network,
            self.steps,
        )
        watched = [np.ravel_multi_index(cell, network.shape) for cell in self.observed.values()]
        heads, hydrographs = (
            np.empty((self.kept.size, *network.shape)),
            np.empty((steps, len(watched))),
        )
        flows, from_below = (np.zeros((steps, *a.shape)) for a in (system.flows, system.from_below))
        places = system.forcing.wells if len(network.shape) == 3 else np.empty(0, int)
        _checks.result_size("steps by wells", steps * places.size)
        wells = np.transpose(np.unravel_index(places, network.shape))
        (asked, pumped), iterations = np.zeros((2, steps, places.size)), np.empty(steps, int)
        multi = system.wells
        _checks.result_size("steps by the cells of wells", steps * multi.cells.size)
        levels, rates = np.zeros((2, steps, multi.count))
        inflows = np.zeros((steps, multi.cells.size))
        slots = {step: slot for slot, step in enumerate(self.kept.tolist())}
        with reporter(progress) as report, collecting(issue=True) as caveats:
            for k, per_time in enumerate(self.per_time.tolist()):
                where = f"step {k} (time {self.times[k]:.6g})"
                where = "the steady state" if self.bounds is None else where
                if per_time:
                    network.check_storage(system.head)
                step = stepper.step(k, per_time, where)
                if per_time:
                    network.check_storage(system.head)
                iterations[k] = step.iterations
                if not step.at_rest:
                    flows[k], from_below[k] = system.flows, system.from_below
                if watched:
                    present = network.present.take(watched)
                    hydrographs[k] = np.where(present, system.head.take(watched), np.nan)
                if k in slots:
                    heads[slots[k]] = system.head
                    np.copyto(heads[slots[k]], np.nan, where=~network.present)
                if places.size:
                    asked[k], pumped[k] = system.forcing.demand(), system.pumped()
                    _warn_of_shortfall(goals, wells, asked[k], pumped[k], where)
                if multi.count:
                    levels[k], rates[k], inflows[k] = multi.start, multi.pumped, multi.inflow
                    _warn_of_low_level(goals, multi, where)
                report(k + 1, steps)
        found = heads, hydrographs, flows, from_below, iterations
        of_wells = {"well_levels": levels, "well_rates": rates, "well_inflows": inflows}
        return Solution(*found, wells, asked, pumped, of_wells, tuple(caveats))


def _warn_of_low_level(goals: Goals, wells: MultiCellWells, where: str) -> None:
    short = np.abs(wells.rate - wells.pumped) > max(goals.tolerance, USABLE) * np.abs(wells.rate)
    for k in np.flatnonzero(short & (wells.rate != 0) & ~wells.fixed)[:1]:
        goals.warn_once(
            "well-shortfall",
            f"MultiCellWell {k} gets {wells.pumped[k]:.4g} of {wells.rate[k]:.4g} in {where}, as "
            "its level can fall no further; the result's well_rates has what every well got",
        )


def _warn_of_shortfall(goals: Goals, wells: Indices, asked: Array, got: Array, where: str) -> None:
    for k in np.flatnonzero(np.abs(asked - got) > goals.tolerance * np.abs(asked))[:1]:
        goals.warn_once(
            "well-shortfall",
            f"the well in cell {tuple(wells[k].tolist())} gets {got[k]:.4g} of {asked[k]:.4g} in "
            f"{where}, as its cell empties or has a fixed head; the result's pumping has what "
            "every well got",
        )


def mean_rates(name: str, schedule: Schedule, bounds: Array | None) -> Array:
    """A schedule's mean in each step, so that the volume is right wherever it switches."""
    if bounds is None:
        raise InputError(f"{name} is a Schedule, and a steady state needs a constant rate")
    switches = onto_bounds(schedule.times, bounds)
    times = np.union1d(bounds, switches[(switches > bounds[0]) & (switches < bounds[-1])])
    rates = np.append(0.0, schedule.rates)[np.searchsorted(switches, times[1:])]
    volumes = np.add.reduceat(rates * np.diff(times), np.searchsorted(times, bounds[:-1]))
    return volumes / np.diff(bounds)


def onto_bounds(times: Array, bounds: Array) -> Array:
    """The times, with each that misses the end of a step by a rounding error moved on to it."""
    for sign in (1, -1):
        ends = Schedule(np.sort(sign * bounds), bounds)
        times = sign * onto_switches(ends, sign * times)
    return times


def _steady_steps(steady: object, steps: int) -> Mask:
    chosen = np.zeros(steps, bool)
    try:
        if isinstance(steady, bool | np.bool_):
            return chosen | bool(steady)
        listed = np.array(list(steady) if isinstance(steady, Iterable) else [steady])
        chosen[listed if listed.size else slice(0)] = True
    except (IndexError, TypeError, ValueError):
        raise InputError(
            f"steady must be True, False or step numbers from 0 to {steps - 1}; got {steady!r:.60}"
        ) from None
    return chosen


def _steps(step_lengths: ArrayLike, start: float) -> tuple[Array, Array]:
    """The lengths, and the times that bound them."""
    if (count := _checks.array("step_lengths", step_lengths).size) > MAX_STEPS:
        raise InputError(
            f"step_lengths has {count:,} steps, and the limit is {MAX_STEPS:,}; go on from the "
            "last heads with initial_head= and start="
        )
    lengths = _checks.vector("step_lengths", step_lengths, "positive")
    with np.errstate(over="ignore"):
        bounds = _checks.number("start", start) + np.append(0.0, lengths.cumsum())
    if not np.isfinite(bounds[-1]):
        raise InputError("step_lengths add up to more than a floating-point number can hold")
    if (lost := np.flatnonzero(np.diff(bounds) <= 0)).size:
        raise InputError(
            f"step_lengths[{lost[0]}] is {lengths[lost[0]]:g}, too short to advance the time from "
            f"{bounds[lost[0]]:g}; lengthen it"
        )
    return lengths, bounds


@contextmanager
def memory_for(shape: inputs.Shape) -> Iterator[None]:
    """Turn a lack of memory into a message."""
    try:
        yield
    except MemoryError:
        _core.raise_for(_core.NO_MEMORY, f"a grid of {' x '.join(f'{n:,}' for n in shape)} cells")
