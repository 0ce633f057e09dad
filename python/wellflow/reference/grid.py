"""The twin of the grid model: each step is one dense system, solved directly.

The matrix has a row and a column for every cell, so this suits a few thousand cells at most.
"""

from collections.abc import Iterator

import numpy as np
from numpy.typing import ArrayLike

_MOST_PASSES = 2000


def simulate(
    transmissivity: ArrayLike,
    storativity: ArrayLike,
    dx: np.ndarray,
    dy: np.ndarray,
    step_lengths: ArrayLike,
    inflow: ArrayLike,
    *,
    initial_head: ArrayLike = 0.0,
    active: ArrayLike = True,
    anisotropy: ArrayLike = 1.0,
    fixed_head: ArrayLike = np.nan,
    resistance: ArrayLike = np.nan,
    stage: ArrayLike = np.nan,
    river_bed: ArrayLike = np.nan,
    base: ArrayLike | None = None,
) -> np.ndarray:
    """The heads, (step, row, column), after backward-Euler steps; an infinite step is steady.

    ``dx`` and ``dy`` have a value for each column and row. ``inflow`` is the volume per time that
    wells, recharge and edges add, and broadcasts to (step, row, column). With a ``base`` the
    aquifer is unconfined, and the first two arguments are conductivity and specific yield.
    """
    shape, lengths = (len(dy), len(dx)), np.atleast_1d(step_lengths)

    def flat(values: ArrayLike) -> np.ndarray:
        return np.broadcast_to(values, shape).ravel()

    inside, known, area = flat(active), flat(fixed_head), np.outer(dy, dx).ravel()
    free = inside & np.isnan(known)
    along_x = flat(transmissivity)
    conductance = np.zeros((area.size, area.size))
    for a, b, value in _faces(along_x, along_x * flat(anisotropy), dx, dy, inside):
        conductance[a, b] = conductance[b, a] = value
    leakance = np.nan_to_num(area / flat(resistance))
    river, bed = np.nan_to_num(flat(stage)), np.nan_to_num(flat(river_bed), nan=-np.inf)

    def solve(old: np.ndarray, trial: np.ndarray, dt: float, sources: np.ndarray) -> np.ndarray:
        """The new heads, if thicknesses and river contacts are those of the trial heads."""
        links = conductance
        if base is not None:
            thickness = np.where(inside, trial - flat(base), 0.0)
            links = conductance * (thickness[:, None] + thickness) / 2
        storage = flat(storativity) * area / dt
        touching = trial >= bed
        matrix = np.diag(links.sum(axis=1) + storage + leakance * touching) - links
        right = sources + storage * old + leakance * np.where(touching, river, river - bed)
        right = right - matrix[:, ~free] @ old[~free]
        new = old.copy()
        new[free] = np.linalg.solve(matrix[np.ix_(free, free)], right[free])
        return new

    head = np.where(free, flat(initial_head), np.where(inside, known, 0.0))
    heads = []
    for dt, sources in zip(lengths, np.broadcast_to(inflow, (lengths.size, *shape)), strict=True):
        trial = head
        for _ in range(_MOST_PASSES):
            new = solve(head, trial, dt, sources.ravel())
            if np.abs(new - trial).max() <= 1e-11 * np.abs(new).max():
                break
            trial = new if base is None else (new + trial) / 2
        else:
            raise ArithmeticError("the heads do not settle")
        head = new
        heads.append(np.where(inside, head, np.nan).reshape(shape))
    return np.array(heads)


def _faces(
    along_x: np.ndarray, along_y: np.ndarray, dx: np.ndarray, dy: np.ndarray, inside: np.ndarray
) -> Iterator[tuple[int, int, float]]:
    """Each pair of active neighbours, and the face's width over its half cells' resistance."""
    for row, column in np.ndindex(len(dy), len(dx)):
        a = row * len(dx) + column
        east, south = a + 1, a + len(dx)
        if column + 1 < len(dx) and inside[a] and inside[east]:
            halves = dx[column] / 2 / along_x[a] + dx[column + 1] / 2 / along_x[east]
            yield a, east, dy[row] / halves
        if row + 1 < len(dy) and inside[a] and inside[south]:
            halves = dy[row] / 2 / along_y[a] + dy[row + 1] / 2 / along_y[south]
            yield a, south, dx[column] / halves
