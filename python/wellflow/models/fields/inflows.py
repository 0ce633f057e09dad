"""The wells of a field whose inflow is not known: those at constant head, and with them any
that join layers. This is the other side of fortran/models/fields/constant_heads.f90.
"""

from __future__ import annotations

import functools
import math
from collections.abc import Callable, Iterator, Sequence

import numpy as np

from wellflow import _core
from wellflow._checks import Array, Indices
from wellflow.errors import InputError
from wellflow.models.fields.batches import grouped
from wellflow.models.fields.cone import Cone
from wellflow.models.fields.cross_flow import FieldWell
from wellflow.models.fields.depletion import depleting_rings
from wellflow.models.fields.field_sum import FieldSum
from wellflow.models.fields.lattice import Lattice, suits_lattice
from wellflow.models.fields.region import Images, radius_of_influence
from wellflow.models.fields.ring_table import RingTable
from wellflow.models.fields.stage import StagedRiver
from wellflow.models.forward.contour import Contour, shortest_lag
from wellflow.models.forward.line_sources import finite, switches_of
from wellflow.models.forward.members import in_pieces, one_by_one
from wellflow.models.forward.screens import WHOLE, CoreLevel
from wellflow.models.schedule import Schedule, onto_switches

_MOST_SCREENS, _MOST_WORK = 400, 2e11
_MODES_AT_ONCE = 4_000_000
#: The exponentials that follow the past: the logarithm of the ratio of their rates, and the samples
#: to each. A singular value below this share of the largest is left out.
_RATIO, _SAMPLES, _CUT = 0.3, 3, 1e-12


def is_unknown(well: FieldWell) -> bool:
    """Whether the flow through a well's screens depends on the drawdown around it."""
    return bool(well.constant_head) or len(well.levels) > 1


