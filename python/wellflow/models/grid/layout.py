"""The cells of a grid and their fixed heads: all that every kind of grid shares."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import KW_ONLY, dataclass
from typing import TYPE_CHECKING, ClassVar, cast

import numpy as np

from wellflow import _checks
from wellflow._checks import Array, Mask, Sign
from wellflow.errors import InputError
from wellflow.models.grid import inputs
from wellflow.models.grid.engine.forcing import Boundary
from wellflow.models.grid.inputs import ByCell, Cell, Shape
from wellflow.models.grid.labels import MAP, Labels, as_mapping
from wellflow.models.results import Frozen
from wellflow.models.schedule import ROUNDING

if TYPE_CHECKING:
    from numpy.typing import ArrayLike

_FROM_THE_ARRAYS = cast("Shape", None)


@dataclass(frozen=True, eq=False, repr=False)
class Plan(Frozen):
    """Row 0 is the northern one and column 0 the western, as on a map."""

    _: KW_ONLY
    dx: ArrayLike
    dy: ArrayLike | None = None
    shape: Shape = _FROM_THE_ARRAYS
    origin: tuple[float, float] = (0.0, 0.0)
    active: ArrayLike | None = None
    anisotropy: ByCell = 1.0
    fixed_head: ByCell | None = None

    _axes: ClassVar[tuple[str, ...]] = MAP

    @property
    def column_widths(self) -> Array:
        """The width of each column, from west to east."""
        return np.broadcast_to(self.dx, self.shape[-1])

    @property
    def row_heights(self) -> Array:
        """The height of each row, from north to south."""
        return np.broadcast_to(self.dx if self.dy is None else self.dy, self.shape[-2])

    @property
    def x(self) -> Array:
        """The x of each column's centre."""
        return self.origin[0] + self.column_widths.cumsum() - self.column_widths / 2

    @property
    def y(self) -> Array:
        """The y of each row's centre. It falls from row to row."""
        return self.origin[1] + self.row_heights[::-1].cumsum()[::-1] - self.row_heights / 2

    def cell(self, x: float, y: float) -> Cell:
        """The (row, column) of the cell that holds a point.

        Args:
            x, y: The point [L].
        """
        column = _interval("x", x, self.origin[0], self.column_widths)
        from_south = _interval("y", y, self.origin[1], self.row_heights[::-1])
        return self.shape[-2] - 1 - from_south, column

    def by_cell(self, name: str) -> np.ndarray:
        """One of the grid's arguments, as a read-only array with a value for every cell.

        Args:
            name: Such as ``"active"`` or ``"fixed_head"``. If left out, it is NaN or its default.
        """
        if name not in self.__dataclass_fields__:
            raise InputError(f"a {type(self).__name__} has no argument {name!r}")
        given = getattr(self, name)
        return np.broadcast_to(self._default(name) if given is None else given, self.shape)

    def _default(self, name: str) -> ArrayLike:
        return True if name == "active" else np.nan

    def __repr__(self) -> str:
        size = " x ".join(f"{count:,}" for count in self.shape)
        active = np.count_nonzero(self._active())
        return f"<{type(self).__name__} of {size} cells, {active:,} active>"

    def _values(self, name: str) -> Array:
        """A checked field, which broadcasts to the cells; NaN if it was not given."""
        values = getattr(self, name)
        return np.asarray(self._default(name) if values is None else values, float)

    def _active(self) -> Mask:
        return self.by_cell("active")

    def _fixed(self) -> Mask:
        if self.fixed_head is None:
            return np.broadcast_to(False, self.shape)
        return self._active() & ~np.isnan(self._values("fixed_head"))

    def _free(self) -> Mask:
        """The cells whose heads are to be found."""
        return self._active() & ~self._fixed()

    def _labels(self) -> Labels:
        """A reader of further arguments, which knows the labels that the grid was built with."""
        return Labels(vars(self).get("_seen_labels"))

    def _check_labels(self, labels: Labels) -> None:
        for coordinate in {"x", "y"} & set(labels.seen):
            placed = self.origin != (0.0, 0.0)
            labels.check_centres(coordinate, getattr(self, coordinate), placed=placed)

    def _fixed_heads(self) -> Boundary:
        fixed = self._fixed()
        heads = {"head": self.by_cell("fixed_head")[fixed]}
        return Boundary("fixed_heads", np.flatnonzero(fixed), lambda step: heads)

    def _check_specific_yield(self) -> None:
        if (bad := self._active() & (self._values("specific_yield") > 1)).any():
            raise InputError(
                f"specific_yield is above 1 in cell {inputs.first_cell(bad)}; give it as a "
                "fraction, not a percentage"
            )

    def _check_cells(self, signs: Mapping[str, Sign], optional: Iterable[str]) -> None:
        """Check and store the shape, the fields that every cell needs, and the optional ones."""
        names = [*signs, *(n for n in ("active", *optional) if getattr(self, n) is not None)]
        listed = {name: as_mapping(name, getattr(self, name)) for name in names}
        labels = Labels()
        arrays = {
            name: inputs.numbers(name, getattr(self, name), self._axes_of(name), labels)
            for name in names
            if listed[name] is None
        }
        self._check_geometry(arrays, labels)
        self._check_labels(labels)
        if labels.seen:
            _checks.settle(self, _seen_labels=labels.seen)
        if (flags := listed.pop("active", None)) is not None:
            everywhere = np.broadcast_to(True, self.shape)
            arrays["active"] = inputs.scattered("active", flags, everywhere)
        if "active" in arrays:
            self._store_flags("active", arrays.pop("active"))
            if not self._active().any():
                raise InputError("active is False everywhere; it must be True inside the aquifer")
        for name, cells in listed.items():
            if cells is not None:
                arrays[name] = inputs.scattered(name, cells, self._active())
        for name, sign in signs.items():
            inputs.by_cell(name, arrays[name], self._active(), sign)
        _checks.settle(self, **{name: _own(values) for name, values in arrays.items()})

    def _axes_of(self, name: str) -> tuple[str, ...]:
        return MAP if name == "top" else self._axes

    def _shape_of(self, dx: Array, dy: Array, arrays: Mapping[str, Array]) -> Shape:
        return inputs.grid_shape(self.shape, dx, dy, arrays)

    def _check_geometry(self, arrays: Mapping[str, Array], labels: Labels) -> None:
        dx = dy = _checks.array("dx", inputs.numbers("dx", self.dx, ["column"], labels), "positive")
        if self.dy is not None:
            dy = _checks.array("dy", inputs.numbers("dy", self.dy, ["row"], labels), "positive")
        if dx.ndim > 1 or dy.ndim > 1:
            raise InputError("dx and dy must each be one number, or one for each column or row")
        if dx.ndim and self.dy is None:
            raise InputError("dx has a width for each column, so give the rows' heights in dy too")
        origin = _checks.array("origin", self.origin)
        if origin.shape != (2,):
            raise InputError(f"origin must be (x, y) of the south-west corner; got {origin!r:.60}")
        shape = self._shape_of(dx, dy, arrays)
        heights = None if self.dy is None else _own(dy)
        _checks.settle(
            self, shape=shape, dx=_own(dx), dy=heights, origin=_checks.point("origin", self.origin)
        )

    def _store_flags(self, name: str, flags: Array) -> None:
        if not np.isin(flags, (0, 1)).all():
            raise InputError(f"{name} must hold only True and False, or 1 and 0")
        _checks.settle(self, **{name: _own(flags.astype(bool))})

    def _check_fixed_heads(self) -> None:
        levels = inputs.by_cell("fixed_head", self._values("fixed_head"), self._fixed())
        inputs.refuse_no_data("fixed_head", levels, self._fixed())
        if not self._free().any():
            raise InputError(
                "fixed_head fixes every active cell; put NaN where the head is to be found"
            )


def _own(values: np.ndarray) -> object:
    """A plain number, or a read-only copy that the caller cannot change."""
    return _checks.frozen(np.array(values, order="C")) if values.ndim else values.item()


def _interval(name: str, value: float, start: float, lengths: Array) -> int:
    position, ends = _checks.number(name, value), start + lengths.cumsum()
    # A point on a face belongs to the cell beyond it, however the face's position was rounded.
    slack = min(ROUNDING * max(abs(start), abs(ends[-1])), 1e-5 * lengths.min())
    if not start - slack <= position <= ends[-1] + slack:
        raise InputError(
            f"{name} = {position:g} is off the grid, which runs from {start:g} to {ends[-1]:g}"
        )
    return min(int(np.searchsorted(ends, position + slack, side="right")), lengths.size - 1)
