"""The linear equations of a grid: how each cell's net outflow grows with the heads."""

from __future__ import annotations

from dataclasses import dataclass, field

import numpy as np

from wellflow import _core
from wellflow._checks import Array, Indices, Mask


class WellLinks:
    """Links from cells to wells, which are further nodes with a sink of their own."""

    def __init__(self, cells: Indices, wells: Indices, count: int) -> None:
        self.cells, self.wells, self.sink = cells, wells, np.zeros(count)
        #: ``to_known`` is what a cell loses to a well whose level is known.
        self.forth = self.back = self.to_known = np.zeros(cells.size)

    def set(self, forth: Array, back: Array, sink: Array, fixed: Mask, levels: Mask) -> None:
        """Take new slopes, and cut out the ``fixed`` cells and the wells with set ``levels``."""
        known, given = fixed.take(self.cells), levels[self.wells]
        self.sink = (sink + np.bincount(self.wells, back * known, sink.size)) * ~levels
        self.forth, self.back = forth * ~(known | given), back * ~(known | given)
        self.to_known = forth * (given & ~known)


@dataclass(eq=False)
class Matrix:
    """A face carries forth x(i) - back x(j) to the next cell, and a cell also loses sink x."""

    #: (east, south or down, then the grid's axes). They are one array if they are symmetric.
    forth: Array
    back: Array
    sink: Array
    wells: WellLinks | None = None
    #: Is replaced whenever the values change, so that a solver knows when to prepare anew.
    revision: object = field(default_factory=object)

    @property
    def five_point(self) -> bool:
        """Whether these are the symmetric equations of a single layer."""
        return self.back is self.forth and len(self.forth) == 2 and not self.wells

    @property
    def strides(self) -> list[int]:
        """How far on, in the flattened grid, the cell beyond each kind of face lies."""
        *_, rows, columns = self.sink.shape
        return [1, columns, rows * columns][: len(self.forth)]

    def flat(self) -> dict[str, Array]:
        """The arguments of the core's solver of networks."""
        return {"forth": self.forth.ravel(), "back": self.back.ravel(), "sink": self.sink.ravel()}

    def planar(self) -> dict[str, Array]:
        """The arguments of the core's solvers of one layer."""
        return {
            "east": plane(self.forth[0]),
            "south": plane(self.forth[1]),
            "sink": plane(self.sink),
        }

    def outflow(self, x: Array) -> Array:
        """The matrix times x."""
        flat = _core.fortran.network_solver.outflow(self.strides, **self.flat(), x=x.ravel())
        if links := self.wells:
            into = links.forth * x.take(links.cells)
            weight = links.sink + np.bincount(links.wells, links.back)
            levels = np.bincount(links.wells, into) / np.where(weight > 0, weight, 1.0)
            np.add.at(flat, links.cells, into - links.back * levels[links.wells])
        return np.asarray(flat).reshape(x.shape)

    def ends(self) -> tuple[Indices, Indices]:
        """The two nodes of each link in ``listed``. Wells are numbered after the cells."""
        size = self.sink.size
        near = [np.arange(size - stride) for stride in self.strides]
        far = [np.arange(stride, size) for stride in self.strides]
        if self.wells:
            near, far = [*near, self.wells.cells], [*far, size + self.wells.wells]
        return np.concatenate(near), np.concatenate(far)

    def listed(self) -> dict[str, Array]:
        """As ``flat``, but for a list of links that includes the wells'."""
        parts = {"sink": [self.sink.ravel()]}
        for name, side in (("forth", self.forth), ("back", self.back)):
            parts[name] = [
                f.ravel()[:-stride] for f, stride in zip(side, self.strides, strict=True)
            ]
        for name, arrays in parts.items() if self.wells else ():
            arrays.append(getattr(self.wells, name))
        return {name: np.concatenate(arrays) for name, arrays in parts.items()}

    def diagonal(self) -> Array:
        """The sum of each cell's conductances and its sink."""
        total: Array = self.forth.sum(axis=0)
        total += self.sink
        for back, stride in zip(self.back, self.strides, strict=True):
            total.ravel()[stride:] += back.ravel()[:-stride]
        return total


def sums(groups: Indices, values: Array | float, count: int) -> Array:
    """The total of the values in each of so many groups."""
    return np.asarray(np.bincount(groups, values, count), float)


def plane(values: Array) -> Array:
    """A view of one layer's values as the core's (column, row)."""
    return values.reshape(values.shape[-2:]).T
