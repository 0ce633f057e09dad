"""A river's or a tide gauge's file, as the stage of a boundary."""

import re
from collections.abc import Callable
from typing import Any

import numpy as np

from wellflow import _checks, _files
from wellflow._checks import Array
from wellflow._units import LENGTH, TIME, Units
from wellflow.errors import InputError
from wellflow.models.fields.gauge import Gauge
from wellflow.records.reader import read_record
from wellflow.records.readings import as_units
from wellflow.records.record import Record
from wellflow.records.start import Start, start_instant
from wellflow.records.tables.cells import option
from wellflow.records.to_drawdown import MEASURES

RESTS = ("first", "mean")
_TIDAL_CROSSINGS = 6  # from which a record is taken as a tide


def read_gauge(
    path: _files.PathLike,
    *,
    units: tuple[str, str] = ("m", "d"),
    start: Start | None = None,
    rest: float | str | None = None,
    **options: Any,
) -> Gauge:
    """Read the levels of a river or the sea, for the ``stage`` of a ``River`` or a ``Stream``.

    Args:
        path: Any file that ``read_field_file`` reads.
        units: The length and the time to give the readings in.
        start: Time zero by the file's clock, such as the start of a pumping test; by default, the
            file's own zero or its first reading. Earlier readings are kept, at negative times.
        rest: The level with which the aquifer is at rest: a number in ``units``, the ``"first"``
            reading or the ``"mean"``. By default it is the mean of a tide, and else the first.
        **options: As ``read_field_file`` takes them, such as ``column`` and ``level_unit``. Give
            ``measure="depth"`` if the figures grow as the water falls.

    Returns:
        The gauge.
    """
    if unknown := options.keys() - {*(read_record.__kwdefaults__ or ())}:
        raise InputError(f"read_gauge has no argument {min(unknown)}")
    record = gauge_record(lambda **more: read_record(path, start=start, **options | more))
    return as_gauge(record, as_units(units), start, rest, stated="measure" in options)


def gauge_record(read: Callable[..., Record]) -> Record:
    """What ``read`` gives. In a well's file a column of tide is not the level, and here it is."""
    try:
        return read()
    except InputError as error:
        asked = error.code == "no-column"
        tides = [name for name in error.choices if asked and re.search(r"(?i)\btides?\b", name)]
        if len(tides) != 1:
            raise
    return read(column=tides[0])


def as_gauge(
    record: Record, units: Units, start: Start | None, rest: float | str | None, *, stated: bool
) -> Gauge:
    """A record of levels as a gauge. ``stated`` is whether the user gave its measure."""
    where = record.source
    if record.absolute:
        raise InputError(f"{where}: the levels include the air's pressure; take that off first")
    if not stated and (record.measure or record.role) == "depth":
        raise InputError(
            f"{where}: at a gauge, a depth may be of the water or down to it; set "
            f"{option('measure')} to head if the figures grow as the water rises, or else to depth",
            option="measure",
            choices=("head", "depth"),
        )
    seconds = record.instants - start_instant(record, start)
    if (back := np.flatnonzero(np.diff(seconds) < 0)).size:
        raise InputError(
            f"{where}, line {record.lines[back[0] + 1]}: the time runs backwards; correct it, or "
            "if the clocks changed give the times with their offsets"
        )
    seconds, index = np.unique(seconds, return_inverse=True)
    if seconds.size < 2:
        raise InputError(f"{where}: a gauge needs readings at two times or more")
    upward = -MEASURES.get(record.measure or record.role, -1)
    metres = upward * np.bincount(index, record.values) / np.bincount(index)
    levels = units.convert(metres, 1.0, LENGTH)
    mean = float(np.trapezoid(levels, seconds) / np.ptp(seconds))
    crossings = _crossings(seconds, levels - mean)
    if tidal := crossings.size >= _TIDAL_CROSSINGS and _is_regular(crossings):
        gap = int(np.diff(seconds).argmax())
        if seconds[gap + 1] - seconds[gap] > 0.75 * np.median(np.diff(crossings)):
            line = record.lines[np.searchsorted(index, gap + 1)]
            raise InputError(
                f"{where}, line {line}: the gap before this reading is too long to follow the tide "
                "across; fill it in from a tide table, or cut the file short of it"
            )
        # Whole cycles only, since part of one would shift the mean.
        first, last = crossings[0], crossings[(crossings.size - 1) // 2 * 2]
        mean = float(np.interp(np.linspace(first, last, 20 * seconds.size), seconds, levels).mean())
    if rest is None or isinstance(rest, str):
        word = _checks.choice("rest", RESTS[tidal] if rest is None else rest, RESTS)
        rest = mean if word == "mean" else float(levels[0])
    else:
        rest = upward * _checks.number("rest", rest)
    return Gauge(units.convert(seconds, 1.0, TIME), levels, rest=rest)


def _crossings(t: Array, rise: Array) -> Array:
    """When the level passes well above its mean after being well below, and the reverse."""
    clear = np.flatnonzero(np.abs(rise) > 0.3 * rise.std())
    return t[clear[1:][np.diff(np.sign(rise[clear])) != 0]]


def _is_regular(crossings: Array) -> bool:
    periods = crossings[2:] - crossings[:-2]
    return bool(np.median(np.abs(periods / np.median(periods) - 1)) < 0.15)
