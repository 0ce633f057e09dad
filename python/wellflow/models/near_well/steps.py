"""The graded time steps of the near-well model, and the march through them."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from wellflow import _core
from wellflow._checks import Array, Indices
from wellflow.errors import ConvergenceError, InputError
from wellflow.models.aquifers import WaterTable
from wellflow.models.near_well.mesh import Mesh, build_mesh, lagrange
from wellflow.models.near_well.site import Site, check_level
from wellflow.models.schedule import Schedule, onto_switches

#: The states that one step of the core may look back on.
_HISTORY = 12
#: The states that a value between two steps is interpolated from.
_STENCIL = 5
_STEPS_PER_DOUBLING = 10
#: The first steps after a change of rate are of low order. They end this many times sooner than
#: the first time asked for, by when their error has faded.
_LEAD = 16.0
_WIDEST_RANGE = 1e20
_MOST_PERIODS = 100_000
_POINTS_AT_ONCE = 20_000


@dataclass(frozen=True)
class Period:
    """A time of constant rate, and the times asked for within it."""

    rate: float
    length: float
    #: Their places in the flat array of times, earliest first, and the time since the change.
    places: Indices
    elapsed: Array

    @property
    def first(self) -> float:
        return float(self.elapsed[0]) if self.elapsed.size else self.length

    def step_ends(self, refinement: float) -> Array:
        """Zero, then equal steps that double in length whenever the elapsed time has doubled."""
        steps = math.ceil(_STEPS_PER_DOUBLING * refinement)
        doublings = math.ceil(math.log2(self.length / self.first * _LEAD * max(refinement, 1)))
        fractions = np.arange(1, steps + 1) / steps
        starts = self.length * 2.0 ** np.arange(-doublings, 0)
        return np.concatenate([[0], starts[0] * fractions, np.outer(starts, 1 + fractions).ravel()])


def split_into_periods(schedule: Schedule, t: Array) -> list[Period]:
    """The periods from the start of pumping to the last of the flat times ``t``."""
    changes = np.diff(schedule.rates, prepend=0.0) != 0
    starts, rates = schedule.times[changes], schedule.rates[changes]
    t = onto_switches(schedule, t)
    order = np.argsort(t, kind="stable")
    cuts = np.searchsorted(t[order], starts, side="right")
    count = np.count_nonzero(cuts < t.size)
    if count > _MOST_PERIODS:
        raise InputError(
            f"rate changes {count:,} times, and the limit of NearWell is {_MOST_PERIODS:,}; "
            "average the rates over longer periods"
        )
    cuts = np.append(cuts[:count], t.size)
    periods = []
    for i in range(count):
        length = float((starts[i + 1] if i + 1 < count else t[order[-1]]) - starts[i])
        places = order[cuts[i] : cuts[i + 1]]
        elapsed = np.minimum(t[places] - starts[i], length)
        periods.append(Period(float(rates[i]), length, places, elapsed))
    return periods


def mesh_for(site: Site, periods: list[Period]) -> Mesh:
    """The mesh for these periods. With none, nothing moves and any mesh will do."""
    first = min((period.first for period in periods), default=1.0)
    last = sum(period.length for period in periods) or 1.0
    if last > _WIDEST_RANGE * first:
        raise InputError(
            f"t runs from {first:g} after a change of rate to {last:g}, and the widest ratio is "
            f"{_WIDEST_RANGE:g}; ask for the early and the late times apart"
        )
    return build_mesh(site, first, last, max((abs(period.rate) for period in periods), default=0))


def _top(site: Site, mesh: Mesh) -> tuple[float, float]:
    """The resistance and the capacity of the store above the mesh."""
    aquitard = site.aquitard
    if aquitard and aquitard.top == "fixed":
        # Lost in rounding beside the aquitard's own resistance, yet it still meters the inflow.
        return 1e-17 * mesh.elevations[-1] / aquitard.conductivity, math.inf
    if aquitard and isinstance(aquitard.top, WaterTable) and aquitard.top.specific_yield > 0:
        return aquitard.top.delay_index / aquitard.top.specific_yield, aquitard.top.specific_yield
    return math.inf, math.inf


def march(
    site: Site, mesh: Mesh, periods: list[Period], can_dry: bool
) -> Iterator[tuple[Indices, Array, Indices, Array]]:
    """Yield ``places, states, steps, shares`` until every time asked for has been passed.

    The state at ``places[p]`` is the sum of ``shares[p, k] * states[steps[p, k]]``. A state has
    the mesh's rows, and then the depth of water that has come in through the top. The next call
    overwrites ``states``. A fit's trials and type curves run without ``can_dry``.
    """
    resistance, capacity = _top(site, mesh)
    section = {
        "log_radii": np.log(mesh.radii),
        "thickness": np.diff(mesh.elevations),
        "conductivity": mesh.conductivity,
        "vertical_conductivity": mesh.vertical_conductivity,
        "forchheimer": mesh.forchheimer,
        "area": mesh.area(),
        "storativity": mesh.over_height(mesh.specific_storage),
        "screen": np.add(mesh.screen, 1),
        "casing_area": math.pi * site.casing_radius**2,
        "top_resistance": resistance,
        "top_capacity": capacity,
        "max_iterations": site.max_iterations,
    }
    # Few enough steps in one call that Ctrl-C is answered promptly.
    at_once = min(max(50_000_000 // mesh.factor_size, 1), 40)
    states = np.zeros((_HISTORY + at_once, mesh.shape[0] + 1, mesh.shape[1]))
    for period in periods:
        ends = period.step_ends(site.refinement)
        oldest, given, served = 0, 1, 0
        while oldest + given < ends.size:
            times = ends[oldest : oldest + given + at_once]
            filled = states[: times.size]
            status = _core.fortran.near_well.advance(
                **section, rate=period.rate, times=times, given=given, states=filled.T
            )
            if status in (_core.NOT_CONVERGED, _core.SINGULAR):
                raise ConvergenceError(
                    f"the near-well model did not converge within a time {times[-1]:g} of the rate "
                    f"becoming {period.rate:g}; check the units of the parameters, or raise "
                    "max_iterations"
                )
            _core.raise_for(status, "the near-well model")
            if can_dry:
                check_level(site, float(filled[:, mesh.screen[0], 0].max()), period.rate)

            due = int(np.searchsorted(period.elapsed, times[-1], side="right"))
            for start in range(served, due, _POINTS_AT_ONCE):
                part = slice(start, min(start + _POINTS_AT_ONCE, due))
                steps = np.searchsorted(times, period.elapsed[part])[:, None] - np.arange(_STENCIL)
                shares = lagrange(times[steps], period.elapsed[part])
                yield period.places[part], filled, steps, shares
            served, given = due, min(_HISTORY, times.size)
            oldest += times.size - given
            states[:given] = filled[-given:]
        states[0] = states[given - 1]
