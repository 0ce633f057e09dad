"""The least-squares optimum, found without a first guess.

Trial curves are spread evenly over the shapes that the readings could show, and each is slid up
or down on to them, as a type curve is. The closest are then refined together by least
squares. A long record is averaged coarsely for this, and finely for the last refinement.
"""

from __future__ import annotations

import itertools
import math
from collections.abc import Sequence
from dataclasses import replace
from functools import cache, partial
from typing import NamedTuple

import numpy as np

from wellflow._checks import Array
from wellflow.errors import ConvergenceError
from wellflow.models.parameters import Values
from wellflow.pumptest.fitting import averaging
from wellflow.pumptest.fitting.descent import Misfit, Optimum
from wellflow.pumptest.fitting.search_space import Space
from wellflow.pumptest.fitting.water_table import TrueDrawdown

_MOST_TRIALS = 600
_SAMPLED = 6  # wells, where each is laborious
_BANDS = 8
_AWAY = (0.5, 2.0, 0.25)  # from a plateau, as factors
_CORNERS, _FAR = 4, 18.0  # the most parameters that are switched off, and how far that is


class Earlier(NamedTuple):
    """What the models of a ranking that are already fitted tell the search for the next."""

    simpler: Sequence[Values] = ()  #: the values of those that it contains
    best: Optimum | None = None


def optimum(whole: Misfit, *, near: bool, earlier: Earlier | None = None) -> Optimum:
    """The least value of a misfit; or the least that is ``near`` the first guess.

    One model of a ranking starts from the ``earlier`` ones, and is not polished.
    """
    site, rough = whole.site, whole.site.well.laborious
    short = tuple(averaging.coarse(well, whole.switches) for well in whole.wells)
    searched = sampled = whole
    if rough or len(whole.space.free) > 3 or short != whole.wells:
        searched = sampled = whole.to(short, rough=True)
    if rough and len(short) > _SAMPLED:
        by_distance = sorted(short, key=lambda well: well.distance(site.position))
        some = [by_distance[round(i)] for i in np.linspace(0, len(short) - 1, _SAMPLED)]
        sampled = whole.to(some, rough=True)
    guess = [whole.space.middle(whole.space.initial)] if whole.space.initial else []
    given = [start for start in guess if np.isfinite(searched(start)).all()]
    if given and (near or site.well.kind.simulated):
        ends = searched.descend(np.array(given), steps=8 if rough and near else 40)
    else:
        ends = _explore(searched, sampled, given, earlier or Earlier())
    start, others = ends[0].point, ends[1:]
    best = polished(whole, start) if earlier is None else whole.nearest(start, 2e-4, 1)
    if searched is not whole:
        others = [replace(end, residuals=whole(end.point)) for end in others]
    rivals = tuple((end.point, end.cost - best.cost) for end in others)
    return replace(best, rivals=rivals)


def polished(misfit: Misfit, start: Array) -> Optimum:
    """The nearest minimum to all its figures, with slopes that are fit for its errors."""
    best = misfit.nearest(start, 1e-10, 300)
    for rounds_left in range(4, -1, -1):
        if best.converged:
            break
        last, best = best, misfit.nearest(best.point, 1e-10, 300)
        # Along a flat valley the steps go on, but gain far less than one reading's variance.
        if last.cost - best.cost < 0.01 * best.cost / best.residuals.size + 1e-14:
            break
        if not (rounds_left or best.converged):
            raise ConvergenceError(
                "the search did not converge; fix or bound a parameter, or fit a simpler model"
            )
    return replace(best, jacobian=misfit.space.tangent(misfit.at, best.point, 1e-4)[1])


def _explore(
    misfit: Misfit, sampled: Misfit, starts: list[Array], earlier: Earlier
) -> list[Optimum]:
    """The ends of enough descents, the best first. Trials are judged on what is ``sampled``."""
    space, laborious = misfit.space, misfit.site.well.laborious
    shapes = max(1, len(space.free) - space.slides)
    effort, bands, descend = min(shapes, 3 if laborious else 7), _BANDS, misfit.descend
    if laborious and earlier.best:
        effort, steps = min(effort, 2), 15
        if earlier.best.like_noise and earlier.simpler and "skin" in space.free:
            effort, steps, bands = 1, 8, 3  # the wells have determined T and S, and left only noise
        descend = partial(descend, tolerance=2e-3, steps=steps, to_beat=earlier.best.cost)
    rugged = [i for i, name in enumerate(space.order) if space.parameters[name].rugged]
    if rugged:
        trials = _trials(sampled, 24 * min(effort, 3) ** 2)
        starts += _by_band(trials, rugged[0], bands, 1 + (effort > 2))
    else:
        starts += [at for _, at in _trials(sampled, 12 * max(effort**2 - 2, 1))[: 3 * effort - 2]]
    starts += _corners(sampled, earlier.simpler[-1:] if laborious else earlier.simpler)
    if not (ends := descend(np.array(starts)) if starts else []):
        raise sampled.forward.failure or ConvergenceError(
            "no curve of this model resembles the readings; check their sign, the rate, and any "
            "fixed values and bounds"
        )
    if len(several := space.several) > 1:
        # Two of several often merge, so the first is kept apart while the rest settle.
        apart = ends[0].point + 4.0 * (np.arange(len(space.free)) == several[0])
        for end in misfit.descend(apart[None], 1e-3, 20, frozen=several[0]):
            ends = sorted([*ends, *misfit.descend(end.point[None])], key=lambda it: it.cost)
    explained = ends[0].like_noise or (laborious and earlier.best and earlier.best.like_noise)
    if shapes > 1 and not (explained or _determined(ends[0])):
        # On a plateau some feature is switched off, perhaps because no trial had it at its size.
        # Its curves fit fairly well and crowd out the rest, so the first parameter is kept off it.
        lead = space.order[0]
        fixed = (space.clip(lead, space.values(ends[0].point)[lead] * x) for x in _AWAY[:effort])
        further = [at for x in fixed for _, at in _trials(sampled, 30 * effort, {lead: x})[:effort]]
        ends += descend(np.array(further)) if further else []
    if shapes > 2 and not (laborious or earlier.best or _determined(ends[0])):
        ends += misfit.descend(_nested_starts(space, ends[0].point))

    def merit(end: Optimum) -> float:
        """A tie, to within one reading's variance, goes to an end whose values have not merged."""
        merged = bool((np.abs(np.diff(end.point[several])) < 0.2).any())
        return end.cost * (1 + merged / end.residuals.size)

    return sorted(ends, key=merit)


