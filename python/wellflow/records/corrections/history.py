"""One well's raw record, its corrections and its drawdown, kept so that they can be shown."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from wellflow._checks import Array, Indices, Mask
from wellflow._wording import counted
from wellflow.models.results import Frozen
from wellflow.records.corrections import series
from wellflow.records.readings import Readings
from wellflow.records.record import Record
from wellflow.records.tables.units import shown

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.figure import Figure

    from wellflow.plots.levels import Drawing

SPIKE = "spike"

#: The codes of the warnings that stop an analysis, until they are cured or accepted.
REFUSED = (
    *("air-not-subtracted", "barometer-clock", "impossible-efficiency", "weather-not-corrected"),
    *("trend-not-corrected", "drift-not-corrected", "downloads-disagree", "meter-totaliser"),
    *("start-missing", "start-contradicted", "flow-before-start", "no-flow"),
    *("slug-size", "slug-overshoots"),
)


@dataclass(frozen=True, eq=False)
class Levels(Frozen):
    """One well's raw record, each correction to it, and the drawdown that results.

    Attributes:
        name: The well's name.
        raw, corrected: The record as it was read and joined, and after the corrections.
        rows: Which row of ``raw`` each row of ``corrected`` is.
        corrections: By name and in order, the metres by which each raises the water at each row of
            ``raw``; NaN where the reading had been left out.
        flags: By reason, the rows of ``raw`` that are left out or in doubt.
        start: Time zero of the readings, as one of the record's ``instants``.
        readings: The drawdowns, with every note and warning.
        unsettled: The seconds after ``start`` at which the logger may have moved, though the
            record alone cannot tell.
        automatic: The keys, of ``offsets`` and ``out_of_water``, whose faults a fit may also
            correct where its model shows them beyond doubt.
    """

    name: str
    raw: Record
    corrected: Record
    rows: Indices
    corrections: dict[str, Array]
    flags: dict[str, Mask]
    start: float
    readings: Readings
    unsettled: tuple[float, ...] = ()
    automatic: tuple[str, ...] = ()

    def steps(self) -> list[tuple[str, str]]:
        """Each step from the file to the drawdown, and its outcome in words."""
        raw, read = self.raw, self.readings
        first, last = (raw.stamp(raw.instants[row]) for row in (0, -1))
        contents = f"{counted(raw.values.size, 'reading')} of {raw.column} in {shown(raw.unit)}"
        steps = [("read", f"{raw.source} ({raw.format}): {contents}, {first} to {last}")]
        for reason, flagged in self.flags.items():
            fate = "kept" if flagged[self.rows].any() else "left out"
            steps.append((reason, f"{counted(flagged.sum(), 'reading')} {fate}"))
        for name, rise in self.corrections.items():
            ends = dict.fromkeys(f"{end:+z.3f}" for end in (np.nanmin(rise), np.nanmax(rise)))
            steps.append((name, f"adds {' to '.join(ends)} m"))
        steps.append(("stop" if read.from_stop else "start", raw.stamp(self.start)))
        (length, time), s = read.units, read.drawdown
        reach = f"{s.min():.4g} to {s.max():.4g} {length}, until {read.t[-1]:.4g} {time}"
        return [*steps, ("drawdown", f"{counted(s.size, 'reading')}, from {reach}")]

    def to_frame(self) -> pd.DataFrame:
        """Every raw reading, with its corrections, its flag and its drawdown if it has one."""
        import pandas as pd

        raw, read = self.raw, self.readings
        pumped = self.rows[self.rows.size - read.t.size :]
        flag = np.full(raw.values.size, "", object)
        for reason, flagged in self.flags.items():
            flag[flagged] = reason
        when = {"stamp": _dates(raw.seconds)} if raw.clock == "dated" else {"seconds": raw.seconds}
        return pd.DataFrame(
            {
                **when,
                "line": raw.lines,
                "raw (m)": raw.values,
                **{f"{name} (m)": rise for name, rise in self.corrections.items()},
                "corrected (m)": at_rows(self.corrected.values, self.rows, flag.size),
                f"time ({read.units[1]})": at_rows(read.t, pumped, flag.size),
                f"drawdown ({read.units[0]})": at_rows(read.drawdown, pumped, flag.size),
                "flag": flag,
            }
        )

    def figure(self) -> Figure:
        """The raw record, each correction and the result, on a figure that needs no display."""
        from wellflow.plots.levels import levels_figure

        return levels_figure([drawing(self)])


def drawing(levels: Levels) -> Drawing:
    """The plain arrays that the plot of a well's levels needs."""
    from wellflow.plots.levels import Drawing, Trace

    raw, read = levels.raw, levels.readings
    t = np.append(raw.instants, levels.start)
    x: Array | NDArray[np.datetime64]
    if raw.clock == "dated":
        # One offset throughout, so that the axis neither skips an hour nor repeats one.
        offset = 0.0 if raw.offsets is None else float(raw.offsets[0])
        x, axis = _dates(t + offset), "by the clock of the first reading"
    else:
        size, unit = series.time_unit(float(np.ptp(t)))
        x, axis = t / size, f"the file's time ({unit})"
    after = at_rows(levels.corrected.values, levels.rows, raw.values.size)
    found = levels.corrected.measure or read.measure
    before = raw.measure or (None if "dips" in levels.corrections else found)
    return Drawing(
        levels.name,
        x[:-1],
        axis,
        x[-1:],
        "stop" if read.from_stop else "start",
        Trace(f"as read: {raw.column}", raw.values, series.downward(before)),
        levels.flags,
        levels.corrections,
        Trace("corrected", after, series.downward(found)),
        read.t,
        read.drawdown,
        read.units,
    )


def at_rows(values: Array, rows: Indices, size: int) -> Array:
    """Values that belong to some rows of a record, with NaN in the others."""
    spread = np.full(size, np.nan)
    spread[rows] = values
    return spread


def _dates(seconds: Array) -> NDArray[np.datetime64]:
    return (1000 * seconds).round().astype("datetime64[ms]")
