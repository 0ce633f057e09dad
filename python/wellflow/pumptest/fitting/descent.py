"""A misfit to readings, and descents to its nearest minima."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from wellflow._checks import Array
from wellflow.errors import ConvergenceError
from wellflow.models.schedule import Schedule
from wellflow.models.wells.pumping_site import PumpingSite
from wellflow.pumptest.fitting import averaging
from wellflow.pumptest.fitting.search_space import Space
from wellflow.pumptest.fitting.water_table import forward_model
from wellflow.pumptest.observation import Observation, joined

_EXACT = 5e-10  # a cost that is lost in the forward model's own error
_PATIENCE = 12  # steps, within which a descent must be able to catch the leader


@dataclass(frozen=True)
class Optimum:
    """The end of a descent. Residuals are weighted, and divided by the size of the readings."""

    point: Array
    residuals: Array
    jacobian: Array
    converged: bool
    #: Where the other descents ended, each with how much more it costs.
    rivals: tuple[tuple[Array, float], ...] = ()

    @property
    def cost(self) -> float:
        return float(self.residuals @ self.residuals)

    @property
    def like_noise(self) -> bool:
        """Whether neighbouring residuals differ as noise does, so that no curve would do better."""
        alike = float(self.residuals[1:] @ self.residuals[:-1])
        return alike < 1.5 * self.cost / math.sqrt(self.residuals.size) or self.cost < 1e-10


class Misfit:
    """Weighted residuals at a point of the search, scaled so that no model at all costs one.

    A long record is averaged, without loss to the fit.
    """

    def __init__(
        self,
        site: PumpingSite,
        rate: Schedule,
        wells: Sequence[Observation],
        space: Space,
        *,
        rough: bool = False,
    ) -> None:
        self.site, self.rate, self.space, self.switches = site, rate, space, site.switches(rate)
        self.wells = wells = tuple(averaging.fine(well, self.switches) for well in wells)
        self.forward = forward_model(site, rate, wells, space.thinning, rough=rough)
        self._model = self.forward.varying(space.fixed, space.free)
        drawdown = joined(wells, "drawdown")
        self.factor = np.sqrt(joined(wells, "weight"))
        self.size = float(np.linalg.norm(self.factor * drawdown))
        self.factor /= self.size
        self.readings = self.factor * drawdown

    def to(self, wells: Sequence[Observation], *, rough: bool = False) -> Misfit:
        """That of the same model to other readings."""
        return Misfit(self.site, self.rate, wells, self.space, rough=rough)

    def curves(self, trials: Array) -> Array:
        """The weighted drawdown for each row of free values; infinite where they are refused."""
        curves = self.factor * self._model(trials)
        if not math.isfinite(curves.sum()):
            curves[~np.isfinite(curves).all(axis=1)] = np.inf
        return curves

    def curve(self, optimum: Optimum) -> Array:
        """The drawdown at the end of a descent."""
        return (optimum.residuals + self.readings) / self.factor

    def at(self, points: Array) -> Array:
        """The residuals at each of several points."""
        return self.curves(self.space.numbers(points)) - self.readings

    def __call__(self, point: Array) -> Array:
        return self.at(point[None])[0]

    def nearest(self, start: Array, tolerance: float, steps: int) -> Optimum:
        """The end of one descent."""
        if not (ends := self.descend(start[None], tolerance, steps)):
            raise self.forward.failure or ConvergenceError("the model has no finite drawdown")
        return ends[0]

    def descend(
        self,
        starts: Array,
        tolerance: float = 2e-4,
        steps: int = 40,
        to_beat: float = math.inf,
        frozen: int | None = None,
    ) -> list[Optimum]:
        """Levenberg's descents from several points, with any coordinate ``frozen``; the best first.

        They take each step together, in one call of the forward model. One ends when it gains less
        than a ``tolerance`` of its cost, meets another, or gains too slowly to catch the leader or
        a cost ``to_beat``.
        """
        low, high, (count, k) = self.space.low, self.space.high, starts.shape
        points = np.clip(starts, low, high)
        residuals = self.at(points)
        # A polish is damped less and tunes its damping more finely, to follow a flat valley.
        polish = tolerance <= 1e-5
        first, least, ratio = (1e-3, tolerance, 3.0) if polish else (0.25, 0.01, 12.0)
        # Three dampings are tried in one call, unless each costs a simulation.
        dampings = [1 / ratio, 1.0, ratio][: 1 if self.site.well.kind.simulated else 3]
        costs, damping = (residuals**2).sum(axis=1), np.full(count, first)
        slopes, live = np.zeros((count, k, residuals.shape[1])), np.flatnonzero(costs < np.inf)
        for step in range(steps if live.size else 0):
            here, each = points[live], np.arange(live.size)
            nudges = np.where(here + 1e-6 <= high, 1e-6, -1e-6)[:, :, None]
            near = self.at((here[:, None] + nudges * np.eye(k)).reshape(-1, k))
            found = (near.reshape(live.size, k, -1) - residuals[live, None]) / nudges
            slopes[live] = found = np.where(np.isfinite(found), found, 0.0)
            downhill = -(found @ residuals[live, :, None])
            blocked = np.where(downhill[..., 0] > 0, here >= high, here <= low)
            blocked = (blocked | (np.arange(k) == frozen))[:, :, None]
            found, downhill = found * ~blocked, downhill * ~blocked
            # Damping in proportion to the cost keeps a step of order one, and fades at a close fit.
            tried = damping[live, None] * dampings
            ridges = (tried * costs[live, None] + 1e-15)[:, :, None, None] * np.eye(k)
            normal = (found @ found.swapaxes(1, 2))[:, None] * (1 + 1e-14 * np.eye(k)) + ridges
            moves = np.linalg.solve(normal, downhill[:, None])[..., 0]
            # If no step promises a gain worth having, none is tried.
            enough = tolerance * (costs[live] + _EXACT)
            if np.all((moves[:, 0] * downhill[..., 0]).sum(axis=1) < enough / 100):
                live = live[:0]
                break
            if polish:
                moves = _along_limits(normal, downhill, moves, low - here, high - here)
            trials = np.clip(here[:, None] + moves, low, high)
            there = self.at(trials.reshape(-1, k)).reshape(*tried.shape, -1)
            chosen = (new := (there**2).sum(axis=2)).argmin(axis=1)
            gains = costs[live] - new[each, chosen]
            eased = np.maximum(tried[each, chosen], least)
            damping[live] = np.where(gains > 0, eased, tried[:, -1] * 150)
            moved, at = live[gains > 0], (each[gains > 0], chosen[gains > 0])
            points[moved], residuals[moved], costs[moved] = trials[at], there[at], new[at]

            own = costs[live]
            going = gains > enough
            if step > 3:
                leader = min(costs.min(), to_beat)
                going &= (_PATIENCE * gains > own - leader) | (own < 1.3 * leader)
            met = (np.abs(points[live, None] - points).max(axis=2) < 0.1) & (costs < own[:, None])
            live = live[(going | ((gains <= 0) & (damping[live] < 1e4))) & ~met.any(axis=1)]
            if not live.size:
                break
        order = costs.argsort(kind="stable")
        return [
            Optimum(self.space.in_order(points[i]), residuals[i], slopes[i].T, i not in live)
            for i in order[costs[order] < np.inf]
        ]


def _along_limits(normal: Array, downhill: Array, moves: Array, least: Array, most: Array) -> Array:
    """Steps that stop at any limit, with the other coordinates solved for again.

    A step that is only cut short leaves a narrow valley, and the descent would end on its side.
    """
    cut = np.clip(moves, least[:, None], most[:, None])
    if not (stopped := cut != moves).any():
        return moves
    equations = np.where(stopped[..., None], np.eye(moves.shape[-1]), normal)
    known = np.where(stopped[..., None], cut[..., None], downhill[:, None])
    return np.linalg.solve(equations, known)[..., 0]
