"""The errors of a test as its residuals show them, and what follows for likelihoods and intervals.

Errors are taken as white noise plus a part that fades exponentially along each well's record: with
time, with its logarithm, or from one reading to the next. How fast it fades and how large it is
cannot be told well from one test, so no one choice is made. Every choice on a grid is weighed by
its likelihood, and so is white noise alone. So are a few sizes of the disagreement between wells.

A record is first averaged into a hundred values or so, whose spans depend on the length of the test
and not on how often it was read.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cache
from typing import NamedTuple

import numpy as np
from scipy.special import ndtr, stdtrit

from wellflow import _core
from wellflow._checks import Array, Indices, Mask
from wellflow.pumptest.fitting.averaging import counts_of
from wellflow.pumptest.observation import Observation
from wellflow.pumptest.pumping import since_switch

_SPAN = 0.2  # the most ln t, since a change of rate, over which readings are averaged
_PARTS = 60  # and the fewest parts that a long record has
_WHITES = np.array([0.003, 0.05, 0.4, 3.0])  # over the fading variance, in a typical value
_LENGTHS = np.linspace(0, 1, 8)[:, None]  # from the shortest to half a record, in the logarithm
_SHORTEST = 0.2  # in typical gaps between values
_WHITE_ALONE = 0.8  # its chance, before the residuals are seen
#: Uneven ground makes each well answer as if it stood elsewhere: by these shares of its distance,
#: with these chances.
_DISAGREEMENTS, _DISAGREEING = np.array([0.0, 0.03, 0.1]), np.array([0.92, 0.05, 0.03])
#: No gauge reads to a part in 1e7; below that, computed readings would rank rounding errors.
LEAST_COST = 1e-14
_UNSEEN = 1e-12  # the least singular value of a Jacobian
_NORMAL = 1.959963984540054


class Bins(NamedTuple):
    """How a test's readings are averaged. It serves every model that is fitted to them."""

    edges: Indices
    shares: Array  #: of each weighted reading in its value
    counts: Array
    wells: Indices
    first: Array  #: by (clock, value), in typical gaps; wells are far apart
    last: Array
    lengths: Array  #: by (length, clock)

    @classmethod
    def of(cls, wells: Sequence[Observation], switches: Array) -> Bins:
        """For the readings of some wells, one after another."""
        sizes = [well.t.size for well in wells]
        t, weight = (np.concatenate([getattr(w, key) for w in wells]) for key in ("t", "weight"))
        counts, owner = (
            np.concatenate([counts_of(w) for w in wells]),
            np.repeat(range(len(sizes)), sizes),
        )
        begins = np.ones(t.size, bool)
        if max(sizes) > _PARTS:
            step, elapsed = since_switch(t, switches)
            span = _SPAN * max(1.0, switches.size / 8)
            share = np.cumsum(counts) / np.bincount(owner, counts)[owner]
            # The offsets keep round times and counts off the edges, where rounding would decide.
            cells = (
                owner,
                step,
                np.log(elapsed / elapsed.max()) // span,
                (share * _PARTS + 0.318) // 1,
            )
            begins[1:] = np.any(np.diff(cells), axis=0)
        edges = np.flatnonzero(begins)
        ends = np.append(edges[1:], t.size) - 1
        total, held = np.add.reduceat(counts, edges), np.add.reduceat(weight, edges)
        shares = np.sqrt(weight / (held * total)[np.cumsum(begins) - 1])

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
        return cls(edges, shares, total, owner, first + apart, last + apart, lengths)

    def means(self, columns: Array) -> Array:
        """Of weighted residuals or slopes by (reading, column), with one reading's weight each."""
        return np.add.reduceat(columns * self.shares[:, None], self.edges)


@dataclass(frozen=True, eq=False)
class Noise:
    """What the errors leave open about a fit's coordinates."""

    #: Twice the negative logarithm of the likelihood, plus Schwarz's charge for the parameters.
    criterion: float
    values: int  #: into which the readings were averaged
    white: float  #: the chance that the errors are independent
    disagreeing: float  #: the chance that the wells differ by more than their errors explain
    _chances: Array
    _covariances: Array  #: for each chance, of the coordinates that ``_axes`` gives
    _axes: Array

    def narrowed(self, share: float) -> Noise:
        """The same, with only a share of the variances."""
        return replace(self, _covariances=share * self._covariances)

    def reach(self, gradients: Array, within: float = math.inf) -> Array:
        """Half the width of the 95 % interval of each quantity that has these gradients.

        Along no axis are the coordinates taken to have a standard error of more than ``within``.
        """
        axes = self._axes
        if within < math.inf:
            variances = np.einsum("g,gii->i", self._chances, self._covariances)
            axes = axes / np.maximum(np.sqrt(variances) * np.linalg.norm(axes, axis=0) / within, 1)
        along = gradients @ axes
        variances = np.einsum("qi,gij,qj->qg", along, self._covariances, along)
        errors = np.sqrt(np.abs(variances)) + 1e-150
        # Newton's method on the logarithm of the tail, which is nearly straight.
        half = _NORMAL * (errors @ self._chances)
        for _ in range(3):
            z = np.minimum(half[:, None] / errors, 30.0)
            tail = ndtr(-z) @ self._chances
            slope = (z * np.exp(-(z**2) / 2)) @ self._chances / math.sqrt(math.tau)
            half = half * np.exp(np.clip(np.log(tail / 0.025) * tail / slope, -1, 1))
        return half


