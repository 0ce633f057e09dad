"""The least-squares optimum, found without a first guess.

Trial curves are spread evenly over the shapes that the readings could show, and each is slid up
or down on to them, as a type curve is. The closest are then refined by least squares until several
agree. A long record is averaged coarsely for this, and finely for the last refinement.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cache

import numpy as np
from scipy.optimize import least_squares, leastsq

from wellflow._checks import Array
from wellflow.errors import ConvergenceError, WellflowError
from wellflow.models.parameters import Values
from wellflow.models.pumping_site import PumpingSite, Survey
from wellflow.models.schedule import Schedule
from wellflow.pumptest.fitting import averaging
from wellflow.pumptest.fitting.search_space import Space
from wellflow.pumptest.observation import Observation

_PRIMES = (2, 3, 5, 7, 11, 13, 17, 19, 23, 29, 31, 37, 41, 43, 47, 53, 59)
_BANDS = 8
_OUT_OF_STEPS = 5  # the status from MINPACK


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


class Misfit:
    """Weighted residuals at a point of the search, scaled so that no model at all costs one."""

    def __init__(
        self, site: PumpingSite, rate: Schedule, wells: Sequence[Observation], space: Space
    ) -> None:
        self.space, self.forward = space, Survey(site, rate, [well._probe() for well in wells])
        drawdown = np.concatenate([well.drawdown for well in wells])
        self.factor = np.sqrt(np.concatenate([well.weight for well in wells]))
        self.size = float(np.linalg.norm(self.factor * drawdown))
        self.factor /= self.size
        self.readings = self.factor * drawdown
        self.failure: WellflowError | None = None
        self._last: tuple[bytes, Array] = (b"", self.readings)
        self._slopes = np.empty(0), np.empty(0)

    def curve(self, values: Values) -> Array:
        """The model's weighted drawdown; infinite where it refuses the values."""
        try:
            return self.factor * self.forward(values)
        except WellflowError as error:
            self.failure = error
            return np.full(self.factor.size, np.inf)

    def __call__(self, point: Array) -> Array:
        if point.tobytes() != self._last[0]:
            self._last = point.tobytes(), self.curve(self.space.values(point)) - self.readings
        return self._last[1]

    def jacobian(self, point: Array) -> Array:
        """The residuals' slopes. SciPy often asks for the last point's again."""
        if not np.array_equal(point, self._slopes[0]):
            self._slopes = point, self.differences(point, central=False)
        return self._slopes[1]

    def differences(self, point: Array, *, central: bool) -> Array:
        """Finite differences that stay within the limits. Central ones resolve a flat valley."""
        here, step = self(point), 1e-4 if central else 1e-6
        columns = np.zeros((point.size, here.size))
        for i, (low, high) in enumerate(zip(self.space.low, self.space.high, strict=True)):
            ends = [min(point[i] + step, high), max(point[i] - step, low)]
            if not central:
                ends[int(ends[0] - point[i] > step / 2)] = point[i]
            above, below = (self._moved(point, i, end, here) for end in ends)
            if math.isfinite(above[0] + below[0]):
                columns[i] = (above - below) / (ends[0] - ends[1])
        return columns.T

    def _moved(self, point: Array, i: int, to: float, here: Array) -> Array:
        if to == point[i]:
            return here
        moved = point.copy()
        moved[i] = to
        return self.curve(self.space.values(moved)) - self.readings

    def descend(self, start: Array, tolerance: float, steps: int) -> Optimum:
        """The nearest minimum.

        MINPACK has the less overhead by far but knows no limits, so the trust-region method takes
        over if it reaches one. Both count from the start, which makes their first step a factor
        of about e and not a leap.
        """
        low, high = self.space.low, self.space.high
        start = np.clip(start, low, high)

        def inside(move: Array) -> Array:
            point = start + move
            if not ((point >= low) & (point <= high)).all():
                raise _LimitReached
            residuals = self(point)
            return residuals if math.isfinite(residuals[0]) else np.full(residuals.size, 1e6)

        try:
            with np.errstate(all="ignore"):
                move, _, details, _, status = leastsq(
                    inside,
                    np.zeros(start.size),
                    Dfun=lambda move: self.jacobian(start + move),
                    full_output=True,
                    ftol=tolerance,
                    xtol=tolerance,
                    maxfev=steps,
                    factor=1.0,
                    diag=np.ones(start.size),
                )
        except _LimitReached:
            return self._descend_within_limits(self._slopes[0], tolerance, steps)
        return Optimum(start + move, details["fvec"], self._slopes[1], status != _OUT_OF_STEPS)

    def _descend_within_limits(self, start: Array, tolerance: float, steps: int) -> Optimum:
        with np.errstate(all="ignore"):
            found = least_squares(
                lambda move: self(start + move),
                np.zeros(start.size),
                lambda move: self.jacobian(start + move),
                bounds=(self.space.low - start, self.space.high - start),
                ftol=tolerance,
                xtol=tolerance,
                gtol=1e-14,
                max_nfev=steps,
            )
        return Optimum(start + found.x, found.fun, found.jac, found.status > 0)


