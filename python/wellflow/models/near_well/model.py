"""Flow close to a well, by finite elements, with Forchheimer's non-Darcy losses."""

from __future__ import annotations

import math
from dataclasses import dataclass, field, fields
from typing import TYPE_CHECKING, Any

import numpy as np

from wellflow import _checks
from wellflow._checks import Array
from wellflow.errors import InputError
from wellflow.models.aquifers import WaterTable
from wellflow.models.forward.screens import Level
from wellflow.models.near_well.mesh import DEGREE, Mesh
from wellflow.models.near_well.results import NearWellBudget, TypeCurves, water_budget
from wellflow.models.near_well.site import Site, locate
from wellflow.models.near_well.steps import march, mesh_for, split_into_periods
from wellflow.models.parameters import Solution
from wellflow.models.results import Frozen
from wellflow.models.schedule import Schedule, as_schedule
from wellflow.models.wells.drives import Drive
from wellflow.models.wells.source import NO_IMAGES, Images, Kind, Neighbour, Outputs

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.axes import Axes
    from numpy.typing import ArrayLike


@dataclass(frozen=True)
class NearWell(Site):
    """Non-Darcy flow to a well, by the finite elements of Dudgeon, Huyakorn and Swan (1973).

    In the aquifer the gradient at a flux v is ``v / K + forchheimer * v**2``. The beds are uniform,
    unbounded and of fixed thickness, and the screen has one level along its length. The mesh and
    the time steps are chosen for each call.

    Args:
        aquifer: A ``Confined`` or an ``AquiferAquitard``.
        thickness: Of the aquifer (L). K is its transmissivity over this.
        radius: Of the screen (L).
        casing_radius: Where the water level moves (L). Zero leaves out wellbore storage.
        forchheimer: Forchheimer's coefficient b (T2/L2). Zero is Darcy's law.
        screen: The depths (L) of its top and bottom below the aquifer's top. By default, all of it.
        anisotropy: The aquifer's vertical conductivity over its horizontal.
        isotropic_aquitard: Let water move sideways in the aquitard too. By default it moves only
            vertically, as in the report's equations and in ``AquiferAquitard``.
        refinement: Divides the size of every element and time step.
        max_iterations: Of Newton's method in one step, beyond which the model raises.

    Examples:
        >>> well = wf.NearWell(wf.Confined(3.0, 3e-4), thickness=10, radius=0.167, forchheimer=26)
        >>> print(well.drawdown([0.0, 10.0], 1440.0, rate=18.83).round(1))
        [24.4  6.6]
    """

    published = (
        Solution(
            ("dudgeon-huyakorn-swan",),
            "Dudgeon, Huyakorn and Swan (1973)",
            "non-Darcy flow near the well",
            "Report 126, Water Research Laboratory, University of New South Wales",
            "The gradient in the aquifer follows Forchheimer's law, and the screen has one level "
            "along its length.",
        ),
    )
    kind = Kind("near-well flow", simulated=True)

    def drawdown(
        self,
        r: ArrayLike,
        t: ArrayLike,
        rate: float | Schedule = 1.0,
        *,
        depth: ArrayLike | None = None,
        height: ArrayLike | None = None,
    ) -> Array:
        """Drawdown at any points and times. One call is one simulation.

        Args:
            r: The distance (L) from the well's axis. Up to ``radius`` it gives the level in the
                well, and beyond it the mean over the aquifer's thickness.
            depth: Of a piezometer, below the aquifer's top (L).
            height: Of a piezometer in the aquitard, above the aquifer's top (L).
            t: The time (T).
            rate: The pumping rate (L3/T), or a ``Schedule``.

        Returns:
            The drawdown (L), in the shape that the points and the times broadcast to.

        Raises:
            InputError: If, under a water table, the well runs dry or dewaters the aquifer.
        """
        return _drawdown(self, r, t, rate, depth, height, can_dry=True)

    def simulate(self, t: ArrayLike, rate: float | Schedule = 1.0) -> NearWellRun:
        """Keep the whole cross-section, and the water budget, at each of the times.

        Args:
            t: The time (T).
            rate: The pumping rate (L3/T), or a ``Schedule``.
        """
        times, schedule = _checks.vector("t", t), as_schedule(rate)
        periods = split_into_periods(schedule, times)
        mesh = mesh_for(self, periods)
        shape = (times.size, mesh.shape[0] + 1, mesh.shape[1])
        _checks.result_size(f"the cross-section at {times.size:,} times", math.prod(shape))
        kept = np.zeros(shape)
        for places, states, steps, shares in march(self, mesh, periods, can_dry=True):
            for place, step, share in zip(places, steps, shares, strict=True):
                kept[place] = np.tensordot(share, states[step], axes=1)
        budget = water_budget(self, mesh, times, schedule, kept)
        return NearWellRun(self, times, budget, mesh, kept)

    def type_curves(
        self,
        nonlinearity: ArrayLike = (0.0, 0.5, 1.0, 2.0, 4.0),
        *,
        r: float | None = None,
        inverse_u: ArrayLike | None = None,
    ) -> TypeCurves:
        """The non-Darcy type curves of the report's Figure 3.23.

        Args:
            nonlinearity: Each curve's ``b Q T / (8 pi thickness**2 r)``, in place of the well's b.
            r: The distance (L); by default, in the well.
            inverse_u: ``4 T t / (r**2 S)``, where S adds the aquitard's storage and specific yield
                to the aquifer's; by default, from 1e4 to 1e8.

        Returns:
            The well function, as (nonlinearity, inverse_u).
        """
        lambdas = _checks.vector("nonlinearity", nonlinearity, "non-negative")
        given = np.logspace(4, 8, 41) if inverse_u is None else inverse_u
        inverse = _checks.vector("inverse_u", given, "positive")
        r = self.radius if r is None else max(_checks.number("r", r, "non-negative"), self.radius)
        transmissivity, storage = self.aquifer.transmissivity, self.aquifer.storativity
        if aquitard := self.aquitard:
            storage += aquitard.specific_storage * aquitard.thickness
            storage += aquitard.top.specific_yield if isinstance(aquitard.top, WaterTable) else 0
        t = inverse * r**2 * storage / (4 * transmissivity)
        # At this rate the drawdown is W itself.
        rate = 4 * math.pi * transmissivity
        unit_b = 8 * math.pi * self.thickness**2 * r / (rate * transmissivity)
        wells = (self.with_values({"forchheimer": b}) for b in lambdas * unit_b)
        curves = [_drawdown(well, r, t, rate) for well in wells]
        return TypeCurves(lambdas, inverse, np.array(curves))

    @property
    def extent(self) -> float:
        return self.radius

    def observed_level(self, level: Level) -> Level:
        for name in level.given().keys() - {"depth", "height"}:
            raise InputError(f"a NearWell is read at a depth or a height, and has no {name}")
        return super().observed_level(level._replace(depth=None))._replace(depth=level.depth)

    def why_not_driven(self, drive: Drive) -> str:
        return "" if isinstance(drive, Schedule) else "a NearWell is pumped; fit a wf.PumpedWell"

    def why_not_read(self, *, inside: bool, surrounded: bool) -> str:
        why = "a NearWell has no boundaries or other wells; fit the readings before they are felt"
        return why if surrounded else ""

    def read(
        self,
        outputs: Outputs,
        t: Array,
        drive: Drive,
        images: Images = NO_IMAGES,
        neighbour: tuple[Neighbour, Drive] | None = None,
    ) -> Array:
        assert outputs.places is not None
        assert isinstance(drive, Schedule)
        r, level = np.abs(outputs.places), outputs.level
        return _drawdown(self, r, t[:, None], drive, level.depth, level.height)


