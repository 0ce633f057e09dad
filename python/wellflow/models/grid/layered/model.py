"""The finite-difference model of a stack of layers."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np

from wellflow import _checks
from wellflow._checks import Array
from wellflow._progress import Report
from wellflow.errors import InputError
from wellflow.models.grid import inputs
from wellflow.models.grid.engine.convergence import USABLE, Goals, Step
from wellflow.models.grid.engine.equations import Equations
from wellflow.models.grid.inputs import Cell
from wellflow.models.grid.labels import LAYERS, Labels, as_mapping
from wellflow.models.grid.layered.layers import Layers
from wellflow.models.grid.layered.network import LayeredNetwork
from wellflow.models.grid.layered.results import TERMS, LayeredRun, LayeredState, Pumping, budget_of
from wellflow.models.grid.march import March, memory_for
from wellflow.models.grid.sources import recharge_boundaries, well_boundary

if TYPE_CHECKING:
    from numpy.typing import ArrayLike

    from wellflow.models.schedule import Schedule


@dataclass(frozen=True, eq=False, repr=False)
class LayeredGrid(Layers):
    """Layers of cells that may be confined, unconfined or dry.

    Arrays are (layer, row, column), from the top and the north-west. A map serves every layer, and
    a flat list has one value for each layer. The equations are those of Langevin and others
    (2017), with free drainage added.

    Args:
        top: The level of the highest layer's top, as a number or a map [L].
        bottoms: The level of each layer's bottom, which is also the next one's top [L].
        conductivity: Along x [L/T].
        dx, dy, shape, origin, active, anisotropy, fixed_head: As for ``Grid``.
        vertical_anisotropy: The vertical conductivity over that along x.
        specific_storage: [1/L].
        specific_yield: What a convertible cell gives as its water table falls.
        convertible: False where a cell stays confined whatever its head.
        stresses: Any of ``wellflow.stresses``.
        weighting: A face has the saturation of the cell "upstream", so that dry cells wet again;
            or the "harmonic" mean of both, with which they stay dry.
        averaging: Of two cells' transmissivities: "harmonic" or "logarithmic". Or their mean
            thickness times a mean conductivity: "thickness-harmonic" or "thickness-logarithmic".
        pinched: Inactive cells through which those above and below are still joined.
        thickness: The thickness that conducts in a confined cell, or NaN for all of it.
        convertible_storage: Where storage converts, if that is not where ``convertible`` says.
        elastic_when_unconfined: Whether specific storage acts in a cell that is not full.
        elastic_from_datum: Whether it acts there on the head, as in the first MODFLOW 6, and not
            on the mean pressure. Results then depend on the datum.
        dewatering: Whose saturation shortens a vertical link: "none" or "upper". With "both", a
            lower cell that is not full also adds no resistance.
        picard: A ``wellflow.modflow.Picard``: the iteration that decides which cells dry under
            harmonic weighting. By default it is the plain one.
        free_drainage: Whether unsaturated ground exerts no suction, so that water perches and
            leaks as Darcy's law has it. False gives MODFLOW's equations.
        perched: MODFLOW's rule for flow into a cell that is not full, with harmonic weighting and
            no ``free_drainage``. Otherwise it means ``free_drainage``.
        convertible_barriers: Where a barrier's height follows the water table under harmonic
            weighting, if that is not where ``convertible`` says.

    Examples:
        >>> clay = wf.LayeredGrid(
        ...     60.0, [40.0, 38.0, 0.0], [10.0, 0.001, 10.0], dx=100.0, shape=(1, 1),
        ...     fixed_head={(0, 0, 0): 45.0, (2, 0, 0): 10.0},
        ... )
        >>> print(f"{clay.steady().budget.layer(2).from_above:.1f}")
        35.0
    """

    dx: ArrayLike = field()

    def simulate(
        self,
        step_lengths: ArrayLike,
        wells: Mapping[Cell, float | Schedule] | None = None,
        *,
        recharge: ArrayLike | Schedule = 0.0,
        initial_head: ArrayLike | None = None,
        steady: bool | Iterable[int] = False,
        start: float = 0.0,
        keep: str | slice | Iterable[int] = "all",
        observe: Iterable[Cell] | Mapping[str, Cell] = (),
        tolerance: float = 1e-6,
        max_iterations: int = 100_000,
        progress: bool | Report | None = None,
    ) -> LayeredRun:
        """Take backward-Euler steps of the given lengths.

        Args:
            step_lengths: Of each step [T].
            wells: Maps (layer, row, column) to a pumping rate [L3/T] or a ``Schedule``.
            recharge: Enters the highest active cells [L/T].
            initial_head: Is needed if cells are convertible and the first step is not steady [L].
            steady: The numbers of the steps that draw nothing from storage; True is all of them.
            start, keep, observe, tolerance, max_iterations, progress: As for ``Grid.simulate``.

        Returns:
            The heads as (kept step, layer, row, column), with the budget and what wells got.
        """
        march = March(self, step_lengths, tolerance, max_iterations, start, keep, observe, steady)
        return LayeredRun(**self._run(march, wells, recharge, initial_head, progress))

    def steady(
        self,
        wells: Mapping[Cell, float] | None = None,
        *,
        recharge: ArrayLike = 0.0,
        initial_head: ArrayLike | None = None,
        tolerance: float = 1e-6,
        max_iterations: int = 100_000,
    ) -> LayeredState:
        """The heads at which nothing is drawn from storage.

        Args:
            wells, recharge: As for ``simulate``, but constant.
            initial_head: A first guess [L].
            tolerance, max_iterations: As for ``Grid.simulate``.

        Returns:
            The heads as (layer, row, column), with the budget and what wells got.
        """
        march = March.steady_state(self, tolerance, max_iterations)
        return LayeredState(**self._run(march, wells, recharge, initial_head, progress=False))

    def _run(
        self,
        march: March,
        wells: object,
        recharge: object,
        head: object,
        progress: bool | Report | None,
    ) -> dict[str, Any]:
        """The members of the result."""
        with memory_for(self.shape):
            system = self._equations(march, wells, recharge, head)
            cells = np.transpose(np.unravel_index(system.forcing.wells, self.shape))
            _checks.result_size("steps by wells", march.steps * len(cells))
            screens = system.wells.cells.size
            _checks.result_size("steps by the cells of wells", march.steps * screens)
            read = partial(_layers_and_wells, system, march.goals)
            found = march.run(system, progress, keeps_level=head is not None, read_more=read)
        budget = budget_of(found.pop("flows"), found.pop("from_below"), march.times)
        pumping = Pumping(cells, found.pop("asked"), found.pop("pumped"), march.times)
        return found | {"budget": budget, "pumping": pumping, "grid": self}

    def _equations(self, march: March, wells: object, recharge: object, head: object) -> Equations:
        labels, active, bounds = self._labels(), self._active(), march.bounds
        boundaries = [
            well_boundary(wells, active, self._free(), bounds),
            *recharge_boundaries(recharge, active, bounds, labels),
            *(stress.boundary(self, bounds) for stress in self.stresses),
            self._fixed_heads(),
        ]
        start = self._first_heads(head, labels, steady=not march.per_time[0])
        self._check_labels(labels)
        return Equations(LayeredNetwork(self), boundaries, TERMS, start)

    def _first_heads(self, given: object, labels: Labels, *, steady: bool) -> Array:
        active, convertible = self._active(), self.by_cell("convertible")
        if given is None:
            if steady:
                return np.asarray(self.levels[:-1].max(where=active, initial=-np.inf))
            if (active & (convertible | self.by_cell("convertible_storage"))).any():
                raise InputError("a grid with convertible cells needs initial_head")
            return np.zeros(())
        if as_mapping("initial_head", given) is None:
            given = inputs.numbers("initial_head", given, LAYERS, labels)
            if self.weighting == "harmonic" and given.shape == self.shape:
                # An earlier run's dry cells are NaN.
                given = np.where(np.isnan(given) & convertible, self._values("bottoms"), given)
        head = inputs.by_cell("initial_head", given, self._free())
        if not steady:
            dry = convertible & (head < self._values("bottoms"))
            inputs.refuse_no_data("initial_head", head, self._free() & ~dry)
        return head


def _layers_and_wells(system: Equations, goals: Goals, step: Step) -> dict[str, Array]:
    """What a layered result keeps of a step. It warns of the first well that gets too little."""
    asked, pumped, multi = system.forcing.demand(), system.pumped(), system.wells
    for k in np.flatnonzero(np.abs(asked - pumped) > goals.tolerance * np.abs(asked))[:1]:
        cell = inputs.cell_at(system.forcing.wells[k], system.head.shape)
        goals.warn_once(
            "well-shortfall",
            f"the well in cell {cell} gets {pumped[k]:.4g} of {asked[k]:.4g} in {step.where}, as "
            "its cell empties or has a fixed head; the result's pumping has what every well got",
        )
    short = np.abs(multi.rate - multi.pumped) > max(goals.tolerance, USABLE) * np.abs(multi.rate)
    for k in np.flatnonzero(short & (multi.rate != 0) & ~multi.fixed)[:1]:
        goals.warn_once(
            "well-shortfall",
            f"MultiCellWell {k} gets {multi.pumped[k]:.4g} of {multi.rate[k]:.4g} in {step.where}, "
            "as its level can fall no further; the result's well_rates has what every well got",
        )
    return {
        "from_below": system.from_below * (not step.at_rest),
        "asked": asked,
        "pumped": pumped,
        "well_levels": multi.start,
        "well_rates": multi.pumped,
        "well_inflows": multi.inflow,
    }
