"""Against Dupuit and Theis's b^2 - h^2 = Q W(u) / (2 pi K), from SciPy."""

import pickle
from dataclasses import replace

import numpy as np
import pytest
from scipy.special import exp1

import wellflow as wf

K, B, YIELD, RADIUS = 20.0, 12.0, 0.15, 0.15
T = np.geomspace(0.01, 3, 30)


def well_function(r, t):
    return exp1(r * r * YIELD / (4 * K * B * t)) / (2 * np.pi * K)


def true(rate, r, t):
    return B - np.sqrt(B * B - rate * well_function(r, t))


def readings(rate, loss=0.0):
    return [
        wf.Observation(T, true(rate, RADIUS, T) + loss * rate**2, pumped=True),
        wf.Observation(T, true(rate, 10, T), r=10),
    ]


def fitted(model, wells, rate, **more):
    return wf.fit(model, wells, rate, thickness=B, well_radius=RADIUS, **more)


SAFE = (B * B - (B - 7) ** 2) / well_function(RADIUS, 365)  # 836


@pytest.fixture(scope="module")
def result():
    return pickle.loads(pickle.dumps(fitted(wf.DelayedYield, readings(600), 600)))


def test_a_water_table_model_gives_true_drawdown(result):
    assert result.aquifer.transmissivity == pytest.approx(K * B, rel=2e-3)
    assert result.predict(T, pumped=True) == pytest.approx(true(600, RADIUS, T), rel=2e-3)
    ahead = result.forecast([365], 800)
    assert ahead["drawdown"].item() == pytest.approx(true(800, RADIUS, 365), rel=2e-3)
    assert result.safe_yield(7, 365).value == pytest.approx(SAFE, rel=2e-3)


def test_a_dry_well_is_refused(result):
    for ask in (
        lambda: result.forecast([365], 1100),
        lambda: result.forecast([365], 1100, r=100),
        lambda: result.forecast([500], wf.Schedule([0, 365], [1100, 0])),
        lambda: result.safe_yield(12.5, 365),
        lambda: result.safe_yield(3, 365, r=100),
    ):
        with pytest.raises(wf.InputError, match="dry"):
            ask()


@pytest.mark.parametrize("model", [wf.Confined, "auto"])
def test_corrected_readings_thin_any_model(model):
    wells = [
        wf.Observation(T, 600 * well_function(r, T) / (2 * B), jacob_thickness=B, **place)
        for r, place in ((RADIUS, {"pumped": True}), (10, {"r": 10}))
    ]
    safe = fitted(model, wells, 600).safe_yield(7, 365)
    assert safe.value == pytest.approx(SAFE, rel=2e-3)
    assert safe.high < B * B / well_function(RADIUS, 365)


def test_a_slight_test_is_reproduced_and_still_thins_beyond_it():
    result = fitted(wf.DelayedYield, readings(200), 200)
    assert result.forecast(T, 200)["drawdown"].to_numpy() == pytest.approx(result.fitted[0])
    assert result.safe_yield(7, 365).value == pytest.approx(SAFE, rel=0.05)


def test_a_well_loss_does_not_thin_the_aquifer():
    result = fitted(wf.Confined, readings(600, 5e-6), 600, thinning=True, fixed={"loss": 5e-6})
    assert result.aquifer.transmissivity == pytest.approx(K * B, rel=2e-3)
    available = 7 + 5e-6 * SAFE**2
    assert result.safe_yield(available, 365).value == pytest.approx(SAFE, rel=2e-3)


def test_a_change_since_some_time_is_one_of_true_drawdown():
    well = wf.Observation(T[1:], true(900, 1, T[1:]) - true(900, 1, T[0]), r=1, since=T[0])
    result = wf.fit(wf.Confined, well, 900, thickness=B, thinning=True)
    assert result.aquifer.transmissivity == pytest.approx(K * B, rel=1e-5)


def test_a_constant_head_test():
    linear = wf.ConstantHead(6 - 6**2 / (2 * B))
    flows = wf.Discharge(T, wf.PumpedWell(wf.Confined(K * B, YIELD), RADIUS).discharge(T, linear))
    result = fitted(wf.Confined, flows, wf.ConstantHead(6), thinning=True)
    assert result.aquifer.transmissivity == pytest.approx(K * B, rel=1e-5)


def test_a_stored_fit_of_corrected_readings_gives_true_drawdown():
    well = wf.Observation(T, 600 * well_function(RADIUS, T) / (2 * B), pumped=True)
    note = "pw: Jacob's correction for a thickness of 12 m takes up to 0.368 m off the drawdown"
    state = vars(replace(fitted(wf.Confined, well, 600, notes=note)))  # as 0.2.0 held it
    result = object.__new__(wf.pumptest.FitResult)
    result.__setstate__({key: value for key, value in state.items() if key != "_thinning"})
    assert result.safe_yield(7, 365).value == pytest.approx(SAFE, rel=2e-3)


@pytest.mark.parametrize("model", ["confined", "leaky", ["confined", "leaky"], "auto"])
def test_a_specific_yield_is_taken_for_a_water_table(model):
    noise = np.random.default_rng(0).normal(0, 0.002, T.size)
    wells = [wf.Observation(T, true(600, r, T) + noise, r) for r in (1, 10)]
    found = fitted(model, wells, 600, fixed={"skin": 0, "loss": 0, "casing_radius": 0})
    with pytest.warns(wf.WellflowWarning, match="did not read the pumped"):
        assert found.safe_yield(7, 365).value == pytest.approx(SAFE, 5e-3)


