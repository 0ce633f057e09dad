"""A cross-section beside a well, and non-Darcy type curves."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import LogFormatter
from numpy.typing import NDArray

from wellflow.plots.canvas import axes
from wellflow.plots.contours import contour_map


def cross_section(
    r: NDArray[np.float64],
    elevation: NDArray[np.float64],
    drawdown: NDArray[np.float64],
    *,
    screen: tuple[float, float],
    time: float,
    ax: Axes | None = None,
) -> Axes:
    """Contours of ``drawdown[elevation, r]``. Elevation is zero at the aquifer's top."""
    ax = axes(ax)
    ax.set_xscale("log")
    # Ripples about zero ahead of the front would otherwise be contoured.
    floor = 1e-4 * drawdown.flat[np.abs(drawdown).argmax()]
    shown = np.where(np.abs(drawdown) < abs(floor), floor, drawdown)
    contour_map(r, elevation, shown, label="drawdown", ax=ax)
    ax.plot(
        [r[0], r[0]],
        screen,
        color="C3",
        linewidth=5,
        solid_capstyle="butt",
        clip_on=False,
        zorder=4,
        label="screen",
    )
    if elevation[-1] > 0:
        ax.axhline(0.0, color="0.15", linewidth=1, linestyle="--", label="base of the aquitard")
    ax.legend(loc="upper right", fontsize="small")
    ax.set(
        xlabel="distance from the well's axis",
        ylabel="height above the aquifer's top",
        title=f"t = {time:g}",
        aspect="auto",
    )
    return ax


def type_curves(
    inverse_u: NDArray[np.float64],
    nonlinearity: NDArray[np.float64],
    w: NDArray[np.float64],
    *,
    ax: Axes | None = None,
) -> Axes:
    """One curve ``w[i]`` for each nonlinearity."""
    ax = axes(ax)
    for value, curve in zip(nonlinearity, w, strict=True):
        ax.loglog(inverse_u, curve, label=f"{value:g}")
    ax.legend(title=r"$\lambda = bQT\,/\,(8\pi m^2 r)$", ncols=5, fontsize="small")
    ax.yaxis.set_major_formatter(LogFormatter())
    ax.yaxis.set_minor_formatter(LogFormatter(minor_thresholds=(2, 1)))
    ax.grid(which="both", linewidth=0.3)
    ax.set(xlabel=r"$1\,/\,(\delta_2 u)$", ylabel=r"$W = 4\pi T s\,/\,Q$")
    return ax
