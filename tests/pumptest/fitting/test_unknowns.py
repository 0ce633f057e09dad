"""Ranges under what a test cannot tell, and under the flaws of the field. Truths are SciPy's."""

import json
import pickle
from pathlib import Path

import numpy as np
import pytest
from scipy.special import erfc, exp1, k0, k1

import wellflow as wf
from wellflow.pumptest.fitting import sampling
from wellflow.pumptest.fitting.flaws import WORDS

T = np.geomspace(2 / 1440, 2, 35)
RADIUS = 0.15


def unit(r, t, transmissivity=200.0, storativity=2e-4):
    u = r**2 * storativity / (4 * transmissivity * np.maximum(t, 1e-12))
    return exp1(u) / (4 * np.pi * transmissivity)


def read(level, r=None, seed=0, noise=0.005, **more):
    noisy = level + np.random.default_rng(seed).normal(0, noise, T.size)
    return wf.Observation(T, noisy, r, pumped=r is None, **more)


def skinned(skin):
    return read(800 * (unit(RADIUS, T) + skin / (400 * np.pi)), seed=1)


def holds(ends, true):
    return ends[0] <= true <= ends[1]


def ahead(result, r, t=20.0):
    return tuple(result.forecast([t], 800, r).iloc[0][["low", "high"]])


def sagging(r):
    rates, starts = (
        800 * (1 + 0.06 * np.linspace(1, -1, 61)),
        np.append(0, np.geomspace(1e-3, 2, 60)),
    )
    return unit(r, T[:, None] - starts) @ np.diff(rates, prepend=0)


@pytest.mark.parametrize(
    ("flaw", "level"),
    [
        ("static_level", 800 * unit(60, T) + 0.06),
        ("trend", 800 * unit(60, T) - 0.04 * T),
        ("rate_sag", sagging(60)),
        ("clock", 800 * unit(60, T - 4e-4)),
    ],
)
def test_a_flaw_stays_in_the_ranges_and_the_verdict_names_it(flaw, level):
    result = wf.fit("auto", read(level, 60), 800)
    assert holds(result.plausible["transmissivity"], 200)
    assert holds(result.plausible["storativity"], 2e-4)
    assert holds(ahead(result, 60), 800 * unit(60, 20))
    assert result.flaws[flaw] > 0.25
    assert WORDS[flaw] in " ".join(result.verdict)


def test_a_flaw_that_is_ruled_out_or_narrowed_is_not_called_on():
    well = read(800 * unit(60, T) + 0.06, 60)
    assert wf.fit(wf.Confined, well, 800).flaws["static_level"] > 0.6
    assert wf.fit(wf.Confined, well, 800, flaws={"static_level": 0}).flaws["static_level"] == 0
    assert wf.fit(wf.Confined, well, 800, flaws={"static_level": 1e-4}).flaws["static_level"] < 0.3


def test_a_clean_test_has_one_narrow_range_and_no_flaw():
    result = wf.fit("auto", read(800 * unit(60, T), 60), 800)
    low, high = ahead(result, 60)
    assert low < 800 * unit(60, 20) < high < 1.15 * low
    assert max(result.flaws.values()) < 0.1
    assert not result.warnings
    for name, estimate in result.parameters.items():
        assert result.plausible[name] == (estimate.low, estimate.high)


@pytest.mark.parametrize("skin", [-2, 2, 7])
def test_a_pumped_well_alone_leaves_a_neighbours_drawdown_open_and_says_so(skin):
    result = wf.fit(wf.Confined, skinned(skin), 800, well_radius=RADIUS)
    with pytest.warns(wf.WellflowWarning, match="it needs an observation well") as told:
        assert holds(ahead(result, 200), 800 * unit(200, 20))
    assert told[0].message.code == "question-not-answered"
    known = wf.fit(wf.Confined, skinned(skin), 800, well_radius=RADIUS, fixed={"skin": skin})
    low, high = ahead(known, 200)
    assert low < 800 * unit(200, 20) < high < 1.25 * low


def test_bounds_narrow_an_unknown():
    result = wf.fit(wf.Confined, skinned(2), 800, well_radius=RADIUS, bounds={"skin": (1.5, 2.5)})
    low, high = result.plausible["storativity"]
    assert 2e-4 / 5 < low < 2e-4 < high < 2e-4 * 5  # half a unit of skin is a factor of e


def test_a_skin_does_not_hide_delayed_yield():
    well = wf.PumpedWell(wf.DelayedYield(300, 1e-3, 0.1, 0.3), RADIUS, skin=5)
    result = wf.fit("auto", read(well.drawdown(T, 800)), 800, well_radius=RADIUS)
    assert result.model == "delayed-yield"
    assert holds(result.plausible["transmissivity"], 300)
    assert 0.005 < result.aquifer.specific_yield < 0.5


