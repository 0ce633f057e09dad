"""A well field's maps of drawdown, pathlines and capture zones, and its rates."""

from collections.abc import Mapping, Sequence
from typing import TypeAlias

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.patches import PathPatch
from matplotlib.path import Path
from matplotlib.patheffects import withStroke

from wellflow.plots.canvas import axes, legend_entries, literal, map_ticks
from wellflow.plots.contours import PALE

#: By kind: each well's x and y, and the two points of each boundary.
Site: TypeAlias = Mapping[str, Sequence[Sequence[float]]]
#: Each is its outer ring and then its holes.
Polygons: TypeAlias = Sequence[Sequence[np.ndarray]]
#: x, y and the values by (y, x).
Grid: TypeAlias = tuple[np.ndarray, np.ndarray, np.ndarray]
#: Two points, and the kind of boundary through them.
Boundary: TypeAlias = tuple[tuple[float, float], tuple[float, float], str]

_COLOURS = ("#e69f00", "#009e73", "#cc79a7", "#d55e00", "#7b61c4", "#8c6d31")
_OUTLINES = ("#6a3d9a", "#d55e00", "#b3261e", "#005a32", "#8c6d31", "#c51b7d")


def draw_site(ax: Axes, wells: np.ndarray, lines: Sequence[Boundary]) -> None:
    """The wells, the boundaries and a legend."""
    ax.plot(*wells.T, "o", color="#b3261e", markersize=4, label="well")
    for p, q, kind in lines:
        colour = "black" if kind == "barrier" else "#1f77b4"
        ax.axline(p, q, label=kind, color=colour, linewidth=1.2 if kind == "stream" else 2.5)
    ax.legend(handles=legend_entries(ax), loc="upper right", fontsize=8)


def pathline_map(lines: Sequence[np.ndarray], site: Site, *, ax: Axes | None = None) -> Axes:
    """Lines of x and y, each with a dot where it starts."""
    ax = axes(ax)
    ax.add_collection(LineCollection(lines, colors="0.3", linewidths=0.7, label="pathline"))
    ax.plot(*np.reshape([line[0] for line in lines], (-1, 2)).T, ".", color="0.3", markersize=3)
    return _finish(ax, site)


def zone_map(zones: Sequence[tuple[str, Polygons]], site: Site, *, ax: Axes | None = None) -> Axes:
    """Zones by their labels, each in the next colour."""
    ax = axes(ax)
    for label, polygons in zones:
        rings = [Path(ring, closed=True) for rings in polygons for ring in rings]
        colour = _COLOURS[len(ax.patches) % len(_COLOURS)]
        style = {"facecolor": (colour, 0.3), "edgecolor": colour, "label": literal(label)}
        ax.add_patch(PathPatch(Path.make_compound_path(*rings), **style))
    return _finish(ax, site)


def probability_map(grid: Grid, site: Site, *, title: str, ax: Axes | None = None) -> Axes:
    """The probability of capture, blank where it is zero."""
    ax = axes(ax)
    levels = [1e-9, 0.05, 0.25, 0.5, 0.75, 0.95, 1.0]
    filled = ax.contourf(*grid, levels=levels, cmap="YlOrBr", vmax=1.8)
    ax.figure.colorbar(filled, ax=ax, label="probability of capture", format="%.2f")
    ax.use_sticky_edges = False
    ax.set_title(literal(title))
    return _finish(ax, site)


def _finish(ax: Axes, site: Site) -> Axes:
    """The points that define a boundary may be far off, so they do not set the view."""
    wells = np.array(site["well"])
    ax.update_datalim(wells)
    view = ax.dataLim.frozen()
    lines: list[Boundary] = []
    for kind in (kind for kind in site if kind != "well"):
        lines += [((x0, y0), (x1, y1), kind) for x0, y0, x1, y1 in site[kind]]
    draw_site(ax, wells, lines)
    ax.dataLim.set(view)
    ax.margins(0.1)
    ax.set_aspect("equal", adjustable="datalim")
    ax.set(xlabel="x", ylabel="y")
    ax.autoscale_view()
    map_ticks(ax)
    return ax


def draw_contours(ax: Axes, grid: Grid, levels: Sequence[float], label: str) -> None:
    """Pale contours, on which zones can be drawn. NaN is left blank."""
    x, y, shown = *grid[:2], np.ma.masked_invalid(grid[2])
    if len(levels) > 1:
        filled = ax.contourf(x, y, shown, levels=levels, cmap=PALE, extend="both")
        ax.figure.colorbar(filled, ax=ax, label=literal(label), shrink=0.8)
    if inside := [level for level in levels if shown.min() < level < shown.max()]:
        lines = ax.contour(x, y, shown, inside, colors="0.3", linewidths=0.5, linestyles="solid")
        ax.clabel(lines, fontsize=7, fmt="%g")


def draw_outlines(ax: Axes, zones: Sequence[tuple[str, Polygons]], only: str = "") -> None:
    """Zones with one colour for each label; or all in black, with the label ``only``."""
    labels = list(dict.fromkeys(label for label, _ in zones))
    for label, polygons in zones:
        colour = "black" if only else _OUTLINES[labels.index(label) % len(_OUTLINES)]
        for ring in (ring for rings in polygons for ring in rings):
            name = only or f"zone of {literal(label)}"
            ax.plot(*ring.T, color=colour, linewidth=0.9 if only else 1.7, label=name)


def draw_places(ax: Axes, points: np.ndarray, names: Sequence[tuple[str, float, float]]) -> None:
    """Some points, and the names (name, x, y) of those and of the wells."""
    if points.size:
        ax.plot(*points.T, "^", color="black", markersize=4, label="point")
    halo = [withStroke(linewidth=2, foreground="white")]
    for name, x, y in names:
        text = ax.annotate(literal(name), (x, y), xytext=(4, 4), textcoords="offset points")
        text.set(fontsize=8, path_effects=halo)


def stacked_rates(
    edges: np.ndarray, rates: np.ndarray, names: Sequence[str], *, ax: Axes | None = None
) -> Axes:
    """``rates[period, well]``, with pumping stacked above zero and injection below."""
    ax = axes(ax)
    if np.isinf(edges[-1]):  # the steady state
        edges = edges[0] + np.arange(2.0)
        ax.set_xticks([edges.mean()], ["steady"])
    above, below = np.zeros((2, len(rates)))
    for rate, name in zip(rates.T, names, strict=True):
        if rate.any():
            base = np.where(rate < 0, below, above)
            ax.stairs(base + rate, edges, baseline=base, fill=True, label=name)
            above, below = above + rate.clip(min=0), below + rate.clip(max=0)
    if 0 < rates.any(axis=0).sum() <= 10:  # as many as there are colours
        ax.legend(fontsize=8, ncols=2)
    ax.set(xlabel="time", ylabel="rate", xlim=(edges[0], edges[-1]))
    ax.set_ylim(1.05 * below.min(), 1.05 * above.max() or None)
    return ax
