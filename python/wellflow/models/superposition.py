"""Calls to the core's sums over sources and switches, in pieces short enough for Ctrl-C."""

import math
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np

from wellflow import _checks, _core
from wellflow._checks import Array
from wellflow.errors import InputError
from wellflow.models.schedule import Schedule

# What a well reports; the codes of fortran/models/pumped_well.f90.
LEVEL, INFLOWS, AROUND = range(3)

_TERMS_PER_CALL = 200_000_000  # a few tenths of a second
_LEAST_TIMES_PER_CALL = 32  # the core's block of times
_UNIT_SOURCE = np.array([[0.0, 0.0, 0.0, 1.0]])


class Sources(NamedTuple):
    """Line sources that follow one schedule."""

    schedule: Schedule
    rows: Array  #: x, y, radius and weight of each


class Bore(NamedTuple):
    """A well of finite radius, as the core takes it."""

    aquifers: Array  #: one row of fields for each
    radius: float
    casing_area: float
    skin: float = 0.0


class LineSum:
    """Line sources, flat points and flat times, arranged once for any number of aquifers."""

    def __init__(self, groups: Sequence[Sources], x: Array, y: Array, t: Array) -> None:
        self._shape = (t.size, x.size)
        self._calls: list[tuple[Any, ...]] = []
        if 0 in self._shape:
            return
        starts = [(0, 0)]
        for schedule, rows in groups:
            starts.append((starts[-1][0] + schedule.times.size, starts[-1][1] + len(rows)))
        switches = np.concatenate([_switches(group.schedule) for group in groups], axis=1)
        sources = np.concatenate([group.rows for group in groups])
        wells = (switches.T, np.array(starts, dtype=np.intc).T, sources.T)
        order = t.argsort(kind="stable")

        terms = sum(len(rows) * min(schedule.times.size, 8) for schedule, rows in groups)
        points = min(x.size, max(1, _TERMS_PER_CALL // (_LEAST_TIMES_PER_CALL * terms)))
        inversions = len(groups) * (300 + 50 * min(terms * points, 300))
        times = max(_LEAST_TIMES_PER_CALL, _TERMS_PER_CALL // (terms * points + inversions))
        # Each call reads the schedules from their start, so long ones need long calls.
        times = max(times, switches.shape[1] // (20 * len(groups)))
        for early in range(0, t.size, times):
            slots = order[early : early + times]
            when = (t[slots], slots.astype(np.intc))
            for first in range(0, x.size, points):
                part = slice(first, first + points)
                self._calls.append((*wells, x[part], y[part], *when, first))

    @classmethod
    def around(cls, schedule: Schedule, r: Array, t: Array) -> "LineSum":
        """One source, seen from the distances ``r``."""
        return cls([Sources(schedule, _UNIT_SOURCE)], r, np.zeros(r.size), t)

    def drawdown(self, aquifer: Array) -> Array:
        """The drawdown by (time, point), in the aquifer that has these fields."""
        drawdown, threads = np.zeros(self._shape), _core.get_threads()
        for arguments in self._calls:
            status = _core.fortran.wells.add_field(aquifer, *arguments, threads, drawdown.T)
            _core.raise_for(status, "the sum over wells")
        return finite(drawdown)


def bore_response(
    bore: Bore,
    report: int,
    schedule: Schedule,
    t: Array,
    *,
    distances: Array | None = None,
    offsets: Array | None = None,
) -> Array:
    """A well's level, inflows or surroundings, by (time, output). ``t`` is flat."""
    if distances is None:
        distances = np.zeros(len(bore.aquifers) if report == INFLOWS else 1)
    if offsets is None:
        offsets = np.zeros(len(bore.aquifers))
    values = np.empty((t.size, distances.size))
    well = (bore.aquifers.T, bore.radius, bore.casing_area, bore.skin, offsets, report)
    switches = _switches(schedule).T
    order = t.argsort(kind="stable")
    for first in range(0, distances.size, 1000):
        part = slice(first, first + 1000)
        times = _TERMS_PER_CALL // (1000 + 50 * distances[part].size)
        for early in range(0, t.size, times):
            slots = order[early : early + times]
            block, status = _core.fortran.wells.respond_well(
                *well, distances[part], switches, t[slots]
            )
            _core.raise_for(status, "the well's response")
            values[slots, part] = block.T
    return finite(values)


def _switches(schedule: Schedule) -> Array:
    switches = np.array([schedule.times, schedule.rates])
    switches[1, 1:] -= schedule.rates[:-1]
    return switches


def finite(values: Array) -> Array:
    """The values, unless the arithmetic that made them overflowed."""
    if not math.isfinite(values.sum()):
        raise InputError(
            "the result overflows: a distance, time, rate or parameter is far outside any "
            "physical range; check the units"
        )
    return values


def broadcast(table: Callable[[Array, Array], Array], r: Array, t: Array) -> Array:
    """Evaluate at broadcast ``r`` and ``t``, given a way to tabulate by (time, distance)."""
    if r.ndim == 0 or t.ndim == 0:
        return table(r.ravel(), t.ravel()).reshape(r.shape + t.shape)[()]
    shape = _checks.broadcast_shape(r=r, t=t)
    if r.size * t.size != math.prod(shape):
        pairs = (np.broadcast_to(values, shape).ravel() for values in (r, t))
        return _at_pairs(table, *pairs).reshape(shape)
    # r and t vary along different axes, so the table is the result, with its axes interleaved.
    rank = len(shape)
    padded = [(1,) * (rank - values.ndim) + values.shape for values in (t, r)]
    axes = [axis + side * rank for axis in range(rank) for side in (0, 1)]
    return table(r.ravel(), t.ravel()).reshape(padded[0] + padded[1]).transpose(axes).reshape(shape)


def _at_pairs(table: Callable[[Array, Array], Array], r: Array, t: Array) -> Array:
    """Tabulate a few neighbouring times at once, and pick the pairs that were asked for."""
    order = t.argsort(kind="stable")
    ranks = np.cumsum(np.diff(t[order], prepend=-np.inf) > 0)
    most_times = 16384 if np.unique(r[:1000]).size <= 16 and np.unique(r).size <= 16 else 128
    values = np.empty(t.size)
    first = 0
    while first < t.size:
        last = min(first + 16384, int(np.searchsorted(ranks, ranks[first] + most_times)))
        chosen = order[first:last]
        distances, column = np.unique(r[chosen], return_inverse=True)
        times, row = np.unique(t[chosen], return_inverse=True)
        values[chosen] = table(distances, times)[row, column]
        first = last
    return values
