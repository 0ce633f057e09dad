"""A Solinst Levelogger's ``.xle`` file. A "line" is a reading's number in the log.

Each ``ChN_data_header`` gives a channel's ``Identification`` and ``Unit``, and each ``Log`` gives a
``Date``, a ``Time``, ``ms`` and a ``chN`` for every channel. It is nearly XML, but the declared
encoding is often wrong and a site's name may hold a bare ampersand, so no XML parser is used.
"""

import re
from collections.abc import Iterator
from dataclasses import replace

from wellflow.errors import InputError
from wellflow.records.tables import Heading, Row, Table, Text, find_table

_FIELD = re.compile(r"<(\w+)>([^<]*)")


def recognises(text: Text) -> bool:
    return b"<Body_xle" in text.data[:2000]


def read(text: Text) -> Table:
    start, end = text.data.find(b"<Data>"), text.data.rfind(b"</Data>")
    if not 0 <= start < end:
        raise InputError(f"{text.source}: the XML is damaged or cut short; export it again")
    names = {"date": "Date", "time": "Time", "ms": "ms"}
    blocks = re.split(r"<(Ch\d+)_data_header>", text.data[:start].decode())
    for channel, block in zip(blocks[1::2], blocks[2::2], strict=True):
        fields = _fields(block.partition(f"</{channel}_")[0])
        names[channel.lower()] = f"{fields.get('identification', '')} ({fields.get('unit', '')})"
    rows = Text.of_rows(text.source, _rows(text, start, names), first=0)
    return replace(find_table(rows, 0), format="Solinst").with_headings(Heading.as_height)


def _fields(block: str) -> dict[str, str]:
    return {tag.lower(): value.strip() for tag, value in _FIELD.findall(block)}


def _rows(text: Text, start: int, names: dict[str, str]) -> Iterator[Row]:
    yield 0, list(names.values())
    number = 0
    while (end := text.data.find(b"</Log>", start)) >= 0:
        log, number = text.data[start:end].decode(), number + 1
        if log.count("<Log") != 1:
            raise InputError(
                f"{text.source}, reading {number}: the XML is damaged; export it again"
            )
        fields = _fields(log)
        yield number, [fields.get(key, "") for key in names]
        start = end + len("</Log>")
