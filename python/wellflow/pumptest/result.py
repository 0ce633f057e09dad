"""What a fit or a hand method gives back."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from wellflow import _checks
from wellflow._checks import Array
from wellflow.models.results import Frozen
from wellflow.models.schedule import Schedule
from wellflow.pumptest import views
from wellflow.pumptest.forward import Forward, Setup
from wellflow.pumptest.observation import Observation
from wellflow.pumptest.parameters import UnitNames

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure
    from numpy.typing import ArrayLike


@dataclass(frozen=True)
class Estimate:
    """A value, its standard error and its 95 % interval.

    The error is infinite if the readings cannot determine the value, and NaN if there are no
    readings to spare for judging it.
    """

    value: float
    stderr: float
    low: float
    high: float
    fixed: bool = False

    @classmethod
    def held(cls, value: float) -> Estimate:
        """A value that was given, not estimated."""
        return cls(value, 0.0, value, value, fixed=True)

    def __float__(self) -> float:
        return self.value


@dataclass(frozen=True)
class Candidate:
    """One model's place in a ranking.

    ``delta`` is its information criterion less the best model's, and ``weight`` its share of the
    evidence. ``estimated`` counts its free parameters. If it could not be fitted, ``problem`` says
    why, and its figures are NaN.
    """

    model: str
    bic: float = math.nan
    delta: float = math.nan
    weight: float = 0.0
    rmse: float = math.nan
    estimated: int = 0
    problem: str = ""


@dataclass(frozen=True, eq=False, repr=False)
class Result(Frozen):
    """What fits and hand methods have in common."""

    model: str
    parameters: dict[str, Estimate]
    rmse: float
    readings: int
    warnings: tuple[str, ...]
    notes: tuple[str, ...]
    units: UnitNames

    def to_frame(self) -> pd.DataFrame:
        """The parameters, a row each, with their errors, intervals and units."""
        import pandas as pd

        rows = {name: views.entry(name, item, self.units) for name, item in self.parameters.items()}
        return pd.DataFrame.from_dict(rows, orient="index").rename_axis("parameter")

    def to_dict(self) -> dict[str, Any]:
        """The content of :meth:`to_json`. A number that is not finite is ``None``."""
        return views.finite(self._content())

    def _content(self) -> dict[str, Any]:
        return views.common_content(self)

    def to_json(self) -> str:
        """The result in version 1 of wellflow's JSON format."""
        import json

        return json.dumps(self.to_dict(), indent=2, allow_nan=False) + "\n"

    def summary(self) -> str:
        """The estimates as a plain-text table, without the warnings and notes."""
        return views.summary(self._content())

    def __repr__(self) -> str:
        return "\n".join([self.summary(), *(f"warning: {text}" for text in self.warnings)])


@dataclass(frozen=True, eq=False, repr=False)
class FitResult(Result):
    """A least-squares fit.

    ``aquifer`` is the fitted aquifer, and ``well`` the fitted ``PumpedWell`` or ``NearWell`` if
    there is one. ``derived`` holds quantities that follow from the ``parameters``. The rows of
    ``correlation`` are those of ``estimated``. ``observations`` are the readings that were used.
    ``rmse`` is unweighted.
    """

    aquifer: Any
    well: Any
    derived: dict[str, Estimate]
    estimated: tuple[str, ...]
    correlation: Array
    bic: float
    observations: tuple[Observation, ...]
    _drawdown: Array
    _setup: Setup
    _values: dict[str, float]
    ranking: tuple[Candidate, ...] = ()

    @property
    def rate(self) -> Schedule:
        """The pumping schedule."""
        return self._setup.rate

    @property
    def fitted(self) -> tuple[Array, ...]:
        """The model's drawdown at the readings, an array for each observation."""
        ends = np.cumsum([well.t.size for well in self.observations])
        return tuple(np.split(self._drawdown, ends[:-1]))

    @property
    def residuals(self) -> tuple[Array, ...]:
        """Observed less fitted drawdown, an array for each observation."""
        pairs = zip(self.observations, self.fitted, strict=True)
        return tuple(well.drawdown - fitted for well, fitted in pairs)

    def predict(self, t: ArrayLike, r: float | None = None, **place: Any) -> Array:
        """The fitted model's drawdown, boundaries and all, at a place given as to Observation."""
        times = _checks.array("t", t)
        well = Observation(times.ravel(), np.zeros(times.size), r, **place)
        self._setup.check(well)
        return Forward(self._setup, [well])(self._values).reshape(times.shape)

    def _content(self) -> dict[str, Any]:
        return views.common_content(self) | views.fit_content(self, self._setup)

    def plot(self, kind: str = "loglog", *, ax: Axes | None = None) -> Axes:
        """Readings and model: ``"loglog"`` with the derivative, ``"semilog"``, ``"residuals"``."""
        from wellflow.pumptest import drawing

        return drawing.plot_fit(self, _checks.choice("kind", kind, drawing.PLOTS), ax)

    def figure(self) -> Figure:
        """All three plots on one figure, which needs no display; save it with ``savefig``."""
        from wellflow.pumptest import drawing

        return drawing.fit_figure(self)


@dataclass(frozen=True, eq=False, repr=False)
class HandResult(Result):
    """A straight line through some of the points ``x`` and ``y``: those marked ``used``.

    The line is ``intercept + slope * log10(x)``, or ``intercept + slope * x`` for a step test.
    ``rmse`` is that of the drawdowns used.
    """

    x: Array
    y: Array
    used: Any
    slope: float
    intercept: float

    def _content(self) -> dict[str, Any]:
        return views.common_content(self) | views.line_content(self)

    def plot(self, *, ax: Axes | None = None) -> Axes:
        """The points and the line, as the method has them drawn by hand."""
        from wellflow.pumptest import drawing

        return drawing.plot_line(self, ax)

    def figure(self) -> Figure:
        """The plot on a figure that needs no display; save it with ``savefig``."""
        from wellflow.plots.canvas import offscreen

        figure = offscreen()
        self.plot(ax=figure.subplots())
        return figure
