"""A field's limits, as linear functions of the rates that are to be chosen."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from wellflow._checks import Array
from wellflow.errors import InputError
from wellflow.models.aquifers import Layered
from wellflow.models.fields.dry_wells import may_run_dry
from wellflow.models.fields.field_sum import FieldSum
from wellflow.models.fields.optimisation.arguments import checked_limits
from wellflow.models.fields.optimisation.responses import Response, SimulatedResponse
from wellflow.models.fields.site import Points, Site
from wellflow.models.schedule import Schedule, as_schedule
from wellflow.models.thinning import checked_thickness, linear_drawdown


class Constraint(NamedTuple):
    """One kind of limit. Between two of its times, the looser of their values holds."""

    name: str
    response: Response
    times: Array  #: increasing
    values: Array  #: by (time, item); infinite where there is none
    sign: float  #: 1 for an upper limit, and -1 for a lower
    places: Sequence[int | None] = (None,)  #: the index of each item's point or well
    thickness: Array | float = np.inf  #: by item, where the values are true drawdowns

    def stated(self, t: Array) -> Array:
        """The values at any times of its span, by (time, item)."""
        before, after = np.searchsorted(self.times, t, "right") - 1, np.searchsorted(self.times, t)
        looser = np.maximum if self.sign > 0 else np.minimum
        return looser(self.values[before], self.values[after])

    def ceilings(self, t: Array) -> Array:
        """Upper limits on the linear response times the sign, by Jacob's correction."""
        values = self.stated(t)
        finite = np.where(np.isfinite(values), values, 0.0)
        return self.sign * (values - finite**2 / (2 * self.thickness))


