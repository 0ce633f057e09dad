"""A table of weather: rows that each stand for a stretch of time, and several series in them."""

import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from wellflow import _files
from wellflow._checks import Array, Indices, Mask
from wellflow._units import DAY
from wellflow.errors import Caveat, InputError
from wellflow.records.opening import open_table
from wellflow.records.record import Record
from wellflow.records.rows import newest_first
from wellflow.records.series_labels import chosen_rows, label_columns
from wellflow.records.tables.cells import SUMMARY, kind, some_lines
from wellflow.records.tables.column import Column, select
from wellflow.records.tables.cutting import read_columns
from wellflow.records.tables.joins import with_whole_stamps
from wellflow.records.tables.numbers import decimal_mark, read_numbers
from wellflow.records.tables.roles import legend, named_column, with_roles
from wellflow.records.tables.table import Table
from wellflow.records.tables.time_columns import time_layout
from wellflow.records.tables.times import TimeReader, Times
from wellflow.records.tables.units import column_unit
from wellflow.records.weather.units import measure_of
from wellflow.records.zones import in_zone

GAP_RULES = ("refuse", "zero", "spread")
#: Stations mark a gap by -99.9, -999 or the like.
_NO_DATA = -99.0
#: Metres in a day beyond which a figure is more likely a wrong unit or a station's mark for a gap.
_PLAUSIBLE = {"rain": 0.6, "evaporation": 0.04, "transpiration": 0.04}
_HIGH_MARKS = (99.9, 99.99, 999.0, 999.9, 999.99, 9999.0, 9999.9, 99999.0)
#: Metres in a day beyond any weather on record.
_POSSIBLE = {"rain": 2.0, "evaporation": 0.04, "transpiration": 0.04}
#: Rain that was seen, and was too little to measure.
_TRACE = re.compile(r"(?i)t|tr\.?|traces?|spur|< ?0[.,][0-2]\d* ?(mm|in)?")
_DATUM = re.compile(r"(?i)\b(m? ?(nap|asl|a?msl|aod|ahd|nhn)|navd ?88|elevation)\b")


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
    encoding: str | None = None
    first_row: int | None = None
    roles: str | None = None
    well: str | None = None
    gaps: str = "refuse"


class Weather(NamedTuple):
    """Row k holds from ``edges[k]`` to the next edge. All is in metres and seconds."""

    edges: Array
    #: Rates, or levels.
    values: dict[str, Array]
    #: The first edge on the file's own clock, in seconds from 1970, if it has dates.
    origin: float | None
    notes: list[str]
    warnings: list[Caveat]


def read_weather(path: _files.PathLike, wanted: Mapping[str, Series], options: Options) -> Weather:
    """A date stands for its whole day; any other time, for the stretch that it ends."""
    table = open_table(path, options.sheet, options.encoding, options.first_row)
    table = with_roles(table, options.roles)
    places = {name: named_column(table, series.column, name) for name, series in wanted.items()}
    notes, warnings = list(table.notes), list[Caveat]()
    times, read, clock, mark = _times(table, list(places.values()), options, notes)
    rows = np.flatnonzero(~np.isnan(times.seconds))
    if rows.size < 2:
        raise InputError(f"{table.source}: weather needs at least two rows, to show their length")
    if newest_first(times.seconds[rows]):
        rows = rows[::-1]
    edges, slots, origin = _edges(times, rows, clock.where(rows), options, notes)
    lengths = np.diff(edges)[slots]

    values = {}
    for name, series in wanted.items():
        index, factor = places[name], series.factor
        measure = measure_of(table, index, name, series.unit, factor, lengths)
        where = f"{table.source}, {table.title(index)}"
        notes.append(f"{name} is read from {table.title(index)}, in {measure.word}")
        if measure.scale == factor != 1:
            raise InputError(
                f"{where} is in {measure.word}, and factor would scale it again; leave out factor"
            )
        figures = _figures(table, index, read[index], name, mark, measure.word, notes)
        stray = np.isnan(times.seconds) & ~np.isnan(figures)
        clock.refuse_any(stray, "is no time, but its row has figures; add one, or delete it")
        column, given = read[index].where(rows), figures[rows]
        if series.level:
            if measure.period is not None:
                raise InputError(
                    f"{where}: {name} is a length, and its unit is {measure.word}; check the column"
                )
            if name == "water_table" and _DATUM.search(table.headings[index].text):
                raise InputError(
                    f"{where} is named as a height; water_table takes depths below the ground"
                )
            depths = _levels(column, given, notes) * measure.depth * factor
            values[name] = depths[np.searchsorted(slots, np.arange(edges.size - 1), "right") - 1]
            continue
        rates = abs(factor) * measure.rates(lengths)
        high = given * rates * np.minimum(lengths, DAY) > _PLAUSIBLE.get(name, np.inf)
        given[high & np.isin(given, _HIGH_MARKS)] = np.nan  # a station's mark, such as 999.9
        amounts = _amounts(column, given, name, factor < 0, options.gaps, notes)
        _check_coverage(column, given, name, lengths, edges)
        values[name] = np.zeros(edges.size - 1)
        values[name][slots] = amounts * rates
        warnings += _doubts(column, given, name, values[name][slots], lengths)
    return Weather(edges, values, origin, notes, warnings)


