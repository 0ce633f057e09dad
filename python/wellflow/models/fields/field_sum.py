"""The sums over a field's pumped wells, in a plane where the aquifer is isotropic."""

from __future__ import annotations

import functools
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from wellflow._checks import Array
from wellflow.errors import InputError
from wellflow.models.aquifers import Aquifer, Layered
from wellflow.models.fields.batches import grouped, in_runs
from wellflow.models.fields.cross_flow import FieldWell, line_sources
from wellflow.models.fields.depletion import depleting_rings
from wellflow.models.fields.images import Box
from wellflow.models.fields.lattice import Lattice, suits_lattice
from wellflow.models.fields.region import Region, radius_of_influence
from wellflow.models.fields.ring_table import RingTable, pieces_between
from wellflow.models.forward.line_sources import UNIT_SOURCE, LineSum, Shares, Sources, finite
from wellflow.models.forward.members import OneByOne, in_pieces, one_by_one, per_member, varies
from wellflow.models.forward.screens import CoreLevel
from wellflow.models.schedule import UNIT_STEP, Schedule, as_schedule

_MAX_SOURCES = 20_000_000
_OUTPUTS_A_TABLE = 256
_NO_SOURCES: dict[str, Any] = {"sources": np.zeros(0, complex), "weights": np.zeros(0)}


