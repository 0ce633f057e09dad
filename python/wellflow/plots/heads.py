"""Heads against time and along a line."""

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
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
