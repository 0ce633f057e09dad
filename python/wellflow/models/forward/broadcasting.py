"""From tables by time and distance to whatever shape was asked for, at a cost that stays linear."""

import math
from collections.abc import Callable

import numpy as np

from wellflow import _checks
from wellflow._checks import Array, Indices
from wellflow.models.forward.members import in_pieces, reshaped

#: Gives the values by (time, place), for flat places and times.
Table = Callable[[np.ndarray, Array], Array]

# The pieces of fortran/numerics/chebyshev.f90: fourteen points to each unit of ln r**2.
_NODES = 14
_ANGLES = np.pi * (np.arange(_NODES) + 0.5) / _NODES
_LONG_SCHEDULE = 256  # switches, from which reading them again for each few times would tell
_VALUES_A_TABLE = 2_000_000
_SOURCES_AT_ONCE = 30_000  # which stay in the cache


class Rings:
    """Distances between which any drawdown can be interpolated, to 1e-12 of its size, at ``r``.

    Around a well of some ``radius``, they close in on its face. All that are ``aligned`` are from
    one set of distances, so that they can share a table.
    """

    def __init__(self, r: Array, radius: float = 0.0, *, aligned: bool = False) -> None:
        inner = radius * (1 - 1e-6)
        x = 2 * np.log(r - inner)
        origin = 0.0 if aligned else x.min()
        whole, part = np.divmod(x - origin, 1.0)
        pieces, piece = np.unique(whole, return_inverse=True)
        self._first, self._local = piece * _NODES, 2 * part - 1
        nodes = origin + pieces[:, None] + (1 + np.cos(_ANGLES)) / 2
        self.distances: Array = inner + np.exp(nodes.ravel() / 2)

    def shares(self, chosen: Indices | slice = slice(None)) -> tuple[Indices, Array]:
        """For some of ``r``, by (r, node): which distances stand for it, and in what shares."""
        gaps = self._local[chosen, None] - np.cos(_ANGLES)
        weights = (-1.0) ** np.arange(_NODES) * np.sin(_ANGLES) / np.where(gaps, gaps, 1e-200)
        columns = self._first[chosen, None] + np.arange(_NODES)
        return columns, weights / weights.sum(axis=1, keepdims=True)

    def gathered(self, weights: Array) -> Array:
        """From weights on ``r``, by (point, source), those on its distances, by (point, distance).

        Each piece sums the Chebyshev moments of its sources, some at a time.
        """
        (points, sources), flat = weights.shape, weights.ravel()
        pieces = self.distances.size // _NODES
        moments = np.zeros((_NODES, points * pieces))
        for some in in_pieces(flat.size, _SOURCES_AT_ONCE):
            x, term = self._local[some], flat[some]
            owners = (some.start + np.arange(x.size)) // sources
            slots = owners * pieces + self._first[some] // _NODES
            least, before = slots.min(), x * term
            slots -= least
            for moment in moments:
                sums = np.bincount(slots, term)
                moment[least : least + sums.size] += sums
                before, term = term, 2 * x * term - before
        moments[0] /= 2
        table: Array = moments.T @ np.cos(np.outer(np.arange(_NODES), _ANGLES)) * (2 / _NODES)
        return table.reshape(points, -1)


def broadcast(table: Table, r: np.ndarray, t: Array, switches: int, radius: float = 0.0) -> Array:
    """Evaluate at broadcast ``r`` and ``t``. ``r`` holds distances, or places x + iy.

    Each table costs a reading of the schedule's ``switches``.
    """
    if r.ndim == 0 or t.ndim == 0:
        return reshaped(table(r.ravel(), t.ravel()), r.shape + t.shape, 2)
    shape = _checks.broadcast_shape(r=r, t=t)
    if r.size * t.size != math.prod(shape):
        places, times = (np.broadcast_to(values, shape).ravel() for values in (r, t))
        if switches > _LONG_SCHEDULE:
            return reshaped(_along_schedule(table, places, times, switches, radius), shape)
        return reshaped(_at_pairs(table, places, times), shape)
    # r and t vary along different axes, so the table is the result, with its axes interleaved.
    rank = len(shape)
    padded = [(1,) * (rank - values.ndim) + values.shape for values in (t, r)]
    axes = [axis + (side - 2) * rank for axis in range(rank) for side in (0, 1)]
    values = reshaped(table(r.ravel(), t.ravel()), padded[0] + padded[1], 2)
    return reshaped(values.transpose([0] * (values.ndim % 2) + axes), shape, 2 * rank)


def _at_pairs(table: Table, r: np.ndarray, t: Array) -> Array:
    """Tabulate a few neighbouring times at once, and pick the pairs that were asked for."""
    order = t.argsort(kind="stable")
    ranks = np.cumsum(np.diff(t[order], prepend=-np.inf) > 0)
    most_times = 16384 if np.unique(r[:1000]).size <= 16 and np.unique(r).size <= 16 else 128
    parts, first = [], 0
    while first < t.size:
        last = min(first + 16384, int(np.searchsorted(ranks, ranks[first] + most_times)))
        chosen = order[first:last]
        distances, column = np.unique(r[chosen], return_inverse=True)
        times, row = np.unique(t[chosen], return_inverse=True)
        parts.append(table(distances, times)[..., row, column])
        first = last
    return _unsorted(parts, order)


def _along_schedule(table: Table, r: np.ndarray, t: Array, switches: int, radius: float) -> Array:
    """Pairs from a few long tables: at the places themselves, or at rings if those are fewer."""
    places, column = np.unique(r, return_inverse=True)
    rings = Rings(places, radius) if np.isrealobj(r) else None
    if rings and rings.distances.size < places.size:
        places = rings.distances
    elif places.size > 500:
        return _at_pairs(table, r, t)
    else:
        rings = None
    order, parts = t.argsort(kind="stable"), []
    for some in in_pieces(t.size, max(_VALUES_A_TABLE // places.size, switches // 20)):
        chosen = order[some]
        times, row = np.unique(t[chosen], return_inverse=True)
        block = table(places, times)
        if rings is None:
            parts.append(block[..., row, column[chosen]])
            continue
        columns, shares = rings.shares(column[chosen])
        around = block[..., row[:, None], columns]
        found = np.sum(around * shares, axis=-1)
        # What is lost in the interpolation's error is zero, and never noise.
        parts.append(np.where(np.abs(found) > 1e-11 * np.abs(around).max(axis=-1), found, 0.0))
    return _unsorted(parts, order)


def _unsorted(parts: list[Array], order: Indices) -> Array:
    values = np.empty(parts[0].shape[:-1] + order.shape if parts else 0)
    first = 0
    for part in parts:
        values[..., order[first : first + part.shape[-1]]] = part
        first += part.shape[-1]
    return values
