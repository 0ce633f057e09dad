"""The aquifers, each as the Laplace transform of its response to a unit impulse.

A transform is a function of (p, r, radius), where a radius of zero is a line source.
"""

import math
from collections.abc import Callable, Sequence

import numpy as np
from numpy.typing import ArrayLike

from wellflow.reference.special import bessel_i_scaled, bessel_k_scaled, step_response

Transform = Callable[[np.ndarray, np.ndarray, float], np.ndarray]
#: The depths of a screen's top and bottom.
Span = tuple[float, float]


def drawdown(
    aquifer: Transform,
    r: ArrayLike,
    t: ArrayLike,
    times: ArrayLike = (0.0,),
    rates: ArrayLike = (1.0,),
) -> np.ndarray:
    """The drawdown around a line source whose ``rates`` start at ``times``."""
    distances = np.asarray(r, dtype=float)
    return scheduled(lambda p: aquifer(p, distances, 0.0), t, times, rates)


def scheduled(
    transform: Callable[[np.ndarray], np.ndarray], t: ArrayLike, times: ArrayLike, rates: ArrayLike
) -> np.ndarray:
    """Superpose one step response for each change of rate."""
    switches = zip(np.asarray(times), np.diff(rates, prepend=0.0), strict=True)
    steps = [change * step_response(transform, np.subtract(t, start)) for start, change in switches]
    return np.sum(steps, axis=0)


def _radial(q: np.ndarray, r: np.ndarray, radius: float) -> np.ndarray:
    """The solution of s'' + s'/r = q^2 s that carries a flux of 2 pi into the well."""
    shape = bessel_k_scaled(0, np.asarray(q * r)) * np.exp(-q * (r - radius))
    return shape / (q * radius * bessel_k_scaled(1, np.asarray(q * radius))) if radius else shape


def _tanh(z: np.ndarray) -> np.ndarray:
    """For Re z > 0. It is 1 beyond 40, and Windows overflows on the way there."""
    return np.tanh(np.where(z.real > 40, 40, z))


def _horizontal(transmissivity: float, release: Callable[[np.ndarray], np.ndarray]) -> Transform:
    def transform(p: np.ndarray, r: np.ndarray, radius: float) -> np.ndarray:
        q = np.sqrt(release(p) / transmissivity)
        return _radial(q, r, radius) / (2 * np.pi * transmissivity)

    return transform


def confined(transmissivity: float, storativity: float) -> Transform:
    """Theis."""
    return _horizontal(transmissivity, lambda p: storativity * p)


def leaky(transmissivity: float, storativity: float, resistance: float) -> Transform:
    """Hantush and Jacob."""
    return _horizontal(transmissivity, lambda p: storativity * p + 1 / resistance)


def delayed_yield(
    transmissivity: float, storativity: float, specific_yield: float, delay_index: float
) -> Transform:
    """Boulton."""
    alpha = 1 / delay_index
    return _horizontal(
        transmissivity, lambda p: storativity * p + specific_yield * p * alpha / (p + alpha)
    )


def double_porosity(
    transmissivity: float,
    storativity: float,
    matrix_storativity: float,
    delay_index: float,
    blocks: str = "lumped",
    fracture_skin: float = 0.0,
) -> Transform:
    """Warren and Root's blocks, or Moench's slabs and spheres, by the gradient at their surface."""

    def from_blocks(p: np.ndarray) -> np.ndarray:
        if blocks == "lumped":
            return p / (1 + delay_index * p)
        m = np.sqrt(delay_index * p)
        gradient, area = (m * _tanh(m), 1) if blocks == "slabs" else (m / _tanh(m) - 1, 3)
        return area * gradient / (1 + fracture_skin * gradient) / delay_index

    return _horizontal(
        transmissivity, lambda p: storativity * p + matrix_storativity * from_blocks(p)
    )


