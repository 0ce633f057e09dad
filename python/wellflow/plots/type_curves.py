"""Type curves on log-log paper."""

from collections.abc import Mapping
from itertools import cycle

import numpy as np
from matplotlib.axes import Axes

from wellflow.plots.canvas import axes


def type_curves(
    one_over_u: np.ndarray,
    curves: Mapping[str, np.ndarray],
    limits: Mapping[str, np.ndarray],
    *,
    title: str,
    ax: Axes | None = None,
) -> Axes:
    """Labelled curves of W in colour, and the limits that they approach in black."""
    ax = axes(ax)
    for label, w in curves.items():
        ax.loglog(one_over_u, w, label=label)
    for (label, w), dashes in zip(limits.items(), cycle(("--", ":"))):
        ax.loglog(one_over_u, w, dashes, color="black", linewidth=1, label=label)
    top = 2 * max(w.max() for w in (*curves.values(), *limits.values()))
    ax.set(xlabel="1/u", ylabel="W", title=title, xlim=one_over_u[[0, -1]], ylim=(1e-2, top))
    ax.grid(which="both", linewidth=0.3, color="0.85")
    ax.legend(loc="lower right", fontsize=8)
    return ax
