"""What a fit warns of, and what it refuses."""

import math
from dataclasses import replace

import numpy as np
import pytest

import wellflow as wf
from wellflow.pumptest.fitting import descent

T = np.geomspace(1e-3, 3, 40)
CONFINED = wf.Confined(300.0, 2e-4)
NOISE = np.random.default_rng(3).normal(0, 0.005, T.size)
DRAWDOWN = CONFINED.drawdown(30.0, T, 800.0) + NOISE
WELL = wf.Observation(T, DRAWDOWN, r=30)


def doubts(model, observations, rate=800.0, **options):
    return " ".join(wf.fit(model, observations, rate, **options).warnings)


def test_the_right_model_is_seldom_doubted():
    exact = CONFINED.drawdown(30.0, T, 800.0)
    noises = np.random.default_rng(0).normal(0, 0.01, (100, T.size))
    alarms = sum(bool(doubts(wf.Confined, wf.Observation(T, exact + e, r=30))) for e in noises)
    assert alarms <= 3  # the checks are set at 1 %, which gives 4 in 100 once in 50 trials


@pytest.mark.parametrize(
    ("extra", "hint"),
    [
        (CONFINED.drawdown(900.0, T, 800.0), "as with a barrier"),
        (-CONFINED.drawdown(900.0, T, 800.0), "as with leakage or a river"),
    ],
)
def test_a_wrong_model_shows_in_the_residuals(extra, hint):
    text = doubts(wf.Confined, wf.Observation(T, DRAWDOWN + extra, r=30))
    assert "systematic" in text
    assert hint in text


def test_a_dozen_readings_can_show_a_wrong_model():
    t = np.geomspace(1e-3, 3, 12)
    well = wf.Observation(t, wf.Leaky(300.0, 2e-4, 400.0).drawdown(30.0, t, 800.0), r=30)
    assert "systematic" in doubts(wf.Confined, well)


def test_a_wrong_distance_sets_the_wells_at_odds():
    assert "wells disagree" in doubts(wf.Confined, [WELL, wf.Observation(T, DRAWDOWN, r=40)])


def test_a_wrong_digit_is_pointed_out():
    slipped = wf.Observation(T, DRAWDOWN + 0.3 * (np.arange(T.size) == 20), r=30, name="P1")
    assert f"P1: the reading at {T[20]:.3g} d stands" in doubts(
        wf.Confined, slipped, units=("m", "d"), keep_blunders=True
    )


def test_leakage_that_never_shows_is_not_determined():
    assert "resistance is not determined" in doubts(wf.Leaky, WELL)


def test_slight_leakage_gives_the_resistance_no_upper_limit():
    # This noise mimics leakage at two standard errors: just short of what rules out none at all.
    result = wf.fit(wf.Leaky, WELL, 800.0)
    confined = wf.fit(wf.Confined, WELL, 800.0)
    assert (confined.rmse / result.rmse) ** 2 - 1 < 2.026**2 / 37  # Student, 37 degrees of freedom
    assert result.parameters["resistance"].high == result.derived["leakage_factor"].high == math.inf


def test_a_barrier_felt_early_has_a_rival_solution():
    near = wf.Observation(T, DRAWDOWN + CONFINED.drawdown(np.hypot(30, 30), T, 800.0), r=30)
    result = wf.fit(wf.Confined, near, 800.0, find_boundary="barrier")
    # With the image so near, the readings are also those of half the transmissivity, unbounded.
    estimate = result.parameters["transmissivity"]
    assert 140 < estimate.low < 150 < 300 < estimate.high < 320
    assert "Another solution" in " ".join(result.warnings)


def test_a_pumped_well_alone_cannot_tell_skin_from_storativity():
    well = wf.Observation(
        T, wf.PumpedWell(CONFINED, 0.1, skin=2).drawdown(T, 800.0) + NOISE, pumped=True
    )
    result = wf.fit(wf.Confined, well, 800.0, well_radius=0.1, free=["skin", "loss"])
    assert result.parameters["skin"].stderr == math.inf
    assert result.aquifer.transmissivity == pytest.approx(300, rel=0.01)  # 5 standard errors
    assert "skin is not determined" in " ".join(result.warnings)


def test_a_skin_left_out_makes_the_storativity_implausible():
    well = wf.Observation(T, wf.PumpedWell(CONFINED, 0.1, skin=15).drawdown(T, 800.0), pumped=True)
    result = wf.fit(wf.Confined, well, 800.0, well_radius=0.1)
    assert result.aquifer.transmissivity == pytest.approx(300, rel=1e-4)  # u is under 2e-6
    assert "implausibly low" in result.warnings[0]
    assert "Taken as zero in the pumped well: casing_radius, skin, loss." in result.notes


@pytest.mark.parametrize(("bounds", "side"), [((None, 250), "upper"), ((350, 1e4), "lower")])
def test_a_bound_holds_and_is_reported(bounds, side):
    result = wf.fit(wf.Confined, WELL, 800.0, bounds={"transmissivity": bounds})
    estimate, bound = result.parameters["transmissivity"], bounds[side == "upper"]
    assert estimate.value == pytest.approx(bound)
    assert bound in (estimate.low, estimate.high)
    assert f"transmissivity sits on its {side} bound, {bound}" in " ".join(result.warnings)


