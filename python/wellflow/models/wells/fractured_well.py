"""A well that draws on one vertical fracture."""

from __future__ import annotations

import cmath
import math
from collections.abc import Hashable, Sequence
from dataclasses import KW_ONLY, dataclass, field, replace

import numpy as np

from wellflow import _checks
from wellflow._checks import Array, Point
from wellflow.errors import InputError
from wellflow.models.aquifers.base import Aquifer, check_aquifer
from wellflow.models.fields.boundaries import Boundary
from wellflow.models.fields.region import Region
from wellflow.models.levels import Span, checked_span
from wellflow.models.parameters import LENGTH, Parameter, Part, declare
from wellflow.models.wells.placed import PlacedWell
from wellflow.models.wells.pumped_well import CASING_RADIUS, LOSS, SKIN
from wellflow.models.wells.source import Images

_HALF_LENGTH = Parameter(
    LENGTH,
    "the distance from the well to each tip of its fracture",
    likely=lambda trial: math.sqrt(
        trial.between(trial.test.first, 10 * trial.test.last)
        * trial.value_of("transmissivity")
        / trial.value_of("storativity")
    ),
    needs="an observation well, or a known storativity",
)
_FACE_SKIN = replace(SKIN, sign="non-negative", limits=(0.0, math.inf))
#: Where along a fracture of even inflow the drawdown is that of one with no resistance.
_EQUIVALENT = 0.732
#: Within this share of its half-length, a place is on the fracture.
_ON_IT = 1e-11
_PANEL = np.polynomial.legendre.leggauss(10)
_MIRRORED = np.polynomial.legendre.leggauss(48)


@dataclass(frozen=True)
class FracturedWell(PlacedWell):
    """A well at the middle of a vertical fracture (Gringarten, Ramey and Raghavan, 1974).

    The fracture runs ``half_length`` each way, at ``angle`` degrees anticlockwise from the x axis.
    Inflow is even along it, and the well's level is the drawdown at 0.732 of the half-length, which
    stands for a fracture of no resistance. The other arguments are those of ``PumpedWell``, but
    that the skin cannot be negative.
    """

    aquifer: Aquifer = field(metadata=declare(Part()))
    half_length: float = field(metadata=declare(_HALF_LENGTH))
    _: KW_ONLY
    angle: float = 0.0
    casing_radius: float = field(default=0.0, metadata=declare(CASING_RADIUS))
    skin: float = field(default=0.0, metadata=declare(_FACE_SKIN))
    loss: float = field(default=0.0, metadata=declare(LOSS))
    screen: Span | None = None
    layers: Sequence[int] | None = None
    boundaries: Sequence[Boundary] = ()
    position: Point = (0.0, 0.0)

    _words, _round = "fracture", False

    def __post_init__(self) -> None:
        angle = _checks.number("angle", self.angle)
        _checks.settle(self, angle=angle, screen=checked_span(self.screen))
        super().__post_init__()

    def _check(self) -> None:
        check_aquifer("aquifer", self.aquifer)
        if self.aquifer._no_boundaries:
            raise InputError(
                f"a fracture needs an aquifer that is the same all along it, in a plane; "
                f"wf.{type(self.aquifer).__name__} is not"
            )
        walls = (
            Region.of_well(self.aquifer, self.position, self.boundaries).walls
            if self.boundaries
            else ()
        )
        for index, wall in enumerate(walls):
            if wall.clearance(np.array([self._tip, -self._tip])).min() < -1e-9 * self.half_length:
                raise InputError(f"the fracture crosses boundaries[{index}]; shorten or move it")

    @property
    def _tip(self) -> complex:
        return cmath.rect(self.half_length, math.radians(self.angle))

    @property
    def _extent(self) -> float:
        return self.half_length

    @property
    def _gauge(self) -> complex:
        return _EQUIVALENT * self._tip

    @property
    def _shape(self) -> Hashable:
        return self.half_length, bool(self.casing_radius)

    @property
    def _points(self) -> Images:
        return Images(_MIRRORED[0] * self._tip, _MIRRORED[1] / 2)

    def _skins(self) -> list[float]:
        return [self.skin / (math.tau * each.transmissivity) for each in self._openings()]

    def _own(self, places: np.ndarray) -> tuple[Array, Array]:
        """Gauss's rule in u, where a source is ``apart sinh u`` along from a place's foot.

        Each panel spans at most one unit of u. Where the foot is on the fracture, the two sides
        share the stretch that both have.
        """
        local = places / self._tip
        along, apart = np.abs(local.real), np.maximum(np.abs(local.imag), _ON_IT)
        near, far = np.arcsinh(np.abs(along - 1) / apart), np.arcsinh((along + 1) / apart)
        stretches = [(near, far, 1.0), (0 * near, np.where(along < 1, near, 0.0), 2.0)]
        u, weights = [], []
        for low, high, sides in stretches:
            if panels := math.ceil((high - low).max()):
                shares = (np.arange(panels)[:, None] + (_PANEL[0] + 1) / 2).ravel() / panels
                u.append(low[:, None] + (high - low)[:, None] * shares)
                weights.append(sides * (high - low)[:, None] * np.tile(_PANEL[1], panels) / panels)
        distances = apart[:, None] * np.cosh(np.hstack(u))
        return self.half_length * distances, np.hstack(weights) * distances / 4
