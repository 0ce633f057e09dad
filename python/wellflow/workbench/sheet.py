"""A test's readings on a sheet of graph paper, over which any model's curve can be laid."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from wellflow._checks import Array
from wellflow.models.schedule import Schedule
from wellflow.models.wells.drives import Slug
from wellflow.plots.pumping_test import few_enough
from wellflow.pumptest.assembly.pumping_test import PumpingTest
from wellflow.pumptest.derivatives import SMOOTHING, Period, log_derivative, periods
from wellflow.pumptest.observation import Observation, usable
from wellflow.pumptest.pumping import first_step
from wellflow.pumptest.quantities import axis_label
from wellflow.workbench.charts import INK, Axis, Chart, Series, colour, time_unit

EQUIVALENT = "equivalent time"
_ALONG, _AFTER_A_CHANGE, _SLOPES, _MOST_CHANGES = 70, 20, 60, 30


class _Stretch(NamedTuple):
    """The readings of one well that are drawn as one series, in one period if time is Agarwal's."""

    number: int
    t: Array
    readings: Array
    period: Period | None = None


class Sheet:
    """The wells that read what the selected one does, on one of the ``choices`` of axes."""

    def __init__(self, test: PumpingTest, number: int, axes: str = "") -> None:
        self.test, self.rate, drive = test, test.rate, test.drive
        self.wells = usable(test.observations, self.rate)[0]
        self.quantity = self.wells[number].quantity
        shown = [n for n, well in enumerate(self.wells) if well.quantity == self.quantity]
        self._pumped = isinstance(drive, Schedule)
        self._periods = periods(self.rate) if self._pumped else []
        rate, self._steady_until = first_step(self.rate)
        late = all(self.wells[n].t[0] > self._steady_until for n in shown)
        last = max(self.wells[n].t[-1] for n in shown)
        varied = any(each.start < last for each in self._periods[1:])
        self.choices = ["log-log", "semi-log", "linear"] + ([EQUIVALENT] if varied else [])
        usual = EQUIVALENT if late and varied else "log-log"
        usual = "semi-log" if isinstance(drive, Slug) else usual
        self.axes = axes if axes in self.choices else usual
        self._logarithmic = self.axes in ("log-log", EQUIVALENT)
        self.origin = self.rate.start
        longest = max(well.t[-1] for well in self.wells) - self.origin
        self._unit, self._to_time = time_unit(test.units, longest)
        # Logarithmic axes cannot show a rise as a negative drawdown.
        self._rises = (drive.displacement if isinstance(drive, Slug) else rate) < 0
        self._factor = test.units.of(self.quantity)[1] * (-1.0 if self._rises else 1.0)
        self._rate = abs(rate)
        self._stretches = [each for n in shown for each in self._stretches_of(n)]
        self.times = [self._curve_times(well, n in shown) for n, well in enumerate(self.wells)]
        self._slopes = {n: self._slope(self.wells[n]) for n in shown if self.axes == "log-log"}

    def _stretches_of(self, number: int) -> Iterator[_Stretch]:
        well = self.wells[number]
        for period in self._periods if self.axes == EQUIVALENT else [None]:
            start, end = (period.start, period.end) if period else (self.origin, np.inf)
            rows = slice(*np.searchsorted(well.t, [start, end], "right"))
            if (t := well.t[rows]).size:
                some = few_enough(t - start)
                some = some[:: 1 + some.size * len(self.wells) // 3000]
                yield _Stretch(number, t[some], well.drawdown[rows][some], period)

    def _curve_times(self, well: Observation, shown: bool) -> Array:
        """Times to a little past the readings, which follow changes of rate and oscillations."""
        if not shown:
            return well.t[:1]
        first, last = well.t[0] - self.origin, well.t[-1] - self.origin
        unread = self.rate.times[self.rate.times >= well.t[-1]] - self.origin
        times = [np.geomspace(first / 2, unread.min(initial=2 * last), _ALONG)]
        changes = np.array([it.start for it in self._periods] if self._pumped else self.rate.times)
        changes = changes[changes - self.origin < last][:_MOST_CHANGES] - self.origin
        for change in changes[changes > 0]:
            after = well.t[well.t > change + self.origin][0] - self.origin - change
            times += [
                np.array([change]),
                change + np.geomspace(after / 2, last - change, _AFTER_A_CHANGE),
            ]
        if isinstance(drive := self.test.drive, Slug) and drive.period:
            times.append(np.linspace(first, min(last, 20 * drive.period), 400))
        t = self.origin + np.unique(np.concatenate(times))
        return t if well.since is None else t[t >= well.since]

    def _slope_sign(self, well: Observation) -> float:
        """The derivative of a slug's level, or of a flow, is that of its fall."""
        return -1.0 if well.pumped and not self._pumped else 1.0

    def _slope(self, well: Observation) -> tuple[Array, Array]:
        steady = well.t <= self._steady_until
        x, y = self.place(well.t[steady], well.drawdown[steady])
        return _derivative(x, y * self._slope_sign(well))

    def place(self, t: Array, readings: Array) -> tuple[Array, Array]:
        """Where on the sheet some readings are, unless its time is Agarwal's."""
        return (t - self.origin) * self._to_time, readings * self._factor

    def _place(self, of: _Stretch, t: Array, readings: Array, then: float) -> tuple[Array, Array]:
        if of.period is None:
            return self.place(t, readings)
        within = (t > of.period.start) & (t <= of.period.end)
        x, y = of.period.equivalent(self.rate, t[within], readings[within] - then)
        return x * self._to_time, y * self._rate * abs(self._factor)

    def _level_at_change(self, of: _Stretch, curve: Array | None) -> tuple[float, float]:
        """As a period begins: the readings' level, or else the model's; and the model's."""
        well = self.wells[of.number]
        if of.period is None or not of.period.follows:
            return 0.0, 0.0
        start = of.period.start
        model = 0.0 if curve is None else float(np.interp(start, self.times[of.number], curve))
        before = np.searchsorted(well.t, start, "right") - 1
        seen = before >= 0 and start - well.t[before] < 0.2 * of.period.follows
        return float(well.drawdown[before]) if seen else model, model

    def chart(self, curves: Sequence[Array] | None) -> Chart:
        """The readings, with a model's ``curves`` at ``times`` and the derivatives of both."""
        flow, units = self.quantity == "rate", self.test.units
        words = "discharge" if flow else "rise" if self._rises else "drawdown"
        words = "displacement" if isinstance(self.test.drive, Slug) else words
        since = "time since the start"
        if self.axes == EQUIVALENT:
            since = "Agarwal's equivalent time"
            words = f"change of level for {units.text('rate', self._rate)}"
        chart = Chart(
            Axis(f"{since} ({self._unit})", "linear" if self.axes == "linear" else "log"),
            Axis(axis_label(words, self.quantity, units), "log" if self._logarithmic else "linear"),
        )
        for of in self._stretches:
            curve = None if curves is None else curves[of.number]
            x, y = self._place(of, of.t, of.readings, self._level_at_change(of, curve)[0])
            chart.add("dots", x, y, colour(of.number), self.wells[of.number].name)
            if self._logarithmic:
                slopes = self._slopes[of.number] if of.period is None else _derivative(x, y)
                chart.add("triangles", *slopes, colour(of.number), "derivative")
        if curves is not None:
            chart.series += self.model(curves, derivative=self._logarithmic)
        return chart

    def model(self, curves: Sequence[Array], *, derivative: bool = False) -> list[Series]:
        """A model's curve through each series of readings."""
        series = []
        for of in self._stretches:
            t, curve = self.times[of.number], curves[of.number]
            ink = colour(of.number) if len(self._stretches) > 1 else INK
            x, y = self._place(of, t, curve, self._level_at_change(of, curve)[1])
            series.append(Series("line", x, y, ink, moves=True))
            if derivative:
                steady = slice(None) if of.period else t <= self._steady_until
                x, y = x[steady], y[steady] * self._slope_sign(self.wells[of.number])
                slopes = log_derivative(x, y, x, 0.0) if x.size > 2 else x * np.nan
                series.append(Series("dashes", x, slopes, ink, moves=True))
        return series


def _derivative(x: Array, y: Array) -> tuple[Array, Array]:
    if x.size < 3:
        return np.empty(0), np.empty(0)
    at = x[np.unique(np.searchsorted(x[:-1], np.geomspace(x[0], x[-1], _SLOPES)))]
    return at, log_derivative(x, y, at, SMOOTHING * np.log(10))
