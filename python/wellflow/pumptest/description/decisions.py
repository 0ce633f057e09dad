"""The tables ``[[forecast]]`` and ``[safe_yield]``."""

from __future__ import annotations

from typing import TYPE_CHECKING

from wellflow._units import TIME
from wellflow.pumptest.description.layers import Layers
from wellflow.pumptest.description.pumping import read_schedule
from wellflow.pumptest.description.quantities import Quantities
from wellflow.pumptest.description.sections import Section

if TYPE_CHECKING:
    from wellflow.pumptest.fitting.decisions import Decision, Where
    from wellflow.pumptest.fitting.result import Place

_MOST_FORECASTS = 50


def read_decisions(root: Section, layers: Layers, values: Quantities) -> tuple[Decision, ...]:
    """What the description asks of the fitted model. Its times count from the future start."""
    forecasts, limit = root.tables("forecast"), root.table("safe_yield")
    if not forecasts and "safe_yield" not in root:
        return ()
    from wellflow.pumptest.fitting.decisions import Forecast, SafeYield

    if "method" in root.table("fit"):
        root.complain("a forecast or a safe yield needs a model, and not a hand method")
    if len(forecasts) > _MOST_FORECASTS:
        root.complain(f"there may be {_MOST_FORECASTS} [[forecast]] tables at most")
    values, asked = Quantities(values.units, None), list["Decision"]()
    for table in forecasts:
        rate, duration = read_schedule(table, values), _duration(table, values)
        where = _where(table, layers, values)
        asked += [Forecast(rate, duration, where)] if rate and duration else []
    if "safe_yield" in root:
        available, duration = (
            limit.get("available_drawdown", values.length),
            _duration(limit, values),
        )
        if "available_drawdown" not in limit:
            limit.complain('needs an available_drawdown, such as "12 m"')
        where = _where(limit, layers, values)
        asked += [SafeYield(available, duration, where)] if available and duration else []
    return tuple(asked)


def _duration(table: Section, values: Quantities) -> float | None:
    if "duration" not in table:
        table.complain('needs a duration, such as "730 d"')
    return table.get("duration", values.of(TIME, "positive"))


def _where(table: Section, layers: Layers, values: Quantities) -> Where:
    """With neither a distance nor a position, it is the pumped well."""
    from wellflow.pumptest.fitting.decisions import Where

    place: Place = {}
    if position := table.get("position", values.point):
        place["x"], place["y"] = position
    if (depth := table.get("depth", values.level)) is not None:
        place["depth"] = depth
    if (layer := table.get("layer", layers.index)) is not None:
        place["layer"] = layer
    if "distance" in table and "position" in table:
        table.complain("has both a distance and a position; give one")
    return Where(table.get("distance", values.length), place)
