"""One model's optimum, and what its residuals show: all that a ranking needs of a candidate."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from types import MappingProxyType
from typing import NamedTuple

import numpy as np

from wellflow._checks import Array
from wellflow.errors import InputError
from wellflow.models.parameters import Values
from wellflow.models.schedule import Schedule
from wellflow.models.wells.drives import ConstantHead, Slug
from wellflow.models.wells.pumping_site import PumpingSite
from wellflow.pumptest.fitting import flaws, priors, robust, search
from wellflow.pumptest.fitting.descent import Misfit, Optimum
from wellflow.pumptest.fitting.free_parameters import Choices
from wellflow.pumptest.fitting.search_space import Space, scales_of
from wellflow.pumptest.fitting.water_table import Thinning, forward_model, thinning_of
from wellflow.pumptest.observation import Observation, joined, observation_point
from wellflow.pumptest.quantities import UNNAMED, UnitNames
from wellflow.pumptest.results import Estimate
from wellflow.pumptest.uncertainty import Covariance

_LEAST_COST = 1e-14  # no gauge reads to a part in 1e7
#: The bounds of extras. One piezometer may tell only the storativity over the anisotropy.
_SOUGHT = {"anisotropy": (1e-3, 2.0)}


class Task(NamedTuple):
    """The checked arguments that every candidate model shares."""

    wells: tuple[Observation, ...]
    rate: Schedule
    disturbance: Slug | ConstantHead | None
    choices: Choices
    units: UnitNames = UNNAMED
    notes: tuple[str, ...] = ()
    robust: bool = False
    flaws: Values = MappingProxyType({})  #: the standard deviations that are stated
    thinning: bool | None = None
    water_table: bool = False  #: whether the readings show one, whatever the model
    top: str | None = None  #: what is stated to lie on the aquitard, whatever the model

    @property
    def meter_error(self) -> float:
        """The relative standard error of the rate; zero if no reading rests on a meter."""
        metered = not self.disturbance or any(well.quantity == "rate" for well in self.wells)
        if metered and self.rate.rates.any() and not isinstance(self.disturbance, Slug):
            return flaws.meter_error(self.flaws, self.wells)
        return 0.0


class Model(NamedTuple):
    """A site in some form, and those of its values that the user gave with it."""

    site: PumpingSite
    start: Values = MappingProxyType({})
    #: What to estimate besides, if the readings call for it.
    extras: tuple[str, ...] = ()
    #: Values that the readings do not determine, and that are fixed at a typical value.
    assumed: Values = MappingProxyType({})
    #: Whether its boundary is one that nothing but the readings speaks for.
    supposed: bool = False
    #: Against the others, before the readings are seen.
    odds: float = 1.0


@dataclass(frozen=True, eq=False)
class Solution:
    """The ``site`` has the best ``values``."""

    test: Task
    model: Model
    site: PumpingSite
    values: dict[str, float]
    misfit: Misfit
    best: Optimum
    #: The misfit from which the errors are judged. A robust loss has down-weighted its outliers.
    judged: Misfit
    #: With a robust loss, each well's readings' weights, from zero to one.
    trust: Sequence[Array] | None = None

    @property
    def space(self) -> Space:
        return self.misfit.space

    @property
    def thinning(self) -> Thinning | None:
        """How its forecasts thin. A fit at constant thickness holds as deep as its own curve."""
        thinning, misfit = self.space.thinning, self.misfit
        if thinning is None or not thinning.linear_to:
            return thinning
        curve = misfit.curve(self.best)
        deepest = curve.max(where=curve < 2 * thinning.linear_to, initial=thinning.linear_to)
        return thinning._replace(linear_to=float(deepest))

    @cached_property
    def drawdown(self) -> Array:
        """The curve at every reading."""
        test = self.test
        if self.misfit.wells == test.wells:
            return self.misfit.curve(self.best)
        return forward_model(self.site, test.rate, test.wells, self.space.thinning)({})

    @cached_property
    def squares(self) -> float:
        """The weighted sum over every reading, in the units of the misfit."""
        wells = self.test.wells
        weights = joined(wells, "weight") * (np.concatenate(self.trust) if self.trust else 1.0)
        gaps = (joined(wells, "drawdown") - self.drawdown) / self.misfit.size
        return float(weights @ gaps**2)

    @property
    def bic(self) -> float:
        """Schwarz's criterion for independent normal errors, of no less than a gauge can read."""
        readings = self.drawdown.size
        variance = max(self.squares, _LEAST_COST) * self.misfit.size**2 / readings
        return readings * math.log(variance) + len(self.space.free) * math.log(readings)

    @cached_property
    def covariance(self) -> Covariance:
        """The covariance of its coordinates."""
        return Covariance(self.best.jacobian, self.squares, self.drawdown.size)

    @cached_property
    def errors(self) -> dict[str, float]:
        """The standard error of each value that was not given."""
        space, errors = self.space, dict.fromkeys(self.model.assumed, math.inf)
        for name, gradient in zip(space.free, np.diag(space.scale), strict=True):
            size = 1.0 if space.parameters[name].linear else self.values[name]
            errors[name] = size * self.covariance.error(gradient)
        return errors

    def estimates(self, estimated: Callable[[str], Estimate]) -> dict[str, Estimate]:
        """Every parameter but those fixed at zero: as it was given, or else as ``estimated``."""
        values, errors = self.values, self.errors
        return {
            name: estimated(name) if name in errors else Estimate.held(values[name])
            for name in self.space.parameters
            if name in errors or values[name]
        }

    def as_fitted(self, name: str) -> Estimate:
        """With the interval of plain least squares."""
        space, value = self.space, self.values[name]
        gradient = space.scale * (np.array(space.free) == name)
        interval = (
            self.covariance.linear if space.parameters[name].linear else self.covariance.positive
        )
        return interval(value, gradient)


