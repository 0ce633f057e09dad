"""Cells that dry, extreme contrasts, the results, and what is refused."""

import pickle
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure

import wellflow as wf
from support.grids import exact_heads, walled
from support.layered_grids import perched, rough, staircase
from wellflow import stresses
from wellflow.models.grid.engine import stepping
from wellflow.models.grid.solvers.aggregation import Aggregation

GRID = wf.LayeredGrid(
    30.0, [20.0, 0.0], 5.0, dx=50.0, shape=(4, 5), specific_yield=0.1, fixed_head={(1, 0, 0): 15.0}
)
SHORT_WELLS = pytest.mark.filterwarnings("ignore:the well in cell")


def agree(first, second):
    """Two runs, each within the default tolerance. The heads of dry cells mean nothing."""
    a, b = (np.maximum(run.heads, run.grid.bottoms) for run in (first, second))
    assert np.abs(a - b).max() <= 2e-6 * np.ptp(first.heads[~first.dry])


@pytest.mark.parametrize("outlet", [1.0, 10.0])
def test_the_same_water_passes_every_step_of_a_staircase(outlet):
    state = staircase(outlet).steady(initial_head=0.0)
    # Zaidel's solution: the highest step, 195 m from the first cell's centre to its brink, is a
    # Dupuit strip that ends at no depth. Upstream weighting errs by about a cell in forty.
    assert state.budget.inflow == pytest.approx(1e-4 * 3**2 / (2 * 195), rel=0.08)
    agree(state, staircase(outlet).steady())


def test_water_perches_on_a_lens():
    grid, recharge = perched(40, 100)
    state = grid.steady(recharge=recharge, initial_head=600.0)
    assert state.water_table[0, 44] > 1100
    assert state.dry[22, 0, 44]
    assert abs(state.budget.discrepancy) <= 1e-6
    agree(state, grid.steady(recharge=recharge))


@SHORT_WELLS
@pytest.mark.parametrize("seed", range(20))
def test_rough_ground_needs_no_tuning(seed):
    grid, options = rough(seed, size=12)
    assert np.abs(grid.simulate(**options).budget.discrepancy).max() <= 1e-6


@SHORT_WELLS
@pytest.mark.parametrize(
    ("name", "value"),
    [
        ("_RELAX", 0),
        ("_PERTURB", 1),
        ("_ATTEMPTS", stepping._ATTEMPTS[2:]),
        ("_MOST_ROUGH", 1),
    ],
)
def test_either_side_of_each_threshold(monkeypatch, name, value):
    grid, options = rough(1, size=10)
    options |= {"step_lengths": [1.0, 50.0, 90.0, 90.0], "steady": [0]}
    options["recharge"] = wf.Schedule([0, 1], [1e-4, 1e-3])
    expected = grid.simulate(**options)
    monkeypatch.setattr(stepping, name, value)
    agree(grid.simulate(**options), expected)


@SHORT_WELLS
def test_columns_relax_where_no_storage_converts(monkeypatch):
    grid, options = rough(1, size=10)
    grid = replace(grid, convertible_storage=False, specific_yield=None, specific_storage=1e-3)
    options["step_lengths"] = [50.0, 90.0]
    expected = grid.simulate(**options)
    monkeypatch.setattr(stepping, "_RELAX", 0)
    agree(grid.simulate(**options), expected)


def test_a_direct_solve_takes_over_from_multigrid(monkeypatch):
    expected = GRID.steady(recharge=1e-3)
    monkeypatch.setattr(Aggregation, "patience", 1)
    agree(GRID.steady(recharge=1e-3), expected)


@pytest.mark.parametrize(("m", "d"), [(1 / 0.3048, 86400.0), (1e-3, 1 / 365.25)])
def test_units_and_mirrors_change_nothing(m, d):
    def heads(m, d, way):
        k = np.exp(np.random.default_rng(0).standard_normal((2, 4, 5)))[..., ::way] * m / d
        wells = {(1, 2, 2 + way): 300 * m**3 / d}
        grid = wf.LayeredGrid(30 * m, [20 * m, 0], k, dx=50 * m, specific_yield=0.1)
        return grid.simulate([9 * d] * 3, wells, initial_head=21 * m).heads[..., ::way] / m

    expected = heads(1.0, 1.0, 1)
    np.testing.assert_allclose(heads(m, d, -1), expected, atol=2e-6 * np.ptp(expected))


@pytest.mark.parametrize("seed", range(9))
def test_the_tolerance_holds_behind_walls(seed):
    k = walled(np.random.default_rng(seed), 10.0 ** (4 + seed % 3 * 4), (9, 10))
    fixed = {(0, 0): 20.0, (8, 9): 10.0}
    exact = exact_heads(wf.Grid(k, 0.0, dx=10.0, fixed_head=fixed), [np.inf], 0.0, 0.0)
    held = {(0, *cell): head for cell, head in fixed.items()}
    grid = wf.LayeredGrid(1.0, 0.0, k, dx=10.0, convertible=False, fixed_head=held)
    assert np.abs(grid.steady(initial_head=0.0).heads - exact).max() <= 1e-6 * 10


def test_with_harmonic_weighting_a_dry_cell_stays_so_and_recharge_sinks():
    with pytest.warns(wf.WellflowWarning, match="stays dry"):
        state = replace(GRID, weighting="harmonic").steady(recharge=1e-3)
    assert np.isnan(state.heads[0]).all()
    assert state.budget.layer(1).recharge == pytest.approx(19 * 2.5)


