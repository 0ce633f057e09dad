"""Read one series from a field file."""

import re
from collections.abc import Iterable
from dataclasses import replace
from typing import NamedTuple

from wellflow import _checks, _files
from wellflow._units import tidy
from wellflow.errors import InputError
from wellflow.records import channel, series_labels
from wellflow.records.level_column import level_column, without_static
from wellflow.records.opening import open_table
from wellflow.records.record import Quantity, Record
from wellflow.records.start import Start, as_stamp
from wellflow.records.tables import rows
from wellflow.records.tables.cells import some_lines
from wellflow.records.tables.column import select
from wellflow.records.tables.cutting import read_columns
from wellflow.records.tables.dates import DATE_ORDERS
from wellflow.records.tables.headings import (
    LEVEL_ROLES,
    Heading,
    counts_from,
    is_pressure,
    is_time_unit,
    parse_heading,
    unit_in,
)
from wellflow.records.tables.joins import with_whole_figures, with_whole_stamps
from wellflow.records.tables.numbers import decimal_mark, read_numbers
from wellflow.records.tables.roles import named_column, with_legends, with_roles
from wellflow.records.tables.table import Table
from wellflow.records.tables.text import Text
from wellflow.records.tables.time_columns import Layout, time_layout
from wellflow.records.tables.times import TimeReader
from wellflow.records.tables.units import column_unit, unit_size
from wellflow.records.to_drawdown import MEASURES


