"""Where the search looks: its coordinates, their limits, and trial values drawn from the data.

Nothing here has a unit. A trial value is chosen by the time at which its effect would show, which
must lie near the span of the readings if they are to say anything about it.
"""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence

import numpy as np

from wellflow._checks import Array
from wellflow.pumptest.choices import pumping
from wellflow.pumptest.forward import Setup, Values
from wellflow.pumptest.observation import Observation
from wellflow.pumptest.parameters import KINDS

# A trial value may lean on those before it.
_ORDER = (
    "transmissivity",
    "storativity",
    "specific_yield",
    "aquitard_specific_storage",
    "boundary_direction",
)
# A skin that the model lacks multiplies the apparent storativity by exp(-2 skin), and the
# transmissivity stays right only while the storativity is free to follow.
_LEAST_STORATIVITY = 1e-40


class Space:
    """Coordinates of order one for the free parameters: logarithms, or scaled values."""

    def __init__(
        self,
        setup: Setup,
        wells: Sequence[Observation],
        held: Values,
        free: Sequence[str],
        bounds: Mapping[str, tuple[float | None, float | None]],
        initial: Values,
    ) -> None:
        self.held, self.free, self.initial = dict(held), tuple(free), dict(initial)
        self.linear = np.array([KINDS[name].linear for name in free])
        self.order = sorted(free, key=lambda name: (*_ORDER, name).index(name))
        self._measure(setup, wells)
        self.limits = {name: KINDS[name].limits for name in free}
        middle = self.trial([0.5] * len(free))
        self.scale = np.array([self._scale(name, middle) for name in free])
        self.limits = {
            name: _narrowed(self._reach(name, middle[name]), bounds.get(name, (None, None)))
            for name in free
        }
        self.low, self.high = (
            self.point({name: ends[side] for name, ends in self.limits.items()}) for side in (0, 1)
        )

    def _measure(self, setup: Setup, wells: Sequence[Observation]) -> None:
        start = pumping(setup.rate)[1]
        self.first = float(min(well.t[0] for well in wells) - start)
        self.last = float(max(well.t[-1] for well in wells) - start)
        self.rate = float(np.abs(setup.rate.rates).max())
        self.drawdown = max(float(np.abs(well.drawdown).max()) for well in wells)
        radius = (self.held | self.initial).get("well_radius", 0.0)
        distances = [well.distance(setup.position) or radius for well in wells]
        self.distance = math.exp(sum(map(math.log, distances)) / len(distances))
        self.offsets = [setup.offset(well) for well in wells]

    def _scale(self, name: str, middle: Values) -> float:
        if name == "boundary_direction":
            return math.degrees(1.0)
        return middle[name] if name in ("loss", "forchheimer") else 1.0

    def _reach(self, name: str, middle: float) -> tuple[float, float]:
        """The limits of the search: what is physical, and not absurdly far from the data."""
        low, high = KINDS[name].limits
        if KINDS[name].linear:
            return low, high
        start = self.initial.get(name, middle)
        low = _LEAST_STORATIVITY if name == "storativity" else min(middle, start) * 1e-9
        return low, high if high < math.inf else max(middle, start) * 1e9

    def point(self, values: Values) -> Array:
        """The coordinates of a set of values."""
        numbers = np.array([values[name] for name in self.free])
        return np.log(numbers, out=numbers / self.scale, where=~self.linear)

    def values(self, point: Array) -> dict[str, float]:
        """Every parameter's value at a point."""
        numbers = np.exp(point, out=point * self.scale, where=~self.linear)
        return self.held | dict(zip(self.free, numbers.tolist(), strict=True))

    def clip(self, name: str, value: float) -> float:
        """The nearest value within a parameter's limits."""
        low, high = self.limits[name]
        return min(max(value, low), high)

    def trial(self, shares: Sequence[float], given: Values | None = None) -> dict[str, float]:
        """Values at these shares of their likely ranges, from 0 to 1, but for those given."""
        values = self.held | dict(given or {})
        for name in ("thickness", "aquitard_thickness", "well_radius"):
            if name in self.free:
                values.setdefault(name, self.initial[name])
        for name, share in zip(self.order, shares, strict=True):
            if name not in values:
                values[name] = self.clip(name, self._likely(name, share, values))
        return values

    def _likely(self, name: str, share: float, values: Values) -> float:
        def between(low: float, high: float) -> float:
            return low * (high / low) ** share

        if name == "transmissivity":
            return between(1.0, 10.0) * self.rate / (4 * math.pi * self.drawdown)
        first, last, transmissivity = self.first, self.last, values["transmissivity"]
        if name == "storativity":
            return 4 * transmissivity * between(first * 1e-3, last) / self.distance**2
        storativity = values["storativity"]
        depth = values.get("aquitard_thickness", 1.0)
        loss = share * self.drawdown / (2 * self.rate**2)
        ranges = {
            "resistance": lambda: between(first, 10 * last) / storativity,
            "specific_yield": lambda: between(2, 3000) * storativity,
            "delay_index": lambda: between(3 * first, 10 * last),
            "anisotropy": lambda: between(0.003, 1.5),
            "aquitard_specific_storage": lambda: between(0.1, 1000) * storativity / depth,
            "aquitard_conductivity": lambda: (
                values["aquitard_specific_storage"] * depth**2 / between(first, 100 * last)
            ),
            "casing_radius": lambda: math.sqrt(transmissivity * between(first / 30, last / 30)),
            "skin": lambda: 10 * share,
            "loss": lambda: loss,
            "forchheimer": lambda: (
                loss * (2 * math.pi * values["thickness"]) ** 2 * values["well_radius"]
            ),
            "boundary_direction": lambda: 360 * share,
            "boundary_distance": lambda: (
                self.clearance(values)
                + math.sqrt(transmissivity * between(first * 1e-3, last) / storativity)
            ),
        }
        return ranges[name]()

    def clearance(self, values: Values) -> float:
        """The least distance of a boundary in its direction that leaves every well inside."""
        angle = math.radians(values.get("boundary_direction", 0.0))
        return max(0.0, *(x * math.cos(angle) + y * math.sin(angle) for x, y in self.offsets))


def _narrowed(
    reach: tuple[float, float], bounds: tuple[float | None, float | None]
) -> tuple[float, float]:
    """The user's bounds where there are any, and the search's own elsewhere."""
    low, high = bounds
    if high is None:
        high = reach[1] if low is None or low < reach[1] else low * 1e9
    if low is None:
        low = reach[0] if reach[0] < high else high * 1e-9
    return low, high
