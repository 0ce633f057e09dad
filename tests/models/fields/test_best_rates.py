import pickle

import numpy as np
import pandas as pd
import pytest
from scipy import special

import wellflow as wf
from support.aquifers import PAIRS, UNIT, S, T
from wellflow.models.fields.optimisation import cutting_planes, linear_program

CONFINED = wf.Confined(T, S)
PAIR = wf.WellField(CONFINED, [wf.Well(0, 0, 0), wf.Well(200, 0, 0)])
RIVER = wf.River((-300, 0), (-300, 1))
#: Of a limit: HiGHS meets each row to 1e-9 of a typical rate, and a row is up to 20 of those.
MET, BETWEEN = 1e-7, 2e-6


def theis(r, t):
    return special.exp1(r**2 * S / (4 * T * t)) / UNIT


def test_two_wells_solved_by_hand():
    own, other = theis(0.1, 10), theis(200, 10)
    best = PAIR.best_rates(10, [0, 200], 0, most_drawdown=[5, 4])
    expected = np.array([5 * own - 4 * other, 4 * own - 5 * other]) / (own**2 - other**2)
    assert best.rates == pytest.approx(expected[None], rel=1e-9)
    assert best.volume == pytest.approx(10 * 9 / (own + other), rel=1e-9)
    assert [limit[:4] for limit in best.binding] == [
        ("most_drawdown", 10, 0, 5),
        ("most_drawdown", 10, 1, 4),
    ]
    assert best.binding[0].worth == pytest.approx(10 / (own + other), rel=1e-9)


def test_the_least_pumping_solved_by_hand():
    """The nearer well runs at its most, and the farther makes up the rest."""
    near, far = theis(50, 2), theis(150, 2)
    best = PAIR.best_rates(2, 50, 0, least_drawdown=2, most_rate=1000)
    assert best.rates[0] == pytest.approx([1000, (2 - 1000 * near) / far], rel=1e-9)
    target, pump = best.binding
    assert (target.name, pump.name, pump.place) == ("least_drawdown", "most_rate", 0)
    assert (target.worth, pump.worth) == pytest.approx((2 / far, 2 * (near / far - 1)), rel=1e-9)


def test_two_periods_beside_a_river_solved_by_hand():
    first, second = special.erfc(300 * np.sqrt(0.1 / (4 * T * np.array([30, 60]))))
    field = wf.WellField(wf.Confined(T, 0.1), [wf.Well(0, 0, 0)], [RIVER])
    best = field.best_rates([30, 60], most_depletion=[100, 300], periods=[0, 30, 60])
    early = 100 / first
    assert best.rates[:, 0] == pytest.approx([early, (300 - early * (second - first)) / first])


FIELDS = {
    "stream": (PAIRS["delayed"][0], [wf.Stream((150, 0), (150, 1), 2.0)], {}, {}),
    "strip": (PAIRS["water table"][0], [RIVER, wf.Barrier((500, 0), (500, 1))], {}, {}),
    "screens": (wf.Leaky(T, 0.01, 5e3, thickness=20), [RIVER], {"screen": (3, 9)}, {"depth": 5}),
    "layers": (
        wf.Layered([CONFINED, wf.Aquitard(0.01, 1e-4, 5), wf.Confined(100, 0.05)]),
        [RIVER],
        {},
        {"layer": 2},
    ),
}


@pytest.mark.parametrize("name", FIELDS)
def test_simulated_again_the_rates_meet_every_limit(name):
    aquifer, lines, opened, seen = FIELDS[name]
    random = np.random.default_rng(1)
    wells = [wf.Well(*at, 0, **opened) for at in random.uniform(0, 400, (4, 2))]
    neighbour = wf.Well(-100, 50, wf.Schedule([7], [60]))
    field = wf.WellField(aquifer, [*wells, neighbour], lines, anisotropy=2, angle=20)
    (x, y), t = random.uniform(0, 400, (2, 30)), np.array([10, 20, 30, 45, 60, 80])
    limits = {"most_depletion": 900, "most_rate": 700, "demand": [0, 500, 100]}
    best = field.best_rates(
        t, x, y, most_drawdown=1.0, periods=[0, 20, 30, 60], fixed=[4], **limits, **seen
    )
    assert best.field.wells[4] == neighbour
    shares = {
        "most_drawdown": lambda t: best.field.drawdown(x, y, t, **seen),
        "most_depletion": lambda t: best.field.depletion(t)[..., None] / 900,
    }
    soon_after = np.add.outer([20, 30, 60], np.geomspace(1e-5, 10, 40))
    for times, met in ((t, MET), (np.append(soon_after, np.arange(10, 80.0)), BETWEEN)):
        assert max(share(times).max() for share in shares.values()) <= 1 + met
    assert 0 <= best.rates.min() < best.rates.max() <= 700
    assert (best.rates.sum(axis=1) >= np.array([0, 500, 100]) * (1 - MET)).all()
    reached = [shares[b.name](b.time)[b.place or 0] for b in best.binding if b.name in shares]
    assert reached
    assert reached == pytest.approx(np.ones(len(reached)), abs=MET)


