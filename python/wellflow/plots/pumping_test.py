"""The plots of a pumping test: readings beside a model, residuals and straight lines."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.lines import Line2D

from wellflow.plots.canvas import axes, literal

_MARKERS = "osD^v<>ph"
#: The most points drawn of one well; more would only hide each other.
_DRAWN = 1500
_NONE = np.empty(0)


class Record(NamedTuple):
    """One well: its readings, and the model's curve through them. NaN breaks a curve."""

    name: str
    t: np.ndarray
    values: np.ndarray
    curve_t: np.ndarray = _NONE
    curve: np.ndarray = _NONE


def few_enough(x: np.ndarray) -> np.ndarray:
    """The indices of few enough points to draw, spread over both the count and the logarithm."""
    if x.size <= _DRAWN:
        return np.arange(x.size)
    order = np.argsort(x, kind="stable")
    marks = np.searchsorted(x[order], np.geomspace(x.min(), x.max(), _DRAWN // 2))
    evenly = np.linspace(0, x.size - 1, _DRAWN // 2).astype(int)
    return order[np.union1d(np.minimum(marks, x.size - 1), evenly)]


def _points(ax: Axes, number: int, x: np.ndarray, y: np.ndarray, **style: Any) -> None:
    size = 4.5 if len(x) < 150 else 2.0
    style = {"marker": _MARKERS[number % len(_MARKERS)], "fillstyle": "none"} | style
    ax.plot(
        x, y, linestyle="none", color=f"C{number}", markersize=size, markeredgewidth=0.9, **style
    )


def _draw(ax: Axes, records: Sequence[Record], time_label: str, label: str) -> None:
    for number, record in enumerate(records):
        _points(ax, number, record.t, record.values, label=literal(record.name))
        # Dark, so that it shows on top of a logger's dense readings.
        color = f"C{number}" if len(record.t) < 150 else "0.15"
        ax.plot(record.curve_t, record.curve, color=color, linewidth=1.2)
    ax.set(xscale="log", xlabel=literal(time_label), ylabel=literal(label))
    ax.grid(color="0.9", linewidth=0.6)


def _legend(ax: Axes, *extra: Line2D) -> None:
    handles = ax.get_legend_handles_labels()[0]
    shown = [*handles[:12], *extra]
    ax.legend(handles=shown, fontsize="small", ncols=1 + (len(shown) > 6), framealpha=0.85)


def log_log(
    records: Sequence[Record],
    derivatives: Sequence[Record],
    *,
    time_label: str,
    label: str,
    ax: Axes | None = None,
) -> Axes:
    """Drawdown and its derivative in log time, on the axes on which type curves are matched."""
    ax = axes(ax)
    _draw(ax, records, time_label, label)
    for number, record in enumerate(derivatives):
        _points(ax, number, record.t, record.values, marker="+", alpha=0.7)
        ax.plot(record.curve_t, record.curve, color=f"C{number}", linewidth=1, linestyle="--")
    sizes = np.concatenate([record.values for record in (*records, *derivatives)])
    sizes = sizes[sizes > 0]
    if sizes.size:
        # The model's early plunge to zero must not squeeze the readings into the top of the plot.
        ax.set_ylim(max(np.quantile(sizes, 0.01) / 3, sizes.max() * 1e-5), sizes.max() * 2)
        ax.set_yscale("log", nonpositive="mask")
    _legend(ax, Line2D([], [], color="0.3", marker="+", linestyle="--", label="derivative"))
    return ax


def semi_log(
    records: Sequence[Record], *, time_label: str, label: str, ax: Axes | None = None
) -> Axes:
    """Drawdown against log time, on which radial flow is a straight line."""
    ax = axes(ax)
    _draw(ax, records, time_label, label)
    _legend(ax)
    return ax


def residuals(
    records: Sequence[Record], *, time_label: str, label: str, ax: Axes | None = None
) -> Axes:
    """What the model leaves over, about a line at zero."""
    ax = semi_log(records, time_label=time_label, label=label, ax=ax)
    ax.axhline(0, color="0.3", linewidth=0.8)
    return ax


def straight_line(
    used: tuple[np.ndarray, np.ndarray],
    unused: tuple[np.ndarray, np.ndarray],
    line: tuple[np.ndarray, np.ndarray],
    *,
    labels: tuple[str, str],
    log: bool,
    ax: Axes | None = None,
) -> Axes:
    """The x and y of the points that a line was ruled through, of the others, and of the line."""
    ax = axes(ax)
    _points(ax, 0, *used, fillstyle="full", label="used")
    if len(unused[0]):
        _points(ax, 0, *unused, alpha=0.6, label="not used")
    ax.set(xscale="log" if log else "linear", xlabel=literal(labels[0]), ylabel=literal(labels[1]))
    # What is read off the line is where it meets zero or, on plain axes, where it starts.
    ax.update_datalim([(line[0][0], 0.0 if log else line[1][0])])
    ax.autoscale_view()
    ax.set_ylim(ax.get_ylim())
    ax.plot(*line, color="C3", linewidth=1.2, label="line")
    ax.grid(color="0.9", linewidth=0.6, which="both")
    _legend(ax)
    return ax
