"""A misfit to readings, and descents to its nearest minima."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.optimize import least_squares, leastsq

from wellflow._checks import Array
from wellflow.models.schedule import Schedule
from wellflow.models.wells.pumping_site import PumpingSite
from wellflow.pumptest.fitting import averaging
from wellflow.pumptest.fitting.search_space import Space
from wellflow.pumptest.fitting.water_table import forward_model
from wellflow.pumptest.observation import Observation, joined

_OUT_OF_STEPS = 5  # the status from MINPACK
_DAMPINGS = np.array([1 / 12, 1.0, 12.0])  # tried together, beside the last that served
_PATIENCE = 12  # steps, within which a descent must be able to catch the leader


class _LimitReached(Exception):
    """A descent that knows no limits has stepped past one."""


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
        self._model = self.forward.varying(space.held, space.free)
        drawdown = joined(wells, "drawdown")
        self.factor = np.sqrt(joined(wells, "weight"))
        self.size = float(np.linalg.norm(self.factor * drawdown))
        self.factor /= self.size
        self.readings = self.factor * drawdown
        self._last: tuple[bytes, Array] = (b"", self.readings)
        self._slopes = np.empty(0), np.empty(0)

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
        if point.tobytes() != self._last[0]:
            self._last = point.tobytes(), self.at(point[None])[0]
        return self._last[1]

    def jacobian(self, point: Array) -> Array:
        """The residuals' slopes. SciPy often asks for the last point's again."""
        if point.tobytes() != self._slopes[0].tobytes():
            self._slopes = point, self.differences(point, central=False)
        return self._slopes[1]

    def differences(self, point: Array, *, central: bool) -> Array:
        """Finite differences that stay within the limits. Central ones resolve a flat valley."""
        low, high = self.space.low, self.space.high
        with np.errstate(invalid="ignore"):
            if central:
                up, down = np.minimum(1e-4, high - point), np.minimum(1e-4, point - low)
                ends = self.at(point + np.vstack([np.diag(up), np.diag(-down)]))
                slopes = (ends[: point.size] - ends[point.size :]).T / (up + down)
            else:
                steps = np.where(point + 1e-6 <= high, 1e-6, -1e-6)
                slopes = (self.at(point + np.diag(steps)) - self(point)).T / steps
        return slopes if math.isfinite(slopes.sum()) else np.where(np.isfinite(slopes), slopes, 0.0)

    def descend(
        self, start: Array, tolerance: float, steps: int, frozen: int | None = None
    ) -> Optimum:
        """The nearest minimum, with one coordinate ``frozen`` or none.

        MINPACK has the less overhead by far but knows no limits, so the trust-region method takes
        over if it reaches one. Both count from the start, which makes their first step a factor
        of about e and not a leap.
        """
        low, high = self.space.low, self.space.high
        start = np.minimum(np.maximum(start, low), high)
        moving = np.arange(start.size) != frozen
        axes = np.eye(start.size)[:, moving]

        def inside(move: Array) -> Array:
            point = start + axes @ move
            if ((point < low) | (point > high)).any():
                raise _LimitReached
            residuals = self(point)
            return residuals if math.isfinite(residuals[0]) else np.full(residuals.size, 1e6)

        def slopes(move: Array) -> Array:
            return self.jacobian(start + axes @ move)[:, moving]

        origin = np.zeros(axes.shape[1])
        with np.errstate(all="ignore"):
            try:
                move, _, details, _, status = leastsq(
                    inside,
                    origin,
                    Dfun=slopes,
                    full_output=True,
                    ftol=tolerance,
                    xtol=tolerance,
                    maxfev=steps,
                    factor=1.0,
                    diag=origin + 1,
                )
                converged = status != _OUT_OF_STEPS
                return Optimum(start + axes @ move, details["fvec"], self._slopes[1], converged)
            except _LimitReached:
                start = self._slopes[0]
            found = least_squares(
                lambda move: self(start + axes @ move),
                origin,
                slopes,
                bounds=((low - start)[moving], (high - start)[moving]),
                ftol=tolerance,
                xtol=tolerance,
                gtol=1e-14,
                max_nfev=steps,
            )
        return Optimum(start + axes @ found.x, found.fun, self._slopes[1], found.status > 0)

    def multistart(
        self, starts: Array, steps: int = 40, to_beat: float = math.inf
    ) -> list[Optimum]:
        """Levenberg's descents from several points, the best end first.

        They take each step together, in one call of the forward model. One drops out when it meets
        another, or gains too slowly to catch the leader or a cost ``to_beat``.
        """
        low, high, (count, k) = self.space.low, self.space.high, starts.shape
        points = np.clip(starts, low, high)
        residuals = self.at(points)
        costs, damping = (residuals**2).sum(axis=1), np.full(count, 0.25)
        slopes, live = np.zeros((count, k, residuals.shape[1])), np.flatnonzero(costs < np.inf)
        for step in range(steps):
            here, each = points[live], np.arange(live.size)
            nudges = np.where(here + 1e-6 <= high, 1e-6, -1e-6)[:, :, None]
            near = self.at((here[:, None] + nudges * np.eye(k)).reshape(-1, k))
            found = (near.reshape(live.size, k, -1) - residuals[live, None]) / nudges
            slopes[live] = found = np.where(np.isfinite(found), found, 0.0)
            downhill = -(found @ residuals[live, :, None])
            blocked = np.where(downhill[..., 0] > 0, here >= high, here <= low)[:, :, None]
            found, downhill = found * ~blocked, downhill * ~blocked
            # Damping in proportion to the cost keeps a step of order one, and fades at a close fit.
            tried = damping[live, None] * _DAMPINGS
            ridges = (tried * costs[live, None] + 1e-15)[:, :, None, None] * np.eye(k)
            moves = np.linalg.solve(
                (found @ found.swapaxes(1, 2))[:, None] + ridges, downhill[:, None]
            )
            trials = np.clip(here[:, None] + moves[..., 0], low, high)
            there = self.at(trials.reshape(-1, k)).reshape(live.size, _DAMPINGS.size, -1)
            chosen = (new := (there**2).sum(axis=2)).argmin(axis=1)
            gains = costs[live] - new[each, chosen]
            damping[live] = np.where(
                gains > 0, np.maximum(tried[each, chosen], 0.01), tried[:, -1] * 150
            )
            moved, at = live[gains > 0], (each[gains > 0], chosen[gains > 0])
            points[moved], residuals[moved], costs[moved] = trials[at], there[at], new[at]

            own = costs[live]
            going = gains > (2e-4 if to_beat == math.inf else 2e-3) * own + 1e-13
            if step > 3:
                least = min(costs.min(), to_beat)
                going &= (_PATIENCE * gains > own - least) | (own < 1.3 * least)
            met = (np.abs(points[live, None] - points).max(axis=2) < 0.1) & (costs < own[:, None])
            live = live[(going | ((gains <= 0) & (damping[live] < 1e4))) & ~met.any(axis=1)]
            if not live.size:
                break
        order = costs.argsort(kind="stable")
        return [
            Optimum(self.space.in_order(points[i]), residuals[i], slopes[i].T, i not in live)
            for i in order[costs[order] < np.inf]
        ]