def optimum(
    site: PumpingSite, rate: Schedule, wells: Sequence[Observation], space: Space
) -> tuple[Misfit, Optimum]:
    """The misfit to all the readings, and its least value."""
    switches = site.switches(rate)
    wells = [averaging.fine(well, switches) for well in wells]
    whole = Misfit(site, rate, wells, space)
    short = [averaging.coarse(well, switches) for well in wells]
    searched = whole if short == wells else Misfit(site, rate, short, space)
    first, *others = _explore(searched, local=site.well._costly)
    start = first.point
    if not np.isfinite(whole(start)).all():
        raise whole.failure or ConvergenceError("the model has no finite drawdown at some reading")
    best = whole.descend(start, 1e-10, 300)
    if searched is not whole:
        others = [replace(end, residuals=whole(end.point)) for end in others]
    rivals = tuple((end.point, end.cost - best.cost) for end in others)
    return whole, replace(best, jacobian=whole.differences(best.point, central=True), rivals=rivals)


def _explore(misfit: Misfit, *, local: bool) -> list[Optimum]:
    """The ends of enough descents, the best first."""
    space = misfit.space
    shapes = max(1, len(space.free) - space.parameters[space.order[0]].slides)
    starts, enough = _given_start(misfit), min(shapes, 3)
    if rugged := [i for i, name in enumerate(space.order) if space.parameters[name].rugged]:
        # The closest trials crowd into one basin, so each band of such a parameter gets its turn.
        trials = _trials(misfit, 24 * shapes**2)
        for band in range(_BANDS):
            within = [at for shares, at in trials if int(shares[rugged[0]] * _BANDS) == band]
            starts += within[: shapes - 1 or 1]
        enough = len(starts)
    elif not (local and starts):
        starts += [at for _, at in _trials(misfit, 12 * shapes**2)[: 4 * shapes - 2]]
    if not starts:
        raise misfit.failure or ConvergenceError(
            "no curve of this model resembles the readings; check their sign, the rate, and any "
            "fixed values and bounds"
        )
    found: list[Optimum] = []
    for start in starts:
        found.append(misfit.descend(start, 1e-5, 40))
        found.sort(key=lambda end: end.cost)
        agreeing = sum(end.cost <= found[0].cost * (1 + 1e-4) + 1e-20 for end in found)
        if agreeing >= enough and _sharp(found[0]):
            break
    return found


def _sharp(end: Optimum) -> bool:
    """Whether every parameter matters here. Descents also agree on a plateau, where one doesn't."""
    noise = math.sqrt(end.cost / end.residuals.size)
    return bool(np.linalg.svd(end.jacobian, compute_uv=False)[-1] > max(noise, 1e-6))


def _given_start(misfit: Misfit) -> list[Array]:
    space = misfit.space
    if not space.initial:
        return []
    given = {name: space.clip(name, value) for name, value in space.initial.items()}
    start = space.point(space.trial([0.5] * len(space.free), given))
    return [start] if np.isfinite(misfit(start)).all() else []


def _trials(misfit: Misfit, count: int) -> list[tuple[list[float], Array]]:
    """Shares of the likely ranges and their starting points, the closest to the readings first."""
    space = misfit.space
    powers = {name: space.parameters[name].scaling for name in space.free}
    # Scaling the free parameters scales the curve exactly, unless a held one should scale too.
    exact = not any(space.parameters[name].scaling and value for name, value in space.held.items())
    costs, slid = [], space.parameters[space.order[0]].slides
    for shares in _halton(count, len(space.free), slid):
        values = space.trial(shares)
        curve = misfit.curve(values)
        match = float(curve @ misfit.readings) if np.isfinite(curve).all() else 0.0
        if match <= 1e-100:
            continue
        if slid:
            ratio = float(curve @ curve) / match
            scaled = {name: values[name] * ratio**power for name, power in powers.items()}
            clipped = {name: space.clip(name, value) for name, value in scaled.items()}
            values |= clipped
            curve = curve / ratio if exact and clipped == scaled else misfit.curve(values)
        costs.append((float(np.sum((curve - misfit.readings) ** 2)), shares, values))
    ranked = sorted((trial for trial in costs if trial[0] < math.inf), key=lambda trial: trial[0])
    return [(shares, space.point(values)) for _, shares, values in ranked]


@cache
def _halton(count: int, dimensions: int, slid: bool) -> list[list[float]]:
    """Halton's evenly spread points; SciPy's would cost the slow import of ``scipy.stats``.

    A first coordinate that sliding will set takes the last base, which spreads least well.
    """
    points = np.zeros((dimensions, count))
    for row, base in zip(points, np.roll(_PRIMES[:dimensions], slid), strict=True):
        index, place = np.arange(1, count + 1), 1.0
        while index.any():
            place /= base
            index, digit = np.divmod(index, base)
            row += digit * place
    return points.T.tolist()
