"""A fault of an old program, and the printed numbers that it changes on one deck."""

import math
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from itertools import groupby
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from wellflow._arrays import Array, Indices
from wellflow._notebook import Shown
from wellflow._wording import counted
from wellflow.classic.cells import Printout
from wellflow.models.results import Frozen

if TYPE_CHECKING:
    import pandas

#: A number is wrong when it is further than this, relatively, from the right one.
TOLERANCE = 0.01
_CORRECTED = "the corrected value"


def in_words(place: Mapping[str, int]) -> str:
    """A place as ``job 1, step 3``."""
    return ", ".join(f"{name} {index}" for name, index in place.items())


def _percent(part: float) -> str:
    return f"{100 * part:,.0f} %" if 10 <= 1.001 * part < 1e4 else f"{100 * part:.3g} %"


def finite(value: float | None) -> float | None:
    """The value, or None if JSON could not hold it."""
    return value if value is not None and math.isfinite(value) else None


def numbered(noun: str, numbers: Iterable[int]) -> str:
    """Rising numbers in words, such as ``steps 1-3, 7``."""
    runs = [
        [number for _, number in run]
        for _, run in groupby(enumerate(numbers), lambda pair: pair[1] - pair[0])
    ]
    parts = [f"{run[0]}-{run[-1]}" if len(run) > 1 else f"{run[0]}" for run in runs]
    if len(parts) > 6:
        parts[4:-1] = ["..."]
    return f"{noun}{'s' if sum(map(len, runs)) > 1 else ''} {', '.join(parts)}"


class Cell(NamedTuple):
    """A value that a fault changes. ``line`` and ``old`` are None where nothing was printed."""

    line: int | None
    quantity: str
    place: dict[str, int]
    old: float | None
    corrected: float | None

    def row(self) -> list[str]:
        """For a table: the cell's name, its old value and its corrected value."""
        old = "not printed" if self.old is None else f"{self.old:.6g}"
        new = "unknown" if self.corrected is None else f"{self.corrected:.6g}"
        return [f"{self.quantity} ({in_words(self.place)})", old, new]

    def __str__(self) -> str:
        return "{} is {}; corrected, {}".format(*self.row())


@dataclass(frozen=True, eq=False)
class Cells(Frozen):
    """Affected cells, the worst first. As columns, since one fault can touch a million."""

    line: Indices
    quantity: NDArray[np.str_]
    place: dict[str, Indices]  #: 0 where a label does not apply
    old: Array
    corrected: Array

    def __len__(self) -> int:
        return len(self.line)

    def __iter__(self) -> Iterator[Cell]:
        columns = self.line, self.quantity, self.old, self.corrected, *self.place.values()
        for line, quantity, old, new, *at in zip(*(c.tolist() for c in columns), strict=True):
            place = {name: index for name, index in zip(self.place, at, strict=True) if index}
            yield Cell(line or None, quantity, place, finite(old), finite(new))

    def first(self, count: int) -> "Cells":
        """The worst few."""
        place = {name: index[:count].copy() for name, index in self.place.items()}
        old, corrected = self.old[:count].copy(), self.corrected[:count].copy()
        return Cells(self.line[:count].copy(), self.quantity[:count].copy(), place, old, corrected)


@dataclass(frozen=True, eq=False)
class Finding(Shown):
    """A fault of the old program that touches this deck.

    Args:
        code: A stable name, such as ``images-series``. Each program's page lists its own.
        cause: What goes wrong, and which values are compared.
        minor: Whether the program still counts as right: the error stays under 1 %, or it follows
            from a choice of the deck's, such as the length of its steps.
        count: How many printed numbers are affected.
        error: The old less the corrected value, in the worst of them.
        relative_error: The largest error in any of them, as a part of ``relative_to``.
        cells: Yields each one's ``line``, ``quantity``, ``place``, ``old`` and ``corrected``
            value, the worst first.
        relative_to: What ``relative_error`` is a part of.
        judged: False if the right answer is unknown, so that the results are neither vouched for
            nor mended.
    """

    code: str
    cause: str
    minor: bool
    count: int
    error: float | None
    relative_error: float | None
    cells: Cells = field(repr=False)
    relative_to: str = _CORRECTED
    judged: bool = True

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"cells": vars(self.cells)}

    def __setstate__(self, state: dict[str, Any]) -> None:
        if isinstance(state["cells"], dict):  # 0.1.0 and 0.2.0 stored an object
            state = state | {"cells": Cells(**state["cells"])}
        super().__setstate__(state)

    @property
    def worst(self) -> Cell | None:
        """The cell with the largest error, if any cell is affected."""
        return next(iter(self.cells.first(1)), None)

    def row(self) -> list[str]:
        """For a table: the code, the count, the worst cell, its two values, and the error."""
        name, worst = f"{self.code} (minor)" if self.minor else self.code, self.worst
        if worst is None:
            return [name, "0", "", "", "", ""]
        share = self.relative_error
        error = "" if share is None else f"{_percent(share)} of {self.relative_to}"
        return [name, f"{self.count:,}", *worst.row(), error]

    @property
    def summary(self) -> str:
        """The cause, and the worst cell."""
        worst = f" Worst of {counted(self.count, 'cell')}: {self.worst}." if self.count else ""
        return self.cause + worst

    def __str__(self) -> str:
        return f"{self.code}: {self.summary}"

    def to_dict(self) -> dict[str, object]:
        """Plain data."""
        return vars(self) | {"cells": [cell._asdict() for cell in self.cells]}

    def to_frame(self) -> "pandas.DataFrame":
        """A row for each affected cell."""
        return place_frame([cell._asdict() for cell in self.cells], Cell._fields)


