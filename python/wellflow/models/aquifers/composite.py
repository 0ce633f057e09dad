"""A patch of one aquifer around the well, in another."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Any, Self

from wellflow import _checks
from wellflow.errors import InputError
from wellflow.models.aquifers.base import Aquifer, Family, Horizontal
from wellflow.models.aquifers.confined import Confined
from wellflow.models.forward.members import largest, least
from wellflow.models.forward.packing import nested
from wellflow.models.parameters import LENGTH, Parameter, Part, Solution, declare

_RADIUS = Parameter(
    LENGTH,
    "the radius of the inner aquifer",
    likely=lambda trial: math.sqrt(
        trial.between(trial.test.first, trial.test.last)
        * trial.value_of("inner.transmissivity")
        / trial.value_of("inner.storativity")
    ),
    scaling=0,
    rugged=True,
    needs="readings whose slope changes",
)
_CENTRED = "the circle of wf.Composite is centred on one well; use wf.Grid for "


@dataclass(frozen=True)
class Composite(Aquifer):
    """A disc of one aquifer around the well, within another: the solution of Butler (1988).

    Head and flow are continuous across the circle. It is centred on one well, so there can be no
    boundaries and no second well. Its own ``transmissivity`` and ``storativity`` are the inner
    aquifer's. If the two give different saturated thicknesses, ``thinning`` takes the lesser.

    Args:
        inner, outer: Aquifers with horizontal flow, such as ``Confined`` or ``Leaky``.
        radius: That of the inner aquifer [L].

    Examples:
        >>> aquifer = wf.Composite(wf.Confined(500, 1e-4), wf.Confined(50, 1e-4), radius=200)
        >>> aquifer.drawdown(30, [0.1, 10], rate=800).round(3)
        array([2.205, 7.665])
    """

    transmissivity: float = field(init=False, repr=False)
    storativity: float = field(init=False, repr=False)
    inner: Horizontal = field(metadata=declare(Part("inner.")))
    outer: Horizontal = field(metadata=declare(Part("outer.")))
    radius: float = field(metadata=declare(_RADIUS))

    published = (
        Solution(
            ("butler",),
            "Butler (1988)",
            "a disc of one aquifer within another",
            "Journal of Hydrology 101, 15-30",
            "The well is at the centre of a uniform disc, within a uniform and unbounded aquifer. "
            "Flow is horizontal.",
        ),
    )
    family = Family(
        "composite",
        smooth=False,
        no_boundaries=f"{_CENTRED}boundaries",
        no_neighbours=f"{_CENTRED}several",
        no_depths="flow in wf.Composite is horizontal; a skin can stand for a patch at a partial "
        "screen",
    )

    def _check(self) -> None:
        for name in ("inner", "outer"):
            if not isinstance(part := getattr(self, name), Horizontal):
                raise InputError(
                    f"{name} must be an aquifer whose flow is horizontal, such as wf.Confined, "
                    f"wf.Leaky or wf.DelayedYield; got {part!r:.60}"
                )
        inner = self.inner
        _checks.settle(self, transmissivity=inner.transmissivity, storativity=inner.storativity)

    def saturated_thickness(
        self, layer: int | None = None, *, declared: bool = False
    ) -> float | None:
        known = (part.saturated_thickness(declared=declared) for part in (self.inner, self.outer))
        return min(filter(None, known), default=None)

    def depth_to_base(self, layers: Iterable[int | None] | None = None) -> float | None:
        known = (part.depth_to_base() for part in (self.inner, self.outer))
        return min(filter(None, known), default=None)

    def core_values(self) -> dict[str, Any]:
        return super().core_values() | {"parts": nested([self.inner.numbers, self.outer.numbers])}

    def check_radius(self, radius: float) -> None:
        if largest(radius - self.radius) >= 0:
            raise InputError(
                f"the well's radius, {largest(radius):g}, must be less than that of the inner "
                f"aquifer, {least(self.radius):g}"
            )

    @classmethod
    def blank(cls, **options: str) -> Self:
        return cls(Confined.blank(), Confined.blank(), 1e9)
