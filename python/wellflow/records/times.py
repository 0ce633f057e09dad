"""Times since the pump started, from elapsed times, from clock stamps, or from both."""

import re
from typing import NamedTuple

import numpy as np

from wellflow._checks import Array
from wellflow._units import TIME, Units
from wellflow.records.cells import Column, kind, option
from wellflow.records.clock import Clock, seconds_since_start
from wellflow.records.columns import Layout, maker, unit_size
from wellflow.records.headings import COLON_UNITS
from wellflow.records.numbers import read_numbers
from wellflow.records.table import Table


class Timing(NamedTuple):
    """The options that bear on times."""

    start: str | None
    date_order: str | None
    unit: str | None
    decimal: str

    @property
    def stamp(self) -> str | None:
        """The start, if it is a stamp."""
        return self.start if self.start is not None and kind(self.start) == "c" else None

    @property
    def delay(self) -> float:
        """The start, if it is a time after the file's own zero, in seconds."""
        if self.start is None or self.stamp is not None:
            return 0.0
        return Units("m", "s").read(self.start, TIME, option("start"))


class Times(NamedTuple):
    """Times in a unit of ``size`` seconds, and the stamp taken as the start if none was given."""

    values: Array
    size: float
    assumed_start: str | None = None


def read_times(
    table: Table, layout: Layout, read: dict[int, Column], timing: Timing, notes: list[str]
) -> Times:
    """Each row's time since the pump started."""
    if layout.clock == layout.time:
        return _by_the_clock(table, layout, read, timing, notes)
    assert timing.unit is not None
    column = read[layout.time]
    if timing.unit.lower() in COLON_UNITS:
        column.refuse(0, f"is not written as {timing.unit}; correct {option('time_unit')}")
    elapsed = read_numbers(column, timing.decimal, timing.unit)
    size, delay = unit_size(timing.unit, "time_unit"), timing.delay
    if layout.clock is not None:
        # Stamps are often coarser than elapsed times, or fewer, so they serve only to set the zero.
        rows = np.flatnonzero((read[layout.clock].cells != "") & ~np.isnan(elapsed))
        if not rows.size:
            column.refuse(0, f"has no clock time beside it; leave out {option('start')}")
        stamped = {index: cells.where(rows) for index, cells in read.items()}
        clock = _by_the_clock(table, layout, stamped, timing._replace(unit=None), notes)
        delay = elapsed[rows[0]] * size - clock.values[0]
    elif timing.stamp is not None:
        notes.append("the file has no clock, so its own time zero is taken as the start")
    elif timing.start is None and maker(table):
        notes.append(f"the pump is taken to start with the logger; if not, give {option('start')}")
    return Times(elapsed * size - delay, 1.0) if delay else Times(elapsed, size)


def _by_the_clock(
    table: Table, layout: Layout, read: dict[int, Column], timing: Timing, notes: list[str]
) -> Times:
    assert layout.clock is not None
    heading, stamps = table.headings[layout.clock], read[layout.clock]
    dates = None if layout.date is None else read[layout.date]
    lead = COLON_UNITS.get((timing.unit or heading.unit or "").lower())
    undated = dates is None and re.match(r"\d+:", stamps.cells[0])
    # Times of day that begin in the hour after midnight are far rarer than a stopwatch's.
    from_zero = timing.stamp is None and re.match(r"0+:[^aApP]*$", stamps.cells[0])
    named = lead == 60 or re.search("(?i)elapsed|since", heading.text)
    elapsed = bool(undated and (named or from_zero))
    if undated:
        notes.append(
            f"the times are taken as {'time since the start' if elapsed else 'times of day'}"
        )
    clock = Clock(None if elapsed else timing.stamp, timing.date_order, lead, elapsed)
    seconds = seconds_since_start(stamps, dates, clock, notes)
    if layout.milliseconds is not None:
        seconds += np.nan_to_num(read_numbers(read[layout.milliseconds], ".", "ms")) / 1000
        seconds -= 0 if clock.start or elapsed else seconds.min()
    if timing.start is not None or elapsed:
        return Times(seconds - timing.delay, 1.0)
    first = np.argmin(seconds)
    stamp = " ".join(column.cells[first] for column in (dates, stamps) if column is not None)
    notes.append(
        f"the pump is taken to start at the first reading, {stamp}; if not, give {option('start')}"
    )
    return Times(seconds, 1.0, stamp)
