"""The map of a well field."""

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from numpy.typing import ArrayLike

from wellflow.plots.contours import contour_map

Point = tuple[float, float]


def drawdown_map(
    x: np.ndarray,
    y: np.ndarray,
    drawdown: np.ndarray,
    wells: np.ndarray,
    lines: Sequence[tuple[Point, Point, bool]],
    *,
    title: str,
    levels: int | ArrayLike = 12,
    ax: Axes | None = None,
) -> Axes:
    """Contours of ``drawdown[y, x]``, with wells and with lines (p, q, whether it is a river)."""
    ax = contour_map(x, y, drawdown, label="drawdown", levels=levels, ax=ax)
    ax.plot(*wells.T, "o", color="#b3261e", markersize=4, label="well")
    for p, q, is_river in lines:
        style = ("river", "#1f77b4") if is_river else ("barrier", "black")
        ax.axline(p, q, label=style[0], color=style[1], linewidth=2.5)
    handles, labels = ax.get_legend_handles_labels()
    distinct = dict(zip(labels, handles, strict=True))
    ax.legend(distinct.values(), distinct.keys(), loc="upper right", fontsize=8)
    ax.set(xlim=(x[0], x[-1]), ylim=(y[0], y[-1]), title=title)
    return ax
