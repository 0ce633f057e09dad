"""Rows of cells from text separated by commas, semicolons, tabs, bars or spaces."""

import csv
import itertools
import re
from collections.abc import Iterator

from wellflow.errors import InputError
from wellflow.records.cells import Row, is_reading, kinds
from wellflow.records.table import HEAD_ROWS, Table, find_table

_LONGEST_LINE = 100_000
# A spreadsheet's #N/A or #REF! is a cell, and no comment.
_COMMENT = re.compile(r"\s*(#(?!N/A|[A-Z/0]+[!?])|%|//|```)")
_OPEN_QUOTE = re.compile(r'(?:^|[,;\t])"[^\W\d][^"]*$')
_SPACED_CELL = re.compile(r'"([^"]*)"|(\S+(?:\s[AaPp]\.?[Mm]\b\.?)?)')


def text_table(text: str, source: str) -> Table:
    """The table of readings in a text, whatever separates its cells."""
    lines = _lines(text, source)
    head = list(itertools.islice(lines, HEAD_ROWS))
    separator = _separator([line for _, line in head if not _COMMENT.match(line)])
    rows = _rows(itertools.chain(head, lines), separator)
    return find_table(source, rows, separator=separator, written=dict(head))


def _lines(text: str, source: str) -> Iterator[tuple[int, str]]:
    """Numbered lines that are not blank, with a quoted cell's line breaks closed up."""
    numbered = enumerate(itertools.chain.from_iterable(_blocks(text)), 1)
    for number, line in numbered:
        if len(line) > _LONGEST_LINE:
            raise InputError(
                f"{source}, line {number}: longer than the limit of {_LONGEST_LINE:,} characters; "
                "put one reading on each line"
            )
        # Only a quote before a letter opens a cell: a lone one is a ditto mark, or inches.
        if '"' in line and line.count('"') % 2 and _OPEN_QUOTE.search(line):
            for _, more in itertools.islice(numbered, 5):
                line += f" {more}"
                if line.count('"') % 2 == 0:
                    break
            else:
                raise InputError(f"{source}, line {number}: a quote is never closed; close it")
        if line and not line.isspace():
            yield number, line


def _blocks(text: str) -> Iterator[list[str]]:
    """Lines a megabyte at a time: as one list, a logger's would be thrice the size of its file."""
    start = 0
    while (end := text.find("\n", start + 1_000_000)) >= 0:
        yield text[start:end].split("\n")
        start = end + 1
    yield text[start:].split("\n")


def _split(line: str, separator: str) -> list[str]:
    if separator == " ":
        return [quoted or bare for quoted, bare in _SPACED_CELL.findall(line)]
    if '"' not in line:
        return line.split(separator)
    return next(csv.reader([line[:_LONGEST_LINE]], delimiter=separator, skipinitialspace=True))


def _rows(lines: Iterator[tuple[int, str]], separator: str) -> Iterator[Row]:
    for number, line in lines:
        if line[0].isdigit() or not _COMMENT.match(line):
            yield number, _split(line, separator)


def _separator(lines: list[str]) -> str:
    """The separator that makes readings of most lines, and leaves least text in them."""
    sample = [line[:2000] for line in lines[:150] + lines[150::20]]
    tables = {
        separator: [row for line in sample if is_reading(row := kinds(_split(line, separator)))]
        for separator in "\t;|, "
    }
    most = max(map(len, tables.values()))
    best = [separator for separator, rows in tables.items() if len(rows) == most]
    if best[0] == "," and " " in best:
        return min(best, key=lambda s: sum(row.count("t") for row in tables[s]))
    # Tabs typed to line figures up vary in number, where those between cells do not.
    if best[0] == "\t" and " " in best:
        starts = {re.sub(r"[^nc]*$", "", row) for row in tables["\t"]}
        if len({len(row) for row in tables["\t"]}) > 1 and len(starts) > 1:
            even = len({row.replace(" ", "") for row in starts}) == 1
            return " " if even else "\t"
    return best[0]
