"""The likelihood of a test's residuals, under each hypothesis about its errors and flaws.

Errors are taken as white noise plus a part that fades exponentially along each well's record: with
time, with its logarithm, or from one reading to the next. How fast it fades and how large it is
cannot be told well from one test, so every choice on a grid is a hypothesis, and so is white noise
alone. The errors' variance, which has Jeffreys's prior, and the flaws are integrated out.

A record is first averaged into a hundred values or so, whose spans depend on the length of the test
and not on how often it was read.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from wellflow import _core
from wellflow._checks import Array, Indices
from wellflow._pickles import released_names
from wellflow.pumptest.fitting.averaging import counts_of
from wellflow.pumptest.fitting.flaws import Effects
from wellflow.pumptest.observation import Observation, changed, joined
from wellflow.pumptest.pumping import since_switch

__getattr__ = released_names(__name__)

_SPAN = 0.2  # the most ln t, since a change of rate, over which readings are averaged
_PARTS = 60  # and the fewest parts that a long record has

_WHITES = np.array([0.04, 0.4, 3.0])  # over the fading variance, in a typical value
_LENGTHS = np.linspace(0, 1, 8)[:, None]  # from the shortest to half a record, in the logarithm
_SHORTEST = 0.2  # in typical gaps between values
_WHITE_ALONE = 0.8  # its chance, before the residuals are seen
#: No model of the ground holds to better than this share of the readings, however exact they are.
MODEL_ERROR = 2e-4


class Bins(NamedTuple):
    """How a test's readings are averaged. It serves every model that is fitted to them."""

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
        counts = np.concatenate([counts_of(well) for well in wells])
        owner = np.repeat(range(len(sizes)), sizes)
        begins = np.ones(t.size, bool)
        if max(sizes) > _PARTS:
            step, elapsed = since_switch(t, switches)
            span = _SPAN * max(1.0, switches.size / 8)
            share = np.cumsum(counts) / np.bincount(owner, counts)[owner]
            # The offsets keep round times and counts off the edges, where rounding would decide.
            parts, spans = (share * _PARTS + 0.318) // 1, np.log(elapsed / elapsed.max()) // span
            begins[1:] = np.any(np.diff([owner, step, spans, parts]), axis=0)
        edges = np.flatnonzero(begins)
        ends = np.append(edges[1:], t.size) - 1
        total, held = np.add.reduceat(counts, edges), np.add.reduceat(weight, edges)
        shares = weight / held[np.cumsum(begins) - 1]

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
        return cls(edges, shares, held / total, total, owner, first + apart, last + apart, lengths)

    def means(self, readings: Array) -> Array:
        """The values, from one number for each reading."""
        return np.add.reduceat(readings * self.shares, self.edges)

    def averaged(self, wells: Sequence[Observation]) -> list[Observation]:
        """The same wells, read once at the mean time of each value."""
        t, drawdown = joined(wells, "t"), joined(wells, "drawdown")
        # Rounding must not carry a mean across a change of rate.
        t = np.clip(self.means(t), t[self.edges], t[np.append(self.edges[1:], 0) - 1])
        drawdown, own = self.means(drawdown), self.wells == np.c_[: len(wells)]
        return [
            changed(well, t=t[rows], drawdown=drawdown[rows], weight=self.weights[rows])
            for well, rows in zip(wells, own, strict=True)
        ]


class Table(NamedTuple):
    """By (covariance, hypothesis about the flaws), for a model that is linear in its parameters."""

    log_evidence: Array  #: with the hypotheses' own chances
    log_priors: Array  #: those chances, and the covariance's determinant
    variances: Array
    power: float  #: to which the likelihood is raised

    def chances(self) -> Array:
        """Of each, once the readings are seen."""
        odds = np.exp(self.log_evidence - self.log_evidence.max())
        return np.asarray(odds / odds.sum())