def layered_fit(layers):
    top = wf.DelayedYield(K * B, 1e-4, YIELD, 1e-4, thickness=B)
    ground = wf.Layered([top, wf.Aquitard(1e-9, 0, 4), wf.Confined(100, 1e-4, thickness=5)])
    well = wf.PumpedWell(ground, RADIUS, layers=layers)
    read = wf.Observation(T, well.drawdown(T, 50, r=10, layer=0), r=10, layer=0)
    return wf.fit(well, read, 50, free=["layers.0.transmissivity"])


@pytest.mark.filterwarnings("ignore::wellflow.errors.WellflowWarning")
def test_a_well_in_the_top_of_several_aquifers_follows_dupuit():
    right = (B * B - (B - 7) ** 2) / well_function(RADIUS, 365)
    assert layered_fit([0]).safe_yield(7, 365).value == pytest.approx(right, rel=0.01)


@pytest.mark.filterwarnings("ignore::wellflow.errors.WellflowWarning")
def test_a_well_in_several_aquifers_is_dry_below_the_highest():
    result = layered_fit([0, 2])
    with pytest.raises(wf.InputError, match="12 under the water table"):
        result.safe_yield(13, 365)
    with pytest.raises(wf.InputError, match="12 under the water table"):
        result.forecast([365], 9000)


def under_a_water_table(model, **more):
    """A sand 5 thick under a clay whose water table is 3 above it."""
    ground = wf.AquiferAquitard(100, 1e-4, wf.Aquitard(0.01, 1e-4, 3, wf.WaterTable(0.05, 0.0)))
    well = wf.PumpedWell(ground, RADIUS)
    wells = [
        wf.Observation(T, well.drawdown(T, 100), pumped=True),
        wf.Observation(T, well.drawdown(T, 100, r=20), r=20),
    ]
    site = {"thickness": 5, "aquitard_thickness": 3, "top": "water-table", "well_radius": RADIUS}
    return pickle.loads(pickle.dumps(wf.fit(model, wells, 100, **site, **more)))


@pytest.mark.filterwarnings("ignore::wellflow.errors.WellflowWarning")
@pytest.mark.parametrize("model", ["aquitard", "leaky"])
def test_a_water_table_in_an_aquitard_holds_any_model_to_the_base(model):
    result = under_a_water_table(model)
    assert result.forecast([30], 100)["drawdown"].item() < 8
    assert result.forecast([365], result.safe_yield(7.9, 365).value, barriers=2)["high"].item() == 8
    for ask in (
        lambda: result.forecast([365], 3000),
        lambda: result.forecast([365], 3000, r=500),
        lambda: result.forecast([500], wf.Schedule([0, 365], [3000, 0])),
        lambda: result.safe_yield(40, 365),
        lambda: result.safe_yield(5, 365, r=300),
    ):
        with pytest.raises(wf.InputError, match="dry"):
            ask()


@pytest.mark.filterwarnings("ignore::wellflow.errors.WellflowWarning")
def test_declining_thinning_declines_the_base_too():
    result = under_a_water_table("leaky", thinning=False)
    twice = 2 * result.safe_yield(20, 365).value
    assert result.safe_yield(40, 365).value == pytest.approx(twice)


@pytest.mark.filterwarnings("ignore::wellflow.errors.WellflowWarning")
@pytest.mark.parametrize("model", ["aquitard", "leaky"])
def test_best_rates_under_a_fitted_aquitard_stop_at_the_base(model):
    result, wells = under_a_water_table(model), [wf.Well(0, 0, 0, radius=RADIUS)]
    for field in (wf.WellField(result.aquifer, wells), result.members.draw(1)[0].field(wells)):
        best = field.best_rates([365], [0], [0], most_drawdown=40)
        assert best.field.drawdown(0, 0, 365) == pytest.approx(8, rel=1e-4)


def test_best_rates_in_a_fitted_water_table_follow_dupuit(result):
    field = wf.WellField(result.aquifer, [wf.Well(0, 0, 0, radius=RADIUS)])
    best = field.best_rates([365], [0], [0], most_drawdown=7)
    assert best.rates.item() == pytest.approx(SAFE, rel=2e-3)


def test_models_that_rule_out_a_water_table_rank_as_if_it_had_not_been_in_doubt():
    t = np.geomspace(1e-3, 3, 30)
    noise = np.random.default_rng(0).normal(0, 0.002, t.size)
    s = wf.DelayedYield(2000, 0.008, 0.15, 0.01).drawdown(20, t, 6000) + noise
    well = wf.Observation(t, s, r=20)
    assert wf.fit("confined", well, 6000).parameters["storativity"].value > 0.02
    doubted, plain = (
        wf.fit("auto", well, 6000, thickness=400, thinning=each) for each in (None, False)
    )
    assert doubted.model == plain.model == "delayed-yield"
    assert sum(each.weight for each in doubted.ranking) == pytest.approx(1)
    assert doubted.flaws == pytest.approx(plain.flaws, abs=0.02)
