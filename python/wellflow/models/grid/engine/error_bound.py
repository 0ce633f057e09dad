"""A bound on the error of a grid's heads, from the imbalances of its cells.

No inflow lowers any head. So if some rise of the heads drives more water out of every cell than
that cell's imbalance, the error is nowhere greater than that rise, which is a supersolution. The
bound holds however the rise was found, so a poor solver can weaken it but cannot falsify it.

An even rise serves where every cell has a sink. Elsewhere the rise is found by feeding each cell
in proportion to its conductances. It stands highest where an error would hide: inside walls, and
far from any known head.
"""

import math

import numpy as np

from wellflow._checks import Array
from wellflow.models.grid.engine.equations import Equations
from wellflow.models.grid.solvers.choice import Solver
from wellflow.models.grid.solvers.matrix import Matrix

#: A bound from the sinks alone is worth iterating for if it is within this factor of its goal.
WITHIN_REACH = 1e3
#: The supersolution's least outflow from a cell, as a share of its source; less weakens the bound.
_LEAST_OUTFLOW = 0.3
#: The share of the supersolution's residual that is left after each attempt at it.
_CUT = 0.03
_MOST_ATTEMPTS, _MOST_ITERATIONS = 10, 10_000


class ErrorBound:
    """Keeps its supersolution from one step to the next, since it often serves again."""

    def __init__(self, system: Equations, solver: Solver) -> None:
        self._system, self._solver = system, solver
        self._rise: Array | None = None
        #: The outflow that the rise drives, and the revision of the matrix that this is for.
        self._outflow, self._revision = np.empty(0), object()

    def find(self, imbalance: float, allowed: float) -> float:
        """After ``balance``: the most that any head is off by, given its extent's imbalance."""
        system, matrix = self._system, self._firm_matrix(allowed)
        if matrix is not system.matrix:
            imbalance = system.extent(system.network.present, matrix.sink).imbalance
        if imbalance <= (WITHIN_REACH if self._rise is None else 1) * allowed:
            return imbalance
        if self._rise is None:
            self._rise = np.zeros_like(matrix.sink)
            if self._solver.name == "adi":
                self._solver = Solver(matrix)
        if self._revision is not matrix.revision and not self._find_rise(matrix, self._rise):
            return imbalance
        share = system.extent(system.free, self._outflow).imbalance
        return min(imbalance, share * float(self._rise.max()))

    def _firm_matrix(self, fall: float) -> Matrix:
        """The matrix without those rivers that would lose contact if the heads fell by so much."""
        system, matrix, table = self._system, self._system.matrix, self._system.forcing.table
        if system.linear:
            return matrix
        above = system.above_beds()
        if not (weak := (above >= 0) & (above < fall)).any():
            return matrix
        lost = np.bincount(table.cells[weak], table.conductance[weak], matrix.sink.size)
        sink = matrix.sink - (1 + 1e-15) * lost.reshape(matrix.sink.shape)
        return Matrix(matrix.forth, matrix.back, np.maximum(sink, 0.0))

    def _find_rise(self, matrix: Matrix, rise: Array) -> bool:
        """Make the rise a supersolution, and say whether the solver could."""
        source, self._revision = matrix.diagonal(), object()
        for attempt in range(_MOST_ATTEMPTS):
            self._outflow = outflow = matrix.outflow(rise)
            if (outflow >= _LEAST_OUTFLOW * source).all():
                self._revision = matrix.revision
                return True
            left = np.subtract(source, outflow, out=outflow)
            goal = _CUT * float(np.abs(left).sum())
            if (attempt and self._solver.exhausted) or not math.isfinite(goal):
                break
            self._solver.solve(matrix, left, rise, goal, _MOST_ITERATIONS)
        rise.fill(0.0)
        return False
