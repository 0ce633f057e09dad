import dataclasses
import pickle
import tracemalloc

import numpy as np
import pandas as pd
import pytest
from scipy.special import exp1, k0, k1

import wellflow as wf
from support.aquifers import PAIRS
from wellflow.models.forward import ensemble

T, S, Q = 500.0, 1e-4, 800.0
TIMES = np.array([0.7, 0.002, 0.05, 3.0])
STEPS = wf.Schedule([0, 0.5, 1], [Q, 2 * Q, 0])
CONFINED = wf.Confined(T, S)
CLAY = wf.Aquitard(0.01, 1e-4, 8.0)
AQUIFERS = {
    "confined": CONFINED,
    "leaky": wf.Leaky(T, S, 300.0),
    "delayed": wf.DelayedYield(T, 1e-3, 0.1, 0.5, thickness=30.0),
    "unconfined": wf.Unconfined(T, 1e-3, 0.1, 30.0, 0.3, (0.01, 0.3)),
    "aquitard": wf.AquiferAquitard(T, S, dataclasses.replace(CLAY, top=wf.WaterTable(0.1, 0.2))),
    "double": wf.DoublePorosity(T, S, 0.01, 0.3, "slabs", 0.5),
    "fractional": wf.FractionalFlow(T, S, 1.8, 10.0),
    "composite": wf.Composite(CONFINED, wf.Leaky(50, S, 900.0), 100.0),
    "layered": wf.Layered([CLAY, CONFINED]),
}
# A new family joins by having a twin.
_LISTED = {type(each) for each in AQUIFERS.values()}
AQUIFERS |= {name: own for name, (own, _) in PAIRS.items() if type(own) not in _LISTED}
RIVER, BARRIER = wf.River((-90, 0), (-90, 1)), wf.Barrier((0, -70), (1, -70))
BOUNDARIES = {
    "river": [RIVER],
    "corner": [RIVER, BARRIER],
    "strip": [RIVER, wf.Barrier((400, 0), (400, 1))],
    "stream": [wf.Stream((-90, 0), (-90, 1), 3.0)],
}
WELLS = [wf.Well(5, 8, Q), wf.Well(120, 30, STEPS), wf.Well(60, -20, -200)]
TWO = wf.Layered([CONFINED, CLAY, wf.Confined(200, 3e-4)])
BOX = [*BOUNDARIES["strip"], BARRIER, wf.River((0, 300), (1, 300))]


def pumped(aquifer, **more):
    return wf.PumpedWell(aquifer, 0.15, **{"casing_radius": 0.2, "skin": 2.0} | more)


