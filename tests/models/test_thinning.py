"""A water table that thins, against Dupuit's solution in h^2 with SciPy's well function."""

import numpy as np
import pytest
from scipy.special import exp1

import wellflow as wf

T, B, SY, DAY = 200.0, 10.0, 0.2, 30.0
#: It drains at once, so it is Theis's aquifer with the specific yield.
SAND = wf.DelayedYield(T, 1e-9, SY - 1e-9, 1e-12, thickness=B)
DECLARED = wf.Confined(T, SY, thickness=B)
CLAY = wf.Aquitard(1e-14, 0.0, 5.0)
WATER_TABLES = [SAND, wf.Composite(SAND, SAND, 40.0), wf.Layered([SAND, CLAY])]


def unit(r):
    return exp1(r**2 * SY / (4 * T * DAY)) / (4 * np.pi * T)


def dupuit(r, rate):
    return B - np.sqrt(B**2 - 2 * B * rate * unit(r))


def calls(aquifer):
    """Every way to the drawdown 0.15 from a well's centre."""
    return [
        lambda q, **k: aquifer.drawdown(0.15, DAY, q, **k),
        lambda q, **k: wf.PumpedWell(aquifer, 0.15).drawdown(DAY, q, **k),
        lambda q, **k: wf.PumpedWell(aquifer, 0.15).drawdown(DAY, q, r=0.15, **k),
        lambda q, **k: wf.WellField(aquifer, [wf.Well(0, 0, q, radius=0.15)]).drawdown(
            0, 0, DAY, **k
        ),
    ]


@pytest.mark.parametrize("aquifer", WATER_TABLES)
def test_plain_drawdown_is_linear_true_or_refused(aquifer):
    for call in calls(aquifer):
        assert call(700) == pytest.approx(700 * unit(0.15), rel=1e-5)
        assert call(700, thinning=True) == pytest.approx(dupuit(0.15, 700), rel=1e-5)
        assert call(3000, thinning=False) == pytest.approx(3000 * unit(0.15), rel=1e-5)
        for thinning in (None, True):
            with pytest.raises(wf.InputError, match="runs dry"):
                call(900, thinning=thinning)


def test_a_confined_aquifer_thins_only_if_that_is_declared():
    for call in calls(DECLARED):
        assert call(3000) == pytest.approx(3000 * unit(0.15), rel=1e-5)
        assert call(700, thinning=True) == pytest.approx(dupuit(0.15, 700), rel=1e-5)
    for call in calls(wf.Confined(T, SY)):
        with pytest.raises(wf.InputError, match="needs the saturated thickness"):
            call(1, thinning=True)
        with pytest.raises(wf.InputError, match="thinning must be True, False"):
            call(1, thinning="no")


def test_skin_and_loss_do_not_thin_the_aquifer():
    well, losses = wf.PumpedWell(SAND, 0.15, skin=5, loss=4e-6), 5 * 500 / (2 * np.pi * T) + 1
    assert well.drawdown(DAY, 500, thinning=True) == pytest.approx(dupuit(0.15, 500) + losses, 1e-5)
    assert well.drawdown(DAY, 500) == pytest.approx(500 * unit(0.15) + losses, 1e-5)
    for dry in (well.drawdown, well.discharge):
        with pytest.raises(wf.InputError, match="runs dry"):
            dry(DAY, 700)


def test_a_true_drawdown_far_away_needs_a_wet_well():
    with pytest.raises(wf.InputError, match="runs dry"):
        wf.PumpedWell(SAND, 0.15).drawdown(DAY, 900, r=100, thinning=True)
    with pytest.raises(wf.InputError, match="runs dry"):
        wf.WellField(SAND, [wf.Well(0, 0, 900)]).to_geojson(DAY, resolution=4, thinning=True)


def test_a_constant_head_is_a_true_drawdown():
    well = wf.PumpedWell(SAND, 0.15)
    linear = well.discharge(DAY, wf.ConstantHead(6))
    assert well.discharge(DAY, wf.ConstantHead(6), thinning=True) == pytest.approx(0.7 * linear)
    assert well.drawdown(DAY, wf.ConstantHead(6), thinning=True) == pytest.approx(6)
    with pytest.raises(wf.InputError, match="would be dry"):
        well.discharge(DAY, wf.ConstantHead(11))


def test_a_partial_screen_is_dry_below_its_bottom():
    deep, shallow = (wf.PumpedWell(SAND, 0.15, screen=s) for s in ((9, 10), (0, 1)))
    rate = 6 / deep.drawdown(DAY)
    assert deep.drawdown(DAY, rate) == pytest.approx(6)
    with pytest.raises(wf.InputError, match="bottom of its screen"):
        shallow.drawdown(DAY, rate)
    field = wf.WellField(SAND, [wf.Well(0, 0, 0, screen=(0, 4))])
    assert field.best_rates(DAY).field.drawdown(0, 0, DAY, thinning=True) == pytest.approx(4)


