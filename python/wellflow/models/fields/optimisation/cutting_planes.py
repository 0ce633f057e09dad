"""Rates by (period, well) that are best within linear limits, by the cutting-plane method.

A limit holds at every time of a span, so it stands for endlessly many rows of a linear program, and
most never bind. A row therefore joins only once a simulation of trial rates breaks it.
"""

from __future__ import annotations

from itertools import groupby

import numpy as np

from wellflow._checks import Array, Indices
from wellflow._wording import first_few
from wellflow.errors import ConvergenceError, InputError
from wellflow.models.fields.optimisation.linear_program import (
    TOLERANCE,
    LinearProgram,
    Solution,
    Windows,
)
from wellflow.models.fields.optimisation.problem import Constraint, RateProblem
from wellflow.models.fields.optimisation.responses import sample_times
from wellflow.models.fields.optimisation.result import Limit

#: By how much of itself a limit may be broken: at the times given, and between them.
_AT_TIMES, _BETWEEN = 1e-8, 1e-6
_ENDLESS = 1e6  # typical rates; a well that reaches it has no limit
_SMALL, _MOST_COEFFICIENTS = 200_000, 50_000_000
_MOST_TRIALS, _MOST_REFINEMENTS = 200, 8
_NAMED = 6


def solve(problem: RateProblem, goal: str) -> tuple[Array, tuple[Limit, ...]]:
    """The best rates and the limits that bind, or an error that names those that conflict."""
    shape, typical = problem.least.shape, problem.typical
    durations = np.diff(problem.edges).repeat(shape[1])
    costs = (-1.0 if goal == "most" else 1.0) * durations / durations.max()
    cap = np.maximum(problem.least, 0.0) + _ENDLESS * typical
    ends = problem.least, np.where(np.isfinite(problem.most), problem.most, cap)
    bounds = np.column_stack([each.ravel() / typical for each in ends])
    rows, windows = _CuttingPlanes(problem), Windows(*shape)
    for _ in range(_MOST_TRIALS):
        # Where the least is sought, water put back is work too: |rate| = rate + 2 injected.
        linear = LinearProgram(costs, 2 * costs.clip(0), rows.matrix, rows.sides, bounds)
        if (found := windows.solve(linear, rows.latest)) is None:
            raise InputError(rows.conflict(bounds))
        rates = (found.rates.reshape(shape) * typical).clip(*ends)
        if not (rows.add_broken(rates, between=False) or rows.add_broken(rates, between=True)):
            break
    else:
        raise ConvergenceError(f"some limits were still broken after {_MOST_TRIALS} trials")
    if (endless := np.isinf(problem.most) & (rates > 0.999 * cap)).any():
        period, group = np.argwhere(endless)[0]
        raise InputError(
            f"nothing limits wells[{problem.groups[group][0]}] in the period from "
            f"{problem.edges[period]:g}; give most_rate, or a limit that it affects by a time in t"
        )
    slopes = costs - linear.injection_costs * (found.rates < 0)
    return rates + 0.0, rows.binding(found, slopes, durations.max())