class _Companions(NamedTuple):
    """The columns that are read with a level."""

    unit: int | None
    barometer: int | None
    labels: tuple[int, ...]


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
    encoding: str | None = None,
    first_row: int | None = None,
    roles: str | None = None,
) -> Record:
    """Read a file's raw series, with no notion of a pump's start or of drawdown.

    Args:
        path: The file, or ``-`` for standard input.
        quantity: What to read: a "level" (a logger's, or dips), a "barometer" or a "rate".
        time_unit, level_unit, rate_unit: The file's own units, if it does not state them.
        time_column, column, weight_column, well, sheet, measure: As for ``read_field_file``.
        start: Serves only to settle how times and dates are written. No reading is left out.
        date_order, decimal, encoding, first_row, roles: As for ``read_field_file``.

    Returns:
        The readings, oldest first, in seconds and in metres of water or m3/s.

    Examples:
        >>> record = wf.records.read_record("examples/data/gumly_gumly/well_30602.csv")
        >>> record.clock, record.unit
        ('elapsed', 'ft')
    """
    _checks.choice("quantity", quantity, ("level", "barometer", "rate"))
    measure = keyword("measure", measure, MEASURES)
    date_order = keyword("date_order", date_order, DATE_ORDERS)
    decimal = keyword("decimal", decimal, ".,")
    _check_text(time_unit=time_unit, level_unit=level_unit, well=well, sheet=sheet)
    _check_text(encoding=encoding, roles=roles)
    table = open_table(path, sheet, encoding, first_row)
    table = with_roles(table if quantity == "level" else replace(table, level=None), roles)
    table = with_legends(table)
    if well and column is None and any(well in (h.name, h.text) for h in table.headings):
        column, well = well, None  # each well has a column of its own
    asked = {"time_column": time_column, "column": column, "weight_column": weight_column}
    time, level, weight = (
        None if c is None else named_column(table, c, n) for n, c in asked.items()
    )
    level = table.level if level is None else level
    table = with_whole_stamps(table, time, [level, weight], elapsed=time_unit is not None)
    table = with_whole_figures(table, {time, level})
    layout = time_layout(table, time, level, has_unit=time_unit is not None)
    notes, chosen = list(table.notes), level is not None
    if level is None:
        free = set(range(len(table.headings))) - {*layout.indices, weight}
        level = level_column(
            table, [i for i in sorted(free) if table.kinds[i] == "n"], quantity, notes
        )
    if level == layout.time:
        raise InputError(f"{table.source}: {table.title(level)} cannot be both time and level")
    if not layout.stamped:
        time_unit = column_unit(table, layout.time, time_unit, "time_unit")
    indices = [*layout.indices, level, *([] if weight is None else [weight])]
    units, barometer, labels = _companions(table, level, indices, level_unit)
    indices += [index for index in (units, barometer, *labels) if index is not None]
    read = read_columns(table, indices)
    table = replace(table, text=Text(table.source, b""))  # which frees the file's bytes

    dates = None if layout.date is None else read[layout.date]
    keep = rows.timed(read[layout.time], dates, read[level], notes)
    names = {index: read[index] for index in labels}
    keep, series, said = series_labels.chosen_rows(table, names, keep, well, quantity)
    if not keep.any():
        raise InputError(f"{table.source}, {table.title(layout.time)}: it has no times; check it")
    # A date or a name that is given only where it changes may be on a row that is left out.
    read |= {i: read[i].filled_down() for i in (layout.date, *labels) if i is not None}
    read = select(read, keep)
    heading = _level_heading(table, level, series)
    name, given = ("rate_unit", rate_unit) if quantity == "rate" else ("level_unit", level_unit)
    beside = "" if units is None else rows.only_unit(read[units], read[level])
    unit = column_unit(table, level, given, name, beside or heading.unit or "")
    shown_unit = None if layout.stamped else time_unit
    notes = [*_first_notes(table, layout, level, shown_unit, unit, quantity), *notes, *said]

    numeric = [read[i] for i in (level, layout.time) if i != layout.clock]
    mark = decimal or decimal_mark(numeric, table.sample, logger=table.format != "table")
    if mark == "," and not decimal:
        notes.append("the decimal mark is a comma")
    values = read_numbers(read[level], mark, unit, table.gaps)
    times = TimeReader(
        table, layout, read, mark, time_unit, date_order, notes, as_stamp(start)
    ).read()
    instants = times.seconds if times.offsets is None else times.seconds - times.offsets
    kept = rows.usable(read[layout.time], instants, values, notes)
    air = None
    if barometer is not None:
        air_unit = table.headings[barometer].unit or ""
        air = channel.barometer(read[barometer], air_unit, mark, instants, values)[kept]
    instants, values = instants[kept], values[kept]
    series_labels.refuse_several(table, {i: read[i].where(kept) for i in labels}, instants, values)
    warnings = rows.shared_times(table.source, instants, values)
    seconds = times.seconds[kept]
    if warnings and layout.stamped and (dropped := rows.dropped_seconds(instants)) is not None:
        seconds, warnings = seconds + dropped, []
        notes.append(
            "the stamps have lost their seconds; each minute's readings are spread over it"
        )

    role, absolute = channel.role(heading, unit), None
    if quantity == "level":
        if not chosen and table.format == "table":
            channel.refuse_doubtful(table, level, values)
        absolute = channel.is_absolute(table, heading, unit)
        channel.tell_of_the_air(table, role, absolute, notes, warnings)
    if measure is None:
        levels = instants, values, air
        measure, role, said = channel.stated_or_shown(table, level, heading, unit, levels)
        notes += said
    return Record(
        table.source,
        seconds,
        times.clock,
        values * unit_size(unit, name),
        read[layout.time].lines[kept],
        format=table.format,
        quantity=quantity,
        column=table.title(level),
        unit=unit,
        time_unit=time_unit or table.headings[layout.time].unit,
        measure=measure,
        role=role,
        counts_from=counts_from(table.headings[layout.time]),
        absolute=absolute if quantity == "level" else False,
        offsets=None if times.offsets is None else times.offsets[kept],
        zoned=times.offsets is not None,
        zero=times.zero,
        date_orders=times.date_orders,
        barometer=air,
        weight=None if weight is None else read_numbers(read[weight], mark, "weights")[kept],
        notes=tuple(notes),
        warnings=tuple(warnings),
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


def _companions(table: Table, level: int, taken: list[int], level_unit: str | None) -> _Companions:
    units, beside = table.with_role("unit"), level + 1
    if not units and level_unit is None and _holds_units(table, beside):
        units = [beside]
    unit = units[0] if len(units) == 1 else beside if beside in units else None
    airs = [
        index
        for index in table.with_role("barometer")
        if table.kinds[index] == "n" and not is_time_unit(table.headings[index].unit or "s")
    ]
    labels = series_labels.label_columns(table, [*taken, *units])
    return _Companions(unit, airs[0] if len(airs) == 1 and airs != [level] else None, labels)


def _holds_units(table: Table, index: int) -> bool:
    """Whether a column with no heading names units. A capital M is more likely a flag."""
    if index >= len(table.headings) or table.headings[index].text or table.kinds[index] != "t":
        return False
    units = [unit_in(cell) for cell in set(table.cells(index)) if cell != "M" and " " not in cell]
    return any(unit and not is_time_unit(unit) for unit in units)


def _level_heading(table: Table, level: int, series: str) -> Heading:
    """The level's heading; or the series' name, if that says more."""
    heading, named = without_static(table.headings[level]), parse_heading(series)
    return named if not heading.role and len(series) > 3 and named.role in LEVEL_ROLES else heading


def _first_notes(
    table: Table, layout: Layout, level: int, time_unit: str | None, unit: str, quantity: str
) -> list[str]:
    time = f"time ({time_unit})" if time_unit else "the clock"
    notes = [
        f"{time} is read from {table.title(layout.time)}, "
        f"and the {'discharge' if quantity == 'rate' else 'level'} ({unit}) from "
        f"{table.title(level)}"
    ]
    if table.format != "table":
        notes[0] += f" of this {table.format} file"
    elif table.figures_above:
        lines = some_lines(table.figures_above)
        notes.append(f"figures above the table are taken as notes, and not read: {lines}")
    if is_pressure(unit):
        notes.append("pressure is turned into a height of fresh water, at 1000 kg/m3")
    return notes
