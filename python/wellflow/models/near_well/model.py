"""Flow close to a well, by finite elements, with Forchheimer's non-Darcy losses."""

from __future__ import annotations

import math
from dataclasses import KW_ONLY, dataclass, replace
from typing import TYPE_CHECKING, Any

import numpy as np

from wellflow import _checks
from wellflow._checks import Array
from wellflow.errors import InputError
from wellflow.models.aquifers import AquiferAquitard, Confined, WaterTable
from wellflow.models.near_well.mesh import aquitard_of, locate
from wellflow.models.near_well.results import NearWellRun, TypeCurves, water_budget
from wellflow.models.near_well.steps import march, mesh_for, split_into_periods
from wellflow.models.schedule import Schedule, as_schedule

if TYPE_CHECKING:
    from numpy.typing import ArrayLike


@dataclass(frozen=True)
class NearWell:
    """A well in an aquifer whose gradient is ``v / K + forchheimer * v**2`` at the flux v.

    This is the axisymmetric model of Dudgeon, Huyakorn and Swan's Report 126. The mesh and the
    time steps are chosen for each call.

    Attributes:
        aquifer: A ``Confined`` or an ``AquiferAquitard``.
        thickness: Of the aquifer. K is its transmissivity over this.
        radius: Of the screen.
        forchheimer: The report's b, in time squared over length squared. Zero is Darcy's law.
        casing_radius: Where the water level moves. Zero leaves out the casing's storage.
        screen: The depths of its top and bottom below the aquifer's top. By default, all of it.
        anisotropy: The aquifer's vertical conductivity over its horizontal.
        isotropic_aquitard: Let water move sideways in the aquitard too. By default it moves only
            vertically, as in the report's equations and in ``AquiferAquitard``.
        refinement: Divides the size of every element and time step.
        max_iterations: Of Newton's method in one step, beyond which the model raises.
    """

    aquifer: Confined | AquiferAquitard
    _: KW_ONLY
    thickness: float
    radius: float
    forchheimer: float = 0.0
    casing_radius: float = 0.0
    screen: tuple[float, float] | None = None
    anisotropy: float = 1.0
    isotropic_aquitard: bool = False
    refinement: float = 1.0
    max_iterations: int = 100

    def __post_init__(self) -> None:
        if not isinstance(self.aquifer, Confined | AquiferAquitard):
            raise InputError(
                f"aquifer must be a wf.Confined or a wf.AquiferAquitard; got {self.aquifer!r:.60}"
            )
        if self.isotropic_aquitard not in (True, False):
            raise InputError(
                f"isotropic_aquitard must be True or False; got {self.isotropic_aquitard!r:.60}"
            )
        _checks.settle_numbers(self, "positive", "thickness", "radius", "anisotropy", "refinement")
        if not 0.5 <= self.refinement <= 16:
            raise InputError(f"refinement must be from 0.5 to 16; got {self.refinement:g}")
        _checks.settle(
            self,
            forchheimer=_checks.number("forchheimer", self.forchheimer, "non-negative"),
            casing_radius=_checks.number("casing_radius", self.casing_radius, "non-negative"),
            screen=_checked_screen(self.screen, self.thickness),
            max_iterations=_checks.count("max_iterations", self.max_iterations, most=10_000),
        )

    def drawdown(
        self,
        r: ArrayLike,
        t: ArrayLike,
        rate: float | Schedule = 1.0,
        *,
        depth: ArrayLike | None = None,
        height: ArrayLike | None = None,
    ) -> Array:
        """Drawdown at distance ``r`` and time ``t``. One call is one simulation.

        It is the mean over the aquifer's thickness, or the level in the well where ``r`` is no
        more than its radius. For a piezometer, give its ``depth`` below the aquifer's top or its
        ``height`` above it, in the aquitard. All of these broadcast.
        """
        times = _checks.array("t", t)
        r, elevation, times = locate(self, r, depth, height, t=times)
        shape, r, elevation = r.shape, r.ravel(), elevation.ravel()
        periods = split_into_periods(as_schedule(rate), times.ravel())
        mesh = mesh_for(self, periods)
        values = np.zeros(r.size)
        for places, states, steps, shares in march(self, mesh, periods):
            values[places] = mesh.sample(states, steps, shares, r[places], elevation[places])
        return values.reshape(shape)[()]

    def simulate(self, t: ArrayLike, rate: float | Schedule = 1.0) -> NearWellRun:
        """The whole cross-section, and the water budget, at each of the times ``t``."""
        times, schedule = _checks.vector("t", t), as_schedule(rate)
        periods = split_into_periods(schedule, times)
        mesh = mesh_for(self, periods)
        shape = (times.size, mesh.shape[0] + 1, mesh.shape[1])
        _checks.result_size(f"the cross-section at {times.size:,} times", math.prod(shape))
        kept = np.zeros(shape)
        for places, states, steps, shares in march(self, mesh, periods):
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
        """The non-Darcy type curves of the report's Figure 3.23, in the well or at ``r``.

        There is one for each ``nonlinearity``, ``b Q T / (8 pi thickness**2 r)``, which takes the
        place of this well's own b. ``inverse_u`` is ``4 T t / (r**2 S)``, where S adds the
        aquitard's storage and specific yield to the aquifer's; by default it is 1e4 to 1e8.
        """
        lambdas = _checks.vector("nonlinearity", nonlinearity, "non-negative")
        given = np.logspace(4, 8, 41) if inverse_u is None else inverse_u
        inverse = _checks.vector("inverse_u", given, "positive")
        r = self.radius if r is None else max(_checks.number("r", r, "non-negative"), self.radius)
        transmissivity, storage = self.aquifer.transmissivity, self.aquifer.storativity
        if aquitard := aquitard_of(self):
            storage += aquitard.specific_storage * aquitard.thickness
            storage += aquitard.top.specific_yield if isinstance(aquitard.top, WaterTable) else 0
        t = inverse * r**2 * storage / (4 * transmissivity)
        # At this rate the drawdown is W itself.
        rate = 4 * math.pi * transmissivity
        unit_b = 8 * math.pi * self.thickness**2 * r / (rate * transmissivity)
        curves = [replace(self, forchheimer=b).drawdown(r, t, rate) for b in lambdas * unit_b]
        return TypeCurves(lambdas, inverse, np.array(curves))


def _checked_screen(screen: Any, thickness: float) -> tuple[float, float] | None:
    """The depths of a partial screen, or None for one that spans the aquifer."""
    if screen is None:
        return None
    depths = _checks.vector("screen", screen)
    # An end that misses the aquifer's by rounding would leave a sliver of an element.
    slack = 1e-6 * thickness
    if depths.size != 2 or not -slack <= depths[0] < depths[1] - slack <= thickness:
        raise InputError(
            "screen must be the depths (top, bottom) below the aquifer's top, with "
            f"0 <= top < bottom <= {thickness:g}; got {screen!r:.60}"
        )
    top = 0.0 if depths[0] < slack else float(depths[0])
    bottom = thickness if depths[1] > thickness - slack else float(depths[1])
    return None if (top, bottom) == (0.0, thickness) else (top, bottom)
