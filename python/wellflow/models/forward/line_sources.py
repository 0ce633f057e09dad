"""The core's sums over line sources and their switches, in pieces short enough for Ctrl-C."""

from __future__ import annotations

import functools
import math
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple, Protocol, TypeAlias

import numpy as np

from wellflow import _core
from wellflow._checks import Array
from wellflow.errors import InputError
from wellflow.models.forward.members import OneByOne, check_size, in_pieces
from wellflow.models.forward.packing import as_rows, columns
from wellflow.models.forward.screens import WHOLE, CoreLevel
from wellflow.models.schedule import UNIT_STEP, Schedule, onto_switches

TERMS_PER_CALL = 200_000_000  # a few tenths of a second
_LEAST_TIMES_PER_CALL = 32  # the core's block of times
_VIEWS_A_CALL = 100  # each a table of the transform, of up to a megabyte
_SHORT_SCHEDULE = 8  # the most switches that the core adds one by one
_RINGS = 150  # in a usual table
#: Of sources with points, and of those with modes: 25 MB, and a second or so.
_MOST_PAIRS, _MOST_MODES = 200_000, 2_000_000
#: The short paths take so many values of a closed form, or times of a sum, on one thread.
_SHORT_VALUES, _SHORT_TIMES, _SHORT_TERMS = 2_000_000, 5000, 400
_NO_SHARES = np.zeros((1, 1), complex)
#: Where a source's ``x``, ``y``, ``radius`` and ``weight`` stand in its row.
SOURCE = columns("source")
NUMBERS = frozenset([float, int, np.float64, np.int64, np.int32])
_UNMOVED = np.zeros((1, 4, 1), order="F")
#: As ``short_field`` in fortran/bindings/forward.f90 takes it: no shift, no stretch and no walls.
OPEN_PLANE = np.array([[0.0, 0.0], [1.0, 0.0], [0.0, 1.0]]).T
_FLOAT, _ARRAY = np.dtype(float), np.ndarray

#: Gives each group's part in its schedule, by (group, node), for an aquifer's numbers and nodes.
Shares: TypeAlias = Callable[[Array, np.ndarray], np.ndarray]


class CoreAquifer(Protocol):
    """What a sum asks of an aquifer."""

    @property
    def numbers(self) -> Array: ...
    @property
    def family(self) -> Any: ...


class Sources(NamedTuple):
    """Line sources that follow one schedule, and have one screen."""

    schedule: Schedule
    rows: Array  #: from ``source_rows``
    level: CoreLevel = WHOLE


def source_rows(*, weight: Array, x: Any = 0.0, y: Any = 0.0, radius: Any = 0.0) -> Array:
    """A row for each source. A point is never nearer to one than its ``radius``."""
    rows = np.empty((len(weight), 4))
    rows[:, SOURCE.x], rows[:, SOURCE.y] = x, y
    rows[:, SOURCE.radius], rows[:, SOURCE.weight] = radius, weight
    return rows