class Inflows:
    """The flows through those wells' screens at some times, and what they cause."""

    def __init__(self, field: FieldSum, rivers: Sequence[StagedRiver], t: Array) -> None:
        aquifer, region, wells = field.aquifer, field.region, field.wells
        one_by_one(*(well.rate for well in wells))
        self._aquifer, self._region, self._wells = aquifer, region, wells
        self._tolerance = field.tolerance
        self._screens = [(i, at) for i, w in enumerate(wells) if is_unknown(w) for at in w.levels]
        self._owners = np.array([index for index, _ in self._screens])
        #: A drive is a schedule, and how often it is integrated.
        self._rivers = [(river, river.drives(t.min())) for river in rivers]
        drives = [(well.drive[0], 0) for well in wells]
        drives += [drive for _, own in self._rivers for drive in own]
        self._drives = {drive: index for index, drive in enumerate(dict.fromkeys(drives))}
        switches = np.unique(np.concatenate([schedule.times for schedule, _ in self._drives]))
        heads = [well.constant_head for well in wells if well.constant_head]
        turns = np.unique(np.concatenate([switches[:1], *(head.turns for head in heads)]))
        every = np.union1d(switches, turns)
        self._t = onto_switches(Schedule(every, every), t)
        self._turns = turns[: max(np.searchsorted(turns, self._t.max()), 1)]
        self._span = max(self._t.max() - every[0], 0.0) or 1.0
        self._gap = min(shortest_lag(every, self._turns), self._span)
        shortest = min(shortest_lag(every, self._t), self._gap)
        self._contour = Contour.between(shortest, 2 * self._span)
        self._refuse_size()
        self._reach = reach = region.reach(aquifer, self._span, field.tolerance)
        self._images = functools.cache(lambda well: region.images(well, reach, field.tolerance))
        self._cone = functools.lru_cache(16)(functools.partial(Cone, aquifer, self._contour.p))

    def discharge(self) -> Array:
        """By (time, well); zero for a well that is not at constant head at the time."""
        flows = np.zeros((self._t.size, len(self._wells)))
        for some, modes in self._modes():
            np.add.at(flows, (some, self._owners[:, None]), modes.sum(axis=0).imag)
        for index, well in enumerate(self._wells):
            flows[:, index] *= well.constant_head.is_on(self._t) if well.constant_head else 0.0
        return finite(flows) + 0.0

    def drawdown(self, points: np.ndarray, seen: Sequence[CoreLevel]) -> Array:
        """By (level seen, time, point)."""

        def caused(well: int, level: CoreLevel, modes: np.ndarray) -> Array:
            return np.vstack(
                [self._screen_drawdown(well, (level, each), points, modes) for each in seen]
            )

        values = self._read(len(seen) * points.size, caused)
        return values.reshape(-1, len(seen), points.size).swapaxes(0, 1)

    def depletion(self, walls: Sequence[int]) -> Array:
        """The flow that they take from some walls, by time."""
        reach = radius_of_influence(self._aquifer, self._span, 1e-14)

        def caused(well: int, level: CoreLevel, modes: np.ndarray) -> Array:
            radius = self._wells[well].radius
            r, weights = depleting_rings(self._region, well, walls, reach + radius, self._tolerance)
            return (weights[None] @ self._cone(radius, level, WHOLE).at(r) @ modes).imag

        return self._aquifer.transmissivity * self._read(1, caused)[:, 0]

    def _screen_drawdown(
        self, well: int, levels: tuple[CoreLevel, CoreLevel], points: np.ndarray, modes: np.ndarray
    ) -> Array:
        """One screen's drawdown by (point, time). Endless images are read from a lattice."""
        own, box, images = self._wells[well], self._region.shapes[well], self._images(well)
        cone = self._cone(own.radius, *levels)
        if images.bank or not suits_lattice(box, self._reach, self._tolerance, points.size):
            return cone.drawdown(images, own.radius, points, modes)
        total = cone.drawdown(Images(own.sources, own.weights), own.radius, points, modes)
        rows, seen = own.rows(), np.append(points, own.place)
        lattice = Lattice(box, rows, seen, self._reach, self._tolerance)
        table = RingTable.tabulated(lattice.pieces, lambda r: (cone.at(r) @ modes).imag.T)
        lattice.add(table, rows, points, total)
        return total

    def _refuse_size(self) -> None:
        count, turns = len(self._screens), self._turns.size
        work = turns * self._contour.p.size * count * (count * (count + len(self._drives)) + 2000)
        if count > _MOST_SCREENS or work > _MOST_WORK:
            raise InputError(
                f"{count:,} screens are at constant head or join layers, and wells are turned on "
                f"or off at {turns:,} times, which is too much work; the limit is {_MOST_SCREENS} "
                "screens, or some 100 that turn at 500 times. Let one wide well stand for a cluster"
            )

    def _read(self, outputs: int, caused: Callable[[int, CoreLevel, np.ndarray], Array]) -> Array:
        """By (time, output): the sum of what each screen's modes cause, by (output, time)."""
        values = np.zeros((self._t.size, outputs))
        for some, modes in self._modes():
            each = enumerate(self._screens)
            values[some] = sum(caused(*screen, modes[:, i]) for i, screen in each).T  # type: ignore[union-attr]
        return finite(values)

    def _modes(self) -> Iterator[tuple[Indices, np.ndarray]]:
        """Some of the times, with the inflows' modes by (node, screen, time)."""
        (p, measure), order = self._contour, self._t.argsort(kind="stable")
        first = np.searchsorted(self._owners, self._owners) + 1
        system = (*self._equations(), first, *self._events(), *self._exponentials())
        for piece in in_pieces(order.size, _MODES_AT_ONCE // (p.size * first.size)):
            some = order[piece]
            modes, status = _core.fortran.heads.march_inflows(p, measure, *system, self._t[some])
            _core.raise_for(status, "the wells at constant head")
            yield some, modes

    def _equations(self) -> tuple[np.ndarray, np.ndarray, Array]:
        """The impedances; and for a unit step of each drive, each screen's drawdown and rate."""
        p, count, owners = self._contour.p, len(self._screens), self._owners
        impedance = np.zeros((count, count, p.size), complex, order="F")
        forcing = np.zeros((count, len(self._drives), p.size), complex, order="F")
        pumped, places = np.zeros(forcing.shape[:2]), self._region.wells[owners]
        by_level = grouped(range(count), lambda row: self._screens[row][1])

        def at_screens(well: int, source: CoreLevel, *, line: bool) -> np.ndarray:
            values, radius = np.empty((count, p.size), complex), self._wells[well].radius
            for seen, rows in by_level.items():
                cone = self._cone(0.0 if line else radius, source, seen)
                values[rows] = cone.transform(self._images(well), radius, places[rows])
            return values

        for column, screen in enumerate(self._screens):
            impedance[:, column] = at_screens(*screen, line=False)
        for index, well in enumerate(self._wells):
            schedule, size = well.drive
            drive = self._drives[schedule, 0]
            if well.constant_head:
                forcing[owners == index, drive] -= size
            elif is_unknown(well):
                pumped[owners.searchsorted(index), drive] = size
            elif size:
                forcing[:, drive] += size * at_screens(index, well.levels[0], line=True)
        for river, drives in self._rivers:
            for seen, rows in by_level.items():
                unit = river.transform(
                    self._aquifer, self._region, places[rows], seen, p, self._span
                )
                for schedule, power in drives:
                    forcing[rows, self._drives[schedule, power]] += unit / p**power
        return impedance, forcing, pumped

    def _events(self) -> tuple[Indices, Array, Indices, Array]:
        """The screens at constant head in each phase; then the events' times, kinds and sizes."""
        turns, after = self._turns, np.nextafter(self._turns, np.inf)
        heads = [self._wells[index].constant_head for index in self._owners]
        is_on = [head.is_on(after) if head else np.zeros(turns.size) for head in heads]
        parts = [np.array([turns, 0 * turns, -1 - np.arange(turns.size)])]
        for (schedule, _), index in self._drives.items():
            parts.append(np.insert(switches_of(schedule), 2, index + 1, axis=0))
        events = np.hstack(parts)
        when, changes, which = events[:, events[0].argsort(kind="stable")]  # a phase comes first
        return np.array(is_on, dtype=np.intc), when, which.astype(np.intc), changes

    def _exponentials(self) -> tuple[Array, Array, np.ndarray]:
        """The core's lags, analysis and synthesis."""
        p, span = self._contour.p, self._span
        if self._turns.size == 1:
            return np.zeros(1), np.zeros((1, 1)), np.zeros((p.size, 1), complex)
        lags, analysis, rates, series = _basis(math.ceil(math.log(span / self._gap)))
        rising = np.maximum(rates, 1.0) / (p[:, None] * span + rates)
        return lags * span, analysis, np.column_stack([np.ones(p.size), rising]) @ series


@functools.lru_cache(8)
def _basis(logarithm: int) -> tuple[Array, Array, Array, Array]:
    """Least squares for a function of lags up to one, whose past ended exp(-logarithm) before.

    It gives the lags, and from values at them a series; then the rates, and from that series the
    coefficients of a constant and of each ``(1 - exp(-rate lag)) / min(rate, 1)``.
    """
    rates = np.exp(np.arange(-2.5, logarithm + 4.0, _RATIO))
    early = np.exp(-np.arange(1.5, logarithm + 8.0, _RATIO / _SAMPLES))
    lags = np.concatenate([[0.0], early, np.sin(np.linspace(0.49, np.pi / 2, 40)) ** 2])
    rising = -np.expm1(-np.outer(lags, rates)) / np.minimum(rates, 1.0)
    u, sizes, v = np.linalg.svd(np.column_stack([np.ones(lags.size), rising]), full_matrices=False)
    kept = sizes > _CUT * sizes[0]
    return lags, u[:, kept], rates, v[kept].T / sizes[kept]
