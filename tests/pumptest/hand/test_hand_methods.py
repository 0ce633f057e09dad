"""Straight-line methods on readings made from closed forms with SciPy."""

import mpmath
import numpy as np
import pytest
from scipy.special import exp1, kv
from scipy.stats import linregress

import wellflow as wf
from wellflow import pumptest
from wellflow.pumptest import by_hand

T = np.geomspace(1e-4, 1, 50)
# At u = 0.05 the slope of W(u) is 5 % short of the logarithm's; over the line, under 1 %.
APPROXIMATE = 0.01


def theis(r, t, times=(0,), rates=(800,)):
    total = np.zeros(np.broadcast(r, t).shape)
    for time, change in zip(times, np.diff(rates, prepend=0), strict=True):
        total += change * exp1(r**2 * 2e-4 / (1200 * np.maximum(t - time, 1e-30)))
    return total / (1200 * np.pi)


def value(result, name):
    return result.parameters[name].value


def test_cooper_jacob_finds_where_the_line_holds():
    result = pumptest.cooper_jacob(wf.Observation(T, theis(30, T), r=30), 800)
    assert value(result, "transmissivity") == pytest.approx(300, rel=APPROXIMATE)
    # An error in the slope is multiplied by W(u), about 5, in the storativity.
    assert value(result, "storativity") == pytest.approx(2e-4, rel=5 * APPROXIMATE)
    # The line starts within one reading, a factor of 1.2, of the true u = 0.05.
    assert 30**2 * 2e-4 / (1200 * T[result.used][0]) == pytest.approx(0.05, rel=0.2)
    assert result.warnings == ()


def test_cooper_jacob_error_is_that_of_the_slope():
    drawdown = theis(0.1, T) + np.random.default_rng(0).normal(0, 0.02, T.size)
    result = pumptest.cooper_jacob(wf.Observation(T, drawdown, pumped=True), 800)
    line, estimate = linregress(np.log(T), drawdown), result.parameters["transmissivity"]
    assert estimate.value == pytest.approx(800 / (4 * np.pi * line.slope))
    assert estimate.stderr / estimate.value == pytest.approx(line.stderr / line.slope)
    assert "storativity" not in result.parameters


@pytest.mark.parametrize(
    ("drawdown", "window", "message"),
    [
        (theis(30, T), (1e-4, None), "needs u <= 0.05"),
        (theis(900, T), None, "needs u <= 0.05"),
        (theis(30, T) + theis(500, T), (0.005, None), "as with a barrier"),
        (theis(30, T) - theis(500, T), (0.005, None), "as with leakage"),
        (theis(30, T), (0.5, 1), "half a log cycle"),
    ],
)
def test_cooper_jacob_checks_itself(drawdown, window, message):
    result = pumptest.cooper_jacob(wf.Observation(T, drawdown, r=30, window=window), 800)
    assert message in " ".join(result.warnings)


@pytest.mark.parametrize(("times", "rates"), [((0, 1), (800, 0)), ((0, 0.4, 1), (300, 800, 0))])
def test_recovery_after_one_rate_or_several(times, rates):
    well = wf.Observation(1 + T, theis(30, 1 + T, times, rates), r=30)
    result = by_hand("theis-recovery", well, wf.Schedule(times, rates))
    assert value(result, "transmissivity") == pytest.approx(300, rel=APPROXIMATE)
    assert value(result, "storativity_ratio") == pytest.approx(1, rel=5 * APPROXIMATE)
    assert result.warnings == ()


@pytest.mark.parametrize(
    ("shift", "message"), [(-0.3, "recovers early"), (0.3, "not recover fully")]
)
def test_recovery_that_misses_the_origin_is_reported(shift, message):
    well = wf.Observation(1 + T, theis(0.1, 1 + T, (0, 1), (800, 0)) + shift, pumped=True)
    assert message in pumptest.theis_recovery(well, wf.Schedule([0, 1], [800, 0])).warnings[0]


def test_distance_drawdown():
    r = np.array([5.0, 10, 20, 40])
    result = pumptest.cooper_jacob_distance(r, theis(r, 2.0), 800, t=2.0)
    assert value(result, "transmissivity") == pytest.approx(300, rel=2e-4)  # u is under 2e-4
    assert value(result, "storativity") == pytest.approx(2e-4, rel=2e-3)
    assert result.warnings == ()
    assert (
        "farthest well"
        in pumptest.cooper_jacob_distance(r, theis(r, 1e-3), 800, t=1e-3).warnings[-1]
    )


def test_thiem_with_two_wells_has_no_errors():
    r = np.array([30.0, 90.0])
    result = pumptest.thiem(r, 800 / (600 * np.pi) * np.log(500 / r), 800)
    assert value(result, "transmissivity") == pytest.approx(300)
    assert value(result, "radius_of_influence") == pytest.approx(500)
    assert result.to_dict()["parameters"]["transmissivity"]["stderr"] is None
    assert "Two wells" in result.warnings[0]


