"""Default settings against MODFLOW 6, to the promised 1e-6 of the largest drawdown."""

from pathlib import Path

import numpy as np
import pytest

import wellflow as wf

DATA = Path(__file__).parent / "data"


def table(name):
    return np.loadtxt(DATA / name, delimiter=",", skiprows=2)


def test_b200():
    expected = table("modflow6_b200_centre_row.csv")[:, 1]
    transmissivity = 100 * np.exp(np.random.default_rng(0).standard_normal((200, 200)))
    grid = wf.Grid(transmissivity, 1e-4, dx=10.0)
    run = grid.simulate(0.001 * 1.5 ** np.arange(20), wells={(100, 100): 1000.0})
    assert np.abs(run.heads[-1, 100] - expected).max() <= 1e-6 * np.abs(expected).max()
    assert np.abs(run.budget.discrepancy).max() <= 1e-6
    # The budget's own sums are not taken on trust: the cone holds what was pumped.
    np.testing.assert_allclose(-run.heads.sum(axis=(1, 2)) * 1e-2, 1000 * run.times, rtol=1e-6)


@pytest.mark.parametrize("solver", ["multigrid", "adi"])
def test_site_a(solver):
    expected = table("modflow6_site_a.csv")
    run = wf.Grid(7.52, 3.83e-4, dx=600.0, shape=(61, 13)).simulate(
        0.5 * 1.2 ** np.arange(40),
        wells={(30, 4): 128.2},
        observe=[(28, 3), (25, 4), (26, 8), (30, 4)],
        solver=solver,
    )
    np.testing.assert_allclose(run.times, expected[:, 0], rtol=1e-11)  # printed to 13 digits
    error = np.abs(run.hydrographs - expected[:, 1:]).max(axis=1)
    assert (error <= 1e-6 * np.abs(expected[:, 1:]).max(axis=1)).all()
    assert np.abs(run.budget.discrepancy).max() <= 1e-6
