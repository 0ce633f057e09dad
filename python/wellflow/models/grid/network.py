"""The conductances and capacities of one aquifer."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from wellflow._checks import Array
from wellflow.models.grid.engine.network import Network, Walls
from wellflow.models.grid.layout import Plan

#: The least saturated thickness in a conductance, as a share of the greatest at the start.
_LEAST_THICKNESS = 1e-9


class AquiferNetwork(Network):
    """``conduction`` and ``storage`` name the grid's fields; with None, faces have their own."""

    def __init__(self, grid: Plan, conduction: str | None, storage: str) -> None:
        super().__init__(grid.by_cell("active"), grid.column_widths, grid.row_heights)
        self._grid, self._conduction, self._storage = grid, conduction, storage

    def unconfine(self, base: Array, head: Array) -> None:
        """Scale the conductances by the saturated thickness, which starts from these heads."""
        self.bottom = np.ascontiguousarray(np.where(self.active, base, 0.0))
        thickest = float((head - self.bottom).max(where=self.active, initial=0.0)) or 1.0
        self.method.mean, self.method.residual_saturation = "dupuit", _LEAST_THICKNESS * thickest

    def find_capacities(self) -> None:
        self.elastic = np.outer(self.dy, self.dx)
        self.elastic *= self._grid.by_cell(self._storage)
        self.elastic[~self.active] = 0.0

    def find_conductances(self, walls: Sequence[Walls]) -> None:
        grid = self._grid
        if self._conduction:
            along_x, anisotropy = grid.by_cell(self._conduction), grid.by_cell("anisotropy")
            self.join_layer(0, along_x, anisotropy, np.broadcast_to(1.0, self.shape), "harmonic")
            return
        along_x, along_y = (getattr(grid, f"transmissivity_{axis}") for axis in "xy")
        self.full[0, :, :-1] = along_x * self.dy[:, None] / np.diff(grid.x)
        self.full[1, :-1] = along_y * self.dx / -np.diff(grid.y)[:, None]