def aquifer_aquitard(
    transmissivity: float,
    storativity: float,
    conductivity: float,
    specific_storage: float,
    thickness: float,
    top: str | tuple[float, float],
    height: float = 0.0,
) -> Transform:
    """Report 126. A water-table ``top`` is (specific yield, delay index).

    Drawdown in the aquitard is a wave that decays upwards, plus its reflection from the top.
    """

    def waves(p: np.ndarray, z: float) -> tuple[np.ndarray, np.ndarray]:
        """The drawdown at height z and the downward flux there, for unit drawdown at the base."""
        rate = np.sqrt(p * specific_storage / conductivity)
        if isinstance(top, str):
            reflection = np.full_like(p, {"sealed": 1.0, "fixed": -1.0}[top])
        else:
            drainage = top[0] * p / (1 + top[1] * p)
            reflection = (conductivity * rate - drainage) / (conductivity * rate + drainage)
        up, down = np.exp(-rate * z), reflection * np.exp(-rate * (2 * thickness - z))
        base = 1 + reflection * np.exp(-2 * rate * thickness)
        return (up + down) / base, conductivity * rate * (up - down) / base

    in_aquifer = _horizontal(transmissivity, lambda p: storativity * p + waves(p, 0.0)[1])
    return lambda p, r, radius: in_aquifer(p, r, radius) * waves(p, height)[0]


def unconfined(
    transmissivity: float,
    storativity: float,
    specific_yield: float,
    thickness: float,
    anisotropy: float,
    depth: float | Span | None = None,
    screen: Span | None = None,
    delays: Sequence[float] = (0.0,),
) -> Transform:
    """Neuman, as Moench's (1995, 1997) series over the roots of e tan(e) = gamma.

    The well has a ``screen``, and is read at a ``depth`` or between two.
    """
    vertical = anisotropy / thickness**2

    def transform(p: np.ndarray, r: np.ndarray, radius: float) -> np.ndarray:
        n = _orders(p, r, radius, vertical)
        drainage = np.mean([specific_yield * p / (1 + delay * p) for delay in delays], axis=0)
        root = _roots(drainage / (transmissivity * vertical), n)
        shapes = _mean_cosine(root, screen, thickness) * _mean_cosine(root, depth, thickness)
        weight = 2 * root / (root + np.sin(root) * np.cos(root)) * shapes
        q = np.sqrt(storativity * p / transmissivity + vertical * root**2)
        return (weight * _radial(q, r, radius)).sum(axis=0) / (2 * np.pi * transmissivity)

    return transform


def screened(
    transmissivity: float,
    storativity: float,
    thickness: float,
    anisotropy: float,
    depth: float | Span,
    screen: Span,
    resistance: float = math.inf,
) -> Transform:
    """Hantush's (1961, 1964) Fourier series, for a partial screen under a seal or with leakage."""
    vertical = anisotropy / thickness**2

    def transform(p: np.ndarray, r: np.ndarray, radius: float) -> np.ndarray:
        root = np.pi * _orders(p, r, radius, vertical)
        shapes = _mean_cosine(root, screen, thickness) * _mean_cosine(root, depth, thickness)
        q = np.sqrt((storativity * p + 1 / resistance) / transmissivity + vertical * root**2)
        terms = np.where(root, 2, 1) * shapes * _radial(q, r, radius)
        return terms.sum(axis=0) / (2 * np.pi * transmissivity)

    return transform


def _orders(p: np.ndarray, r: np.ndarray, radius: float, vertical: float) -> np.ndarray:
    """0, 1, 2 ... along a new first axis, as far as the modes are felt."""
    gap = max(np.min(r) - radius, 1e-9) * math.sqrt(vertical)
    terms = min(math.ceil(10 / gap) + 1, 2000)  # each is exp(-pi gap) of the one before
    return np.arange(terms).reshape((-1,) + (1,) * np.broadcast(p, r).ndim)


def _mean_cosine(root: np.ndarray, span: float | Span | None, thickness: float) -> np.ndarray:
    """Of cos(root (1 - depth / thickness)): at a depth, between two, or over the aquifer."""
    top, bottom = np.broadcast_to((0.0, thickness) if span is None else span, 2) / thickness
    return np.cos(root * (1 - (top + bottom) / 2)) * np.sinc(root * (bottom - top) / (2 * np.pi))


def fractional_flow(
    transmissivity: float, storativity: float, dimension: float, thickness: float
) -> Transform:
    """Barker's (1988) solution, for a source with a radius or without."""
    order, sphere = 1 - dimension / 2, 2 * math.pi ** (dimension / 2) / math.gamma(dimension / 2)
    conductance = transmissivity * thickness ** (2 - dimension) * sphere

    def transform(p: np.ndarray, r: np.ndarray, radius: float) -> np.ndarray:
        q = np.sqrt(storativity * p / transmissivity)
        shape = r**order * bessel_k_scaled(order, np.asarray(q * r)) * np.exp(-q * (r - radius))
        if not radius:
            return shape * (2 / q) ** order / (conductance * math.gamma(1 - order))
        slope = q * radius**order * bessel_k_scaled(order - 1, np.asarray(q * radius))
        return shape / (conductance * radius ** (dimension - 1) * slope)

    return transform


