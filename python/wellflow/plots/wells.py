"""Where the wells of a test are: in plan, and their screens in section."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from matplotlib.axes import Axes

from wellflow.plots.canvas import legend_entries, literal, map_ticks, shortened
from wellflow.plots.pumping_test import marker


class Opening(NamedTuple):
    """A well's name, and the depths between which it is open."""

    name: str
    top: float
    bottom: float


def section(ax: Axes, wells: Sequence[Opening], thickness: float | None, label: str) -> None:
    """The wells side by side, in an aquifer whose top is at zero."""
    base = thickness or 1.25 * max(well.bottom for well in wells)
    ground = min(-0.12 * base, *(1.2 * well.top for well in wells))
    ax.axhspan(0, base, color="#e4eef6", linewidth=0)
    ax.axhline(0, color="C0", linewidth=1)
    if thickness:
        ax.axhspan(base, 1.06 * base, facecolor="0.85", edgecolor="0.5", hatch="////", linewidth=0)
    half = 0.018 * (len(wells) + 1)
    for x, (_, top, bottom) in enumerate(wells):
        ax.bar(x, top - ground, half, ground, color="white", edgecolor="0.2", linewidth=0.8)
        height = max(bottom - top, 0.012 * base)
        ax.bar(x, height, half, top, color="white", edgecolor="0.2", hatch="-----", linewidth=0.8)
    names = [shortened(well.name, max(8, 84 // len(wells))) for well in wells]
    ax.set_xticks(range(len(wells)), names)
    ax.set(xlim=(-0.7, len(wells) - 0.3), ylim=(1.06 * base, ground), ylabel=literal(label))


def plan(
    ax: Axes,
    pumped: Sequence[float],
    wells: Sequence[tuple[int, str, float, float]],
    others: Sequence[Sequence[float]],
    lines: Sequence[tuple[str, Sequence[float], Sequence[float]]],
    unit: str,
) -> None:
    """The pumped well, the numbered observation wells, other wells and straight boundaries."""
    ax.plot(*pumped, "*", color="black", markersize=11, label="tested well")
    for number, name, x, y in wells:
        label, colour = shortened(name, number=number), f"C{number}"
        ax.plot(x, y, marker(number), color=colour, fillstyle="none", label=label)
    if others:
        ax.plot(*np.transpose(others), "P", color="0.4", label="other pumping well")
    for kind, p, q in lines:
        along = np.subtract(q, p) / np.hypot(*np.subtract(q, p))
        foot = p + along * (np.subtract(pumped, p) @ along)
        colour, dashes = ("0.2", "-") if kind == "barrier" else ("C0", "--")
        ax.axline(foot, foot + along, color=colour, linestyle=dashes, label=kind)
    ax.set(xlabel=literal(f"x {unit}"), ylabel=literal(f"y {unit}"))
    ax.margins(0.15)
    ax.set_aspect("equal", adjustable="datalim")
    map_ticks(ax)
    ax.grid(color="0.9", linewidth=0.6)
    shown = legend_entries(ax)
    shown = shown if len(shown) <= 12 else [*shown[:9], *shown[-3:]]
    ax.legend(handles=shown, loc="upper left", bbox_to_anchor=(1.01, 1), frameon=False)
