"""Checks that each connected region of a grid has storage or a head boundary."""

import numpy as np

from wellflow import _core
from wellflow._checks import Array, Indices, Mask
from wellflow.errors import ConvergenceError
from wellflow.models.grid.engine.convergence import ROUNDING, Goals
from wellflow.models.grid.engine.equations import Equations
from wellflow.models.grid.engine.forcing import CLAMPED
from wellflow.models.grid.engine.network import CONVERTS_STORAGE
from wellflow.models.grid.inputs import first_cell

#: The saturation below which a cell is a sill between its neighbours.
_NEARLY_DRY = 1e-4


class Regions:
    """``keeps_level`` lets a region into which no water is forced keep its initial heads' level."""

    def __init__(self, system: Equations, goals: Goals, keeps_level: bool) -> None:
        self._system, self._goals, self._keeps_level = system, goals, keeps_level
        self._checked: object = None
        self._labels: Indices | None = None

    def check(self, where: str) -> None:
        """After ``balance``: refuse a region whose heads have no unique value."""
        system, network = self._system, self._system.network
        if (state := (system.layout, not system.method.per_time)) == self._checked:
            return
        self._checked, self._labels, anchored = state, None, system.fixed.copy()
        if system.method.per_time:
            anchored |= network.stores()
        anchored &= network.present
        if np.array_equal(anchored, network.present):
            return
        self._labels = labels = self._label(network.full)
        table = system.forcing.table
        anchored.flat[table.cells[(table.conductance != 0) | (table.ramp != CLAMPED)]] = True
        rates = np.zeros(network.shape)
        if system.wells.count:
            system.wells.join_regions(labels, anchored, rates)
        if not (floating := self._without(labels, anchored)).any():
            return
        self._checked, rates = None, rates + system.forcing.sources
        np.add.at(rates.ravel(), table.cells, table.rate)
        net, gross = (np.bincount(labels.ravel(), r.ravel()) for r in (rates, np.abs(rates)))
        forced = floating & (np.abs(net) > self._goals.tolerance * gross)[labels]
        cells = forced if forced.any() else floating
        fault = (
            f"in {where}, nothing fixes the level of the {np.count_nonzero(cells):,} cells from "
            f"{first_cell(cells)} on, so their heads have no unique value; without storage, each "
            "connected region needs a fixed head or a head-dependent boundary"
        )
        if forced.any() or not self._keeps_level:
            raise ConvergenceError(fault)
        noise = ROUNDING * np.abs(system.head).max() * network.full.max()
        moves = np.abs(system.residual[floating]).max() > noise
        self._goals.warn_once("level-not-unique" if moves else "no-head-boundary", fault)

    def check_solution(self, flow: float, where: str) -> None:
        """After a step: warn of a wet region that has moved to one of many possible levels.

        Its drains may be idle, and dry cells or perched water may cut it off from the rest. Any
        such level solves the equations, so this matters only to a grid that stands for MODFLOW's.
        """
        system, network, tolerance = self._system, self._system.network, self._goals.tolerance
        if system.linear or not network.picard:
            return
        wet, head, anchored = system.wet(), system.head + system.change, system.fixed.copy()
        if system.method.per_time:
            empty = (network.flags & CONVERTS_STORAGE > 0) & (head <= network.bottom)
            anchored |= network.stores() & ~empty
        if not (wet & ~anchored).any():
            return
        links = self._open_links(head, tolerance * flow)
        if network.method.perched and network.layers > 1:
            falls = (network.convertible & (head < network.top))[1:] & (links[2, :-1] > 0)
            links[2, :-1][falls], anchored[:-1][falls] = 0.0, True
        table = system.forcing.table
        feeds = (table.conductance > 0) & (table.stage > table.low)
        anchored.flat[table.cells[feeds | (np.abs(table.gives) > tolerance * flow)]] = True
        anchored.flat[system.wells.cells] = True
        thickness = network.top - network.bottom
        holds = ~network.convertible | (head - network.bottom > _NEARLY_DRY * thickness)
        moved = np.abs(system.change) > tolerance * thickness
        if (free := self._without(self._label(links), anchored) & holds & moved).any():
            self._goals.warn_once(
                "level-not-unique",
                f"in {where}, neither storage nor a boundary acts on the region of cell "
                f"{first_cell(free)}, so its head is not unique; give that region one of them",
            )

    def _open_links(self, head: Array, least_flow: float) -> Array:
        """The full conductances, but zero where a nearly dry cell lets next to nothing through."""
        network = self._system.network
        links, saturation = network.full.copy(), np.ones(network.shape)
        thickness = network.top - network.bottom
        np.divide(head - network.bottom, thickness, out=saturation, where=network.convertible)
        for link, axis in zip(links, (-1, -2), strict=False):
            full, share = link.swapaxes(0, axis)[:-1], saturation.swapaxes(0, axis)
            rise = np.diff(head.swapaxes(0, axis), axis=0)
            flow = full * np.where(rise < 0, share[:-1], share[1:]) * np.abs(rise)
            full *= (np.minimum(share[:-1], share[1:]) > _NEARLY_DRY) | (flow > least_flow)
        return links

    def reconnect_rivers(self, where: str) -> bool:
        """Lift a region that has sunk below all its river beds, where its matrix is singular."""
        system, labels = self._system, self._labels
        if labels is None or system.linear or not system.convex:
            return False
        sunk = self._without(labels, (system.matrix.sink > 0) | system.fixed)
        if not sunk.any():
            return False
        table = system.forcing.table
        net_inflow = np.bincount(labels.ravel(), system.residual.ravel())
        idle = sunk.take(table.cells) & (table.conductance > 0)
        cells, bed = table.cells[idle], table.low[idle]
        # These rivers already give all they can, so a net loss can never be made good.
        for region in (theirs := labels.flat[cells])[net_inflow[theirs] <= 0][:1]:
            raise ConvergenceError(
                f"{where} has no unique solution: the heads around cell "
                f"{first_cell(labels == region)} fall below every river bed, and nothing else "
                "fixes their level; pump less, or add a fixed_head"
            )
        lift = bed - system.head.flat[cells]
        system.change.flat[cells] = lift + 4 * np.spacing(np.abs(lift) + np.abs(bed))
        return bool(cells.size)

    def _label(self, links: Array) -> Indices:
        """The number of each cell's region."""
        strides, shape = self._system.matrix.strides, self._system.head.shape
        found = _core.fortran.grid_model.regions(strides, links.ravel(), links[0].size)
        return np.reshape(found, shape)

    def _without(self, labels: Indices, cells: Mask) -> Mask:
        """The cells of the regions that have none of these."""
        has_one = np.zeros(labels.max() + 1, bool)
        has_one[labels[cells]] = True
        return self._system.network.present & ~has_one[labels]
