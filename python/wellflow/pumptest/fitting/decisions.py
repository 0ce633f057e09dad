"""The forecasts and the safe yield that a description asks for, as part of its result."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np

from wellflow._checks import Array
from wellflow._pickles import released_names
from wellflow.errors import InputError, collecting
from wellflow.models.schedule import Schedule, as_schedule
from wellflow.pumptest.fitting.result import FitResult
from wellflow.pumptest.fitting.stored import steps_of
from wellflow.pumptest.tables import Content

if TYPE_CHECKING:
    import pandas as pd

_TIMES = 60
_MOST_SWITCHES = 200
#: The table that asks; its schedule or available drawdown; the duration; and the place, as the
#: keywords of ``FitResult.forecast``.
Decision = tuple[str, Any, float, dict[str, Any]]
__getattr__ = released_names(__name__)


def decided(result: FitResult, decisions: Sequence[Decision]) -> FitResult:
    """The result with the answers, and with whatever they warn of."""
    answers: Content = {"forecasts": []}
    with collecting() as caveats:
        for table, first, duration, place in decisions:
            try:
                if table == "forecast":
                    answers["forecasts"].append(_forecast(result, first, duration, place))
                elif table == "depletion":
                    answers.setdefault(table, []).append(_depletion(result, first, duration))
                else:
                    answers[table] = _safe_yield(result, first, duration, place)
            except InputError as error:
                raise InputError(f"[{table}]: {error}") from None
    sentences = (text.reworded(f"{text[0].upper()}{text[1:]}.") for text in caveats)
    return replace(result, warnings=(*result.warnings, *sentences), _decisions=answers)


def _times(rate: Schedule, duration: float) -> Array:
    """Enough to draw, with the end of each step, where the drawdown turns."""
    even = np.linspace(0, duration, _TIMES + 1)[1:]
    switches = rate.times[rate.times < duration][:_MOST_SWITCHES]
    after = switches[:, None] + duration * np.array([0, 1e-4, 1e-3, 5e-3])
    times = np.union1d(even, after)
    return times[(times > 0) & (times <= duration)]


def _forecast(result: FitResult, rate: Schedule, duration: float, place: Content) -> Content:
    table = result.forecast(_times(rate, duration), rate, **place)
    beyond = float(table.pop("beyond_test").iloc[-1])
    return {"place": dict(place), **_answer(rate, beyond, table)}


def _depletion(result: FitResult, rate: Schedule, duration: float) -> Content:
    table = result.depletion(_times(rate, duration), rate)
    return _answer(rate, duration / result.duration, table)


def _answer(rate: Schedule, beyond: float, table: pd.DataFrame) -> Content:
    first = {"schedule": steps_of(rate), "beyond_test": beyond, "times": table.index.tolist()}
    return first | table.to_dict("list")


def _safe_yield(result: FitResult, available: float, duration: float, place: Content) -> Content:
    rates = [result.safe_yield(available, duration, barriers=n, **place) for n in range(3)]
    seen, rate = min(result.duration, duration), as_schedule(rates[0].low)
    times = np.union1d(np.geomspace(seen / 100, duration, _TIMES), seen)
    table = result.forecast(times, rate, **place)
    beside = (result.forecast(times, rate, barriers=n, **place) for n in (1, 2))
    return {
        "available_drawdown": available,
        "duration": duration,
        "place": dict(place),
        "beyond_test": duration / result.duration,
        "rates": [
            {"barriers": n, "value": it.value, "low": it.low, "high": it.high}
            for n, it in enumerate(rates)
        ],
        "times": times.tolist(),
        **{key: table[key].tolist() for key in ("drawdown", "low", "high")},
        "with_barriers": [each["drawdown"].tolist() for each in beside],
    }
