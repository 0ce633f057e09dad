"""Layered systems, in wells and in fields."""

import numpy as np
import pytest
from scipy.linalg import solve_banded
from scipy.special import exp1, j0, jn_zeros, k0

import wellflow as wf
from support.aquifers import TWIN_TOLERANCE, UNIT, S, T
from wellflow.reference import aquifers as twin
from wellflow.reference.pumped_well import shared_inflows
from wellflow.reference.special import step_response

TIMES = np.geomspace(1e-4, 1e3, 8)
CLAY = wf.Aquitard(0.02, 1e-5, 4.0)
TWO = wf.Layered([wf.Confined(T, S), CLAY, wf.Confined(T / 4, 2 * S)])
TWO_TWIN = [(T, S), (T / 4, 2 * S)], [(np.inf, 0), (200.0, 4e-5), (np.inf, 0)]


def same(found, expected, share=1e-9):
    """Two routes through the core, each good to 1e-12 of its largest term."""
    return found == pytest.approx(expected, abs=share * np.abs(expected).max())


@pytest.mark.parametrize("seed", range(12))
def test_random_systems_agree_with_the_twin(seed):
    rng = np.random.default_rng(seed)
    count = int(rng.integers(2, 9))
    aquifers = 10 ** rng.uniform([0, -6], [4, -1], (count, 2))
    aquitards = 10 ** rng.uniform([-1, -7], [5, -2], (count + 1, 2))
    beds = [wf.Aquitard(1 / aquitards[0, 0], aquitards[0, 1], 1.0, "fixed")]
    for i, (aquifer, (c, stored)) in enumerate(zip(aquifers, aquitards[1:], strict=True), 1):
        top = "fixed" if i == count else "sealed"
        beds += [wf.Confined(*aquifer), wf.Aquitard(1 / c, stored, 1.0, top)]
    source, seen = rng.integers(count, size=2)
    well = wf.PumpedWell(wf.Layered(beds), 0.1, layers=[2 * source + 1])
    transform = twin.layered(aquifers, aquitards, source, seen)
    expected = step_response(lambda p: transform(p, np.asarray(7.0), 0.1), TIMES[:5])
    found = well.drawdown(TIMES[:5], r=7.0, layer=2 * seen + 1)
    assert found == pytest.approx(expected, abs=1e-8 / aquifers[source, 0])


def test_late_times_are_theis_less_a_steady_cone():
    """There storage is 1e-13 of the leakage, which the twin's eigenvalues cannot resolve."""
    system = wf.Layered([wf.Confined(800, 1e-5), wf.Aquitard(10, 0, 1), wf.Confined(3, 2e-4)])
    found = wf.WellField(system, [wf.Well(0, 0, 1.0, layers=0)]).drawdown(0.5, 0, 1e8, layer=2)
    w = exp1(0.25 * 2.1e-4 / (4 * 803 * 1e8)) - 2 * k0(0.5 * np.sqrt(10 / 800 + 10 / 3))
    assert found == pytest.approx(w / (4 * np.pi * 803), rel=1e-10)


@pytest.mark.parametrize("top", ["sealed", "fixed", wf.WaterTable(0.1, 0.5)])
@pytest.mark.parametrize("height", [None, 3.0, 10.0])
def test_one_aquifer_under_one_aquitard(top, height):
    cap = wf.Aquitard(0.1, 1e-4, 10, top)
    expected = wf.AquiferAquitard(T, S, cap).drawdown(30, TIMES, UNIT, height=height)
    system = wf.Layered([cap, wf.Confined(T, S)])
    found = system.drawdown(30, TIMES, UNIT, layer=0 if height else 1, height=height)
    assert found == pytest.approx(expected, abs=1e-10)


def test_an_aquitard_can_be_split_or_turned_over():
    half, cap = wf.Aquitard(0.02, 1e-5, 2.0), wf.Aquitard(0.1, 1e-4, 10, "fixed")
    whole = wf.PumpedWell(wf.Layered([cap, *TWO.layers]), 0.1, layers=3)
    split = wf.Layered([TWO.layers[2], half, half, TWO.layers[0], cap])
    turned = wf.PumpedWell(split, 0.1, layers=0)
    for one, other in [
        ({"layer": 1}, {"layer": -2}),
        ({"layer": 2, "height": 1.0}, {"layer": 1, "height": 1.0}),
        ({"layer": 0}, {"layer": 4}),
    ]:
        assert same(turned.drawdown(TIMES, r=20, **other), whole.drawdown(TIMES, r=20, **one))
    nodes, weights = np.polynomial.legendre.leggauss(12)
    points = [whole.drawdown(TIMES[2:], r=20, layer=2, height=2 + 2 * x) for x in nodes]
    assert same(whole.drawdown(TIMES[2:], r=20, layer=2), weights @ points / 2)


def test_two_aquifers_settle_to_huismans_difference():
    well = wf.PumpedWell(TWO, 1e-6, layers=[0])
    gap = np.subtract(*(well.drawdown(1e9, UNIT, r=30.0, layer=each) for each in (0, 2)))
    assert gap == pytest.approx(2 * k0(30 * np.sqrt((1 / T + 4 / T) / 200)), rel=1e-8)


