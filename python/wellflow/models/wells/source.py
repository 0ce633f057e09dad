"""What any kind of pumped well is to a test: a model that can be read in it and around it."""

from __future__ import annotations

from typing import ClassVar, NamedTuple

import numpy as np

from wellflow._checks import Array
from wellflow.models.aquifers.base import Aquifer
from wellflow.models.fields.region import Images as Images
from wellflow.models.levels import MEAN, WHOLE, CoreLevel, Level, Span
from wellflow.models.parameters import Described
from wellflow.models.wells.drives import Drive

NO_IMAGES = Images(np.zeros(0, complex), np.zeros(0))
CENTRE = Images(np.zeros(1, complex), np.ones(1))


class Neighbour(NamedTuple):
    """Another well and its images, as line sources. A point is never nearer than the radius."""

    sources: Images
    radius: float
    level: CoreLevel = WHOLE


class Gauges(NamedTuple):
    """What is read: the drawdown at some places x + iy from a well, or else one thing in it."""

    places: np.ndarray | None = None
    level: Level = MEAN
    inflow: bool = False  #: the flow through its screen, and not its level

    @property
    def count(self) -> int:  # type: ignore[override]
        return 1 if self.places is None else self.places.size


class Source(Described):
    """A well at the origin, in an aquifer."""

    aquifer: Aquifer
    screen: Span | None = None

    #: What it adds to its aquifer's name in a fit.
    _words: ClassVar[str] = ""
    #: Whether every call is a whole simulation, which then serves the well and its surroundings.
    _costly: ClassVar[bool] = False
    #: Whether its drawdown is the same in every direction.
    _round: ClassVar[bool] = True

    @property
    def _extent(self) -> float:
        """How far from its centre the level in it is read."""
        return 0.0

    @property
    def _laborious(self) -> bool:
        """Whether each distance takes a long sum, over vertical modes or along a fracture."""
        aquifer = self.aquifer
        return bool(aquifer._section and (aquifer._thins or self.screen)) or not self._round

    @property
    def _points(self) -> Images:
        """The well as point sources, which is how it is mirrored."""
        return CENTRE

    def _feels(self, level: Level) -> Level:
        """The level to read for a piezometer, if there can be one there."""
        felt = self.aquifer._feels(level)
        self.aquifer._seen(felt)
        return felt

    def _cannot(self, *, inside: bool, surrounded: bool) -> str:
        """Why it cannot be read in the well, or beside boundaries and wells; nothing if it can."""
        return ""

    def _refuses(self, drive: Drive) -> str:
        """Why it cannot be driven so; nothing if it can."""
        raise NotImplementedError

    def _read(
        self,
        gauges: Gauges,
        t: Array,
        drive: Drive,
        images: Images = NO_IMAGES,
        neighbour: tuple[Neighbour, Drive] | None = None,
    ) -> Array:
        """The readings by (flat time, gauge); or what a neighbour's pumping adds to them."""
        raise NotImplementedError
