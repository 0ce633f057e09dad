"""A table of tests, a row each, whose columns are ``name``, ``file`` and the options of a fit."""

import re
from pathlib import Path
from typing import NamedTuple

from wellflow._units import tidy
from wellflow._wording import did_you_mean
from wellflow.cli.fit_options import OPTIONS, KeyOption
from wellflow.descriptions.document import plain_key
from wellflow.errors import InputError
from wellflow.pumptest.batch import MAX_TESTS
from wellflow.records.tables.cells import printable
from wellflow.records.tables.listing import read_listing

_BY_COLUMN = {option.key: option for option in OPTIONS if option.key != "name"}
_BY_COLUMN |= {plain_key(option.flag[2:]): option for option in OPTIONS}
_ENDS = ("screen_top", "screen_bottom")
_REMARKS = ("remarks", "remark", "notes", "note", "comments", "comment")
_KNOWN = ("name", "file", *_ENDS, *_REMARKS, *_BY_COLUMN)
_BARE_NUMBER = re.compile(r"[-+]?[\d.,' ]*\d\.?(?:[eE][-+]?\d+)?")
_GROUP_SPACE = re.compile(r"(?<=\d)[ '](?=\d{3}\b)")
_DECIMAL_COMMA = re.compile(r"\d,\d")
_THOUSANDS_POINT = re.compile(r"(?<![\d.,])[1-9]\d{0,2}\.\d{3}(?![\deE])")
_QUANTITIES = ("RATE", "LENGTH", "TIME", "TIME=RATE", "TOP:BOTTOM", "NUMBER", "NAME=VALUE")


class Row(NamedTuple):
    """One test. ``problem`` says why its cells cannot be used, if so."""

    line: int
    name: str
    files: tuple[str, ...]
    options: dict[str, tuple[str, ...]]
    remarks: str
    problem: str


def read_rows(path: str) -> list[Row]:
    """The tests in a text table or a workbook. Their files are found from its folder."""
    listing = read_listing(path, "file", plain_key, things="tests", most=MAX_TESTS)
    if listing is None:
        raise InputError(
            f"{printable(path)}: no row has the heading file; a table of tests has the columns "
            "name and file, and one for each option, such as slug"
        )
    _check_headings(listing.keys, f"{listing.source}, line {listing.header}")
    folder = Path() if path == "-" else Path(path).parent
    rows = [
        _row(line, cells, listing.units, folder, stray=stray)
        for line, cells, stray in listing.entries
    ]
    commas = any(_DECIMAL_COMMA.search(_figures(row)) for row in rows)
    return list(map(_doubting_points, rows)) if commas else rows


def _figures(row: Row) -> str:
    """The values of a row's options that are quantities."""
    keys = (option.key for option in OPTIONS if option.metavar.rstrip(".") in _QUANTITIES)
    return " ".join(value for key in keys for value in row.options.get(key, ()))


def _doubting_points(row: Row) -> Row:
    """In a table with decimal commas, a spreadsheet writes 1250 as 1.250."""
    if row.problem or not (found := _THOUSANDS_POINT.search(_figures(row))):
        return row
    whole, decimal = found[0].replace(".", ""), found[0].replace(".", ",") + "0"
    problem = f"other figures have decimal commas, so the point in {found[0]} could mark thousands"
    return row._replace(problem=f"{problem}; write {whole} or {decimal}")


def _check_headings(keys: list[str], where: str) -> None:
    """A column that was passed over could hold a misspelt radius, so each must be known."""
    for key in filter(None, keys):
        if key not in _KNOWN:
            cure = did_you_mean(
                key, _KNOWN, "name it remarks, or delete it; the tests' labels go under name"
            )
            raise InputError(
                f"{where}: the column {key!r:.60} is no option of wellflow fit; {cure}"
            )
    meant = [_BY_COLUMN[key].key + "=" if key in _BY_COLUMN else key for key in keys if key]
    if twice := [key for key in meant if meant.count(key) > 1]:
        raise InputError(f"{where}: two columns give {twice[0].rstrip('=')}; delete one")


def _row(
    line: int, values: dict[str, str], units: dict[str, str], folder: Path, *, stray: bool
) -> Row:
    files = tuple(_path(name, folder) for name in values.get("file", "").split(";") if name.strip())
    options = {
        option.key: _values(cell, option, units[key], folder)
        for key, cell in values.items()
        if (option := _BY_COLUMN.get(key))
    }
    ends = [_with_unit(values[key], units[key]) for key in _ENDS if key in values]
    problems = {
        "it has a cell under no heading; quote any comma within a cell": stray,
        "it names no file; give one": not files,
        "it needs both screen_top and screen_bottom": len(ends) == 1,
        "it gives the screen twice; leave one out": ends and {"screen", "well_screen"} & {*options},
    }
    options |= {"well_screen": (":".join(ends),)} if ends else {}
    name = values.get("name") or values.get("well")
    name = name or (Path(files[0]).stem if files else f"line {line}")
    remarks = " ".join(values[key] for key in _REMARKS if key in values)
    problem = next((words for words, holds in problems.items() if holds), "")
    return Row(line, name, files, options, remarks, problem)


def _path(name: str, folder: Path) -> str:
    """A file from the table's folder, and never standard input."""
    path = str(folder / name.strip().replace("\\", "/").replace("\0", ""))
    return "./-" if path == "-" else path


def _with_unit(value: str, unit: str) -> str:
    bare = _BARE_NUMBER.fullmatch(tidy(value)) if unit.strip("-") else None
    return f"{_GROUP_SPACE.sub('', bare[0])} {unit}" if bare else value


def _values(cell: str, option: KeyOption, unit: str, folder: Path) -> tuple[str, ...]:
    """A cell as the values of its option. Semicolons part those of one that may be repeated."""
    parts = [part.strip() for part in cell.split(";")] if option.metavar.endswith("...") else [cell]
    if option.metavar.startswith("FILE"):
        return tuple(part and _path(part, folder) for part in parts)
    if option.metavar.startswith("TOP:BOTTOM"):
        spans = (re.split(r"\s*(?::| to )\s*", part) for part in parts)
        return tuple(":".join(_with_unit(end, unit) for end in ends) for ends in spans)
    return tuple(_with_unit(part, unit) for part in parts)
