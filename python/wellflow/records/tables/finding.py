"""Find a table in a text: the notes above it, its header, and its first readings."""

import itertools
import re
from collections import Counter
from collections.abc import Sequence

from wellflow._units import tidy
from wellflow.errors import InputError
from wellflow.records.tables.cells import Row, is_reading, kinds, option
from wellflow.records.tables.headings import (
    LEVEL_ROLES,
    OTHER_ROLES,
    Heading,
    parse_heading,
    unit_in,
)
from wellflow.records.tables.table import Table
from wellflow.records.tables.text import (
    COMMENT,
    HEAD_ROWS,
    SPACED_CELL,
    Text,
    aligned,
    check_width,
    find_separator,
    split,
)
from wellflow.records.tables.words import OTHER_UNITS, STAMP_PARTS

_HEADER_ROWS = 4
_RULE = re.compile(r"[-=_|+:,;\s]*")


class NoTableError(InputError):
    """No readings were found: an error in a file, but not in one sheet of a workbook."""


def find_table(text: Text, header: int | None = None, names: Sequence[str] | None = None) -> Table:
    """The table in a text. A format may give the ``header``'s last line, and other ``names``."""
    below = [(n, line) for n, line in text.head.items() if header is None or n > header]
    lines = [(number, line) for number, line in below if not COMMENT.match(line)]
    first_row = text.first_row or text.first
    separator = text.separator or find_separator([line for n, line in lines if n >= first_row])
    rows = ((n, split(line, separator)) for n, line in lines if not _is_rule(line))
    head = [row for row in rows if any(map(str.strip, row[1]))]
    check_width(text.source, max((len(cells) for _, cells in head), default=0))
    row_kinds = [kinds(cells) for _, cells in head]
    if header is None:
        body, names, shape = _search(text, head, row_kinds, separator)
    else:
        body = [row for row in head if row[0] >= first_row]
        shape = _first_reading(text.source, row_kinds[len(head) - len(body) :])[1]
        if names is None:
            line = text.head[header]
            names = _names(split(line, separator), line, separator, shape)
    size = max(len(names), 0 if names and separator in (",", " ") else len(shape))
    if header is None and not names and separator != " ":
        # With no header, a row may still give its unit after its last figure.
        size += any(unit_in(cell) for _, cells in body[:20] for cell in cells[size : size + 1])
    check_width(text.source, size)
    headings = [parse_heading(name) for name in names] + [Heading()] * (size - len(names))
    later = [split(line, separator) for line in text.later_lines()]
    sample = [cells for _, cells in body[:100] + body[100::20]]
    sample += [cells for cells in later if is_reading(kinds(cells[:size]))]
    above = zip(head[: len(head) - len(body)], row_kinds, strict=False)
    figures = [number for (number, _), row in above if is_reading(row)]
    return Table(text, headings, sample, body[0][0], separator, len(shape), figures)


def _is_rule(line: str) -> bool:
    return bool(_RULE.fullmatch(line)) and ("--" in line or "==" in line or "__" in line)


def _search(
    text: Text, head: list[Row], row_kinds: list[str], separator: str
) -> tuple[list[Row], list[str], str]:
    """The rows of readings, the columns' names, and the kinds of cell in the usual row."""
    top = sum(n < text.first_row for n, _ in head) if text.first_row else _top(head, row_kinds)
    first, shape = _first_reading(text.source, row_kinds[top:])
    first = top if text.first_row else top + first
    comments = {n: [line] for n, line in text.head.items() if n < head[first][0]}
    written = {} if text.separator else text.head
    edges = [cell.end() for cell in SPACED_CELL.finditer(text.head[head[first][0]])]
    edges = edges if separator == " " else []
    candidates = [
        (number, _names(cells, written.get(number), separator, shape, edges))
        for number, cells in sorted((comments | dict(head[:first])).items())
        if not _is_rule(text.head[number])
    ]
    last_line, names = _header(candidates, len(shape))
    # Rows between the header and the first clean reading are readings too, perhaps mistyped.
    mistyped = names and not text.first_row
    return [row for row in head if row[0] > last_line] if mistyped else head[first:], names, shape


def _top(head: list[Row], row_kinds: list[str]) -> int:
    """The row above which all is notes, though some have dates and figures as readings do."""
    readings = [index for index, row in enumerate(row_kinds) if is_reading(row)]
    header = next((i for i, (_, cells) in enumerate(head[:100]) if _is_plain_header(cells)), -1)
    if readings and 0 <= header < readings[-1] and sum(index < header for index in readings) <= 2:
        return header
    # Under no header, notes are mostly text, and at least two lines of it end them.
    top = 0
    for above, (before, index) in enumerate(itertools.pairwise(readings), 1):
        if index - before > 2 and above < min(index - above, len(readings) - above):
            top = before + 1
    return top


def _is_plain_header(cells: list[str]) -> bool:
    roles = _roles(cells) if set(kinds(cells)) <= {"t", " "} else set()
    return "time" in roles and not roles.isdisjoint(LEVEL_ROLES)


