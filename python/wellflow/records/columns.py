"""Choose the columns that hold the time and the level, and settle their units."""

import re
from dataclasses import dataclass

from wellflow._units import LENGTH, RATE, TIME, WATER_COLUMN, parse_unit, tidy
from wellflow.errors import InputError
from wellflow.records.cells import option
from wellflow.records.headings import COLON_UNITS, LEVEL_ROLES, is_time_unit, unit_in
from wellflow.records.table import Table

# What each maker's software writes above its readings.
_MAKERS = {
    "Solinst": r"solinst|^\W*serial_number:",
    "Diver": r"data file for datalogger|\[logger settings\]",
    "In-Situ": r"win-?situ|vusitu|in-situ inc|(level|aqua|rugged|baro) ?troll",
}

_ROLES = {
    "level": LEVEL_ROLES,
    "barometer": ("barometer", "pressure", "level", "head"),
    "rate": ("rate",),
}


@dataclass(frozen=True)
class Layout:
    """Which columns to read, counted from 0."""

    time: int
    level: int
    #: The clock times, if they are needed, and the columns that complete them.
    clock: int | None = None
    date: int | None = None
    milliseconds: int | None = None
    #: Columns that name a well or give its distance.
    wells: tuple[int, ...] = ()
    weight: int | None = None

    @property
    def indices(self) -> list[int]:
        chosen = {self.time, self.level, self.clock, self.date, self.milliseconds, self.weight}
        return [index for index in chosen.union(self.wells) if index is not None]


def maker(table: Table) -> str | None:
    """The maker of the logger whose export this is."""
    flags = re.IGNORECASE | re.MULTILINE
    return next(
        (name for name, mark in _MAKERS.items() if re.search(mark, table.preamble, flags)), None
    )


def choose(
    table: Table,
    time_column: str | int | None,
    column: str | int | None,
    weight_column: str | int | None,
    *,
    quantity: str,
) -> Layout:
    """The columns asked for, or else the only ones that fit."""
    kinds = [table.kind(index) for index in range(len(table.headings))]
    roles = [heading.role for heading in table.headings]
    stamps = [index for index, kind in enumerate(kinds) if kind == "c"]
    timed = [index for index in stamps if any(":" in cell for cell in _sample(table, index))]
    dates = [index for index in stamps if _is_date(table, index)]
    level = None if column is None else _named(table, column, "column")
    weight = None if weight_column is None else _named(table, weight_column, "weight_column")
    clocks = [index for index in timed if index not in dates] or stamps
    if time_column is None:
        elapsed = [i for i, role in enumerate(roles) if role == "time" and kinds[i] == "n"]
        time = _time_column(table, elapsed or clocks, kinds, level)
    else:
        time = _named(table, time_column, "time_column")
    if level is None:
        numeric = [i for i, kind in enumerate(kinds) if kind == "n" and i not in (time, weight)]
        level = _level_column(table, numeric, quantity)
    if level == time:
        raise InputError(f"{table.source}: {table.title(time)} cannot be both time and level")
    wells = tuple(index for index, role in enumerate(roles) if role == "well" and index != level)
    watch = time if kinds[time] == "c" else clocks[0] if clocks else None
    if watch is None:
        return Layout(time, level, wells=wells, weight=weight)
    # Dates in a form that is not known must be refused, where ignoring them would lose days.
    dates += [
        index
        for index, heading in enumerate(table.headings)
        if heading.role == "date" and not heading.unit and index not in (*timed, time, level)
        if any(_sample(table, index))
    ]
    date = next((index for index in dates if watch not in dates), None)
    ms = next((i for i, heading in enumerate(table.headings) if heading.text.lower() == "ms"), None)
    return Layout(time, level, watch, date, ms, wells, weight)


def _sample(table: Table, index: int) -> list[str]:
    return [row[index].strip() for row in table.sample if index < len(row)]


def _is_date(table: Table, index: int) -> bool:
    """Whether a column holds dates alone, perhaps each with a spreadsheet's needless midnight."""
    cells = [cell for cell in _sample(table, index) if ":" in cell]
    return all(re.search(r"\d[ T]0?0:00(:00)?$", cell) for cell in cells)


def _listed(table: Table, indices: list[int] | range) -> str:
    return ", ".join(repr(table.headings[i].text or i + 1) for i in indices[:20])


