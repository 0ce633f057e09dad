"""Each row's time, from elapsed times, from clock stamps, or from both."""

import re
from dataclasses import dataclass, replace
from typing import Literal, NamedTuple, TypeAlias

import numpy as np

from wellflow._checks import Array, Indices
from wellflow._units import DAY
from wellflow.errors import InputError
from wellflow.records.tables.cells import option
from wellflow.records.tables.clock import (
    WHOLE_DAYS,
    Stamps,
    lead,
    read_one,
    take_apart,
    with_colons,
    zone_offset,
)
from wellflow.records.tables.column import Column, select
from wellflow.records.tables.dates import (
    DATE_ORDERS,
    day,
    day_seconds,
    days_by_order,
    from_numbers,
    shown_by_the_times,
    stated_order,
)
from wellflow.records.tables.numbers import read_numbers
from wellflow.records.tables.table import Table
from wellflow.records.tables.time_columns import Layout, is_increasing
from wellflow.records.tables.units import unit_size
from wellflow.records.tables.words import BEFORE_PUMPING

ClockKind: TypeAlias = Literal["dated", "time-of-day", "elapsed"]
_ZONE_IN_HEADING = re.compile(r"(?i:(?<![a-z])((?:GMT|UTC) ?(?:[-+] ?[\d:.]+)?))|\(([A-Z]{3,4})\)")


class Times(NamedTuple):
    """The fields of a ``Record`` that hold its times."""

    seconds: Array
    clock: ClockKind
    offsets: Array | None = None
    date_orders: tuple[tuple[str, float], ...] = ()
    zero: float | None = None


