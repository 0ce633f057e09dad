"""A table that lists things, a row each, under headings that are keys: as tests, or as wells."""

import itertools
import re
from collections.abc import Callable
from typing import NamedTuple

from wellflow._units import tidy
from wellflow.errors import InputError
from wellflow.records.tables.containers import workbook
from wellflow.records.tables.text import COMMENT, Text, split

_MEGABYTES = 20
_FIGURE_OR_FILE = re.compile(r"\b\d|\.[a-z]{3}", re.IGNORECASE)
_HEADING = re.compile(r"(.*?)\s*(?:[(\[]\s*([^()\[\]]*?)\s*[)\]])?")


class Entry(NamedTuple):
    """One row."""

    line: int
    cells: dict[str, str]  #: by key, without the blank ones
    stray: bool  #: whether it has a cell under no heading


class Listing(NamedTuple):
    """A whole table."""

    source: str
    header: int  #: the line of the headings
    keys: list[str]  #: of each column; empty if it has no heading
    units: dict[str, str]  #: by key, from its heading or from a row of units
    entries: list[Entry]


def read_listing(
    path: str,
    anchor: str,
    key_of: Callable[[str], str],
    *,
    things: str,
    most: int,
    encoding: str | None = None,
) -> Listing | None:
    """The table, in text or a workbook, that has the column ``anchor``; if there is one.

    ``key_of`` gives the key for a heading's words, and ``things`` is what messages call the rows.
    """
    text = Text.of_file(path, _MEGABYTES)
    parts = workbook.read(text) if workbook.recognises(text) else {}
    sheets = [sheet() for sheet in parts.values()] or [text.decoded(encoding)]

    def heading(cell: str) -> tuple[str, str]:
        found = _HEADING.fullmatch(tidy(cell[:200]))
        assert found
        return key_of(found[1].lstrip("-# ")), found[2] or ""

    def find_header(sheet: Text) -> tuple[Text, int, str] | None:
        for number, mark in itertools.product(sheet.head, sheet.separator or ",;\t|"):
            if anchor in (heading(cell)[0] for cell in split(sheet.head[number], mark)):
                return sheet, number, mark
        return None

    tables = list(filter(None, map(find_header, sheets)))
    if not tables:
        return None
    if len(tables) > 1:
        raise InputError(f"{text.source}: several sheets list {things}; save each in its own file")
    sheet, header, mark = tables[0]
    lines = sheet.lines(header)
    headings = [heading(cell) for cell in split(next(lines)[1], mark)]
    keys, units, entries = [key for key, _ in headings], dict(headings), list[Entry]()
    for number, line, _ in lines:
        cells = [cell.strip() for cell in split(line, mark)]
        filled = sum(bool(cell.strip("-:")) for cell in cells)
        values = {key: cell for key, cell in zip(keys, cells, strict=False) if key and cell}
        repeated = heading(values.get(anchor, ""))[0] == anchor
        if not filled or repeated or (COMMENT.match(line) and anchor not in values):
            continue
        if not (entries or values.get("name", "").strip("-()[] ") or _FIGURE_OR_FILE.search(line)):
            row_of_units = {key: cell.strip("()[]") for key, cell in values.items()}
            units |= {key: unit for key, unit in row_of_units.items() if unit.strip("-")}
            continue
        if len(entries) >= most:
            raise InputError(f"{sheet.source}: more than {most:,} {things}; split it")
        stray = filled > sum(bool(cell.strip("-:")) for cell in values.values())
        entries.append(Entry(number, values, stray))
    if not entries:
        raise InputError(
            f"{text.source}: there are no {things} beneath the headings; add a row each"
        )
    return Listing(sheet.source, header, keys, units, entries)
