"""Dates and clock times, as seconds. An ambiguous date is never guessed."""

import datetime
import re
from collections import defaultdict
from dataclasses import dataclass
from itertools import count
from typing import NamedTuple

import numpy as np

from wellflow._checks import Array
from wellflow.records.cells import Column, option
from wellflow.records.headings import COLON_UNITS

DATE_ORDERS = ("dmy", "mdy", "ymd")
_DAY = 86400.0
_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
_TIME = re.compile(
    r"(\d{1,6}):([0-5]\d(?:[.,]\d+)?)(?::([0-5]\d(?:[.,]\d+)?))? ?(?:([ap])\.? ?m\.?)? ?"
    r"(?:(z|utc|gmt)?(?:([-+])(\d\d?):?(\d\d)?)?)",
    re.IGNORECASE,
)


@dataclass(frozen=True)
class Clock:
    """How to read a file's stamps."""

    #: When the pump started; if not given, at the first reading.
    start: str | None
    date_order: str | None
    #: Seconds in the first part of a time with one colon, if that is known.
    lead: float | None
    #: Whether the times are spans since the pump started, and not times of day.
    elapsed: bool


class Stamps(NamedTuple):
    """Seconds since 1970 if there are ``date_orders``, or else since midnight or the start."""

    seconds: Array
    offsets: Array | None = None
    date_orders: tuple[tuple[str, float], ...] = ()


def lead(unit: str | None) -> float | None:
    """The seconds in the first part of a time with one colon, if a unit tells."""
    return COLON_UNITS.get((unit or "").lower())


def read_stamps(stamps: Column, dates: Column | None, clock: Clock, notes: list[str]) -> Stamps:
    """Read stamps, or times beside a column of dates."""
    days, times = _divide(stamps)
    if dates is not None:
        days = _divide(_filled_down(dates))[0]
    dated = any(days.texts)
    if dated and "" in days.texts:
        days.refuse("", "has no date, where other rows do; add it")
    seconds, zones = _times_of_day(times, clock, dated)
    if not dated:
        return Stamps(_undated(seconds, stamps, clock, notes))
    readings = {}
    for order in [clock.date_order] if clock.date_order else DATE_ORDERS:
        numbers = np.array([day(text, order) for text in days.texts])
        if not np.isnan(numbers).any():
            readings[order] = numbers * _DAY
    readings = _only_reading(readings, days, clock)
    first = next(iter(readings.values()))
    orders = tuple((order, float(other[0] - first[0])) for order, other in readings.items())
    return Stamps(first[days.rows] + seconds, None if np.isnan(zones[0]) else zones, orders)


@dataclass(frozen=True)
class _Distinct:
    """A column's distinct texts, which for a logger are few, and which of them each row has."""

    column: Column
    texts: list[str]
    rows: np.ndarray

    def refuse(self, text: str, complaint: str) -> None:
        self.column.refuse(np.argmax(self.rows == self.texts.index(text)), complaint)


def cut(stamp: str) -> tuple[str, str]:
    """A stamp's date and its time, either of which may be empty."""
    colon = stamp.find(":")
    if colon < 0:
        return stamp, ""
    if stamp[:colon].isdigit():
        return "", stamp
    return stamp[: colon - 2], stamp[colon - 2 :]


def _divide(column: Column) -> tuple[_Distinct, _Distinct]:
    days: dict[str, int] = defaultdict(count().__next__)
    times: dict[str, int] = defaultdict(count().__next__)
    pairs = ((days[date], times[time]) for date, time in map(cut, column.cells))
    rows = np.fromiter(pairs, np.dtype((np.int32, 2)), column.cells.size)
    return _Distinct(column, list(days), rows[:, 0]), _Distinct(column, list(times), rows[:, 1])


def _filled_down(dates: Column) -> Column:
    """Sheets often give the date only when it changes."""
    given = (dates.cells != "") & (dates.cells != '"')
    rows = np.maximum.accumulate(np.where(given, np.arange(given.size), 0))
    return Column(dates.source, dates.title, dates.cells[rows], dates.lines)


