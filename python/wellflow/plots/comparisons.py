"""The figures of an audit and of a verification: values and errors beside what they should be."""

import math
from collections.abc import Mapping, Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from numpy.typing import ArrayLike

from wellflow.plots.canvas import literal, offscreen

_OLD, _CORRECTED = "#c2410c", "#1d4e89"
_MOST_MARKERS = 160
#: Where a logarithmic axis shows an error of zero, and an infinite one.
_LEAST, _MOST = 1e-17, 1e3

#: A title, the labels of x and y, x, the curves by name, and whether x is logarithmic.
Chart = tuple[str, str, str, ArrayLike, Mapping[str, ArrayLike], bool]


def old_and_corrected(charts: Sequence[Chart]) -> Figure:
    """Each chart's first curve (the old values) as points, its second as a line, others dashed."""
    across = min(len(charts), 2)
    down = math.ceil(len(charts) / across)
    figure = offscreen(9.6, 3.4 * down)
    for index, (title, x_label, y_label, x, curves, log_x) in enumerate(charts, 1):
        ax = figure.add_subplot(down, across, index)
        _curves(ax, np.asarray(x, float), curves)
        ax.set(xlabel=x_label, ylabel=y_label, xscale="log" if log_x else "linear")
        ax.set_title(literal(title), fontsize=10)
        ax.grid(alpha=0.25)
        ax.legend(fontsize=8)
    return figure


def _curves(ax: Axes, x: np.ndarray, curves: Mapping[str, ArrayLike]) -> None:
    """A diverged value would flatten the rest, so it is drawn as a triangle on the frame."""
    order = np.argsort(x, kind="stable")
    x = x[order]
    (old_name, old), *others = ((k, np.asarray(v, float)[order]) for k, v in curves.items())
    for index, (name, values) in enumerate(others):
        color, style = (_CORRECTED, "-") if index == 0 else (f"C{index + 1}", "--")
        marker = "." if len(x) == 1 else ""
        ax.plot(x, values, style, color=color, linewidth=1.4, label=name, marker=marker)

    sound = others[0][1][np.isfinite(others[0][1])]
    reach = 300 * np.abs(sound).max() if sound.size and sound.any() else np.inf
    # Only values of the wrong sign, or beyond all reason, are left off the scale.
    wild = ~(np.abs(old) <= reach) | ((old * others[0][1] < 0) & (np.abs(old) > reach / 300))
    size = 4.5 if len(x) <= _MOST_MARKERS else 1.5
    ax.plot(x[~wild], old[~wild], "o", color=_OLD, ms=size, fillstyle="none", label=old_name)
    label, frame = "off the scale", ax.get_xaxis_transform()
    for marker, edge, side in (("v", 0.0, wild & (old < 0)), ("^", 1.0, wild & ~(old < 0))):
        if side.any():
            y = np.full(side.sum(), edge)
            ax.plot(x[side], y, marker, color=_OLD, transform=frame, clip_on=False, label=label)
            label = "_"


def margins(cases: Sequence[str], witnesses: Sequence[str], shares: Sequence[float]) -> Figure:
    """Each check's worst error over its tolerance, with a column for each case."""
    figure = offscreen(9.6, 4.8)
    ax, names = figure.subplots(), list(dict.fromkeys(cases))
    x, y = np.array([names.index(case) for case in cases]), np.clip(shares, 1e-9, _MOST)
    for index, witness in enumerate(dict.fromkeys(witnesses)):
        chosen = np.array(witnesses) == witness
        marker = "osD^v<>"[index % 7]
        ax.semilogy(x[chosen], y[chosen], marker, ms=4, fillstyle="none", label=witness)
    ax.axhline(1.0, label="tolerance", color="C3", linewidth=1)
    ax.set_xticks(range(len(names)), names, rotation=90, fontsize=6.5)
    ax.set(ylabel="worst error / tolerance", xlim=(-1, len(names)))
    ax.grid(linewidth=0.3)
    ax.legend(loc="lower center", bbox_to_anchor=(0.5, 1), ncols=4, fontsize=7.5, frameon=False)
    return figure


def differences(
    keys: Sequence[float],
    pairs: Mapping[str, Sequence[float]],
    tolerance: float,
    labels: tuple[str, str],
) -> Figure:
    """The differences between printed, Fortran and NumPy values, at each row of a table."""
    figure = offscreen(8.0, 2.2)
    ax = figure.subplots()
    for (label, values), marker in zip(pairs.items(), "o+.", strict=True):
        shown = np.clip(values, _LEAST, _MOST)
        ax.semilogy(keys, shown, marker, ms=5, fillstyle="none", label=label)
    ax.axhline(tolerance, label="tolerance of the print", color="C3", linewidth=1)
    ax.set(xlabel=labels[0], ylabel=labels[1])
    ax.legend(loc="center left", bbox_to_anchor=(1, 0.5), fontsize="small", frameon=False)
    return figure
