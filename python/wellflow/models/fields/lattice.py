"""The endless images of a strip, a half strip or a rectangle, as one table for all sources.

This is the other side of fortran/models/fields/lattice.f90. A squared distance is the sum of its
parts along the two axes, so each axis's row is first gathered on to a few distances by itself.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import NamedTuple, TypeGuard

import numpy as np

from wellflow import _core
from wellflow._checks import Array
from wellflow.models.fields.batches import in_runs
from wellflow.models.fields.images import Box, Taper, Wedge
from wellflow.models.fields.ring_table import (
    ANALYSIS,
    NODES,
    POINTS,
    RingTable,
    pieces_between,
    ring_distances,
)
from wellflow.models.forward.broadcasting import Rings
from wellflow.models.forward.line_sources import SOURCE

_ACCURACY = 1e-11  # of the table, in W or of the drawdown
#: With fewer images to a source, or fewer terms in all, the plain sum is the quicker.
_FEW_IMAGES, _FEW_TERMS = 20, 500_000
_MARGIN = 1.01  # so that the longest offset is inside the table


def suits_lattice(
    shape: Wedge | Box, reach: float, tolerance: float, terms: float
) -> TypeGuard[Box]:
    """Whether a lattice is the quicker and good enough, where each image costs so many terms."""
    if not (isinstance(shape, Box) and shape.endless and tolerance >= _ACCURACY):
        return False
    count = shape.count(reach)
    return count > _FEW_IMAGES and count * terms > _FEW_TERMS


class _Axis(NamedTuple):
    """Lengths are in the least width."""

    mirror: float  #: the sign of the first wall, which is at zero; or zero
    period: float
    repeat: float
    step: float
    pieces: int

    @classmethod
    def of(cls, walls: Sequence[tuple[float, float]], unit: float, longest: float) -> _Axis:
        """With a table out to the ``longest`` offset, or to the far wall."""
        period = repeat = 0.0
        if len(walls) == 2:
            period, repeat = 2 * (walls[1][0] - walls[0][0]) / unit, walls[0][1] * walls[1][1]
            longest = period / 2
        span = math.log1p((_MARGIN * max(longest, 1.0)) ** 2)
        pieces = math.ceil(span)
        return cls(walls[0][1] if walls else 0.0, period, repeat, span / pieces, pieces)

    def row(self, reach: float, tolerance: float) -> tuple[Array, Array]:
        """Squared distances that stand for a row, first those of its nearest member; and their
        shares, by (term of the axis's table, distance).
        """
        z = (np.arange(self.pieces)[:, None] + (1 + POINTS) / 2).ravel() * self.step
        squares, shares = np.expm1(z), np.eye(z.size)
        if self.period:
            distances, weights = self._others(np.sqrt(squares), reach, tolerance)
            rings = Rings(distances.ravel())
            squares = np.append(squares, rings.distances**2)
            shares = np.hstack([shares, rings.gathered(weights)])
        return squares, (ANALYSIS @ shares.reshape(self.pieces, NODES, -1)).reshape(z.size, -1)

    def _others(self, offsets: Array, reach: float, tolerance: float) -> tuple[Array, Array]:
        """The distances and weights of the rest of the row, by (offset, member)."""
        taper = Taper.of(self.period / 2, self.repeat, tolerance)
        periods = math.ceil(min(reach, taper.end) / self.period) + 1
        n = np.append(np.arange(-periods, 0), np.arange(1, periods + 1))
        distances = np.abs(self.period * n - offsets[:, None])
        weights = self.repeat**n * taper.kept(distances)
        # The taper is about the point, so beside a river the far parts of two rows cancel exactly.
        if self.mirror > 0 and self.repeat > 0:
            far, density = (np.tile(each, (offsets.size, 1)) for each in taper.rest(reach))
            return np.hstack([distances, far]), np.hstack([weights, density])
        return distances, weights


class Lattice:
    """The images, in one box, of any sources among ``rows``, as seen from any of ``points``."""

    def __init__(
        self, box: Box, rows: Array, points: np.ndarray, reach: float, tolerance: float
    ) -> None:
        widths = box.widths
        self._swapped, self._unit = widths[1] < widths[0], min(widths)
        self._turn = box.axis
        self._origin = complex(*(walls[0][0] if walls else 0.0 for walls in box.walls))
        places = _places(rows)
        reach = max(reach, 3 * self._unit)
        longest = sum(np.abs(self._local(each)[1]).max() for each in (places, points))
        self._axes = [
            _Axis.of(walls, self._unit, min(longest, reach / self._unit))
            for walls in box.walls[:: -1 if self._swapped else 1]
        ]
        clearance = np.min([side.clearance(places) for side in box.sides], axis=0)
        nearest = min(np.maximum(clearance / 2, rows[:, SOURCE.radius]).min(), self._unit / 2)
        #: The pieces of a ring table that it reads.
        self.pieces = pieces_between(nearest, reach)

        (along, first), (across, second) = (
            axis.row(reach / self._unit, tolerance) for axis in self._axes
        )
        self._far_pieces = pieces_between(max(nearest, 0.9 * self._unit), reach)
        near, pieces = (len(first), len(second)), self._far_pieces
        along, across = along * self._unit**2, across * self._unit**2
        folded = _core.fortran.rings.fold_row(along, first, across, near, pieces.start, len(pieces))
        #: From a ring table's terms to those of the lattice's own table.
        weights = second @ folded.T.reshape(across.size, -1)
        self._weights = weights.reshape(len(second) * NODES, -1)

    def add(self, table: RingTable, rows: Array, points: np.ndarray, total: Array) -> None:
        """Add the images of the sources in ``rows`` to ``total``, by (point, output)."""
        first = self._far_pieces.start - table.pieces.start
        series = table.series[first : first + len(self._far_pieces)].reshape(-1, table.outputs)
        far = (series.T @ self._weights.T).reshape(table.outputs, -1, NODES**2)
        local = rows.copy()
        local[:, SOURCE.x], local[:, SOURCE.y] = self._local(_places(rows))
        x, y = self._local(points)
        for some in in_runs(points.size, 20 * len(rows) * (table.outputs + 5)):
            _core.fortran.rings.read_images(
                **dict(zip(_Axis._fields, np.transpose(self._axes), strict=True)),
                unit=self._unit,
                lowest=table.pieces.start,
                series=table.series.T,
                far=far.T,
                sources=local.T,
                x=x[some],
                y=y[some],
                threads=_core.get_threads(),
                total=total[some].T,
            )

    def as_rings(self, rows: Array, points: np.ndarray) -> tuple[Array, Array]:
        """Distances, and weights by (point, distance), that stand for the images of ``rows``."""
        table = RingTable.tabulated(self.pieces, lambda r: np.eye(r.size))
        weights = np.zeros((points.size, table.outputs))
        self.add(table, rows, points, weights)
        return ring_distances(np.array(self.pieces)), weights

    def _local(self, places: np.ndarray) -> tuple[Array, Array]:
        z = (places / self._turn - self._origin) / self._unit
        x, y = z.real.copy(), z.imag.copy()
        return (y, x) if self._swapped else (x, y)


def _places(rows: Array) -> np.ndarray:
    return rows[:, SOURCE.x] + 1j * rows[:, SOURCE.y]
