"""What the near-well model returns: a run with its water budget, and type curves."""

from __future__ import annotations

import math
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

import numpy as np

from wellflow import _checks
from wellflow._checks import Array
from wellflow.errors import InputError
from wellflow.models.near_well.mesh import DEGREE, Mesh, aquitard_of, locate
from wellflow.models.results import Frozen
from wellflow.models.schedule import Schedule

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.axes import Axes
    from numpy.typing import ArrayLike

    from wellflow.models.near_well.model import NearWell


@dataclass(frozen=True, eq=False)
class NearWellBudget(Frozen):
    """The volume pumped by each time, and the volumes that each source has given."""

    times: Array
    pumped: Array
    casing: Array
    aquifer: Array
    aquitard: Array
    #: From the water table, or across a top whose head is fixed.
    top: Array
    #: The sources less what was pumped, over all the water that the pump has moved either way.
    discrepancy: Array

    def to_frame(self) -> pd.DataFrame:
        """A row for each time."""
        import pandas as pd

        columns = dict(vars(self))
        return pd.DataFrame(columns, pd.Index(columns.pop("times"), name="time"))


def water_budget(
    well: NearWell, mesh: Mesh, times: Array, schedule: Schedule, states: Array
) -> NearWellBudget:
    """Each source is measured from the states; none is found as the remainder."""
    edges = np.append(schedule.times, max(times.max(), schedule.times[-1]))
    pumped, moved = (
        np.interp(times, edges, np.append(0.0, np.cumsum(rates * np.diff(edges))))
        for rates in (schedule.rates, np.abs(schedule.rates))
    )
    by_row = states @ mesh.area()
    casing = math.pi * well.casing_radius**2 * states[:, mesh.screen[0], 0]
    aquifer = by_row[:, :-1] @ mesh.over_height(mesh.specific_storage * mesh.in_aquifer)
    aquitard = by_row[:, :-1] @ mesh.over_height(mesh.specific_storage * ~mesh.in_aquifer)
    top = by_row[:, -1].copy()
    discrepancy = (casing + aquifer + aquitard + top - pumped) / np.where(moved > 0, moved, 1.0)
    return NearWellBudget(times, pumped, casing, aquifer, aquitard, top, discrepancy)


@dataclass(frozen=True, eq=False)
class NearWellRun(Frozen):
    """The cross-section of a ``NearWell`` at each of ``times``, and its ``budget``."""

    well: NearWell
    times: Array
    budget: NearWellBudget = field(repr=False)
    _mesh: Mesh = field(repr=False)
    _states: Array = field(repr=False)

    def drawdown(
        self, r: ArrayLike, *, depth: ArrayLike | None = None, height: ArrayLike | None = None
    ) -> Array:
        """As ``NearWell.drawdown``, with no new simulation: (time, then the points' shape)."""
        r, elevation = locate(self.well, r, depth, height)
        _checks.result_size("times by r", self.times.size * r.size)
        return np.array([self._sample(step, r, elevation) for step in range(self.times.size)])

    def _sample(self, step: int, r: Array, elevation: Array) -> Array:
        steps, shares = np.zeros((r.size, 1), dtype=int), np.ones((r.size, 1))
        states = self._states[step : step + 1]
        return self._mesh.sample(states, steps, shares, r.ravel(), elevation.ravel()).reshape(
            r.shape
        )

    def to_frame(self) -> pd.DataFrame:
        """The drawdown in the well, and the budget, with a row for each time."""
        frame = self.budget.to_frame()
        frame.insert(0, "drawdown", self.drawdown(self.well.radius))
        return frame

    def plot(self, t: float | None = None, *, ax: Axes | None = None) -> Axes:
        """Contours of drawdown in cross-section at one of ``times``; by default the latest."""
        from wellflow.plots.near_well import cross_section

        t = float(self.times.max()) if t is None else _checks.number("t", t)
        step = int(np.argmin(np.abs(self.times - t)))
        if not math.isclose(self.times[step], t):
            raise InputError(
                f"t must be one of the run's times; got {t:g}, and the nearest is "
                f"{self.times[step]:g}"
            )
        well, edges = self.well, self._mesh.elevations
        aquitard = aquitard_of(well)
        # Out to where the cone has all but vanished.
        size = np.abs(self._states[step, :-1, ::DEGREE]).max(axis=0)
        last = np.flatnonzero(size[:-1] >= 1e-3 * size[:-1].max())[-1]
        r = np.geomspace(well.radius, self._mesh.radii[last + 1], 160)
        even = np.linspace(edges[0], aquitard.thickness if aquitard else 0.0, 80)
        elevation = np.union1d(even, edges)
        top, bottom = well.screen or (0.0, well.thickness)
        values = self._sample(step, *np.meshgrid(r, elevation))
        return cross_section(r, elevation, values, screen=(-bottom, -top), time=t, ax=ax)


@dataclass(frozen=True, eq=False)
class TypeCurves(Frozen):
    """``w[i, j]`` is ``4 pi T s / Q`` at ``nonlinearity[i]`` and ``inverse_u[j]``."""

    nonlinearity: Array
    inverse_u: Array
    w: Array

    def to_frame(self) -> pd.DataFrame:
        """A column for each curve."""
        import pandas as pd

        return pd.DataFrame(
            self.w.T,
            pd.Index(self.inverse_u, name="inverse_u"),
            pd.Index(self.nonlinearity, name="nonlinearity"),
        )

    def plot(self, *, ax: Axes | None = None) -> Axes:
        """The curves on logarithmic axes."""
        from wellflow.plots.near_well import type_curves

        return type_curves(self.inverse_u, self.nonlinearity, self.w, ax=ax)
