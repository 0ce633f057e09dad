"""The specific capacity and the efficiency of a well, step by step."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import starmap
from typing import Any, NamedTuple

import numpy as np

from wellflow._checks import Array
from wellflow.models.schedule import Schedule
from wellflow.pumptest.derivatives import periods
from wellflow.pumptest.observation import Observation
from wellflow.pumptest.quantities import UnitNames, figures


class Step(NamedTuple):
    """The pumped well at the end of one step.

    Attributes:
        rate: The step's rate Q [L3/T].
        drawdown: The drawdown s [L].
        specific_capacity: Q / s [L2/T].
        well_loss: The part of the drawdown that grows as Q^2 [L]; ``None`` if it is not known.
        efficiency: The rest of the fitted drawdown, as a share of it; likewise.
    """

    rate: float
    drawdown: float
    specific_capacity: float
    well_loss: float | None
    efficiency: float | None

    @classmethod
    def of(cls, rate: float, drawdown: float, fitted: float, loss: float | None) -> Step:
        """A step from its drawdown as read and as fitted, and the well-loss coefficient."""
        rate, drawdown = float(rate), float(drawdown)
        if loss is None:
            return cls(rate, drawdown, rate / drawdown, None, None)
        lost = float(loss * rate * abs(rate))
        return cls(rate, drawdown, rate / drawdown, lost, 1 - lost / float(fitted))


def of_fit(
    wells: Sequence[Observation], fitted: Sequence[Array], schedule: Schedule, loss: float | None
) -> tuple[Step, ...]:
    """The last reading of each period of pumping, if the pumped well was read at several rates."""
    for well, curve in zip(wells, fitted, strict=True):
        if not well.pumped or well.quantity != "length" or well.since is not None:
            continue
        steps = []
        for period in periods(schedule):
            first, end = np.searchsorted(well.t, [period.start, period.end], "right")
            rate = float(schedule.rate_at(well.t[end - 1]))
            if end > first and min(rate * well.drawdown[end - 1], rate * curve[end - 1]) > 0:
                steps.append(Step.of(rate, well.drawdown[end - 1], curve[end - 1], loss))
        if len({step.rate for step in steps}) > 1:
            return tuple(steps)
    return ()


def entries(steps: Sequence[Step], units: UnitNames) -> list[dict[str, Any]]:
    """The steps in the units that they are shown in, for JSON and for tables."""
    (rate, factor), length = units.of("rate"), units.length
    names = (rate, length, f"{rate} per {length}" if length else "", length, "")
    factors = (factor, 1.0, factor, 1.0, 1.0)
    return [
        {
            key: {"value": value * scale, "unit": unit}
            for key, value, unit, scale in zip(Step._fields, step, names, factors, strict=True)
            if value is not None
        }
        for step in steps
    ]


def step_rows(steps: Sequence[dict[str, Any]]) -> list[tuple[str, ...]]:
    """The table of some ``entries``, headings first; empty if there are none."""
    if not steps:
        return []
    headings = (
        key.replace("_", " ") + (f" ({item['unit']})" if item["unit"] else "")
        for key, item in steps[0].items()
    )
    rows = [(str(number), *starmap(_cell, step.items())) for number, step in enumerate(steps, 1)]
    return [("step", *headings), *rows]


def _cell(key: str, item: dict[str, Any]) -> str:
    return f"{100 * item['value']:.0f} %" if key == "efficiency" else figures(item["value"])
