"""``t=np.inf``, against closed forms."""

import json

import numpy as np
import pytest
from scipy.special import gamma, k0, k1

import wellflow as wf

T, Q, INF = 500.0, 800.0, np.inf
UNIT = Q / (2 * np.pi * T)
CONFINED, LEAKY, B = wf.Confined(T, 1e-4), wf.Leaky(T, 1e-4, 300.0), np.sqrt(300 * T)
UNFED = [
    CONFINED,
    wf.DelayedYield(T, 1e-5, 0.2, 1e3),
    wf.Unconfined(T, 1e-4, 0.2, 20, 0.01),
    wf.DoublePorosity(T, 1e-5, 0.01, 30.0),
    wf.AquiferAquitard(T, 1e-5, wf.Aquitard(1e-5, 1e-3, 30)),
]


def across(kind, x):
    return kind((x, 0), (x, 1))


def along(kind, y):
    return kind((0, y), (1, y))


@pytest.mark.parametrize("aquifer", UNFED, ids=lambda each: each.family.name)
def test_every_aquifer_comes_to_the_same_rest_beside_rivers(aquifer):
    z, well = np.array([30 + 10j, 250 - 90j]), [wf.Well(100, 0, Q)]
    one = wf.WellField(aquifer, well, [across(wf.River, 0)])
    assert one.drawdown(z.real, z.imag, INF) == pytest.approx(
        UNIT * np.log(abs(z + 100) / abs(z - 100)), rel=1e-9
    )
    two = wf.WellField(aquifer, well, [across(wf.River, 0), across(wf.River, 400)])
    mapped = np.sin(np.pi * (z + 100) / 800) / np.sin(np.pi * (z - 100) / 800)
    assert two.drawdown(z.real, z.imag, INF) == pytest.approx(UNIT * np.log(abs(mapped)), rel=1e-8)
    assert two.depletion(INF, boundary=0) == pytest.approx(0.75 * Q, rel=1e-8)


@pytest.mark.parametrize("aquifer", UNFED[:3], ids=lambda each: each.family.name)
def test_a_valley_that_ends_in_a_lake(aquifer):
    sides = [along(wf.Barrier, 0), along(wf.Barrier, 400), across(wf.River, 0)]
    field, z = wf.WellField(aquifer, [wf.Well(300, 100, Q)], sides), 450 + 250j
    rows = [np.sinh(np.pi * (z - x - y) / 800) for x in (-300, 300) for y in (100j, -100j)]
    expected = UNIT * np.log(abs(rows[0] * rows[1] / (rows[2] * rows[3])))
    assert field.drawdown(z.real, z.imag, INF) == pytest.approx(expected, rel=1e-6)


def test_leakage_and_a_third_dimension_give_a_steady_state():
    r = np.array([1.0, 300.0])
    assert LEAKY.drawdown(r, INF, Q) == pytest.approx(UNIT * k0(r / B), rel=1e-12)
    storing = wf.AquiferAquitard(T, 1e-4, wf.Aquitard(0.01, 1e-2, 3, top="fixed"))
    assert storing.drawdown(r, INF, Q) == pytest.approx(UNIT * k0(r / B), rel=1e-9)
    for n in (2.2, 3.0):  # Barker's
        expected = Q * gamma(n / 2 - 1) * (r / 10) ** (2 - n) / (4 * np.pi ** (n / 2) * T)
        assert wf.FractionalFlow(T, 1e-4, n, 10).drawdown(r, INF, Q) == pytest.approx(expected)
    field = wf.WellField(LEAKY, [wf.Well(100, 0, Q)], [across(wf.River, 0)])
    assert field.depletion([1e-3, INF])[1] == pytest.approx(Q * np.exp(-100 / B))


def test_wells_of_finite_radius():
    well, face = wf.PumpedWell(LEAKY, 0.2, casing_radius=1, skin=3, loss=1e-6), 0.2 / B
    resistance = (k0(face) / (face * k1(face)) + 3) / (2 * np.pi * T)
    steps = wf.Schedule([0, 1], [100, Q])
    assert well.drawdown([0.5, INF], steps)[1] == pytest.approx(Q * resistance + 1e-6 * Q**2)
    held = wf.PumpedWell(LEAKY, 0.2, skin=3)
    assert held.discharge(INF, wf.ConstantHead(2.0)) == pytest.approx(2 / resistance)
    slugged = wf.PumpedWell(CONFINED, 0.1, casing_radius=0.1)
    assert slugged.drawdown(INF, wf.Slug(1.0)) == pytest.approx(0, abs=1e-12)
    both = wf.MultiAquiferWell([LEAKY, LEAKY], 0.2)
    assert both.inflow(INF, Q) == pytest.approx([Q / 2, Q / 2])


def test_wells_that_take_nothing_in_all():
    pair = [wf.Well(0, 0, Q), wf.Well(100, 0, -Q)]
    assert wf.WellField(CONFINED, pair).drawdown(20, 0, INF) == pytest.approx(UNIT * np.log(4))
    box = [make(wf.Barrier, at) for make in (across, along) for at in (-200, 300)]
    stopped = [wf.Well(0, 0, wf.Schedule([0, 2], [Q, 0]))]
    closed = wf.WellField(wf.DelayedYield(T, 1e-4, 0.1, 5.0), stopped, box)
    assert closed.drawdown(50, 50, INF) == pytest.approx(2 * Q / (0.1001 * 500**2), rel=1e-5)


@pytest.mark.parametrize(
    ("count", "growth"), [(0, "for ever"), (2, "as the root of time"), (4, "in proportion to time")]
)
def test_where_there_is_none_it_says_why(count, growth):
    box = [make(wf.Barrier, at) for make in (across, along) for at in (-200, 300)]
    with pytest.raises(wf.InputError, match=f"no steady state.*grows {growth}.*wf.River"):
        wf.WellField(CONFINED, [wf.Well(0, 0, Q)], box[:count]).drawdown(5, 5, [1, INF])


