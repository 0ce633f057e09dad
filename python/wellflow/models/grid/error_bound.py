"""A bound on the error of a grid's heads, from the imbalances of its cells.

No inflow lowers any head. So if some rise of the heads drives more water out of every cell than
that cell's imbalance, the error is nowhere greater than that rise. The bound holds however the
rise was found, so a poor solver can weaken it but cannot falsify it.

An even rise serves where every cell has a sink. Elsewhere the rise is a mound, raised by feeding
each cell in proportion to its conductances. It stands highest where an error would hide: inside
walls, and far from any known head.
"""

import math

import numpy as np

from wellflow._checks import Array
from wellflow.models.grid.aggregation import Aggregation
from wellflow.models.grid.solvers import Multigrid, diagonal, subtract_product

#: Each cell must shed this share of its feed; less would weaken the bound.
_LEAST_SHED = 0.3
#: The share of the mound's residual that is left after each attempt at it.
_CUT = 0.03
_MOST_ATTEMPTS = 10


class Mound:
    """Keeps its heights from one step to the next, since they often serve again."""

    def __init__(self, solver: Multigrid | Aggregation, like: Array) -> None:
        self._solver, self._heights = solver, np.zeros_like(like)

    def bound(self, faces: Array, sink: Array, residual: Array) -> float:
        """The most that any head is off by; infinite if the solver cannot raise the mound."""
        feed, iterations = diagonal(faces, sink), 0
        for _ in range(_MOST_ATTEMPTS):
            shed = np.zeros_like(feed)
            subtract_product(faces, sink, self._heights, shed)
            np.negative(shed, out=shed)
            if np.all(shed >= _LEAST_SHED * feed):
                with np.errstate(divide="ignore", over="ignore"):
                    np.divide(np.abs(residual), shed, out=shed, where=residual != 0)
                return float(shed.max(where=residual != 0, initial=0)) * float(self._heights.max())
            left = np.subtract(feed, shed, out=shed)
            goal, most = _CUT * float(np.abs(left).sum()), self._solver.patience - iterations
            if most <= 0 or not math.isfinite(goal):
                break
            if not iterations:
                self._solver.prepare(faces, sink)
            iterations += self._solver.solve(faces, sink, left, self._heights, goal, most)
        self._heights.fill(0.0)
        return math.inf