def _figures(
    table: Table, index: int, column: Column, name: str, mark: str, unit: str, notes: list[str]
) -> Array:
    """A column's numbers, with a trace of rain as zero, and without the star of an estimate."""
    column = replace(column, cells=np.strings.rstrip(column.cells, b"*"))
    if name != "rain":
        return read_numbers(column, mark, unit, table.gaps)
    traces = np.isnan(column.decimals(mark)) & ~column.empty
    traces[traces] = [bool(_TRACE.fullmatch(cell)) for cell in column.where(traces)]
    figures = np.zeros(len(column))
    figures[~traces] = read_numbers(column.where(~traces), mark, unit, table.gaps)
    if re.search(r"-1 (voor|for) <", legend(table, index)):
        traces |= figures == -1
    if traces.any():
        notes.append(f"traces of rain are taken as zero: {some_lines(column.lines[traces])}")
    return np.where(traces, 0.0, figures)


def _times(
    table: Table, places: list[int], options: Options, notes: list[str]
) -> tuple[Times, dict[int, Column], Column, str]:
    """Each row's time, the columns, the one that shows the time, and the decimal mark."""
    asked, unit = options.time_column, options.time_unit
    time = None if asked is None else named_column(table, asked, "time_column")
    table = table.with_headings(lambda h: replace(h, part="h") if h.text.lower() == "h" else h)
    table = with_whole_stamps(table, time, places, elapsed=unit is not None)
    layout = time_layout(table, time, places[0], has_unit=unit is not None)
    if layout.time in places:
        raise InputError(f"{table.source}: {table.title(layout.time)} cannot be time and weather")
    wanted = sorted({*layout.indices, *places})
    labels = label_columns(table, wanted) if options.well else ()
    read = read_columns(table, [*wanted, *labels])
    if options.well:
        names = {index: read.pop(index) for index in labels}
        keep = chosen_rows(table, names, np.ones(len(read[layout.time]), bool), options.well, "")[0]
        read = select(read, keep)
    clocks = [read[i] for i in (layout.time, layout.clock, layout.date) if i is not None]
    filled = ~np.all([column.empty for column in read.values()], axis=0)
    filled &= ~_asides(clocks, [read[i] for i in places], filled, notes)
    read = select(read, filled)
    numeric = [read[i] for i in (*places, layout.time) if i != layout.clock]
    mark = options.decimal or decimal_mark(numeric, table.sample, logger=table.format != "table")
    unit = unit if layout.stamped else column_unit(table, layout.time, unit, "time_unit")
    times = TimeReader(table, layout, read, mark, unit, options.date_order, notes).read()
    return times, read, read[layout.time], mark


