"""The readings of one well."""

from __future__ import annotations

import math
from collections.abc import Iterable
from dataclasses import dataclass
from typing import TYPE_CHECKING, ClassVar

import numpy as np

from wellflow import _checks
from wellflow._checks import Array, Indices, Mask, optional
from wellflow._wording import counted
from wellflow.errors import InputError
from wellflow.models.forward.screens import Level, Span
from wellflow.models.results import Frozen
from wellflow.models.schedule import ROUNDING, Schedule, onto_switches
from wellflow.models.wells.pumping_site import ObservationPoint

if TYPE_CHECKING:
    from numpy.typing import ArrayLike

#: A year of readings at one a second is 32 million.
MAX_READINGS = 50_000_000


@dataclass(frozen=True, eq=False, init=False, repr=False)
class Observation(Frozen):
    """Drawdown against time in one well, on the clock of the pumping schedule.

    Say where the well is in one way: by ``r``, by ``x`` and ``y``, or by ``pumped=True``.

    Args:
        t: The times [T].
        drawdown: The fall of the level at each [L]. NaN marks a gap.
        r: The distance from the pumped well [L].
        x, y: The well's coordinates [L].
        pumped: Whether this is the pumped well itself.
        depth: A piezometer's depth below the top of the aquifer [L].
        height: A piezometer's height above the base of the aquitard [L].
        weight: How much each squared residual counts beside others of its kind, such as one over
            the variance; one number, or one a reading. Zero leaves a reading out.
        window: The first and the last time to use [T]; either may be ``None``.
        name: What results and plots call it.
        since: The time from whose level the readings count [T], if not from rest. A rise since the
            stop is negative.
        screen: The depths of the top and the bottom of its screen [L].
        layer: The layer of ``Layered`` that it reads.
        lag: A slow piezometer's time lag [T].
        distance_error: The standard error of the distance [L], if it was not surveyed.
        jacob_thickness: The thickness b [L], if the readings are already Jacob's s - s^2 / 2b.

    Examples:
        >>> wf.Observation([0.01, 0.1, 1.0], [0.43, 0.88, 1.34], r=50)
        Observation(3 readings, r=50.0)
    """

    t: Array
    drawdown: Array
    r: float | None
    x: float | None
    y: float | None
    pumped: bool
    depth: float | None
    height: float | None
    weight: Array
    window: tuple[float | None, float | None] | None
    name: str
    since: float | None = None
    screen: Span | None = None
    layer: int | None = None
    lag: float | None = None
    distance_error: float | None = None
    jacob_thickness: float | None = None

    #: What its readings are: a ``"length"`` or a ``"rate"``.
    quantity: ClassVar[str] = "length"

    def __init__(
        self,
        t: ArrayLike,
        drawdown: ArrayLike,
        r: float | None = None,
        *,
        x: float | None = None,
        y: float | None = None,
        pumped: bool = False,
        depth: float | None = None,
        height: float | None = None,
        weight: ArrayLike = 1.0,
        window: tuple[float | None, float | None] | None = None,
        name: str = "",
        since: float | None = None,
        screen: Span | None = None,
        layer: int | None = None,
        lag: float | None = None,
        distance_error: float | None = None,
        jacob_thickness: float | None = None,
    ) -> None:
        what = "rate" if self.quantity == "rate" else "drawdown"
        t, drawdown, weight = _checks.aligned(t=t, **{what: drawdown}, weight=weight)
        times, readings = _readings("t", t), _readings(what, drawdown)
        weights = _checks.vector("weight", weight, "non-negative")
        if times.size != readings.size or weights.size not in (1, times.size):
            raise InputError(
                f"t has {times.size} values, {what} {readings.size} and weight {weights.size}; "
                f"give one time and one {what} a reading, and one weight for each or for all"
            )
        if (x is None) != (y is None) or (r is not None) + (x is not None) + bool(pumped) != 1:
            raise InputError(
                "say where the readings were taken in one way: r (the distance from the pumped "
                "well), both x and y, or pumped=True"
            )
        if (depth is not None) + (height is not None) + bool(pumped) > 1:
            raise InputError(
                "give only one of depth (below the water table), height (in the aquitard) "
                "and pumped=True"
            )
        if pumped and (lag or distance_error):
            raise InputError(
                "lag and distance_error are of an observation well, not the pumped one"
            )
        _checks.settle(
            self,
            t=times,
            drawdown=readings,
            r=optional("r", r, "positive"),
            x=optional("x", x),
            y=optional("y", y),
            pumped=bool(pumped),
            **Level.checked(depth, height, screen, layer, lag)._asdict(),
            distance_error=optional("distance_error", distance_error, "non-negative"),
            jacob_thickness=optional("jacob_thickness", jacob_thickness, "positive"),
            weight=np.broadcast_to(weights, times.shape),
            window=None if window is None else interval("window", window),
            name=str(name),
            since=optional("since", since),
        )

    def distance(self, position: tuple[float, float] = (0.0, 0.0)) -> float:
        """The distance from a pumped well at ``position``; zero for that well itself.

        Args:
            position: The pumped well's coordinates [L].
        """
        if self.x is None or self.y is None:
            return self.r or 0.0
        return math.hypot(self.x - position[0], self.y - position[1])

    def __repr__(self) -> str:
        places = ("r", "x", "y", *Level._fields, "window", "since", "distance_error")
        given = [f"{key}={getattr(self, key)}" for key in places if getattr(self, key) is not None]
        given += ["pumped=True"] if self.pumped else []
        given += [f"name={self.name!r}"] if self.name else []
        return f"{type(self).__name__}({self.t.size:,} readings, {', '.join(given)})"


