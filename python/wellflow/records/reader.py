"""Read one series from a field file."""

import os
import re
from collections.abc import Iterable

import numpy as np

from wellflow import _checks, _files
from wellflow._checks import Array
from wellflow._units import WATER_COLUMN, tidy
from wellflow.errors import InputError
from wellflow.records import columns, levels, rows
from wellflow.records.body import read_columns
from wellflow.records.cells import printable, some_lines
from wellflow.records.dates import DATE_ORDERS
from wellflow.records.headings import LEVEL_ROLES, Heading, counts_from, is_time_unit, parse_heading
from wellflow.records.numbers import decimal_mark, read_numbers
from wellflow.records.record import Quantity, Record
from wellflow.records.spans import Column
from wellflow.records.start import Start, as_stamp
from wellflow.records.table import Table
from wellflow.records.text import MAX_MEGABYTES, Text
from wellflow.records.times import Timing, read_times
from wellflow.records.units import column_unit, unit_size


def read_record(
    path: _files.PathLike,
    *,
    quantity: Quantity = "level",
    time_unit: str | None = None,
    level_unit: str | None = None,
    rate_unit: str | None = None,
    time_column: str | int | None = None,
    column: str | int | None = None,
    weight_column: str | int | None = None,
    well: str | None = None,
    sheet: str | None = None,
    measure: str | None = None,
    start: Start | None = None,
    date_order: str | None = None,
    decimal: str | None = None,
) -> Record:
    """Read a file's raw series. The options are those of ``read_field_file``, and:

    Args:
        quantity: What to read: a "level" (a logger's, or dips), a "barometer" or a "rate".
        rate_unit: The unit of a rate, if the file does not state it.
        start: Serves only to settle how times and dates are written. No reading is left out.
    """
    _checks.choice("quantity", quantity, ("level", "barometer", "rate"))
    measure = keyword("measure", measure, levels.MEASURES)
    date_order = keyword("date_order", date_order, DATE_ORDERS)
    decimal = keyword("decimal", decimal, ".,")
    _check_text(time_unit=time_unit, level_unit=level_unit, well=well, sheet=sheet)
    table = _open(path, sheet)
    wanted = columns.Wanted(quantity, time_column, column, weight_column, time_unit)
    layout = columns.choose(table, wanted)
    stamped = layout.numbered or layout.clock == layout.time
    if not stamped:
        time_unit = column_unit(table, layout.time, time_unit, "time_unit")
    notes = list(table.notes)
    read = read_columns(table, layout.indices)
    read, series = rows.of_one_series(read, layout, well, notes, quantity)
    heading = _level_heading(table, layout, series)
    name, given = ("rate_unit", rate_unit) if quantity == "rate" else ("level_unit", level_unit)
    beside = "" if layout.unit is None else rows.only_unit(read[layout.unit], read[layout.level])
    unit = column_unit(table, layout.level, given, name, beside or heading.unit or "")
    notes[:0] = _first_notes(table, layout, None if stamped else time_unit, unit)

    numeric = [read[i] for i in (layout.level, layout.time) if i != layout.clock]
    mark = decimal or decimal_mark(numeric, table.sample, logger=table.format != "table")
    if mark == "," and not decimal:
        notes.append("the decimal mark is a comma")
    values = read_numbers(read[layout.level], mark, unit, table.gaps)
    timing = Timing(as_stamp(start), date_order, time_unit, mark)
    times = read_times(table, layout, read, timing, notes)
    instants = times.seconds if times.offsets is None else times.seconds - times.offsets
    kept = rows.usable(read[layout.time], instants, values, notes)
    warnings = rows.shared_times(table.source, instants[kept], values[kept])
    role = _role(heading, unit)
    absolute = _absolute(table, heading, unit) if quantity == "level" else False
    _tell_of_the_air(table, role, absolute, notes, warnings)
    air = _barometer(table, layout, read, mark)
    weight = None if layout.weight is None else read_numbers(read[layout.weight], mark, "weights")
    return Record(
        table.source,
        times.seconds[kept],
        times.clock,
        values[kept] * unit_size(unit, name),
        read[layout.time].lines[kept],
        format=table.format,
        quantity=quantity,
        column=table.title(layout.level),
        unit=unit,
        time_unit=time_unit or table.headings[layout.time].unit,
        measure=measure or _measure(table, layout, heading, role, mark),
        role=role,
        counts_from=counts_from(table.headings[layout.time]),
        absolute=absolute,
        offsets=None if times.offsets is None else times.offsets[kept],
        zoned=times.offsets is not None,
        zero=times.zero,
        date_orders=times.date_orders,
        barometer=None if air is None else air[kept],
        weight=None if weight is None else weight[kept],
        notes=tuple(notes),
        warnings=(*table.warnings, *warnings),
    )


