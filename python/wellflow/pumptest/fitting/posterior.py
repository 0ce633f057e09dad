"""What the readings leave open about one model: its evidence, and members drawn from it.

Every parameter that the test leaves open is free here, even if least squares fixed it. Each
optimum is followed to a mode of the posterior, where Laplace's approximation gives a first evidence
and a distribution to draw from.
"""

from __future__ import annotations

import copy
import math
from collections.abc import Callable, Collection
from functools import cached_property
from typing import NamedTuple

import numpy as np

from wellflow._checks import Array, Indices
from wellflow.errors import ConvergenceError
from wellflow.pumptest.fitting import flaws, sampling
from wellflow.pumptest.fitting.averaging import Bins
from wellflow.pumptest.fitting.noise import Hypotheses, Likelihood, Table
from wellflow.pumptest.fitting.priors import Prior
from wellflow.pumptest.fitting.search_space import Space
from wellflow.pumptest.fitting.solution import Solution
from wellflow.pumptest.fitting.unknowns import unknowns_of
from wellflow.pumptest.fitting.water_table import forward_model
from wellflow.pumptest.observation import Observation, changed, joined

_CELLS = 32  # hypotheses about the errors and flaws, drawn by their chances
_STEP, _NUDGE = 1e-3, 1e-4
_LINE_SEARCH = np.array([0.0, 1.0, 0.5, 0.2, 0.05])[:, None]
_RIVALS, _FAR_BEHIND = 2, 7.0
#: A point, the residuals there, and their slopes.
Tangent = tuple[Array, Array, Array]


class Mode(NamedTuple):
    """A peak of the posterior."""

    point: Array
    residuals: Array
    slopes: Array
    likelihood: Likelihood
    table: Table
    log_evidence: float

    def flaws(self) -> dict[str, float]:
        """The chance of each."""
        effects, chances = self.likelihood.effects, self.table.chances().sum(axis=0)
        names = dict.fromkeys(filter(None, effects.names))
        return {name: float(chances[effects.present(name)].sum()) for name in names}

    def effect_of(self, flaws: Collection[str]) -> Array:
        """How much of each value is due to some flaws, under the likeliest hypothesis."""
        effects = self.likelihood.effects
        amounts = self.likelihood.likeliest(self.table).amounts(self.residuals)
        return effects.columns @ (amounts * np.isin(effects.names, [*flaws]))