class _CuttingPlanes:
    """The rows so far, as matrix @ rates <= sides, in typical rates."""

    def __init__(self, problem: RateProblem) -> None:
        self._problem = problem
        self.matrix, self.sides = np.zeros((0, problem.least.size)), np.zeros(0)
        self.latest: Indices = np.zeros(0, np.intp)  #: the last period that affects each
        #: Each row's limit, whose worth is that of a unit price in unit time.
        self.limits: list[Limit] = []
        self._known: set[tuple[str, float, int]] = set()
        limited = [np.isfinite(rule.values) for rule in problem.rules]
        if sum(each.sum() for each in limited) * problem.least.size <= _SMALL:
            for rule, each in zip(problem.rules, limited, strict=True):
                time, item = np.nonzero(each)
                self._add(rule, rule.times[time], item)

    def add_broken(self, rates: Array, *, between: bool) -> bool:
        """Add the limits that some rates break worst in each period; say if there were any."""
        count, problem = self.sides.size, self._problem
        for rule in problem.rules:
            if between and (rule.times.size == 1 or rule.name == "demand"):
                continue
            t, excess = self._excess(rule, rates, between=between)
            time, item = np.nonzero(excess > (_BETWEEN if between else _AT_TIMES))
            keys = zip(t[time].tolist(), item.tolist(), strict=True)
            new = np.array([(rule.name, *key) not in self._known for key in keys], dtype=bool)
            time, item = time[new], item[new]
            period = np.searchsorted(problem.edges, t[time])
            order = np.lexsort((-excess[time, item], period))
            rank = np.arange(order.size) - np.searchsorted(period[order], period[order])
            worst = order[rank < max(rates.size // max(np.unique(period).size, 1), 5)]
            self._add(rule, t[time[worst]], item[worst])
        return self.sides.size > count

    def _excess(self, rule: Constraint, rates: Array, *, between: bool) -> tuple[Array, Array]:
        """Times, and by (time, item) the share by which a limit is broken at them, or at peaks."""
        problem, times = self._problem, rule.times
        floor = 0.01 * problem.typical * rule.response.sizes

        def compared(t: Array, values: Array) -> tuple[Array, Array]:
            ceilings = rule.ceilings(t)
            scale = np.maximum(np.abs(np.where(np.isfinite(ceilings), ceilings, 0.0)), floor)
            return (values - ceilings) / scale, scale

        if not between:
            return times, compared(times, rule.sign * rule.response.simulate(rates, times))[0]
        knots = np.union1d(times, problem.switches.clip(times[0], times[-1]))
        t, values = np.zeros(0), np.zeros((0, floor.size))
        more = sample_times(knots, problem.switches, problem.soonest)
        for _ in range(_MOST_REFINEMENTS):
            t, order = np.unique(np.append(t, more), return_index=True)
            values = np.vstack([values, rule.sign * rule.response.simulate(rates, more)])[order]
            excess, scale = compared(t, values)
            at_knot = np.isin(t, knots)[:, None]
            slopes = np.diff(values, axis=0) / np.diff(t)[:, None]
            peak = np.pad((slopes[:-1] >= 0) & (slopes[1:] <= 0), ((1, 1), (0, 0))) & ~at_knot
            # The parabola through a peak and its neighbours rises above it by at most half of this.
            gaps = np.diff(t)[:, None]
            widest = np.maximum(gaps[:-1], gaps[1:])
            rise = (slopes[:-1] - slopes[1:]) / (gaps[:-1] + gaps[1:]) * widest**2 / 2
            rise = np.pad(rise, ((1, 1), (0, 0))) / scale
            doubt = peak & (excess + rise > _BETWEEN) & (rise > np.maximum(excess, _BETWEEN) / 10)
            (at,) = np.nonzero(doubt.any(axis=1))
            if not at.size:
                break
            sides = np.array([t[at - 1], t[at + 1]]) - t[at]
            more = (t[at] + np.multiply.outer([0.2, 0.5], sides)).ravel()
        return t, np.where(peak | at_knot, excess, 0.0)

    def _add(self, rule: Constraint, t: Array, item: Indices) -> None:
        if not t.size:
            return
        if (self.sides.size + t.size) * self.matrix.shape[1] > _MOST_COEFFICIENTS:
            raise InputError(
                f"the limits that matter, times the rates to choose, pass {_MOST_COEFFICIENTS:,}; "
                "use fewer periods, or fewer times and points"
            )
        problem, response = self._problem, rule.response
        times, time = np.unique(t, return_inverse=True)
        already = response.simulate(np.zeros(problem.least.shape), times)
        room = (rule.ceilings(times) - rule.sign * already)[time, item]
        rows = response.rows(t, item)
        sizes = np.maximum(np.abs(rows).max(axis=1), 1e-9 * response.sizes.max())
        rows *= rule.sign / sizes[:, None]
        self.matrix = np.vstack([self.matrix, rows])
        self.sides = np.append(self.sides, room / (sizes * problem.typical))
        period = (np.searchsorted(problem.edges, t) - 1).clip(0, len(problem.least) - 1)
        self.latest = np.append(self.latest, period)
        values = rule.stated(times)[time, item]
        worths = (1 - values / np.broadcast_to(rule.thickness, response.sizes.shape)[item]) / sizes
        self._known |= {(rule.name, *key) for key in zip(t.tolist(), item.tolist(), strict=True)}
        shown = problem.edges[period] if rule.name == "demand" else t
        columns = (each.tolist() for each in (shown, item, values, worths))
        self.limits += [
            Limit(rule.name, when, rule.places[i], value, worth)
            for when, i, value, worth in zip(*columns, strict=True)
        ]

    def binding(self, found: Solution, costs: Array, duration: float) -> tuple[Limit, ...]:
        """The limits that have a price. A unit cost is that of pumping for this ``duration``.

        One on a group's rate is stated for each of its wells, in the name of the first.
        """
        problem = self._problem
        unit = 1.0 if problem.steady else duration  # the worth of a rate that never stops is a rate
        limits = [
            limit._replace(worth=limit.worth * price * unit)
            for limit, price in zip(self.limits, found.prices.tolist(), strict=True)
            if price > TOLERANCE
        ]
        reduced = (costs + found.prices @ self.matrix).reshape(problem.least.shape)
        rates = found.rates[: reduced.size].reshape(reduced.shape)
        for name, ends, sign in (("most_rate", problem.most, -1), ("least_rate", problem.least, 1)):
            reached = np.abs(rates - ends / problem.typical) <= 10 * TOLERANCE * (1 + np.abs(rates))
            for period, group in np.argwhere(reached & (sign * reduced > TOLERANCE)):
                start, wells = float(problem.edges[period]), problem.groups[group]
                value = float(ends[period, group]) / len(wells)
                worth = float(abs(reduced[period, group]) * unit) * len(wells)
                limits.append(Limit(name, start, wells[0], value, worth))
        if problem.steady:
            late = problem.edges[-1] / 1e3
            limits = [each._replace(time=np.inf) if each.time > late else each for each in limits]
        return tuple(sorted(limits, key=lambda limit: (limit.name, limit.time, limit.place or 0)))

    def conflict(self, bounds: Array) -> str:
        """Ease every row alike until all can be met. Those that then bind cannot hold together."""
        eased = np.column_stack([self.matrix, -np.ones(self.sides.size)])
        costs, bounds = np.append(np.zeros(len(bounds)), 1.0), np.vstack([bounds, [0.0, np.inf]])
        found = LinearProgram(costs, 0 * costs, eased, self.sides, bounds).solve()
        limits, kinds = self.binding(found, costs[:-1], 1.0) if found else (), []
        for name, group in groupby(limits, lambda limit: limit.name):
            title = "no well may run dry" if name == "dry_well" else name
            kinds.append(f"{title} ({first_few(map(_words, group), _NAMED)})")
        return f"no rates meet all of these limits, so ease one: {'; '.join(kinds)}"


def _words(limit: Limit) -> str:
    when = "from" if limit.name.endswith(("rate", "demand")) else "at"
    place = "" if limit.place is None else f" at point {limit.place}"
    if limit.name.endswith(("rate", "well")):
        place = f" for wells[{limit.place}]"
    time = "in the steady state" if limit.time == np.inf else f"{when} t = {limit.time:g}"
    return f"{limit.value:g}{place} {time}"
