"""Bear's specific yield: the water that drains, over the fall of the water table."""

from typing import Any, NamedTuple, SupportsIndex

import numpy as np

from wellflow._checks import Array
from wellflow._pickles import by_public_name
from wellflow.errors import ConvergenceError, InputError
from wellflow.models.soil.conditions import Conditions
from wellflow.models.soil.mesh import Layers
from wellflow.models.soil.soils import Soil
from wellflow.models.soil.solver import TOLERANCE, solve

_POINTS, _WEIGHTS = np.polynomial.legendre.leggauss(8)
#: The ends of panels of quadrature, in a soil's own scale of suction.
_PANELS = np.append(0.0, np.geomspace(1e-7, 1e9, 240))
_ONE_DELAY = -np.expm1(-1.0)


class Drainage(NamedTuple):
    """The two parameters that ``DelayedYield`` adds to an aquifer.

    Attributes:
        specific_yield: The water that drains in the end, over the fall of the water table.
        delay_index: The time (T) by which 1 - 1/e of it has drained.
    """

    specific_yield: float
    delay_index: float

    def __reduce_ex__(self, protocol: SupportsIndex) -> Any:
        return by_public_name(self, protocol)


def at_equilibrium(layers: Layers, before: Array, after: Array) -> Array:
    """Where the depths are equal, the limit for a small change."""
    drained, top = np.zeros(before.shape), 0.0
    for thickness, soil in layers:
        # Water at a depth z is under a suction d - z, for a water table at d.
        drained += _mean_air_content(soil, before - top, after - top)
        top += thickness
        drained -= _mean_air_content(soil, before - top, after - top)
    return drained


def _mean_air_content(soil: Soil, one: Array, other: Array) -> Array:
    """The mean of the saturated moisture less the actual, between two suctions."""

    def mean(low: Array, high: Array) -> Array:
        suctions = (low + high)[..., None] / 2 + (high - low)[..., None] / 2 * _POINTS
        return (soil.saturated - soil.moisture(-suctions)) @ _WEIGHTS / 2

    ends = soil.entry_suction + soil.suction_scale * _PANELS
    totals = np.append(0.0, np.cumsum(mean(ends[:-1], ends[1:]) * np.diff(ends)))
    low, high = np.minimum(one, other), np.maximum(one, other)
    # Whole panels run from `first` to `last`, and a part of one lies on each side.
    first, last = np.searchsorted(ends[:-1], low), np.searchsorted(ends, high) - 1
    total = totals[last] - totals[first]
    below, above = ends[first], ends[last]
    total += mean(low, below) * (below - low) + mean(above, high) * (high - above)
    within = last < first
    return np.where(within, mean(low, high), total / np.where(within, 1.0, high - low))


def in_time(layers: Layers, before: float, after: float, times: Array) -> Array:
    """The column ends at the deeper water table, where the head changes at time zero."""
    if before == after:
        raise InputError(f"before and after are both {before:g}; with t, the water table must move")
    base = max(before, after)
    tops = np.cumsum([0.0, *(thickness for thickness, _ in layers)])
    above = [
        (min(thickness, base - top), soil)
        for (thickness, soil), top in zip(layers, tops, strict=False)
        if top < base * (1 - 1e-9)
    ]
    # The error allowed is in proportion to the moisture that will move.
    final = float(at_equilibrium(layers, np.array(before), np.array(after)))
    tolerance = TOLERANCE * max(final * abs(after - before) / base, 1e-5)
    conditions = Conditions(water_table=before, base_head=base - after)
    return solve(above, times, conditions, 2, tolerance).budget.drainage / (after - before)


def as_boulton(layers: Layers, before: float, after: float) -> Drainage:
    """Boulton's store has given up 1 - 1/e of its water after one delay index."""
    final = float(at_equilibrium(layers, np.array(before), np.array(after)))
    if final < 1e-9:
        raise InputError(
            f"the soil stays saturated with the water table at {max(before, after):g}, so nothing "
            "drains and there is no delay index; give depths below its air entry"
        )
    # No water drains faster than the most conductive layer passes it.
    soonest = final * abs(after - before) / max(soil.conductivity for _, soil in layers)
    for decades in (4, 8, 16):
        times = soonest * np.logspace(-4, decades, 20 * (decades + 4) + 1)
        share = np.maximum.accumulate(in_time(layers, before, after, times)) / final
        if share[-1] > _ONE_DELAY:
            return Drainage(final, float(np.exp(np.interp(_ONE_DELAY, share, np.log(times)))))
    raise ConvergenceError(
        f"only {share[-1]:.0%} of the water has drained by time {times[-1]:.3g}, so no delay index "
        "was found; a layer holds the rest up"
    )