def test_other_refusals():
    for call in (
        lambda: UNFED[2].drawdown(5, INF),
        lambda: wf.FractionalFlow(T, 1e-4, 1.5, 10).drawdown(5, INF),
        lambda: wf.PumpedWell(CONFINED, 0.1).discharge(INF, wf.ConstantHead(1.0)),
        lambda: wf.MultiAquiferWell([LEAKY, CONFINED], 0.2).drawdown(INF, Q),
        lambda: wf.WellField(CONFINED, [wf.Well(0, 0, 0)]).best_rates(INF, 0, 0, most_drawdown=1),
    ):
        with pytest.raises(wf.InputError, match="no steady state"):
            call()
    for t in (-INF, [INF, np.nan]):
        with pytest.raises(wf.InputError, match="t must be finite"):
            LEAKY.drawdown(5, t)


def test_best_rates_held_for_ever():
    field = wf.WellField(CONFINED, [wf.Well(100, 0, 0)], [across(wf.River, 0)])
    best = field.best_rates(INF, 50, 0, most_drawdown=0.4)
    per_metre = 2 * np.pi * T / np.log(3)
    assert best.rates[0, 0] == pytest.approx(0.4 * per_metre)
    assert (best.binding[0].time, best.binding[0].worth) == (INF, pytest.approx(per_metre))
    assert (best.periods.tolist(), best.volume) == ([0, INF], INF)
    assert best.field.drawdown(50, 0, INF) == pytest.approx(0.4)
    assert best.plot().get_xticklabels()[0].get_text() == "steady"
    soon = field.best_rates([1e-3, INF], 50, 0, least_drawdown=0.4)
    assert soon.field.drawdown(50, 0, 1e-3) == pytest.approx(0.4)
    with pytest.raises(wf.InputError, match="held for ever"):
        field.best_rates(INF, 50, 0, most_drawdown=1, periods=[0, 10])


def test_ensembles_and_maps(tmp_path):
    field = wf.WellField(LEAKY, [wf.Well(0, 0, Q)])
    members = wf.Ensemble(field, {"resistance": [30.0, 300.0], "wells.0.rate": [Q, 2 * Q]})
    expected = UNIT * np.array([k0(50 / np.sqrt(30 * T)), 2 * k0(50 / B)])
    assert members.drawdown(50, 0, INF) == pytest.approx(expected)
    field.to_geojson(INF, tmp_path / "map.geojson", levels=[UNIT * k0(1)], resolution=81)
    (contour,) = json.loads((tmp_path / "map.geojson").read_text())["features"]
    assert np.hypot(*np.array(contour["geometry"]["coordinates"][0]).T) == pytest.approx(B, 0.01)
    assert "time" not in contour["properties"]


@pytest.mark.parametrize("conductivity", [0.01, 100])
def test_a_sealed_layered_system_settles_between_barriers(conductivity):
    system = wf.Layered([CONFINED, wf.Aquitard(conductivity, 1e-4, 5), CONFINED])
    sides = [across(wf.Barrier, -200), across(wf.Barrier, 400)]
    box = [*sides, along(wf.Barrier, -300), along(wf.Barrier, 350)]
    relief = wf.WellField(system, wf.Well(0, 0, wf.ConstantHead(2.0)), box)
    assert relief.drawdown(50, 20, INF, layer=0) == pytest.approx(2, rel=1e-5)
    # In a channel, a doublet's steady flow is that of two rows of images. Each aquifer has half.
    doublet = wf.WellField(system, [wf.Well(0, 0, -Q), wf.Well(0, 90, Q)], sides)
    rows = np.abs(np.sin(np.pi * (50 + 20j - np.array([[0, -400], [90j, 90j - 400]])) / 1200))
    exact = UNIT / 2 * np.log(rows[0].prod() / rows[1].prod())
    assert doublet.drawdown(50, 20, INF, layer=0) == pytest.approx(exact, rel=1e-4)


@pytest.mark.parametrize("late", [1e8, 1e12, 1e30])
def test_a_closed_aquifer_keeps_its_digits_long_after_it_has_settled(late):
    box = [across(wf.Barrier, -200), across(wf.Barrier, 400)]
    box += [along(wf.Barrier, -300), along(wf.Barrier, 300)]
    # The constant head feeds the pump, so the two are a doublet. A hundred days settle them.
    field = wf.WellField(CONFINED, [wf.Well(50, 100, wf.ConstantHead(2.0)), wf.Well(0, 0, Q)], box)
    doublet = wf.WellField(CONFINED, [wf.Well(50, 100, -Q), wf.Well(0, 0, Q)], box)
    t, x, y = [1.0, late], [-150.0, 300.0], [-200.0, 250.0]
    found = field.drawdown(x, y, t)
    assert found[0] == pytest.approx(field.drawdown(x, y, 1.0), rel=1e-6)
    assert found[1] == pytest.approx(field.drawdown(x, y, 100.0), rel=1e-6)
    assert np.diff(found[1]) == pytest.approx(np.diff(doublet.drawdown(x, y, late)), rel=1e-5)
    # What a pump took before it stopped has come evenly from storage.
    stopped, level = wf.Schedule([0, 1], [Q, 0]), Q / (CONFINED.storativity * 600**2)
    assert wf.WellField(CONFINED, wf.Well(0, 0, stopped), box).drawdown(
        50, 20, late
    ) == pytest.approx(level, rel=1e-7)
    well = wf.PumpedWell(CONFINED, 0.1, boundaries=box)
    assert well.drawdown(late, stopped) == pytest.approx(level, rel=1e-6)