def keyword(name: str, value: str | None, options: Iterable[str]) -> str | None:
    """An option that is one of a few words, however it is spelled."""
    if isinstance(value, str):
        value = re.sub("[ _]", "-", tidy(value).lower())
    return None if value is None else _checks.choice(name, value, tuple(options))


def _check_text(**options: object) -> None:
    for name, value in options.items():
        if value is not None and not (isinstance(value, str) and value.strip()):
            raise InputError(f"{name} must be text, and not empty; got {value!r:.60}")


def _open(path: _files.PathLike, sheet: str | None) -> Table:
    """The file's table, by its content and whatever its name."""
    if not isinstance(path, str | os.PathLike):
        raise InputError(f"path must be a file's name; got {path!r:.60}")
    from wellflow.records.formats import open_table

    return open_table(
        Text(printable(path), _files.read_bytes(path, megabytes=MAX_MEGABYTES)), sheet
    )


def _level_heading(table: Table, layout: columns.Layout, series: str) -> Heading:
    """The level's heading; or the series' name, if that says more."""
    heading, named = table.headings[layout.level], parse_heading(series)
    return named if not heading.role and len(series) > 3 and named.role in LEVEL_ROLES else heading


def _role(heading: Heading, unit: str) -> str:
    if unit.lower() in WATER_COLUMN and heading.role not in LEVEL_ROLES[:4]:
        return "pressure"
    return heading.role if heading.role in LEVEL_ROLES else ""


def _measure(
    table: Table, layout: columns.Layout, heading: Heading, role: str, mark: str
) -> str | None:
    """What the level is, by its format, its heading, or how it goes with a pressure beside it."""
    if known := heading.measure or {"depth": "depth", "pressure": "head"}.get(role):
        return known
    pressures = [i for i, each in enumerate(table.headings) if each.role == "pressure"]
    if role != "level" or len(pressures) != 1:
        return None
    lines = np.zeros(len(table.sample), np.int32)
    columns = [Column.of("", "", table.cells(i), lines) for i in (layout.level, *pressures)]
    pairs = np.array([column.decimals(mark) for column in columns])
    pairs = pairs[:, np.all(pairs > -999, axis=0)]
    if pairs.shape[1] < 5 or not np.ptp(pairs, axis=1).all():
        return None
    together = np.corrcoef(pairs)[0, 1]
    # The air alone moves an absolute pressure and a well's level in opposite ways.
    return "head" if together > 0.99 else None


def _absolute(table: Table, heading: Heading, unit: str) -> bool | None:
    """Whether the level includes the air's pressure, by its heading or else by its format."""
    words = f"{heading.name} {unit}".lower().replace("_", " ")
    if re.search(r"(?<!un)(?<!temp )(?<!temperature )compensated|\bdiff|\bpsig\b", words):
        return False
    if re.search(r"\babs(olute?)?\b.*\b(pres|dru)|pres.*\babs|\bpsia\b|uncompensated", words):
        return True
    # HOBOware makes a level or a depth only by way of a barometer.
    return False if table.format == "HOBO" and heading.measure else table.absolute


def _tell_of_the_air(
    table: Table, role: str, absolute: bool | None, notes: list[str], warnings: list[str]
) -> None:
    logger = table.format != "table"
    if absolute:
        warnings.append(
            "the logger reads absolute pressure, so every change in the air's pressure is taken "
            "for drawdown; subtract a barometer's record"
        )
    elif absolute is None and (logger or role == "pressure"):
        whose = f"this {table.format} logger's levels" if logger else "the pressures"
        notes.append(f"{whose} are used as they are, with no correction for the air's pressure")


def _barometer(
    table: Table, layout: columns.Layout, read: dict[int, Column], mark: str
) -> Array | None:
    """The file's own barometer. It may not be wanted, so a fault in it is only a gap."""
    unit = None if layout.barometer is None else table.headings[layout.barometer].unit
    if layout.barometer is None or unit is None or is_time_unit(unit):
        return None
    values = read[layout.barometer].decimals(mark)
    return np.where(values > -999, values * unit_size(unit, "level_unit"), np.nan)


def _first_notes(
    table: Table, layout: columns.Layout, time_unit: str | None, unit: str
) -> list[str]:
    time = f"time ({time_unit})" if time_unit else "the clock"
    notes = [
        f"{time} is read from {table.title(layout.time)}, "
        f"and the level ({unit}) from {table.title(layout.level)}"
    ]
    if table.format != "table":
        notes[0] += f" of this {table.format} file"
    elif table.figures_above:
        lines = some_lines(table.figures_above)
        notes.append(f"figures above the table are taken as notes, and not read: {lines}")
    if unit.lower() in WATER_COLUMN:
        notes.append("pressure is turned into a height of fresh water, at 1000 kg/m3")
    return notes
