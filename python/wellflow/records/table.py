"""Find a table among rows of cells: the notes above it, its header, and its readings."""

import itertools
import re
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from wellflow._units import tidy
from wellflow.errors import InputError
from wellflow.records.cells import Column, Row, is_reading, kind, kinds
from wellflow.records.headings import LEVEL_ROLES, OTHER_ROLES, Heading, parse_heading, unit_in

#: The readings must begin within this many rows.
HEAD_ROWS = 1000
MAX_ROWS = 20_000_000
_MAX_COLUMNS = 2000
_HEADER_ROWS = 4


class NoTableError(InputError):
    """No readings were found: an error in a file, but not in one sheet of a workbook."""


@dataclass(frozen=True)
class Table:
    """A table whose first rows have been looked at, and whose rows can be read once."""

    source: str
    #: The text above the readings, where loggers name themselves.
    preamble: str
    headings: list[Heading]
    sample: list[list[str]]
    rows: Iterator[Row]
    separator: str
    #: How many cells the usual row has, up to its last value.
    width: int
    #: The lines above the table that look like readings.
    figures_above: list[int]

    def title(self, index: int) -> str:
        text = self.headings[index].text
        return f"column {text!r}" if text else f"column {index + 1}"

    def kind(self, index: int) -> str:
        """Whether the first rows of a column hold more numbers or stamps; blank if neither."""
        found = Counter(kind(row[index]) for row in self.sample if index < len(row))
        return max("nc", key=found.__getitem__) if found["n"] or found["c"] else " "

    def read(self, indices: Sequence[int]) -> dict[int, Column]:
        """Some of the columns, whole."""
        parts: dict[int, list[np.ndarray]] = {index: [] for index in indices}
        numbers, count, size = [], 0, len(self.headings)
        # Small blocks are freed before the garbage collector has cause to look at them.
        while block := list(itertools.islice(self.rows, 600)):
            if (count := count + len(block)) > MAX_ROWS:
                raise InputError(f"{self.source}: more than {MAX_ROWS:,} rows; split it")
            rows = [cells if len(cells) == size else self._square(n, cells) for n, cells in block]
            numbers.append(np.array([number for number, _ in block], np.int32))
            for index, part in parts.items():
                part.append(np.array([tidy(row[index]) for row in rows], np.dtypes.StringDType()))
        lines = np.concatenate(numbers)
        return {
            index: Column(self.source, self.title(index), np.concatenate(parts.pop(index)), lines)
            for index in list(parts)
        }

    def _square(self, number: int, cells: list[str]) -> list[str]:
        """Pad a row to the header's length, unless its values may be in the wrong columns."""
        size = len(self.headings)
        if self.separator in (",", " ") and cells and kind(cells[0]) != "t":
            if len(cells) > size and kind(cells[size]) == "n":
                raise InputError(
                    f"{self.source}, line {number}: more values than the {size} columns; name "
                    "every column, and check for a comma or a space inside a number"
                )
            values = kinds(cells) if self.separator == " " and len(cells) < self.width else ""
            if is_reading(values):
                raise InputError(
                    f"{self.source}, line {number}: {len(cells)} values where other lines have "
                    f"{self.width}, and spaces cannot show which is missing; write NA in the gap"
                )
        return cells + [""] * (size - len(cells))


def find_table(
    source: str, rows: Iterator[Row], *, separator: str = "", written: Mapping[int, str] = {}
) -> Table:
    """The table in some rows. ``written`` holds a text's first lines, comments included."""
    head = [row for row in itertools.islice(rows, HEAD_ROWS) if any(map(str.strip, row[1]))]
    if any(len(cells) > _MAX_COLUMNS for _, cells in head):
        raise InputError(f"{source}: more than {_MAX_COLUMNS:,} columns; put readings in rows")
    row_kinds = [kinds(cells) for _, cells in head]
    # A note of two figures can pass for a reading, but not above the first plain header.
    top = next((i for i, (_, cells) in enumerate(head[:100]) if _is_plain_header(cells)), 0)
    if sum(map(is_reading, row_kinds[:top])) > 2 or not any(map(is_reading, row_kinds[top:])):
        top = 0
    first, shape = _first_reading(source, row_kinds[top:])
    first += top
    above = dict(head[:first])
    comments = {number: [line] for number, line in written.items() if number < head[first][0]}
    candidates = [
        (number, _names(cells, written.get(number), separator, shape))
        for number, cells in sorted((comments | above).items())
    ]
    last_line, names = _header(candidates[-_HEADER_ROWS:], len(shape))
    # Rows between the header and the first clean reading are readings too, perhaps mistyped.
    body = [row for row in head if row[0] > last_line] if names else head[first:]
    size = max(len(names), 0 if names and separator in (",", " ") else len(shape))
    headings = [parse_heading(name) for name in names] + [Heading()] * (size - len(names))
    preamble = "\n".join(written.get(number) or " ".join(cells) for number, cells in candidates)
    sample = [cells for _, cells in body[:100] + body[100::20]]
    rows = itertools.chain(body, rows)
    above_body = zip(head[: len(head) - len(body)], row_kinds, strict=False)
    figures = [number for (number, _), row in above_body if is_reading(row)]
    return Table(source, preamble, headings, sample, rows, separator, len(shape), figures)


