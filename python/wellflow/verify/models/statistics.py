"""The algebra by which a fit weighs correlated errors."""

from collections.abc import Iterator

import numpy as np

from wellflow import _core
from wellflow._arrays import Array
from wellflow.reference.correlated_errors import covariance, integrated
from wellflow.verify.checks import CLOSED_FORM, TWIN, Against

_ROUNDING = 1e-11  # of matrices whose condition numbers are under 1e4
_RAISED = 1e-10  # the core raises its diagonal by 1e-11


def _weighed(first: Array, last: Array, counts: Array, white: float, columns: Array) -> list[Array]:
    statistics = _core.fortran.statistics
    factors = statistics.factors_of(first[:, None], last[:, None], counts, [[3.0]], [white], 2)
    whitened = statistics.whiten(factors, [1] * len(columns), columns.T)
    return [*(np.squeeze(each[1]) for each in statistics.weigh(factors, columns)), whitened]


def correlated_errors() -> Iterator[Against]:
    counts = np.array([1, 1, 4, 2, 30, 1, 7])
    first = np.array([0.0, 0.4, 1.0, 4.0, 5.0, 20.0, 21.0])
    last, columns = first + 0.3 * (counts - 1), np.array([np.ones(7), np.cos(first)])
    whole = covariance(first, last, counts, 3.0, 0.2)
    expected = [np.linalg.solve(each, columns.T) for each in (whole, np.linalg.cholesky(whole))]
    products, _, whitened = _weighed(first, last, 1.0 * counts, 0.2, columns)
    both = np.vstack([products, whitened])
    yield Against(TWIN, both, np.vstack([np.tril(columns @ expected[0]), expected[1]]), _ROUNDING)
    # Even readings of a first-order autoregression: its determinant, and the weight of their mean.
    t, next_one = np.arange(20.0), np.exp(-1 / 3)
    products, determinant, _ = _weighed(t, t, np.ones(20), 0.0, np.ones((1, 20)))
    closed = (20 - 18 * next_one) / (1 + next_one), 19 * np.log(1 - next_one**2)
    yield Against(CLOSED_FORM, (products, determinant), closed, _ROUNDING)


def linear_effects() -> Iterator[Against]:
    def core(products: Array, sizes: list[float], spare: float) -> Array:
        found = _core.fortran.statistics.integrate(products[None], np.c_[sizes], spare, 0.0)
        return np.ravel(found[:3])

    columns = np.cos(np.outer(np.arange(9.0), [0.2, 0.9, 0.5, 1.4]))
    twin = integrated(columns[:, [0, 2]] * [0.3, 0.7], columns[:, 3], 7.0)
    yield Against(TWIN, core(columns.T @ columns, [0.3, 0.0, 0.7], 7.0), twin, _RAISED)
    # One effect of size 0.5, whose column's square is 4 and whose product with the residuals is 2.
    variance = (10 - 2**2 / 4) / 5
    closed = variance, 10 - 1 / (1 + variance), np.log(1 + 1 / variance)
    yield Against(CLOSED_FORM, core(np.array([[4.0, 2], [2, 10]]), [0.5], 5.0), closed, _RAISED)


CASES = (correlated_errors, linear_effects)