def test_thin_layers_approach_a_partial_screen():
    """The error is of the square of their thickness. Their links are 1e12 of the late storage."""
    t, slices = [1e-3, 1e6], wf.Layered([wf.Confined(T / 40, S / 40, thickness=0.5)] * 40)
    field = wf.WellField(slices, [wf.Well(0, 0, 0.125, layers=[i]) for i in range(8)])
    whole = wf.WellField(wf.Confined(T, S, thickness=20.0), [wf.Well(0, 0, 1.0, screen=(0, 4))])
    expected = whole.drawdown(6.0, 0, t, screen=(10, 10.5))
    assert field.drawdown(6.0, 0, t, layer=20) == pytest.approx(expected, rel=3e-4)


def test_a_well_in_two_layers_has_one_level():
    well = wf.PumpedWell(TWO, 0.1, casing_radius=0.3, skin=2.0)

    def flows(p):
        z = [
            [twin.layered(*TWO_TWIN, j, i)(p, np.asarray(0.1), 0.1) for j in (0, 1)] for i in (0, 1)
        ]
        z = np.moveaxis(z, -1, 0) + np.diag([1 / (np.pi * T), 4 / (np.pi * T)])
        shares = shared_inflows(z, [0, 0], [1.0])
        level = (z[:, 0] * shares).sum(axis=1)
        return np.array([level, shares[:, 1]]) / (1 + np.pi * 0.09 * p * level)

    level, lower = step_response(flows, TIMES)
    assert well.drawdown(TIMES, UNIT) == pytest.approx(UNIT * level, abs=TWIN_TOLERANCE)
    assert well.discharge(TIMES, layer=2) == pytest.approx(lower, abs=1e-8)


def test_separate_aquifers_with_their_own_skins():
    aquifers = [wf.Confined(T, S), wf.Leaky(T / 4, 2 * S, 300)]
    well = wf.MultiAquiferWell(aquifers, 0.1, 0.0, skins=[6.0, -1.0])
    alone = [wf.PumpedWell(a, 0.1, skin=s) for a, s in zip(aquifers, well.skins, strict=True)]
    twins = [twin.confined(T, S), twin.leaky(T / 4, 2 * S, 300)]

    def level(p):
        upper = twins[0](p, np.asarray(0.1), 0.1) + 6 / (2 * np.pi * T)
        return 1 / (1 / upper + 1 / twins[1](p, np.asarray(0.1 * np.e), 0.1 * np.e))

    assert same(well.drawdown(TIMES), step_response(level, TIMES), 1e-8)
    assert well.drawdown(1.0) < min(each.drawdown(1.0) for each in alone)
    run = well.pump([800.0] * 3)
    assert run.drawdown == pytest.approx(well.drawdown(run.times, 800.0), rel=1e-10)


@pytest.mark.parametrize("points", [3, 300])
def test_a_field_is_its_one_well_and_the_sum_of_its_schedules(points):
    x, river = np.linspace(5, 60, points), [wf.River((80, 0), (80, 1))]
    rate = wf.Schedule(np.arange(12.0), 800 + 300 * np.cos(np.arange(12)))
    t = np.array([0.5, 5.5, 20.0])
    alone = wf.WellField(TWO, [wf.Well(0, 0, rate)], river).drawdown(x, 0, t, layer=[0, 2])
    well = wf.PumpedWell(TWO, 0.1, boundaries=river)
    # A line and a cylinder differ by the square of the radius over the cone's.
    assert same(alone[1], well.drawdown(t[:, None], rate, x=x, y=0.0, layer=2), 1e-5)

    def pumped(first, second):
        wells = [wf.Well(0, 0, first), wf.Well(0, 9, second, layers=2), wf.Well(9, 9, 0.0)]
        return wf.WellField(TWO, wells, river).drawdown(x, 0, t, layer=0)

    assert same(pumped(rate, 500.0), pumped(rate, 0.0) + pumped(0.0, 500.0))


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: wf.Layered([CLAY]), "no aquifer"),
        (lambda: wf.Layered(wf.Confined(T, S)), "must be a list"),
        (lambda: wf.Layered([wf.Confined(T, S)] * 2), r"layers\[1\] touches"),
        (lambda: wf.Layered([wf.Unconfined(T, S, 0.1, 9, 1)]), "For a water table"),
        (lambda: wf.Layered([*TWO.layers, wf.Aquitard(1, 0, 1, wf.WaterTable(0.1, 1))]), "first"),
        (lambda: wf.Layered([CLAY, wf.Aquitard(1, 0, 1, "fixed"), *TWO.layers]), "between"),
        (lambda: wf.PumpedWell(TWO, 0.1, layers=[1]), "aquitard; the aquifers are layers 0, 2"),
        (lambda: wf.PumpedWell(TWO, 0.1, layers=[3]), "index the 3 layers"),
        (lambda: wf.PumpedWell(TWO, 0.1, screen=(1, 2)), "name the layer"),
        (lambda: wf.PumpedWell(TWO, 0.1).drawdown(1, r=5), "in which layer"),
        (lambda: wf.PumpedWell(TWO, 0.1, layers=0).discharge(1, layer=2), "not open to layer 2"),
        (lambda: TWO.drawdown(5, 1, layer=0, height=1), "layer 0 is an aquifer"),
        (lambda: wf.PumpedWell(wf.Confined(T, S), 0.1, layers=[0]), "wf.Layered only"),
        (lambda: wf.MultiAquiferWell([TWO]), "several aquifers itself"),
        (lambda: wf.MultiAquiferWell([wf.Confined(T, S)], skins=[1, 2]), "one value for each"),
    ],
)
def test_what_has_no_meaning_is_refused(call, message):
    with pytest.raises(wf.InputError, match=message):
        call()


