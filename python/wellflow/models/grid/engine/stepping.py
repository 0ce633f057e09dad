"""Solves a grid's equations one step at a time, or says why it cannot."""

from __future__ import annotations

import math
from functools import cached_property, partial

import numpy as np

from wellflow._checks import Array
from wellflow.errors import ConvergenceError
from wellflow.models.grid.engine import picard
from wellflow.models.grid.engine.convergence import (
    NO_FLOW,
    ROUNDING,
    USABLE,
    Goals,
    Step,
    failure,
    head_rounding,
)
from wellflow.models.grid.engine.equations import Equations
from wellflow.models.grid.engine.error_bound import WITHIN_REACH, ErrorBound
from wellflow.models.grid.engine.well_posedness import Regions
from wellflow.models.grid.inputs import Cell, first_cell
from wellflow.models.grid.solvers.acceleration import Anderson, EarlierSteps
from wellflow.models.grid.solvers.choice import Solver
from wellflow.models.grid.solvers.structured import Adi

#: The share of the residual that Newton's solve leaves: on the way to the answer, and at it.
_ROUGH, _LAST = 1e-2, 0.2
#: The same for convex equations, while their matrix still depends on the heads.
_PARTIAL_SOLVE = 0.03
#: The same for Picard's iterates, which decide what cells dry.
_FULL_SOLVE = 1e-6
#: The most iterations of a solve far from the answer.
_MOST_ROUGH = 40
#: How many times a correction is taken to understate the error.
_CAUTION = 3.0
#: The most by which a thin water table is taken to magnify an error.
_MOST_THINNING = 1e3
#: After so many passes in which the residual has not halved, columns are relaxed, and corrections
#: are perturbed to break a cycle.
_RELAX, _PERTURB = 2, 3
#: After so many, linear, convex and other equations have stalled; convex ones that cannot be
#: eliminated go on until the last.
_STALLED_LINEAR, _STALLED_CONVEX, _STALLED, _GIVE_UP = 3, 12, 30, 200
#: Each attempt's pseudo-transient damping, and the residual saturations of its continuation.
_SATURATIONS = tuple(10.0**-k for k in range(9))
_ATTEMPTS = (
    *((1.0, ()), (0.1, ()), (1.0, _SATURATIONS), (10.0, ())),
    *((0.01, ()), (0.3, _SATURATIONS[2:]), (3.0, ())),
)
_GOLDEN = (math.sqrt(5) - 1) / 2
_DRY_CURE = "pump less there, or make the cells that drain inactive"


