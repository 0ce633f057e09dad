"""Arguments, results, plots and progress."""

import dataclasses
import pickle
import tracemalloc

import numpy as np
import pytest

import wellflow as wf

STEPS, WELL = [1.0, 2.0, 4.0], {(1, 2): 5.0}


def small(**changes):
    given = {"transmissivity": np.full((3, 4), 10.0), "storativity": 1e-3, "dx": 10.0}
    return wf.Grid(**given | changes)


def with_cell(value, others=10.0):
    values = np.full((3, 4), others)
    values[2, 1] = value
    return values


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"transmissivity": 10.0}, r"shape=\(rows, columns\)"),
        ({"transmissivity": with_cell(0)}, r"transmissivity .* cell \(2, 1\) has 0.*active="),
        ({"transmissivity": with_cell(np.nan)}, r"transmissivity .* cell \(2, 1\) has nan"),
        ({"transmissivity": np.ones((2, 3, 4))}, r"transmissivity must be \(row, column\)"),
        ({"transmissivity": [[1.0, 2.0], [3.0]]}, "transmissivity must be plain real numbers"),
        ({"transmissivity": []}, "not empty"),
        ({"storativity": "1e-4"}, "storativity must be plain real numbers"),
        ({"storativity": -1.0}, "storativity must be finite and non-negative; got -1"),
        ({"storativity": np.ones((4, 3))}, r"transmissivity \(3, 4\), storativity \(4, 3\)"),
        ({"dx": 0.0}, "dx must be positive"),
        ({"dx": np.ones(4)}, "give the rows' heights in dy"),
        ({"dx": np.ones(3), "dy": np.ones(4)}, "one dx for each column"),
        ({"dy": np.ones((3, 4))}, "one for each column or row"),
        ({"shape": (1, 4)}, "shapes disagree"),
        ({"shape": 12}, r"shape must be \(rows, columns\)"),
        ({"transmissivity": 1.0, "shape": (99999, 99999)}, "more than 50,000,000 cells"),
        ({"origin": 3.0}, "origin must be"),
        ({"anisotropy": 0.0}, "anisotropy must be finite and positive"),
        ({"active": with_cell(-1, 1)}, "only True and False"),
        ({"active": False}, "False everywhere"),
        ({"fixed_head": with_cell(5.0, 0.0)}, "put NaN where the head is to be found"),
        ({"fixed_head": {(3, 0): 1.0}}, r"fixed_head: cell \(3, 0\) is off the grid"),
        ({"fixed_head": with_cell(np.inf, np.nan)}, "fixed_head must be finite"),
        ({"resistance": 5.0}, "both resistance .* and stage"),
        ({"resistance": with_cell(0), "stage": 1.0}, r"resistance must be positive.*\(2, 1\)"),
        ({"resistance": 5.0, "stage": {(0, 0): 1.0}}, r"\(0, 1\) has a resistance but no stage"),
        ({"resistance": 5.0, "stage": 1.0, "river_bed": 2.0}, "river_bed is above the stage"),
    ],
)
def test_bad_grids(changes, message):
    with pytest.raises(wf.InputError, match=message):
        small(**changes)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"step_lengths": []}, "step_lengths must be a flat sequence"),
        ({"step_lengths": [0.0, 1.0]}, "step_lengths must be positive"),
        ({"step_lengths": [1.0, 1e-20]}, r"step_lengths\[1\] .* too short"),
        ({"step_lengths": np.broadcast_to(1.0, 10_000_001)}, "the limit is 10,000,000"),
        ({"wells": [(1, 2, 5.0)]}, "wells must be a dictionary"),
        ({"wells": {(-1, 0): 1.0}}, "rows run from 0 to 2"),
        ({"wells": {(15.0, 25.0): 1.0}}, r"grid.cell\(x, y\)"),
        ({"wells": {(2, 1): 1.0}}, "is inactive"),
        ({"wells": {(0, 0): 1.0}}, "has a fixed head"),
        ({"wells": {(1, 1): [1.0, 2.0, 3.0]}}, "wf.Schedule"),
        ({"wells": {(1, 1): np.nan}}, r"wells\[\(1, 1\)\] must be finite"),
        ({"recharge": np.ones(3)}, r"recharge has shape \(3,\)"),
        ({"recharge": np.ones((2, 3, 4))}, "3 steps"),
        ({"recharge": np.nan}, "recharge must be finite"),
        ({"edge_inflow": {"left": 1.0}}, "'north', 'south', 'west', 'east'"),
        ({"edge_inflow": {"west": np.ones(4)}}, r"one for each row \(3\)"),
        ({"initial_head": np.ones((4, 3))}, "initial_head has shape"),
        ({"keep": [3]}, "step numbers from 0 to 2"),
        ({"keep": [0.5]}, "step numbers from 0 to 2"),
        ({"keep": "first"}, "keep must be one of"),
        ({"observe": (1, 1)}, r"observe: a cell is \(row, column\)"),
        ({"observe": [(1, 1), (1, 1)]}, "twice"),
        ({"solver": "sor"}, "'multigrid', 'adi'"),
        ({"tolerance": 1.0}, "below 1"),
        ({"max_iterations": 0}, "max_iterations must be from 1"),
        ({"progress": "yes"}, "progress must be"),
    ],
)
def test_bad_runs(changes, message):
    grid = small(active=with_cell(0, 1), fixed_head={(0, 0): 0.0})
    with pytest.raises(wf.InputError, match=message):
        grid.simulate(**{"step_lengths": STEPS} | changes)


