"""Image wells for one line, a wedge, a strip, a half strip, a rectangle and a stream's bed.

Points are complex numbers x + iy, in a plane where the aquifer is isotropic.
"""

import cmath
import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from wellflow._checks import Array, Mask
from wellflow.errors import InputError
from wellflow.models.fields.boundaries import Wall

#: Radians by which typed coordinates may miss an angle that images can solve.
ANGLE_TOLERANCE = 1e-4
_USE_GRID = "use wf.Grid for other shapes"
_erfc = np.vectorize(math.erfc, otypes=[float])
# The trapezoidal rule in ln(theta). Drawdown is analytic within pi / 4 of that axis, so the error
# is about exp(-pi**2 / (2 step)), or 1e-12.
_BED_STEP = 0.18
_LAST_THETA = 34.0


class Bed(NamedTuple):
    """A stream's leaky bed (Hunt, 1999), whose images stand behind its wall.

    A wave of drawdown that falls off as exp(-k x) is reflected by the bed in the ratio
    -1 / (1 + a k), where a = 2 T / conductance. That is the integral of -exp(-theta - a theta k)
    over theta, whatever k is. So in any aquifer the bed is a line of images, which starts where a
    river's would stand, and always lies across the stream from the observer.
    """

    wall: Wall
    length: float  #: 2 T / conductance

    def images(
        self, well: complex, places: np.ndarray, weights: Array, step: float = _BED_STEP
    ) -> tuple[np.ndarray, Array]:
        """The places and weights of the bed's images of a well on either side.

        They are those of some sources: the well, and its images in walls that cross the stream.
        """
        clearance = float(self.wall.clearance(well))
        # Below the knee nothing changes with theta, and the nodes hurry to zero.
        knee = max(abs(clearance) / max(self.length, abs(clearance)), 1e-14) / 8
        u = np.arange(-3.3, math.log(_LAST_THETA / knee) + step, step)
        theta = knee * np.exp(u - np.exp(-u))
        shares = np.exp(-theta) * theta * (1 + np.exp(-u))
        behind = clearance + abs(clearance) + min(self.length, 1e100) * theta
        images = np.add.outer(-behind * self.wall.inward, places)
        return images.ravel(), np.outer(-shares / shares.sum(), weights).ravel()

    def folded(self, points: np.ndarray) -> np.ndarray:
        """The points as its images see them: those behind it are mirrored to the front."""
        return points - 2 * np.minimum(self.wall.clearance(points), 0.0) * self.wall.inward


class Bank(NamedTuple):
    """Which of some sources are a bed's images."""

    bed: Bed
    chosen: Mask


@dataclass(frozen=True)
class Wedge:
    """Two walls that meet at 180 / ``order`` degrees; the second is anticlockwise of the first."""

    apex: complex
    direction: complex  #: along the first wall
    order: int
    signs: tuple[float, float]
    endless = False

    @property
    def sides(self) -> list[Wall]:
        second = -1j * self.direction * cmath.rect(1.0, math.pi / self.order)
        return [
            Wall(self.apex, 1j * self.direction, self.signs[0]),
            Wall(self.apex, second, self.signs[1]),
        ]

    def images(self, well: complex, reach: float, tolerance: float) -> tuple[np.ndarray, Array]:
        """The well and its images, and their weights."""
        turns = np.arange(self.order)
        rotations = self.direction * np.exp(2j * np.pi * turns / self.order)
        local = (well - self.apex) / self.direction
        weights = (self.signs[0] * self.signs[1]) ** turns
        positions = self.apex + np.append(local * rotations, local.conjugate() * rotations)
        positions[0] = well
        return positions, np.append(weights, self.signs[0] * weights)


