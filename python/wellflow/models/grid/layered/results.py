"""What a layered grid gives: heads, the water budget by term and by layer, and what wells got."""

from __future__ import annotations

from dataclasses import KW_ONLY, dataclass, field
from typing import TYPE_CHECKING

import numpy as np

from wellflow import _checks
from wellflow._checks import Array, Indices, Mask
from wellflow.errors import InputError
from wellflow.models.grid.layered.layers import Layers
from wellflow.models.grid.results import Accounts, Mapped, Run, State, dated, net_inflow
from wellflow.models.results import Frozen

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.axes import Axes
    from numpy.typing import ArrayLike

#: The accounts of a budget. Those of a single layer end with its exchanges.
TERMS = (
    *("storage", "wells", "recharge", "evapotranspiration"),
    *("rivers", "drains", "general_heads", "fixed_heads"),
)


@dataclass(frozen=True, eq=False, repr=False)
class _Terms(Accounts):
    evapotranspiration = net_inflow("evapotranspiration", "Negative: water lost to the air.")
    rivers = net_inflow("rivers", "Inflow from rivers.")
    drains = net_inflow("drains", "Negative: water lost to drains.")
    general_heads = net_inflow("general_heads", "Inflow from general heads.")


@dataclass(frozen=True, eq=False, repr=False)
class LayerBudget(_Terms):
    """The water budget of one layer. Each term is a net inflow, in volume per time."""

    _terms = (*TERMS, "from_above", "from_below")
    from_above = net_inflow("from_above", "Inflow from the layer above.")
    from_below = net_inflow("from_below", "Inflow from the layer below.")


@dataclass(frozen=True, eq=False, repr=False)
class LayeredBudget(_Terms):
    """The water budget of all the layers. Each term is a net inflow, in volume per time."""

    _by_layer: Array  # (..., layer, term and then exchange, in or out)
    _terms = TERMS

    def layer(self, layer: int) -> LayerBudget:
        """The budget of one layer, with what it exchanges with its neighbours.

        Args:
            layer: From 0 at the top.
        """
        index = _checks.count("layer", layer, least=0, most=self._by_layer.shape[-3] - 1)
        return LayerBudget(self._by_layer[..., index, :, :], self._times)


def budget_of(flows: Array, from_below: Array, times: Array | None) -> LayeredBudget:
    """From flows by (..., layer, account, in or out), and exchanges by (..., layer, in or out)."""
    from_above = np.roll(from_below, 1, axis=-2)[..., ::-1]
    by_layer = np.concatenate([flows, np.stack([from_above, from_below], axis=-2)], axis=-2)
    return LayeredBudget(flows.sum(axis=-3), times, by_layer)


@dataclass(frozen=True, eq=False, repr=False)
class Pumping(Frozen):
    """What was asked of the wells in each cell, and what they got: (step, cell), or (cell,).

    Args:
        cells: The layer, row and column of each.
        asked, pumped: The rates [L3/T].
    """

    cells: Indices
    asked: Array
    pumped: Array
    _times: Array | None

    @property
    def shortfall(self) -> Array:
        """What the wells did not get, as their cells emptied or had a fixed head."""
        return self.asked - self.pumped

    def to_frame(self) -> pd.DataFrame:
        """A row for each step and cell."""
        import pandas as pd

        steps = 1 if self._times is None else self._times.size
        frame = pd.DataFrame(np.tile(self.cells, (steps, 1)), columns=["layer", "row", "column"])
        if self._times is not None:
            frame.insert(0, "time", self._times.repeat(len(self.cells)))
        names = ("asked", "pumped", "shortfall")
        return frame.assign(**{name: getattr(self, name).ravel() for name in names})

    def __repr__(self) -> str:
        return f"<Pumping in {len(self.cells):,} cells>"


def _no_wells() -> Array:
    return np.empty(0)


