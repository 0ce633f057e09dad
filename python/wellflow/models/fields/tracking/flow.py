"""A field's flow as the core takes it: the other side of fortran/models/fields/velocities.f90."""

from __future__ import annotations

import cmath
import math
from collections.abc import Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
from numpy.polynomial import chebyshev

from wellflow import _checks, _core
from wellflow._checks import Array, Indices
from wellflow.errors import ConvergenceError, InputError
from wellflow.models.aquifers import Aquifer, Layered
from wellflow.models.fields.images import Box, Wedge
from wellflow.models.fields.region import Region, radius_of_influence
from wellflow.models.fields.regional import UniformFlow
from wellflow.models.fields.ring_table import NODES, RingTable, pieces_between
from wellflow.models.fields.site import Site
from wellflow.models.forward.line_sources import LineSum
from wellflow.models.forward.steady import Setting, is_fed, steady_time
from wellflow.models.schedule import UNIT_STEP, Schedule

_IMAGES = 1e-6  # the tolerance of endless rows of images
_BED_STEP = 0.4  # between the images in a stream's bed, which leaves about as much
_MOST_SOURCES, _MOST_VALUES = 200_000, 30_000_000
#: Rows of the table to a unit of ln r**2. A cubic through them is good to 4e-7, or to 3e-5.
_STEADY_ROWS, _TRANSIENT_ROWS = 16, 5
#: After a change of rate, time goes as the fourth power of a phase; the table has so many steps.
_GRADING, _MOST_PHASES, _LEAST_PHASES, _PHASES_IN_ALL = 4, 128, 8, 3000
_LOST = -(2**31 - 1)
_TERMS_A_CALL = 100_000  # particles by sources by periods, for Ctrl-C


class Tracks(NamedTuple):
    """What became of some particles; see ``particle_type`` in pathlines.f90."""

    ends: np.ndarray
    fates: Indices
    steps: Indices
    river: Array
    lead: Array


