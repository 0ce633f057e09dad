"""Choose the columns that tell the time."""

import re
from dataclasses import dataclass

import numpy as np

from wellflow._checks import Array
from wellflow.records.tables.cells import has_time, kind, option
from wellflow.records.tables.clock import read_one
from wellflow.records.tables.dates import DATE_ORDERS, SHEET_EPOCH, day
from wellflow.records.tables.headings import counts_from, is_time_unit, parse_heading
from wellflow.records.tables.table import Table
from wellflow.records.tables.units import unit_in_cells, unit_size

_ENDS = re.compile(r"(?i)(?<![a-z])(end|to|till|until|bis|tot)(?![a-z])")


@dataclass(frozen=True)
class Layout:
    """The columns that tell the time, counted from 0."""

    time: int
    #: The clock times, if they are needed, and the columns that complete them.
    clock: int | None = None
    date: int | None = None
    fraction: int | None = None
    zone: int | None = None
    #: Whether the time is a date written as a number, to which ``clock`` may add part of a day.
    numbered: bool = False

    @property
    def indices(self) -> list[int]:
        chosen = {self.time, self.clock, self.date, self.fraction, self.zone}
        return [index for index in chosen if index is not None]

    @property
    def stamped(self) -> bool:
        """Whether the times are stamps, and so need no unit."""
        return self.numbered or self.clock == self.time


def time_layout(table: Table, time: int | None, level: int | None, *, has_unit: bool) -> Layout:
    """The column of times that is asked for, or else the only one that fits, and its companions."""
    kinds, headings = table.kinds, table.headings
    stamps = [i for i, found in enumerate(kinds) if found == "c" and headings[i].role != "skip"]
    stamps = [i for i in stamps if headings[i].role != "other"] or stamps
    timed = [index for index in stamps if any(map(has_time, table.cells(index)))]
    dates = [index for index in stamps if _is_date(table, index)]
    clocks = [index for index in timed if index not in dates] or stamps
    numbered = [] if has_unit else [i for i in range(len(kinds)) if _is_numbered(table, i)]
    beside = [index for index in timed if index not in dates and _lacks_dates(table, index)]
    if time in (*dates, *numbered) and len(beside) == 1:
        time = beside[0]  # the dates were asked for, and their times of day complete them
    if time is None:
        elapsed = [i for i in table.with_role("time") if kinds[i] == "n" and i not in numbered]
        if not has_unit and (clocks or numbered):
            elapsed = [
                i for i in elapsed if not _stamps_are_better(table, i, bool(timed or numbered))
            ]
        if not has_unit:
            elapsed = _with_units(table, elapsed)
            if len(elapsed) == 1 and any(_are_days(table, elapsed[0], index) for index in dates):
                return Layout(elapsed[0], numbered=True)
        time = _time_column(table, elapsed or clocks or numbered, level)
    if time in numbered:
        parts = [i for i in table.with_role("time") if i != time and not headings[i].unit]
        part = next((i for i in parts if kinds[i] == "n" and len(headings[i].name) > 2), None)
        return Layout(time, part, numbered=True)
    watch = time if kinds[time] == "c" else clocks[0] if clocks else None
    if watch is None:
        return Layout(time)
    # Dates in a form that is not known must be refused, where ignoring them would lose days.
    dates += [
        index
        for index in table.with_role("date")
        if not headings[index].unit and index not in (*timed, time, level)
        if any(table.cells(index))
    ]
    whole = watch in dates or not _lacks_dates(table, watch)
    fractions, zones = (iter(table.with_role(role)) for role in ("fraction", "zone"))
    date = None if whole else next(iter(dates), None)
    return Layout(time, watch, date, next(fractions, None), next(zones, None))


def _lacks_dates(table: Table, index: int) -> bool:
    """Whether a column's stamps are times of day alone."""
    return not read_one(next(cell for cell in table.cells(index) if kind(cell) == "c"))[0]


def _stamps_are_better(table: Table, index: int, timed: bool) -> bool:
    """Whether stamps serve better than figures with no unit, as ET may be the earth's tide, or
    than hours of something else, such as sunshine.
    """
    heading, figures = table.headings[index], table.figures(index)
    if parse_heading(heading.name).role != "time" and len(heading.name) > 1:
        given = figures[~np.isnan(figures)]
        if given.size < figures.size / 2 or not (is_increasing(given) or is_increasing(-given)):
            return True
    has_unit = is_time_unit(heading.unit or unit_in_cells(table, index))
    return not has_unit and (timed or len(heading.name) <= 2)


