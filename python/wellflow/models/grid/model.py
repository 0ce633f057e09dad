"""The finite-difference model of one aquifer."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Iterable, Mapping
from dataclasses import KW_ONLY, dataclass, field
from typing import TYPE_CHECKING, TypedDict, Unpack

import numpy as np

from wellflow import _checks
from wellflow._checks import Array, Mask, Sign
from wellflow._progress import Report
from wellflow.errors import InputError
from wellflow.models.grid import inputs
from wellflow.models.grid.engine.equations import Equations
from wellflow.models.grid.engine.forcing import Boundary
from wellflow.models.grid.inputs import ByCell, Cell, Shape
from wellflow.models.grid.labels import MAP
from wellflow.models.grid.layout import Plan
from wellflow.models.grid.march import March, memory_for
from wellflow.models.grid.network import AquiferNetwork
from wellflow.models.grid.results import TERMS, Budget, GridRun, SteadyState
from wellflow.models.grid.sources import edge_boundaries, recharge_boundaries, well_boundary

if TYPE_CHECKING:
    from numpy.typing import ArrayLike

    from wellflow.models.schedule import Schedule

_LEAKAGE = ("resistance", "stage", "river_bed")


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class _Model(Plan, ABC):
    """One aquifer of either kind, and what leaks into it."""

    resistance: ByCell | None = None
    stage: ByCell | None = None
    river_bed: ByCell | None = None

    def simulate(
        self,
        step_lengths: ArrayLike,
        wells: Mapping[Cell, float | Schedule] | None = None,
        *,
        recharge: ArrayLike | Schedule = 0.0,
        edge_inflow: Mapping[str, ArrayLike | Schedule] | None = None,
        initial_head: ArrayLike | None = None,
        start: float = 0.0,
        keep: str | slice | Iterable[int] = "all",
        observe: Iterable[Cell] | Mapping[str, Cell] = (),
        solver: str = "multigrid",
        tolerance: float = 1e-6,
        max_iterations: int = 10_000,
        progress: bool | Report | None = None,
    ) -> GridRun:
        """Take backward-Euler steps of the given lengths, from the time ``start``.

        Args:
            step_lengths: Of each step [T].
            wells: Maps (row, column) to a pumping rate [L3/T]. This and the next two may be a
                ``Schedule``, whose mean over each step is used.
            recharge: One number, (row, column) or (step, row, column) [L/T].
            edge_inflow: Maps "north", "south", "west" or "east" to an inflow per length [L2/T].
            initial_head: Zero unless given [L]. An unconfined grid needs it.
            start: The time at which the first step begins [T].
            keep: The steps whose heads are stored: "all", "last", a slice, or numbers from 0.
            observe: Cells that are stored at every step, as a list or by name.
            solver: "multigrid" or "adi".
            tolerance: Bounds the error of the heads, as a share of their range, and of the budget.
            max_iterations: A step that needs more raises ``ConvergenceError``.
            progress: A function of (steps done, steps in all), or whether to draw a bar. By default
                a long run draws one in a terminal or a notebook.

        Returns:
            The heads as (kept step, row, column), with the hydrographs and the budget.
        """
        march = March(self, step_lengths, tolerance, max_iterations, start, keep, observe)
        with memory_for(self.shape):
            system = self._equations(march.bounds, wells, recharge, edge_inflow, initial_head)
            found = march.run(system, progress, solver)
        return GridRun(budget=Budget(found.pop("flows")[:, 0], march.times), **found)

    def steady(
        self,
        wells: Mapping[Cell, float] | None = None,
        *,
        recharge: ArrayLike = 0.0,
        edge_inflow: Mapping[str, ArrayLike] | None = None,
        initial_head: ArrayLike | None = None,
        solver: str = "multigrid",
        tolerance: float = 1e-6,
        max_iterations: int = 10_000,
    ) -> SteadyState:
        """The heads at which nothing is drawn from storage.

        Each connected region needs a fixed head or leakage, or this raises ``ConvergenceError``.

        Args:
            wells, recharge, edge_inflow: As for ``simulate``, but constant.
            initial_head: Only a first guess [L].
            solver, tolerance, max_iterations: As for ``simulate``.

        Returns:
            The heads as (row, column), with the budget.
        """
        march = March.steady_state(self, tolerance, max_iterations)
        with memory_for(self.shape):
            system = self._equations(None, wells, recharge, edge_inflow, initial_head)
            found = march.run(system, False, solver)
        return SteadyState(budget=Budget(found.pop("flows")[0], None), **found)

    def _equations(
        self, bounds: Array | None, wells: object, recharge: object, edges: object, initial: object
    ) -> Equations:
        labels, free, head = self._labels(), self._free(), None
        boundaries = [
            well_boundary(wells, self._active(), free, bounds),
            *edge_boundaries(self, edges, free, bounds, labels),
            *recharge_boundaries(recharge, free, bounds, labels),
            self._fixed_heads(),
            self._leakage(),
        ]
        if initial is not None:
            head = inputs.by_cell("initial_head", initial, free, labels=labels)
            inputs.refuse_no_data("initial_head", head, free)
        self._check_labels(labels)
        network, head = self._network(head, steady=bounds is None)
        return Equations(network, boundaries, TERMS, head)

    @abstractmethod
    def _network(self, head: Array | None, steady: bool) -> tuple[AquiferNetwork, Array]:
        """The cells, and the heads to start from."""

    def _leaky(self) -> Mask:
        return self._free() & (self._values("resistance") < np.inf)

    def _leakage(self) -> Boundary:
        leaky = self._leaky()
        (rows, columns), stage = np.nonzero(leaky), self.by_cell("stage")[leaky]
        areas = self.row_heights[rows] * self.column_widths[columns]
        bed = np.minimum(np.fmax(self.by_cell("river_bed")[leaky], -np.inf), stage)
        conductance = areas / self.by_cell("resistance")[leaky]
        term = {"conductance": conductance, "stage": stage, "low": bed}
        return Boundary("leakage", np.flatnonzero(leaky), lambda step: term)

    def _check(self, **signs: Sign) -> None:
        """Check and store the fields; ``signs`` names those that the subclass adds."""
        self._check_cells(signs | {"anisotropy": "positive"}, ("fixed_head", *_LEAKAGE))
        self._check_fixed_heads()
        self._check_leakage()

    def _check_leakage(self) -> None:
        if all(getattr(self, name) is None for name in _LEAKAGE):
            return
        if self.resistance is None or self.stage is None:
            raise InputError(
                "leakage needs both resistance (of the river bed or aquitard) and stage (the "
                "head beyond it)"
            )
        leaky, stage = self._leaky(), self._values("stage")
        inputs.refuse_no_data("stage", stage, leaky)
        if (bad := leaky & (self._values("resistance") <= 0)).any():
            raise InputError(
                f"resistance must be positive, and is not in cell {inputs.first_cell(bad)}; "
                "put NaN or infinity where nothing leaks, and use fixed_head for no resistance"
            )
        if (bad := leaky & ~np.isfinite(stage)).any():
            raise InputError(
                f"cell {inputs.first_cell(bad)} has a resistance but no stage; give it one, "
                "or make its resistance NaN"
            )
        if (bad := leaky & inputs.below(stage, self._values("river_bed"))).any():
            raise InputError(
                f"river_bed is above the stage in cell {inputs.first_cell(bad)}; both are "
                "levels above the datum, and a drain has them equal"
            )

    def _highest_boundary(self) -> float:
        """A level to start a steady state from: exact if nothing flows, and above every river."""
        fixed, leaky = self._fixed(), self._leaky()
        levels = np.append(self.by_cell("fixed_head")[fixed], self.by_cell("stage")[leaky])
        return float(levels.max()) if levels.size else 0.0


class _Options(TypedDict, total=False):
    dy: ArrayLike | None
    shape: Shape
    origin: tuple[float, float]
    active: ArrayLike | None
    anisotropy: ByCell
    fixed_head: ByCell | None
    resistance: ByCell | None
    stage: ByCell | None
    river_bed: ByCell | None


@dataclass(frozen=True, eq=False, repr=False)
class _Confined:
    transmissivity: ByCell | None
    storativity: ByCell


@dataclass(frozen=True, eq=False, repr=False)
class Grid(_Model, _Confined):
    """A confined aquifer on a rectangular grid; ``Grid.unconfined`` makes an unconfined one.

    It solves ``S dh/dt = div(T grad h) + sources`` by block-centred finite differences, with
    harmonic means between cells and backward-Euler steps. The edges are closed.

    Arrays are (row, column), counted from 0 at the north-west corner, and broadcast as in NumPy.
    Flat arrays alone make a single row. Each of ``fixed_head``, ``resistance``, ``stage`` and
    ``river_bed`` is an array with NaN where it does not apply, or {(row, column): value}.

    Args:
        transmissivity: Along x [L2/T], or None if it is given by face.
        storativity: [-].
        dx, dy: The widths of the columns and the heights of the rows [L], by default the same.
        shape: (rows, columns), if no argument is an array.
        origin: The (x, y) of the south-west corner [L].
        active: False outside the aquifer, where other values are ignored.
        anisotropy: The transmissivity along y over that along x [-].
        fixed_head: The level at which a cell is held [L].
        resistance: Of a river bed or aquitard [T]. A cell gains (stage - head) / resistance.
        stage: The head beyond it [L].
        river_bed: The level below which leakage grows no further [L].
        transmissivity_x, transmissivity_y: Between neighbours [L2/T], as (rows, columns - 1) and
            (rows - 1, columns).

    Examples:
        >>> strip = wf.Grid(np.full(3, 50.0), 1e-4, dx=10.0, fixed_head={(0, 0): 20.0})
        >>> strip.steady(wells={(0, 2): 100.0}).heads.round(3)
        array([[20., 18., 16.]])
    """

    dx: ArrayLike = field()
    _: KW_ONLY
    transmissivity_x: ArrayLike | None = None
    transmissivity_y: ArrayLike | None = None

    def __post_init__(self) -> None:
        given = [v is not None for v in (self.transmissivity_x, self.transmissivity_y)]
        if given != [self.transmissivity is None] * 2:
            raise InputError(
                "give transmissivity by cell, or make it None and give both transmissivity_x and "
                "transmissivity_y by face"
            )
        if self.transmissivity is None:
            self._check_faces()
        else:
            self._check(transmissivity="positive", storativity="non-negative")
        _checks.fraction("storativity", np.where(self._active(), self._values("storativity"), 0.0))

    def _check_faces(self) -> None:
        names = "transmissivity_x", "transmissivity_y"
        x, y = (inputs.numbers(name, getattr(self, name), MAP) for name in names)
        if self.shape is None and x.ndim == 2:
            _checks.settle(self, shape=(len(x), x.shape[1] + 1))
        self._check(storativity="non-negative")
        if np.any((self._values("anisotropy") != 1) & self._active()):
            raise InputError("transmissivity_y is given by face, so leave out anisotropy")
        active = self._active()
        joined = active[:, 1:] & active[:, :-1], active[1:] & active[:-1]
        for name, values, needed in zip(names, (x, y), joined, strict=True):
            if values.ndim and values.shape != needed.shape:
                raise InputError(
                    f"{name} must be one number, or one for each face between two cells, "
                    f"{needed.shape}; got shape {values.shape}"
                )
            inputs.by_cell(name, values, needed, "non-negative")
            _checks.settle(self, **{name: _checks.frozen(np.array(values))})

    @staticmethod
    def unconfined(
        conductivity: ArrayLike,
        specific_yield: ArrayLike,
        dx: ArrayLike,
        *,
        base: ArrayLike = 0.0,
        **options: Unpack[_Options],
    ) -> UnconfinedGrid:
        """A water-table aquifer, whose transmissivity is conductivity times (head - base).

        A cell that runs dry raises ``ConvergenceError``; ``LayeredGrid`` lets cells dry.

        Args:
            conductivity: Along x [L/T].
            specific_yield: [-].
            dx: The widths of the columns [L].
            base: The level of the aquifer's base [L].
            **options: The other arguments of ``Grid``.
        """
        return UnconfinedGrid(
            conductivity=conductivity, specific_yield=specific_yield, dx=dx, base=base, **options
        )

    def _network(self, head: Array | None, steady: bool) -> tuple[AquiferNetwork, Array]:
        if head is None:
            head = np.array(self._highest_boundary() if steady else 0.0)
        conduction = None if self.transmissivity is None else "transmissivity"
        return AquiferNetwork(self, conduction, "storativity"), head


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class UnconfinedGrid(_Model):
    """A grid for Boussinesq's equation, made by ``Grid.unconfined``.

    Args:
        conductivity, specific_yield, base: As for ``Grid.unconfined``.
        dx, dy, shape, origin, active, anisotropy: As for ``Grid``.
        fixed_head, resistance, stage, river_bed: As for ``Grid``.
    """

    conductivity: ByCell
    specific_yield: ByCell
    base: ByCell

    def __post_init__(self) -> None:
        self._check(conductivity="positive", specific_yield="non-negative", base="any")
        self._check_specific_yield()
        inputs.refuse_no_data("base", self._values("base"), self._active())
        self._check_wet("fixed_head", self._values("fixed_head"), self._fixed())

    def _network(self, head: Array | None, steady: bool) -> tuple[AquiferNetwork, Array]:
        if head is None and not steady:
            raise InputError("an unconfined grid needs initial_head, the water table at the start")
        base = self._values("base")
        if head is None:
            thickness = np.where(self._active(), self._highest_boundary() - base, 0.0)
            head = base + np.maximum(thickness, thickness.max() / 10 or 1.0)
        self._check_wet("initial_head", head, self._free())
        head = np.where(self._fixed(), self._values("fixed_head"), np.maximum(head, base))
        network = AquiferNetwork(self, "conductivity", "specific_yield")
        network.unconfine(base, head)
        return network, head

    def _check_wet(self, name: str, head: Array, cells: Mask) -> None:
        if (dry := cells & inputs.below(head, self._values("base"))).any():
            raise InputError(
                f"{name} is below the base in cell {inputs.first_cell(dry)}; give both above "
                "one datum, and make dry cells inactive"
            )