def cases():
    for name, aquifer in AQUIFERS.items():
        yield name, aquifer, lambda m: m.drawdown([[30], [150]], TIMES, STEPS)
        yield f"{name} constant", aquifer, lambda m: m.drawdown(30, TIMES, Q)
        yield f"{name} well", pumped(aquifer, loss=1e-7), lambda m: m.drawdown(TIMES, STEPS)
        yield f"{name} field", wf.WellField(aquifer, WELLS[0]), lambda m: m.drawdown(40, 9, 0.3)
    for name, lines in BOUNDARIES.items():
        for kind in ("confined", "leaky"):
            field = wf.WellField(AQUIFERS[kind], WELLS, lines)
            yield f"{name} {kind}", field, lambda m: m.drawdown([40, 70], 9, TIMES)
        yield f"{name} depletion", field, lambda m: m.depletion(TIMES[:2])
        well = pumped(CONFINED, skin=-1.0, boundaries=lines)
        yield f"{name} well", well, lambda m: m.drawdown(TIMES, Q, x=20, y=5)
    well, fracture = pumped(AQUIFERS["leaky"]), wf.FracturedWell(CONFINED, 40.0, skin=0.1)
    yield "box", wf.WellField(CONFINED, WELLS[0], BOX), lambda m: m.drawdown(40, 9, 0.02)
    stretched = wf.WellField(CONFINED, WELLS, RIVER, anisotropy=3.0, angle=20.0)
    yield "anisotropy", stretched, lambda m: m.drawdown(40, 9, TIMES)
    yield "layers", wf.WellField(TWO, WELLS[:2]), lambda m: m.drawdown(40, 9, 0.3, layer=[0, 2])
    yield "slug", well, lambda m: m.drawdown(TIMES / 1e4, wf.Slug(0.5))
    yield "underdamped", well, lambda m: m.drawdown(TIMES / 1e4, wf.Slug(0.5, period=1e-4))
    yield "constant head", well, lambda m: m.discharge(TIMES, wf.ConstantHead(2.0))
    yield "recovery", well, lambda m: m.drawdown(TIMES, wf.ConstantHead(2.0, stop=0.5))
    yield "pairs", well, lambda m: m.drawdown(TIMES, Q, r=[5, 10, 20, 40])
    yield "fracture", fracture, lambda m: m.drawdown(TIMES, Q)
    thin = wf.Confined(T, 0.1, thickness=25.0)
    screened = pumped(thin, screen=(5, 12))
    yield "thinning", pumped(thin), lambda m: m.drawdown(TIMES, Q, thinning=True)
    yield "screen", screened, lambda m: m.drawdown(0.3, Q, r=15, depth=8)
    in_well = wf.WellField(thin, [wf.Well(5, 8, Q, screen=(5, 20)), WELLS[2]])
    yield "in a well", in_well, lambda m: m.drawdown([5, 30], 8, 0.3, thinning=True)
    flood = wf.Gauge([0, 0.2, 0.9], [0, 1.5, 0.5])
    banks = (
        [wf.River((-90, 0), (-90, 1), stage=flood)],
        [wf.Stream((-90, 0), (-90, 1), 4, stage=flood)],
    )
    for name, lines in zip(("river", "stream"), banks, strict=True):
        staged = wf.WellField(AQUIFERS["leaky"], WELLS[:1], lines)
        yield f"{name} stage", staged, lambda m: m.drawdown([40, 70], 9, TIMES)
    yield "stage well", pumped(CONFINED, boundaries=banks[0]), lambda m: m.drawdown(TIMES, Q)
    held = wf.WellField(CONFINED, [wf.Well(-20, 30, wf.ConstantHead(2.0, stop=0.5)), WELLS[0]])
    yield "held field", held, lambda m: m.drawdown(40, 9, TIMES)
    yield "held discharge", held, lambda m: m.discharge(TIMES)
    yield "kernel", AQUIFERS["leaky"], lambda m: m.kernel([10, 20], 3, 0.01)
    yield "cell", CONFINED, lambda m: m.cell_kernel(100, 3)
    several = wf.MultiAquiferWell([CONFINED, AQUIFERS["leaky"]], heads=[3, 4], skins=[1, -1])
    yield "multi-aquifer", several, lambda m: m.drawdown(TIMES, Q)
    yield "inflow", several, lambda m: m.inflow(TIMES, Q)


CASES = [pytest.param(model, read, id=name) for name, model, read in cases()]


def assert_close(found, expected, tolerance):
    assert np.shape(found) == np.shape(expected)
    assert np.abs(found - expected).max() <= tolerance * np.abs(expected).max()


@pytest.mark.parametrize(("model", "read"), CASES)
def test_an_ensemble_equals_a_loop_of_single_calls(model, read):
    rng, declared = np.random.default_rng(1), model.parameters()
    if "inner.storativity" in declared:  # its circle allows no anisotropy
        declared.pop("horizontal_anisotropy", None)
    smooth = [name for name in declared if not declared[name].parameter.geometric]
    moved = [name for name in declared if declared[name].parameter in model.movable]
    trials = [(declared, 2), (smooth, 9), (smooth[-1:], 2)]
    for names, count in trials + ([(smooth + moved, 8), (moved, 2)] if moved else []):
        values = {name: declared[name].value * rng.uniform(0.8, 1.2, count) for name in names}
        members = wf.Ensemble(model, values)
        assert all(members[1].parameters()[name].value == values[name][1] for name in names)
        # Each is made anew from its fields, as a user would.
        singles = [read(dataclasses.replace(members[index])) for index in range(count)]
        assert_close(read(members), np.array(singles), 1e-9)


@pytest.mark.parametrize(("model", "read"), CASES)
def test_derivatives_match_a_fourth_order_difference_of_single_calls(model, read):
    declared = {name: each.value for name, each in model.parameters().items() if each.value}
    names = [
        name for name in declared if name != "horizontal_anisotropy" and "thickness" not in name
    ]
    for name, found in zip(names, read(wf.Sensitivity(model, names)), strict=True):
        at = [
            read(model.with_values({name: declared[name] * (1 + k / 2000)})) for k in (-2, -1, 1, 2)
        ]
        expected = (at[0] - 8 * at[1] + 8 * at[2] - at[3]) * 2000 / 12
        size = max(np.abs(expected).max(), np.abs(read(model)).max() / 10)
        assert np.abs(found * declared[name] - expected).max() <= 1e-7 * size


