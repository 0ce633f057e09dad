"""Intervals under errors as they really are, the ranking, and what a test cannot tell."""

import json
import math

import numpy as np
import pytest
from scipy.signal import lfilter

import wellflow as wf
from wellflow import _progress

T = np.geomspace(1e-3, 3, 40)
TRUE = wf.Confined(300.0, 2e-4)


def noise(seed, size=T.size, correlation=0.0, sigma=0.01):
    white = np.random.default_rng(seed).normal(0, sigma, size + 200)
    return lfilter([math.sqrt(1 - correlation**2)], [1, -correlation], white)[200:]


def read(aquifer=TRUE, r=30.0, seed=0, t=T, true_r=None, **options):
    return wf.Observation(
        t, aquifer.drawdown(true_r or r, t, 800) + noise(seed, t.size), r, **options
    )


def width(result, name="transmissivity"):
    low, high = result.plausible[name]
    return math.log(high / low) / 2


def test_intervals_hold_the_truth_where_standard_errors_do_not():
    """Of 100 at 95 %, fewer than 88 hold once in 700 times. The sweep in tools/ has more."""
    held = usual = 0
    for seed in range(100):
        readings = TRUE.drawdown(30, T, 800) + noise(seed, correlation=0.85)
        found = wf.fit(wf.Confined, wf.Observation(T, readings, 30), 800).parameters[
            "transmissivity"
        ]
        held += found.low < 300 < found.high
        usual += abs(found.value - 300) < 2 * found.stderr
    assert usual < 65 < 88 <= held


def test_a_logger_read_each_second_says_no_more_than_one_read_each_minute():
    t = np.arange(60, 43201) / 86400
    level = wf.Leaky(300, 2e-4, 300).drawdown(60, t, 800) + noise(1, t.size, math.exp(-1 / 1500))
    often, seldom = (
        wf.fit(["confined", "leaky"], wf.Observation(t[::n], level[::n], 60), 800) for n in (1, 60)
    )
    assert often.model == seldom.model == "leaky"
    # Their standard errors differ by a factor of eight.
    assert width(often) == pytest.approx(width(seldom), rel=0.25)


def test_stated_errors_pass_through_theis_as_they_must():
    exact = wf.Observation(T, TRUE.drawdown(30, T, 800) + noise(0, sigma=1e-5), 30)
    result = wf.fit(wf.Confined, exact, 800, rate_error=0.03)
    # T and S are both proportional to the rate; and S alone to the distance's inverse square.
    assert [width(result), width(result, "storativity")] == pytest.approx(
        [1.96 * 0.03] * 2, rel=0.05
    )
    paced = wf.fit(
        wf.Confined,
        wf.Observation(T, exact.drawdown, 30, distance_error=0.6),
        800,
        flaws={"meter": 0},
    )
    assert width(paced, "storativity") == pytest.approx(1.96 * 0.04, rel=0.05)
    assert width(paced) < 1e-3
    with pytest.raises(wf.InputError, match="a share of the rate"):
        wf.fit(wf.Confined, exact, 800, rate_error=5)


def test_wells_that_disagree_widen_the_interval_to_the_truth():
    wells = [read(r=r, true_r=true, seed=r) for r, true in ((20, 22), (50, 50), (120, 108))]
    found = wf.fit("auto", wells, 800)
    estimate = found.parameters["transmissivity"]
    assert found.model == "confined"
    assert abs(estimate.value - 300) > 3 * estimate.stderr
    assert estimate.low < 300 < estimate.high


def test_a_store_that_is_too_small_to_be_a_specific_yield_is_not_called_one():
    result = wf.fit("auto", read(wf.DelayedYield(300, 1e-5, 3e-4, 0.1), r=100.0), 800)
    assert result.model.startswith("double-porosity")
    assert "specific_yield" not in result.plausible


@pytest.mark.parametrize(
    ("stored", "model", "also"),
    [(0.05, "delayed-yield", "double-porosity, lumped"), (5e-4, "double-porosity, lumped", "")],
)
def test_one_curve_has_two_readings(stored, model, also):
    result = wf.fit("auto", read(wf.DelayedYield(300, 1e-5, stored, 0.1), r=100.0), 800)
    assert (result.model, result.ranking[0].same_curve) == (model, also)
    assert sum(c.model in ("delayed-yield", "double-porosity, lumped") for c in result.ranking) == 1


def test_a_barrier_felt_from_the_start_does_not_beat_theis():
    level = TRUE.drawdown(30, T, 800) + TRUE.drawdown(50, T, 800) + noise(0, sigma=0.002)
    result = wf.fit("auto", wf.Observation(T, level, 30), 800)
    (barrier,) = (each for each in result.ranking if "barrier" in each.model)
    assert barrier.weight < 0.2
    assert result.aquifer.transmissivity == pytest.approx(150, rel=0.02)


