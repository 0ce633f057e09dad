"""Stamps taken apart into a date, a time of day and a zone."""

import re
from dataclasses import replace
from typing import NamedTuple, NoReturn

import numpy as np
from numpy.typing import NDArray

from wellflow._checks import Array, Mask
from wellflow.records.tables.cells import SPELLED_TIME
from wellflow.records.tables.column import Codes, Column, encoded
from wellflow.records.tables.dates import DATE_ORDERS, day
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


class Stamps(NamedTuple):
    """A column of stamps, taken apart."""

    column: Column
    #: The distinct dates as they are written, and which of them each row has.
    dates: list[str]
    rows: Codes
    #: Since midnight, if the first figure is the hour; NaN for a time that cannot be read.
    seconds: Array
    #: Where one colon leaves it open whether the time has hours.
    short: Mask
    offsets: Array | None
    #: Whether any has AM or PM.
    meridian: bool

    def refuse_date(self, date: str, complaint: str) -> NoReturn:
        self.column.refuse(np.argmax(self.rows == self.dates.index(date)), complaint)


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


def read_one(stamp: str, lead: float = 3600) -> tuple[str, float, float]:
    """One stamp's date, its seconds since midnight, and its offset; NaN for what it lacks."""
    parts = take_apart(with_colons(Column.of([stamp])))
    seconds = parts.seconds[0] if ":" in parts.column[0] else np.nan
    seconds /= 3600 / lead if parts.short[0] else 1
    return parts.dates[0], seconds, np.nan if parts.offsets is None else parts.offsets[0]


def with_colons(stamps: Column) -> Column:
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


def take_apart(stamps: Column) -> Stamps:
    """Each stamp's parts. What stands round the time is read once for the rows that share it."""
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
    numbers = {date: number for number, date in enumerate(dict.fromkeys(dates.tolist()))}
    rows = np.array([numbers[date] for date in dates.tolist()], rows.dtype)[rows]
    return Stamps(stamps, list(numbers), rows, seconds, short, offsets, meridian)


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
