"""What a fit gives back."""

from __future__ import annotations

import math
from dataclasses import asdict, dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from wellflow import _checks
from wellflow._checks import Array
from wellflow.models.pumping_site import Probe, PumpingSite
from wellflow.models.schedule import Schedule, as_schedule
from wellflow.models.survey import Survey
from wellflow.models.wells.drives import Drive
from wellflow.pumptest.fitting.stored import upgraded
from wellflow.pumptest.observation import Observation
from wellflow.pumptest.results import Estimate, Result, entries
from wellflow.pumptest.tables import Content

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure
    from numpy.typing import ArrayLike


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
class FitResult(Result):
    """A least-squares fit.

    ``aquifer`` is the fitted aquifer, and ``well`` the fitted ``PumpedWell`` or ``NearWell`` if
    there is one. ``derived`` holds quantities that follow from the ``parameters``. The rows of
    ``correlation`` are those of ``estimated``. ``observations`` are the readings that were used.
    ``rmse`` is unweighted.
    """

    aquifer: Any  # as with ``well``, callers read the attributes of the class that they fitted
    well: Any
    derived: dict[str, Estimate]
    estimated: tuple[str, ...]
    correlation: Array
    bic: float
    observations: tuple[Observation, ...]
    _drawdown: Array
    _site: PumpingSite
    _rate: Schedule
    ranking: tuple[Candidate, ...] = ()

    def __setstate__(self, state: dict[str, object]) -> None:
        super().__setstate__(upgraded(state))

    @property
    def rate(self) -> Schedule:
        """The pumping schedule."""
        return self._rate

    @property
    def drive(self) -> Drive:
        """What drove the well: the schedule, or the fitted ``Slug`` or ``ConstantHead``."""
        return self._site.drive(self._rate)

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
        probe = Observation(times.ravel(), np.zeros(times.size), r, **place)._probe()
        self._site.check(probe, self._rate, fitted=True)
        return self._curve(probe).reshape(times.shape)

    def _curve(self, probe: Probe) -> Array:
        return Survey(self._site, self._rate, [probe])({})

    def _content(self) -> Content:
        names, site = self.estimated, self._site
        places = ("x", "y", "pumped", "depth", "height", "since")
        wells = [
            {
                "name": well.name,
                "r": well.distance(site.position),
                **{key: getattr(well, key) for key in places},
                "readings": well.t.size,
                "first": float(well.t[0]),
                "last": float(well.t[-1]),
                "rmse": math.sqrt(np.mean(residuals**2)),
            }
            for well, residuals in zip(self.observations, self.residuals, strict=True)
        ]
        return super()._content() | {
            "method": "least-squares",
            "derived": entries(self.derived, self.units),
            "correlation": {
                name: dict(zip(names, row, strict=True))
                for name, row in zip(names, self.correlation.tolist(), strict=True)
            },
            "bic": self.bic,
            "ranking": [asdict(candidate) for candidate in self.ranking],
            "schedule": _steps(self._rate),
            "position": list(site.position),
            "boundaries": [
                {"kind": type(line).__name__.lower(), "p": list(line.p), "q": list(line.q)}
                for line in site.boundaries
            ],
            "other_wells": [
                {"x": well.x, "y": well.y, "schedule": _steps(well.rate)}
                for well in site.other_wells
            ],
            "observations": wells,
        }

    def plot(self, kind: str = "loglog", *, ax: Axes | None = None) -> Axes:
        """Readings and model: ``"loglog"`` with the derivative, ``"semilog"``, ``"residuals"``."""
        from wellflow.pumptest.fitting import figures

        return figures.plot_fit(self, _checks.choice("kind", kind, figures.PLOTS), ax)

    def figure(self) -> Figure:
        """All three plots on one figure, which needs no display; save it with ``savefig``."""
        from wellflow.pumptest.fitting import figures

        return figures.fit_figure(self)


def _steps(rate: float | Schedule) -> dict[str, list[float]]:
    schedule = as_schedule(rate)
    return {"times": schedule.times.tolist(), "rates": schedule.rates.tolist()}
