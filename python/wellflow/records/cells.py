"""What a cell looks like, and the words that every reader's messages share."""

import os
import re
from dataclasses import dataclass
from typing import Any, NoReturn, TypeAlias

import numpy as np

from wellflow._units import tidy
from wellflow.errors import InputError

Cells: TypeAlias = "np.ndarray[Any, Any]"
#: A line's number and its cells.
Row: TypeAlias = tuple[int, list[str]]

#: How people and spreadsheets mark a reading that was not taken.
GAPS = frozenset(
    ["", "-", "--", "---", "—", "?", "na", "n/a", "n.a.", "nan", "null", "none", "nd", "nr"]
) | {"dry", "missing", "#n/a"}

#: A number however it is grouped, then perhaps its unit.
NUMBER = re.compile(
    r"([-+]?(?:\d{1,3}(?:[ ',.]\d{3})+(?:[.,]\d*)?|\d+(?:\.\d*|,\d+)?|[.,]\d+)(?:[eE][-+]?\d+)?)"
    r" ?([A-Za-z]{1,7}\.?)?"
)
_MONTH = r"(?:jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]*\.?"
_STAMP = re.compile(
    rf"\d+:\d\d|\d{{1,4}}([-/.])\d\d?\1\d\d|\d{{4}}([-/.])\d\d?\2\d|\d{{4}}年"
    rf"|(?:[a-z]{{3,9}},? )?(?:\d+(?:st|nd|rd|th)?[-/ ]?{_MONTH}[-/, ]*\d|{_MONTH} \d+[a-z]*,? \d)",
    re.IGNORECASE,
)


def kind(cell: str) -> str:
    """``n`` for a number, ``c`` for a date or a clock time, a space for a gap, or ``t``, text."""
    cell = tidy(cell[:200])
    if NUMBER.fullmatch(cell):
        return "n"
    if _STAMP.match(cell):
        return "c"
    return " " if cell.lower() in GAPS else "t"


def kinds(cells: list[str]) -> str:
    """The kind of each cell of a row."""
    return "".join(map(kind, cells))


def is_reading(row_kinds: str) -> bool:
    """Whether a row has enough to be a reading: a number, and another or a stamp."""
    return "n" in row_kinds and row_kinds.count("n") + row_kinds.count("c") > 1


def printable(path: Any) -> str:
    """A file's name, without the stray bytes that no report could be encoded with."""
    return os.fsencode(path).decode(errors="replace")


def option(name: str) -> str:
    """An option as Python and TOML spell it, and as the command line does."""
    return f"{name} (--{name.replace('_', '-')})"


@dataclass(frozen=True)
class Column:
    """One column's cells, and the line that each came from."""

    source: str
    title: str
    cells: Cells
    lines: Cells

    def where(self, rows: Any) -> "Column":
        return Column(self.source, self.title, self.cells[rows], self.lines[rows])

    def refuse(self, row: Any, complaint: str) -> NoReturn:
        raise InputError(
            f"{self.source}, line {self.lines[row]}, {self.title}: "
            f"{self.cells[row]!r:.60} {complaint}"
        )


def some_lines(lines: Cells) -> str:
    """Line numbers for a note: the first few, and how many more."""
    listed = ", ".join(str(line) for line in lines[:5])
    more = f" and {len(lines) - 5:,} more" if len(lines) > 5 else ""
    return f"line{'s' if len(lines) > 1 else ''} {listed}{more}"
