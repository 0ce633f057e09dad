"""Where the search looks: its coordinates, their limits, and trial values drawn from the data.

Nothing here has a unit. A trial value is chosen by the time at which its effect would show, which
must lie near the span of the readings if they are to say anything about it.
"""

from __future__ import annotations

import itertools
import math
from collections.abc import Callable, Sequence
from functools import cache, partial

import numpy as np

from wellflow._checks import Array
from wellflow.models.parameters import Scales, Trial, Values
from wellflow.models.schedule import Schedule
from wellflow.models.wells.drives import Slug
from wellflow.models.wells.pumping_site import PumpingSite
from wellflow.pumptest.fitting.free_parameters import Bounds
from wellflow.pumptest.fitting.water_table import Thinning
from wellflow.pumptest.observation import Observation, observation_point
from wellflow.pumptest.pumping import since_switch

#: From a row for each point to a row of values for each.
Rows = Callable[[Array], Array]


def scales_of(site: PumpingSite, rate: Schedule, wells: Sequence[Observation]) -> Scales:
    """The size of a test. The site has its fixed values."""
    places = [site.place(observation_point(well)) for well in wells]
    logs = [math.log(abs(place) or site.well.extent) for place in places]
    levels = [well for well in wells if well.quantity == "length"]
    scales = Scales(
        first=float(since_switch(np.array([well.t[0] for well in wells]), rate.times)[1].min()),
        last=float(max(well.t[-1] for well in wells) - rate.start),
        distance=math.exp(sum(logs) / len(logs)),
        rate=float(np.abs(rate.rates).max()),
        drawdown=max((float(np.abs(well.drawdown).max()) for well in levels), default=1.0),
        offsets=tuple((place.real, place.imag) for place in places),
        slide=int(len(levels) == len(wells)),
    )
    if site.disturbance is None:
        return _beside_stage(site, scales, wells) if site.staged else scales
    size, flows = abs(site.disturbance.size), [well for well in wells if well not in levels]
    # A short screen takes only its share of what the whole aquifer could give.
    screen, section = site.well.screen, site.well.aquifer.section
    share = 2 * (screen[1] - screen[0]) / section[0] if screen and section else 1.0
    if flows:
        rate_of = float(np.abs(flows[0].drawdown).mean())
    elif isinstance(site.disturbance, Slug):
        casing = site.parameters()["casing_radius"].value or site.well.extent
        rate_of = 10 * casing**2 * size / _half_life(wells[0], size)
    else:  # levels alone give only the diffusivity
        rate_of = 1e-3 * size * scales.distance**2 / scales.first
    return scales._replace(rate=rate_of / min(share, 1.0), drawdown=size, slide=-(not levels))


def _beside_stage(site: PumpingSite, scales: Scales, wells: Sequence[Observation]) -> Scales:
    """The readings no longer tell the transmissivity by their size."""
    first = min(
        scales.first, *(float(np.median(np.diff(w.t))) or np.inf for w in wells if w.t.size > 1)
    )
    scales = scales._replace(first=first, slide=0, doubt=30.0)
    if scales.rate:
        return scales
    # With no pump, the rate is one that suggests the diffusivities that the readings could show.
    diffusivity = scales.distance**2 / math.sqrt(first * scales.last)
    rate = 4 * scales.drawdown * diffusivity * site.well.aquifer.storativity
    return scales._replace(rate=rate, doubt=3 * math.sqrt(scales.last / first))


def _half_life(well: Observation, size: float) -> float:
    """When half a slug has gone: as the well shows it, or by the peak in another well."""
    gone = np.abs(well.drawdown) < size / 2
    if not well.pumped:
        return float(well.t[np.abs(well.drawdown).argmax()])
    return float(well.t[gone.argmax()] if gone.any() else 2 * well.t[-1])