@dataclass(frozen=True)
class Box:
    """Up to two walls across each of two perpendicular axes."""

    axis: complex
    #: For each axis, the position and sign of its walls, in rising order.
    walls: tuple[list[tuple[float, float]], list[tuple[float, float]]]
    #: For each axis, 1 if its first wall faces along it, or else -1.
    facing: tuple[int, int] = (1, 1)

    @property
    def widths(self) -> list[float]:
        """Along each axis; infinite unless it has two walls."""
        return [walls[1][0] - walls[0][0] if len(walls) == 2 else math.inf for walls in self.walls]

    @property
    def endless(self) -> bool:
        return any(len(walls) == 2 for walls in self.walls)

    @property
    def sides(self) -> list[Wall]:
        axes = zip((self.axis, 1j * self.axis), self.walls, self.facing, strict=True)
        return [
            Wall(at * axis, facing * axis, sign)
            for axis, walls, first in axes
            for (at, sign), facing in zip(walls, (first, -1), strict=False)
        ]

    def count(self, reach: float) -> float:
        """About how many images are within reach."""
        axes = zip(self.widths, self.walls, strict=True)
        return math.prod(2 * reach / width + min(len(walls) + 1, 2) for width, walls in axes)

    def matches(self, other: "Box") -> bool:
        """Whether the same walls, as turned for another well, differ by a rounding error."""
        width = min(self.widths)
        pairs = zip(self.walls[0] + self.walls[1], other.walls[0] + other.walls[1], strict=True)
        return all(abs(own[0] - theirs[0]) <= 1e-12 * width for own, theirs in pairs)

    def unfolded(self, wall: Wall) -> "Box":
        """Without the barriers that meet a wall, which leaves the flow across it as it was."""
        crossing = int(abs((wall.inward / self.axis).real) > 0.5)
        if any(sign < 0 for _, sign in self.walls[crossing]):
            return self
        return replace(self, walls=(self.walls[0], []) if crossing else ([], self.walls[1]))

    def images(self, well: complex, reach: float, tolerance: float) -> tuple[np.ndarray, Array]:
        """The well and those images that are within reach of the aquifer, and their weights."""
        local = well / self.axis
        along, weights_along = _row(local.real, self.walls[0], reach, tolerance)
        across, weights_across = _row(local.imag, self.walls[1], reach, tolerance)
        shifts = (along[:, None] + 1j * across).ravel()
        weights = np.outer(weights_along, weights_across).ravel()
        near = np.abs(shifts) <= reach + math.hypot(*self.widths)
        return well + self.axis * shifts[near], weights[near]


def arrange(walls: Sequence[Wall]) -> Wedge | Box:
    """The shape that the walls enclose, or an error that says why images cannot solve it.

    Walls that miss that shape's angles by a little are turned, all alike, about their own points.
    """
    solid = {index: wall for index, wall in enumerate(walls) if wall.sign}
    axis = next((wall.inward for wall in solid.values()), 1 + 0j)
    sides: dict[int, int] = {}
    misses = []
    for index, wall in solid.items():
        quarters = cmath.phase(wall.inward / axis) / (math.pi / 2)
        misses.append((quarters - round(quarters)) * math.pi / 2)
        if max(misses) - min(misses) > ANGLE_TOLERANCE:
            if len(walls) == 2:
                return _wedge(*walls)
            raise InputError(
                f"boundaries[{index}] is neither parallel nor perpendicular to boundaries[0]; "
                f"three or four boundaries must be sides of a rectangle, so {_USE_GRID}"
            )
        side = round(quarters) % 4
        if side in sides:
            raise InputError(
                f"boundaries[{sides[side]}] and boundaries[{index}] are parallel, and the wells "
                "are outside the aquifer between them; move the wells, or drop the farther boundary"
            )
        sides[side] = index
    axis *= cmath.rect(1.0, sum(misses) / max(len(solid), 1))

    def pair(direction: complex, low: int) -> list[tuple[float, float]]:
        chosen = [walls[sides[side]] for side in (low, low + 2) if side in sides]
        return [((wall.point / direction).real, wall.sign) for wall in chosen]

    return Box(axis, (pair(axis, 0), pair(1j * axis, 1)), (1, 1 if 1 in sides else -1))


