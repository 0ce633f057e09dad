"""The twin of the layered grid: Newton's method on dense matrices.

It writes down each cell's balance and differences it numerically, so it suits a few hundred cells.
"""

from collections.abc import Callable
from itertools import product

import numpy as np
from numpy.typing import ArrayLike

#: The share of a cell over which upstream weighting rounds the corners of its saturation.
_ROUNDED = 1e-6


def simulate(
    levels: np.ndarray,
    conductivity: np.ndarray,
    dx: np.ndarray,
    dy: np.ndarray,
    step_lengths: ArrayLike,
    inflow: Callable[[int, np.ndarray], np.ndarray],
    initial_head: ArrayLike,
    *,
    specific_storage: ArrayLike = 0.0,
    specific_yield: ArrayLike = 0.0,
    convertible: ArrayLike = True,
    convertible_storage: ArrayLike | None = None,
    elastic_when_unconfined: bool = True,
    elastic_from_datum: bool = False,
    active: ArrayLike = True,
    fixed_head: ArrayLike = np.nan,
    leakance: ArrayLike = np.inf,
    upstream: bool = True,
) -> np.ndarray:
    """The heads, (step, layer, row, column), after backward-Euler steps; an infinite one is steady.

    ``levels`` holds the top and each bottom. ``conductivity``, and the ``leakance`` of a barrier on
    the far face, are (x, y or z, layer, row, column). ``inflow(step, heads)`` is the volume per
    time that each cell gains from outside, and may depend on that cell's head.
    """
    bottom, thickness = levels[1:], -np.diff(levels, axis=0)
    shape, area = bottom.shape, np.outer(dy, dx)
    inside, converts = np.broadcast_to(active, shape), np.broadcast_to(convertible, shape)
    drains = converts if convertible_storage is None else np.asarray(convertible_storage)
    free = inside & np.isnan(fixed_head)
    sizes = np.broadcast_arrays(dx, dy[:, None], thickness)
    walls = np.broadcast_to(leakance, (3, *shape))

    def saturation(head: np.ndarray, converts: np.ndarray = converts) -> np.ndarray:
        x, w = np.clip((head - bottom) / thickness, 0, 1), _ROUNDED
        ends = [x**2 / (2 * w * (1 - w)), 1 - (1 - x) ** 2 / (2 * w * (1 - w))]
        rounded = np.select([x < w, x > 1 - w], ends, (x - w / 2) / (1 - w))
        return np.where(converts, rounded if upstream else x, 1.0)

    def stored(head: np.ndarray) -> np.ndarray:
        wet = saturation(head, drains) * thickness
        pressure = head if elastic_from_datum else head - bottom - wet / 2
        if not elastic_when_unconfined:
            pressure = np.where(drains, np.maximum(head - levels[:-1], 0), pressure)
        return area * wet * (specific_storage * pressure + np.multiply(specific_yield, drains))

    def gains(head: np.ndarray, old: np.ndarray, step: int, dt: float) -> np.ndarray:
        net, share = inflow(step, head) - (stored(head) - stored(old)) / dt, saturation(head)
        for way, (near, far) in enumerate(_SIDES):
            wet = thickness if upstream else thickness * share
            face = [sizes[1] * wet, sizes[0] * wet, area + 0 * wet][way]
            half = sizes[way] / (2 * conductivity[way] * face)
            wall = 2 / (walls[way][near] * (face[near] + face[far]))
            drop = head[near] - head[far]
            flow = inside[near] * inside[far] * drop / (half[near] + half[far] + wall)
            if upstream and way < 2:
                flow *= np.where(drop > 0, share[near], share[far])
            net[near] -= flow
            net[far] += flow
        return net[free]

    head = np.where(free, initial_head, np.where(inside, fixed_head, levels[:-1]))
    heads = []
    for step, dt in enumerate(np.atleast_1d(step_lengths)):

        def imbalance(
            x: np.ndarray, old: np.ndarray = head, k: int = step, dt: float = dt
        ) -> np.ndarray:
            trial = old.copy()
            trial[free] = x
            return gains(trial, old, k, dt)

        head = head.copy()
        head[free] = _root(imbalance, head[free], float(thickness.min()))
        heads.append(np.where(inside, head, np.nan))
    return np.array(heads)


_SIDES = [
    tuple((..., part, *[slice(None)] * way) for part in (slice(-1), slice(1, None)))
    for way in range(3)
]


def _root(f: Callable[[np.ndarray], np.ndarray], x: np.ndarray, length: float) -> np.ndarray:
    """Newton's method with no move longer than a share of the length, which shrinks if it must."""
    nudges = 1e-7 * length * np.eye(x.size)
    for share, _ in product((0.5, 0.1, 0.02), range(60)):
        value = f(x)
        slopes = np.transpose([f(x + nudge) - value for nudge in nudges]) / nudges[0, 0]
        move = np.linalg.solve(slopes, -value)
        x = x + np.clip(move, -share * length, share * length)
        if np.abs(move).max() < 1e-10 * length:
            return x
    raise ArithmeticError("the heads do not settle")
