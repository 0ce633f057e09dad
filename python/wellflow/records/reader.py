"""Read one series from a field file."""

import re
from collections.abc import Iterable
from dataclasses import replace

from wellflow import _checks, _files
from wellflow._units import tidy
from wellflow.errors import InputError
from wellflow.records import channel, rows, series_labels
from wellflow.records.level_column import level_column, refuse_doubtful, without_static
from wellflow.records.opening import open_table
from wellflow.records.record import Quantity, Record, noted
from wellflow.records.start import Start, as_stamp
from wellflow.records.tables.cells import some_lines
from wellflow.records.tables.column import select
from wellflow.records.tables.cutting import read_columns
from wellflow.records.tables.dates import DATE_ORDERS
from wellflow.records.tables.headings import LEVEL_ROLES, counts_from, is_pressure, parse_heading
from wellflow.records.tables.joins import with_whole_figures, with_whole_stamps
from wellflow.records.tables.numbers import decimal_mark, read_numbers
from wellflow.records.tables.roles import named_column, with_legends, with_roles
from wellflow.records.tables.table import Table
from wellflow.records.tables.text import Text
from wellflow.records.tables.time_columns import Layout, time_layout
from wellflow.records.tables.times import TimeReader
from wellflow.records.tables.units import column_of_units, column_unit, unit_size
from wellflow.records.to_drawdown import MEASURES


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
        level = level_column(table, {*layout.indices, weight}, quantity, notes)
    if level == layout.time:
        raise InputError(f"{table.source}: {table.title(level)} cannot be both time and level")
    if not layout.stamped:
        time_unit = column_unit(table, layout.time, time_unit, "time_unit")
    indices = [*layout.indices, level, *([] if weight is None else [weight])]
    units = column_of_units(table, level, given=level_unit is not None)
    barometer = channel.barometer_column(table, level)
    labels = series_labels.label_columns(table, [*indices, units])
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
    heading, named = without_static(table.headings[level]), parse_heading(series)
    if not heading.role and len(series) > 3 and named.role in LEVEL_ROLES:
        heading = named  # which says more
    name, given = ("rate_unit", rate_unit) if quantity == "rate" else ("level_unit", level_unit)
    beside = "" if units is None else rows.only_unit(read[units], read[level])
    unit = column_unit(table, level, given, name, beside or heading.unit or "")
    notes = [*_first_notes(table, layout, level, time_unit, unit, quantity), *notes, *said]

    numeric = [read[i] for i in (level, layout.time) if i != layout.clock]
    mark = decimal or decimal_mark(numeric, table.sample, logger=table.format != "table")
    if mark == "," and not decimal:
        notes.append("the decimal mark is a comma")
    values = read_numbers(read[level], mark, unit, table.gaps)
    timing = TimeReader(table, layout, read, mark, time_unit, date_order, notes, as_stamp(start))
    times = timing.read()
    record = Record(
        source=table.source,
        values=values * unit_size(unit, name),
        lines=read[layout.time].lines,
        format=table.format,
        quantity=quantity,
        column=table.title(level),
        unit=unit,
        time_unit=time_unit or table.headings[layout.time].unit,
        measure=measure,
        role=channel.role(heading, unit),
        counts_from=counts_from(table.headings[layout.time]),
        absolute=False,
        zoned=times.offsets is not None,
        weight=None if weight is None else read_numbers(read[weight], mark, "weights"),
        **times._asdict(),
    )
    kept = rows.usable(record, values, notes)
    if barometer is not None:
        record = channel.with_barometer(record, read[barometer], table.headings[barometer], mark)
    record = noted(record.where(kept), *notes)
    series_labels.refuse_several(table, {i: read[i].where(kept) for i in labels}, record)
    record = rows.with_shared_times(record, stamped=layout.stamped)
    if quantity == "level":
        if not chosen and table.format == "table":
            refuse_doubtful(table, level, record.values)
        record = channel.with_absolute(record, table, heading)
    return record if measure else channel.with_measure(record, table, level, heading)


def keyword(name: str, value: str | None, options: Iterable[str]) -> str | None:
    """An option that is one of a few words, however it is spelled."""
    if isinstance(value, str):
        value = re.sub("[ _]", "-", tidy(value).lower())
    return None if value is None else _checks.choice(name, value, tuple(options))


def _check_text(**options: object) -> None:
    for name, value in options.items():
        if value is not None and not (isinstance(value, str) and value.strip()):
            raise InputError(f"{name} must be text, and not empty; got {value!r:.60}")


def _first_notes(
    table: Table, layout: Layout, level: int, time_unit: str | None, unit: str, quantity: str
) -> list[str]:
    time = f"time ({time_unit})" if time_unit and not layout.stamped else "the clock"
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