def composite(inner: tuple[float, float], outer: tuple[float, float], rim: float) -> Transform:
    """Two confined aquifers, each (T, S), matched in drawdown and in flow at the rim."""

    def transform(p: np.ndarray, r: np.ndarray, radius: float) -> np.ndarray:
        q, beyond = (np.sqrt(s * p / t) for t, s in (inner, outer))

        def k(order: int, x: np.ndarray | float) -> np.ndarray:
            return bessel_k_scaled(order, np.asarray(q * x)) * np.exp(-q * x)

        def i(order: int, x: np.ndarray | float) -> np.ndarray:
            return bessel_i_scaled(order, np.asarray(q * x)) * np.exp(q * (x - rim))

        k0, k1 = (bessel_k_scaled(order, np.asarray(beyond * rim)) for order in (0, 1))
        ratio = outer[0] * beyond * k1 / (inner[0] * q * k0)
        echo = (k(1, rim) - ratio * k(0, rim)) / (i(1, rim) + ratio * i(0, rim))
        flow = q * radius * (k(1, radius) - echo * i(1, radius)) if radius else 1.0
        within, without = np.minimum(r, rim), np.maximum(r, rim)
        onward = bessel_k_scaled(0, beyond * without) * np.exp(-beyond * (without - rim)) / k0
        return (k(0, within) + echo * i(0, within)) * onward / (2 * np.pi * inner[0] * flow)

    return transform


def layered(
    aquifers: Sequence[tuple[float, float]],
    aquitards: Sequence[tuple[float, float]],
    source: int,
    seen: int,
) -> Transform:
    """Hemker and Maas (1987), by a general eigenproblem.

    Each aquifer is (T, S). The aquitards, each (resistance, storativity), lie above them all and
    under the last, between fixed heads; an infinite resistance seals.
    """
    t, s = np.array(aquifers).T
    c, stored = np.array(aquitards).T

    def transform(p: np.ndarray, r: np.ndarray, radius: float) -> np.ndarray:
        p, r = np.broadcast_arrays(p, r)
        p = p.astype(complex)
        z = np.sqrt(p[..., None] * np.where(c < math.inf, c, 1.0) * np.maximum(stored, 1e-200))
        own, across = z / _tanh(z) * (1 / c), -2 * z * np.exp(-z) / np.expm1(-2 * z) * (1 / c)
        matrix, k = np.zeros((*p.shape, t.size, t.size), complex), np.arange(t.size)
        matrix[..., k, k] = s * p[..., None] + own[..., :-1] + own[..., 1:]
        matrix[..., k[1:], k[:-1]] = matrix[..., k[:-1], k[1:]] = -across[..., 1:-1]
        squares, vectors = np.linalg.eig(matrix / t[:, None])
        weights = vectors[..., seen, :] * np.linalg.inv(vectors)[..., source]
        modes = _radial(np.sqrt(squares), r[..., None], radius)
        return (weights * modes).sum(axis=-1) / (2 * np.pi * t[source])

    return transform


def _roots(gamma: np.ndarray, n: np.ndarray) -> np.ndarray:
    """Newton's method on e = n pi + arctan(gamma / e), for Re gamma > 0."""
    first = np.sqrt(gamma / (1 + gamma * 4 / np.pi**2))
    root = np.where(n == 0, first, (n + 0.25) * np.pi)
    for _ in range(30):
        residual = root - n * np.pi - np.arctan(gamma / root)
        root = root - residual / (1 + gamma / (root**2 + gamma**2))
    return root


def boulton_term(x: ArrayLike, alpha_t: ArrayLike, eta: ArrayLike) -> np.ndarray:
    """The bracket in Boulton's integral, equation 2.3 of the delayed-yield text."""
    x, alpha_t, eta = np.asarray(x), np.asarray(alpha_t), np.asarray(eta)
    mu_1 = alpha_t * eta * (1 + x**2) / 2
    mu_2 = alpha_t * np.sqrt(eta**2 * (1 + x**2) ** 2 - 4 * eta * x**2) / 2
    slow, fast = np.exp(mu_2 - mu_1), np.exp(-mu_2 - mu_1)
    return 1 - (slow + fast) / 2 - alpha_t * eta * (1 - x**2) / (2 * mu_2) * (slow - fast) / 2
