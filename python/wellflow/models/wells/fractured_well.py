"""A well that draws on one vertical fracture."""

from __future__ import annotations

import cmath
import math
from collections.abc import Hashable, Sequence
from dataclasses import KW_ONLY, dataclass, field, replace

import numpy as np

from wellflow import _checks
from wellflow._checks import Array, Indices, Point
from wellflow.errors import InputError
from wellflow.models.aquifers.base import Aquifer
from wellflow.models.fields.boundaries import BOUNDARY_LIST, Boundary
from wellflow.models.fields.images import Wedge
from wellflow.models.forward.network import Cloud, Layout
from wellflow.models.forward.screens import Screen, Span
from wellflow.models.parameters import LENGTH, Parameter, Part, Solution, declare
from wellflow.models.wells.placed import PlacedWell
from wellflow.models.wells.pumped_well import CASING_RADIUS, LOSS, SKIN
from wellflow.models.wells.source import NO_IMAGES, Images, Kind, Neighbour

_HALF_LENGTH = Parameter(
    LENGTH,
    "the distance from the well to each tip of its fracture",
    likely=lambda trial: math.sqrt(
        trial.between(trial.test.first, 10 * trial.test.last)
        * trial.value_of("transmissivity")
        / trial.value_of("storativity")
    ),
    scaling=0,
    needs="an observation well, or a known storativity",
    geometric=True,
)
_FACE_SKIN = replace(SKIN, sign="non-negative", limits=(0.0, math.inf))
#: Where along a fracture of even inflow the drawdown is that of one with no resistance.
_EQUIVALENT = 0.732
#: Within this share of its half-length, a place is on the fracture.
_ON_IT = 1e-11
_PANEL = np.polynomial.legendre.leggauss(10)
_SOURCES_AT_ONCE = 2_000_000


@dataclass(frozen=True)
class FracturedWell(PlacedWell):
    """A well at the middle of a vertical fracture (Gringarten, Ramey and Raghavan, 1974).

    Inflow is even along the fracture, so the drawdown is the mean of that of line sources from tip
    to tip. The well's level is the drawdown at 0.732 of the half-length, which stands for a
    fracture of no resistance. Boundaries mirror the whole fracture, however near they are.

    Args:
        aquifer: An aquifer that is the same all along the fracture, such as ``wf.Confined``.
        half_length: The distance from the well to each tip [L].
        angle: The fracture's direction, in degrees anticlockwise from the x axis.
        casing_radius: The radius in which the level moves [L]; 0 for no wellbore storage.
        skin: The skin factor of the fracture's faces [-], which cannot be negative.
        loss: Jacob's well-loss coefficient [T2/L5].
        screen: The depths of the fracture's top and bottom [L]; by default the whole aquifer.
        layers: The aquifers of ``Layered`` that it cuts; by default all.
        boundaries: Barriers, rivers and streams, none of which it may cross.
        position: The well's x and y [L].

    Examples:
        >>> well = wf.FracturedWell(wf.Confined(100, 1e-3), half_length=200, angle=90)
        >>> well.drawdown([0.1, 1.0], rate=500).shape
        (2,)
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
    boundaries: Sequence[Boundary] = field(default=(), metadata=declare(BOUNDARY_LIST))
    position: Point = (0.0, 0.0)

    published = (
        Solution(
            ("gringarten",),
            "Gringarten, Ramey and Raghavan (1974)",
            "a well on a vertical fracture",
            "Society of Petroleum Engineers Journal 14(4), 347-360",
            "The well is at the middle of one plane, vertical fracture, which has no resistance "
            "to flow along it.",
            needs=("fracture",),
        ),
    )
    kind = Kind("fracture", circular=False)

    def __post_init__(self) -> None:
        _checks.settle(self, angle=_checks.number("angle", self.angle))
        super().__post_init__()

    def _check(self) -> None:
        if self.aquifer.family.no_boundaries:
            raise InputError(
                f"a fracture needs an aquifer that is the same all along it, in a plane; "
                f"wf.{type(self.aquifer).__name__} is not"
            )
        for index, wall in enumerate(self._region().walls if self.boundaries else ()):
            if wall.clearance(np.array([self._tip, -self._tip])).min() < -1e-9 * self.half_length:
                raise InputError(f"the fracture crosses boundaries[{index}]; shorten or move it")

    @property
    def _tip(self) -> complex:
        return cmath.rect(self.half_length, math.radians(self.angle))

    @property
    def extent(self) -> float:
        return self.half_length

    @property
    def _level_place(self) -> complex:
        return _EQUIVALENT * self._tip

    @property
    def geometry(self) -> Hashable:
        return self.half_length, super().geometry

    def _own(self, places: np.ndarray) -> tuple[Array, Array]:
        return _along(places / self._tip, self.half_length)

    def _clouds(
        self,
        layout: Layout,
        places: np.ndarray,
        images: Images,
        screens: Sequence[Screen],
        neighbour: Neighbour | None,
    ) -> list[tuple[Cloud, int, Screen | Neighbour]]:
        """``images`` are those of its centre. Each is integrated as a whole fracture."""
        found = super()._clouds(layout, places, NO_IMAGES, screens, neighbour)
        if not (screens and images.weights.size):
            return found
        chosen, tips, weights = _image_fractures(images, self._tip)
        seen = places[:, None]
        if bank := images.bank:
            seen = np.where(bank.chosen[chosen], bank.bed.folded(seen), seen)
        local = (seen - images.places[chosen]) / tips
        # Far images need one panel, and near ones many, so each class has a rule of its own.
        classes = np.ceil(np.log2(1 + np.add(*_stretches(local)[1::2]).max(axis=0)))
        for size in np.unique(classes):
            (members,) = np.nonzero(classes == size)
            parts = math.ceil(places.size * members.size * 10 * 2**size / _SOURCES_AT_ONCE)
            for some in np.array_split(members, min(parts, members.size)):
                r, shares = _along(local[:, some].ravel(), self.half_length)
                shares *= np.tile(weights[some], places.size)[:, None]
                cloud = layout.cloud(r.reshape(places.size, -1), shares.reshape(places.size, -1))
                found += [(cloud, i, each) for i, each in enumerate(screens, 1)]
        return found


def _stretches(local: np.ndarray) -> tuple[Array, Array, Array, Array]:
    """The start and length in u of the stretch on one side of a foot, and of that on both sides.

    ``local`` places have the fracture from -1 to 1. A source is ``apart sinh u`` from their foot.
    """
    along, apart = np.abs(local.real), np.maximum(np.abs(local.imag), _ON_IT)
    near, far = np.arcsinh(np.abs(along - 1) / apart), np.arcsinh((along + 1) / apart)
    return near, far - near, 0 * near, np.where(along < 1, near, 0.0)


def _along(local: np.ndarray, half_length: float) -> tuple[Array, Array]:
    """Distances and weights by (place, source): Gauss's rule, on panels of at most a unit of u."""
    stretches, u, weights = _stretches(local), [], []
    for sides, low, span in zip((1, 2), stretches[::2], stretches[1::2], strict=True):
        if panels := math.ceil(span.max()):
            shares = (np.arange(panels)[:, None] + (_PANEL[0] + 1) / 2).ravel() / panels
            u.append(low[:, None] + span[:, None] * shares)
            weights.append(sides * span[:, None] * np.tile(_PANEL[1], panels) / panels)
    distances = np.maximum(np.abs(local.imag), _ON_IT)[:, None] * np.cosh(np.hstack(u))
    shares = np.hstack(weights) * distances
    return half_length * distances, shares / shares.sum(axis=1, keepdims=True)


