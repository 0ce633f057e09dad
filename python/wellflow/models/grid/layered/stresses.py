"""What acts on a layered grid from outside, cell by cell.

Each value is one number, one for each of the cells, an array of the grid's shape, a ``Schedule``,
or a function of a step's (start, end) that gives any of the first three.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass, field, replace
from typing import TYPE_CHECKING

import numpy as np

from wellflow import _checks
from wellflow._checks import Array, Indices, Mask
from wellflow.errors import InputError
from wellflow.models.grid import inputs
from wellflow.models.grid.engine.forcing import CLAMPED, CUBIC, STRAIGHT, Boundary, Term, Values
from wellflow.models.grid.engine.network import Network
from wellflow.models.grid.layered.placement import (
    ANY,
    LEVEL,
    NON_NEGATIVE,
    Rule,
    Stress,
    Value,
    cell_list,
    places_of,
)
from wellflow.models.grid.layout import Plan
from wellflow.models.grid.sources import THROTTLE, recharge_terms, well_terms

if TYPE_CHECKING:
    from numpy.typing import ArrayLike

#: A ramp of no height is given this share of its cell's thickness, so that it has a slope.
_LEAST_RAMP = 1e-8


@dataclass(frozen=True, eq=False, repr=False)
class FixedHeads(Stress):
    """Cells that are held at a ``head``. No other stress acts on them meanwhile.

    Args:
        cells: A list of (layer, row, column), or a mask.
        head: [L].
        during: The (start, end) of the time in which it acts; by default always.
    """

    head: Value = field(metadata=LEVEL)

    _account = "fixed_heads"


@dataclass(frozen=True, eq=False, repr=False)
class Wells(Stress):
    """Wells that pump a ``rate``; a negative one injects.

    In a convertible cell, pumping fades smoothly to nothing as the water falls through the lowest
    ``throttle`` of its thickness. With a throttle of 0 it does not.

    Args:
        cells: A list of (layer, row, column), or a mask.
        rate: [L3/T].
        throttle: A share of the thickness [-].
        during: The (start, end) of the time in which it acts; by default always.
    """

    rate: Value = field(metadata=ANY)
    _: KW_ONLY
    throttle: Value = field(default=THROTTLE, metadata=NON_NEGATIVE)

    _account = "wells"
    _terms = staticmethod(well_terms)


@dataclass(frozen=True, eq=False, repr=False)
class Areal(Stress):
    """A ``rate`` in length per time. A cell given as (row, column) is the highest active one.

    If a cell has dried for good, the stress moves to the one below it, unless ``sinks`` is False.
    """

    rate: Value = field(metadata=ANY)
    _: KW_ONLY
    sinks: bool = True

    def locate(self, active: Mask) -> Indices:
        cells = np.asarray(self.cells)
        if cells.shape[1] != 2:
            return super().locate(active)
        plan = places_of(f"{self._name}.cells", cells, np.asarray(active.any(axis=0)))
        return plan + active.argmax(axis=0).ravel()[plan] * active[0].size

    def boundary(self, grid: Plan, bounds: Array | None) -> Boundary:
        return replace(super().boundary(grid, bounds), sinks=self.sinks)


@dataclass(frozen=True, eq=False, repr=False)
class Recharge(Areal):
    """An inflow of ``rate``, in length per time, over the area of each cell.

    Args:
        cells: A list of (layer, row, column), or a mask.
        rate: [L/T]. A cell given as (row, column) is the highest active one.
        sinks: Whether it moves to the cell below one that has dried for good.
        during: The (start, end) of the time in which it acts; by default always.
    """

    _account = "recharge"
    _terms = staticmethod(recharge_terms)


@dataclass(frozen=True, eq=False, repr=False)
class Evapotranspiration(Areal):
    """A loss of ``rate`` where the head is at the ``surface``, and of none ``depth`` below it.

    Args:
        cells: A list of (layer, row, column), or a mask.
        rate: [L/T]. A cell given as (row, column) is the highest active one.
        surface, depth: [L].
        curve: The points in between, as (share of the depth, share of the rate).
        sinks: Whether it moves to the cell below one that has dried for good.
        during: The (start, end) of the time in which it acts; by default always.
    """

    surface: Value = field(metadata=LEVEL)
    depth: Value = field(metadata=NON_NEGATIVE | {"level": True})
    _: KW_ONLY
    curve: Sequence[tuple[Value, Value]] = ((0.0, 1.0), (1.0, 0.0))

    _account = "evapotranspiration"

    def __post_init__(self) -> None:
        super().__post_init__()
        try:
            curve = tuple((self._kept("curve", d), self._kept("curve", s)) for d, s in self.curve)
        except (TypeError, ValueError):
            curve = ()
        if len(curve) < 2:
            raise InputError(
                "Evapotranspiration.curve must be two or more points (share of the depth, share "
                f"of the rate); got {self.curve!r:.60}"
            )
        _checks.settle(self, curve=curve)

    def _values(self) -> list[tuple[str, object, Rule]]:
        points = [(k, i, point[i]) for k, point in enumerate(self.curve) for i in (0, 1)]
        return super()._values() + [(f"curve[{k}][{i}]", value, ANY) for k, i, value in points]

    def _terms(self, values: Values, network: Network, places: Indices) -> list[Term]:
        most, points = values["rate"] * network.areas(places), range(len(self.curve))
        depths, shares = ([values[f"curve[{k}][{i}]"] for k in points] for i in (0, 1))
        if np.any(np.diff(depths, axis=0) < 0) or np.any(shares[-1]):
            raise InputError(
                "Evapotranspiration.curve must go down in order of depth, and end with no loss"
            )
        terms = []
        for k in points[1:]:
            high = values["surface"] - depths[k - 1] * values["depth"]
            height = (depths[k] - depths[k - 1]) * values["depth"]
            low = high - np.maximum(height, _LEAST_RAMP * network.thickness(places))
            conductance = most * (shares[k - 1] - shares[k]) / (high - low)
            terms.append(Term(places, conductance=conductance, stage=low, low=low, high=high))
        return terms


@dataclass(frozen=True, eq=False, repr=False)
class GeneralHeads(Stress):
    """An inflow of ``conductance`` times (``head`` - the cell's head).

    Args:
        cells: A list of (layer, row, column), or a mask.
        head: [L].
        conductance: [L2/T].
        during: The (start, end) of the time in which it acts; by default always.
    """

    head: Value = field(metadata=LEVEL)
    conductance: Value = field(metadata=NON_NEGATIVE)

    _account = "general_heads"

    def _terms(self, values: Values, network: Network, places: Indices) -> list[Term]:
        return [Term(places, conductance=values["conductance"], stage=values["head"])]


@dataclass(frozen=True, eq=False, repr=False)
class Rivers(Stress):
    """An inflow of ``conductance`` times (``stage`` - head), and no more below the ``bed``.

    Args:
        cells: A list of (layer, row, column), or a mask.
        stage, bed: Levels [L].
        conductance: [L2/T].
        during: The (start, end) of the time in which it acts; by default always.
    """

    stage: Value = field(metadata=LEVEL)
    conductance: Value = field(metadata=NON_NEGATIVE)
    bed: Value = field(metadata=LEVEL)

    _account = "rivers"

    def _terms(self, values: Values, network: Network, places: Indices) -> list[Term]:
        stage, bed = values["stage"], values["bed"]
        if (low := np.flatnonzero(inputs.below(stage, bed))).size:
            raise InputError(
                f"Rivers: a stage of {stage[low[0]]:g} is below its bed, {bed[low[0]]:g}; both are "
                "levels above the datum"
            )
        return [Term(places, conductance=values["conductance"], stage=stage, low=bed)]


@dataclass(frozen=True, eq=False, repr=False)
class Drains(Stress):
    """An outflow of ``conductance`` times the head's height above a ``level``.

    Args:
        cells: A list of (layer, row, column), or a mask.
        level: [L].
        conductance: [L2/T].
        ramp: A height over which the conductance grows from nothing [L]. A negative one ends at the
            level instead of starting there.
        cubic: Whether it grows as x**2 (2 - x), and not in proportion.
        during: The (start, end) of the time in which it acts; by default always.
    """

    level: Value = field(metadata=LEVEL)
    conductance: Value = field(metadata=NON_NEGATIVE)
    _: KW_ONLY
    ramp: Value = field(default=0.0, metadata=ANY)
    cubic: bool = False

    _account = "drains"

    def _terms(self, values: Values, network: Network, places: Indices) -> list[Term]:
        low = values["level"] + np.minimum(values["ramp"], 0.0)
        high = low + np.abs(values["ramp"])
        shape = np.where(high > low, CUBIC if self.cubic else STRAIGHT, CLAMPED)
        high = np.where(high > low, high, math.inf)
        conductance = values["conductance"]
        return [Term(places, ramp=shape, conductance=conductance, stage=low, low=low, high=high)]


@dataclass(frozen=True, eq=False, repr=False)
class Barriers(Stress):
    """Thin walls, each on the face between one of ``cells`` and one of ``neighbours``.

    Args:
        cells: A list of (layer, row, column), or a mask.
        neighbours: A list like ``cells``.
        leakance: A wall's conductivity over its thickness [1/T].
        factor: Multiplies the conductance of the face itself [-].
        during: The (start, end) of the time in which it acts; by default always.
    """

    neighbours: ArrayLike
    leakance: Value = field(default=math.inf, metadata=NON_NEGATIVE | {"infinite": True})
    _: KW_ONLY
    factor: Value = field(default=1.0, metadata=NON_NEGATIVE)

    _account = "barriers"

    def __post_init__(self) -> None:
        super().__post_init__()
        cells, beyond = np.asarray(self.cells), cell_list("Barriers.neighbours", self.neighbours)
        if beyond.shape != cells.shape:
            raise InputError("Barriers needs one of neighbours for each of cells")
        if (apart := np.flatnonzero(np.abs(cells - beyond).sum(axis=1) != 1)).size:
            first, second = (tuple(table[apart[0]].tolist()) for table in (cells, beyond))
            raise InputError(f"Barriers: cells {first} and {second} share no face")
        _checks.settle(self, neighbours=beyond)

    def locate(self, active: Mask) -> Indices:
        places_of("Barriers.neighbours", np.asarray(self.neighbours), active)
        return super().locate(active)

    def boundary(self, grid: Plan, bounds: Array | None) -> Boundary:
        placed, cells = super().boundary(grid, bounds), np.asarray(self.cells)
        active = grid.by_cell("active")
        way = 2 - np.argmax(cells != self.neighbours, axis=1)
        nearer = places_of("Barriers.cells", np.minimum(cells, self.neighbours), active)
        return replace(placed, places=way * active.size + nearer)
