"""The plots of a pumping test: readings beside a model, residuals and straight lines."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from wellflow.plots.canvas import axes, legend_entries, literal, shortened

_MARKERS = "osD^v<>ph"
#: The most points drawn of one well; more would only hide each other.
_DRAWN = 1500
_NAMED = 12
#: The normalised head below which a record is noise.
_DECAYED = 0.01
_NONE = np.empty(0)


class Record(NamedTuple):
    """One well: its readings, and the model's curve through them. NaN breaks a curve."""

    name: str
    t: np.ndarray
    values: np.ndarray
    curve_t: np.ndarray = _NONE
    curve: np.ndarray = _NONE
    number: int = 0  #: the well's, which chooses its colour and its symbol
    recovery: bool = False  #: whether to draw it filled
    left_out: Sequence[tuple[float, float]] = ()  #: the time and the value of each blunder


def few_enough(x: np.ndarray) -> np.ndarray:
    """The indices of few enough points to draw, spread over both the count and the logarithm."""
    if x.size <= _DRAWN:
        return np.arange(x.size)
    order = np.argsort(x, kind="stable")
    marks = np.searchsorted(x[order], np.geomspace(x.min(), x.max(), _DRAWN // 2))
    evenly = np.linspace(0, x.size - 1, _DRAWN // 2).astype(int)
    return order[np.union1d(np.minimum(marks, x.size - 1), evenly)]


def marker(number: int) -> str:
    """The symbol of a well, in every plot."""
    return _MARKERS[number % len(_MARKERS)]


def _points(ax: Axes, number: int, x: np.ndarray, y: np.ndarray, **style: Any) -> None:
    size = 4.5 if len(x) < 150 else 3.2 if len(x) < 500 else 2.0
    style = {"marker": marker(number), "fillstyle": "none"} | style
    ax.plot(
        x, y, linestyle="none", color=f"C{number}", markersize=size, markeredgewidth=0.9, **style
    )


def _draw(ax: Axes, records: Sequence[Record], time_label: str, label: str) -> None:
    for record in records:
        number = record.number
        name = shortened(record.name, number=number) + (", recovery" if record.recovery else "")
        fill = "full" if record.recovery else "none"
        _points(ax, number, record.t, record.values, label=name, fillstyle=fill)
        # Dark, so that it shows on top of a logger's dense readings.
        color = f"C{number}" if len(record.t) < 150 else "0.15"
        ax.plot(record.curve_t, record.curve, color=color, linewidth=1.2)
    _mark_left_out(ax, [point for record in records for point in record.left_out])
    ax.set(xscale="log", xlabel=literal(time_label), ylabel=literal(label))
    ax.grid(color="0.9", linewidth=0.6)


def _mark_left_out(ax: Axes, points: Sequence[tuple[float, float]]) -> None:
    """Cross out blunders. One that is off the scale of the good readings is drawn at its edge."""
    if points:
        x, y = np.transpose(points[:_DRAWN])
        y = np.clip(y, *ax.dataLim.intervaly)
        ax.plot(x, y, "x", color="red", markersize=7, label="left out")


def _legend(ax: Axes, *extra: Line2D) -> None:
    shown = [*legend_entries(ax)[:_NAMED], *extra]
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
    for record in derivatives:
        number = record.number
        _points(ax, number, record.t, record.values, marker="+", alpha=0.7)
        ax.plot(record.curve_t, record.curve, color=f"C{number}", linewidth=1, linestyle="--")
    sizes = np.concatenate([_NONE, *(record.values for record in (*records, *derivatives))])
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


def plain(
    records: Sequence[Record], *, time_label: str, label: str, ax: Axes | None = None
) -> Axes:
    """Readings on arithmetic axes."""
    ax = semi_log(records, time_label=time_label, label=label, ax=ax)
    ax.set_xscale("linear")
    ax.autoscale(axis="x")
    ax.set_xlim(left=0)
    return ax


def residuals(
    records: Sequence[Record], *, time_label: str, label: str, ax: Axes | None = None
) -> Axes:
    """What the model leaves over, about a line at zero."""
    ax = semi_log(records, time_label=time_label, label=label, ax=ax)
    ax.axhline(0, color="0.3", linewidth=0.8)
    return ax


def decay(
    records: Sequence[Record], *, time_label: str, label: str, log: bool, ax: Axes | None = None
) -> Axes:
    """Normalised heads against plain time, until they have died away."""
    ax = semi_log(records, time_label=time_label, label=label, ax=ax)
    ends = [r.curve_t[np.abs(r.curve) > _DECAYED].max(initial=0.0) for r in records]
    last = max(record.t.max() for record in records)
    ax.set(xscale="linear", xlim=(0, min(1.15 * max(ends) or last, 1.02 * last)))
    if log:
        ax.set_ylim(max(min(record.values.min() for record in records) / 1.5, _DECAYED / 2), 1.3)
        ax.set_yscale("log", nonpositive="mask")
    else:
        ax.axhline(0, color="0.3", linewidth=0.8)
    return ax


def rates(ax: Axes, edges: np.ndarray, values: np.ndarray, label: str) -> None:
    """A pumping schedule, as a rate between each two ``edges`` in time."""
    ax.stairs(values, edges, fill=True, facecolor="0.88", edgecolor="0.3", linewidth=0.9)
    ax.set_ylabel(literal(label))
    ax.grid(color="0.9", linewidth=0.6)


def model_values(ax: Axes, x: np.ndarray, y: np.ndarray, *, joined: bool) -> None:
    """Add a model's values, as a curve or else as a dash at each well."""
    style: dict[str, Any] = {} if joined else {"linestyle": "none", "marker": "_", "markersize": 14}
    ax.plot(x, y, color="0.15", linewidth=1.2, label="model", **style)
    _legend(ax)


def one_legend(figure: Figure) -> None:
    """Put one legend below in place of those of the plots, and make room for its rows."""
    entries: dict[str, Artist] = {}
    for legend in filter(None, (ax.get_legend() for ax in figure.axes)):
        names = (text.get_text() for text in legend.get_texts())
        entries |= dict(zip(names, filter(None, legend.legend_handles), strict=True))
        legend.remove()
    order = sorted(entries, key=lambda name: name == "derivative")
    handles = [entries[name] for name in order]
    columns = max(
        1, min(8, int(11 * figure.get_figwidth()) // (8 + max(map(len, order), default=0)))
    )
    figure.set_figheight(figure.get_figheight() + 0.21 * (max(len(order) - 1, 0) // columns))
    figure.legend(handles, order, loc="outside lower center", ncols=columns, frameon=False)


def straight_line(
    ax: Axes | None,
    points: tuple[np.ndarray, np.ndarray, np.ndarray],
    line: tuple[np.ndarray, np.ndarray],
    labels: tuple[str, str],
    scales: tuple[str, str],
) -> Axes:
    """Points (x, y, whether used), and the x and y of the line through those that were used."""
    ax, (x, y, used) = axes(ax), points
    _points(ax, 0, x[used], y[used], fillstyle="full", label="used")
    if not used.all():
        _points(ax, 0, x[~used], y[~used], alpha=0.6, label="not used")
    ax.set(xscale=scales[0], yscale=scales[1], xlabel=literal(labels[0]), ylabel=literal(labels[1]))
    # What is read off the line is where it meets zero or, on plain axes, where it starts.
    ax.update_datalim([(line[0][0], 0.0 if scales[0] == "log" else line[1][0])])
    ax.autoscale_view()
    ax.set_ylim(ax.get_ylim())
    if scales[1] == "log":
        ax.set(xlim=(0, 1.3 * line[0][1]), ylim=(line[1][1] / 2, max(1.3, line[1][0])))
    ax.plot(*line, color="C3", linewidth=1.2, label="line")
    ax.grid(color="0.9", linewidth=0.6, which="both")
    _legend(ax)
    return ax
