"""The likelihood of a test's residuals, under each hypothesis about its errors and flaws.

Errors are taken as white noise plus a part that fades exponentially along each well's record: with
time, with its logarithm, or from one reading to the next. How fast it fades and how large it is
are ill determined by one test, so every choice on a grid is a hypothesis, and so is white noise
alone. The errors' variance, which has Jeffreys's prior, and the flaws are integrated out.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from wellflow import _core
from wellflow._checks import Array, Indices
from wellflow._pickles import released_names
from wellflow.pumptest.fitting.averaging import Bins
from wellflow.pumptest.fitting.flaws import Effects

__getattr__ = released_names(__name__)

_WHITES = np.array([0.04, 0.4, 3.0])  # over the fading variance, in a typical value
_WHITE_ALONE = 0.8  # its chance, before the residuals are seen
#: No aquifer model is right to better than this share of the readings, however exact they are.
MODEL_ERROR = 2e-4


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
