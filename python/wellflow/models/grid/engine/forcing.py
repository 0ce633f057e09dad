"""What acts on a grid from outside, step by step, as the arrays that the core takes."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from wellflow import _core
from wellflow._checks import Array, Indices, Mask
from wellflow.errors import InputError
from wellflow.models.grid.engine.network import Network, Walls
from wellflow.models.grid.inputs import cell_at
from wellflow.models.grid.solvers.matrix import sums

# The ramps of fortran/models/grid/grid_boundaries.f90.
CLAMPED, STRAIGHT, S_CURVE, CUBIC = range(4)
#: These accounts never depend on the heads and may cover the grid, so they are kept as one map.
_SOURCES = ("recharge", "edges")
#: These are not in the table of terms either.
_APART = {"fixed_heads", "barriers", "multi_cell_wells", *_SOURCES}

Values = Mapping[str, Array]


class Term(NamedTuple):
    """An inflow of rate + conductance (stage - head), changed by ``ramp`` and its two levels."""

    cells: Indices  #: in the flattened grid
    ramp: int | Indices = CLAMPED
    rate: float | Array = 0.0
    conductance: float | Array = 0.0
    stage: float | Array = 0.0
    low: float | Array = -math.inf
    high: float | Array = math.inf


def _as_given(values: Mapping[str, Any], network: Network, places: Indices) -> list[Term]:
    return [Term(places, **values)]


@dataclass(eq=False)
class Boundary:
    """One stress on one grid, in one run."""

    account: str  #: its term in the budget, or "barriers"
    places: Indices  #: its cells, or its faces, in the flattened grid
    values: Callable[[int], Values]  #: in a step, one of each for every place
    terms: Callable[[Values, Network, Indices], list[Term]] = _as_given
    varies: bool = False
    span: tuple[float, float] = (0, math.inf)  #: its first step, and the first after its last
    sinks: bool = False  #: whether it moves down from a cell that has dried for good


class Table:
    """Terms, each with the number of its account, as the core's ``boundary_terms``."""

    def __init__(self, terms: Sequence[tuple[int, Term]]) -> None:
        size = sum(term.cells.size for _, term in terms)
        self.cells, self.account, self.ramp = np.zeros((3, size), np.intc)
        self.rate, self.conductance, self.stage, self.low, self.high = np.zeros((5, size))
        #: Each row's inflow in the last balance.
        self.gives = np.zeros(size)
        self.record = _core.fortran.grid_model.describe_terms(**vars(self))
        self.terms: Sequence[tuple[int, Term]] = ()
        self._write(terms)

    def updated(self, terms: Sequence[tuple[int, Term]]) -> Table:
        """This table with the terms that are new, or another if their sizes differ."""
        if [term.cells.size for _, term in terms] != [term.cells.size for _, term in self.terms]:
            return Table(terms)
        self._write(terms)
        return self

    def _write(self, terms: Sequence[tuple[int, Term]]) -> None:
        start = 0
        for k, (account, term) in enumerate(terms):
            rows = slice(start, start + term.cells.size)
            if not self.terms or term is not self.terms[k][1]:
                self.account[rows] = account
                for name, values in zip(Term._fields, term, strict=True):
                    getattr(self, name)[rows] = values
            start = rows.stop
        self.terms = terms