class RateProblem:
    """Its unknowns are rates by (period, group of wells), each the total of its group."""

    def __init__(
        self,
        site: Site,
        groups: Sequence[Sequence[int]],
        t: Array,
        periods: Array,
        points: Points,
        limits: Mapping[str, object],
        thinning: bool | None,
    ) -> None:
        self.groups, self.periods, self._t, self._points = groups, periods, t, points
        self.steady = periods[-1] == np.inf
        #: Of the periods, with a late time in place of infinity.
        self.edges = np.array([periods[0], t.max()]) if self.steady else periods
        pairs = sorted((well, number) for number, group in enumerate(groups) for well in group)
        #: The chosen wells, and the group of each.
        self.wells, self._group = map(list, zip(*pairs, strict=True))
        self._sizes = np.bincount(self._group)
        self._rivers = [] if limits["most_depletion"] is None else site.rivers()
        self._pumped = may_run_dry(site, self.wells, thinning)
        self._field = site.sum_for(bool(checked_thickness(site.aquifer, thinning, [0])))
        shape = periods.size - 1, len(self.wells)
        given = checked_limits(limits, t.size, points.places.size, *shape)
        self.least = self._of_groups(given.get("least_rate", np.zeros(shape)), np.maximum)
        self.most = self._of_groups(given.get("most_rate", np.full(shape, np.inf)), np.minimum)
        if (self.least > self.most).any():
            raise InputError("no one rate is within least_rate and most_rate for a whole group")
        #: Every time at which any well's rate changes.
        self.switches = self._pumping(np.zeros(self.least.shape)).switches
        self.rules = [*self._drawdown_rules(given), *self._other_rules(given)]
        self.typical, self.soonest = self._typical(given), self._soonest()

    def by_well(self, rates: Array) -> Array:
        """From rates by (period, group), those by (period, chosen well)."""
        return (rates / self._sizes).take(self._group, axis=1)

    def schedules(self, rates: Array) -> dict[int, Schedule]:
        """Each chosen well's own pumping before the first period, and then its new rates."""
        found = {}
        for index, own in zip(self.wells, self.by_well(rates).T, strict=True):
            past = as_schedule(self._field.wells[index].rate)
            kept = (past.times < self.edges[0]) & (np.cumsum(past.rates != 0) > 0)
            times = np.append(past.times[kept], self.periods)
            steps, ends = np.concatenate([past.rates[kept], own, [0.0]]), np.isfinite(times)
            found[index] = Schedule(times[ends], steps[ends])
        return found

    def _of_groups(self, limits: Array, tighter: np.ufunc) -> Array:
        """From limits on the wells' rates, those on the groups' totals."""
        firsts = self._sizes.cumsum() - self._sizes
        return tighter.reduceat(limits[:, np.argsort(self._group)], firsts, axis=1) * self._sizes

    def _pumping(self, rates: Array) -> FieldSum:
        wells = list(self._field.wells)
        for index, schedule in self.schedules(rates).items():
            wells[index] = wells[index]._replace(rate=schedule)
        return replace(self._field, wells=wells)

    def _response(
        self,
        read: Callable[[FieldSum, Array], Array],
        steps: Callable[[Array], Array | Mapping[int, Array]],
        last: float,
    ) -> Response:
        """From a field's values at some times, and each well's response to a unit step."""

        def of_groups(lags: Array) -> Array:
            each = steps(lags)
            return np.array([sum(each[i] for i in group) / len(group) for group in self.groups])

        kind = SimulatedResponse if self._field.has_constant_heads else Response
        return kind(lambda rates, t: read(self._pumping(rates), t), of_groups, self.edges, last)

    def _drawdown(self, points: Points, last: float) -> Response:
        return self._response(
            lambda field, t: points.read(
                lambda at, view: field.drawdown(at, t, [view.level])[0], 1
            ),
            lambda lags: points.read(
                lambda at, view: self._field.responses(at, lags, view.level), 1
            ),
            last,
        )

    def _drawdown_rules(self, given: Mapping[str, Array]) -> Iterator[Constraint]:
        points, base = self._points, self._points.thickness
        if not points.views:
            return
        response = self._drawdown(points, self._t.max())
        limits = {name: given[name] for name in given if "drawdown" in name}
        if np.isfinite(base).any() and isinstance(self._field.aquifer, Layered):
            # In a single aquifer the water table is lowest at a well, which has its own limit.
            limits["dry_point"] = np.broadcast_to(base, (self._t.size, base.size))
        for name, values in limits.items():
            sign = -1.0 if name == "least_drawdown" else 1.0
            if sign < 0 and (below := values > base).any():
                linear_drawdown(values[below], base[below.any(axis=0)].min())  # refuses them
            values = np.where(np.isinf(values), values, np.minimum(values, base))
            yield Constraint(
                name, response, *self._by_time(values, sign), sign, points.indices, base
            )

    def _other_rules(self, given: Mapping[str, Array]) -> Iterator[Constraint]:
        edges, wells, last = self.edges, self._pumped, self._t.max()
        if wells.views:
            span = np.union1d(edges, max(last, edges[-1]))
            bottoms = [
                min(view.screen[1], base) if view.screen and view.thickness else base
                for view, base in zip(wells.views, wells.deepest, strict=True)
            ]
            response, values = self._drawdown(wells, span[-1]), np.tile(bottoms, (span.size, 1))
            yield Constraint(
                "dry_well", response, span, values, 1.0, wells.indices, wells.thickness
            )
        if "most_depletion" in given:

            def depletion(field: FieldSum, t: Array) -> Array:
                return field.depletion(t, self._rivers)[:, None]

            def steps(lags: Array) -> dict[int, Array]:
                return {index: depletion(self._field.alone(index), lags).T for index in self.wells}

            times, values = self._by_time(given["most_depletion"][:, None], 1.0)
            yield Constraint(
                "most_depletion", self._response(depletion, steps, last), times, values, 1.0
            )
        if "demand" in given:  # the total rate answers a step at once, and is read as a period ends
            response = Response(
                lambda rates, t: rates.sum(axis=1)[np.searchsorted(edges, t) - 1, None],
                lambda lags: np.ones((len(self.groups), 1, lags.size)),
                edges,
                edges[-1],
            )
            yield Constraint("demand", response, edges[1:], given["demand"][:, None], -1.0)

    def _by_time(self, values: Array, sign: float) -> tuple[Array, Array]:
        """The distinct times, and their limits; of two at one time, the tighter."""
        times, time = np.unique(self._t, return_inverse=True)
        tightest = np.full((times.size, values.shape[1]), np.inf)
        np.minimum.at(tightest, time, sign * values)
        return times, sign * tightest

    def _soonest(self) -> float:
        """A lag at which the nearest well is not yet felt at any point outside it."""
        field, nearest = self._field, np.inf
        places = np.append(self._points.places, self._pumped.places)
        for well in field.wells:
            apart = np.abs(places - well.place)
            nearest = apart.min(initial=nearest, where=apart > 1.001 * well.radius)
        for index in self._rivers:
            apart = np.abs(field.region.walls[index].clearance(field.region.wells))
            nearest = apart.min(initial=nearest)
        return min(0.05 * nearest**2 / field.aquifer.diffusivity, self.edges[-1] - self.edges[0])

    def _typical(self, given: Mapping[str, Array]) -> float:
        """A rate of the size that the limits suggest."""
        rates: list[float] = []
        transmissivity = self._field.aquifer.transmissivity
        for name, values in given.items():
            sizes = np.abs(values[np.isfinite(values) & (values != 0)])
            unit = 4 * math.pi * transmissivity if "drawdown" in name else 1.0
            if sizes.size and (name != "least_rate" or not rates):
                rates.append(unit * float(np.median(sizes)))
        if self._pumped.views:
            rates.append(math.pi * transmissivity * self._pumped.deepest[0])
        return min(rates, default=1.0)