def _drawdown(
    site: Site,
    r: ArrayLike,
    t: ArrayLike,
    rate: float | Schedule,
    depth: ArrayLike | None = None,
    height: ArrayLike | None = None,
    *,
    can_dry: bool = False,
) -> Array:
    given = _checks.aligned(r=r, t=t, depth=depth, height=height)
    r, elevation, times = locate(site, given[0], *given[2:], t=_checks.array("t", given[1]))
    shape, r, elevation = r.shape, r.ravel(), elevation.ravel()
    periods = split_into_periods(as_schedule(rate), times.ravel())
    mesh = mesh_for(site, periods)
    values = np.zeros(r.size)
    for places, states, steps, shares in march(site, mesh, periods, can_dry):
        values[places] = mesh.sample(states, steps, shares, r[places], elevation[places])
    return values.reshape(shape)[()]


@dataclass(frozen=True, eq=False)
class NearWellRun(Frozen):
    """The cross-section of a ``NearWell`` at several times.

    Attributes:
        well: The model.
        times: As they were given (T).
        budget: The volumes that have been pumped and supplied by each time.
    """

    well: NearWell
    times: Array
    budget: NearWellBudget = field(repr=False)
    _mesh: Mesh = field(repr=False)
    _states: Array = field(repr=False)

    def __getstate__(self) -> dict[str, Any]:
        return super().__getstate__() | {"_mesh": dict(vars(self._mesh))}

    def __setstate__(self, state: dict[str, Any]) -> None:
        stored = state["_mesh"]  # 0.1.0 and 0.2.0 stored an object
        values = stored if isinstance(stored, dict) else vars(stored)
        super().__setstate__(state | {"_mesh": Mesh(*(values[f.name] for f in fields(Mesh)))})

    def drawdown(
        self, r: ArrayLike, *, depth: ArrayLike | None = None, height: ArrayLike | None = None
    ) -> Array:
        """Drawdown (L) as (time, then the points' shape), with no new simulation.

        Args:
            r: The distance (L) from the well's axis. Up to ``radius`` it gives the level in the
                well, and beyond it the mean over the aquifer's thickness.
            depth: Of a piezometer, below the aquifer's top (L).
            height: Of a piezometer in the aquitard, above the aquifer's top (L).
        """
        r, elevation = locate(self.well, *_checks.aligned(r=r, depth=depth, height=height))
        _checks.result_size("times by r", self.times.size * r.size)
        return np.array([self._sample(step, r, elevation) for step in range(self.times.size)])

    def _sample(self, step: int, r: Array, elevation: Array) -> Array:
        steps, shares = np.zeros((r.size, 1), dtype=int), np.ones((r.size, 1))
        states = self._states[step : step + 1]
        values = self._mesh.sample(states, steps, shares, r.ravel(), elevation.ravel())
        return values.reshape(r.shape)

    def to_frame(self) -> pd.DataFrame:
        """The drawdown in the well, and the budget, with a row for each time."""
        frame = self.budget.to_frame()
        frame.insert(0, "drawdown", self.drawdown(self.well.radius))
        return frame

    def plot(self, t: float | None = None, *, ax: Axes | None = None) -> Axes:
        """Plot contours of drawdown in cross-section.

        Args:
            t: One of ``times``; by default, the latest.
            ax: The axes to draw on, which are returned; by default, new ones.
        """
        from wellflow.plots.near_well import cross_section

        t = float(self.times.max()) if t is None else _checks.number("t", t)
        step = int(np.argmin(np.abs(self.times - t)))
        if not math.isclose(self.times[step], t):
            raise InputError(
                f"t must be one of the run's times; got {t:g}, and the nearest is "
                f"{self.times[step]:g}"
            )
        site, edges = self.well, self._mesh.elevations
        # Out to where the cone has all but vanished.
        size = np.abs(self._states[step, :-1, ::DEGREE]).max(axis=0)
        last = np.flatnonzero(size[:-1] >= 1e-3 * size[:-1].max())[-1]
        r = np.geomspace(site.radius, self._mesh.radii[last + 1], 160)
        even = np.linspace(edges[0], site.aquitard.thickness if site.aquitard else 0.0, 80)
        elevation = np.union1d(even, edges)
        top, bottom = site.open_interval
        values = self._sample(step, *np.meshgrid(r, elevation))
        return cross_section(r, elevation, values, screen=(-bottom, -top), time=t, ax=ax)
