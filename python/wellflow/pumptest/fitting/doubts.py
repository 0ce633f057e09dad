"""Reasons to doubt a fit, in plain words."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping, Sequence

import numpy as np
from scipy.special import ndtri

from wellflow._checks import Array
from wellflow.models.parameters import Parameter
from wellflow.models.pumping_site import clearance
from wellflow.pumptest.fitting.free_parameters import Bounds
from wellflow.pumptest.fitting.result import FitResult
from wellflow.pumptest.fitting.search_space import Space
from wellflow.pumptest.observation import Observation
from wellflow.pumptest.quantities import UnitNames, figures, implausible, words
from wellflow.pumptest.results import Estimate


def about_parameters(result: FitResult, space: Space, bounds: Bounds) -> Iterator[str]:
    """Which estimates sit on a bound, are not determined, or are not believable."""
    units = result.units
    point = space.point({name: result.parameters[name].value for name in space.free})
    for i, name in enumerate(space.free):
        estimate, parameter = result.parameters[name], space.parameters[name]
        shown = units.text(name, estimate.value)
        # The search stays strictly inside its limits, so it ends near a bound and not on it.
        gaps = (point[i] - space.low[i], space.high[i] - point[i])
        side = int(gaps[1] < gaps[0])
        on_limit = gaps[side] < 1e-4 * min(1.0, space.high[i] - space.low[i])
        limit = space.limits[name][side]
        if on_limit and (limit in bounds.get(name, ()) or limit in parameter.limits):
            yield (
                f"The {words(name)} sits on its {('lower', 'upper')[side]} bound, "
                f"{units.text(name, limit)}: the readings would take it further, so it is not an "
                "estimate, and the other values depend on that bound."
            )
        elif on_limit or _undetermined(parameter, estimate):
            yield _why_undetermined(result, name, parameter, shown)
        else:
            yield from implausible(name, parameter, estimate.value, units)
    yield from _out_of_order(result.parameters, space)


def about_rivals(
    result: FitResult, space: Space, rivals: Sequence[Mapping[str, float]]
) -> Iterator[str]:
    """A second solution, too far from the first for the standard errors to hint at it."""
    for rival in rivals:
        apart = [
            f"{words(name)} {result.units.text(name, rival[name])}"
            for name, estimate in result.parameters.items()
            if not (estimate.fixed or _undetermined(space.parameters[name], estimate))
            and _errors_apart(space.parameters[name], estimate, rival[name]) > 5
        ]
        if apart:
            yield (
                f"Another solution fits about as well, with {' and '.join(apart)}. "
                "The intervals take it in, but the standard errors do not."
            )
            return


def _errors_apart(parameter: Parameter, estimate: Estimate, other: float) -> float:
    value = estimate.value
    gap = other - value if parameter.linear else value * math.log(other / value)
    # Exact readings have errors smaller than the tolerance of the descents.
    return abs(gap) / (estimate.stderr + 0.01 * abs(value))


def _undetermined(parameter: Parameter, estimate: Estimate) -> bool:
    if parameter.turn:
        return not estimate.high - estimate.low <= parameter.turn / 4
    if parameter.step:
        return not estimate.high - estimate.low <= max(6 * parameter.step, abs(estimate.value))
    if parameter.linear:
        return not estimate.low > 0
    return not (estimate.high <= 10 * estimate.low and estimate.stderr <= estimate.value)


def _why_undetermined(result: FitResult, name: str, parameter: Parameter, shown: str) -> str:
    estimate, free = result.parameters[name], result.estimated
    ends = (result.units.text(name, end) for end in (estimate.low, estimate.high))
    spans = "its 95 % interval runs from {} to {}".format(*ends)
    least, most = parameter.limits
    if estimate.high >= most and estimate.low <= max(least, 1e-9 * estimate.value):
        spans = f"values far from {shown} fit as well"
    elif estimate.high == math.inf:
        spans = f"any value above {result.units.text(name, estimate.low)} fits"
    row = np.abs(result.correlation[free.index(name)])
    partners = [words(other) for other, size in zip(free, row, strict=True) if size > 0.98]
    partners.remove(words(name))
    trade = f", and it trades off with the {' and the '.join(partners)}" if partners else ""
    cure = (
        f"; otherwise it needs {parameter.needs}" if parameter.needs else ", or use a simpler model"
    )
    return f"The {words(name)} is not determined: {spans}{trade}. Fix it if it is known{cure}."


def _out_of_order(estimates: Mapping[str, Estimate], space: Space) -> Iterator[str]:
    for name, estimate in estimates.items():
        lesser, meaning = space.parameters[name].exceeds or ("", "")
        if lesser in estimates and estimate.high < estimates[lesser].low:
            yield (
                f"The {words(name)} is less than the {words(lesser)}, which is implausible: "
                f"{meaning}."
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


def about_boundary(result: FitResult, space: Space) -> Iterator[str]:
    """What the layout of the wells leaves open about a boundary that was searched for."""
    sought, offsets = result._site.sought, space.scales.offsets
    if sought is None or "boundary_distance" not in space.free:
        return
    distance = sought.distance
    if distance <= clearance(offsets, sought.direction):
        yield f"The {sought.kind} found has a well on its far side, so it cannot be right."
    if not sought.located:
        r = min(math.hypot(*offset) for offset in offsets)
        to_image = math.hypot(2 * distance, r)
        if r > 0.05 * distance:
            ends = (result.units.text("length", (to_image + side * r) / 2) for side in (-1, 1))
            yield (
                "The boundary distance assumes a boundary parallel to the line of the wells; in "
                "another direction it could be from {} to {}. The coordinates of three wells "
                "would settle it.".format(*ends)
            )
    elif "boundary_direction" in space.free and _in_line(offsets):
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
