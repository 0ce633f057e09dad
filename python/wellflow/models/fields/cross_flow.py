"""The wells of a field as line sources, where some are open to several layers.

Such a well has one level, so its layers share its rate in a way that changes with time; and it
carries water between them in answer to every other well. At each node of the Laplace transform
that is one linear system, which is solved once for all the schedules.
"""

from __future__ import annotations

import functools
from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from wellflow._checks import Array, Indices
from wellflow.errors import InputError
from wellflow.models.fields.batches import grouped
from wellflow.models.fields.lattice import Lattice
from wellflow.models.fields.well import HeadSchedule
from wellflow.models.forward.broadcasting import Rings
from wellflow.models.forward.line_sources import Shares, Sources, source_rows
from wellflow.models.forward.members import in_pieces
from wellflow.models.forward.network import SCHEDULE, Cloud, Layout, Network, state
from wellflow.models.forward.screens import CoreLevel
from wellflow.models.schedule import UNIT_STEP, Schedule

_MAX_SCREENS = 400
_VALUES_AT_ONCE = 20_000  # which stay in the cache
_FEW_DISTANCES = 100  # which need no interpolation


class FieldWell(NamedTuple):
    """A well of a field, in a plane where the aquifer is isotropic."""

    place: complex
    radius: float
    rate: float | Schedule  #: zero at constant head
    constant_head: HeadSchedule | None
    levels: Sequence[CoreLevel]
    sources: np.ndarray  #: its own place, and then those of any images
    weights: Array  #: of those
    lattice: Lattice | None = None  #: of any images that are not among its sources

    @property
    def drive(self) -> tuple[Schedule, float]:
        """The schedule that its level or its rate is a multiple of, and that multiple."""
        given = self.constant_head.levels if self.constant_head else self.rate
        if not isinstance(given, Schedule):
            return UNIT_STEP, given
        if given.times.size > 1:
            return given, 1.0
        return Schedule(given.times, [1.0]), float(given.rates[0])

    def rows(self, rate: float = 1.0) -> Array:
        """Its sources, as the core takes them."""
        x, y = self.sources.real, self.sources.imag
        return source_rows(x=x, y=y, radius=self.radius, weight=rate * self.weights)

    def seen_from(self, places: np.ndarray, rate: float = 1.0) -> tuple[Array, Array]:
        """The distances and weights, by (place, source), of its sources and then its lattice."""
        apart = np.maximum(np.abs(places[:, None] - self.sources), self.radius)
        weights = np.tile(rate * self.weights, (places.size, 1))
        if not self.lattice:
            return apart, weights
        r, shares = self.lattice.as_rings(self.rows(rate), places)
        return np.hstack([apart, np.tile(r, (places.size, 1))]), np.hstack([weights, shares])


def line_sources(
    wells: Sequence[FieldWell], read: Sequence[FieldWell] | None = None
) -> tuple[list[Sources], Shares | None]:
    """Groups of sources; and each one's part in its schedule, if any well has several screens.

    The groups hold each well's sources, or those of the wells that are ``read`` in their place.
    """
    read = read or wells
    joined = [index for index, well in enumerate(wells) if len(well.levels) > 1]
    screens = [(index, level) for index in joined for level in wells[index].levels]
    if len(screens) > _MAX_SCREENS:
        raise InputError(
            f"the wells that join layers have {len(screens):,} screens, and the limit is "
            f"{_MAX_SCREENS}; give the distant ones a wf.Well for each layer"
        )
    plain, shared, pumping = [], [], []
    drives = [well.drive for well in wells]
    for schedule, members in grouped(range(len(wells)), lambda index: drives[index][0]).items():
        rates = {index: drives[index][1] for index in members}
        for level, some in _by_level(wells, members).items():
            rows = np.concatenate([read[index].rows(rates[index]) for index in some])
            plain.append(Sources(schedule, rows, level))
        if joined and any(rates.values()):
            # The core judges rounding by the size of the shares, so the sources carry the rates.
            size = max(map(abs, rates.values()))
            pumping.append({index: rate / size for index, rate in rates.items()})
            shared += [Sources(schedule, read[i].rows(size), level) for i, level in screens]
    if not pumping:  # a sum needs a source, even if every well joins layers and is idle
        return plain or [Sources(UNIT_STEP, read[0].rows(0.0), wells[0].levels[0])], None
    system = functools.cache(lambda: _Screens(wells, joined, pumping))

    @functools.lru_cache(2)  # a lattice asks once for each group
    def at_nodes(aquifer: bytes, nodes: bytes) -> np.ndarray:
        inflows = system().inflows(np.frombuffer(aquifer), np.frombuffer(nodes, complex))
        return np.vstack([np.ones((len(plain), inflows.shape[1])), inflows])

    return plain + shared, lambda aquifer, p: at_nodes(aquifer.tobytes(), p.tobytes())


def _by_level(wells: Sequence[FieldWell], indices: Iterable[int]) -> dict[CoreLevel, list[int]]:
    """Those of some wells that have one screen."""
    single = (index for index in indices if len(wells[index].levels) == 1)
    return grouped(single, lambda index: wells[index].levels[0])


