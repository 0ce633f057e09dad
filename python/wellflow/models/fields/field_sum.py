"""The sums of a well field, in a plane where the aquifer is isotropic."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from wellflow._checks import Array
from wellflow.errors import InputError
from wellflow.models.aquifers import Aquifer, Layered
from wellflow.models.fields.constant_heads import Inflows, is_unknown
from wellflow.models.fields.cross_flow import FieldWell, line_sources
from wellflow.models.fields.depletion import depleting_rings
from wellflow.models.fields.gauge import late_time_steps
from wellflow.models.fields.images import Box
from wellflow.models.fields.lattice import ACCURACY, Lattice
from wellflow.models.fields.region import Region, spread
from wellflow.models.fields.ring_table import RingTable, in_runs, pieces_between
from wellflow.models.fields.stage import StagedRiver
from wellflow.models.forward.line_sources import UNIT_SOURCE, LineSum, Shares, Sources, finite
from wellflow.models.forward.members import (
    OneByOne,
    one_by_one,
    per_member,
    varies,
)
from wellflow.models.forward.screens import CoreLevel
from wellflow.models.schedule import UNIT_STEP, Schedule, as_schedule

_MAX_SOURCES = 20_000_000
#: With fewer images to a source, or fewer terms in all, the plain sum is quicker than a lattice.
_FEW_IMAGES, _FEW_TERMS = 20, 500_000
_OUTPUTS_A_TABLE = 256


class FieldSum(NamedTuple):
    """Wells whose rows hold themselves alone. Points are x + iy, and times are flat."""

    aquifer: Aquifer
    region: Region
    wells: Sequence[FieldWell]
    tolerance: float
    rivers: Sequence[StagedRiver] = ()

    @property
    def has_constant_heads(self) -> bool:
        """Whether any well is at constant head."""
        return any(well.constant_head for well in self.wells)

    @property
    def switches(self) -> Array:
        """Every time at which a rate, a level or a stage changes."""
        times = [river.stage.times for river in self.rivers]
        for well in self.wells:
            held = well.constant_head
            times += [held.turns, held.levels.times] if held else [as_schedule(well.rate).times]
        return np.unique(np.concatenate(times))

    def elapsed(self, t: float) -> float:
        """The time since the first well started."""
        return t - min(
            (w.constant_head.levels if w.constant_head else as_schedule(w.rate)).times[0]
            for w in self.wells
        )

    def drawdown(self, points: np.ndarray, t: Array, seen: Sequence[CoreLevel]) -> Array:
        """By (level seen, time, point)."""
        if not (t.size and points.size):
            return np.zeros((len(seen), t.size, points.size))
        if self.rivers or self.has_constant_heads:
            values = self._inflows(t, lambda flows: flows.drawdown(points, seen), 1)
            for river in self.rivers:
                each = [river.drawdown(self.aquifer, self.region, points, t, at) for at in seen]
                values = values + np.stack(each, axis=-3)
            return values + pumps.drawdown(points, t, seen) if (pumps := self._pumps()) else values
        if any(varies(well.rate) for well in self.wells):
            return self._by_rates(lambda field: field.drawdown(points, t, seen), 3)
        reach = self.region.reach(self.aquifer, self.elapsed(t.max()), self.tolerance)
        values = np.zeros((0,))
        for wells, places in self._parts(points):
            part = self._add(self._imaged(wells, reach, places, t.size), places, t, seen)
            values = values + part if values.size else part
        return values

    def discharge(self, t: Array) -> Array:
        """By (time, well)."""
        one_by_one(*(well.rate for well in self.wells))
        rates = np.column_stack([as_schedule(well.rate).rate_at(t) for well in self.wells])
        return (
            rates + self._inflows(t, Inflows.discharge, 0)
            if self.has_constant_heads and t.size
            else rates
        )

    def _inflows(self, t: Array, read: Callable[[Inflows], Array], axis: int) -> Any:
        """What any wells of unknown inflow give, with times along an axis."""
        if not any(map(is_unknown, self.wells)):
            return 0.0
        era = np.searchsorted(sorted(late_time_steps(river.stage)[0] for river in self.rivers), t)
        site = self.aquifer, self.region, self.wells, self.rivers, self.tolerance
        parts = [read(Inflows(*site, t[era == each])) for each in np.unique(era)]
        return np.concatenate(parts, axis).take(era.argsort(kind="stable").argsort(), axis)

    def _pumps(self) -> FieldSum | None:
        """With only the wells of known inflow that pump, if there are any."""
        rates = {
            index: well.rate
            for index, well in enumerate(self.wells)
            if not is_unknown(well) and (varies(well.rate) or well.rate)
        }
        return self._only(rates, joins=False) if rates else None

    def responses(self, points: np.ndarray, lags: Array, seen: CoreLevel) -> Array:
        """Each well's drawdown for a unit step of its own rate, by (well, point, lag)."""
        total = np.zeros((len(self.wells), points.size, lags.size))
        if not total.size:
            return total
        if self._joined or not self.aquifer.family.smooth:
            for index, each in enumerate(total):
                each[:] = self.alone(index).drawdown(points, lags, [seen])[0].T
            return total
        reach = self.region.reach(self.aquifer, lags.max(), self.tolerance)
        nearest, widest = (end(well.rows[0, 2] for well in self.wells) for end in (min, max))
        for wells, places in self._parts(points):
            imaged = self._imaged(wells, reach, places, lags.size)
            spans = [well.lattice.pieces for well in imaged if well.lattice]
            farthest = np.abs(places).max() + max(np.hypot(*w.rows.T[:2]).max() for w in imaged)
            spans.append(pieces_between(nearest, 1.001 * max(farthest, widest)))
            pieces = range(min(s.start for s in spans), max(s.stop for s in spans))
            tables = {
                level: self._table(pieces, Sources(UNIT_STEP, UNIT_SOURCE, level), lags, [seen])
                for level in {well.levels[0] for well in imaged}
            }
            for well, each in zip(imaged, total, strict=True):
                x, y, radii, weights = well.rows.T
                tables[well.levels[0]].add(x + 1j * y, weights, radii[0], places, each)
                if well.lattice:
                    well.lattice.add(tables[well.levels[0]], well.rows, places, each)
        return finite(total)

    def alone(self, index: int) -> FieldSum:
        """With one well at a unit rate."""
        return self._only({index: 1.0})

    def _only(self, rates: Mapping[int, float | Schedule], *, joins: bool = True) -> FieldSum:
        """With some wells at these rates, and nothing held. Others matter if they join layers."""
        kept = [i for i, w in enumerate(self.wells) if i in rates or (joins and len(w.levels) > 1)]
        shapes = [self.region.shapes[i] for i in kept]
        return self._replace(
            region=self.region._replace(wells=self.region.wells[kept], shapes=shapes),
            wells=[
                self.wells[i]._replace(rate=rates.get(i, 0.0), constant_head=None) for i in kept
            ],
            rivers=(),
        )

    def depletion(self, t: Array, chosen: Sequence[int]) -> Array:
        """The flow from the chosen walls."""
        if t.size and (self.rivers or self.has_constant_heads):
            flows = self._inflows(t, lambda flows: flows.depletion(chosen), 0) + np.zeros(t.size)
            return flows + pumps.depletion(t, chosen) if (pumps := self._pumps()) else flows
        if any(varies(well.rate) for well in self.wells):
            return self._by_rates(lambda field: field.depletion(t, chosen), 1)
        if not t.size or (elapsed := self.elapsed(t.max())) <= 0:
            return np.zeros(t.size)
        reach, rings = spread(self.aquifer, elapsed, 1e-14), []
        for index in range(len(self.wells)):
            r, weights = depleting_rings(self.region, index, chosen, reach, self.tolerance)
            rings.append(_rows(np.append(r, reach), 0.0, np.append(weights, 0.0)))
        wells = (
            self._imaged(self.wells, reach, self.region.wells, 1) if self._joined else self.wells
        )
        groups, shares = line_sources(wells, rings)
        total = LineSum(groups, shares).drawdown(self.aquifer, np.zeros(1), t)[..., 0, :, 0]
        return per_member(self.aquifer.transmissivity, 1) * total

    def as_line_sum(self) -> LineSum:
        """The wells with their images, which must be finite in number."""
        return LineSum(*line_sources(self._imaged(self.wells, np.inf, self.region.wells, 1)))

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

    def _parts(self, points: np.ndarray) -> Iterator[tuple[Sequence[FieldWell], np.ndarray]]:
        """The wells, then their images in a stream's bed; each with the points as it sees them."""
        yield self.wells, points
        if bed := self.region.bed:
            behind = []
            for well in self.wells:
                places, weights = bed.images(well.place, np.array([well.place]), np.ones(1))
                behind.append(well._replace(rows=_rows(places, well.rows[0, 2], weights)))
            yield behind, bed.folded(points)

    def _add(
        self, wells: Sequence[FieldWell], points: np.ndarray, t: Array, seen: Sequence[CoreLevel]
    ) -> Array:
        groups, shares = line_sources(wells)
        modes = len(self.aquifer.aquifers) if isinstance(self.aquifer, Layered) else 1
        values = LineSum(groups, shares).drawdown(self.aquifer, points, t, seen, modes=modes)
        lattices = dict.fromkeys(well.lattice for well in wells if well.lattice)
        for lattice in lattices:
            if len(lattices) > 1:
                own = [well.rows if well.lattice is lattice else well.rows[:0] for well in wells]
                groups, _ = line_sources(wells, own)
            for index, group in enumerate(groups):
                if len(group.rows):
                    self._add_lattice(
                        lattice, group, _one_of(shares, index), points, t, seen, values
                    )
        return finite(values) if lattices else values

    def _add_lattice(
        self,
        lattice: Lattice,
        group: Sources,
        shares: Shares | None,
        points: np.ndarray,
        t: Array,
        seen: Sequence[CoreLevel],
        values: Array,
    ) -> None:
        # Each table reads the schedule from its start, so a long one needs long tables.
        stride = max(_OUTPUTS_A_TABLE // len(seen), group.schedule.times.size // 200, 1)
        for first in range(0, t.size, stride):
            some = slice(first, first + stride)
            table = self._table(lattice.pieces, group, t[some], seen, shares)
            for run in in_runs(points.size, 200 * table.outputs):
                total = np.zeros((points[run].size, table.outputs))
                lattice.add(table, group.rows, points[run], total)
                values[:, some, run] += total.T.reshape(len(seen), -1, len(total))

    def _table(
        self,
        pieces: range,
        group: Sources,
        t: Array,
        seen: Sequence[CoreLevel],
        shares: Shares | None = None,
    ) -> RingTable:
        """Of one source of a group, with an output for each level seen and time."""
        source = LineSum([group._replace(rows=UNIT_SOURCE)], shares)
        return RingTable.of_source(source, self.aquifer, pieces, t, seen)

    def _imaged(
        self, wells: Sequence[FieldWell], reach: float, points: np.ndarray, times: int
    ) -> Sequence[FieldWell]:
        """The wells, with their images in the walls: among their rows, or else as a lattice."""
        if not self.region.walls:
            return wells
        shape = self.region.shapes[0]
        if isinstance(shape, Box) and shape.endless and self.tolerance >= ACCURACY:
            count = shape.count(reach)
            terms = count * sum(len(well.rows) for well in wells) * (points.size + 10) * (times + 3)
            if count > _FEW_IMAGES and terms > _FEW_TERMS:
                if self.aquifer.numbers.ndim > 1:
                    raise OneByOne
                return self._latticed(wells, reach, np.append(points, self.region.wells))
        found, total = [], 0
        for shape, well in zip(self.region.shapes, wells, strict=True):
            images, weights = shape.images(well.place, reach, self.tolerance)
            total += images.size * len(well.rows)
            if total > _MAX_SOURCES:
                raise InputError(
                    f"the wells have more than {_MAX_SOURCES:,} images; raise tolerance, or use "
                    "wf.Grid"
                )
            # A bed's images lie along the walls, so theirs are the well's, shifted.
            x, y, _, strengths = well.rows.T
            shifts = x + 1j * y - well.place
            places, weights = np.add.outer(shifts, images), np.outer(strengths, weights)
            found.append(
                well._replace(rows=_rows(places.ravel(), well.rows[0, 2], weights.ravel()))
            )
        return found

    def _latticed(
        self, wells: Sequence[FieldWell], reach: float, points: np.ndarray
    ) -> list[FieldWell]:
        """Wells share a lattice, unless the walls were turned differently for them."""
        boxes = [shape for shape in self.region.shapes if isinstance(shape, Box)]
        found, left = list(wells), list(range(len(wells)))
        while left:
            box = boxes[left[0]]
            alike = {index for index in left if box.matches(boxes[index])} | {left[0]}
            rows = np.concatenate([wells[index].rows for index in alike])
            lattice = Lattice(box, rows, points, reach, self.tolerance)
            for index in alike:
                found[index] = wells[index]._replace(lattice=lattice)
            left = [index for index in left if index not in alike]
        return found


def _one_of(shares: Shares | None, group: int) -> Shares | None:
    return (lambda aquifer, p: shares(aquifer, p)[group : group + 1]) if shares else None


def _rows(places: np.ndarray, radius: float, weights: Array) -> Array:
    return np.column_stack([places.real, places.imag, np.full(places.size, radius), weights])
