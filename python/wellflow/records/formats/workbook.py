"""Rows of cells from an Excel workbook."""

import datetime
import io
import warnings
import zipfile
import zlib
from collections.abc import Iterator
from typing import Any

from wellflow.errors import InputError
from wellflow.records.cells import Row, option
from wellflow.records.table import NoTableError, Table, find_table

_UNPACKED_MEGABYTES = 2000
# What openpyxl and the XML parsers under it raise for a file that is damaged or of another kind.
_DAMAGE = (zipfile.BadZipFile, zlib.error, OSError, EOFError, LookupError, SyntaxError)
_DAMAGE_OR_NONSENSE = (*_DAMAGE, ValueError, TypeError, AttributeError, NotImplementedError)


def workbook_table(data: bytes, source: str, sheet: str | None) -> Table:
    """The table on the named sheet, or on the only sheet that has one."""
    sheets = {page.title: page for page in _open(data, source).worksheets}
    chosen = [title for title in sheets if sheet is None or title.lower() == sheet.lower()]
    if not chosen:
        raise InputError(f"{source}: no sheet is named {sheet!r}; it has {_listed(sheets)}")
    tables = {}
    for title in chosen:
        where = f"{source}, sheet {title!r}"
        try:
            tables[title] = find_table(where, _rows(sheets[title], source))
        except NoTableError:
            continue
    if not tables:
        raise InputError(
            f"{source}: no readings found on {_listed(chosen)}; each needs a row with a time and "
            "a level. If they are formulas, open and save the workbook to store their values"
        )
    if len(tables) > 1:
        raise InputError(
            f"{source}: sheets {_listed(tables)} all hold figures; choose with {option('sheet')}"
        )
    return tables.popitem()[1]


def _listed(titles: Any) -> str:
    return ", ".join(map(repr, titles))


def _damaged(source: str) -> InputError:
    return InputError(f"{source}: damaged, or not an xlsx workbook; save it again as xlsx or CSV")


def _open(data: bytes, source: str) -> Any:
    import openpyxl

    try:
        unpacked = sum(part.file_size for part in zipfile.ZipFile(io.BytesIO(data)).infolist())
        if unpacked <= _UNPACKED_MEGABYTES * 1_000_000:
            with warnings.catch_warnings(action="ignore"):  # of styles, which are not read
                return openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)
    except _DAMAGE_OR_NONSENSE:
        raise _damaged(source) from None
    raise InputError(f"{source}: unpacks to more than {_UNPACKED_MEGABYTES:,} MB; save it as CSV")


def _rows(sheet: Any, source: str) -> Iterator[Row]:
    sheet.reset_dimensions()  # some programs record the wrong ones, which would hide readings
    try:
        for number, values in enumerate(sheet.iter_rows(values_only=True), 1):
            cells = [_text(value) for value in values]
            while cells and not cells[-1]:
                cells.pop()
            if cells:
                yield number, cells
    except _DAMAGE_OR_NONSENSE:
        raise _damaged(source) from None


def _text(value: object) -> str:
    """A cell as text that can be read in only one way."""
    if isinstance(value, float):
        text = repr(value)
        return f"{text}0" if text[-4:-3] == "." and "e" not in text else text  # 1.234 is not 1234
    if isinstance(value, datetime.timedelta):
        minutes, seconds = divmod(value.total_seconds(), 60)
        return f"{minutes // 60:.0f}:{minutes % 60:02.0f}:{seconds:06.3f}"
    if isinstance(value, datetime.datetime) and value.time() == datetime.time():
        return value.date().isoformat()
    return "" if value is None else str(value)
