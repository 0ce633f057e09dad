"""Solves a grid's equations one step at a time, or says why it cannot."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import NoReturn

import numpy as np

from wellflow import _checks
from wellflow._checks import Array, Mask
from wellflow.errors import ConvergenceError
from wellflow.models.grid.aggregation import Aggregation
from wellflow.models.grid.convergence import NO_FLOW, ROUNDING, Goals, Step, failure, head_rounding
from wellflow.models.grid.equations import Equations
from wellflow.models.grid.error_bound import Mound
from wellflow.models.grid.inputs import Cell, first_cell
from wellflow.models.grid.levels import parts_held_by_rivers, reconnect_rivers
from wellflow.models.grid.solvers import (
    SOLVERS,
    Adi,
    Anderson,
    EarlierSteps,
    Elimination,
    Multigrid,
)
from wellflow.models.grid.sources import StepSources

#: While the matrix still depends on the heads, each pass cuts the residual only to this share.
_PARTIAL_SOLVE = 0.03
#: The most times in one step that the equations are formed anew and solved.
_MOST_PASSES = 500
#: A bound from the sinks alone is worth iterating for if it is within this factor of its goal.
_WITHIN_REACH = 1e3
#: The most by which a thin water table is taken to magnify an error.
_MOST_THINNING = 1e3
#: The iterations for each digit beyond which aggregation is quicker.
_SLOW = 3.5

_DRY_CURE = "pump less there, or make the cells that drain inactive"


@dataclass(kw_only=True)
class _Step(Step):
    sources: StepSources
    mixer: Anderson | None
    #: With elimination: the last correction, unless the next may be larger.
    correction: float = math.inf


class Stepper:
    """Iterates until the flows balance and the heads are shown to be within the tolerance.

    Where the chosen solver cannot get there, elimination takes over for the rest of the run.
    """

    def __init__(
        self, equations: Equations, steps: int, solver: str, tolerance: float, max_iterations: int
    ) -> None:
        self.equations = equations
        self._name = _checks.choice("solver", solver, SOLVERS)
        self._goals = Goals(steps, tolerance, max_iterations)
        self._river_parts = parts_held_by_rivers(equations)
        self._shape = equations.head.shape
        self._solver: Multigrid | Aggregation | Adi | Elimination = SOLVERS[self._name](self._shape)
        self._earlier: EarlierSteps | None = EarlierSteps(self._shape)
        self._mound: Mound | None = None
        self._may_eliminate, self._steps_left = True, steps
        self._prepared_for = math.nan
        #: How much further than the flows the heads last needed the residual to fall.
        self._margin = 1.0

    def step(self, per_time: float, sources: StepSources, where: str) -> tuple[Array, int]:
        """Advance the heads. Gives the budget's flows, (term, in or out), and the iterations."""
        system = self.equations
        balance = system.balance(per_time, sources)
        if balance.residual < NO_FLOW and balance.flow < NO_FLOW:
            return np.zeros_like(balance.flows), 0
        driven = bool(sources.flows.any())
        mixer = None if system.base is None else Anderson()
        step = _Step(
            per_time, where, balance, balance.residual, driven, sources=sources, mixer=mixer
        )
        if self._earlier and self._earlier.guess(
            system.faces, system.sink, system.residual, system.change
        ):
            step.balance = system.balance(per_time, sources)
        self._iterate(step)
        if self._goals.has_failed(step):
            self._fail(step)
        if dry := self._dry_cell():
            raise ConvergenceError(
                f"cell {dry} runs dry in {where}, as its head falls below the base; {_DRY_CURE}"
            )
        self._goals.warn_of_doubts(step)
        self._steps_left -= 1
        if not self._steps_left:
            self._earlier = None  # which makes room for the heads that are kept
        if step.iterations and self._earlier:
            self._earlier.add(system.change)
        system.advance()
        self._aggregate_if_slow(step)
        return step.balance.flows * (not step.at_rest), step.iterations

    def _aggregate_if_slow(self, step: _Step) -> None:
        """Sharp contrasts slow the multigrid of rows, and hardly slow that of aggregates."""
        system, cut = self.equations, step.first_residual / max(step.balance.residual, NO_FLOW)
        slow = step.iterations > _SLOW * max(math.log10(max(cut, 1.0)), 6.0)
        if slow and system.linear and step.per_time and isinstance(self._solver, Multigrid):
            self._solver = Aggregation(system.faces, system.sink)
            self._mound, self._prepared_for = None, math.nan

    def _iterate(self, step: _Step) -> None:
        system, exhausted = self.equations, False
        self._judge(step)
        for _ in range(_MOST_PASSES):
            done = step.excess <= 1
            if (
                done and not self._goals.budget_is_open(step)
            ) or step.iterations >= self._goals.most:
                return
            stalled = done or self._has_stalled(step)
            handed_over = (stalled or exhausted) and self._eliminate(step)
            if stalled and not handed_over and not self._may_recover(step):
                return
            if reconnect_rivers(system, self._river_parts, step.where):
                step.correction = math.inf
            else:
                exhausted = self._improve(step) >= self._solver.patience
                exhausted |= step.iterations >= Adi.patience
            step.balance = system.balance(step.per_time, step.sources)
            self._judge(step)

    def _judge(self, step: _Step) -> None:
        step.flow_excess = self._goals.flow_excess(step)
        if not step.flow_excess <= 1:
            return
        step.error, allowed = self._head_error(step)
        step.head_excess = step.error / allowed
        if step.flow_excess and step.iterations:
            self._margin = min(max(step.head_excess / step.flow_excess, 1), _WITHIN_REACH)

    def _head_error(self, step: _Step) -> tuple[float, float]:
        """The most that any head is off by, and the most that it may be."""
        system = self.equations
        heads = system.survey(system.sink)
        allowed = self._goals.head_error(step, heads.lowest, heads.highest, heads.moved)
        allowed = max(allowed / self._thinning(), head_rounding(heads.lowest, heads.highest))
        if isinstance(self._solver, Elimination):
            return step.correction, allowed
        sink = system.firm_sink(step.per_time, allowed)
        error = (heads if sink is system.sink else system.survey(sink)).imbalance
        if error > (1 if self._mound else _WITHIN_REACH) * allowed:
            if self._mound is None:
                own = self._solver if isinstance(self._solver, Multigrid | Aggregation) else None
                self._mound = Mound(own or Multigrid(self._shape), sink)
            error = min(error, self._mound.bound(system.faces, sink, system.residual))
            if step.per_time != self._prepared_for:
                self._prepared_for = math.nan  # the mound may have prepared the solver anew
        return error, allowed

    def _thinning(self) -> float:
        """Errors are found for given thicknesses, and where the water is thin they move it more."""
        if self.equations.base is None:
            return 1.0
        thickness = self.equations.thickness()
        least, most = float(thickness.min()), float(thickness.max())
        return 2 * (most / least if least * _MOST_THINNING > most > 0 else _MOST_THINNING)

    def _has_stalled(self, step: _Step) -> bool:
        """Whether the last passes have brought the goal no nearer."""
        if math.isnan(step.excess):
            return True
        if math.isinf(step.excess):
            return not isinstance(self._solver, Elimination)
        return step.idle_passes() >= (3 if self.equations.linear else 12)

    def _may_recover(self, step: _Step) -> bool:
        """Flows often stay out of balance for a while, as water tables and rivers settle."""
        return step.flow_excess > 1 and not self.equations.linear

    def _eliminate(self, step: _Step) -> bool:
        """Hand over to elimination, unless that is done already or the grid is too large."""
        if not self._may_eliminate:
            return False
        self._may_eliminate = False
        try:
            self._solver = Elimination(self._shape)
        except MemoryError:
            return False
        self._earlier = self._mound = None
        self._prepared_for, step.best, step.idle = math.nan, math.inf, 0
        step.mixer = step.mixer and Anderson()
        if not step.flow_excess <= 1:
            # What a solver has left when it gives up may be worse than no guess at all.
            self.equations.change.fill(0.0)
            step.balance = self.equations.balance(step.per_time, step.sources)
        return True

    def _improve(self, step: _Step) -> int:
        """Solve the equations as they stand, and give the iterations."""
        system, solver = self.equations, self._solver
        exact = isinstance(solver, Elimination)
        if not (system.linear and math.isclose(step.per_time, self._prepared_for)):
            solver.prepare(system.faces, system.sink)
            self._prepared_for = step.per_time
        if exact:
            moved = system.fold()
            if step.mixer:
                step.mixer.shift(moved)
        watched = exact or step.mixer is not None
        before = system.change.copy() if watched else system.change
        touched = system.above_beds() >= 0 if watched else None
        most = int(min(self._goals.most - step.iterations, solver.patience))
        iterations = solver.solve(
            system.faces, system.sink, system.residual, system.change, self._goal(step), most
        )
        step.iterations += iterations
        if touched is not None:
            self._follow_up(step, before, touched)
        return iterations

    def _follow_up(self, step: _Step, before: Array, touched: Mask) -> None:
        """Mix a pass with those before it, and note the size of an exact correction."""
        system, exact = self.equations, isinstance(self._solver, Elimination)
        touching = system.above_beds() >= 0
        solved = float(np.abs(system.change - before).max()) if exact else math.inf
        if step.mixer and not np.array_equal(touching, touched):
            step.mixer = Anderson()  # mixing across the kink at a river's bed goes in circles
        elif step.mixer:
            step.mixer.mix(before, system.change)
            touching &= system.above_beds() >= 0
        # Once a river loses contact, the next correction may be of any size.
        step.correction = math.inf
        if exact and not np.any(touched & ~touching):
            step.correction = max(solved, float(np.abs(system.change - before).max()))

    def _goal(self, step: _Step) -> float:
        """The residual to aim at. What is allowed will shift a little with the heads."""
        if step.flow_excess <= 1:
            share = 0.5 / step.head_excess
        else:
            share = 0.9 / (step.flow_excess * self._margin)
        if not self.equations.linear:
            share = max(share, _PARTIAL_SOLVE)
        return max(share, ROUNDING) * step.balance.residual

    def _fail(self, step: _Step) -> NoReturn:
        cure = "raise max_iterations or take shorter steps"
        if self._name == "adi":
            cure = 'use solver="multigrid", or ' + cure
        if step.iterations < self._goals.most:
            cure = "take shorter steps, or start from an initial_head nearer the answer"
        if dry := self._dry_cell():
            cure = f"most likely cell {dry} runs dry: {_DRY_CURE}"
        raise failure(step, self._name, cure)

    def _dry_cell(self) -> Cell | None:
        """The cell whose head is furthest below the base, if any is."""
        system = self.equations
        if system.base is None:
            return None
        thickness = np.where(system.active, system.head + system.change - system.base, 0.0)
        # A cell that starts empty and stays so comes out within the solver's error of its base.
        if not thickness.min() < -self._goals.tolerance * max(thickness.max(), 0.0):
            return None
        return first_cell(thickness == thickness.min())