def _asides(clocks: list[Column], series: list[Column], filled: Mask, notes: list[str]) -> Mask:
    """The rows that are no weather: totals, remarks, a header again, and words below the table."""
    digits = np.array([clock.starts_with_digit() for clock in clocks])
    stamped = digits.any(axis=0) & np.all(digits | [clock.empty for clock in clocks], axis=0)
    asides, at_foot = np.zeros(filled.size, bool), True
    below = np.flatnonzero(stamped).max(initial=-1)
    for row in np.flatnonzero(filled & ~stamped)[::-1]:
        cells = [clock[row] for clock in clocks]
        words = [cell for cell in cells if kind(cell) == "t"]
        at_foot = at_foot and row > below
        if words:
            asides[row] = (
                any(map(SUMMARY.match, words))
                or all(kind(column[row]) != "n" for column in series)
                or (at_foot and below >= 0 and not re.search(r"\d", "".join(cells)))
            )
        elif at_foot and not any(cells):
            asides[row] = all(_is_total(column, row) for column in series)
        at_foot = at_foot and asides[row]
    if asides.any():
        notes.append(f"totals and remarks are left out: {some_lines(clocks[0].lines[asides])}")
    return asides


def _is_total(column: Column, row: int) -> bool:
    figures = column.figures()
    return bool(np.isclose(figures[row], np.nansum(figures[:row]), 1e-3))