def test_bad_unconfined_input():
    def grid(specific_yield=0.2, **options):
        return wf.Grid.unconfined(np.ones(4), specific_yield, 10.0, base=50.0, **options)

    for attempt, message in [
        (lambda: grid(20), "not a percentage"),
        (lambda: grid(fixed_head={(0, 1): 10.0}), r"fixed_head is below the base in cell \(0, 1\)"),
        (lambda: grid().simulate(STEPS), "needs initial_head"),
        (lambda: grid().simulate(STEPS, initial_head=10.0), "initial_head is below the base"),
        (lambda: grid().steady({(0, 0): wf.Schedule([0], [1])}), "needs a constant rate"),
    ]:
        with pytest.raises(wf.InputError, match=message):
            attempt()


def test_too_many_heads_are_refused_before_the_run():
    with pytest.raises(wf.InputError, match='use keep="last"'):
        wf.Grid(1.0, 1.0, dx=1.0, shape=(1000, 1000)).simulate(np.ones(2000))


@pytest.mark.parametrize("outside", [np.nan, -9999.0, 0.0])
def test_values_outside_the_aquifer_are_ignored(outside):
    def heads(transmissivity, storativity, recharge, start):
        grid = wf.Grid(transmissivity, storativity, 10.0, active=with_cell(0, 1))
        return grid.simulate(STEPS, WELL, recharge=recharge, initial_head=start).heads

    clean = (10.0, 1e-3, 0.01, 4.0)
    expected = heads(*clean)
    assert np.isnan(expected).sum() == np.isnan(expected[:, 2, 1]).sum() == 3
    np.testing.assert_array_equal(heads(*(with_cell(outside, v) for v in clean)), expected)


@pytest.mark.parametrize(
    "form", [np.asfortranarray, np.float32, np.int16, np.ndarray.tolist, np.ma.masked_array]
)
def test_any_kind_of_array_serves(form):
    values = np.arange(1.0, 13).reshape(3, 4)

    def heads(v):
        confined = wf.Grid(
            v, 0.1, 10.0, anisotropy=v, resistance=v, stage=v, fixed_head={(0, 0): 3}
        )
        unconfined = wf.Grid.unconfined(v, 0.1, 10.0, base=v, active=v != values[::-1] + 99)
        return (
            confined.simulate(STEPS, WELL, initial_head=v, recharge=v).heads,
            unconfined.simulate(STEPS, WELL, initial_head=30.0, recharge=v).heads,
        )

    np.testing.assert_array_equal(heads(form(values)), heads(values))


def test_a_masked_fixed_head_is_free():
    masked = np.ma.masked_equal(with_cell(5.0, 0.0), 0.0)
    assert small(fixed_head=masked).steady().heads == pytest.approx(5.0)