class Likelihood:
    """For a test's ``readings``, with each well's scatter as some ``residuals`` show it."""

    def __init__(self, bins: Bins, readings: Array, residuals: Array, effects: Effects) -> None:
        self.effects = effects
        whites = _WHITES * np.sort(bins.counts)[bins.counts.size // 2]
        record = bins.first.T, bins.last.T, bins.counts, bins.lengths, whites
        count = 1 + bins.lengths.size * whites.size
        self._factors = _core.fortran.statistics.factors_of(*record, count)
        self._scale = np.sqrt(bins.weights)
        self.least = MODEL_ERROR**2 * float((readings * self._scale) ** 2 @ bins.counts)
        self._scale = self._scale / _scatter(bins, residuals * self._scale, self.least)

    def table(
        self, residuals: Array, slopes: Array, power: float, some: Indices | slice = slice(None)
    ) -> Table:
        """``slopes`` are by coordinates whose prior is the standard normal one about the point.

        The likelihood is raised to a ``power``. Only ``some`` hypotheses about flaws may be wanted.
        """
        statistics, (n, k), sizes = _core.fortran.statistics, slopes.shape, self.effects.sizes[some]
        columns = np.column_stack([self.effects.columns, slopes, residuals]) * self._scale[:, None]
        products, log_determinants = statistics.weigh(self._factors, columns.T)
        priors = np.full(len(products), (1 - _WHITE_ALONE) / (len(products) - 1))
        priors[0] = _WHITE_ALONE
        if products[0, -1, -1] < self.least or n <= k + 3:
            # Computed readings, or a handful, can show nothing but white noise.
            products, log_determinants, priors = products[:1], log_determinants[:1], priors[:1]
        sizes = np.hstack([sizes, np.ones((len(sizes), k))])
        variances, squares, volumes, status = statistics.integrate(
            products, sizes.T, power * max(n - k, 1), self.least
        )
        _core.raise_for(status, "weighing the residuals")
        of_covariances = np.log(priors) - power * log_determinants / 2
        log_priors = of_covariances[:, None] + self.effects.log_chances[some]
        evidence = log_priors - volumes / 2 - power * n / 2 * np.log(squares)
        return Table(evidence, log_priors, variances, power)

    def likeliest(self, table: Table) -> Hypotheses:
        """The one cell of a table that has the best chance."""
        return Hypotheses(self, table, np.array([table.log_evidence.argmax()]))

    def whitened(self, covariances: Indices, rows: Array) -> Array:
        """Rows of values, by (covariance, ..., value), as independent errors."""
        flat = (rows * self._scale).reshape(-1, self._scale.size)
        if not flat.size:
            return rows
        each = np.repeat(covariances, len(flat) // len(covariances))
        return _core.fortran.statistics.whiten(self._factors, each, flat.T).T.reshape(rows.shape)


class Hypotheses:
    """Some cells of a table. Each takes its own rows of residuals, by (cell, row, value)."""

    def __init__(self, likelihood: Likelihood, table: Table, cells: Indices) -> None:
        self._likelihood, self._power, effects = likelihood, table.power, likelihood.effects
        self.covariances, flaws = np.unravel_index(cells, table.variances.shape)
        self.variances = table.variances.ravel()[cells]
        self._sizes = effects.sizes[flaws] / np.sqrt(self.variances)[:, None]
        rows = likelihood.whitened(self.covariances, self._sizes[:, :, None] * effects.columns.T)
        self._factor = np.linalg.cholesky(rows @ rows.swapaxes(1, 2) + np.eye(rows.shape[1]))
        self._absorbed = np.linalg.inv(self._factor) @ rows
        volumes = np.log(self._factor.diagonal(axis1=1, axis2=2)).sum(axis=1)
        self._log_priors = table.log_priors.ravel()[cells] - volumes

    def products(self, rows: Array) -> Array:
        """The rows' products with one another, less what the flaws could take up."""
        rows = self._likelihood.whitened(self.covariances, rows)
        taken = rows @ self._absorbed.swapaxes(1, 2)
        return np.asarray(rows @ rows.swapaxes(1, 2) - taken @ taken.swapaxes(1, 2))

    def log_likelihood(self, cells: Indices, residuals: Array) -> Array:
        """Of each row of residuals under one of the cells, with that cell's own chance."""
        rows = self._likelihood.whitened(self.covariances[cells], residuals)
        taken = (self._absorbed[cells] @ rows[:, :, None])[:, :, 0]
        squares = np.einsum("ij,ij->i", rows, rows) - np.einsum("ij,ij->i", taken, taken)
        squares = np.maximum(squares, 0.0) + self._likelihood.least
        found = self._log_priors[cells] - self._power * rows.shape[1] / 2 * np.log(squares)
        return np.nan_to_num(found, nan=-np.inf)

    def amounts(self, residuals: Array) -> Array:
        """How much of each flaw's column the first cell finds in the readings."""
        taken = self._absorbed[0] @ self._likelihood.whitened(self.covariances[:1], residuals)
        return np.asarray(-self._sizes[0] * np.linalg.solve(self._factor[0].T, taken))


def _scatter(bins: Bins, residuals: Array, least: float) -> Array:
    """Each value's well's scatter over that of all. A short record is drawn towards the rest."""
    steps = np.diff(residuals) ** 2 / (1 / bins.counts[1:] + 1 / bins.counts[:-1])
    wells = bins.wells[1:]
    same, count = wells == bins.wells[:-1], bins.wells[-1] + 1
    if count == 1 or not same.any():
        return np.ones(residuals.size)
    sizes = np.bincount(wells[same], minlength=count)
    squares = np.bincount(wells[same], steps[same], count) / np.maximum(sizes, 1)
    logs = np.log(squares + least / residuals.size) / 2
    logs = ((logs - logs @ sizes / sizes.sum()) * sizes / (sizes + 8))[bins.wells]
    return np.asarray(np.exp(logs - logs.mean()))
