"""Read one well's times and drawdowns from a field file."""

from __future__ import annotations

import re
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

import numpy as np

from wellflow import _files
from wellflow._checks import Array
from wellflow._units import LENGTH, TIME, Units, tidy
from wellflow.errors import Caveat, InputError
from wellflow.models.results import Frozen
from wellflow.records import to_drawdown as levels
from wellflow.records.reader import keyword, read_record
from wellflow.records.record import Record, in_order, noted, warned, without
from wellflow.records.start import Start, as_stamp, since_start, start_instant
from wellflow.records.tables import clock
from wellflow.records.tables.cells import option
from wellflow.records.tables.headings import is_time_unit, unit_in
from wellflow.records.tables.units import unit_size
from wellflow.records.zones import in_zone

if TYPE_CHECKING:
    import pandas as pd

_SI = Units("m", "s")


@dataclass(frozen=True, eq=False)
class Readings(Frozen):
    """One well's drawdowns at the times ``t`` since the pump started.

    Attributes:
        t: The times, of shape (n,); since the pump stopped, if ``from_stop``.
        drawdown: The drawdowns, of shape (n,). Of a "recovery", they are the change since the
            pump stopped, so that a rise is negative.
        units: The names of their length and time.
        notes: What was assumed.
        assumed_start: The first clock stamp, if the pump was taken to start then.
        weight: Each reading's weight in a fit, if a column of weights was asked for.
        warnings: Doubts that could change a result.
        measure: What the file's levels were taken to be.
        from_stop: Whether time zero is the pump's stop.
    """

    t: Array
    drawdown: Array
    units: tuple[str, str]
    notes: tuple[str, ...]
    assumed_start: str | None = None
    weight: Array | None = None
    warnings: tuple[Caveat, ...] = ()
    measure: str | None = None
    from_stop: bool = False

    def to_frame(self) -> pd.DataFrame:
        """The readings as a table."""
        import pandas as pd

        return pd.DataFrame({"t": self.t, "drawdown": self.drawdown})


def read_field_file(
    path: _files.PathLike,
    *,
    units: tuple[str, str] = ("m", "d"),
    time_unit: str | None = None,
    level_unit: str | None = None,
    time_column: str | int | None = None,
    column: str | int | None = None,
    weight_column: str | int | None = None,
    well: str | None = None,
    sheet: str | None = None,
    measure: str | None = None,
    static: str | None = None,
    start: Start | None = None,
    date_order: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    first_row: int | None = None,
    roles: str | None = None,
    injection: bool = False,
    time_zone: str | None = None,
) -> Readings:
    """Read a text table, a workbook, or the export of a logger or a database, even in a zip.

    Nothing but ``path`` is needed if the file's header says enough. Where it does not, the
    ``InputError`` names the option to give.

    Args:
        path: The file, or ``-`` for standard input.
        units: The length and the time in which to return the readings.
        time_unit, level_unit: The file's own units, if it does not state them.
        time_column, column: The time's column and the level's, by heading or by number from 1.
        weight_column: A column with each reading's weight in a fit.
        well: Which rows to read, if a column names several wells or series.
        sheet: Which sheet of a workbook to read, or which file of a zip.
        measure: What the level is: "drawdown", "head-change", "depth" (to water), "head",
            "recovery" (the rise since the stop) or "residual-drawdown".
        static: The depth or head before pumping, such as "9.43 ft".
        start: When the pump started, by the file's clock: a stamp, or a time such as "90 s".
        date_order: "dmy", "mdy" or "ymd".
        decimal: The decimal mark, "." or ",".
        encoding: The text's encoding, such as "cp1250", if it is not found.
        first_row: The number of the line, or of the sheet's row, on which the readings begin.
        roles: What the columns hold: in order, as "well,date,time,skip,level", or by heading or
            number, as "STN=well,2=date".
        injection: Whether the water rose, for a file that does not say which way is down.
        time_zone: The zone of stamps that state none, as "Europe/Amsterdam" or "UTC+01:00".

    Returns:
        The times after the pump's start, their drawdowns, and notes of what was assumed.

    Examples:
        >>> path = "examples/data/gumly_gumly/well_30602.csv"
        >>> wf.records.read_field_file(path, units=("ft", "min")).t[:3]
        array([2., 4., 6.])
    """
    as_units(units)
    record = read_record(
        path,
        time_unit=time_unit,
        level_unit=level_unit,
        time_column=time_column,
        column=column,
        weight_column=weight_column,
        well=well,
        sheet=sheet,
        measure=measure,
        start=start,
        date_order=date_order,
        decimal=decimal,
        encoding=encoding,
        first_row=first_row,
        roles=roles,
    )
    if static is None:  # one that is given has the air in it
        record = _without_the_air(record)
    return to_readings(
        record, units=units, start=start, static=static, injection=injection, time_zone=time_zone
    )


