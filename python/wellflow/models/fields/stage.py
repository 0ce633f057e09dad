"""The rise of head that a change in the stage of a river or a stream causes.

Where the flow is horizontal and at right angles to the bank, it has a closed form. Anywhere else it
follows by reciprocity: the rise at a point, for a unit step of stage, is the share of a well's rate
that the river would give if the well stood at that point.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from functools import partial
from typing import NamedTuple

import numpy as np

from wellflow import _core
from wellflow._checks import Array
from wellflow.errors import InputError
from wellflow.models.aquifers import Aquifer
from wellflow.models.fields.batches import by_label
from wellflow.models.fields.boundaries import Boundary, Wall
from wellflow.models.fields.cone import Cone
from wellflow.models.fields.depletion import depleting_rings
from wellflow.models.fields.gauge import Gauge, Stage, rises
from wellflow.models.fields.region import TOLERANCE, Region, radius_of_influence
from wellflow.models.forward.broadcasting import Rings
from wellflow.models.forward.contour import Contour, shortest_lag
from wellflow.models.forward.line_sources import TERMS_PER_CALL, finite, switches_of
from wellflow.models.forward.members import check_size, in_pieces, joined
from wellflow.models.forward.packing import as_rows
from wellflow.models.forward.screens import CoreLevel
from wellflow.models.schedule import Schedule, onto_switches
from wellflow.models.thinning import linear_drawdown

_POINTS_AT_ONCE = 4000
_FEW_POINTS = 100  # which need no interpolation


class StagedRiver(NamedTuple):
    """A river or a stream among a region's walls, with its stage."""

    wall: int
    stage: Stage

    @classmethod
    def among(cls, boundaries: Sequence[Boundary]) -> tuple[StagedRiver, ...]:
        return tuple(cls(i, line.stage) for i, line in enumerate(boundaries) if line.stage)

    def thinned(self, thickness: float | None) -> StagedRiver:
        """With the stage of the linear equations, by Jacob's correction."""
        if not thickness:
            return self
        if (lowest := rises(self.stage).min()) < -thickness:
            raise InputError(
                f"the stage of boundaries[{self.wall}] falls by {-lowest:.4g}, below the base of "
                f"an aquifer {thickness:.4g} thick; check that it is a rise above the level at rest"
            )
        linear = -linear_drawdown(-rises(self.stage), thickness)
        if isinstance(self.stage, Gauge):
            return self._replace(stage=Gauge(self.stage.times, linear, rest=0.0))
        return self._replace(stage=Schedule(self.stage.times, linear))

    @property
    def late(self) -> float:
        """A time by which the ramps between a gauge's readings have lost digits."""
        times = self.stage.times
        return times[-1] + 3000 * np.ptp(times) if isinstance(self.stage, Gauge) else np.inf

    def drives(self, earliest: float) -> list[tuple[Schedule, int]]:
        """Schedules of its height and of its slope, each with how often it is to be integrated.

        If the earliest time to be read is ``late``, steps stand for the ramps.
        """
        stage, times = self.stage, self.stage.times
        if isinstance(stage, Schedule):
            return [(stage, 0)]
        if earliest > self.late:
            return [(Schedule(np.append(times[0], (times[:-1] + times[1:]) / 2), rises(stage)), 0)]
        slopes = np.append(np.diff(stage.levels) / np.diff(times), 0.0)
        start = [(Schedule(times[:1], rises(stage)[:1]), 0)] if rises(stage)[0] else []
        return [*start, (Schedule(times, slopes), 1)]

    def follow(self, t: Array, transform: Callable[[np.ndarray, float], np.ndarray]) -> Array:
        """The response by (..., time, output), from a unit impulse's by (..., output, node).

        That is asked for at some nodes, and for the longest lag that they serve.
        """
        return by_label(t > self.late, lambda some: self._follow(t[some], transform), -2)

    def _follow(self, t: Array, transform: Callable[[np.ndarray, float], np.ndarray]) -> Array:
        switches, drives = self.stage.times, self.drives(t.min())
        t = onto_switches(Schedule(switches, switches), t)
        longest = max(t.max() - switches[0], 0.0) or 1.0
        p, measure = Contour.between(min(shortest_lag(switches, t), longest), longest)
        unit, order = transform(p, longest), t.argsort(kind="stable")
        flat = unit.reshape(-1, p.size)
        values = np.zeros((t.size, len(flat)))
        # Each call reads the stage from its start, so a long one needs long calls.
        stride = max(TERMS_PER_CALL // (p.size * (len(flat) + 10)), switches.size // 20)
        for schedule, power in drives:
            history = p, measure / p**power, *switches_of(schedule)
            for piece in in_pieces(t.size, stride):
                some = order[piece]
                values[some] += _core.fortran.heads.follow(*history, t[some], flat.T).T
        return finite(np.moveaxis(values.reshape(t.size, *unit.shape[:-1]), 0, -2))

    def drawdown(
        self, aquifer: Aquifer, region: Region, points: np.ndarray, t: Array, seen: CoreLevel
    ) -> Array:
        """By (time, point). A rise is a negative drawdown."""
        members = len(as_rows(aquifer.numbers))
        check_size(members, (t.size + 400) * min(points.size, _POINTS_AT_ONCE))

        def at(some: slice) -> Array:
            return self.follow(t, partial(self.transform, aquifer, region, points[some], seen))

        return joined([at(some) for some in in_pieces(points.size, _POINTS_AT_ONCE)], 2)

    def transform(
        self,
        aquifer: Aquifer,
        region: Region,
        points: np.ndarray,
        seen: CoreLevel,
        p: np.ndarray,
        longest: float,
    ) -> np.ndarray:
        """Of the drawdown for a unit impulse of stage, by (point, node)."""
        bank, opposite, across = self._section(region)
        width = float(bank.clearance(opposite.point)) if opposite else math.inf
        x = bank.clearance(points)
        x = x.clip(0.0, width) if bank.sign else np.abs(x)
        if across and seen.height < 0 and not seen.layer:
            far = (width, opposite.sign) if opposite else (0.0, 0.0)
            bed = region.bed.length if region.bed else 0.0
            values, declined = _core.fortran.heads.bank_transforms(
                as_rows(aquifer.numbers), x, *far, bed, p
            )
            if not declined:
                values = values.T if aquifer.numbers.ndim > 1 else values.T[0]
                return values / -(1 + seen.lag * p)
        if not (across and points.size > _FEW_POINTS):
            return -self._by_reciprocity(aquifer, region, points, seen, p, longest)
        rings = Rings(1 / np.maximum(x, 1e-10 * x.max() or 1e-100))  # none is past the farthest
        foot = bank.nearest(complex(region.wells[0])).point
        places = foot + bank.inward / rings.distances
        table = self._by_reciprocity(aquifer, region, places, seen, p, longest)
        return -rings.gathered(np.ones((points.size, 1))) @ table

    def _section(self, region: Region) -> tuple[Wall, Wall | None, bool]:
        """Its bank, any wall opposite, and whether all flow is at right angles to it."""
        bank, sides = region.side(self.wall), region.shapes[0].sides
        if not bank.sign:
            return bank, None, all(side.sign > 0 for side in sides)
        turns = [(side, side.inward / bank.inward) for side in sides if side != bank]
        opposite = next((side for side, turn in turns if abs(turn + 1) < 1e-9), None)
        square = (s is opposite or (abs(turn.real) < 1e-9 and s.sign > 0) for s, turn in turns)
        return bank, opposite, all(square) and not region.bed

    def _by_reciprocity(
        self,
        aquifer: Aquifer,
        region: Region,
        points: np.ndarray,
        seen: CoreLevel,
        p: np.ndarray,
        longest: float,
    ) -> np.ndarray:
        """The rise by (point, node). It is zero outside the aquifer."""
        cones = [
            (Cone(aquifer, p, 0.0, screen.level, seen), screen.transmissivity)
            for screen in aquifer.screens(None, None)
        ]
        reach = radius_of_influence(aquifer, longest, 1e-14)
        size = max(float(np.abs(wall.clearance(region.wells[0]))) for wall in region.walls)
        inside, places = ~np.any(region.beyond(points), axis=0), points
        for side in region.shapes[0].sides * 2:  # a well on a river would take nothing from it
            places = places + np.maximum(1e-11 * size - side.clearance(places), 0.0) * side.inward
        rings = [
            depleting_rings(region._replace(wells=np.array([z])), 0, [self.wall], reach, TOLERANCE)
            for z in places[inside].tolist()
        ]
        distances, shares = (np.concatenate([[], *(each[i] for each in rings)]) for i in (0, 1))
        r, column = np.unique(distances, return_inverse=True)
        weights = np.zeros((points.size, r.size))
        weights[np.flatnonzero(inside).repeat([each[0].size for each in rings]), column] = shares
        return weights @ sum(part * cone.at(r) for cone, part in cones)
