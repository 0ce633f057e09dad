"""The water balance of every cell of a grid, as the heads change through one step."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from wellflow import _core
from wellflow._checks import Array, Mask
from wellflow.errors import InputError
from wellflow.models.grid.engine.convergence import ROUNDING, Balance
from wellflow.models.grid.engine.forcing import Boundary, Forcing, Table, Term
from wellflow.models.grid.engine.network import Network
from wellflow.models.grid.engine.wells import ACCOUNT, MultiCellWells
from wellflow.models.grid.inputs import Cell, cell_at, first_cell
from wellflow.models.grid.solvers.matrix import Matrix, sums

_model = _core.fortran.grid_model

#: The share of its slope that a dry cell, or an idle stress, keeps. It holds the matrix regular,
#: and changes no answer.
_LEAST_SLOPE = 1e-13
#: A change in these accounts leaves the matrix of linear equations as it is.
_RATES = {"wells", "recharge", "edges", "fixed_heads"}


class Extent(NamedTuple):
    """Of the trial heads. All are lengths."""

    imbalance: float = 0.0  #: the largest ratio of a cell's net inflow to its sink
    moved: float = 0.0  #: the most that a head has changed in the step
    lowest: float = 0.0
    highest: float = 0.0


class Equations:
    """Holds trial heads as the sum of ``head`` and ``change``, and finds what they leave over.

    After ``balance``, ``residual`` is each cell's net inflow, and ``matrix`` turns a further change
    into a net outflow. Inactive and fixed cells are cut out of it. ``flows`` is (layer, account,
    in or out), and ``from_below`` (layer, in or out).
    """

    def __init__(
        self, network: Network, boundaries: Sequence[Boundary], accounts: Sequence[str], head: Array
    ) -> None:
        self.network, self.method, shape = network, network.method, network.shape
        self.forcing = Forcing(network, boundaries, accounts)
        self.wells = wells = MultiCellWells(network, boundaries)
        self.head = self._start = np.ascontiguousarray(np.where(network.present, head, 0.0))
        for layer in range(1, network.layers):
            np.copyto(self.head[layer], self.head[layer - 1], where=network.pass_through[layer])
        self.change, self.residual = np.zeros(shape), np.zeros(shape)
        self.fixed, self.fixed_cells = np.broadcast_to(False, shape), np.empty(0, np.intc)
        self.matrix = Matrix(*self._slopes(), np.zeros(shape), wells.links if wells.count else None)
        self.flows = np.zeros_like(self.forcing.source_flows)
        self.from_below = np.zeros((network.layers, 2))
        #: Counts the changes in what is joined to what, or to a known head.
        self.layout = 0

    def _slopes(self) -> tuple[Array, Array]:
        """Room for the matrix's forth and back. Constant conductances may serve as they are."""
        mean, full = self.method.mean, self.network.full
        if self.network.converts:
            return np.zeros(full.shape), np.zeros(full.shape)
        both = full if mean == "constant" and not self.fixed_cells.size else np.zeros(full.shape)
        return both, both

    def begin(self, step: int, per_time: float) -> None:
        """Take up a step's stresses; ``per_time`` is 1 / its length, or 0 if it is steady."""
        network, method, matrix = self.network, self.method, self.matrix
        if per_time:
            network.check_storage(self.head)
        changed = self.forcing.advance(step)
        rejoin = not self.layout or "barriers" in changed
        if "fixed_heads" in changed:
            rejoin |= self._fix_heads()
        if rejoin:
            network.join(self.fixed, self.forcing.walls())
            matrix.forth, matrix.back = self._slopes()
        if first_transient := per_time and not network.elastic.size:
            network.find_capacities()
        if rejoin or first_transient:
            slopes = {"forth": network.by_face(matrix.forth), "back": network.by_face(matrix.back)}
            #: The core's record of the cells points at these, so they are kept.
            self._arrays = network.arguments() | slopes | {"sink": matrix.sink.ravel()}
            self._cells = _model.describe_cells(**self._arrays, fixed=self.fixed_cells)
        if rejoin or changed:
            self._tabulate(changed, anew=rejoin)
        if rejoin or changed - _RATES or not math.isclose(per_time, method.per_time):
            matrix.revision = object()
        elastic = not per_time or method.storage_rule == "constant"
        #: Whether every outflow is convex in its head, on one layer. Then the error has a bound.
        self.convex = matrix.five_point and elastic and not self._limited_above
        constant = method.mean == "constant" and self.wells.linear
        self.linear = constant and elastic and not (self._limited_above or self._limited_below)
        method.per_time, method.least_slope = per_time, 0.0 if self.convex else _LEAST_SLOPE

    def _fix_heads(self) -> bool:
        """Set the fixed heads, and say whether they are in other cells than before."""
        cells, heads = self.forcing.fixed_heads()
        self.head.flat[cells] = heads
        if moved := not np.array_equal(cells, self.fixed_cells):
            self.fixed_cells, self.fixed = cells.astype(np.intc), np.zeros(self.head.shape, bool)
            self.fixed.flat[cells] = True
        if not self.network.rewets and (dry := self.fixed & ~self.wet()).any():
            raise InputError(
                f"the fixed head in cell {first_cell(dry)} is not above its bottom, or that cell "
                'has dried; use weighting="upstream"'
            )
        return moved

    def _tabulate(self, changed: set[str], anew: bool) -> None:
        """Take up the accounts that have changed; ``anew``, all of them, as the free cells have."""
        forcing = self.forcing
        if anew:
            present, changed = self.network.present, {ACCOUNT, *forcing.accounts}
            self.free = present & ~self.fixed if self.fixed_cells.size else present
        forcing.tabulate(self.free, changed)
        if ACCOUNT in changed:
            self.wells.tabulate(dict(forcing.acting(ACCOUNT)))
        self.layout += bool(changed - _RATES)
        table = forcing.table
        self._limited_below = np.count_nonzero(np.isfinite(table.low)) > 0
        self._limited_above = np.count_nonzero(np.isfinite(table.high)) > 0
        rates = table.rate, forcing.source_flows, self.wells.rate
        #: Whether anything flows regardless of the heads.
        self.driven = any(map(np.count_nonzero, rates))

    def _state(self, terms: Table) -> tuple[np.ndarray, ...]:
        """What the core's ``balance``, ``damp`` and ``relax`` begin with."""
        how = _model.describe_method(**vars(self.method))
        return self._cells, how, terms.record, self.head.ravel(), self.change.ravel()

    def balance(self) -> Balance:
        """Evaluate the equations."""
        forcing, wells = self.forcing, self.wells
        self.residual[...], self.flows[...] = forcing.sources, forcing.source_flows
        well_noise = self._balance_wells() if wells.count else 0.0
        gained, lost, residual, noise, stored_noise = _model.balance(
            *self._state(forcing.table),
            start=self._start.ravel(),
            threads=_core.get_threads(),
            storage_account=forcing.accounts.index("storage"),
            fixed_account=forcing.accounts.index("fixed_heads"),
            inflow=self.residual.ravel(),
            flows=self.flows.T,
            from_below=self.from_below.T,
        )
        if wells.count:
            np.add.at(self.matrix.sink.ravel(), wells.cells, wells.links.to_known)
        if not self.linear:
            self.matrix.revision = object()
        flow = max(gained, lost)
        noise = ROUNDING * (noise + well_noise + flow)
        return Balance(flow, abs(gained - lost), residual, noise, ROUNDING * stored_noise)

    def _balance_wells(self) -> float:
        wells, flows = self.wells, self.flows[:, self.forcing.accounts.index("wells")]
        noise = wells.balance(self.head, self.change, self.fixed)
        np.subtract.at(self.residual.ravel(), wells.cells, wells.inflow)
        layer, way = wells.cells // self.head[0].size, (wells.inflow > 0).astype(int)
        np.add.at(flows, (layer, way), np.abs(wells.inflow))
        return noise

    def extent(self, counted: Mask, sink: Array) -> Extent:
        """After ``balance``: over some cells, and with this in place of its sink."""
        imbalance, moved, lowest, highest = _model.extent(
            counted=counted.ravel().view(np.int8),
            error=self.residual.ravel(),
            scale=sink.ravel(),
            start=self._start.ravel(),
            head=self.head.ravel(),
            change=self.change.ravel(),
            threads=_core.get_threads(),
        )
        return Extent() if lowest > highest else Extent(imbalance, moved, lowest, highest)

    def pumped(self) -> Array:
        """After ``balance``: what each of the forcing's wells takes."""
        wells, table = self.forcing.wells, self.forcing.table
        rows = table.account == self.forcing.accounts.index("wells")
        return sums(np.searchsorted(wells, table.cells[rows]), -table.gives[rows], wells.size)

    def dry_well(self) -> Cell | None:
        """After ``balance``: a cell from which a well takes water that is not there."""
        wells, network = self.forcing.wells, self.network
        if not network.converts:
            return None
        head = self.head.flat[wells] + self.change.flat[wells]
        dry = network.convertible.flat[wells] & (head < network.bottom.flat[wells])
        places = wells[dry & (self.pumped() > 0) if dry.any() else dry]
        return cell_at(places[0], network.shape) if len(places) else None

    def above_beds(self) -> Array:
        """The height of the head above the lower limit of each of the table's terms."""
        table = self.forcing.table
        return (self.head.take(table.cells) - table.low) + self.change.take(table.cells)

    def damp(self, correction: Array) -> bool:
        """After ``balance``: shorten a correction where need be, and say whether it was."""
        if self.linear or self.convex:
            return False
        return bool(_model.damp(*self._state(self.forcing.table), correction=correction.ravel()))

    def relax(self, reach: float) -> None:
        """Balance each column with its neighbours, uphill and then downhill, within a reach."""
        network, wells = self.network, self.wells
        screens = Term(
            wells.cells,
            rate=-wells.inflow,
            conductance=wells.links.forth + wells.links.to_known,
            stage=(self.head + self.change).take(wells.cells),
        )
        table = Table([*self.forcing.table.terms, (0, screens)])
        given = {
            "by_cell": np.argsort(table.cells, kind="stable"),
            "first": np.append(0, np.bincount(table.cells, minlength=self.head.size).cumsum()),
            "free": (self.free | network.pass_through).ravel(),
            "sources": np.broadcast_to(self.forcing.sources, network.shape).ravel(),
        }
        for sign in (1, -1):
            level = (self.head + self.change).min(axis=0, where=network.present, initial=np.inf)
            order = np.argsort(sign * level, axis=None, kind="stable")
            _model.relax(*self._state(table), **given, order=order, reach=reach)

    def wet(self, rise: Array | float = 0.0) -> Mask:
        """The cells that are confined, or hold water now or after a rise."""
        network = self.network
        if not network.converts:
            return network.present
        level = self.head + self.change
        np.add(level, rise, out=level, where=np.greater(rise, 0))
        return network.present & ~(network.convertible & (level <= network.bottom))

    def drop_dry_cells(self) -> Mask | None:
        """With harmonic weighting no water reaches a dry cell sideways, so it leaves the equations.

        Under free drainage its vertical links stay while there is water above it to pass on.
        """
        network = self.network
        if network.rewets:
            return None
        wet = self.wet()
        if not (dry := self.free & ~wet).any():
            return None
        gone = dry.copy()
        if self.method.free_drainage and self.method.dewatering != "both":
            for layer in range(1, network.layers):
                wet[layer] |= wet[layer - 1] & (
                    network.present[layer] | network.pass_through[layer]
                )
            gone &= ~wet
        if not network.drop(dry, gone):
            return None
        self._tabulate(set(), anew=True)
        return dry

    def fold(self) -> None:
        """Move all that fits from ``change`` into ``head``, which doubles the sum's digits."""
        before, self.head = self.head, self.head + self.change
        moved = self.head - before
        self.change -= moved
        self.change += before - (self.head - moved)

    def advance(self) -> None:
        """Make the end of this step the start of the next."""
        self.head += self.change
        self.change.fill(0.0)
        self._start = self.head
        if self.wells.count:
            self.wells.advance()
        if self.method.per_time:
            self.network.check_storage(self.head)
