"""Turns results into the arrays and labels that their plots show."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np

from wellflow._checks import Array
from wellflow.models.schedule import Schedule
from wellflow.plots import pumping_test as plots
from wellflow.plots.canvas import offscreen
from wellflow.plots.pumping_test import Record
from wellflow.pumptest.choices import first_step, pumping
from wellflow.pumptest.observation import Observation
from wellflow.pumptest.parameters import UnitNames

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

    from wellflow.pumptest.result import FitResult, HandResult

PLOTS = ("loglog", "semilog", "residuals")

#: The most points drawn of one well; more would only hide each other.
_DRAWN = 1500
# For each hand method: the quantity along x, its name, and the same for y.
_LINE_AXES = {
    "cooper-jacob": ("time", "time since pumping began", "length", "drawdown"),
    "theis-recovery": ("storativity_ratio", "t / t'", "length", "residual drawdown"),
    "cooper-jacob-distance": ("length", "distance", "length", "drawdown"),
    "thiem": ("length", "distance", "length", "drawdown"),
    "dupuit": ("length", "distance", "length", "corrected drawdown"),
    "step-test": ("rate", "rate", "specific_drawdown", "drawdown / rate"),
}


def _label(words: str, quantity: str, units: UnitNames) -> str:
    unit = units.of(quantity)[0]
    return f"{words} ({unit})" if unit else words


def _some(x: Array) -> Any:
    """The indices of few enough points to draw, spread over both the count and the logarithm."""
    if x.size <= _DRAWN:
        return np.arange(x.size)
    order = np.argsort(x, kind="stable")
    marks = np.searchsorted(x[order], np.geomspace(x.min(), x.max(), _DRAWN // 2))
    evenly = np.linspace(0, x.size - 1, _DRAWN // 2).astype(int)
    return order[np.union1d(np.minimum(marks, x.size - 1), evenly)]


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
        return well.t[_some(well.t - start)]
    after = switches[:, None] + (switches[:, None] - start) * np.append(
        0, np.geomspace(1e-4, 1, 25)
    )
    times = np.union1d(start + np.geomspace(first - start, last - start, 150), after)
    return times[times <= last]


def plot_fit(result: FitResult, kind: str, ax: Axes | None) -> Axes:
    """One of ``PLOTS``."""
    units, start = result.units, pumping(result.rate)[1]
    rate, end = first_step(result.rate, start)
    to_time = units.of("time")[1]
    # Logarithmic axes cannot show the negative drawdown of an injection test.
    flipped = kind == "loglog" and rate < 0
    to_length = units.of("length")[1] * (-1 if flipped else 1)
    records, derivatives = [], []
    for well, residuals in zip(result.observations, result.residuals, strict=True):
        elapsed = well.t - start
        some = _some(elapsed)
        if kind == "residuals":
            records.append(Record(well.name, elapsed[some] * to_time, residuals[some] * to_length))
            continue
        times = _curve_times(well, result.rate, start)
        place = {key: getattr(well, key) for key in ("r", "x", "y", "pumped", "depth", "height")}
        curve = result.predict(times, **place) * to_length
        drawdown, along = well.drawdown * to_length, (times - start) * to_time
        records.append(Record(well.name, elapsed[some] * to_time, drawdown[some], along, curve))
        derivatives.append(
            _derivative(records[-1], elapsed * to_time, drawdown, (end - start) * to_time)
        )

    time_label = _label("time since pumping began", "time", units)
    if kind == "residuals":
        label = _label("observed less fitted", "length", units)
        return plots.residuals(records, time_label=time_label, label=label, ax=ax)
    label = _label("rise" if flipped else "drawdown", "length", units)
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


def fit_figure(result: FitResult) -> Figure:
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


def plot_line(result: HandResult, ax: Axes | None) -> Axes:
    """A hand method's points and its line."""
    x_quantity, x_name, y_quantity, y_name = _LINE_AXES[result.model]
    units, log = result.units, result.model != "step-test"
    to_x, to_y = units.of(x_quantity)[1], units.of(y_quantity)[1]
    some = _some(result.x)
    x, y, used = result.x[some] * to_x, result.y[some] * to_y, result.used[some]
    from_origin = {"step-test": 0.0, "theis-recovery": 1.0}.get(result.model, result.x.min())
    ends = np.array([from_origin, result.x.max()])
    line = result.intercept + result.slope * (np.log10(ends) if log else ends)
    ax = plots.straight_line(
        (x[used], y[used]),
        (x[~used], y[~used]),
        (ends * to_x, line * to_y),
        labels=(_label(x_name, x_quantity, units), _label(y_name, y_quantity, units)),
        log=log,
        ax=ax,
    )
    ax.set_title(result.model)
    return ax