def rmse_of(wells: Sequence[Observation], drawdown: Array) -> float:
    """Where there are levels and discharges, it is that of the levels."""
    squares = (joined(wells, "drawdown") - drawdown) ** 2
    levels = np.repeat([well.quantity == "length" for well in wells], [w.t.size for w in wells])
    return math.sqrt(squares.mean(where=levels | ~levels.any()))


def solve(
    test: Task, model: Model, near: Values | None = None, earlier: search.Earlier | None = None
) -> Solution:
    """The best values of a model, or the best ``near`` some.

    One model of a ranking starts from the ``earlier`` ones, and is not polished.
    """
    wells, choices = test.wells, test.choices
    fixed, free, initial = choices.divide(model.site, model.start)
    initial |= {name: fixed[name] for name in model.extras if fixed[name]}
    fixed = {name: x for name, x in fixed.items() if name not in model.extras} | dict(model.assumed)
    free = [name for name in model.site.parameters() if name not in fixed]
    if not free:
        raise InputError("every parameter is fixed; fit this model alone to see its curve")
    initial = {name: (near or initial)[name] for name in free if near or name in initial}
    site = model.site.with_values(fixed | initial)
    for well in wells:
        site.check(observation_point(well), test.rate)
    readings = sum(well.t.size for well in wells)
    if readings <= len(free):
        raise InputError(
            f"{len(free)} parameters need at least {len(free) + 1} readings, and there are "
            f"{readings}; add readings, or fix parameters"
        )
    bounds = {name: _SOUGHT[name] for name in _SOUGHT.keys() & model.extras} | dict(choices.bounds)
    thickness = choices.known.get("thickness")
    thinning = thinning_of(site, wells, thickness, test.thinning, shown=test.water_table)
    space = Space(site, scales_of(site, test.rate, wells), fixed, free, bounds, initial, thinning)
    misfit = judged = Misfit(site, test.rate, wells, space)
    if test.robust:
        misfit, best, trust, judged = robust.optimum(misfit, wells, bool(near))
    else:
        best, trust = search.optimum(misfit, near=bool(near), earlier=earlier), None
    values = space.values(best.point)
    for name in free:
        values[name] = space.clip(name, values[name])  # against rounding
        if (turn := space.parameters[name].turn) and name not in choices.bounds:
            values[name] %= turn
    slug = isinstance(site.disturbance, Slug) and len(free) > 1
    if slug and earlier is None and "storativity" in {*free} - bounds.keys():
        # A plain exponential draws the storativity down without end, and the transmissivity up.
        least = priors.RANGES["storativity"].low
        if values["storativity"] < least * math.exp(-2 * priors.RANGES["skin"].high):  # any skin's
            return solve(test, model._replace(assumed={**model.assumed, "storativity": least}))
    return Solution(test, model, site.with_values(values), values, misfit, best, judged, trust)
