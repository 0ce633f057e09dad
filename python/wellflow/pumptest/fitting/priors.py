"""What is assumed before the readings are seen: each parameter's range, and each model's odds.

docs/uncertainty.md gives the same numbers with their sources. Nothing here depends on a unit.
"""

from __future__ import annotations

import math
from collections.abc import Collection, Mapping, Sequence
from types import MappingProxyType
from typing import Literal, NamedTuple

import numpy as np

from wellflow._checks import Array
from wellflow.models.parameters import Values
from wellflow.models.wells.pumping_site import PumpingSite
from wellflow.pumptest.fitting.free_parameters import Bounds
from wellflow.pumptest.fitting.search_space import Space


class Range(NamedTuple):
    """A parameter times some ``powers`` of others is log-uniform; a linear one is uniform.

    A ``"time"`` runs from ``low`` times the first reading's to ``high`` times the last's. Beyond
    either end the density falls by e over ``tail``.
    """

    low: float
    high: float
    powers: Values = MappingProxyType({})
    kind: Literal["number", "time"] = "number"
    power: float = 1.0  #: its own
    tail: float = 0.6


_DIFFUSION = {"storativity": 1.0, "transmissivity": -1.0}
RANGES: Mapping[str, Range] = {
    "storativity": Range(1e-6, 0.3),
    "specific_yield": Range(0.005, 0.35, tail=0.3),
    "matrix_storativity": Range(10, 1e4, {"storativity": -1.0}),
    "anisotropy": Range(1e-3, 1),
    "horizontal_anisotropy": Range(1 / 30, 30),
    "dimension": Range(1, 3, tail=0.1),
    "skin": Range(-3, 12, tail=1.5),
    "resistance": Range(1, 30, {"storativity": 1.0}, "time"),
    "delay_index": Range(1, 30, {}, "time"),
    "aquitard_conductivity": Range(
        0.1, 100, {"storativity": 1.0, "aquitard_thickness": 1.0}, "time", power=-1
    ),
    "aquitard_specific_storage": Range(0.03, 1e3, {"aquitard_thickness": 1.0, "storativity": -1.0}),
    "boundary_distance": Range(5, 30, _DIFFUSION, "time", power=2, tail=0.2),
    "stream_conductance": Range(
        1e-4, 1e3, {"transmissivity": 1.0, "storativity": 1.0}, "time", power=-2
    ),
    "half_length": Range(1, 30, _DIFFUSION, "time", power=2),
    "casing_radius": Range(1e-4, 0.1, {"transmissivity": -1.0}, "time", power=2),
}
#: Where one rate cannot tell them apart: the chance of no well loss, and the most that it can be as
#: a share of the apparent skin. Over one, the true skin is negative.
NO_LOSS, MOST_LOSS = 0.4, 1.25
#: The odds of a model against Theis's, for each of these parameters that it has.
ODDS = {
    "resistance": 0.5,
    "aquitard_conductivity": 0.5,
    "specific_yield": 0.5,
    "boundary_distance": 0.3,
    "matrix_storativity": 0.05,
    "half_length": 0.05,
    "dimension": 0.03,
}
#: What an aquitard's thickness, if it is given, adds to the odds of leakage.
_LEAKAGE, _GIVEN_AQUITARD = {"resistance", "aquitard_conductivity"}, 4.0

#: The power of the likelihood where no model leaves white noise, so that all are somewhat wrong.
DISCOUNT = 0.5
#: There, odds of under ``RARE`` are cut by ``WRONG_AND_RARE``: a freer curve gains by being freer.
RARE, WRONG_AND_RARE = 0.06, 0.005
_UNLISTED = 30.0  # the factor by which any other range passes that of the search's trials
_OPEN = 0.02  # the share of the members beyond a range's end that leaves it open


def model_odds(sites: Sequence[PumpingSite], known: Collection[str]) -> list[float]:
    """The odds of some models. Those that estimate the same features share theirs."""
    features = [
        {name for name, it in site.parameters().items() if it.parameter.role == "estimated"}
        & ODDS.keys()
        for site in sites
    ]
    return [
        math.prod(ODDS[name] for name in sorted(own))
        * (_GIVEN_AQUITARD if own & _LEAKAGE and "aquitard_thickness" in known else 1.0)
        / features.count(own)
        for own in features
    ]