class Chart(NamedTuple):
    """Curves for a plot: the old values first, the corrected second, and then any others."""

    title: str
    x_label: str
    y_label: str
    x: Array
    curves: dict[str, Array]
    log_x: bool = False


def place_frame(rows: list[dict[str, object]], columns: Iterable[str]) -> "pandas.DataFrame":
    """A frame in which each label of the rows' ``place`` is a column."""
    import pandas

    frame = pandas.DataFrame(rows, columns=list(columns))
    return frame.join(pandas.DataFrame(list(frame.pop("place")), dtype="Int64"))


def changed(
    printed: Printout,
    code: str,
    cause: str,
    corrected: Mapping[str, ArrayLike],
    *,
    old: Mapping[str, ArrayLike] | None = None,
    scale: Mapping[str, ArrayLike] | None = None,
    relative_to: str = _CORRECTED,
    minor: bool | None = None,
) -> Finding | None:
    """The finding for a fault that moves some cell by more than a unit in its last place.

    ``old`` replaces the printed values, to leave out what other faults explain. An error is
    relative to ``scale``, which by default is the corrected value; ``relative_to`` names it.
    """
    before, after = (printed.spread(columns or {}, printed.values) for columns in (old, corrected))
    # Errors are ranked as parts of their quantity's largest value, so that quantities compare.
    largest = {name: np.abs(values).max(initial=0) or 1.0 for name, values in corrected.items()}
    with np.errstate(all="ignore"):
        error = before - after
        moved = ~(np.abs(error) <= 2 * printed.rounding) & (before != after)
        cells = printed.cells_of(*corrected)
        cells = cells[moved[cells]]
        if not cells.size:
            return None
        relative = float(np.abs(error[cells] / printed.spread(scale or {}, after)[cells]).max())
        weight = np.abs(error[cells]) / printed.spread(largest, after)[cells]
    cells = cells[np.argsort(-np.where(np.isnan(weight), np.inf, weight), kind="stable")]
    minor = relative < TOLERANCE if minor is None else minor
    worst, affected = finite(float(error[cells[0]])), _affected(printed, cells, before, after)
    return Finding(code, cause, minor, len(cells), worst, finite(relative), affected, relative_to)


def overflowed(printed: Printout, code: str, cause: str, quantity: str) -> Finding | None:
    """The finding for values that do not fit their field."""
    cells = printed.cells_of(quantity)[::-1]
    cells = cells[printed.stars[cells]]
    if not cells.size:
        return None
    affected = _affected(printed, cells, printed.values * np.nan, printed.values)
    return Finding(code, cause, False, len(cells), None, None, affected)


def unprinted(
    code: str, cause: str, quantity: str = "", corrected: ArrayLike = (), **place: ArrayLike
) -> Finding:
    """The finding for a fault that leaves values off the printout, or touches no cell."""
    values = np.array(corrected, float).ravel()
    count = len(values)
    labels = {name: np.ravel(index) for name, index in place.items()}
    cells = Cells(np.zeros(count, int), np.full(count, quantity), labels, values * np.nan, values)
    return Finding(code, cause, False, count, None, None, cells)


def _affected(printed: Printout, cells: Indices, old: Array, corrected: Array) -> Cells:
    place = {label: each[cells] for label, each in printed.places.items()}
    lines, quantities = printed.cell_lines[cells], printed.quantities[cells]
    return Cells(lines, quantities, place, old[cells], corrected[cells])
