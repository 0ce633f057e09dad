"""Time zones and changes of the clocks, for a record's stamps and for the pump's start."""

import datetime
import functools
import re
import zoneinfo
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from wellflow._checks import Array
from wellflow._units import DAY, HOUR, tidy
from wellflow._wording import first_few
from wellflow.errors import Caveat, InputError
from wellflow.records.record import EPOCH, Record, noted, warned
from wellflow.records.tables.cells import option

_SEARCHED = 15 * 365 * DAY
# Between them, these change on the same nights as most clocks that change at all.
_USUAL = ("Europe/Berlin", "Europe/London", "America/New_York", "Australia/Sydney")
_OFFSET = re.compile(r"(?:utc|gmt|z)? ?(?:([-+])(\d\d?)(?::?([0-5]\d))?)?", re.IGNORECASE)


class _Change(NamedTuple):
    """A change of the clocks: its instant in UTC, and the offsets on either side."""

    instant: float
    before: float
    after: float

    @property
    def window(self) -> tuple[float, float]:
        """The local times that are skipped, or that come twice."""
        low, high = sorted((self.before, self.after))
        return self.instant + low, self.instant + high

    @property
    def day(self) -> str:
        return str(_moment(self.window[0]).date())


def find_zone(name: object, argument: str = option("time_zone")) -> datetime.tzinfo:
    """The zone that a name such as ``Europe/Amsterdam`` or ``UTC-05:00`` stands for."""
    text = tidy(name) if isinstance(name, str) else ""
    if text and (fixed := _OFFSET.fullmatch(text)) and int(fixed[2] or 0) <= 14:
        span = datetime.timedelta(hours=int(fixed[2] or 0), minutes=int(fixed[3] or 0))
        return datetime.timezone(-span if fixed[1] == "-" else span)
    if key := _zone_names().get(text.lower().replace(" ", "_")):
        return zoneinfo.ZoneInfo(key)
    raise InputError(
        f"{argument}: {name!r:.60} is not a known zone; give one such as "
        "Europe/Amsterdam or America/Denver, or UTC+01:00 for a clock that never changes",
        option="time_zone",
    )


@functools.cache
def _zone_names() -> dict[str, str]:
    # Short names are left out: people write CET or EST both for a fixed clock and a changing one.
    return {name.lower(): name for name in zoneinfo.available_timezones() if "/" in name}


def _moment(seconds: float) -> datetime.datetime:
    """A time from 1970, within the years that datetime can hold in any zone."""
    return EPOCH + datetime.timedelta(seconds=float(np.clip(seconds, -6e10, 2.5e11)))


def _offset(zone: datetime.tzinfo, instant: float) -> float:
    moment = _moment(instant)
    local = moment.replace(tzinfo=datetime.UTC).astimezone(zone)
    return (local.replace(tzinfo=None) - moment).total_seconds()