def test_one_rate_cannot_tell_a_well_loss_from_a_skin():
    wells = [read(800 * unit(RADIUS, T) + 2e-6 * 800**2), read(800 * unit(30, T), 30, seed=1)]
    linear = unit(RADIUS, 365)
    right = 60 / (linear + np.sqrt(linear**2 + 120 * 2e-6))
    options = {"well_radius": RADIUS, "free": ["skin"]}
    found = wf.fit(wf.Confined, wells, 800, **options).safe_yield(30, 365)
    assert found.low < right < found.value < found.high
    stated = wf.fit(wf.Confined, wells, 800, fixed={"loss": 2e-6}, **options).safe_yield(30, 365)
    assert stated.low < right < stated.high < 1.1 * stated.low


def test_a_well_that_was_not_read_may_have_a_skin():
    result = wf.fit(wf.Confined, read(800 * unit(60, T), 60), 800)
    with pytest.warns(wf.WellflowWarning, match="rely on the range"):
        found = result.safe_yield(10, 365, well_radius=RADIUS)
    assert found.low < 10 / (unit(RADIUS, 365) + 6 / (400 * np.pi)) < found.value


def test_the_meters_error_is_in_the_safe_yield():
    result = wf.fit(wf.Confined, read(800 * unit(60, T), 60, noise=5e-4), 800 * 1.03)
    found = result.safe_yield(1.0, 365, 60)
    assert found.low < 1 / unit(60, 365) < found.high
    assert np.log(found.high / found.low) == pytest.approx(2 * 1.96 * 0.02, rel=0.1)


@pytest.mark.parametrize("side", [-1, 1])
def test_a_boundary_may_lie_in_any_direction(side):
    level = 800 * (unit(100, T) + unit(800 + side * 100, T))
    result = wf.fit(wf.Confined, read(level, 100), 800, find_boundary="barrier")
    assert holds(result.plausible["boundary_distance"], 400)
    assert holds(ahead(result, 300, 2.0), 800 * (unit(300, 2.0) + unit(800 - side * 200, 2.0)))


def test_a_partial_screen_has_an_unknown_anisotropy():
    true = wf.Confined(200, 2e-4, thickness=30, anisotropy=0.02)
    level = wf.PumpedWell(true, RADIUS, screen=(0, 10)).drawdown(T, 800)
    options = {"thickness": 30, "well_radius": RADIUS, "screen": (0, 10), "fixed": {"skin": 0}}
    result = wf.fit(wf.Confined, read(level), 800, **options)
    assert holds(result.plausible["anisotropy"], 0.02)
    assert holds(result.plausible["storativity"], 2e-4)


def test_an_aquitard_that_is_given_counts_for_leakage():
    def odds(**geology):
        well = read(800 * (unit(60, T) - unit(3000, T)), 60, noise=0.03)
        weights = {each.model: each.weight for each in wf.fit("auto", well, 800, **geology).ranking}
        return weights["leaky"] / weights["confined + river"]

    assert odds(aquitard_thickness=5) == pytest.approx(4 * odds(), rel=0.2)


def test_a_ranking_is_in_the_order_of_its_words_and_no_model_is_worse_than_theis():
    result = wf.fit("auto", read(800 * unit(60, T), 60), 800, aquitard_thickness=5)
    ranked = [each for each in result.ranking if not each.problem]
    weights, plausible = [it.weight for it in ranked], [it.plausible for it in ranked]
    assert weights == sorted(weights, reverse=True)
    assert plausible == sorted(plausible, reverse=True)
    assert sum(weights) == pytest.approx(1)
    assert max(each.rmse for each in ranked) <= result.rmse * (1 + 1e-3)


def test_a_far_well_that_is_missed_is_named():
    wells = [read(800 * unit(5, T), 5), read(0.7 * 800 * unit(2000, T), 2000, 1, 0.002, name="far")]
    (caveat,) = (it for it in wf.fit(wf.Confined, wells, 800).warnings if it.code == "well-misfit")
    assert "far by" in caveat


def test_the_search_leaves_theis_curve_for_a_low_anisotropy():
    true = wf.Unconfined(418, 2.3e-3, 0.024, thickness=11, anisotropy=2e-3)
    well = read(true.drawdown(78, T, 800), 78, noise=0.001)
    result = wf.fit(wf.Unconfined, well, 800, thickness=11)
    assert result.rmse < 0.0012
    assert holds(result.plausible["transmissivity"], 418)


