"""A chart as plain data, which the page has Bokeh draw."""

from dataclasses import dataclass, field
from typing import Any, Literal, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from wellflow._units import TIME, Units
from wellflow.pumptest.quantities import UnitNames

COLOURS = ("#1f6fb2", "#d1701f", "#2c8a5b", "#8a56b0", "#b83b52", "#14909c", "#85701c", "#c4579c")
INK, FAINT, FLAG = "#1d2733", "#aab3bd", "#c0392b"
Scale = Literal["linear", "log", "datetime"]
#: ``upright`` and ``level`` are lines across the whole chart, at each x or at each y.
Mark = Literal[
    "dots", "triangles", "crosses", "target", "line", "dashes", "band", "upright", "level"
]
_MOST_DECADES = 4  # below which a reading is noise


def colour(number: int) -> str:
    return COLOURS[number % len(COLOURS)]


class Axis(NamedTuple):
    label: str
    scale: Scale = "linear"
    downward: bool = False


class Series(NamedTuple):
    """Some marks. Those that ``move`` follow a drag, and the others set the chart's ranges."""

    mark: Mark
    x: ArrayLike
    y: ArrayLike
    colour: str = INK
    label: str = ""
    moves: bool = False
    upper: ArrayLike = ()  #: of a band


@dataclass
class Chart:
    """``gesture`` is the action that the pointer sends, and how it is drawn meanwhile."""

    x: Axis
    y: Axis
    series: list[Series] = field(default_factory=list)
    gesture: tuple[str, Literal["shift", "slide", "span", "point", "line"]] | None = None
    #: The ends of both axes, if the series hold only as much of a long record as is in view.
    whole: tuple[tuple[float, float], tuple[float, float]] | None = None

    def add(self, *series: Any, **more: Any) -> None:
        self.series.append(Series(*series, **more))

    @property
    def legend(self) -> list[Series]:
        named = {each.label: each for each in self.series if each.label}
        return sorted(named.values(), key=lambda each: each.mark != "dots")

    def content(self, *, moving: bool = False) -> dict[str, Any]:
        """For JSON. While a curve is ``moving``, what stands still is not sent again."""
        fixed = [it for it in self.series if not it.moves and it.mark not in ("upright", "level")]
        xs, ys = self.whole or ([it.x for it in fixed], [np.append(it.y, it.upper) for it in fixed])
        return {
            "x": self.x._asdict() | {"range": _range(self.x, xs)},
            "y": self.y._asdict() | {"range": _range(self.y, ys, _MOST_DECADES)},
            "gesture": self.gesture,
            "thinned": bool(self.whole),
            "series": [
                {"mark": each.mark, "colour": each.colour, "moves": each.moves}
                | ({} if moving and not each.moves else {"data": self._data(each)})
                for each in self.series
            ],
        }

    def _data(self, series: Series) -> dict[str, list[float | None]]:
        data = {"x": _listed(series.x, self.x), "y": _listed(series.y, self.y)}
        return data | ({"upper": _listed(series.upper, self.y)} if series.mark == "band" else {})


def _listed(given: ArrayLike, axis: Axis) -> list[float | None]:
    """With ``None`` for what the axis cannot show."""
    values = np.atleast_1d(np.asarray(given, float))
    return list(np.where(_drawable(values, axis), values, np.array(None)))


def _drawable(values: Any, axis: Axis) -> Any:
    return np.isfinite(values) & (values > (1e-30 if axis.scale == "log" else -np.inf))


def _range(axis: Axis, arrays: Any, most_decades: float = np.inf) -> list[float]:
    values = np.concatenate([np.empty(0), *map(np.ravel, arrays)])
    values, log = values[_drawable(values, axis)], axis.scale == "log"
    values = np.log10(values) if log else values
    low, high = (values.min(), values.max()) if values.size else (0.0, 1.0)
    low = max(low, high - most_decades) if log else low
    margin = max(0.05 * (high - low), 0.25 if log else 0.0) or 0.5
    ends = [low - margin, high + margin][:: -1 if axis.downward else 1]
    return [float(10**end if log else end) for end in ends]


def time_unit(units: UnitNames, longest: float) -> tuple[str, float]:
    """The unit to plot a test's times in, and the factor to it. Few tests are read in days."""
    if "time" in units.shown or units.time != "d":
        return units.of("time")
    name = "s" if longest < 1 / 48 else "min"
    return name, Units("m", name).read("1 d", TIME, "time")
