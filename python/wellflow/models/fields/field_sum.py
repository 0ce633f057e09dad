"""The sums of a well field, in a plane where the aquifer is isotropic."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from wellflow._checks import Array
from wellflow.errors import InputError
from wellflow.models.aquifers import Aquifer
from wellflow.models.fields.cross_flow import FieldWell, line_sources
from wellflow.models.fields.depletion import depleting_rings
from wellflow.models.fields.region import Region, spread
from wellflow.models.levels import CoreLevel
from wellflow.models.schedule import as_schedule
from wellflow.models.superposition import LineSum

_MAX_SOURCES = 20_000_000


class FieldSum(NamedTuple):
    """Wells whose rows hold themselves alone. Points are x + iy, and times are flat."""

    aquifer: Aquifer
    region: Region
    wells: Sequence[FieldWell]
    tolerance: float

    def elapsed(self, t: float) -> float:
        """The time since the first well started."""
        return t - min(as_schedule(well.rate).times[0] for well in self.wells)

    def drawdown(self, points: np.ndarray, t: Array, seen: Sequence[CoreLevel]) -> Array:
        """By (level seen, time, point)."""
        if not (t.size and points.size):
            return np.zeros((len(seen), t.size, points.size))
        reach = self.region.reach(self.aquifer, self.elapsed(t.max()), self.tolerance)
        values = self._add(self._imaged(self.wells, reach), points, t, seen)
        if bed := self.region.bed:
            values += self._add(
                self._imaged(self._behind_bed(), reach), bed.folded(points), t, seen
            )
        return values

    def depletion(self, t: Array, chosen: Sequence[int]) -> Array:
        """The flow from the chosen walls."""
        if not t.size or (elapsed := self.elapsed(t.max())) <= 0:
            return np.zeros(t.size)
        reach, rings = spread(self.aquifer, elapsed, 1e-14), []
        for index in range(len(self.wells)):
            r, weights = depleting_rings(self.region, index, chosen, reach, self.tolerance)
            rings.append(_rows(np.append(r, reach), 0.0, np.append(weights, 0.0)))
        joined = any(len(well.levels) > 1 for well in self.wells)
        wells = self._imaged(self.wells, reach) if joined else self.wells
        groups, shares = line_sources(wells, rings)
        total = LineSum(groups, np.zeros(1), np.zeros(1), t, shares)
        return self.aquifer.transmissivity * total.drawdown(self.aquifer._numbers())[0, :, 0]

    def _add(
        self, wells: Sequence[FieldWell], points: np.ndarray, t: Array, seen: Sequence[CoreLevel]
    ) -> Array:
        groups, shares = line_sources(wells)
        plan = LineSum(groups, points.real.copy(), points.imag.copy(), t, shares)
        return plan.drawdown(self.aquifer._numbers(), seen, smooth=self.aquifer._smooth)

    def _behind_bed(self) -> list[FieldWell]:
        """The wells, with the images in the stream's bed as their rows."""
        assert self.region.bed
        found = []
        for well in self.wells:
            shifts, weights = self.region.bed.shifts(well.place)
            found.append(well._replace(rows=_rows(well.place + shifts, well.rows[0, 2], weights)))
        return found

    def _imaged(self, wells: Sequence[FieldWell], reach: float) -> Sequence[FieldWell]:
        """The wells, with the images in the walls among their rows."""
        if not self.region.walls:
            return wells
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
            shifts = well.rows[:, 0] + 1j * well.rows[:, 1] - well.place
            places, weights = np.add.outer(shifts, images), np.outer(well.rows[:, 3], weights)
            found.append(
                well._replace(rows=_rows(places.ravel(), well.rows[0, 2], weights.ravel()))
            )
        return found


def _rows(places: np.ndarray, radius: float, weights: Array) -> Array:
    return np.column_stack([places.real, places.imag, np.full(places.size, radius), weights])
