"""A reading that is wrong beyond doubt is left out and listed; a good one never is."""

import pickle

import numpy as np
import pytest
from scipy.special import exp1

import wellflow as wf
from wellflow.report.pumping_test import page

T = np.geomspace(1e-3, 1, 25)
NOISE = np.random.default_rng(0).normal(0, 0.003, 25)
S = 500 / (800 * np.pi) * exp1(50**2 * 2e-4 / (800 * T)) + NOISE


def spoiled(values, factors):
    values = values.copy()
    values[list(factors)] *= list(factors.values())
    return values


@pytest.mark.parametrize(
    "factors",
    [
        {23: 10},
        {0: 10},
        {24: 10},
        {24: 0.1},
        {24: 0},
        {12: -1},
        {24: -100},
        {0: 0},
        {24: 1.3},
        {3: 10, 11: 0, 20: -1},
        {23: 10, 24: 10},
        {10: 0, 11: 0, 12: 0},
        {0: 100, 1: 100},
    ],
    ids=str,
)
def test_the_fit_is_that_of_the_good_readings(factors):
    result = wf.fit(wf.Confined, wf.Observation(T, spoiled(S, factors), r=50), 500)
    assert [each.t for each in result.blunders] == T[list(factors)].tolist()
    assert result.aquifer.transmissivity == pytest.approx(200, rel=0.005)


@pytest.mark.parametrize("factors", [{20: 0.1}, {5: 10}, {22: 10}, {3: 0.1}], ids=str)
def test_a_misplaced_time(factors):
    result = wf.fit(wf.Confined, wf.Observation(spoiled(T, factors), S, r=50), 500)
    assert [each.reading for each in result.blunders] == S[list(factors)].tolist()


@pytest.mark.parametrize("factors", [{23: 10}, {24: 1.3}], ids=str)
def test_a_ranking_is_not_steered(factors):
    result = wf.fit("auto", wf.Observation(T, spoiled(S, factors), r=50), 500)
    assert (result.model, len(result.blunders)) == ("confined", 1)


def test_they_are_shown_everywhere_and_can_be_kept():
    well = wf.Observation(T, spoiled(S, {23: 10}), r=50, name="P1")
    result = pickle.loads(pickle.dumps(wf.fit(wf.Confined, well, 500)))
    assert result.to_dict()["blunders"] == [
        {
            "well": "P1",
            "t": T[23],
            "reading": 10 * S[23],
            "expected": pytest.approx(S[23], abs=0.01),
        }
    ]
    assert "left out" in result.plot("semilog").get_legend_handles_labels()[1]
    assert "P1: left out as wrong" in page(result)
    kept = wf.fit(wf.Confined, well, 500, keep_blunders=True)
    assert (kept.readings, kept.blunders) == (25, ())


def test_slug_and_constant_head_tests():
    well = wf.PumpedWell(wf.Confined(2, 1e-4), 0.1, casing_radius=0.05)
    t, shape = np.geomspace(1e-5, 2e-2, 30), {"well_radius": 0.1, "casing_radius": 0.05}
    levels = wf.Observation(t, spoiled(well.drawdown(t, wf.Slug(1)), {0: -1, 20: 10}), pumped=True)
    held = wf.ConstantHead(5)
    flows = wf.Discharge(T, spoiled(well.discharge(T, held), {0: 10, 20: 0}))
    for readings, drive in ((levels, wf.Slug(1)), (flows, held)):
        result = wf.fit(wf.Confined, readings, drive, **shape)
        assert len(result.blunders) == 2
        assert result.aquifer.transmissivity == pytest.approx(2, rel=1e-4)
    line = wf.pumptest.hvorslev(levels, 1.0, thickness=5, **shape)
    assert [each.t for each in line.blunders] == [t[0], t[20]]


@pytest.mark.parametrize("factors", [{23: 10}, {24: 0}, {18: 1.3}], ids=str)
def test_a_straight_line(factors):
    line = wf.pumptest.cooper_jacob(wf.Observation(T, spoiled(S, factors), r=50), 500)
    assert line.parameters["transmissivity"].value == pytest.approx(200, rel=0.02)
    assert (len(line.blunders), line.x.size, line.used[list(factors)].any()) == (1, 25, False)


def test_a_wrong_model_loses_no_reading():
    steps = wf.Schedule([0, 1, 2], [300, 600, 0])
    t = (np.arange(3)[:, None] + np.geomspace(2e-4, 1, 8)).ravel()
    well = wf.PumpedWell(wf.Confined(200, 2e-4), 0.1, casing_radius=0.15, loss=2e-6)
    readings = wf.Observation(t, well.drawdown(t, steps), pumped=True)
    assert wf.fit(wf.Confined, readings, steps, well_radius=0.1).blunders == ()
    assert wf.pumptest.by_hand("step-test", readings, steps).blunders == ()


def test_the_one_reading_before_a_steady_state_is_kept():
    t = np.linspace(1 / 60, 1, 25)
    readings = wf.Observation(t, wf.Leaky(200, 2e-4, 100).drawdown(50, t, 500) + NOISE / 3, r=50)
    assert wf.fit(wf.Confined, readings, 500).blunders == ()


@pytest.mark.parametrize("factors", [{0: 10}, {0: -1}, {2: 0.1}, {4: 10}, {5: 10}, {5: 0}], ids=str)
def test_a_gross_blunder_among_six_readings_is_left_out(factors):
    t, s = T[4::4], spoiled(S[4::4], factors)
    result = wf.fit(wf.Confined, wf.Observation(t, s, r=50), 500)
    assert [each.t for each in result.blunders] == t[list(factors)].tolist()
    assert result.aquifer.transmissivity == pytest.approx(200, rel=0.01)


@pytest.mark.parametrize(("rows", "factor"), [(range(20, 25), 10), (range(10, 16), 0.01)])
def test_a_long_run_in_another_unit_is_left_out(rows, factor):
    s = spoiled(S, dict.fromkeys(rows, factor))
    result = wf.fit(wf.Confined, wf.Observation(T, s, r=50), 500)
    assert [each.t for each in result.blunders] == T[rows].tolist()
    assert result.aquifer.transmissivity == pytest.approx(200, rel=0.01)


def test_half_a_record_in_another_unit_is_refused():
    s = spoiled(S, dict.fromkeys(range(12, 25), 100))
    with pytest.raises(wf.InputError, match="jump 100-fold"):
        wf.fit(wf.Confined, wf.Observation(T, s, r=50), 500)


def test_a_long_record_loses_its_blunders_and_none_of_its_noise():
    t = np.arange(1, 30_001) / 86400
    drawdown = wf.Confined(300, 2e-4).drawdown(30, t, 800)
    drawdown += np.random.default_rng(0).normal(0, 0.01, t.size)
    drawdown[[400, 20_000]] += 0.2
    result = wf.fit(wf.Confined, wf.Observation(t, drawdown, r=30), 800)
    assert [each.t for each in result.blunders] == t[[400, 20_000]].tolist()
