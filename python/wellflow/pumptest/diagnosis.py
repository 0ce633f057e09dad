"""Reasons to doubt a fit, in plain words."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping, Sequence

import numpy as np
from scipy.special import ndtri

from wellflow._checks import Array
from wellflow.pumptest.forward import Setup
from wellflow.pumptest.observation import Observation
from wellflow.pumptest.parameters import KINDS, UnitNames, figures, in_metres_and_days, words
from wellflow.pumptest.result import Estimate, FitResult
from wellflow.pumptest.space import Space

_CURES = {
    "storativity": "it needs early readings from an observation well",
    "resistance": "the drawdown must be seen to level off",
    "specific_yield": "the drawdown must be seen to rise again after its flat stretch",
    "delay_index": "the drawdown must be seen to rise again after its flat stretch",
    "skin": "it needs an observation well beside the pumped well",
    "loss": "it needs the pumped well's level at two rates or more",
    "boundary_distance": "the slope must be seen to change",
    "aquitard_conductivity": "it needs early readings in both the aquitard and the aquifer",
    "aquitard_specific_storage": "it needs early readings in both the aquitard and the aquifer",
}


def about_parameters(
    result: FitResult, space: Space, bounds: Mapping[str, tuple[float | None, float | None]]
) -> Iterator[str]:
    """Which estimates sit on a bound, are not determined, or are not believable."""
    units = result.units
    point = space.point({name: result.parameters[name].value for name in space.free})
    for i, name in enumerate(space.free):
        estimate = result.parameters[name]
        shown = units.text(name, estimate.value)
        # The search stays strictly inside its limits, so it ends near a bound and not on it.
        gaps = (point[i] - space.low[i], space.high[i] - point[i])
        side = int(gaps[1] < gaps[0])
        on_limit = gaps[side] < 1e-4 * min(1.0, space.high[i] - space.low[i])
        limit = space.limits[name][side]
        if on_limit and (limit in bounds.get(name, ()) or limit in KINDS[name].limits):
            yield (
                f"The {words(name)} sits on its {('lower', 'upper')[side]} bound, "
                f"{units.text(name, limit)}: the readings would take it further, so it is not an "
                "estimate, and the other values depend on that bound."
            )
        elif on_limit or _undetermined(name, estimate):
            yield _why_undetermined(result, name, shown)
        else:
            yield from implausible(name, estimate.value, units)
    yield from _storage_order(result.parameters)


def about_rivals(result: FitResult, rivals: Sequence[Mapping[str, float]]) -> Iterator[str]:
    """A second solution, too far from the first for the standard errors to hint at it."""
    for rival in rivals:
        apart = [
            f"{words(name)} {result.units.text(name, rival[name])}"
            for name, estimate in result.parameters.items()
            if not (estimate.fixed or _undetermined(name, estimate))
            and _errors_apart(name, estimate, rival[name]) > 5
        ]
        if apart:
            yield (
                f"Another solution fits about as well, with {' and '.join(apart)}. "
                "The intervals take it in, but the standard errors do not."
            )
            return


def _errors_apart(name: str, estimate: Estimate, other: float) -> float:
    value = estimate.value
    gap = other - value if KINDS[name].linear else value * math.log(other / value)
    # Exact readings have errors smaller than the tolerance of the descents.
    return abs(gap) / (estimate.stderr + 0.01 * abs(value))


def _undetermined(name: str, estimate: Estimate) -> bool:
    if name == "boundary_direction":
        return not estimate.high - estimate.low <= 90
    if name == "skin":
        return not estimate.high - estimate.low <= max(6.0, abs(estimate.value))
    if KINDS[name].linear:
        return not estimate.low > 0
    return not (estimate.high <= 10 * estimate.low and estimate.stderr <= estimate.value)


def _why_undetermined(result: FitResult, name: str, shown: str) -> str:
    estimate, free = result.parameters[name], result.estimated
    ends = (result.units.text(name, end) for end in (estimate.low, estimate.high))
    spans = "its 95 % interval runs from {} to {}".format(*ends)
    least, most = KINDS[name].limits
    if estimate.high >= most and estimate.low <= max(least, 1e-9 * estimate.value):
        spans = f"values far from {shown} fit as well"
    elif estimate.high == math.inf:
        spans = f"any value above {result.units.text(name, estimate.low)} fits"
    row = np.abs(result.correlation[free.index(name)])
    partners = [words(other) for other, size in zip(free, row, strict=True) if size > 0.98]
    partners.remove(words(name))
    trade = f", and it trades off with the {' and the '.join(partners)}" if partners else ""
    cure = f"; otherwise {_CURES[name]}" if name in _CURES else ", or use a simpler model"
    return f"The {words(name)} is not determined: {spans}{trade}. Fix it if it is known{cure}."


def implausible(name: str, value: float, units: UnitNames) -> Iterator[str]:
    """A warning if the value is outside the range that is met in the field."""
    metric = in_metres_and_days(name, value, units)
    low, high = KINDS[name].plausible
    if metric is None or low <= metric <= high:
        return
    cure = "check the units, the rate and the distances"
    if name == "storativity":
        cure += "; in a pumped well, skin and losses that the model lacks also do this"
    yield (
        f"The {words(name)}, {units.text(name, value)}, is implausibly "
        f"{'low' if metric < low else 'high'}: {cure}."
    )


def _storage_order(parameters: Mapping[str, Estimate]) -> Iterator[str]:
    drained, elastic = parameters.get("specific_yield"), parameters["storativity"]
    if drained and drained.high < elastic.low:
        yield (
            "The specific yield is less than the storativity, which is implausible: "
            "the readings may show something other than delayed yield."
        )


def persistence(residuals: Sequence[Array], estimated: int) -> float:
    """The correlation of each residual with the next in its well, or zero if chance explains it.

    Independent errors give a correlation that scatters by 1 / sqrt(n), about a mean that each
    estimated parameter lowers by 1 / n. One test in a hundred passes 2.4 times that scatter.
    """
    total = sum(float(part @ part) for part in residuals)
    if not total:
        return 0.0
    correlation = sum(float(part[1:] @ part[:-1]) for part in residuals) / total
    count = sum(part.size for part in residuals)
    chance = 2.4 / math.sqrt(count + 2) - estimated / count
    return correlation if correlation > max(chance, 0.02) else 0.0


def about_residuals(result: FitResult) -> Iterator[str]:
    """Whether what is left over looks like noise."""
    wells = result.observations
    largest = max(float(np.abs(well.drawdown).max()) for well in wells)
    if result.rmse < 1e-6 * largest:  # computed readings, whose residuals are rounding
        return
    weighted = [r * np.sqrt(well.weight) for well, r in zip(wells, result.residuals, strict=True)]
    size = f"{100 * result.rmse / largest:.2g} % of the largest drawdown"
    if correlation := persistence(weighted, len(result.estimated)):
        widening = math.sqrt((1 + correlation) / max(1 - correlation, 1 / result.readings))
        yield (
            f"The residuals are systematic, not noise (each has a correlation of {correlation:.2f} "
            f"with the next; the RMSE is {size}). The model misses something, and the true "
            f"uncertainty is at least {figures(widening, 2)} times that given. "
            f"{_hint(result, weighted)}"
        ).rstrip()
    elif result.rmse > 0.1 * largest:
        yield f"The fit is poor: the RMSE is {size}. Check the readings and the model."
    yield from _outliers(result, weighted)


def _hint(result: FitResult, weighted: Sequence[Array]) -> str:
    """What the shape of the residuals suggests."""
    total = sum(float(part @ part) for part in weighted)
    offsets = sum(part.size * float(part.mean()) ** 2 for part in weighted)
    if len(weighted) > 1 and offsets > 0.4 * total:
        return "The wells disagree with one another: check their distances, or fit each alone."
    if result.rate.rates.size > 1:
        return "Check the times and rates of the schedule."
    late = np.concatenate([part[-max(2, part.size // 10) :] for part in weighted])
    late = late * np.sign(result.rate.rates[0])
    if late.mean() > 0 and np.mean(late > 0) > 0.8:
        return "Late drawdown exceeds the model's, as with a barrier or the end of delayed yield."
    if late.mean() < 0 and np.mean(late < 0) > 0.8:
        return "Late drawdown falls short of the model's, as with leakage or a river."
    return ""


def _outliers(result: FitResult, weighted: Sequence[Array]) -> Iterator[str]:
    """Lone readings that stand apart from both neighbours, as a wrong digit does."""
    for well, part, residuals in zip(result.observations, weighted, result.residuals, strict=True):
        if part.size < 12:
            continue
        steps = np.diff(part)
        spikes = np.where(
            steps[:-1] * steps[1:] < 0, np.minimum(abs(steps[:-1]), abs(steps[1:])), 0
        )
        # The upper quartile, since coarsely rounded readings make most steps zero.
        noise = float(np.quantile(np.abs(steps), 0.75) / ndtri(0.875))
        apart = (spikes > 6 * noise) & (np.abs(part[1:-1]) > 3 * math.sqrt(np.mean(part**2)))
        if count := np.count_nonzero(apart):
            worst = 1 + int(np.argmax(spikes * apart))
            others = f", as do {count - 1:,} more" if count > 1 else ""
            yield (
                f"{well.name}: the reading at {result.units.text('time', well.t[worst])} stands "
                f"apart from its neighbours, {result.units.text('length', abs(residuals[worst]))} "
                f"off the curve{others}. Check it, or give it a weight of zero."
            )


def about_boundary(result: FitResult, setup: Setup, space: Space) -> Iterator[str]:
    """What the layout of the wells leaves open about a boundary that was searched for."""
    if "boundary_distance" not in space.free:
        return
    values = {name: estimate.value for name, estimate in result.parameters.items()}
    distance = values["boundary_distance"]
    if distance <= space.clearance(values):
        yield f"The {setup.find_boundary} found has a well on its far side, so it cannot be right."
    if not setup.located:
        r = min(well.distance(setup.position) for well in result.observations)
        to_image = math.hypot(2 * distance, r)
        if r > 0.05 * distance:
            ends = (result.units.text("length", (to_image + side * r) / 2) for side in (-1, 1))
            yield (
                "The boundary distance assumes a boundary parallel to the line of the wells; in "
                "another direction it could be from {} to {}. The coordinates of three wells "
                "would settle it.".format(*ends)
            )
    elif "boundary_direction" in space.free and _in_line(space.offsets):
        yield (
            "The wells lie on one line, so the boundary's mirror image in that line fits as well. "
            "Bound the boundary direction, or add a well off the line."
        )


def _in_line(points: Sequence[tuple[float, float]]) -> bool:
    sizes = np.linalg.svd(np.array(points) - np.mean(points, axis=0), compute_uv=False)
    return bool(sizes[-1] <= 1e-3 * sizes[0])


def about_thinning(
    wells: Sequence[Observation], thickness: float, units: UnitNames
) -> Iterator[str]:
    """A warning if a water table falls so far that the transmissivity is no longer constant."""
    deepest = max((float(well.drawdown.max()) for well in wells if not well.pumped), default=0.0)
    if deepest > 0.25 * thickness:
        yield (
            f"The drawdown reaches {units.text('length', deepest)}, over a quarter of the "
            "saturated thickness, which the model takes as constant. Fit Jacob's corrected "
            "drawdown, s - s^2 / (2 thickness), instead."
        )
