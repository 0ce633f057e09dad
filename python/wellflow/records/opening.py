"""From a file's name to its table: through any container, and by its maker's format."""

import os
from dataclasses import replace

from wellflow import _files
from wellflow.errors import InputError
from wellflow.records.loggers import FORMATS
from wellflow.records.tables.cells import option, some_names
from wellflow.records.tables.containers import archive, unread, web_page, workbook
from wellflow.records.tables.finding import NoTableError, find_table
from wellflow.records.tables.headings import LEVEL_ROLES
from wellflow.records.tables.table import Table
from wellflow.records.tables.text import MAX_MEGABYTES, Text

_DEEPEST = 2  # a sheet of a workbook in an archive


def open_table(
    path: _files.PathLike, sheet: str | None, encoding: str | None, first_row: int | None
) -> Table:
    """The file's table, by its content and whatever its name."""
    if not isinstance(path, str | os.PathLike):
        raise InputError(f"path must be a file's name; got {path!r:.60}")
    if first_row is not None and (type(first_row) is not int or first_row < 1):
        words = f"{option('first_row')} must be a line's number; got {first_row!r:.60}"
        raise InputError(words, option="first_row")
    return _table(Text.of_file(path, MAX_MEGABYTES), sheet, encoding, first_row)


def _table(
    text: Text, sheet: str | None, encoding: str | None, first_row: int | None, depth: int = 0
) -> Table:
    """The table in a file's bytes, or in a sheet's rows."""
    parts = None
    if not text.separator:
        container = next((each for each in (workbook, archive) if each.recognises(text)), None)
        if container is None:
            text = _decoded(text, encoding)
            container = web_page if web_page.recognises(text) else None
        parts = None if container is None else container.read(text)
    if parts is None:
        if sheet is not None:
            words = f"{text.source}: this is not a workbook; leave out {option('sheet')}"
            raise InputError(words, option="sheet")
        text = replace(text, first_row=first_row)
        maker = next((maker for maker in FORMATS if maker.recognises(text)), None)
        return find_table(text) if maker is None else maker.read(text)
    if depth >= _DEEPEST:
        raise InputError(f"{text.source}: it is packed more than twice over; unpack it")
    names = [name for name in parts if sheet is None or name.lower() == sheet.lower()]
    if not names and len(parts) == 1 and (only := next(iter(parts.values()))()).separator is None:
        return _table(only, sheet, encoding, first_row, depth + 1)  # the sheet is further in
    if not names:
        raise InputError(f"{text.source}: no sheet is named {sheet!r}; it has {some_names(parts)}")
    tables = {}
    for name in names:
        try:
            tables[name] = _table(parts[name](), None, encoding, first_row, depth + 1)
        except NoTableError as error:
            if len(names) == 1 and isinstance(error, unread.UnreadError):
                raise
    return _only_table(text.source, names, tables)


def _decoded(text: Text, encoding: str | None) -> Text:
    unread.refuse_other_kinds(text)
    try:
        text = text.decoded(encoding)
    except InputError as error:
        cure = (
            f", give {option('encoding')}, or if it is a logger's own, export it as CSV from the "
            "maker's program"
        )
        raise unread.UnreadError(f"{error}{'' if encoding else cure}", option="encoding") from None
    unread.refuse_other_kinds(text)
    return text


def _only_table(source: str, names: list[str], tables: dict[str, Table]) -> Table:
    """The table of the only sheet or file that has levels."""
    if not tables:
        raise NoTableError(
            f"{source}: no readings found on {some_names(names)}; each needs a row with a time and "
            "a level. If they are formulas, open and save the workbook to store their values"
        )
    levels = [name for name, table in tables.items() if _has_levels(table)]
    if len(tables) > 1 and len(levels) != 1:
        raise InputError(
            f"{source}: {some_names(tables)} all hold figures; choose with {option('sheet')}",
            option="sheet",
            choices=tables,
        )
    table = tables.pop((levels or list(tables))[0])
    others = f"{some_names(tables)} are not read, for no column there is named as a level"
    return replace(table, notes=(*table.notes, others)) if tables else table


def _has_levels(table: Table) -> bool:
    """Whether a column is, or could be, a level: it has such a name or a unit and no other."""
    named = (h.role in LEVEL_ROLES or (h.unit and not h.role) for h in table.headings)
    return any(named) or not any(heading.text for heading in table.headings)
