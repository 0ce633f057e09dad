"""The dimensionless well functions, W = 4 pi T s / Q, with u = r^2 S / (4 T t).

Theis's and Hantush and Jacob's are evaluated directly. Each of the others is an aquifer of unit
transmissivity and storativity, so it shares that aquifer's accuracy.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import TYPE_CHECKING, overload

import numpy as np

from wellflow import _checks, _core
from wellflow._checks import Array
from wellflow.errors import InputError
from wellflow.models.aquifers import (
    Aquifer,
    AquiferAquitard,
    Aquitard,
    Confined,
    DelayedYield,
    Unconfined,
)
from wellflow.models.forward.line_sources import NUMBERS
from wellflow.models.schedule import Schedule

if TYPE_CHECKING:
    from numpy.typing import ArrayLike

_VALUES_PER_CALL = 10_000_000
# Beyond u = 700, W is below the range of normal numbers, for every aquifer.
_LARGEST_U = 700.0
# The core inverts times from 1e-270 to 1e270, and an aquitard must outlast them.
_LONGEST_TIME, _THICK = 1e250, 1e140
_compiled = _core.fortran.well_functions


@overload
def theis(u: float) -> float: ...
@overload
def theis(u: ArrayLike) -> Array: ...
def theis(u: ArrayLike) -> Array | float:
    """Theis's well function W(u) for a confined aquifer (1935): the exponential integral E1.

    Args:
        u: ``r^2 S / (4 T t)``. W is infinite at 0, and zero beyond 700.

    Returns:
        ``4 pi T s / Q``, in the shape of ``u``.

    Examples:
        >>> wf.theis([0.01, 1]).round(3)
        array([4.038, 0.219])
    """
    if type(u) in NUMBERS and 0 <= u < 1e300:  # type: ignore[operator]
        return np.float64(_compiled.theis_of_one(u))
    values = _checks.numbers("u", u)
    w, invalid = _in_pieces(_compiled.theis, values)
    if invalid:
        _checks.array("u", values, "non-negative", infinite=True)
    return w


@overload
def hantush_jacob(u: float, r_over_b: float) -> float: ...
@overload
def hantush_jacob(u: ArrayLike, r_over_b: ArrayLike) -> Array: ...
def hantush_jacob(u: ArrayLike, r_over_b: ArrayLike) -> Array | float:
    """Hantush and Jacob's well function W(u, r/B) for a leaky aquifer (1955).

    Args:
        u: ``r^2 S / (4 T t)``. At 0, W is the steady ``2 K0(r/B)``.
        r_over_b: The distance over the leakage factor, ``B = sqrt(T resistance)``.

    Returns:
        ``4 pi T s / Q``, in the broadcast shape of the arguments.

    Examples:
        >>> wf.hantush_jacob([0.01, 1], 0.1).round(3)
        array([3.815, 0.219])
    """
    single = type(u) in NUMBERS and type(r_over_b) in NUMBERS
    if single and 0 <= u < 1e300 and 0 <= r_over_b < 1e300:  # type: ignore[operator]
        return np.float64(_compiled.hantush_of_one(u, r_over_b))
    u, r_over_b = _checks.aligned(u=u, r_over_b=r_over_b)
    first, second = _checks.numbers("u", u), _checks.numbers("r_over_b", r_over_b)
    pair = first, second
    if not second.ndim:
        pair = first, np.full(first.shape, second)
    elif first.shape != second.shape:
        shape = _checks.broadcast_shape(u=first, r_over_b=second)
        pair = np.broadcast_to(first, shape), np.broadcast_to(second, shape)
    w, invalid = _in_pieces(_compiled.hantush_jacob, *pair)
    if invalid:
        _checks.array("u", first, "non-negative", infinite=True)
        _checks.array("r_over_b", second, "non-negative")
    return w


def _in_pieces(function: Callable[..., int], *arguments: Array) -> tuple[Array, int]:
    """W from the core, which Ctrl-C can interrupt between pieces, and how many were invalid."""
    w = np.empty(arguments[0].shape)
    flat, threads = [values.ravel() for values in (*arguments, w)], _core.get_threads()
    invalid = 0
    for first in range(0, w.size, _VALUES_PER_CALL):
        *given, result = (values[first : first + _VALUES_PER_CALL] for values in flat)
        invalid += function(*given, threads, result)
    return w[()], invalid


@overload
def hantush(u: float, beta: float) -> float: ...
@overload
def hantush(u: ArrayLike, beta: ArrayLike) -> Array: ...
def hantush(u: ArrayLike, beta: ArrayLike) -> Array | float:
    """Hantush's well function H(u, beta) under a thick aquitard with storage (1960).

    Args:
        u: ``r^2 S / (4 T t)``, with the elastic storativity.
        beta: ``r sqrt(K' Ss' / (T S)) / 4``, where K' and Ss' are the aquitard's.

    Returns:
        ``4 pi T s / Q``, in the broadcast shape of the arguments.

    Examples:
        >>> wf.hantush([0.01, 1], 0.1).round(3)
        array([2.844, 0.176])
    """
    u, beta = _checks.aligned(u=u, beta=beta)
    thick = AquiferAquitard(1.0, 1.0, Aquitard(1.0, 1.0, _THICK))
    return _evaluate(lambda _: thick, u, "beta", 4 * _checks.array("beta", beta, "non-negative"))


@overload
def boulton(u: float, r_over_d: float, eta: float) -> float: ...
@overload
def boulton(u: ArrayLike, r_over_d: ArrayLike, eta: ArrayLike) -> Array: ...
def boulton(u: ArrayLike, r_over_d: ArrayLike, eta: ArrayLike) -> Array | float:
    """Boulton's well function W(u, r/D, eta) for delayed yield (1963).

    Args:
        u: ``r^2 S / (4 T t)``, with the elastic storativity.
        r_over_d: The distance over ``D = sqrt(T delay_index / Sy)``.
        eta: ``1 + Sy / S``. If it is infinite, the result is the early curve alone.

    Returns:
        ``4 pi T s / Q``, in the broadcast shape of the arguments.

    Examples:
        >>> wf.boulton([0.01, 1], 0.1, 100).round(3)
        array([3.815, 0.219])
    """
    u, r_over_d, eta = _checks.aligned(u=u, r_over_d=r_over_d, eta=eta)
    etas = _checks.array("eta", eta, infinite=True)
    if etas.size and etas.min() < 1:
        raise InputError(f"eta must be at least 1, as it is 1 + Sy / S; got {etas.min():g}")

    r = _checks.array("r_over_d", r_over_d, "non-negative")
    u, early = _checks.numbers("u", u), etas == np.inf
    _checks.broadcast_shape(u=u, r_over_d=r, eta=etas)
    distance, ratios = np.where(early, 0.0, r), np.where(early, 0.0, etas - 1)
    w = _evaluate(
        lambda ratio: DelayedYield(1.0, 1.0, ratio, ratio), u, "r_over_d", distance, ratios
    )
    return np.where(early, hantush_jacob(u, r), w)[()] if early.any() else w


@overload
def neuman(u: float, beta: float, sigma: float, *, depth: float | None = None) -> float: ...
@overload
def neuman(
    u: ArrayLike, beta: ArrayLike, sigma: ArrayLike, *, depth: float | None = None
) -> Array: ...
def neuman(
    u: ArrayLike, beta: ArrayLike, sigma: ArrayLike, *, depth: float | None = None
) -> Array | float:
    """Neuman's well function W(u, beta, sigma) for an unconfined aquifer (1972).

    Args:
        u: ``r^2 S / (4 T t)``, with the elastic storativity.
        beta: ``(r / b)^2 Kv / Kh``, where b is the saturated thickness.
        sigma: ``S / Sy``.
        depth: Of a piezometer below the water table, as a fraction of b. By default the result
            is the mean over the thickness.

    Returns:
        ``4 pi T s / Q``, in the broadcast shape of the arguments.

    Examples:
        >>> wf.neuman([0.01, 1], 0.1, 0.01).round(3)
        array([1.616, 0.188])
    """
    u, beta, sigma = _checks.aligned(u=u, beta=beta, sigma=sigma)
    r = np.sqrt(_checks.array("beta", beta, "positive"))
    sigmas = _checks.array("sigma", sigma, "positive")
    return _evaluate(lambda s: Unconfined(1.0, 1.0, 1 / s, 1.0, 1.0), u, "beta", r, sigmas, depth)


def boulton_term(x: ArrayLike, alpha_t: ArrayLike, eta: ArrayLike) -> Array:
    """The bracket in Boulton's integral, which Table 3.1 of the delayed-yield text lists."""
    columns = np.broadcast_arrays(x, alpha_t, eta)
    term = _compiled.boulton_term(*(np.ravel(column) for column in columns))
    return term.reshape(columns[0].shape)


