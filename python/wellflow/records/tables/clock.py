"""Stamps and clock times, as seconds."""

import re
from dataclasses import dataclass, replace
from typing import NamedTuple, NoReturn

import numpy as np
from numpy.typing import NDArray

from wellflow._checks import Array, Mask
from wellflow._units import DAY
from wellflow.records.tables.cells import SPELLED_TIME, option
from wellflow.records.tables.column import Codes, Column, encoded
from wellflow.records.tables.dates import DATE_ORDERS, day, days_in, shown_by_the_times
from wellflow.records.tables.headings import COLON_UNITS
from wellflow.records.tables.words import ZONES

_HALF = re.compile(
    r"(?<![a-z])(?:(a\.? ?m\.?|上午|午前|오전|vorm\.|f\.?m\.?|dop\.|π\.?μ\.?)"
    r"|p\.? ?m\.?|下午|午後|오후|nachm\.|e\.?m\.?|odp\.|μ\.?μ\.?)(?![a-z])"
    r"|(?<![a-z])(?:(am)|pm)(?=[a-z]{3,4}$)"
)
_ZONE = re.compile(r"\(?([a-z]{1,4})? ?(?:([-+]) ?(\d\d?)(?::?([0-5]\d)|\.(\d\d?))?)?\)?")
#: The days that lead a span of time, as Python, pandas and .NET write them.
WHOLE_DAYS = re.compile(r"(\d+)(?: ?d(?:ays?)?\b,?|\.(?=\d\d:|$))")
_FIGURES_AS_ZEROS = bytes.maketrans(b"123456789", b"000000000")
_BLOCK = 50_000  # stamps that are cut at once, which bounds the memory
_TIME = re.compile(rb"(^0{1,6}|0{0,2}):(0*(?:[.,]0+)?)(?::(0*(?:[.,]0+)?))?")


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
    #: The order in which the file's format writes dates, which settles only what they leave open.
    usual_order: str | None = None


class Stamps(NamedTuple):
    """Seconds since 1970 if there are ``date_orders``, or else since midnight or the start."""

    seconds: Array
    offsets: Array | None = None
    date_orders: tuple[tuple[str, float], ...] = ()


class _Dates(NamedTuple):
    """A column's distinct dates, and which of them each row has."""

    column: Column
    texts: list[str]
    rows: Codes

    def refuse(self, text: str, complaint: str) -> NoReturn:
        self.column.refuse(np.argmax(self.rows == self.texts.index(text)), complaint)


class _Parts(NamedTuple):
    """Stamps taken apart."""

    dates: _Dates
    #: Since midnight, if the first figure is the hour; NaN for a time that cannot be read.
    seconds: Array
    #: Where one colon leaves it open whether the time has hours.
    short: Mask
    zones: Array | None
    meridian: bool


def lead(unit: str | None) -> float | None:
    """The seconds in the first part of a time with one colon, if a unit tells."""
    return COLON_UNITS.get((unit or "").lower())


def zone_offset(text: str) -> float:
    """The seconds ahead of UTC of ``+01:00``, ``GMT-5`` or ``PDT``; NaN for anything else."""
    zone = _ZONE.fullmatch(text.strip().lower())
    if not zone or not (zone[1] or zone[2]) or (zone[1] or "z") not in ZONES:
        return np.nan
    if not zone[2]:
        return ZONES[zone[1]] * 3600.0
    hours = float(f"{zone[3]}.{zone[5] or 0}")
    return float(f"{zone[2]}1") * (hours * 3600 + int(zone[4] or 0) * 60) if hours <= 14 else np.nan


def read_one(stamp: str, lead: float) -> tuple[str, float, float]:
    """One stamp's date, its seconds since midnight, and its offset; NaN for what it lacks."""
    column = _with_colons(Column.of([stamp]))
    parts = _take_apart(column)
    seconds = parts.seconds[0] if ":" in column[0] else np.nan
    seconds /= 3600 / lead if parts.short[0] else 1
    return parts.dates.texts[0], seconds, np.nan if parts.zones is None else parts.zones[0]


