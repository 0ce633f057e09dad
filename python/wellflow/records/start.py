"""When the pump started, on a record's own clock."""

import datetime
from typing import TypeAlias

import numpy as np

from wellflow._checks import Array
from wellflow._units import DAY, TIME, Units, tidy
from wellflow.errors import InputError
from wellflow.records.record import Record
from wellflow.records.tables import clock, dates
from wellflow.records.tables.cells import kind, option
from wellflow.records.zones import start_offset

Start: TypeAlias = str | datetime.datetime | datetime.time


def as_stamp(start: Start | None) -> str | None:
    """The start as text, if it is a stamp and not a span of time."""
    text = "" if start is None else tidy(str(start))
    return text if kind(text) == "c" else None


def start_instant(record: Record, start: Start | None) -> float:
    """A start among ``record.instants``: a stamp, a time after the file's zero, or that zero.

    The zero of a file of stamps is its first reading.

    Args:
        record: The record whose clock the start is given by.
        start: A stamp, a time such as "90 s", or None.

    Returns:
        The start, in seconds on the clock of ``record.instants``.
    """
    stamp = as_stamp(start)
    if stamp is not None and record.clock != "elapsed":
        return _stamped(record, stamp)
    delay = 0.0
    if start is not None and stamp is None:
        delay = Units("m", "s").read(tidy(str(start)), TIME, option("start"))
    if record.clock == "elapsed":
        return delay
    if record.zero is None:
        return float(record.instants.min()) + delay
    return record.zero - (0.0 if record.offsets is None else float(record.offsets[0])) + delay


def since_start(record: Record, instant: float) -> Array:
    """Each reading's seconds after the start, which some must follow."""
    seconds = record.instants - instant
    if record.clock != "elapsed":
        seconds = seconds.round(6)  # which is all that a count from 1970 holds
    if not np.any(seconds > 0):
        words = f"no reading is later than the pump's start; check {option('start')}"
        raise InputError(f"{record.source}: {words}", option="start")
    return seconds


def _stamped(record: Record, stamp: str) -> float:
    date, seconds, offset = clock.read_one(stamp, clock.lead(record.time_unit) or 3600)
    unreadable = InputError(
        f"{option('start')}: cannot read {stamp!r:.60}; write it as 2024-03-25 14:05:00",
        option="start",
    )
    if not seconds <= DAY:
        raise unreadable
    if not np.isnan(offset) and not record.zoned:
        raise InputError(
            f"{option('start')} has a time zone and the readings have none; "
            f"give it by the logger's clock, with no zone, or give {option('time_zone')}",
            option="start",
        )
    if record.clock == "time-of-day":
        # A pump started at 23:50 and first read at 00:10 was started the day before.
        return seconds - DAY if seconds - record.seconds[0] > DAY / 2 else seconds
    if date:
        orders = record.date_orders or tuple((order, 0.0) for order in dates.DATE_ORDERS)
        days = {order: dates.day(date, order) * DAY - shift for order, shift in orders}
        days = {order: day for order, day in days.items() if not np.isnan(day)}
        if not days:
            raise unreadable
        if len(set(days.values())) > 1:
            raise InputError(
                f"{record.source}: the dates, or the start, can be read in more than one order; "
                f"set {option('date_order')} to {' or '.join(days)}",
                option="date_order",
                choices=days,
            )
        seconds += days.popitem()[1]
    else:
        seconds += record.seconds.min() // DAY * DAY
    return seconds - (start_offset(record, seconds) if np.isnan(offset) else offset)
