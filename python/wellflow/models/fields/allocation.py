"""Rates by (period, well) that are best within linear limits: a linear program, solved by HiGHS.

Most limits never bind, and their rows are dense. So a row joins only once it is broken.
"""

from __future__ import annotations

from collections.abc import Sequence
from itertools import groupby
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from wellflow._checks import Array, Indices
from wellflow.errors import ConvergenceError, InputError

if TYPE_CHECKING:
    from scipy.optimize import OptimizeResult

_TOLERANCE = 1e-9  # of a row, in typical rates
_ENDLESS = 1e6  # typical rates; a well that reaches it has no limit
_SMALL, _MOST_COEFFICIENTS = 200_000, 30_000_000
_NAMED = 6
_SOLVED, _INFEASIBLE = 0, 2


class Response(NamedTuple):
    """How some items, such as the drawdowns at points, answer each well."""

    steps: Array  #: to a unit step of rate, by (well, item, lag)
    lag: Indices  #: which lag stands between each time and each edge of the periods
    times: Array
    background: Array | float = 0.0  #: with the wells idle, by (time, item)

    def to(self, rates: Array) -> Array:
        """The items by (time, item), under rates by (period, well)."""
        total = np.zeros((self.times.size, self.steps.shape[1])) + self.background
        for edge, change in enumerate(np.diff(rates, axis=0, prepend=0.0, append=0.0)):
            if change.any():
                total += np.tensordot(change, self.steps, 1).T[self.lag[:, edge]]
        return total

    def rows(self, time: Indices, item: Indices) -> Array:
        """Some rows of the response matrix, whose columns are (period, well)."""
        steps = self.steps[:, item[:, None], self.lag[time]].transpose(1, 2, 0)
        return (steps[:, :-1] - steps[:, 1:]).reshape(time.size, -1)

    def sizes(self) -> Array:
        """About the largest coefficient of each row, by (time, item); never zero."""
        largest = np.abs(self.steps).max(axis=0).T[self.lag[:, 0]]
        return np.maximum(largest, 1e-9 * largest.max() or 1.0)


class Rule(NamedTuple):
    """One kind of limit."""

    name: str
    response: Response
    values: Array  #: by (time, item); infinite where there is none
    sign: float  #: 1 for an upper limit, and -1 for a lower
    of_points: bool = False


class Limit(NamedTuple):
    """One limit that binds.

    ``name`` is the argument that set it, and ``place`` the index of its point or well. The
    ``time`` of a limit on rates is the start of its period. ``worth`` is the volume that would be
    gained, or saved, for each unit by which the limit was eased.
    """

    name: str
    time: float
    place: int | None
    value: float
    worth: float


class Program(NamedTuple):
    """What is asked. ``least`` and ``most`` are by (period, well)."""

    edges: Array
    wells: Sequence[int]
    rules: Sequence[Rule]
    least: Array
    most: Array
    sense: float  #: 1 for the most water, and -1 for the least
    typical: float  #: a rate


def solve(program: Program) -> tuple[Array, list[Limit]]:
    """The best rates and the limits that bind, or an error that names those that conflict."""
    shape, typical = program.least.shape, program.typical
    durations = np.diff(program.edges).repeat(shape[1])
    cap = np.maximum(program.least, 0.0) + _ENDLESS * typical
    ends = program.least, np.where(np.isfinite(program.most), program.most, cap)
    bounds = np.column_stack([each.ravel() / typical for each in ends])
    rows = _Rows(program)
    while True:
        found = _best(program.sense, durations / durations.max(), rows, bounds)
        if found.status == _INFEASIBLE:
            raise InputError(_conflict(program, rows, bounds))
        rates = (found.x[: len(bounds)].reshape(shape) * typical).clip(*ends)
        if not rows.add_broken(rates):
            break
    if (endless := np.isinf(program.most) & (rates > 0.999 * cap)).any():
        period, well = np.argwhere(endless)[0]
        raise InputError(
            f"nothing limits wells[{program.wells[well]}] in the period from "
            f"{program.edges[period]:g}; give most_rate, or a limit that it affects by a time in t"
        )
    return rates + 0.0, _binding(program, rows, found, durations.max())


