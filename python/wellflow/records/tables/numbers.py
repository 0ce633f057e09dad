"""Numbers as they are written, with a decimal point or a decimal comma."""

import re
from collections.abc import Sequence

import numpy as np

from wellflow._checks import Array
from wellflow.records.tables.cells import GAPS, NO_DATA, NUMBER, option
from wellflow.records.tables.column import Column
from wellflow.records.tables.headings import unit_in

# Such a number is whole if the mark groups thousands, and a thousand times less if not.
_EITHER_WAY = {mark: re.compile(rf"[-+]?[1-9]\d{{0,2}}(\{mark}\d{{3}})+") for mark in ".,"}
_PLAIN = {
    mark: re.compile(rf"(?ai)[-+]?((\d+(\{mark}\d*)?|\{mark}\d+)(e[-+]?\d+)?|inf(inity)?)")
    for mark in ".,"
}


def decimal_mark(
    columns: Sequence[Column], sample: Sequence[Sequence[str]], *, logger: bool
) -> str:
    """The decimal mark that the columns' figures prove, or else those of the first rows."""
    commas = [column.where(column.holding(",")) for column in columns]
    proven = [m for m in ".," if any(_proves(m, cell.strip()) for row in sample for cell in row)]
    if not any(map(len, commas)):
        # Whole numbers with points between the thousands show only beside a decimal comma.
        return "," if "," in proven and not _proven(".", columns) else "."
    pointed = any(column.holding(".").any() for column in columns)
    if (logger and not pointed) or _proven(",", commas):
        return ","  # loggers do not group thousands
    if _proven(".", columns):
        return "."
    if logger:
        return ","
    if len(proven) == 1:
        return proven[0]
    for column in commas:
        column.refuse_any(
            np.array([bool(NUMBER.fullmatch(cell)) for cell in column]),
            "could have a decimal comma or a comma between thousands; "
            f'set {option("decimal")} to "," or "."',
            option="decimal",
            choices=",.",
        )
    return "."


def _proven(mark: str, columns: Sequence[Column]) -> bool:
    return any(_proves(mark, cell) for column in columns for cell in column)


def _proves(mark: str, cell: str) -> bool:
    number = NUMBER.fullmatch(cell) if mark in cell else None
    if not number:
        return False
    last = max(".,", key=number[1].rfind)
    return last == mark and not _EITHER_WAY[mark].fullmatch(number[1])


def read_numbers(column: Column, mark: str, unit: str, gaps: frozenset[str] = GAPS) -> Array:
    """A column's numbers, with NaN in its gaps. A cell may repeat the column's unit."""
    values = column.decimals(mark)
    for row in np.flatnonzero(np.isnan(values) & ~column.empty).tolist():
        if column[row].lower() not in gaps:
            values[row] = _number(column, row, mark, unit)
    for gap in filter(_PLAIN["."].fullmatch, gaps):
        values[values == float(gap)] = np.nan
    for huge in np.flatnonzero(np.abs(values) > 1e15):
        values[huge] = np.nan if NO_DATA.fullmatch(column[huge]) else values[huge]
    column.refuse_any(
        np.abs(values) > 1e15, "is too large for a reading; correct it or leave it blank"
    )
    return values


def _number(column: Column, row: int, mark: str, unit: str) -> float:
    cell = column[row]
    if _PLAIN[mark].fullmatch(cell):
        return float(cell.replace(",", "."))
    if not (number := NUMBER.fullmatch(cell)):
        column.refuse(row, "is not a number; correct it, or leave it blank if it was not read")
    digits, suffix = number.groups()
    if suffix and (unit_in(suffix) or suffix.lower()) != (unit_in(unit) or unit):
        column.refuse(row, f"is not a number in {unit}; write the number alone")
    group = "." if mark == "," else ","
    whole, _, fraction = digits.partition(mark)
    if re.search("[ ',.]", fraction) or (
        group in whole and not _EITHER_WAY[group].fullmatch(whole)
    ):
        name = "comma" if mark == "," else "point"
        column.refuse(row, f"does not go with this file's decimal {name}; use one mark throughout")
    return float(re.sub(r"[ ',.]", "", whole) + (f".{fraction}" if mark in digits else ""))