def test_unit_responses_are_never_refused():
    seconds = wf.DelayedYield(T / 86400, 1e-9, SY, 1e-12, thickness=B)
    for response in (
        seconds.drawdown(0.15, DAY * 86400),
        seconds.kernel(0.15, 1, DAY * 86400),
        wf.PumpedWell(seconds, 0.15).drawdown(DAY * 86400),
    ):
        assert response == pytest.approx(86400 * unit(0.15), rel=1e-5)


@pytest.mark.parametrize(("aquifer", "thinning"), [(SAND, None), (DECLARED, True)])
def test_dewatering_follows_dupuit(aquifer, thinning):
    ring = 25 * np.exp(1j * np.pi / 6 * np.arange(12))
    field = wf.WellField(aquifer, [wf.Well(z.real, z.imag, 0, radius=0.15) for z in ring])
    best = field.best_rates(DAY, 0, 0, least_drawdown=6, thinning=thinning)
    assert best.rates.sum() == pytest.approx((B**2 - 4**2) / (2 * B * unit(25)), rel=1e-7)
    (target,) = best.binding
    assert (target.value, target.worth) == pytest.approx((6, DAY * 0.4 / unit(25)))
    assert best.field.drawdown(ring.real, ring.imag, DAY, thinning=True).max() <= B
    for lowering, message in ((9, "no well may run dry"), (15, "below the base")):
        with pytest.raises(wf.InputError, match=message):
            field.best_rates(DAY, 0, 0, least_drawdown=lowering, thinning=thinning)
    linear = field.best_rates(DAY, 0, 0, least_drawdown=15, thinning=False)
    assert linear.rates.sum() == pytest.approx(15 / unit(25), rel=1e-7)


@pytest.mark.parametrize("aquifer", WATER_TABLES)
def test_the_most_water_leaves_the_well_wet(aquifer):
    field = wf.WellField(aquifer, [wf.Well(0, 0, 0, radius=0.15)])
    best = field.best_rates(DAY, 100, 0, most_drawdown=50)
    assert best.rates[0, 0] == pytest.approx(B / 2 / unit(0.15), rel=1e-5)
    assert [limit[:4] for limit in best.binding] == [("dry_well", DAY, 0, B)]


@pytest.mark.parametrize(
    ("aquifer", "opening"),
    [
        (wf.Confined(500, 1e-4, thickness=20, anisotropy=0.1), {"screen": (16, 20)}),
        (wf.Layered([DECLARED, wf.Aquitard(0.01, 0, 5), wf.Confined(90, 1e-4)]), {"layers": [2]}),
        (wf.Layered([DECLARED, wf.Aquitard(0.01, 0, 5), wf.Confined(90, 1e-4)]), {}),
    ],
)
def test_a_point_in_a_well_is_read_on_its_own_screen(aquifer, opening):
    level = wf.PumpedWell(aquifer, 0.15, **opening).drawdown(10, 800)
    field = wf.WellField(aquifer, [wf.Well(100.3, 0, 800, radius=0.15, **opening)])
    for x in (100.15, 100.3, 100.45):  # a line source differs a little from a well with a radius
        assert field.drawdown(x, 0, 10) == pytest.approx(level, rel=2e-3)
        assert field.best_rates(10, x, 0, most_drawdown=level).rates == pytest.approx(800, rel=2e-3)


CLAY = wf.Aquitard(0.5, 1e-4, thickness=3, top=wf.WaterTable(0.1, 0))
GRAVEL = wf.Confined(100, 1e-4, thickness=5)


@pytest.mark.parametrize(
    "ground",
    [wf.AquiferAquitard(100, 1e-4, CLAY, thickness=5), wf.Layered([CLAY, GRAVEL])],
    ids=repr,
)
@pytest.mark.parametrize(
    "level",
    [
        lambda ground, rate, **how: ground.drawdown(0.15, 100.0, rate, **how),
        lambda ground, rate, **how: wf.PumpedWell(ground, 0.15).drawdown(100, rate, **how),
        lambda ground, rate, **how: wf.PumpedWell(ground, 0.15).drawdown(100, rate, r=0.15, **how),
        lambda ground, rate, **how: wf.WellField(
            ground, [wf.Well(0, 0, rate, radius=0.15)]
        ).drawdown(0.15, 0, 100.0, **how),
    ],
)
def test_a_level_below_an_aquifer_under_a_water_table_aquitard_is_refused(ground, level):
    at_base = (3 + 5) / level(ground, 1.0, thinning=False)
    assert level(ground, 0.99 * at_base) == pytest.approx(0.99 * 8)
    with pytest.raises(wf.InputError, match="8 under the water table"):
        level(ground, 1.01 * at_base)


