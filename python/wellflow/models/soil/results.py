"""What a column's run gives: heads, moisture and the water budget."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from wellflow import _checks
from wellflow._checks import Array, Indices
from wellflow.errors import InputError
from wellflow.models.results import Frozen
from wellflow.models.schedule import Schedule
from wellflow.models.soil.mesh import Mesh

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.axes import Axes
    from numpy.typing import ArrayLike

#: The most times that a plot of moisture by depth and time draws, and the most profiles unasked.
_COLUMNS, _PROFILES = 4000, 6


@dataclass(frozen=True, eq=False, repr=False)
class SoilBudget(Frozen):
    """A soil column's water budget: depths of water (L), as totals from time zero to each time.

    ``infiltration + irrigation = evaporation + transpiration + drainage + storage_change``

    Attributes:
        times: Those of the run (T). Every other attribute has their shape.
        rain, runoff: What reached the surface, and what ran off it.
        irrigation: What kept the roots from drought, with ``irrigate``.
        infiltration: The rain, less runoff and the pond's growth; or the inflow at a fixed head.
        evaporation, transpiration: The actual amounts.
        drainage: Out through the base; negative where a water table feeds the soil.
        storage_change: Found from the heads, and not as the remainder.
        shortfall: The transpiration that drought prevented.
        discrepancy: The water unaccounted for, over all that was there at first or has come in.
    """

    times: Array
    rain: Array
    irrigation: Array
    runoff: Array
    infiltration: Array
    evaporation: Array
    transpiration: Array
    drainage: Array
    storage_change: Array
    shortfall: Array
    discrepancy: Array

    def to_frame(self) -> pd.DataFrame:
        """A row for each time."""
        import pandas as pd

        return pd.DataFrame(self._terms(), pd.Index(self.times, name="time"))

    def plot(self, *, ax: Axes | None = None) -> Axes:
        """Plot each term that is not zero against time.

        Args:
            ax: The axes to draw on, which are returned; by default, new ones.
        """
        from wellflow.plots.soil import budget

        terms = self._terms()
        del terms["discrepancy"], terms["infiltration" if self.rain.any() else "rain"]
        return budget(self.times, terms, ax=ax)

    def _terms(self) -> dict[str, Array]:
        return {name: values for name, values in vars(self).items() if name != "times"}

    def __repr__(self) -> str:
        last = ", ".join(f"{name} {values[-1]:.6g}" for name, values in self._terms().items())
        return f"<SoilBudget at time {self.times[-1]:g}: {last}>"


@dataclass(frozen=True, eq=False, repr=False)
class SoilRun(Frozen):
    """A soil column at each of the times asked for.

    Attributes:
        times: As they were given (T).
        depths: Of the nodes, below the surface (L).
        storage, pond: The depth of water (L) in the soil and on it, at each time.
        budget: The totals since time zero.
        steps: How many time steps were taken.
    """

    times: Array
    depths: Array
    storage: Array
    pond: Array
    budget: SoilBudget
    steps: int
    _heads: Array
    _mesh: Mesh

    def __getstate__(self) -> dict[str, Any]:
        return super().__getstate__() | {"_mesh": tuple(self._mesh)}

    def __setstate__(self, state: dict[str, Any]) -> None:
        super().__setstate__(state | {"_mesh": Mesh(*state["_mesh"])})

    def pressure_head(self, depth: ArrayLike | None = None) -> Array:
        """The pressure head (L), as (time, depth).

        Args:
            depth: Below the surface (L); by default, at the nodes.
        """
        cell, share = self._locate(depth)
        return self._heads[:, cell] * (1 - share) + self._heads[:, cell + 1] * share

    def moisture(self, depth: ArrayLike | None = None) -> Array:
        """The moisture content, as (time, depth). On a contact it is the lower soil's.

        Args:
            depth: Below the surface (L); by default, at the nodes.
        """
        return self._moisture(depth, np.arange(self.times.size))

    def recharge(self) -> Schedule:
        """The mean rate of drainage between the times, for a ``Grid``; zero after the last."""
        times, first = np.unique(np.append(0.0, self.times), return_index=True)
        drained = np.append(0.0, self.budget.drainage)[first]
        return Schedule(times, np.append(np.diff(drained) / np.diff(times), 0.0))

    def to_frame(self) -> pd.DataFrame:
        """A row for each time, with the storage, the pond and the budget."""
        frame = self.budget.to_frame()
        frame.insert(0, "storage", self.storage)
        frame.insert(1, "pond", self.pond)
        return frame

    def plot(self, *, ax: Axes | None = None) -> Axes:
        """Plot moisture by depth and time.

        Args:
            ax: The axes to draw on, which are returned; by default, new ones.
        """
        from wellflow.plots.soil import moisture_map

        rows = self._evenly_chosen_rows(_COLUMNS)
        depths = self._plot_depths()
        moisture = self._moisture(depths, rows)
        return moisture_map(self.times[rows], depths, moisture, self._contacts(), ax=ax)

    def plot_profiles(
        self, times: ArrayLike | None = None, *, of: str = "moisture", ax: Axes | None = None
    ) -> Axes:
        """Plot profiles against depth.

        Args:
            times: Some of the run's times; by default, up to six.
            of: ``"moisture"`` or ``"pressure_head"``.
            ax: The axes to draw on, which are returned; by default, new ones.
        """
        from wellflow.plots.soil import profiles

        rows = self._evenly_chosen_rows(_PROFILES) if times is None else self._rows(times)
        if _checks.choice("of", of, ("moisture", "pressure_head")) == "moisture":
            depths = self._plot_depths()
            values, label = self._moisture(depths, rows), "moisture content"
        else:
            depths, values, label = self.depths, self._heads[rows], "pressure head"
        return profiles(self.times[rows], depths, values, self._contacts(), label=label, ax=ax)

    def _locate(self, depth: ArrayLike | None) -> tuple[Indices, Array]:
        """The cell of each depth, and how far down it."""
        z = self.depths if depth is None else _checks.array("depth", depth, "non-negative")
        nodes = self.depths
        # A sum of thicknesses may miss the number that the user has in mind by its last bits.
        rounding = 1e-12 * nodes[-1]
        if np.any(z > nodes[-1] + rounding):
            raise InputError(f"depth must be at most the column's, {nodes[-1]:g}; got {z.max():g}")
        _checks.result_size("times by depths", self.times.size * z.size)
        cell = np.asarray(np.searchsorted(nodes[1:-1], z + rounding, side="right"))
        return cell, np.clip((z - nodes[cell]) / (nodes[cell + 1] - nodes[cell]), 0.0, 1.0)

    def _moisture(self, depth: ArrayLike | None, rows: Indices) -> Array:
        """Linear within each cell, so that its integral is the storage."""
        cell, share = self._locate(depth)
        layer = np.searchsorted(self._mesh.contacts, cell, side="right") - 1
        moisture = np.empty((rows.size, *cell.shape))
        for k in np.unique(layer):
            here, soil = layer == k, self._mesh.soils[k]
            above, below = (
                soil.moisture(self._heads[np.ix_(rows, cell[here] + j)]) for j in (0, 1)
            )
            moisture[:, here] = above + (below - above) * np.asarray(share)[here]
        return moisture

    def _contacts(self) -> Array:
        return self.depths[self._mesh.contacts[1:-1]]

    def _plot_depths(self) -> Array:
        """The nodes, and a depth just above each contact."""
        return np.union1d(self.depths, self._contacts() - 1e-10 * self.depths[-1])

    def _evenly_chosen_rows(self, most: int) -> Indices:
        """Up to so many of the times, in order."""
        _, rows = np.unique(self.times, return_index=True)
        return rows[np.linspace(0, rows.size - 1, min(most, rows.size)).round().astype(int)]

    def _rows(self, times: ArrayLike) -> Indices:
        wanted = _checks.vector("times", times, most=1000)
        rows = np.array([np.abs(self.times - time).argmin() for time in wanted])
        if (missed := np.flatnonzero(~np.isclose(self.times[rows], wanted, 1e-6, 0))).size:
            raise InputError(
                f"the run has no time {wanted[missed[0]]:g}; the nearest is "
                f"{self.times[rows[missed[0]]]:g}"
            )
        return rows

    def __repr__(self) -> str:
        return (
            f"<SoilRun of {self.times.size:,} times to {self.times.max():g}, on "
            f"{self.depths.size:,} nodes in {self.steps:,} steps>"
        )
