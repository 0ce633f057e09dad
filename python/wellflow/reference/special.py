"""Special functions and Laplace inversion, by textbook methods."""

import math
from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike


def e1(u: ArrayLike) -> np.ndarray:
    """The exponential integral: its power series up to 2, then its continued fraction."""
    u = np.asarray(u, dtype=float)
    small, large = np.minimum(u, 2.0), np.maximum(u, 2.0)
    series, term = -np.euler_gamma - np.log(small), -np.ones_like(u)
    for k in range(1, 27):
        term = -term * small / k
        series = series + term / k
    fraction = np.zeros_like(u)
    for k in range(60, 0, -1):
        fraction = k / (1 + k / (large + fraction))
    return np.where(u <= 2, series, np.exp(-large) / (large + fraction))


def bessel_k_scaled(order: float, z: np.ndarray) -> np.ndarray:
    """exp(z) K(z), the integral of exp(-z (cosh s - 1)) cosh(order s), for |arg z| <= 45 deg."""
    end = np.arccosh(1 + 45 / z.real)
    intervals = max(40, math.ceil(end.max() / 0.12))
    total = np.full(z.shape, 0.5 + 0j)
    for k in range(1, intervals + 1):
        s = end * k / intervals
        total += np.exp(-2 * z * np.sinh(s / 2) ** 2) * np.cosh(order * s)
    return total * end / intervals


def bessel_i_scaled(order: int, z: np.ndarray) -> np.ndarray:
    """exp(-z) I(z), the mean of exp(z (cos s - 1)) cos(order s), for |arg z| <= 45 degrees."""
    end = np.arccos(np.maximum(1 - 45 / z.real, -1))
    s = end[..., None] * (np.arange(60) + 0.5) / 60
    return (
        (np.exp(-2 * z[..., None] * np.sin(s / 2) ** 2) * np.cos(order * s)).mean(-1) * end / np.pi
    )


def step_response(transform: Callable[[np.ndarray], np.ndarray], t: ArrayLike) -> np.ndarray:
    """Invert transform(p) / p by Euler summation on Bromwich's line (Abate and Whitt, 2006).

    The result is zero until t = 0, and good to about 1e-10 of its scale.
    """
    t = np.asarray(t, dtype=float)
    half = 17
    kept = np.cumsum([math.comb(half, k) for k in range(half)])[::-1] / 2**half
    weights = np.concatenate([[0.5], np.ones(half), kept]) * (-1.0) ** np.arange(2 * half + 1)
    nodes = half * math.log(10) / 3 + 1j * np.pi * np.arange(2 * half + 1)
    safe = np.where(t > 0, t, 1.0)
    total = sum(
        weight * (transform(node / safe) / node).real
        for node, weight in zip(nodes, weights, strict=True)
    )
    return np.where(t > 0, 10 ** (half / 3) * total, 0.0)