def test_derivatives_of_theis_match_the_closed_form():
    field = wf.WellField(CONFINED, [wf.Well(0, 0, Q)])
    names = ["transmissivity", "storativity", "wells.0.rate", "wells.0.x"]
    found = wf.Sensitivity(field, names).drawdown(30, 0, TIMES)
    u, scale = 900 * S / (4 * T * TIMES), Q / (4 * np.pi * T)
    expected = [(np.exp(-u) - exp1(u)) / T, -np.exp(-u) / S, exp1(u) / Q, 2 * np.exp(-u) / 30]
    np.testing.assert_allclose(found, scale * np.array(expected), rtol=1e-7)


def test_derivatives_of_hantush_match_closed_forms_in_any_order():
    c, t = 300.0, np.array([0.01, 1.0, 50.0])
    names = ["resistance", "storativity", "transmissivity"]
    slopes = wf.Sensitivity(wf.Leaky(T, S, c), names)
    found, scale, b = slopes.drawdown(30, t, Q), Q / (4 * np.pi * T), 30 / np.sqrt(T * c)
    by_s = -scale / S * np.exp(-900 * S / (4 * T * t) - t / (S * c))
    np.testing.assert_allclose(found[1], by_s, rtol=1e-7, atol=1e-290)
    steady = scale * np.array([b * k1(b) / c, 0, (b * k1(b) - 2 * k0(b)) / T])  # De Glee's
    for late in (found[:, 2], slopes.drawdown(30, np.inf, Q)):
        np.testing.assert_allclose(late * [c, S, T], steady * [c, S, T], atol=1e-9)
    assert pickle.loads(pickle.dumps(slopes)) == slopes
    assert b"models" not in pickle.dumps(slopes)


def test_a_map_of_derivatives_is_nan_outside_and_a_dry_well_is_refused():
    x, names = np.linspace(-100, 300, 601), ["storativity", "transmissivity"]
    found = wf.Sensitivity(wf.WellField(CONFINED, WELLS[0], RIVER), names).drawdown(
        x, 0, TIMES, outside="nan"
    )
    u = ((x - np.array([[[5]], [[-185]]])) ** 2 + 64) * S / (4 * T * TIMES[:, None])
    terms = np.array([-np.exp(-u) / S, (np.exp(-u) - exp1(u)) / T]) * Q / (4 * np.pi * T)
    expected = np.where(x < -90, np.nan, terms[:, 0] - terms[:, 1])
    np.testing.assert_allclose(found, expected, rtol=1e-7, atol=1e-12)
    with pytest.raises(wf.InputError, match="runs dry"):
        wf.Sensitivity(AQUIFERS["delayed"], names).drawdown(1, 9, 1e6)


def test_members_whose_well_moves_share_a_call_unless_it_crosses_a_boundary():
    x = np.append(np.linspace(-80, 200, 30), [-90, -95])
    members = wf.Ensemble(wf.WellField(CONFINED, WELLS[0], RIVER), {"wells.0.x": x})
    u = ((40 - np.array([x, -180 - x])) ** 2 + 1) * S / (4 * T)
    expected = np.where(x > -90, Q / (4 * np.pi * T) * (exp1(u[0]) - exp1(u[1])), np.nan)
    np.testing.assert_allclose(members.drawdown(40, 9, 1.0), expected, rtol=1e-11)
    assert members.invalid == 1  # across the river it is a field, with the point outside
    together = members.model.with_values({"wells.0.x": x[:30]})
    np.testing.assert_allclose(together.drawdown(40, 9, 1.0), expected[:30], rtol=1e-11)


def test_a_derivative_at_zero_is_from_above():
    found = wf.Sensitivity(wf.PumpedWell(CONFINED, 0.1), ["skin", "loss"]).drawdown(1.0, Q)
    np.testing.assert_allclose(found, [Q / (2 * np.pi * T), Q**2], rtol=1e-7)


def test_parameters_that_do_not_matter_have_derivatives_of_zero():
    slopes = wf.Sensitivity(wf.PumpedWell(CONFINED, 0.1, skin=1, loss=1e-7), ["skin", "loss"])
    np.testing.assert_allclose(
        slopes.drawdown(np.arange(1, 6), Q, r=30), np.zeros((2, 5)), atol=1e-9
    )
    assert slopes.drawdown([], Q).shape == (2, 0)


def test_members_that_are_not_physical_give_nan_and_are_counted():
    values = {"transmissivity": [T, 0, -1, np.nan, np.inf, T, T], "storativity": [S] * 5 + [2, S]}
    members = wf.Ensemble(CONFINED, values)
    found = members.drawdown(30, 1.0, Q)
    assert np.isnan(found).tolist() == (~members.valid).tolist() == [False] + [True] * 5 + [False]
    assert members.invalid == 5
    assert found[-1] == pytest.approx(Q / (4 * np.pi * T) * exp1(900 * S / (4 * T)))


