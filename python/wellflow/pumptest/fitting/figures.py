"""Turns a fit into the arrays and labels that its plots show."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from functools import partial
from typing import TYPE_CHECKING

import numpy as np

from wellflow import _checks
from wellflow._checks import Array
from wellflow.errors import InputError
from wellflow.models.schedule import Schedule
from wellflow.models.wells.drives import ConstantHead, Drive, Slug
from wellflow.plots import pumping_test as plots
from wellflow.plots.canvas import offscreen
from wellflow.plots.pumping_test import Record, few_enough
from wellflow.pumptest.derivatives import SMOOTHING, Period, log_derivative, periods
from wellflow.pumptest.fitting import diagnostics
from wellflow.pumptest.fitting.plot_view import FEWEST, Fitted, View, WellRead, follows_stage
from wellflow.pumptest.quantities import axis_label

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure


def _slopes(
    view: View, record: Record, t: Array, values: Array, end: float = np.inf, rough: bool = False
) -> Record:
    """A record's derivative in log time until ``end``, from all of its readings, in order."""
    steady, curve_t = t <= end, record.curve_t[record.curve_t <= end]
    at = record.t[record.t <= end]
    if np.count_nonzero(steady) < 3 or curve_t.size < 3 or not at.size:
        return Record(record.name, np.empty(0), np.empty(0))
    if at.size >= 150:
        at = at[np.unique(np.searchsorted(at[:-1], np.geomspace(at[0], at[-1], 60)))]
    model = log_derivative(curve_t, record.curve[: curve_t.size], curve_t, view.reach * rough)
    slopes = log_derivative(t[steady], values[steady], at, view.reach)
    return record._replace(t=at, values=slopes, curve_t=curve_t, curve=model)


def _log_log(view: View, ax: Axes | None) -> Axes:
    """With the derivative while the first rate holds; of a slug or a flow, that of its fall."""
    # Logarithmic axes cannot show the negative drawdown of an injection test.
    turn = -1.0 if view.sign < 0 else 1.0
    records, derivatives = view.records(turn), []
    for record, (_, well, _) in zip(records, view.wells, strict=True):
        t, end = (well.t - view.start) * view.to_time, (view.end - view.start) * view.to_time
        falls = well.pumped and not isinstance(view.result.drive, Schedule)
        way = -1.0 if falls else 1.0
        values = well.drawdown * (turn * way * view.factor)
        derivatives.append(_slopes(view, record._replace(curve=way * record.curve), t, values, end))
    upward = "injection" if view.quantity == "rate" else "rise"
    label = view.label(upward if turn < 0 else "")
    return plots.log_log(records, derivatives, time_label=view.time_label, label=label, ax=ax)


def _semi_log(view: View, ax: Axes | None) -> Axes:
    return plots.semi_log(view.records(), time_label=view.time_label, label=view.label(), ax=ax)


def _residuals(view: View, ax: Axes | None) -> Axes:
    records = []
    for number, well, residuals in view.wells:
        some = few_enough(well.t - view.start)
        t = (well.t[some] - view.start) * view.to_time
        records.append(Record(well.name, t, residuals[some] * view.factor, number=number))
    ratio = " H / H0" if view.quantity == "efficiency" else ""
    label = view.label(f"observed less fitted{ratio}")
    return plots.residuals(records, time_label=view.time_label, label=label, ax=ax)


def _underdamped(drive: Drive) -> bool:
    return isinstance(drive, Slug) and bool(drive.period)


def _decay(view: View, ax: Axes | None) -> Axes:
    """Hvorslev's plot, on which steady flow to a slug is a line; plain axes if underdamped."""
    if not isinstance(view.result.drive, Slug):
        raise InputError("the plot decay is of a slug test")
    records, log = view.records(), not _underdamped(view.result.drive)
    return plots.decay(records, time_label=view.time_label, label=view.label(), log=log, ax=ax)


def _specific_drawdown(view: View, ax: Axes | None) -> Axes:
    """The constant drawdown over the discharge, whose derivative levels at 1 / (4 pi T)."""
    drive, units = view.result.drive, view.result.units
    if not isinstance(drive, ConstantHead):
        raise InputError("the plot specific-drawdown is of a constant-head test")
    imposed, records, derivatives = drive.size * units.of("specific_drawdown")[1], [], []

    def over(flow: Array) -> Array:
        return imposed / np.where(flow * imposed > 0, flow, np.nan)

    for record, (_, well, _) in zip(view.records(1 / view.factor), view.wells, strict=True):
        values, curve = over(record.values), over(record.curve)
        records.append(record._replace(values=values, curve=curve, left_out=()))
        flows = well.drawdown * imposed > 0
        t, end = well.t[flows] * view.to_time, view.end * view.to_time
        derivatives.append(_slopes(view, records[-1], t, over(well.drawdown[flows]), end))
    label = axis_label("drawdown / discharge", "specific_drawdown", units)
    return plots.log_log(records, derivatives, time_label=view.time_label, label=label, ax=ax)


def _read_periods(view: View) -> Iterator[tuple[WellRead, Period, slice]]:
    """Each period of pumping or rest that a well has enough readings of, and their rows."""
    for period in periods(view.result.rate):
        for well in view.wells:
            rows = well.within(period.start, period.end)
            if rows.stop - rows.start >= FEWEST:
                yield well, period, rows


