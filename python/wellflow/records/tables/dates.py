"""Dates as day numbers, and the order in which a file writes them."""

import datetime
import itertools
import re
from collections.abc import Sequence

import numpy as np

from wellflow._checks import Array
from wellflow._units import DAY
from wellflow.records.tables.cells import BARE_MONTH
from wellflow.records.tables.words import MONTHS

DATE_ORDERS = ("dmy", "mdy", "ymd")
#: A spreadsheet's number for 1 January 1970, and its numbers for 1927 to 2119.
SHEET_EPOCH, SHEET_DAYS = 25569, (10_000, 80_000)
_LETTERS = re.compile(r"[^\W\d_]{3,}")


def day(text: str, order: str) -> float:
    """A date's days from 1970 if it can be read in that order, which a year or a name overrules."""
    if re.fullmatch(r"[0-9]{5}([.,]0*)?", text):
        number = int(text[:5])
        return number - SHEET_EPOCH if SHEET_DAYS[0] <= number < SHEET_DAYS[1] else np.nan
    if ordinal := re.fullmatch(r"([12]\d{3})-(\d{3})", text):
        first, last = (day(f"{ordinal[1]}-{date}", "ymd") for date in ("1-1", "12-31"))
        return first + int(ordinal[2]) - 1 if 0 < int(ordinal[2]) <= last - first + 1 else np.nan
    compact = re.fullmatch(r"((?:1[6-9]|2[0-2])\d\d)(\d\d)(\d\d)T?", text)
    numbers = list(compact.groups()) if compact else re.findall(r"\d+", text)
    words = _LETTERS.findall(text.lower())
    months = [named for word in words if (named := MONTHS.get(word[:4]) or MONTHS.get(word[:3]))]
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


def stated_order(text: str) -> str | None:
    """The order of dates that a heading such as ``Date (dd/mm/yyyy)`` states."""
    form = re.search(r"(?i)(?<![a-z])(?:(dd?\W?m)m?|mm?\W?dd?)\W?yy", text)
    return None if form is None else "dmy" if form[1] else "mdy"


def days_by_order(texts: list[str], orders: Sequence[str] = DATE_ORDERS) -> dict[str, Array]:
    """The seconds from 1970 to each date, in each order in which all can be read."""
    months = all(map(BARE_MONTH.fullmatch, texts))
    if months:
        texts = [f"{text} 1" if text[:4].isdecimal() else f"1 {text}" for text in texts]
    found = {}
    for order in orders:
        days = (day(text, "dmy" if months else order) for text in texts)
        found[order] = DAY * np.fromiter(itertools.takewhile(np.isfinite, days), float)
    return {order: seconds for order, seconds in found.items() if seconds.size == len(texts)}


def shown_by_the_times(midnights: dict[str, Array], times: Array) -> list[str]:
    """The orders that the readings themselves allow, given each row's midnight in every order.

    Dates run one way, and a logger that reads every few minutes does not skip a month each night.
    """
    steps = {order: np.diff(seconds) for order, seconds in midnights.items()}
    one_way = [o for o, step in steps.items() if np.all(step >= 0) or np.all(step <= 0)]
    orders, ticks = one_way or list(steps), np.diff(times)
    nights = steps[orders[0]] != 0
    if nights.all() or not nights.any():
        return orders
    longest = np.abs(ticks[~nights]).max()
    # Without a time of day, or with two rows to one time, there is no interval to go by.
    even = [o for o in orders if np.median(np.abs(steps[o] + ticks)[nights]) <= 2 * longest]
    return even or orders


def from_numbers(numbers: Array) -> Array:
    """Seconds from 1970 for a spreadsheet's day numbers, Unix times or 202403251405; else NaN."""
    if np.nanmax(numbers, initial=0) < 1e7:
        known = (numbers >= SHEET_DAYS[0]) & (numbers < SHEET_DAYS[1])
        return np.where(known, day_seconds(numbers) - SHEET_EPOCH * DAY, np.nan)
    figures = np.nan_to_num(numbers).astype(np.int64)
    figures = figures * np.select(
        [figures < 10**8, figures < 10**10, figures < 10**12], [10**6, 10**4, 100], 1
    )
    dates, rows = np.unique(figures // 10**6, return_inverse=True)
    hour, minute, second = figures // 10**4 % 100, figures // 100 % 100, figures % 100
    midnight = np.array([day(str(date), "ymd") if date > 10**7 else np.nan for date in dates])[rows]
    known = (hour <= 24) & (minute < 60) & (second < 60) & (numbers == np.floor(numbers))
    seconds = np.where(known, midnight * DAY + hour * 3600 + minute * 60 + second, np.nan)
    for per_second in (1, 1000) if np.any(np.isnan(seconds) != np.isnan(numbers)) else ():
        if not np.any((numbers < 1e9 * per_second) | (numbers >= 2.2e9 * per_second)):
            return numbers / per_second  # of the years 2001 to 2039
    return seconds


def day_seconds(days: Array) -> Array:
    """Days as the whole minutes or seconds that they stand for, if their decimals allow."""
    typed = days[~np.isnan(days)]
    places = next((n for n in range(9) if np.abs(typed - typed.round(n)).max(initial=0) < 1e-10), 9)
    doubt = 0.5 * DAY / 10**places + 1e-4
    for step in (60, 1):
        rounded = np.round(days * DAY / step) * step
        if not np.any(np.abs(rounded - days * DAY) > doubt):
            return rounded
    return np.round(days * DAY, 3)
