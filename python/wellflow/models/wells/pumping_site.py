"""A pumped well with all that surrounds it, as one model whose response a fit can ask for."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np

from wellflow._checks import Array, Point
from wellflow.errors import InputError
from wellflow.models.fields.anisotropy import ANGLE, HORIZONTAL_ANISOTROPY, stretched, widening
from wellflow.models.fields.boundaries import BOUNDARIES, BOUNDARY_LIST, Boundary, Stream
from wellflow.models.fields.gauge import even_spans
from wellflow.models.fields.images import ANGLE_TOLERANCE
from wellflow.models.fields.region import Region, refuse_boundaries
from wellflow.models.fields.stage import StagedRiver
from wellflow.models.fields.well import Well
from wellflow.models.forward.members import one_by_one, per_member, varies
from wellflow.models.forward.screens import MEAN, Level
from wellflow.models.parameters import (
    LENGTH,
    NUMBER,
    Declared,
    Derived,
    Described,
    Parameter,
    Part,
    Trial,
    declare,
)
from wellflow.models.schedule import Schedule, as_schedule
from wellflow.models.wells.drives import ConstantHead, Drive, Slug
from wellflow.models.wells.source import Images, Source


class ObservationPoint(NamedTuple):
    """Where and when a test was read. With neither ``r`` nor ``at``, it is in the pumped well."""

    t: Array
    r: float | None = None
    at: Point | None = None
    level: Level = MEAN
    #: The time from whose drawdown the readings count, if they do not count from rest.
    since: float | None = None
    name: str = ""
    flow: bool = False  #: whether it reads the pumped well's discharge

    @property
    def pumped(self) -> bool:
        return self.r is None and self.at is None


def clearance(offsets: Sequence[Point], direction: float) -> float:
    """The least distance of a boundary in a direction that leaves every well inside."""
    angle = math.radians(direction)
    return max(0.0, *(x * math.cos(angle) + y * math.sin(angle) for x, y in offsets))


def _likely_distance(trial: Trial) -> float:
    arrival = trial.between(trial.test.first * 1e-3, trial.test.last)
    reach = math.sqrt(trial.value_of("transmissivity") * arrival / trial.value_of("storativity"))
    # Where the direction is unknown, every well stands as far from the boundary as the origin.
    in_front = any(x for x, _ in trial.test.offsets)
    return reach + (clearance(trial.test.offsets, trial.value_of("direction")) if in_front else 0.0)


_DISTANCE = Parameter(
    LENGTH,
    "the distance from the pumped well to the boundary that is sought",
    likely=_likely_distance,
    scaling=0,
    rugged=True,
    needs="readings whose slope changes",
)
_DIRECTION = Parameter(
    NUMBER,
    "the direction to that boundary, anticlockwise from the x axis",
    sign="any",
    likely=lambda trial: 360 * trial.share,
    scaling=0,
    linear=True,
    turn=360.0,
)


_RATIO, _ANGLE = (replace(each, omissible=True) for each in (HORIZONTAL_ANISOTROPY, ANGLE))
_OF_STAGE = {
    "diffusivity": Derived((2, -1), {"transmissivity": 1.0, "storativity": -1.0}),
    "relative_conductance": Derived((-1, 0), {"stream_conductance": 1.0, "transmissivity": -1.0}),
}
_OF_ANISOTROPY = {
    f"transmissivity_{way}": Derived((2, -1), {"transmissivity": 1.0, _RATIO.name: power})
    for way, power in (("along", 0.5), ("across", -0.5))
}


@dataclass(frozen=True)
class SoughtBoundary(Described):
    """One straight boundary, whose place a fit estimates."""

    kind: str
    #: Whether the wells' coordinates can tell its direction. If not, each well is taken to be as
    #: far from it as the pumped well is.
    located: bool
    distance: float = field(default=1.0, metadata=declare(_DISTANCE))
    direction: float = field(default=0.0, metadata=declare(_DIRECTION))

    def parameters(self, scope: str = "") -> dict[str, Declared]:
        found = super().parameters(scope)
        return found if self.located else {f"{scope}distance": found[f"{scope}distance"]}

    def inside(self, places: np.ndarray) -> np.ndarray:
        """The places. A trial boundary may cut one off, which is then rotated on to it."""
        normal, distance = per_member(self._normal, 1), per_member(self.distance, 1)
        turned = places / normal
        if not (beyond := turned.real > distance).any():
            return places
        along = np.sqrt(np.maximum(np.abs(turned) ** 2 - distance**2, 0.0))
        return np.where(beyond, (distance + 1j * along) * normal, places)

    def image(self) -> Images:
        """That of the pumped well."""
        place = per_member(2 * self.distance * self._normal, 2)
        return Images(
            place if varies(place) else np.array([place]), np.array([BOUNDARIES[self.kind].sign])
        )

    @property
    def _normal(self) -> complex:
        return math.e ** (1j * math.pi / 180 * self.direction)


@dataclass(frozen=True)
class PumpingSite(Described):
    """A well at a ``position``, among known boundaries and wells or beside one that is sought."""

    well: Source = field(metadata=declare(Part()))
    position: Point = (0.0, 0.0)
    boundaries: tuple[Boundary, ...] = field(default=(), metadata=declare(BOUNDARY_LIST))
    other_wells: tuple[Well, ...] = ()
    sought: SoughtBoundary | None = field(default=None, metadata=declare(Part("boundary_")))
    disturbance: Slug | ConstantHead | None = field(default=None, metadata=declare(Part()))
    #: As a well field's ``anisotropy`` and ``angle``; or neither, if the aquifer is isotropic.
    horizontal_anisotropy: float | None = field(default=None, metadata=declare(_RATIO))
    angle: float | None = field(default=None, metadata=declare(_ANGLE))

    derived = _OF_STAGE | _OF_ANISOTROPY

    @property
    def reported(self) -> Mapping[str, Derived]:
        """What a fit derives from its parameters."""
        return {**self.well.aquifer.derived, **_OF_ANISOTROPY, **(_OF_STAGE if self.staged else {})}

    @property
    def staged(self) -> bool:
        """Whether the stage of a river adds to its readings."""
        return any(line.stage for line in self.boundaries)

    def with_rivers(self, rivers: Sequence[StagedRiver] = ()) -> PumpingSite:
        """With these stages, and no others."""
        stages = dict(rivers)
        lines = [
            replace(line, stage=stages.get(index)) if line.stage else line  # type: ignore[call-arg]
            for index, line in enumerate(self.boundaries)
        ]
        return replace(self, boundaries=tuple(lines)) if self.staged else self

    def isotropic(self, z: complex) -> complex:
        """An offset from the pumped well, in the plane that has no anisotropy."""
        if self.horizontal_anisotropy is None:
            return z
        return stretched(z, self.horizontal_anisotropy, self.angle or 0.0)

    @property
    def widening(self) -> float:
        """Of any well's radius, in that plane."""
        return widening(self.horizontal_anisotropy or 1.0)

    @property
    def isotropic_well(self) -> Source:
        """The pumped well in that plane."""
        if self.horizontal_anisotropy is None or not self.well.extent:
            return self.well
        return self.well.with_values({"well_radius": self.well.radius * self.widening})  # type: ignore[attr-defined]

    @property
    def bed_length(self) -> float:
        """All of the values on which the images in its one stream depend, if it has one."""
        for line in self.boundaries:
            if isinstance(line, Stream):
                one_by_one(self.well.aquifer.transmissivity)
                return self.well.aquifer.transmissivity / line.conductance
        return 0.0

    @property
    def mapped(self) -> bool:
        """Whether anything but the pumped well has a known place."""
        return bool(self.boundaries or self.other_wells)

    @property
    def label(self) -> str:
        """The model in a few words."""
        words = [
            self.well.aquifer.label,
            self.well.kind.label,
            "partial screen" if self.well.partial and not self.well.kind.simulated else "",
            self.disturbance.label if self.disturbance else "",
            self.sought.kind if self.sought else "",
            "known boundaries" if self.boundaries else "",
            "stage" if self.staged else "",
            "horizontal anisotropy" if self.horizontal_anisotropy else "",
            "other wells" if self.other_wells else "",
        ]
        return " + ".join(filter(None, words))

    def region(self) -> Region:
        """With the pumped well at its origin."""
        others = [(well.x, well.y) for well in self.other_wells]
        aquifer = self.well.aquifer
        return Region.of_well(aquifer, self.position, self.boundaries, others, self.isotropic)

    def place(self, point: ObservationPoint) -> complex:
        """Where a point is, as x + iy from the pumped well. One of unknown direction is along y."""
        if point.at is None:
            return 1j * (point.r or 0.0)
        offset = self.isotropic(complex(*point.at) - complex(*self.position))
        undirected = self.sought and not self.sought.located and self.well.kind.circular
        return 1j * abs(offset) if undirected else offset

    def drive(self, rate: Schedule) -> Drive:
        """What drives the well: its own disturbance, or else the pump."""
        return self.disturbance or rate

    def switches(self, rate: Schedule) -> Array:
        """Every time at which any well's rate changes; and enough more to follow any stage."""
        if not (self.other_wells or self.staged):
            return rate.times
        others = (as_schedule(well.pumping).times for well in self.other_wells)
        times = np.unique(np.concatenate([rate.times, *others]))
        spans = [even_spans(line.stage, times) for line in self.boundaries if line.stage]
        return np.unique(np.concatenate([times, *spans]))

    def check(self, point: ObservationPoint, rate: Schedule, *, fitted: bool = False) -> None:
        """Refuse a point that the model cannot give. A sought boundary counts once ``fitted``."""
        self._check_surroundings()
        if why := self.well.why_not_driven(self.drive(rate)):
            raise InputError(why)
        try:
            if problem := self._problem(point, fitted):
                raise InputError(problem)
        except InputError as error:
            raise InputError(f"{point.name}: {error}" if point.name else str(error)) from None

    def _check_surroundings(self) -> None:
        aquifer = self.well.aquifer
        refuse_boundaries(aquifer, self.boundaries or ([self.sought] if self.sought else []))
        if self.other_wells and aquifer.family.no_neighbours:
            raise InputError(f"leave out other_wells: {aquifer.family.no_neighbours}")
        if self.horizontal_anisotropy and (why := self._why_isotropic()):
            raise InputError(f"leave out horizontal_anisotropy: {why}")
        for index, well in enumerate(self.other_wells):
            if well.constant_head:
                raise InputError(
                    f"other_wells[{index}] is at constant head; give its rates instead"
                )
            if len(well.screen_levels(f"other_wells[{index}]", aquifer)) > 1:
                raise InputError(f"other_wells[{index}] needs layers, naming the one it draws on")
        drive = self.disturbance
        if self.other_wells and isinstance(drive, ConstantHead) and drive.stop:
            raise InputError(
                "a constant-head test's recovery can have no other_wells; fit it to its stop"
            )

    def _why_isotropic(self) -> str:
        ways = [complex(*line.q) - complex(*line.p) for line in self.boundaries]
        if any(abs((way / ways[0]).imag) > ANGLE_TOLERANCE * abs(way / ways[0]) for way in ways):
            return "it would change the angle at which the boundaries meet; keep the nearest alone"
        if self.sought:
            return "a boundary must then be known, and not sought"
        if self.well.kind.simulated or not self.well.kind.circular:
            return f"a wf.{type(self.well).__name__} lies in an isotropic aquifer"
        return self.well.aquifer.family.no_neighbours

    def _problem(self, point: ObservationPoint, fitted: bool) -> str:
        sought, place = self.sought, self.place(point)
        surrounded = self.mapped or bool(sought)
        if why := self.well.why_not_read(inside=point.pumped, surrounded=surrounded):
            return why
        if point.pumped:
            return self._problem_inside(point)
        self.well.observed_level(point.level)
        if not place:
            return "its x and y are those of the pumped well; give pumped=True instead"
        if point.r is not None and (self.mapped or (sought and sought.located)):
            return "boundaries and other wells need its x and y, not r"
        if point.r is not None and self.horizontal_anisotropy:
            return "with horizontal anisotropy it needs its x and y, not r"
        if point.r is not None and not self.well.kind.circular:
            return "beside a fracture it needs its x and y, not r"
        walls = self.region().beyond(np.array(place)) if self.boundaries else []
        passed = [f"boundaries[{index}]" for index, beyond in enumerate(walls) if beyond]
        if fitted and sought:
            needed = clearance([(place.real, place.imag)], sought.direction)
            if needed > sought.distance * (1 + 1e-9):
                passed.append(f"the {sought.kind} that was found")
        return f"the place is outside the aquifer, beyond {passed[0]}" if passed else ""

    def _problem_inside(self, point: ObservationPoint) -> str:
        constant_head = isinstance(self.disturbance, ConstantHead)
        if point.flow and not constant_head and point.level.layer is None:
            return "discharge is fitted in a constant-head test; give wf.ConstantHead as the rate"
        if point.level.screen not in (None, self.well.screen):
            return "the pumped well's screen is part of the model; give wf.PumpedWell(screen=...)"
        return ""
