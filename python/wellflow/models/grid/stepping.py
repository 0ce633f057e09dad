"""Solves a grid's equations one step at a time, or says why it cannot."""

from __future__ import annotations

import math
import sys
import warnings
from typing import TYPE_CHECKING, NoReturn

import numpy as np

from wellflow import _checks
from wellflow._checks import Array
from wellflow.errors import ConvergenceError, InputError, WellflowWarning
from wellflow.models.grid.inputs import Cell, Indices, Mask, first_cell
from wellflow.models.grid.solvers import SOLVERS, Anderson, EarlierSteps

if TYPE_CHECKING:
    from wellflow.models.grid.equations import Balance, Equations
    from wellflow.models.grid.sources import StepSources

#: While the matrix still depends on the heads, each pass cuts the residual only to this share.
_PARTIAL_SOLVE = 0.03
#: The most times in one step that the equations are formed anew and solved.
_MOST_PASSES = 500
#: A long recovery decays to this, which is nothing in any units. Further on, squares underflow.
_NO_FLOW = 1e-100

_DRY_CURE = "pump less there, or make the cells that drain inactive"


class Stepper:
    """Iterates until the imbalances are small both in sum, as flows, and each, as a head."""

    def __init__(
        self, equations: Equations, solver: str, tolerance: float, max_iterations: int
    ) -> None:
        self.equations = equations
        self._name = _checks.choice("solver", solver, SOLVERS)
        self._tolerance = _checks.number("tolerance", tolerance, "positive")
        if self._tolerance >= 1:
            raise InputError(f"tolerance is a share of the flow, below 1; got {tolerance:g}")
        self._most = _checks.count("max_iterations", max_iterations, most=1_000_000_000)
        rows, columns = equations.head.shape
        self._solver = SOLVERS[self._name]((rows, columns))
        self._earlier = EarlierSteps((rows, columns))
        self._prepared_for = math.nan
        self._warned = False
        self._river_parts = self._parts_held_by_rivers()

    def step(self, per_time: float, sources: StepSources, where: str) -> tuple[Array, int]:
        """Advance the heads. Gives the budget's flows, (term, in or out), and the iterations."""
        system = self.equations
        balance = system.balance(per_time, sources)
        start, iterations = balance.residual, 0
        if start < _NO_FLOW and balance.flow < _NO_FLOW:
            return np.zeros_like(balance.flows), 0
        excess = self._excess(balance, start)
        if excess > 1 and self._earlier.guess(
            system.faces, system.sink, system.residual, system.change
        ):
            balance = system.balance(per_time, sources)
            excess = self._excess(balance, start)
        mixer = None if system.base is None else Anderson()
        for _ in range(_MOST_PASSES):
            if not excess > 1 or iterations >= self._most:
                break
            if not self._reconnect_rivers(where):
                # The flow, and so the residual allowed, will shift a little with the heads.
                share = 0.9 / excess if system.linear else max(0.9 / excess, _PARTIAL_SOLVE)
                iterations += self._improve(per_time, share * balance.residual, iterations, mixer)
            balance = system.balance(per_time, sources)
            excess = self._excess(balance, start)
        if not excess <= 1:
            self._fail(balance, excess, iterations, where)
        if dry := self._dry_cell():
            raise ConvergenceError(
                f"cell {dry} runs dry in {where}, as its head falls below the base; {_DRY_CURE}"
            )
        if iterations:
            self._earlier.add(system.change)
        system.advance()
        if balance.flow <= max(balance.noise, _NO_FLOW) and not sources.flows.any():
            return np.zeros_like(balance.flows), iterations  # at rest: the flows are rounding
        self._check_budget(balance, where)
        return balance.flows, iterations

    def _excess(self, balance: Balance, start: float) -> float:
        """How many times too large the error is; NaN after an overflow.

        A share of the flow closes the budget. A share of the residual at the start resolves a
        small well in a large regional flow, unless that residual is only the heads' rounding.
        """
        if not math.isfinite(balance.residual + balance.noise):
            return math.nan
        if balance.residual < _NO_FLOW * self._tolerance:
            return 0.0
        of_start = max(self._tolerance * start, balance.stored_noise)
        allowed = min(self._tolerance * (balance.flow or start), of_start)
        excess = balance.residual / max(allowed, balance.noise, _NO_FLOW * self._tolerance)
        if excess <= 1:
            excess = self.equations.misfit(self._tolerance)
        return min(excess, 1 / sys.float_info.epsilon)

    def _improve(self, per_time: float, goal: float, done: int, mixer: Anderson | None) -> int:
        system = self.equations
        if not (system.linear and math.isclose(per_time, self._prepared_for)):
            self._solver.prepare(system.faces, system.sink)
            self._prepared_for = per_time
        before = system.change.copy() if mixer else system.change
        iterations = self._solver.solve(
            system.faces, system.sink, system.residual, system.change, goal, self._most - done
        )
        if mixer:
            mixer.mix(before, system.change)
        return iterations

    def _fail(self, balance: Balance, excess: float, iterations: int, where: str) -> NoReturn:
        if math.isnan(excess):
            raise ConvergenceError(
                f"{where} left the range of floating-point numbers; check the units of the input"
            )
        cure = "raise max_iterations or take shorter steps"
        if self._name == "adi":
            cure = 'use solver="multigrid", or ' + cure
        if iterations < self._most:
            cure = "take shorter steps, or start from an initial_head nearer the answer"
        if dry := self._dry_cell():
            cure = f"most likely cell {dry} runs dry: {_DRY_CURE}"
        raise ConvergenceError(
            f"{where} did not converge in {iterations:,} {self._name} iterations: the residual is "
            f"{balance.residual:.3g} (volume per time, summed over the cells), {excess:.3g} times "
            f"too large; {cure}"
        )

    def _check_budget(self, balance: Balance, where: str) -> None:
        """Warn, once, if rounding has stopped the iteration short of the tolerance."""
        inflow, outflow = balance.flows.sum(axis=0).tolist()
        if abs(inflow - outflow) > self._tolerance * balance.flow and not self._warned:
            self._warned = True
            warnings.warn(
                f"rounding error keeps the budget of {where} open by "
                f"{abs(inflow - outflow) / balance.flow:.1e} of the flow; narrow the range of the "
                "conductances, or raise the tolerance",
                WellflowWarning,
                stacklevel=4,
            )

    def _dry_cell(self) -> Cell | None:
        """The cell whose head is furthest below the base, if any is."""
        system = self.equations
        if system.base is None:
            return None
        thickness = np.where(system.active, system.head + system.change - system.base, 0.0)
        # A cell that starts empty and stays so comes out within the solver's error of its base.
        if thickness.min() >= -self._tolerance * max(thickness.max(), 0.0):
            return None
        return first_cell(thickness == thickness.min())

    def _parts_held_by_rivers(self) -> Indices | None:
        """Refuse cells whose level nothing fixes. Gives the parts if some hang on rivers alone."""
        system = self.equations
        held = system.capacity > 0
        if np.array_equal(held, system.free):
            return None
        parts, leakage = system.parts(), system.leakage
        held.flat[system.fixed_links.cells] = True
        held.flat[leakage.cells[np.isinf(leakage.bed)]] = True
        if not _adrift(parts, held).any():
            return None
        held.flat[leakage.cells] = True
        if (adrift := _adrift(parts, held)).any():
            raise ConvergenceError(
                f"nothing fixes the level of the {np.count_nonzero(adrift):,} cells from "
                f"{first_cell(adrift)} on, so their heads have no unique value; without storage, "
                "each part of the aquifer needs a fixed_head or leakage"
            )
        return parts

    def _reconnect_rivers(self, where: str) -> bool:
        """Lift a part that has sunk below all its river beds, where its matrix is singular."""
        system, parts = self.equations, self._river_parts
        if parts is None or not (adrift := _adrift(parts, system.sink > 0)).any():
            return False
        # These rivers already give all they can, so a net loss can never be made good.
        net_inflow = np.bincount(parts.ravel(), system.residual.ravel())
        if (losing := adrift & (net_inflow[parts] <= 0)).any():
            raise ConvergenceError(
                f"{where} has no unique solution: the heads around cell {first_cell(losing)} fall "
                "below every river bed, and nothing else fixes their level; pump less, or add a "
                "fixed_head"
            )
        leakage = system.leakage
        sunk = adrift.ravel()[leakage.cells]
        cells, bed = leakage.cells[sunk], leakage.bed[sunk]
        lift = bed - system.head.flat[cells]
        system.change.flat[cells] = lift + 4 * np.spacing(np.abs(lift) + np.abs(bed))
        return True


def _adrift(parts: Indices, held: Mask) -> Mask:
    """The cells of those parts that have no held cell."""
    safe = np.zeros(parts.max() + 1, bool)
    safe[0] = True
    safe[parts[held]] = True
    return ~safe[parts]
