"""What a cell looks like, and the words that every reader's messages share."""

import functools
import os
import re
from collections.abc import Iterable, Sequence
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from wellflow._files import PathLike
from wellflow._units import tidy
from wellflow._wording import first_few
from wellflow.records.tables.words import MONTHS

#: A line's number and its cells.
Row: TypeAlias = tuple[int, list[str]]

#: How people and spreadsheets mark a reading that was not taken.
GAPS = frozenset(
    ["", "-", "--", "---", "—", "?", "na", "n/a", "n.a.", "nan", "null", "none", "nd", "nr"]
) | {"dry", "missing", "#n/a", "#na", "<na>", "nat", "no data", "#nv", "#n/d", "#n/b", "-nan"}
GAPS |= {"lücke", "trocken", "droog", "seco"}

#: What loggers and databases write for a reading that is missing.
NO_DATA = re.compile(r"-9{3,}([.,](9*0*|250*))?|-?(1|3\.40\d*)(\.0*)?[eE]\+?(3\d|20)")
#: What heads a row of totals or means.
SUMMARY = re.compile(
    r"(?i)(\w+ )?((sub)?tota+l[es]?|sum(me|a)?|som|gesamt|mean|average|avg|max(imum)?|min(imum)?)\b"
)

#: A number however it is grouped, then perhaps its unit.
NUMBER = re.compile(
    r"([-+]?(?:\d{1,3}(?:[ ',.]\d{3})+(?:[.,]\d*)?|\d+(?:\.\d*|,\d+)?|[.,]\d+)(?:[eE][-+]?\d+)?)"
    r" ?([A-Za-z]{1,7}\.?)?"
)
#: A time of day with no colon: 10h05, 10h05min30s, 10時05分30秒, or after a date 10.05.30 or 1005.
SPELLED_TIME = re.compile(
    r"(?<![\d.,/-])(\d\d?) ?[h時时시] ?(\d\d|\d(?=min|分|분))"
    r"(?:(?:min|m|分|분) ?(?:(\d\d?)[s秒초]?)?)?(?!\d)"
    r"|(?<=\d )(\d\d?)\.(\d\d)(?:\.(\d\d))?(?= ?[ap]\.?m\.?$|$)"
    r"|(?:(?<=[-/.]\d\d[-/.]\d\d[ T])|(?<=[-/.]\d{4}[ T])|(?<=\d{8}[ T]))"
    r"([0-2]\d)([0-5]\d)([0-5]\d)?(?=[-+ Z]|$)",
    re.IGNORECASE,
)
_MONTH = rf"(?:{'|'.join(MONTHS)})[^\W\d]*\.?"
#: A month with no day: 2021-01, 2021M01, 01/2021 or Jan 2021.
BARE_MONTH = re.compile(
    rf"(?:1[89]|2[01])\d\d(?:[-/m]\d\d?|[-/ ]{_MONTH})|(?:\d\d?[-/]|{_MONTH}[-/ ])(?:19|20)\d\d",
    re.IGNORECASE,
)
_STAMP = re.compile(
    r"\d+:\d\d|\d\d?:\d:\d|(?:[ap]m|[上下]午|午[前後]|오[전후]) ?\d\d?:\d\d|\d\d?[h時时]\d\d"
    r"|\d{1,4}([-/.]) ?\d\d?\1 ?\d\d|\d{4}([-/.]) ?\d\d?\2 ?\d|\d{4}-[0-3]\d\d$"
    r"|\d+ ?d(?:ays?)?,? \d\d?:\d\d|\d+\.\d\d:\d\d:\d\d"
    r"|\d{4}[年년]|\d{8}[ T]\d\d?:?\d\d"
    rf"|(?:[a-z]{{3,9}},? )?(?:\d+(?:st|nd|rd|th)?[-/ .]*{_MONTH}[-/, ]*\d|{_MONTH}[-/ ]\d+[a-z]*"
    r"(?:,? |[-/])\d)",
    re.IGNORECASE,
)


@functools.lru_cache(maxsize=4096)
def kind(cell: str) -> str:
    """``n`` for a number, ``c`` for a date or a clock time, a space for a gap, or ``t``, text."""
    cell = tidy(cell[:200])
    if NUMBER.fullmatch(cell):
        return "n"
    if _STAMP.match(cell) or BARE_MONTH.fullmatch(cell):
        return "c"
    return " " if cell.lower() in GAPS else "t"


def kinds(cells: list[str]) -> str:
    """The kind of each cell of a row."""
    return "".join(map(kind, cells))


def has_time(stamp: str) -> bool:
    """Whether a stamp holds a time of day, and not only a date."""
    return ":" in stamp or bool(SPELLED_TIME.search(stamp[:200]))


def is_reading(row_kinds: str) -> bool:
    """Whether a row has enough to be a reading: a number, and another or a stamp."""
    return "n" in row_kinds and row_kinds.count("n") + row_kinds.count("c") > 1


def printable(path: PathLike) -> str:
    """A file's name, without the stray bytes that no report could be encoded with."""
    return os.fsencode(path).decode(errors="replace")


def option(name: str) -> str:
    """An option as Python and TOML spell it, and as the command line does."""
    return f"{name} (--{name.replace('_', '-')})"


def some_lines(lines: Sequence[int] | NDArray[np.integer]) -> str:
    """Line numbers for a note: the first few, and how many more."""
    return f"line{'s' if len(lines) > 1 else ''} {first_few(lines[:5], total=len(lines))}"


def some_names(names: Iterable[str], most: int = 20) -> str:
    """Names for a message, in quotes: the first few, and how many more."""
    return first_few((f"{name!r:.60}" for name in names), most)
