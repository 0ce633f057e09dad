"""A table of weather: rows that each stand for a stretch of time, and several series in them."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from wellflow import _files
from wellflow._checks import Array, Indices, Mask
from wellflow._units import LENGTH, common_unit, parse_unit
from wellflow.errors import InputError
from wellflow.records import columns
from wellflow.records.body import read_columns
from wellflow.records.cells import some_lines
from wellflow.records.numbers import decimal_mark, read_numbers
from wellflow.records.reader import open_file
from wellflow.records.record import Record
from wellflow.records.spans import Column
from wellflow.records.table import Table
from wellflow.records.times import Times, Timing, read_times
from wellflow.records.units import column_unit, unit_in_cells
from wellflow.records.zones import in_zone

GAP_RULES = ("refuse", "zero", "spread")
_DAY = 86400.0
#: Stations mark a gap by -99.9, -999 or the like.
_NO_DATA = -99.0
#: Metres in a day beyond which a figure is more likely a wrong unit or a station's mark for a gap.
_PLAUSIBLE = {"rain": 0.6, "evaporation": 0.04, "transpiration": 0.04}
_RATE = re.compile(
    r"\b(mm|cm|m|in|inch|inches|ft) ?(?:(?:/|per\b) ?(\d*) ?([^\W\d]+)"
    r"|[ .*·](s|min|hr?|hour|d|day)\b)"
)
_CALENDAR = {
    "year": r"year|yyyy|yr|jahr|jaar|ann[eé]e|a[nñ]o",
    "month": r"month|mm|mo|mon|monat|maand|mois|mes",
    "day": r"day|dd|dy|tag|dag|jour|d[ií]a",
    "ordinal": r"doy|yday|day[ _]of[ _]year",
    "hour": r"hour|hh|hr",
}


class Series(NamedTuple):
    """Where a series is. Its ``unit`` is a depth in each row, or a rate; it is then scaled."""

    column: str | int
    unit: str | None = None
    factor: float = 1.0
    #: Whether it is a level that holds until the next one, and not an amount.
    level: bool = False


@dataclass(frozen=True, kw_only=True)
class Options:
    """How the file is written, where it does not say."""

    sheet: str | None = None
    time_column: str | int | None = None
    time_unit: str | None = None
    time_zone: str | None = None
    date_order: str | None = None
    decimal: str | None = None
    gaps: str = "refuse"


class Weather(NamedTuple):
    """Row k holds from ``edges[k]`` to the next edge. All is in metres and seconds."""

    edges: Array
    #: Rates, or levels.
    values: dict[str, Array]
    #: The first edge on the file's own clock, in seconds from 1970, if it has dates.
    origin: float | None
    notes: list[str]
    warnings: list[str]


def read_weather(path: _files.PathLike, wanted: Mapping[str, Series], options: Options) -> Weather:
    """A date stands for its whole day; any other time, for the stretch that it ends."""
    table = open_file(path, options.sheet)
    places = {
        name: columns.named_column(table, series.column, name) for name, series in wanted.items()
    }
    notes, warnings = list(table.notes), list(table.warnings)
    times, read, clock, mark = _times(table, list(places.values()), options, notes)
    units = {name: _unit(table, places[name], name, series) for name, series in wanted.items()}
    figures = {
        name: read_numbers(read[index], mark, units[name][0], table.gaps)
        for name, index in places.items()
    }
    timed = ~np.isnan(times.seconds)
    if (stray := ~timed & ~np.all(np.isnan(list(figures.values())), axis=0)).any():
        clock.refuse(np.argmax(stray), "is no time, but its row has figures; add one, or delete it")
    rows = np.flatnonzero(timed)
    if rows.size < 2:
        raise InputError(f"{table.source}: weather needs at least two rows, to show their length")
    if times.seconds[rows[0]] > times.seconds[rows[-1]]:
        rows = rows[::-1]
    edges, slots, origin = _edges(times, rows, clock.where(rows), options, notes)

    values = {}
    for name, series in wanted.items():
        column, (word, size, is_rate) = read[places[name]].where(rows), units[name]
        notes.append(f"{name} is read from {column.title}, in {word}")
        given = figures[name][rows]
        if series.level:
            held = _levels(column, given, notes) * size * series.factor
            values[name] = held[np.searchsorted(slots, np.arange(edges.size - 1), "right") - 1]
            continue
        values[name] = np.zeros(edges.size - 1)
        rates = _amounts(column, given, name, options.gaps, notes) * size * series.factor
        values[name][slots] = rates if is_rate else rates / np.diff(edges)[slots]
        warnings += _doubts(column, given, name, values[name][slots], np.diff(edges)[slots])
    return Weather(edges, values, origin, notes, warnings)


def _times(
    table: Table, places: list[int], options: Options, notes: list[str]
) -> tuple[Times, dict[int, Column], Column, str]:
    """Each row's time, the columns, the one that shows the time, and the decimal mark."""
    parts = {} if options.time_column is not None else _calendar_columns(table, places)
    if parts:
        indices, numeric = list(parts.values()), []
    else:
        table = table.with_headings(
            lambda h: replace(h, role="date") if h.name.lower() == "yyyymmdd" else h
        )
        asked = columns.Wanted("level", options.time_column, places[0] + 1, None, options.time_unit)
        layout = replace(columns.choose(table, asked), wells=(), unit=None, barometer=None)
        indices, numeric = layout.indices, [layout.time] * (layout.time != layout.clock)
    read = read_columns(table, sorted({*indices, *places}))
    filled = ~np.all([column.empty for column in read.values()], axis=0)
    read = {index: column.where(filled) for index, column in read.items()}
    mark = options.decimal or decimal_mark(
        [read[i] for i in (*places, *numeric)], table.sample, logger=table.format != "table"
    )
    if parts:
        seconds = _by_calendar({part: read[index] for part, index in parts.items()}, mark)
        return Times(seconds, "dated"), read, read[indices[-1]], mark
    unit = options.time_unit
    if not (layout.numbered or layout.clock == layout.time):
        unit = column_unit(table, layout.time, unit, "time_unit")
    times = read_times(table, layout, read, Timing(None, options.date_order, unit, mark), notes)
    return times, read, read[layout.time], mark