def test_the_members_are_seeded_and_give_the_ranges():
    well = read(800 * unit(60, T), 60)
    result = pickle.loads(pickle.dumps(wf.fit("confined", well, 800)))
    table = result.members.to_frame()
    assert table.equals(wf.fit("confined", well, 800).members.to_frame())
    assert table.weight.sum() == pytest.approx(1)
    curves = 800 * unit(300, 20, table.transmissivity, table.storativity)
    assert ahead(result, 300) == pytest.approx(np.quantile(curves, [0.025, 0.975]), rel=2e-3)
    assert result.members.ensemble().drawdown(300, 20, 800) == pytest.approx(curves)
    drawn = [each.aquifer.transmissivity for each in result.members.draw(500, seed=3)]
    assert np.mean(drawn) == pytest.approx(table.transmissivity.mean(), rel=3e-3)


def test_depletion_from_a_river_that_was_found():
    level = 800 * (unit(30, T) - unit(np.hypot(30, 600), T))
    result = wf.fit(wf.Confined, read(level, 30), 800, find_boundary="river")
    low, high = result.depletion([0.2], 500).iloc[0][["low", "high"]]
    assert low < 500 * erfc(np.sqrt(300**2 * 2e-4 / (4 * 200 * 0.2))) < high < 1.2 * low
    with pytest.raises(wf.InputError, match="use draw"):
        result.members.ensemble()
    with pytest.raises(wf.InputError, match="no river or stream"):
        wf.fit(wf.Confined, read(level, 30), 800).depletion([1], 500)


def test_values_that_are_all_fixed_give_their_curve_beside_the_optimum():
    given = {"transmissivity": 250, "storativity": 1e-4}
    result = pickle.loads(
        pickle.dumps(wf.fit("confined", read(800 * unit(60, T), 60), 800, fixed=given))
    )
    assert result.estimated == ()
    assert result.fitted[0] == pytest.approx(800 * unit(60, T, **given))
    assert ahead(result, 60) == pytest.approx([800 * unit(60, 20, **given)] * 2)
    assert result.optimum.aquifer.transmissivity == pytest.approx(200, rel=0.01)
    assert json.loads(result.to_json())["optimum"]["rmse"] < result.rmse / 10
    assert result.summary().startswith("Nothing was estimated")


def test_the_sampler_integrates_a_curved_ridge_that_its_proposal_misses():
    def log_density(_, points):
        x, y = points.T
        return -(x**2) / 2 - (y - x**2 / 5) ** 2 / (2 * 0.2**2)

    proposal, kinds = (np.zeros((1, 2)), np.diag([1.0, 0.2])[None]), np.zeros(512, int)
    runs = [
        sampling.sample(log_density, proposal, kinds, np.random.default_rng(n)) for n in range(9)
    ]
    assert np.median([np.exp(log) for _, log in runs]) == pytest.approx(0.4 * np.pi, rel=0.05)
    ends = [np.quantile(np.abs(points[:, 0]), 0.95) for points, _ in runs]
    assert np.median(ends) == pytest.approx(1.96, rel=0.1)


def coded(result, code):
    return [it for it in result.warnings if it.code == code]


@pytest.mark.parametrize("skin", [0, 5])
def test_a_named_model_says_when_its_held_skin_has_moved_the_values(skin):
    wells = [skinned(skin), read(800 * unit(60, T), 60)]
    result = wf.fit("confined", wells, 800, well_radius=RADIUS)
    told = coded(result, "held-against-readings")
    assert ["the transmissivity is 200" in it for it in told] == [True] * bool(skin)
    assert max(result.flaws.values()) < 0.25
    assert holds(ahead(result, 60), 800 * unit(60, 20.0))


def test_bounds_on_a_lone_wells_storativity_leave_its_skin_open():
    bounds = {"storativity": (1e-4, 1e-3)}
    result = wf.fit("auto", skinned(3), 800, well_radius=RADIUS, bounds=bounds)
    assert result.aquifer.transmissivity == pytest.approx(200, rel=0.01)


def test_a_skin_that_may_be_a_loss_calls_for_a_step_test():
    result = wf.fit("auto", [skinned(10), read(800 * unit(60, T), 60)], 800, well_radius=RADIUS)
    assert "needs a step test" in " ".join(result.verdict)
    assert not result.warnings


def test_a_pumped_well_that_is_given_as_a_distance_is_doubted():
    result = wf.fit("confined", read(skinned(1).drawdown, RADIUS), 800, units=("m", "d"))
    assert "If it is the pumped well" in coded(result, "implausible")[0]


