"""Where roots are, and the heads at which they can take water."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from numpy.typing import ArrayLike

from wellflow import _checks
from wellflow._checks import Array
from wellflow._notebook import Shown
from wellflow.errors import InputError


@dataclass(frozen=True, init=False)
class Roots(Shown):
    """A root distribution, with the water stress function of Feddes et al. (1978).

    Args:
        depth: Of even roots (L); or several depths, from the top down.
        density: The relative density at each depth. It is linear between them, and keeps its
            first value up to the surface.
        stress: Four pressure heads (L), from wet to dry. Uptake is nil above the first, full from
            the second to the third, and nil below the fourth.

    Examples:
        >>> wf.Roots([0.1, 0.5], [1, 0], stress=(-0.1, -0.25, -4, -80)).density
        (1.0, 0.0)
    """

    depth: tuple[float, ...]
    density: tuple[float, ...]
    stress: tuple[float, ...]

    def __init__(self, depth: ArrayLike, density: ArrayLike = 1.0, *, stress: ArrayLike) -> None:
        given = _checks.aligned(depth=depth, density=density)
        depths = _checks.vector("the roots' depth", given[0], "non-negative")
        densities = _checks.vector("the roots' density", given[1], "non-negative")
        if densities.size not in (1, depths.size):
            raise InputError(
                f"the roots have {depths.size} depths and {densities.size} densities; "
                "give a density at each depth"
            )
        if np.any(np.diff(depths) <= 0):
            raise InputError(f"the roots' depths must increase; got {depths.tolist()!r:.60}")
        if depths[-1] == 0 or not densities.any():
            raise InputError("the roots need a depth and a density that are greater than zero")
        heads = _checks.vector("stress", stress).tolist()
        if len(heads) != 4 or heads[2] >= 0 or any(a <= b for a, b in pairwise(heads)):
            raise InputError(
                "stress must be four falling pressure heads, as in (-10, -25, -400, -8000) for "
                f"centimetres; got {heads!r:.60}"
            )
        _checks.settle(
            self,
            depth=tuple(depths.tolist()),
            density=tuple(np.broadcast_to(densities, depths.shape).tolist()),
            stress=tuple(heads),
        )


def root_fractions(roots: Roots, nodes: Array) -> Array:
    """The fraction of the roots that is nearest to each node."""
    middles = (nodes[1:] + nodes[:-1]) / 2
    edges = np.union1d(np.append(0.0, middles[middles < roots.depth[-1]]), roots.depth)
    centres = (edges[1:] + edges[:-1]) / 2
    amounts = np.interp(centres, roots.depth, roots.density) * np.diff(edges)
    return np.bincount(np.searchsorted(middles, centres), amounts, nodes.size) / amounts.sum()
