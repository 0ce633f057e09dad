"""Values whose parts have a column each: Year, Month, Day and Hour, or feet and inches."""

import datetime
import functools
import itertools
import re
from collections.abc import Callable, Collection, Iterator
from dataclasses import replace

import numpy as np

from wellflow._checks import Array
from wellflow._units import common_unit
from wellflow.records.tables.cells import GAPS, has_time, kind
from wellflow.records.tables.dates import days_by_order, from_numbers
from wellflow.records.tables.headings import LEVEL_ROLES, Heading, without_unit
from wellflow.records.tables.table import Join, Table
from wellflow.records.tables.words import STAMP_PARTS

_BARE_CLOCKS = (r"[0-2]\d[0-5]\d", r"[0-2]\d[0-5]\d[0-5]\d")
# How many of a smaller unit make the next, by their sizes in metres or seconds.
_PARTS = {(0.3048, 0.0254): 12, (86400.0, 3600.0): 24, (3600.0, 60.0): 60, (60.0, 1.0): 60}
_FIGURE = re.compile(r"[0-9]{1,9}([.,][0-9]{0,20})?")
_PACKINGS = (
    (r"((?:1[89]|2[01])\d\d)(\d{3})", r"\1-\2"),
    (r"((?:1[89]|2[01])\d\d)(0[1-9]|1[0-2])", r"\1-\2"),
    (r"(\d\d?)(\d\d)((?:1[89]|2[01])\d\d)", r"\1-\2-\3"),
    (r"(\d\d)(\d\d)(\d\d)", r"\1-\2-\3"),
)


def with_whole_stamps(
    table: Table, time: int | None, series: Collection[int | None], *, elapsed: bool
) -> Table:
    """The table as if its stamps were whole. ``elapsed`` says that a plain Time is a span.

    The columns of the ``series`` are no parts of stamps, and nor is the ``time`` that is asked for.
    """
    headings = [replace(h, part=".") if i in series else h for i, h in enumerate(table.headings)]
    table = replace(table, headings=headings)
    whole = _joined(table, elapsed=elapsed)
    if time is None:
        return whole
    part = any(time in join.indices and join.indices[1:] for join in whole.joins)
    span = table.headings[time].unit and whole.headings[time].role != "date"
    return table if part or span else whole


def _joined(table: Table, *, elapsed: bool) -> Table:
    stamps = [i for i, h in enumerate(table.headings) if table.kinds[i] == "c" and h.role != "skip"]
    timed = any(has_time(cell) for index in stamps for cell in table.cells(index))
    dated = any(re.search(r"\d[-/. ]\w+[-/. ]\d", c) for i in stamps for c in table.cells(i))
    if not (dated or elapsed):
        table = _with_packed_dates(table)
    letters = "".join(_letter(heading) for heading in table.headings)
    letters = re.sub("(?<=h)x", "m", letters).replace("x", "M")
    compact = (i for i, heading in enumerate(table.headings) if heading.role == "date")
    packed = bool(table.joins) or any(_all_are(table, index, r"[12]\d{7}") for index in compact)
    date = _date(table, letters, alone=not (dated or packed))
    if date is None and (timed or not (dated or packed)):
        return table
    one_day = dated and len({cell for index in stamps for cell in table.cells(index)} - {""}) == 1
    clock = _clock(table, letters, elapsed=elapsed, one_day=one_day, parted=bool(date or packed))
    for join, role, whole in ((date, "date", dated or packed), (clock, "time", timed)):
        if join:
            title = ", ".join(table.headings[index].text for index in join.indices)
            table = table.with_join(join, None if whole else Heading(title, title, role))
    return table


def _with_packed_dates(table: Table) -> Table:
    """Figures that are valid dates are dates, even under a heading such as Day or Seconds."""
    headings = list(table.headings)
    for index, heading in enumerate(headings):
        if heading.role not in ("", "time", "date") or (heading.part == "." and not heading.role):
            continue
        figures = table.figures(index)
        figures = figures[~np.isnan(figures)]
        if not figures.size or not (heading.role or (np.ptp(figures) and not heading.unit)):
            continue
        days = heading.role == "date" or heading.unit == "d" or _letter(heading) in "DM"
        # No test lasts 50 years, or a billion seconds; but a count in ms can look like a date.
        least = 20_000 if heading.unit == "d" else 1e12 if heading.unit == "ms" else 1.6e7
        as_date = Heading(heading.text, heading.name, "date", part=".")
        if figures.min() >= least and not np.isnan(from_numbers(figures)).any():
            if heading.role or figures.min() > 1.8e7:
                headings[index] = as_date
        elif days and not np.any(figures % 1) and (write := _packing(figures)):
            return table.with_join(Join((index,), write), as_date)
    return replace(table, headings=headings)


