"""The question that ``WellField.best_rates`` asks, as a linear program; and its answer."""

from __future__ import annotations

import functools
import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Generic, NamedTuple, TypeVar

import numpy as np

from wellflow import _checks
from wellflow._checks import Array, Indices
from wellflow.errors import InputError
from wellflow.models.fields.allocation import Limit, Program, Response, Rule
from wellflow.models.fields.field_sum import FieldSum
from wellflow.models.levels import CoreLevel, Level
from wellflow.models.results import Frozen

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.axes import Axes

_Field = TypeVar("_Field")
_MOST_RESPONSES, _MOST_RATES, _MOST_LAGS = 100_000_000, 100_000, 10_000_000


@dataclass(frozen=True, eq=False, repr=False)
class BestRates(Frozen, Generic[_Field]):
    """The result of ``WellField.best_rates``."""

    rates: Array  #: by (period, well that was chosen)
    periods: Array  #: their edges
    wells: tuple[int, ...]  #: the index in the field of each column of ``rates``
    binding: tuple[Limit, ...]  #: the limits that keep the answer from being better
    field: _Field  #: the same field, pumping these rates

    @property
    def volume(self) -> float:
        """All that the chosen wells pump, less what they inject."""
        return float(np.diff(self.periods) @ self.rates.sum(axis=1))

    def to_frame(self, what: str = "rates") -> pd.DataFrame:
        """The ``"rates"``, with a row for each period; or the ``"binding"`` limits."""
        import pandas as pd

        if _checks.choice("what", what, ("rates", "binding")) == "binding":
            return pd.DataFrame(self.binding, columns=Limit._fields).astype({"place": "Int64"})
        starts, wells = pd.Index(self.periods[:-1], name="start"), pd.Index(self.wells, name="well")
        return pd.DataFrame(self.rates, starts, wells, copy=True)

    def plot(self, *, ax: Axes | None = None) -> Axes:
        """Each well's rate against time, stacked."""
        from wellflow.plots.well_field import stacked_rates

        return stacked_rates(self.periods, self.rates, [f"well {i}" for i in self.wells], ax=ax)

    def __repr__(self) -> str:
        names = ", ".join(dict.fromkeys(limit.name for limit in self.binding))
        return f"<BestRates {self.rates.shape}: a volume of {self.volume:.6g}, bound by {names}>"


class Question(NamedTuple):
    """A field, with the places and times of its limits."""

    field: FieldSum
    chosen: Sequence[int]
    points: np.ndarray
    seen: Sequence[CoreLevel]  #: of each point
    wet: Sequence[int]  #: the walls whose depletion is limited
    t: Array
    edges: Array

    def program(self, limits: Mapping[str, object], goal: str) -> Program:
        """From the arguments that set limits, by name. One that is ``None`` sets none."""
        periods, wells = self.edges.size - 1, len(self.chosen)
        if periods * wells > _MOST_RATES:
            raise InputError(
                f"there are {periods * wells:,} rates to choose, and the limit is {_MOST_RATES:,}; "
                "use fewer periods"
            )
        at_points = (self.t.size, self.points.size), "(time, point)"
        of_wells = (periods, wells), "(period, well that is not fixed)"
        shapes = {
            "most_drawdown": at_points,
            "least_drawdown": at_points,
            "most_depletion": ((self.t.size,), "t"),
            "demand": ((periods,), "the periods"),
            "most_rate": of_wells,
            "least_rate": of_wells,
        }
        given = {
            name: _limit(name, value, *shapes[name])
            for name, value in limits.items()
            if value is not None
        }
        least = given.get("least_rate", np.zeros(of_wells[0]))
        most = given.get("most_rate", np.full(of_wells[0], np.inf))
        if (least > most).any():
            raise InputError("least_rate is above most_rate; it is zero unless it is given")
        if np.isinf(least).any():
            raise InputError("least_rate must be finite; for injection, give a negative number")
        if bool(self.points.size) != bool(given.keys() & {"most_drawdown", "least_drawdown"}):
            raise InputError(
                "x and y are the points at which most_drawdown or least_drawdown holds; "
                "give both the points and a limit, or neither"
            )
        sense = 1.0 if goal == "most" else -1.0
        rules = self._rules(given)
        return Program(self.edges, self.chosen, rules, least, most, sense, self._typical(given))

    def _rules(self, given: Mapping[str, Array]) -> list[Rule]:
        field, rules = self.field, []
        lags, lag = self._lags()
        idle = [w._replace(rate=0.0) if i in self.chosen else w for i, w in enumerate(field.wells)]
        others = field._replace(wells=idle) if len(self.chosen) < len(idle) else None
        if self.points.size:
            steps = self._by_level(lambda at, seen: field.responses(at, lags, seen))
            already: Array | float = 0.0
            if others:
                already = self._by_level(lambda at, seen: others.drawdown(at, self.t, [seen])[0])
            response = Response(steps[list(self.chosen)] if others else steps, lag, self.t, already)
            for name, sign in (("most_drawdown", 1.0), ("least_drawdown", -1.0)):
                rules += [Rule(name, response, given[name], sign, True)] if name in given else []
        if "most_depletion" in given:
            steps = np.array([[field.alone(i).depletion(lags, self.wet)] for i in self.chosen])
            already = others.depletion(self.t, self.wet)[:, None] if others else 0.0
            response = Response(steps, lag, self.t, already)
            rules.append(Rule("most_depletion", response, given["most_depletion"][:, None], 1.0))
        if "demand" in given:  # the total rate answers a step at once
            steps, starts = np.tile([0.0, 1.0], (len(self.chosen), 1, 1)), self.edges[:-1]
            response = Response(steps, (starts[:, None] >= self.edges).astype(np.intp), starts)
            rules.append(Rule("demand", response, given["demand"][:, None], -1.0))
        return rules

    def _by_level(self, values: Callable[[np.ndarray, CoreLevel], Array]) -> Array:
        """Values whose second axis is of points, with each point read at its own level."""
        groups: dict[CoreLevel, list[int]] = {}
        for index, level in enumerate(self.seen):
            groups.setdefault(level, []).append(index)
        parts = [values(self.points[some], level) for level, some in groups.items()]
        if len(parts) == 1:
            return parts[0]
        order = np.concatenate(list(groups.values())).argsort()
        return np.concatenate(parts, axis=1).take(order, axis=1)

    def _lags(self) -> tuple[Array, Indices]:
        """The distinct times since an edge of the periods, and which each (time, edge) has."""
        if max(self.t.size, self.edges.size) * self.edges.size > _MOST_LAGS:
            raise InputError(f"the times by the periods pass {_MOST_LAGS:,}; use fewer")
        lags = np.maximum(self.t[:, None] - self.edges, 0.0)
        rounding = 1e-12 * max(np.abs(self.edges).max(), np.abs(self.t).max())
        lags[lags < rounding] = 0.0
        ordered = np.unique(lags)
        distinct = ordered[np.diff(ordered, prepend=-np.inf) > rounding]
        size = distinct.size * len(self.field.wells) * max(self.points.size, 1)
        if size > _MOST_RESPONSES:
            raise InputError(
                f"the response matrix would hold {size:,} values, and the limit is "
                f"{_MOST_RESPONSES:,}; make the periods equal and t their ends, or use fewer points"
            )
        return distinct, np.searchsorted(distinct, lags, side="right") - 1

    def _typical(self, given: Mapping[str, Array]) -> float:
        """A rate of the size that the limits suggest."""
        rates: list[float] = []
        for name, values in given.items():
            sizes = np.abs(values[np.isfinite(values) & (values != 0)])
            unit = 4 * math.pi * self.field.aquifer.transmissivity if "drawdown" in name else 1.0
            if sizes.size and (name != "least_rate" or not rates):
                rates.append(unit * float(np.median(sizes)))
        return min(rates, default=1.0)