@pytest.mark.parametrize(
    ("name", "own", "others"),
    [
        ("screens", {"screen": [(0, 4), (15, 18)]}, {"depth": [None, 1, None, 19]}),
        ("screens", {"screen": [(0, 4), (15, 18)]}, {"screen": [None, (0, 2), None, (8, 9)]}),
        ("layers", {"layers": [[0], [2]]}, {"layer": [None, 2, None, 0]}),
    ],
)
def test_each_point_has_its_own_level_and_a_well_that_of_its_screen(name, own, others):
    ((opening, screens),), ((key, levels),) = own.items(), others.items()
    wells = [wf.Well(x, 0, 0, **{opening: s}) for x, s in zip((0, 50), screens, strict=True)]
    field, x = wf.WellField(FIELDS[name][0], [*wells, wf.Well(0, 90, 40)]), [0, 3, 50, 47]
    faces = [{"screen": s} if name == "screens" else {"layer": s[0]} for s in screens]
    seen = [faces[0], {key: levels[1]}, faces[1], {key: levels[3]}]
    for bound in ([0, 2], [1, 3]):
        most = np.where(np.isin(range(4), bound), 2.0, np.inf)
        best = field.best_rates(10, x, 0, most_drawdown=most, fixed=[2], **others)
        found = [best.field.drawdown(x[i], 0, 10, **seen[i]) for i in bound]
        assert found == pytest.approx([2, 2], rel=MET)
    with pytest.raises(wf.InputError, match=f"one {key}, or one for each of 3 points; got 4"):
        field.best_rates(10, x[:3], 0, most_drawdown=1, **others)


def test_rows_added_as_they_break_give_the_same(monkeypatch):
    random = np.random.default_rng(2)
    wells = [wf.Well(*at, 0) for at in random.uniform(0, 300, (5, 2))]
    sides = [wf.Barrier((0, 0), (0, 1)), wf.Barrier((300, 0), (300, 1))]
    field = wf.WellField(wf.Confined(T, 0.01), wells, sides)
    (x, y), edges = random.uniform(0, 300, (2, 200)), 0.1 * np.arange(13)
    volumes = []
    for small in (0, np.inf):
        monkeypatch.setattr(cutting_planes, "_SMALL", small)
        best = field.best_rates(edges[1:], x, y, most_drawdown=3, periods=edges)
        assert best.field.drawdown(x, y, edges[1:]).max() == pytest.approx(3, rel=MET)
        volumes.append(best.volume)
    assert volumes[0] == pytest.approx(volumes[1], rel=MET)


@pytest.mark.parametrize(("length", "time"), [(1e3, 86400.0), (1e-3, 1 / 365), (1.0, 86400.0)])
def test_the_answer_does_not_depend_on_the_units(length, time):
    wells = [wf.Well(x * length, 0, 0, radius=0.1 * length) for x in (0, 200)]
    field = wf.WellField(wf.Confined(T * length**2 / time, S), wells)
    best = field.best_rates(10 * time, [0, 200 * length], 0, most_drawdown=5 * length)
    assert best.rates * time / length**3 == pytest.approx(5 / (theis(0.1, 10) + theis(200, 10)))


@pytest.mark.parametrize(
    "limits",
    [
        {"most_drawdown": 2.0, "most_rate": 900, "demand": 100},
        {"least_drawdown": [1, -np.inf], "most_drawdown": [np.inf, 0.3], "least_rate": -500},
    ],
)
def test_windows_of_time_give_the_same_as_the_whole(monkeypatch, limits):
    edges, sizes, whole = np.arange(31.0), [], linear_program.LinearProgram.solve
    expected = PAIR.best_rates(edges[1:], [-20, 230], 0, periods=edges, **limits)
    monkeypatch.setattr(linear_program, "_RATES_A_WINDOW", 8)
    monkeypatch.setattr(
        linear_program.LinearProgram, "solve", lambda p: sizes.append(p.costs.size) or whole(p)
    )
    best = PAIR.best_rates(edges[1:], [-20, 230], 0, periods=edges, **limits)
    assert max(sizes) == 12
    assert np.abs(best.rates).sum() == pytest.approx(np.abs(expected.rates).sum(), rel=BETWEEN)


@pytest.mark.parametrize(
    "past", [200, wf.Schedule([0, 100], [200, 0]), wf.Schedule([0, 105], [200, 9])]
)
def test_earlier_pumping_counts(past):
    field = wf.WellField(CONFINED, [wf.Well(0, 0, past)])
    best = field.best_rates(110, 50, 0, most_drawdown=1.0, periods=[100, 110])
    left = 1 - 200 * (theis(50, 110) - theis(50, 10))
    assert best.rates[0, 0] == pytest.approx(left / theis(50, 10), rel=1e-9)
    assert best.field.wells[0].rate == wf.Schedule([0, 100, 110], [200, best.rates[0, 0], 0])