def _named(table: Table, wanted: str | int, name: str) -> int:
    """A column by its heading, with or without the unit, or by its number from 1."""
    key = " ".join(tidy(str(wanted)).lower().split())
    found = [i for i, h in enumerate(table.headings) if key in (h.text.lower(), h.name.lower())]
    if (isinstance(wanted, int) or not found) and key.isdecimal():
        found = [int(key) - 1] if 1 <= int(key) <= len(table.headings) else []
    if len(found) != 1:
        raise InputError(
            f"{table.source}: {option(name)} is {wanted!r:.60}, which names "
            f"{'several' if found else 'none'} of the columns "
            f"{_listed(table, range(len(table.headings)))}; give a heading or a number from 1"
        )
    return found[0]


def _time_column(table: Table, named: list[int], kinds: list[str], level: int | None) -> int:
    unnamed = [
        index
        for index, heading in enumerate(table.headings)
        if kinds[index] == "n" and heading.role in ("", "date") and not heading.unit
    ]
    found = named or [index for index in unnamed[:1] if index != level]
    headings = [table.headings[index] for index in found]
    if len({h.name for h in headings}) == 1 and len({h.unit for h in headings} - {None}) == len(
        found
    ):
        return found[0]  # one time, in several units
    if len(found) != 1:
        raise InputError(
            f"{table.source}: {'more than one' if found else 'none'} of the columns "
            f"{_listed(table, found or range(len(kinds)))} holds times; "
            f"choose with {option('time_column')}"
        )
    return found[0]


def _level_column(table: Table, numeric: list[int], quantity: str) -> int:
    headings = table.headings
    ranks = [[i for i in numeric if headings[i].role == role] for role in _ROLES[quantity]]
    unnamed = [i for i in numeric if not headings[i].role]
    found = next(filter(None, [*ranks, [i for i in unnamed if headings[i].unit], unnamed]), [])
    if len(found) != 1:
        raise InputError(
            f"{table.source}: {'more than one' if found else 'none'} of the columns "
            f"{_listed(table, found or range(len(headings)))} "
            f"{'could be the water level' if found else 'has figures and the name of a level'}; "
            f"choose with {option('column')}"
        )
    return found[0]


def unit_size(word: str, name: str) -> float:
    """The metres or seconds in a unit given as ``level_unit`` or ``time_unit``."""
    key = word.strip().lower()
    if name == "rate_unit":
        return parse_unit(word, RATE, option(name))
    if name == "time_unit":
        return COLON_UNITS.get(key) or parse_unit(word, TIME, option(name))
    return WATER_COLUMN.get(key) or parse_unit(unit_in(key) or word, LENGTH, option(name))


def column_unit(table: Table, index: int, given: str | None, name: str) -> str:
    """A column's unit, from the file or from the option of that name, which must then agree."""
    heading = table.headings[index]
    written = heading.unit or _unit_above(table, heading.name) or _unit_in_cells(table, index)
    if name == "rate_unit":
        written = next(iter(re.findall(r"[(\[]([^()\[\]]+)[)\]]", heading.text)), None)
    where = f"{table.source}, {table.title(index)}"
    if written and is_time_unit(written) != (name == "time_unit"):
        if given is None:
            raise InputError(f"{where}: {written!r} is the wrong kind of unit; give {option(name)}")
        written = None
    if written and given and abs(unit_size(written, name) / unit_size(given, name) - 1) > 1e-9:
        raise InputError(
            f"{where}: the file says {written} and {option(name)} says {given}; correct one"
        )
    unit = given or written
    if unit is None and heading.role == "date":
        raise InputError(
            f"{where}: these are numbers, not dates; if they are a spreadsheet's day numbers, "
            "format them as 2024-03-25 14:05:00 and save again"
        )
    if unit is None:
        example = "time (min)" if name == "time_unit" else "drawdown (m)"
        raise InputError(
            f"{where}: no unit is stated; give {option(name)}, or a heading such as {example!r}"
        )
    return unit


def _unit_above(table: Table, name: str) -> str | None:
    """Solinst's CSV has each channel's name above the table, and its unit on the next line."""
    pattern = rf"(?im)^\W*{re.escape(name)}\W*\n\W*unit:\W*(\w+)"
    found = re.search(pattern, table.preamble) if name else None
    return unit_in(found[1]) if found else None


def _unit_in_cells(table: Table, index: int) -> str | None:
    cells = [cell for cell in _sample(table, index) if cell[-1:].isalpha()]
    units = [
        unit_in(re.sub(r"^[-+\d., ]+", "", cell)) for cell in cells if cell[0] in "+-0123456789"
    ]
    return units[0] if len(units) > len(table.sample) / 2 else None
