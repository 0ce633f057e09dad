"""Cut a table's text into columns with pandas, keeping the line that each cell came from."""

import io
import re
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace

import numpy as np

from wellflow.errors import InputError
from wellflow.records.tables.cells import is_reading, kind, kinds
from wellflow.records.tables.column import LONGEST_CELL, Cells, Column, encoded
from wellflow.records.tables.table import Join, Table
from wellflow.records.tables.text import COMMENT, SPACED_CELL, aligned, split

_MAX_CELLS = 2_000_000_000
_BLOCK = 50_000  # lines that pandas reads at once, which bounds its memory
_COMMENT_LINE = re.compile(rb"\n(?=%b)[^\n]*" % COMMENT.pattern.encode())
_TIME_AND_MERIDIAN = re.compile(rb'(?<!\S)[^\s"]+ [AaPp]\.?[Mm]\.?(?!\S)')


def read_columns(table: Table, indices: Sequence[int]) -> dict[int, Column]:
    """Some of a table's columns, from its first reading on, without the rows blank in them all."""
    joins = [join for join in table.joins if join.indices[0] in indices]
    read = _columns(table, sorted({*indices, *(i for join in joins for i in join.indices)}))
    for join in joins:
        read[join.indices[0]] = _joined(join, [read[index] for index in join.indices])
    return {index: read[index] for index in indices}


def _joined(join: Join, columns: list[Column]) -> Column:
    """Several columns as one. Each distinct row is written once."""
    parts = [(each.filled_down() if join.filled_down else each).distinct() for each in columns]
    rows = np.zeros(len(columns[0]), np.intp)
    for texts, codes in parts:
        _, some, rows = np.unique(rows * len(texts) + codes, return_index=True, return_inverse=True)
    cells = [join.write(*(texts[codes[row]] for texts, codes in parts)) for row in some]
    return replace(columns[0], cells=encoded(cells)[rows])


def _columns(table: Table, indices: list[int]) -> dict[int, Column]:
    size, spaced = len(table.headings), table.separator == " "
    # One value too many may be half of a number that the separator has cut.
    checked = {0, size, table.width - 1} if spaced else {size} if table.separator == "," else set()
    cells = _cut(table, sorted({*indices, *checked}))
    if checked:
        uneven = cells[size] != b""
        if spaced:
            uneven |= (cells[table.width - 1] == b"") & (cells[0] != b"")
        _check_uneven_rows(table, cells, np.flatnonzero(uneven).tolist())
    filled = np.any([cells[index] != b"" for index in indices], axis=0)
    lines = np.flatnonzero(filled).astype(np.int32) + np.int32(table.first_line)
    rows = slice(lines.size) if filled[: lines.size].all() else filled
    return {i: Column(table.source, table.title(i), cells[i][rows], lines) for i in indices}


def _cut(table: Table, indices: list[int]) -> dict[int, Cells]:
    """The cells of every line, blank or not."""
    count = table.text.end - table.first_line
    if count * len(table.headings) > _MAX_CELLS:
        raise InputError(f"{table.source}: more than {_MAX_CELLS:,} cells; split it")
    widths = {i: min(max(map(len, table.cells(i)), default=0) + 4, LONGEST_CELL) for i in indices}
    cells: dict[int, Cells] = {}
    while widths:
        blocks = _blocks(table, widths)
        cells |= {i: np.concatenate(blocks.pop(i))[:count] for i in widths}
        if cells[indices[0]].size < count:
            raise InputError(f"{table.source}: a quote is never closed; close it, or delete it")
        # A cell that fills its width may have been cut short, so its column is read again.
        full = [i for i, width in widths.items() if cells[i].itemsize == width < LONGEST_CELL]
        widths = {i: min(4 * widths[i], LONGEST_CELL) for i in full}
    for index, column in cells.items():
        if column.view(np.uint8).max(initial=0) > 127:  # not ASCII
            texts, codes = np.unique(column, return_inverse=True)
            cells[index] = encoded([text.decode(errors="replace") for text in texts])[codes]
    return cells


