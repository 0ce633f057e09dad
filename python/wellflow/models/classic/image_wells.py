"""The sum over a given set of image wells. ``WellField`` finds the images itself."""

import numpy as np

import wellflow._core as _core
from wellflow._checks import Array
from wellflow.models.classic.approximations import flattened
from wellflow.reference.approximations import EXACT, SpecialFunctions

# Terms summed in one call of the core: a fraction of a second, so Ctrl-C is answered.
_TERMS_PER_CALL = 2_000_000


def drawdown(
    distances: Array,
    times: Array,
    transmissivity: float,
    storativity: float,
    rate: float,
    using: SpecialFunctions = EXACT,
) -> Array:
    """Theis drawdown at each time, from equal wells at these distances."""
    batch = max(1, _TERMS_PER_CALL // distances.size)
    others = transmissivity, storativity, rate, *flattened(using)
    return np.concatenate(
        [
            _core.fortran.classic.image_drawdown(distances, times[first : first + batch], *others)
            for first in range(0, times.size, batch)
        ]
    )
