"""What any kind of pumped well is to a test: a model that can be read in it and around it."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import ClassVar, NamedTuple, Self

import numpy as np

from wellflow._checks import Array
from wellflow.models.aquifers.base import MEAN, Aquifer, Level
from wellflow.models.parameters import Described, Part, declare
from wellflow.models.schedule import Schedule
from wellflow.models.superposition import LineSum, Sources


class Images(NamedTuple):
    """Sources at places x + iy from a well, and their rates over that of their schedule."""

    places: np.ndarray
    weights: Array

    def rows(self, radius: float = 0.0) -> Array:
        """As the rows of ``Sources``."""
        radii = np.full(self.weights.size, radius)
        return np.column_stack([self.places.real, self.places.imag, radii, self.weights])


NO_IMAGES = Images(np.zeros(0, complex), np.zeros(0))


class Source(Described):
    """Places are x + iy from the well, and they and the times are flat.

    The schedule is the well's own, or else that of its ``neighbours``: line sources, whose drawdown
    the idle well answers. That answer is then all that ``_around`` gives.
    """

    aquifer: Aquifer

    #: What it adds to its aquifer's name in a fit.
    _words: ClassVar[str] = ""
    #: Whether every call is a whole simulation, which then serves the well and its surroundings.
    _costly: ClassVar[bool] = False

    @property
    def _extent(self) -> float:
        """How far from its centre the level in it is read."""
        return 0.0

    def _feels(self, level: Level) -> Level:
        """The level to read for a piezometer."""
        return self.aquifer._feels(level)

    def _cannot(self, *, inside: bool, surrounded: bool) -> str:
        """Why it cannot be read in the well, or beside boundaries and wells; nothing if it can."""
        return ""

    def _inside(
        self, t: Array, schedule: Schedule, images: Images, neighbours: Images = NO_IMAGES
    ) -> Array:
        """The level in the well."""
        return self._around(np.zeros(1), t, schedule, MEAN, images, neighbours)[:, 0]

    def _around(
        self,
        places: np.ndarray,
        t: Array,
        schedule: Schedule,
        level: Level,
        images: Images,
        neighbours: Images = NO_IMAGES,
    ) -> Array:
        """What the flow through the screen does at some places, by (time, place)."""
        raise NotImplementedError

    def _arranged(
        self, places: np.ndarray, t: Array, schedule: Schedule, level: Level
    ) -> Callable[[Self], Array]:
        """``_around`` with no images, for any number of wells that differ in their values alone."""
        return lambda well: well._around(places, t, schedule, level, NO_IMAGES)


@dataclass(frozen=True)
class LineWell(Source):
    """A well whose radius was not given."""

    aquifer: Aquifer = field(metadata=declare(Part()))

    def _cannot(self, *, inside: bool, surrounded: bool) -> str:
        return "readings in the pumped well need well_radius" * inside

    def _around(
        self,
        places: np.ndarray,
        t: Array,
        schedule: Schedule,
        level: Level,
        images: Images,
        neighbours: Images = NO_IMAGES,
    ) -> Array:
        if neighbours.weights.size:
            return np.zeros((t.size, places.size))
        rows = Images(np.append(0j, images.places), np.append(1.0, images.weights)).rows()
        line = LineSum([Sources(schedule, rows)], places.real.copy(), places.imag.copy(), t)
        return line.drawdown(self.aquifer._numbers(level))

    def _arranged(
        self, places: np.ndarray, t: Array, schedule: Schedule, level: Level
    ) -> Callable[[Self], Array]:
        line = LineSum.around(schedule, np.abs(places), t)
        return lambda well: line.drawdown(well.aquifer._numbers(level))
