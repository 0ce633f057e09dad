"""What all stresses share: their cells and values, and how those are placed on a grid in a run."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping
from dataclasses import KW_ONLY, dataclass, fields
from functools import partial
from typing import TYPE_CHECKING, Any, ClassVar, TypeAlias

import numpy as np

from wellflow import _checks
from wellflow._checks import Array, Indices, Mask
from wellflow.errors import InputError
from wellflow.models.grid import inputs
from wellflow.models.grid.engine.forcing import Boundary, Term, Values
from wellflow.models.grid.engine.network import Network
from wellflow.models.grid.labels import LAYERS, Labels, as_mapping, cell_order, is_map
from wellflow.models.grid.layout import Plan
from wellflow.models.grid.march import mean_rates, onto_bounds
from wellflow.models.results import Frozen
from wellflow.models.schedule import Schedule

if TYPE_CHECKING:
    from numpy.typing import ArrayLike

Value: TypeAlias = "ArrayLike | Schedule | Callable[[float, float], ArrayLike]"

#: The ``metadata`` of a stress's field that takes a ``Value``. It has the "sign" that is allowed,
#: whether the value may be "infinite" or have "gaps" of NaN, and whether it is a "level", which
#: cannot be taken as zero before its schedule starts.
Rule: TypeAlias = Mapping[str, Any]
ANY: dict[str, Any] = {"sign": "any", "infinite": False, "gaps": False, "level": False}
LEVEL, NON_NEGATIVE = ANY | {"level": True}, ANY | {"sign": "non-negative"}

_STEADY_CURE = "a steady state needs constant stresses, so use simulate with steady=True"


@dataclass(frozen=True, eq=False, repr=False)
class Stress(Frozen):
    """``cells`` is a list of (layer, row, column), or a mask of the grid's shape.

    The stress acts ``during`` (start, end), and by default always.
    """

    cells: ArrayLike
    _: KW_ONLY
    during: tuple[float, float] = (-math.inf, math.inf)

    #: The budget's term.
    _account: ClassVar[str]

    def __post_init__(self) -> None:
        during = _checks.array(f"{self._name}.during", self.during, infinite=True)
        if during.shape != (2,) or not during[0] < during[1]:
            raise InputError(f"{self._name}.during must be (start, end); got {self.during!r:.60}")
        given = {"cells": self.cells} | {name: value for name, value, _ in self._fields()}
        # Maps are read by their axes. What lists cells pairs with the other lists.
        lists = {name: value for name, value in given.items() if not is_map(value, name == "cells")}
        given |= zip(lists, _checks.aligned(**lists), strict=True)
        labels = Labels()
        _checks.settle(self, cells=cell_list(f"{self._name}.cells", given.pop("cells"), labels))
        values = {name: self._kept(name, value, labels) for name, value in given.items()}
        _checks.settle(self, during=tuple(during.tolist()), **values)

    def locate(self, active: Mask) -> Indices:
        """The places of the cells in a flattened grid. The grid calls this.

        Args:
            active: The grid's active cells.
        """
        return places_of(f"{self._name}.cells", np.asarray(self.cells), active)

    def boundary(self, grid: Plan, bounds: Array | None) -> Boundary:
        """The stress as the engine takes it in one run. The grid calls this.

        Args:
            grid: The grid.
            bounds: The start of the first step and the end of each, or None in a steady state.
        """
        places, span = self.locate(grid.by_cell("active")), self._span(bounds)
        constant, varying = {}, {}
        for name, value, rule in self._values():
            label = f"{self._name}.{name}"
            by_cell = partial(self._by_cell, label, rule, places, grid.shape)
            if isinstance(value, Schedule) or callable(value):
                varying[name] = by_cell, _by_step(label, value, rule, bounds, span)
            else:
                constant[name] = by_cell(value)

        def values(step: int) -> Values:
            now = {name: by_cell(value(step)) for name, (by_cell, value) in varying.items()}
            return constant | now

        return Boundary(self._account, places, values, self._terms, bool(varying), span)

    def _span(self, bounds: Array | None) -> tuple[int, int]:
        """The first step in which the stress acts, and the first in which it no longer does."""
        during = np.array(self.during)
        if bounds is None:
            if np.isfinite(during).any():
                raise InputError(f"{self._name} acts only for a time; {_STEADY_CURE}")
            return 0, 1
        during = during.clip(bounds[0], bounds[-1])
        ends = np.searchsorted(bounds, during)
        if np.any(bounds[ends] != during):
            during = onto_bounds(during, bounds)
            ends = np.searchsorted(bounds, during)
        if (inside := np.flatnonzero(bounds[ends] != during)).size:
            raise InputError(
                f"{self._name}.during has {during[inside[0]]:g}, which is inside step "
                f"{ends[inside[0]] - 1}; end a step at that time"
            )
        return int(ends[0]), int(ends[1])

    def _by_cell(
        self, label: str, rule: Rule, places: Indices, shape: inputs.Shape, value: object
    ) -> Array:
        values = self._read(label, value)
        try:
            if values.ndim > 1:
                values = np.broadcast_to(values, shape).flat[places]
            spread = np.broadcast_to(values, places.shape)
        except ValueError:
            raise InputError(
                f"{label} must be one number, one for each of its {places.size:,} cells, or "
                f"an array of the grid's shape, {shape}; got shape {values.shape}"
            ) from None
        if places.size:
            known = values[~np.isnan(values)] if rule["gaps"] else values
            _checks.array(label, known, rule["sign"], infinite=rule["infinite"])
        return spread

    @property
    def _name(self) -> str:
        return type(self).__name__

    def _kept(self, name: str, value: object, labels: Labels | None = None) -> object:
        if isinstance(value, Schedule) or callable(value):
            return value
        return _checks.frozen(np.array(self._read(f"{self._name}.{name}", value, labels)))

    def _read(self, label: str, value: object, labels: Labels | None = None) -> Array:
        """A value as one number, one for each of the cells, or a map of the grid."""
        if (listed := as_mapping(label, value)) is not None:
            try:
                value = [listed[cell] for cell in map(tuple, np.asarray(self.cells).tolist())]
            except KeyError as error:
                raise InputError(f"{label} has no value for cell {error.args[0]}") from None
        if not is_map(value):
            return _checks.numbers(label, value, gaps=True, most=inputs.MAX_CELLS)
        return np.array(inputs.numbers(label, value, LAYERS, labels), ndmin=2, copy=None)

    def _fields(self) -> list[tuple[str, object, Rule]]:
        """The name, value and rule of each field that has one, unless it is left at None."""
        given = ((field, getattr(self, field.name)) for field in fields(self) if field.metadata)
        return [(f.name, v, f.metadata) for f, v in given if v is not None or f.default is not None]

    def _values(self) -> list[tuple[str, object, Rule]]:
        """The same for all that ``_terms`` needs."""
        return self._fields()

    def _terms(self, values: Values, network: Network, places: Indices) -> list[Term]:
        raise NotImplementedError

    def __repr__(self) -> str:
        when = "" if math.isinf(self.during[0]) else " from {:g} to {:g}".format(*self.during)
        return f"<{self._name} in {len(np.asarray(self.cells)):,} cells{when}>"


def _by_step(
    label: str, value: Any, rule: Rule, bounds: Array | None, span: tuple[int, int]
) -> Callable[[int], object]:
    """A schedule, or a function of (start, end), as a function of the step's number."""
    if not isinstance(value, Schedule):
        if bounds is None:
            raise InputError(f"{label} changes in time; {_STEADY_CURE}")
        return lambda step: value(*bounds[step : step + 2].tolist())
    late = bounds is not None and onto_bounds(value.times[:1], bounds)[0] > bounds[span[0]]
    if late and span[0] < span[1] and rule["level"]:
        raise InputError(
            f"{label} has no level before time {value.times[0]:g}; start its schedule sooner, or "
            "give during="
        )
    return mean_rates(label, value, bounds).item


