"""Linear programs in rates by (period, well), in which no rate affects an earlier limit.

The rows are dense, so the simplex method's work grows as the cube of the periods. A long program is
therefore solved in overlapping windows of time (a Schwarz method): a forward sweep finds the rates,
and a backward sweep the limits' shadow prices. The duality gap then proves the result optimal. If
it does not, the windows are widened, in the end to the whole program.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from wellflow._checks import Array, Indices
from wellflow.errors import ConvergenceError

TOLERANCE = 1e-9  # of a row or a price
_GAP = 1e-8  # of the volume
_RATES_A_WINDOW, _FEWEST_WINDOWS = 64, 6
_SOLVED, _INFEASIBLE = 0, 2


class Solution(NamedTuple):
    """The flat rates, and the shadow price of each row."""

    rates: Array
    prices: Array


class LinearProgram(NamedTuple):
    """Minimise costs @ x + injection_costs @ max(-x, 0), where matrix @ x <= sides."""

    costs: Array
    injection_costs: Array
    matrix: Array
    sides: Array
    bounds: Array  #: by (rate, least and most)

    def solve(self) -> Solution | None:
        """By HiGHS, all at once; ``None`` if it is infeasible."""
        from scipy import sparse
        from scipy.optimize import linprog

        costs, injection_costs, matrix, sides, bounds = self
        (injecting,) = np.nonzero((bounds[:, 0] < 0) & (injection_costs > 0))
        if count := injecting.size:  # each gets a variable that is at least -rate and zero
            chosen = sparse.eye_array(len(bounds), format="csr")[injecting]
            blocks = [[sparse.csr_array(matrix), None], [-chosen, -sparse.eye_array(count)]]
            matrix, sides = sparse.block_array(blocks), np.pad(sides, (0, count))
            costs = np.append(costs, injection_costs[injecting])
            bounds = np.vstack([bounds, np.tile([0.0, np.inf], (count, 1))])
        options = {f"{kind}_feasibility_tolerance": TOLERANCE for kind in ("primal", "dual")}
        # Presolve finds nothing in dense rows, but an older HiGHS needs it for an empty one.
        for presolve in (False, True):
            settings = {**options, "presolve": presolve}
            found = linprog(costs, matrix, sides, bounds=bounds, options=settings)
            if found.status == _INFEASIBLE:
                return None
            if found.status == _SOLVED:
                prices = np.abs(found.ineqlin.marginals[: self.sides.size])
                return Solution(found.x[: self.costs.size], prices)
        raise ConvergenceError(f"the linear program was not solved: {found.message}")

    def gap(self, found: Solution) -> float:
        """The duality gap over the volume: the most that a change of a unit in each rate gains."""
        x, reduced = found.rates, self.costs + found.prices @ self.matrix
        low, high = np.maximum(self.bounds[:, 0], x - 1), np.minimum(self.bounds[:, 1], x + 1)
        trials = np.array([x, low, high, np.clip(0.0, low, high)])
        costs = reduced * trials + self.injection_costs * np.maximum(-trials, 0.0)
        gap = (costs[0] - costs.min(axis=0)).sum() + found.prices @ (self.sides - self.matrix @ x)
        return float(gap / (np.abs(self.costs) @ np.abs(x) or 1.0))


class Windows:
    """Solves one program again and again, as it gains rows."""

    def __init__(self, periods: int, wells: int) -> None:
        self._periods, self._wells = periods, wells
        self._width = max(_RATES_A_WINDOW // wells, 4)  # in periods
        self._found = Solution(np.zeros(periods * wells), np.zeros(0))

    def solve(self, program: LinearProgram, latest: Indices) -> Solution | None:
        """``latest`` is the last period that affects each row."""
        rates, prices = self._found
        self._found = Solution(rates.copy(), np.pad(prices, (0, latest.size - prices.size)))
        while latest.size and self._periods >= _FEWEST_WINDOWS * self._width:
            if self._converges(program, latest):
                return self._found
            self._width *= 2
        return program.solve()

    def _converges(self, program: LinearProgram, latest: Indices) -> bool:
        """Sweep to and fro, for as long as the gap falls quickly."""
        width, overlap, before = self._width, self._width // 2, np.inf
        starts, (rates, prices) = range(0, self._periods, width), self._found
        while True:
            for start in starts:
                if not (part := self._window(program, latest, start, start + width + overlap)):
                    return False
                rates[start * self._wells :][: part.rates.size] = part.rates
            if program.gap(self._found) <= _GAP:
                return True
            for start in reversed(starts):
                first, stop = max(start - overlap, 0), start + width
                if not (part := self._window(program, latest, first, stop)):
                    return False
                prices[(first <= latest) & (latest < stop)] = part.prices
            if (gap := program.gap(self._found)) <= _GAP or gap > before / 2:
                return gap <= _GAP
            before = gap

    def _window(
        self, program: LinearProgram, latest: Indices, start: int, stop: int
    ) -> Solution | None:
        """Solve for some periods. Earlier rates are fixed, and later rows are priced in."""
        (rates, prices), (costs, injection_costs, matrix, sides, bounds) = self._found, program
        some = slice(start * self._wells, stop * self._wells)
        rows = (start <= latest) & (latest < stop)
        room = sides[rows] - matrix[rows, : some.start] @ rates[: some.start]
        # A row that the window before met to its tolerance may be beyond this window's help.
        used = (block := matrix[rows, some]) @ rates[some]
        room = np.where(used - room < 10 * TOLERANCE, np.maximum(room, used), room)
        costs = costs[some] + np.where(latest >= stop, prices, 0.0) @ matrix[:, some]
        return LinearProgram(costs, injection_costs[some], block, room, bounds[some]).solve()
