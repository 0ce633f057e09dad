"""The cells of a grid and its boundaries: all that confined and unconfined grids share."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import KW_ONLY, dataclass
from typing import Any

import numpy as np

from wellflow import _checks
from wellflow._checks import Array, Sign
from wellflow.errors import InputError
from wellflow.models.grid import inputs
from wellflow.models.grid.inputs import Cell, Mask, Shape
from wellflow.models.results import Frozen

_BOUNDARIES = ("fixed_head", "resistance", "stage", "river_bed")


@dataclass(frozen=True, eq=False, repr=False)
class Layout(Frozen):
    """Row 0 is the northern one and column 0 the western, as on a map."""

    _: KW_ONLY
    dx: Any
    dy: Any = None
    shape: Any = None
    origin: tuple[float, float] = (0.0, 0.0)
    active: Any = None
    anisotropy: Any = 1.0
    fixed_head: Any = None
    resistance: Any = None
    stage: Any = None
    river_bed: Any = None

    @property
    def column_widths(self) -> Array:
        """The width of each column, from west to east."""
        return np.broadcast_to(self.dx, self.shape[1])

    @property
    def row_heights(self) -> Array:
        """The height of each row, from north to south."""
        return np.broadcast_to(self.dx if self.dy is None else self.dy, self.shape[0])

    @property
    def x(self) -> Array:
        """The x of each column's centre."""
        return self.origin[0] + self.column_widths.cumsum() - self.column_widths / 2

    @property
    def y(self) -> Array:
        """The y of each row's centre. It falls from row to row."""
        return self.origin[1] + self.row_heights[::-1].cumsum()[::-1] - self.row_heights / 2

    def cell(self, x: float, y: float) -> Cell:
        """The (row, column) of the cell that holds a point."""
        column = _interval("x", x, self.origin[0], self.column_widths)
        from_south = _interval("y", y, self.origin[1], self.row_heights[::-1])
        return self.shape[0] - 1 - from_south, column

    def __repr__(self) -> str:
        rows, columns = self.shape
        active = np.count_nonzero(self._active())
        return f"<{type(self).__name__} of {rows:,} x {columns:,} cells, {active:,} active>"

    def _active(self) -> Mask:
        return np.broadcast_to(True if self.active is None else self.active, self.shape)

    def _fixed(self) -> Mask:
        if self.fixed_head is None:
            return np.broadcast_to(False, self.shape)
        return self._active() & ~np.isnan(self.fixed_head)

    def _free(self) -> Mask:
        """The cells whose heads are to be found."""
        return self._active() & ~self._fixed()

    def _leaky(self) -> Mask:
        if self.resistance is None:
            return np.broadcast_to(False, self.shape)
        return self._free() & (self.resistance < np.inf)

    def _areas(self) -> Array:
        return np.outer(self.row_heights, self.column_widths)

    def _check(self, **signs: Sign) -> None:
        """Check and store the fields; ``signs`` names those that the subclass adds."""
        signs["anisotropy"] = "positive"
        optional = [name for name in ("active", *_BOUNDARIES) if getattr(self, name) is not None]
        sparse = {name for name in _BOUNDARIES if isinstance(getattr(self, name), Mapping)}
        arrays = {
            name: inputs.numbers(name, getattr(self, name))
            for name in (*signs, *optional)
            if name not in sparse
        }
        self._check_geometry(arrays)
        if "active" in arrays:
            self._check_active(arrays.pop("active"))
        for name in sparse:
            arrays[name] = inputs.scattered(name, getattr(self, name), self._active())
        for name, sign in signs.items():
            inputs.by_cell(name, arrays[name], self._active(), sign)
        _checks.settle(self, **{name: _own(values) for name, values in arrays.items()})
        if self.fixed_head is not None:
            inputs.by_cell("fixed_head", self.fixed_head, self._fixed())
            if not self._free().any():
                raise InputError(
                    "fixed_head fixes every active cell; put NaN where the head is to be found"
                )
        self._check_leakage()

    def _check_geometry(self, arrays: Mapping[str, Array]) -> None:
        dx = _checks.array("dx", self.dx, "positive")
        dy = dx if self.dy is None else _checks.array("dy", self.dy, "positive")
        if dx.ndim > 1 or dy.ndim > 1:
            raise InputError("dx and dy must each be one number, or one for each column or row")
        if dx.ndim and self.dy is None:
            raise InputError("dx has a width for each column, so give the rows' heights in dy too")
        origin = _checks.array("origin", self.origin)
        if origin.shape != (2,):
            raise InputError(f"origin must be (x, y) of the south-west corner; got {origin!r:.60}")
        shape: Shape = inputs.grid_shape(self.shape, dx, dy, arrays)
        heights = None if self.dy is None else _own(dy)
        _checks.settle(self, shape=shape, dx=_own(dx), dy=heights, origin=tuple(origin.tolist()))

    def _check_active(self, flags: Array) -> None:
        if not np.isin(flags, (0, 1)).all():
            raise InputError("active must hold only True and False, or 1 and 0")
        if not flags.any():
            raise InputError("active is False everywhere; it must be True inside the aquifer")
        _checks.settle(self, active=_checks.frozen(flags.astype(bool)))

    def _check_leakage(self) -> None:
        if self.resistance is None and self.stage is None and self.river_bed is None:
            return
        if self.resistance is None or self.stage is None:
            raise InputError(
                "leakage needs both resistance (of the river bed or aquitard) and stage (the "
                "head beyond it)"
            )
        leaky = self._leaky()
        if (bad := leaky & (self.resistance <= 0)).any():
            raise InputError(
                f"resistance must be positive, and is not in cell {inputs.first_cell(bad)}; "
                "put NaN or infinity where nothing leaks, and use fixed_head for no resistance"
            )
        if (bad := leaky & ~np.isfinite(self.stage)).any():
            raise InputError(
                f"cell {inputs.first_cell(bad)} has a resistance but no stage; give it one, "
                "or make its resistance NaN"
            )
        if self.river_bed is not None and (bad := leaky & (self.river_bed > self.stage)).any():
            raise InputError(
                f"river_bed is above the stage in cell {inputs.first_cell(bad)}; both are "
                "levels above the datum, and a drain has them equal"
            )


def _own(values: Array) -> float | Array:
    """A plain number, or a read-only copy that the caller cannot change."""
    return _checks.frozen(np.array(values, order="C")) if values.ndim else float(values)


def _interval(name: str, value: float, start: float, lengths: Array) -> int:
    position, ends = _checks.number(name, value), start + lengths.cumsum()
    if not start <= position <= ends[-1]:
        raise InputError(
            f"{name} = {position:g} is off the grid, which runs from {start:g} to {ends[-1]:g}"
        )
    return min(int(np.searchsorted(ends, position, side="right")), lengths.size - 1)
