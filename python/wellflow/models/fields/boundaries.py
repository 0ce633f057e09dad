"""Straight barriers and rivers, and the region that they enclose."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import ClassVar, NamedTuple

import numpy as np

from wellflow import _checks
from wellflow._checks import Array
from wellflow.errors import InputError


@dataclass(frozen=True)
class Boundary:
    """The endless straight line through two points, each an ``(x, y)`` pair."""

    p: tuple[float, float]
    q: tuple[float, float]
    #: An image's rate over that of its well.
    _sign: ClassVar[float]

    def __post_init__(self) -> None:
        _checks.settle(self, p=_checks.point("p", self.p), q=_checks.point("q", self.q))
        if self.p == self.q:
            raise InputError(f"p and q must be two different points; both are {self.p}")


class Barrier(Boundary):
    """A line through the points ``p`` and ``q`` that no water crosses."""

    _sign = 1.0


class River(Boundary):
    """A line through the points ``p`` and ``q`` on which the head is fixed."""

    _sign = -1.0


#: Each kind, by its name in a fit.
BOUNDARIES: dict[str, type[Boundary]] = {"barrier": Barrier, "river": River}


def checked_boundaries(boundaries: object) -> tuple[Boundary, ...]:
    """The argument ``boundaries``."""
    return _checks.several("boundaries", boundaries, Boundary, "a wf.Barrier or wf.River")


class Wall(NamedTuple):
    """A boundary in the complex plane x + iy."""

    point: complex
    inward: complex  #: the unit normal that points into the aquifer
    sign: float

    def clearance(self, z: np.ndarray | complex) -> Array:
        """The distance from the wall; negative outside the aquifer."""
        return np.real((np.asarray(z) - self.point) * self.inward.conjugate())

    def nearest(self, z: complex) -> Wall:
        """The same wall, held by its point nearest to z."""
        return self._replace(point=z - float(self.clearance(z)) * self.inward)


def walls_around(lines: Sequence[tuple[complex, complex, float]], wells: np.ndarray) -> list[Wall]:
    """Turn lines (p, q, sign) into walls that face the wells, which must all be on one side."""
    walls = []
    for index, (p, q, sign) in enumerate(lines):
        wall = Wall(p, 1j * (q - p) / abs(q - p), sign)
        clearance = wall.clearance(wells)
        on_line = np.abs(clearance) <= 1e-12 * (np.abs(wells) + abs(p))
        if on_line.any():
            raise InputError(
                f"wells[{on_line.argmax()}] stands on boundaries[{index}]; move it into the aquifer"
            )
        inside = clearance > 0
        if 2 * inside.sum() + inside[0] <= inside.size:  # most wells, or else the first, decide
            wall, inside = wall._replace(inward=-wall.inward), ~inside
        if not inside.all():
            raise InputError(
                f"wells[{inside.argmin()}] is outside the aquifer: boundaries[{index}] runs "
                f"between it and wells[{inside.argmax()}]; move it, or model each side by itself"
            )
        walls.append(wall)
    return walls