def _with_units(table: Table, elapsed: list[int]) -> list[int]:
    """The times since the start that have a unit, if any do: the others are a watch's, as 1005."""
    spans = [index for index in elapsed if is_time_unit(table.headings[index].unit)]
    stopped = any(counts_from(table.headings[index]) == "stop" for index in spans)
    return spans if spans and not stopped else elapsed


def _are_days(table: Table, index: int, dates: int) -> bool:
    """Whether figures with no unit are a spreadsheet's numbers for the dates beside them."""
    pairs = list(zip(table.cells(index), table.cells(dates), strict=True))
    if table.headings[index].unit or not all(re.match(r"[0-9]{5}\b", cell) for cell, _ in pairs):
        return False
    return any(
        all(int(cell[:5]) - SHEET_EPOCH == day(date, order) for cell, date in pairs)
        for order in DATE_ORDERS
    )


def _is_numbered(table: Table, index: int) -> bool:
    """Whether a column's numbers are dates. Under a heading of Time, small ones are spans."""
    heading = table.headings[index]
    if table.kinds[index] != "n" or heading.role not in ("date", "time") or heading.unit:
        return False
    return heading.role == "date" or all(re.match(r"\d{10}|$", c) for c in table.cells(index))


def _is_date(table: Table, index: int) -> bool:
    """Whether a column holds dates alone, perhaps each with a spreadsheet's needless midnight."""
    cells = [cell for cell in table.cells(index) if has_time(cell)]
    return all(re.search(r"\d[ T]0?0:00(:00)?$", cell) for cell in cells)


def _time_column(table: Table, named: list[int], level: int | None) -> int:
    kinds, headings = table.kinds, table.headings
    bare = [i for i, h in enumerate(headings) if h.role in ("", "date") and not h.unit]
    unnamed = [index for index in bare if kinds[index] == "n"]
    found = named or [index for index in unnamed[:1] if index != level]
    if len(found) > 1 and all(kinds[i] == "n" and is_time_unit(headings[i].unit) for i in found):
        found = _whole_spans(table, found)
    local = [i for i in found if not re.search(r"(?i)(UTC|GMT)(?! ?[-+])", headings[i].text)]
    if len(found) == 2 and len(local) == 1 and kinds[local[0]] == "c":
        return local[0]  # the clock by which a start would be given
    ends = [i for i in found if _ENDS.search(headings[i].name) and not _is_date(table, i)]
    if len(found) == 2 and len(ends) == 1:
        return ends[0]  # of an interval, for which its end stands
    if len(found) == 2 and _repeats_the_clock(table, *found):
        return found[0]
    if len(found) != 1:
        words = (
            f"{'more than one' if found else 'none'} of the columns {table.listed(found)} holds "
            f"times; choose with {option('time_column')} or {option('roles')}"
        )
        raise table.question(words, "time_column", found)
    return found[0]


def _whole_spans(table: Table, found: list[int]) -> list[int]:
    """Of several elapsed times, those that run through the table; the finest, if they agree."""
    seconds = {
        index: table.figures(index) * unit_size(table.headings[index].unit or "", "time_unit")
        for index in found
    }
    counts = {index: np.count_nonzero(~np.isnan(times)) for index, times in seconds.items()}
    whole = [
        index
        for index, times in seconds.items()
        if counts[index] > 0.9 * max(counts.values())
        if is_increasing(times[~np.isnan(times)])
    ]
    spans = [seconds[index] for index in whole]
    if not whole or np.any(np.ptp(spans, axis=0) > 0.02 * np.nanmax(spans[0])):
        return whole or found
    return [max(whole, key=lambda index: np.unique(seconds[index]).size)]


def is_increasing(seconds: Array) -> bool:
    """Whether times never go back, and seldom stand still."""
    steps = np.diff(seconds)
    return bool(np.all(steps >= 0) and np.count_nonzero(steps) > steps.size / 2)


def _repeats_the_clock(table: Table, stamp: int, clock: int) -> bool:
    pairs = zip(table.cells(stamp), table.cells(clock), strict=True)
    return table.kinds[clock] == "c" and all(part in whole for whole, part in pairs)
