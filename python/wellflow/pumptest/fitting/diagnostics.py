"""The plots that compare wells, that show a flow regime, and that show a test stage by stage."""

from __future__ import annotations

from dataclasses import replace
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from wellflow import _checks
from wellflow._checks import Array
from wellflow.errors import InputError
from wellflow.models.schedule import Schedule
from wellflow.plots import pumping_test as plots
from wellflow.plots.pumping_test import Record
from wellflow.pumptest.derivatives import periods
from wellflow.pumptest.fitting.plot_view import FEWEST, Fitted, View
from wellflow.pumptest.observation import Observation, within
from wellflow.pumptest.quantities import axis_label

if TYPE_CHECKING:
    from matplotlib.axes import Axes

#: The power of time against which each regime of flow is a straight line, and how it is written.
REGIMES = {"linear": (0.5, "1/2"), "bilinear": (0.25, "1/4"), "spherical": (-0.5, "-1/2")}
#: Steps are drawn together if none lasts this many times as long as the one before, or as short.
_ALIKE = 3.0


def _first_rate(view: View, kind: str) -> list[tuple[Observation, Record]]:
    """Each well's record while the first rate holds."""
    if not isinstance(view.result.drive, Schedule):
        raise InputError(f"the plot {kind} is of a pumped well")
    end, found = (view.end - view.start) * view.to_time, []
    for well, record in zip(view.wells, view.records(), strict=True):
        early, along = record.t <= end, record.curve_t <= end
        record = record._replace(t=record.t[early], values=record.values[early], left_out=())
        record = record._replace(curve_t=record.curve_t[along], curve=record.curve[along])
        found += [(well.read, record)] if early.any() else []
    if not found:
        raise InputError(f"the plot {kind} needs readings from before the first change of rate")
    return found


def _observation_wells(view: View, kind: str) -> list[tuple[Observation, Record, float]]:
    """Those in the aquifer, with their distances."""
    found = [
        (well, record, well.distance(view.result.position))
        for well, record in _first_rate(view, kind)
        if not well.pumped and well.height is None
    ]
    if not (found := [each for each in found if each[2]]):
        raise InputError(f"the plot {kind} needs an observation well in the aquifer")
    return found


def composite(view: View, ax: Axes | None) -> Axes:
    """Drawdown against t / r^2, on which every well in Theis's aquifer follows one curve."""
    records = [
        record._replace(t=record.t / r**2, curve_t=record.curve_t / r**2)
        for _, record, r in _observation_wells(view, "composite")
    ]
    time, length = (view.result.units.of(quantity)[0] for quantity in ("time", "length"))
    label = "t / r²" + (f" ({time}/{length}²)" if time else "")
    return plots.semi_log(records, time_label=label, label=view.label(), ax=ax)


def distance_drawdown(view: View, ax: Axes | None) -> Axes:
    """Each well at one time, with the model's value there and its cone of depression."""
    wells, units = _observation_wells(view, "distance-drawdown"), view.result.units
    spans = np.array([(w.t[0], w.t[w.t <= view.end][-1]) for w, _, _ in wells]) - view.start

    def spanning(elapsed: float) -> Array:
        return np.array([within(elapsed, first, last) for first, last in spans])

    if view.at is None:  # the latest time that the most records span
        elapsed = max(spans[:, 1], key=lambda last: (spanning(last).sum(), last))
    elif not spanning(elapsed := _checks.number("at", view.at) - view.start).any():
        raise InputError("at must be a time that some well's record spans at the first rate")
    when, records = np.array([view.start + elapsed]), []
    wells = [each for each, read in zip(wells, spanning(elapsed), strict=True) if read]
    for well, record, r in wells:
        level = np.interp(np.log([elapsed]), np.log(well.t - view.start), well.drawdown)
        records.append(Record(well.name, np.array([r]), level * view.factor, number=record.number))
    label = view.label(f"{view.words} after {units.text('time', elapsed)}")
    along = axis_label("distance", "length", units)
    ax = plots.semi_log(records, time_label=along, label=label, ax=ax)
    wells.sort(key=lambda each: each[2])
    places, distances = [well for well, _, _ in wells], np.array([r for _, _, r in wells])
    alike = len({(w.depth, w.screen, w.layer, w.lag, w.r is None) for w in places}) == 1
    if cone := alike and places[0].r is not None:  # else the model differs with the direction
        distances = np.geomspace(distances[0], 1.5 * distances[-1], 25)
        places = [replace(places[0], r=float(r)) for r in distances]
    model = np.array([view.result.curve(place, when)[0] for place in places]) * view.factor
    plots.model_values(ax, distances, model, joined=cone)
    return ax


def flow_regime(name: str, view: View, ax: Axes | None) -> Axes:
    """Drawdown against the power of time on which one of ``REGIMES`` is a straight line."""
    power, written = REGIMES[name]
    records = [
        record._replace(t=record.t**power, curve_t=record.curve_t**power)
        for _, record in _first_rate(view, name)
    ]
    unit = view.result.units.of("time")[0]
    ax = plots.plain(records, time_label="", label=view.label(), ax=ax)
    ax.set_xlabel(f"$t^{{{written}}}$" + (f" (t in {unit})" if unit else ""))
    return ax


class Stage(NamedTuple):
    """A run of steps, one constant rate, or a recovery."""

    start: float
    end: float
    rates: tuple[float, ...]

    @property
    def kind(self) -> str:
        if len(self.rates) > 1:
            return "steps"
        return "constant rate" if self.rates[0] else "recovery"

    def shows_in(self, well: Observation) -> bool:
        """Whether a well has enough readings of it."""
        return well.t[(well.t > self.start) & (well.t <= self.end)].size >= FEWEST


def stages(result: Fitted) -> list[Stage]:
    """The stages of a pumping test that were read."""
    last, found = max(well.t[-1] for well in result.observations), list[Stage]()
    before = 0.0
    for period in periods(result.rate):
        end = min(period.end, last)
        length = end - period.start
        joins = found and found[-1].end == period.start and found[-1].rates[-1] and period.rate
        if joins and before / _ALIKE < length < before * _ALIKE:
            found[-1] = Stage(found[-1].start, end, (*found[-1].rates, period.rate))
        elif length > 0:
            found.append(Stage(period.start, end, (period.rate,)))
        before = length
    return [stage for stage in found if any(map(stage.shows_in, result.observations))]


def _during(view: View, start: float, end: float, *, log: bool) -> list[Record]:
    records = []
    for well in view.wells:
        if (t := well.read.t[well.within(start, end)]).size:
            ends = t[0] - start, t[-1] - start
            times = start + np.append(np.geomspace(*ends, 80), np.linspace(*ends, 150))
            times = np.union1d(times, [t[0], t[-1], *([] if log else view.curve_times(well.read))])
            times = times[(times >= t[0]) & (times <= t[-1])]
            records.append(view.record(well, times, (start, end)))
    return records


def history(view: View, ax: Axes | None) -> Axes:
    """The whole test against arithmetic time."""
    records = _during(view, view.start, np.inf, log=False)
    return plots.plain(records, time_label=view.time_label, label=view.label(), ax=ax)


def plot_stage(view: View, stage: Stage, ax: Axes) -> Axes:
    """One stage on a clock of its own: arithmetic for steps, and else logarithmic."""
    log = stage.kind != "steps"
    origin = {"steps": "the first step", "recovery": "the stop"}.get(stage.kind, "this rate began")
    label = axis_label(f"time since {origin}", "time", view.result.units)
    draw = plots.semi_log if log else plots.plain
    return draw(_during(view, *stage[:2], log=log), time_label=label, label=view.label(), ax=ax)