def test_coordinates():
    grid = small(dx=[1, 2, 3, 4], dy=[10, 20, 30], origin=(100, 1000))
    assert grid.x.tolist() == [100.5, 102, 104.5, 108]
    assert grid.y.tolist() == [1055, 1040, 1015]
    points = [(100, 1000), (110, 1060), (103.1, 1049)]
    assert [grid.cell(x, y) for x, y in points] == [(2, 0), (0, 3), (1, 2)]
    with pytest.raises(wf.InputError, match="y = 999 is off the grid"):
        grid.cell(105, 999)


@pytest.mark.parametrize(
    ("keep", "kept"),
    [("last", [2]), ([-1, 0], [0, 2]), (slice(1, None), [1, 2]), (range(2), [0, 1]), ((), [])],
)
def test_chosen_steps_and_cells(keep, kept):
    everything = small().simulate(STEPS, WELL).heads
    run = small().simulate(STEPS, WELL, keep=keep, observe={"far": (2, 0), "well": (1, 2)})
    assert run.kept.tolist() == kept
    assert run.times.tolist() == [1, 3, 7]
    np.testing.assert_array_equal(run.heads, everything[kept])
    np.testing.assert_array_equal(run.hydrographs, everything[:, [2, 1], [0, 2]])
    assert run.to_frame("hydrographs").loc[3.0, "well"] == everything[1, 1, 2]


def test_memory_does_not_grow_with_the_steps():
    def peak(steps):
        tracemalloc.start()
        wf.Grid(10.0, 0.1, dx=1.0, shape=(80, 80)).simulate(np.ones(steps), WELL, keep="last")
        most = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        return most

    assert peak(100) < 1.1 * peak(10)  # keeping every step would take five times as much


def test_tables():
    grid = small(active=with_cell(0, 1), fixed_head={(0, 0): 0.0})
    run, state = grid.simulate(STEPS, WELL, keep=[1]), grid.steady(WELL)
    table = run.to_frame().set_index(["row", "column"])
    assert len(table) == len(state.to_frame()) == 11
    assert table.loc[(1, 2)].tolist() == [3.0, 25.0, 15.0, run.heads[0, 1, 2]]
    assert run.budget.to_frame().wells_out.to_dict() == {1.0: 5.0, 3.0: 5.0, 7.0: 5.0}


def test_models_and_results_are_frozen_and_pickle():
    transmissivity = np.full((3, 4), 10.0)
    grid = small(transmissivity=transmissivity)
    run = grid.simulate(STEPS, WELL)
    transmissivity[:] = 1.0
    grid_copy, run_copy = pickle.loads(pickle.dumps((grid, run)))
    np.testing.assert_array_equal(grid_copy.simulate(STEPS, WELL).heads, run_copy.heads)
    for array in (grid_copy.transmissivity, run.heads, run_copy.times):
        assert not array.flags.writeable
    with pytest.raises(dataclasses.FrozenInstanceError):
        grid.dx = 1.0
    assert repr(grid) == "<Grid of 3 x 4 cells, 12 active>"


def test_plots():
    run = small().simulate(STEPS, WELL, keep=[0, 2], observe={"$5 well_": (1, 2)})
    assert (run.plot().get_title(), run.plot(0).get_title()) == ("Time 7", "Time 1")
    ax = run.plot_hydrographs()
    ax.figure.canvas.draw()
    np.testing.assert_array_equal(ax.lines[0].get_ydata(), run.hydrographs[:, 0])
    with pytest.raises(wf.InputError, match="step 1 were not kept"):
        run.plot(1)
    with pytest.raises(wf.InputError, match="observed no cells"):
        small().simulate(STEPS).plot_hydrographs()


@pytest.mark.parametrize("shape", [(1, 5), (5, 1)])
def test_a_line_of_cells_is_plotted_as_a_profile(shape):
    state = wf.Grid(1.0, 0.1, 1.0, shape=shape, fixed_head={(0, 0): 0.0}).steady(recharge=1.0)
    np.testing.assert_array_equal(state.plot().lines[0].get_ydata(), state.heads.ravel())


def test_progress(capsys):
    calls = []
    small().simulate(STEPS, WELL, progress=lambda *counts: calls.append(counts))
    small().simulate(STEPS, WELL)
    assert calls == [(1, 3), (2, 3), (3, 3)]
    assert capsys.readouterr() == ("", "")
    small().simulate(STEPS, WELL, progress=True)
    out, err = capsys.readouterr()
    assert not out
    assert "3/3" in err
