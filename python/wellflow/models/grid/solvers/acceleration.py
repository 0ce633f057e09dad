"""Combinations of earlier results that spare iterations."""

from __future__ import annotations

from collections import deque

import numpy as np

from wellflow import _core
from wellflow._checks import Array
from wellflow.models.grid.solvers.matrix import Matrix, plane


class EarlierSteps:
    """The changes of head in the last few steps, which together nearly give the next."""

    #: So many are kept; of layers, no more than hold so many values.
    _KEPT, _ROOM = 4, 2_000_000

    def __init__(self, matrix: Matrix) -> None:
        room = self._KEPT if matrix.five_point else max(self._ROOM // matrix.sink.size, 1)
        self._changes = np.empty((min(self._KEPT, room), *matrix.sink.shape))
        self._count = 0

    def add(self, change: Array) -> None:
        self._changes[self._count % len(self._changes)] = change
        self._count += 1

    def guess(self, matrix: Matrix, residual: Array, x: Array) -> bool:
        """Write the best combination into x, which is zero; False if there are no steps yet."""
        earlier = self._changes[: self._count]
        if self._count and matrix.five_point:
            _core.fortran.grid_solver.guess(
                **matrix.planar(),
                b=plane(residual),
                earlier=earlier.reshape(-1, *x.shape[-2:]).T,
                threads=_core.get_threads(),
                x=plane(x),
            )
        elif self._count:
            weights = _least_squares(
                [matrix.outflow(change) for change in earlier], residual, 1e-14
            )
            np.einsum("k,k...", weights, earlier, out=x)
        return self._count > 0


class Anderson:
    """Anderson's mixing for Picard's iteration, which stalls or oscillates near a dry cell."""

    _DEPTH = 4

    def __init__(self) -> None:
        self._last: tuple[Array, Array] | None = None
        self._differences: deque[tuple[Array, Array]] = deque(maxlen=self._DEPTH)

    def mix(self, correction: Array) -> None:
        """Turn a correction into the move to that mixture of iterates whose own best cancel."""
        update = correction.copy()
        if self._last is not None:
            difference = update - self._last[0]
            self._differences.append((difference, difference + self._last[1]))
            weights = _least_squares([pair[0] for pair in self._differences], update, 1e-10)
            for weight, (_, moved) in zip(weights, self._differences, strict=True):
                correction -= weight * moved
        self._last = update, correction.copy()


def _least_squares(columns: list[Array], target: Array, cutoff: float) -> Array:
    """Without BLAS, whose threads would compete with the core's and change the last bits."""
    flat = [values.ravel() for values in (*columns, target)]
    products = np.array([[np.einsum("i,i", a, b) for b in flat] for a in flat[:-1]])
    if not np.isfinite(products).all():
        return np.zeros(len(columns))
    lengths = np.where(products.diagonal() > 0, np.sqrt(products.diagonal()), 1.0)
    gram, load = products[:, :-1] / lengths / lengths[:, None], products[:, -1] / lengths
    return np.asarray(np.linalg.lstsq(gram, load, cutoff)[0] / lengths)
