"""Estimates with their 95 % ranges: a forecast through time, and one quantity over many tests."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from matplotlib.axes import Axes

from wellflow.plots.canvas import literal, shortened

_NAMED = 45


class Band(NamedTuple):
    """A forecast, in the units that it is shown in."""

    t: np.ndarray
    best: np.ndarray
    low: np.ndarray
    high: np.ndarray
    labels: tuple[str, str]
    downward: bool
    limit: float | None  #: the available drawdown of a safe yield, whose time is on a log axis
    with_barriers: Sequence[np.ndarray]  #: the best curve beside one unseen barrier, and two


def forecast(ax: Axes, band: Band, tested: float) -> None:
    """The best curve between the low and the high, and the length of the test."""
    t = band.t
    ax.fill_between(t, band.low, band.high, color="C0", alpha=0.2, linewidth=0, label="95 % range")
    ax.plot(t, band.best, color="C0", label="best estimate")
    if band.limit is not None:
        ax.plot(t, band.with_barriers[0], "--", color="C1", label="one unseen barrier")
        ax.plot(t, band.with_barriers[1], ":", color="C1", label="two")
        ax.axhline(band.limit, color="C3", linewidth=1, label="available")
        ax.set_xscale("log")
    if t[0] < tested < t[-1]:
        ax.axvline(tested, color="0.4", linewidth=0.8, linestyle="-.", label="length of the test")
    ax.set(xlabel=literal(band.labels[0]), ylabel=literal(band.labels[1]))
    ax.yaxis.set_inverted(band.downward)
    ax.grid(color="0.9", linewidth=0.6)
    ax.figure.legend(loc="outside right upper", frameon=False, fontsize="small")


def spread(ax: Axes, names: Sequence[str], values: np.ndarray, mean: float, label: str) -> None:
    """Rows of a value, its low and its high in rising order, beside their geometric mean."""
    order = np.argsort(values[:, 0], kind="stable")
    (best, low, high), x = values[order].T, np.arange(1, len(names) + 1)
    ax.axhline(mean, color="0.3", linestyle="--", linewidth=1, label="geometric mean")
    ax.plot(x, best, "o", markersize=4.5 if x.size <= _NAMED else 2, label="estimate")
    ax.set(yscale="log", ylabel=literal(label), xlim=(0, x.size + 1))
    ax.set_ylim(best.min() / 2, best.max() * 2)
    ax.vlines(x, *np.clip([low, high], *ax.get_ylim()), linewidth=1.2, label="95 % range")
    if x.size <= _NAMED:
        ax.set_xticks(x, [shortened(names[i], 16) for i in order], rotation=90, fontsize="small")
    else:
        ax.set_xlabel("tests, in rising order")
    ax.grid(color="0.9", linewidth=0.6, which="both", axis="y")
    ax.set_axisbelow(True)
    ax.legend(loc="upper left", fontsize="small")
