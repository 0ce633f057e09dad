"""Calls to the core's well of finite radius, in pieces short enough for Ctrl-C."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from wellflow import _checks, _core
from wellflow._checks import Array
from wellflow.models.schedule import Schedule, onto_switches
from wellflow.models.superposition import TERMS_PER_CALL, finite, switches_of
from wellflow.models.tabulation import Rings

# What a well reports; the codes of fortran/models/wells/pumped_well.f90.
LEVEL, INFLOWS, AROUND = range(3)

_NO_RINGS = np.zeros((2, 1)).T


def rings(distances: Array, weights: Array, radius: float = 0.0) -> Array:
    """Sources of these weights at ``distances`` (point, source), as the core's table of rings.

    Where there are many, the few rings that interpolate them take their weights.
    """
    points, sources = distances.shape
    if (
        distances.size > 100
        and (few := Rings(distances.ravel(), radius)).distances.size < distances.size
    ):
        count = few.distances.size
        table = np.zeros((points + 1, count + 1))
        table[0, 1:] = few.distances
        for point in range(points):
            columns, shares = few.shares(slice(point * sources, (point + 1) * sources))
            shares *= weights[:, None]
            table[point + 1, 1:] = np.bincount(columns.ravel(), shares.ravel(), count)
        return table.T
    table = np.zeros((points + 1, distances.size + 1))
    table[0, 1:], table[1:, 1:] = distances.ravel(), np.kron(np.eye(points), weights)
    return table.T


class Bore(NamedTuple):
    """A well of finite radius, as the core takes it."""

    aquifers: Sequence[Array]  #: the numbers of each
    radius: float
    casing_area: float
    skins: Sequence[float] | None = None  #: the drawdown that a unit inflow loses at each screen
    images: Array = _NO_RINGS

    def respond(
        self,
        report: int,
        schedule: Schedule,
        t: Array,
        *,
        offsets: Array | None = None,
        neighbours: Array = _NO_RINGS,
        observers: tuple[Array, Array, Array | None] | None = None,
    ) -> Array:
        """The level, the inflows or the surroundings, by (time, output). ``t`` is flat.

        The schedule is the pump's, unless it lowers each aquifer's head by ``offsets`` or is that
        of the ``neighbours``. ``observers`` are the aquifer's numbers at their level, their
        distances, and the rings of the images around them.
        """
        count = len(self.aquifers)
        outputs = np.zeros(count if report == INFLOWS else 1)
        seen, distances, far = observers or (self.aquifers[0], outputs, None)
        _checks.result_size("t by the well's outputs", t.size * distances.size)
        numbers = np.zeros((count, max(each.size for each in self.aquifers)))
        for row, each in zip(numbers, self.aquifers, strict=True):
            row[: each.size] = each
        well = (
            numbers.T,
            self.skins or np.zeros(count),
            self.radius,
            self.casing_area,
            self.images,
        )
        drive = (np.zeros(count) if offsets is None else offsets, neighbours)
        seen_from = (seen, distances, np.zeros((1, distances.size + 1)) if far is None else far)

        t, switches = onto_switches(schedule, t), switches_of(schedule).T
        values, order = np.empty((t.size, distances.size)), t.argsort(kind="stable")
        # Each call reads the schedule from its start, so a long one needs long calls.
        times = max(TERMS_PER_CALL // (1000 + 50 * distances.size), len(switches) // 20)
        for early in range(0, t.size, times):
            slots = order[early : early + times]
            block, status = _core.fortran.wells.respond_well(
                *well, *drive, report, *seen_from, switches, t[slots]
            )
            _core.raise_for(status, "the well's response")
            values[slots] = block.T
        return finite(values)
