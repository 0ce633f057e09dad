"""Turns a fit into the arrays and labels that its plots show."""

from __future__ import annotations

from typing import TYPE_CHECKING, Protocol

import numpy as np

from wellflow._checks import Array
from wellflow.models.pumping_site import Probe
from wellflow.models.schedule import Schedule
from wellflow.plots import pumping_test as plots
from wellflow.plots.canvas import offscreen
from wellflow.plots.pumping_test import Record, few_enough
from wellflow.pumptest.observation import Observation
from wellflow.pumptest.pumping import first_step
from wellflow.pumptest.quantities import UnitNames, axis_label

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

PLOTS = ("loglog", "semilog", "residuals")


class Fitted(Protocol):
    """As much of a ``FitResult`` as is drawn."""

    @property
    def model(self) -> str: ...
    @property
    def units(self) -> UnitNames: ...
    @property
    def rate(self) -> Schedule: ...
    @property
    def observations(self) -> tuple[Observation, ...]: ...
    @property
    def residuals(self) -> tuple[Array, ...]: ...
    def _curve(self, probe: Probe) -> Array: ...


def log_derivative(t: Array, drawdown: Array, at: Array, reach: float = 0.35) -> Array:
    """ds / d ln t: the slope of the readings within ``reach`` in ln t, or of the two neighbours.

    Differences of single readings would show their noise and little else. ``t`` is in order.
    """
    x, middle = np.log(t / t[-1]), np.log(at / t[-1])
    first = np.minimum(np.searchsorted(x, middle - reach), np.searchsorted(x, middle) - 1)
    last = np.maximum(np.searchsorted(x, middle + reach), np.searchsorted(x, middle, "right") + 1)
    first, last = np.maximum(first, 0), np.minimum(last, x.size)
    totals = (np.append(0.0, np.cumsum(term)) for term in (x, drawdown, x * x, x * drawdown))
    sum_x, sum_y, sum_xx, sum_xy = (total[last] - total[first] for total in totals)
    count = last - first
    variance = count * sum_xx - sum_x**2
    return (count * sum_xy - sum_x * sum_y) / np.where(variance > 1e-9, variance, np.nan)


def _curve_times(well: Observation, rate: Schedule, start: float) -> Array:
    """Times that follow the model through each change of rate."""
    first, last = well.t[0], well.t[-1]
    switches = rate.times[(rate.times > first) & (rate.times < last)]
    if switches.size > 50:
        return well.t[few_enough(well.t - start)]
    after = switches[:, None] + (switches[:, None] - start) * np.append(
        0, np.geomspace(1e-4, 1, 25)
    )
    times = np.union1d(start + np.geomspace(first - start, last - start, 150), after)
    return times[times <= last]


def plot_fit(result: Fitted, kind: str, ax: Axes | None) -> Axes:
    """One of ``PLOTS``."""
    units, start, (rate, end) = result.units, result.rate._start, first_step(result.rate)
    origin, words = "pumping began", "drawdown"
    since = result.observations[0].since
    if since is not None and all(w.since == since < w.t[0] for w in result.observations):
        later = result.rate.times[result.rate.times > since]
        start, end, origin = since, later.min(initial=np.inf), units.text("time", since)
        rate = float(result.rate.rate_at(result.observations[0].t[0]) - result.rate.rate_at(since))
        words = "further drawdown"
    to_time = units.of("time")[1]
    # Logarithmic axes cannot show the negative drawdown of an injection test.
    flipped = kind == "loglog" and rate < 0
    to_length = units.of("length")[1] * (-1 if flipped else 1)
    records, derivatives = [], []
    for well, residuals in zip(result.observations, result.residuals, strict=True):
        elapsed = well.t - start
        some = few_enough(elapsed)
        if kind == "residuals":
            records.append(Record(well.name, elapsed[some] * to_time, residuals[some] * to_length))
            continue
        times = _curve_times(well, result.rate, start)
        curve = result._curve(well._probe()._replace(t=times)) * to_length
        drawdown, along = well.drawdown * to_length, (times - start) * to_time
        records.append(Record(well.name, elapsed[some] * to_time, drawdown[some], along, curve))
        derivatives.append(
            _derivative(records[-1], elapsed * to_time, drawdown, (end - start) * to_time)
        )

    time_label = axis_label(f"time since {origin}", "time", units)
    if kind == "residuals":
        label = axis_label("observed less fitted", "length", units)
        return plots.residuals(records, time_label=time_label, label=label, ax=ax)
    label = axis_label("rise" if flipped else words, "length", units)
    if kind == "semilog":
        return plots.semi_log(records, time_label=time_label, label=label, ax=ax)
    return plots.log_log(records, derivatives, time_label=time_label, label=label, ax=ax)


def _derivative(record: Record, t: Array, drawdown: Array, end: float) -> Record:
    """The derivative while the first rate holds, which is when its shape can be read."""
    steady, curve_t = t <= end, record.curve_t[record.curve_t <= end]
    if np.count_nonzero(steady) < 3 or curve_t.size < 3:
        return Record(record.name, np.empty(0), np.empty(0))
    at = record.t[record.t <= end]
    at = at if at.size < 150 else np.geomspace(at[0], at[-1], 60)
    model = log_derivative(curve_t, record.curve[: curve_t.size], curve_t, reach=0.0)
    return Record(record.name, at, log_derivative(t[steady], drawdown[steady], at), curve_t, model)


def fit_figure(result: Fitted) -> Figure:
    """The three plots, with the residuals below."""
    figure = offscreen(10.0, 6.8)
    panels = figure.subplot_mosaic([["loglog", "semilog"], ["residuals"] * 2], height_ratios=(2, 1))
    for kind, ax in panels.items():
        plot_fit(result, str(kind), ax)
    # One legend below serves all three, and hides no readings.
    legends = [legend for ax in panels.values() if (legend := ax.get_legend())]
    names = [text.get_text() for text in legends[0].get_texts()]
    figure.legend(
        list(filter(None, legends[0].legend_handles)),
        names,
        loc="outside lower center",
        ncols=4,
        frameon=False,
    )
    for legend in legends:
        legend.remove()
    figure.suptitle(result.model)
    return figure
