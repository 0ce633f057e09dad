"""Wells that are open to several cells, each with one water level.

Each level is solved for exactly at the trial heads, so a well is always in balance. In the linear
equations it is one more node, joined to its cells.
"""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np

from wellflow._checks import Array, Indices, Mask
from wellflow.models.grid.engine.convergence import ROUNDING
from wellflow.models.grid.engine.forcing import Boundary, Values
from wellflow.models.grid.engine.network import Network
from wellflow.models.grid.solvers.matrix import WellLinks, sums

ACCOUNT = "multi_cell_wells"
_BY_SCREEN = ("conductance", "top", "bottom", "seepage_face")
_BY_WELL = ("rate", "casing_area", "initial_level", "fixed_level", "lowest_level")
_MOST_ITERATIONS = 200


class MultiCellWells:
    """A screen is the part of one well in one cell. A level is ``start`` plus ``rise``.

    After ``balance``, ``inflow`` is what enters by each screen, ``pumped`` is what each well gives,
    and ``links`` holds their slopes.
    """

    def __init__(self, network: Network, boundaries: Sequence[Boundary]) -> None:
        self._network, self._all = network, [b for b in boundaries if b.account == ACCOUNT]
        self.count, counts = len(self._all), [each.places.size for each in self._all]
        self._first = np.append(0, np.cumsum(counts)).astype(int)
        self.cells = np.concatenate([np.empty(0, int), *(each.places for each in self._all)])
        self._well = np.repeat(np.arange(self.count), counts)
        self.start, self.rise = np.full(self.count, np.nan), np.zeros(self.count)
        self.inflow, self.pumped = np.zeros(self.cells.size), np.zeros(self.count)
        self.links = WellLinks(self.cells, self._well, self.count)
        #: During Picard's iteration, the rises at which the screens' saturations are taken.
        self.lagged: Array | None = None
        self.tabulate({})

    def tabulate(self, acting: dict[Boundary, Values]) -> None:
        """Take up the values of the wells that act now."""
        given = {name: np.zeros(self.cells.size) for name in _BY_SCREEN}
        given |= {
            name: np.full(self.count, np.nan if "level" in name else 0.0) for name in _BY_WELL
        }
        for k, each in enumerate(self._all):
            for name, values in acting.get(each, {}).items():
                given[name][k if name in _BY_WELL else slice(*self._first[k : k + 2])] = values
        self._given, self.rate = given, given["rate"]
        self._full = given["conductance"] * self._network.present.flat[self.cells]
        self._partial = self._network.convertible.flat[self.cells] & (self._full > 0)
        self.fixed = ~np.isnan(given["fixed_level"])
        self._limited = np.isfinite(given["lowest_level"]) & (self.rate > 0) & ~self.fixed
        self.linear = not (self._partial.any() or self._limited.any())
        self._opening = np.isnan(self.start) & (self._sum(self._full) > 0)

    def _sum(self, by_screen: Array) -> Array:
        return sums(self._well, by_screen, self.count)

    def _storage(self) -> Array:
        """What each well's casing takes up in this step, for a unit rise."""
        return self._network.method.per_time * self._given["casing_area"]

    def balance(self, head: Array, change: Array, fixed: Mask) -> float:
        """Find the levels at these heads. Gives the sum of the terms that limit their rounding."""
        given, links, idle = self._given, self.links, np.zeros(self.count)
        head, change = head.take(self.cells), change.take(self.cells)
        if self._opening.any():
            self._open(head + change)
        start = np.nan_to_num(self.start)
        self._above = (head - start[self._well]) + change
        self._base = given["bottom"] - start[self._well]
        storage, rate, known = self._storage(), self.rate, self.fixed
        rise = np.where(known, given["fixed_level"] - start, self.rise)
        if self._limited.any():
            lowest = np.where(self._limited, given["lowest_level"] - start, idle)
            supply = self._sum(self._flows(lowest)[0]) - storage * lowest
            short = self._limited & (supply < rate)
            rate, known = np.where(short, 0.0, rate), known | (short & (supply > 0))
            rise = np.where(short & (supply > 0), lowest, rise)
        self.rise = rise = self._find_rises(rise, rate, storage, known)
        self.inflow, forth, back = self._flows(rise)
        self.pumped = self._sum(self.inflow) - storage * rise
        least = self._network.method.least_slope * self._full
        links.set(np.maximum(forth, least), np.maximum(back, least), storage, fixed, known)
        return float(np.sum(self._full * (np.abs(self._above) + np.abs(rise[self._well]))))

    def _open(self, head: Array) -> None:
        """A well starts from its initial level, or else from the mean head of its wet screens."""
        weight = self._full * np.where(self._partial & (head <= self._given["bottom"]), 1e-12, 1.0)
        at_rest = self._sum(weight * head) / np.where(self._opening, self._sum(weight), 1.0)
        level = self._given["initial_level"]
        np.copyto(self.start, np.where(np.isnan(level), at_rest, level), where=self._opening)
        self._opening[:] = False

    def _flows(self, rise: Array) -> tuple[Array, Array, Array]:
        """Each screen's inflow, and how it grows with the cell's head and falls with the level."""
        head, level, base = self._above, rise[self._well], self._base
        if not self._partial.any():
            return self._full * (head - level), self._full, self._full
        given, partial = self._given, self._partial
        level = level if self.lagged is None else self.lagged[self._well]
        length = np.where(partial, given["top"] - given["bottom"], 1.0)
        wet = [np.maximum(x - base, 0.0) for x in (head, level)]
        # The head's part in the height at which the screen is saturated.
        part = 1.0 * (head > level) if self._network.rewets else 0.5
        height = (part * wet[0] + (1 - part) * wet[1]) / length
        saturation = np.where(partial, np.minimum(height, 1.0), 1.0)
        seeps = partial & (given["seepage_face"] > 0) & (np.minimum(head, level) < base)
        drop = np.where(seeps, wet[0] - wet[1], head - level)
        if self.lagged is not None:
            conductance = self._full * saturation
            return conductance * (drop + (level - rise[self._well])), conductance, conductance
        gain = np.where(partial & (height < 1), drop / length, 0.0)
        forth = np.where(wet[0] > 0, saturation + part * gain, saturation * ~seeps)
        back = np.where(wet[1] > 0, saturation - (1 - part) * gain, saturation * ~seeps)
        return self._full * saturation * drop, self._full * forth, self._full * back

    def _find_rises(self, rise: Array, rate: Array, storage: Array, known: Mask) -> Array:
        """Newton's method within a bracket, since each well's surplus falls as its level rises."""
        low, high = np.full(self.count, -math.inf), np.full(self.count, math.inf)
        reach = self._sum(np.abs(self._above) + self._partial * np.abs(self._base)) + np.abs(rise)
        idle = known | ~(self._sum(self._full) > 0)
        for _ in range(_MOST_ITERATIONS):
            inflow, _, back = self._flows(rise)
            surplus, slope = self._sum(inflow) - rate - storage * rise, self._sum(back) + storage
            noise = ROUNDING * (self._sum(np.abs(inflow)) + np.abs(rate) + slope * np.abs(rise))
            if not (moving := (np.abs(surplus) > noise) & ~idle).any():
                break
            low, high = np.where(surplus > 0, rise, low), np.where(surplus < 0, rise, high)
            with np.errstate(all="ignore"):
                new = rise + np.where(slope > 0, surplus / slope, np.sign(surplus) * reach)
                new = np.where((low < new) & (new < high), new, (low + high) / 2)
            idle |= ~np.isfinite(new) | (new == rise)
            rise = np.where(moving & ~idle, new, rise)
        return rise

    def response(self, correction: Array) -> Array:
        """After ``balance``: the rises that go with a correction of the heads, to first order."""
        _, forth, back = self._flows(self.rise)
        slope = self._sum(back) + self._storage()
        moves = (slope > 0) & ~self.fixed
        gain = self._sum(forth * correction.take(self.cells))
        return self.rise + np.divide(gain, slope, out=np.zeros(self.count), where=moves)

    def join_regions(self, labels: Indices, anchored: Mask, rates: Array) -> None:
        """Merge the regions that wells connect, and add their anchors and rates to the maps."""
        from scipy.sparse import coo_array
        from scipy.sparse.csgraph import connected_components

        cells, well = self.cells[self._full > 0], self._well[self._full > 0]
        firm = self.fixed | self._limited | (self._storage() > 0)
        anchored.flat[cells[firm[well]]] = True
        np.subtract.at(rates.ravel(), cells, self.rate[well] / np.bincount(well)[well])
        size = labels.max() + 1 + self.count
        graph = coo_array(
            (np.ones(cells.size), (labels.flat[cells], size - 1 - well)), (size, size)
        )
        labels[...] = connected_components(graph, directed=False)[1][labels]

    def advance(self) -> None:
        """Make the end of this step the start of the next."""
        self.start, self.rise = self.start + self.rise, np.zeros(self.count)