def _changes(zone: datetime.tzinfo, first: float, last: float) -> list[_Change]:
    """The changes whose local times lie between two others."""
    week, found = 7 * DAY, []
    # No clock changed before 1916, and none is known a century ahead.
    for low in np.arange(max(first, -1.8e9) // DAY * DAY - DAY, min(last, 5e9) + DAY, week):
        high, before = low + week, _offset(zone, low)
        if before != (after := _offset(zone, high)):
            while high - low > 1:
                middle = (low + high) // 2
                low, high = (middle, high) if _offset(zone, middle) == before else (low, middle)
            found.append(_Change(high, before, after))
    return [change for change in found if change.window[1] > first and change.window[0] <= last]


def _first_after(seconds: Array, change: _Change) -> int | None:
    """The first row on the changed clock; None if the stamps show that it did not change."""
    low, high = change.window
    inside = np.flatnonzero((seconds >= low) & (seconds < high))
    if not inside.size:
        return int(np.argmax(seconds >= high))
    if change.after > change.before:
        return None
    steps = np.diff(seconds[inside])
    back = np.flatnonzero(steps < 0 if steps.any() else steps == 0)
    if back.size:
        return int(inside[back[0] + 1])
    # With no stamp repeated, readings that run evenly into and out of the hour never changed.
    around = np.diff(seconds[max(inside[0] - 1, 0) : inside[-1] + 2])
    if around.size > inside.size and np.ptp(around) < 1 and around[0] <= HOUR:
        return None
    return int(inside[-1] + 1)


def in_zone(record: Record, time_zone: str | None) -> Record:
    """The record with its ``offsets``, so that its ``instants`` run on through any change.

    Offsets that the file states are kept. With no zone, a likely change draws a warning.

    Args:
        record: A record, which is returned as it is unless it has dates.
        time_zone: A zone such as "Europe/Amsterdam" or "UTC+01:00", or None.
    """
    zone = None if time_zone is None else find_zone(time_zone)
    if record.clock != "dated" or not record.seconds.size:
        return record
    if record.zoned:
        return replace(record, time_zone=time_zone or record.time_zone)
    if zone is None:
        return record if record.offsets is not None else _without_zone(record)
    seconds = record.seconds
    # Elapsed times run on whatever the clocks do.
    changes = [] if record.zero is not None else _changes(zone, seconds.min(), seconds.max())
    rows = [_first_after(seconds, change) for change in changes]
    first = changes[0].before if changes else local_offset(zone, seconds[0])
    offsets = np.full(seconds.size, first)
    record = replace(record, zoned=True, time_zone=time_zone)
    if None in rows:
        words = (
            f"the clocks of {time_zone} changed on {changes[rows.index(None)].day} and this "
            f"file's did not, so it is taken to keep {offset_name(first)}, as at its first "
            f"reading; if it keeps another time, give that as {option('time_zone')}"
        )
        record = warned(record, Caveat("clock-did-not-change", words))
    elif changes:
        for change, row in zip(changes, rows, strict=True):
            offsets[row:] = change.after
        days = ", ".join(change.day for change in changes[:6])
        record = noted(record, f"the clocks of {time_zone} changed on {days}, as is allowed for")
    return replace(record, offsets=offsets)


def local_offset(zone: datetime.tzinfo, seconds: float, *, fold: int = 0) -> float:
    """A zone's offset from UTC when its clocks show a time, for the first time or the second."""
    offset = zone.utcoffset(_moment(seconds).replace(fold=fold))
    return offset.total_seconds() if offset else 0.0


def offset_name(offset: float) -> str:
    """An offset as ``UTC+01:00``."""
    hours, minutes = divmod(round(abs(offset) / 60), 60)
    return f"UTC{'-' if offset < 0 else '+'}{hours:02}:{minutes:02}"


def _without_zone(record: Record) -> Record:
    """Warn of the nights on which clocks often change, and allow for an hour that comes twice."""
    seconds = record.seconds
    # An hour is nothing to readings taken days apart.
    if record.zero is not None or np.all(np.abs(np.diff(seconds)) >= DAY * 2):
        return record
    middle = seconds[seconds.size // 2]  # so that a mistyped century is not searched
    span = max(seconds.min(), middle - _SEARCHED), min(seconds.max(), middle + _SEARCHED)
    likely = sorted(c for name in _USUAL for c in _changes(zoneinfo.ZoneInfo(name), *span))
    if not likely:
        return record
    cure = f"give {option('time_zone')}, such as Europe/Amsterdam, or UTC+01:00 if it never changes"
    offsets, changed, even, doubtful = np.zeros(seconds.size), {}, set(), set()
    for change in likely:
        row = _first_after(seconds, change)
        if row is None:
            even.add(change.day)
        elif 0 < row < seconds.size and change.day not in changed:
            doubtful.add(change.day)
            if way := _shows(seconds, row, change):
                offsets[row:] += change.after - change.before
                changed[change.day] = way
    for day, way in changed.items():
        back = way == "back"
        words = f"the stamps {'go back' if back else 'skip an hour'} on {day}, and the clock "
        words += f"is taken to have been put {way} an hour; {cure}"
        record = warned(record, Caveat("clock-put-back" if back else "clock-put-forward", words))
    if days := sorted(doubtful - {*even, *changed}):
        words = (
            f"the readings run through {first_few(days, 4)}, "
            f"when many clocks change; if this one did, later times are an hour out; {cure}"
        )
        record = warned(record, Caveat("possible-clock-change", words))
    return replace(record, offsets=offsets)


def _shows(seconds: Array, row: int, change: _Change) -> str:
    """Whether the stamps show a clock put "back" or "forward" before a row; or else nothing."""
    if change.after < change.before:
        return "back" if seconds[row] <= seconds[row - 1] else ""
    steps = np.diff(seconds[max(row - 3, 0) : row + 3])
    steps[min(row, 3) - 1] -= HOUR
    return "forward" if steps.size > 2 and np.ptp(steps) < 1 else ""


def start_offset(record: Record, seconds: float) -> float:
    """The offset of a start that states none: the zone's then, or else the readings' about then."""
    if record.time_zone is not None:
        zone = find_zone(record.time_zone)
        choices = {local_offset(zone, seconds, fold=fold) for fold in (0, 1)}
    elif record.offsets is None:
        return 0.0
    else:
        # Every pair of neighbours that the start could lie between, on the clock of either.
        choices, instants = set(), record.instants
        for offset in np.unique(record.offsets):
            row = np.searchsorted(instants, seconds - offset)
            exact = row < instants.size and instants[row] == seconds - offset
            if offset in record.offsets[row if exact else max(row - 1, 0) : row + 1]:
                choices.add(float(offset))
    if len(choices) != 1:
        cure = "with its offset, as 2024-10-27 02:30+01:00"
        raise InputError(
            f"{record.source}: the clocks changed about the time of {option('start')}, which could "
            f"be on either; give {'it ' + cure if record.zoned else option('time_zone')}",
            option="start",
        )
    return choices.pop()
