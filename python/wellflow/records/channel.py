"""What the level's column holds: a height or a depth, and with or without the air's pressure."""

import re

import numpy as np

from wellflow._checks import Array
from wellflow._units import DAY
from wellflow.errors import Caveat
from wellflow.records.level_column import is_lesser, within_wells
from wellflow.records.tables.cells import option
from wellflow.records.tables.column import Column
from wellflow.records.tables.headings import LEVEL_ROLES, Heading, is_pressure
from wellflow.records.tables.rows import no_data
from wellflow.records.tables.table import Table
from wellflow.records.tables.units import unit_size

#: The most seconds between a barometer's readings across which it is interpolated.
_WIDEST_GAP = 2 * 3600.0
#: Columns that are worked out from one series correlate by more than this, even when rounded.
_ALIKE = 0.9


def role(heading: Heading, unit: str) -> str:
    """Which kind of level a heading and its unit suggest, if any."""
    if is_pressure(unit) and heading.role not in LEVEL_ROLES[:4]:
        return "pressure"
    return heading.role if heading.role in LEVEL_ROLES else ""


def stated_or_shown(
    table: Table, level: int, heading: Heading, unit: str, series: tuple[Array, Array, Array | None]
) -> tuple[str | None, str, list[str]]:
    """The measure that the heading, the format or another column shows; the role; and notes."""
    seconds, levels, air = series
    suggested = role(heading, unit)
    measure = heading.measure or {"depth": "depth", "pressure": "head"}.get(suggested)
    if measure == "depth" and not heading.measure and np.mean(levels < 0) > 0.9:
        # The water may stand above the mark, or the depths may be counted upward.
        measure, suggested = None, "level"
    if measure or suggested not in ("level", ""):
        return measure, suggested, []
    if suggested and _follows_a_pressure(table, level):
        why = "rise with the pressure beside them"
    elif air is not None and _opposes_the_air(seconds, levels, air):
        why = "fall as the barometer rises"
    else:
        return None, suggested, []
    note = f"the levels are taken as head, for they {why}; if not, give {option('measure')}"
    return "head", suggested, [Caveat("measure-inferred", note)]


def _follows_a_pressure(table: Table, level: int) -> bool:
    """Whether the level rises and falls with a pressure beside it."""
    pressures = [i for i, heading in enumerate(table.headings) if heading.role == "pressure"]
    return any(_together(table, level, pressure) > 0.99 for pressure in pressures)


def refuse_doubtful(table: Table, level: int, values: Array) -> None:
    """Refuse a depth or a height, chosen by its name alone, that other columns cast doubt on."""
    heading, cure = table.headings[level], f"choose the well's level with {option('column')}"
    if heading.role not in ("depth", "head", "level"):
        return
    lower = LEVEL_ROLES[LEVEL_ROLES.index(heading.role) + 1 : -1]
    for index, other in enumerate(table.headings):
        if index == level or table.kinds[index] != "n" or is_lesser(other):
            continue
        if other.role in lower and 0 < abs(_together(table, level, index)) < _ALIKE:
            words = f"and {table.title(index)} are both levels, and do not move together; {cure}"
            raise table.question(f"{table.title(level)} {words}", "column", [level, index])
        if other.role in ("", *lower) and values.size > 2 and not np.ptp(values):
            words = f"{table.title(level)} never changes, so it may be a datum; {cure}"
            raise table.question(words, "column", range(len(table.headings)))


def _together(table: Table, first: int, second: int) -> float:
    """The correlation of two columns in the sample; zero if it cannot be told."""
    pairs = np.array([within_wells(table, table.figures(index)) for index in (first, second)])
    pairs = pairs[:, ~np.isnan(pairs).any(axis=0)]
    return _correlation(*pairs) if pairs.shape[1] >= 5 else 0.0


def _opposes_the_air(seconds: Array, levels: Array, air: Array) -> bool:
    """Whether the level falls as the barometer rises, which of all measures only a head does."""
    rows = np.flatnonzero(~np.isnan(air))
    # Steps of three hours, through five days or more, hold enough of the weather to tell.
    rows = rows[np.unique(seconds[rows] // (DAY / 8), return_index=True)[1]]
    return rows.size > 40 and _correlation(np.diff(levels[rows]), np.diff(air[rows])) < -0.6


def _correlation(first: Array, second: Array) -> float:
    steady = min(np.ptp(first), np.ptp(second)) < 1e-9
    return 0.0 if steady else float(np.corrcoef(first, second)[0, 1])


def is_absolute(table: Table, heading: Heading, unit: str) -> bool | None:
    """Whether the level includes the air's pressure, by its heading or else by its format."""
    words = f"{heading.name} {unit}".lower().replace("_", " ")
    if re.search(r"(?<!un)(?<!temp )(?<!temperature )compensated|\bdiff|\bpsig\b", words):
        return False
    if re.search(r"\babs(olute?)?\b.*\b(pres|dru)|pres.*\babs|\bpsia\b|uncompensated", words):
        return True
    # HOBOware makes a level or a depth only by way of a barometer.
    return False if table.format == "HOBO" and heading.measure else table.absolute


def tell_of_the_air(
    table: Table, role: str, absolute: bool | None, notes: list[str], warnings: list[Caveat]
) -> None:
    logger = table.format != "table"
    if absolute:
        warnings.append(
            Caveat(
                "absolute-pressure",
                "the logger reads absolute pressure, so every change in the air's pressure is "
                "taken for drawdown; subtract a barometer's record",
            )
        )
    elif absolute is None and (logger or role == "pressure"):
        whose = f"this {table.format} logger's levels" if logger else "the pressures"
        notes.append(
            Caveat(
                "air-not-corrected",
                f"{whose} are used as they are, with no correction for the air's pressure",
            )
        )


def barometer(column: Column, unit: str, mark: str, seconds: Array, levels: Array) -> Array:
    """The file's own barometer. It may not be wanted, so a fault in it is only a gap."""
    values = column.decimals(mark)
    air = np.where(no_data(values), np.nan, values * unit_size(unit, "level_unit"))
    known = ~np.isnan(air)
    if not np.any(known & np.isnan(levels)):
        return air
    # Two loggers in one export each have rows of their own, unless their clocks tick together.
    rows = np.flatnonzero(known & ~np.isnan(seconds) & (air > 0))
    rows = rows[np.argsort(seconds[rows])]
    if rows.size < 2:
        return air
    times, wanted = seconds[rows], np.flatnonzero(~known)
    after = np.searchsorted(times, seconds[wanted]).clip(1, rows.size - 1)
    reach = np.abs(times[[after - 1, after]] - seconds[wanted]).sum(axis=0)
    wanted = wanted[reach <= _WIDEST_GAP]
    air[wanted] = np.interp(seconds[wanted], times, air[rows])
    return air
