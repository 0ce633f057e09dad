"""What a fit gives back."""

from __future__ import annotations

import math
import textwrap
from collections.abc import Sequence
from dataclasses import asdict, dataclass, field
from typing import TYPE_CHECKING, Any, TypedDict, Unpack

import numpy as np

from wellflow import _checks
from wellflow._checks import Array
from wellflow._notebook import Shown
from wellflow.errors import Caveat, InputError, warn
from wellflow.models.forward.screens import Span
from wellflow.models.parameters import Solution
from wellflow.models.published import solutions_of
from wellflow.models.schedule import Schedule, as_schedule
from wellflow.models.wells.drives import Drive
from wellflow.models.wells.pumping_site import PumpingSite
from wellflow.pumptest.derivatives import SMOOTHING
from wellflow.pumptest.fitting import forecast, stored, water_table
from wellflow.pumptest.fitting.forecast import Forecaster
from wellflow.pumptest.fitting.members import Group, Member, Members
from wellflow.pumptest.fitting.verdict import answers_in_words
from wellflow.pumptest.fitting.water_table import FittedSite, Thinning
from wellflow.pumptest.observation import Observation, by_well, observation_point
from wellflow.pumptest.quantities import UnitNames
from wellflow.pumptest.results import Estimate, Result, entries
from wellflow.pumptest.steps import Step, of_fit
from wellflow.pumptest.tables import Content

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure
    from numpy.typing import ArrayLike


MAX_FORECAST = 1_000_000


class Place(TypedDict, total=False):
    """The arguments of ``Observation`` that say where a reading is, besides ``r``."""

    x: float
    y: float
    pumped: bool
    depth: float
    height: float
    screen: Span
    layer: int
    lag: float
    since: float


@dataclass(frozen=True)
class Candidate(Shown):
    """One model's place in a ranking.

    Attributes:
        model: The model in words.
        bic: Schwarz's criterion, for independent errors.
        delta: Twice the logarithm of the best model's weight over its own.
        weight: Its chance of being right, from its odds and its evidence.
        rmse: Its unweighted misfit.
        estimated: The number of its free parameters.
        problem: Why it could not be fitted, if so; its figures are then NaN.
        plausible: Whether the readings leave it open.
        set_aside: Why it cannot be the best, however well it fits.
        same_curve: Another model that has the same curve.
        flaws: The flaws in the readings, such as a trend, that it needs to fit as well as it does.
    """

    model: str
    bic: float = math.nan
    delta: float = math.nan
    weight: float = 0.0
    rmse: float = math.nan
    estimated: int = 0
    problem: str = ""
    plausible: bool = False
    set_aside: str = ""
    same_curve: str = ""
    flaws: tuple[str, ...] = ()


