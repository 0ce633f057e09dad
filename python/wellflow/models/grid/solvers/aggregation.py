"""Algebraic multigrid: for layers, wells, Newton's method and sharp contrasts."""

from __future__ import annotations

import math
import weakref

import numpy as np

from wellflow import _core
from wellflow._checks import Array
from wellflow.models.grid.solvers.matrix import Matrix

_solver = _core.fortran.network_solver

#: Cells times iterations in one call of the core, after which Python can answer Ctrl-C.
_WORK_PER_CALL = 5_000_000
#: Unsymmetric equations keep up to so many directions, while those hold so many values.
_MOST_DIRECTIONS, _ROOM = 20, 1_000_000
#: Finding the groups of cells anew costs about as much as so many iterations.
_REGROUPING = 6


class Aggregation:
    """Algebraic multigrid. It keeps its groups of cells for as long as they serve."""

    patience = 200

    def __init__(self, matrix: Matrix) -> None:
        symmetric, sink = matrix.back is matrix.forth, matrix.sink
        slots = 2 if symmetric else min(max(_ROOM // sink.size, 2), _MOST_DIRECTIONS)
        self._nodes = sink.size + (matrix.wells.sink.size if matrix.wells else 0)
        self._handle = _solver.open_hierarchy(self._nodes, matrix.strides, symmetric, slots)
        if not self._handle:
            raise MemoryError
        weakref.finalize(self, _solver.close_hierarchy, self._handle)
        if matrix.wells:
            near, far = matrix.ends()
            self._order = order = np.argsort(near, kind="stable")
            first = np.searchsorted(near[order], np.arange(self._nodes + 1))
            _solver.list_links(self._handle, near[order] + 1, far[order] + 1, first + 1)
        #: The iterations for a digit with fresh groups, and those lost since to stale ones.
        self._pace, self._lost, self._fresh = 0.0, math.inf, False

    def prepare(self, matrix: Matrix) -> None:
        self._fresh = self._lost >= _REGROUPING
        if self._fresh:
            self._lost = 0.0
        #: The core reads these until the next call.
        self._values = matrix.listed() if matrix.wells else matrix.flat()
        if matrix.wells:
            self._values |= {name: self._values[name][self._order] for name in ("forth", "back")}
        if _solver.prepare(self._handle, **self._values, anew=self._fresh):
            raise MemoryError

    def solve(self, matrix: Matrix, residual: Array, x: Array, goal: float, most: int) -> int:
        if not matrix.wells:
            return self._iterate(matrix, residual.ravel(), x.ravel(), goal, most)
        longer = [np.append(v, np.zeros(self._nodes - x.size)) for v in (residual, x)]
        done = self._iterate(matrix, longer[0], longer[1], goal, most)
        residual[...], x[...] = (v[: x.size].reshape(x.shape) for v in longer)
        return done

    def _iterate(self, matrix: Matrix, residual: Array, x: Array, goal: float, most: int) -> int:
        first = remaining = float(np.abs(residual).sum())
        done = 0
        while done < most and (remaining > goal or not done):
            due = most if self._fresh else math.ceil(self._expected(first, goal)) + 2 * _REGROUPING
            until = min(most, due, done + _WORK_PER_CALL // x.size + 1)
            remaining, done, failed = _solver.iterate(self._handle, goal, done, until, x, residual)
            if failed:
                raise MemoryError
            if remaining > goal and due <= done < most:
                self._lost = math.inf
                self.prepare(matrix)
                return done + self._iterate(matrix, residual, x, goal, most - done)
        if self._fresh and 0 < remaining < first:
            self._pace = min(done / math.log10(first / remaining), 4.0)
        elif remaining > 0:
            self._lost += max(done - 0.5 - self._expected(first, remaining), 0.0)
        self._fresh = False
        return int(done)

    def _expected(self, first: float, last: float) -> float:
        """The iterations in which fresh groups would cut the residual so far."""
        return self._pace * math.log10(first / last) if 0 < last < first < math.inf else 0.0


def sparse_solution(matrix: Matrix, residual: Array) -> Array:
    """The solution by SciPy's sparse factors; zero if they are singular."""
    from scipy import sparse
    from scipy.sparse.linalg import splu

    (near, far), values = matrix.ends(), matrix.listed()
    forth, back, size = values["forth"], values["back"], values["sink"].size
    places = np.r_[near, near, far, far], np.r_[near, far, near, far]
    total = sparse.coo_array((np.r_[forth, -back, -forth, back], places), (size, size)).tocsc()
    total.eliminate_zeros()
    total += sparse.diags_array(values["sink"])
    total += sparse.diags_array(1.0 * (total.diagonal() == 0))
    try:
        factors = splu(total.tocsc(), "MMD_AT_PLUS_A", 0.0, options={"SymmetricMode": True})
    except RuntimeError:
        return np.zeros_like(residual)
    solution = factors.solve(np.append(residual, np.zeros(size - residual.size)))
    return np.asarray(solution[: residual.size]).reshape(residual.shape)
