"""NearWell's twin, budget, results, refusals and use in a fit."""

import pickle
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import wellflow as wf
from wellflow.models.near_well.model import _drawdown
from wellflow.models.near_well.steps import mesh_for, split_into_periods
from wellflow.models.schedule import as_schedule
from wellflow.verify.models.near_well import beside_twin

RATE = 18.83
WATER_TABLE = wf.WaterTable(0.007, 100.0)
ON_OFF = wf.Schedule([0.0, 30.0, 50.0], [RATE, 0.0, -5.0])


def rosevale(top=WATER_TABLE, **options):
    aquifer = wf.AquiferAquitard(3.0, 3e-4, wf.Aquitard(3e-3, 2e-5, 38.0, top))
    size = {"thickness": 10.0, "radius": 0.167, "casing_radius": 0.25, "forchheimer": 26.0}
    return wf.NearWell(aquifer, **{**size, **options})


WELL = rosevale()
CONFINED = replace(WELL, aquifer=wf.Confined(3.0, 3e-4))


@pytest.mark.parametrize(
    ("well", "periods"),
    [
        (WELL, [(30.0, RATE), (20.0, 0.0), (10.0, -5.0)]),
        (rosevale("sealed", isotropic_aquitard=True, forchheimer=0.0), [(60.0, RATE)]),
        (replace(CONFINED, screen=(4.0, 10.0), anisotropy=0.3), [(60.0, RATE)]),
    ],
)
def test_the_core_agrees_with_its_twin(well, periods):
    found, expected = beside_twin(well, periods)
    assert np.abs(found - expected).max() < 5e-3 * np.abs(expected).max()  # as the mesh promises


def test_the_twin_converges_on_the_core_at_second_order():
    well = rosevale("fixed", casing_radius=0.0)
    coarse, fine = (np.subtract(*beside_twin(well, [(60.0, RATE)], k))[0] for k in (1, 2))
    assert coarse / fine == pytest.approx(4, rel=0.15)


@pytest.mark.parametrize(("rate", "message"), [(60.0, "runs dry"), (29.0, "aquifer's top")])
def test_a_level_that_falls_too_far_under_a_water_table_is_refused(rate, message):
    stopped = wf.Schedule([0, 1440], [rate, 0.0])
    # Only a far point is asked for, long after the well has recovered.
    for ask in (lambda: WELL.drawdown(500.0, 1e5, stopped), lambda: WELL.simulate(1e5, stopped)):
        with pytest.raises(wf.InputError, match=message):
            ask()
    assert rosevale("fixed").drawdown(0.0, 1440, rate) > 38  # a confined head has no known limit


def powers(low, high):
    return st.floats(low, high).map(lambda power: 10.0**power)


@settings(max_examples=25)
@given(
    transmissivity=powers(-1, 4),
    storativity=powers(-6, -2),
    tightness=powers(-7, -3),
    top=st.sampled_from(["sealed", "fixed", WATER_TABLE]),
    b=powers(-4, 2),
    casing_radius=st.sampled_from([0.0, 1.0]),
)
def test_the_budget_closes(transmissivity, storativity, tightness, top, b, casing_radius):
    aquitard = wf.Aquitard(tightness * transmissivity, 1e-5, 500.0, top)
    aquifer = wf.AquiferAquitard(transmissivity, storativity, aquitard)
    well = replace(WELL, aquifer=aquifer, forchheimer=b, casing_radius=casing_radius)
    budget = well.simulate([-1.0, 0.3, 30.0, 31.7, 60.0], ON_OFF).budget
    pumped = [0, 0.3 * RATE, 30 * RATE, 30 * RATE, 30 * RATE - 50]
    sources = budget.casing + budget.aquifer + budget.aquitard + budget.top
    assert budget.pumped == pytest.approx(pumped)
    assert sources == pytest.approx(pumped, rel=1e-8)
    assert np.abs(budget.discrepancy).max() < 1e-8


def test_in_the_end_each_store_gives_its_share():
    budget = rosevale(casing_radius=0.0).simulate([1e8], RATE).budget
    stores = np.array([3e-4, 2e-5 * 38, 0.007])
    shares = np.ravel([budget.aquifer, budget.aquitard, budget.top]) / budget.pumped
    # The water table lags by about 200 minutes in 1e8.
    assert shares == pytest.approx(stores / stores.sum(), rel=1e-4)


def test_at_first_the_casing_gives_everything():
    budget = WELL.simulate([1e-7], RATE).budget
    assert budget.casing == pytest.approx(budget.pumped, rel=1e-3)