class Forcing:
    """The boundaries that act in the current step."""

    def __init__(
        self, network: Network, boundaries: Sequence[Boundary], accounts: Sequence[str]
    ) -> None:
        self._network, self.accounts = network, accounts
        self._starting: dict[float, list[Boundary]] = defaultdict(list)
        for each in boundaries:
            if each.places.size and each.span[0] < each.span[1]:
                self._starting[each.span[0]].append(each)
        self._now: dict[Boundary, Values] = {}
        wells = [each.places for each in boundaries if each.account == "wells"]
        #: The cells that ever have a well, in the flattened grid.
        self.wells: Indices = np.unique(_joined(wells, int))
        self._terms: dict[str, list[Term]] = {}
        self.table = Table([])
        #: The inflow that is not in the table, by cell and by (layer, account, in or out).
        self.sources: Array | float = 0.0
        self.source_flows = np.zeros((network.layers, len(accounts), 2))

    def advance(self, step: int) -> set[str]:
        """Go on to the next step, and give the accounts that have changed."""
        changed = set()
        for each, old in list(self._now.items()):
            if step >= each.span[1]:
                del self._now[each]
                changed.add(each.account)
            elif each.varies:
                new = self._now[each] = each.values(step)
                if any(np.count_nonzero(new[name] != old[name]) for name in new):
                    changed.add(each.account)
        for each in self._starting.pop(step, ()):
            self._now[each] = each.values(step)
            changed.add(each.account)
        return changed

    def acting(self, account: str) -> list[tuple[Boundary, Values]]:
        return [item for item in self._now.items() if item[0].account == account]

    def _gathered(self, account: str, name: str) -> tuple[Indices, Array]:
        acting = self.acting(account)
        places = _joined([each.places for each, _ in acting], int)
        return places, _joined([values[name] for _, values in acting], float)

    def fixed_heads(self) -> tuple[Indices, Array]:
        """The cells whose heads are fixed now, in order, and those heads."""
        places, heads = self._gathered("fixed_heads", "head")
        cells, first, which = np.unique(places, return_index=True, return_inverse=True)
        for place in places[heads != heads[first][which]][:1]:
            cell = cell_at(place, self._network.shape)
            raise InputError(f"cell {cell} has two fixed heads at once; give it one")
        return cells, heads[first]

    def walls(self) -> list[Walls]:
        return [Walls(each.places, **values) for each, values in self.acting("barriers")]

    def demand(self) -> Array:
        """What is asked now of each of ``wells``."""
        places, rates = self._gathered("wells", "rate")
        return sums(np.searchsorted(self.wells, places), rates, self.wells.size)

    def tabulate(self, free: Mask, changed: set[str]) -> None:
        """Take up the terms of some accounts that act on the ``free`` cells."""
        for account in sorted(changed - _APART):
            self._terms[account] = self._terms_of(account, free)
        number = self.accounts.index
        listed = [(number(name), term) for name, terms in self._terms.items() for term in terms]
        self.table = self.table.updated(listed)
        if changed.isdisjoint(_SOURCES):
            return
        self.sources, self.source_flows[...] = 0.0, 0.0
        for account in _SOURCES:
            for term in self._terms_of(account, free):
                by_cell = sums(term.cells, term.rate, free.size).reshape(self._network.layers, -1)
                flows = [np.maximum(way * by_cell, 0).sum(axis=1) for way in (1, -1)]
                self.source_flows[:, number(account)] += np.transpose(flows)
                self.sources = self.sources + by_cell.reshape(free.shape)

    def _terms_of(self, account: str, free: Mask) -> list[Term]:
        found, network = [], self._network
        for each, values in self.acting(account):
            places = _first_wet_below(each.places, network) if each.sinks else each.places
            if not (acts := free.take(places)).all():
                places, values = places[acts], {name: v[acts] for name, v in values.items()}
            if places.size:
                found += each.terms(values, network, places)
        return found


def _joined(parts: Sequence[np.ndarray], kind: type) -> np.ndarray:
    return np.concatenate([np.empty(0, kind), *parts])


def _first_wet_below(places: Indices, network: Network) -> Indices:
    """Each place, or if it has dried for good the first cell below it that has not."""
    present = network.present.ravel()
    plan, falling = present.size // network.layers, np.flatnonzero(~present[places])
    places = places.copy() if falling.size else places
    while (falling := falling[places[falling] + plan < present.size]).size:
        below = places[falling] + plan
        passable = network.active.flat[below] | network.pass_through.flat[below]
        falling, below = falling[passable], below[passable]
        places[falling] = below
        falling = falling[~present[below]]
    return places