def read_stamps(stamps: Column, dates: Column | None, clock: Clock, notes: list[str]) -> Stamps:
    """Read stamps, or times beside a column of dates."""
    parts = _take_apart(_with_colons(stamps))
    # Sheets often give the date only when it changes.
    days = parts.dates if dates is None else _take_apart(dates.filled_down()).dates
    spans = [WHOLE_DAYS.fullmatch(t.strip() or "0d") for t in days.texts] if clock.elapsed else []
    dated = any(days.texts) and not (spans and all(spans))
    if dated and "" in days.texts:
        days.refuse("", "has no date, where other rows do; add it")
    if not (clock.lead or dated or clock.start) and parts.short.any():
        stamps.refuse(
            np.argmax(parts.short),
            "could be hours and minutes, or minutes and seconds; "
            f"set {option('time_unit')} to hh:mm or mm:ss",
            option="time_unit",
            choices=("hh:mm", "mm:ss"),
        )
    seconds = parts.seconds
    if clock.lead == 60:
        seconds[parts.short] /= 60
    if np.any(bad := np.isnan(seconds) | (dated & (seconds > DAY))):
        stamps.refuse(np.argmax(bad), "is not a time; write it as 14:05:30")
    if parts.zones is not None and np.any(bad := np.isnan(parts.zones)):
        stamps.refuse(np.argmax(bad), "has no time zone, where other rows do; add it")
    if not dated:
        seconds += DAY * np.array([int(span[1]) for span in spans if span] or [0])[days.rows]
        return Stamps(_undated(seconds, stamps, clock, notes))
    # Where the order changes no interval, the first serves; and AM and PM go with the month first.
    orders = ("mdy", "dmy", "ymd") if parts.meridian else DATE_ORDERS
    readings = _only_reading(
        days, seconds, (clock.date_order,) if clock.date_order else orders, clock, notes
    )
    first = next(iter(readings.values()))
    shifts = tuple((order, float(other[0] - first[0])) for order, other in readings.items())
    seconds += first[days.rows]
    return Stamps(seconds, parts.zones, shifts)


