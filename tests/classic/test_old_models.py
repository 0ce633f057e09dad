"""The Fortran models against their twins, against exact answers, and against the water balance."""

import pickle
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import sparse, special
from scipy.sparse.linalg import spsolve

import wellflow as wf
from support.random_decks import deck as random_deck
from wellflow.classic import PROGRAMS, registry
from wellflow.classic.adi.deck import node_values
from wellflow.classic.engines import ENGINES
from wellflow.classic.rek4.run import old_kernels
from wellflow.reference import ruston as ruston_twin

pytestmark = pytest.mark.filterwarnings("ignore::wellflow.WellflowWarning")

OLD_PI = 3.1415926  # REK4's
seeds = st.integers(0, 2**32 - 1)


def drawn(program, seed):
    return registry.program(program).from_cards(random_deck(program, np.random.default_rng(seed)))


def assert_close(ours, theirs, scale=None):
    scale = np.abs(theirs).max() if scale is None else scale
    assert np.all(np.abs(ours - theirs) <= 1e-10 * scale)


def both_engines(program, deck, corrected):
    return [registry.part(program, "run").solve(deck, corrected, engine) for engine in ENGINES]


@settings(max_examples=10)
@given(seeds, st.booleans())
def test_ruston_agrees_with_its_twin(seed, corrected):
    ours, twin = both_engines("ruston", drawn("ruston", seed), corrected)
    assert_close(ours.well_function, twin.well_function)
    assert_close(ours.theis, twin.theis)


@settings(max_examples=20)
@given(seeds)
def test_rek4_agrees_with_its_twin(seed):
    deck = drawn("rek4", seed)
    ours, twin = both_engines("rek4", deck, False)
    for flow in ("inflow_1", "inflow_2", "from_storage"):
        assert_close(getattr(ours, flow), getattr(twin, flow), abs(deck.rate))
    for name in ("drawdown_1", "well_drawdown", "well_function_2", "energy_single", "energy_both"):
        assert_close(getattr(ours, name), getattr(twin, name))


@settings(max_examples=4)
@given(seeds)
def test_corrected_rek4_agrees_with_its_twin(seed):
    deck = replace(drawn("rek4", seed), steps=8)
    ours, twin = both_engines("rek4", deck, True)
    # Each switch of the pump adds a response, which the twin inverts to 1e-10 of its scale.
    switches = np.count_nonzero(np.diff(ours.rate, prepend=0))
    assert_close(ours.drawdown_1, twin.drawdown_1, switches * np.abs(twin.drawdown_1).max())
    assert_close(ours.inflow_2, twin.inflow_2, switches * abs(deck.rate))


@settings(max_examples=15)
@given(seeds, st.booleans())
def test_adi_agrees_with_its_twin(seed, corrected):
    ours, twin = both_engines("adi", drawn("adi", seed), corrected)
    for heads, other in zip(ours.heads, twin.heads, strict=True):
        assert_close(heads, other)
    assert np.array_equal(np.concatenate(ours.iterations), np.concatenate(twin.iterations))


@given(seeds, st.booleans())
def test_images_agree_with_their_twin(seed, corrected):
    ours, twin = both_engines("images", drawn("images", seed), corrected)
    for run, other in zip(ours.drawdown, twin.drawdown, strict=True):
        for well, its_twin in zip(run, other, strict=True):
            assert_close(well, its_twin)


@given(seeds, st.booleans())
def test_rek4_casing_gives_the_water_that_its_level_lost(seed, corrected):
    deck = drawn("rek4", seed)
    result = deck.run(corrected=corrected, as_printed=not corrected)
    pi = np.pi if corrected else OLD_PI
    from_aquifers = result.inflow_1 + result.inflow_2
    emptied = np.diff(result.drawdown_1, prepend=0) * pi * deck.casing_radius**2
    assert_close(from_aquifers + emptied, result.rate)


@settings(max_examples=15)
@given(seeds)
def test_corrected_adi_balances_its_water(seed):
    job = drawn("adi", seed).jobs[0]
    free = tuple(node for node in job.node_cards if node.storage_factor < 1e20)
    job = replace(job, nodes=free)
    run = job.run(corrected=True)
    *_, storage, start, rate = node_values(job)
    released = (storage * (start - run.heads[0])).sum(axis=(1, 2))
    assert_close(released, rate.sum() * run.times[0], np.abs(storage * run.heads[0]).sum())


