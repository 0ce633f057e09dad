"""A column's cells as an array of bytes, so that a million need no Python object each."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any, NoReturn, Self, TypeAlias

import numpy as np
from numpy.typing import NDArray

from wellflow._checks import Array, Mask
from wellflow._units import tidy
from wellflow.errors import InputError

Cells: TypeAlias = NDArray[np.bytes_]
Codes: TypeAlias = NDArray[np.int32]
Rows: TypeAlias = Mask | NDArray[np.intp] | slice
#: Bytes of a cell that are kept. No number, stamp or name is as long.
LONGEST_CELL = 200
_TENS = np.array([float(10**power) for power in range(16)])


def encoded(cells: Sequence[str]) -> Cells:
    """Some cells, tidied and in UTF-8."""
    return np.array([tidy(cell).encode(errors="replace")[:LONGEST_CELL] for cell in cells], "S")


@dataclass(frozen=True)
class Column:
    """One column's cells, and the line that each came from."""

    source: str
    title: str
    cells: Cells
    lines: Codes

    @classmethod
    def of(cls, cells: Sequence[str]) -> Self:
        """Some cells that are in no file."""
        return cls("", "", encoded(cells), np.zeros(len(cells), np.int32))

    def __len__(self) -> int:
        return self.lines.size

    def __getitem__(self, row: int | np.integer) -> str:
        return str(self.cells[row].decode(errors="replace"))

    def __iter__(self) -> Iterator[str]:
        return (cell.decode(errors="replace") for cell in self.cells)

    def where(self, rows: Rows) -> Self:
        return replace(self, cells=self.cells[rows], lines=self.lines[rows])

    def filled_down(self) -> Self:
        """The column with each blank or ditto mark replaced by the cell above it."""
        given = ~self.empty & (self.cells != b'"')
        if given.all():
            return self
        above = np.maximum.accumulate(np.where(given, np.arange(given.size), 0))
        return replace(self, cells=self.cells[above])

    def refuse(self, row: int | np.integer, complaint: str, **question: Any) -> NoReturn:
        raise InputError(
            f"{self.source}, line {self.lines[row]}, {self.title}: {self[row]!r:.60} {complaint}",
            **question,
        )

    def refuse_any(self, rows: Mask, complaint: str, **question: Any) -> None:
        """Refuse the first of some rows, if there are any."""
        if rows.any():
            self.refuse(np.argmax(rows), complaint, **question)

    @property
    def empty(self) -> Mask:
        return np.asarray(self.cells.astype("S1").view(np.uint8) == 0)

    def starts_with_digit(self) -> Mask:
        return np.strings.isdigit(self.cells.astype("S1"))

    def holding(self, character: str) -> Mask:
        """Which cells hold a character."""
        return np.strings.find(self.cells, character.encode()) >= 0

    def decimals(self, mark: str) -> Array:
        """The cells that are plain decimals of up to 15 figures, and NaN for the rest.

        The figures and their power of ten are both exact, so the quotient is correctly rounded.
        """
        longest = np.strings.str_len(self.cells).astype(np.int16)
        places = min(int(longest.max(initial=1)), 17)
        letters = self.cells.astype(f"S{places}", copy=False)[:, None].view(np.uint8)
        total, count = np.zeros(len(self)), np.zeros(len(self), np.int8)
        for letter in letters.T:
            digit = letter - ord("0")
            np.multiply(total, 10, out=total, where=digit < 10)
            np.add(total, digit, out=total, where=digit < 10)
            count += digit < 10
        point = np.strings.find(self.cells, mark.encode()).astype(np.int16)
        others = (point >= 0).astype(np.int8) + np.isin(letters[:, 0], list(b"+-"))
        total /= _TENS.take(np.where(point < 0, 0, longest - point - 1), mode="clip")
        total[letters[:, 0] == ord("-")] *= -1
        return np.where((count + others == longest) & (count > 0) & (count <= 15), total, np.nan)

    def figures(self) -> Array:
        """The plain decimals, with either mark."""
        return np.fmax(self.decimals("."), self.decimals(","))

    def distinct(self) -> tuple[list[str], Codes]:
        """The different texts, which for a logger's dates are few, and which each row has."""
        starts = np.flatnonzero(np.append(len(self) > 0, self.cells[1:] != self.cells[:-1]))
        numbers: dict[bytes, int] = {}
        runs = [numbers.setdefault(cell, len(numbers)) for cell in self.cells[starts].tolist()]
        codes = np.repeat(np.array(runs, np.int32), np.diff(starts, append=len(self)))
        return [cell.decode(errors="replace") for cell in numbers], codes


def compact(keep: Mask) -> Rows:
    """A mask as a slice if it can be one, since that copies nothing."""
    rows = np.flatnonzero(keep)
    return slice(rows[0], rows[-1] + 1) if rows.size and np.ptp(rows) < rows.size else keep


def select(columns: dict[int, Column], keep: Mask) -> dict[int, Column]:
    """Some rows of several columns."""
    return {index: column.where(compact(keep)) for index, column in columns.items()}
