"""What a straight-line method gives back."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Literal

import numpy as np

from wellflow._checks import Array, Mask
from wellflow.models.parameters import Solution
from wellflow.pumptest.hand.published import METHODS
from wellflow.pumptest.quantities import axis_label
from wellflow.pumptest.results import Result
from wellflow.pumptest.steps import Step
from wellflow.pumptest.tables import Content

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

Scale = Literal["linear", "log"]
# For each method: the quantity along x, its name, and the same for y.
_LINE_AXES = {
    "cooper-jacob": ("time", "time since pumping began", "length", "drawdown"),
    "theis-recovery": ("storativity_ratio", "t / t'", "length", "residual drawdown"),
    "cooper-jacob-distance": ("length", "distance", "length", "drawdown"),
    "thiem": ("length", "distance", "length", "drawdown"),
    "dupuit": ("length", "distance", "length", "corrected drawdown"),
    "step-test": ("rate", "rate", "specific_drawdown", "drawdown / rate"),
}
SLUG_METHODS = ("hvorslev", "bouwer-rice")
_LINE_AXES |= dict.fromkeys(SLUG_METHODS, ("time", "time since the slug", "efficiency", "H / H0"))


@dataclass(frozen=True, eq=False, repr=False)
class HandResult(Result):
    """A straight line through some of the points ``x`` and ``y``: those marked ``used``.

    The line is ``intercept + slope * log10(x)``, or ``intercept + slope * x`` for a step test.
    For a slug, ``y`` is the normalised head, and ``intercept + slope * x`` is its ``log10``.
    ``rmse`` is that of the drawdowns used.

    Attributes:
        model: The model or the method, in words.
        parameters: An ``Estimate`` by name.
        rmse: The root mean square of the residuals, unweighted.
        readings: How many were used.
        warnings: Reasons for doubt, each a ``Caveat``.
        notes: What was assumed or left out.
        units: The names of the units.
        blunders: The readings that were left out as wrong beyond doubt.
        x, y: The points.
        used: Which of them the line goes through.
        slope, intercept: The line's.
    """

    x: Array
    y: Array
    used: Mask
    slope: float
    intercept: float

    @property
    def solutions(self) -> tuple[Solution, ...]:
        """The published method, with its source and assumptions."""
        return (METHODS[self.model],)

    @property
    def steps(self) -> tuple[Step, ...]:
        """The specific capacity and the efficiency at each rate of a step test."""
        if self.model != "step-test":
            return ()
        each = zip(self.x, self.x * self.y, self.x * self.fitted, strict=True)
        return tuple(Step.of(*step, self.slope) for step in each)

    @property
    def axes(self) -> tuple[str, str, str, str]:
        """The quantity of ``x`` and its name, and the same of ``y``."""
        return _LINE_AXES[self.model]

    @property
    def fitted(self) -> Array:
        """The line's ``y`` at each ``x``."""
        return line_at(self, self.x)

    def _content(self) -> Content:
        used = self.x[self.used]
        line = {"slope": self.slope, "intercept": self.intercept}
        line |= {"from": float(used.min()), "to": float(used.max())}
        return super()._content() | {"method": "straight-line", "line": line}

    def plot(self, *, ax: Axes | None = None) -> Axes:
        """The points and the line, on the method's own axes.

        Args:
            ax: The axes to draw on; by default, new ones.
        """
        from wellflow.plots import pumping_test as plots

        x_quantity, x_name, y_quantity, y_name = self.axes
        units, scales = self.units, scales_of(self.model)
        to_x, to_y = units.of(x_quantity)[1], units.of(y_quantity)[1]
        some = plots.few_enough(self.x)
        from_origin = {"step-test": 0.0, "theis-recovery": 1.0}.get(self.model, self.x.min())
        ends = np.array([from_origin, self.x.max()])
        if self.model in SLUG_METHODS:
            # To a hundredth of the slug, below which the readings are noise.
            ends = np.array([0.0, min(ends[1], max(-2 / self.slope, self.x[self.used].max()))])
        points = self.x[some] * to_x, self.y[some] * to_y, self.used[some]
        line = ends * to_x, line_at(self, ends) * to_y
        labels = axis_label(x_name, x_quantity, units), axis_label(y_name, y_quantity, units)
        ax = plots.straight_line(ax, points, line, labels, scales)
        ax.set_title(self.solutions[0].authors)
        return ax

    def figure(self) -> Figure:
        """The plot on a figure that needs no display; save it with ``savefig``."""
        from wellflow.plots.canvas import offscreen

        figure = offscreen()
        self.plot(ax=figure.subplots())
        return figure


def scales_of(method: str) -> tuple[Scale, Scale]:
    """Those of the x and y axes on which a method's line is straight."""
    if method in SLUG_METHODS:
        return "linear", "log"
    return "linear" if method == "step-test" else "log", "linear"


def line_at(result: HandResult, x: Array) -> Array:
    """The line's ``y`` at any ``x``."""
    along, up = scales_of(result.model)
    y = result.intercept + result.slope * (np.log10(x) if along == "log" else x)
    return 10**y if up == "log" else y


def with_unused(result: HandResult, x: Array, y: Array) -> HandResult:
    """The same, with more points that the line does not go through, in the order of time."""
    x, y = np.append(result.x, x), np.append(result.y, y)
    order = np.argsort(-x if result.model == "theis-recovery" else x, kind="stable")
    used = np.append(result.used, np.zeros(x.size - result.x.size, bool))
    return replace(result, x=x[order], y=y[order], used=used[order])
