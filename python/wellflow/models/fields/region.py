"""The part of the plane that boundaries leave to some wells, and those wells' images."""

import functools
import math
from collections.abc import Callable, Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np

from wellflow._checks import Array, Mask, Point
from wellflow.errors import InputError
from wellflow.models.aquifers import Aquifer, Confined, Layered
from wellflow.models.aquifers.layered import weakest_share
from wellflow.models.fields.boundaries import Boundary, Stream, Wall
from wellflow.models.fields.images import ANGLE_TOLERANCE, Bank, Bed, Box, Wedge, arrange
from wellflow.models.forward.line_sources import UNIT_WELL
from wellflow.models.forward.members import largest, one_by_one, per_member
from wellflow.models.forward.steady import Setting

TOLERANCE = 1e-10  # of endless rows of images, in W
MISPLACED = "misplaced-well"  # the code of an error


class Images(NamedTuple):
    """Sources at places x + iy, and their rates over that of their schedule."""

    places: np.ndarray
    weights: Array
    bank: Bank | None = None
    shape: Wedge | Box | None = None  #: of the walls that made them

    def parts(self, points: np.ndarray) -> Iterator[tuple[np.ndarray, Array, np.ndarray]]:
        """The sources and then any in a bed, with their weights and the points as they see them."""
        plain = self.weights.size - (self.bank.chosen.sum() if self.bank else 0)
        yield self.places[:plain], self.weights[:plain], points
        if self.bank:
            yield self.places[plain:], self.weights[plain:], self.bank.bed.folded(points)

    def distances(self, points: np.ndarray) -> Array:
        """By (point, source)."""
        seen = points[..., None]
        if self.bank:
            seen = np.where(self.bank.chosen, self.bank.bed.folded(seen), seen)
        return np.abs(seen - self.places)


class Region(NamedTuple):
    """Points are complex numbers x + iy, in a plane where the aquifer is isotropic."""

    wells: np.ndarray
    walls: list[Wall]
    #: Walls that miss an angle that images can solve are turned about their points nearest a
    #: well, so each well has a shape of its own.
    shapes: list[Wedge | Box]
    #: A stream is among the walls, but in no shape.
    bed: Bed | None = None

    @classmethod
    def around(
        cls,
        wells: Sequence[Point],
        boundaries: Sequence[Boundary],
        transmissivity: float,
        mapped: Callable[[float, float], complex],
        name: Callable[[int], str] = "wells[{}]".format,
    ) -> "Region":
        """The region within some boundaries, or an error that says why images fail there.

        Places are ``mapped`` to a plane of equal area. An error calls a well by its ``name``.
        """
        lines = tuple((mapped(*line.p), mapped(*line.q), line.sign) for line in boundaries)
        region = _enclosed(lines, tuple(mapped(*well) for well in wells), name)
        for line, (p, q, _), wall in zip(boundaries, lines, region.walls, strict=True):
            if isinstance(line, Stream):
                one_by_one(transmissivity)  # it moves the bed's images
                # Its images run far, and must stay between the walls.
                inward = next((1j * side.inward for side in region.shapes[0].sides), wall.inward)
                bank = wall.nearest(complex(region.wells[0]))._replace(inward=inward)
                stretch = abs(q - p) / math.dist(line.p, line.q)
                bed = Bed(bank, 2 * transmissivity * stretch / line.conductance)
                return region._replace(bed=bed)
        return region

    @classmethod
    def of_well(
        cls,
        aquifer: Aquifer,
        position: Point,
        boundaries: Sequence[Boundary],
        others: Sequence[Point] = (),
        mapped: Callable[[complex], complex] = complex,
    ) -> "Region":
        """The region of a pumped well, which is at the origin, and of others.

        Places are ``mapped`` to a plane where the aquifer is isotropic.
        """

        def local(x: float, y: float) -> complex:
            return mapped(complex(x, y) - complex(*position))

        return cls.around([position, *others], boundaries, aquifer.transmissivity, local, _in_test)

    def beyond(self, points: np.ndarray) -> list[Mask]:
        """For each wall, which points are on its far side by more than rounding."""
        return [
            (wall.clearance(points) < -1e-9 * (np.abs(points) + abs(wall.point))) & bool(wall.sign)
            for wall in self.walls
        ]

    def side(self, index: int, well: int = 0) -> Wall:
        """A wall, as it was turned for a well to an angle that images can solve."""
        wall = self.walls[index]
        if self.bed and not wall.sign:
            return self.bed.wall
        return max(self.shapes[well].sides, key=lambda side: (side.inward / wall.inward).real)

    def setting(self, radius: float) -> Setting:
        """What its steady state depends on, for wells that are no wider than ``radius``."""
        clearances = [np.abs(wall.clearance(self.wells)).max() for wall in self.walls]
        wet, shape = any(wall.sign <= 0 for wall in self.walls), self.shapes[0]
        length = float(max(radius, np.abs(self.wells).max(), *clearances))
        length = max(length, self.bed.length if self.bed else 0.0)
        if not (isinstance(shape, Box) and shape.endless):
            return Setting(length, wet)
        pairs = [walls for walls in shape.walls if len(walls) == 2]
        if any(sign < 0 for walls in pairs for _, sign in walls):
            return Setting(2 * max(clearances), wet, "bounded")
        return Setting(2 * length, wet, "closed" if len(pairs) == 2 else "channel")

    def exact_until(self, aquifer: Aquifer) -> float | None:
        """Endless images magnify rounding as time goes on; to this time, by a million at most."""
        shape = self.shapes[0]
        if not (isinstance(shape, Box) and shape.endless):
            return None
        return 1e6 * min(shape.widths) ** 2 / largest(aquifer.diffusivity)

    def reach(self, aquifer: Aquifer, elapsed: float, tolerance: float) -> float:
        """How far off an image still matters, so long after pumping began."""
        return (
            radius_of_influence(aquifer, elapsed, tolerance / 100)
            if self.shapes[0].endless
            else math.inf
        )

    def images(self, well: int, reach: float, tolerance: float) -> Images:
        """A well and its images."""
        place = complex(self.wells[well])
        places, weights = self.shapes[well].images(place, reach, tolerance)
        if not self.bed:
            return Images(places, weights)
        behind, shares = self.bed.images(place, places, weights)
        bank = Bank(self.bed, np.arange(places.size + behind.size) >= places.size)
        return Images(np.append(places, behind), np.append(weights, shares), bank)

    def mirrored(self, reach: float, tolerance: float) -> Images:
        """The images alone of the first well."""
        places, weights, bank, _ = self.images(0, reach, tolerance)
        others = np.arange(places.size) != np.abs(places - self.wells[0]).argmin()
        bank = bank and bank._replace(chosen=bank.chosen[others])
        return Images(places[others], weights[others], bank, self.shapes[0])