class Prior:
    """The density of a search space's coordinates: a range for one sum of them for each."""

    def __init__(self, space: Space, values: Values, bounds: Bounds, *, supposed: bool) -> None:
        self._supposed = supposed
        self._space, self._values, count = space, values, len(space.free)
        self._sums, self._of_test = np.eye(count), np.zeros(count, bool)
        ends = [self._row(i, name, bounds) for i, name in enumerate(space.free)]
        self._low, self._high, self._tail = np.array(ends).T
        width = self._high - self._low + 2 * self._tail
        self._constant = float(np.log(np.abs(self._sums.diagonal()) / width).sum())
        #: The normal distribution that stands for it while an optimum is sought.
        rows = self._sums * (3 / width)[:, None]
        self.precision = rows.T @ rows
        self.mean = np.linalg.solve(self._sums, (self._low + self._high) / 2)

    def log_density(self, points: Array) -> Array:
        """At each of some points; minus infinity outside the limits."""
        inside = ((points >= self._space.low) & (points <= self._space.high)).all(axis=-1)
        return np.where(inside, self._constant - np.abs(self._beyond(points)).sum(axis=-1), -np.inf)

    def implausible(self, point: Array) -> list[str]:
        """The parameters that lie well outside their ranges at a point."""
        return [self._space.free[i] for i in np.flatnonzero(np.abs(self._beyond(point)) > 1.2)]

    def nearest(self, point: Array) -> Array:
        """The point whose sums are the nearest that lie within their ranges."""
        sums = np.clip(self._sums @ point, self._low, self._high)
        return np.clip(np.linalg.solve(self._sums, sums), self._space.low, self._space.high)

    def undelayed(self, point: Array) -> list[Array]:
        """A start on the plateau where an aquitard's water table drains at once. An optimum seldom
        lies there, though most of the evidence may.
        """
        free, start = self._space.free, point.copy()
        if not {"delay_index", "aquitard_conductivity"} <= {*free}:
            return []
        start[free.index("delay_index")] = math.log(10 * self._space.scales.first)
        return [self.nearest(start)]

    def open_ends(self, points: Array) -> dict[str, tuple[bool, bool]]:
        """Whether only the length of the test bounds each parameter, below and above."""
        beyond, found = self._beyond(points) * np.sign(self._sums.diagonal()), {}
        for i in np.flatnonzero(self._of_test):
            # Members that all lie beyond it, and close together, are held there by the readings.
            sides = (np.maximum(side * beyond[:, i], 0) for side in (-1, 1))
            low, high = (
                bool(np.mean(x > 0) > _OPEN and (x.min() == 0 or x.std() > 0.5) and x.max() > 2)
                for x in sides
            )
            found[self._space.free[i]] = low, high
        return found

    def _beyond(self, points: Array) -> Array:
        sums = points @ self._sums.T
        return np.asarray((sums - np.clip(sums, self._low, self._high)) / self._tail)

    def _row(self, i: int, name: str, bounds: Bounds) -> tuple[float, float, float]:
        """The ends of one parameter's sum and the length of its tails. It fills in the sum."""
        space, values = self._space, self._values
        if None not in bounds.get(name, [None]):
            return space.low[i], space.high[i], 1e-9
        if turn := space.parameters[name].turn:
            middle = values[name] / space.scale[i]
            space.low[i] = max(space.low[i], middle - turn / 2 / space.scale[i])
            space.high[i] = min(space.high[i], middle + turn / 2 / space.scale[i])
            return space.low[i], space.high[i], 1e-9
        stated = RANGES.get(name)
        if stated is None or not all(values.get(other, 0) > 0 for other in stated.powers):
            return self._unlisted(i, name)
        if space.linear[i]:
            low, high = max(stated.low / space.scale[i], space.low[i]), stated.high / space.scale[i]
            return low, high, stated.tail / space.scale[i]
        low, high, offset = stated.low, stated.high, 0.0
        if stated.kind == "time":
            self._of_test[i], last = True, space.scales.last
            low, high = low * min(self._first_seen(name), last / 30), high * last
        self._sums[i, i] = stated.power
        for other, power in stated.powers.items():
            if other in space.free:
                self._sums[i, space.free.index(other)] = power
            else:
                offset += power * math.log(values[other])
        return math.log(low) - offset, math.log(high) - offset, stated.tail

    def _first_seen(self, name: str) -> float:
        """The first reading's time. A boundary of which nothing is known must show later, once a
        well has settled to its slope: before that it would only double the transmissivity.
        """
        values, scales = self._values, self._space.scales
        if name != "boundary_distance":
            return scales.first
        if not self._supposed:
            return scales.first / 1000
        # Nor is it likely to lie nearer than a typical observation well.
        typical = np.median([x * x + y * y for x, y in scales.offsets if x or y] or [0.0])
        delays = typical * values["storativity"] / 5, 5 * values.get("casing_radius", 0) ** 2
        return max(scales.first, max(delays) / values["transmissivity"])

    def _unlisted(self, i: int, name: str) -> tuple[float, float, float]:
        space, others = self._space, {k: x for k, x in self._values.items() if k != name}
        ends = sorted(space.trial([share] * len(space.free), others)[name] for share in (0.0, 1.0))
        if space.linear[i]:
            low, high = (end / space.scale[i] for end in ends)
            return max(low - 1, space.low[i]), high + 1, 1.0
        self._of_test[i] = True
        return math.log(ends[0] / _UNLISTED), math.log(ends[1] * _UNLISTED), 1.0