def _nested_starts(space: Space, point: Array) -> Array:
    """Starts for the models that this one contains: each has one parameter far up or down."""
    leading = {name: space.values(point)[name] for name in space.order[:2]}
    middle = space.middle(leading)
    axes = np.eye(point.size)[[name not in leading for name in space.free]]
    return np.asarray(middle + _FAR / 2 * np.vstack([axes, -axes]))


def _by_band(trials: list[tuple[list[float], Array]], i: int, bands: int, each: int) -> list[Array]:
    """The closest trials crowd into one basin, so each band of a range gets its turn."""
    within = ([at for shares, at in trials if int(shares[i] * bands) == n] for n in range(bands))
    return [at for band in within for at in band[:each]]


def _corners(misfit: Misfit, simpler: Sequence[Values]) -> list[Array]:
    """A simpler model is this one with its other parameters at some corner of their limits."""
    space, starts = misfit.space, []
    for values in simpler:
        own = [i for i, name in enumerate(space.free) if name not in values][:_CORNERS]
        corners = np.tile(space.middle(values), (3 ** len(own), 1))
        corners[:, own] += list(itertools.product((0, -_FAR, _FAR), repeat=len(own)))
        corners = np.clip(corners, space.low, space.high)
        starts.append(corners[(misfit.at(corners) ** 2).sum(axis=1).argmin()])
    return starts


def _determined(end: Optimum) -> bool:
    """Whether every parameter matters here. Descents also agree on a plateau, where one doesn't."""
    noise = math.sqrt(end.cost / end.residuals.size)
    return bool(np.linalg.svd(end.jacobian, compute_uv=False)[-1] > max(noise, 1e-6))


def _trials(
    misfit: Misfit, count: int, fixed: Values | None = None
) -> list[tuple[list[float], Array]]:
    """Shares of the likely ranges and their starting points, the closest to the readings first."""
    space = misfit.space
    count *= 4 if space.scales.doubt > 1 else 1
    shares = _halton(min(count, _MOST_TRIALS), len(space.free), space.slides)
    drawn = shares
    if fixed:  # the rest go half as far again on either side, if their logarithms are searched
        logged = [not space.parameters[name].linear for name in space.order]
        drawn = np.where(logged, 2 * np.array(shares) - 0.5, shares).tolist()
    values = (space.trial(each, fixed) for each in drawn)
    trials = np.array([[each[name] for name in space.free] for each in values])
    curves = misfit.curves(trials)
    with np.errstate(all="ignore"):
        matches = curves @ misfit.readings
        ratios = np.einsum("ij,ij->i", curves, curves) / matches
    alike = np.flatnonzero((matches > 1e-100) & np.isfinite(ratios))
    trials, curves, ratios = trials[alike], curves[alike], ratios[alike, None]
    if space.slides and not fixed:
        powers = np.array([space.parameters[name].scaling for name in space.free])
        scaled = trials * ratios ** (powers * space.scales.slide)
        trials, curves = np.clip(scaled, *np.array([*space.limits.values()]).T), curves / ratios
        # Scaling the free parameters scales the curve exactly, unless a fixed one should scale too.
        exact = not any(space.parameters[n].scaling and value for n, value in space.fixed.items())
        exact &= not isinstance(misfit.forward, TrueDrawdown)
        again = np.flatnonzero((trials != scaled).any(axis=1) | (not exact))
        # The slid curves are near enough to say which are worth a true one.
        guessed = np.sum((curves[again] - misfit.readings) ** 2, axis=1)
        rugged = any(space.parameters[name].rugged for name in space.free)
        most = count if rugged else max(count // 3, 12)
        again, rest = np.split(again[guessed.argsort(kind="stable")], [most])
        curves[rest] = np.inf
        if again.size:
            curves[again] = misfit.curves(trials[again])
    costs = np.sum((curves - misfit.readings) ** 2, axis=1)
    points, order = space.coordinates(trials), costs.argsort(kind="stable")
    return [(shares[alike[i]], points[i]) for i in order if costs[i] < math.inf]


@cache
def _halton(count: int, dimensions: int, slid: bool) -> list[list[float]]:
    """Halton's evenly spread points; SciPy's would cost the slow import of ``scipy.stats``.

    A first coordinate that sliding will set takes the last base, which spreads least well.
    """
    primes = (n for n in itertools.count(2) if all(n % k for k in range(2, math.isqrt(n) + 1)))
    bases = np.roll(list(itertools.islice(primes, dimensions)), slid)
    points = np.zeros((dimensions, count))
    for row, base in zip(points, bases, strict=True):
        index, place = np.arange(1, count + 1), 1.0
        while index.any():
            place /= base
            index, digit = np.divmod(index, base)
            row += digit * place
    return points.T.tolist()
