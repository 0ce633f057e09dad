"""A stream's leaky bed (Hunt, 1999), as image wells.

A wave of drawdown that falls off as exp(-k x) is reflected by the bed in the ratio
-1 / (1 + a k), where a = 2 T / conductance. That is the integral of -exp(-theta - a theta k) over
theta, whatever k is. So in any aquifer the bed is a line of images, which starts where a river's
would stand, and always lies across the stream from the observer.
"""

import math
from typing import NamedTuple

import numpy as np

from wellflow._checks import Array, Mask
from wellflow.models.fields.boundaries import Wall

# The trapezoidal rule in ln(theta). Drawdown is analytic within pi / 4 of that axis, so the error
# is about exp(-pi**2 / (2 step)), or 1e-12.
_STEP = 0.18
_LAST_THETA = 34.0


class Bed(NamedTuple):
    """A stream in the plane x + iy. Its images stand behind its wall."""

    wall: Wall
    length: float  #: 2 T / conductance

    def images(
        self, well: complex, places: np.ndarray, weights: Array, step: float = _STEP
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
