import pickle

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import special

import wellflow as wf
from support.aquifers import PAIRS, TWIN_TOLERANCE, UNIT, S, T, every_aquifer, every_pair
from wellflow.models.wells import collocation, multi_aquifer_well
from wellflow.reference import multi_aquifer_well as twin
from wellflow.reference.aquifers import confined
from wellflow.reference.special import step_response

GAUSS = np.polynomial.legendre.leggauss(8)
CONFINED = wf.Confined(T, S)
TWO = [wf.Confined(500, 0.01), wf.Confined(100, 0.002)]
WELL = wf.MultiAquiferWell(TWO, radius=0.1, casing_radius=2.0)


def on_and_off(steps):
    return np.resize([500.0, 0.0], steps)


def theis_kernels(aquifers, radius, steps, dt=1.0):
    t = dt * np.arange(1, steps + 1)
    columns = [
        special.exp1(radius**2 * a.storativity / (4 * a.transmissivity * t))
        / (4 * np.pi * a.transmissivity)
        for a in aquifers
    ]
    return np.diff(np.transpose(columns), axis=0, prepend=0)


@every_pair
def test_the_level_in_the_well_matches_the_twin(aquifer, transform):
    t, steps = np.array([1e-5, 1e-2, 3.0]), ([0, 1], [UNIT, 0])
    well = wf.PumpedWell(aquifer, 0.5, casing_radius=0.8, skin=2)
    expected = twin.well_drawdown(
        [transform], 0.5, 0.8, t, *steps, skin_resistance=2 / (2 * np.pi * T)
    )
    assert well.drawdown(t, wf.Schedule(*steps)) == pytest.approx(expected, abs=TWIN_TOLERANCE)


@every_aquifer
def test_a_thin_well_is_a_line_source(aquifer):
    r, t = np.array([[5.0], [80.0]]), np.geomspace(1e-4, 10, 6)
    around = wf.PumpedWell(aquifer, 1e-5).drawdown(t, UNIT, r=r, thinning=False)
    assert around == pytest.approx(aquifer.drawdown(r, t, UNIT), abs=2e-8)  # Neuman's error


def test_the_face_of_a_well_without_skin_has_its_level():
    well, t = wf.PumpedWell(CONFINED, 1.5, casing_radius=2), np.geomspace(1e-8, 1, 9)
    np.testing.assert_allclose(well.drawdown(t, UNIT, r=1.5), well.drawdown(t, UNIT), rtol=1e-11)


def test_at_first_the_casing_gives_all_the_water():
    well = wf.PumpedWell(CONFINED, 0.1, casing_radius=2)
    assert well.drawdown(1e-12, 100) == pytest.approx(100e-12 / (4 * np.pi), rel=1e-6)


@pytest.mark.parametrize("skin", [-2, 0, 5])
def test_skin_and_loss_add_to_the_late_drawdown(skin):
    well = wf.PumpedWell(CONFINED, 0.1, casing_radius=0.2, skin=skin, loss=1e-7)
    expected = special.exp1(0.01 * S / (4 * T * 1e3)) + 2 * skin + 1e-7 * UNIT**2
    assert well.drawdown(1e3, UNIT) == pytest.approx(expected, rel=1e-7)  # storage has 4e-8 left
    assert well.drawdown(1e3, -UNIT) == pytest.approx(-expected, rel=1e-7)


@pytest.mark.parametrize(
    ("steps", "dt", "ttim"),
    [
        (366, 1.0, [1.07283, 0.04778, 1.25468, 0.21329]),
        (8760, 1 / 24, [0.69893, 0.14841, 1.02761, 0.44017]),
    ],
)
def test_the_exact_drawdown_matches_ttim(steps, dt, ttim):
    edges = dt * np.arange(steps + 1)
    drawdown = WELL.drawdown(edges[1:], wf.Schedule(edges[:-1], on_and_off(steps)))
    assert drawdown[[0, 1, -2, -1]] == pytest.approx(ttim, abs=2e-5)  # ttim 0.8, to five decimals


