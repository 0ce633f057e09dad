"""The twin of the sum over a given set of image wells."""

import numpy as np

from wellflow.reference.approximations import EXACT, SpecialFunctions, well_function


def drawdown(
    distances: np.ndarray,
    times: np.ndarray,
    transmissivity: float,
    storativity: float,
    rate: float,
    using: SpecialFunctions = EXACT,
) -> np.ndarray:
    """Theis drawdown at each time, from equal wells at these distances."""
    u = (distances**2 * storativity / (4 * transmissivity * time) for time in times)
    with np.errstate(over="ignore", invalid="ignore"):  # the old series can overflow
        sums = [np.sum(rate * well_function(each, using), initial=-0.0) for each in u]
        return np.array(sums) / (4 * using.pi * transmissivity)