class _Rows:
    """The rows so far, as matrix @ rates <= sides, in typical rates."""

    def __init__(self, program: Program) -> None:
        self._program = program
        self.matrix, self.sides = np.zeros((0, program.least.size)), np.zeros(0)
        #: For each row, its limit, and the unit of that limit that is one typical rate.
        self.limits: list[tuple[Limit, float]] = []
        self._sizes = [rule.response.sizes() * program.typical for rule in program.rules]
        self._waiting = [np.isfinite(rule.values) for rule in program.rules]
        if sum(each.sum() for each in self._waiting) * program.least.size <= _SMALL:
            for number, waiting in enumerate(self._waiting):
                self._add(number, np.flatnonzero(waiting))

    def add_broken(self, rates: Array) -> bool:
        """Add the worst limits that some rates break at each time; say if there were any."""
        count = self.sides.size
        for number, (_, response, values, sign, _) in enumerate(self._program.rules):
            if not (waiting := self._waiting[number]).any():
                continue
            excess = np.where(waiting, sign * (response.to(rates) - values), 0.0)
            excess /= self._sizes[number]
            worst = np.argsort(-excess, axis=1)[:, : max(rates.size // len(excess), 5)]
            flat = (worst + excess.shape[1] * np.arange(len(excess))[:, None]).ravel()
            self._add(number, flat[excess.flat[flat] > _TOLERANCE])
        return self.sides.size > count

    def _add(self, number: int, flat: Indices) -> None:
        name, response, values, sign, of_points = self._program.rules[number]
        if not flat.size:
            return
        if (self.sides.size + flat.size) * self.matrix.shape[1] > _MOST_COEFFICIENTS:
            raise InputError(
                f"the limits that matter, times the rates to choose, pass {_MOST_COEFFICIENTS:,}; "
                "use fewer periods, or fewer times and points"
            )
        time, item = at = np.divmod(flat, values.shape[1])
        self._waiting[number][at] = False
        sizes, room = self._sizes[number][at], (values - response.background)[at]
        rows = response.rows(time, item) * (sign * self._program.typical / sizes[:, None])
        self.matrix = np.vstack([self.matrix, rows])
        self.sides = np.append(self.sides, sign * room / sizes)
        self.limits += [
            (Limit(name, float(t), j if of_points else None, float(value), 0.0), size)
            for t, j, value, size in zip(
                response.times[time], item.tolist(), values[at], sizes, strict=True
            )
        ]


def _best(sense: float, durations: Array, rows: _Rows, bounds: Array) -> OptimizeResult:
    (injecting,) = np.nonzero(bounds[:, 0] < 0)
    if sense > 0 or not injecting.size:
        return _highs(-sense * durations, rows.matrix, rows.sides, bounds)
    from scipy import sparse

    # Water put back is work too: |rate| = rate + 2 injected, where injected >= -rate and zero.
    every, count = sparse.eye_array(len(bounds), format="csr"), injecting.size
    blocks = [[sparse.csr_array(rows.matrix), None], [-every[injecting], -sparse.eye_array(count)]]
    costs, sides = np.append(durations, 2 * durations[injecting]), np.pad(rows.sides, (0, count))
    bounds = np.vstack([bounds, np.tile([0.0, np.inf], (count, 1))])
    return _highs(costs, sparse.block_array(blocks), sides, bounds)


def _highs(costs: Array, matrix: Array, sides: Array, bounds: Array) -> OptimizeResult:
    from scipy.optimize import linprog

    options = {"primal_feasibility_tolerance": _TOLERANCE, "dual_feasibility_tolerance": _TOLERANCE}
    # Dense rows leave the presolver nothing to find, but an older HiGHS needs it for an empty row.
    for presolve in (False, True):
        settings = {**options, "presolve": presolve}
        found = linprog(costs, matrix, sides, bounds=bounds, options=settings)
        if found.status in (_SOLVED, _INFEASIBLE):
            return found
    raise ConvergenceError(f"the linear program was not solved: {found.message}")


def _binding(program: Program, rows: _Rows, found: OptimizeResult, scale: float) -> list[Limit]:
    """The limits that have a price. ``scale`` is the objective's unit over a typical rate."""
    prices = np.abs(found.ineqlin.marginals[: len(rows.limits)])
    limits = [
        limit._replace(worth=float(price * scale * program.typical / size))
        for (limit, size), price in zip(rows.limits, prices, strict=True)
        if price > _TOLERANCE
    ]
    sides = ("most_rate", program.most, found.upper), ("least_rate", program.least, found.lower)
    for name, values, side in sides:
        prices = np.abs(side.marginals[: values.size]).reshape(values.shape)
        for period, well in np.argwhere((prices > _TOLERANCE) & np.isfinite(values)):
            start, value = float(program.edges[period]), float(values[period, well])
            worth = float(prices[period, well] * scale)
            limits.append(Limit(name, start, program.wells[well], value, worth))
    return sorted(limits, key=lambda limit: (limit.name, limit.time, limit.place or 0))


def _conflict(program: Program, rows: _Rows, bounds: Array) -> str:
    """Ease every row alike until all can be met. Those that then bind cannot hold together."""
    eased = np.column_stack([rows.matrix, -np.ones(rows.sides.size)])
    costs = np.append(np.zeros(len(bounds)), 1.0)
    found = _highs(costs, eased, rows.sides, np.vstack([bounds, [0.0, np.inf]]))
    kinds = []
    for name, group in groupby(_binding(program, rows, found, 1.0), lambda limit: limit.name):
        words = list(map(_words, group))
        more = [f"and {len(words) - _NAMED} more"] * (len(words) > _NAMED)
        kinds.append(f"{name} ({', '.join(words[:_NAMED] + more)})")
    return f"no rates meet all of these limits, so ease one: {'; '.join(kinds)}"


def _words(limit: Limit) -> str:
    if limit.name.endswith("rate"):
        return f"{limit.value:g} for wells[{limit.place}] from t = {limit.time:g}"
    place = "" if limit.place is None else f" at point {limit.place}"
    return f"{limit.value:g}{place} {'from' if limit.name == 'demand' else 'at'} t = {limit.time:g}"
