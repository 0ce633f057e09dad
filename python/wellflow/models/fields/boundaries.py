"""Straight barriers, rivers and streams."""

from __future__ import annotations

import math
from dataclasses import KW_ONLY, dataclass, field
from typing import TYPE_CHECKING, ClassVar, NamedTuple

import numpy as np

from wellflow import _checks
from wellflow._checks import Array
from wellflow._notebook import Shown
from wellflow.errors import InputError
from wellflow.models.fields.gauge import Stage
from wellflow.models.parameters import VELOCITY, Described, Parameter, Part, Trial, declare


@dataclass(frozen=True)
class Boundary(Shown):
    """The endless straight line through two points, each an ``(x, y)`` pair."""

    p: tuple[float, float]
    q: tuple[float, float]
    #: An image's rate over that of its well; zero for a line that has aquifer on both sides.
    sign: ClassVar[float]
    if TYPE_CHECKING:

        @property
        def stage(self) -> Stage | None: ...
    else:
        stage = None

    def __post_init__(self) -> None:
        _checks.settle(self, p=_checks.point("p", self.p), q=_checks.point("q", self.q))
        if not isinstance(self.stage, Stage | None):
            raise InputError(
                "stage must be a wf.Schedule(times, rise) of steps, or a wf.Gauge(times, levels) "
                f"of readings; got {self.stage!r:.60}"
            )
        if self.p == self.q:
            raise InputError(f"p and q must be two different points; both are {self.p}")


class Barrier(Boundary):
    """A no-flow boundary: an endless straight line, solved by image wells of the same sign.

    Args:
        p, q: Two points ``(x, y)`` on the line [L].
    """

    sign = 1.0


@dataclass(frozen=True)
class River(Boundary):
    """A constant-head boundary: an endless straight line, solved by images of the opposite sign.

    The river cuts the whole aquifer, and its bed has no resistance. Otherwise, use ``Stream``.
    A change of its stage spreads into the aquifer by the solution of Ferris (1951).

    Args:
        p, q: Two points ``(x, y)`` on the line [L].
        stage: How its level rises above that at rest [L]: a ``Schedule`` of steps, or a ``Gauge``.
    """

    _: KW_ONLY
    stage: Stage | None = field(default=None, repr=False)

    sign = -1.0


def _likely_conductance(trial: Trial) -> float:
    """One whose bed resists as much as the aquifer does, over a distance that the test reaches."""
    transmissivity, duration = trial.value_of("transmissivity"), trial.test.last
    reach = math.sqrt(transmissivity * duration / trial.value_of("storativity"))
    return 2 * transmissivity / trial.between(0.3 * min(trial.test.distance, reach), 3 * reach)


_CONDUCTANCE = Parameter(
    VELOCITY,
    "the flow through a unit length of a stream's bed, for a unit drawdown",
    "optional",
    likely=_likely_conductance,
    scaling=1,
    geometric=True,
    needs="late readings, best from a well beside the stream or across it",
)


@dataclass(frozen=True)
class Stream(Boundary, Described):
    """A narrow stream with a leaky bed, and aquifer on both sides (Hunt, 1999 and 2003).

    A unit length of it loses ``conductance`` times the drawdown beneath it, plus any rise of
    its stage. That rise spreads to either side by the solution of Hall and Moench (1972).

    Args:
        p, q: Two points ``(x, y)`` on the line [L].
        conductance: The bed's vertical conductivity times its width, over its thickness [L/T].
        stage: How its level rises above that at rest [L]: a ``Schedule`` of steps, or a ``Gauge``.
    """

    conductance: float = field(metadata=declare(_CONDUCTANCE))
    _: KW_ONLY
    stage: Stage | None = field(default=None, repr=False)

    sign = 0.0

    def __post_init__(self) -> None:
        Boundary.__post_init__(self)
        Described.__post_init__(self)


#: The declaration of a list of boundaries, among which there is at most one stream.
BOUNDARY_LIST = Part("stream_", numbered=False)
#: Each kind that a fit can search for, by its name there.
BOUNDARIES: dict[str, type[Boundary]] = {"barrier": Barrier, "river": River}


def checked_boundaries(boundaries: object) -> tuple[Boundary, ...]:
    """The argument ``boundaries``."""
    return _checks.several(
        "boundaries", boundaries, Boundary, "a wf.Barrier, wf.River or wf.Stream"
    )


class Wall(NamedTuple):
    """A boundary in the complex plane x + iy."""

    point: complex
    inward: complex  #: the unit normal that points into the aquifer
    sign: float

    def clearance(self, z: np.ndarray | complex) -> Array:
        """The distance from the wall; negative outside the aquifer."""
        return np.real((np.asarray(z) - self.point) * self.inward.conjugate())

    def nearest(self, z: complex) -> Wall:
        """The same wall, through its point nearest to z."""
        return self._replace(point=z - float(self.clearance(z)) * self.inward)