def _edges(
    times: Times, rows: Indices, clock: Column, options: Options, notes: list[str]
) -> tuple[Array, Indices, float | None]:
    """The edges of the stretches, from zero; each row's stretch; and the first edge's date."""
    seconds = times.seconds[rows]
    by_date = times.clock == "dated" and not np.any(seconds % DAY)
    months = _month(seconds)
    if by_date and np.all(_month(seconds + DAY) > months) and 1 in np.diff(months):
        notes.append("each date ends a month, and stands for the whole of it")
        seconds = _start_of(months)
    instants = seconds
    if not by_date:
        offsets = None if times.offsets is None else times.offsets[rows]
        record = Record(clock.source, seconds, times.clock, seconds, clock.lines, offsets=offsets)
        instants = in_zone(replace(record, zoned=offsets is not None), options.time_zone).instants
    steps = np.diff(instants)
    clock.refuse_any(
        np.append(False, steps <= 0),
        "does not follow the time before it; sort the rows, choose one station with well, or "
        "give time_zone if the clocks changed",
    )
    usual = float(np.sort(steps)[(steps.size - 1) // 2])
    monthly = by_date and np.all(seconds == _start_of(months)) and steps.min() <= 31 * DAY
    if monthly:
        usual = 31 * DAY
    elif options.gaps == "zero" and np.mean(np.abs(steps / usual - 1) < 0.25) < 0.75:
        # A list of only the wet days or hours has no usual step.
        usual = DAY if by_date and np.any(steps % (7 * DAY)) else steps.min()
    holes = np.flatnonzero(steps > 1.5 * usual) if options.gaps != "spread" else rows[:0]
    if holes.size and options.gaps == "refuse":
        clock.refuse(
            holes[0] + 1,
            f"comes {steps[holes[0]] / usual:.3g} usual steps after the row before; add the rows, "
            'or give gaps = "zero" if they are nil, or "spread" if rows differ in length',
        )
    if holes.size:
        notes.append(
            f"missing rows, of {usual / 3600:.4g} h each, are taken as zero, before "
            f"{some_lines(clock.lines[holes + 1])}"
        )
    if monthly:
        extra = _start_of(months[np.append(holes, -1)] + 1)
    elif by_date:
        if usual > DAY:
            notes.append(f"each date is taken as the first of its {usual / DAY:g} days")
        month = months[-1] + np.arange(2)
        last = np.diff(_start_of(month))[0] if 28 <= usual / DAY <= 31 else usual
        extra = np.append(instants[holes] + usual, instants[-1] + last)
    else:
        extra = np.append(instants[0] - usual, instants[holes + 1] - usual)
    edges = np.union1d(instants, extra)
    origin = float(seconds[0] - instants[0] + edges[0]) if times.clock == "dated" else None
    return edges - edges[0], np.searchsorted(edges, instants) - (not by_date), origin


def _month(seconds: Array) -> Indices:
    """Counted from January 1970."""
    return seconds.astype(np.int64).astype("M8[s]").astype("M8[M]").astype(np.intp)


def _start_of(months: Indices) -> Array:
    return months.astype("M8[M]").astype("M8[s]").astype(float)


def _amounts(
    column: Column, given: Array, name: str, negate: bool, gaps: str, notes: list[str]
) -> Array:
    missing: Mask = np.isnan(given) | (given <= _NO_DATA)
    given = -given if negate else given
    missing |= (given < 0) & (name == "rain")
    if missing.all():
        raise InputError(f"{column.source}, {column.title}: there are no figures; check {name}")
    if gaps != "zero":
        column.refuse_any(missing, f'is no {name}; fill it, or give gaps = "zero"')
    if missing.any():
        notes.append(f"gaps in {name} are taken as zero: {some_lines(column.lines[missing])}")
    given = np.where(missing, 0.0, given)
    if name in _PLAUSIBLE and (dew := given < 0).any():
        if -given[dew].sum() > given[~dew].sum():
            raise InputError(
                f"{column.source}, {column.title}: {name} is mostly negative; a demand is "
                "positive, so change the sign of its factor"
            )
        notes.append(f"negative {name} is taken as zero: {some_lines(column.lines[dew])}")
        return np.maximum(given, 0.0)
    return given


def _check_coverage(column: Column, given: Array, name: str, lengths: Array, edges: Array) -> None:
    """Refuse a series that is mostly gaps, unless it is a gauge's list of its wet days alone."""
    known = given > _NO_DATA
    # A row that is spread over a long gap knows no more than any other.
    covered = np.minimum(lengths, 10 * np.median(lengths))[known].sum() / edges[-1]
    left_blank = np.all(known | column.empty)
    spells = np.count_nonzero(np.diff(known.astype(int)) < 0) + edges.size - 1 - known.size
    wet_days = name == "rain" and left_blank and np.all(given[known] > 0)
    if wet_days and spells >= 0.1 * known.sum() and np.diff(edges).max() < 366 * DAY:
        return
    if covered < 0.5:
        raise InputError(
            f"{column.source}, {column.title}: it gives {name} for only {covered:.0%} of its "
            "time, and the rest would be invented; check the dates, or fill the gaps"
        )


def _levels(column: Column, given: Array, notes: list[str]) -> Array:
    missing = np.isnan(given) | np.isin(given, (-99.9, -99.99, -999.0, -999.9, -9999.0, -99999.0))
    if missing[0]:
        column.refuse(0, "is no level, and the first row needs one; fill it")
    if missing.any():
        notes.append(f"a level holds through its gaps: {some_lines(column.lines[missing])}")
    return given[np.maximum.accumulate(np.where(missing, 0, np.arange(given.size)))]


def _doubts(
    column: Column, given: Array, name: str, rates: Array, lengths: Array
) -> Iterator[Caveat]:
    """Refuse figures that cannot be each row's weather, and warn of those that seldom are."""
    where, daily = f"{column.source}, {column.title}", rates * np.minimum(lengths, DAY)
    steps = np.diff(given[given >= 0])
    rises, falls = np.count_nonzero(steps > 0), np.count_nonzero(steps < 0)
    # Evaporation rises through a spring, but a running total of it passes any day's.
    if name == "rain" and rises >= 8 + 10 * falls:
        raise InputError(f"{where}: it is a running total; give the rain of each row")
    if (high := daily > _POSSIBLE.get(name, np.inf)).any():
        column.refuse(
            np.argmax(high),
            f"is {1000 * daily[high][0]:.4g} mm of {name} within a day; check the unit, and that "
            "it is neither a running total nor a mark for missing data",
        )
    if (high := daily > _PLAUSIBLE.get(name, np.inf)).any():
        yield Caveat(
            "implausible-weather",
            f"{where}: {name} reaches {1000 * daily.max():.4g} mm within a day, at "
            f"{some_lines(column.lines[high])}; check the unit, and for marks of missing data",
        )