class Flow:
    """The pore water's velocity between two times, in the plane that has no anisotropy."""

    def __init__(
        self,
        site: Site,
        schedules: Sequence[Schedule],
        regional: UniformFlow | None,
        span: tuple[float, float],
        depth: float,
    ) -> None:
        #: The depth is the volume of water beneath a unit area.
        self.site, self.depth, region = site, depth, site.region
        self.steady = all(map(is_constant, schedules))
        switches = np.concatenate([[] if self.steady else each.times for each in schedules])
        margin = 1e-9 * (span[1] - span[0])
        inner = switches[(switches > span[0] + margin) & (switches < span[1] - margin)]
        #: Between two of these, no rate changes.
        self.edges: Array = np.union1d(inner, span)
        middles = (self.edges[:-1] + self.edges[1:]) / 2
        #: By (period, well).
        self.rates = np.column_stack(
            [each.rates[:1] if self.steady else each.rate_at(middles) for each in schedules]
        )
        self.walls = [region.side(index) for index in range(len(region.walls))]
        self.regional = _regional_discharge(site, regional) / depth
        #: Those within which the wells take or give the water.
        self.radii = self._sink_radii(np.array([well.radius for well in site.sum.wells]))
        for wall in self.walls[:1]:  # the typed angle may miss the wall's by a little
            local = self.regional / wall.inward
            self.regional = wall.inward * (1j * local.imag if wall.sign > 0 else local.real)

        table, reach = self._steady_table() if self.steady else self._transient_table(schedules)
        if self.steady:
            columns, weights = [0] * len(schedules), self.rates[0]
        else:
            columns = list(map(list(dict.fromkeys(schedules)).index, schedules))
            weights = np.array([float(each.rates.any()) for each in schedules])
        sources = _sources(region, reach, weights / (math.tau * depth), columns)
        self._terms = (sources["x"].size + 10) * len(self.rates)
        self._arguments = {
            **table,
            **sources,
            "regional": self.regional,
            "walls": [wall.point for wall in self.walls],
            "inward": [wall.inward for wall in self.walls],
            "signs": [wall.sign for wall in self.walls],
            "wells": region.wells,
            "radii": self.radii,
            "rates": self.rates.T,
            "edges": self.edges,
            "grading": 1 if self.steady else _GRADING,
        }

    def _sink_radii(self, radii: Array) -> Array:
        """Water passes through the bore of a weak well, so it is narrowed until none does."""
        places = self.site.region.wells
        strengths = np.abs(self.rates).max(axis=0) / (math.tau * self.depth)
        for index in np.flatnonzero(strengths).tolist():
            apart = np.abs(places - places[index])
            passing = abs(self.regional) + strengths[apart > 0] @ (1 / apart[apart > 0])
            if (past := 5 * passing * radii[index] / strengths[index]) > 1:
                radii[index] /= min(past, 1e3)
        return radii

    def _steady_table(self) -> tuple[dict[str, Any], float]:
        """A table, if leakage needs one; and the distance to which a well is felt."""
        aquifer, setting = self.site.aquifer, self.site.region.setting(self.radii.max())
        if aquifer.leakance != 0 and is_fed(aquifer, setting.length):
            late = np.array([steady_time(aquifer, Setting(setting.length), [1.0])])
            r = setting.length * 1.5 ** np.arange(-50.0, 70.0)
            cone = LineSum.around(UNIT_STEP).drawdown(aquifer, r, late)[0, 0]
            reach = float(1.5 * r[cone * aquifer.transmissivity > _IMAGES / 1000].max(initial=r[0]))
            return self._table([UNIT_STEP], late[None], reach, _STEADY_ROWS), reach
        if setting.shape == "closed" and abs(self.rates.sum()) > 1e-13 * np.abs(self.rates).sum():
            raise InputError(
                "there is no steady flow: barriers close the aquifer on every side, and "
                "nothing feeds it. Give the wells a wf.Schedule with their start and stop"
            )
        return {"table": np.ones((1, 1, 1, 1)), "lowest": 0.0, "density": 0.0}, math.inf

    def _transient_table(self, schedules: Sequence[Schedule]) -> tuple[dict[str, Any], float]:
        """The same for each distinct schedule, at graded times in each period."""
        elapsed = self.edges[-1] - min(each.times[0] for each in schedules)
        reach = radius_of_influence(self.site.aquifer, elapsed, _IMAGES / 1000)
        phases = int(np.clip(_PHASES_IN_ALL // len(self.rates), _LEAST_PHASES, _MOST_PHASES))
        phase = np.linspace(0.0, 1.0, phases + 1)
        t = np.outer(self.edges[:-1], 1 - phase**_GRADING) + np.outer(
            self.edges[1:], phase**_GRADING
        )
        table = self._table(list(dict.fromkeys(schedules)), t, reach, _TRANSIENT_ROWS)
        table["table"] *= _GRADING * phase[:, None, None] ** (_GRADING - 1)
        return table, reach

    def _table(
        self, schedules: Sequence[Schedule], t: Array, reach: float, rows: int
    ) -> dict[str, Any]:
        """The flow through circles around a well, from the slope of its drawdown's series."""
        aquifer = self.site.aquifer
        pieces = pieces_between(self.radii.min() / 4, 3 * max(reach, self.radii.min()))
        if (size := len(pieces) * rows * t.size * len(schedules)) > _MOST_VALUES:
            raise InputError(
                f"the rates change at {len(self.rates) - 1:,} times, and their flow would hold "
                f"{size:,} values where the limit is {_MOST_VALUES:,}; average them over months"
            )
        slopes = chebyshev.chebvander(2 * np.arange(rows) / rows - 1, NODES - 2)
        slopes = slopes @ chebyshev.chebder(np.eye(NODES))
        table = np.empty((len(pieces) * rows, *t.shape[::-1], len(schedules)), order="F")
        for index, schedule in enumerate(schedules):
            cone = RingTable.of_source(LineSum.around(schedule), aquifer, pieces, t.ravel())
            # The flow is -2 pi T r ds/dr, and r ds/dr is four times the slope within a piece.
            flows = (-4 * math.tau * aquifer.transmissivity * slopes) @ cone.series
            table[..., index] = flows.reshape(-1, *t.shape).transpose(0, 2, 1)
        return {"table": table, "lowest": pieces.start, "density": rows}

    def track(
        self,
        starts: np.ndarray,
        time: float,
        until: float,
        tolerance: float,
        paths: tuple[Array, Indices] | None = None,
    ) -> Tracks:
        """Carry particles to another time, earlier or later.

        ``paths`` are rows to be filled with x, y and time after each step, and each particle's
        first row, with one past the end.
        """
        rows, offsets = paths or (np.zeros((1, 3)), np.zeros(starts.size + 1, int))
        stride, parts = max(_TERMS_A_CALL // self._terms, 8), []
        for first in range(0, max(starts.size, 1), stride):
            found = _core.fortran.tracking.track_particles(
                **self._arguments,
                starts=starts[first : first + stride],
                time=time,
                until=until,
                tolerance=tolerance,
                offsets=offsets[first : first + stride + 1],
                threads=_core.get_threads(),
                path=rows.T,
            )
            parts.append(Tracks(*found))
            if (parts[-1].fates == _LOST).any():
                raise ConvergenceError("a pathline did not reach its end; give a shorter time")
        return Tracks(*map(np.concatenate, zip(*parts, strict=True)))

    def carry(
        self, ring: np.ndarray, times: tuple[float, float], width: float, accuracy: float
    ) -> np.ndarray | None:
        """What a closed line becomes; ``None`` if it is stretched too far to be followed."""
        stride, parts = max(_TERMS_A_CALL // (20 * self._terms // len(self.rates)), 2), []
        for first in range(0, ring.size - 1, stride):
            some = ring[first : first + stride + 1]
            points, count = _core.fortran.tracking.carry_ring(
                **self._arguments, points=some, times=times, width=width, accuracy=accuracy
            )
            if count < 0:
                return None
            parts.append(points[bool(first) : count])
        return np.concatenate(parts)


def is_constant(schedule: Schedule) -> bool:
    """Whether it has one value, from time zero or before."""
    return not (np.ptp(schedule.rates) or schedule.times[0] > 0)


def water_depth(aquifer: Aquifer, porosity: float, thickness: float | None) -> float:
    """The volume of water beneath a unit area, in an aquifer that can have pathlines."""
    if aquifer.family.no_boundaries:
        raise InputError(
            f"pathlines need an aquifer that is uniform in plan, which wf.{type(aquifer).__name__} "
            "is not; use wf.Confined or wf.Leaky with the transmissivity of the wider area"
        )
    if isinstance(aquifer, Layered) and len(aquifer.aquifers) > 1:
        raise InputError(
            "pathlines lie in one aquifer, and in wf.Layered water passes between several; give "
            "the pumped one alone, as wf.Leaky or wf.AquiferAquitard"
        )
    porosity = _checks.number("porosity", porosity, "positive")
    if porosity > 1:
        raise InputError(f"porosity must be a fraction, not a percentage; got {porosity:g}")
    if thickness is None and not (thickness := getattr(aquifer, "thickness", None)):
        raise InputError("give the thickness through which the water flows; the aquifer has none")
    return porosity * _checks.number("thickness", thickness, "positive")


def _regional_discharge(site: Site, regional: UniformFlow | None) -> complex:
    """Through a unit width of the plane that has no anisotropy."""
    if regional is None:
        return 0j
    fall = cmath.rect(regional.gradient, math.radians(regional.angle))
    x, y = site.on_map(np.array([1, 1j]), shift=False)
    return site.aquifer.transmissivity * complex(*(fall.real * x + fall.imag * y))


def _sources(
    region: Region, reach: float, strengths: Array, columns: Sequence[int]
) -> dict[str, Any]:
    """The wells that pump and their images; and after those, the images in a stream's bed."""
    shape = region.shapes[0]
    if reach == math.inf and isinstance(shape, Box) and shape.endless:
        rows, period = _periodic_rows(shape, region.wells)
    else:
        rows, period = _image_rows(shape, region.wells, reach), 0j
    wells = np.flatnonzero(strengths).tolist() or [0]
    sets = [rows[index] for index in wells]
    plain = sum(places.size for places, _ in sets)
    if region.bed:
        sets += [region.bed.images(region.wells[i], *rows[i], _BED_STEP) for i in wells]
    owners = np.resize(wells, len(sets)).repeat([places.size for places, _ in sets])
    places, weights = map(np.concatenate, zip(*sets, strict=True))
    return {
        "x": places.real.copy(),
        "y": places.imag.copy(),
        "strength": strengths[owners] * weights,
        "schedule": np.array(columns, np.intc)[owners],
        "plain": plain,
        "period": period,
    }


def _image_rows(
    shape: Wedge | Box, wells: np.ndarray, reach: float
) -> list[tuple[np.ndarray, Array]]:
    """Each well with its images, and their weights."""
    rows, count = [], 0
    for well in wells.tolist():
        rows.append(shape.images(well, reach, _IMAGES))
        if (count := count + rows[-1][0].size) > _MOST_SOURCES:
            raise InputError(
                f"the wells have more than {_MOST_SOURCES:,} images between these boundaries; "
                "leave out a distant boundary, or give constant rates"
            )
    return rows


def _periodic_rows(box: Box, wells: np.ndarray) -> tuple[list[tuple[np.ndarray, Array]], complex]:
    """In steady flow an endless row of images is one cotangent: a source of each, and the period.

    The rows run between a pair of walls; of two pairs, one with a river, whose rows then cancel at
    a few widths.
    """

    signs = [min(sign for _, sign in walls) if len(walls) == 2 else 2.0 for walls in box.walls]
    axis = min((0, 1), key=lambda axis: (signs[axis], box.widths[axis]))
    (low, low_sign), (high, high_sign) = box.walls[axis]
    walls = [*box.walls]
    walls[axis] = walls[axis][:1]
    across = 2 * (high - low) * box.axis * 1j**axis
    reach = (3 if low_sign == high_sign else 6) * abs(across)  # where 1e-8 of a row is left
    rows = _image_rows(replace(box, walls=(walls[0], walls[1])), wells, reach)
    if low_sign == high_sign:
        return rows, across
    return [(np.append(z, z + across), np.append(w, -w)) for z, w in rows], 2 * across