def _packing(figures: Array) -> Callable[[str], str] | None:
    """How to write out dates such as 203101, 2031025, 25012031 or 310125, if these are such."""
    for form, written in _PACKINGS:
        write = functools.partial(_unpacked, form, written)
        dates = [write(f"{figure:.0f}") for figure in np.unique(figures)]
        if all("-" in date for date in dates) and days_by_order(dates):
            return write
    return None


def _unpacked(form: str, written: str, cell: str) -> str:
    found = re.fullmatch(form, _whole(cell))
    return found.expand(written) if found else cell


def _letter(heading: Heading) -> str:
    name = re.sub(r"[\W_]|(utc|gmt)$", "", heading.name.lower())
    if heading.part or heading.role == "skip":
        return heading.part or "."
    return "k" if "hhmm" in heading.text.lower() else STAMP_PARTS.get(name, ".")


def _places(letters: str, parts: str) -> tuple[int, ...]:
    """The columns of some parts, if each has exactly one."""
    return tuple(map(letters.index, parts)) if {*map(letters.count, parts)} == {1} else ()


def _date(table: Table, letters: str, *, alone: bool) -> Join | None:
    """The columns of a date's parts. Two of year, month and day serve if no other dates do."""
    if places := _places(letters, "YMD"):
        return Join(places, _day_of_month, filled_down=True)
    if places := _places(letters, "YJ"):
        return Join(places, _day_of_year, filled_down=True)
    for parts, write in (("YD", _day_of_year), ("YM", _day_of_month)) if alone else ():
        if places := _places(letters, parts):
            clocks = [found.start() for found in re.finditer("[hmkt]", letters)]
            rows = list(zip(*map(table.cells, (*places, *clocks)), strict=True))
            return (
                Join(places, write, filled_down=True) if len(set(rows)) > 0.9 * len(rows) else None
            )
    return None


def _all_are(table: Table, index: int, pattern: str) -> bool:
    cells = [cell for cell in table.cells(index) if kind(cell) == "n"]
    return bool(cells) and all(re.fullmatch(pattern, _whole(cell)) for cell in cells)


def _clock(table: Table, letters: str, elapsed: bool, one_day: bool, parted: bool) -> Join | None:
    all_are = functools.partial(_all_are, table)
    hours = r"([01]?\d|2[0-4])"
    if places := _places(letters, "hms") or _places(letters, "hm"):
        sound = all_are(places[0], hours) and all_are(places[1], r"[0-5]?\d")
        return Join(places, _time_of_day) if sound or parted else None
    for found in re.finditer("[hkt]", letters):
        index = found.start()
        # Beside a whole date, hours that never start again are those since the pump started.
        if found[0] == "h" and all_are(index, rf"{hours}([.,]\d+)?"):
            if parted or _starts_again(table.cells(index)):
                return Join((index,), _hours)
        elif found[0] == "k" or (found[0] == "h" and parted):
            if all_are(index, rf"{hours}?[0-5]\d|\d"):
                return Join((index,), _hhmm)
        elif not elapsed and any(all_are(index, pattern) for pattern in _BARE_CLOCKS):
            # People write "0900 hrs", but no span of hours has a leading zero or fits in a day.
            unit = table.headings[index].unit or ""
            watch = one_day or any(cell.startswith("0") for cell in table.cells(index))
            if not unit or (unit.startswith("h") and watch):
                return Join((index,), _hhmm)
    return None


def _starts_again(cells: list[str]) -> bool:
    hours = [float(c.replace(",", ".")) for c in cells if re.fullmatch(r"\d+([.,]\d*)?", c)]
    return bool(np.any(np.diff(hours) < -12))


def _whole(cell: str) -> str:
    """A whole number without its needless decimals, exponent or UTC."""
    if re.fullmatch(r"\d\.\d+[eE]\+0*\d", cell):
        return f"{float(cell):.10g}"
    return re.sub(r"(?<=\d)([.,]0*| ?UTC)$", "", cell)


def _year(cell: str) -> str:
    year = _whole(cell)
    short = re.fullmatch(r"[0-9]{1,2}", year)
    return str(int(year) + (2000 if int(year) < 69 else 1900)) if short else year


