"""Each row's time, from elapsed times, from clock stamps, or from both."""

import re
from typing import Literal, NamedTuple, TypeAlias

import numpy as np

from wellflow._checks import Array
from wellflow.errors import InputError
from wellflow.records.tables.cells import option
from wellflow.records.tables.clock import WHOLE_DAYS, Clock, lead, read_stamps, zone_offset
from wellflow.records.tables.column import Column
from wellflow.records.tables.columns import Layout, runs_on
from wellflow.records.tables.dates import day_seconds, from_numbers, stated_order
from wellflow.records.tables.headings import COLON_UNITS
from wellflow.records.tables.numbers import read_numbers
from wellflow.records.tables.table import Table
from wellflow.records.tables.units import unit_size
from wellflow.records.tables.words import BEFORE_PUMPING

ClockKind: TypeAlias = Literal["dated", "time-of-day", "elapsed"]
_ZONE_IN_HEADING = re.compile(r"(?i:(?<![a-z])((?:GMT|UTC) ?(?:[-+] ?[\d:.]+)?))|\(([A-Z]{3,4})\)")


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
    if layout.numbered:
        return _in_stated_zone(table, layout, read, _by_numbers(layout, read, timing, notes))
    if layout.clock == layout.time:
        return _by_the_clock(table, layout, read, timing, notes)
    assert timing.unit is not None
    column = read[layout.time]
    if timing.unit.lower() in COLON_UNITS:
        column.refuse(
            0, f"is not written as {timing.unit}; correct {option('time_unit')}", option="time_unit"
        )
    if static := bool(BEFORE_PUMPING.fullmatch(column[0])):
        notes.append(f"line {column.lines[0]}, {column[0]!r}, is taken as the level at time zero")
    elapsed = read_numbers(column.where(slice(static, None)), timing.decimal, timing.unit)
    elapsed = np.append(0.0, elapsed) if static else elapsed
    elapsed *= unit_size(timing.unit, "time_unit")
    if layout.clock is None:
        return Times(elapsed, "elapsed")
    try:
        # Stamps are often coarser than elapsed times, or fewer, so they serve only to set the zero.
        both = ~read[layout.clock].empty & ~np.isnan(elapsed)
        if not both.any():
            column.refuse(
                0, f"has no clock time beside it; leave out {option('start')}", option="start"
            )
        stamped = read if both.all() else {i: cells.where(both) for i, cells in read.items()}
        told = notes if timing.stamp else []
        clock = _by_the_clock(table, layout, stamped, timing._replace(unit=None), told)
    except InputError:
        if timing.stamp:
            raise
        return Times(elapsed, "elapsed")
    if clock.clock == "elapsed":
        return Times(elapsed, "elapsed")
    if both.all() and runs_on(clock.seconds) and not _keeps_time(elapsed, clock):
        notes.append(f"{column.title} does not run on with the stamps, so they are read")
        return clock
    zero = float(clock.seconds[0] - elapsed[np.argmax(both)])
    offsets = None if clock.offsets is None else np.full(elapsed.size, clock.offsets[0])
    return Times(elapsed + zero, clock.clock, offsets, clock.date_orders, zero)


def _keeps_time(elapsed: Array, clock: Times) -> bool:
    """Whether figures run on, at about the pace of any dates. Negative ones may be a slip."""
    if not runs_on(elapsed):
        return bool(elapsed.min() < 0)
    pace = np.median(np.diff(elapsed)) / np.median(np.diff(clock.seconds))
    return clock.clock != "dated" or bool(1 / 3 < pace < 3)


def _by_numbers(layout: Layout, read: dict[int, Column], timing: Timing, notes: list[str]) -> Times:
    """Dates written as numbers, perhaps with a column of parts of a day."""
    column = read[layout.time]
    numbers = column.decimals(timing.decimal)
    if np.isnan(numbers).any():
        numbers = read_numbers(column, timing.decimal, "days")
    seconds = from_numbers(numbers)
    if np.any(bad := np.isnan(seconds) & ~np.isnan(numbers)):
        column.refuse(
            np.argmax(bad),
            f"is not a date; write it as 2024-03-25 14:05:00, or give {option('time_unit')} if it "
            "is a time since the start",
            option="time_unit",
        )
    if layout.clock is not None:
        parts = read_numbers(read[layout.clock], timing.decimal, "days")
        if np.any(bad := (parts < 0) | (parts > 1)):
            read[layout.clock].refuse(np.argmax(bad), "is not a time of day; write it as 14:05")
        seconds = seconds // 86400 * 86400 + day_seconds(parts)
    days = np.nanmax(numbers, initial=0) < 1e7
    notes.append(f"{column.title} is read as {'day numbers of a spreadsheet' if days else 'dates'}")
    return Times(seconds, "dated")


def _in_stated_zone(table: Table, layout: Layout, read: dict[int, Column], times: Times) -> Times:
    """The times with the offsets that a column, a heading or the format states."""
    if times.clock != "dated" or times.offsets is not None:
        return times
    if layout.zone is not None:
        names, rows = read[layout.zone].filled_down().distinct()
        offsets = np.array([zone_offset(name) for name in names])
        if not np.isnan(offsets).any():
            return times._replace(offsets=offsets[rows])
    stamps = layout.time if layout.numbered or layout.clock is None else layout.clock
    named = _ZONE_IN_HEADING.search(table.headings[stamps].text)
    offset = zone_offset(named[1] or named[2]) if named else table.utc_offset
    # Stamps that go back have followed the clocks, whatever is written above them.
    steps = np.diff(times.seconds) if offset is not None else np.zeros(0)
    if offset is None or np.isnan(offset) or (np.any(steps < 0) and np.any(steps > 0)):
        return times
    return times._replace(offsets=np.full(times.seconds.size, offset))


def _by_the_clock(
    table: Table, layout: Layout, read: dict[int, Column], timing: Timing, notes: list[str]
) -> Times:
    assert layout.clock is not None
    heading, stamps = table.headings[layout.clock], read[layout.clock]
    dates = None if layout.date is None else read[layout.date]
    first_part = lead(timing.unit or heading.unit)
    undated = dates is None and re.match(rf"(?:{WHOLE_DAYS.pattern}) ?\d+:|\d+:", stamps[0])
    # Times of day that begin in the hour after midnight are far rarer than a stopwatch's.
    from_zero = timing.stamp is None and re.match(r"0+:[^aApP]*$", stamps[0])
    named = first_part == 60 or bool(re.search("(?i)elapsed|since|duration", heading.text))
    named = named or any(WHOLE_DAYS.match(cell) for cell in table.cells(layout.clock))
    elapsed = bool(undated and (named or from_zero))
    if undated:
        notes.append(
            f"the times are taken as {'time since the start' if elapsed else 'times of day'}"
        )
    usual = stated_order((heading if layout.date is None else table.headings[layout.date]).text)
    start = None if elapsed else timing.stamp
    clock = Clock(start, timing.date_order, first_part, elapsed, usual or table.date_order)
    seconds, offsets, orders = read_stamps(stamps, dates, clock, notes)
    if layout.fraction is not None:
        tenths = table.headings[layout.fraction].text.startswith("100")
        parts = read_numbers(read[layout.fraction], timing.decimal, "ms")
        seconds += np.nan_to_num(parts) / (10 if tenths else 1000)
    kind: ClockKind = "dated" if orders else "elapsed" if elapsed else "time-of-day"
    return _in_stated_zone(table, layout, read, Times(seconds, kind, offsets, orders))
