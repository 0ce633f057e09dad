"""Horizontal anisotropy, which a stretch of the plane removes (Papadopulos, 1965)."""

import cmath
import math
from typing import Any

from wellflow.models.parameters import NUMBER, Parameter

HORIZONTAL_ANISOTROPY = Parameter(
    NUMBER,
    "the transmissivity along the angle over that across it",
    "optional",
    plausible=(1e-3, 1e3),
    likely=lambda trial: trial.between(1.3, 30),
    scaling=0,
    needs="observation wells in three directions from the pumped well",
    name="horizontal_anisotropy",
    geometric=True,
)
ANGLE = Parameter(
    NUMBER,
    "the direction of horizontal anisotropy, in degrees anticlockwise from the x axis",
    "optional",
    sign="any",
    likely=lambda trial: 180 * trial.share,
    scaling=0,
    linear=True,
    step=60.0,
    turn=180.0,
    rugged=True,
    needs="a clear anisotropy, and observation wells in three directions",
    geometric=True,
)


def stretched(z: Any, anisotropy: float, angle: float) -> Any:
    """Places x + iy in the plane of equal area that has no anisotropy, with its axes turned."""
    turned, stretch = z * cmath.rect(1, -math.radians(angle)), anisotropy**0.25
    return turned.real / stretch + 1j * turned.imag * stretch


def unstretched(z: Any, anisotropy: float, angle: float) -> Any:
    """The inverse of ``stretched``."""
    return stretched(z, 1 / anisotropy, 0.0) * cmath.rect(1, math.radians(angle))


def widening(anisotropy: float) -> float:
    """Stretching makes a round well an ellipse, which acts as a circle of its mean radius."""
    return float(anisotropy**0.25 + anisotropy**-0.25) / 2
