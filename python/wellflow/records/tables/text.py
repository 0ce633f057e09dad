"""Lines of text, and their cells between commas, semicolons, tabs, bars or spaces."""

import csv
import io
import itertools
import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self, TypeAlias

import numpy as np

from wellflow import _files
from wellflow._checks import Indices
from wellflow.errors import InputError
from wellflow.records.tables.cells import Row, is_reading, kinds, printable

#: The readings must begin within this many rows.
HEAD_ROWS = 1000
MAX_ROWS = 20_000_000
MAX_COLUMNS = 2000
MAX_MEGABYTES = 1000
LONGEST_LINE = 100_000
# A spreadsheet's #N/A or #REF! is a cell, and no comment.
COMMENT = re.compile(r"[ \t]*(#(?!N/A|[A-Z/0]+[!?])|%|//|```)")
SPACED_CELL = re.compile(r'"([^"]*)"|(\S+(?:\s[AaPp]\.?[Mm]\b\.?)?)')
# A quote with nothing after it in its cell is a ditto mark, and one after a figure is inches.
_OPEN_QUOTE = re.compile(r'(?:^|[,;\t])" *[^\s,;"](?:[^"]|"")*$')
_TIME_AND_NUMBER = re.compile(r":\d\d\S{0,9}\s+[-+]?\d+$")


@dataclass(frozen=True)
class Text:
    """A file's text in UTF-8, or a container's bytes. A sheet's rows are a text with tabs."""

    source: str
    data: bytes
    separator: str | None = None
    #: The number of the first line.
    first: int = 1
    #: The line on which the user says that the readings begin.
    first_row: int | None = None

    def __post_init__(self) -> None:
        _check_length(self.source, size=len(self.data))

    @classmethod
    def of_file(cls, path: _files.PathLike, megabytes: int) -> Self:
        return cls(printable(path), _files.read_bytes(path, megabytes=megabytes))

    def decoded(self, encoding: str | None) -> Self:
        """The text that a file's bytes stand for."""
        text = _files.decode(self.data, self.source, encoding)
        return replace(self, data=text.encode(errors="replace"))

    @classmethod
    def of_rows(cls, source: str, rows: Iterable[Row], first: int = 1) -> Self:
        """Rows in rising order, each on the line of its number."""
        buffer, line = io.BytesIO(), first
        for number, cells in rows:
            check_width(source, len(cells))
            _check_length(source, rows=number, size=buffer.tell() + sum(map(len, cells)))
            text = "\n" * (number - line) + "\t".join(map(_quoted, cells))
            buffer.write(text.encode(errors="replace"))
            line = number
        return cls(source, buffer.getvalue(), "\t", first)

    @cached_property
    def head(self) -> dict[int, str]:
        """The first lines that are not blank, by their numbers."""
        lines = itertools.islice(self.lines(), HEAD_ROWS + (self.first_row or 0))
        return {number: line for number, line, _ in lines}

    @cached_property
    def _starts(self) -> Indices:
        """The byte at which each line starts, and then the end of the text."""
        breaks = np.frombuffer(self.data, np.uint8) == ord("\n")
        _check_length(self.source, rows=int(np.count_nonzero(breaks)))
        return np.concatenate([[0], np.flatnonzero(breaks) + 1, [len(self.data)]], dtype=np.int32)

    @property
    def end(self) -> int:
        """The number after that of the last line."""
        return self.first + self._starts.size - 1

    def offset(self, number: int) -> int:
        """The byte at which a line starts."""
        return int(self._starts[min(number - self.first, self._starts.size - 1)])

    def has_line_starting(self, letters: bytes, first: int) -> bool:
        """Whether any line, from one on, starts with one of some letters."""
        starts = self._starts[first - self.first :]
        leads = np.frombuffer(self.data, np.uint8).take(starts, mode="clip").tobytes()
        return any(letter in leads for letter in letters)

    def lines_with_an_odd_quote(self, first: int) -> list[int]:
        """The lines, from one on, that open a quote or close one, or hold a ditto mark."""
        if self.data.find(b'"', self.offset(first)) < 0:
            return []
        quotes = np.flatnonzero(np.frombuffer(self.data, np.uint8) == ord('"'))
        odd = np.flatnonzero(np.diff(np.searchsorted(quotes, self._starts)) % 2) + self.first
        return [int(number) for number in odd[odd >= first]]

    def find(self, pattern: str, *, within: int = 300) -> list[int]:
        """Which of the first lines hold a pattern, in either case."""
        lines = itertools.islice(self.head.items(), within)
        return [number for number, line in lines if re.search(pattern, line[:2000], re.IGNORECASE)]

    def find_first(self, pattern: str, *, within: int = 300) -> int | None:
        """The first of those lines, if there is one."""
        return min(self.find(pattern, within=within), default=None)

    def above(self, number: int) -> str:
        """The lines before one."""
        return "\n".join(line[:2000] for n, line in self.head.items() if n < number)

    def value(self, pattern: str) -> str:
        """What a pattern's group finds on the first line that holds it; or nothing."""
        found = (re.search(pattern, line[:2000], re.IGNORECASE) for line in self.head.values())
        return next((match[1].strip() for match in found if match), "")

    def without_ending(self, start: bytes, after: int) -> Self:
        """The text up to the last line that holds some bytes, if that is after a given line."""
        end = self.data.rfind(b"\n", 0, max(self.data.rfind(start), 0))
        below = self.data.count(b"\n", 0, max(end, 0)) + self.first > after
        return replace(self, data=self.data[:end]) if end > 0 and below else self

    def lines(self, first: int | None = None) -> Iterator[tuple[int, str, int]]:
        """Each line that is not blank: its number, its text, and the number of its last part.

        A quoted cell's line breaks are closed up.
        """
        number, end = self.first if first is None else first, self.end
        while number < end:
            line, last = self._line(number), number
            if line.count('"') % 2 and _OPEN_QUOTE.search(line) and not COMMENT.match(line):
                line, last = self._closed(number, end)
            if line and not line.isspace():
                yield number, line, last
            number = last + 1

    def _closed(self, number: int, end: int) -> tuple[str, int]:
        """A line with the rest of its quoted cell, which must not swallow readings."""
        parts, readings = [self._line(number)], 0
        for last in range(number + 1, min(number + HEAD_ROWS, end)):
            parts.append(line := self._line(last))
            if line.count('"') % 2 and readings < 2:
                if not _OPEN_QUOTE.search(line) or line.count('"') > 1:
                    return " ".join(parts), last
                break
            readings += any(is_reading(kinds(line.split(mark)[:9])) for mark in ",;\t")
        raise InputError(f"{self.source}, line {number}: a quote is never closed; close it")

    def _line(self, number: int) -> str:
        start, end = self.offset(number), self.offset(number + 1)
        if end - start > LONGEST_LINE:
            raise InputError(
                f"{self.source}, line {number}: longer than the limit of {LONGEST_LINE:,} "
                "characters; put one reading on each line"
            )
        return self.data[start:end].removesuffix(b"\n").decode(errors="replace")

    def later_lines(self) -> list[str]:
        """Some lines from all through a long text, in which a column may fill that began blank."""
        if len(self.head) < HEAD_ROWS:
            return []
        later = np.linspace(max(self.head) + 1, self.end - 2, 100, dtype=int)
        return [self._line(number) for number in np.unique(later) if number > max(self.head)]