def test_depletion_is_limited_between_the_times_given():
    field = wf.WellField(wf.Confined(400, 0.12), [wf.Well(300, 0, 0)], [RIVER])
    months = 30.0 * np.arange(7)
    best = field.best_rates(months[:0:-1], most_depletion=300, periods=months)
    lags = np.maximum(np.arange(30, 180, 0.01)[:, None] - months[:-1], 1e-9)
    glover = special.erfc(600 * np.sqrt(0.12 / (1600 * lags))) @ np.diff(
        best.rates[:, 0], prepend=0
    )
    assert glover.max() == pytest.approx(300, rel=BETWEEN)


def test_a_target_holds_between_the_times_given():
    best = PAIR.best_rates([1, 100], 50, 0, least_drawdown=2, periods=[0, 1, 100], fixed=[1])
    first, second = best.rates[:, 0]
    t = 1 + np.geomspace(1e-6, 99, 5000)
    drawdown = first * theis(50, t) + (second - first) * theis(50, t - 1)
    assert drawdown.min() == pytest.approx(2, rel=BETWEEN)


def test_labelled_limits_go_to_the_points_of_those_labels():
    x = pd.Series({"west": 0, "east": 200})
    expected = PAIR.best_rates(10, [0, 200], 0, most_drawdown=[5, 4]).rates
    for most in (pd.Series({"east": 4, "west": 5}), pd.DataFrame({"east": [4], "west": [5]})):
        assert PAIR.best_rates(10, x, 0, most_drawdown=most).rates == pytest.approx(expected)


def test_injection_shields_a_neighbour():
    best = PAIR.best_rates(
        5,
        [-20, 230],
        0,
        least_drawdown=[1, -np.inf],
        most_drawdown=[np.inf, 0.2],
        least_rate=[0, -1e4],
    )
    assert best.rates[0, 1] < 0
    assert best.field.drawdown([-20, 230], 0, 5) == pytest.approx([1, 0.2], rel=MET)
    assert best.plot().get_ylim()[0] < best.rates[0, 1]


def test_the_result_is_a_table_and_can_be_pickled():
    best = pickle.loads(pickle.dumps(PAIR.best_rates(9, most_rate=[3, 4], periods=[0, 2, 9])))
    assert best.to_frame().to_dict() == {0: {0: 3, 2: 3}, 1: {0: 4, 2: 4}}
    assert best.to_frame("binding")["worth"].tolist() == pytest.approx([2, 2, 7, 7])
    assert "a volume of 63, bound by most_rate" in repr(best)


def test_only_the_limits_that_conflict_are_named():
    with pytest.raises(wf.InputError) as caught:
        PAIR.best_rates(
            5, [50, 60, 900], 0, least_drawdown=[3, 0, 0], most_drawdown=[9, 1, 9], most_rate=1e5
        )
    assert str(caught.value).endswith(
        "least_drawdown (3 at point 0 at t = 5); least_rate (0 for wells[1] from t = 0); "
        "most_drawdown (1 at point 1 at t = 5)"
    )


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"least_drawdown": 50, "most_rate": 10}, r"most_rate \(10 for wells\[0\] from t = 0, 10"),
        ({"most_drawdown": 0.1, "demand": 5000}, r"demand \(5000 from t = 0\)"),
        ({"least_drawdown": 1, "periods": [6, 7]}, r"ease one: least_drawdown \(1 at point 0"),
        (
            {"most_drawdown": 1, "periods": [0, 5, 9]},
            r"nothing limits wells\[0\] in the period from 5",
        ),
        ({"most_drawdown": [1, 2]}, r"most_drawdown has the shape \(2,\)"),
        ({"most_drawdown": np.nan}, "most_drawdown must be finite"),
        ({"least_drawdown": np.inf}, "give -inf"),
        ({"most_rate": 1}, "give both the points and a limit"),
        ({"most_drawdown": 1, "most_rate": -1}, "least_rate is above"),
        ({"most_drawdown": 1, "most_depletion": 1}, "no wf.River"),
        ({"most_drawdown": 1, "periods": [0]}, "periods must be increasing"),
        ({"most_drawdown": 1, "periods": np.arange(1e5)}, "rates to choose"),
        ({"most_drawdown": 1, "fixed": [0, 1]}, "every well is fixed"),
        ({"most_drawdown": 1, "fixed": [True, False]}, "indices"),
        ({"most_drawdown": 1, "goal": "best"}, "goal must be"),
    ],
)
def test_what_has_no_answer_is_refused_with_the_reason(arguments, message):
    with pytest.raises(wf.InputError, match=message):
        PAIR.best_rates(5, 50, 0, **arguments)
