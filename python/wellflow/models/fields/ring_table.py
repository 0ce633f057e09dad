"""One source's drawdown as a table in ln r**2, from which any number of sources can be read."""

import numpy as np
from numpy.polynomial import chebyshev

from wellflow._checks import Array, Indices

#: As in fortran/numerics/chebyshev.f90. Piece k of a table spans k <= ln r**2 < k + 1.
NODES = 14
POINTS = np.cos(np.pi * (np.arange(NODES) + 0.5) / NODES)
#: From values at the points to a Chebyshev series.
ANALYSIS = np.linalg.inv(chebyshev.chebvander(POINTS, NODES - 1))


def ring_distances(pieces: Indices) -> Array:
    """The distances at which some pieces are sampled."""
    return np.exp((pieces[:, None] + (1 + POINTS) / 2).ravel() / 2)
