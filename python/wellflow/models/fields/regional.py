"""The flow that passes through a well field before anything is pumped."""

from __future__ import annotations

import cmath
import math
from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass, field

from wellflow.errors import InputError
from wellflow.models.fields.boundaries import Boundary
from wellflow.models.forward.members import largest
from wellflow.models.parameters import NUMBER, Described, Parameter, declare

#: Degrees by which a typed angle may miss the one that a boundary needs.
_MISS = 0.06
_GRADIENT = Parameter(
    NUMBER,
    "the fall of the natural head over a unit distance",
    "measured",
    "non-negative",
    scaling=0,
)
_ANGLE = Parameter(
    NUMBER,
    "the direction in which the natural head falls, in degrees anticlockwise from the x axis",
    "measured",
    sign="any",
    scaling=0,
    linear=True,
    step=60.0,
    turn=360.0,
    geometric=True,
)


@dataclass(frozen=True)
class UniformFlow(Described):
    """Regional flow: a natural head that falls evenly in one direction.

    A unit width of the aquifer carries ``T gradient``. It moves pathlines and capture zones, and
    changes no drawdown. It must run along any barrier, and square to any river or stream.

    Args:
        gradient: The fall of head over a unit distance [-].
        angle: The direction in which the head falls, and so the water flows, in degrees
            anticlockwise from the x axis. Horizontal anisotropy turns the water from it, towards
            the greater transmissivity.

    Examples:
        >>> regional = wf.UniformFlow(0.002, angle=180)
        >>> field = wf.WellField(wf.Confined(500, 0.1), [wf.Well(0, 0, 0)], regional=regional)
        >>> field.pathlines(50, 30, 100, porosity=0.25, thickness=20).x.round(3)
        array([30.])
    """

    gradient: float = field(metadata=declare(_GRADIENT))
    _: KW_ONLY
    angle: float = field(default=0.0, metadata=declare(_ANGLE))


def check_regional(
    regional: object, boundaries: Sequence[Boundary], anisotropy: float, angle: float
) -> None:
    """Refuse a regional flow that crosses a barrier, or whose head falls along a river."""
    if regional is None:
        return
    if not isinstance(regional, UniformFlow):
        raise InputError(f"regional must be a wf.UniformFlow(gradient); got {regional!r:.60}")
    axis = cmath.rect(1.0, math.radians(angle))
    for index, line in enumerate(boundaries if largest(regional.gradient) else ()):
        along = complex(*line.q) - complex(*line.p)
        if line.sign > 0:  # the gradient that drives water along it
            local = along / axis
            needed = complex(local.real / anisotropy, local.imag) * axis
        else:
            needed = 1j * along
        allowed = math.degrees(cmath.phase(needed)) % 180
        if abs((regional.angle - allowed + 90) % 180 - 90) > _MISS:
            why = (
                "a barrier, which no water crosses"
                if line.sign > 0
                else f"a {type(line).__name__.lower()}, whose level is the same all along it"
            )
            raise InputError(
                f"the regional flow, at {regional.angle:g} degrees, contradicts boundaries"
                f"[{index}]: that is {why}. Its angle must be {allowed:.2f} or "
                f"{allowed + 180:.2f}; for any other, use wf.Grid"
            )