def _blocks(table: Table, widths: dict[int, int]) -> dict[int, list[Cells]]:
    """Each column in blocks, as wide as their longest cells. They end early at an open quote."""
    import pandas as pd

    blocks = {index: [encoded([])] for index in widths}
    with suppress(pd.errors.ParserError):
        for frame in pd.read_csv(
            io.BytesIO(_one_row_a_line(table)),
            sep=r"\s+" if table.separator == " " else table.separator,
            usecols=list(widths),
            dtype={str(index): f"S{width}" for index, width in widths.items()},
            index_col=False,
            na_filter=False,
            skip_blank_lines=False,
            skipinitialspace=True,
            chunksize=_BLOCK,
        ):
            for index, column in blocks.items():
                cells = np.asarray(frame[str(index)].to_numpy(), "S")
                longest = np.strings.str_len(cells).max(initial=1)
                column.append(np.strings.strip(cells).astype(f"S{longest}"))
    return blocks


def _one_row_a_line(table: Table) -> bytes:
    """The readings under a header of numbers, with comments blank and quotes closed on each line.

    A cell of several lines is closed up and followed by blank ones, so that rows count lines.
    """
    text, separator = table.text, table.separator
    header = separator.join(map(str, range(len(table.headings) + 1))).encode()
    pieces, done = [header, b"\n"], text.offset(table.first_line)
    for number in text.lines_with_an_odd_quote(table.first_line):
        if (start := text.offset(number)) >= done:
            _, line, last = next(text.lines(number))
            quoted = ('"{}"'.format(cell.replace('"', '""')) for cell in split(line, separator))
            row = "" if COMMENT.match(line) else separator.join(quoted)
            pieces += [text.data[done:start], row.encode(), b"\n" * (last + 1 - number)]
            done = text.offset(last + 1)
    data = b"".join([*pieces, memoryview(text.data)[done:], b"\n"])
    if separator == " " and any(" " in cell for row in table.sample for cell in row):
        data = _TIME_AND_MERIDIAN.sub(rb'"\g<0>"', data) if b'"' not in data else data
    commented = text.has_line_starting(b"#%/` \t", table.first_line)
    return _COMMENT_LINE.sub(b"\n", data) if commented else data


def _check_uneven_rows(table: Table, cells: dict[int, Cells], rows: list[int]) -> None:
    """Put the cells of short rows under their columns, or refuse rows that may have slipped."""
    size, edges = len(table.headings), _edges(table) if rows else []
    for row in rows:
        number, line, _ = next(table.text.lines(table.first_line + row))
        where, found = f"{table.source}, line {number}", split(line, table.separator)
        if placed := aligned(line, edges):
            for index in cells.keys() - {size}:
                if len(cell := placed[index].encode()[:LONGEST_CELL]) > cells[index].itemsize:
                    cells[index] = cells[index].astype(f"S{len(cell)}")
                cells[index][row] = cell
        elif not found or kind(found[0]) == "t":
            continue
        elif len(found) > size and kind(found[size]) == "n":
            raise InputError(
                f"{where}: more values than the {size} columns; name "
                "every column, and check for a comma or a space inside a number"
            )
        elif table.separator == " " and len(found) < table.width and is_reading(kinds(found)):
            raise InputError(
                f"{where}: {len(found)} values where other lines have "
                f"{table.width}, and spaces cannot show which is missing; write NA in the gap"
            )


def _edges(table: Table) -> list[int]:
    """Where each cell of a full line ends, in a format that lines its figures up."""
    if table.separator != " " or table.format == "table":
        return []
    for line in (*reversed(table.text.head.values()), *table.text.later_lines()):
        ends = [cell.end() for cell in SPACED_CELL.finditer(line)]
        if len(ends) == len(table.headings) and "t" not in kinds(split(line, " ")):
            return ends
    return []
