"""What a grid's simulation gives: heads, hydrographs and the water budget."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import TYPE_CHECKING, ClassVar, Generic, TypeVar

import numpy as np

from wellflow import _checks
from wellflow._checks import Array, Indices
from wellflow.errors import Caveat, InputError
from wellflow.models import maps
from wellflow.models.grid.labels import LAYERS
from wellflow.models.results import Frozen

if TYPE_CHECKING:
    import pandas as pd
    import xarray as xr
    from matplotlib.axes import Axes
    from numpy.typing import ArrayLike

    from wellflow._files import PathLike

#: The accounts of one aquifer.
TERMS = ("storage", "wells", "recharge", "edges", "fixed_heads", "leakage")
_Budget = TypeVar("_Budget", bound="Accounts")


def net_inflow(term: str, meaning: str) -> property:
    """The property of a budget for one of its terms."""

    def net(self: Accounts) -> Array:
        flows = self._flows[..., self._terms.index(term), :]
        return flows[..., 0] - flows[..., 1]

    net.__doc__ = meaning
    return property(net)


@dataclass(frozen=True, eq=False, repr=False)
class Accounts(Frozen):
    """Flows in volume per time: one value for each step, or a single one for a steady state.

    Each term is a net inflow, so pumping is negative and release from storage positive.
    """

    _flows: Array  # (..., term, in or out)
    _times: Array | None
    _terms: ClassVar[tuple[str, ...]]

    storage = net_inflow("storage", "Water released from storage.")
    wells = net_inflow("wells", "Water injected, less water pumped.")
    recharge = net_inflow("recharge", "Recharge on the cells whose heads are free.")
    fixed_heads = net_inflow("fixed_heads", "Inflow from the cells of fixed head.")

    @property
    def inflow(self) -> Array:
        """All inflows, summed cell by cell."""
        return self._flows[..., 0].sum(axis=-1)

    @property
    def outflow(self) -> Array:
        """All outflows, summed cell by cell."""
        return self._flows[..., 1].sum(axis=-1)

    @property
    def discrepancy(self) -> Array:
        """Inflow less outflow, as a share of the greater; zero if nothing flows."""
        flow = np.maximum(self.inflow, self.outflow)
        return (self.inflow - self.outflow) / np.where(flow > 0, flow, 1.0)

    def to_frame(self) -> pd.DataFrame:
        """A row for each step, with the inflow and the outflow of each term apart."""
        import pandas as pd

        frame = pd.DataFrame(
            self._flows.reshape(-1, 2 * len(self._terms)),
            columns=[f"{term}_{way}" for term in self._terms for way in ("in", "out")],
            index=None if self._times is None else pd.Index(self._times, name="time"),
            copy=True,
        )
        return frame.assign(inflow=self.inflow, outflow=self.outflow, discrepancy=self.discrepancy)

    def __repr__(self) -> str:
        last = ", ".join(f"{term} {np.ravel(getattr(self, term))[-1]:.6g}" for term in self._terms)
        steps = "" if self._times is None else f" of {self._times.size:,} steps; in the last"
        return f"<Budget{steps}: {last}>"


@dataclass(frozen=True, eq=False, repr=False)
class Budget(Accounts):
    """The water budget of a ``Grid``. Each term is a net inflow, in volume per time."""

    _terms = TERMS
    edges = net_inflow("edges", "Inflow across the edges.")
    leakage = net_inflow("leakage", "Inflow from rivers and through aquitards.")


class Mapped:
    """Heads on their way to a table, a plot or a GIS."""

    heads: Array
    x: Array
    y: Array

    def to_xarray(self) -> xr.DataArray:
        """The heads by (time, layer, y, x), less the axes that they lack. Layers count from 0."""
        axes = self._time_axis()
        if self.heads.ndim > len(axes) + 2:
            axes["layer"] = np.arange(self.heads.shape[-3])
        return maps.labelled("head", self.heads, {**axes, "y": self.y, "x": self.x})

    def to_geojson(
        self,
        path: PathLike | None = None,
        *,
        step: int | None = None,
        layer: int | None = None,
        levels: int | ArrayLike = 12,
        crs: int | str | None = None,
    ) -> maps.GeoJSON:
        """The contours of ``plot`` as GeoJSON, which is also written to ``path`` if that is given.

        Args:
            path: A file to write.
            step: A kept step, by default the last.
            layer: From 0; by default the water table.
            levels: The contours, or their number.
            crs: The system of the grid's coordinates, as ``"EPSG:28992"``.
        """
        heads, time = self._at_step(step)
        grid = self.x, self.y, self._shown(heads, layer)
        return maps.contours("head", grid, levels, time=time, crs=crs, path=path)

    def _plot(
        self, step: int | None, layer: int | None, levels: int | ArrayLike, ax: Axes | None
    ) -> Axes:
        """A contour map, or the profile of a single row or column."""
        from wellflow.plots.contours import contour_map
        from wellflow.plots.heads import profile

        heads, time = self._at_step(step)
        shown = self._shown(heads, layer)
        if self.y.size == 1:
            return dated(profile(self.x, shown[0], along="x", ax=ax), time)
        if self.x.size == 1:
            return dated(profile(self.y, shown[:, 0], along="y", ax=ax), time)
        return dated(contour_map(self.x, self.y, shown, label="head", levels=levels, ax=ax), time)

    def _frame(self) -> pd.DataFrame:
        """A row for each head that is not NaN."""
        import pandas as pd

        where = np.nonzero(~np.isnan(self.heads))
        times = {name: np.take(values, where[0]) for name, values in self._time_axis().items()}
        cell = where[len(times) :]
        indices = dict(zip(LAYERS[-len(cell) :], cell, strict=True))
        centres = {"x": self.x[cell[-1]], "y": self.y[cell[-2]]}
        return pd.DataFrame({**times, **indices, **centres, "head": self.heads[where]})

    def _time_axis(self) -> dict[str, ArrayLike]:
        return {}

    def _at_step(self, step: int | None) -> tuple[Array, float | None]:
        if step is not None:
            raise InputError("a steady state has no steps; leave out step")
        return self.heads, None

    def _shown(self, heads: Array, layer: int | None) -> Array:
        if layer is not None:
            raise InputError("a wf.Grid has no layers; leave out layer")
        return heads


@dataclass(frozen=True, eq=False, repr=False)
class Run(Frozen, Mapped, Generic[_Budget]):
    """What the runs of all grids hold. The head of an inactive cell is NaN."""

    times: Array
    heads: Array
    kept: Indices
    hydrographs: Array
    observed: tuple[str, ...]
    budget: _Budget
    iterations: Indices
    x: Array
    y: Array
    warnings: tuple[Caveat, ...] = field(default=(), kw_only=True)

    def to_frame(self, what: str = "heads") -> pd.DataFrame:
        """The kept ``"heads"``, a row for each step and active cell, or the ``"hydrographs"``.

        Args:
            what: One of those two.
        """
        import pandas as pd

        if _checks.choice("what", what, ("heads", "hydrographs")) == "hydrographs":
            times = pd.Index(self.times, name="time")
            return pd.DataFrame(self.hydrographs, times, list(self.observed), copy=True)
        return self._frame()

    def _time_axis(self) -> dict[str, ArrayLike]:
        return {"time": self.times[self.kept]}

    def _at_step(self, step: int | None) -> tuple[Array, float | None]:
        """The heads of a kept step, by default the last, and its time."""
        if not self.kept.size:
            raise InputError("this run kept no heads; simulate with keep='last' or 'all'")
        steps = self.times.size
        if step is not None:
            step = _checks.count("step", step, least=-steps, most=steps - 1) % steps
            if step not in self.kept:
                raise InputError(f"the heads of step {step} were not kept; add it to keep=")
        index = -1 if step is None else np.searchsorted(self.kept, step)
        return self.heads[index], float(self.times[self.kept[index]])

    def plot_hydrographs(self, *, ax: Axes | None = None) -> Axes:
        """The heads of the observed cells against time.

        Args:
            ax: The axes to draw on.
        """
        from wellflow.plots.heads import hydrographs

        if not self.observed:
            raise InputError("this run observed no cells; simulate with observe=[(row, column)]")
        return hydrographs(self.times, self.hydrographs, self.observed, ax=ax)

    def __repr__(self) -> str:
        return (
            f"<{type(self).__name__} of {self.times.size:,} steps to time {self.times[-1]:.6g}: "
            f"heads {self.heads.shape}, hydrographs {self.hydrographs.shape}>"
        )


@dataclass(frozen=True, eq=False, repr=False)
class GridRun(Run[Budget]):
    """The result of ``Grid.simulate``; ``heads`` is (kept step, row, column).

    Args:
        times: The end of every step [T].
        heads, kept: The kept steps' heads [L], NaN in inactive cells, and their numbers.
        hydrographs, observed: The heads as (step, observed cell) [L], and those cells' names.
        budget: The flows of water [L3/T].
        iterations: Of the linear solver.
        x, y: The centres of the columns and the rows [L].
        warnings: The caveats of the run.
    """

    def plot(
        self, step: int | None = None, *, levels: int | ArrayLike = 12, ax: Axes | None = None
    ) -> Axes:
        """A contour map of a kept step, by default the last; of a single row, its profile.

        Args:
            step: A kept step, by default the last.
            levels: The contours, or their number.
            ax: The axes to draw on.
        """
        return self._plot(step, None, levels, ax)


@dataclass(frozen=True, eq=False, repr=False)
class State(Frozen, Mapped, Generic[_Budget]):
    """What the steady states of all grids hold. The head of an inactive cell is NaN."""

    heads: Array
    budget: _Budget
    iterations: int
    x: Array
    y: Array
    warnings: tuple[Caveat, ...] = field(default=(), kw_only=True)

    def to_frame(self) -> pd.DataFrame:
        """The heads, a row for each active cell."""
        return self._frame()

    def __repr__(self) -> str:
        return f"<{type(self).__name__}: heads {self.heads.shape}>"


@dataclass(frozen=True, eq=False, repr=False)
class SteadyState(State[Budget]):
    """The result of ``Grid.steady``.

    Args:
        heads: As (row, column) [L], NaN in inactive cells.
        budget: The flows of water [L3/T].
        iterations: Of the linear solver.
        x, y: The centres of the columns and the rows [L].
        warnings: The caveats of the run.
    """

    def plot(self, *, levels: int | ArrayLike = 12, ax: Axes | None = None) -> Axes:
        """A contour map of the heads; of a single row or column, its profile.

        Args:
            levels: The contours, or their number.
            ax: The axes to draw on.
        """
        return self._plot(None, None, levels, ax)


def dated(ax: Axes, time: float | None) -> Axes:
    """The axes, with a step's time as their title."""
    if time is not None:
        ax.set_title(f"Time {time:.4g}")
    return ax
