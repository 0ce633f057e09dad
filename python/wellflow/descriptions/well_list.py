"""``[wells]``: a table of wells, whose rows become ``[[well]]`` tables."""

import re
from typing import Annotated

import numpy as np

from wellflow._units import tidy
from wellflow._wording import did_you_mean
from wellflow.descriptions import values as v
from wellflow.descriptions.document import Content, Document, plain_key
from wellflow.descriptions.table import Table
from wellflow.errors import InputError
from wellflow.records.tables.cells import GAPS, SUMMARY
from wellflow.records.tables.column import Column, encoded
from wellflow.records.tables.listing import Listing, read_listing
from wellflow.records.tables.numbers import decimal_mark, read_numbers

_QUANTITIES = (
    *("x", "y", "rate", "drawdown", "radius", "from", "stop", "screen_top", "screen_bottom"),
    *("most_rate", "least_rate", "most_drawdown"),
)
_WORDS = ("name", "group", "layers")
_OTHER_NAMES = {"easting": "x", "northing": "y", "well": "name", "id": "name", "start": "from"}
_OTHER_NAMES |= dict.fromkeys(("q", "discharge", "pumping_rate"), "rate")
_REMARKS = ("remarks", "remark", "notes", "note", "comments", "comment")
_MOST_WELLS = 5000


class WellList(Table):
    """``[wells]``: the file, and how to read it."""

    file: v.File
    encoding: v.Text | None = None
    decimal: Annotated[str, v.one_of(".", ",")] | None = None
    ignore: v.Several[v.Text] = []


def listed_wells(document: Document) -> list[Content]:
    """A description's own ``[[well]]`` tables, and then the rows of its ``[wells]``."""
    content = document.content
    if isinstance(content["wells"], list):
        raise InputError(
            f"{document.name}: write [[well]] for each well, and [wells] for a file of them"
        )
    table = WellList.checked(document, content["wells"], "wells")
    wells = list(v.as_list(content["well"])) if content.get("well") else []
    listing = _read(table)
    for entry, keys in zip(listing.entries, _rows(listing, table.decimal), strict=True):
        where = f"{listing.source}, line {entry.line}"
        document.labels["well", len(wells)] = f"{where}:"
        for key in (*keys, *_QUANTITIES):
            document.labels["well", len(wells), key] = f"{where}, {key}"
        wells.append(keys)
    return wells


def _read(table: WellList) -> Listing:
    def key_of(words: str) -> str:
        return _OTHER_NAMES.get(plain_key(words), plain_key(words))

    listing = read_listing(
        table.file, "x", key_of, things="wells", most=_MOST_WELLS, encoding=table.encoding
    )
    if listing is None or "y" not in listing.keys:
        raise InputError(
            f"{table.file}: no row has the headings x and y; a table of wells begins as "
            "name, x (m), y (m), rate (m3/d)"
        )
    where, known = f"{listing.source}, line {listing.header}", (*_QUANTITIES, *_WORDS)
    ignored = {*_REMARKS, "", *(key_of(re.sub(r"\s*[(\[].*", "", it)) for it in table.ignore)}
    for key in (key for key in listing.keys if key not in ignored):
        if key not in known:  # it could be a misspelt radius
            cure = did_you_mean(key, known, "list it under ignore in [wells]")
            raise InputError(f"{where}: the column {key!r:.60} is not known; {cure}")
        if listing.keys.count(key) > 1:
            raise InputError(f"{where}: two columns give {key}; delete one")
    entries = []
    for entry in listing.entries:
        given = {k: cell for k, cell in entry.cells.items() if k not in ignored}
        given = {k: cell for k, cell in given.items() if tidy(cell).lower() not in GAPS}
        where = f"{listing.source}, line {entry.line}"
        if entry.stray:
            raise InputError(f"{where}: a cell is under no heading; quote any comma within a cell")
        if not SUMMARY.fullmatch(given.get("name", "").rstrip(":")):
            entries.append(entry._replace(cells=given))
        elif "x" in given or "y" in given:
            cure = "delete it, or if it is a well, rename it"
            raise InputError(f"{where}: {given['name']!r:.60} looks like a row of totals; {cure}")
    return listing._replace(entries=entries)


def _rows(listing: Listing, decimal: str | None) -> list[Content]:
    """Each row as the keys of a ``[[well]]``. A cell under a heading with no unit has its own."""
    rows: list[Content] = [dict(entry.cells) for entry in listing.entries]
    lines = np.array([entry.line for entry in listing.entries], np.int32)
    columns = {
        key: Column(listing.source, key, encoded([row.get(key, "") for row in rows]), lines)
        for key in _QUANTITIES
        if listing.units.get(key, "").strip("-")
    }
    mark = decimal or decimal_mark(list(columns.values()), [], logger=False)
    for key, column in columns.items():
        for row, number in zip(rows, read_numbers(column, mark, listing.units[key]), strict=True):
            if key in row:
                row[key] = f"{number:.17g} {listing.units[key]}"
    for row, line in zip(rows, lines.tolist(), strict=True):
        for key, parts in (("position", ("x", "y")), ("screen", ("screen_top", "screen_bottom"))):
            pair = [row.pop(part) for part in parts if part in row]
            if len(pair) == 1 or (key == "position" and not pair):
                raise InputError(f"{listing.source}, line {line}: give both {' and '.join(parts)}")
            row |= {key: pair} if pair else {}
        if "layers" in row:
            row["layers"] = [name.strip() for name in re.split("[;,]", row["layers"])]
    return rows
