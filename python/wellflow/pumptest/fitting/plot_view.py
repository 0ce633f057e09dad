"""A fit's readings and curves, in the units and on the clock that its plots use."""

from __future__ import annotations

import math
from typing import NamedTuple, Protocol

import numpy as np

from wellflow._checks import Array
from wellflow.errors import InputError
from wellflow.models.forward.screens import Span
from wellflow.models.schedule import Schedule
from wellflow.models.wells.drives import Drive, Slug
from wellflow.plots.pumping_test import Record, few_enough
from wellflow.pumptest.blunders import Blunder
from wellflow.pumptest.derivatives import SMOOTHING, checked_smoothing
from wellflow.pumptest.observation import Observation
from wellflow.pumptest.pumping import first_step
from wellflow.pumptest.quantities import UnitNames, axis_label

#: The fewest readings of a period of pumping that show a shape.
FEWEST = 4


class Fitted(Protocol):
    """As much of a ``FitResult`` as is drawn."""

    @property
    def model(self) -> str: ...
    @property
    def units(self) -> UnitNames: ...
    @property
    def rate(self) -> Schedule: ...
    @property
    def drive(self) -> Drive: ...
    @property
    def observations(self) -> tuple[Observation, ...]: ...
    @property
    def residuals(self) -> tuple[Array, ...]: ...
    @property
    def blunders(self) -> tuple[Blunder, ...]: ...
    @property
    def position(self) -> tuple[float, float]: ...
    def curve(self, observation: Observation, t: Array) -> Array: ...


def follows_stage(result: Fitted) -> bool:
    """Whether a river or the sea moved its levels, which are then best seen on an even clock."""
    return "stage" in result.model.split(" + ")


class WellRead(NamedTuple):
    """One observation, its place among the others, and what the model leaves of it."""

    number: int
    read: Observation
    residuals: Array

    def within(self, start: float, end: float) -> slice:
        """The rows of its readings after a start, and up to an end."""
        return slice(*np.searchsorted(self.read.t, [start, end], "right"))


class View:
    """A fit's readings of one quantity, levels or discharges, on the scales that suit its drive."""

    def __init__(
        self, result: Fitted, quantity: str, smoothing: float = SMOOTHING, at: float | None = None
    ) -> None:
        self.result, self.quantity, units = result, quantity, result.units
        self.reach, self.at = checked_smoothing(smoothing) * math.log(10), at
        pairs = enumerate(zip(result.observations, result.residuals, strict=True))
        self.wells = [WellRead(n, *pair) for n, pair in pairs if pair[0].quantity == quantity]
        if not self.wells:
            raise InputError(f"the fit has no {'discharges' if quantity == 'rate' else 'levels'}")
        drive, schedule = result.drive, result.rate
        self.start, (self.sign, self.end) = schedule.start, first_step(schedule)
        self.to_time, self.factor = units.of("time")[1], units.of(quantity)[1]
        self.words = "discharge" if quantity == "rate" else "drawdown"
        origin = "pumping began" if isinstance(drive, Schedule) else "the level was set"
        origin = origin if schedule.rates.any() else "the stage's record began"
        first = self.wells[0].read
        since = None if follows_stage(result) else first.since
        if since is not None and all(w.since == since < w.t[0] for _, w, _ in self.wells):
            self.start, self.end = since, schedule.times[schedule.times > since].min(initial=np.inf)
            self.sign = float(schedule.rate_at(first.t[0]) - schedule.rate_at(since))
            origin, self.words = units.text("time", since), "further drawdown"
        if isinstance(drive, Slug) and quantity == "length":
            origin, self.words, self.quantity = "the slug", "normalised head, H / H0", "efficiency"
            self.factor, self.sign = 1 / drive.displacement, 1.0
        self.time_label = axis_label(f"time since {origin}", "time", units)

    def label(self, words: str = "") -> str:
        return axis_label(words or self.words, self.quantity, self.result.units)

    def records(self, turn: float = 1.0) -> list[Record]:
        """Each well's readings, or few enough of them, and the model's curve."""
        return [self.record(each, self.curve_times(each.read), turn=turn) for each in self.wells]

    def record(
        self, well: WellRead, times: Array, stage: Span | None = None, turn: float = 1.0
    ) -> Record:
        """One well's, with its curve at some ``times``; or that of a stage, on its own clock."""
        (number, read, _), (start, end) = well, stage or (self.start, np.inf)
        rows, factor = well.within(start, end), turn * self.factor
        some = rows.start + few_enough(read.t[rows] - start)
        t, along = ((each - start) * self.to_time for each in (read.t[some], times))
        wrong = [
            ((each.t - start) * self.to_time, each.reading * factor)
            for each in self.result.blunders
            if each.well == read.name and start < each.t <= end
        ]
        values, curve = read.drawdown[some] * factor, self.result.curve(read, times) * factor
        return Record(read.name, t, values, along, curve, number, left_out=wrong)

    def curve_times(self, well: Observation) -> Array:
        """Times that follow the model through each change of rate, and each oscillation."""
        first, last, start, drive = well.t[0], well.t[-1], self.start, self.result.drive
        switches = self.result.rate.times
        switches = switches[(switches > first) & (switches < last)]
        if follows_stage(self.result):
            return np.union1d(np.linspace(first, last, 1500), well.t[few_enough(well.t - start)])
        if switches.size > 50:
            return well.t[few_enough(well.t - start)]
        shares = np.append(0, np.geomspace(1e-4, 1, 25))
        more = switches[:, None] + (switches[:, None] - start) * shares
        if isinstance(drive, Slug) and drive.period:
            more = first + drive.period * np.arange(600) / 30
        times = np.union1d(start + np.geomspace(first - start, last - start, 150), more)
        return times[times <= last]
