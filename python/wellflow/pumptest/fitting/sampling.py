"""Draws from a density and its integral, by sequential Monte Carlo (Del Moral and others, 2006).

Points are drawn from a mixture of Student's distributions. If their importance weights are even,
that is all. Otherwise the proposal is tempered towards the density, with Metropolis's moves.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from functools import cache
from statistics import NormalDist

import numpy as np

from wellflow._checks import Array, Indices

_EVEN = 0.5  # the effective share of the points that each stage keeps
_HEAVIEST = 12.0  # a weight, over the mean, that calls for moves
_FREEDOM = 3  # heavy tails reach along a ridge that curves
_STAGES, _MOVES = 8, 4


def resampled(weights: Array, count: int, rng: np.random.Generator) -> Indices:
    """Systematic resampling: each index as often as its weight says, to within one."""
    total = np.cumsum(weights)
    return np.searchsorted(total, (np.arange(count) + rng.random()) / count * total[-1])


def shares(count: int, rng: np.random.Generator) -> Array:
    """Evenly spread between zero and one, in a random order."""
    return rng.permuted((np.arange(count) + 0.5) / count)


def normals(shape: tuple[int, ...], rng: np.random.Generator) -> Array:
    """Likewise along the last axis, of the standard normal distribution."""
    return rng.permuted(np.broadcast_to(_normal_quantiles(shape[-1]), shape), axis=-1)


@cache
def _normal_quantiles(count: int) -> Array:
    return np.array([NormalDist().inv_cdf((i + 0.5) / count) for i in range(count)])


def linearised(model: Callable[[Array], Array], point: Array) -> Callable[[Array], Array]:
    """The tangent of a model that is too costly to run for each member."""
    values = model(point + 1e-3 * np.vstack([0 * point, np.eye(point.size)]))
    return lambda points: values[0] + (points - point) @ (values[1:] - values[0]) / 1e-3


def sample(
    log_density: Callable[[Indices, Array], Array],
    proposal: tuple[Array, Array],
    kinds: Indices,
    rng: np.random.Generator,
) -> tuple[Array, float]:
    """A point for each of ``kinds``, from a density of both; and the logarithm of its integral.

    The ``proposal`` has each kind's mean, and the triangular root of its scale matrix.
    """
    (means, roots), freedom, count, k = proposal, _FREEDOM, kinds.size, proposal[0].shape[1]
    inverses = np.linalg.inv(roots)
    constants = math.lgamma((freedom + k) / 2) - math.lgamma(freedom / 2)
    constants -= k / 2 * math.log(math.pi * freedom) + np.linalg.slogdet(roots)[1]

    def spread(kinds: Indices) -> Array:
        return np.einsum("nij,nj->ni", roots[kinds], rng.standard_normal((count, k)))

    def logs(kinds: Indices, points: Array) -> Array:
        """The proposal's density, and the ratio of the true one to it."""
        z = np.einsum("nij,nj->ni", inverses[kinds], points - means[kinds])
        own = constants[kinds] - (freedom + k) / 2 * np.log1p((z * z).sum(axis=1) / freedom)
        return np.column_stack([own, np.maximum(log_density(kinds, points) - own, -1e300)])

    points = means[kinds] + spread(kinds) * np.sqrt(freedom / rng.chisquare(freedom, (count, 1)))
    found, power, integral = logs(kinds, points), 0.0, 0.0
    for stage in range(_STAGES):
        ratios = found[:, 1] - found[:, 1].max()
        # Once a third of the points count, the rest of the way is taken in one step.
        last = stage == _STAGES - 1 or _effective(ratios, 1 - power) > _EVEN * count / 1.5
        step = 1 - power if last else _next_step(ratios, 1 - power)
        weights = np.exp(step * ratios)
        integral += step * found[:, 1].max() + math.log(weights.mean())
        kept, power = resampled(weights, count, rng), power + step
        points, kinds, found = points[kept], kinds[kept], found[kept]
        if last and not stage and weights.max() < _HEAVIEST * weights.mean():
            break
        for _ in range(_MOVES):
            # Half step by the difference of two others (ter Braak, 2006), and half by the proposal.
            others = points[rng.permutation(count)] - points[rng.permutation(count)]
            steps = np.where(rng.random((count, 1)) < 0.6, others / math.sqrt(2), spread(kinds))
            trials = points + steps * 2.4 / math.sqrt(k) * 10 ** rng.uniform(-0.9, 0, (count, 1))
            there = logs(kinds, trials)
            taken = (there - found) @ [1, power] > np.log(rng.random(count))
            points[taken], found[taken] = trials[taken], there[taken]
        if last:
            break
    return points, integral


def _effective(ratios: Array, step: float) -> float:
    weights = np.exp(step * ratios)
    return float(weights.sum() ** 2 / (weights @ weights))


def _next_step(ratios: Array, most: float) -> float:
    """The longest step in the power that leaves the weights of the possible points even enough."""
    wanted = _EVEN * np.count_nonzero(ratios > -1e200)
    steps = most * 0.7 ** np.arange(40)
    return float(next((step for step in steps if _effective(ratios, step) >= wanted), steps[-1]))
