"""The cells of a grid and the conductances that join them, as the core takes them."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from wellflow._checks import Array, Indices, Mask
from wellflow.models.grid.engine.picard_settings import Picard

# The flags of fortran/models/grid/grid_faces.f90.
CONVERTIBLE, CONVERTS_STORAGE, OVER_CONVERTIBLE, PINCHED, FULL_BARRIERS = 1, 2, 4, 8, 16


@dataclass
class Method:
    """How flow and storage follow the heads. These are the members of the core's ``method``."""

    mean: str = "constant"
    dewatering: str = "none"
    storage_rule: str = "constant"
    perched: bool = False
    free_drainage: bool = False
    picard: bool = False
    per_time: float = 0.0
    rounding: float = 0.0
    residual_saturation: float = 0.0
    least_slope: float = 0.0


class Walls(NamedTuple):
    """Barriers, on faces that are numbered as in the flattened (direction, layer, row, column)."""

    faces: Indices
    leakance: Array
    factor: Array


class Network(ABC):
    """Each kind of grid fills in its own. ``full`` is (east, south or down, then the grid's axes).

    A pinched cell between two active ones stays in the equations to ``pass_through``, with only
    vertical links. The cells that are ``present`` are the active ones that have not dried for good.
    """

    def __init__(self, active: Mask, dx: Array, dy: Array) -> None:
        self.shape: tuple[int, ...] = active.shape
        self.active, self.present = active, active.copy()
        self.layers, self.dx, self.dy = (1, *self.shape)[-3], dx, dy
        self.method = Method()
        #: MODFLOW's iteration, if the grid is to give MODFLOW's heads.
        self.picard: Picard | None = None
        #: Whether cells dry along the undamped path of MODFLOW's iteration.
        self.follows_modflow = False
        self.pass_through: Mask = np.broadcast_to(False, self.shape)
        self.convertible = self._closed = self.pass_through
        self.full = np.zeros((2 + (self.layers > 1), *self.shape))
        # These stay empty unless the method needs them.
        self.flags: Indices = np.empty(0, np.intc)
        empty: Array = np.empty(0)
        self.top = self.bottom = self.elastic = self.drainable = empty
        self.weight = self.upper_share = self.barrier = empty

    @abstractmethod
    def find_conductances(self, walls: Sequence[Walls]) -> None:
        """Fill in ``full``, and what else the faces need."""

    @abstractmethod
    def find_capacities(self) -> None:
        """Fill in ``elastic`` and ``drainable``, which only a step that is not steady needs."""

    def check_storage(self, head: Array) -> None:  # noqa: B027
        """Refuse heads at which the storage is unknown."""

    @property
    def converts(self) -> bool:
        """Whether any cell is convertible."""
        return self.method.mean not in ("constant", "dupuit")

    @property
    def rewets(self) -> bool:
        """Whether water can reach a dry cell."""
        return self.method.mean in ("constant", "upstream", "dupuit")

    def areas(self, places: Indices) -> Array:
        """Of some cells of the flattened grid."""
        return np.outer(self.dy, self.dx).ravel()[places % (self.dx.size * self.dy.size)]

    def thickness(self, places: Indices) -> Array:
        """From the top to the bottom of some cells."""
        return self.top.flat[places] - self.bottom.flat[places]

    def stores(self) -> Mask:
        """The cells that have storage, once ``find_capacities`` has run."""
        return (self.elastic + self.drainable if self.drainable.size else self.elastic) > 0

    def arguments(self) -> dict[str, object]:
        """Its members of the core's ``cell_network``."""
        by_cell = "flags", "top", "bottom", "upper_share", "elastic", "drainable"
        return {
            **{"columns": self.dx.size, "rows": self.dy.size, "layers": self.layers},
            **{name: getattr(self, name).ravel() for name in by_cell},
            **{name: self.by_face(getattr(self, name)) for name in ("full", "weight", "barrier")},
        }

    def by_face(self, values: Array) -> Array:
        """A view of the values of faces as the core's (cell, direction)."""
        return values.reshape(-1, self.active.size).T

    def join_layer(
        self, layer: int, along_x: Array, anisotropy: Array, thickness: Array, averaging: str
    ) -> None:
        """Find the conductances between the cells of one layer."""
        east, south = self.full.reshape(len(self.full), -1, *along_x.shape)[:2, layer]
        to_east, east_part = _between_rows(along_x.T, thickness.T, self.dx, averaging)
        np.multiply(to_east.T, self.dy[:, None], out=east[:, :-1])
        to_south, south_part = _between_rows(along_x * anisotropy, thickness, self.dy, averaging)
        np.multiply(to_south, self.dx, out=south[:-1])
        if self.weight.size:
            self.weight[0, layer, :, :-1], self.weight[1, layer, :-1] = east_part.T, south_part

    def join(self, fixed: Mask, walls: Sequence[Walls]) -> None:
        """Find the conductances. Two cells of fixed head exchange nothing."""
        with np.errstate(all="ignore"):
            self.find_conductances(walls)
        self._cut(fixed, np.logical_and)
        self._cut(self._closed | self.pass_through, np.logical_or, ways=2)
        self._cut(~(self.present | self.pass_through), np.logical_or)

    def drop(self, dry: Mask, cells: Mask) -> bool:
        """Close the sides of dry cells and take some out, for good. Says whether that is news."""
        if not (cells.any() or np.any(dry & ~self._closed)):
            return False
        self._closed = self._closed | dry
        self._cut(dry, np.logical_or, ways=2)
        self.present &= ~cells
        self.convertible = self.convertible & ~cells
        self.flags[cells] = 0
        if self.elastic.size:
            self.elastic[cells] = 0.0
        self._cut(cells, np.logical_or)
        return True

    def _cut(self, cells: Mask, rule: np.ufunc, ways: int = 3) -> None:
        for full, axis in zip(self.full, (-1, -2, -3)[:ways], strict=False) if cells.any() else ():
            along = cells.swapaxes(0, axis)
            np.copyto(full.swapaxes(0, axis)[:-1], 0.0, where=rule(along[:-1], along[1:]))


def _between_rows(
    conductivity: Array, thickness: Array, heights: Array, averaging: str
) -> tuple[Array, Array]:
    """The conductance of a unit width from each row to the next, and the first's part in it."""
    half = heights[:, None] / 2
    by_conductivity = averaging.startswith("thickness")
    values = conductivity if by_conductivity else conductivity * thickness
    if averaging.endswith("logarithmic"):
        near, far, gap = values[:-1], values[1:], np.abs(np.diff(values, axis=0))
        mean = np.where(gap > 0, gap / np.log1p(gap / np.minimum(near, far)), near)
        conductance, part = mean / (half[:-1] + half[1:]), near / (near + far)
    else:
        resistance = half / values
        conductance = 1 / (resistance[:-1] + resistance[1:])
        part = resistance[:-1] * conductance
    if by_conductivity:
        mean_thickness = (thickness[:-1] + thickness[1:]) / 2
        return conductance * mean_thickness, thickness[:-1] / (2 * mean_thickness)
    return conductance, part