class Discharge(Observation):
    """The discharge of a constant-head test against time, as one of a fit's observations.

    Args:
        t: The times [T].
        rate: The discharge at each [L3/T]. NaN marks a gap.
        layer: The layer whose inflow was read, if not the whole well's.
        weight: How much each squared residual counts beside others of its kind, such as one over
            the variance; one number, or one a reading. Zero leaves a reading out.
        window: The first and the last time to use [T]; either may be ``None``.
        name: What results and plots call it.

    Examples:
        >>> wf.Discharge([0.01, 0.1, 1.0], [820, 700, 610]).rate
        array([820., 700., 610.])
    """

    quantity = "rate"

    def __init__(
        self,
        t: ArrayLike,
        rate: ArrayLike,
        *,
        layer: int | None = None,
        weight: ArrayLike = 1.0,
        window: tuple[float | None, float | None] | None = None,
        name: str = "",
    ) -> None:
        super().__init__(t, rate, pumped=True, layer=layer, weight=weight, window=window, name=name)

    @property
    def rate(self) -> Array:
        """The readings."""
        return self.drawdown

    def _repr_facts_(self) -> dict[str, object]:
        return {
            "rate" if k == "drawdown" else k: fact for k, fact in super()._repr_facts_().items()
        }


def observation_point(well: Observation) -> ObservationPoint:
    """Where and when a well was read, as a model takes it."""
    at = None if well.x is None or well.y is None else (well.x, well.y)
    level = Level(well.depth, well.height, well.screen, well.layer, well.lag)
    flow = well.quantity == "rate"
    return ObservationPoint(well.t, well.r, at, level, well.since, well.name, flow)


def changed(well: Observation, **fields: object) -> Observation:
    """A copy with other fields, which need no checking."""
    copy = object.__new__(type(well))
    vars(copy).update(vars(well), **fields)
    for column in (copy.t, copy.drawdown, copy.weight):
        _checks.frozen(column)
    return copy


def rows_of(well: Observation, rows: Indices | Mask | slice) -> Observation:
    """Some of its readings."""
    return changed(well, t=well.t[rows], drawdown=well.drawdown[rows], weight=well.weight[rows])


def joined(wells: Iterable[Observation], column: str) -> Array:
    """A column of each well's readings, one well after another."""
    return np.concatenate([getattr(well, column) for well in wells])


def by_well(values: Array, wells: Iterable[Observation]) -> list[Array]:
    """Values at the ``joined`` readings, apart again."""
    return np.split(values, np.cumsum([well.t.size for well in wells])[:-1])


def _readings(name: str, values: object) -> Array:
    """A read-only copy of a column of numbers, in which NaN or a mask marks a gap."""
    column = np.array(_checks.numbers(name, values, gaps=True, most=MAX_READINGS), ndmin=1)
    if column.ndim != 1 or column.size == 0:
        raise InputError(f"{name} must be a flat sequence of numbers; got shape {column.shape}")
    if np.isinf(column).any():
        raise InputError(f"{name} must be finite; element {np.argmax(np.isinf(column))} is not")
    return _checks.frozen(column)


def interval(name: str, ends: object) -> tuple[float | None, float | None]:
    """A lower and a higher limit, of which either may be ``None`` or infinite."""
    try:
        first, last = ends if isinstance(ends, Iterable) else [ends]
    except (TypeError, ValueError):
        raise InputError(f"{name} must be a pair, (low, high); got {ends!r:.60}") from None
    low = optional(name, None if isinstance(first, float) and first == -math.inf else first)
    high = optional(name, None if isinstance(last, float) and last == math.inf else last)
    if low is not None and high is not None and low >= high:
        raise InputError(f"{name} must go from low to high; got ({low:g}, {high:g})")
    return low, high


