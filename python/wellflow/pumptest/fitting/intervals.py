"""The values of a fit with their intervals, and the quantities that follow from them."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from wellflow.models.parameters import Derived, Values
from wellflow.pumptest.fitting.free_parameters import Bounds
from wellflow.pumptest.fitting.search import Misfit, Optimum
from wellflow.pumptest.results import Estimate
from wellflow.pumptest.uncertainty import Spread


def of_parameters(
    values: Values,
    misfit: Misfit,
    best: Optimum,
    spread: Spread,
    bounds: Bounds,
) -> dict[str, Estimate]:
    """Every parameter but those held at zero, with intervals that keep within the bounds."""
    estimates = {name: Estimate.held(values[name]) for name in misfit.space.parameters}
    alternatives = rivals(values, misfit, best, spread)
    for i, name in enumerate(misfit.space.free):
        kind, value, gradient = (
            misfit.space.parameters[name],
            values[name],
            np.diag(misfit.space.scale)[i],
        )
        estimate = (spread.linear if kind.linear else spread.positive)(value, gradient)
        low, high = estimate.low, estimate.high
        reach = 0.0 if kind.linear else spread.student * estimate.stderr / value
        if 0.5 < reach < 20:  # too wide for the curvature at the optimum to be trusted
            ends = (
                _flat_reach(misfit, best, i, side * reach, spread.allowance) for side in (-1, 1)
            )
            low, high = (value * math.exp(end) for end in ends)
        others = [rival[name] for rival in alternatives]
        low, high = min([low, *others]), max([high, *others])
        least, most = bounds.get(name, (None, None))
        estimates[name] = replace(
            estimate,
            low=max(low, kind.limits[0] if least is None else least),
            high=min(high, kind.limits[1] if most is None else most),
        )
    return {name: item for name, item in estimates.items() if item.value or not item.fixed}


def rivals(values: Values, misfit: Misfit, best: Optimum, spread: Spread) -> list[dict[str, float]]:
    """The other minima that the readings cannot tell from the best, the closest in cost first."""
    found = [misfit.space.values(point) for point, extra in best.rivals if extra < spread.allowance]
    for name, parameter in misfit.space.parameters.items():
        if turn := parameter.turn:
            for rival in found:
                rival[name] = values[name] + math.remainder(rival[name] - values[name], turn)
    return found


def _flat_reach(misfit: Misfit, best: Optimum, i: int, reach: float, allowed: float) -> float:
    """How far coordinate ``i`` can go before the cost rises by ``allowed``; at least ``reach``.

    The curvature at the optimum gives ``reach``, but the misfit often flattens on one side: any
    resistance above some value fits a test that shows little leakage. The other coordinates
    follow by steps of Gauss and Newton.
    """
    others = np.arange(best.point.size) != i
    follow = np.linalg.pinv(best.jacobian[:, others], rcond=1e-7)
    point, below = best.point.copy(), (0.0, 0.0)
    for multiple in (1.0, 1.5, 2.5, 5.0, 10.0):
        point[i] = best.point[i] + multiple * reach
        rise = math.inf
        for _ in range(3):
            point = np.clip(point, misfit.space.low, misfit.space.high)
            residuals = misfit(point)
            rise = min(rise, float(residuals @ residuals) - best.cost)
            if rise < allowed or not math.isfinite(residuals[0]):
                break
            point[others] -= follow @ residuals
        if rise >= allowed:
            return reach * max(1.0, np.interp(allowed, (below[0], rise), (below[1], multiple)))
        below = rise, multiple
    return reach * math.inf


def derived(
    products: Mapping[str, Derived],
    parameters: Mapping[str, Estimate],
    known: Values,
    spread: Spread,
) -> dict[str, Estimate]:
    """What follows from the parameters and from the other values that are ``known``."""
    free = [name for name, estimate in parameters.items() if not estimate.fixed]
    results = {}
    for name, (_, powers) in products.items():
        if not powers.keys() <= known.keys():
            continue
        value = math.prod(known[factor] ** power for factor, power in powers.items())
        gradient = np.array([powers.get(factor, 0.0) for factor in free])
        estimate = spread.positive(value, gradient) if gradient.any() else Estimate.held(value)
        # A factor that has no limit on one side leaves the product none.
        for factor in powers.keys() & free:
            for end in {parameters[factor].low, parameters[factor].high} & {0.0, math.inf}:
                rises = (end > 0) == (powers[factor] > 0)
                estimate = replace(estimate, high=math.inf) if rises else replace(estimate, low=0.0)
        results[name] = estimate
    return results
