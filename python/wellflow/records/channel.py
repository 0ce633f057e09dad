"""What the level's column holds: a height or a depth, and with or without the air's pressure."""

import re
from dataclasses import replace

import numpy as np

from wellflow._units import DAY
from wellflow.errors import Caveat
from wellflow.records.level_column import column_correlation, correlation
from wellflow.records.record import Record, noted, warned
from wellflow.records.rows import no_data
from wellflow.records.tables.cells import option
from wellflow.records.tables.column import Column
from wellflow.records.tables.headings import LEVEL_ROLES, Heading, is_pressure, is_time_unit
from wellflow.records.tables.table import Table
from wellflow.records.tables.units import unit_size

#: The most seconds between a barometer's readings across which it is interpolated.
_WIDEST_GAP = 2 * 3600.0


def role(heading: Heading, unit: str) -> str:
    """Which kind of level a heading and its unit suggest, if any."""
    if is_pressure(unit) and heading.role not in LEVEL_ROLES[:4]:
        return "pressure"
    return heading.role if heading.role in LEVEL_ROLES else ""


def with_measure(record: Record, table: Table, level: int, heading: Heading) -> Record:
    """The record with the measure that the heading, the format or another column shows."""
    if record.role == "depth" and not heading.measure and np.mean(record.values < 0) > 0.9:
        # The water may stand above the mark, or the depths may be counted upward.
        record = replace(record, role="level")
    measure = heading.measure or {"depth": "depth", "pressure": "head"}.get(record.role)
    if measure or record.role not in ("level", ""):
        return replace(record, measure=measure)
    if record.role and any(
        column_correlation(table, level, i) > 0.99 for i in table.with_role("pressure")
    ):
        why = "rise with the pressure beside them"
    elif _opposes_the_air(record):
        why = "fall as the barometer rises"
    else:
        return record
    note = f"the levels are taken as head, for they {why}; if not, give {option('measure')}"
    return noted(replace(record, measure="head"), Caveat("measure-inferred", note))


def _opposes_the_air(record: Record) -> bool:
    """Whether the level falls as the barometer rises, which of all measures only a head does."""
    if (air := record.barometer) is None:
        return False
    rows = np.flatnonzero(~np.isnan(air))
    # Steps of three hours, through five days or more, hold enough of the weather to tell.
    rows = rows[np.unique(record.instants[rows] // (DAY / 8), return_index=True)[1]]
    return rows.size > 40 and correlation(np.diff(record.values[rows]), np.diff(air[rows])) < -0.6


def _is_absolute(table: Table, heading: Heading, unit: str) -> bool | None:
    """Whether the level includes the air's pressure, by its heading or else by its format."""
    words = f"{heading.name} {unit}".lower().replace("_", " ")
    if re.search(r"(?<!un)(?<!temp )(?<!temperature )compensated|\bdiff|\bpsig\b", words):
        return False
    if re.search(r"\babs(olute?)?\b.*\b(pres|dru)|pres.*\babs|\bpsia\b|uncompensated", words):
        return True
    # HOBOware makes a level or a depth only by way of a barometer.
    return False if table.format == "HOBO" and heading.measure else table.absolute


def with_absolute(record: Record, table: Table, heading: Heading) -> Record:
    """The record with whether it includes the air's pressure, and a word if that matters."""
    record = replace(record, absolute=_is_absolute(table, heading, record.unit))
    logger = table.format != "table"
    if record.absolute:
        words = (
            "the logger reads absolute pressure, so every change in the air's pressure is "
            "taken for drawdown; subtract a barometer's record"
        )
        return warned(record, Caveat("absolute-pressure", words))
    if record.absolute is None and (logger or record.role == "pressure"):
        whose = f"this {table.format} logger's levels" if logger else "the pressures"
        words = f"{whose} are used as they are, with no correction for the air's pressure"
        return noted(record, Caveat("air-not-corrected", words))
    return record


def barometer_column(table: Table, level: int) -> int | None:
    """The file's own barometer, if it has one with a unit."""
    airs = [i for i in table.with_role("barometer") if table.kinds[i] == "n"]
    airs = [index for index in airs if not is_time_unit(table.headings[index].unit or "s")]
    return airs[0] if len(airs) == 1 and airs != [level] else None


def with_barometer(record: Record, column: Column, heading: Heading, mark: str) -> Record:
    """The record with its barometer. It may not be wanted, so a fault in it is only a gap."""
    values, seconds = column.decimals(mark), record.instants
    air = np.where(no_data(values), np.nan, values * unit_size(heading.unit or "", "level_unit"))
    known = ~np.isnan(air)
    # Two loggers in one export each have rows of their own, unless their clocks tick together.
    rows = np.flatnonzero(known & ~np.isnan(seconds) & (air > 0))
    if rows.size > 1 and np.any(known & np.isnan(record.values)):
        rows = rows[np.argsort(seconds[rows])]
        times, wanted = seconds[rows], np.flatnonzero(~known)
        after = np.searchsorted(times, seconds[wanted]).clip(1, rows.size - 1)
        reach = np.abs(times[[after - 1, after]] - seconds[wanted]).sum(axis=0)
        wanted = wanted[reach <= _WIDEST_GAP]
        air[wanted] = np.interp(seconds[wanted], times, air[rows])
    return replace(record, barometer=air)