class _Screens:
    """The equations of the screens of the ``joined`` wells, under each schedule's ``pumping``.

    A source is one of those screens, or a schedule's wells that have one screen, at one level. What
    each source does to each screen is a sparse sum over one table of the aquifer's transform.
    """

    def __init__(
        self, wells: Sequence[FieldWell], joined: Sequence[int], pumping: Sequence[dict[int, float]]
    ) -> None:
        from scipy import sparse

        counts = [len(wells[index].levels) for index in joined]
        owners = np.repeat(np.arange(len(joined)), counts)
        #: Each well's first screen; the rest; and for each of the rest, the first of its well.
        self._first = np.cumsum(counts) - counts
        self._rest = np.delete(np.arange(owners.size), self._first)
        self._heads = self._first[owners[self._rest]]
        self._rates = np.array([[rates.get(index, 0.0) for rates in pumping] for index in joined])

        places = np.array([wells[index].place for index in joined])
        sources, self._schedules = [], []
        for number, index in enumerate(joined):
            well = wells[index]
            apart, weights = well.seen_from(places)
            # At its own face a well has a radius: a line there would have no impedance at first.
            weights[number, apart[number, : well.sources.size].argmin()] = 0.0
            r, table = _gathered(apart, weights)
            table = np.column_stack([table, np.arange(places.size) == number])
            sources.append((np.append(r, well.radius * (1 + 1j)), table, well.levels))
        for number, rates in enumerate(pumping):
            for level, members in _by_level(wells, rates).items():
                each = [wells[index].seen_from(places, rates[index]) for index in members]
                sources.append((*_gathered(*np.concatenate(each, axis=2)), [level]))
                self._schedules.append(number)

        # A ring is a distance, plus i times the radius of its source.
        rings = np.unique(np.concatenate([r for r, _, _ in sources]))
        source_levels = [level for _, _, levels in sources for level in levels]
        numbers = {level: i for i, level in enumerate(dict.fromkeys(source_levels))}
        seen = np.array([numbers[level] for level in source_levels[: owners.size]])
        pairs, at, weighted, sizes = [], [], [], [np.zeros(1, int)]
        for r, table, levels in sources:
            screens, columns = np.nonzero(table[owners])
            pairs += [numbers[level] * len(numbers) + seen[screens] for level in levels]
            at += [rings.searchsorted(r)[columns]] * len(levels)
            weighted += [table[owners[screens], columns]] * len(levels)
            sizes += [np.bincount(screens, minlength=owners.size)] * len(levels)
        self._table, rows = _table(rings, list(numbers), np.concatenate(pairs), np.concatenate(at))
        self._sums = sparse.csr_array(
            (np.concatenate(weighted), rows, np.concatenate(sizes).cumsum()),
            shape=(len(source_levels) * owners.size, self._table.outputs),
        )

    def inflows(self, aquifer: Array, p: np.ndarray) -> np.ndarray:
        """The transforms of the inflows, by (schedule and then screen, node)."""
        first, rest, heads = self._first, self._rest, self._heads
        count, schedules = first.size + rest.size, self._rates.shape[1]
        flows = np.zeros((p.size, count, schedules), complex)
        flows[:, first] = self._rates
        for some in in_pieces(p.size, _VALUES_AT_ONCE // max(self._sums.shape)):
            table = self._table.transform(aquifer, state([0.0]), p[some])
            drawdowns = (self._sums @ np.ascontiguousarray(table).view(float)).view(complex)
            drawdowns = drawdowns.reshape(-1, count, table.shape[1])
            # A well's whole rate is put in its first screen, and then moved to the others until
            # their drawdowns differ by nothing from the first's. By (node, difference, source):
            excess = (drawdowns[:, rest] - drawdowns[:, heads]).T
            known = excess[..., first] @ self._rates
            for source, schedule in enumerate(self._schedules, count):
                known[..., schedule] += excess[..., source]
            moved = np.linalg.solve(excess[..., heads] - excess[..., rest], known)
            flows[some, rest] = moved
            flows[some, first] -= np.add.reduceat(moved, first - np.arange(first.size), axis=1)
        return flows.T.reshape(-1, p.size)


def _gathered(apart: Array, weights: Array) -> tuple[Array, Array]:
    """From sources by (point, source): some distances, and weights on them by (point, distance)."""
    if apart.size * len(apart) > _FEW_DISTANCES:
        rings = Rings(apart.ravel(), aligned=True)
        return rings.distances, rings.gathered(weights)
    return apart.ravel(), np.repeat(np.eye(len(apart)), apart.shape[1], axis=1) * weights.ravel()


def _table(
    rings: np.ndarray, levels: Sequence[CoreLevel], pairs: Indices, at: Indices
) -> tuple[Network, Indices]:
    """A network that gives the transform between some pairs of levels at some rings; and which of
    its outputs each is.
    """
    layout = Layout()
    for ring in rings:
        layout.cloud(np.array([[ring.real]]), radius=ring.imag)
    needed = np.zeros((len(levels) ** 2, rings.size), bool)
    needed[pairs, at] = True
    outputs = needed.cumsum(dtype=np.intc).reshape(needed.shape)
    for pair in np.flatnonzero(needed.any(axis=1)).tolist():
        (own,), (source, seen) = needed[pair].nonzero(), divmod(pair, len(levels))
        cloud = Cloud(own[0] + 1, own[-1] + 1, own, own - own[0], np.ones(own.size))
        ends = levels[source], levels[seen]
        layout.outputs.append(layout.link(cloud, SCHEDULE, ends, outputs[pair]))
    return layout.packed(int(outputs[-1, -1])), outputs[pairs, at] - 1