def usable(observations: object, rate: Schedule) -> tuple[tuple[Observation, ...], list[str]]:
    """Each well's readings that count, named and in order of time, and notes of those left out.

    Their times have passed the rule of switches, so they compare exactly with the schedule's.
    """
    given = list(observations) if isinstance(observations, Iterable) else [observations]
    wells = [well for well in given if isinstance(well, Observation)]
    if not wells or len(wells) < len(given):
        raise InputError("observations must be a wf.Observation, or a list of at least one")
    kept, notes, names = [], [], set()
    for number, well in enumerate(wells, 1):
        name = well.name or _default_name(well)
        name = f"{name} ({number})" if name in names else name
        names.add(name)
        t = onto_switches(rate, well.t)
        keep, left_out = _select(well, t, rate.start)
        if not keep.size:
            raise InputError(f"{name}: no reading is left to fit ({left_out})")
        if left_out:
            notes.append(f"{name}: left out {left_out}.")
        # A long record is not copied if all of it counts, and none of its times is to be moved.
        whole = keep.size == t.size and not well.pumped and np.all(keep[1:] > keep[:-1])
        rows = slice(None) if whole else keep
        t, drawdown = t[rows], well.drawdown[rows]
        if well.pumped and (moved := _end_their_steps(t, drawdown, rate.times)):
            notes.append(
                f"{name}: took {counted(moved, 'reading')} just after a change of rate as "
                "the last before it, since the level had not yet answered."
            )
        kept.append(changed(well, t=t, drawdown=drawdown, weight=well.weight[rows], name=name))
    return tuple(kept), notes


def within(t: Array | float, first: float, last: float) -> Mask:
    """Whether times lie in a span, ends included, to the rounding of units and of 32 bits."""
    return np.asarray((t >= first - ROUNDING * abs(first)) & (t <= last + ROUNDING * abs(last)))


def _select(well: Observation, t: Array, start: float) -> tuple[Indices, str]:
    first, last = well.window or (None, None)
    span = -math.inf if first is None else first, math.inf if last is None else last
    reasons = {
        "with a gap": np.isnan(t) | np.isnan(well.drawdown),
        "at or before the start of pumping": t <= start,
        "outside the window": ~within(t - start, span[0] - start, span[1] - start),
        "of weight zero": well.weight == 0,
    }
    keep, counts = np.ones(t.size, bool), []
    for reason, applies in reasons.items():
        if count := int(np.count_nonzero(keep & applies)):
            counts.append(f"{counted(count, 'reading')} {reason}")
            keep &= ~applies
    index = np.flatnonzero(keep)
    return index[np.argsort(t[index], kind="stable")], ", ".join(counts)


def _end_their_steps(t: Array, drawdown: Array, switches: Array) -> int:
    """Move on to a switch each time that passes it only by being typed with few figures.

    An hour is 0.0417 d. A pumped well's level jumps at a switch, so it shows the side itself.
    """
    after = np.searchsorted(t, switches[1:], side="right")
    exists = (after > 0) & (after < t.size)
    i, switch = after[exists], switches[1:][exists]
    following = np.minimum(i + 1, t.size - 1)
    lag, is_last = t[i] - switch, following == i
    gap = np.minimum(switch - t[i - 1], np.where(is_last, np.inf, t[following] - t[i]))
    typed = (lag <= 5e-3 * (switch - switches[0])) & (lag <= 0.05 * gap)
    jumps_later = np.abs(drawdown[following] - drawdown[i]) > np.abs(drawdown[i] - drawdown[i - 1])
    moved = typed & (jumps_later | is_last)
    t[i[moved]] = switch[moved]
    return int(np.count_nonzero(moved))


def _default_name(well: Observation) -> str:
    if well.pumped:
        flow = "discharge" if well.layer is None else f"inflow from layer {well.layer}"
        return flow if well.quantity == "rate" else "pumped well"
    place = f"r = {well.r:g}" if well.r else f"({well.x:g}, {well.y:g})"
    levels = {"depth": well.depth, "height": well.height, "layer": well.layer}
    place += ", screen {:g} to {:g}".format(*well.screen) if well.screen else ""
    return place + "".join(f", {key} {at:g}" for key, at in levels.items() if at is not None)
