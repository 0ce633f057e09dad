"""In-Situ's exports: Win-Situ's text and CSV, and VuSitu's CSV and HTML.

"Depth" is the sensor's, below the water. Win-Situ 4 calls every such channel a pressure, and says
above the table whether its mode is "TOC", which counts down from the top of the casing.
"""

import re
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from wellflow.records.tables import Heading, Row, Table, Text, find_table
from wellflow.records.tables.clock import zone_offset

_MARKS = (
    r"win-?situ|vusitu|hydrovu|in-situ inc|(level|aqua|rugged|baro|mini) ?troll"
    r"|^\W*(location|log file) properties|^\W*date time\W.*\) \(\d+\)|^\W*date and time\W+seconds"
)
_HEADER = r"^\W*date\W+(and )?time\W+(?!note)\w|\) \(\d+\)\W.*date time"
_WORDS = re.compile(r"\S+(?: \S+)*")


def recognises(text: Text) -> bool:
    return bool(text.find(_MARKS))


def read(text: Text) -> Table:
    header = text.find_first(_HEADER, within=1000)
    if header is not None:
        text = text.without_ending(b"Log Notes", header)
        rule = text.head.get(header + 1, "")
        if text.separator is None and re.fullmatch(r" *--+( +--+)+ *", rule):
            text = Text.of_rows(text.source, _ruled(text, header, rule))
    # A header with no brackets has a row of units still to come.
    table = find_table(text, header if header and re.search(r"[(\[]", text.head[header]) else None)
    offset = zone_offset(re.sub(r"^(?=\d)", "+", text.value(r"time offset ?=\s*([-+]?\d+:\d\d)")))
    gauges = set(re.findall(r"(?:Pres\(|PCTD\(|\bPSI)([AG])\b", table.preamble))
    corrected = text.find(r"baromerge|post.?correct|baro\w* correct|baro-adj")
    absolute = gauges == {"A"} if len(gauges) == 1 and not corrected else None
    table = replace(table, format="In-Situ", utc_offset=offset, absolute=absolute)
    if text.find(r"^\W*mode:\W*toc\b"):
        table = table.with_headings(_from_the_casing)
    return table.with_headings(Heading.as_height)


def _from_the_casing(heading: Heading) -> Heading:
    column = re.search(r"(?i)h2o", heading.text)
    return replace(heading, role="depth", measure="depth") if column else heading


def _ruled(text: Text, header: int, rule: str) -> Iterator[Row]:
    """The rows of a table whose columns are marked by a rule of dashes, and may have blanks."""
    ends = np.array([dashes.end() for dashes in re.finditer("-+", rule)])
    for number, line, _ in text.lines():
        cells = _WORDS.findall(line) if number >= header else [line]
        if number >= header and len(cells) != ends.size:
            placed = [""] * ends.size
            for word in re.finditer(r"\S+", line):
                column = min(int(np.searchsorted(ends, sum(word.span()) / 2)), ends.size - 1)
                placed[column] = f"{placed[column]} {word[0]}".strip()
            cells = placed
        yield number, cells
