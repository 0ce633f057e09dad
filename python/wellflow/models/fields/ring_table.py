"""One source's drawdown as a table in ln r**2, from which any number of sources can be read."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np
from numpy.polynomial import chebyshev

from wellflow import _core
from wellflow._checks import Array, Indices
from wellflow.models.fields.batches import in_runs
from wellflow.models.forward.line_sources import CoreAquifer, LineSum
from wellflow.models.forward.screens import WHOLE, CoreLevel

#: As in fortran/numerics/chebyshev.f90. Piece k of a table spans k <= ln r**2 < k + 1.
NODES = 14
POINTS = np.cos(np.pi * (np.arange(NODES) + 0.5) / NODES)
#: From values at the points to a Chebyshev series.
ANALYSIS = np.linalg.inv(chebyshev.chebvander(POINTS, NODES - 1))


def ring_distances(pieces: Indices) -> Array:
    """The distances at which some pieces are sampled."""
    return np.exp((pieces[:, None] + (1 + POINTS) / 2).ravel() / 2)


def pieces_between(nearest: float, farthest: float) -> range:
    """The pieces that cover some distances, within the core's range of squares."""
    low, high = (
        2 * math.log(min(max(r, 1e-150), 1e150)) for r in (nearest, max(nearest, farthest))
    )
    return range(math.floor(low), math.floor(high) + 1)


class RingTable(NamedTuple):
    """The other side of fortran/models/fields/ring_table.f90."""

    pieces: range
    series: Array  #: by (piece, term, output)
    inner: float = 0.0  #: the distance from which its pieces are measured

    @classmethod
    def tabulated(cls, pieces: range, values: Callable[[Array], Array]) -> RingTable:
        """From a function that gives the values by (output, distance)."""
        sampled = values(ring_distances(np.array(pieces))).T
        return cls(pieces, np.ascontiguousarray(ANALYSIS @ sampled.reshape(len(pieces), NODES, -1)))

    @classmethod
    def of_source(
        cls,
        source: LineSum,
        aquifer: CoreAquifer,
        pieces: range,
        t: Array,
        seen: Sequence[CoreLevel] = (WHOLE,),
    ) -> RingTable:
        """Of a source at the origin, with an output for each level seen and time."""
        return cls.tabulated(
            pieces, lambda r: source.drawdown(aquifer, r, t, seen).reshape(-1, r.size)
        )

    @property
    def outputs(self) -> int:
        return int(self.series.shape[2])

    def add(
        self, places: np.ndarray, weights: Array, radius: float, points: np.ndarray, total: Array
    ) -> None:
        """Add some sources to ``total``, by (point, output). No point is nearer than the radius."""
        sources = self.pieces.start, self.series.T, self.inner, radius, places, weights
        for some in in_runs(points.size, 30 * places.size + NODES * self.outputs):
            _core.fortran.rings.read_sources(
                *sources, points[some], _core.get_threads(), total[some].T
            )
