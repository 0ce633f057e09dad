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

    def impedance(self, p: np.ndarray, place: complex | None = None) -> np.ndarray:
        """The drawdown for a unit inflow: at a place, or in the well, where it is the impedance."""
        own = self.aquifer(p, np.asarray(self.radius if place is None else abs(place)), self.radius)
        for image, sign in self.images:
            own = own + sign * self.aquifer(p, np.asarray(abs(image - (place or 0))), self.radius)
        return own + self.resistance if place is None else own

    def pumped(self, p: np.ndarray, place: complex | None = None) -> np.ndarray:
        """The drawdown for a unit of pumping, which the screen and the casing share."""
        area = np.pi * self.casing_radius**2
        return self.impedance(p, place) / (1 + area * p * self.impedance(p))

    def slugged(
        self, p: np.ndarray, place: complex | None = None, period: float = 0.0
    ) -> np.ndarray:
        """The drawdown for a unit displacement, from the column's equation of motion."""
        area, inertia = np.pi * self.casing_radius**2, (period / (2 * np.pi)) ** 2
        total = inertia * p + area * self.impedance(p)
        level = total / (1 + p * total)
        return p * (level if place is None else area * (1 - p * level) * self.impedance(p, place))

    def constant_head(self, p: np.ndarray, place: complex | None = None) -> np.ndarray:
        """For a constant unit drawdown: the discharge, or the drawdown at a place."""
        return (1 if place is None else self.impedance(p, place)) / self.impedance(p)


def shared_inflows(
    impedance: np.ndarray, wells: Sequence[int], rates: Sequence[float]
) -> np.ndarray:
    """Each screen's inflow, where those of one well have one drawdown and together give its rate.

    ``impedance`` ends in (observed screen, pumped screen); ``wells`` says whose each is.
    """
    screens, owner = len(wells), np.equal.outer(wells, range(len(rates)))
    system = np.zeros((*impedance.shape[:-2], screens + len(rates), screens + len(rates)), complex)
    system[..., :screens, :screens] = impedance
    system[..., :screens, screens:], system[..., screens:, :screens] = -1.0 * owner, owner.T
    return (np.linalg.inv(system)[..., screens:] @ np.asarray(rates))[..., :screens]


def fracture(aquifer: Transform, half_length: float, place: complex) -> Transform:
    """Line sources spread evenly along the x axis, at a place that is not close to them."""
    nodes, weights = np.polynomial.legendre.leggauss(60)
    distances = np.abs(place - half_length * nodes)
    return lambda p, r, radius: aquifer(np.asarray(p)[..., None], distances, 0.0) @ weights / 2
