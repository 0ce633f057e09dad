"""The flow that wells take from rivers and streams: a closed form, or a sum of drawdowns.

A source draws -2 pi T r ds/dr through the circle of radius r, where s is the mean drawdown. Its
flow across a stretch of line is the mean of that over the angle that the stretch subtends.
"""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.polynomial import chebyshev, legendre

from wellflow import _core
from wellflow._checks import Array
from wellflow.models.aquifers import Aquifer
from wellflow.models.fields.boundaries import Wall
from wellflow.models.fields.images import Box
from wellflow.models.fields.region import Region
from wellflow.models.fields.ring_table import ANALYSIS, NODES, ring_distances
from wellflow.models.forward.line_sources import NUMBERS, plain, switches_of
from wellflow.models.forward.members import by_member, in_pieces, varies
from wellflow.models.forward.packing import as_rows
from wellflow.models.schedule import Schedule, as_schedule

_GAUSS, _GAUSS_WEIGHTS = legendre.leggauss(12)  # to 1e-12, on a unit of asinh(along / across)
_SLOPES = chebyshev.chebder(ANALYSIS)  # from values at the nodes to the series of their slope
_SOURCES_AT_ONCE = 5000
_PIECES = 1500  # more than 64 bits' range of ln r**2, centred on zero
#: Past so many steps, one inversion for them all is the quicker; and past so many terms, threads.
_MOST_STEPS, _MOST_TERMS = 50, 2_000_000


class ClosedFormDepletion(NamedTuple):
    """Of one straight river or stream, as the arguments of ``short_depletion`` in the core."""

    aquifers: Array
    steps: Array
    bed: float
    members: tuple[int, ...]  #: the first axis of a result, if it has one for them

    @classmethod
    def of(
        cls, aquifer: Aquifer, region: Region, rates: Sequence[float | Schedule]
    ) -> ClosedFormDepletion | None:
        """That of pumped wells; or ``None``, if they need the general sum."""
        leakance = aquifer.leakance
        if leakance is None or len(region.walls) != 1 or region.walls[0].sign > 0:
            return None
        if (region.bed and np.any(leakance)) or any(map(varies, rates)):
            return None
        schedules = [as_schedule(rate) for rate in rates]
        if sum(each.times.size for each in schedules) > _MOST_STEPS:
            return None
        distances = np.abs(region.walls[0].clearance(region.wells)).tolist()
        steps = [
            (*step, distance)
            for schedule, distance in zip(schedules, distances, strict=True)
            for step in switches_of(schedule).T.tolist()
        ]
        rows = by_member([aquifer.diffusivity, (leakance / aquifer.transmissivity) ** 0.5])
        bed = region.bed.length if region.bed else 0.0
        return cls(as_rows(rows), np.array(steps).T, bed, rows.shape[:-1])

    def depletion(self, t: Any) -> Any:
        """The flow in the shape of ``t``; ``None`` if the long path must give it, or refuse."""
        aquifers, steps, bed, shape = self
        if type(t) not in NUMBERS:
            if (t := plain(t)) is None or t.size * steps.size * len(aquifers) > 3 * _MOST_TERMS:
                return None
            shape, t = shape + t.shape, t.ravel()
        elif not -1e300 < t < 1e300:
            return None
        flow, declined = _core.fortran.forward.short_depletion(aquifers, steps, bed, t)
        return None if declined else flow if len(shape) == 1 else flow.reshape(shape)[()]


def depleting_rings(
    region: Region, well: int, chosen: Sequence[int], reach: float, tolerance: float
) -> tuple[Array, Array]:
    """Distances and weights, by which a well's own drawdown there sums to its depletion over T.

    ``chosen`` index the region's walls, and nothing is felt beyond ``reach``.
    """
    moments = np.zeros((NODES - 1, _PIECES))
    for index in chosen:
        for across, start, end, weights in _stretches(region, well, index, reach, tolerance):
            squares, shares = _subtended(across, start, end, weights, reach)
            piece, part = np.divmod(np.log(squares), 1.0)
            slots = piece.astype(int) + _PIECES // 2
            terms = chebyshev.chebvander(2 * part - 1, NODES - 2).T * shares
            moments += [np.bincount(slots, term, _PIECES) for term in terms]
    (used,) = np.nonzero(moments.any(axis=0))
    # r ds/dr is four times the slope in a piece's own variable.
    return ring_distances(used - _PIECES // 2), -4 * (moments[:, used].T @ _SLOPES).ravel()


def _stretches(
    region: Region, well: int, index: int, reach: float, tolerance: float
) -> Iterator[tuple[Array, Array, Array, Array]]:
    """Sources, a few at a time: how far inside a wall each is, where the wall's wet stretch starts
    and ends as measured from it, and its weight.
    """
    shape, wall, place = region.shapes[well], region.side(index, well), complex(region.wells[well])
    if isinstance(shape, Box):
        shape = shape.unfolded(wall)
    places, weights = shape.images(place, reach, tolerance)
    # The well's own flow passes under a bed.
    parts = [(places, weights, shape.sides)] if wall.sign else []
    if bed := region.bed:  # its images' drawdown is alike on both sides, so their flow counts twice
        parts.append((*bed.images(place, places, 2 * weights), [*shape.sides, bed.wall]))
    for places, weights, sides in parts:
        start, end = _ends(wall, sides)
        local = (places - wall.point) / wall.inward
        for some in in_pieces(local.size, _SOURCES_AT_ONCE):
            yield local[some].real, start - local[some].imag, end - local[some].imag, weights[some]


def _ends(wall: Wall, sides: Sequence[Wall]) -> tuple[float, float]:
    """Where the other sides cut a wall, as distances along it from its point."""
    start, end = -math.inf, math.inf
    for side in sides:
        slope = (1j * wall.inward / side.inward).real
        if abs(slope) > 1e-9:
            cut = -float(side.clearance(wall.point)) / slope
            start, end = (max(start, cut), end) if slope > 0 else (start, min(end, cut))
    return start, end


def _subtended(
    across: Array, start: Array, end: Array, weights: Array, reach: float
) -> tuple[Array, Array]:
    """Squared distances to points of the stretches, and the weighted angle that each stands for."""
    near = (np.abs(across) < reach) & (across != 0) & (start < reach) & (end > -reach)
    gap, weights = np.abs(across[near]), (weights * np.sign(across))[near]
    # Beyond 32 the angle that is left is 3e-14.
    low, high = (
        np.arcsinh(ends[near].clip(-reach, reach) / gap).clip(-32, 32) for ends in (start, end)
    )
    panels = np.ceil(high - low).astype(int)
    owner = np.repeat(np.arange(gap.size), panels)
    ordinal = np.arange(owner.size) - (np.cumsum(panels) - panels)[owner]
    width = ((high - low)[owner] / panels[owner])[:, None]
    secant = np.cosh(low[owner, None] + width * (ordinal[:, None] + (_GAUSS + 1) / 2))
    shares = weights[owner, None] * width * _GAUSS_WEIGHTS / (2 * secant)
    return ((gap[owner, None] * secant) ** 2).ravel().clip(1e-300, 1e300), shares.ravel()
