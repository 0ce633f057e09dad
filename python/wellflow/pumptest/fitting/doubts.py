"""Reasons to doubt a fit's parameters, in plain words."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from wellflow.errors import Caveat
from wellflow.models.parameters import Parameter
from wellflow.models.wells.pumping_site import SoughtBoundary, clearance
from wellflow.pumptest.fitting.result import FitResult
from wellflow.pumptest.fitting.search_space import Space
from wellflow.pumptest.fitting.solution import Solution
from wellflow.pumptest.quantities import UnitNames, implausible, in_metres_and_days, words
from wellflow.pumptest.results import Estimate

_MATTERS = 0.05  # the share by which a fixed unknown must move a leading value
_WIDEST_WELL = 0.4  # metres, in radius


def about_parameters(
    result: FitResult, judged: Mapping[str, Estimate], solved: Solution
) -> Iterator[Caveat]:
    """Which estimates sit on a bound, are not determined, or are not plausible.

    They are ``judged`` by their own model's ranges, but any range that is quoted is the result's.
    """
    units, space, bounds = result.units, solved.space, solved.test.choices.bounds
    point = space.point(solved.values)
    for i, name in enumerate(space.free):
        estimate, parameter = judged[name], space.parameters[name]
        # The search stays strictly inside its limits, so it ends near a bound and not on it.
        gaps = (point[i] - space.low[i], space.high[i] - point[i])
        side = int(gaps[1] < gaps[0])
        on_limit = gaps[side] < 1e-4 * min(1.0, space.high[i] - space.low[i])
        limit = space.limits[name][side]
        inner = (estimate.high, estimate.low)[side]
        # At a limit of the search alone, a parameter has more often ceased to matter.
        pressed = not parameter.linear and (
            len(space.free) == 2 or limit / math.e < inner < limit * math.e
        )
        if on_limit and (pressed or limit in bounds.get(name, ()) or limit in parameter.limits):
            yield Caveat(
                "on-bound",
                f"The {words(name)} sits on its {('lower', 'upper')[side]} bound, "
                f"{units.text(name, limit)}: the readings would take it further, so it is not "
                "an estimate, and the other values depend on that bound.",
            )
            yield from implausible(name, parameter, estimate.value, units) if pressed else ()
        elif on_limit or _undetermined(parameter, estimate):
            yield _why_undetermined(result, name, parameter)
        else:
            yield from implausible(name, parameter, estimate.value, units)
    yield from _out_of_order(judged, space)


def about_fixed(result: FitResult, solved: Solution, loose: Solution) -> Iterator[Caveat]:
    """Best values that are others once the unknowns are set ``loose``."""
    text, leading, names = result.units.text, solved.space.order[:2], loose.model.extras
    moved = [
        f"the {words(name)} is {text(name, loose.values[name], 3)}"
        for name in leading
        if not math.isclose(loose.values[name], solved.values[name], rel_tol=_MATTERS)
    ]
    if moved:
        assumed = " and ".join(f"the {words(name)} at {solved.values[name]:g}" for name in names)
        yield Caveat(
            "held-against-readings",
            f"The best values hold {assumed}, which the readings contradict. Otherwise "
            f"{' and '.join(moved)}, as the ranges allow for. Free the "
            f"{' and the '.join(map(words, names))}, or fit auto.",
        )


def about_rivals(
    result: FitResult, space: Space, rivals: Sequence[Mapping[str, float]]
) -> Iterator[Caveat]:
    """A second solution, too far from the first for the standard errors to hint at it."""
    for rival in rivals:
        apart = [
            f"{words(name)} {result.units.text(name, rival[name])}"
            for name, estimate in result.parameters.items()
            if not (estimate.fixed or _undetermined(space.parameters[name], estimate))
            and _errors_apart(space.parameters[name], estimate, rival[name]) > 5
        ]
        if apart:
            yield Caveat(
                "second-solution",
                f"Another solution fits about as well, with {' and '.join(apart)}. "
                "The intervals take it in, but the standard errors do not.",
            )
            return


def _errors_apart(parameter: Parameter, estimate: Estimate, other: float) -> float:
    value = estimate.value
    gap = other - value if parameter.linear else value * math.log(other / value)
    gap = math.remainder(gap, parameter.turn) if parameter.turn else gap
    # Exact readings have errors smaller than the tolerance of the descents.
    return abs(gap) / (estimate.stderr + 0.01 * abs(value))


def _undetermined(parameter: Parameter, estimate: Estimate) -> bool:
    if parameter.turn:
        return not estimate.high - estimate.low <= parameter.turn / 4
    if parameter.step:
        return not estimate.high - estimate.low <= max(6 * parameter.step, abs(estimate.value))
    if parameter.linear:
        return not estimate.low > 0
    # Correlated errors alone must open a wider interval to count, since they so often open one.
    widest = 10 if estimate.stderr > 0.4 * estimate.value else 100
    return not (estimate.high <= widest * estimate.low and estimate.stderr <= estimate.value)


def _why_undetermined(result: FitResult, name: str, parameter: Parameter) -> Caveat:
    estimate, free = result.parameters[name], result.estimated
    ends = (result.units.text(name, end) for end in (estimate.low, estimate.high))
    spans = "its 95 % interval runs from {} to {}".format(*ends)
    least, most = parameter.limits
    if estimate.high >= most and estimate.low <= max(least, 1e-9 * estimate.value):
        spans = f"values far from {result.units.text(name, estimate.value)} fit as well"
    elif estimate.high == math.inf:
        spans = f"any value above {result.units.text(name, estimate.low)} fits"
    elif estimate.high - estimate.low < estimate.stderr:
        spans = f"its standard error is {result.units.text(name, estimate.stderr)}"
    row = np.abs(result.correlation[free.index(name)])
    partners = [words(other) for other, size in zip(free, row, strict=True) if size > 0.98]
    partners.remove(words(name))
    trade = f", and it trades off with the {' and the '.join(partners)}" if partners else ""
    cure = ", or use a simpler model"
    cure = f"; otherwise it needs {parameter.needs}" if parameter.needs else cure
    return Caveat(
        "not-determined",
        f"The {words(name)} is not determined: {spans}{trade}. Fix it if it is known{cure}.",
    )


def _out_of_order(estimates: Mapping[str, Estimate], space: Space) -> Iterator[Caveat]:
    for name, estimate in estimates.items():
        lesser, meaning = space.parameters[name].exceeds or ("", "")
        if lesser in estimates and estimate.high < estimates[lesser].low:
            yield Caveat(
                "implausible",
                f"The {words(name)} is less than the {words(lesser)}, which is implausible: "
                f"{meaning}.",
            )


def about_places(solved: Solution) -> Iterator[Caveat]:
    """Any boundary that was found; and a well so near that it is surely the pumped one itself."""
    site, units = solved.site, solved.test.units
    if site.sought and "boundary_distance" in solved.space.free:
        yield from _about_boundary(site.sought, solved.space, units)
    for well in solved.test.wells:
        r = well.distance(site.position)
        metres = in_metres_and_days("well_radius", r, units)
        if not well.pumped and metres is not None and metres <= _WIDEST_WELL:
            yield Caveat(
                "implausible",
                f"{well.name} is only {units.text('length', r, 3)} from the pump. If it is "
                "the pumped well, say so and give its radius: no skin or loss is allowed for in an "
                "observation well, so the storativity and any forecast may be far off.",
            )


def _about_boundary(sought: SoughtBoundary, space: Space, units: UnitNames) -> Iterator[Caveat]:
    """What the layout of the wells leaves open about a boundary that was searched for."""
    distance, offsets = sought.distance, space.scales.offsets
    if distance <= clearance(offsets, sought.direction):
        yield Caveat(
            "boundary-cuts-off-well",
            f"The {sought.kind} found has a well on its far side, so it cannot be right.",
        )
    if not sought.located:
        r = min(math.hypot(*offset) for offset in offsets)
        to_image = math.hypot(2 * distance, r)
        if r > 0.05 * distance:
            ends = (units.text("length", (to_image + side * r) / 2) for side in (-1, 1))
            yield Caveat(
                "boundary-direction-unknown",
                "The boundary distance assumes a boundary parallel to the line of the wells; "
                "in another direction it could be from {} to {}. The coordinates of three "
                "wells would settle it.".format(*ends),
            )
    elif "boundary_direction" in space.free and _in_line(offsets):
        yield Caveat(
            "boundary-mirror-image",
            "The wells lie on one line, so the boundary's mirror image in that line fits as "
            "well. Bound the boundary direction, or add a well off the line.",
        )


def _in_line(points: Sequence[tuple[float, float]]) -> bool:
    sizes = np.linalg.svd(np.array(points) - np.mean(points, axis=0), compute_uv=False)
    return bool(sizes[-1] <= 1e-3 * sizes[0])