def test_a_member_that_cannot_be_made_is_counted():
    members = wf.Ensemble(pumped(CONFINED, boundaries=RIVER), {"skin": [1, -9, -2, 0]})
    assert np.isnan(members.drawdown(1.0, Q)).tolist() == [False, True, False, False]
    assert members.invalid == 1


@pytest.mark.parametrize("own", [T, 5.0])
def test_a_dry_member_gives_nan_even_if_it_is_the_model_itself(own):
    members = wf.Ensemble(
        wf.DelayedYield(own, 1e-3, 0.1, 0.1, thickness=10), {"transmissivity": [T, 5, 900, 6]}
    )
    assert np.isnan(members.drawdown(1, TIMES, Q)).all(axis=1).tolist() == [False, True] * 2
    with pytest.warns(wf.WellflowWarning, match="2 of 4 members.*runs dry"):
        found = members.quantiles([0, 0.2, 1 / 3, 0.5, 1]).drawdown(1, TIMES, Q)
    ranked = np.nan_to_num(members.drawdown(1, TIMES, Q), nan=1e9)  # the dry are the deepest
    assert found[:3] == pytest.approx(np.quantile(ranked, [0, 0.2, 1 / 3], axis=0), abs=1e-6)
    assert np.isposinf(found[3:]).all()


def test_a_bad_argument_is_an_error_and_not_nan():
    with pytest.raises(wf.InputError, match="r must be positive"):
        wf.Ensemble(CONFINED, {"transmissivity": [1, 2]}).drawdown(-1, 1)


@pytest.mark.parametrize(
    ("model", "values", "message"),
    [
        (CONFINED, {"transmisivity": [1]}, "did you mean 'transmissivity'"),
        (CONFINED, {"transmissivity": [1, 2], "storativity": [1, 2, 3]}, "of one length"),
        (CONFINED, {"transmissivity": np.ones((2, 2))}, "flat arrays"),
        (CONFINED, {"conductivity": [1]}, "takes transmissivity, which is that times"),
        (CONFINED, {"wells.0.rate": [1]}, "not a Schedule"),
        (CONFINED, [1, 2], "must name the parameters"),
        (wf.Confined, {"transmissivity": [1]}, "model must be"),
        (pumped(CONFINED), {"radius": [1], "well_radius": [1]}, "named twice"),
    ],
)
def test_bad_values_are_refused(model, values, message):
    with pytest.raises(wf.InputError, match=message):
        wf.Ensemble(model, values)


@pytest.mark.parametrize(
    "make",
    [
        lambda many: wf.Confined(many, S),
        lambda many: wf.PumpedWell(CONFINED, 0.1, skin=many),
        lambda many: wf.Well(0, 0, many),
        lambda many: wf.Well(many, 0, Q),
        lambda many: wf.Stream((0, 0), (0, 1), many),
    ],
)
def test_an_array_given_to_a_model_points_to_the_ensemble(make):
    with pytest.raises(wf.InputError, match=r"wf\.Ensemble"):
        make(np.array([1.0, 2.0]))


def test_a_frame_splits_pickles_and_tabulates():
    field = wf.WellField(CONFINED, WELLS, BOUNDARIES["stream"])
    frame = pd.DataFrame({"boundaries.0.conductance": [1.0, 2, 3], "wells.0.rate": [5.0, 6, 7]})
    members = wf.Ensemble(field, frame)
    whole, stored = members.depletion([1, 2]), pickle.dumps(members.split(2))
    assert b"models" not in stored
    parts = [part.depletion([1, 2]) for part in pickle.loads(stored)]
    np.testing.assert_array_equal(np.concatenate(parts), whole)
    table = members.to_frame(flow=whole)
    assert list(table) == ["stream_conductance", "wells.0.rate", "valid", "flow_0", "flow_1"]
    assert table["flow_1"].tolist() == whole[:, 1].tolist()


def test_quantiles_are_exact_within_a_bounded_memory(monkeypatch):
    members = wf.Ensemble(CONFINED, {"transmissivity": np.geomspace(50, 900, 2001)})
    t = np.geomspace(0.01, 10, 500)
    expected = np.quantile(members.drawdown(30, t, Q), [0.1, 0.5], axis=0)
    monkeypatch.setattr(ensemble, "MOST_VALUES", 20_000)
    monkeypatch.setattr(ensemble, "_VALUES_A_PIECE", 20_000)
    tracemalloc.start()
    found = members.quantiles([0.1, 0.5]).drawdown(30, t, Q)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    np.testing.assert_allclose(found, expected, rtol=1e-13)
    assert peak < 2001 * t.size * 8 / 4