def cell_list(name: str, cells: object, labels: Labels | None = None) -> Indices:
    """A read-only table with the indices of one cell in each row."""
    if hasattr(cells, "columns") and not is_map(cells, mask=True):
        cells = _checks.array(name, cells)[:, cell_order(name, cells.columns)]
    if is_map(cells, mask=True):
        table = np.argwhere(inputs.numbers(name, cells, LAYERS, labels) == 1)
    else:
        numbers = np.array(_checks.array(name, cells), ndmin=2)
        numbers = numbers if numbers.size else np.empty((0, 3))
        if numbers.ndim > 2 or numbers.shape[1] not in (2, 3) or np.any(numbers % 1):
            raise InputError(
                f"{name} must be a list of (layer, row, column) in whole numbers, or a mask of "
                f"True and False; got {cells!r:.60}"
            )
        table = numbers.clip(-1e9, 1e9).astype(np.intp)
    table.flags.writeable = False
    return table


def places_of(name: str, cells: Indices, active: Mask) -> Indices:
    """The places of some active cells in the flattened grid."""
    try:
        places = np.asarray(np.ravel_multi_index(tuple(cells.T), active.shape))
        if active[tuple(cells.T)].all():
            return places
    except ValueError:
        pass
    for cell in cells.tolist():
        inputs.cell(name, tuple(cell), active)
    return np.empty(0, int)