def _with_colons(stamps: Column) -> Column:
    """A column with any times such as 10h05 written as 10:05."""
    some = stamps.where(slice(0, None, len(stamps) // 1000 + 1))
    if not any(SPELLED_TIME.search(cell) for cell in some if ":" not in cell):
        return stamps
    cells = [
        SPELLED_TIME.sub(lambda time: ":".join(n.zfill(2) for n in time.groups() if n), cell[:200])
        for cell in stamps
    ]
    return replace(stamps, cells=encoded(cells))


def _cut_out_the_time(stamps: Column) -> tuple[Array, Mask, Column]:
    """Each stamp's time in seconds, whether that has only one colon, and the rest of the stamp.

    In the rest, line breaks stand for the time. Stamps have few forms, such as 00/00/00 0:00, so
    all those of one form are cut at once.
    """
    rest = stamps.cells.copy()
    letters = rest[:, None].view(np.uint8)
    seconds, short = np.zeros(rest.size), np.zeros(rest.size, bool)
    for first in range(0, rest.size, _BLOCK):
        block = slice(first, first + _BLOCK)
        forms = np.frombuffer(rest[block].tobytes().translate(_FIGURES_AS_ZEROS), rest.dtype)
        codes = replace(stamps.where(block), cells=forms).distinct()[1]
        for group in np.split(np.argsort(codes, kind="stable"), np.cumsum(np.bincount(codes))[:-1]):
            if time := _TIME.search(forms[group[0]]):
                rows = first + group if codes.any() else block
                seconds[rows], short[rows] = _seconds(letters[rows], time), time[3] is None
                letters[rows, time.start() : time.end()] = ord("\n")
    return seconds, short, replace(stamps, cells=rest)


def _seconds(letters: NDArray[np.uint8], time: re.Match[bytes]) -> Array | float:
    """The seconds in stamps whose hours, minutes and seconds are where ``time`` found them."""
    total = np.zeros(len(letters))
    for part, form in enumerate(time.groups()[: time.lastindex], 1):
        whole, _, fraction = form[:15].replace(b",", b".").partition(b".")
        # 9:5:3 is a time, but 9:5 may be a ratio or a slip.
        if not whole or (part > 1 and len(whole) != 2 and (len(whole) > 2 or time[3] is None)):
            return np.nan
        figure = np.zeros(len(letters))
        for place, letter in enumerate(form[:15], time.start(part)):
            if letter == ord("0"):
                figure = 10 * figure + (letters[:, place] - ord("0"))
        figure /= 10.0 ** len(fraction)
        total += np.where((figure < 60) | (part == 1), figure * 60 ** (3 - part), np.nan)
    return total


def _take_apart(stamps: Column) -> _Parts:
    seconds, short, rest = _cut_out_the_time(stamps)
    texts, rows = rest.distinct()
    dates, halves, zones = map(np.array, zip(*map(_around, texts), strict=True))
    if meridian := bool(np.any(halves != -1)):
        half, hour = halves[rows], np.floor(seconds / 3600)
        # Some programs write 0:30 AM, and 13:30 PM, and neither can be mistaken.
        clear = np.where(half == 0, hour <= 12, (hour >= 1) & (hour < 24))
        added = np.where(clear, half - 12 * (hour >= 12), np.nan)
        seconds += 3600 * np.where(half == -1, 0, added)
        short &= half == -1
    offsets = None if np.isnan(zones).all() else zones[rows]
    places = {date: place for place, date in enumerate(dict.fromkeys(dates.tolist()))}
    codes = np.array([places[date] for date in dates], np.int32)
    return _Parts(_Dates(stamps, list(places), codes[rows]), seconds, short, offsets, meridian)


def _around(stamp: str) -> tuple[str, float, float]:
    """What stands round a time: its date, the hours that AM or PM adds or else -1, and its zone.

    The hours are NaN if something there is not understood.
    """
    before, after = stamp.partition("\n")[0], stamp.partition("\n")[2].lstrip("\n")
    halves = [half for text in (before, after) if (half := _HALF.search(text[:200].lower()))]
    hours = (0.0 if halves[0][1] or halves[0][2] else 12.0) if halves else -1.0
    date = _HALF.sub("", before.lower()).strip() if halves else before
    rest = _HALF.sub("", after[:200].lower()).strip(" ,").removesuffix("uhr")
    zone = zone_offset(rest) if rest else np.nan
    if rest and np.isnan(zone):
        if re.fullmatch(r"(19|20)\d\d", rest) or not date:
            date = f"{date} {rest}".strip()  # as in "Mar 25 14:05:00 2024"
            hours = hours if any(day(date, order) > -1e9 for order in DATE_ORDERS) else np.nan
            date = "" if np.isnan(hours) else date
        else:
            hours = np.nan
    return date, hours, zone


def _undated(seconds: Array, stamps: Column, clock: Clock, notes: list[str]) -> Array:
    steps = np.diff(seconds)
    midnights = steps < -DAY / 2
    if clock.elapsed and midnights.any():
        # A sheet that shows h:mm:ss drops whole days, and then the steps go on as before.
        longest = np.maximum.accumulate(steps)
        after = np.append(steps[1:], np.inf)
        midnights &= (steps + DAY <= 3 * longest) & (after >= (steps + DAY) / 3)
        midnights &= seconds.max() < DAY
    if midnights.any():
        line = stamps.lines[np.argmax(midnights) + 1]
        notes.append(f"the clock has no dates, and is taken to pass midnight at line {line}")
        seconds = seconds + DAY * np.append(0, np.cumsum(midnights))
    return seconds


def _only_reading(
    days: _Dates, times: Array, orders: tuple[str, ...], clock: Clock, notes: list[str]
) -> dict[str, Array]:
    """The orders in which the dates can be read, if all give the same intervals."""
    readings = {o: found for o in orders if (found := days_in(days.texts, o)) is not None}
    if not readings:
        misfits = {o: [text for text in days.texts if np.isnan(day(text, o))] for o in orders}
        order = min(orders, key=lambda order: len(misfits[order]))
        days.refuse(misfits[order][0], f"is not a date in the order {order}; write 2024-03-25")
    start = read_one(clock.start, 3600)[0] if clock.start else ""
    readings = {o: t for o, t in readings.items() if not np.isnan(day(start, o))} or readings
    if _agree(readings):
        usual = clock.usual_order
        return {usual: readings[usual]} if usual in readings else readings
    shown = shown_by_the_times({order: t[days.rows] for order, t in readings.items()}, times)
    if clock.usual_order in shown:
        notes.append(
            f"the dates are read as {clock.usual_order}, as the heading or the format says; "
            f"if they are not, give {option('date_order')}"
        )
        return {clock.usual_order: readings[clock.usual_order]}
    if _agree(left := {order: readings[order] for order in shown}):
        notes.append(
            f"the dates are read as {shown[0]}, for in another order they would jump about; "
            f"if they do, give {option('date_order')}"
        )
        return left
    ambiguous = len({day(days.texts[0], order) for order in readings}) > 1
    return days.column.refuse(
        0,
        f"{'has a date that' if ambiguous else 'and the other dates'} can be read in more than "
        f"one order; set {option('date_order')} to {' or '.join(sorted(readings))}",
        option="date_order",
        choices=sorted(readings),
    )


def _agree(readings: dict[str, Array]) -> bool:
    first, *others = readings.values()
    return not any(np.ptp(first - other) for other in others)
