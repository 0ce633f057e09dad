"""The steps of a run on any grid, and what is kept of each."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING, Any

import numpy as np

from wellflow import _checks, _core
from wellflow._checks import Array, Mask
from wellflow._progress import Report, reporter
from wellflow.errors import InputError, collecting
from wellflow.models.grid import inputs
from wellflow.models.grid.engine.convergence import Goals, Step
from wellflow.models.grid.engine.equations import Equations
from wellflow.models.grid.engine.stepping import Stepper
from wellflow.models.grid.layout import Plan
from wellflow.models.schedule import Schedule, onto_switches

if TYPE_CHECKING:
    from numpy.typing import ArrayLike

MAX_STEPS = 10_000_000


class March:
    """Checks what a run is asked for, and then takes its steps."""

    def __init__(
        self,
        grid: Plan,
        step_lengths: ArrayLike,
        tolerance: float,
        max_iterations: int,
        start: float = 0.0,
        keep: object = "all",
        observe: object = (),
        steady: object = False,
    ) -> None:
        lengths, bounds = _steps(step_lengths, start)
        self._grid, self.steps = grid, lengths.size
        #: The start of the first step and the end of each, and those ends; None in a steady state.
        self.bounds: Array | None = bounds
        self.times: Array | None = bounds[1:]
        #: 1 / each step's length, or 0 if it is steady.
        self.per_time = np.where(_steady_steps(steady, self.steps), 0.0, 1 / lengths)
        self._kept = inputs.kept_steps(keep, self.steps, grid.shape)
        self._observed = inputs.observed_cells(observe, grid.by_cell("active"))
        _checks.result_size("steps by observed cells", self.steps * len(self._observed))
        self.goals = Goals(self.steps, tolerance, max_iterations)

    @classmethod
    def steady_state(cls, grid: Plan, tolerance: float, max_iterations: int) -> March:
        march = cls(grid, [1.0], tolerance, max_iterations, steady=True)
        march.bounds = march.times = None
        return march

    def run(
        self,
        system: Equations,
        progress: bool | Report | None,
        solver: str = "multigrid",
        keeps_level: bool = False,
        read_more: Callable[[Step], dict[str, Array]] = lambda step: {},
    ) -> dict[str, Any]:
        """Take the steps, and give the members of a result by name, with "flows" for its budget.

        ``keeps_level`` is as for ``Regions``. What ``read_more`` gives after each step is kept too.
        """
        stepper, network = Stepper(system, self.goals, solver, keeps_level), system.network
        watched = [np.ravel_multi_index(cell, network.shape) for cell in self._observed.values()]
        heads = np.empty((self._kept.size, *network.shape))
        hydrographs = np.empty((self.steps, len(watched)))
        slots = {step: slot for slot, step in enumerate(self._kept.tolist())}
        found: dict[str, Any] = {}
        with reporter(progress) as report, collecting(issue=True) as caveats:
            for k, per_time in enumerate(self.per_time.tolist()):
                step = stepper.step(k, per_time, self._where(k))
                flows = system.flows * (not step.at_rest)
                of_step = {"iterations": step.iterations, "flows": flows, **read_more(step)}
                for name, values in of_step.items():
                    if not k:
                        found[name] = np.repeat([values], self.steps, axis=0)
                    found[name][k] = values
                if watched:
                    present = network.present.take(watched)
                    hydrographs[k] = np.where(present, system.head.take(watched), np.nan)
                if k in slots:
                    heads[slots[k]] = system.head
                    np.copyto(heads[slots[k]], np.nan, where=~network.present)
                report(k + 1, self.steps)
        found["heads"] = heads
        if self.times is None:
            found = {name: values[0] for name, values in found.items()}
            found["iterations"] = int(found["iterations"])
        else:
            found |= {"times": self.times, "kept": self._kept}
            found |= {"hydrographs": hydrographs, "observed": tuple(self._observed)}
        return found | {"x": self._grid.x, "y": self._grid.y, "warnings": tuple(caveats)}

    def _where(self, k: int) -> str:
        return "the steady state" if self.times is None else f"step {k} (time {self.times[k]:.6g})"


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
