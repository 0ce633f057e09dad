"""Standard errors, intervals and correlations, from the curvature of the misfit at its optimum."""

from __future__ import annotations

import math
from functools import cached_property

import numpy as np

from wellflow._checks import Array
from wellflow.pumptest.results import Estimate

#: Below this, a singular value of the scaled Jacobian is lost in the error of its differences.
_RESOLVED = 1e-7


class Covariance:
    """The covariance of least-squares coordinates, with the directions that the data can't see."""

    def __init__(
        self, jacobian: Array, squares: float, readings: int, resolved: float = _RESOLVED
    ) -> None:
        self._spare = readings - jacobian.shape[1]
        self.variance = squares / self._spare if self._spare else math.nan
        _, sizes, directions = np.linalg.svd(np.linalg.qr(jacobian, mode="r"))
        seen = sizes > resolved
        self._unseen = directions[~seen]
        self._root = directions[seen] / sizes[seen, None]
        self._floored = directions / np.maximum(sizes, max(resolved, 1e-150))[:, None]

    @cached_property
    def student(self) -> float:
        """The standard errors in half a 95 % interval."""
        from scipy.special import stdtrit  # which is slow to import, and which most fits never need

        return float(stdtrit(self._spare, 0.975))

    def error(self, gradient: Array) -> float:
        """The standard error of a quantity that has this gradient in the coordinates."""
        if np.linalg.norm(self._unseen @ gradient) > 1e-3 * np.linalg.norm(gradient):
            return math.inf
        return math.sqrt(self.variance) * float(np.linalg.norm(self._root @ gradient))

    @property
    def correlation(self) -> Array:
        """The coordinates' correlations; near one in size where they trade off exactly."""
        columns = self._floored / np.linalg.norm(self._floored, axis=0)
        return np.clip(columns.T @ columns, -1, 1)

    def linear(self, value: float, gradient: Array) -> Estimate:
        """An estimate whose interval is symmetric."""
        error = self.error(gradient)
        return Estimate(value, error, value - self.student * error, value + self.student * error)

    def positive(self, value: float, log_gradient: Array) -> Estimate:
        """An estimate whose interval is symmetric in its logarithm, and so stays positive."""
        error = self.error(log_gradient)
        factor = math.inf if self.student * error > 200 else math.exp(self.student * error)
        return Estimate(value, value * error, value / factor, value * factor)
