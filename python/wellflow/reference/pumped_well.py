"""A well of finite radius among its images, from its water balance in the Laplace domain."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from wellflow.reference.aquifers import Transform


class Well(NamedTuple):
    """A well at the origin. Places are x + iy, and every method gives a transform."""

    aquifer: Transform
    radius: float
    casing_radius: float = 0.0
    resistance: float = 0.0  #: the drawdown that a unit inflow loses in the skin
    images: Sequence[tuple[complex, float]] = ()

    def felt(self, p: np.ndarray, place: complex | None = None) -> np.ndarray:
        """The drawdown for a unit inflow: at a place, or in the well, where it is the impedance."""
        own = self.aquifer(p, np.asarray(self.radius if place is None else abs(place)), self.radius)
        for image, sign in self.images:
            own = own + sign * self.aquifer(p, np.asarray(abs(image - (place or 0))), self.radius)
        return own + self.resistance if place is None else own

    def pumped(self, p: np.ndarray, place: complex | None = None) -> np.ndarray:
        """The drawdown for a unit of pumping, which the screen and the casing share."""
        return self.felt(p, place) / (1 + np.pi * self.casing_radius**2 * p * self.felt(p))