@dataclass(frozen=True, eq=False, repr=False)
class FitResult(Result):
    """A least-squares fit, as ``wf.fit`` returns it.

    Attributes:
        model: The model or the method, in words.
        parameters: An ``Estimate`` by name.
        rmse: The root mean square of the residuals, unweighted.
        readings: How many were used.
        warnings: Reasons for doubt, each a ``Caveat``.
        notes: What was assumed or left out.
        units: The names of the units.
        blunders: The readings that were left out as wrong beyond doubt.
        aquifer: The fitted aquifer.
        well: The fitted well, or ``None`` if its radius was not given.
        derived: Quantities that follow from the parameters.
        estimated: The names of the free parameters.
        correlation: Their correlation matrix.
        bic: Schwarz's criterion, for independent errors.
        observations: The readings that were used.
        ranking: A ``Candidate`` for each model that was tried, the best first.
        verdict: What the test can and cannot tell, in plain words.
        flaws: The chance that the readings hold each flaw of the field, by name.
        optimum: If every parameter was fixed, the fit with those values free; otherwise ``None``.

    Examples:
        >>> t = np.geomspace(1e-3, 1, 25)
        >>> s = wf.Confined(200, 2e-4).drawdown(50, t, 500).round(3)
        >>> result = wf.fit(wf.Confined, wf.Observation(t, s, r=50), rate=500)
        >>> round(result.safe_yield(2.0, 365, r=50).value)
        396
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
    verdict: tuple[str, ...] = ()
    _plausible: dict[str, tuple[float, float]] | None = field(default_factory=dict)
    _groups: tuple[Group, ...] = field(default_factory=tuple)
    flaws: dict[str, float] = field(default_factory=dict)
    optimum: FitResult | None = None
    #: The forecasts and the safe yield that a description asked for, as JSON holds them.
    _decisions: Content | None = None
    _thinning: Thinning | None = None
    #: The stated thickness of the aquifer, unless thinning was declined.
    _thickness: float | None = None
    #: The stated depth of its base under an aquitard's water table; infinite if that was declined.
    _base: float | None = None

    def __getstate__(self) -> dict[str, Any]:
        return stored.plain(super().__getstate__())

    def __setstate__(self, state: dict[str, object]) -> None:
        super().__setstate__(stored.restored(state))

    @property
    def rate(self) -> Schedule:
        """The pumping schedule."""
        return self._rate

    @property
    def solutions(self) -> tuple[Solution, ...]:
        """The published solutions that the model is made of, with sources and assumptions."""
        return solutions_of(self._site)

    @property
    def decisions(self) -> Content:
        """The ``forecasts`` and ``safe_yield`` that a description asked for, as JSON holds them."""
        return dict(self._decisions or {})

    @property
    def plausible(self) -> dict[str, tuple[float, float]]:
        """Each unknown parameter's 95 % range, over the members of every model that has it."""
        own = {name: self.parameters[name] for name in self.estimated}
        return dict(self._plausible or {name: (it.low, it.high) for name, it in own.items()})

    @property
    def members(self) -> Members:
        """The weighted set of models from which every range comes."""
        return Members(tuple(it._replace(site=self._with_base(it.site)) for it in self._groups))

    @property
    def best_member(self) -> Member:
        """The best fit in the form of a member: with its boundaries, given or found."""
        return Members((Group(self._with_base(self._site), {}, 1.0, None),)).draw(1)[0]

    @property
    def _fitted_site(self) -> FittedSite:
        return FittedSite(self._site, self._thinning, self._base)

    def _with_base(self, site: PumpingSite) -> PumpingSite:
        return water_table.with_base(site, self._thickness, self._base)

    @property
    def quantity(self) -> str:
        """What the RMSE is of: a ``"length"``, or a ``"rate"`` if no level was read."""
        return min(well.quantity for well in self.observations)

    @property
    def drive(self) -> Drive:
        """What drove the well: the schedule, or the fitted ``Slug`` or ``ConstantHead``."""
        return self._site.drive(self._rate)

    @property
    def position(self) -> tuple[float, float]:
        """The tested well's coordinates [L]."""
        return self._site.position

    @property
    def steps(self) -> tuple[Step, ...]:
        """The pumped well's specific capacity at each rate, and its efficiency if it has a loss."""
        loss = self.parameters.get("loss")
        known = loss.value if loss and (loss.value or not loss.fixed) else None
        return of_fit(self.observations, self.fitted, self._rate, known)

    @property
    def fitted(self) -> tuple[Array, ...]:
        """The model's drawdown at the readings, an array for each observation."""
        return tuple(by_well(self._drawdown, self.observations))

    @property
    def residuals(self) -> tuple[Array, ...]:
        """Observed less fitted drawdown, an array for each observation."""
        pairs = zip(self.observations, self.fitted, strict=True)
        return tuple(well.drawdown - fitted for well, fitted in pairs)

    def predict(self, t: ArrayLike, r: float | None = None, **place: Unpack[Place]) -> Array:
        """The fitted model's drawdown in the test itself, with its boundaries and other wells.

        Args:
            t: Times on the test's clock [T].
            r: The distance from the pumped well [L].
            **place: Or another place, as ``Observation`` takes it.

        Returns:
            The true drawdown [L], in the shape of ``t``.
        """
        times = _checks.array("t", t)
        point = observation_point(Observation(times.ravel(), np.zeros(times.size), r, **place))
        self._site.check(point, self._rate, fitted=True)
        self._fitted_site.refuse_dry(self._rate, point)
        true = water_table.drawdown(self._site, self._rate, point, self._thinning)
        return true.reshape(times.shape)

    def forecast(
        self,
        t: ArrayLike,
        rate: float | Schedule,
        r: float | None = None,
        *,
        barriers: int = 0,
        well_radius: float | None = None,
        **place: Unpack[Place],
    ) -> pd.DataFrame:
        """The drawdown under any schedule, from rest, with no other well pumping.

        With no place, it is that in the pumped well. Beneath a water table it is the true
        drawdown, and a level below the base is refused as a dry well.

        Args:
            t: The times [T].
            rate: A constant rate from time zero [L3/T], or a ``Schedule``.
            barriers: How many unseen barriers to allow for, as in ``safe_yield``; at a constant
                rate only.
            well_radius: The pumped well's radius [L], if the fit had none.
            r: The distance from the pumped well [L].
            **place: Or another place, as ``Observation`` takes it.

        Returns:
            A table by time: the ``drawdown``; ``low`` and ``high``, between which 95 % of the
            members lie; and ``beyond_test``, the time since the start over the length of the test.
            The drawdown is the best fit's, or the members' median if they put that out of range.
        """
        import pandas as pd

        times, schedule = _checks.vector("t", t, most=MAX_FORECAST), as_schedule(rate)
        ahead = self._forecaster(times, r, place, well_radius)
        drawdown, low, high = ahead.drawdown(schedule, barriers)
        beyond = np.maximum(times - schedule.start, 0) / self.duration
        columns = {"drawdown": drawdown, "low": low, "high": high, "beyond_test": beyond}
        return pd.DataFrame(columns, pd.Index(times, name="time"))

    def safe_yield(
        self,
        available_drawdown: float,
        duration: float,
        r: float | None = None,
        *,
        barriers: int = 0,
        well_radius: float | None = None,
        **place: Unpack[Place],
    ) -> Estimate:
        """The constant rate that uses up the available drawdown at the end of the duration.

        With no place, the limit is on the pumped well, losses included. A limit that would dry
        the pumped well is refused.

        Args:
            available_drawdown: The most true drawdown allowed [L].
            duration: How long the well is to be pumped [T].
            barriers: How many unseen barriers to allow for. With one or two, the drawdown after the
                test's length grows twice or four times as fast, as in the FC method.
            well_radius: The pumped well's radius [L], if the fit had none.
            r: The distance from the pumped well [L].
            **place: Or another place, as ``Observation`` takes it.

        Returns:
            The rate [L3/T] and its 95 % range. Adopt ``low``, which is safe across that range.
        """
        available = _checks.number("available_drawdown", available_drawdown, "positive")
        duration = _checks.number("duration", duration, "positive")
        ahead = self._forecaster(np.array([duration]), r, place, well_radius)
        return ahead.safe_yield(available, barriers, self.units)

    def depletion(self, t: ArrayLike, rate: float | Schedule) -> pd.DataFrame:
        """What pumping from rest would take from the rivers and streams, known or found.

        Args:
            t: The times [T].
            rate: A constant rate from time zero [L3/T], or a ``Schedule``.

        Returns:
            A table by time: the members' median ``depletion`` [L3/T], and ``low`` and ``high``.
        """
        import pandas as pd

        times = _checks.vector("t", t, most=MAX_FORECAST // 10)
        self._refuse_unpumped()
        flows = forecast.depletion(self._fitted_site, self.members, as_schedule(rate), times)
        return pd.DataFrame(flows, pd.Index(times, name="time"), ["depletion", "low", "high"])

    @property
    def duration(self) -> float:
        """The time from the start of the test to its last reading [T]."""
        return max(float(well.t[-1]) for well in self.observations) - self._rate.start

    def _refuse_unpumped(self) -> None:
        if not self._rate.rates.any():
            raise InputError(
                "this fit is of a stage alone, so it has no pumped well to forecast for; place one "
                "among its members, as in result.members.draw(100)[0].field([wf.Well(x, y, rate)])"
            )

    def _forecaster(
        self, t: Array, r: float | None, place: Place, well_radius: float | None
    ) -> Forecaster:
        self._refuse_unpumped()
        if r is None and not place.keys() & {"x", "y"}:
            place = {**place, "pumped": True}
        point = observation_point(Observation(t, np.zeros(t.size), r, **place))
        if point.pumped and self.well is None and well_radius is None:
            raise InputError("the pumped well needs well_radius; or give another place, such as r")
        leading = self.parameters.get("transmissivity")
        open_ended = leading and not leading.fixed and leading.high > 10 * leading.low
        if open_ended or any(caveat.code == "poor-fit" for caveat in self.warnings):
            reason = "the fit is poor or leaves the transmissivity open, so do not rely on this"
            warn(Caveat("forecast-from-poor-fit", reason))
        test = self._fitted_site, self._rate, self.observations
        return Forecaster(*test, self.members, point, well_radius)

    def curve(self, observation: Observation, t: Array) -> Array:
        """The fitted model's readings in one of the test's wells at any times, unchecked.

        Args:
            observation: One of ``observations``.
            t: A flat array of times on the test's clock [T].
        """
        point = observation_point(observation)._replace(t=t)
        return water_table.drawdown(self._site, self._rate, point, self._thinning)

    def _content(self) -> Content:
        names, units, best = self.estimated, self.units, self.optimum
        drive, wells = self._site.disturbance, zip(self.observations, self.residuals, strict=True)
        return super()._content() | {
            "method": "least-squares",
            "derived": entries(self.derived, units),
            "correlation": {
                name: dict(zip(names, row, strict=True))
                for name, row in zip(names, self.correlation.tolist(), strict=True)
            },
            "bic": self.bic,
            "thinning": self._thinning and self._thinning._asdict(),
            "quantity": self.quantity,
            "verdict": list(self.verdict),
            "flaws": dict(self.flaws),
            "optimum": best and {"rmse": best.rmse, "parameters": entries(best.parameters, units)},
            "plausible": {name: _range(name, *x, units) for name, x in self.plausible.items()},
            "drive": drive and {"kind": drive.label, **asdict(drive)},
            # A candidate that 0.1.0 pickled has no standing, and must not be given the default one.
            "ranking": [
                {key: list(x) if key == "flaws" else x for key, x in vars(candidate).items()}
                for candidate in self.ranking
            ],
            **stored.layout_of(self._site, self._rate),
            "observations": [stored.well_of(*each, self.position) for each in wells],
            **self.decisions,
        }

    def summary(self) -> str:
        """The verdict and the tables, and any answers that a description asked for."""
        answers = answers_in_words(self.decisions, self.units)
        return "\n\n".join([super().summary(), *(textwrap.fill(text, 100) for text in answers)])

    def _repr_facts_(self) -> dict[str, object]:
        return super()._repr_facts_() | {"answers": answers_in_words(self.decisions, self.units)}

    def plot(
        self,
        kind: str = "loglog",
        *,
        ax: Axes | None = None,
        smoothing: float = SMOOTHING,
        at: float | None = None,
    ) -> Axes:
        """Draw the readings and the model.

        Args:
            kind: ``"loglog"``, with the derivative; ``"semilog"``; ``"history"``; ``"residuals"``;
                ``"superposition"``; ``"composite"``, against t / r^2; ``"distance-drawdown"``;
                ``"linear"``, ``"bilinear"`` or ``"spherical"``, for those regimes of flow;
                ``"decay"``, of a slug test; or ``"discharge"``, ``"specific-drawdown"`` or
                ``"discharge-residuals"``, of a constant-head test.
            ax: The axes to draw on; by default, new ones.
            smoothing: The log cycles of time on either side over which a derivative is taken.
            at: The time of ``"distance-drawdown"`` [T]; by default, the last that most wells have.
                With ``"superposition"``, it chooses the one period to draw.
        """
        from wellflow.pumptest.fitting import figures

        return figures.plot_fit(self, kind, ax, smoothing, at)

    def figure(self, kinds: Sequence[str] = (), *, smoothing: float = SMOOTHING) -> Figure:
        """Several plots on one figure, which needs no display; save it with ``savefig``.

        Args:
            kinds: As ``plot`` takes them; by default, those that suit the test.
            smoothing: As ``plot`` takes it.
        """
        from wellflow.pumptest.fitting import figures

        return figures.fit_figure(self, [kinds] if isinstance(kinds, str) else kinds, smoothing)


del FitResult.verdict  # the class's default would hide one that is deferred


def _range(name: str, low: float, high: float, units: UnitNames) -> Content:
    unit, factor = units.of(name)
    return {"low": low * factor, "high": high * factor, "unit": unit}
