"""The unit of a column, which comes only from that column or from an option."""

import re

from wellflow._units import LENGTH, RATE, TIME, WATER_COLUMN, parse_unit, without_scale
from wellflow.errors import InputError
from wellflow.records.tables.cells import option
from wellflow.records.tables.headings import COLON_UNITS, is_time_unit, unit_in
from wellflow.records.tables.table import Table


def unit_size(word: str, name: str) -> float:
    """The metres or seconds in a unit given as ``level_unit``, ``rate_unit`` or ``time_unit``."""
    try:
        if name == "rate_unit":
            return parse_unit(word, RATE, option(name))
        unit = (unit_in(word) if len(word.split()) < 5 else None) or word
        if name == "time_unit":
            return (COLON_UNITS | {"ms": 1e-3}).get(unit) or parse_unit(word, TIME, option(name))
        scale, unit = without_scale(unit)
        return scale * (WATER_COLUMN.get(unit.lower()) or parse_unit(unit, LENGTH, option(name)))
    except InputError as error:
        error.option = name
        raise


def shown(unit: str) -> str:
    """A unit as it is printed."""
    return unit_in(unit) or unit


def column_unit(table: Table, index: int, given: str | None, name: str, beside: str = "") -> str:
    """A column's unit, from the file or from the option of that name, which must then agree.

    ``beside`` is the unit that a column of units gives it.
    """
    heading = table.headings[index]
    written = heading.unit or unit_in_cells(table, index) or unit_in(beside)
    if name == "rate_unit":
        marked = re.search(r"[(\[]([^()\[\]]+)[)\]]|[ _,](\w+/\w+)$", heading.text)
        written = marked[1] or marked[2] if marked else beside or None
        # A plain gpm could be either gallon, which the option then settles.
        written = None if given and re.search(r"(?i)\bg(p[mhd]|al)", written or "") else written
    where = f"{table.source}, {table.title(index)}"
    if written and is_time_unit(written) != (name == "time_unit"):
        if given is None:
            words = f"{where}: {written!r} is the wrong kind of unit; give {option(name)}"
            raise InputError(words, option=name, code="wrong-unit")
        written = None
    if written and given and abs(unit_size(written, name) / unit_size(given, name) - 1) > 1e-9:
        raise InputError(
            f"{where}: the file says {written} and {option(name)} says {given}; correct one",
            option=name,
        )
    unit = given or written
    if unit is None:
        example = {"time_unit": "time (min)", "rate_unit": "rate (L/s)"}.get(name, "drawdown (m)")
        raise InputError(
            f"{where}: no unit is stated; give {option(name)}, or a heading such as {example!r}",
            option=name,
            code="no-unit",
            subject=table.title(index),
        )
    unit_size(unit, name)
    return unit if name == "rate_unit" else shown(unit)


def column_of_units(table: Table, level: int, *, given: bool) -> int | None:
    """The column that gives each level's unit: one so headed, or else an unheaded one beside it."""
    named, beside = table.with_role("unit"), level + 1
    if named:
        return named[0] if len(named) == 1 else beside if beside in named else None
    if given or table.kinds[beside : beside + 1] != "t" or table.headings[beside].text:
        return None
    # A capital M is more likely a flag.
    units = [unit_in(cell) for cell in set(table.cells(beside)) if cell != "M" and " " not in cell]
    return beside if any(unit and not is_time_unit(unit) for unit in units) else None


def unit_in_cells(table: Table, index: int) -> str | None:
    """The unit that most of a column's cells repeat after their figures."""
    cells = [cell for cell in table.cells(index) if cell[-1:].isalpha()]
    units = [
        unit_in(re.sub(r"^[-+\d., ]+", "", cell)) for cell in cells if cell[0] in "+-0123456789"
    ]
    return units[0] if len(units) > len(table.sample) / 2 else None
