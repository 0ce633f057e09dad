"""One well of a field, which is pumped or at constant head."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, field
from typing import Any, NamedTuple, Self

import numpy as np

from wellflow import _checks
from wellflow._checks import Array, Mask
from wellflow.errors import InputError
from wellflow.models.aquifers.base import Aquifer
from wellflow.models.forward.members import one_by_one
from wellflow.models.forward.screens import CoreLevel, Span, checked_layers, checked_span
from wellflow.models.parameters import LENGTH, Declared, Described, Parameter, declare
from wellflow.models.schedule import Schedule, as_schedule

_COORDINATE = Parameter(
    LENGTH, "a coordinate of a well", "measured", "any", scaling=0, step=1.0, geometric=True
)
_RATE = Parameter((3, -1), "a well's constant rate", "measured", "any", scaling=0, linear=True)
_RADIUS = Parameter(LENGTH, "the radius of a well", "measured", scaling=0, geometric=True)
PLACING = _COORDINATE, _RADIUS


class HeadSchedule(NamedTuple):
    """A well's drawdowns, and the times at which it is turned on and off, in turn."""

    levels: Schedule
    turns: Array

    def is_on(self, t: Array) -> Mask:
        """Just before each time."""
        return np.searchsorted(self.turns, t) % 2 == 1


class PrescribedHead(Described):
    """What a field asks of a ``ConstantHead``."""

    drawdown: float | Schedule
    stop: float | tuple[float, ...] | None

    @property
    def plan(self) -> HeadSchedule:
        """Its levels and turns. After a stop, it starts again at its schedule's next time."""
        one_by_one(self.drawdown)
        levels = as_schedule(self.drawdown)
        stops = np.atleast_1d(np.array(() if self.stop is None else self.stop, dtype=float))
        starts = np.append(levels.times, np.inf)[np.searchsorted(levels.times, stops, "right")]
        turns = np.append(levels.times[0], np.column_stack([stops, starts]))
        if (idle := np.flatnonzero(stops <= turns[:-1:2])).size:
            raise InputError(
                f"stop has the time {stops[idle[0]]:g}, when the well is not running; each stop "
                "must follow a time of its own in the schedule of levels, in order"
            )
        return HeadSchedule(levels, turns[np.isfinite(turns)])


@dataclass(frozen=True)
class Well(Described):
    """One well of a ``WellField``: it has no storage and no losses.

    Args:
        x, y: Its place [L].
        rate: A constant pumping rate from time zero [L3/T], or a ``Schedule``. Injection is
            negative. With a ``ConstantHead``, the level is set and the field finds the discharge.
        radius: A point within it gets the drawdown at this distance [L]. A pumped well is a line
            source, but a constant head is set at this radius.
        screen: The depths of its top and bottom [L], if it is not open to the whole aquifer.
        layers: The indices of the aquifers of ``Layered`` that it is open to; by default, all.
    """

    x: float = field(metadata=declare(_COORDINATE))
    y: float = field(metadata=declare(_COORDINATE))
    rate: float | Schedule | PrescribedHead = field(metadata=declare(_RATE))
    _: KW_ONLY
    radius: float = field(default=0.1, metadata=declare(_RADIUS))
    screen: Span | None = None
    layers: Sequence[int] | None = None

    def __post_init__(self) -> None:
        _checks.settle(
            self,
            x=_COORDINATE.one("x", self.x),
            y=_COORDINATE.one("y", self.y),
            radius=_RADIUS.one("radius", self.radius),
            screen=checked_span(self.screen),
            layers=checked_layers(self.layers),
        )
        if not isinstance(self.rate, Schedule | PrescribedHead):
            _checks.settle(self, rate=float(as_schedule(self.rate).rates[0]))

    @property
    def constant_head(self) -> PrescribedHead | None:
        """Its ``ConstantHead``, if it has one."""
        return self.rate if isinstance(self.rate, PrescribedHead) else None

    @property
    def pumping(self) -> float | Schedule:
        """The rate of its pump; zero at constant head."""
        return 0.0 if isinstance(self.rate, PrescribedHead) else self.rate

    def parameters(self, scope: str = "") -> dict[str, Declared]:
        return super().parameters(scope) | (
            self.constant_head.parameters(scope) if self.constant_head else {}
        )

    def with_values(self, values: Mapping[str, Any], scope: str = "") -> Self:
        copy = super().with_values(values, scope)
        if self.constant_head:
            _checks.settle(copy, rate=self.constant_head.with_values(values, scope))
        return copy

    def screen_levels(self, name: str, aquifer: Aquifer) -> list[CoreLevel]:
        """Its screens as the core takes them.

        Args:
            name: With which an error begins.
            aquifer: The one that it is in.
        """
        try:
            return [each.level for each in aquifer.screens(self.screen, self.layers)]
        except InputError as error:
            raise InputError(f"{name}: {error}") from None
