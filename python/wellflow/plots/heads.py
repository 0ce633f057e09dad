"""A grid's heads: against time, along a line, and in a vertical section."""

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection
from numpy.typing import ArrayLike

from wellflow.plots.canvas import axes, literal

#: Steps that grow by more than this, first to last, are drawn on a logarithmic axis.
_LOGARITHMIC_GROWTH = 30


def hydrographs(
    times: ArrayLike, heads: ArrayLike, names: Sequence[str], *, ax: Axes | None = None
) -> Axes:
    """A line for each column of ``heads[step, place]``."""
    ax, t = axes(ax), np.asarray(times)
    for name, series in zip(names, np.transpose(heads), strict=True):
        ax.plot(t, series, marker="." if t.size < 50 else None, label=literal(name))
    steps = np.diff(t)
    if steps.size and t[0] > 0 and steps[-1] > _LOGARITHMIC_GROWTH * steps[0]:
        ax.set_xscale("log")
    ax.set(xlabel="time", ylabel="head")
    ax.grid(alpha=0.3)
    ax.legend()
    return ax


def profile(positions: ArrayLike, heads: ArrayLike, *, along: str, ax: Axes | None = None) -> Axes:
    """The heads along one row or column of cells."""
    ax = axes(ax)
    ax.plot(positions, heads, marker="." if np.size(heads) < 50 else None)
    ax.set(xlabel=along, ylabel="head")
    ax.grid(alpha=0.3)
    return ax


def section(
    edges: np.ndarray,
    levels: np.ndarray,
    heads: np.ndarray,
    active: np.ndarray,
    convertible: np.ndarray,
    *,
    along: str,
    ax: Axes | None = None,
) -> Axes:
    """Arrays are (layer, cell), and ``levels`` has the top as well. A dry cell's head is NaN."""
    ax = axes(ax)
    top, bottom, wet = levels[:-1], levels[1:], ~np.isnan(heads)
    water = np.where(convertible, np.fmin(heads, top), top)
    start, end = (np.broadcast_to(side, top.shape) for side in (edges[:-1], edges[1:]))

    def boxes(cells: np.ndarray, roof: np.ndarray) -> np.ndarray:
        corners = [(start, bottom), (end, bottom), (end, roof), (start, roof)]
        return np.moveaxis(np.array(corners)[..., cells], -1, 0)

    ax.add_collection(PolyCollection(list(boxes(active, top)), facecolors="0.92", linewidths=0))
    filled = PolyCollection(
        list(boxes(wet, water)), array=heads[wet], cmap="YlGnBu", edgecolors="face", linewidths=0.2
    )
    ax.add_collection(filled)
    ax.hlines(bottom[active], start[active], end[active], colors="0.35", linewidths=0.4)
    table = wet & (water < top)
    ax.hlines(water[table], start[table], end[table], colors="navy", linewidths=1.5)
    ax.autoscale_view()
    ax.figure.colorbar(filled, ax=ax, label="head")
    ax.set(xlabel=along, ylabel="level")
    return ax
