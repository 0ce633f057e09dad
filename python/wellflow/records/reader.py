"""Read one series from a field file."""

import os
import re
from collections.abc import Iterable
from typing import Any

import numpy as np

from wellflow import _checks, _files
from wellflow._checks import Array
from wellflow._units import WATER_COLUMN, tidy
from wellflow.errors import InputError
from wellflow.records import columns, levels
from wellflow.records.cells import GAPS, Column, kind, option, printable, some_lines
from wellflow.records.clock import DATE_ORDERS
from wellflow.records.headings import LEVEL_ROLES, counts_from
from wellflow.records.numbers import decimal_mark, read_numbers
from wellflow.records.record import Quantity, Record
from wellflow.records.start import Start, as_stamp
from wellflow.records.table import Table
from wellflow.records.text import text_table
from wellflow.records.times import Timing, read_times

MAX_MEGABYTES = 1000
# Loggers and databases write these for a reading that is missing.
_NO_DATA = (-999.0, -999.9, -999.99, -999.25, -9999.0, -9999.9, -9999.99, -99999.0)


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
    layout = columns.choose(table, time_column, column, weight_column, quantity=quantity)
    stamped = table.kind(layout.time) == "c"
    if not stamped:
        time_unit = columns.column_unit(table, layout.time, time_unit, "time_unit")
    name, given = ("rate_unit", rate_unit) if quantity == "rate" else ("level_unit", level_unit)
    unit = columns.column_unit(table, layout.level, given, name)
    notes = _first_notes(table, layout, None if stamped else time_unit, unit)

    read = _chosen_rows(table.read(layout.indices), layout, well, notes)
    numeric = [read[layout.level]] if stamped else [read[layout.level], read[layout.time]]
    mark = decimal or decimal_mark(numeric, table.sample, logger=bool(columns.maker(table)))
    if mark == "," and not decimal:
        notes.append("the decimal mark is a comma")
    values = read_numbers(read[layout.level], mark, unit)
    times = read_times(
        table, layout, read, Timing(as_stamp(start), date_order, time_unit, mark), notes
    )
    instants = times.seconds if times.offsets is None else times.seconds - times.offsets
    rows = _usable_rows(read[layout.time], instants, values, notes)
    role = _role(table, layout.level, unit)
    return Record(
        table.source,
        times.seconds[rows],
        times.clock,
        values[rows] * columns.unit_size(unit, name),
        read[layout.time].lines[rows],
        format=columns.maker(table) or "table",
        quantity=quantity,
        column=table.title(layout.level),
        unit=unit,
        time_unit=time_unit or table.headings[layout.time].unit,
        measure=measure or {"depth": "depth", "pressure": "head"}.get(role),
        role=role,
        counts_from=counts_from(table.headings[layout.time]),
        offsets=None if times.offsets is None else times.offsets[rows],
        zoned=times.offsets is not None,
        zero=times.zero,
        date_orders=times.date_orders,
        weight=None
        if layout.weight is None
        else read_numbers(read[layout.weight], mark, "weights")[rows],
        notes=tuple(notes),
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
    source, data = printable(path), _files.read_bytes(path, megabytes=MAX_MEGABYTES)
    if data.startswith(b"PK\x03\x04"):
        from wellflow.records.formats.workbook import workbook_table

        return workbook_table(data, source, sheet)
    if data.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError(f"{source}: an old or locked Excel file; save it as xlsx or CSV")
    if sheet is not None:
        raise InputError(f"{source}: this is not a workbook; leave out {option('sheet')}")
    text = _files.decode(data, source)
    del data
    if "<Body_xle" in text[:2000]:
        from wellflow.records.formats.solinst import xle_table

        return xle_table(text, source)
    return text_table(text, source)


def _role(table: Table, index: int, unit: str) -> str:
    role = table.headings[index].role
    if unit.lower() in WATER_COLUMN and role not in LEVEL_ROLES[:4]:
        return "pressure"
    return role if role in LEVEL_ROLES else ""


def _first_notes(
    table: Table, layout: columns.Layout, time_unit: str | None, level_unit: str
) -> list[str]:
    time = f"time ({time_unit})" if time_unit else "the clock"
    notes = [
        f"{time} is read from {table.title(layout.time)}, "
        f"and the level ({level_unit}) from {table.title(layout.level)}"
    ]
    maker = columns.maker(table)
    if table.figures_above and not maker:
        lines = some_lines(np.array(table.figures_above))
        notes.append(f"figures above the table are taken as notes, and not read: {lines}")
    if maker or _role(table, layout.level, level_unit) == "pressure":
        whose = f"this {maker} logger's levels" if maker else "the pressures"
        notes.append(f"{whose} are used as they are, with no correction for the air's pressure")
    if level_unit.lower() in WATER_COLUMN:
        notes.append("pressure is turned into a height of fresh water, at 1000 kg/m3")
    return notes


def _chosen_rows(
    read: dict[int, Column], layout: columns.Layout, well: str | None, notes: list[str]
) -> dict[int, Column]:
    """The rows that have a time and belong to the well, without remarks or repeated headers."""
    time, level = read[layout.time], read[layout.level]
    keep = np.ones(time.cells.size, bool)
    remarks, untimed = [], []
    # A cell that starts with a digit is meant as a time, so only the few others need a look.
    for row in np.flatnonzero((time.cells < "0") | (time.cells >= ":")):
        cell, has_level = time.cells[row], kind(level.cells[row]) == "n"
        if cell.lower() in GAPS:
            keep[row] = False
            untimed += [time.lines[row]] if has_level else []
        elif kind(cell) == "t" and not has_level:
            keep[row] = False
            remarks += [] if cell.startswith("END") else [time.lines[row]]
    if remarks:
        notes.append(f"text among the readings is passed over: {some_lines(np.array(remarks))}")
    if untimed:
        notes.append(f"levels with no time are left out: {some_lines(np.array(untimed))}")
    keep &= _rows_of_well([read[index] for index in layout.wells], keep, well, time.source)
    if not keep.any():
        raise InputError(f"{time.source}, {time.title}: it has no times; check the column")
    return read if keep.all() else {index: cells.where(keep) for index, cells in read.items()}


def _rows_of_well(names: list[Column], timed: Any, well: str | None, source: str) -> Any:
    wells = [sorted(set(column.cells[timed]) - {""}) for column in names]
    for column, found in zip(names, wells, strict=True):
        if well is not None and tidy(well) in found:
            # A name may be given once, above its readings.
            last = np.maximum.accumulate(np.where(column.cells != "", np.arange(timed.size), 0))
            return column.cells[last] == tidy(well)
    listed = ", ".join(repr(name) for name in max(wells, key=len, default=[])[:10])
    if well is not None:
        have = f"it has {listed}" if listed else "no column is headed Well"
        raise InputError(f"{source}: no rows are of the well {well!r}; {have}")
    if any(len(found) > 1 for found in wells):
        raise InputError(f"{source}: it holds the wells {listed}; choose with {option('well')}")
    return True


def _usable_rows(time: Column, seconds: Array, values: Array, notes: list[str]) -> Any:
    """The rows that have both figures, earliest first."""
    gaps = np.isnan(values) | np.isnan(seconds) | np.isin(values, _NO_DATA)
    if gaps.any():
        notes.append(f"gaps are left out: {some_lines(time.lines[gaps])}")
    rows = np.flatnonzero(~gaps)
    if rows.size > 3 and all(
        np.isclose(x[rows[-1]], x[rows[:-1]].sum()) for x in (seconds, values)
    ):
        notes.append(f"line {time.lines[rows[-1]]} holds the columns' totals, and is left out")
        rows = rows[:-1]
    steps = np.diff(seconds[rows])
    if np.all(steps <= 0) and steps.any():
        rows = rows[::-1]
    if not rows.size:
        raise InputError(f"{time.source}: every reading is a gap; check {option('column')}")
    return rows