@pytest.mark.parametrize("heads", [None, [12.0, 10.0, 11.5]])
def test_the_thesis_converges_to_the_exact_answer_at_first_order(heads):
    aquifers = [PAIRS[name][0] for name in ("leaky", "delayed", "sealed")]
    well, rates = wf.MultiAquiferWell(aquifers, 0.1, 3.0, heads=heads), on_and_off(4)
    level = well.drawdown(0.05 * np.arange(1, 5), wf.Schedule(0.05 * np.arange(4), rates))
    inflow = well.mean_inflow(rates, 0.05)
    runs = [
        well.pump(rates, 0.05, substeps=n, method="thesis", line_source=False) for n in (100, 1000)
    ]
    for errors in (
        [np.abs(run.drawdown - level).max() for run in runs],
        [np.abs(run.inflow - inflow).max() for run in runs],
    ):
        # First order, but for a factor of ln(substeps) that the kernel's logarithm brings.
        assert 10 / 1.5 < errors[0] / errors[1] < 10 * 1.5


@pytest.mark.parametrize("heads", [None, [12.0, 10.0]])
def test_pump_is_exact_for_given_rates(heads, monkeypatch):
    monkeypatch.setattr(collocation, "_PRODUCTS_PER_CALL", 20_000)
    well, rates = wf.MultiAquiferWell(TWO, 0.1, 2.0, heads=heads), [500] * 12 + [0] * 12
    run = well.pump(rates, dt=1 / 24)
    exact = well.drawdown(run.times, wf.Schedule([0, 0.5], [500, 0]))
    assert run.drawdown == pytest.approx(exact, rel=1e-10)
    assert run.inflow.sum(axis=1) + run.from_storage == pytest.approx(rates, abs=1e-8)
    assert heads or run.drawdown[0] == pytest.approx(0.69893, abs=2e-5)  # ttim 0.8


@pytest.mark.parametrize(("casing", "shutoff"), [(2.0, None), (2.0, 15.0), (0.1, 1.0), (0.0, 1.0)])
def test_a_steady_pump_matches_its_laplace_transform(casing, shutoff):
    def level(p):
        takes = sum(
            1 / confined(a.transmissivity, a.storativity)(p, np.asarray(0.1), 0.1) for a in TWO
        )
        return 500 / (takes + np.pi * casing**2 * p + 500 / (shutoff or np.inf))

    run = wf.MultiAquiferWell(TWO, 0.1, casing).pump([500] * 4, 0.05, shutoff)
    assert run.drawdown == pytest.approx(step_response(level, run.times), rel=1e-6)
    t = 0.2 * np.exp(-np.arange(20)[:, None] - (GAUSS[0] + 1) / 2)
    s = step_response(level, t)
    volumes = 500 * (1 - s / (shutoff or np.inf)) * t * GAUSS[1] / 2
    assert run.rate.sum() * 0.05 == pytest.approx(volumes.sum(), rel=1e-6)
    assert run.energy(2.0) == pytest.approx(np.sum(volumes * (s + 2)), rel=1e-6)


@pytest.mark.parametrize("shutoff", [15.0, 0.55])  # the second is passed while the pump runs
def test_a_falling_rate_does_not_depend_on_the_step(shutoff):
    well = wf.MultiAquiferWell(TWO, 0.1, 2.0, heads=[3, 0])
    rates = [500.0, 0.0, -100.0, 300.0]
    long, short = well.pump(rates, 0.3, shutoff), well.pump(np.repeat(rates, 3), 0.1, shutoff)
    assert long.drawdown == pytest.approx(short.drawdown[2::3], abs=1e-6)
    assert long.inflow == pytest.approx(short.inflow.reshape(4, 3, 2).mean(axis=1), abs=500e-6)
    assert long.saving(1.0) == pytest.approx(short.saving(1.0), abs=1e-6)