def _is_plain_header(cells: list[str]) -> bool:
    roles = (
        {parse_heading(cell).role for cell in cells} if set(kinds(cells)) <= {"t", " "} else set()
    )
    return "time" in roles and not roles.isdisjoint(LEVEL_ROLES)


def _first_reading(source: str, rows: list[str]) -> tuple[int, str]:
    """Which row is the first reading, and the kinds of cell in the usual one."""
    shapes = [re.sub("[t ]", "-", row).rstrip("-") if is_reading(row) else "" for row in rows]
    if not any(shapes):
        raise NoTableError(
            f"{source}: no readings found{'' if rows else ', for it is empty'}; each needs a row "
            f"with a time and a level, starting within the first {HEAD_ROWS:,} rows"
        )
    shape = Counter(filter(None, shapes)).most_common(1)[0][0]
    first, lead = shapes.index(shape), len(shape) - len(shape.lstrip("-"))
    for index in reversed(range(first)):
        row = rows[index].ljust(len(shape))
        if row[lead] == shape[lead] or (row[lead] == " " and "t" not in row and row.strip()):
            first = index
        elif len(row.strip()) > 1 or not any(map(is_reading, rows[max(index - 1, 0) : index])):
            break  # one cell of text between readings is a remark, and they go on above it
    return first, shape


def _names(cells: list[str], line: str | None, separator: str, shape: str) -> list[str]:
    """A row as column names. Those in a comment, or among spaces, have a separator of their own."""
    if line is None or (len(cells) > 1 and separator != " "):
        return cells
    line = tidy(line).lstrip("#%/ ")
    spaced = (r"\t+|\s{2,}", r"(?<=[)\]])\s+(?![(\[])", r"\s+(?![(\[])(?![^(\[]*[)\]])")
    splits = [re.split(pattern, line) for pattern in ("\t", ";", r",(?![^(\[]*[)\]])", *spaced)]
    splits.insert(3, re.findall(r'"([^"]*)"', line))
    splits.append(line.split())
    for names in splits:
        if len(names) == len(shape):
            return [name.strip('" ') for name in names]
    for names in splits:
        # One name, Timestamp, may stand over a date and a time that a space divides.
        stamp = shape.find("cc") if separator == " " else -1
        if stamp >= 0 and len(names) == len(shape) - 1:
            return [*names[: stamp + 1], "time", *names[stamp + 1 :]]
        # Remarks and the like may follow; but a title's words are not names.
        if len(names) > len(shape) and parse_heading(names[len(shape)]).role in (
            *OTHER_ROLES,
            "well",
        ):
            return names
    return [line]


def _header(candidates: list[Row], width: int) -> tuple[int, list[str]]:
    """The last line of the header and the columns' names; no names if there is no header."""
    rows = [(number, cells) for number, cells in candidates if sum(map(bool, cells)) > 1]
    for index in reversed(range(len(rows))):
        number, names = rows[index]
        if index and _is_units(names):
            pairs = itertools.zip_longest(rows[index - 1][1], names, fillvalue="")
            return number, [
                f"{name} ({unit.strip('()[] ')})" if unit.strip() else name for name, unit in pairs
            ]
        roles = {parse_heading(name).role for name in names}
        # "Start time, 10:00" is a note, where "Time, 30 m, 90 m" is a header.
        note = "c" in kinds(names) or (len(names) < width and "n" in kinds(names))
        if roles & {"time", "date"} and not note:
            return number, names
    if rows and len(rows[-1][1]) >= width and not set(kinds(rows[-1][1])) & set("nc"):
        return rows[-1]
    return 0, []


def _is_units(cells: list[str]) -> bool:
    """Whether a row holds the units of the names above it."""
    named = any(parse_heading(cell).role in LEVEL_ROLES for cell in cells if not unit_in(cell))
    return not named and any(unit_in(cell) and len(cell.split()) < 3 for cell in cells)