class Slopes(NamedTuple):
    """How the weighted curve moves with what is taken as known, by (reading, column)."""

    columns: Array  #: with the logarithm of the rate, or of one well's distance
    stated: Array  #: the standard error that the user gave each
    of_wells: Mask  #: which are distances, and so stand for the wells' disagreement too


class _Weighed(NamedTuple):
    """By (disagreement between the wells, covariance)."""

    criterion: float
    restricted: Array  #: the deviance, with the parameters free
    free: Array  #: the least sum of squares then


class Judge:
    """What residuals show, beside the slopes at one optimum."""

    def __init__(self, bins: Bins, jacobian: Array, slopes: Slopes) -> None:
        self._bins, self._estimated, known = bins, jacobian.shape[1], slopes.stated.size
        means, root = bins.means(np.hstack([jacobian, slopes.columns])), np.sqrt(bins.counts)
        basis, sizes, directions = np.linalg.svd(
            means[:, : self._estimated] * root[:, None], full_matrices=False
        )
        self._axes = directions.T / np.maximum(sizes, _UNSEEN)
        self._known, self._basis = means[:, self._estimated :], basis / root[:, None]
        self._spare = max(root.size - sizes.size, 1)
        whites = _WHITES * np.sort(bins.counts)[root.size // 2]
        self._record = bins.first.T, bins.last.T, bins.counts, bins.lengths, whites
        levels = len(_DISAGREEMENTS) if np.count_nonzero(slopes.of_wells) > 1 else 1
        #: By (disagreement, column of the known values, the residuals and the parameters).
        self._errors = np.zeros((levels, known + 1 + sizes.size))
        self._errors[:, :known] = np.hypot(
            slopes.stated, _DISAGREEMENTS[:levels, None] * slopes.of_wells
        )

    def criterion(self, residuals: Array) -> float:
        """That of ``Noise``, at a part of the cost."""
        return self._weighed(self._bins.means(residuals[:, None])).criterion

    def noise(self, residuals: Array) -> Noise:
        """All that they show."""
        means, counts = self._bins.means(residuals[:, None]), self._bins.counts
        criterion, restricted, free = self._weighed(means)
        chances = np.exp((restricted.min() - restricted) / 2)
        chances /= chances.sum()
        level, kind = likely = np.nonzero(chances > 3e-4)
        weights = self._basis * counts[:, None]
        loads = weights * _loudness(self._bins, means[:, 0] ** 2 * counts)[:, None]
        spreads = _core.fortran.statistics.spread(*self._record, loads.T)
        shifts = weights.T @ self._known * self._errors[:, None, : self._known.shape[1]]
        widening = (float(stdtrit(self._spare, 0.975)) / _NORMAL) ** 2 / self._spare
        scatter = spreads[kind] * (free[likely] * widening)[:, None, None]
        return Noise(
            criterion,
            counts.size,
            float(chances[:, 0].sum()),
            float(chances[1:].sum()),
            chances[likely] / chances[likely].sum(),
            scatter + (shifts @ shifts.transpose(0, 2, 1))[level],
            self._axes,
        )

    def _weighed(self, means: Array) -> _Weighed:
        statistics, (n, known), errors = _core.fortran.statistics, self._known.shape, self._errors
        columns = np.concatenate([self._known, means, self._basis], axis=1)
        products, log_determinants = statistics.weigh(*self._record, columns.T)
        if not (products[0, known, known] > 100 * LEAST_COST and n > self._basis.shape[1] + 3):
            # Computed readings, or a handful, can show nothing but white noise.
            products, log_determinants, errors = products[:1], log_determinants[:1], errors[:1]
        found, status = statistics.misfits(products, errors.T, known, self._spare, LEAST_COST)
        _core.raise_for(status, "weighing the residuals")
        held, free, of_errors, of_parameters = found.T
        deviance = log_determinants + of_errors + _prior_deviance(*held.shape)
        # The likelihood is that of the curve which is reported, and not of a better one nearby.
        likelihood = deviance + n * np.log(held / n)
        best = float(likelihood.min())
        evidence = np.exp((best - likelihood) / 2).sum()
        criterion = best - 2 * math.log(evidence) + self._estimated * math.log(n)
        return _Weighed(criterion, deviance + of_parameters + self._spare * np.log(free), free)


@cache
def _prior_deviance(levels: int, covariances: int) -> Array:
    """Twice the negative logarithm of each chance, before the residuals are seen."""
    priors = np.ones(covariances)
    if covariances > 1:
        priors[0], priors[1:] = _WHITE_ALONE, (1 - _WHITE_ALONE) / (covariances - 1)
    return -2 * np.log(np.outer(_DISAGREEING[:levels] / _DISAGREEING[:levels].sum(), priors))


def _loudness(bins: Bins, squares: Array) -> Array:
    """Each value's well's scatter over that of all. A short record is drawn towards the rest."""
    if not (bins.wells[-1] and squares.any()):
        return np.ones(squares.size)
    ratios = (np.bincount(bins.wells, squares) / squares.mean() + 4) / (np.bincount(bins.wells) + 4)
    return np.sqrt(ratios)[bins.wells]
