"""Rows of cells from a Solinst Levelogger's ``.xle`` file.

It is XML. Each ``ChN_data_header`` gives a channel's ``Identification`` and ``Unit``, and each
``Log`` gives a ``Date``, a ``Time``, ``ms`` and a ``chN`` for every channel.
"""

import dataclasses
import re
from collections.abc import Iterator
from typing import Any
from xml.etree import ElementTree

from wellflow.errors import InputError
from wellflow.records.cells import Row
from wellflow.records.table import Table, find_table

_BLOCK = 1 << 16


def xle_table(text: str, source: str) -> Table:
    """The logger's channels as a table, in which a reading's line is its number in the log."""
    table = find_table(source, _rows(text, source))
    return dataclasses.replace(table, preamble="Solinst")


def _rows(text: str, source: str) -> Iterator[Row]:
    names = {"date": "Date", "time": "Time", "ms": "ms"}
    count, data = 0, None
    for event, element in _events(text, source):
        tag = element.tag
        if event == "start":
            data = element if tag == "Data" else data
        elif tag == "Log" and data is not None:
            if not count:
                yield 0, list(names.values())
            count += 1
            cells = {child.tag.lower(): child.text or "" for child in element}
            yield count, [cells.get(key, "") for key in names]
            data.clear()
        elif tag.endswith("_data_header") and (channel := re.match(r"Ch\d+", tag)):
            name, unit = (element.findtext(key, "").strip() for key in ("Identification", "Unit"))
            names[channel[0].lower()] = f"{name} ({unit})"


def _events(text: str, source: str) -> Iterator[Any]:
    parser: Any = ElementTree.XMLPullParser(("start", "end"))
    # Starting at the root passes over the declared encoding, which is often wrong, and any DTD.
    root = text.index("<Body_xle")
    try:
        for start in range(root, len(text), _BLOCK):
            parser.feed(text[start : start + _BLOCK])
            yield from parser.read_events()
        parser.close()
    except ElementTree.ParseError as error:
        line = error.position[0] + text.count("\n", 0, root)
        raise InputError(
            f"{source}, line {line}: the XML is damaged or cut short; export it again"
        ) from None
