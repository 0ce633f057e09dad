"""The values of a fit with their ranges, and the quantities that follow from them."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence

import numpy as np

from wellflow.models.parameters import Values
from wellflow.models.wells.pumping_site import PumpingSite
from wellflow.pumptest.fitting.members import Band, band
from wellflow.pumptest.fitting.solution import Solution
from wellflow.pumptest.fitting.weighing import PLAUSIBLE, Weighed
from wellflow.pumptest.results import Estimate


def derived(site: PumpingSite, known: Values) -> Iterator[tuple[str, Values, float]]:
    """What follows from some values: each one's name, its powers of them, and its value."""
    for name, (_, powers) in site.reported.items():
        if powers.keys() <= known.keys():
            yield name, powers, math.prod(known[factor] ** n for factor, n in powers.items())


class Ranges:
    """Those of some models' members, beside the least-squares values of the first."""

    def __init__(self, solved: Solution, weighed: Sequence[Weighed]) -> None:
        self._solved, test = solved, solved.test
        self._known, self._bounds = test.choices.known | solved.values, test.choices.bounds
        self._weighed = [each for each in weighed if each.groups]
        # A fractional dimension's transmissivity is of another kind than a plane's.
        if _planar(solved):
            self._weighed = [each for each in self._weighed if _planar(each.solved)]
        self._open: dict[str, tuple[bool, bool]] = {}
        for each in reversed(self._weighed):
            self._open |= each.posterior.prior.open_ends(each.points)
        # If the search for two values stopped on its way down, neither has an end.
        self._stopped = len(solved.space.free) == 2 and solved.space.cut_short(solved.best.point)

    def of_parameters(self) -> dict[str, tuple[float, float]]:
        """Those that were estimated, and then those of the rivals and the unknowns that matter."""
        names = dict.fromkeys(self._solved.space.free)
        for each in self._weighed:
            if each.weight >= PLAUSIBLE:
                read = any(well.pumped for well in each.posterior.wells)
                own = [*each.posterior.space.free, *(each.posterior.unknowns.drawn if read else ())]
                names |= dict.fromkeys(own)
        return {name: self._ends({name: 1.0}) for name in names}

    def estimate(self, name: str) -> Estimate:
        """Of a parameter that was not given."""
        return Estimate(self._known[name], self._solved.errors[name], *self._ends({name: 1.0}))

    def derived(self) -> dict[str, Estimate]:
        """What follows from the parameters and from the other values that are known."""
        solved, results = self._solved, {}
        for name, powers, value in derived(solved.site, self._known):
            results[name] = Estimate.held(value)
            if powers.keys() & solved.errors.keys():
                gradient = np.array([powers.get(factor, 0.0) for factor in solved.space.free])
                error = value * solved.covariance.error(gradient) if gradient.any() else math.inf
                results[name] = Estimate(value, error, *self._ends(powers))
        return results

    def holds(self, name: str) -> bool:
        """Whether a least-squares value lies inside its members' range."""
        found = self._band({name: 1.0})
        return bool(found and found.low <= self._solved.values[name] <= found.high)

    def _band(self, powers: Values) -> Band | None:
        stated = self._solved.test.choices.known
        groups = [group for each in self._weighed for group in each.groups]
        return band(groups, lambda group: group.product(powers, stated))

    def _ends(self, powers: Values) -> tuple[float, float]:
        """Of a product of powers of parameters. They take in any least-squares value."""
        space, found = self._solved.space, self._band(powers)
        ends = [float(found.low), float(found.high)] if found else []
        if powers.keys() & self._solved.errors.keys():
            value = math.prod(self._known[name] ** power for name, power in powers.items())
            # A value that the members leave out has the meter's error too.
            free = powers.keys() & {*space.free} - self._bounds.keys()
            error = self._solved.test.meter_error * sum(
                powers[n] * space.parameters[n].scaling for n in free
            )
            outside = bool(ends) and not ends[0] <= value <= ends[1]
            ends += [value * math.exp(side * outside * 1.96 * error) for side in (-1, 1)]
        own = space.parameters.get(next(iter(powers))) if len(powers) == 1 else None
        ends = [min(ends), min(max(ends), own.limits[1] if own else math.inf)]
        for name, power in powers.items():
            bounds = self._bounds.get(name, (None, None))
            stopped = self._stopped and name in space.free
            for side, is_open in enumerate(self._open.get(name, (False, False))):
                if (is_open or stopped) and bounds[side] is None:
                    limit = (0.0, math.inf)[side == (power > 0)]
                    ends[side == (power > 0)] = own.limits[side] if own else limit
        return ends[0], ends[1]


def _planar(solved: Solution) -> bool:
    return not solved.site.well.aquifer.family.no_boundaries