def _image_fractures(images: Images, tip: complex) -> tuple[Indices, np.ndarray, Array]:
    """For each image of a fracture at the origin: which of ``images`` is its centre, the way from
    there to a tip, and its weight.
    """
    centres, shape, each = images.places, images.shape, np.arange(images.weights.size)
    if shape is None:  # one boundary, halfway to the image
        return each, np.conj(tip) * centres / centres.conj(), images.weights
    if isinstance(shape, Wedge):
        arms = centres - shape.apex
        mirrored = np.angle(arms / shape.direction) * shape.order // np.pi % 2 == 1
        tips = arms * np.where(mirrored, np.conj(tip / shape.apex), tip / shape.apex)
        return each, tips, images.weights
    axis = images.bank.bed.wall.inward if images.bank else shape.axis
    # A reflection in either axis turns a line alike, and a second turns it back.
    upright = np.where(images.bank.chosen, -1.0, 1.0) if images.bank else np.ones(each.size)
    for shifts, walls in zip(
        ((centres / shape.axis).real, (centres / shape.axis).imag), shape.walls, strict=True
    ):
        if len(walls) == 1:
            upright[np.abs(shifts) > abs(walls[0][0])] *= -1
        elif walls:
            # What is on neither lattice stands for many far images, half of them reflected.
            low, period = walls[0][0], 2 * (walls[1][0] - walls[0][0])
            turns = (shifts - np.array([[0.0], [2 * low]])) / period
            shifted, reflected = np.abs(turns - turns.round()) < 1e-7
            upright *= 1.0 * shifted - reflected
    weights = np.outer([1, 1], images.weights) * (1 + np.outer([1, -1], upright)) / 2
    way, chosen = np.nonzero(weights)
    return chosen, np.array([tip, np.conj(tip) * axis**2])[way], weights[way, chosen]