def time_of_day(text: str, lead: float) -> tuple[float, float]:
    """Seconds since midnight, and the zone's offset; NaN for what is unreadable or absent."""
    parts = _TIME.fullmatch(text.strip() or "0:00")
    if not parts or (parts[4] and not 1 <= int(parts[1]) <= 12):
        return np.nan, np.nan
    first, second, third = (float((part or "0").replace(",", ".")) for part in parts.groups()[:3])
    if parts[4]:
        first = first % 12 + 12 * (parts[4].lower() == "p")
    zone = 0.0 if parts[5] else np.nan
    if parts[6]:
        zone = float(f"{parts[6]}1") * (int(parts[7]) * 3600 + int(parts[8] or 0) * 60)
    scale = 3600 if parts[3] or parts[4] else lead
    return first * scale + second * (scale / 60) + third, zone


def _times_of_day(times: _Distinct, clock: Clock, dated: bool) -> tuple[Array, Array]:
    lead = clock.lead or (3600 if dated or clock.start else None)
    if lead is None:
        for text in filter(re.compile(r"\d+:[\d.,]+").fullmatch, times.texts):
            times.refuse(
                text,
                "could be hours and minutes, or minutes and seconds; "
                f"set {option('time_unit')} to hh:mm or mm:ss",
            )
    seconds, zones = np.array([time_of_day(text, lead or 3600) for text in times.texts]).T
    if np.any(bad := np.isnan(seconds) | (dated & (seconds > _DAY))):
        times.refuse(times.texts[np.argmax(bad)], "is not a time; write it as 14:05:30")
    if np.isnan(zones).any() and not np.isnan(zones).all():
        text = times.texts[np.argmax(np.isnan(zones))]
        times.refuse(text, "has no time zone, where other rows do; add it")
    return seconds[times.rows], zones[times.rows]


def _undated(seconds: Array, stamps: Column, clock: Clock, notes: list[str]) -> Array:
    if not clock.elapsed and np.any(midnights := np.diff(seconds) < -_DAY / 2):
        line = stamps.lines[np.argmax(midnights) + 1]
        notes.append(f"the clock has no dates, and is taken to pass midnight at line {line}")
        seconds = seconds + _DAY * np.append(0, np.cumsum(midnights))
    return seconds


def day(text: str, order: str) -> float:
    """A date's day number if it can be read in that order, which a year or a name may overrule."""
    compact = re.fullmatch(r"((?:19|20)\d\d)(\d\d)(\d\d)", text)
    numbers = list(compact.groups()) if compact else re.findall(r"\d+", text)
    words = re.findall(r"[a-z]{3,}", text.lower())
    months = [_MONTHS.index(word[:3]) + 1 for word in words if word[:3] in _MONTHS]
    if len(numbers) + len(months) != 3 or len(months) > 1 or max(map(len, numbers)) > 4:
        return np.nan
    if months:
        order = "ydm" if len(numbers[0]) == 4 else "dym"
        numbers.append(str(months[0]))
    elif len(numbers[0]) == 4:
        order = "ymd"
    year, month, date = (numbers[order.index(letter)] for letter in "ymd")
    century = {4: 0, 2: 2000 if int(year) < 69 else 1900}.get(len(year))
    if century is None or len(date) > 2:
        return np.nan
    try:
        return datetime.date(century + int(year), int(month), int(date)).toordinal() - 719163
    except ValueError:
        return np.nan


def _only_reading(readings: dict[str, Array], days: _Distinct, clock: Clock) -> dict[str, Array]:
    """The orders in which the dates can be read, if all give the same intervals."""
    if not readings:
        orders = [clock.date_order] if clock.date_order else DATE_ORDERS
        misfits = {o: [text for text in days.texts if np.isnan(day(text, o))] for o in orders}
        order = min(orders, key=lambda order: len(misfits[order]))
        days.refuse(misfits[order][0], f"is not a date in the order {order}; write 2024-03-25")
    start = cut(clock.start or "")[0]
    readings = {o: t for o, t in readings.items() if not np.isnan(day(start, o))} or readings
    first, *others = readings.values()
    if any(np.ptp(first - other) for other in others):
        ambiguous = len({day(days.texts[0], order) for order in readings}) > 1
        what = "has a date that" if ambiguous else "and the other dates"
        days.column.refuse(
            0,
            f"{what} can be read in more than one order; "
            f"set {option('date_order')} to {' or '.join(readings)}",
        )
    return readings
