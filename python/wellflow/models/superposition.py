"""Calls to the core's sums over sources and switches, in pieces short enough for Ctrl-C."""

import functools
import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from wellflow import _core
from wellflow._checks import Array
from wellflow.errors import InputError
from wellflow.models.schedule import Schedule, onto_switches

TERMS_PER_CALL = 200_000_000  # a few tenths of a second
_LEAST_TIMES_PER_CALL = 32  # the core's block of times
_UNIT_SOURCE = np.array([[0.0, 0.0, 0.0, 1.0]])


class Sources(NamedTuple):
    """Line sources that follow one schedule."""

    schedule: Schedule
    rows: Array  #: x, y, radius and weight of each


class LineSum:
    """Line sources, flat points and flat times, arranged once for any number of aquifers."""

    def __init__(self, groups: Sequence[Sources], x: Array, y: Array, t: Array) -> None:
        self._shape = (t.size, x.size)
        self._calls: list[tuple[np.ndarray | int, ...]] = []
        if 0 in self._shape:
            return
        starts = [(0, 0)]
        for schedule, rows in groups:
            starts.append((starts[-1][0] + schedule.times.size, starts[-1][1] + len(rows)))
        switches = np.concatenate([switches_of(group.schedule) for group in groups], axis=1)
        sources = np.concatenate([group.rows for group in groups])
        wells = (switches.T, np.array(starts, dtype=np.intc).T, sources.T)
        t = functools.reduce(np.minimum, (onto_switches(group.schedule, t) for group in groups))
        order = t.argsort(kind="stable")

        terms = sum(len(rows) * min(schedule.times.size, 8) for schedule, rows in groups)
        points = min(x.size, max(1, TERMS_PER_CALL // (_LEAST_TIMES_PER_CALL * terms)))
        inversions = len(groups) * (300 + 50 * min(terms * points, 300))
        times = max(_LEAST_TIMES_PER_CALL, TERMS_PER_CALL // (terms * points + inversions))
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
        """The drawdown by (time, point), in the aquifer that has these numbers."""
        drawdown, threads = np.zeros(self._shape), _core.get_threads()
        for arguments in self._calls:
            status = _core.fortran.wells.add_field(aquifer, *arguments, threads, drawdown.T)
            _core.raise_for(status, "the sum over wells")
        return finite(drawdown)


def switches_of(schedule: Schedule) -> Array:
    """A row of times, and a row of the changes of rate at them."""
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