#: A container's sheets or files by name, each unpacked only when it is called.
Parts: TypeAlias = dict[str, Callable[[], Text]]


def check_width(source: str, columns: int) -> None:
    if columns > MAX_COLUMNS:
        raise InputError(f"{source}: more than {MAX_COLUMNS:,} columns; put readings in rows")


def _check_length(source: str, rows: int = 0, size: int = 0) -> None:
    if rows > MAX_ROWS:
        raise InputError(f"{source}: more than {MAX_ROWS:,} rows; split it")
    if size > MAX_MEGABYTES * 1_000_000:
        raise InputError(f"{source}: its text passes the limit of {MAX_MEGABYTES:,} MB; split it")


def _quoted(cell: str) -> str:
    if not cell.isprintable():
        cell = " ".join(cell.replace("\0", " ").split())
    if '"' in cell or cell.lstrip()[:1] in ("#", "%", "/", "`"):
        return '"' + cell.replace('"', '""') + '"'
    return cell


def split(line: str, separator: str) -> list[str]:
    """A line's cells."""
    if separator == " ":
        return [quoted or bare for quoted, bare in SPACED_CELL.findall(line)]
    if '"' not in line:
        return line.split(separator)
    return next(csv.reader([line[:LONGEST_LINE]], delimiter=separator, skipinitialspace=True))


def aligned(line: str, edges: list[int]) -> list[str]:
    """A short line's cells, each under the column that ends where it does; none if any is not."""
    cells = [""] * len(edges)
    for cell in SPACED_CELL.finditer(line) if edges else ():
        places = [n for n, edge in enumerate(edges) if abs(edge - cell.end()) <= 2]
        if len(places) != 1 or cells[places[0]]:
            return []
        cells[places[0]] = cell[0]
    return cells


def find_separator(lines: Sequence[str]) -> str:
    """The separator that makes readings of most lines, and leaves least text in them."""
    sample = [line[:2000] for line in (*lines[:150], *lines[150::20])]
    rows = {mark: [kinds(split(line, mark)) for line in sample] for mark in "\t;|, "}
    # Above a table, sentences with figures in them are readings only to a space.
    marked = (n for mark in "\t;|," for n, row in enumerate(rows[mark]) if is_reading(row))
    top = min(marked, default=0)
    rows[" "] = [row for n, row in enumerate(rows[" "]) if n >= top or row.count("t") < 2]
    tables = {mark: [row for row in found if is_reading(row)] for mark, found in rows.items()}
    most = max(map(len, tables.values()))
    best = [mark for mark, found in tables.items() if len(found) == most]
    if best[0] == "," and " " in best and not any('","' in line for line in sample[top:][:1]):
        if any(_TIME_AND_NUMBER.search(line.partition(",")[0]) for line in sample[top : top + 9]):
            return " "  # the comma is a decimal mark
        return min(best, key=lambda mark: sum(row.count("t") for row in tables[mark]))
    # Tabs typed to line figures up vary in number, where those between cells do not.
    if best[0] == "\t" and " " in best:
        starts = {re.sub(r"[^nc]*$", "", row) for row in tables["\t"]}
        if len({len(row) for row in tables["\t"]}) > 1 and len(starts) > 1:
            even = len({row.replace(" ", "") for row in starts}) == 1
            return " " if even else "\t"
    return best[0]