def _in_test(well: int) -> str:
    return f"other_wells[{well - 1}]" if well else "the pumped well"


@functools.lru_cache(4)  # a sampler makes the same field anew in each trial aquifer
def _enclosed(
    lines: tuple[tuple[complex, complex, float], ...],
    places: tuple[complex, ...],
    name: Callable[[Any], str],
) -> Region:
    """From each line's two points and sign. The wells must be on one side of any but a stream."""
    wells, walls = np.array(places), []
    for index, (p, q, sign) in enumerate(lines):
        wall = Wall(p, 1j * (q - p) / abs(q - p), sign)
        clearance = wall.clearance(wells)
        if (on_line := np.abs(clearance) <= 1e-12 * (np.abs(wells) + abs(p))).any():
            well = name(on_line.argmax())
            message = f"{well} stands on boundaries[{index}]; move it into the aquifer"
            raise InputError(message, code=MISPLACED)
        inside = clearance > 0
        if 2 * inside.sum() + inside[0] <= inside.size:  # most wells, or else the first, decide
            wall, inside = wall._replace(inward=-wall.inward), ~inside
        if sign and not inside.all():
            raise InputError(
                f"{name(inside.argmin())} is outside the aquifer: boundaries[{index}] runs between "
                f"it and {name(inside.argmax())}; move it, or model each side by itself",
                code=MISPLACED,
            )
        walls.append(wall)
    _check_stream(walls)
    if len(walls) < 2:
        return Region(wells, walls, [arrange(walls)] * wells.size)
    return Region(wells, walls, [arrange([wall.nearest(z) for wall in walls]) for z in places])


def refuse_boundaries(aquifer: Aquifer, boundaries: Sequence[object]) -> None:
    """Refuse boundaries that have no meaning in an aquifer."""
    if boundaries and aquifer.family.no_boundaries:
        raise InputError(f"leave out the boundaries: {aquifer.family.no_boundaries}")
    layered = isinstance(aquifer, Layered) and len(aquifer.aquifers) > 1
    if layered and any(isinstance(line, Stream) for line in boundaries):
        raise InputError(
            "a wf.Stream would cut every aquifer of wf.Layered, and a real bed lies on the top one "
            "alone; use a wf.River, one aquifer such as wf.DelayedYield, or a grid"
        )


def _check_stream(walls: Sequence[Wall]) -> None:
    """Refuse a stream that images cannot solve."""
    streams = [index for index, wall in enumerate(walls) if not wall.sign]
    if len(streams) > 1:
        raise InputError(
            f"boundaries[{streams[0]}] and boundaries[{streams[1]}] are both streams, and images "
            "solve only one; use wf.Grid"
        )
    for index, wall in enumerate(walls if streams else ()):
        if wall.sign and abs((wall.inward / walls[streams[0]].inward).real) > ANGLE_TOLERANCE / 2:
            raise InputError(
                f"boundaries[{index}] does not cross the stream at a right angle, and images solve "
                "nothing else beside a stream; use a wf.River in the stream's place, or wf.Grid"
            )


def radius_of_influence(aquifer: Aquifer, elapsed: float, smallest: float) -> float:
    """The distance beyond which W stays below ``smallest``, so long after pumping began."""
    # No aquifer spreads drawdown faster than Theis's, where W < exp(-u).
    reach = math.sqrt(-4 * math.log(smallest) * largest(aquifer.diffusivity) * max(elapsed, 0.0))
    if reach == 0 or isinstance(aquifer, Confined):
        return reach
    distances = reach * 0.8 ** np.arange(50)
    unit = UNIT_WELL.drawdown(aquifer, distances, np.array([elapsed]))[..., 0, 0, :]
    w = np.atleast_2d(unit * per_member(4 * math.pi * aquifer.transmissivity, 1)).max(axis=0)
    return float(distances[w < smallest * weakest_share(aquifer)].min(initial=reach))
