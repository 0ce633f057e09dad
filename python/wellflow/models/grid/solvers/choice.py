"""Picks the linear solver by the problem, and changes it where it does badly.

A method's ``prepare`` takes note that the matrix has changed. Its ``solve`` adds to ``x`` until the
absolute residuals sum to the goal, and gives the iterations; it may overwrite the residual. Its
``patience`` is the iterations of one solve after which elimination would have been quicker.
"""

from __future__ import annotations

import math

from wellflow import _checks
from wellflow._checks import Array
from wellflow.models.grid.solvers.aggregation import Aggregation, sparse_solution
from wellflow.models.grid.solvers.matrix import Matrix
from wellflow.models.grid.solvers.structured import Adi, Elimination, Multigrid

#: The iterations for each digit beyond which aggregation is quicker than the multigrid of rows.
_SLOW = 3.5
#: Where aggregation fails, layers of up to so many cells in all are solved directly.
_MOST_DIRECT = 200_000


class Solver:
    """The multigrid of rows, or ADI, for one symmetric layer; otherwise algebraic multigrid."""

    def __init__(self, matrix: Matrix, name: str = "multigrid") -> None:
        self.name = _checks.choice("solver", name, ("multigrid", "adi"))
        kind = Adi if name == "adi" else Multigrid if matrix.five_point else Aggregation
        self._method: Multigrid | Adi | Aggregation | Elimination = kind(matrix)
        self._prepared: object = None
        self._may_eliminate = matrix.five_point
        #: Whether the last solve ran out of patience.
        self.exhausted = False

    @property
    def exact(self) -> bool:
        return isinstance(self._method, Elimination)

    def solve(self, matrix: Matrix, residual: Array, x: Array, goal: float, most: int) -> int:
        """Add to x, in at most so many iterations, and give their number."""
        method = self._method
        if self._prepared is not matrix.revision:
            method.prepare(matrix)
            self._prepared = matrix.revision
        done = method.solve(matrix, residual, x, goal, int(min(most, method.patience)))
        self.exhausted = done >= method.patience
        if self.exhausted and not matrix.five_point and x.size <= _MOST_DIRECT:
            x += sparse_solution(matrix, residual)
        return done

    def eliminate(self, matrix: Matrix) -> bool:
        """Change to nested dissection, unless that is done already or cannot serve."""
        if not self._may_eliminate:
            return False
        self._may_eliminate = False
        try:
            self._method, self._prepared = Elimination(matrix), None
        except MemoryError:
            return False
        return True

    def aggregate_if_slow(self, matrix: Matrix, iterations: int, reduction: float) -> None:
        """Sharp contrasts slow the multigrid of rows, and hardly slow that of aggregates."""
        slow = iterations > _SLOW * math.log10(max(reduction, 1e6))
        if slow and isinstance(self._method, Multigrid):
            self._method, self._prepared = Aggregation(matrix), None
