"""The curves of van Genuchten (1980) and Mualem, for ``formulas`` and for the column alike.

Each takes the suction times alpha. In logarithms, neither a wet soil nor a dry one loses digits
by subtraction.
"""

import numpy as np

from wellflow._checks import Array


def saturation(suction: Array, n: Array | float) -> Array:
    """The effective saturation, Se."""
    m, log_wet, _ = _logarithms(suction, n)
    return np.exp(m * log_wet)


def saturation_slope(suction: Array, n: Array | float) -> Array:
    """How fast Se falls with the scaled suction."""
    m, log_wet, log_dry = _logarithms(suction, n)
    return m / (1 - m) * np.exp(log_wet + m * log_dry)


def relative_conductivity(suction: Array, n: Array | float, connectivity: Array | float) -> Array:
    """Conductivity, over that at saturation."""
    m, log_wet, log_dry = _logarithms(suction, n)
    return np.exp(connectivity * m * log_wet) * np.expm1(m * log_dry) ** 2


def _logarithms(suction: Array, n: Array | float) -> tuple[Array | float, Array, Array]:
    """m = 1 - 1/n, and the logarithms of ``Se ** (1/m)`` and of one minus it."""
    with np.errstate(divide="ignore"):
        log_suction = n * np.log(suction)
    return 1 - 1 / n, -np.logaddexp(0.0, log_suction), -np.logaddexp(0.0, -log_suction)
