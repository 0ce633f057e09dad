"""Every aquifer against mpmath. tools/tabulate_with_mpmath.py made the stored values."""

import csv
from collections import defaultdict
from pathlib import Path

import mpmath as mp
import numpy as np
import pytest
from scipy.integrate import quad
from scipy.special import jv, yv

import wellflow as wf
from wellflow.reference import special

TABLES = defaultdict(list)
with (Path(__file__).parent / "data" / "mpmath.csv").open() as file:
    for row in csv.DictReader(file):
        TABLES[row["model"], row["parameters"]].append((float(row["t"]), float(row["w"])))


def build(model, parameters):
    """The aquifer of a table, with T = S = r = 1, and where in it the observer is."""
    a, b, c, d = (*(p if p[0].isalpha() else float(p) for p in parameters.split()), 0, 0, 0)[:4]
    if model == "leaky":
        return wf.Leaky(1, 1, a**-2), {}
    if model == "delayed_yield":
        return wf.DelayedYield(1, 1, b, b / a**2), {}
    if model == "unconfined":
        return wf.Unconfined(1, 1, b, 1, a), {"depth": None if c == "mean" else c}
    top = wf.WaterTable(300, 1000) if a == "water_table" else a
    return wf.AquiferAquitard(1, 1, wf.Aquitard(b, c, 1, top)), {"height": d}


@pytest.mark.parametrize("crowd", [0, 500], ids=["inverted at the point", "from the table"])
@pytest.mark.parametrize("key", TABLES, ids=" ".join)
def test_twelve_decades_of_time(key, crowd):
    aquifer, where = build(*key)
    t, expected = np.transpose(TABLES[key])
    r = np.append(1.0, np.linspace(0.7, 1.5, crowd))
    w = aquifer.drawdown(r, t[:, None], 4 * np.pi, **where)[:, 0]
    tolerance = 1e-6 if key[0] == "unconfined" else 1e-8  # the documented promises
    assert w == pytest.approx(expected, rel=tolerance, abs=tolerance)


@pytest.mark.parametrize("theis", [wf.theis, special.e1], ids=["fortran", "numpy"])
def test_theis_over_its_whole_range(theis):
    u = np.concatenate([np.geomspace(1e-300, 700, 400), np.linspace(0.01, 30, 600), [1.0]])
    with mp.workdps(30):
        expected = [float(mp.e1(value)) for value in u]
    np.testing.assert_allclose(theis(u), expected, rtol=1e-14)  # the documented promise


@pytest.mark.parametrize(("u", "beta"), [(1e-6, 0.01), (1e-3, 0.1), (0.1, 5.0), (2.0, 0.3)])
def test_hantush_against_his_integral(u, beta):
    def integrand(y):
        return mp.exp(-y) / y * mp.erfc(beta * mp.sqrt(u / (y * (y - u)))) if y > u else 0

    expected = float(mp.quad(integrand, list(u + np.append(0, np.geomspace(1e-3 * u, 40, 14)))))
    assert wf.hantush(u, beta) == pytest.approx(expected, abs=1e-8)


@pytest.mark.parametrize("casing_radius", [0.1, 2.0])
def test_papadopulos_cooper_against_their_integral(casing_radius):
    transmissivity, storativity, radius, t = 50.0, 1e-2, 0.1, 0.01
    alpha = radius**2 * storativity / casing_radius**2
    u = radius**2 * storativity / (4 * transmissivity * t)

    def integrand(log_x):
        x = np.exp(log_x)
        delta = sum((x * f(0, x) - 2 * alpha * f(1, x)) ** 2 for f in (jv, yv))
        return -32 * alpha**2 / np.pi**2 * np.expm1(-(x**2) / (4 * u)) / (x**2 * delta)

    w = quad(integrand, -25, 8, points=range(-20, 5), epsabs=1e-12, epsrel=1e-12, limit=500)[0]
    well = wf.PumpedWell(
        wf.Confined(transmissivity, storativity), radius, casing_radius=casing_radius
    )
    assert well.drawdown(t, 4 * np.pi * transmissivity) == pytest.approx(w, abs=1e-10)