class Posterior:
    """That of a model whose least-squares solution is known."""

    def __init__(self, solved: Solution) -> None:
        test, misfit, fitted = solved.test, solved.judged, solved.space
        self.solved, self.unknowns = solved, unknowns_of(solved)
        free = [n for n in fitted.parameters if n in (*fitted.free, *self.unknowns.sampled)]
        fixed = {name: value for name, value in fitted.fixed.items() if name not in free}
        bounds = test.choices.bounds
        starts = {name: solved.values[name] for name in free if solved.values[name]}
        self.space = Space(solved.site, fitted.scales, fixed, free, bounds, starts, fitted.thinning)
        self.prior = Prior(self.space, solved.values, bounds, supposed=solved.model.supposed)
        self._root = np.linalg.inv(np.linalg.cholesky(self.prior.precision)).T

        self._bins = Bins.of(misfit.wells, misfit.switches)
        self.wells = self._bins.averaged(misfit.wells)
        forward = forward_model(solved.site, test.rate, self.wells, fitted.thinning, rough=True)
        model, self._start = forward.varying(fixed, free), self.space.point(solved.values)
        self._model: Callable[[Array], Array] = lambda points: model(self.space.numbers(points))
        if solved.site.well.kind.simulated:
            self._model = sampling.linearised(self._model, self._start)
        # The model is read roughly, and at mean times. What that loses is the same near by.
        self._offset = np.zeros(self._bins.edges.size)
        curve, self._slopes = self.space.tangent(self._at, self._start, _STEP)
        self._residuals = self._bins.means(misfit(solved.best.point) / misfit.factor)
        self._offset = curve - self._residuals
        if not np.isfinite(self._offset).all():
            raise forward.failure or ConvergenceError("the model has no finite drawdown")
        self._first = self._likelihood(self._start, self._residuals, self._slopes)

    def modes(self, power: float) -> list[Mode]:
        """One for the best solution, and for each rival that leads elsewhere."""
        solved, best = self.solved, self.solved.best
        modes = [self._mode((self._start, self._residuals, self._slopes), power)]
        # An optimum that lies far out on a plateau is brought back within the ranges.
        beyond = self.prior.implausible(modes[0].point)
        starts = [self.prior.nearest(modes[0].point)] if beyond else []
        starts = [*self.prior.undelayed(modes[0].point), *starts]
        seen = [best.point]
        for point, extra in best.rivals:
            if extra < best.cost and all(np.abs(point - other).max() > 0.5 for other in seen):
                seen.append(point)
                start = self.space.point(solved.space.values(point))
                nearest_turn = self._start + (start - self._start + np.pi) % math.tau - np.pi
                start = np.where(self.space.turns, nearest_turn, start)
                starts += [] if self.prior.implausible(start) else [start]
        starts = starts[: 1 if solved.site.well.screen else _RIVALS]  # a partial screen is slow
        for start in np.clip(starts, self.space.low, self.space.high) if starts else ():
            if np.isfinite((linear := self.space.tangent(self._at, start, _STEP))[0]).all():
                modes.append(self._mode((start, *linear), power, modes[0].likelihood))
        distinct: list[Mode] = []
        for mode in sorted(modes, key=lambda mode: -mode.log_evidence):
            near = not (distinct and mode.log_evidence < distinct[0].log_evidence - _FAR_BEHIND)
            if near and all(self._distance(mode, it) > 4 for it in distinct):
                distinct.append(mode)
        return distinct

    @cached_property
    def diagnosis(self) -> tuple[float, float]:
        """The chances that the fitted curve leaves white noise, and wells that disagree."""
        own = [self.space.free.index(name) for name in self.solved.space.free]
        present = self._first.effects.present
        plain = np.flatnonzero(
            ~(present("static_level") | present("trend") | present("rate_sag") | present("clock"))
        )
        chances = self._first.table(self._residuals, 3 * self._slopes[:, own], 1.0, plain).chances()
        return float(chances[0].sum()), float(chances[:, present("distance")[plain]].sum())

    def sample(self, mode: Mode, count: int, rng: np.random.Generator) -> tuple[Array, float]:
        """So many points about a mode, and its evidence."""
        chances = mode.table.chances().ravel()
        drawn = sampling.resampled(chances, _CELLS, rng)
        cells, which = np.unique(drawn, return_inverse=True)
        hypotheses, each = Hypotheses(mode.likelihood, mode.table, cells), np.arange(cells.size)
        means = np.tile(mode.point, (cells.size, 1))
        residuals = np.tile(mode.residuals, (cells.size, 1))
        height = self._height(hypotheses, each, means, residuals)
        for _ in range(2):  # each hypothesis has a mode of its own
            moved, precisions = self._steps(hypotheses, means, residuals, mode.slopes)
            there = self._at(moved)
            higher = (new := self._height(hypotheses, each, moved, there)) > height
            means[higher], residuals[higher] = moved[higher], there[higher]
            height[higher] = new[higher]

        def log_density(kinds: Indices, points: Array) -> Array:
            density = self.prior.log_density(points)
            if (inside := density > -np.inf).any():
                kinds = kinds[inside]
                likely = hypotheses.log_likelihood(kinds, self._at(points[inside]))
                density[inside] += likely - np.log(chances[cells[kinds]])
            return density

        roots = np.linalg.inv(np.linalg.cholesky(precisions)).swapaxes(1, 2)
        points, evidence = sampling.sample(
            log_density, (means, roots), np.resize(which, count), rng
        )
        absorbed = mode.likelihood.effects.absorbed
        points = points + sampling.normals((absorbed.shape[1], count), rng).T @ absorbed.T
        return np.clip(points, self.space.low, self.space.high), evidence

    def _at(self, points: Array) -> Array:
        with np.errstate(all="ignore"):
            return self._model(points) - self._offset

    def _likelihood(self, point: Array, residuals: Array, slopes: Array) -> Likelihood:
        site, test = self.solved.site.with_values(self.space.values(point)), self.solved.test
        by_name = dict(zip(self.space.free, slopes.T, strict=True))
        by_distance = np.zeros(residuals.size)
        placed = [well for well in self.wells if not well.pumped]
        if len(placed) > 1 or any(well.distance_error for well in placed):
            here, nearer = (self._moved(point, factor) for factor in (1, 1 - _NUDGE))
            by_distance = (here - nearer) / _NUDGE
        effects = flaws.effects(site, test.rate, self.wells, test.flaws, by_name, by_distance)
        return Likelihood(self._bins, joined(self.wells, "drawdown"), residuals, effects)

    def _moved(self, point: Array, factor: float) -> Array:
        """The readings with each well so many times as far from the pumped one."""
        site, space = self.solved.site, self.space
        wells = [_farther(well, site.position, factor) for well in self.wells]
        model = forward_model(site, self.solved.test.rate, wells, space.thinning, rough=True)
        return model.varying(space.fixed, space.free)(space.numbers(point[None]))[0]

    def _mode(self, first: Tangent, power: float, known: Likelihood | None = None) -> Mode:
        """By Gauss and Newton's method, under whichever hypothesis is the likeliest on the way."""
        point, residuals, slopes = first
        likelihood, start = known or self._first, residuals
        for step in range(12):
            table = likelihood.table(residuals, slopes @ self._root, power)
            likeliest = likelihood.likeliest(table)
            target = self._steps(likeliest, point[None], residuals[None], slopes)[0]
            points = point + _LINE_SEARCH * (target - point)
            heights = self._height(likeliest, np.zeros(len(points), int), points, self._at(points))
            if step == 11 or not heights.max() > heights[0] + 0.3:
                break
            point = points[heights.argmax()]
            residuals, slopes = self.space.tangent(self._at, point, _STEP)
            # A misfit that falls so far means that the wells' scatter was misjudged.
            if not known and residuals @ residuals < start @ start / 4:
                likelihood, start = self._likelihood(point, residuals, slopes), residuals
        names = likelihood.effects.names
        # A pump's rate falls. One that rises is accepted only if it explains all but the noise.
        doubted = "rate_sag" in names and likeliest.covariances[0]
        if doubted and likeliest.amounts(residuals)[names.index("rate_sag")] < 0:
            steady = copy.copy(likelihood)
            steady.effects = likelihood.effects.without("rate_sag")
            return self._mode(first, power, steady)
        # The table's prior is normal about the point, and stands for the true one's density there.
        volume = np.linalg.slogdet(self._root)[1] + point.size / 2 * math.log(math.tau)
        density = float(self.prior.log_density(np.clip(point, self.space.low, self.space.high)))
        evidence = float(np.logaddexp.reduce(table.log_evidence, axis=None)) + volume + density
        return Mode(point, residuals, slopes, likelihood, table, evidence)

    def _height(self, hypotheses: Hypotheses, cells: Indices, at: Array, residuals: Array) -> Array:
        gaps = at - self.prior.mean
        penalty = np.einsum("ij,jk,ik->i", gaps, self.prior.precision, gaps) / 2
        return np.asarray(hypotheses.log_likelihood(cells, residuals) - penalty)

    def _steps(
        self, hypotheses: Hypotheses, points: Array, residuals: Array, slopes: Array
    ) -> tuple[Array, Array]:
        """Where each hypothesis would move its point, within the limits; and its precision."""
        tiled = np.broadcast_to(slopes.T, (len(points), *slopes.T.shape))
        products = hypotheses.products(np.concatenate([tiled, residuals[:, None]], axis=1))
        products /= hypotheses.variances[:, None, None]
        precisions = products[:, :-1, :-1] + self.prior.precision
        pull = (self.prior.mean - points) @ self.prior.precision - products[:, :-1, -1]
        free = points + np.linalg.solve(precisions, pull[..., None])[..., 0]
        moved = np.clip(free, self.space.low, self.space.high)
        if (cut := moved != free).any():  # the others then move as if those were fixed
            stiff = 1e6 * cut * precisions.diagonal(axis1=1, axis2=2)
            bound = precisions + stiff[:, :, None] * np.eye(points.shape[1])
            pull = (pull + stiff * (moved - points))[..., None]
            moved = points + np.linalg.solve(bound, pull)[..., 0]
        return np.clip(moved, self.space.low, self.space.high), precisions

    def _distance(self, one: Mode, other: Mode) -> float:
        """Between two modes, in the standard deviations of whichever has the wider."""
        gap, distances = one.point - other.point, []
        for mode in (one, other):
            cell = mode.likelihood.likeliest(mode.table)
            precision = self._steps(cell, mode.point[None], mode.residuals[None], mode.slopes)[1][0]
            distances.append(np.abs(gap / np.sqrt(np.linalg.inv(precision).diagonal())).max())
        return float(min(distances))


def _farther(well: Observation, position: tuple[float, float], factor: float) -> Observation:
    if well.x is None or well.y is None:
        return changed(well, r=well.r and well.r * factor)
    x, y = position
    return changed(well, x=x + (well.x - x) * factor, y=y + (well.y - y) * factor)