def _first_reading(source: str, rows: list[str]) -> tuple[int, str]:
    """Which row is the first reading, and the kinds of cell in the usual one."""
    shapes = [re.sub("[t ]", "-", row).rstrip("-") if is_reading(row) else "" for row in rows]
    if not any(shapes):
        raise NoTableError(
            f"{source}: no readings found{'' if rows else ', for it is empty'}; each needs a row "
            f"with a time and a figure, starting within the first {HEAD_ROWS:,} rows or at "
            f"{option('first_row')}",
            option="first_row",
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


def _names(
    cells: list[str], line: str | None, separator: str, shape: str, edges: Sequence[int] = ()
) -> list[str]:
    """A row as column names. Those in a comment, or among spaces, have a separator of their own.

    ``edges`` are where the cells of the first reading end, if spaces divide them.
    """
    if line is None or (len(cells) > 1 and separator != " "):
        return cells
    written, line = line, tidy(line).lstrip("#%/ ")
    spaced = (r"\t+|\s{2,}", r"(?<=[)\]])\s+(?![(\[])", r"\s+(?![(\[])(?![^(\[]*[)\]])")
    splits = [re.split(pattern, line) for pattern in ("\t", ";", r",(?![^(\[]*[)\]])", *spaced)]
    splits.insert(3, re.findall(r'"([^"]*)"', line))
    splits.append(line.split())
    # A column of row numbers may itself be headed #.
    whole = split(written, separator) if separator != " " else []
    for names in splits:
        if len(names) == len(shape):
            return [name.strip('" ') for name in names]
    if len(whole) >= len(shape) and whole[0].strip() == "#":
        return whole
    for names in splits:
        # One name, Timestamp, may stand over a date and a time that a space divides.
        stamp = shape.find("cc") if separator == " " else -1
        if stamp >= 0 and len(names) == len(shape) - 1:
            return [*names[: stamp + 1], "time", *names[stamp + 1 :]]
        # Remarks and the like may follow; but a title's words are not names.
        if _roles(names[len(shape) :][:1]) & {*OTHER_ROLES, "well"}:
            return names
    if len(shape) < len(edges) == len(line.split()):
        return line.split()  # the last columns hold text
    placed = aligned(written, list(edges))
    return placed if _are_units(placed) else [line]


def _header(candidates: list[Row], width: int) -> tuple[int, list[str]]:
    """The last line of the header and the columns' names; no names if there is no header."""
    filled = [row for row in candidates if any(cell.strip() for cell in row[1])]
    rows = [row for row in filled[-_HEADER_ROWS:] if sum(map(bool, row[1])) > 1]
    for index in reversed(range(len(rows))):
        number, names = rows[index]
        if index and _is_units(names, rows[index - 1][1]):
            pairs = itertools.zip_longest(_whole_names(rows[:index]), names, fillvalue="")
            return number, [
                f"{name} ({unit.strip('()[] ')})" if unit.strip("# ") else name
                for name, unit in pairs
            ]
        # "Start time, 10:00" is a note, where "Time, 30 m, 90 m" is a header.
        note = "c" in kinds(names) or (len(names) < width and "n" in kinds(names))
        parts = {STAMP_PARTS.get(name.lower()) for name in names}
        if (_roles(names) & {"time", "date"} or parts >= {"Y", "x"}) and not note:
            return number, names
    # A header may stand above a long run of notes.
    nearest = rows[-1][1] if rows and set(kinds(rows[-1][1])) == {"t"} else []
    for number, names in filled:
        whole = width <= len(names) != len(nearest) and set(kinds(names)) == {"t"}
        if whole and _roles(names) & {"time", "date"}:
            return number, names
    # pandas leaves the column of stamps unnamed.
    if filled and width == 2 and kinds(filled[-1][1]) == " t":
        return filled[-1]
    if rows and len(rows[-1][1]) >= width and not set(kinds(rows[-1][1])) & set("nc"):
        return rows[-1]
    return 0, []


def _roles(names: Sequence[str]) -> set[str]:
    return {parse_heading(name).role for name in names}


def _whole_names(rows: list[Row]) -> list[str]:
    """The last row's names, with the row above if "Depth to" there goes on as "water" here."""
    names = rows[-1][1]
    if len(rows) < 2 or len(rows[-2][1]) != len(names) or _roles(names) & set(LEVEL_ROLES):
        return names
    joined = [f"{upper} {lower}".strip() for upper, lower in zip(rows[-2][1], names, strict=True)]
    return joined if _roles(joined) & set(LEVEL_ROLES) else names


def _is_units(cells: list[str], above: list[str]) -> bool:
    """Whether a row holds the units of the names above it, though Day or mm may be a name too."""
    named = any(parse_heading(cell).role in LEVEL_ROLES for cell in cells if not unit_in(cell))
    ours = any(unit_in(cell) and len(cell.split()) < 3 for cell in cells)
    under = len(cells) == len(above) and bool(_roles(above) & {"time", "date"})
    if named or not (ours or (under and _are_units(cells))):
        return False
    upper, lower = (len(kinds(row).replace(" ", "")) for row in (above, cells))
    if "c" in kinds(above) or 2 * upper < lower:
        return False
    return _are_units(cells) or bool(_roles(above) & {"time", "date", *LEVEL_ROLES})


def _are_units(cells: list[str]) -> bool:
    """Whether most of a row's cells are units, or in brackets."""
    filled = [cell for cell in map(str.strip, cells) if cell]
    units = [
        cell for cell in filled if unit_in(cell) or OTHER_UNITS.fullmatch(cell) or cell[0] in "(["
    ]
    return 2 * len(units) > len(filled)