def test_a_fit_follows_its_valley_along_the_limits():
    """A well's level tells only S exp(-2 skin), so a bound on the one gives the other."""
    t, rate = np.geomspace(1e-3, 1, 30), wf.Schedule([0, 0.2, 0.5], [15, 30, 0])
    level = wf.PumpedWell(wf.Confined(10, 1e-4), 0.1, casing_radius=0.1).drawdown(t, rate)
    options = {"well_radius": 0.1, "casing_radius": 0.1, "bounds": {"storativity": (None, 1e-5)}}
    well = wf.Observation(t, level, pumped=True)
    result = wf.fit("leaky", well, rate, free=["skin", "loss"], **options)
    assert result.well.skin == pytest.approx(-math.log(10) / 2, abs=1e-4)


def test_storativity_stays_physical():
    result = wf.fit(wf.Confined, wf.Observation(T, DRAWDOWN, r=0.03), 800.0)
    assert result.aquifer.storativity <= 1
    assert "storativity sits on its upper bound, 1" in " ".join(result.warnings)


def test_named_units_expose_a_rate_in_the_wrong_ones():
    well = wf.Observation(T, DRAWDOWN, r=3000)
    assert doubts(wf.Confined, well, 8e5) == ""
    assert "m2/d, is implausibly high" in doubts(wf.Confined, well, 8e5, units=("m", "d"))


def test_a_search_cut_short_is_refused(monkeypatch):
    descend, gains = descent.Misfit.nearest, (0.9**n for n in range(999))
    monkeypatch.setattr(
        descent.Misfit,
        "nearest",
        lambda self, at, tol, _: replace(
            descend(self, at, tol, 1), converged=False, residuals=self(at) * next(gains)
        ),
    )
    with pytest.raises(wf.ConvergenceError, match="did not converge"):
        wf.fit(wf.Confined, WELL, 800.0)


def test_models_that_fit_alike_are_not_told_apart():
    assert "do not choose" in doubts([wf.Confined, "confined"], WELL)


BARRIER = wf.Barrier((99, 0), (99, 1))


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"model": "theiss"}, "model must be"),
        ({"model": []}, "model must be"),
        ({"model": wf.Unconfined}, "needs thickness"),
        ({"model": "aquitard"}, "needs aquitard_thickness"),
        ({"top": "open"}, "top must be"),
        ({"rate": 0}, "rate is zero"),
        ({"rate": -800}, "opposite way"),
        ({"rate": [1, 2]}, "Schedule"),
        ({"observations": []}, "observations must be"),
        ({"observations": (T, DRAWDOWN)}, "observations must be"),
        ({"observations": wf.Observation(T, 0 * T, r=3)}, "every drawdown is zero"),
        ({"observations": wf.Observation(T[:2], DRAWDOWN[:2], r=3)}, "at least 3 readings"),
        ({"observations": wf.Observation(T, DRAWDOWN, r=3, window=(5, 6))}, "outside the window"),
        ({"observations": wf.Observation(T, DRAWDOWN, pumped=True)}, "need well_radius"),
        ({"observations": wf.Observation(T, DRAWDOWN, x=0, y=0)}, "pumped=True"),
        ({"observations": wf.Observation(T, DRAWDOWN, r=3, height=1)}, "aquitard model"),
        ({"boundaries": [BARRIER]}, "need its x and y"),
        ({"boundaries": "barrier"}, "must be a wf.Barrier"),
        ({"other_wells": [(1, 2, 3)]}, "must be a wf.Well"),
        ({"boundaries": [BARRIER], "find_boundary": "river"}, "not both"),
        ({"find_boundary": "wall"}, "find_boundary must be"),
        ({"fixed": {"storativty": 1e-4}}, "did you mean storativity"),
        ({"fixed": {"storativity": 2}}, "from 0 to 1"),
        ({"fixed": {"resistance": 2}}, "has no resistance"),
        ({"flaws": {"tide": 0}}, "each key of flaws must be"),
        ({"flaws": {"trend": -1}}, "non-negative"),
        ({"flaws": {"meter": 5}}, "a share of the rate"),
        ({"flaws": {"meter": 0.1}, "rate_error": 0.1}, "give one"),
        ({"flaws": ["trend"]}, "must be a dict"),
        ({"fixed": {"storativity": 1e-4}, "free": ["storativity"]}, "cannot also be free"),
        ({"fixed": ["storativity"]}, "must be a dict"),
        ({"bounds": {"storativity": (1e-3, 1e-4)}}, "from low to high"),
        ({"bounds": {"storativity": (2, 3)}}, "overlap"),
        ({"free": ["skin"]}, "give well_radius"),
        ({"casing_radius": 0.2}, "needs well_radius"),
        ({"position": 3}, "pair of coordinates"),
        ({"units": "m"}, "units must name"),
    ],
)
def test_bad_requests_are_refused_by_name(change, message):
    with pytest.raises(wf.InputError, match=message):
        wf.fit(**{"model": wf.Confined, "observations": WELL, "rate": 800.0} | change)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"r": None}, "in one way"),
        ({"x": 1, "y": 2}, "in one way"),
        ({"r": 0}, "r must be positive"),
        ({"t": T[1:]}, "t has 39 values"),
        ({"t": T[:, None]}, "flat sequence"),
        ({"t": np.arange(40).astype("m8[s]")}, "plain real numbers"),
        ({"t": np.broadcast_to(1.0, 10**8)}, "limit is 50,000,000"),
        ({"drawdown": np.full(40, np.inf)}, "must be finite"),
        ({"weight": -1}, "weight must be non-negative"),
        ({"window": 3}, "must be a pair"),
        ({"depth": 1, "height": 1}, "only one of"),
    ],
)
def test_bad_observations_are_refused_by_name(change, message):
    with pytest.raises(wf.InputError, match=message):
        wf.Observation(**{"t": T, "drawdown": DRAWDOWN, "r": 30} | change)
