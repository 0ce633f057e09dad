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


def noise_of(bins: Bins, residuals: Array, jacobian: Array, slopes: Slopes) -> Noise:
    """What the residuals at an optimum show."""
    estimated, counts = jacobian.shape[1], bins.counts
    means = bins.means(np.column_stack([jacobian, slopes.columns, residuals]))
    n, root = len(means), np.sqrt(counts)[:, None]
    basis, sizes, directions = np.linalg.svd(means[:, :estimated] * root, full_matrices=False)
    k, spare = sizes.size, max(n - sizes.size, 1)
    # In this order, one Cholesky factor gives the misfit with the parameters held, and free.
    columns = np.column_stack([means[:, estimated:], basis / root])
    m = slopes.stated.size
    plain = (columns * counts[:, None]).T @ columns
    loads = basis * root * _loudness(bins, columns[:, m] ** 2 * counts)[:, None]

    products, log_determinants = plain[None], np.array([-np.log(counts).sum()])
    spreads, priors = ((loads / counts[:, None]).T @ loads)[None], np.ones(1)
    measured = plain[m, m] > 100 * LEAST_COST and n > k + 3
    if measured:
        whites = _WHITES * np.sort(counts)[n // 2]
        record = bins.first.T, bins.last.T, counts, bins.lengths, whites, columns.T, loads.T
        found = [each.T for each in _core.fortran.statistics.weigh(*record)]
        products, log_determinants, spreads = (
            np.concatenate([alone, grid.reshape(-1, *alone.shape[1:])])
            for alone, grid in zip((products, log_determinants, spreads), found, strict=True)
        )
        priors = np.full(len(products), (1 - _WHITE_ALONE) / (len(products) - 1))
        priors[0] = _WHITE_ALONE
    levels = len(_DISAGREEMENTS) if measured and np.count_nonzero(slopes.of_wells) > 1 else 1
    errors = np.hypot(slopes.stated, _DISAGREEMENTS[:levels, None] * slopes.of_wells)
    weights = np.outer(_DISAGREEING[:levels] / _DISAGREEING[:levels].sum(), priors)

    held, free, of_errors, of_parameters = _misfits(products, errors, spare)
    deviance = log_determinants + of_errors - 2 * np.log(weights)
    # The likelihood is that of the curve which is reported, and not of a better one nearby.
    likelihood = deviance + n * np.log(held / n)
    restricted = deviance + of_parameters + spare * np.log(free)
    chances = np.exp((restricted.min() - restricted) / 2)
    chances /= chances.sum()
    level, kind = np.nonzero(chances > 3e-4)
    shifts = plain[m + 1 :, :m] * errors[:, None, :]
    student = float(stdtrit(spare, 0.975))
    scatter = spreads[kind] * (free[level, kind] * (student / _NORMAL) ** 2 / spare)[:, None, None]
    evidence = np.exp((likelihood.min() - likelihood) / 2).sum()
    return Noise(
        float(likelihood.min() - 2 * math.log(evidence) + estimated * math.log(n)),
        n,
        float(chances[:, 0].sum()),
        float(chances[1:].sum()),
        chances[level, kind] / chances[level, kind].sum(),
        scatter + (shifts @ shifts.transpose(0, 2, 1))[level],
        directions.T / np.maximum(sizes, _UNSEEN),
    )


def _loudness(bins: Bins, squares: Array) -> Array:
    """Each value's well's scatter over that of all. A short record is drawn towards the rest."""
    if not (bins.wells[-1] and squares.any()):
        return np.ones(squares.size)
    ratios = (np.bincount(bins.wells, squares) / squares.mean() + 4) / (np.bincount(bins.wells) + 4)
    return np.sqrt(ratios)[bins.wells]


def _misfits(products: Array, errors: Array, spare: int) -> tuple[Array, Array, Array, Array]:
    """By (row of errors, covariance): the least sum of squares with the parameters held, and free;
    and the logarithms of the volumes that the errors' columns span, and the parameters'.
    """
    m, size = errors.shape[1], products.shape[1]
    scales = np.ones((len(errors), 1, size))
    scales[:, 0, :m] = errors
    system = products * (scales[..., None] * scales[:, :, None] * (1 + 1e-11 * np.eye(size)))
    diagonal = np.einsum("lgii->lgi", system)
    diagonal[..., m] += LEAST_COST * products[:, -1, -1]
    # An error counts as a reading that says zero, whose weight depends on the variance.
    bare, variance = diagonal[..., :m].copy(), diagonal[..., m] / spare
    for _ in range(3 if m else 1):
        diagonal[..., :m] = bare + variance[..., None]
        factor = np.linalg.cholesky(system)
        assumed, held = variance, factor[..., m, m] ** 2
        variance = held / spare
    logs = 2 * np.log(np.einsum("lgii->lgi", factor))
    # The parameters' volume comes after the residuals', and must be had before them.
    follow = np.linalg.solve(factor[..., m + 1 :, m + 1 :], factor[..., m + 1 :, m, None])
    gain = 1 + np.sum(follow**2, axis=(-1, -2))
    of_errors = logs[..., :m].sum(axis=-1) - m * np.log(assumed)
    return held, held / gain, of_errors, logs[..., m + 1 :].sum(axis=-1) + np.log(gain)
