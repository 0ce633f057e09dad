"""The tables of an HTML page, such as VuSitu's report. A "line" is a row of them."""

import functools
import html
import re
from collections.abc import Iterator

from wellflow.records.tables.cells import Row
from wellflow.records.tables.text import Parts, Text

_ROW = re.compile(rb"<tr\b[^<>]*>", re.IGNORECASE)
_CELL = re.compile(r"<t[dh]\b[^<>]*>", re.IGNORECASE)
_END = re.compile(r"</t(?:r|able)\b", re.IGNORECASE)
_TAG = re.compile(r"<[^<>]*>")


def recognises(text: Text) -> bool:
    head = text.data[:2000].lstrip()
    return head.startswith(b"<") and bool(re.search(rb"(?i)<(!doctype html|html|table[ >])", head))


def read(text: Text) -> Parts:
    return {"the page": functools.partial(Text.of_rows, text.source, _rows(text.data))}


def _rows(page: bytes) -> Iterator[Row]:
    row, number = _ROW.search(page), 0
    while row:
        following = _ROW.search(page, row.end())
        markup = page[row.end() : following.start() if following else None].decode()
        cells = _CELL.split(_END.split(markup, 1)[0])[1:]
        number += 1
        yield number, [html.unescape(_TAG.sub("", cell)).strip() for cell in cells]
        row = following
