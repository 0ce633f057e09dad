"""The checks of the arguments of ``WellField.best_rates``."""

from __future__ import annotations

import functools
import math
from collections.abc import Callable, Iterable, Mapping, Sequence

import numpy as np

from wellflow import _checks
from wellflow._checks import Array
from wellflow.errors import InputError
from wellflow.models.fields.site import Points, Site
from wellflow.models.fields.well import Well
from wellflow.models.forward.screens import MEAN, Level
from wellflow.models.forward.steady import checked_times

_MOST_RATES = 100_000


def checked_limits(
    limits: Mapping[str, object], times: int, points: int, periods: int, wells: int
) -> dict[str, Array]:
    """The arguments that set limits, by name, each in its full shape. ``None`` sets none."""
    if periods * wells > _MOST_RATES:
        raise InputError(
            f"there are {periods * wells:,} rates to choose, and the limit is {_MOST_RATES:,}; "
            "use fewer periods"
        )
    shapes = {
        "drawdown": ("(time, point)", (times, points)),
        "depletion": ("t", (times,)),
        "demand": ("the periods", (periods,)),
        "rate": ("(period, well that is not fixed)", (periods, wells)),
    }
    given = {
        name: _limit(name, value, *shapes[name.rpartition("_")[2]])
        for name, value in limits.items()
        if value is not None
    }
    if np.any(given.get("least_rate", 0.0) > given.get("most_rate", np.inf)):
        raise InputError("least_rate is above most_rate; it is zero unless it is given")
    if np.isinf(given.get("least_rate", 0.0)).any():
        raise InputError("least_rate must be finite; for injection, give a negative number")
    if bool(points) != any("drawdown" in name for name in given):
        raise InputError(
            "x and y are the points at which most_drawdown or least_drawdown holds; "
            "give both the points and a limit, or neither"
        )
    return given


def _limit(name: str, value: object, axes: str, shape: tuple[int, ...]) -> Array:
    values = _checks.array(name, value, infinite=True)
    none = math.inf if name.startswith("most") else -math.inf
    if (values == -none).any():
        raise InputError(f"{name} cannot be {-none}; where there is no limit, give {none}")
    try:
        return np.broadcast_to(values, shape)
    except ValueError:
        raise InputError(
            f"{name} has the shape {values.shape}, and must broadcast to that of {axes}, {shape}"
        ) from None


def limited_points(
    site: Site, x: Array, y: Array, levels: Sequence[object], thinning: bool | None
) -> Points:
    """Points with their arguments depth, screen and layer. One in a well has the well's own."""
    places, (depth, screen, layer) = site.points(x, y, "")[0], levels
    own = site.in_wells(x, y, MEAN, thinning)
    if not any(each is None or _listed(each) for each in _listed(screen) or ()):
        screen = [screen] * places.size  # it is one top and bottom
    named = {"depth": depth, "screen": screen, "layer": layer}
    given = (_of_points(name, value, places.size) for name, value in named.items())
    each = [Level.checked(d, None, s, i, None) for d, s, i in zip(*given, strict=True)]
    view = functools.cache(lambda level: site.view(level, thinning))
    views = [own[i] if i in own and level == MEAN else view(level) for i, level in enumerate(each)]
    return Points(places, views, range(places.size))


def _listed(value: object) -> list[object] | None:
    several = isinstance(value, Iterable) and getattr(value, "shape", None) != ()
    return list(value) if several and not isinstance(value, str) else None  # type: ignore[call-overload]


def _of_points(name: str, value: object, count: int) -> list[object]:
    if (values := _listed(value)) is None:
        return [value] * count
    if len(values) != count:
        raise InputError(f"give one {name}, or one for each of {count} points; got {len(values)}")
    return values


def checked_span(
    t: object, periods: object, steady_time: Callable[[], float]
) -> tuple[Array, Array]:
    """The arguments ``t``, with a late time in place of infinity, and ``periods``.

    If ``t`` is infinite, so is the end of the one period.
    """
    times = _checks.vector("t", checked_times(t, steady_time))
    if np.isinf(_checks.numbers("t", t)).any():
        edges = _checks.array("periods", [0, np.inf] if periods is None else periods, infinite=True)
        if edges.shape != (2,) or edges[1] != np.inf or np.isinf(edges[0]):
            raise InputError(
                "t is infinite, so the rates are held for ever; leave out periods, or give one "
                "that never ends, as [start, np.inf]"
            )
        return np.where(times == times.max(), times + 2 * abs(edges[0]), times), edges
    edges = _checks.vector("periods", [0.0, times.max()] if periods is None else periods)
    if periods is None and edges[1] <= 0:
        raise InputError("t must hold a time after zero, when pumping starts; or give periods")
    if edges.size < 2 or (np.diff(edges) <= 0).any():
        raise InputError(
            "periods must be increasing times: the start of each period, then the end of the last"
        )
    return times, edges


def _indices(name: str, given: object, count: int) -> list[int]:
    indices = np.ravel(np.array(given, dtype=object))
    if any(isinstance(index, bool | np.bool_) for index in indices):
        raise InputError(f"{name} must hold indices into wells, not True and False")
    return [_checks.count(name, i, least=-count, most=count - 1) % count for i in indices]


def checked_groups(groups: object, fixed: object, wells: Sequence[Well]) -> list[list[int]]:
    """The pumped wells that are not ``fixed``: in their ``groups``, or else as groups of one."""
    kept = set(_indices("fixed", fixed, len(wells)))
    chosen = {i for i, well in enumerate(wells) if not (i in kept or well.constant_head)}
    if not chosen:
        how = "fixed or at constant head" if len(kept) < len(wells) else "fixed"
        raise InputError(f"every well is {how}; leave at least one rate to be chosen")
    given = _listed(groups)
    if given is None or not all(lists := [_listed(group) for group in given]):
        raise InputError(
            f"groups must be lists of indices into wells, as [[0, 1, 2]]; got {groups!r:.60}"
        )
    found, left = [sorted(_indices("groups", each, len(wells))) for each in lists], set(chosen)
    for index in (index for group in found for index in group):
        if index not in left:
            why = "twice" if index in chosen else "though it is fixed or at constant head"
            raise InputError(f"groups names wells[{index}] {why}; leave it out")
        left.remove(index)
    return sorted(found + [[index] for index in left])
