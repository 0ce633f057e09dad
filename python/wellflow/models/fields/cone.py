"""A field in the Laplace domain: a well's cone, on one contour for all its times."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from wellflow._checks import Array
from wellflow.models.aquifers import Aquifer
from wellflow.models.fields.region import Images
from wellflow.models.fields.ring_table import (
    ANALYSIS,
    NODES,
    RingTable,
    pieces_between,
    ring_distances,
)
from wellflow.models.forward.members import OneByOne, in_pieces
from wellflow.models.forward.network import SCHEDULE, Layout, state
from wellflow.models.forward.screens import CoreLevel

_FEW_DISTANCES = 300  # which need no table
_RINGS_AT_ONCE = 2000


class Cone:
    """The transform of the drawdown at one level, for a unit impulse at another.

    The source has a ``radius``, or else is a line.
    """

    def __init__(
        self, aquifer: Aquifer, p: np.ndarray, radius: float, source: CoreLevel, seen: CoreLevel
    ) -> None:
        if aquifer.numbers.ndim > 1:
            raise OneByOne
        self._aquifer, self._p, self._radius, self._levels = aquifer, p, radius, (source, seen)
        self._inner = radius * (1 - 1e-6)
        self._series: dict[int, np.ndarray] = {}

    def at(self, r: Array) -> np.ndarray:
        """By (distance, node)."""
        parts = [np.zeros((0, self._p.size), complex)]
        for some in in_pieces(r.size, _RINGS_AT_ONCE):
            layout, rows = Layout(), np.arange(r[some].size) + 1
            cloud = layout.cloud(r[some, None], 1.0, self._radius)
            layout.outputs.append(layout.link(cloud, SCHEDULE, self._levels, rows))
            network = layout.packed(rows.size)
            parts.append(network.transform(self._aquifer.numbers, state([0.0]), self._p))
        return np.concatenate(parts)

    def transform(self, images: Images, nearest: float, points: np.ndarray) -> np.ndarray:
        """Of some sources, by (point, node). No point counts as closer than ``nearest``."""
        return self._sum(images, nearest, points, lambda values: values.view(float)).view(complex)

    def drawdown(
        self, images: Images, nearest: float, points: np.ndarray, modes: np.ndarray
    ) -> Array:
        """The same by (point, time), for the modes of the sources' rate by (node, time)."""
        return self._sum(images, nearest, points, lambda values: (values @ modes).imag)

    def _sum(
        self,
        images: Images,
        nearest: float,
        points: np.ndarray,
        outputs: Callable[[np.ndarray], Array],
    ) -> Array:
        """By (point, output), where the outputs are linear in the transform."""
        if images.places.size * points.size <= _FEW_DISTANCES or not self._aquifer.family.smooth:
            r, index = np.unique(np.maximum(images.distances(points), nearest), return_inverse=True)
            table = outputs(np.ascontiguousarray(self.at(r)))
            return np.ascontiguousarray(images.weights @ table[index.reshape(points.size, -1)])
        total = np.zeros((points.size, outputs(np.zeros(self._p.size, complex)).size))
        for places, weights, seen in images.parts(points):
            least = np.abs(seen[:, None] - places).min() if places.size * seen.size < 1e6 else 0.0
            most = np.abs(seen - seen[0]).max() + np.abs(places - seen[0]).max()
            pieces = pieces_between(*(max(r, nearest) - self._inner for r in (least, most)))
            series = np.ascontiguousarray(outputs(self._tabulated(pieces)))
            RingTable(pieces, series, self._inner).add(places, weights, nearest, seen, total)
        return total

    def _tabulated(self, pieces: range) -> np.ndarray:
        """Chebyshev series by (piece, term, node)."""
        if new := [piece for piece in pieces if piece not in self._series]:
            values = self.at(self._inner + ring_distances(np.array(new)))
            self._series |= zip(new, ANALYSIS @ values.reshape(len(new), NODES, -1), strict=True)
        return np.array([self._series[piece] for piece in pieces])