@dataclass(frozen=True)
class TimeReader:
    """The columns that tell the time, and the options that bear on them."""

    table: Table
    layout: Layout
    columns: dict[int, Column]
    decimal: str
    unit: str | None
    date_order: str | None
    notes: list[str]
    #: The pump's start, if it is a stamp, which shows that the times are times of day.
    start: str | None = None

    def read(self) -> Times:
        """Each row's time."""
        if self.layout.numbered:
            return self._in_stated_zone(self._by_numbers())
        if self.layout.clock == self.layout.time:
            return self._by_the_clock()
        elapsed = self._elapsed()
        try:
            return self._with_stamps(elapsed)
        except InputError:
            if self.start:  # which only the stamps can place
                raise
            return Times(elapsed, "elapsed")

    def _elapsed(self) -> Array:
        column, unit = self.columns[self.layout.time], self.unit or ""
        if lead(unit):
            cure = f"correct {option('time_unit')}"
            column.refuse(0, f"is not written as {unit}; {cure}", option="time_unit")
        if static := bool(BEFORE_PUMPING.fullmatch(column[0])):
            note = f"line {column.lines[0]}, {column[0]!r}, is taken as the level at time zero"
            self.notes.append(note)
        elapsed = read_numbers(column.where(slice(static, None)), self.decimal, unit)
        return (np.append(0.0, elapsed) if static else elapsed) * unit_size(unit, "time_unit")

    def _with_stamps(self, elapsed: Array) -> Times:
        """Elapsed times on the clock of any stamps, which are often coarser or fewer."""
        if self.layout.clock is None:
            return Times(elapsed, "elapsed")
        column = self.columns[self.layout.time]
        both = ~self.columns[self.layout.clock].empty & ~np.isnan(elapsed)
        if not both.any():
            cure = f"leave out {option('start')}"
            column.refuse(0, f"has no clock time beside it; {cure}", option="start")
        layout = replace(self.layout, time=self.layout.clock)
        stamped, notes = select(self.columns, both), self.notes if self.start else []
        clock = replace(self, layout=layout, columns=stamped, unit=None, notes=notes).read()
        if clock.clock == "elapsed":
            return Times(elapsed, "elapsed")
        if both.all() and is_increasing(clock.seconds) and not _agrees_with_clock(elapsed, clock):
            self.notes.append(f"{column.title} does not run on with the stamps, so they are read")
            return clock
        zero = float(clock.seconds[0] - elapsed[np.argmax(both)])
        offsets = None if clock.offsets is None else np.full(elapsed.size, clock.offsets[0])
        return Times(elapsed + zero, clock.clock, offsets, clock.date_orders, zero)

    def _by_numbers(self) -> Times:
        """Dates written as numbers, perhaps with a column of parts of a day."""
        column = self.columns[self.layout.time]
        numbers = read_numbers(column, self.decimal, "days")
        seconds = from_numbers(numbers)
        column.refuse_any(
            np.isnan(seconds) & ~np.isnan(numbers),
            f"is not a date; write it as 2024-03-25 14:05:00, or give {option('time_unit')} if it "
            "is a time since the start",
            option="time_unit",
        )
        if self.layout.clock is not None:
            clock = self.columns[self.layout.clock]
            parts = read_numbers(clock, self.decimal, "days")
            clock.refuse_any((parts < 0) | (parts > 1), "is not a time of day; write it as 14:05")
            seconds = seconds // DAY * DAY + day_seconds(parts)
        form = "day numbers of a spreadsheet" if np.nanmax(numbers, initial=0) < 1e7 else "dates"
        self.notes.append(f"{column.title} is read as {form}")
        return Times(seconds, "dated")

    def _by_the_clock(self) -> Times:
        """Stamps, or times beside a column of dates."""
        layout = self.layout
        assert layout.clock is not None
        column = self.columns[layout.clock]
        first_part = lead(self.unit or self.table.headings[layout.clock].unit)
        elapsed = layout.date is None and self._is_stopwatch(layout.clock, first_part)
        stamps = days = take_apart(with_colons(column))
        if layout.date is not None:  # Sheets often give the date only when it changes.
            days = take_apart(self.columns[layout.date].filled_down())
        spans = [WHOLE_DAYS.fullmatch(t.strip() or "0d") for t in days.dates] if elapsed else []
        dated = any(days.dates) and not (spans and all(spans))
        if dated and "" in days.dates:
            days.refuse_date("", "has no date, where other rows do; add it")
        if not (first_part or dated or (self.start and not elapsed)):
            column.refuse_any(
                stamps.short,
                "could be hours and minutes, or minutes and seconds; "
                f"set {option('time_unit')} to hh:mm or mm:ss",
                option="time_unit",
                choices=("hh:mm", "mm:ss"),
            )
        seconds, offsets = stamps.seconds, stamps.offsets
        if first_part == 60:
            seconds[stamps.short] /= 60
        bad = np.isnan(seconds) | (dated & (seconds > DAY))
        column.refuse_any(bad, "is not a time; write it as 14:05:30")
        if offsets is not None:
            column.refuse_any(np.isnan(offsets), "has no time zone, where other rows do; add it")
        if dated:
            midnights = self._midnights(days, stamps, None if elapsed else self.start)
            first = next(iter(midnights.values()))
            shifts = tuple((order, float(each[0] - first[0])) for order, each in midnights.items())
            seconds += first[days.rows]
            times = Times(seconds, "dated", offsets, shifts)
        else:
            seconds += DAY * np.array([int(span[1]) for span in spans if span] or [0])[days.rows]
            seconds += DAY * self._days_passed(seconds, column, elapsed=elapsed)
            times = Times(seconds, "elapsed" if elapsed else "time-of-day")
        if layout.fraction is not None:
            tenths = self.table.headings[layout.fraction].text.startswith("100")
            parts = read_numbers(self.columns[layout.fraction], self.decimal, "ms")
            seconds += np.nan_to_num(parts) / (10 if tenths else 1000)
        return self._in_stated_zone(times)

    def _is_stopwatch(self, index: int, first_part: float | None) -> bool:
        """Whether a column's times are spans since the start, and not times of day."""
        first = self.columns[index][0]
        if not re.match(rf"(?:{WHOLE_DAYS.pattern}) ?\d+:|\d+:", first):
            return False
        elapsed = bool(
            first_part == 60
            or re.search("(?i)elapsed|since|duration", self.table.headings[index].text)
            or any(map(WHOLE_DAYS.match, self.table.cells(index)))
            # Times of day that begin in the hour after midnight are far rarer than a stopwatch's.
            or (self.start is None and re.match(r"0+:[^aApP]*$", first))
        )
        taken = "time since the start" if elapsed else "times of day"
        self.notes.append(f"the times are taken as {taken}")
        return elapsed

    def _days_passed(self, seconds: Array, column: Column, *, elapsed: bool) -> Indices:
        """How often a clock with no dates has passed midnight, by each row."""
        steps = np.diff(seconds)
        midnights = steps < -DAY / 2
        if elapsed and midnights.any():
            # A sheet that shows h:mm:ss drops whole days, and then the steps go on as before.
            longest, after = np.maximum.accumulate(steps), np.append(steps[1:], np.inf)
            midnights &= (steps + DAY <= 3 * longest) & (after >= (steps + DAY) / 3)
            midnights &= seconds.max() < DAY
        for line in column.lines[1:][midnights][:1]:
            note = f"the clock has no dates, and is taken to pass midnight at line {line}"
            self.notes.append(note)
        return np.append(0, np.cumsum(midnights))

    def _midnights(self, days: Stamps, stamps: Stamps, start: str | None) -> dict[str, Array]:
        """Each date's seconds in the orders that it can be read in, if all give like intervals."""
        # Where the order changes no interval, the first serves; AM and PM go with the month first.
        orders = ("mdy", "dmy", "ymd") if stamps.meridian else DATE_ORDERS
        tried = [self.date_order] if self.date_order else orders
        if not (found := days_by_order(days.dates, tried)):
            misfits = {o: [text for text in days.dates if np.isnan(day(text, o))] for o in tried}
            order = min(tried, key=lambda order: len(set(misfits[order])))
            complaint = f"is not a date in the order {order}; write 2024-03-25"
            days.refuse_date(misfits[order][0], complaint)
        date = read_one(start)[0] if start else ""
        found = {order: t for order, t in found.items() if not np.isnan(day(date, order))} or found
        usual = stated_order(days.column.title) or self.table.date_order
        if _agree(found):
            return {usual: found[usual]} if usual in found else found
        shown = shown_by_the_times({o: t[days.rows] for o, t in found.items()}, stamps.seconds)
        if usual in shown:
            shown, why = [usual], "as the heading or the format says; if they are not"
        else:
            why = "for in another order they would jump about; if they do"
        if _agree(left := {order: found[order] for order in shown}):
            self.notes.append(
                f"the dates are read as {shown[0]}, {why}, give {option('date_order')}"
            )
            return left
        ambiguous = len({day(days.dates[0], order) for order in found}) > 1
        return days.column.refuse(
            0,
            f"{'has a date that' if ambiguous else 'and the other dates'} can be read in more than "
            f"one order; set {option('date_order')} to {' or '.join(sorted(found))}",
            option="date_order",
            choices=sorted(found),
        )

    def _in_stated_zone(self, times: Times) -> Times:
        """The times with the offsets that a column, a heading or the format states."""
        layout = self.layout
        if times.clock != "dated" or times.offsets is not None:
            return times
        if layout.zone is not None:
            names, rows = self.columns[layout.zone].filled_down().distinct()
            offsets = np.array([zone_offset(name) for name in names])
            if not np.isnan(offsets).any():
                return times._replace(offsets=offsets[rows])
        stamps = layout.time if layout.numbered or layout.clock is None else layout.clock
        named = _ZONE_IN_HEADING.search(self.table.headings[stamps].text)
        offset = zone_offset(named[1] or named[2]) if named else self.table.utc_offset
        # Stamps that go back have followed the clocks, whatever is written above them.
        before, after = times.seconds[:-1], times.seconds[1:]
        if np.isnan(offset) or (np.any(after < before) and np.any(after > before)):
            return times
        return times._replace(offsets=np.full(times.seconds.size, offset))


def _agree(midnights: dict[str, Array]) -> bool:
    first, *others = midnights.values()
    return not any(np.ptp(first - other) for other in others)


def _agrees_with_clock(elapsed: Array, clock: Times) -> bool:
    """Whether figures run on, at about the pace of any dates. Negative ones may be a slip."""
    if not is_increasing(elapsed):
        return bool(elapsed.min() < 0)
    pace = np.median(np.diff(elapsed)) / np.median(np.diff(clock.seconds))
    return clock.clock != "dated" or bool(1 / 3 < pace < 3)
