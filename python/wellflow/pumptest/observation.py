"""The readings of one well."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

import numpy as np

from wellflow import _checks
from wellflow._checks import Array
from wellflow.errors import InputError
from wellflow.models.results import Frozen

if TYPE_CHECKING:
    from numpy.typing import ArrayLike

#: A year of readings at one a second is 32 million.
MAX_READINGS = 50_000_000


@dataclass(frozen=True, eq=False, init=False, repr=False)
class Observation(Frozen):
    """Drawdown against time in one well, on the clock of the pumping schedule.

    Say where the well is by its distance ``r`` from the pumped well, by its coordinates ``x`` and
    ``y``, or by ``pumped=True``. ``depth`` is that of a piezometer below the water table, and
    ``height`` that of one in the aquitard, above its base. ``weight`` multiplies the squared
    residuals, so it is one over the variance. ``window=(first, last)`` keeps the readings between
    two times, of which either may be ``None``. A NaN is a gap in the readings.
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
    ) -> None:
        times, readings = _readings("t", t), _readings("drawdown", drawdown)
        weights = _checks.vector("weight", weight, "non-negative")
        if times.size != readings.size or weights.size not in (1, times.size):
            raise InputError(
                f"t has {times.size} values, drawdown {readings.size} and weight {weights.size}; "
                "give one time and one drawdown a reading, and one weight for each or for all"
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
        _checks.settle(
            self,
            t=times,
            drawdown=readings,
            r=optional("r", r, "positive"),
            x=optional("x", x),
            y=optional("y", y),
            pumped=bool(pumped),
            depth=optional("depth", depth, "non-negative"),
            height=optional("height", height, "non-negative"),
            weight=np.broadcast_to(weights, times.shape),
            window=None if window is None else interval("window", window),
            name=str(name),
        )

    def distance(self, position: tuple[float, float] = (0.0, 0.0)) -> float:
        """The distance from a pumped well at ``position``; zero for that well itself."""
        if self.x is None or self.y is None:
            return self.r or 0.0
        return math.hypot(self.x - position[0], self.y - position[1])

    def __repr__(self) -> str:
        places = ("r", "x", "y", "depth", "height", "window")
        given = [f"{key}={getattr(self, key)}" for key in places if getattr(self, key) is not None]
        given += ["pumped=True"] * self.pumped + [f"name={self.name!r}"] * bool(self.name)
        return f"Observation({self.t.size:,} readings, {', '.join(given)})"


def _readings(name: str, values: Any) -> Array:
    """A read-only copy of a column of numbers, in which NaN or a mask marks a gap."""
    try:
        given = np.asarray(values)
        if given.size > MAX_READINGS:
            raise OverflowError
        if given.dtype.kind not in "fiuO" or values is None or hasattr(values, "magnitude"):
            raise TypeError
        column = np.array(given, dtype=np.float64, ndmin=1)
    except OverflowError:
        raise InputError(f"{name} has over {MAX_READINGS:,} readings; thin them out") from None
    except (TypeError, ValueError):
        raise InputError(
            f"{name} must be plain real numbers, in consistent units (for dates, the time since "
            f"pumping began); got {values!r:.60}"
        ) from None
    if column.ndim != 1 or column.size == 0:
        raise InputError(f"{name} must be a flat sequence of numbers; got shape {column.shape}")
    if hasattr(values, "filled"):
        column[np.ma.getmaskarray(values)] = np.nan
    if np.isinf(column).any():
        raise InputError(f"{name} must be finite; element {np.argmax(np.isinf(column))} is not")
    return _checks.frozen(column)


def optional(name: str, value: Any, sign: _checks.Sign = "any") -> float | None:
    """One finite number, or ``None``."""
    return None if value is None else _checks.number(name, value, sign)


def interval(name: str, ends: Any) -> tuple[float | None, float | None]:
    """A lower and a higher limit, of which either may be ``None`` or infinite."""
    try:
        low, high = ends
    except (TypeError, ValueError):
        raise InputError(f"{name} must be a pair, (low, high); got {ends!r:.60}") from None
    low = optional(name, None if isinstance(low, float) and low == -math.inf else low)
    high = optional(name, None if isinstance(high, float) and high == math.inf else high)
    if low is not None and high is not None and low >= high:
        raise InputError(f"{name} must go from low to high; got ({low:g}, {high:g})")
    return low, high


def usable(observations: Any, start: float) -> tuple[tuple[Observation, ...], list[str]]:
    """Each well's readings that count, named and in order of time, and notes of those left out.

    ``start`` is the time at which pumping began.
    """
    wells = [observations] if isinstance(observations, Observation) else observations
    wells = list(wells) if np.iterable(wells) else []
    if not wells or not all(isinstance(well, Observation) for well in wells):
        raise InputError("observations must be a wf.Observation, or a list of at least one")
    kept, notes, names = [], [], set()
    for number, well in enumerate(wells, 1):
        name = well.name or _default_name(well)
        name = f"{name} ({number})" if name in names else name
        names.add(name)
        keep, left_out = _select(well, start)
        if not keep.size:
            raise InputError(f"{name}: no reading is left to fit ({left_out})")
        if left_out:
            notes.append(f"{name}: left out {left_out}.")
        kept.append(
            replace(
                well,
                t=well.t[keep],
                drawdown=well.drawdown[keep],
                weight=well.weight[keep],
                name=name,
            )
        )
    return tuple(kept), notes


def _select(well: Observation, start: float) -> tuple[Any, str]:
    first, last = well.window or (None, None)
    # The slack keeps a reading on the window's edge through a conversion of units.
    first = -math.inf if first is None else first - 1e-12 * abs(first)
    last = math.inf if last is None else last + 1e-12 * abs(last)
    reasons = {
        "with a gap": np.isnan(well.t) | np.isnan(well.drawdown),
        "at or before the start of pumping": well.t <= start,
        "outside the window": (well.t < first) | (well.t > last),
        "of weight zero": well.weight == 0,
    }
    keep, counts = np.ones(well.t.size, bool), []
    for reason, applies in reasons.items():
        if count := int(np.count_nonzero(keep & applies)):
            counts.append(f"{count:,} reading{'s' * (count > 1)} {reason}")
            keep &= ~applies
    index = np.flatnonzero(keep)
    return index[np.argsort(well.t[index], kind="stable")], ", ".join(counts)


def _default_name(well: Observation) -> str:
    if well.pumped:
        return "pumped well"
    place = f"r = {well.r:g}" if well.r else f"({well.x:g}, {well.y:g})"
    levels = {"depth": well.depth, "height": well.height}
    return place + "".join(f", {key} {at:g}" for key, at in levels.items() if at is not None)