def _limit(name: str, value: object, shape: tuple[int, ...], axes: str) -> Array:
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


def point_levels(
    field: FieldSum, points: np.ndarray, depth: object, screen: object, layer: object
) -> list[CoreLevel]:
    """Where each point is read. One in a well that is given no level has the well's own."""
    inside: dict[int, CoreLevel] = {}
    for well in reversed(field.wells):
        within = np.flatnonzero(np.abs(points - well.place) <= well.rows[0, 2])
        inside |= dict.fromkeys(within.tolist(), well.levels[0])
    pair = not any(each is None or _listed(each) for each in _listed(screen) or ())
    given = (
        _of_points("depth", depth, points.size),
        [screen] * points.size if pair else _of_points("screen", screen, points.size),
        _of_points("layer", layer, points.size),
    )
    levels = [Level.checked(d, None, s, i, None) for d, s, i in zip(*given, strict=True)]
    seen = functools.cache(field.aquifer._seen)
    return [
        inside[index] if index in inside and not level.given() else seen(level)
        for index, level in enumerate(levels)
    ]


def _listed(value: object) -> list[object] | None:
    several = isinstance(value, Iterable) and getattr(value, "shape", None) != ()
    return list(value) if several and not isinstance(value, str) else None  # type: ignore[call-overload]


def _of_points(name: str, value: object, count: int) -> list[object]:
    if (values := _listed(value)) is None:
        return [value] * count
    if len(values) != count:
        raise InputError(f"give one {name}, or one for each of {count} points; got {len(values)}")
    return values


def checked_edges(periods: object, t: Array) -> Array:
    """The argument ``periods``."""
    edges = _checks.vector("periods", [0.0, t.max()] if periods is None else periods)
    if periods is None and edges[1] <= 0:
        raise InputError("t must hold a time after zero, when pumping starts; or give periods")
    if edges.size < 2 or (np.diff(edges) <= 0).any():
        raise InputError(
            "periods must be increasing times: the start of each period, then the end of the last"
        )
    return edges


def chosen_wells(fixed: object, count: int) -> tuple[int, ...]:
    """The wells that the argument ``fixed`` leaves."""
    indices = np.ravel(np.array(fixed, dtype=object))
    if any(isinstance(index, bool | np.bool_) for index in indices):
        raise InputError("fixed must hold indices into wells, not True and False")
    held = {_checks.count("fixed", i, least=-count, most=count - 1) % count for i in indices}
    if len(held) == count:
        raise InputError("every well is fixed; leave at least one rate to be chosen")
    return tuple(index for index in range(count) if index not in held)