def _calendar_columns(table: Table, taken: list[int]) -> dict[str, int]:
    """The columns of a date that is written in parts; none if it is not."""
    found = {
        part: index
        for part, pattern in _CALENDAR.items()
        for index, heading in enumerate(table.headings)
        if re.fullmatch(pattern, heading.text.lower()) and table.kind(index) == "n"
        if index not in taken
    }
    if "year" not in found or found.keys().isdisjoint(("month", "ordinal")):
        return {}
    spare = ("month", "day") if "ordinal" in found else ()
    return {part: index for part, index in found.items() if part not in spare}


def _by_calendar(parts: dict[str, Column], mark: str) -> Array:
    limits = {"year": (1000, 9999), "month": (1, 12), "hour": (0, 24)}
    numbers = {part: read_numbers(column, mark, part) for part, column in parts.items()}
    blank = np.any(np.isnan(list(numbers.values())), axis=0)
    whole = {}
    for part, values in numbers.items():
        low, high = limits.get(part, (1, 366))
        values = np.where(blank, low, values)
        if (bad := (values < low) | (values > high) | (values % 1 != 0)).any():
            parts[part].refuse(np.argmax(bad), f"must be a whole number from {low} to {high}")
        whole[part] = values.astype(np.int64)
    months = (12 * (whole["year"] - 1970) + whole.get("month", 1) - 1).astype("M8[M]")
    day, span = ("ordinal", 12) if "ordinal" in whole else ("day", 1)
    dates = months.astype("M8[D]") + (whole.get(day, 1) - 1)
    if (bad := dates >= (months + span).astype("M8[D]")).any():
        parts[day].refuse(np.argmax(bad), "is not a day of that month or year; correct it")
    return np.where(blank, np.nan, dates.astype(float) * _DAY + whole.get("hour", 0) * 3600.0)


