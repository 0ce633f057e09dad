"""Tabulate W for every aquifer with mpmath alone, for tests/models/aquifers/test_accuracy.py.

usage: python tools/tabulate_with_mpmath.py > tests/models/aquifers/data/mpmath.csv

It takes some ten minutes.

T = S = r = 1, so that t = 1 / (4 u) and W = 4 pi s / Q. The times span twelve decades.
"""

import functools
import itertools

import mpmath as mp

TIMES = [0.02 * 10**decade for decade in range(13)]


def talbot(transform, t):
    mp.mp.dps = 15
    return mp.invertlaplace(lambda p: 2 * transform(p) / p, t, method="talbot", degree=24)


def leaky(r_over_b, t):
    """Hantush and Jacob's own integral, in ln y."""
    mp.mp.dps = 20
    start = mp.log(1 / (4 * t))
    return mp.quad(
        lambda x: mp.exp(-mp.exp(x) - r_over_b**2 / 4 * mp.exp(-x)), mp.linspace(start, 5, 40)
    )


def delayed_yield(r_over_d, ratio, t):
    alpha = mp.mpf(r_over_d) ** 2 / ratio
    return talbot(lambda p: mp.besselk(0, mp.sqrt(p + ratio * p * alpha / (p + alpha))), t)


def aquitard(top, conductivity, storage, height, t):
    """The aquitard is 1 thick. A water table has Sy = 300 and a delay index of 1000."""

    def transform(p):
        k = mp.sqrt(p * storage / conductivity)
        drainage = 300 * p / (1 + 1000 * p) / (conductivity * k)
        even, odd = {"sealed": (1, 0), "fixed": (0, 1), "water_table": (1, drainage)}[top]

        def shape(z):
            return even * mp.cosh(k * (1 - z)) + odd * mp.sinh(k * (1 - z))

        leakage = conductivity * k * (even * mp.sinh(k) + odd * mp.cosh(k)) / shape(0)
        return mp.besselk(0, mp.sqrt(p + leakage)) * shape(height) / shape(0)

    return talbot(transform, t)


@functools.cache
def cosh_tenths(k):
    return mp.cosh(mp.mpf(k) / 10)


def real_k0(z):
    """The trapezoidal rule on exp(-z cosh s), good to 1e-40, and far quicker than mp.besselk."""
    count = int(10 * mp.acosh(1 + 95 / z)) + 1
    return (mp.fsum(mp.exp(-z * cosh_tenths(k)) for k in range(count)) - mp.exp(-z) / 2) / 10


@functools.cache
def neuman_terms(beta, ratio, p):
    """The roots of e tan e = gamma, each with its term of Moench's series."""
    gamma = ratio * p / beta
    terms = []
    for n in range(int(7 / beta**0.5) + 2):
        root = mp.sqrt(gamma / (1 + 4 * gamma / mp.pi**2)) if n == 0 else (n + 0.25) * mp.pi
        for _ in range(9):
            root -= (root - n * mp.pi - mp.atan(gamma / root)) / (1 + gamma / (root**2 + gamma**2))
        weight = 2 * mp.sin(root) / (root + mp.sin(root) * mp.cos(root))
        terms.append((root, weight * real_k0(mp.sqrt(p + beta * root**2))))
    return terms


def unconfined(beta, ratio, depth, t):
    """Stehfest's method keeps p, and so the roots, real."""

    def transform(p):
        return sum(
            2 * term / p * (mp.sinc(root) if depth == "mean" else mp.cos(root * (1 - depth)))
            for root, term in neuman_terms(beta, ratio, p)
        )

    mp.mp.dps = 15
    return mp.invertlaplace(transform, t, method="stehfest", degree=28)


CASES = {
    leaky: [[1e-5, 1e-3, 0.05, 0.5, 3, 10]],
    delayed_yield: [[1e-3, 0.1, 3], [0.03, 30, 1e5]],
    aquitard: [["sealed", "fixed", "water_table"], [1e-7, 1e-3, 5], [0.01, 100], [0, 0.6]],
    unconfined: [[1e-3, 0.1, 7], [3, 1e4], ["mean", 0, 0.4]],
}

if __name__ == "__main__":
    print("model,parameters,t,w")
    for model, ranges in CASES.items():
        for *parameters, t in itertools.product(*ranges, TIMES):
            w = float(model(*parameters, t))
            print(f"{model.__name__},{' '.join(map(str, parameters))},{t!r},{w:.13g}", flush=True)
