"""A fit does not depend on the units, the map, the order, the first guess or a record's length.

Two searches end within 1e-10 of the same cost, and so within some 1e-4 of a standard error; a
hundredth of one is allowed.
"""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import wellflow as wf
from invariance.wells_in_units import CONTAINERS, Units, any_move, any_units, aquifer, moved
from wellflow.pumptest import DIMENSIONS, by_hand

MINUTES = np.arange(1, 73) * 8.0
PLACES = [30 + 0j, 60j, -45 - 40j]
few = settings(max_examples=6)
simple_kind = st.sampled_from(["confined", "leaky", "delayed"])


def noisy(drawdown, seed=0):
    return drawdown + np.random.default_rng(seed).normal(0, 0.003, np.shape(drawdown))


def assert_same(found, expected, units=Units()):  # noqa: B008
    assert found.parameters.keys() == expected.parameters.keys()
    for name, estimate in expected.parameters.items():
        if name in DIMENSIONS and name != "boundary_direction":
            scale = units.m ** DIMENSIONS[name][0] * units.d ** DIMENSIONS[name][1]
            value = found.parameters[name].value / scale
            assert value == pytest.approx(estimate.value, abs=0.01 * estimate.stderr, rel=1e-9), (
                name
            )


def step_test(kind, units):
    well = wf.PumpedWell(aquifer(kind), 0.15, loss=2e-6)
    steps = wf.Schedule([0, 144, 288, 432], [300, 600, 900, 0])
    days = wf.Schedule(steps.times / 1440, steps.rates)
    inside, beside = (noisy(well.drawdown(MINUTES / 1440, days, r=r)) for r in (None, 30))
    t = MINUTES * (units.d / 1440)
    return [
        wf.Observation(t, inside * units.m, pumped=True),
        wf.Observation(t, beside * units.m, r=30 * units.m),
    ]


@few
@given(simple_kind, any_units)
def test_any_units(kind, units):
    def fit(u):
        well = {"well_radius": 0.15 * u.m, "free": ["loss", "skin"]}
        return wf.fit(type(aquifer(kind)), step_test(kind, u), u.steps(), **well)

    assert_same(fit(units), fit(Units()), units)


@given(any_units, st.sampled_from(["step-test", "theis-recovery", "cooper-jacob"]))
def test_a_hand_method_in_any_units(units, method):
    def result(u):
        return by_hand(method, step_test("confined", u)[method != "step-test"], u.steps())

    assert_same(result(units), result(Units()), units)


def three_wells(kind, move=(1, 0j), walls=()):
    field, t = wf.WellField(aquifer(kind), [wf.Well(0, 0, 800)], walls), np.geomspace(1e-3, 1, 25)
    return [
        wf.Observation(t, noisy(field.drawdown(z.real, z.imag, t), seed), x=x, y=y)
        for seed, z in enumerate(PLACES)
        for x, y in [moved(move, z)]
    ]


@few
@given(any_move, st.booleans())
def test_any_frame_of_the_map(move, known):
    def fit(move):
        wells = three_wells("confined", move, [wf.Barrier((300, 0), (300, 1))])
        wall = wf.Barrier(moved(move, 300), moved(move, 300 + 100j))
        site = {"boundaries": [wall]} if known else {"find_boundary": "barrier"}
        return wf.fit(wf.Confined, wells, 800, position=moved(move, 0j), **site)

    assert_same(fit(move), fit((1, 0j)))


@few
@given(simple_kind, st.randoms(use_true_random=False), st.sampled_from(list(CONTAINERS)))
def test_any_order_and_container(kind, random, container):
    wells, hold, order = three_wells(kind), CONTAINERS[container], random.sample(range(25), 25)
    shuffled = [
        wf.Observation(hold(well.t[order]), hold(well.drawdown[order]), x=well.x, y=well.y)
        for well in random.sample(wells, 3)
    ]
    assert_same(*(wf.fit(type(aquifer(kind)), each, 800) for each in (shuffled, wells)))


@few
@given(simple_kind, st.floats(-2, 6), st.floats(-8, 0))
def test_any_first_guess(kind, log_t, log_s):
    model, wells = type(aquifer(kind)), three_wells(kind)
    guess = {"transmissivity": 10**log_t, "storativity": 10**log_s}
    assert_same(wf.fit(model, wells, 800, initial=guess), wf.fit(model, wells, 800))


@pytest.mark.parametrize("count", [200, 10_000])
def test_one_weightless_reading_more_changes_the_method_and_not_the_answer(count):
    """Past 200 readings the search is on coarse means, and past 10,000 the refinement on fine."""
    t = np.arange(1, count + 2) * (7 / count)
    neighbour = wf.Well(120, 0, wf.Schedule(np.arange(336) / 48 + 1e-4, np.resize([1500, 0], 336)))
    field = wf.WellField(aquifer("confined"), [wf.Well(0, 0, 1000), neighbour])
    drawdown, weight = noisy(field.drawdown(100, 0, t)), np.append(np.ones(count), 1e-12)
    fits = [
        wf.fit(wf.Confined, well, 1000, other_wells=[neighbour])
        for n in (count, count + 1)
        for well in [wf.Observation(t[:n], drawdown[:n], x=100, y=0, weight=weight[:n])]
    ]
    assert_same(*fits)