def test_a_slug_that_shows_no_storage_agrees_with_hvorslev():
    t, length, radius, casing = np.geomspace(2e-5, 4e-3, 40), 2.0, 0.075, 0.025
    lag = casing**2 * np.arcsinh(length / radius / 2) / (2 * 0.75 * length)
    well = wf.Observation(t, (0.5 * np.exp(-t / lag)).round(3), pumped=True)
    sizes = {"thickness": 18, "well_radius": radius, "casing_radius": casing, "screen": (9, 11)}
    found = wf.fit("confined", well, wf.Slug(0.5), **sizes).derived["conductivity"]
    assert found.value == pytest.approx(0.75, rel=0.1)
    assert 0.3 < found.low < found.high < 7.5


def test_a_warning_quotes_the_range_that_the_table_shows():
    path = Path(__file__).parents[3] / "examples/data/gumly_gumly/well_30602.csv"
    t, level = np.loadtxt(path, delimiter=",", skiprows=2, usecols=(0, 1), unpack=True)
    result = wf.fit("auto", wf.Observation(t, level, 1385.0), 128.2, units=("ft", "min"))
    assert result.model == "confined + barrier"  # as Report 126 has it
    high = result.units.text("length", result.plausible["boundary_distance"][1])
    assert f"to {high}" in coded(result, "not-determined")[0]


def test_a_slugs_stated_displacement_may_be_a_little_off():
    # Cooper, Bredehoeft and Papadopulos's curve for alpha = 0.001, by Stehfest's inversion.
    t, n = np.geomspace(2e-5, 2e-2, 40), np.arange(1, 9)
    weights = np.array([-1, 145, -2718, 16394, -43130, 56190, -35840, 8960]) / 3
    p = np.log(2) / t[:, None] * n
    x = 0.05 * np.sqrt(p * 1e-3 / 2.0)
    impedance = k0(x) / (2 * np.pi * 2.0 * x * k1(x)) * np.pi * 0.05**2
    level = 1.04 * 0.5 * np.log(2) / t * (impedance / (1 + p * impedance) @ weights)
    well = wf.Observation(t, level.round(3), pumped=True)
    sizes = {"well_radius": 0.05, "casing_radius": 0.05, "fixed": {"skin": 0}}
    assert holds(wf.fit("confined", well, wf.Slug(0.5), **sizes).plausible["transmissivity"], 2.0)
    exact = wf.fit("confined", well, wf.Slug(0.5), flaws={"meter": 0}, **sizes)
    assert not holds(exact.plausible["transmissivity"], 2.0)


def test_a_water_table_that_the_test_hardly_feels_stays_plausible():
    # Cooley and Case's solution with drainage at once, by Stehfest's inversion.
    weights = np.array([-1, 145, -2718, 16394, -43130, 56190, -35840, 8960]) / 3
    t, resistance = T / 5, 375.0
    p = np.log(2) / t[:, None] * np.arange(1, 9)
    m = np.sqrt(p * 4.4e-4 * resistance)
    top = 0.15 * p * resistance / m
    root = np.sqrt((7e-5 * p + m / resistance * (np.tanh(m) + top) / (1 + top * np.tanh(m))) / 700)
    noise = np.random.default_rng(4).normal(0, 0.003, (2, t.size))
    wells = [
        wf.Observation(
            t, np.log(2) / t * (k0(r * root) / p @ weights) * 5e3 / (1400 * np.pi) + e, r
        )
        for r, e in zip((40, 100), noise, strict=True)
    ]
    ranking = wf.fit("auto", wells, 5e3, aquitard_thickness=10.5).ranking
    assert {it.model: it.weight for it in ranking}["aquitard, water-table top"] > 0.15


def test_a_value_that_is_assumed_is_unknown_before_any_range_is_read():
    t = np.linspace(1e-5, 2e-3, 40)
    level = wf.Observation(t, np.exp(-t / 5e-4), pumped=True)
    result = wf.fit(wf.Confined, level, wf.Slug(1), well_radius=0.05, casing_radius=0.05)
    storativity = result.parameters["storativity"]
    assert not storativity.fixed
    assert storativity.stderr == np.inf
    assert storativity.high > 100 * storativity.low


def test_a_best_value_beyond_its_members_has_their_meter_error():
    t, steps = np.linspace(0.01, 2, 80), wf.Schedule([0, 0.3, 0.6, 1], [300, 600, 900, 0])
    level = wf.PumpedWell(wf.Confined(200, 2e-4), 0.1, skin=1, loss=2e-6).drawdown(t, steps)
    result = wf.fit(wf.Confined, wf.Observation(t, level, pumped=True), steps, well_radius=0.1)
    found = result.parameters["transmissivity"]  # too low, since the loss is held at zero
    assert found.low == pytest.approx(found.value * np.exp(-1.96 * 0.035))