def test_results_are_tables_and_pictures_and_can_be_stored():
    run = GRID.simulate([1, 2], {(1, 3, 4): 50}, initial_head=21, observe={"a": (1, 3, 4)})
    run = pickle.loads(pickle.dumps(run))
    table = run.to_frame().set_index(["time", "layer", "row", "column"])
    assert table.loc[(3.0, 1, 3, 4), "head"] == run.hydrographs[1, 0] == run.heads[1, 1, 3, 4]
    assert not run.heads.flags.writeable
    assert run.budget.layer(1).to_frame()["wells_out"].tolist() == [50, 50]
    assert run.plot(layer=1, ax=Figure().subplots()).get_title() == "Time 3"
    water = run.plot_section(0, row=3, ax=Figure().subplots()).collections[1]
    np.testing.assert_array_equal(water.get_array(), run.heads[0, :, 3][~run.dry[0, :, 3]])
    assert GRID.steady().plot_section(column=1, ax=Figure().subplots()).get_xlabel() == "y"


def test_lists_may_mix_numbers_and_maps():
    grid = replace(GRID, bottoms=[20.0, np.zeros((4, 5))], conductivity=[1.0, 2.0])
    assert (grid.bottoms.shape, grid.conductivity.shape) == ((2, 4, 5), (2, 1, 1))


def test_flat_lists_are_by_layer_and_tables_of_cells_by_their_names():
    assert replace(GRID, fixed_head=[25.0, np.nan]).fixed_head.shape == (2, 1, 1)
    cells = pd.DataFrame({"row": [1], "column": [2], "layer": [0]})
    assert stresses.Wells(cells, 5.0).cells.tolist() == [[0, 1, 2]]
    with pytest.warns(wf.WellflowWarning, match="thickness is 100"):
        replace(GRID, specific_storage=5.0)


CELL = [(1, 1, 1)]


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"bottoms": [20.0, 25.0]}, r"cell \(1, 0, 0\) has its top at 20 and its bottom at 25"),
        ({"conductivity": [1.0, 2.0, 3.0]}, "has 3 layers and bottoms has 2"),
        ({"specific_yield": 20.0}, "not a percentage"),
        ({"dewatering": "upper"}, 'needs weighting="harmonic"'),
        ({"shape": (6000, 6000), "fixed_head": None}, "more than 50,000,000"),
        ({"stresses": [stresses.Wells([(2, 0, 0)], 1.0)]}, "in layers from 0 to 1"),
        ({"stresses": [stresses.Wells([(1, 0)], 1.0)]}, r"a cell is \(layer, row, column\)"),
        ({"stresses": [stresses.Wells(CELL, [1.0, 2.0])]}, "one for each of its 1 cells"),
        ({"stresses": [stresses.Drains(CELL, 1.0, -2.0)]}, "conductance must be non-negative"),
        ({"stresses": [stresses.Rivers(CELL, 1.0, 2.0, 3.0)]}, "below its bed"),
        ({"stresses": [stresses.Wells(CELL, 1.0, during=(0, 0.5))]}, "inside step 0"),
        ({"stresses": [stresses.FixedHeads(CELL, wf.Schedule([1], [5]))]}, "no level before"),
        ({"stresses": [stresses.FixedHeads([(1, 0, 0)], 3.0)]}, "two fixed heads"),
    ],
)
def test_bad_input_is_named(changes, message):
    with pytest.raises(wf.InputError, match=message):
        replace(GRID, **changes).simulate([1.0, 1.0], initial_head=25.0)


def test_a_water_table_needs_a_specific_yield():
    sand = wf.LayeredGrid(30.0, 0.0, 10.0, dx=10.0, shape=(3, 3), specific_storage=1e-5)
    well = {(0, 1, 1): 0.27}
    # While the sand is full it gives 0.27 for each metre.
    assert sand.simulate([1.0], well, initial_head=40.0).heads.mean() == pytest.approx(39)
    for start in (20.0, 30.5):
        with pytest.raises(wf.InputError, match="specific_yield"):
            sand.simulate([1.0], well, initial_head=start)


def test_equations_with_no_solution_are_announced():
    with pytest.raises(wf.ConvergenceError, match="nothing fixes the level of the 40 cells"):
        replace(GRID, fixed_head=None).steady(recharge=1e-3)
    greedy = replace(GRID, stresses=[stresses.Wells([(1, 3, 4)], 1e5, throttle=0.0)])
    with pytest.raises(wf.ConvergenceError, match=r"well in cell \(1, 3, 4\) .* throttle"):
        greedy.steady()


def test_a_confined_grid_with_no_storage_is_refused_in_a_transient_step():
    strip = {"top": 30.0, "bottoms": [0.0], "conductivity": 10.0, "dx": 10.0, "shape": (1, 9)}
    strip |= {"convertible": False, "fixed_head": {(0, 0, 0): 40.0}}
    how = {"wells": {(0, 0, 8): 50.0}, "initial_head": 40.0}
    with pytest.raises(wf.InputError, match="need specific_storage"):
        wf.LayeredGrid(**strip).simulate([1e-6], **how)
    at_once = wf.LayeredGrid(**strip, specific_storage=0.0).simulate([1e-6], **how)
    assert at_once.heads[0, 0, 0, 8] == pytest.approx(40 - 50 * 80 / (300 * 10))
