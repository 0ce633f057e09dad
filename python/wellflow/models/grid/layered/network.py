"""A layered grid's conductances and capacities."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from wellflow._checks import Array, Mask
from wellflow.errors import InputError
from wellflow.models.grid.engine import network as core
from wellflow.models.grid.engine.network import Network, Walls
from wellflow.models.grid.layered.layers import Layers

#: The share of a cell's thickness over which upstream weighting rounds the corners of its
#: saturation. MODFLOW 6 takes the same.
_ROUNDED = 1e-6
#: The resistance between two pass-through cells, as a share of that of the half cell below them.
_PASS_THROUGH_LINK = 1e-7


class LayeredNetwork(Network):
    """Cells with a top and a bottom, whose flow and storage may follow their saturation."""

    def __init__(self, grid: Layers) -> None:
        super().__init__(grid.by_cell("active"), grid.column_widths, grid.row_heights)
        self._grid, method, self.pass_through = grid, self.method, _pass_through_cells(grid)
        levels = np.nan_to_num(grid.levels, copy=False, nan=0.0, posinf=0.0, neginf=0.0)
        self.top, self.bottom = levels[:-1], levels[1:]
        self.convertible = grid.by_cell("convertible") & self.active
        self._drains = grid.by_cell("convertible_storage") & self.active
        self.follows_modflow = not grid.free_drainage or grid.picard is not None
        self.flags = np.zeros(self.shape, np.intc)
        self._flag(core.CONVERTIBLE, self.convertible)
        self._flag(core.CONVERTS_STORAGE, self._drains)
        self._flag(core.PINCHED, self.pass_through)
        self._flag(core.FULL_BARRIERS, self.convertible & ~grid.by_cell("convertible_barriers"))
        self.picard = grid.picard
        method.rounding = _ROUNDED if grid.weighting == "upstream" else 0.0
        if self._drains.any():
            by_pressure = "by_pressure" if grid.elastic_when_unconfined else "when_full"
            method.storage_rule = "by_head" if grid.elastic_from_datum else by_pressure
        if self.convertible.any() and grid.weighting == "upstream":
            method.mean = "upstream"
        elif self.convertible.any():
            method.mean = "arithmetic" if grid.averaging.startswith("thickness") else grid.averaging
            method.dewatering = grid.dewatering
            method.perched = grid.perched and not grid.free_drainage
            self.weight = np.zeros((2, *self.shape))
        if (grid.free_drainage or grid.perched) and not method.perched:
            over = leads_to(self.convertible, self.active | self.pass_through) & self.active
            self._flag(core.OVER_CONVERTIBLE, over)
            method.free_drainage = bool(over.any())
        if method.free_drainage or not self.rewets:
            self.upper_share = np.zeros(self.shape)

    def _flag(self, bit: int, cells: Mask) -> None:
        np.add(self.flags, bit, out=self.flags, where=cells)

    def find_capacities(self) -> None:
        areas = np.outer(self.dy, self.dx)
        elastic = self._grid.by_cell("specific_storage") * (self.top - self.bottom)
        self.elastic = np.where(self.present, elastic * areas, 0.0)
        if self._drains.any():
            drainable = self._grid.by_cell("specific_yield") * areas
            self.drainable = np.where(self._drains & self.present, drainable, 0.0)

    def check_storage(self, head: Array) -> None:
        unknown = self._grid.specific_yield is None and self.method.storage_rule != "constant"
        if unknown and np.any(self._drains & self.present & (head < self.top)):
            raise InputError("a water table needs specific_yield in a step that is not steady")
        if self._grid.specific_storage is None and (unknown or not self._drains.any()):
            raise InputError(
                "confined cells need specific_storage in a step that is not steady; give it, or 0 "
                "if the heads are to follow the stresses at once"
            )

    def find_conductances(self, walls: Sequence[Walls]) -> None:
        grid = self._grid
        conductivity, anisotropy = grid.by_cell("conductivity"), grid.by_cell("anisotropy")
        for k in range(self.layers):
            self.join_layer(k, conductivity[k], anisotropy[k], self._thickness(k), grid.averaging)
        if self.layers > 1:
            self._join_down()
        self.barrier = np.empty(0)
        for wall in walls:
            self._add_barriers(wall)

    def _thickness(self, layer: int) -> Array:
        given = self._grid.by_cell("thickness")[layer]
        return np.where(np.isnan(given), self.top[layer] - self.bottom[layer], given)

    def _join_down(self) -> None:
        """Two half cells in series. Across pass-through cells, each end link has one."""
        grid, areas = self._grid, np.outer(self.dy, self.dx)
        below = nearest = np.full(areas.shape, np.inf)
        for layer in reversed(range(self.layers)):
            passing = self.pass_through[layer]
            k = grid.by_cell("conductivity")[layer] * grid.by_cell("vertical_anisotropy")[layer]
            half = np.where(self.present[layer], self._thickness(layer) / (2 * k), np.inf)
            resistance = np.where(
                passing, np.maximum(below, _PASS_THROUGH_LINK * nearest), half + below
            )
            self.full[2, layer] = np.nan_to_num(areas / resistance, posinf=0.0)
            if self.upper_share.size:
                self.upper_share[layer] = np.nan_to_num(half / resistance, posinf=0.0)
            # As in MODFLOW, a confined cell that is not full adds no resistance to flow from above.
            thinned = grid.by_cell("thickness")[layer] < self.top[layer] - self.bottom[layer]
            below = np.where(passing | (thinned & self.present[layer]), 0.0, half)
            nearest = np.where(passing, nearest, half)

    def _add_barriers(self, walls: Walls) -> None:
        way, layer, row, column = np.unravel_index(walls.faces, self.full.shape)
        beyond = layer + (way == 2), row + (way == 1), column + (way == 0)
        width = np.where(way == 0, self.dy[row], self.dx[column])
        height = sum(self.top[at] - self.bottom[at] for at in ((layer, row, column), beyond)) / 2
        area = np.where(way == 2, self.dy[row] * self.dx[column], width * height)
        full = self.full.reshape(-1)
        np.multiply.at(full, walls.faces, walls.factor * (walls.leakance > 0))
        resistance = 1 / (walls.leakance * area)
        follows = (walls.leakance > 0) & (not self.rewets)
        if follows.any():
            if not self.barrier.size:
                self.barrier = np.zeros(self.full.size)
            np.add.at(
                self.barrier,
                walls.faces[follows],
                (resistance * np.where(way < 2, height, 1))[follows],
            )
        faces, which = np.unique(walls.faces, return_inverse=True)
        added = np.bincount(which, np.where(follows, 0.0, resistance))
        full[faces] = 1 / (1 / full[faces] + added)


def leads_to(cells: Mask, passable: Mask) -> Mask:
    """The cells with one of these beneath them, and only ``passable`` ones between."""
    found = np.zeros(cells.shape, bool)
    for layer in reversed(range(1, len(cells))):
        found[layer - 1] = cells[layer] | (passable[layer] & found[layer])
    return found


def _pass_through_cells(grid: Layers) -> Mask:
    """The pinched cells that lead from an active cell above to one below."""
    pinched, active = grid.by_cell("pinched"), grid.by_cell("active")
    return pinched & leads_to(active, pinched) & leads_to(active[::-1], pinched[::-1])[::-1]
