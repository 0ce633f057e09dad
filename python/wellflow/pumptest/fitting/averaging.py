"""Long records as means over spans of log time, each with the weight of its readings.

Time counts from the latest ``switches`` of any well's rate, so no mean spans one.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from wellflow._checks import Array, Indices
from wellflow.pumptest.observation import Observation, changed, joined, rows_of
from wellflow.pumptest.pumping import since_switch

_COARSE_READINGS = 200
_FINE_READINGS = 10_000
# Over this span of ln t, a curve leaves its chord by some 2e-7 of Q / (4 pi T), so the means have
# the optimum and the standard errors of the readings themselves.
_FINE_SPAN = 0.002
_SPAN = 0.2  # the most ln t, since a change of rate, over which readings are averaged
_PARTS = 60  # and the fewest parts that a long record has

_LENGTHS = np.linspace(0, 1, 8)[:, None]  # from the shortest to half a record, in the logarithm
_SHORTEST = 0.2  # in typical gaps between values


def fine(well: Observation, switches: Array) -> Observation:
    """A logger's record, shortened without loss to a fit. A short one is returned as it is."""
    if well.t.size <= _FINE_READINGS:
        return well
    step, elapsed = since_switch(well.t, switches)
    return _means(well, _starts(step, np.log(elapsed) // _FINE_SPAN))


def coarse(well: Observation, switches: Array) -> Observation:
    """Just enough of a record to show its shape. A short one is returned as it is."""
    if well.t.size <= _COARSE_READINGS:
        return well
    step, elapsed = since_switch(well.t, switches)
    spans = max(8, _COARSE_READINGS // 2 // int(step[-1] - step[0] + 1))
    log_time = np.log(elapsed / elapsed.min())
    span = np.floor(log_time * (spans / (log_time.max() + 1e-9)))
    well = _means(well, _starts(step, span))
    some = np.linspace(0, well.t.size - 1, min(well.t.size, _COARSE_READINGS)).round().astype(int)
    return rows_of(well, some)


class Bins(NamedTuple):
    """A test's readings as a hundred values or so for each well, by which its errors are judged.

    Their spans depend on the length of the test, and not on how often it was read.
    """

    edges: Indices
    shares: Array  #: of each reading in its value
    weights: Array  #: of one reading of each value
    counts: Array
    wells: Indices
    first: Array  #: by (clock, value), in typical gaps; wells are far apart
    last: Array
    lengths: Array  #: by (length, clock)

    @classmethod
    def of(cls, wells: Sequence[Observation], switches: Array) -> Bins:
        """For the readings of some wells, one after another."""
        t, weight, sizes = joined(wells, "t"), joined(wells, "weight"), [w.t.size for w in wells]
        counts = np.concatenate([_counts(well) for well in wells])
        owner = np.repeat(range(len(sizes)), sizes)
        edges = np.arange(t.size)
        if max(sizes) > _PARTS:
            step, elapsed = since_switch(t, switches)
            span = _SPAN * max(1.0, switches.size / 8)
            share = np.cumsum(counts) / np.bincount(owner, counts)[owner]
            # The offsets keep round times and counts off the edges, where rounding would decide.
            parts, spans = (share * _PARTS + 0.318) // 1, np.log(elapsed / elapsed.max()) // span
            edges = _starts(owner, step, spans, parts)
        ends = np.append(edges[1:], t.size) - 1
        total, sums = np.add.reduceat(counts, edges), np.add.reduceat(weight, edges)
        shares = weight / np.repeat(sums, ends - edges + 1)

        since = t - switches[0]
        clocks = np.array([np.log(since), since, np.cumsum(counts)])
        first, last, owner = clocks[:, edges], clocks[:, ends], owner[edges]
        gaps = np.diff(first + last)[:, owner[1:] == owner[:-1]] / 2
        typical = np.sort(gaps)[:, gaps.shape[1] // 2] if gaps.size else np.ones(3)
        typical = np.maximum(typical, 1e-7 * (last.max(axis=1) - first.min(axis=1)) + 1e-300)
        starts = np.searchsorted(owner, owner)
        first, last = ((x - first[:, starts]) / typical[:, None] for x in (first, last))
        spans = np.maximum(last.max(axis=1), 2.0)
        apart = 1000 * spans[:, None] * owner
        lengths = _SHORTEST * (spans / 2 / _SHORTEST) ** _LENGTHS
        return cls(edges, shares, sums / total, total, owner, first + apart, last + apart, lengths)

    def means(self, readings: Array) -> Array:
        """The values, from one number for each reading."""
        return np.add.reduceat(readings * self.shares, self.edges)

    def averaged(self, wells: Sequence[Observation]) -> list[Observation]:
        """The same wells, read once at the mean time of each value."""
        own = (self.edges[self.wells == i] for i in range(len(wells)))
        return [_means(well, edges - edges[0]) for well, edges in zip(wells, own, strict=True)]


def _counts(well: Observation) -> Array:
    """How many readings each of a record's values stands for."""
    return vars(well).get("counts", np.ones(well.t.size))


def _starts(*labels: Array | Indices) -> Indices:
    """The first of each run of readings that are alike in every label."""
    return np.flatnonzero(np.append(True, np.any([np.diff(x) != 0 for x in labels], axis=0)))


def _means(well: Observation, edges: Indices) -> Observation:
    weight, counts = np.add.reduceat(well.weight, edges), np.add.reduceat(_counts(well), edges)
    t, drawdown = (np.add.reduceat(well.weight * x, edges) for x in (well.t, well.drawdown))
    # Rounding must not carry a mean across a change of rate.
    t = np.clip(t / weight, well.t[edges], well.t[np.append(edges[1:], 0) - 1])
    return changed(well, t=t, drawdown=drawdown / weight, weight=weight, counts=counts)
