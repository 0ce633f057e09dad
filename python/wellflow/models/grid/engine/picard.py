"""MODFLOW's Picard iteration, which decides what cells dry under harmonic weighting.

A cell leaves the equations once any iterate is below its bottom, so the answer depends on the path.
"""

from __future__ import annotations

import math
from collections.abc import Callable

import numpy as np

from wellflow._checks import Array
from wellflow.models.grid.engine.convergence import head_rounding
from wellflow.models.grid.engine.equations import Equations
from wellflow.models.grid.engine.picard_settings import Picard

_MOST_ITERATIONS = 1000
#: Delta-bar-delta adds momentum from this iteration on, counting from 0.
_FIRST_MOMENTUM = 4
#: The path has ended when what is left of it is this share of the way to the nearest switch.
_SAFE = 1e-2
#: Or when a correction is within so many times the rounding of the heads.
_NEAR_ROUNDING = 100
#: Above the slope that an idle boundary keeps.
_NO_SLOPE = 1e-9


def follow(system: Equations, evaluate: Callable[[], bool], solve: Callable[[], Array]) -> None:
    """Iterate until no further cell can dry, so that any method may finish the step.

    ``evaluate`` drops dry cells, balances the equations and says whether it dropped any. ``solve``
    then gives the whole correction of the heads. A step has the changes of the flattened heads, and
    then those of the wells' levels.
    """
    wells, settings = system.wells, system.network.picard or Picard()
    if wells.count:
        wells.lagged = np.where(wells.fixed, wells.rise, 0.0)
        evaluate()

    def take(step: Array) -> bool:
        system.change += step[: system.change.size].reshape(system.change.shape)
        if wells.lagged is not None:
            wells.lagged += step[system.change.size :]
        return evaluate()

    relax, norm, before = _UnderRelaxation(settings), _norm(system), math.nan
    for iteration in range(_MOST_ITERATIONS):
        _anchor_lone_cells(system)
        step = solve().flatten()
        if wells.lagged is not None:
            step = np.append(step, wells.response(step) - wells.lagged)
        signed = _largest(system, step)
        if not 0 < (largest := abs(signed)) < math.inf:
            evaluate()
            break
        dried = take(step := relax(iteration, step, signed))
        # Backtracking shortens the step while the residual's norm has grown too much.
        allowed, factor = norm * settings.backtracking_tolerance, settings.backtracking_factor
        for _ in range(settings.backtracks):
            norm = _norm(system)
            if norm <= allowed or factor * abs(_largest(system, step)) <= settings.closure:
                break
            take((factor - 1) * step)
            step, norm = factor * step, _norm(system)
            if norm < settings.residual_limit:
                break
        # The corrections to come are taken for a geometric series.
        safe = largest**2 < _SAFE * (before - largest) * _margin(system)
        rounding = head_rounding(0.0, float(np.abs(system.head + system.change).max()))
        if not dried and (safe or largest <= _NEAR_ROUNDING * rounding):
            break
        before = math.nan if dried else largest
    if wells.count:
        wells.lagged = None
        evaluate()


def _anchor_lone_cells(system: Equations) -> None:
    """MODFLOW gives a cell with no link and no slope a slope of 1."""
    if system.method.per_time:
        return
    lone = system.free & (system.matrix.sink < _NO_SLOPE)
    for full, axis in zip(system.network.full, (-1, -2, -3), strict=False):
        lone &= (full == 0) & (np.roll(full, 1, axis) == 0)
    system.matrix.sink[lone] = 1.0


def _largest(system: Equations, step: Array) -> float:
    """With its sign, over the free cells and the wells."""
    step = step * np.append(system.free, np.ones(system.wells.count, bool))
    return float(step[np.abs(step).argmax()])


def _norm(system: Equations) -> float:
    return float(np.linalg.norm(system.residual))


def _margin(system: Equations) -> float:
    """The least change of head at which a cell would dry, or a conductance jump."""
    network, head = system.network, system.head + system.change
    distance = head - network.bottom
    if system.method.dewatering != "none":
        distance = np.minimum(distance, np.abs(head - network.top))
    return float(distance.min(where=network.convertible & system.free, initial=math.inf))


class _UnderRelaxation:
    """Turns each correction into the step that is taken."""

    def __init__(self, settings: Picard) -> None:
        self._settings = settings
        self._weight: Array | float = 1.0
        self._last: Array | float = 0.0
        self._mean: Array | float = 0.0

    def __call__(self, iteration: int, correction: Array, largest: float) -> Array:
        settings, gamma = self._settings, self._settings.gamma if iteration else 0.0
        if settings.under_relaxation == "dbd":
            shrunk, grown = settings.theta * self._weight, self._weight + settings.kappa
            weight = np.where(self._last * correction < 0, shrunk, grown)
            self._weight, self._last = np.minimum(weight, 1.0), correction
            self._mean = (1 - gamma) * correction + gamma * self._mean
            momentum = settings.momentum if iteration >= _FIRST_MOMENTUM else 0.0
            return np.asarray(self._weight * correction + momentum * self._mean)
        if settings.under_relaxation == "cooley":
            if self._mean:
                ratio = largest / float(self._mean * self._weight)
                self._weight = 0.5 / -ratio if ratio < -1 else (3 + ratio) / (3 + abs(ratio))
            self._mean = (1 - gamma) * largest + gamma * self._mean
            return np.asarray(self._weight * correction)
        return correction * (settings.gamma if settings.under_relaxation == "simple" else 1.0)