@pytest.mark.parametrize("shape", [(1, 1), (1, 9), (9, 1), (6, 80)])
def test_a_corrected_adi_step_is_the_direct_solution(shape):
    east, south, storage, rate = np.random.default_rng(3).uniform(0.5, 2, (4, *shape))
    cell = np.arange(east.size).reshape(shape)
    links = sparse.lil_array((east.size, east.size))
    links[cell[:, :-1].ravel(), cell[:, 1:].ravel()] = east[:, :-1].ravel()
    links[cell[:-1].ravel(), cell[1:].ravel()] = south[:-1].ravel()
    links = links + links.T
    matrix = sparse.diags_array(storage.ravel() + links.sum(axis=1)) - links
    nodes = [
        wf.AdiNode(
            at[1] + 1,
            at[0] + 1,
            transmissivity_east=east[at],
            transmissivity_south=south[at],
            storage_factor=storage[at],
            rate=rate[at],
        )
        for at in np.ndindex(shape)
    ]
    grid = {"rows": shape[0], "columns": shape[1], "transmissivity": 1, "storage_factor": 1}
    run = wf.Adi(**grid, nodes=nodes, steps=1, first_step=1).run(corrected=True)
    assert_close(run.heads[0].ravel(), spsolve(matrix.tocsc(), -rate.ravel()))


@pytest.mark.parametrize("u", [1e-9, 1e-3, 0.3, 1.0, 1.5, 10.0, 79.0])
def test_the_old_e1_is_as_good_as_abramowitz_and_stegun_say(u):
    deck = replace(drawn("rek4", 0), well_radius=2.0, transmissivity_1=0.1 / u, storativity_1=0.1)
    w = 4 * OLD_PI * deck.transmissivity_1 * old_kernels(deck)[0, 0]
    # 2e-7 absolute up to u = 1 (5.1.53); beyond, 2e-8 in u exp(u) E1 and as much for 8 digits.
    assert abs(w - special.exp1(u)) <= (2e-7 if u <= 1 else 4e-8 * np.exp(-u) / u)


@pytest.mark.parametrize("program", PROGRAMS)
def test_results_pickle_and_name_each_cell_once(program):
    run = drawn(program, 5).run(as_printed=True)
    pickled = pickle.dumps(run)
    assert b"wellflow.classic." + program.encode() not in pickled
    restored = pickle.loads(pickled)
    assert (restored.printout(), restored.deck) == (run.printout(), run.deck)
    names = [str(run.printed.locate(cell)[1:]) for cell in range(len(run.printed.values))]
    assert len(set(names)) == len(names)


@pytest.mark.parametrize("nodes", [3, 9, 13])
def test_ruston_curve_agrees_with_the_twin_on_other_grids(nodes):
    curve = wf.ruston_curve(300.0, 0.002, 0.1, spacing=50.0, steps=14, nodes=nodes)
    drawdown = ruston_twin.grid_drawdown(300.0, 0.002, 0.1, 50.0, 0.1, 14, nodes)
    assert_close(curve.well_function, 4 * np.pi * 300 * drawdown[:, nodes // 2, nodes // 2 + 1])


@pytest.mark.parametrize("ratio", [10, 100])
def test_a_large_grid_nears_the_closed_form(ratio):
    curve = wf.ruston_curve(163.84, 0.1 / ratio, 0.1, steps=40, nodes=25)
    middle = (curve.inverse_u >= 6) & (curve.inverse_u <= 26)
    assert middle.sum() > 20
    # What cells of finite size, and unit steps, leave.
    assert curve.well_function[middle] == pytest.approx(curve.closed_form[middle], rel=0.01)


def test_the_closed_form_is_smooth_where_it_is_zero_over_zero():
    closed = wf.ruston_curve(500.0, [0.19999, 0.2, 0.20001], 0.1).closed_form
    # A central mean errs by the square of u times the relative step: (2 * 5e-5)^2.
    assert closed[1] == pytest.approx((closed[0] + closed[2]) / 2, rel=1e-7)


def test_by_default_the_cone_never_outgrows_the_grid():
    curve = wf.ruston_curve(167772.16, 0.001, 0.1)
    u_s, u_2sy = np.array([0.001, 0.2]) * 100**2 / (4 * 167772.16 * 10)
    limit = (0.099 * special.exp1(u_s) + 0.1 * special.exp1(u_2sy)) / 0.199
    assert curve.well_function[-1] == pytest.approx(limit, rel=0.01)


def test_ruston_curve_broadcasts_and_is_frozen():
    curves = wf.ruston_curve(np.array([[10.0], [20.0]]), [1e-3, 1e-2, 1e-1], 0.1, steps=4)
    one = wf.ruston_curve(20.0, 1e-2, 0.1, steps=4)
    assert np.array_equal(curves.well_function[1, 1], one.well_function)
    assert one.theis == pytest.approx(special.exp1(1 / one.inverse_u), rel=1e-12)
    assert len(curves.to_frame()) == 24
    assert not pickle.loads(pickle.dumps(curves)).theis.flags.writeable


@pytest.mark.parametrize(
    "bad",
    [
        {"transmissivity": 0},
        {"specific_yield": np.nan},
        {"nodes": 8},
        {"nodes": 999},
        {"steps": 0},
        {"steps": 1000, "nodes": 75},
        {"well_radius": 200},
    ],
)
def test_ruston_curve_names_a_bad_argument(bad):
    with pytest.raises(wf.InputError, match=next(iter(bad))):
        wf.ruston_curve(**{"transmissivity": 1, "storativity": 0.01, "specific_yield": 0.1, **bad})
