"""A straight line through some points, what is read off it, and the reasons to doubt it."""

from __future__ import annotations

import math

import numpy as np

from wellflow._checks import Array
from wellflow.errors import Caveat, ConvergenceError, InputError
from wellflow.models.catalogue import PARAMETERS
from wellflow.pumptest.hand.result import SLUG_METHODS, HandResult
from wellflow.pumptest.quantities import UnitNames, implausible
from wellflow.pumptest.results import Estimate
from wellflow.pumptest.uncertainty import Covariance

#: Hantush's limit, which Report 126 uses: the logarithm is then within 2 % of W(u).
U_LIMIT = 0.05
JACOB = 4 * math.exp(-np.euler_gamma)  # the 2.25 of the textbooks
#: The drawdown over one log cycle of time, for a unit of Q / T.
PER_CYCLE = math.log(10) / (4 * math.pi)


def delay(parameters: dict[str, Estimate], r: float) -> float:
    """The product of u and time, r^2 S / 4T."""
    return r**2 * parameters["storativity"].value / (4 * parameters["transmissivity"].value)


class Line:
    """``y = intercept + slope * x`` by least squares. Gradients are in (intercept, slope)."""

    def __init__(self, x: Array, y: Array, weight: Array | float = 1.0, of: str = "points") -> None:
        if x.size < 2 or np.ptp(x) == 0:
            raise InputError(f"a line needs at least two different {of}")
        self.x, self.y, self.weight = x, y, np.broadcast_to(weight, x.shape)
        root = np.sqrt(self.weight)
        design = np.column_stack([root, root * x])
        middle = np.average(x, weights=self.weight)
        lever = self.weight * (x - middle)
        mean = np.average(y, weights=self.weight)
        self.slope = float(lever @ (y - mean) / (lever @ (x - middle)))
        self.intercept = float(mean - self.slope * middle)
        self.residuals = y - self.intercept - self.slope * x
        self.spread = Covariance(
            design, float(self.weight @ self.residuals**2), x.size, resolved=0.0
        )
        self.rmse = math.sqrt(np.mean(self.residuals**2))
        self.warnings: list[Caveat] = []

    def over_slope(self, numerator: float) -> Estimate:
        """A quantity that is inversely proportional to the slope, as transmissivity is."""
        return self.spread.positive(numerator / self.slope, np.array([0.0, -1 / self.slope]))

    def transmissivity(self, rate: float, trend: str) -> Estimate:
        """From the drawdown per log cycle. ``trend`` says what the drawdown should do."""
        if not rate:
            raise InputError("rate is zero; give the rate at which the well was pumped")
        if self.slope * rate <= 0:
            raise ConvergenceError(
                f"the drawdown does not {trend}, so the line gives no transmissivity; "
                "check its sign and which readings are used"
            )
        return self.over_slope(PER_CYCLE * rate)

    def from_crossing(self, factor: float, power: float, slopes: int = 0) -> Estimate:
        """``factor * X**power / slope**slopes``, where the line meets zero at ``x = log10(X)``."""
        crossing = -self.intercept / self.slope
        gradient = np.array([1.0, crossing]) * (-power * math.log(10) / self.slope)
        gradient[1] -= slopes / self.slope
        value = factor * 10 ** min(max(power * crossing, -250), 250) / self.slope**slopes
        return self.spread.positive(value, gradient)

    def bend(self) -> float:
        """The second half's slope over the first half's, or one if chance explains the change."""
        # Evenly spaced points have one in the very middle, whose side rounding must not decide.
        second = self.x > self.x.min() + 0.500001 * np.ptp(self.x)
        if min(np.unique(self.x[half]).size for half in (second, ~second)) < 3:
            return 1.0
        low, high = (Line(self.x[h], self.y[h], self.weight[h]) for h in (~second, second))
        chance = math.hypot(*(line.spread.error(np.array([0.0, 1.0])) for line in (low, high)))
        change = abs(high.slope - low.slope)
        if change <= max(3 * chance, 0.2 * abs(self.slope)):
            return 1.0
        return high.slope / low.slope if low.slope else math.inf

    def warn(self, code: str, sentence: str) -> None:
        """Keep a warning for the result."""
        self.warnings.append(Caveat(code, sentence))

    def check_scatter(self, points: str) -> None:
        """Warn if there are too few points to check the line, or they stray from it."""
        if self.x.size == 2:
            text = f"Two {points} always lie on a line, so it has no check or errors; add a third."
            self.warn("two-points", text)
        elif self.rmse > max(0.05 * float(np.ptp(self.y)), 1e-9 * float(np.abs(self.y).max())):
            text = f"The {points} stray from the line by over 5 % of their range, so distrust it."
            self.warn("scattered", text)

    def result(
        self, method: str, parameters: dict[str, Estimate], x: Array, units: UnitNames
    ) -> HandResult:
        """With the line's own points alone, which are plotted at ``x``."""
        for name, estimate in parameters.items():
            if name in PARAMETERS and method not in SLUG_METHODS:  # a slug may test a clay
                self.warnings += implausible(name, PARAMETERS[name], estimate.value, units)
        return HandResult(
            model=method,
            parameters=parameters,
            rmse=self.rmse,
            readings=x.size,
            warnings=tuple(self.warnings),
            notes=(),
            units=units,
            x=x,
            y=self.y,
            used=np.ones(x.size, bool),
            slope=self.slope,
            intercept=self.intercept,
        )