def _edges(
    times: Times, rows: Indices, clock: Column, options: Options, notes: list[str]
) -> tuple[Array, Indices, float | None]:
    """The edges of the stretches, from zero; each row's stretch; and the first edge's date."""
    seconds = times.seconds[rows]
    by_date = times.clock == "dated" and not np.any(seconds % _DAY)
    instants = seconds
    if not by_date:
        offsets = None if times.offsets is None else times.offsets[rows]
        record = Record(clock.source, seconds, times.clock, seconds, clock.lines, offsets=offsets)
        instants = in_zone(replace(record, zoned=offsets is not None), options.time_zone).instants
    steps = np.diff(instants)
    if (back := steps <= 0).any():
        clock.refuse(
            np.argmax(back) + 1,
            "does not follow the time before it; sort the rows and keep one station, or give "
            "time_zone if the clocks changed",
        )
    usual = float(np.sort(steps)[(steps.size - 1) // 2])
    holes = np.flatnonzero(steps > 1.5 * usual) if options.gaps != "spread" else rows[:0]
    if holes.size and options.gaps == "refuse":
        clock.refuse(
            holes[0] + 1,
            f"comes {steps[holes[0]] / usual:.3g} usual steps after the row before; add the rows, "
            'or give gaps = "zero" if they are nil, or "spread" if rows differ in length',
        )
    if holes.size:
        notes.append(f"missing rows are taken as zero, before {some_lines(clock.lines[holes + 1])}")
    if by_date:
        last = _length_of_month(seconds[-1]) if 28 <= usual / _DAY <= 31 else usual
        extra = np.append(instants[holes] + usual, instants[-1] + last)
    else:
        extra = np.append(instants[0] - usual, instants[holes + 1] - usual)
    edges = np.union1d(instants, extra)
    origin = float(seconds[0] - instants[0] + edges[0]) if times.clock == "dated" else None
    return edges - edges[0], np.searchsorted(edges, instants) - (not by_date), origin


def _length_of_month(seconds: float) -> float:
    month = np.datetime64(int(seconds), "s").astype("M8[M]")
    return float(((month + 1).astype("M8[s]") - month.astype("M8[s]")).astype(float))


def _unit(table: Table, index: int, name: str, series: Series) -> tuple[str, float, bool]:
    """A series' unit in words, its size in metres and seconds, and whether it is a rate."""
    where, heading = f"{table.source}, {table.title(index)}", table.headings[index]
    text = heading.text.lower().replace("_", " ")
    written = heading.unit or unit_in_cells(table, index)
    if rate := _RATE.search(text):
        per = rate[3] or rate[4]
        # Under "mm/10min" or "mm/month" stand the totals of rows of that length.
        written = f"{rate[1]}/{per}" if common_unit(per) and not rate[2] else rate[1]
    if (word := series.unit or written) is None:
        raise InputError(
            f'{where}: no unit is stated; give {name} a unit, such as "mm" for the total of each '
            'row or "mm/d" for a rate'
        )
    size, is_rate = _size(word, f"{where}: the unit of {name}")
    if series.level and is_rate:
        raise InputError(f"{where}: {name} is a length, and its unit is {word}; check the column")
    if written and series.unit and common_unit(length := written.partition("/")[0]):
        # A heading of plain mm may stand over rates, but a stated length or rate is not overruled.
        stated = (written, word) if "/" in written else (length, re.split(r"/| per ", word)[0])
        sizes = [_size(each, f"{where}: the unit of {name}") for each in stated]
        if sizes[0][1] == sizes[1][1] and not np.isclose(sizes[0][0], sizes[1][0], 1e-9, 0):
            raise InputError(
                f"{where}: the file says {written} and {name} says {word}; correct one"
            )
    return word, size, is_rate


def _size(word: str, name: str) -> tuple[float, bool]:
    is_rate = bool(re.search(r"/|\bper\b|-1", word))
    return parse_unit(word, (1, -1) if is_rate else LENGTH, name), is_rate


def _amounts(column: Column, given: Array, name: str, gaps: str, notes: list[str]) -> Array:
    missing: Mask = np.isnan(given) | (given <= _NO_DATA) | ((given < 0) & (name == "rain"))
    if missing.all():
        raise InputError(f"{column.source}, {column.title}: there are no figures; check {name}")
    if missing.any() and gaps != "zero":
        column.refuse(np.argmax(missing), f'is no {name}; fill it, or give gaps = "zero"')
    if missing.any():
        notes.append(f"gaps in {name} are taken as zero: {some_lines(column.lines[missing])}")
    given = np.where(missing, 0.0, given)
    if name in _PLAUSIBLE and (dew := given < 0).any():
        if -given[dew].sum() > given[~dew].sum():
            raise InputError(
                f"{column.source}, {column.title}: {name} is mostly negative; a demand is "
                "positive, so change its sign"
            )
        notes.append(f"negative {name} is taken as zero: {some_lines(column.lines[dew])}")
        return np.maximum(given, 0.0)
    return given


def _levels(column: Column, given: Array, notes: list[str]) -> Array:
    missing = np.isnan(given) | np.isin(given, (-99.9, -99.99, -999.0, -999.9, -9999.0, -99999.0))
    if missing[0]:
        column.refuse(0, "is no level, and the first row needs one; fill it")
    if missing.any():
        notes.append(f"a level holds through its gaps: {some_lines(column.lines[missing])}")
    return given[np.maximum.accumulate(np.where(missing, 0, np.arange(given.size)))]


def _doubts(column: Column, given: Array, name: str, rates: Array, lengths: Array) -> list[str]:
    """Figures that could be weather, and more likely are not."""
    where, doubts = f"{column.source}, {column.title}", []
    rises = np.diff(given[given >= 0])
    if np.count_nonzero(rises > 0) >= 5 and np.all(rises >= 0):
        doubts.append(f"{where} never falls; if it is a running total, give its differences")
    daily = rates * np.minimum(lengths, _DAY)
    if (high := daily > _PLAUSIBLE.get(name, np.inf)).any():
        doubts.append(
            f"{where}: {name} reaches {1000 * daily.max():.4g} mm within a day, at "
            f"{some_lines(column.lines[high])}; check the unit, and for marks of missing data"
        )
    return doubts
