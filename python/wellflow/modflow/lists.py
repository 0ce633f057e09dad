"""MODFLOW's lists: a row for each cell, with numbers or the names of time series."""

from __future__ import annotations

import io
from collections.abc import Mapping, Sequence
from contextlib import suppress
from itertools import islice
from typing import NamedTuple

import numpy as np

from wellflow._checks import Array, Indices
from wellflow.errors import InputError
from wellflow.modflow.blocks import Block, File, Line, number, read_bytes, words
from wellflow.modflow.series import Column, Series


class Table(NamedTuple):
    """The rows of a block. ``parts`` are where they were written, unless they are binary."""

    indices: Indices  #: (row, column), from 0
    columns: list[Column]
    header: Line
    parts: list[Line]

    def error(self, row: int, problem: str) -> InputError:
        """The error for a problem in one row."""
        rows = (line for part in self.parts for line in part.rows())
        return next(islice(rows, int(row), None), self.header).error(problem)


def read_list(
    file: File, block: Block, indices: int, names: Sequence[str], series: Mapping[str, Series]
) -> Table:
    """Each row has so many whole numbers, and then a value for each of ``names``."""
    labels, first = ["the cell"] * indices + list(names), block.lines[0] if block.lines else None
    links: dict[tuple[int, str], list[int]] = {}
    if first and first.key == "OPEN/CLOSE" and first.has(2, "(BINARY)"):
        parts, values = [], _binary(file, block, indices, len(names))
    else:
        parts, values = list(file.parts(block)), np.empty((0, len(labels)))
        for part in parts:
            if (more := _numbers(part, len(labels))) is None:
                more = _words(part, labels, len(values), links)
            values = np.concatenate([values, more])
    cells = values[:, :indices].clip(-1e9, 1e9)
    table = Table(np.nan_to_num(cells).astype(np.intp) - 1, [], block.header, parts)
    for row in np.flatnonzero((cells != table.indices + 1).any(axis=1))[:1]:
        raise table.error(row, f"a row must start with {indices} whole numbers")
    linked: list[list[tuple[Series, Indices, None]]] = [[] for _ in names]
    for (column, word), rows in links.items():
        if word.upper() not in series:
            problem = f"{labels[column]} is {word!r:.40}, neither a number nor a time series"
            raise table.error(rows[0], problem)
        values[rows, column] = 0.0
        linked[column - indices].append((series[word.upper()], np.array(rows), None))
    for row in np.flatnonzero(~np.isfinite(values).all(axis=1))[:1]:
        raise table.error(row, "a value is not a finite number")
    columns = zip(np.ascontiguousarray(values.T[indices:]), linked, strict=True)
    return table._replace(columns=[Column(column, tuple(each)) for column, each in columns])


def _binary(file: File, block: Block, indices: int, values: int) -> Array:
    line = block.lines[0]
    if len(block.lines) > 1 or (block.header.data + line.data).strip():
        raise line.error("a binary list must be alone in its block")
    record = np.dtype([("cell", "<i4", (indices,)), ("values", "<f8", (values,))])
    if len(data := read_bytes(file.external(line))) % record.itemsize:
        raise line.error(
            f"{line.word(1)} does not hold whole rows of {indices} integers and {values} values "
            "in double precision"
        )
    rows = np.frombuffer(data, record)
    return np.hstack([rows["cell"], rows["values"]])


def _numbers(part: Line, width: int) -> Array | None:
    """The first columns, if they are all plain numbers."""
    if not (text := part.data.replace(",", " ")).strip():
        return np.empty((0, width))
    with suppress(ValueError):
        values = np.loadtxt(io.StringIO(text), comments=None, usecols=range(width), ndmin=2)
        if np.isfinite(values).all():
            return values
    return None


def _words(
    part: Line, names: list[str], first: int, links: dict[tuple[int, str], list[int]]
) -> Array:
    """NaN stands for a word that is not a number, and ``links`` gets its rows."""
    rows = [row for row in map(words, part.data.split("\n")) if row]
    if min(map(len, rows)) < len(names):
        short = next(row for row in part.rows() if len(row.words) < len(names))
        raise short.error(
            f"{names[len(short.words)]} is missing from {' '.join(short.words)!r:.60}; a row has "
            f"{len(names)} values between blanks or commas, and a title needs # before it"
        )
    values = np.empty((len(rows), len(names)))
    for k, column in enumerate(islice(zip(*rows, strict=False), len(names))):
        numbers = {word: number(word) for word in set(column)}
        values[:, k] = np.array([numbers[word] for word in column], float)
        for row in np.flatnonzero(np.isnan(values[:, k])).tolist():
            links.setdefault((k, column[row]), []).append(first + row)
    return values