def test_injection_mirrors_pumping():
    t = [1.0, 100.0]
    assert WELL.drawdown(0.0, t, -RATE) == pytest.approx(-WELL.drawdown(0.0, t, RATE), rel=1e-12)


def test_a_sudden_stop_under_a_huge_loss_converges():
    well = replace(CONFINED, forchheimer=1e5, casing_radius=0.0)
    pumping, stopped = well.drawdown(0.0, [30.0, 40.0], ON_OFF)
    assert 0 < stopped < 0.01 * pumping


def test_too_few_iterations_raise():
    with pytest.raises(wf.ConvergenceError, match=r"did not converge.*max_iterations"):
        replace(WELL, max_iterations=2).drawdown(0.0, 100.0, RATE)


def test_arguments_broadcast_and_times_come_in_any_order():
    r, t = np.array([[0.0], [0.167], [10.0], [1e9]]), np.array([100.0, -5.0, 1.0, 0.0, 100.0])
    found = WELL.drawdown(r, t, RATE)
    assert found.shape == (4, 5)
    assert found[:, [2, 0]] == pytest.approx(WELL.drawdown(r, [1.0, 100.0], RATE), rel=1e-12)
    assert np.array_equal(found[0], found[1])
    assert not found[:, [1, 3]].any()
    assert not found[3].any()
    assert isinstance(WELL.drawdown(1.0, 1.0), float)
    assert WELL.drawdown(1.0, []).shape == (0,)
    assert WELL.drawdown(1.0, 5.0, 0.0) == 0


def test_a_time_that_rounds_past_a_change_of_rate_is_that_change():
    rate = wf.Schedule([0.0, 0.3], [RATE, 0.0])
    assert WELL.drawdown(0, 0.1 * 3, rate) == pytest.approx(WELL.drawdown(0, 0.3, rate), rel=1e-9)


def test_a_long_record_is_served_in_parts():
    t = np.linspace(1.0, 100.0, 60_001)
    found = CONFINED.drawdown(5.0, t, RATE)
    assert found[::6000] == pytest.approx(CONFINED.drawdown(5.0, t[::6000], RATE), rel=1e-12)
    assert np.all(np.diff(found) > 0)


def test_a_screen_of_the_whole_aquifer_is_no_screen():
    assert replace(WELL, screen=[0, 10 - 1e-12]) == WELL


def test_a_run_gives_what_the_model_gives_and_survives_pickling():
    t, r = np.array([1440.0, 10.0]), np.array([0.167, 39.25])
    run = pickle.loads(pickle.dumps(WELL.simulate(t, RATE)))
    assert run.well == WELL
    assert not run.budget.pumped.flags.writeable
    for place in ({}, {"depth": 4.0}, {"height": [0.0, 30.0]}):
        expected = WELL.drawdown(r, t[:, None], RATE, **place)
        assert run.drawdown(r, **place) == pytest.approx(expected, rel=1e-12)
    assert run.to_frame().loc[10.0, "drawdown"] == run.drawdown(0.0)[1]
    assert run.to_frame().loc[10.0, "pumped"] == pytest.approx(10 * RATE)


def test_plots_show_the_section_and_each_curve():
    run = WELL.simulate([0.0, 10.0, 1440.0], RATE)
    ax = run.plot(10.0)
    assert (ax.get_title(), ax.get_xscale(), ax.get_ylim()) == ("t = 10", "log", (-10, 38))
    assert run.plot(0.0).get_title() == "t = 0"
    with pytest.raises(wf.InputError, match="the nearest is 10"):
        run.plot(12.0)
    curves = CONFINED.type_curves([0.0, 2.0])
    assert np.array_equal([line.get_ydata() for line in curves.plot().lines], curves.w)
    assert np.array_equal(curves.to_frame()[2.0], curves.w[1])


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"aquifer": wf.Leaky(1.0, 1e-4, 10.0)}, "wf.Confined or a wf.AquiferAquitard"),
        ({"thickness": 0}, "thickness must be positive"),
        ({"forchheimer": -1}, "forchheimer must be non-negative"),
        ({"radius": "4 in"}, "radius must be plain real numbers"),
        ({"screen": (6, 2)}, "top < bottom"),
        ({"screen": (51, 57)}, "bottom <= 10"),
        ({"screen": 6}, r"\(top, bottom\)"),
        ({"refinement": 100}, "from 0.5 to 16"),
        ({"isotropic_aquitard": "no"}, "True or False"),
        ({"refinement": 16, "isotropic_aquitard": True}, "lower refinement"),
        ({"radius": 1e12}, "same units"),
    ],
)
def test_bad_wells_are_refused(options, message):
    with pytest.raises(wf.InputError, match=message):
        replace(WELL, **options).drawdown(1.0, 1.0)