def slices(conductivities, specific_storage=1e-5):
    b = 40 / len(conductivities)
    return wf.Layered(
        [
            wf.Confined(k * b, specific_storage * b, thickness=b, anisotropy=0.1)
            for k in conductivities
        ]
    )


def test_graded_layers_converge_to_the_same_aquifer():
    t = np.geomspace(1e-5, 10, 7)
    coarse, fine = (
        wf.PumpedWell(slices(5 + 10 * (np.arange(n) + 0.5) / n), 0.1).drawdown(t, 500)
        for n in (10, 40)
    )
    assert fine == pytest.approx(coarse, rel=1e-3)


@pytest.mark.parametrize(
    "conductivities",
    [np.linspace(5, 15, 401), np.geomspace(1e-3, 1e3, 60), np.resize([1e-4, 300.0, 2.0], 50)],
)
def test_many_layers_match_a_hankel_transform(conductivities):
    n, r, t, source, seen = conductivities.size, 3.0, np.array([0.01]), 7, -3
    b = 40 / n
    leakance = 0.2 / (b / conductivities[1:] + b / conductivities[:-1])
    diagonal = np.append(leakance, 0) + np.append(0, leakance)
    zeros = jn_zeros(0, 10) / r
    edges = np.concatenate([[0], zeros[0] * 0.4 ** np.arange(12, 0, -1), zeros])
    nodes, weights = np.polynomial.legendre.leggauss(8)
    k = edges[:-1, None] + np.diff(edges)[:, None] * (nodes + 1) / 2

    def transform(p):
        bands = np.zeros((3, k.size, n), complex)
        bands[0, :, 1:] = bands[2, :, :-1] = -leakance
        bands[1] = diagonal + b * (1e-5 * p + k.reshape(-1, 1) ** 2 * conductivities)
        unit = np.tile(np.arange(n) == source, k.size).astype(complex)
        s = solve_banded((1, 1), bands.reshape(3, -1), unit).reshape(*k.shape, n)[..., seen]
        return (s * k * j0(k * r)) @ weights @ np.diff(edges) / (4 * np.pi)

    field = wf.WellField(slices(conductivities), [wf.Well(0, 0, UNIT, layers=[source])])
    expected = UNIT * step_response(np.vectorize(transform), t)
    assert field.drawdown(r, 0, t, layer=seen) == pytest.approx(expected, abs=1e-7)


@pytest.mark.parametrize("skin", [-1.0, 0.0, 3.0])
def test_a_well_in_all_of_many_layers_is_its_separate_screens(skin, monkeypatch):
    ground = wf.Layered([CLAY, *slices(np.geomspace(0.1, 100, 16)).layers])
    well, t = wf.PumpedWell(ground, 0.1, casing_radius=0.2, skin=skin), np.array([1e-4, 1.0])

    def read():
        around = [well.drawdown(t, UNIT, r=4.0, layer=layer) for layer in (0, 3)]
        return np.array([well.drawdown(t, UNIT), *around, well.discharge(t, wf.ConstantHead(0.01))])

    merged = read()
    monkeypatch.setattr("wellflow.models.aquifers.layered._FEW_SCREENS", 100)
    assert merged == pytest.approx(read(), abs=1e-9)


@pytest.mark.parametrize("count", [22, 26])
def test_ill_conditioned_modes_keep_their_digits(count):
    # One point is read by Cauchy's integral, which needs no modes; many are summed mode by mode.
    ground = slices(np.linspace(1, 10, count))
    field = wf.WellField(ground, [wf.Well(0, 0, UNIT, layers=[count // 2])])
    r, layers = np.geomspace(0.2, 3, 400), np.arange(count)
    for t in np.geomspace(1e-7, 1e-3, 5):
        alone = field.drawdown(r[0], 0, t, layer=count // 2)
        together = field.drawdown(r, 0, t, layer=layers)[count // 2, 0]
        assert together == pytest.approx(alone, rel=1e-10)


def test_idle_wells_that_join_layers_cause_nothing():
    river = wf.River((-90, 0), (-90, 1))
    field = wf.WellField(slices([5.0, 10.0]), [wf.Well(0, 0, 0.0)], [river])
    assert field.drawdown(20, 0, 1.0, layer=1) == 0
    assert field.depletion(1.0) == 0