class Stepper:
    """Iterates until the flows balance and the heads are within the tolerance.

    Convex equations have a bound on their error. Elsewhere, and after elimination has taken over,
    the error is estimated from the next correction.
    """

    def __init__(self, system: Equations, goals: Goals, solver: str, keeps_level: bool) -> None:
        self._system, self._goals = system, goals
        self._solver = Solver(system.matrix, solver)
        self._regions = Regions(system, goals, keeps_level)
        self._bound = ErrorBound(system, self._solver)
        self._earlier: EarlierSteps | None = EarlierSteps(system.matrix)
        self._dupuit = system.method.mean == "dupuit"
        #: How much further than the flows the heads last needed the residual to fall.
        self._margin = 1.0
        self._damping = 1.0
        #: The first cell that an iterate of this step took below the base.
        self._first_dry: Cell | None = None

    def step(self, index: int, per_time: float, where: str) -> Step:
        """Advance the heads. ``per_time`` is 1 / the step's length, or 0 if it is steady."""
        system, goals, network = self._system, self._goals, self._system.network
        system.begin(index, per_time)
        # Picard's iteration has no damping, without which freely draining cells overshoot.
        lagged = network.follows_modflow or not system.method.free_drainage
        system.method.picard = lagged and not network.rewets
        self._relaxing, self._mixer, self._first_dry = False, Anderson(), None
        self._drop_dry_cells(where)
        balance = system.balance()
        step = Step(per_time, where, balance, balance.residual, system.driven)
        self._regions.check(where)
        if step.at_rest and balance.residual < max(NO_FLOW, balance.stored_noise):
            system.advance()
            return step
        self._guess(step)
        if network.follows_modflow and not network.rewets:
            picard.follow(system, partial(self._evaluate, step), partial(self._solve_fully, step))
        for self._damping, saturations in _ATTEMPTS:
            self._continuation(step, saturations)
            self._iterate(step)
            final = system.linear or system.convex or goals.out_of_iterations(step)
            if final or math.isnan(step.excess) or not goals.has_failed(step):
                break
            system.method.picard = False
        self._accept(step)
        self._regions.check_solution(step.balance.flow, where)
        if index + 1 == goals.steps:
            self._earlier = None  # which makes room for the heads that are kept
        if per_time and step.iterations and self._earlier:
            self._earlier.add(system.change)
        if per_time and (system.linear or not system.convex):
            reduction = step.first_residual / max(step.balance.residual, NO_FLOW)
            self._solver.aggregate_if_slow(system.matrix, step.iterations, reduction)
        system.advance()
        return step

    @cached_property
    def _correction(self) -> Array:
        return np.zeros_like(self._system.head)

    @cached_property
    def _height(self) -> float:
        """From the lowest bottom of the layers to their highest top."""
        network = self._system.network
        return float(network.top[network.active].max() - network.bottom[network.active].min())

    @property
    def _in_place(self) -> bool:
        """Whether corrections are taken whole and unseen, so that none needs an array."""
        return self._has_bound and not self._dupuit

    @property
    def _has_bound(self) -> bool:
        return self._system.convex and not self._solver.exact

    def _guess(self, step: Step) -> None:
        """Start from the best combination of earlier changes."""
        system = self._system
        if not (step.per_time and self._earlier and system.network.rewets):
            return
        guess = system.change if system.convex else self._correction
        if not self._earlier.guess(system.matrix, system.residual, guess):
            return
        guess.put(system.fixed_cells, 0.0)
        if not system.convex:
            system.damp(guess)
            system.change += guess
        step.balance = system.balance()
        if not (system.convex or step.balance.residual < step.first_residual):
            system.change.fill(0.0)
            step.balance = system.balance()

    def _evaluate(self, step: Step) -> bool:
        """Drop the dry cells, say whether there were any, and balance the others."""
        dried = self._drop_dry_cells(step.where)
        step.balance = self._system.balance()
        if dried:
            step.driven = self._system.driven
            self._regions.check(step.where)
        return dried

    def _solve_fully(self, step: Step) -> Array:
        system, residual = self._system, step.balance.residual
        goal = max(_FULL_SOLVE * min(residual, step.balance.flow), ROUNDING * residual)
        self._correction.fill(0.0)
        if (most := self._goals.most - step.iterations) > 0 and residual > 0:
            done = self._solver.solve(system.matrix, system.residual, self._correction, goal, most)
            step.iterations += done
        return self._correction

    def _continuation(self, step: Step, saturations: tuple[float, ...]) -> None:
        """Start again with a small conductance in dry cells, which is reduced to zero."""
        system, method = self._system, self._system.method
        if not saturations or method.mean != "upstream":
            return
        system.change.fill(0.0)
        for method.residual_saturation in (*saturations, 0.0):
            step.balance = system.balance()
            if method.residual_saturation:
                self._iterate(step, enough=_ROUGH)

    def _iterate(self, step: Step, enough: float = 0.0) -> None:
        """To the tolerance, or until the residual is ``enough`` of the flow."""
        system, goals = self._system, self._goals
        step.best, step.idle, self._perturbation = math.inf, 0, 0.0
        rough = not (system.linear or system.convex) and (self._relaxing or not step.per_time)
        while True:
            step.flow_excess, step.head_excess = goals.flow_excess(step), math.inf
            balanced, spent = step.flow_excess <= 1, goals.out_of_iterations(step)
            if solved := balanced and not (self._has_bound or spent):
                self._solve(step, rough=False)
            if (solved or (balanced and self._has_bound)) and self._is_settled(step):
                return
            if spent or step.balance.residual < enough * step.balance.flow:
                return
            stalled = self._has_stalled(step)
            slow = self._solver.exhausted or step.iterations >= Adi.patience
            if (stalled or slow) and self._solver.eliminate(system.matrix):
                self._start_afresh(step)
            elif stalled and not self._may_recover(step):
                step.balance = system.balance()
                return
            elif solved or not self._regions.reconnect_rivers(step.where):
                if not solved:
                    self._solve(step, rough)
                rough = not self._in_place and self._move(step)
            step.balance = system.balance()

    def _has_stalled(self, step: Step) -> bool:
        """Whether the last passes have brought the goal no nearer."""
        system, idle = self._system, step.idle_passes()
        if math.isnan(step.excess) or (self._has_bound and not 1 < step.excess < math.inf):
            return True
        patience = _STALLED_CONVEX if system.convex else _STALLED
        return idle >= (_STALLED_LINEAR if system.linear else patience)

    def _may_recover(self, step: Step) -> bool:
        """Flows often stay out of balance for a while, as water tables and rivers settle."""
        settling = self._system.convex and not self._system.linear
        return settling and step.flow_excess > 1 and step.idle < _GIVE_UP

    def _start_afresh(self, step: Step) -> None:
        """What a solver has left when it gives up may be worse than no guess at all."""
        self._earlier, self._mixer, step.best, step.idle = None, Anderson(), math.inf, 0
        if not step.flow_excess <= 1:
            self._system.change.fill(0.0)
        elif self._system.convex:
            self._system.fold()

    def _solve(self, step: Step, rough: bool) -> None:
        """Find the next correction.

        Far from the answer, a hollow among dry cells has no outlet and its slopes are singular.
        Pseudo-transient damping gives each cell a little storage, which fades with the residual.
        """
        system, network, residual = self._system, self._system.network, step.balance.residual
        most = self._goals.most - step.iterations
        least = ROUNDING if system.linear else _PARTIAL_SOLVE if system.convex else _ROUGH
        if rough and not system.method.picard:
            most, sink = min(most, _MOST_ROUGH), system.matrix.sink
            areas = np.outer(network.dy, network.dx)
            storage = self._damping * residual / (self._height * areas.sum() * network.layers)
            np.add(sink, storage * areas, out=sink, where=system.free)
        if step.flow_excess <= 1:
            share = 0.5 / step.head_excess if self._has_bound else _LAST
        elif system.convex:
            share = 0.9 / (step.flow_excess * self._margin)
        else:
            share = min(0.2 / step.flow_excess, 0.1)
        x = system.change if self._in_place else self._correction
        if not self._in_place:
            x.fill(0.0)
        goal = max(share, least) * residual
        step.iterations += self._solver.solve(system.matrix, system.residual, x, goal, most)

    def _move(self, step: Step) -> bool:
        """Take so much of the correction as is safe. Says whether the answer still seems far."""
        system, correction, method = self._system, self._correction, self._system.method
        rough = system.damp(correction)
        if rough and not method.picard:
            reach = self._height + float(np.abs(system.change).mean())
            np.clip(correction, -reach, reach, out=correction)
        if self._dupuit and system.forcing.table.terms and self._crossings().any():
            self._mixer = Anderson()  # mixing across the kink at a river's bed goes in circles
        elif self._dupuit:
            self._mixer.mix(correction)
        elif step.idle >= _PERTURB and not (method.picard or system.convex):
            self._perturbation = (self._perturbation + _GOLDEN) % 1
            correction *= 1 - 0.85 * self._perturbation
        system.change += correction
        self._first_dry = self._first_dry or self._below_base()
        if system.convex and self._solver.exact:
            system.fold()
        self._relaxing |= step.idle >= _RELAX
        if rough and self._relaxing and method.mean in ("constant", "upstream"):
            system.relax(self._height)
        if self._drop_dry_cells(step.where):
            step.best, rough = math.inf, True
        method.picard &= rough
        return rough

    def _crossings(self) -> Array:
        """By term: 1 where the correction brings a river into contact, and -1 where it ends it."""
        above, cells = self._system.above_beds(), self._system.forcing.table.cells
        return np.subtract(above + self._correction.take(cells) >= 0, above >= 0, dtype=float)

    def _is_settled(self, step: Step) -> bool:
        """Judge the heads, once the flows balance. Without a bound, after ``_solve``."""
        system, goals = self._system, self._goals
        wet = system.wet(0.0 if system.convex else self._correction)
        heads = system.extent(wet, system.matrix.sink)
        allowed = goals.head_error(step, heads.lowest, heads.highest, heads.moved)
        allowed /= self._thinning()
        moved = 0.0 if system.convex else heads.moved
        allowed = max(allowed, head_rounding(heads.lowest, max(heads.highest, moved)))
        if self._has_bound:
            step.error = self._bound.find(heads.imbalance, allowed)
        else:
            step.error = _CAUTION * float(np.abs(self._correction).max(where=wet, initial=0.0))
            # Once a river loses contact, the next correction may be of any size.
            lost = system.convex and (self._crossings() < 0).any()
            if lost and step.idle < _PERTURB:
                step.error = math.inf
        step.head_excess = step.error / allowed
        if self._has_bound and step.flow_excess and step.iterations:
            self._margin = min(max(step.head_excess / step.flow_excess, 1), WITHIN_REACH)
        return step.head_excess <= 1 and not goals.budget_is_open(step)

    def _thickness(self) -> Array:
        """Of Dupuit's aquifer, and zero outside it."""
        system = self._system
        return (system.head - system.network.bottom) + system.change

    def _thinning(self) -> float:
        """Errors are found for given thicknesses, and where the water is thin they move it more."""
        if not self._dupuit:
            return 1.0
        thickness = self._thickness()[self._system.free]
        least, most = float(thickness.min()), float(thickness.max())
        return 2 * (most / least if least * _MOST_THINNING > most > 0 else _MOST_THINNING)

    def _drop_dry_cells(self, where: str) -> bool:
        if (dry := self._system.drop_dry_cells()) is not None:
            self._goals.warn_once(
                "dry-cell",
                f"cell {first_cell(dry)} is dry in {where}. With harmonic weighting such a cell "
                "stays dry, its wells stop, and which cells dry may depend on the first guess; "
                'weighting="upstream" lets them wet again',
            )
        return dry is not None

    def _accept(self, step: Step) -> None:
        """Raise or warn if the step's heads are in doubt."""
        goals = self._goals
        # Heads that have run off by many powers of ten pass the goals, as their rounding is vast.
        gap, allowed = step.balance.gap, goals.tolerance * step.balance.flow
        if step.driven and step.flow_excess <= 1 and gap > max(allowed, USABLE * step.balance.flow):
            step.flow_excess = gap / allowed
        if goals.has_failed(step):
            raise failure(step, self._solver.name, self._cure(step))
        if cell := self._below_base():
            raise ConvergenceError(
                f"cell {cell} runs dry in {step.where}, as its head falls below the base; "
                + _DRY_CURE
            )
        goals.warn_of_doubts(step)
        if cell := self._system.dry_well():
            goals.warn_once(
                "dry-well",
                f"the well in cell {cell} pumps from a dry cell in {step.where}, so the heads "
                "around it cannot be trusted; throttle it",
            )

    def _below_base(self) -> Cell | None:
        """The cell whose head is furthest below the base of Dupuit's aquifer, if any is."""
        if not self._dupuit:
            return None
        thickness = self._thickness()
        # A cell that starts empty and stays so comes out within the solver's error of its base.
        if not thickness.min() < -self._goals.tolerance * max(thickness.max(), 0.0):
            return None
        return first_cell(thickness == thickness.min())

    def _cure(self, step: Step) -> str:
        # With no solution the iterates wander, and the last need not be below the base.
        cut_short = self._goals.out_of_iterations(step)
        if cell := (None if cut_short else self._first_dry) or self._below_base():
            return f"most likely cell {cell} runs dry: {_DRY_CURE}"
        if cut_short:
            other = 'use solver="multigrid", or ' if self._solver.name == "adi" else ""
            return f"{other}raise max_iterations or take shorter steps"
        if cell := self._system.dry_well():
            return f"most likely the well in cell {cell} takes more than can reach it; throttle it"
        imbalance = np.abs(self._system.residual)
        return (
            f"cell {first_cell(imbalance == imbalance.max())} is furthest out of balance; take "
            "shorter steps or less water there, or start from an initial_head nearer the answer"
        )
