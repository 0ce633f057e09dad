"""A pumped well of finite radius."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass, field

from wellflow._checks import Point
from wellflow.errors import InputError
from wellflow.models.aquifers.base import Aquifer
from wellflow.models.fields.boundaries import BOUNDARY_LIST, Boundary
from wellflow.models.forward.members import largest, least, one_by_one, positive_part
from wellflow.models.forward.screens import Span
from wellflow.models.parameters import LENGTH, NUMBER, Parameter, Part, Solution, Trial, declare
from wellflow.models.wells.placed import PlacedWell


def likely_loss(trial: Trial) -> float:
    """A coefficient that makes up to half the drawdown a loss."""
    return trial.share * trial.test.drawdown / (2 * trial.test.rate**2)


RADIUS = Parameter(
    LENGTH,
    "the radius of the pumped well",
    "measured",
    scaling=0,
    name="well_radius",
    geometric=True,
)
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
    limits=(-20.0, math.inf),
    plausible=(-7.0, 100.0),
    likely=lambda trial: 10 * trial.share,
    scaling=0,
    linear=True,
    step=1.0,
    needs="an observation well beside the pumped well",
)
LOSS = Parameter(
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
class PumpedWell(PlacedWell):
    """A well of finite radius, with wellbore storage, skin and well loss.

    In a confined aquifer it is the solution of Papadopulos and Cooper (1967). Inflow is even along
    the screen. It can be pumped, slugged, or held at a constant head.

    Args:
        aquifer: Any aquifer model.
        radius: That of the screen [L].
        casing_radius: That in which the level moves [L]; zero for no wellbore storage.
        skin: A positive one adds ``skin q / (2 pi K L)`` to the drawdown in the well, where q is
            the inflow through a screen of length L. A negative one widens the well to
            ``radius exp(-skin)`` [-].
        loss: Jacob's C, which adds ``C Q^2`` for a pumping rate Q [T2/L5].
        screen: The depths of its top and bottom [L], if it is not open to the whole aquifer.
        layers: The indices of the aquifers of ``Layered`` that it is open to; by default, all.
        boundaries: As in a ``WellField``.
        position: Its ``(x, y)`` among the boundaries [L].

    Examples:
        >>> well = wf.PumpedWell(wf.Confined(500, 1e-4), 0.15, casing_radius=0.2, skin=2)
        >>> well.drawdown([0.001, 1], rate=800).round(3)
        array([1.979, 3.059])
    """

    aquifer: Aquifer = field(metadata=declare(Part()))
    radius: float = field(metadata=declare(RADIUS))
    _: KW_ONLY
    casing_radius: float = field(default=0.0, metadata=declare(CASING_RADIUS))
    skin: float = field(default=0.0, metadata=declare(SKIN))
    loss: float = field(default=0.0, metadata=declare(LOSS))
    screen: Span | None = None
    layers: Sequence[int] | None = None
    boundaries: Sequence[Boundary] = field(default=(), metadata=declare(BOUNDARY_LIST))
    position: Point = (0.0, 0.0)

    movable = (RADIUS,)
    published = (
        Solution(
            ("papadopulos-cooper",),
            "Papadopulos and Cooper (1967)",
            "wellbore storage",
            "Water Resources Research 3(1), 241-244",
            "The pump draws on the water in a casing of constant radius as well as on the aquifer.",
            needs=("pump", "wellbore storage"),
        ),
        Solution(
            ("hantush-1961",),
            "Hantush (1961)",
            "partial penetration",
            "Journal of the Hydraulics Division, ASCE 87(HY4), 83-98",
            "The well is open to part of the aquifer, and inflow is even along its screen.",
            needs=("pump", "partial screen"),
        ),
    )

    def _check(self) -> None:
        self.aquifer.check_radius(self._face)
        for index, wall in enumerate(self._region().walls if self.boundaries else ()):
            if (gap := float(wall.clearance(0j))) < (face := largest(self._face)):
                widened = " (widened by its negative skin)" if face > self.extent else ""
                raise InputError(
                    f"boundaries[{index}] is {gap:g} from the well's centre, within its radius of "
                    f"{face:g}{widened}; move it"
                )
            if gap < 2 * face:  # the rings that stand for its images could lie within it
                one_by_one(self.radius)

    @property
    def extent(self) -> float:
        return largest(self.radius)

    @property
    def _bore(self) -> float:
        return least(self.radius)

    @property
    def _face(self) -> float:
        return self.radius * math.e ** positive_part(-self.skin)