@pytest.mark.parametrize(
    ("well", "arguments", "message"),
    [
        (WELL, {"r": -1}, "r must be non-negative"),
        (WELL, {"t": np.nan}, "t must be finite"),
        (WELL, {"t": [1e-30, 1]}, "apart"),
        (WELL, {"r": [1, 2], "t": [1, 2, 3]}, "do not broadcast"),
        (WELL, {"height": 40}, "aquitard's thickness, 38"),
        (WELL, {"depth": 11}, "aquifer's thickness, 10"),
        (WELL, {"depth": 1, "height": 1}, "not both"),
        (WELL, {"r": 0, "height": 1}, "at least the well's radius"),
        (CONFINED, {"height": 1}, "there is none"),
        (WELL, {"t": 1e6, "rate": wf.Schedule(range(200_000), [1, 0] * 100_000)}, "average"),
    ],
)
def test_bad_points_are_refused(well, arguments, message):
    with pytest.raises(wf.InputError, match=message):
        well.drawdown(**{"r": 1.0, "t": 1.0, **arguments})


def vary(name, factor):
    aquifer = WELL.aquifer
    if name == "forchheimer":
        return replace(WELL, forchheimer=WELL.forchheimer * factor)
    if name == "storativity":
        return replace(WELL, aquifer=replace(aquifer, storativity=aquifer.storativity * factor))
    aquitard = replace(aquifer.aquitard, conductivity=aquifer.aquitard.conductivity * factor)
    return replace(WELL, aquifer=replace(aquifer, aquitard=aquitard))


@pytest.mark.parametrize(
    ("name", "axis"), [("forchheimer", 0), ("conductivity", 0), ("storativity", 1)]
)
def test_drawdown_does_not_jump_where_the_mesh_gains_an_element(name, axis):
    t = np.array([1.0, 10.0, 100.0])
    periods = split_into_periods(as_schedule(RATE), t)

    def count(factor):
        return mesh_for(vary(name, factor), periods).shape[axis]

    low, high = 1.0, 10.0
    assert count(low) != count(high)
    while high / low > 1 + 1e-12:
        middle = np.sqrt(low * high)
        low, high = (middle, high) if count(middle) == count(low) else (low, middle)
    below, above = (_drawdown(vary(name, x), [[0.0], [10.0]], t, RATE) for x in (low, high))
    # A fit steps by 1e-4, so this spoils a derivative by a thousandth at most.
    assert below == pytest.approx(above, rel=1e-7)


def test_a_fit_recovers_b_and_the_aquifer_from_closed_forms():
    # Theis plus the steady loss: out by about r over the cone's radius, or 3e-4 ft at these times.
    t, truth = np.geomspace(1e4, 1e6, 12), wf.Confined(3.0, 3e-4)

    def readings(r):
        return truth.drawdown(r, t, RATE) + 26 * RATE**2 / (4 * np.pi**2 * 10.0**2 * r)

    wells = [wf.Observation(t, readings(0.167), pumped=True), wf.Observation(t, readings(5), r=5)]
    result = wf.fit(wf.NearWell(wf.Confined(10.0, 1e-2), thickness=10, radius=0.167), wells, RATE)
    assert result.well.forchheimer == pytest.approx(26, rel=2e-3)
    assert result.aquifer.transmissivity == pytest.approx(3, rel=2e-3)


def test_a_fit_with_a_piezometer_recovers_the_model_that_made_the_readings():
    t = np.geomspace(1, 1440, 15)
    wells = [
        wf.Observation(t, WELL.drawdown(0.0, t, RATE), pumped=True),
        wf.Observation(t, WELL.drawdown(39.0, t, RATE, height=30.0), r=39.0, height=30.0),
    ]
    start = replace(vary("conductivity", 4.0), forchheimer=0.0)
    result = wf.fit(start, wells, RATE, free=["forchheimer", "aquitard_conductivity"])
    assert result.well.forchheimer == pytest.approx(26, rel=1e-5)
    assert result.aquifer.aquitard.conductivity == pytest.approx(3e-3, rel=1e-5)
