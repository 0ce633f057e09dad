"""A fit that a few bad readings cannot steer: Tukey's biweight, by reweighting.

The search is made without the readings that stand far from their neighbours, for a curve can bend
to a bad one and so hide it. Every reading is then judged by the curve, with Huber's gentler weights
first, since those have one minimum.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from wellflow._checks import Array
from wellflow.pumptest.fitting import search
from wellflow.pumptest.fitting.descent import Misfit, Optimum
from wellflow.pumptest.fitting.water_table import forward_model
from wellflow.pumptest.observation import Observation, by_well, changed

# In standard deviations. Each loses 5 % of efficiency where the errors are normal.
_HUBER, _TUKEY = 1.345, 4.685
_CLIP = 3.0
_MEDIAN_SIZE = 0.6745  # of a normal error
_ROUNDS = 25


def optimum(
    plain: Misfit, wells: Sequence[Observation], near: bool
) -> tuple[Misfit, Optimum, list[Array], Misfit]:
    """The weighted misfit, its optimum and the weights; and the misfit to readings that have each
    been brought within three standard deviations of the curve, from which errors can be judged.
    """
    forward = forward_model(plain.site, plain.rate, wells, plain.space.thinning)

    def gaps(point: Array) -> tuple[list[Array], list[Array]]:
        """Each well's residuals, and those over their scatter."""
        curves = by_well(forward(plain.space.values(point)), wells)
        residuals = [well.drawdown - curve for well, curve in zip(wells, curves, strict=True)]
        weighted = [r * np.sqrt(well.weight) for well, r in zip(wells, residuals, strict=True)]
        # One noisy well must not be thrown out whole, nor exact readings judged by their rounding.
        typical = np.median(np.abs(pooled := np.concatenate(weighted)))
        least = max(typical, 1e-7 * misfit.size / pooled.size**0.5)
        return residuals, [r * _MEDIAN_SIZE / max(np.median(np.abs(r)), least) for r in weighted]

    def weighed(trust: Sequence[Array]) -> Misfit:
        pairs = zip(wells, trust, strict=True)
        return plain.to([changed(w, weight=w.weight * np.maximum(x, 1e-12)) for w, x in pairs])

    misfit = weighed([_among_neighbours(well.drawdown) for well in wells])
    best = first = search.optimum(misfit, near=near)
    for weigh in (_huber, _tukey):
        for _ in range(_ROUNDS):
            trust, last = [weigh(scores) for scores in gaps(best.point)[1]], best.point
            misfit = weighed(trust)
            best = misfit.nearest(last, 1e-8, 40)
            if np.linalg.norm(best.jacobian @ (best.point - last)) ** 2 < 1e-6 * best.cost:
                break
    best = replace(search.polished(misfit, best.point), rivals=first.rivals)
    winsorised = [
        changed(well, drawdown=well.drawdown - gap * (1 - _CLIP / np.maximum(abs(score), _CLIP)))
        for well, gap, score in zip(wells, *gaps(best.point), strict=True)
    ]
    return misfit, best, trust, plain.to(winsorised)


def _among_neighbours(readings: Array) -> Array:
    """One where a reading is near the running median of five, and else zero."""
    if readings.size < 8:
        return np.ones(readings.size)
    middle = np.median(np.lib.stride_tricks.sliding_window_view(readings, 5), axis=1)
    smooth = np.pad(middle, 2, "reflect", reflect_type="odd")
    return np.where(np.abs(readings - smooth) <= 0.2 * np.ptp(smooth), 1.0, 0.0)


def _huber(scores: Array) -> Array:
    return _HUBER / np.maximum(np.abs(scores), _HUBER)


def _tukey(scores: Array) -> Array:
    return np.maximum(1 - (scores / _TUKEY) ** 2, 0) ** 2
