"""One well's record against its own clock: as it was read, each correction, and as corrected."""

import numpy as np

from wellflow._checks import Array, Indices
from wellflow.plots.levels import extremes
from wellflow.records.corrections import series
from wellflow.records.corrections.history import Levels
from wellflow.records.record import Record
from wellflow.records.tables.units import shown, unit_size
from wellflow.workbench.charts import FLAG, Axis, Chart, colour

_MOST_FLAGS = 1000


class RecordAxes:
    """A record's axes, in the file's own units. ``zoom`` is the part of the x axis in view."""

    def __init__(self, raw: Record) -> None:
        self.raw, self.instants = raw, raw.instants
        self.size = unit_size(raw.unit, "rate_unit" if raw.quantity == "rate" else "level_unit")
        self._offset = 0.0 if raw.offsets is None else float(raw.offsets[0])
        if raw.clock == "elapsed":
            self._seconds, unit = series.time_unit(float(np.ptp(self.instants)) / 10)
            self._axis = Axis(f"the file's time ({unit})")
        else:
            self._seconds, self._axis = 1e-3, Axis("the logger's clock", "datetime")

    def x(self, instants: Array | float) -> Array:
        return (np.asarray(instants) + self._offset) / self._seconds

    def instant(self, x: float) -> float:
        return x * self._seconds - self._offset

    def nearest(self, x: float) -> float:
        """The instant of the reading that is nearest to a place on the axis."""
        return float(self.instants[np.abs(self.instants - self.instant(x)).argmin()])

    def _chart(self, record: Record, words: str, measure: str | None, zoom: str | None) -> Chart:
        x, y = self.x(record.instants), record.values / self.size
        axis = Axis(f"{words} ({shown(self.raw.unit)})", downward=series.downward(measure))
        chart, rows = Chart(self._axis, axis), _in_view(x, y, zoom)
        if rows.size < x.size:
            chart.whole = (x.min(), x.max()), (y.min(), y.max())
        chart.add("line" if chart.whole else "dots", x[rows], y[rows], colour(0))
        return chart

    def as_read(self, levels: Levels | None, zoom: str | None = None) -> Chart:
        """With the readings that are left out or in doubt."""
        found = None if not levels or "dips" in levels.corrections else levels.readings.measure
        chart = self._chart(self.raw, "as read", self.raw.measure or found, zoom)
        for number, (reason, flagged) in enumerate(levels.flags.items() if levels else ()):
            rows = np.flatnonzero(flagged)
            rows = rows[:: 1 + rows.size // _MOST_FLAGS]
            x, y = self.x(self.instants[rows]), self.raw.values[rows] / self.size
            chart.add("crosses", x, y, colour(number) if number else FLAG, reason)
        return chart

    def corrected(self, levels: Levels, zoom: str | None) -> Chart:
        measure = levels.corrected.measure or levels.readings.measure
        return self._chart(levels.corrected, "corrected", measure, zoom)

    def corrections(self, levels: Levels) -> Chart:
        chart = Chart(self._axis, Axis("change (m)"))
        for number, (name, rise) in enumerate(levels.corrections.items(), 1):
            # The air's ten metres would hide the rest, so each counts from its first value.
            rows, rise = extremes(rise), rise - rise[np.isfinite(rise).argmax()]
            chart.add("line", self.x(self.instants[rows]), rise[rows], colour(number), name)
        return chart


def _in_view(x: Array, y: Array, zoom: str | None) -> Indices:
    """Few enough rows to draw, with the highest and lowest of each stretch that is in view."""
    rows = extremes(y)
    if zoom is None or rows.size == x.size:
        return rows
    first, last = np.searchsorted(x, sorted(map(float, zoom.split())))
    return np.union1d(rows[(rows < first) | (rows >= last)], first + extremes(y[first:last]))
