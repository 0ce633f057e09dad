"""The forecasts and the safe yield that a description asks for, as part of its result."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from wellflow._checks import Array
from wellflow.errors import InputError, collecting
from wellflow.models.schedule import Schedule, as_schedule
from wellflow.pumptest.fitting.result import FitResult, Place
from wellflow.pumptest.fitting.stored import steps_of
from wellflow.pumptest.tables import Content

if TYPE_CHECKING:
    import pandas as pd

_TIMES = 60
_MOST_SWITCHES = 200


class Where(NamedTuple):
    """A place, as ``FitResult.forecast`` takes it."""

    r: float | None
    rest: Place

    def content(self) -> Content:
        return {"r": self.r, **self.rest}


class Forecast(NamedTuple):
    """The drawdown under a schedule, until a time."""

    rate: Schedule
    duration: float
    where: Where


class SafeYield(NamedTuple):
    """The rate that a limit allows."""

    available_drawdown: float
    duration: float
    where: Where


class Depletion(NamedTuple):
    """What a schedule takes from the rivers and streams, until a time."""

    rate: Schedule
    duration: float
    where: tuple[()] = ()


Decision = Forecast | SafeYield | Depletion
_TABLES = {Forecast: "forecast", SafeYield: "safe_yield", Depletion: "depletion"}


def decided(result: FitResult, decisions: Sequence[Decision]) -> FitResult:
    """The result with the answers, and with whatever they warn of."""
    answers: Content = {"forecasts": []}
    with collecting() as caveats:
        for asked in decisions:
            try:
                if isinstance(asked, Forecast):
                    answers["forecasts"].append(_forecast(result, asked))
                elif isinstance(asked, Depletion):
                    answers.setdefault("depletion", []).append(_depletion(result, asked))
                else:
                    answers["safe_yield"] = _safe_yield(result, asked)
            except InputError as error:
                raise InputError(f"[{_TABLES[type(asked)]}]: {error}") from None
    sentences = (text.reworded(f"{text[0].upper()}{text[1:]}.") for text in caveats)
    return replace(result, warnings=(*result.warnings, *sentences), _decisions=answers)


def _times(rate: Schedule, duration: float) -> Array:
    """Enough to draw, with the end of each step, where the drawdown turns."""
    even = np.linspace(0, duration, _TIMES + 1)[1:]
    switches = rate.times[rate.times < duration][:_MOST_SWITCHES]
    after = switches[:, None] + duration * np.array([0, 1e-4, 1e-3, 5e-3])
    times = np.union1d(even, after)
    return times[(times > 0) & (times <= duration)]


def _forecast(result: FitResult, asked: Forecast) -> Content:
    r, place = asked.where
    table = result.forecast(_times(asked.rate, asked.duration), asked.rate, r, **place)
    beyond = float(table.pop("beyond_test").iloc[-1])
    return {"place": asked.where.content(), **_answer(asked.rate, beyond, table)}


def _depletion(result: FitResult, asked: Depletion) -> Content:
    table = result.depletion(_times(asked.rate, asked.duration), asked.rate)
    return _answer(asked.rate, asked.duration / result.duration, table)


def _answer(rate: Schedule, beyond: float, table: pd.DataFrame) -> Content:
    first = {"schedule": steps_of(rate), "beyond_test": beyond, "times": table.index.tolist()}
    return first | table.to_dict("list")


def _safe_yield(result: FitResult, asked: SafeYield) -> Content:
    available, duration, (r, place) = asked
    rates = [result.safe_yield(available, duration, r, barriers=n, **place) for n in range(3)]
    seen, rate = min(result.duration, duration), as_schedule(rates[0].low)
    times = np.union1d(np.geomspace(seen / 100, duration, _TIMES), seen)
    table = result.forecast(times, rate, r, **place)
    beside = (result.forecast(times, rate, r, barriers=n, **place) for n in (1, 2))
    return {
        "available_drawdown": available,
        "duration": duration,
        "place": asked.where.content(),
        "beyond_test": duration / result.duration,
        "rates": [
            {"barriers": n, "value": it.value, "low": it.low, "high": it.high}
            for n, it in enumerate(rates)
        ],
        "times": times.tolist(),
        **{key: table[key].tolist() for key in ("drawdown", "low", "high")},
        "with_barriers": [each["drawdown"].tolist() for each in beside],
    }
