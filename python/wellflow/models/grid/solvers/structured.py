"""The solvers of one layer's symmetric equations, which make use of its rows and columns."""

from __future__ import annotations

import math

import numpy as np

from wellflow import _core
from wellflow._checks import Array
from wellflow.models.grid.solvers.matrix import Matrix, plane

_solver = _core.fortran.grid_solver

#: Cells times iterations in one call of the core, after which Python can answer Ctrl-C.
_WORK_PER_CALL = 10_000_000


class Multigrid:
    """Conjugate gradients, preconditioned by a multigrid cycle."""

    def __init__(self, matrix: Matrix) -> None:
        shape = matrix.sink.shape[-2:]
        self.patience = 100 + min(shape) // 2
        self._work = np.zeros(_solver.work_size(*shape[::-1]))

    def prepare(self, matrix: Matrix) -> None:
        _solver.build(**matrix.planar(), threads=_core.get_threads(), work=self._work)

    def solve(self, matrix: Matrix, residual: Array, x: Array, goal: float, most: int) -> int:
        done, alignment, finished = 0, 0.0, False
        while not finished:
            until, threads = done + _WORK_PER_CALL // x.size + 1, _core.get_threads()
            alignment, done, finished = _solver.iterate(
                plane(residual), goal, until, most, threads, self._work, plane(x), alignment, done
            )
        return done


class Adi:
    """Prickett and Lonnquist's sweeps of the columns and rows, run until they converge."""

    #: Sweeps between looks at the residual. An even number, as they alternate in direction.
    _BURST = 8
    patience = 2_000

    def __init__(self, matrix: Matrix) -> None:
        self._diagonal = np.zeros_like(matrix.sink)

    def prepare(self, matrix: Matrix) -> None:
        # A sink holds the inactive and the fixed cells still.
        self._diagonal = np.where(matrix.diagonal() > 0, matrix.sink, 1.0)

    def solve(self, matrix: Matrix, residual: Array, x: Array, goal: float, most: int) -> int:
        done, remaining, (east, south) = 0, np.inf, matrix.forth
        while remaining > goal and done < most:
            correction, sweeps = np.zeros_like(x), min(most - done, self._BURST)
            _, iterations = _core.fortran.adi_solver.iterate(
                east.T, south.T, self._diagonal.T, residual.T, 1, 0.0, sweeps, correction.T
            )
            x += correction
            residual -= matrix.outflow(correction)
            done, remaining = done + iterations, np.abs(residual).sum()
        return done


class Elimination:
    """Nested dissection with no subtraction, which no contrast of conductance can mislead."""

    #: 4 GB, which serves about five million cells.
    MOST_FACTORS = 500_000_000
    _BOXES_PER_CALL = 2_000
    patience = math.inf

    def __init__(self, matrix: Matrix) -> None:
        """Raises ``MemoryError`` if the grid is too large."""
        self._extent = matrix.sink.shape[:-3:-1]
        sizes = _solver.plan(self._extent, np.zeros((6, 1), np.intc, order="F"))
        boxes, factors, stack, self._side = map(int, sizes)
        if factors > self.MOST_FACTORS:
            raise MemoryError
        self._boxes = np.zeros((6, boxes), np.intc, order="F")
        _solver.plan(self._extent, self._boxes)
        self._factors = np.empty(factors)
        self._work = np.zeros(matrix.sink.size, np.intc), np.empty(self._side**2), np.empty(stack)

    def prepare(self, matrix: Matrix) -> None:
        arrays = [values.ravel() for values in (*matrix.forth, matrix.sink)]
        for first in range(0, self._boxes.shape[1], self._BOXES_PER_CALL):
            boxes = self._boxes[:, first : first + self._BOXES_PER_CALL]
            _solver.factor(self._extent, *arrays, boxes, self._side, *self._work, self._factors)

    def solve(self, matrix: Matrix, residual: Array, x: Array, goal: float, most: int) -> int:
        _solver.substitute(self._extent, self._boxes, self._side, self._factors, residual.ravel())
        x += residual
        return 1
