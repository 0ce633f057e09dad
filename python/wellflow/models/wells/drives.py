"""What drives a well if it is not a pump: a slug, or a constant head."""

from __future__ import annotations

import math
from dataclasses import KW_ONLY, dataclass, field
from typing import ClassVar, TypeAlias

from wellflow import _checks
from wellflow.errors import InputError
from wellflow.models.fields.well import PrescribedHead
from wellflow.models.forward.members import largest
from wellflow.models.parameters import LENGTH, TIME, Described, Parameter, Solution, declare
from wellflow.models.schedule import Schedule, as_schedule

_DISPLACEMENT = Parameter(
    LENGTH,
    "how far the slug moves the level at first",
    "measured",
    sign="any",
    scaling=0,
    linear=True,
)
_PERIOD = Parameter(
    TIME,
    "the period with which the water column would oscillate if nothing damped it",
    likely=lambda trial: trial.between(4 * trial.test.first, trial.test.last),
    scaling=0,
    rugged=True,
    omissible=True,
    needs="early readings, several to each oscillation",
)
_DRAWDOWN = Parameter(
    LENGTH,
    "the drawdown at which the well is held",
    "measured",
    sign="any",
    scaling=0,
    linear=True,
    name="held_drawdown",
)


class Disturbance(Described):
    """A drive that sets the level in the well at time zero, and lets the aquifer set the flow."""

    #: What it adds to a model's name in a fit.
    label: ClassVar[str]

    @property
    def size(self) -> float:
        """The drawdown that it sets."""
        raise NotImplementedError

    @property
    def timing(self) -> Schedule:
        """When it starts and stops, and its sign."""
        return as_schedule(math.copysign(1.0, largest(self.size)))


@dataclass(frozen=True)
class Slug(Disturbance):
    """A slug test: the level in the casing is moved at time zero, and then left to return.

    In a confined aquifer it is the solution of Cooper, Bredehoeft and Papadopulos (1967). Give it
    as the ``rate`` of a ``PumpedWell`` that has a ``casing_radius``.

    Args:
        displacement: How far the level moves at first [L]. The response has its sign.
        period: For an underdamped test, ``2 pi sqrt(L / g)``, where L is the effective length of
            the water column [T]. It adds the column's inertia.

    Examples:
        >>> well = wf.PumpedWell(wf.Confined(1, 1e-4), 0.05, casing_radius=0.05)
        >>> well.drawdown([0.001, 0.01], wf.Slug(0.5)).round(3)
        array([0.412, 0.124])
    """

    displacement: float = field(metadata=declare(_DISPLACEMENT))
    _: KW_ONLY
    period: float | None = field(default=None, metadata=declare(_PERIOD))

    published = (
        Solution(
            ("cooper-bredehoeft-papadopulos", "cbp"),
            "Cooper, Bredehoeft and Papadopulos (1967)",
            "slug test",
            "Water Resources Research 3(1), 263-269",
            "The level in a casing of constant radius is displaced at once, from rest. The "
            "aquifer's storage is allowed for.",
            needs=("slug",),
        ),
        Solution(
            ("kgs", "hyder"),
            "Hyder and others (1994)",
            "KGS model of a partial screen",
            "Water Resources Research 30(11), 2945-2957",
            "The well is open to part of the aquifer, and flow is even along its screen.",
            needs=("slug", "partial screen"),
        ),
        Solution(
            ("kipp",),
            "Kipp (1985)",
            "underdamped slug test",
            "Water Resources Research 21(9), 1397-1408",
            "The water column has inertia and a constant effective length, and meets no friction "
            "in the casing.",
            needs=("slug", "period"),
        ),
    )
    label = "slug"

    @property
    def size(self) -> float:
        return self.displacement


@dataclass(frozen=True)
class ConstantHead(Disturbance, PrescribedHead):
    """A constant-head test, as of a flowing well: the solution of Jacob and Lohman (1952).

    Give it as the ``rate`` of a ``PumpedWell``, or of any number of a field's wells. Their
    ``discharge`` then declines. A well whose surroundings fall below its level takes water in.

    Args:
        drawdown: At which the well is held from time zero [L]. A field's well may have a
            ``Schedule`` of them, and is idle before its first time. Zero is a level like any other.
        stop: When the well is shut in, and starts to recover [T]. It starts again at the next time
            of its schedule, if there is one; so a field's well may have a list of stops.

    Examples:
        >>> well = wf.PumpedWell(wf.Confined(500, 1e-4), 0.15)
        >>> well.discharge([0.01, 1], wf.ConstantHead(2.0)).round()
        array([809., 625.])
    """

    drawdown: float | Schedule = field(metadata=declare(_DRAWDOWN))
    _: KW_ONLY
    stop: float | tuple[float, ...] | None = None

    published = (
        Solution(
            ("jacob-lohman",),
            "Jacob and Lohman (1952)",
            "constant-head test",
            "Transactions of the American Geophysical Union 33(4), 559-569",
            "The level in the well is changed at once, from rest, and is then held while the "
            "discharge declines.",
            needs=("constant head",),
        ),
    )
    label = "constant head"

    def __post_init__(self) -> None:
        stepped = isinstance(self.drawdown, Schedule)
        if not stepped:
            _checks.settle(self, drawdown=_DRAWDOWN.one("drawdown", self.drawdown))
        if self.stop is not None:
            stops = _checks.vector("stop", self.stop, "any" if stepped else "positive").tolist()
            _checks.settle(self, stop=tuple(stops) if len(stops) > 1 else stops[0])
            _ = self.plan  # which refuses a stop of a well that is not running

    @property
    def size(self) -> float:
        if isinstance(self.drawdown, Schedule):
            raise InputError(
                "a schedule of levels is for the wells of a field; give it as in "
                "wf.WellField(aquifer, [wf.Well(x, y, wf.ConstantHead(schedule), radius=radius)])"
            )
        return self.drawdown

    @property
    def end(self) -> float | None:
        """The one stop of a constant-head test, if it has one."""
        return self.stop[0] if isinstance(self.stop, tuple) else self.stop

    @property
    def timing(self) -> Schedule:
        start = super().timing
        return start if self.end is None else Schedule([0.0, self.end], [start.rates[0], 0.0])


Drive: TypeAlias = Schedule | Slug | ConstantHead


def as_drive(rate: float | Drive) -> Drive:
    """The argument ``rate`` of a well that has a radius."""
    if isinstance(rate, Slug | ConstantHead):
        _ = rate.size  # which refuses a schedule of levels
        return rate
    if isinstance(rate, type):
        raise InputError(f"rate must be a number or an instance, such as wf.{rate.__name__}(...)")
    return as_schedule(rate)


def timing(drive: Drive) -> Schedule:
    """When a drive changes."""
    return drive if isinstance(drive, Schedule) else drive.timing