@pytest.mark.parametrize(("layers", "base"), [(None, 10), ([0, 2], 10), ([2], 19)])
def test_a_well_in_layers_may_not_fall_below_the_highest_that_it_is_open_to(layers, base):
    top = wf.DelayedYield(100, 1e-3, 0.2, 0.1, thickness=10)
    well = wf.PumpedWell(wf.Layered([top, wf.Aquitard(1e-4, 0, 4), GRAVEL]), 0.15, layers=layers)
    at_base = base / well.drawdown(100, 1.0, thinning=False)
    assert well.drawdown(100, 0.99 * at_base) == pytest.approx(0.99 * base)
    with pytest.raises(wf.InputError, match="runs dry"):
        well.drawdown(100, 1.01 * at_base)


def test_best_rates_keep_a_well_above_the_base_of_a_confined_aquifer():
    ground = wf.AquiferAquitard(100, 1e-4, CLAY, thickness=5)
    best = wf.WellField(ground, [wf.Well(0, 0, 0)]).best_rates([10], [0], [0], most_drawdown=20)
    assert best.rates[0, 0] == pytest.approx((3 + 5) / ground.drawdown(0.1, 10))
    assert [limit.name for limit in best.binding] == ["dry_well"]


UNDER_CLAY = wf.AquiferAquitard(
    T, SY, wf.Aquitard(1e-14, 0.0, 2.0, wf.WaterTable(0.1, 0.0)), thickness=B
)


@pytest.mark.parametrize(("aquifer", "dry"), [(SAND, B / 2), (UNDER_CLAY, B + 2)])
@pytest.mark.parametrize("stops", [False, True])
def test_a_dry_well_is_refused_whatever_is_asked(aquifer, dry, stops):
    river = [wf.River((5000, 0), (5000, 1))]

    def questions(share):
        rate = wf.Schedule([0, DAY], [share * dry / unit(0.15), 0])
        field, t = wf.WellField(aquifer, [wf.Well(0, 0, rate, radius=0.15)], river), DAY + 9 * stops
        return [
            lambda **k: wf.PumpedWell(aquifer, 0.15).drawdown(t, rate, r=300, **k),
            lambda **k: field.drawdown(300, 0, t, **k),
            lambda **k: field.drawdown([300, 400], 0, [t], **k),
            lambda **k: field.depletion(t, **k),
        ]

    for wet, too_much in zip(questions(0.99), questions(1.01), strict=True):
        assert too_much(thinning=False) == pytest.approx(wet() * 1.01 / 0.99)
        with pytest.raises(wf.InputError, match="runs dry"):
            too_much()


def test_a_stated_base_holds_wherever_its_aquifer_is_used():
    sand, clay = wf.Leaky(100, 1e-4, 300, base_depth=8), wf.Aquitard(0.01, 1e-4, 3)
    system = wf.Layered([clay, wf.Confined(100, 1e-4, base_depth=8)])
    for aquifer in (sand, system, wf.Composite(sand, sand, 50)):
        well = wf.PumpedWell(aquifer, 0.1)
        assert well.drawdown(10, 100) < 8 < well.drawdown(10, 3000, thinning=False)
        with pytest.raises(wf.InputError, match="runs dry"):
            well.drawdown(10, 3000)


def test_a_stated_base_holds_whatever_is_asked():
    sand, head = wf.Confined(100, 1e-4, base_depth=8), wf.ConstantHead(8.5)
    well = wf.PumpedWell(sand, 0.1)
    for too_much in (  # Theis's drawdown at the face is 51
        lambda: sand.drawdown(0.1, 10, 3000),
        lambda: wf.Sensitivity(sand, ["transmissivity", "storativity"]).drawdown(0.1, 10, 3000),
        lambda: wf.NearWell(sand, thickness=5, radius=0.1).drawdown(0.1, 10, 3000),
        lambda: well.discharge(10, 3000),
        lambda: well.discharge(10, head),
        lambda: well.drawdown(10, head, r=30),
        lambda: wf.WellField(sand, wf.Well(0, 0, head)).discharge(10),
    ):
        with pytest.raises(wf.InputError, match="runs dry"):
            too_much()
    assert well.discharge(10, head, thinning=False) > well.discharge(10, wf.ConstantHead(8.0))
    assert sand.drawdown(0.1, 10) == wf.Confined(100, 1e-4).drawdown(0.1, 10)


def test_a_stated_base_must_agree_with_the_thicknesses():
    cover = wf.Aquitard(0.01, 1e-4, 3, wf.WaterTable(0.1, 0.0))
    for wrong in (
        lambda: wf.Confined(100, 1e-4, base_depth=-8),
        lambda: wf.Confined(100, 1e-4, thickness=50, base_depth=8),
        lambda: wf.DelayedYield(100, 1e-4, 0.1, 1.0, thickness=5, base_depth=8),
        lambda: wf.AquiferAquitard(100, 1e-4, cover, thickness=4, base_depth=8),
    ):
        with pytest.raises(wf.InputError, match="base_depth"):
            wrong()