def test_dupuit():
    r = np.array([10.0, 30.0, 90.0])
    head = np.sqrt(12**2 - 800 / (np.pi * 25) * np.log(400 / r))
    result = pumptest.dupuit(r, 12 - head, 800, thickness=12)
    assert value(result, "conductivity") == pytest.approx(25)
    assert value(result, "radius_of_influence") == pytest.approx(400)
    assert "not horizontal" in result.warnings[0]


def test_a_cone_that_still_changes_shape_is_reported():
    wells = [wf.Observation(T, theis(r, T), r=r) for r in (10, 30, 90)]
    assert by_hand("thiem", wells, 800).warnings == ()
    assert "not yet steady" in by_hand("thiem", wells, 800, at=0.002).warnings[-1]


def test_step_test():
    rates = np.array([200.0, 400, 600, 1000])
    result = pumptest.step_test(rates, 3e-3 * rates + 1e-6 * rates**2)
    found = [value(result, name) for name in ("linear_loss", "loss", "efficiency")]
    assert found == pytest.approx([3e-3, 1e-6, 0.75])
    assert result.warnings == ()
    assert "B is negative" in pumptest.step_test(rates, 3e-3 * rates - 1e-6 * rates**2).warnings[0]


def test_step_test_removes_what_earlier_steps_still_add():
    steps = wf.Schedule([0, 0.125, 0.25, 0.5], [200, 400, 700, 0])
    t = np.arange(1, 81) / 128
    drawdown = theis(0.1, t, steps.times, steps.rates) + 1e-6 * steps.rate_at(t) ** 2
    result = by_hand("step-test", wf.Observation(t, drawdown, pumped=True), steps)
    assert value(result, "loss") == pytest.approx(1e-6, rel=1e-5)  # u is under 1e-6
    assert value(result, "linear_loss") == pytest.approx(theis(0.1, 0.125) / 800, rel=1e-5)


WELL = wf.Observation(T, theis(30, T), r=30)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: by_hand("theis", WELL, 800), "method must be"),
        (lambda: by_hand("cooper-jacob", [WELL, WELL], 800), "one well at a time"),
        (lambda: by_hand("theis-recovery", WELL, 800), "last rate is zero"),
        (
            lambda: by_hand("theis-recovery", WELL, wf.Schedule([0, 2], [8, 0])),
            "no reading follows",
        ),
        (lambda: by_hand("thiem", WELL, 800), "two observation wells"),
        (lambda: by_hand("thiem", [WELL, WELL], 800), "two different distances"),
        (lambda: by_hand("thiem", [WELL, WELL], 800, at=5), "at must be"),
        (lambda: by_hand("dupuit", [WELL, WELL], 800), "needs thickness"),
        (lambda: by_hand("step-test", WELL, 800), "two pumping rates"),
        (lambda: pumptest.dupuit([1, 2], [5, 4], 800, thickness=4), "leaves nothing"),
        (lambda: pumptest.thiem([1, 2], [1], 800), "pair them"),
        (lambda: pumptest.thiem([1, 2], [1, 2], 800), "does not fall off"),
    ],
)
def test_refusals(call, message):
    with pytest.raises(wf.WellflowError, match=message):
        call()


def test_the_notes_give_the_rates_and_the_distance():
    well = wf.Observation(T, theis(30, T), r=30)
    notes = by_hand("cooper-jacob", well, 800, units=("m", "d")).notes
    assert "The rate is 800 m3/d from 0 d; the readings are 30 m away." in notes


def with_storage(t, r, casing):
    """Papadopulos and Cooper's transform for T = 85 and Q = 500, in a well of radius 0.125."""

    def transform(p):
        q = np.sqrt(3e-4 * complex(p) / 85)
        face = 2 * np.pi * 85 * 0.125 * q * kv(1, 0.125 * q)
        return 500 * kv(0, r * q) / p / (face + np.pi * casing**2 * p * kv(0, 0.125 * q))

    return np.array([float(mpmath.invertlaplace(transform, each, degree=14)) for each in t])


@pytest.mark.parametrize("method", ["cooper-jacob", "theis-recovery"])
@pytest.mark.parametrize(("r", "casing"), [(0.125, 0.1), (5.0, 0.3)])
def test_a_line_starts_after_wellbore_storage(method, r, casing):
    t = np.geomspace(3e-4, 1, 20)
    place = {"r": r} if r > 1 else {"pumped": True}
    s, rate, zero = with_storage(t, r, casing), wf.Schedule([0, 1], [500, 0]), 0
    if method == "theis-recovery":
        s, zero = with_storage(1 + t, r, casing) - s, 1
    line = by_hand(method, wf.Observation(zero + t, s, **place), rate, casing_radius=casing)
    assert value(line, "transmissivity") == pytest.approx(85, rel=0.05)  # the criterion's own 5 %
    early = wf.Observation(zero + t, s, window=(zero + 1e-3, None), **place)
    line = by_hand(method, early, rate, casing_radius=casing)
    assert any("Wellbore storage bends" in each for each in line.warnings)
