"""What any kind of pumped well is to a test: a model that can be read in it and around it."""

from __future__ import annotations

from typing import ClassVar, NamedTuple

import numpy as np

from wellflow._checks import Array
from wellflow.errors import InputError
from wellflow.models.aquifers.base import Aquifer
from wellflow.models.aquifers.layered import Layered
from wellflow.models.fields.region import Images as Images
from wellflow.models.forward.members import in_pieces
from wellflow.models.forward.screens import MEAN, WHOLE, CoreLevel, Level, Span
from wellflow.models.parameters import Described
from wellflow.models.wells.drives import Drive

NO_IMAGES = Images(np.zeros(0, complex), np.zeros(0))


class Neighbour(NamedTuple):
    """Another well and its images, as line sources. A point is never nearer than the radius."""

    sources: Images
    radius: float
    level: CoreLevel = WHOLE


class Outputs(NamedTuple):
    """What is read: the drawdown at some places x + iy from a well, or else one thing in it."""

    places: np.ndarray | None = None
    level: Level = MEAN
    inflow: bool = False  #: the flow through its screen, and not its level

    @property
    def count(self) -> int:  # type: ignore[override]
        return 1 if self.places is None else self.places.shape[-1]

    def in_parts(self, most: int) -> list[Outputs]:
        """The same, with at most so many places in each."""
        if self.places is None:
            return [self]
        return [self._replace(places=self.places[some]) for some in in_pieces(self.count, most)]


class Kind(NamedTuple):
    """What is true of every well of one class."""

    label: str = ""  #: what it adds to its aquifer's name in a fit
    #: Whether every call is a whole simulation, which then serves the well and its surroundings.
    simulated: bool = False
    circular: bool = True  #: whether its drawdown is the same in every direction


class Source(Described):
    """A well at the origin, in an aquifer."""

    aquifer: Aquifer
    screen: Span | None = None

    kind: ClassVar[Kind] = Kind()

    @property
    def extent(self) -> float:
        """How far from its centre the level in it is read [L]."""
        return 0.0

    @property
    def partial(self) -> bool:
        """Whether it has a screen that leaves out part of the aquifer."""
        section = self.aquifer.section
        return bool(self.screen) and not (section and self.screen == (0, section[0]))

    @property
    def laborious(self) -> bool:
        """Whether each distance takes a long sum, over vertical modes or along a fracture."""
        vertical = self.aquifer.section and (self.aquifer.family.water_table or self.screen)
        return bool(vertical) or not self.kind.circular

    def observed_level(self, level: Level) -> Level:
        """The level to read for a piezometer in a test, if there can be one there.

        Args:
            level: As it was described. In horizontal flow, its depth is only a note.
        """
        aquifer = self.aquifer
        if level.height is not None and not aquifer.family.has_aquitard:
            raise InputError("a piezometer with a height needs the aquitard model")
        # A depth may be noted beside a layer, but cannot stand in for it.
        if not (level.layer is None if isinstance(aquifer, Layered) else aquifer.section):
            level = level._replace(depth=None, screen=None)
        aquifer.core_level(level)
        return level

    def why_not_read(self, *, inside: bool, surrounded: bool) -> str:
        """Why it cannot be read in some way; nothing if it can.

        Args:
            inside: In the well itself.
            surrounded: Beside boundaries or other wells.
        """
        return ""

    def why_not_driven(self, drive: Drive) -> str:
        """Why it cannot be driven in some way; nothing if it can.

        Args:
            drive: A schedule, a slug or a constant head.
        """
        raise NotImplementedError

    def read(
        self,
        outputs: Outputs,
        t: Array,
        drive: Drive,
        images: Images = NO_IMAGES,
        neighbour: tuple[Neighbour, Drive] | None = None,
    ) -> Array:
        """Linear readings by (time, output), for arguments that are checked already.

        Args:
            outputs: What is read.
            t: Flat times.
            drive: The well's own.
            images: The well's own.
            neighbour: Another well and its schedule, to give only what its pumping adds.
        """
        raise NotImplementedError
