"""Cleaning a record on its plot: the start, the static level, the span and readings left out."""

import numpy as np

from wellflow._units import LENGTH, TIME, Units
from wellflow.errors import InputError
from wellflow.records.corrections import series
from wellflow.records.corrections.history import Levels
from wellflow.records.start import start_instant
from wellflow.workbench.charts import FAINT, INK, Chart, colour
from wellflow.workbench.record_charts import RecordAxes
from wellflow.workbench.session import Request, Session, View

#: Each tool's name, how it is used, and how its gesture is drawn.
TOOLS = {
    "pan": ("Move", "Drag to move, and scroll to zoom.", None),
    "start": ("Set the start", "Click the last reading before the test began.", "point"),
    "static": ("Set the static level", "Click at the level of rest.", "point"),
    "span": ("Choose the span", "Drag across the readings to use.", "span"),
    "leave_out": ("Leave out", "Click a reading, or drag across several.", "span"),
}


def view(session: Session) -> View:
    raw, levels, _ = session.well
    tool = session.chosen.get("tool", "pan")
    shown: View = {"tools": TOOLS, "tool": tool, "start_key": _start_key(session), "charts": {}}
    if raw is None:
        return shown
    axes, zoom = RecordAxes(raw), session.chosen.get("zoom")
    if levels and levels.corrections:
        main = axes.corrected(levels, zoom)
        shown["charts"] = {"raw": axes.as_read(levels), "corrections": axes.corrections(levels)}
    else:
        main = axes.as_read(levels, zoom)
    shown["charts"]["record"] = main
    if gesture := TOOLS[tool][2]:
        main.gesture = f"clean.{tool}", gesture  # type: ignore[assignment]
    if levels:
        _mark(session, main, axes, levels)
        source = session.test or levels.readings
        shown["steps"] = [(name, session.plain(what)) for name, what in levels.steps()[1:]]
        shown["warnings"] = list(map(session.plain, source.warnings))
        shown["notes"] = list(map(session.plain, source.notes))
    return shown


def _mark(session: Session, chart: Chart, axes: RecordAxes, levels: Levels) -> None:
    read, test = levels.readings, session.test
    chart.add("upright", axes.x(levels.start), (), INK, "stop" if read.from_stop else "start")
    if read.measure in ("head", "depth"):
        fall = read.drawdown[-1] / Units(*read.units).convert(1.0, 1.0, LENGTH)
        static = levels.corrected.values[-1] - fall * (1 if series.downward(read.measure) else -1)
        chart.add("level", (), static / axes.size, colour(2), "static level")
    if test is None:
        return
    zero, second = _zero(session), Units(*read.units).convert(1.0, 1.0, TIME)
    if not read.from_stop and 1 < test.rate.times.size < 50:
        changes = axes.x(zero + test.rate.times[1:] / second)
        chart.add("upright", changes, (), FAINT, "change of rate")
    ends = [t for t in test.observations[session.number].window or () if t is not None]
    if ends:
        chart.add("upright", axes.x(zero + np.array(ends) / second), (), colour(1), "span in use")


def _axes(session: Session) -> RecordAxes:
    if session.well.raw is None:
        raise InputError("the file has not been read; see the Data step")
    return RecordAxes(session.well.raw)


def _key(session: Session, key: str) -> str:
    return f"observation.{session.number}.{key}"


def _zero(session: Session) -> float:
    """The instant of the record at which the test's clock reads zero."""
    (raw, levels, _), test = session.well, session.ready()
    if levels is None:
        assert raw
        return start_instant(raw, session.draft.get(_key(session, "start")) or test.start)
    second = Units(*levels.readings.units).convert(1.0, 1.0, TIME)
    return levels.start - levels.readings.from_stop * float(test.rate.times[-1]) / second


def _start_key(session: Session) -> str:
    """Files with dates share the test's start. One of several with elapsed times has its own."""
    raw, own = session.well.raw, _key(session, "start")
    alone = raw is not None and raw.clock == "elapsed" and len(session.draft.wells) > 1
    return own if alone or session.draft.get(own) is not None else "pumping.start"


def on_start(session: Session, request: Request) -> None:
    axes = _axes(session)
    session.edit({_start_key(session): axes.raw.stamp(axes.nearest(request.points[2]))})


def on_static(session: Session, request: Request) -> None:
    axes = _axes(session)
    figures = max(0, 3 + int(np.ceil(np.log10(axes.size) - 1e-9)))  # to a millimetre
    session.edit({_key(session, "static"): f"{request.points[3]:.{figures}f} {axes.raw.unit}"})


def _within(axes: RecordAxes, request: Request) -> tuple[float, float]:
    """The first and the last reading that a drag crossed, or the one nearest to a click."""
    first, last = sorted(map(axes.instant, request.points[::2]))
    inside = axes.instants[(axes.instants >= first) & (axes.instants <= last)]
    if not inside.size:
        inside = np.array([axes.nearest(request.points[2])])
    return float(inside.min()), float(inside.max())


def on_span(session: Session, request: Request) -> None:
    axes, zero = _axes(session), _zero(session)
    first, last = _within(axes, request)
    if first == last or last <= zero:
        raise InputError("drag across several readings after the start")
    size, unit = min(series.time_unit((last - zero) / 10), (60.0, "min"))
    ends = {"from": first > zero and first, "to": last < axes.instants.max() and last}
    times = {key: f"{(t - zero) / size:.8g} {unit}" if t else None for key, t in ends.items()}
    session.edit({_key(session, key): time for key, time in times.items()})


def on_leave_out(session: Session, request: Request) -> None:
    axes, key = _axes(session), _key(session, "leave_out")
    first, last = map(axes.raw.stamp, _within(axes, request))
    session.edit({key: [*session.draft.listed(key), first if first == last else [first, last]]})
