"""A soil column: profiles, moisture by depth and time, and the water budget."""

from collections.abc import Callable, Mapping

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from numpy.typing import NDArray

from wellflow.plots.canvas import axes, literal, offscreen

Array = NDArray[np.float64]
#: Draws on the axes given as ``ax``.
Draw = Callable[..., Axes]

_COLOURS = {
    "rain": "C0",
    "infiltration": "C0",
    "irrigation": "C9",
    "runoff": "C4",
    "evaporation": "C1",
    "transpiration": "C2",
    "drainage": "C5",
    "storage_change": "C7",
    "shortfall": "C3",
}


def profiles(
    times: Array, depths: Array, values: Array, contacts: Array, *, label: str, ax: Axes | None
) -> Axes:
    """``values[time, depth]`` against depth, darker for later times."""
    ax = axes(ax)
    shades = colormaps["viridis"](np.linspace(0.0, 0.85, times.size))[::-1]
    for time, profile, shade in zip(times, values, shades, strict=True):
        ax.plot(profile, depths, color=shade, label=f"{time:.6g}")
    # A dry surface's head would leave the rest of the profile as a line at zero.
    typical = float(np.median(np.abs(values)))
    if values.min() < -30 * typical < 0:
        ax.set_xscale("symlog", linthresh=10 ** np.floor(np.log10(typical)))
    ax.legend(title="time", fontsize="small")
    ax.set_xlabel(label)
    return _by_depth(ax, depths, contacts)


def moisture_map(
    times: Array, depths: Array, moisture: Array, contacts: Array, *, ax: Axes | None
) -> Axes:
    """``moisture[time, depth]`` in colour."""
    ax = axes(ax)
    # Each time stands for the stretch that it ends.
    edges = np.append(0.0, times)
    cells = (moisture[:, 1:] + moisture[:, :-1]).T / 2
    mesh = ax.pcolormesh(edges, depths, cells, cmap="YlGnBu", rasterized=True)
    ax.figure.colorbar(mesh, ax=ax, label="moisture content")
    ax.set_xlabel("time")
    return _by_depth(ax, depths, contacts)


def budget(times: Array, terms: Mapping[str, Array], *, ax: Axes | None) -> Axes:
    """Totals since time zero, leaving out those that stay at zero."""
    ax = axes(ax)
    order = np.argsort(times)
    for name, totals in terms.items():
        if totals.any() or name == "storage_change":
            ax.plot(
                np.append(0.0, times[order]),
                np.append(0.0, totals[order]),
                color=_COLOURS[name],
                linestyle="--" if name == "shortfall" else "-",
                label=name.replace("_", " "),
            )
    ax.legend(fontsize="small")
    ax.grid(linewidth=0.3)
    ax.margins(x=0)
    ax.set(xlabel="time", ylabel="depth of water, in all")
    return ax


def overview(
    moisture: Draw, by_depth: Draw, totals: Draw, title: str, length: str, time: str
) -> Figure:
    """The three plots on one page, with their units."""
    figure = offscreen(11.0, 7.5)
    panels = figure.subplot_mosaic("AB;CB", width_ratios=(3, 1))
    depth, elapsed = f"depth ({length})", f"time ({time})"
    moisture(ax=panels["A"]).set(xlabel=elapsed, ylabel=depth)
    by_depth(ax=panels["B"]).set(ylabel=depth)
    panels["B"].legend(title=elapsed, fontsize="small")
    totals(ax=panels["C"]).set(xlabel=elapsed, ylabel=f"water since the start ({length})")
    figure.suptitle(literal(title))
    return figure


def _by_depth(ax: Axes, depths: Array, contacts: Array) -> Axes:
    for contact in contacts:
        ax.axhline(contact, color="0.3", linewidth=0.6, linestyle="--")
    ax.set(ylim=(depths[-1], 0.0), ylabel="depth")
    return ax
