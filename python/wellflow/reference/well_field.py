"""A well field as a plain sum, with images found by reflecting again and again."""

import math
from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from wellflow.reference.aquifers import Transform, drawdown

#: Two points x + iy on a line, and the sign of its images: 1 for a barrier and -1 for a river.
Line = tuple[complex, complex, float]
#: The position x + iy, the times at which the rates start, and the rates.
Well = tuple[complex, ArrayLike, ArrayLike]


def images(well: complex, lines: Sequence[Line], reach: float) -> list[tuple[complex, float]]:
    """The well and its images within ``reach`` of it, each with its sign."""
    found = [(well, 1.0)]
    for position, sign in found:  # the list grows as it is read
        for p, q, line_sign in lines:
            image = p + (q - p) * ((position - p) / (q - p)).conjugate()
            new = all(abs(image - known) > 1e-9 * abs(q - p) for known, _ in found)
            if new and abs(image - well) <= reach:
                found.append((image, sign * line_sign))
    return found


def strip_images(x: float, low: float, high: float, reach: float) -> np.ndarray:
    """A well at x between barriers at ``low`` and ``high``, and all images within ``reach``."""
    period = 2 * (high - low)
    count = math.ceil(reach / period) + 1
    shifts = period * np.arange(-count, count + 1)
    return np.concatenate([x + shifts, 2 * low - x + shifts])


def field_drawdown(
    aquifer: Transform,
    wells: Sequence[Well],
    points: np.ndarray,
    t: np.ndarray,
    lines: Sequence[Line] = (),
    reach: float = math.inf,
) -> np.ndarray:
    """The drawdown by (time, point), at points x + iy."""
    total = np.zeros((t.size, points.size))
    for position, times, rates in wells:
        places, signs = zip(*images(position, lines, reach), strict=True)
        distances = np.abs(points[:, None] - np.array(places))
        total += drawdown(aquifer, distances, t[:, None, None], times, rates) @ signs
    return total