def _day_of_month(year: str, month: str, day: str = "1") -> str:
    return f"{_year(year)}-{_whole(month)}-{_whole(day)}" if year else ""


def _day_of_year(year: str, day: str) -> str:
    year, day = _year(year), _whole(day)
    if re.fullmatch(r"[12][0-9]{3} [0-9]{1,3}", f"{year} {day}"):
        date = datetime.date(int(year), 1, 1) + datetime.timedelta(int(day) - 1)
        if date.year == int(year):
            return date.isoformat()
    return f"{year} day {_whole(day).replace('.', '').replace(',', '')}" if year else ""


def _time_of_day(hour: str, minute: str, second: str = "0") -> str:
    if not (hour or minute):
        return ""
    seconds = re.sub(r"^\d\b", r"0\g<0>", second.replace(",", ".") or "0")
    return f"{_whole(hour)}:{_whole(minute).zfill(2) if minute else '??'}:{seconds}"


def _hours(cell: str) -> str:
    if not re.fullmatch(r"[0-9]{1,2}([.,][0-9]*)?", cell):
        return cell
    minutes, second = divmod(round(3600 * float(cell.replace(",", "."))), 60)
    return f"{minutes // 60}:{minutes % 60:02}:{second:02}"


def _hhmm(cell: str) -> str:
    figures = _whole(cell).zfill(4)
    figures += "" if len(figures) == 6 else "00"
    whole = cell and figures.isdecimal()
    return f"{figures[:-4]}:{figures[-4:-2]}:{figures[-2:]}" if whole else cell


def with_whole_figures(table: Table, chosen: Collection[int | None]) -> Table:
    """The table as if feet and inches, or minutes and seconds, were one figure; unless chosen."""
    for indices, parts in _runs(table.headings):
        if set(indices).isdisjoint(chosen) and _are_parts(table, indices, parts):
            title = ", ".join(table.headings[index].text for index in indices)
            join = Join(indices, functools.partial(_total, parts))
            table = table.with_join(join, replace(table.headings[indices[0]], text=title))
    return table


def _runs(headings: list[Heading]) -> Iterator[tuple[tuple[int, ...], tuple[int, ...]]]:
    """Neighbours of one name in ever smaller units, and how many of each make the one before."""
    steps = enumerate(itertools.starmap(_parts, itertools.pairwise(headings)))
    for linked, run in itertools.groupby(steps, key=lambda step: step[1] > 0):
        if linked:
            indices, parts = zip(*run, strict=True)
            yield (*indices, indices[-1] + 1), parts


def _parts(large: Heading, small: Heading) -> int:
    first, second = (common_unit(heading.unit or "") for heading in (large, small))
    alike = large.role == small.role and without_unit(large) == without_unit(small)
    if first and second and alike and large.role in ("time", *LEVEL_ROLES):
        return _PARTS.get((first.size, second.size), 0)
    return 0


def _are_parts(table: Table, indices: tuple[int, ...], parts: tuple[int, ...]) -> bool:
    """Whether the figures add up to one, and are not the same one in several units."""
    cells = zip(*map(table.cells, indices), strict=True)
    rows = [list(map(_figure, row)) for row in cells if all(map(_FIGURE.fullmatch, row))]
    within = all(
        all(figure.is_integer() for figure in row[:-1])
        and all(figure < most for figure, most in zip(row[1:], parts, strict=True))
        for row in rows
    )
    # One figure in two units, however rounded, agrees to half of the larger.
    apart = any(
        abs(large - small / most) > 0.5
        for row in rows
        for large, small, most in zip(row, row[1:], parts, strict=False)
    )
    first = table.headings[indices[0]]
    # Bare hours and minutes that begin after the first hour may be a time of day.
    clock = not without_unit(first) and parts[0] != 12 and first.unit in ("d", "h")
    return within and apart and not (clock and rows[0][0])


def _figure(cell: str) -> float:
    return float(cell.replace(",", "."))


def _total(parts: tuple[int, ...], *cells: str) -> str:
    """A row's figure in the largest unit, written with no decimal mark, so that either serves."""
    if all(cell.lower() in GAPS for cell in cells):
        return ""
    figures = [cells[0], *(cell or "0" for cell in cells[1:])]
    if not all(map(_FIGURE.fullmatch, figures)):
        return ", ".join(cells)
    total = _figure(figures[-1])
    for figure, most in zip(figures[-2::-1], parts[::-1], strict=True):
        total = _figure(figure) + total / most
    return f"{round(total * 1e15)}e-15"
