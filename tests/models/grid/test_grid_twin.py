"""Random small models against the twin's direct solution."""

import numpy as np
import pytest

import wellflow as wf
from wellflow.reference import grid as twin

SHAPES = [(1, 2), (1, 9), (8, 1), (2, 2), (3, 4), (4, 7), (7, 6), (9, 11), (16, 3)]


def random_model(shape, seed):
    """Every feature at once. Each cell leaks a little, so that no island is adrift."""
    rng = np.random.default_rng([seed, *shape])
    river = rng.random(shape) < 0.2
    stage = rng.uniform(112, 120, shape)
    options = {
        "active": rng.random(shape) > 0.2,
        "anisotropy": 10 ** rng.uniform(-1, 1, shape),
        "fixed_head": np.where(rng.random(shape) < 0.1, rng.uniform(112, 120, shape), np.nan),
        "resistance": np.where(river, 20.0, 2000.0),
        "stage": stage,
        "river_bed": np.where(river & (rng.random(shape) < 0.8), stage - 1, np.nan),
    }
    options["active"][0, 0], options["fixed_head"][0, 0] = True, np.nan
    options["river_bed"][:, ::2] = np.nan
    dx, dy = (10 ** rng.uniform(1, 2, n) for n in shape[::-1])
    return rng, (10 ** rng.uniform(0, 2, shape), rng.uniform(0.01, 0.2, shape), dx, dy), options


@pytest.mark.parametrize("shape", SHAPES, ids=str)
@pytest.mark.parametrize("unconfined", [False, True])
@pytest.mark.parametrize(("solver", "seed"), [("multigrid", 0), ("multigrid", 1), ("adi", 2)])
def test_heads_agree(shape, unconfined, solver, seed):
    rng, (conduction, storage, dx, dy), options = random_model(shape, seed)
    build = wf.Grid
    if unconfined:
        build, options["base"] = wf.Grid.unconfined, rng.uniform(95, 100, shape)
    grid = build(conduction, storage, dx, dy=dy, **options)
    start, recharge = rng.uniform(112, 120, shape), rng.uniform(0, 1e-3, shape)
    inflow = recharge * np.outer(dy, dx)
    inflow[0, 0] -= 0.5
    steps = 10 ** rng.uniform(-2, 3, 7)
    stresses = {"wells": {(0, 0): 0.5}, "recharge": recharge, "solver": solver, "tolerance": 1e-9}

    run = grid.simulate(steps, initial_head=start, **stresses)
    steady = grid.steady(**stresses)
    expected = twin.simulate(
        conduction, storage, dx, dy, [*steps, np.inf], inflow, initial_head=start, **options
    )
    # Heads move by up to 10, and a weakly joined cell may be off by ten times the tolerance.
    np.testing.assert_allclose(run.heads, expected[:-1], rtol=0, atol=1e-7)
    np.testing.assert_allclose(steady.heads, expected[-1], rtol=0, atol=1e-7)
    assert np.abs(run.budget.discrepancy).max() <= 1e-9
    assert abs(steady.budget.discrepancy) <= 1e-9
