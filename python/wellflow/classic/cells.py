"""A printout as arrays with an element for each printed number, in the order of printing."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from functools import cached_property
from itertools import chain

import numpy as np
from numpy.typing import ArrayLike, NDArray

from wellflow._arrays import Array, Indices, Mask
from wellflow.classic.printing import LABELS, Field, Line, edit


def joined(parts: Iterable[ArrayLike]) -> Array:
    """The values of every job or well, in the order of printing."""
    return np.concatenate([np.ravel(part) for part in parts] or [np.empty(0)])


@dataclass(frozen=True, eq=False)
class Printout:
    """The lines of a printout that are not blank, and the number of each in its file."""

    lines: tuple[Line, ...]
    numbers: tuple[int, ...]

    @staticmethod
    def of(lines: Iterable[Line]) -> "Printout":
        """From every line that a program writes."""
        kept = {at: line for at, line in enumerate(lines, 1) if line.values or line.form.words}
        return Printout(tuple(kept.values()), tuple(kept))

    @cached_property
    def starts(self) -> Indices:
        """The first cell of each line, and then the count of cells."""
        return np.cumsum([0, *(len(line.values) for line in self.lines)])

    @cached_property
    def values(self) -> Array:
        """Unrounded, if the printout was written here."""
        return np.fromiter(chain.from_iterable(line.values for line in self.lines), float)

    @cached_property
    def cell_lines(self) -> Indices:
        """The line number of each cell."""
        return self._by_cell(self.numbers)

    @cached_property
    def quantities(self) -> NDArray[np.str_]:
        """The old program's name for each cell."""
        fields, which = self._fields
        return np.array([item.quantity for item in fields], str)[which]

    @cached_property
    def places(self) -> dict[str, Indices]:
        """Each cell's job, step and so on; 0 where a label does not apply."""
        used = {label for line in self.lines for label in line.place}
        return {
            label: self._by_cell(line.place.get(label, 0) for line in self.lines)
            + self._by_cell(line.form.along == label for line in self.lines) * self._offsets
            for label in LABELS
            if label in used
        }

    @cached_property
    def rounding(self) -> Array:
        """Half a unit in the last printed place of each cell."""
        fields, which = self._fields
        half = np.array([0.5 * 10.0**-item.decimals for item in fields])[which]
        floating = np.array([item.kind == "E" for item in fields], bool)[which]
        size = np.nan_to_num(np.abs(self.values[floating]), posinf=0.0)
        with np.errstate(divide="ignore", over="ignore"):
            half[floating] *= 10.0 ** (np.floor(np.log10(size) + 1e-9) + 1)
        return half

    @cached_property
    def stars(self) -> Mask:
        """True where the number does not fit its field."""
        return self.overflows(self.values, self.values) & np.isfinite(self.values)

    def overflows(self, low: Array, high: Array) -> Mask:
        """True where some value between the two would be printed as stars."""
        fields, which = self._fields
        least, most = np.reshape([item.limits for item in fields], (-1, 2)).T
        return (low <= least[which]) | (high >= most[which])

    def cells_of(self, *quantities: str) -> Indices:
        """The cells that print these quantities."""
        fields, which = self._fields
        return np.flatnonzero(np.array([f.quantity in quantities for f in fields], bool)[which])

    def column(self, quantity: str) -> Array:
        """The values of one quantity."""
        return self.values[self.cells_of(quantity)]

    def spread(self, columns: Mapping[str, ArrayLike], others: Array) -> Array:
        """A value for every cell: from the columns for their quantities, else from ``others``."""
        values = others.copy()
        for quantity, column in columns.items():
            values[self.cells_of(quantity)] = np.ravel(column)
        return values

    def locate(self, cell: int) -> tuple[int, str, dict[str, int]]:
        """The line number, the quantity and the place of a cell."""
        place = {label: at for label, each in self.places.items() if (at := each.item(cell))}
        return self.cell_lines.item(cell), self.quantities.item(cell), place

    def line_text(self, index: int) -> str:
        """What one of the ``lines`` shows."""
        return self.lines[index].text.strip()

    def cell_text(self, cell: int) -> str:
        """What a cell shows."""
        fields, which = self._fields
        item, value = fields[which.item(cell)], self.values.item(cell)
        return edit(item, round(value) if item.kind == "I" else value).strip()

    def _by_cell(self, by_line: Iterable[int]) -> Indices:
        return np.repeat(np.fromiter(by_line, int), np.diff(self.starts))

    @cached_property
    def _offsets(self) -> Indices:
        """How many cells come before each on its line."""
        return np.arange(self.starts[-1]) - self._by_cell(self.starts[:-1])

    @cached_property
    def _fields(self) -> tuple[list[Field], Indices]:
        """The fields of every form in use, and which of them each cell is printed in."""
        fields: list[Field] = []
        first = {}
        for form in dict.fromkeys(line.form for line in self.lines):
            first[form] = len(fields)
            fields += form.fields
        return fields, self._by_cell(first[line.form] for line in self.lines) + self._offsets