def _superposition(view: View, ax: Axes | None) -> Axes:
    """Every period on Agarwal's equivalent time, where each falls on the curve of one rate."""
    schedule, units = view.result.rate, view.result.units
    if not isinstance(view.result.drive, Schedule):
        raise InputError("the plot superposition is of a pumped well")
    found = list(_read_periods(view))
    if view.at is not None:
        found = [each for each in found if each[1].start < view.at <= each[1].end]
    usual = abs(found[0][1].change if found else view.sign)
    records, derivatives = [], []
    for (number, well, residuals), period, rows in found:
        t, level = well.t[rows], well.drawdown[rows]
        then = (
            float(view.result.curve(well, np.array([period.start]))[0]) if period.follows else 0.0
        )
        # The readings have a level of their own at the change, if one was taken about then.
        near = rows.start > 0 and period.start - well.t[rows.start - 1] < 0.2 * period.follows
        seen = then + (residuals[rows.start - 1] if near else 0.0)
        some = few_enough(t - period.start)
        times = period.start + np.geomspace(t[0] - period.start, t[-1] - period.start, 80)
        times = np.minimum(times, t[-1])
        x, y = period.equivalent(schedule, t[some], level[some] - seen)
        along, curve = period.equivalent(schedule, times, view.result.curve(well, times) - then)
        x, along, scale = x * view.to_time, along * view.to_time, usual * view.factor
        record = Record(well.name, x, y * scale, along, curve * scale, number, not period.rate)
        records.append(record)
        # Each slight change of rate jolts the model's slope, which is then smoothed as well.
        derivatives.append(_slopes(view, record, x, record.values, rough=period.drifts))
    time = axis_label("Agarwal's equivalent time", "time", units)
    label = view.label(f"change of level for {units.text('rate', usual)}")
    return plots.log_log(records, derivatives, time_label=time, label=label, ax=ax)


# Each plot, and its quantity. Without one it shows the levels or, if there are none, the discharge.
_PLOTS: dict[str, tuple[Callable[[View, Axes | None], Axes], str | None]] = {
    "loglog": (_log_log, None),
    "semilog": (_semi_log, None),
    "residuals": (_residuals, None),
    "superposition": (_superposition, "length"),
    "history": (diagnostics.history, None),
    "composite": (diagnostics.composite, "length"),
    "distance-drawdown": (diagnostics.distance_drawdown, "length"),
    **{name: (partial(diagnostics.flow_regime, name), "length") for name in diagnostics.REGIMES},
    "decay": (_decay, "length"),
    "discharge": (_semi_log, "rate"),
    "specific-drawdown": (_specific_drawdown, "rate"),
    "discharge-residuals": (_residuals, "rate"),
}
PLOTS = tuple(_PLOTS)


def plot_fit(
    result: Fitted,
    kind: str,
    ax: Axes | None,
    smoothing: float = SMOOTHING,
    at: float | None = None,
) -> Axes:
    """One of ``PLOTS``."""
    draw, quantity = _PLOTS[_checks.choice("kind", kind, PLOTS)]
    quantity = quantity or min(well.quantity for well in result.observations)
    return draw(View(result, quantity, smoothing, at), ax)


def panels(result: Fitted) -> list[list[str]]:
    """The plots that suit a test, in rows of two."""
    drive, quantities = result.drive, {well.quantity for well in result.observations}
    flows = [["discharge", "discharge-residuals"]] if "rate" in quantities else []
    if flows and isinstance(drive, ConstantHead):
        flows = [["specific-drawdown", "discharge"], ["discharge-residuals"] * 2]
    if "length" not in quantities:
        return flows
    if follows_stage(result):
        return [["history"] * 2, ["residuals"] * 2, *flows]
    if isinstance(drive, Slug):
        last = "residuals" if _underdamped(drive) else "loglog"
        return [["semilog", "decay"], [last, "residuals"], *flows]
    if isinstance(drive, ConstantHead) and flows:
        return [flows[0], ["semilog"] * 2, ["discharge-residuals", "residuals"]]
    varied = isinstance(drive, Schedule) and any(
        period.follows or period.drifts for _, period, _ in _read_periods(View(result, "length"))
    )
    third = "superposition" if varied else "residuals"
    return [["loglog", "semilog"], [third, "residuals"], *flows]


def fit_figure(result: Fitted, kinds: Sequence[str] = (), smoothing: float = SMOOTHING) -> Figure:
    """Some plots in rows of two; by default, those that suit the test, with its residuals."""
    kinds = list(dict.fromkeys(kinds))
    rows = [[pair[0], pair[-1]] for i in range(0, len(kinds), 2) for pair in [kinds[i : i + 2]]]
    rows = rows or panels(result)
    heights = [2.0 if all("residuals" in kind for kind in row) else 3.7 for row in rows]
    figure = offscreen(10.0, 1.1 + sum(heights))
    axes = figure.subplot_mosaic(rows, height_ratios=heights)  # type: ignore[arg-type]
    for kind, ax in axes.items():
        plot_fit(result, str(kind), ax, smoothing)
    plots.one_legend(figure)
    figure.suptitle(result.model)
    return figure
