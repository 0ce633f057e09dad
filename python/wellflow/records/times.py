"""Each row's time, from elapsed times, from clock stamps, or from both."""

import re
from typing import NamedTuple

import numpy as np

from wellflow._checks import Array
from wellflow.errors import InputError
from wellflow.records.cells import Column, option
from wellflow.records.clock import Clock, lead, read_stamps
from wellflow.records.columns import Layout, unit_size
from wellflow.records.headings import COLON_UNITS
from wellflow.records.numbers import read_numbers
from wellflow.records.record import ClockKind
from wellflow.records.table import Table


class Timing(NamedTuple):
    """The options that bear on times."""

    #: The pump's start, if it is a stamp, which shows that the times are times of day.
    stamp: str | None
    date_order: str | None
    unit: str | None
    decimal: str


class Times(NamedTuple):
    """The fields of a ``Record`` that hold its times."""

    seconds: Array
    clock: ClockKind
    offsets: Array | None = None
    date_orders: tuple[tuple[str, float], ...] = ()
    zero: float | None = None


def read_times(
    table: Table, layout: Layout, read: dict[int, Column], timing: Timing, notes: list[str]
) -> Times:
    """Each row's time."""
    if layout.clock == layout.time:
        return _by_the_clock(table, layout, read, timing, notes)
    assert timing.unit is not None
    column = read[layout.time]
    if timing.unit.lower() in COLON_UNITS:
        column.refuse(0, f"is not written as {timing.unit}; correct {option('time_unit')}")
    elapsed = read_numbers(column, timing.decimal, timing.unit) * unit_size(
        timing.unit, "time_unit"
    )
    if layout.clock is None:
        return Times(elapsed, "elapsed")
    try:
        # Stamps are often coarser than elapsed times, or fewer, so they serve only to set the zero.
        rows = np.flatnonzero((read[layout.clock].cells != "") & ~np.isnan(elapsed))
        if not rows.size:
            column.refuse(0, f"has no clock time beside it; leave out {option('start')}")
        stamped = {index: cells.where(rows) for index, cells in read.items()}
        told = notes if timing.stamp else []
        clock = _by_the_clock(table, layout, stamped, timing._replace(unit=None), told)
    except InputError:
        if timing.stamp:
            raise
        return Times(elapsed, "elapsed")
    if clock.clock == "elapsed":
        return Times(elapsed, "elapsed")
    zero = float(clock.seconds[0] - elapsed[rows[0]])
    offsets = None if clock.offsets is None else np.full(elapsed.size, clock.offsets[0])
    return Times(elapsed + zero, clock.clock, offsets, clock.date_orders, zero)


def _by_the_clock(
    table: Table, layout: Layout, read: dict[int, Column], timing: Timing, notes: list[str]
) -> Times:
    assert layout.clock is not None
    heading, stamps = table.headings[layout.clock], read[layout.clock]
    dates = None if layout.date is None else read[layout.date]
    first_part = lead(timing.unit or heading.unit)
    undated = dates is None and re.match(r"\d+:", stamps.cells[0])
    # Times of day that begin in the hour after midnight are far rarer than a stopwatch's.
    from_zero = timing.stamp is None and re.match(r"0+:[^aApP]*$", stamps.cells[0])
    named = first_part == 60 or re.search("(?i)elapsed|since", heading.text)
    elapsed = bool(undated and (named or from_zero))
    if undated:
        notes.append(
            f"the times are taken as {'time since the start' if elapsed else 'times of day'}"
        )
    clock = Clock(None if elapsed else timing.stamp, timing.date_order, first_part, elapsed)
    seconds, offsets, orders = read_stamps(stamps, dates, clock, notes)
    if layout.milliseconds is not None:
        seconds += np.nan_to_num(read_numbers(read[layout.milliseconds], ".", "ms")) / 1000
    return Times(
        seconds, "dated" if orders else "elapsed" if elapsed else "time-of-day", offsets, orders
    )
