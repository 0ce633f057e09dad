"""A pumped well with all that surrounds it, as one model whose response a fit can ask for."""

from __future__ import annotations

import cmath
import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import groupby
from typing import NamedTuple

import numpy as np

from wellflow._checks import Array, Indices, Point
from wellflow.errors import InputError
from wellflow.models.aquifers.base import MEAN, Level
from wellflow.models.fields.boundaries import BOUNDARIES, Boundary
from wellflow.models.fields.region import TOLERANCE, Region
from wellflow.models.fields.well_field import Well
from wellflow.models.parameters import (
    LENGTH,
    NUMBER,
    Declared,
    Described,
    Parameter,
    Part,
    Trial,
    Values,
    declare,
)
from wellflow.models.schedule import Schedule, as_schedule
from wellflow.models.superposition import LineSum, Sources
from wellflow.models.wells.source import NO_IMAGES, Images, Source

_WELLS_A_CALL = 8


class Probe(NamedTuple):
    """Where and when a test was read. With neither ``r`` nor ``at``, it is in the pumped well."""

    t: Array
    r: float | None = None
    at: Point | None = None
    level: Level = MEAN
    #: The time from whose drawdown the readings count, if they do not count from rest.
    since: float | None = None
    name: str = ""

    @property
    def pumped(self) -> bool:
        return self.r is None and self.at is None


def clearance(offsets: Sequence[Point], direction: float) -> float:
    """The least distance of a boundary in a direction that leaves every well inside."""
    angle = math.radians(direction)
    return max(0.0, *(x * math.cos(angle) + y * math.sin(angle) for x, y in offsets))


def _likely_distance(trial: Trial) -> float:
    felt = trial.between(trial.test.first * 1e-3, trial.test.last)
    reach = math.sqrt(trial.value_of("transmissivity") * felt / trial.value_of("storativity"))
    # Where the direction is unknown, every well stands as far from the boundary as the origin.
    in_front = any(x for x, _ in trial.test.offsets)
    return reach + (clearance(trial.test.offsets, trial.value_of("direction")) if in_front else 0.0)


_DISTANCE = Parameter(
    LENGTH,
    "the distance from the pumped well to the boundary that is sought",
    likely=_likely_distance,
    # A barrier felt from the start looks like half the transmissivity and no barrier at all.
    rugged=True,
    needs="readings whose slope changes",
)
_DIRECTION = Parameter(
    NUMBER,
    "the direction to that boundary, anticlockwise from the x axis",
    sign="any",
    limits=(-math.inf, math.inf),
    likely=lambda trial: 360 * trial.share,
    linear=True,
    turn=360.0,
)


@dataclass(frozen=True)
class SoughtBoundary(Described):
    """One straight boundary, whose place a fit estimates."""

    kind: str
    #: Whether the wells' coordinates can tell its direction. If not, each well is taken to be as
    #: far from it as the pumped well is.
    located: bool
    distance: float = field(default=1.0, metadata=declare(_DISTANCE))
    direction: float = field(default=0.0, metadata=declare(_DIRECTION))

    def _parameters(self, scope: str = "") -> dict[str, Declared]:
        found = super()._parameters(scope)
        return found if self.located else {f"{scope}distance": found[f"{scope}distance"]}

    def facing(self, places: np.ndarray) -> tuple[np.ndarray, Images]:
        """The places and the well's image, on axes that have the boundary across +x.

        A trial boundary may cut a place off, which is then swung round on to it.
        """
        turned = places * cmath.rect(1.0, -math.radians(self.direction))
        if (beyond := turned.real > self.distance).any():
            along = np.sqrt(np.abs(turned[beyond]) ** 2 - self.distance**2)
            turned[beyond] = self.distance + 1j * along
        sign = BOUNDARIES[self.kind]._sign
        return turned, Images(np.array([2 * self.distance + 0j]), np.array([sign]))


@dataclass(frozen=True)
class PumpingSite(Described):
    """A well at a ``position``, among known boundaries and wells or beside one that is sought."""

    well: Source = field(metadata=declare(Part()))
    position: Point = (0.0, 0.0)
    boundaries: tuple[Boundary, ...] = ()
    other_wells: tuple[Well, ...] = ()
    sought: SoughtBoundary | None = field(default=None, metadata=declare(Part("boundary_")))

    @property
    def mapped(self) -> bool:
        """Whether anything but the pumped well has a known place."""
        return bool(self.boundaries or self.other_wells)

    @property
    def label(self) -> str:
        """The model in a few words."""
        words = [
            self.well.aquifer._label,
            self.well._words,
            self.sought.kind if self.sought else "",
        ]
        words += [
            "known boundaries" * bool(self.boundaries),
            "other wells" * bool(self.other_wells),
        ]
        return " + ".join(filter(None, words))

    def region(self) -> Region:
        """With the pumped well at its origin."""
        others = [(well.x, well.y) for well in self.other_wells]
        return Region.of_well(self.position, self.boundaries, others)

    def place(self, probe: Probe) -> complex:
        """Where a probe is, as x + iy from the pumped well. One of unknown direction is along y."""
        if probe.at is None:
            return 1j * (probe.r or 0.0)
        offset = complex(*probe.at) - complex(*self.position)
        return 1j * abs(offset) if self.sought and not self.sought.located else offset

    def switches(self, rate: Schedule) -> Array:
        """Every time at which any well's rate changes."""
        others = (as_schedule(well.rate).times for well in self.other_wells)
        return np.unique(np.concatenate([rate.times, *others]))

    def check(self, probe: Probe, *, fitted: bool = False) -> None:
        """Refuse a probe that the model cannot give. A sought boundary counts once ``fitted``."""
        try:
            self.well._feels(probe.level)
            if problem := self._problem(probe, fitted):
                raise InputError(problem)
        except InputError as error:
            raise InputError(f"{probe.name}: {error}" if probe.name else str(error)) from None

    def _problem(self, probe: Probe, fitted: bool) -> str:
        sought, place = self.sought, self.place(probe)
        if why := self.well._cannot(inside=probe.pumped, surrounded=self.mapped or bool(sought)):
            return why
        if not (probe.pumped or place):
            return "its x and y are those of the pumped well; give pumped=True instead"
        if probe.r is not None and (self.mapped or (sought and sought.located)):
            return "boundaries and other wells need its x and y, not r"
        walls = self.region().beyond(np.array(place)) if self.boundaries else []
        passed = [f"boundaries[{index}]" for index, beyond in enumerate(walls) if beyond]
        if fitted and sought:
            needed = clearance([(place.real, place.imag)], sought.direction)
            passed += [f"the {sought.kind} that was found"] * (
                needed > sought.distance * (1 + 1e-9)
            )
        return f"the place is outside the aquifer, beyond {passed[0]}" if passed else ""