def test_look_alikes_are_both_counted_and_the_summary_leads_with_them():
    sand = wf.Confined(300, 4e-3)  # whose storativity leaves room for a specific yield
    level = (
        sand.drawdown(30, T, 800)
        + sand.drawdown(250, T, 800)
        + noise(3, correlation=0.9, sigma=0.03)
    )
    result = wf.fit("auto", wf.Observation(T, level, 30), 800, units=("m", "d"))
    low, high = result.plausible["transmissivity"]
    assert low < 200 < 300 < high
    assert result.summary().startswith("The readings favour")
    assert "An observation well much farther" in result.verdict[2]
    assert json.loads(result.to_json())["plausible"]["transmissivity"] == {
        "low": low,
        "high": high,
        "unit": "m2/d",
    }


@pytest.mark.parametrize(
    "extras", [{}, {"skin": 4.0}, {"skin": 2.0, "casing_radius": 0.4, "loss": 1e-6}]
)
def test_auto_estimates_what_the_well_adds_and_no_more(extras):
    steps, t = wf.Schedule([0, 3], [500, 900]), np.append(T, 3 + T)[::2]
    well = wf.PumpedWell(TRUE, 0.1, **extras)
    wells = [
        wf.Observation(t, well.drawdown(t, steps) + noise(1), pumped=True),
        wf.Observation(t, well.drawdown(t, steps, r=30) + noise(2), 30),
    ]
    result = wf.fit("auto", wells, steps, well_radius=0.1)
    assert (result.model, set(result.estimated[2:])) == ("confined", set(extras))


def test_a_casing_that_stores_more_than_stated_is_not_taken_for_a_barrier():
    level = wf.PumpedWell(TRUE, 0.5, casing_radius=1.2).drawdown(T, 800) + noise(0)
    result = wf.fit(
        "auto", wf.Observation(T, level, pumped=True), 800, well_radius=0.5, casing_radius=1
    )
    assert result.model == "confined"
    assert [result.well.casing_radius, result.aquifer.transmissivity] == pytest.approx(
        [1.2, 300], rel=0.02
    )


def test_the_verdict_says_when_nothing_fits():
    result = wf.fit(
        ["confined", "leaky"], wf.Observation(T, 1 + 0.4 * np.sin(2 * np.log(T)), 30), 800
    )
    assert "No model that was tried fits well" in result.summary().replace("\n", " ")


def test_misfit_is_a_warning_only_if_it_matters():
    slight = TRUE.drawdown(30, T, 800) + 0.01 * np.sin(2 * np.log(T))
    result = wf.fit(wf.Confined, wf.Observation(T, slight, 30), 800)
    assert not result.warnings
    assert "err alike" in result.notes[-1]
    assert "systematic" in wf.fit(wf.Confined, read(wf.Leaky(300, 2e-4, 1000)), 800).warnings[0]


def test_a_partial_screen_is_named_as_the_likely_cause():
    well = wf.PumpedWell(wf.Confined(300, 2e-4, thickness=30, anisotropy=0.2), 0.1, screen=(0, 6))
    wells = [wf.Observation(T, well.drawdown(T, 800, r=10, depth=z), 10, depth=z) for z in (3, 25)]
    assert "only part of the aquifer" in wf.fit(wf.Confined, wells, 800, thickness=30).warnings[0]


@pytest.mark.parametrize("model", [wf.Leaky, "auto"])
@pytest.mark.parametrize("wrong", [[0], [20], [39], [5, 30, 31]])
def test_a_robust_fit_is_that_of_the_good_readings(wrong, model):
    clean = read(wf.Leaky(300, 2e-4, 1000))
    spoiled = clean.drawdown.copy()
    spoiled[wrong] += 10
    result = wf.fit(model, wf.Observation(T, spoiled, 30), 800, robust=True)
    good = wf.fit(wf.Leaky, wf.Observation(np.delete(T, wrong), np.delete(spoiled, wrong), 30), 800)
    for name in good.estimated:
        item = good.parameters[name]
        assert result.parameters[name].value == pytest.approx(item.value, abs=item.stderr)
    assert f"set aside {len(wrong)}: " in " ".join(result.notes)


def test_a_slow_ranking_shows_its_progress_in_a_terminal(monkeypatch, capsys):
    monkeypatch.setattr(_progress, "_PATIENCE", 0.0)
    wf.fit(["confined"], read(), 800)
    assert capsys.readouterr().err == ""
    monkeypatch.setattr("sys.stderr.isatty", lambda: True)
    monkeypatch.setenv("FORCE_COLOR", "1")
    wf.fit(["confined", "leaky"], read(), 800)
    assert "Fitting" in capsys.readouterr().err


def test_a_search_that_is_cut_short_leaves_the_intervals_open():
    """Readings that barely grow need a storativity below any that is tried, and a greater T."""
    t = np.geomspace(1e-3, 1, 40)
    level = 20 + 0.01 * np.log(t) + np.random.default_rng(0).normal(0, 0.002, t.size)
    result = wf.fit(wf.Confined, wf.Observation(t, level, r=30.0), 500.0, units=("m", "d"))
    jacobs = 500 / (4 * np.pi * 0.01)
    estimate = result.parameters["transmissivity"]
    assert estimate.low < jacobs < estimate.high
    assert any("storativity sits on its lower bound" in text for text in result.warnings)