def test_a_long_falling_rate_matches_its_transform_after_a_rest(monkeypatch):
    def level(p):
        takes = sum(
            1 / confined(a.transmissivity, a.storativity)(p, np.asarray(0.1), 0.1) for a in TWO
        )
        return 500 / (takes + np.pi * 2.0**2 * p + 500 / 1.0)

    monkeypatch.setattr(collocation, "_PRODUCTS_PER_CALL", 1)  # each step is a call of its own
    run = wf.MultiAquiferWell(TWO, 0.1, 2.0).pump([0] * 3 + [500] * 1000, 0.01, 1.0)
    steps = np.array([1, 2, 3, 10, 100, 1000])
    assert run.drawdown[steps + 2] == pytest.approx(step_response(level, 0.01 * steps), rel=1e-8)


@pytest.mark.parametrize("dt", [1e-300, 1e308])
def test_a_step_whose_modes_would_overflow_is_refused(dt):
    with pytest.raises(wf.InputError, match="dt must be from"):
        wf.MultiAquiferWell(TWO, heads=[1, 0]).pump([5, 0, 5], dt)


def test_a_water_table_aquifer_is_not_pumped_dry():
    sand = wf.DelayedYield(50, 1e-3, 0.1, 0.1, thickness=10)
    well = wf.MultiAquiferWell([sand, wf.Confined(5, 1e-4)])
    for call in (lambda: well.drawdown(10, 900), lambda: well.pump([900] * 3)):
        with pytest.raises(wf.InputError, match="runs dry"):
            call()
    alone = wf.MultiAquiferWell([sand])
    true = alone.drawdown(10, 200, thinning=True)
    assert true - true**2 / 20 == pytest.approx(alone.drawdown(10, 200))


def test_the_mean_inflow_matches_the_twin():
    _, expected = twin.exact_steps([(500, 0.01), (100, 0.002)], 0.1, 2.0, on_and_off(9))
    assert WELL.mean_inflow(on_and_off(9)) == pytest.approx(expected, abs=500e-9)


@given(
    st.lists(
        st.tuples(st.floats(20, 2000), st.floats(1e-5, 0.1), st.floats(0, 5)),
        min_size=1,
        max_size=4,
    ),
    st.floats(0, 3),
    st.floats(0.05, 5),
    st.none() | st.floats(0.5, 30),
    st.integers(1, 60),
)
def test_the_thesis_matches_the_direct_sums_and_conserves_water(layers, casing, dt, shutoff, steps):
    aquifers, heads = [wf.Confined(*layer[:2]) for layer in layers], [layer[2] for layer in layers]
    rates = np.random.default_rng(steps).choice([0.0, 300.0, 900.0, -200.0], steps)
    run = wf.MultiAquiferWell(aquifers, 0.1, casing, heads=heads).pump(
        rates, dt, shutoff, method="thesis"
    )
    expected = twin.step_well(
        theis_kernels(aquifers, 0.1, steps, dt),
        rates,
        np.pi * casing**2 / dt,
        shutoff_drawdown=shutoff,
        offsets=max(heads) - np.array(heads),
    )
    flow = max(900, np.abs(run.inflow).max())
    scales = (max(np.abs(expected[0]).max(), 1), flow, flow, flow)
    found = (run.drawdown, run.rate, run.inflow, run.from_storage)
    for values, reference, scale in zip(found, expected, scales, strict=True):
        assert values == pytest.approx(reference, abs=1e-10 * scale)
    assert run.inflow.sum(axis=1) + run.from_storage == pytest.approx(run.rate, abs=1e-13 * flow)
    drained = np.pi * casing**2 * run.drawdown[-1]
    assert run.from_storage.sum() * dt == pytest.approx(drained, abs=1e-10 * flow * dt)