def _wedge(first: Wall, second: Wall) -> Wedge:
    if (second.inward / first.inward).imag > 0:
        first, second = second, first
    angle = math.pi - abs(cmath.phase(second.inward / first.inward))
    order = round(math.pi / angle)
    even = max(2, 2 * round(math.pi / angle / 2))
    if first.sign != second.sign and abs(angle - math.pi / even) <= ANGLE_TOLERANCE:
        order = even
    meeting = f"the boundaries meet at {math.degrees(angle):.6g} degrees around the wells"
    if abs(angle - math.pi / order) > ANGLE_TOLERANCE or order < 2:
        raise InputError(
            f"{meeting}, but images solve only 90, 60, 45, ... (180 / n) degrees; {_USE_GRID}"
        )
    if first.sign != second.sign and order % 2:
        raise InputError(
            f"{meeting}, but between a barrier and a river images solve only 90, 45, 30, ... "
            f"(90 / n) degrees; {_USE_GRID}"
        )
    turn = cmath.rect(1.0, (angle - math.pi / order) / 2)
    first = first._replace(inward=first.inward * turn)
    second = second._replace(inward=second.inward / turn)
    direction = -1j * first.inward
    travel = -float(second.clearance(first.point)) / (direction / second.inward).real
    return Wedge(first.point + travel * direction, direction, order, (first.sign, second.sign))


class Taper(NamedTuple):
    """Far images lie so densely that their sum is an integral. A Gaussian edge hands over from sum
    to integral without an error above the tolerance (Poisson's formula).
    """

    width: float  #: between the walls
    depth: float  #: of the edge's middle, in spreads
    spread: float

    @classmethod
    def of(cls, width: float, repeat: float, tolerance: float) -> "Taper":
        """For walls whose signs have the product ``repeat``."""
        # The error scales with the sum of the terms that are handed over, hence the margin.
        depth = math.sqrt(-math.log(tolerance / 1000))
        return cls(width, depth, 2 * depth * width / math.pi * (1 if repeat > 0 else 2))

    @property
    def end(self) -> float:
        """The distance from which no image is kept."""
        return self.width + 2 * self.depth * self.spread

    def kept(self, distances: Array) -> Array:
        """The share of an image that stays in the sum."""
        return _erfc((distances - self.width) / self.spread - self.depth) / 2

    def rest(self, reach: float) -> tuple[Array, Array]:
        """Distances and weights for the integral on one side, of one image to a width."""
        step = 1.8 / self.depth**2  # in ln(distance); it resolves the edge to the tolerance
        far = np.exp(np.arange(math.log(self.width), math.log(reach + self.width) + step, step))
        handed = _erfc(self.depth - (far - self.width) / self.spread) / 2
        return far, handed * far * step / self.width


def _row(
    x: float, walls: Sequence[tuple[float, float]], reach: float, tolerance: float
) -> tuple[Array, Array]:
    """Along one axis: the shifts from a well at x to itself and its images, and their weights."""
    if len(walls) < 2:
        mirrored = [(0.0, 1.0)] + [(2 * (at - x), sign) for at, sign in walls]
        shifts, weights = np.array(mirrored).T
        return shifts, weights
    (low, low_sign), (high, high_sign) = walls
    width = high - low

    taper, closed = Taper.of(width, low_sign * high_sign, tolerance), min(low_sign, high_sign) > 0
    tapered = reach > taper.end * (3 if closed else 1)
    extent = taper.end if tapered else reach + width / 2
    periods = math.ceil(extent / (2 * width)) + 1
    n = np.arange(-periods, periods + 1)
    shifts = np.append(2 * width * n, 2 * width * n + 2 * (low - x))
    weights = np.append((low_sign * high_sign) ** n, low_sign * (low_sign * high_sign) ** n)
    centre = (low + high) / 2 - x
    near = np.abs(shifts - centre) <= extent
    shifts, weights = shifts[near], weights[near]
    if not tapered:
        return shifts, weights

    weights *= taper.kept(np.abs(shifts - centre))
    if not closed:
        return shifts, weights  # images of either sign are equally dense, so the integral is zero
    far, density = taper.rest(reach)
    return (
        np.concatenate([shifts, centre + far, centre - far]),
        np.concatenate([weights, density, density]),
    )