@dataclass(frozen=True, eq=False, repr=False)
class _Layered(Mapped):
    """What a layered result adds to that of any grid, for any number of steps."""

    pumping: Pumping
    grid: Layers
    _: KW_ONLY
    well_levels: Array = field(default_factory=_no_wells)
    well_rates: Array = field(default_factory=_no_wells)
    well_inflows: Array = field(default_factory=_no_wells)

    @property
    def dry(self) -> Mask:
        """Like ``heads``: the active cells that hold no water."""
        return self._dry(self.heads)

    @property
    def water_table(self) -> Array:
        """The head in the highest cell of each column that is not dry; NaN if there is none."""
        return self._highest(self.heads)

    def _dry(self, heads: Array) -> Mask:
        convertible = self.grid.by_cell("active") & self.grid.by_cell("convertible")
        return convertible & ~(heads > self.grid.by_cell("bottoms"))

    def _wet(self, heads: Array) -> Array:
        return np.where(self._dry(heads), np.nan, heads)

    def _highest(self, heads: Array) -> Array:
        wet = self._wet(heads)
        layer = np.argmax(~np.isnan(wet), axis=-3, keepdims=True)
        return np.take_along_axis(wet, layer, axis=-3)[..., 0, :, :]

    def _shown(self, heads: Array, layer: int | None) -> Array:
        shown = self._highest(heads)
        if layer is not None:
            shown = self._wet(heads)[_checks.count("layer", layer, least=0, most=len(heads) - 1)]
        if np.isnan(shown).all():
            raise InputError("no cell there holds water, so there is nothing to draw")
        return shown

    def _section(
        self, step: int | None, row: int | None, column: int | None, ax: Axes | None
    ) -> Axes:
        from wellflow.plots.heads import section

        grid, (heads, time) = self.grid, self._at_step(step)
        if (row is None) == (column is None):
            raise InputError("give the row or the column along which to cut, and not both")
        axis, name, index = (1, "row", row) if column is None else (2, "column", column)
        index = _checks.count(name, index, least=0, most=grid.shape[axis] - 1)
        edges = grid.origin[0] + np.append(0.0, grid.column_widths.cumsum())
        if row is None:
            edges = grid.origin[1] + np.append(grid.row_heights[::-1].cumsum()[::-1], 0.0)
        arrays = grid.levels, self._wet(heads), grid.by_cell("active"), grid.by_cell("convertible")
        cuts = (np.take(values, index, axis) for values in arrays)
        return dated(section(edges, *cuts, along="y" if row is None else "x", ax=ax), time)


@dataclass(frozen=True, eq=False, repr=False)
class LayeredRun(_Layered, Run[LayeredBudget]):
    """The result of ``LayeredGrid.simulate``; ``heads`` is (kept step, layer, row, column).

    The head of a dry cell is at or below its bottom, or with harmonic weighting NaN.

    Args:
        times: The end of every step [T].
        heads, kept: The kept steps' heads [L], NaN in inactive cells, and their numbers.
        hydrographs, observed: The heads as (step, observed cell) [L], and those cells' names.
        budget: The flows of water [L3/T].
        iterations: Of the linear solver.
        x, y: The centres of the columns and the rows [L].
        warnings: The caveats of the run.
        pumping: What the wells in single cells got.
        grid: The grid that was run.
        well_levels, well_rates: The level [L] and pumping [L3/T] of each ``MultiCellWell``.
        well_inflows: What enters those wells from each of their cells in turn [L3/T].
    """

    def plot(
        self,
        step: int | None = None,
        *,
        layer: int | None = None,
        levels: int | ArrayLike = 12,
        ax: Axes | None = None,
    ) -> Axes:
        """A map of one layer's heads, or by default the water table, in a kept step.

        Args:
            step: A kept step, by default the last.
            layer: From 0; by default the water table.
            levels: The contours, or their number.
            ax: The axes to draw on.
        """
        return self._plot(step, layer, levels, ax)

    def plot_section(
        self,
        step: int | None = None,
        *,
        row: int | None = None,
        column: int | None = None,
        ax: Axes | None = None,
    ) -> Axes:
        """The cells along a row or a column, each filled as far as its water reaches.

        Args:
            step: A kept step, by default the last.
            row, column: The one along which to cut.
            ax: The axes to draw on.
        """
        return self._section(step, row, column, ax)


@dataclass(frozen=True, eq=False, repr=False)
class LayeredState(_Layered, State[LayeredBudget]):
    """The result of ``LayeredGrid.steady``.

    Args:
        heads: As (layer, row, column) [L], NaN in inactive cells.
        budget: The flows of water [L3/T].
        iterations: Of the linear solver.
        x, y: The centres of the columns and the rows [L].
        warnings: The caveats of the run.
        pumping: What the wells in single cells got.
        grid: The grid that was run.
        well_levels, well_rates: The level [L] and pumping [L3/T] of each ``MultiCellWell``.
        well_inflows: What enters those wells from each of their cells in turn [L3/T].
    """

    def plot(
        self, *, layer: int | None = None, levels: int | ArrayLike = 12, ax: Axes | None = None
    ) -> Axes:
        """A map of one layer's heads, or by default the water table.

        Args:
            layer: From 0; by default the water table.
            levels: The contours, or their number.
            ax: The axes to draw on.
        """
        return self._plot(None, layer, levels, ax)

    def plot_section(
        self, *, row: int | None = None, column: int | None = None, ax: Axes | None = None
    ) -> Axes:
        """The cells along a row or a column, each filled as far as its water reaches.

        Args:
            row, column: The one along which to cut.
            ax: The axes to draw on.
        """
        return self._section(None, row, column, ax)