def test_a_long_run_in_pieces_matches_the_direct_sums(monkeypatch):
    monkeypatch.setattr(multi_aquifer_well, "_AQUIFER_STEPS_PER_CALL", 1000)
    rates = on_and_off(1200)
    direct = twin.step_well(theis_kernels(TWO, 0.1, 1200), rates, 4 * np.pi)
    assert WELL.pump(rates, method="thesis").drawdown == pytest.approx(direct[0], abs=1e-11)


def test_a_pump_never_injects_beyond_its_shutoff():
    well = wf.MultiAquiferWell(TWO, heads=[0, 30])
    first, *later = well.pump([500] * 3, shutoff_drawdown=5).rate
    assert 0 < first < 0.01  # until the level has fallen from the higher head
    assert later == [0, 0]


def test_an_idle_well_stands_at_sokols_level_and_passes_water_down():
    aquifers = [wf.Confined(300, 3e-4), wf.Confined(100, 1e-4)]  # of equal diffusivity
    well = wf.MultiAquiferWell(aquifers, casing_radius=0, heads=[20, 16])
    assert 20 - well.drawdown([0.01, 100], 0) == pytest.approx((300 * 20 + 100 * 16) / 400)
    upper, lower = well.inflow(1.0, 0)
    assert upper == pytest.approx(-lower)
    assert upper > 0


def test_energy_and_saving_match_the_thesis():
    # Table 2.3, rows 1 and 19. Its 32-bit sums hold 1e-6.
    run = WELL.pump(on_and_off(100), method="thesis")
    assert run.energy([2, 20]) == pytest.approx([0.7890017e5, 0.5289002e6], rel=1e-6)
    assert 1 - run.saving([2, 20]) == pytest.approx([0.9231484, 0.9877334], rel=1e-6)


def test_a_wide_well_warns_that_it_is_no_line_source():
    dug = wf.MultiAquiferWell([wf.Confined(5, 0.1)], radius=2)
    with pytest.warns(wf.WellflowWarning, match="line_source=False"):
        dug.pump([10] * 3, method="thesis")
    run = dug.pump([10] * 3, substeps=400, method="thesis", line_source=False)
    assert run.drawdown == pytest.approx(dug.drawdown([1, 2, 3], 10), rel=1 / 400)


def test_a_run_is_frozen_and_makes_a_frame():
    run = pickle.loads(pickle.dumps(WELL.pump([500, 0], dt=0.5)))
    assert not run.inflow.flags.writeable
    frame = run.to_frame()
    assert frame.index.tolist() == [0.5, 1.0]
    assert list(frame) == ["drawdown", "rate", "inflow_0", "inflow_1", "from_storage"]


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: wf.MultiAquiferWell([]), "number of aquifers"),
        (lambda: wf.MultiAquiferWell([(500, 0.01)]), r"aquifers\[0\] must be an aquifer"),
        (lambda: wf.MultiAquiferWell(TWO, heads=[1]), "heads needs one value"),
        (
            lambda: wf.MultiAquiferWell(TWO, heads=[1, 2]).drawdown(1, wf.Schedule([-1], [1])),
            "time zero",
        ),
        (lambda: WELL.pump([]), "rates must be a flat sequence"),
        (lambda: WELL.pump([1], method="exact"), "method"),
        (lambda: WELL.pump([1], line_source=True), "add method='thesis'"),
        (lambda: WELL.pump([1], substeps=0), "substeps"),
        (lambda: WELL.pump([1], shutoff_drawdown=0), "shutoff_drawdown must be positive"),
        (lambda: WELL.pump([0]).saving(1), "nothing was pumped"),
        (lambda: wf.PumpedWell(CONFINED, 0), "radius must be positive"),
        (lambda: wf.PumpedWell(CONFINED, 1).drawdown(1, r=0.5), "at least the well's radius"),
        (lambda: wf.PumpedWell(PAIRS["sealed"][0], 1).drawdown(1, height=1), "distance r too"),
    ],
)
def test_bad_input_names_the_argument(call, message):
    with pytest.raises(wf.InputError, match=message):
        call()
