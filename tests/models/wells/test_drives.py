"""Slugs and constant heads."""

import functools
import pickle

import mpmath
import numpy as np
import pytest
from scipy.integrate import quad

import wellflow as wf
from support.aquifers import PAIRS, S, T
from wellflow.reference import aquifers, pumped_well
from wellflow.reference.special import step_response

ALL = PAIRS | {
    "fractional": (wf.FractionalFlow(T, S, 1.6, 20), aquifers.fractional_flow(T, S, 1.6, 20)),
    "composite": (
        wf.Composite(wf.Confined(T, S), wf.Confined(T / 9, S), 3.0),
        aquifers.composite((T, S), (T / 9, S), 3.0),
    ),
}
WELL = wf.PumpedWell(wf.Confined(T, S), 0.1, casing_radius=0.05)


@functools.cache
def remembered(transform):
    """Every drive asks a twin for the same values."""
    known = {}

    def recall(p, r, radius):
        key = p.tobytes(), r.tobytes()
        if key not in known:
            known[key] = transform(p, r, radius)
        return known[key]

    return recall


@pytest.mark.parametrize("drive", ["pump", "slug", "underdamped", "constant head"])
@pytest.mark.parametrize(("aquifer", "transform"), ALL.values(), ids=list(ALL))
def test_every_aquifer_with_every_drive(aquifer, transform, drive):
    radius, t = 2.0, np.array([5e-4, 1e-2])
    well = wf.PumpedWell(aquifer, radius, casing_radius=1.0, skin=1.5)
    twin = pumped_well.Well(remembered(transform), radius, 1.0, 1.5 / (2 * np.pi * T))
    rate, response = {
        "pump": (1.0, twin.pumped),
        "slug": (wf.Slug(1.0), twin.slugged),
        "underdamped": (wf.Slug(1.0, period=0.02), lambda p, at: twin.slugged(p, at, 0.02)),
        "constant head": (wf.ConstantHead(1.0), twin.constant_head),
    }[drive]
    inside = well.discharge if drive == "constant head" else well.drawdown
    for found, place in ((inside(t, rate), None), (well.drawdown(t, rate, r=8.0), 8.0)):
        expected = step_response(lambda p, at=place: response(p, at), t)
        assert found == pytest.approx(expected, abs=1e-6 * np.abs(expected).max())  # as stated


def test_cooper_bredehoeft_and_papadopulos_table():
    """Their table 1, for alpha = 1e-3, to its last figure."""
    well = wf.PumpedWell(wf.Confined(1.0, 1e-3), 1.0, casing_radius=1.0)
    found = well.drawdown([0.001, 0.1, 1.0, 10.0], wf.Slug(1.0))
    assert found == pytest.approx([0.9969, 0.9183, 0.5729, 0.04821], abs=1e-4)


def test_jacob_and_lohman_in_high_precision():
    def discharge(p):
        q = mpmath.sqrt(p)
        return q * mpmath.besselk(1, q) / (p * mpmath.besselk(0, q))

    t = [1e-4, 1e9]
    expected = [2 * np.pi * float(mpmath.invertlaplace(discharge, x, degree=36)) for x in t]
    found = wf.PumpedWell(wf.Confined(1.0, 1.0), 1.0).discharge(t, wf.ConstantHead(1.0))
    assert found == pytest.approx(expected, rel=1e-7)  # Talbot's rule of that degree


@pytest.mark.parametrize("damping", [1e-4, 0.05, 0.5, 0.9, 0.939, 0.941, 0.99, 1.01, 3.0, 300.0])
def test_a_column_behind_a_skin_is_a_damped_spring(damping):
    """The aquifer is so open that the skin has all but 1e-11 of the resistance."""
    t, vast = np.linspace(0, 60, 200), 1e13
    well = wf.PumpedWell(wf.Confined(vast, 0.1), 1.0, casing_radius=1.0, skin=4 * damping * vast)
    roots = np.roots([1, 2 * damping, 1]).astype(complex)
    expected = (np.exp(np.outer(t, roots)) @ (roots[::-1] * [1, -1]) / np.diff(roots)).real
    assert well.drawdown(t, wf.Slug(1.0, period=2 * np.pi)) == pytest.approx(expected, abs=1e-7)


def test_oscillations_of_any_strength_in_any_aquifer():
    rng, t = np.random.default_rng(1), np.geomspace(0.05, 8, 6)
    for _ in range(8):
        conductive, stored, rim = 10 ** rng.uniform([-2, -7, 0.1], [2.5, -0.1, 3])
        ground = wf.Composite(
            wf.Confined(conductive, stored), wf.Confined(conductive / 5, stored), rim
        )
        twin = aquifers.composite((conductive, stored), (conductive / 5, stored), rim)
        well = pumped_well.Well(twin, 1.0, 1.0)
        expected = step_response(lambda p, w=well: w.slugged(p, period=2 * np.pi), t)
        found = wf.PumpedWell(ground, 1.0, casing_radius=1.0).drawdown(
            t, wf.Slug(1, period=2 * np.pi)
        )
        assert found == pytest.approx(expected, abs=1e-6)