def _evaluate(
    aquifer: Callable[[float], Aquifer],
    u: ArrayLike,
    name: str,
    r: Array,
    ratio: Array | None = None,
    depth: float | None = None,
) -> Array:
    """W in the aquifer for each storage ratio, at distance r. At r = 0 it is Theis's."""
    u = _checks.array("u", u, "non-negative", infinite=True)
    ratio = np.zeros(()) if ratio is None else ratio
    _checks.broadcast_shape(**{"u": u, name: r, "the storage ratio": ratio})
    u, r, ratio = np.broadcast_arrays(u, r, ratio)
    w = np.array(theis(u))
    inverted = np.flatnonzero((r > 0) & (u <= _LARGEST_U))
    inverted = inverted[np.argsort(ratio.flat[inverted], kind="stable")]
    ratios, firsts = np.unique(ratio.flat[inverted], return_index=True)
    for value, chosen in zip(ratios.tolist(), np.split(inverted, firsts[1:]), strict=False):
        model, distances, early = aquifer(value), r.flat[chosen], u.flat[chosen]
        started = early > 0
        distances, early = distances[started], early[started]
        with np.errstate(over="ignore"):
            times = distances**2 / (4 * early)
        if np.any((times > _LONGEST_TIME) | (times < 1 / _LONGEST_TIME)):
            raise InputError(f"u and {name} are too far apart in size; for a limit, give zero")
        w.flat[chosen[started]] = model.drawdown(
            distances, times, 4 * np.pi, depth=depth, thinning=False
        )
    return w[()]


def superposed_log(t: Array, schedule: Schedule) -> Array:
    """The sum, over the changes of rate so far, of each times log10 of the time since it.

    It is Theis's drawdown so near the well that W is its logarithm, and so has a linear cost.
    """
    lags = t - schedule.times[np.maximum(np.searchsorted(schedule.times, t) - 1, 0)]
    r = 1e-7 * math.sqrt(lags.min(initial=1.0, where=lags > 0))
    logs = 4 * math.pi * Confined(1.0, 1.0).drawdown(r, t, schedule)
    return (logs - schedule.rate_at(t) * (math.log(4 / r**2) - np.euler_gamma)) / math.log(10)
