"""The solver for layers, for Newton's method, and for ground that defeats the grid's multigrid.

It is used as those of ``solvers`` are. ``faces`` may also be (1 or 2, direction, layer, row,
column): how each face's flow grows with the head of the cell before it, and falls with that of the
cell beyond it.
"""

from __future__ import annotations

import math
import weakref

import numpy as np

from wellflow import _core
from wellflow._checks import Array

_solver = _core.fortran.network_solver

#: Cells times iterations in one call of the core, after which Python can answer Ctrl-C.
_WORK_PER_CALL = 5_000_000
#: Unsymmetric equations keep up to so many directions, while those hold so many values.
_MOST_DIRECTIONS, _ROOM = 20, 1_000_000
#: Finding the groups of cells anew costs about as much as so many iterations.
_REGROUPING = 6


def strides(faces: Array, sink: Array) -> list[int]:
    """How far on, in the flattened grid, the cell beyond each kind of face lies."""
    *_, rows, columns = sink.shape
    return [1, columns, rows * columns][: faces.shape[-sink.ndim - 1]]


def _network(faces: Array, sink: Array) -> tuple[Array, Array, Array]:
    sides = faces.reshape(-1, faces.shape[-sink.ndim - 1] * sink.size)
    return sides[0], sides[-1], sink.ravel()


def outflow(faces: Array, sink: Array, x: Array) -> Array:
    """The matrix times x."""
    flat = _solver.outflow(strides(faces, sink), *_network(faces, sink), x.ravel())
    return np.asarray(flat).reshape(x.shape)


class Aggregation:
    """Algebraic multigrid. It keeps its groups of cells for as long as they serve."""

    patience = 200

    def __init__(self, faces: Array, sink: Array) -> None:
        symmetric = faces.ndim == sink.ndim + 1 or len(faces) == 1
        slots = 2 if symmetric else min(max(_ROOM // sink.size, 2), _MOST_DIRECTIONS)
        self._handle = _solver.open_ladder(sink.size, strides(faces, sink), symmetric, slots)
        if not self._handle:
            raise MemoryError
        weakref.finalize(self, _solver.close_ladder, self._handle)
        #: The iterations for a digit with fresh groups, and those lost since to stale ones.
        self._pace, self._lost, self._fresh = 0.0, math.inf, False

    def prepare(self, faces: Array, sink: Array) -> None:
        self._fresh = self._lost >= _REGROUPING
        if self._fresh:
            self._lost = 0.0
        if _solver.prepare(self._handle, *_network(faces, sink), self._fresh):
            raise MemoryError

    def solve(
        self, faces: Array, sink: Array, residual: Array, x: Array, goal: float, most: int
    ) -> int:
        network, vectors = _network(faces, sink), (x.ravel(), residual.ravel())
        first = remaining = _core.fortran.grid_solver.sum_absolute(vectors[1])
        done = 0
        while done < most and (remaining > goal or not done):
            due = most if self._fresh else math.ceil(self._expected(first, goal)) + 2 * _REGROUPING
            until = min(most, due, done + _WORK_PER_CALL // x.size + 1)
            remaining, done, failed = _solver.iterate(
                self._handle, *network, goal, done, until, *vectors
            )
            if failed:
                raise MemoryError
            if remaining > goal and due <= done < most:
                self._lost = math.inf
                self.prepare(faces, sink)
                return done + self.solve(faces, sink, residual, x, goal, most - done)
        if self._fresh and 0 < remaining < first:
            self._pace = min(done / math.log10(first / remaining), 4.0)
        elif remaining > 0:
            self._lost += max(done - 0.5 - self._expected(first, remaining), 0.0)
        self._fresh = False
        return int(done)

    def _expected(self, first: float, last: float) -> float:
        """The iterations in which fresh groups would cut the residual so far."""
        return self._pace * math.log10(first / last) if 0 < last < first < math.inf else 0.0


def eliminate(faces: Array, sink: Array, residual: Array) -> Array:
    """The solution by SciPy's sparse factors; zero if they are singular."""
    from scipy import sparse
    from scipy.sparse.linalg import splu

    forth, back, diagonal = _network(faces, sink)
    size, matrix = sink.size, sparse.diags_array(diagonal)
    for way, stride in enumerate(strides(faces, sink)):
        out, into = (side[way * size : (way + 1) * size - stride] for side in (forth, back))
        if out.any() or into.any():
            both = np.pad(out, (0, stride)) + np.pad(into, (stride, 0))
            matrix += sparse.diags_array([-out, both, -into], offsets=[-stride, 0, stride])
    matrix += sparse.diags_array(1.0 * (matrix.diagonal() == 0))
    try:
        factors = splu(matrix.tocsc(), "MMD_AT_PLUS_A", 0.0, options={"SymmetricMode": True})
    except RuntimeError:
        return np.zeros_like(sink)
    return np.asarray(factors.solve(residual.ravel())).reshape(sink.shape)
