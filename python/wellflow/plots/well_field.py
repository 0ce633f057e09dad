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
    lines: Sequence[tuple[Point, Point, str]],
    *,
    title: str,
    levels: int | ArrayLike = 12,
    ax: Axes | None = None,
) -> Axes:
    """Contours of ``drawdown[y, x]``, with wells and with lines (p, q, kind)."""
    ax = contour_map(x, y, drawdown, label="drawdown", levels=levels, ax=ax)
    ax.plot(*wells.T, "o", color="#b3261e", markersize=4, label="well")
    for p, q, kind in lines:
        colour, width = (
            "black" if kind == "barrier" else "#1f77b4",
            1.2 if kind == "stream" else 2.5,
        )
        ax.axline(p, q, label=kind, color=colour, linewidth=width)
    handles, labels = ax.get_legend_handles_labels()
    distinct = dict(zip(labels, handles, strict=True))
    ax.legend(distinct.values(), distinct.keys(), loc="upper right", fontsize=8)
    ax.set(xlim=(x[0], x[-1]), ylim=(y[0], y[-1]), title=title)
    return ax