def _without_the_air(record: Record) -> Record:
    """An absolute pressure less the file's own barometer, if that was read throughout."""
    if not record.absolute or record.barometer is None or np.isnan(record.barometer).any():
        return record
    return replace(
        record,
        values=record.values - record.barometer,
        absolute=False,
        notes=(*record.notes, "the file's barometer is subtracted from its absolute pressure"),
        warnings=without(record.warnings, "absolute-pressure"),
    )


def to_readings(
    record: Record,
    *,
    units: tuple[str, str] = ("m", "d"),
    start: Start | None = None,
    instant: float | None = None,
    static: str | None = None,
    measure: str | None = None,
    injection: bool = False,
    time_zone: str | None = None,
) -> Readings:
    """A record's drawdowns after the pump's start.

    Args:
        record: Levels, as ``read_record`` or a correction gives them.
        instant: The start as one of ``record.instants``, in the place of ``start``.
        units, start, static, measure, injection, time_zone: As for ``read_field_file``.

    Returns:
        The times after the start, and their drawdowns.

    Examples:
        >>> record = wf.records.read_record("examples/data/gumly_gumly/well_30602.csv")
        >>> wf.records.to_readings(record, units=("ft", "min"), start="3 min").t[:3]
        array([1., 3., 5.])
    """
    target = as_units(units)
    measure = keyword("measure", measure, levels.MEASURES) or record.measure
    record = in_order(in_zone(replace(record, measure=measure), time_zone))
    counted, assumed = record.clock == "elapsed" or record.zero is not None, None
    if instant is None:
        instant = start_instant(record, start)
        assumed = None if counted or start is not None else record.stamp(instant)
        if record.clock == "elapsed" and as_stamp(start):
            note = "the file has no clock, so its own time zero is taken as the start"
            record = noted(record, note)
        elif assumed or (start is None and record.format != "table"):
            when = f"at the first reading, {assumed}" if assumed else "with the logger"
            words = f"the pump is taken to start {when}; if not, give {option('start')}"
            record = noted(record, Caveat("start-assumed", words))
    seconds = since_start(record, instant)
    pumped, toward = seconds > 0, -1 if injection else 1
    level = None if static is None else static_level(static)
    if measure is None:
        known = start is not None or counted or bool(seconds[0] < 0)
        record = levels.with_inferred_measure(record, seconds, level, toward, known)
    drawdown, record = levels.to_drawdown(record, seconds, level, toward)
    measure, metres = record.measure, unit_size(record.unit, "level_unit")
    if start and record.format != "table" and (record.role, measure) == ("level", "head"):
        rise = levels.pump_effect(seconds[pumped], -metres * drawdown, start_known=True)
        if rise == toward:
            words = (
                f"the logger's level {'falls' if injection else 'rises'} just after the start; "
                f"if it was set to give depths to water, set {option('measure')} to depth"
            )
            record = warned(record, Caveat("level-moves-against-pump", words))
    notes, from_stop = record.notes, start is None and _from_stop(record, seconds[pumped])
    if from_stop:
        note = f"times are taken to run from the pump's stop; if not, give {option('start')}"
        notes = (*without(notes, "start-assumed"), note)
        measure = "residual-drawdown" if measure == "drawdown" else measure
    plain = counted and record.time_unit and not clock.lead(record.time_unit)
    size = unit_size(record.time_unit or "s", "time_unit") if plain else 1.0
    return Readings(
        target.convert(levels.as_written(seconds[pumped], size), size, TIME),
        target.convert(drawdown, metres, LENGTH),
        (target.length, target.time),
        notes,
        assumed,
        None if record.weight is None else _weights(record.where(pumped)),
        record.warnings,
        measure,
        from_stop,
    )


def _from_stop(record: Record, seconds: Array) -> bool:
    """Whether a record's time zero is the pump's stop."""
    if record.measure not in (*levels.RECOVERIES, "drawdown"):
        return False
    if record.counts_from or record.measure == "drawdown":
        return record.counts_from == "stop"
    # Readings come thick and fast after the stop, so a late first time is from the start.
    return seconds.size < 2 or bool(seconds[0] <= 10 * (seconds[1] - seconds[0]))


def as_units(units: object) -> Units:
    """Check the ``units`` argument."""
    if not isinstance(units, tuple | list) or len(units) != 2:
        raise InputError(
            f'units must be a length and a time, such as ("m", "d"); got {units!r:.60}'
        )
    return Units(*units)


def _weights(record: Record) -> Array | None:
    if record.weight is not None and not np.all(good := record.weight >= 0):
        raise InputError(
            f"{record.source}, line {record.lines[np.argmin(good)]}: this is not a weight; "
            "give a number, zero or more"
        )
    return record.weight


def static_level(static: object) -> float:
    """A static level in metres of water, though it be given as a pressure."""
    written = re.fullmatch(r"(.*?\d)\s*((?![eE][-+\d])[^\W\d].*)", tidy(str(static)))
    if written and (unit := unit_in(written[2])) and not is_time_unit(unit):
        return _SI.read(f"{written[1]} m", LENGTH, option("static")) * unit_size(unit, "level_unit")
    return _SI.read(static, LENGTH, option("static"))
