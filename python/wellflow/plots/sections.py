"""A vertical section through the cells of a layered grid."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection

from wellflow.plots.canvas import axes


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