def test_a_slug_keeps_its_sign_and_its_water():
    assert WELL.drawdown([-1.0, 0.0], wf.Slug(-0.5)).tolist() == [0.0, -0.5]
    gone = quad(lambda x: 2 * x * WELL.discharge(x**2, wf.Slug(-0.5)), 0, 0.01, epsabs=1e-12)[0]
    left = WELL.drawdown(1e-4, wf.Slug(-0.5))
    assert gone == pytest.approx(np.pi * 0.05**2 * (-0.5 - left), rel=1e-7)


@pytest.mark.parametrize("r", [None, 20.0])
def test_recovery_after_a_constant_head_is_that_of_its_discharge(r):
    """A pump that follows the discharge in 4,000 steps errs by the square of their length."""
    well, edges = wf.PumpedWell(wf.Confined(T, S), 0.1, skin=2), np.linspace(0, 1, 4001) ** 4
    rates = well.discharge((edges[1:] + edges[:-1]) / 2, wf.ConstantHead(5.0))
    t, held = np.array([1.01, 1.5, 30]), wf.ConstantHead(5.0, stop=1.0)
    expected = well.drawdown(t, wf.Schedule(edges, [*rates, 0]), r=r)
    assert well.drawdown(t, held, r=r) == pytest.approx(expected, rel=2e-6)
    assert well.drawdown([0.5, 1.0], held) == pytest.approx(5.0)
    assert (well.discharge(t, held) == 0).all()


def test_a_casing_refills_from_the_constant_head():
    held = wf.ConstantHead(5.0, stop=1.0)
    fall = 5.0 - WELL.drawdown(1.0 + 1e-9, held)
    assert fall * np.pi * 0.05**2 == pytest.approx(1e-9 * WELL.discharge(1.0, held), rel=1e-3)


def test_a_held_well_beside_a_river_settles_to_forchheimers_discharge():
    well = wf.PumpedWell(wf.Confined(T, S), 0.1, boundaries=[wf.River((50, 0), (50, 1))])
    steady = 2 * np.pi * T * 3.0 / np.log(100 / 0.1)
    assert well.discharge(1e5, wf.ConstantHead(3.0)) == pytest.approx(steady, rel=1e-7)


def test_drives_are_frozen_values():
    for drive in (wf.Slug(0.5, period=3.0), wf.ConstantHead(2.0, stop=1.0)):
        assert pickle.loads(pickle.dumps(drive)) == drive


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: wf.PumpedWell(wf.Confined(T, S), 0.1).drawdown(1, wf.Slug(1)), "casing_radius"),
        (lambda: wf.PumpedWell(WELL.aquifer, 1, loss=1).drawdown(1, wf.ConstantHead(1)), "no pump"),
        (lambda: wf.Confined(T, S).drawdown(1, 1, wf.Slug(1)), "give it to a wf.PumpedWell"),
        (lambda: wf.Well(0, 0, wf.Slug(1)), "give it to a wf.PumpedWell"),
        (lambda: WELL.drawdown(1, wf.Slug), "an instance"),
        (lambda: wf.Slug(1, period=0), "period must be positive"),
        (lambda: wf.ConstantHead(1, stop=-1), "stop must be positive"),
        (lambda: WELL.drawdown(1e-300, wf.Slug(1)), "t must be zero or at least"),
    ],
)
def test_what_has_no_meaning_is_refused(call, message):
    with pytest.raises(wf.InputError, match=message):
        call()


@pytest.mark.parametrize("casing", [0.0, 0.3])
def test_long_after_a_constant_head_the_water_drawn_acts_as_one_slug(casing):
    well, held = wf.PumpedWell(wf.Confined(5, 1e-3), 0.1, casing_radius=casing), 2.0
    flow = functools.partial(well.discharge, rate=wf.ConstantHead(held))
    volume = quad(lambda x: 4 * x**3 * flow(x**4), 0, 1)[0] + np.pi * casing**2 * held
    t = np.array([1e5, 1e6, 1e8])
    found = well.drawdown(t, wf.ConstantHead(held, stop=1.0))
    assert found == pytest.approx(volume / (4 * np.pi * 5 * t), rel=1e-4)  # some stop / t


def test_a_closed_basin_stays_at_the_level_to_which_it_was_drained():
    walls = [wf.Barrier((a, 0), (a, 1)) for a in (-10, 10)]
    walls += [wf.Barrier((0, a), (1, a)) for a in (-10, 10)]
    well = wf.PumpedWell(wf.Confined(5, 1e-3), 0.1, casing_radius=0.3, boundaries=walls)
    found = well.drawdown([11, 1e3, 1e6], wf.ConstantHead(1.0, stop=10))
    assert found == pytest.approx(1.0, abs=1e-6)