@dataclass(frozen=True, eq=False)
class FieldSum:
    """Wells that are each their own one source. Points are x + iy, and times are flat."""

    aquifer: Aquifer
    region: Region
    wells: Sequence[FieldWell]
    tolerance: float

    @property
    def has_constant_heads(self) -> bool:
        """Whether any well is at constant head."""
        return any(well.constant_head for well in self.wells)

    @property
    def switches(self) -> Array:
        """Every time at which a rate changes."""
        return np.unique(np.concatenate([well.drive[0].times for well in self.wells]))

    def elapsed(self, t: float) -> float:
        """The time since the first well started."""
        return t - min(well.drive[0].times[0] for well in self.wells)

    def drawdown(self, points: np.ndarray, t: Array, seen: Sequence[CoreLevel]) -> Array:
        """By (level seen, time, point)."""
        if not (self.wells and t.size and points.size):
            return np.zeros((len(seen), t.size, points.size))
        if any(varies(well.rate) for well in self.wells):
            return self._by_rates(lambda field: field.drawdown(points, t, seen), 3)
        reach = self.region.reach(self.aquifer, self.elapsed(t.max()), self.tolerance)
        parts = (self._add(wells, at, t, seen) for wells, at in self._parts(points, reach, t.size))
        return functools.reduce(np.add, parts)

    def discharge(self, t: Array) -> Array:
        """By (time, well)."""
        one_by_one(*(well.rate for well in self.wells))
        return np.column_stack([as_schedule(well.rate).rate_at(t) for well in self.wells])

    def depletion(self, t: Array, walls: Sequence[int]) -> Array:
        """The flow from some walls."""
        if any(varies(well.rate) for well in self.wells):
            return self._by_rates(lambda field: field.depletion(t, walls), 1)
        if not (self.wells and t.size) or (elapsed := self.elapsed(t.max())) <= 0:
            return np.zeros(t.size)
        reach, rings, wells = radius_of_influence(self.aquifer, elapsed, 1e-14), [], self.wells
        for index, well in enumerate(wells):
            r, weights = depleting_rings(self.region, index, walls, reach, self.tolerance)
            r, weights = np.append(r, reach), np.append(weights, 0.0)  # so that there is one
            rings.append(well._replace(radius=0.0, sources=r, weights=weights))
        if self._joined:
            wells = self._imaged(wells, reach, self.region.wells, 1)
        total = LineSum(*line_sources(wells, rings)).drawdown(self.aquifer, np.zeros(1), t)
        return per_member(self.aquifer.transmissivity, 1) * total[..., 0, :, 0]

    def responses(self, points: np.ndarray, lags: Array, seen: CoreLevel) -> Array:
        """Each well's drawdown for a unit step of its own rate, by (well, point, lag)."""
        total = np.zeros((len(self.wells), points.size, lags.size))
        if self._joined or not self.aquifer.family.smooth:
            for index, each in enumerate(total):
                each[:] = self.alone(index).drawdown(points, lags, [seen])[0].T
            return total
        reach = self.region.reach(self.aquifer, lags.max(), self.tolerance)
        radii = [well.radius for well in self.wells]
        for wells, places in self._parts(points, reach, lags.size):
            spans = [well.lattice.pieces for well in wells if well.lattice]
            farthest = np.abs(places).max() + max(np.abs(well.sources).max() for well in wells)
            spans.append(pieces_between(min(radii), 1.001 * max(farthest, *radii)))
            pieces = range(min(span.start for span in spans), max(span.stop for span in spans))
            for level, some in grouped(
                range(len(wells)), lambda i: self.wells[i].levels[0]
            ).items():
                source = LineSum([Sources(UNIT_STEP, UNIT_SOURCE, level)])
                table = RingTable.of_source(source, self.aquifer, pieces, lags, [seen])
                for index in some:
                    well = wells[index]
                    table.add(well.sources, well.weights, well.radius, places, total[index])
                    if well.lattice:
                        well.lattice.add(table, well.rows(), places, total[index])
        return finite(total)

    def as_line_sum(self) -> LineSum:
        """The wells with their images, which must be finite in number."""
        return LineSum(*line_sources(self._imaged(self.wells, np.inf, self.region.wells, 1)))

    def alone(self, index: int) -> FieldSum:
        """With one well at a unit rate."""
        return self._only({index: 1.0})

    def _only(self, rates: Mapping[int, float | Schedule], *, joins: bool = True) -> FieldSum:
        """With some wells at these rates, and no set level. Others matter if they join layers."""
        kept = [i for i, w in enumerate(self.wells) if i in rates or (joins and len(w.levels) > 1)]
        shapes = [self.region.shapes[i] for i in kept]
        region = self.region._replace(wells=self.region.wells[kept], shapes=shapes)
        wells = [self.wells[i]._replace(rate=rates.get(i, 0.0), constant_head=None) for i in kept]
        return FieldSum(self.aquifer, region, wells, self.tolerance)

    def _by_rates(self, read: Callable[[FieldSum], Array], axes: int) -> Any:
        """For an ensemble: the wells whose rates are shared, plus a multiple of each other one."""
        rates = {index: well.rate for index, well in enumerate(self.wells)}
        shared = {index: rate for index, rate in rates.items() if not varies(rate)}
        total = read(self._only(shared)) if shared else 0.0
        for index in sorted(rates.keys() - shared.keys()):
            total = total + per_member(rates[index], axes) * read(self.alone(index))
        return finite(np.asarray(total))

    @property
    def _joined(self) -> bool:
        return any(len(well.levels) > 1 for well in self.wells)

    def _parts(
        self, points: np.ndarray, reach: float, times: int
    ) -> Iterator[tuple[Sequence[FieldWell], np.ndarray]]:
        """The wells, then their images in a stream's bed; each with the points as it sees them."""
        yield self._imaged(self.wells, reach, points, times), points
        if bed := self.region.bed:
            behind, folded = [], bed.folded(points)
            for well in self.wells:
                sources, weights = bed.images(well.place, well.sources, well.weights)
                behind.append(well._replace(sources=sources, weights=weights))
            yield self._imaged(behind, reach, folded, times), folded

    def _add(
        self, wells: Sequence[FieldWell], points: np.ndarray, t: Array, seen: Sequence[CoreLevel]
    ) -> Array:
        groups, shares = line_sources(wells)
        modes = len(self.aquifer.aquifers) if isinstance(self.aquifer, Layered) else 1
        values = LineSum(groups, shares).drawdown(self.aquifer, points, t, seen, modes=modes)
        lattices = dict.fromkeys(well.lattice for well in wells if well.lattice)
        for lattice in lattices:
            own = [
                well if well.lattice is lattice else well._replace(**_NO_SOURCES) for well in wells
            ]
            for index, group in enumerate(line_sources(wells, own)[0]):
                if len(group.rows):
                    source = LineSum([group._replace(rows=UNIT_SOURCE)], _one_of(shares, index))
                    self._add_lattice(lattice, group, source, points, t, seen, values)
        return finite(values) if lattices else values

    def _add_lattice(
        self,
        lattice: Lattice,
        group: Sources,
        source: LineSum,
        points: np.ndarray,
        t: Array,
        seen: Sequence[CoreLevel],
        values: Array,
    ) -> None:
        """Add the images of a group, from tables of one such ``source``."""
        # Each table reads the schedule from its start, so a long one needs long tables.
        stride = max(_OUTPUTS_A_TABLE // len(seen), group.schedule.times.size // 200)
        for some in in_pieces(t.size, stride):
            table = RingTable.of_source(source, self.aquifer, lattice.pieces, t[some], seen)
            for run in in_runs(points.size, 200 * table.outputs):
                total = np.zeros((points[run].size, table.outputs))
                lattice.add(table, group.rows, points[run], total)
                values[:, some, run] += total.T.reshape(len(seen), -1, len(total))

    def _imaged(
        self, wells: Sequence[FieldWell], reach: float, points: np.ndarray, times: int
    ) -> Sequence[FieldWell]:
        """The wells, with their images in the walls: among their sources, or else as a lattice."""
        if not self.region.walls:
            return wells
        terms = sum(well.sources.size for well in wells) * (points.size + 10) * (times + 3)
        if suits_lattice(self.region.shapes[0], reach, self.tolerance, terms):
            return self._latticed(wells, reach, np.append(points, self.region.wells))
        found, total = [], 0
        for shape, well in zip(self.region.shapes, wells, strict=True):
            images, weights = shape.images(well.place, reach, self.tolerance)
            total += images.size * well.sources.size
            if total > _MAX_SOURCES:
                raise InputError(
                    f"the wells have more than {_MAX_SOURCES:,} images; raise tolerance, or use "
                    "wf.Grid"
                )
            # A bed's images lie along the walls, so theirs are the well's, shifted.
            sources = np.add.outer(well.sources - well.place, images).ravel()
            weights = np.outer(well.weights, weights).ravel()
            found.append(well._replace(sources=sources, weights=weights))
        return found

    def _latticed(
        self, wells: Sequence[FieldWell], reach: float, points: np.ndarray
    ) -> list[FieldWell]:
        """Wells share a lattice, unless the walls were turned differently for them."""
        if self.aquifer.numbers.ndim > 1:
            raise OneByOne
        found, boxes = list(wells), [each for each in self.region.shapes if isinstance(each, Box)]

        def first_alike(index: int) -> int:
            return next((i for i in range(index) if boxes[i].matches(boxes[index])), index)

        for first, alike in grouped(range(len(wells)), first_alike).items():
            rows = np.concatenate([wells[index].rows() for index in alike])
            lattice = Lattice(boxes[first], rows, points, reach, self.tolerance)
            for index in alike:
                found[index] = wells[index]._replace(lattice=lattice)
        return found


def _one_of(shares: Shares | None, group: int) -> Shares | None:
    return (lambda aquifer, p: shares(aquifer, p)[group : group + 1]) if shares else None
