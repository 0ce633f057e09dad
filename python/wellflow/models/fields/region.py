"""The part of the plane that boundaries leave to some wells, and those wells' images."""

import math
import re
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from wellflow._checks import Array, Mask, Point
from wellflow.errors import InputError
from wellflow.models.aquifers import Aquifer, Confined
from wellflow.models.fields.boundaries import Boundary, Wall, walls_around
from wellflow.models.fields.images import Box, Wedge, arrange
from wellflow.models.schedule import as_schedule
from wellflow.models.superposition import LineSum

TOLERANCE = 1e-10  # of endless rows of images, in W
_ORIGIN = np.zeros(1, complex)


class Region(NamedTuple):
    """Points are complex numbers x + iy, in a plane where the aquifer is isotropic."""

    wells: np.ndarray
    walls: list[Wall]
    #: Walls that miss an angle that images can solve are turned about their points nearest a
    #: well, so each well has a shape of its own.
    shapes: list[Wedge | Box]

    @classmethod
    def around(cls, lines: Sequence[tuple[complex, complex, float]], wells: np.ndarray) -> "Region":
        """The region within lines (p, q, sign), or an error that says why images fail there."""
        walls = walls_around(lines, wells)
        if len(walls) < 2:
            return cls(wells, walls, [arrange(walls)] * wells.size)
        return cls(
            wells, walls, [arrange([wall.nearest(z) for wall in walls]) for z in wells.tolist()]
        )

    @classmethod
    def of_well(
        cls,
        position: Point,
        boundaries: Sequence[Boundary],
        others: Sequence[Point] = (),
        own: np.ndarray = _ORIGIN,
    ) -> "Region":
        """The region of a pumped well, with its ``own`` points about the origin, and of others."""
        centre = complex(*position)
        lines = [(complex(*b.p) - centre, complex(*b.q) - centre, b._sign) for b in boundaries]
        try:
            return cls.around(lines, np.append(own, [complex(*at) - centre for at in others]))
        except InputError as error:
            names = ["the pumped well"] * own.size
            names += [f"other_wells[{i}]" for i in range(len(others))]
            message = re.sub(r"wells\[(\d+)\]", lambda found: names[int(found[1])], str(error))
            raise InputError(message) from None

    def beyond(self, points: np.ndarray) -> list[Mask]:
        """For each wall, which points are on its far side by more than rounding."""
        return [
            wall.clearance(points) < -1e-9 * (np.abs(points) + abs(wall.point))
            for wall in self.walls
        ]

    def reach(self, aquifer: Aquifer, elapsed: float, tolerance: float) -> float:
        """How far off an image still matters, so long after pumping began."""
        return spread(aquifer, elapsed, tolerance / 100) if self.shapes[0].endless else math.inf

    def images(self, well: int, reach: float, tolerance: float) -> tuple[np.ndarray, Array]:
        """A well and its images, and their weights."""
        return self.shapes[well].images(complex(self.wells[well]), reach, tolerance)

    def mirrored(self, shares: Array, reach: float, tolerance: float) -> tuple[np.ndarray, Array]:
        """The images alone of the first wells, which have these shares of one rate."""
        places, weights = [], []
        for well, share in enumerate(shares):
            found, signs = self.images(well, reach, tolerance)
            others = np.arange(found.size) != np.abs(found - self.wells[well]).argmin()
            places.append(found[others])
            weights.append(share * signs[others])
        return np.concatenate(places), np.concatenate(weights)


def refuse_boundaries(aquifer: Aquifer, boundaries: Sequence[object]) -> None:
    """Refuse boundaries that have no meaning in an aquifer."""
    if boundaries and aquifer._no_boundaries:
        raise InputError(f"leave out the boundaries: {aquifer._no_boundaries}")


def spread(aquifer: Aquifer, elapsed: float, smallest: float) -> float:
    """The distance beyond which W stays below ``smallest``, so long after pumping began."""
    # No aquifer spreads drawdown faster than Theis's, where W < exp(-u).
    reach = math.sqrt(-4 * math.log(smallest) * aquifer._diffusivity * max(elapsed, 0.0))
    if reach == 0 or isinstance(aquifer, Confined):
        return reach
    distances = reach * 0.8 ** np.arange(50)
    unit = as_schedule(4 * math.pi * aquifer.transmissivity)
    w = LineSum.around(unit, distances, np.array([elapsed])).drawdown(aquifer._numbers())[0, 0]
    return float(distances[w < smallest * aquifer._faintest].min(initial=reach))