class LineSum:
    """Line sources, arranged once for any aquifers, points and times.

    If members differ in their sources, ``moved`` has the rows by (member, column, source).
    """

    def __init__(
        self, groups: Sequence[Sources], shares: Shares | None = None, moved: Array = _UNMOVED
    ) -> None:
        self._moved = moved
        self._order = sorted(range(len(groups)), key=lambda index: groups[index].level)
        self._groups, self._shares = [groups[index] for index in self._order], shares
        levels: dict[CoreLevel, int] = {}
        starts, switch, source, self._terms = [], 0, 0, 0
        for schedule, rows, level in self._groups:
            starts.append((switch, source, levels.setdefault(level, len(levels))))
            switch, source = switch + schedule.times.size, source + len(rows)
            self._terms += len(rows) * min(schedule.times.size, _SHORT_SCHEDULE)
        self._switches = np.concatenate([switches_of(g.schedule) for g in self._groups], axis=1).T
        self._starts = np.array([*starts, (switch, source, 0)], dtype=np.intc).T
        self._sources = np.concatenate([group.rows for group in self._groups]).T
        self._levels = np.array(list(levels)).T
        self._tables = self._switches, self._starts, self._sources, self._levels
        self._is_short = shares is None and moved is _UNMOVED and switch <= _SHORT_TERMS

    @staticmethod
    def around(schedule: Schedule) -> LineSum:
        """One source at the origin. A script reads a schedule many times, so the last is kept."""
        known, found = (UNIT_STEP, UNIT_WELL) if schedule is UNIT_STEP else _latest[0]
        if known is not schedule:
            found = LineSum([Sources(schedule, UNIT_SOURCE)])
            if schedule.times.size <= _SHORT_TERMS:
                _latest[0] = schedule, found
        return found

    def short(
        self,
        aquifer: CoreAquifer,
        x: Any,
        y: Any,
        t: Any,
        rate: Any = 1.0,
        frame: Array = OPEN_PLANE,
    ) -> Any:
        """The short path to the mean drawdown by (time, point); ``None`` if it does not serve."""
        points = times = 1
        shape: tuple[int, ...] = ()
        if type(t) not in NUMBERS:
            if (t := plain(t)) is None or t.ndim > 1:
                return None
            shape, times = t.shape, t.size
        if not (type(x) in NUMBERS and type(y) in NUMBERS):
            if not (paired := _paired(x, y)):
                return None
            x, y, points, places = paired
            shape += places
        numbers = aquifer.numbers
        if numbers.ndim > 1:
            shape = (len(numbers), *shape)
        else:
            numbers = numbers[None]
        if not self._is_short or points * times > _SHORT_TIMES:
            return None
        if self._terms * len(numbers) * points * (times + 100) > _SHORT_VALUES // 4:
            return None
        try:
            values, declined = _core.fortran.forward.short_field(
                numbers, *self._tables, frame, x, y, t, rate, points
            )
        except OverflowError:  # a huge whole number
            return None
        return None if declined else values if len(shape) == 1 else values.reshape(shape)[()]

    def drawdown(
        self,
        aquifer: CoreAquifer,
        points: np.ndarray,
        t: Array,
        seen: Sequence[CoreLevel] = (WHOLE,),
        *,
        modes: int = 1,
    ) -> Array:
        """The drawdown by (level seen, time, point), at flat points x + iy and flat times.

        A layered system has as many ``modes`` as aquifers.
        """
        numbers, several = as_rows(aquifer.numbers), aquifer.numbers.ndim > 1
        if self._moved is not _UNMOVED:
            numbers, several = np.broadcast_to(numbers, (len(self._moved), numbers.shape[1])), True
        if self._shares and len(numbers) > 1:
            raise OneByOne
        if numbers[0, 0]:  # derivatives cannot be taken fewer at a time, and need no tables
            check_size(len(numbers), len(seen) * t.size * points.size)
        drawdown = np.zeros((len(numbers), len(seen), t.size, points.size))
        if not drawdown.size:
            return drawdown if several else drawdown[0]
        x, y = np.ascontiguousarray(points.real), np.ascontiguousarray(points.imag)
        read = functools.reduce(np.minimum, (onto_switches(g.schedule, t) for g in self._groups))
        order, threads = read.argsort(kind="stable").astype(np.intc), _core.get_threads()
        most_points, most_times = self._stride(x.size, len(numbers))
        if not aquifer.family.smooth:  # it has no table, so each distance costs a transform
            most_points = min(most_points, 1000)
        for span in in_pieces(t.size, most_times):
            slots = order[span]
            times = read[slots]
            shares = self._shares_at(aquifer.numbers, times)
            by_modes = self._quicker_by_modes(modes, len(seen), slots.size, most_points)
            whole = by_modes or len(numbers) > 1
            most_levels = len(seen) if whole else _VIEWS_A_CALL // self._levels.shape[1]
            for levels in in_pieces(len(seen), most_levels):
                field = (numbers, *self._tables, np.array(seen[levels]).T)
                total = drawdown[:, levels].T
                for some in in_pieces(x.size, most_points):
                    where = (x[some], y[some], times, slots, some.start)
                    status = _core.fortran.forward.add_field(
                        *field, *where, shares, self._moved, by_modes, threads, total
                    )
                    if status and by_modes:  # the modes of graded layers can be ill-conditioned
                        return self.drawdown(aquifer, points, t, seen)
                    _core.raise_for(status, "the sum over wells")
        return finite(drawdown if several else drawdown[0])

    def _stride(self, points: int, members: int) -> tuple[int, int]:
        """The most points and times of one call."""
        terms, groups = self._terms * members, len(self._groups)
        points = min(points, max(1, TERMS_PER_CALL // (_LEAST_TIMES_PER_CALL * terms)))
        inversions = members * groups * (300 + 50 * min(self._terms * points, 300))
        times = max(_LEAST_TIMES_PER_CALL, TERMS_PER_CALL // (terms * points + inversions))
        # Each call reads the schedules from their start, so long ones need long calls.
        return points, max(times, len(self._switches) // (20 * groups))

    def _quicker_by_modes(self, modes: int, seen: int, times: int, points: int) -> bool:
        """Whether fortran/models/fields/layered_field.f90 serves, and has the less work."""
        groups, sources, levels = self._groups, self._sources.shape[1], self._levels.shape[1]
        if (
            modes == 1
            or sources > 2000
            or max(g.schedule.times.size for g in groups) > _SHORT_SCHEDULE
        ):
            return False
        schedules = len({group.schedule for group in groups})
        placing = [SOURCE.x, SOURCE.y, SOURCE.radius]
        places = len(
            {(s.times.size, *at) for s, rows, _ in groups for at in rows[:, placing].tolist()}
        )
        if not _RINGS < places * points < min(_MOST_PAIRS, _MOST_MODES // modes):
            return False
        # In processor cycles for each node, of which there are some 200.
        by_modes = points * (modes * (6 * places + schedules * seen) + schedules * seen * times / 8)
        by_tables = seen * _RINGS * (levels * (2 * modes + 30) + len(groups) * times / 8)
        small = points * modes <= _MOST_MODES // 40
        return small and by_modes < by_tables + seen * sources * points * times / 40

    def _shares_at(self, numbers: Array, t: Array) -> np.ndarray:
        if self._shares is None:
            return _NO_SHARES
        count, nodes = _core.fortran.forward.field_nodes(self._switches, self._starts, t)
        return self._shares(numbers, nodes[:count])[self._order].T if count else _NO_SHARES


def closed_form(
    transmissivity: float, storativity: float, leakance: float, rate: Any, r: Any, t: Any
) -> Any:
    """The short path to Theis's or Hantush's drawdown; ``None`` if it does not serve.

    The core checks the values, and declines any that the long path would refuse.
    """
    if not (type(transmissivity) is type(storativity) is type(leakance) is float):
        return None
    if type(r) in NUMBERS and type(t) is _ARRAY and t.dtype is _FLOAT and t.ndim == 1:
        size, shape = t.size, t.shape
    elif type(r) in NUMBERS and type(t) in NUMBERS:
        size, shape = 1, ()
    elif paired := _paired(r, t):
        r, t, size, shape = paired
    else:
        return None
    if not 0 < size < _SHORT_VALUES:
        return None
    try:
        found, declined = _core.fortran.forward.short_well(
            transmissivity, storativity, leakance, rate, r, t, size
        )
    except OverflowError:  # a huge whole number
        return None
    if declined:
        return None
    return found if len(shape) == 1 else found.reshape(shape) if shape else found[0]


def plain(values: Any) -> Array | None:
    """Some numbers as an array, if their container has no meaning that needs a closer look."""
    if type(values) is not _ARRAY:
        if type(values) in (list, tuple) and NUMBERS.issuperset(map(type, values)):
            try:
                values = np.fromiter(values, _FLOAT, len(values))
            except OverflowError:
                return None
        elif type(values).__name__ != "Series" or type(values := values.values) is not _ARRAY:
            return None
    return values if values.size and (values.dtype is _FLOAT or values.dtype.kind in "fi") else None


def _paired(a: Any, b: Any) -> tuple[Any, Any, int, tuple[int, ...]] | None:
    """Two arguments, each flat or else one number; and their broadcast size and shape."""
    if type(a) in NUMBERS:
        b = plain(b)
        return None if b is None else (a, b.ravel(), b.size, b.shape)
    if type(b) in NUMBERS:
        a = plain(a)
        return None if a is None else (a.ravel(), b, a.size, a.shape)
    if hasattr(type(a), "iloc") or (a := plain(a)) is None or (b := plain(b)) is None:
        return None  # labels pair their values
    if a.shape != b.shape:
        if a.size * b.size > _SHORT_TIMES:
            return None
        try:
            shape = np.broadcast(a, b).shape
        except ValueError:
            return None
        a, b = np.full(shape, a), np.full(shape, b)
    return a.ravel(), b.ravel(), a.size, a.shape


def switches_of(schedule: Schedule) -> Array:
    """A row of times, and a row of the changes of rate at them."""
    switches = np.array([schedule.times, schedule.rates])
    if schedule.times.size > 1:
        switches[1, 1:] -= schedule.rates[:-1]
    return switches


def finite(values: Array) -> Array:
    """The values, unless the arithmetic that made them overflowed."""
    if not math.isfinite(values.sum()):
        raise InputError(
            "the result overflows: a distance, time, rate or parameter is far outside any "
            "physical range; check the units"
        )
    return values


UNIT_SOURCE = source_rows(weight=np.ones(1))
UNIT_WELL = LineSum([Sources(UNIT_STEP, UNIT_SOURCE)])
_latest = [(UNIT_STEP, UNIT_WELL)]
