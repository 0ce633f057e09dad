"""A workbook: xlsx, xlsb, xls or ods. Formulas give the values that were stored with them."""

import datetime
import functools
import io
import re
from collections.abc import Iterator
from typing import TYPE_CHECKING

from wellflow.records.tables.cells import Row
from wellflow.records.tables.containers.archive import members, open_zip, undamaged
from wellflow.records.tables.text import Parts, Text

if TYPE_CHECKING:
    from python_calamine import CalamineWorkbook

_OLD_OFFICE = b"\xd0\xcf\x11\xe0"
#: A stamp before this year, among times of day, is a span of time.
_FIRST_YEAR = 1907
_ISO_SPAN = re.compile(r"PT(\d{1,6})H(\d\d?)M(\d\d?(?:\.\d+)?)S")


def recognises(text: Text) -> bool:
    names = set(members(text))
    packed = {"mimetype", "content.xml"} <= names or any(n.startswith("xl/workbook") for n in names)
    return packed or text.data.startswith(_OLD_OFFICE)


def read(text: Text) -> Parts:
    from python_calamine import CalamineWorkbook

    if not text.data.startswith(_OLD_OFFICE):
        open_zip(text)
    with undamaged(
        f"{text.source}: a locked or damaged workbook, or an Office file of another kind; "
        "save it as xlsx or CSV, with no password"
    ):
        book = CalamineWorkbook.from_filelike(io.BytesIO(text.data))
    return {name: functools.partial(_sheet, text.source, book, name) for name in book.sheet_names}


def _sheet(source: str, book: "CalamineWorkbook", name: str) -> Text:
    with undamaged(
        f"{source}: sheet {name!r} is damaged, or spans over 100 million cells; "
        "delete any cell far from the readings, or save them as CSV"
    ):
        return Text.of_rows(f"{source}, sheet {name!r}", _rows(book, name))


def _rows(book: "CalamineWorkbook", name: str) -> Iterator[Row]:
    sheet, spans = book.get_sheet_by_name(name, load_merged_cells=False), set()
    if sheet.start is None:
        return
    for number, values in enumerate(sheet.iter_rows(), 1):
        for index, value in enumerate(values):
            if isinstance(value, datetime.time):
                spans.add(index)
            elif isinstance(value, datetime.date) and value.year < _FIRST_YEAR:
                spans |= {index} if isinstance(value, datetime.datetime) else set()
                values[index] = _span(value) if index in spans else value
        cells = [""] * sheet.start[1] + [_as_text(value) for value in values]
        while cells and not cells[-1]:
            cells.pop()
        yield number, cells


def _span(stamp: datetime.date) -> datetime.timedelta:
    """The time that the format h:mm:ss shows as a stamp, once it has passed 24 hours."""
    moment = datetime.datetime.fromisoformat(stamp.isoformat())
    if stamp.year >= 1904:  # the calendar of old Macintoshes
        return moment - datetime.datetime(1904, 1, 1)
    # The calendar of 1900 has a 29 February that never was.
    last_day = 31 if moment < datetime.datetime(1900, 3, 1) else 30
    return moment - datetime.datetime(1899, 12, last_day)


def _as_text(value: object) -> str:
    """A cell's value as text that can be read in only one way."""
    if isinstance(value, float):
        text = repr(value).removesuffix(".0")
        return f"{text}0" if text[-4:-3] == "." and "e" not in text else text  # 1.234 is not 1234
    if isinstance(value, str) and (span := _ISO_SPAN.fullmatch(value)):  # as ods gives a long one
        value = datetime.timedelta(hours=int(span[1]), minutes=int(span[2]), seconds=float(span[3]))
    if isinstance(value, datetime.timedelta):
        minutes, seconds = divmod(round(value.total_seconds(), 3), 60)
        return f"{minutes // 60:.0f}:{minutes % 60:02.0f}:{seconds:06.3f}"
    return str(value).removesuffix(" 00:00:00")