class _Table:
    """Probes that one call computes, as a table of each of them at every time."""

    def __init__(self, site: PumpingSite, rate: Schedule, probes: Sequence[Probe]) -> None:
        self.level = site.well._feels(probes[0].level)
        self.inside = probes[0].pumped and not site.well._costly
        self.places = np.array([site.place(probe) for probe in probes])
        self.t = probes[0].t
        self.picks: tuple[Indices | slice, Indices | int] = (slice(None), 0)
        if len(probes) > 1:
            self.t, rows = np.unique(np.concatenate([p.t for p in probes]), return_inverse=True)
            self.picks = rows, np.repeat(range(len(probes)), [probe.t.size for probe in probes])
        self.alone = None
        if not (self.inside or site.boundaries or site.sought):
            self.alone = site.well._arranged(self.places, self.t, rate, self.level)


class Survey:
    """A site's readings at some probes, one after another, arranged once for any values."""

    def __init__(self, site: PumpingSite, rate: Schedule, probes: Sequence[Probe]) -> None:
        self.site, self.rate = site, rate
        self._region = site.region() if site.mapped else None
        self._schedules = [as_schedule(well.rate) for well in site.other_wells]
        self._elapsed = max(probe.t.max() for probe in probes) - site.switches(rate)[0]
        self._ends = np.cumsum([probe.t.size + (probe.since is not None) for probe in probes])
        self._relative = [probe.since is not None for probe in probes]
        probes = [p if p.since is None else p._replace(t=np.append(p.t, p.since)) for p in probes]
        self._tables = [
            _Table(site, rate, run[first : first + _WELLS_A_CALL])
            for run in (list(run) for _, run in groupby(probes, self._call_for))
            for first in range(0, len(run), _WELLS_A_CALL)
        ]

    def _call_for(self, probe: Probe) -> object:
        # A call's overhead outweighs a short record, so neighbours of one kind share a call.
        alone = (probe.t.size > 1000 or probe.pumped) and not self.site.well._costly
        return object() if alone else self.site.well._feels(probe.level)

    def __call__(self, values: Values) -> Array:
        site = self.site._with(values)
        images, neighbours = self._surroundings(site)
        parts = [self._fill(site, table, images, neighbours)[table.picks] for table in self._tables]
        readings = parts[0] if len(parts) == 1 else np.concatenate(parts)
        if not any(self._relative):
            return readings
        pairs = zip(np.split(readings, self._ends[:-1]), self._relative, strict=True)
        return np.concatenate([part[:-1] - part[-1] if since else part for part, since in pairs])

    def _surroundings(self, site: PumpingSite) -> tuple[Images, list[Images]]:
        """The pumped well's images; and each other well with its own."""
        if (region := self._region) is None:
            return NO_IMAGES, []
        reach = region.reach(site.well.aquifer, self._elapsed, TOLERANCE)
        others = range(1, region.wells.size)
        neighbours = [Images(*region.images(index, reach, TOLERANCE)) for index in others]
        return Images(*region.mirrored(0, reach, TOLERANCE)), neighbours

    def _fill(
        self, site: PumpingSite, table: _Table, images: Images, neighbours: Sequence[Images]
    ) -> Array:
        well, places, t = site.well, table.places, table.t
        if site.sought:
            places, images = site.sought.facing(places)
        others = list(zip(self._schedules, neighbours, strict=True))
        if table.inside:
            level = well._inside(t, self.rate, images)
            return (level + sum(well._inside(t, when, images, who) for when, who in others))[
                :, None
            ]
        if table.alone:
            values = table.alone(well)
        else:
            values = well._around(places, t, self.rate, table.level, images)
        if others:
            lines = [
                Sources(when, who.rows(other.radius))
                for (when, who), other in zip(others, site.other_wells, strict=True)
            ]
            direct = LineSum(lines, places.real.copy(), places.imag.copy(), t)
            values += direct.drawdown(well.aquifer._numbers(table.level))
            values += sum(
                well._around(places, t, when, table.level, images, who) for when, who in others
            )
        return values
