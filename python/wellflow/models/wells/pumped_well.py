"""A pumped well of finite radius."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass, field
from typing import TYPE_CHECKING

import numpy as np

from wellflow import _checks
from wellflow._checks import Array, Point
from wellflow.errors import InputError
from wellflow.models.aquifers.base import MEAN, Aquifer, Level, check_aquifer
from wellflow.models.fields.boundaries import Boundary, checked_boundaries
from wellflow.models.fields.region import TOLERANCE, Region
from wellflow.models.parameters import LENGTH, NUMBER, Parameter, Part, Trial, declare
from wellflow.models.schedule import Schedule, as_schedule
from wellflow.models.tabulation import broadcast
from wellflow.models.wells.bore import AROUND, LEVEL, Bore, rings
from wellflow.models.wells.source import NO_IMAGES, Images, Source

if TYPE_CHECKING:
    from numpy.typing import ArrayLike

_TERMS_AT_ONCE = 2_000_000


def likely_loss(trial: Trial) -> float:
    """A coefficient that makes up to half the drawdown a loss."""
    return trial.share * trial.test.drawdown / (2 * trial.test.rate**2)


RADIUS = Parameter(LENGTH, "the radius of the pumped well", "measured", name="well_radius")
CASING_RADIUS = Parameter(
    LENGTH,
    "the radius in which the pumped well's level falls",
    "optional",
    sign="non-negative",
    likely=lambda trial: math.sqrt(
        trial.value_of("transmissivity") * trial.between(trial.test.first, trial.test.last) / 30
    ),
    scaling=0.5,
)
SKIN = Parameter(
    NUMBER,
    "the resistance of the screen and the damage around it",
    "optional",
    sign="any",
    limits=(-20.0, math.inf),  # an effective radius 5e8 times the real one
    plausible=(-7.0, 100.0),
    likely=lambda trial: 10 * trial.share,
    linear=True,
    step=1.0,
    needs="an observation well beside the pumped well",
)
_LOSS = Parameter(
    (-5, 2),
    "the drawdown in the well for the square of a unit rate",
    "optional",
    sign="non-negative",
    likely=likely_loss,
    scaling=-1,
    linear=True,
    needs="the pumped well's level at two rates or more",
    words="well-loss coefficient",
)


@dataclass(frozen=True)
class PumpedWell(Source):
    """A well screened through an aquifer, with casing storage (Papadopulos and Cooper, 1967).

    The level moves in a casing of ``casing_radius``. A positive ``skin`` adds
    ``skin q / (2 pi T)`` to the drawdown in the well, where q is the inflow; a negative one
    widens the well to ``radius exp(-skin)``. Jacob's ``loss`` adds ``loss Q^2``, where Q is the
    pump's rate. ``boundaries`` are as in a ``WellField``, around the well's ``position``.
    """

    aquifer: Aquifer = field(metadata=declare(Part()))
    radius: float = field(metadata=declare(RADIUS))
    _: KW_ONLY
    casing_radius: float = field(default=0.0, metadata=declare(CASING_RADIUS))
    skin: float = field(default=0.0, metadata=declare(SKIN))
    loss: float = field(default=0.0, metadata=declare(_LOSS))
    boundaries: Sequence[Boundary] = ()
    position: Point = (0.0, 0.0)

    def __post_init__(self) -> None:
        _checks.settle(
            self,
            boundaries=checked_boundaries(self.boundaries),
            position=_checks.point("position", self.position),
        )
        super().__post_init__()

    def _check(self) -> None:
        check_aquifer("aquifer", self.aquifer)
        for index, wall in enumerate(self._region().walls if self.boundaries else ()):
            if (gap := float(wall.clearance(0j))) < self._face:
                raise InputError(
                    f"boundaries[{index}] is {gap:g} from the well's centre, within its radius of "
                    f"{self._face:g}{' (widened by its negative skin)' * (self.skin < 0)}; move it"
                )

    def drawdown(
        self,
        t: ArrayLike,
        rate: float | Schedule = 1.0,
        *,
        r: ArrayLike | None = None,
        x: ArrayLike | None = None,
        y: ArrayLike | None = None,
        depth: float | None = None,
        height: float | None = None,
    ) -> Array:
        """The drawdown in the well; or in the aquifer, at distances ``r`` or at ``x`` and ``y``.

        Those broadcast with ``t``; beside boundaries, a place needs its coordinates. ``depth`` and
        ``height`` place a piezometer there, as in ``Aquifer.drawdown``.
        """
        t, r, x, y = _checks.aligned(t=t, r=r, x=x, y=y)  # type: ignore[assignment]
        times, schedule, level = _checks.array("t", t), as_schedule(rate), Level(depth, height)
        self.aquifer._numbers(level)
        images = self._images(times, schedule)
        if r is None and x is None and y is None:
            if level != MEAN:
                raise InputError("depth and height place a piezometer; give its distance r too")
            return self._inside(times.ravel(), schedule, images).reshape(times.shape)[()]

        def table(places: np.ndarray, t: Array) -> Array:
            return self._around(places, t, schedule, level, images)

        places = self._places(r, x, y)
        if np.isrealobj(places):
            places = np.maximum(places, self._face)
        return broadcast(table, places, times, schedule.times.size, self._face)

    @property
    def _extent(self) -> float:
        return self.radius

    @property
    def _face(self) -> float:
        """The radius at which the aquifer begins."""
        return self.radius * math.exp(max(-self.skin, 0.0))

    def _region(self) -> Region:
        return Region.of_well(self.position, self.boundaries)

    def _images(self, t: Array, schedule: Schedule) -> Images:
        if not (self.boundaries and t.size):
            return NO_IMAGES
        region = self._region()
        reach = region.reach(self.aquifer, t.max() - schedule.times[0], TOLERANCE)
        return Images(*region.mirrored(0, reach + self._face, TOLERANCE))

    def _places(self, r: ArrayLike | None, x: ArrayLike | None, y: ArrayLike | None) -> np.ndarray:
        """Distances; or, where direction matters, places x + iy from the well."""
        if (x is None) != (y is None) or (r is None) == (x is None):
            raise InputError("give a place in one way: its distance r, or both x and y")
        if r is not None and self.boundaries:
            raise InputError("beside boundaries a distance is not enough; give x and y, not r")
        if r is None:
            xs, ys = _checks.array("x", x), _checks.array("y", y)
            _checks.broadcast_shape(x=xs, y=ys)
            places = np.asarray(xs - self.position[0] + 1j * (ys - self.position[1]))
        else:
            places = _checks.array("r", r, "positive")
        distances = np.abs(places)
        if distances.size and distances.min() < self.radius * (1 - 1e-7):  # 32 bits' rounding
            raise InputError(
                f"r must be at least the well's radius, {self.radius:g}; got {distances.min():g}. "
                "Leave the place out for the level in the well"
            )
        for index, beyond in enumerate(self._region().beyond(places) if self.boundaries else ()):
            if beyond.any():
                at = places.flat[beyond.argmax()] + complex(*self.position)
                raise InputError(
                    f"the point x = {at.real:g}, y = {at.imag:g} is outside the aquifer, beyond "
                    f"boundaries[{index}]; leave it out"
                )
        return places if self.boundaries else np.asarray(distances)

    def _bore(self, images: Images) -> Bore:
        skin = max(self.skin, 0.0) / (2 * math.pi * self.aquifer.transmissivity)
        bore = Bore([self.aquifer._numbers()], self._face, math.pi * self.casing_radius**2, [skin])
        if not images.weights.size:
            return bore
        distances = np.maximum(np.abs(images.places), 2 * self._face)
        return bore._replace(images=rings(distances[None], images.weights, self._face))

    def _inside(
        self, t: Array, schedule: Schedule, images: Images, neighbours: Images = NO_IMAGES
    ) -> Array:
        level = self._bore(images).respond(LEVEL, schedule, t, neighbours=self._felt(neighbours))
        if not self.loss or neighbours.weights.size:
            return level[:, 0]
        pumping = schedule.rate_at(t)
        return level[:, 0] + self.loss * pumping * np.abs(pumping)

    def _around(
        self,
        places: np.ndarray,
        t: Array,
        schedule: Schedule,
        level: Level,
        images: Images,
        neighbours: Images = NO_IMAGES,
    ) -> Array:
        if neighbours.weights.size and not self.casing_radius:
            return np.zeros((t.size, places.size))
        bore, seen, felt = self._bore(images), self.aquifer._numbers(level), self._felt(neighbours)
        values = np.empty((t.size, places.size))
        stride = max(1, min(1000, _TERMS_AT_ONCE // (1 + images.weights.size)))
        for first in range(0, places.size, stride):
            part = places[first : first + stride]
            distances, far = np.maximum(np.abs(part), self._face), None
            if images.weights.size:
                # No point of the aquifer is nearer to an image than to the well.
                to_images = np.maximum(np.abs(part[:, None] - images.places), distances[:, None])
                far = rings(to_images, images.weights, self._face)
            values[:, first : first + stride] = bore.respond(
                AROUND, schedule, t, neighbours=felt, observers=(seen, distances, far)
            )
        return values

    def _felt(self, neighbours: Images) -> Array:
        distances = np.maximum(np.abs(neighbours.places), self.radius)
        return rings(distances[None], neighbours.weights) if distances.size else np.zeros((1, 2))
