"""Recognises the images of two parallel barriers, and completes their endless row."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from wellflow._checks import Array
from wellflow.reference.well_field import strip_images

# Coordinates are rounded when punched, so they may miss by this part of their distance.
_ROUNDING = 1e-3


class Strip(NamedTuple):
    """Barriers at ``low`` < 0 < ``high`` along a unit vector from the pumped well."""

    direction: complex
    low: float
    high: float

    def holds(self, x: float, y: float) -> bool:
        """Whether a point lies between the barriers."""
        return self.low <= (complex(x, y) / self.direction).real <= self.high

    def images_within(self, reach: float) -> float:
        """About how many images lie within reach on both sides."""
        return 2 * reach / (self.high - self.low)

    def distances(self, x: float, y: float, reach: float) -> Array:
        """From a point to the pumped well and to every image within reach."""
        along = strip_images(0.0, self.low, self.high, reach)
        return np.abs(along - complex(x, y) / self.direction)


def find_strip(images: Sequence[tuple[float, float]]) -> Strip | None:
    """The barriers, if every image belongs to the row of the nearest one on each side."""
    points = np.array([complex(x, y) for x, y in images])
    if not points.all():
        return None
    farthest = points[np.abs(points).argmax()]
    direction = farthest / abs(farthest)
    turned = points / direction
    along, slack = turned.real, _ROUNDING * np.abs(points)
    if (np.abs(turned.imag) > slack).any() or along.min() > 0:
        return None
    low, high = along[along < 0].max() / 2, along[along > 0].min() / 2
    period = 2 * (high - low)
    # The row is two interleaved series: one through the well, one through its first image.
    misses = [np.abs((along - start + period / 2) % period - period / 2) for start in (0, 2 * high)]
    repeated = np.diff(np.sort(along)).min() < min(-low, high)
    if repeated or (np.minimum(*misses) > slack).any():
        return None
    return Strip(direction, low, high)