class Space:
    """Coordinates of order one for the free parameters: logarithms, or scaled values."""

    def __init__(
        self,
        site: PumpingSite,
        scales: Scales,
        fixed: Values,
        free: Sequence[str],
        bounds: Bounds,
        initial: Values,
        thinning: Thinning | None = None,
    ) -> None:
        self.fixed, self.free, self.initial = dict(fixed), tuple(free), dict(initial)
        self.scales, self.thinning, self._declared = scales, thinning, site.parameters()
        self._find = cache(self._search_for)
        self.parameters = {name: item.parameter for name, item in self._declared.items()}
        self.linear = np.array([self.parameters[name].linear for name in free])
        #: The order of a trial's shares: first the parameter that slides the curve, if one does.
        self.order = sorted(free, key=lambda name: not self.parameters[name].slides)
        self.turns = np.array([bool(self.parameters[name].turn) for name in free])
        self.several = [i for i, name in enumerate(free) if self.parameters[name].several]
        self.slides = bool(scales.slide) and self.parameters[self.order[0]].slides
        self.limits = {name: self.parameters[name].limits for name in free}
        middle = self.trial([0.5] * len(free))
        self.scale = np.array([self._scale(name, middle[name]) for name in free])
        self._searched = {name: self._reach(name, middle[name]) for name in free}
        self.limits = {
            name: _narrowed(ends, bounds.get(name, (None, None)))
            for name, ends in self._searched.items()
        }
        self.low, self.high = self.coordinates(np.array([*self.limits.values()], float).T)

    def _scale(self, name: str, middle: float) -> float:
        parameter = self.parameters[name]
        if parameter.turn:
            return parameter.turn / math.tau
        return (parameter.step or middle) if parameter.linear else 1.0

    def _reach(self, name: str, middle: float) -> tuple[float, float]:
        """The limits of the search: what is physical, and not absurdly far from the data."""
        parameter = self.parameters[name]
        low, high = parameter.limits
        if parameter.linear:
            return low, high
        start = self.initial.get(name, middle)
        low = max(low, parameter.floor or min(middle, start) * 1e-9)
        return low, high if high < math.inf else max(middle, start) * 1e9

    def cut_short(self, point: Array) -> bool:
        """Whether any coordinate is on a limit that only the search has."""
        for side, gaps in enumerate((point - self.low, self.high - point)):
            for name in itertools.compress(self.free, gaps < 1e-4):
                limit = self.limits[name][side]
                if limit == self._searched[name][side] != self.parameters[name].limits[side]:
                    return True
        return False

    def point(self, values: Values) -> Array:
        """The coordinates of a set of values."""
        return self.coordinates(np.array([values[name] for name in self.free]))

    def coordinates(self, numbers: Array) -> Array:
        """Those of the free values, in their order."""
        return np.log(numbers, out=numbers / self.scale, where=~self.linear)

    def numbers(self, points: Array) -> Array:
        """The free values at some points."""
        return np.exp(points, out=points * self.scale, where=~self.linear)

    def values(self, point: Array) -> dict[str, float]:
        """Every parameter's value at a point."""
        return self.fixed | dict(zip(self.free, self.numbers(point).tolist(), strict=True))

    def middle(self, given: Values) -> Array:
        """The point nearest some values, with the rest in the middle of their likely ranges."""
        within = {name: self.clip(name, given[name]) for name in self.free if name in given}
        return self.point(self.trial([0.5] * len(self.free), within))

    def tangent(self, model: Rows, at: Array, step: float) -> tuple[Array, Array]:
        """A model's values at a point, and their slopes by central differences within limits."""
        up, down = np.clip(self.high - at, 0, step), np.clip(at - self.low, 0, step)
        found = model(at + np.vstack([0 * at, np.diag(up), -np.diag(down)]))
        with np.errstate(invalid="ignore"):
            slopes = (found[1 : at.size + 1] - found[at.size + 1 :]).T / (up + down)
        return found[0], np.where(np.isfinite(slopes), slopes, 0.0)

    def clip(self, name: str, value: float) -> float:
        """The nearest value within a parameter's limits."""
        low, high = self.limits[name]
        return min(max(value, low), high)

    def trial(self, shares: Sequence[float], given: Values | None = None) -> dict[str, float]:
        """Values at these shares of their likely ranges, from 0 to 1, but for those given."""
        values = self.fixed | dict(given or {})
        share_of = dict(zip(self.order, shares, strict=True))

        def value_of(name: str, scope: str = "") -> float:
            """A trial value may lean on others, which are then drawn first."""
            name = self._find(name, scope)
            if name not in values:
                parameter, _, own_scope = self._declared[name]
                trial = Trial(share_of[name], self.scales, partial(value_of, scope=own_scope))
                likely = parameter.likely(trial) if parameter.likely else self.initial[name]
                values[name] = self.clip(name, likely)
            return values[name]

        for name in self.order:
            value_of(name)
        return values

    def _search_for(self, name: str, scope: str) -> str:
        """The parameter of that name in the same part, or the model's, or else that of a layer."""
        for candidate in (scope + name, name):
            if candidate in self._declared:
                return candidate
        others = [each for each in self._declared if each.endswith(f".{name}")]
        return min(others, key=lambda each: each not in self.free)

    def in_order(self, point: Array) -> Array:
        """The same model, with free values that can change places in falling order."""
        ordered = point.copy()
        ordered[self.several] = np.sort(point[self.several])[::-1]
        return ordered if ((ordered >= self.low) & (ordered <= self.high)).all() else point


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
