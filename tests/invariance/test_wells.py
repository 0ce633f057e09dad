"""A drawdown does not depend on the units, the map, the order, the container or the method."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st

import wellflow as wf
from invariance.wells_in_units import (
    CONTAINERS,
    KINDS,
    Units,
    any_kind,
    any_move,
    any_units,
    aquifer,
    moved,
    same,
)

#: In minutes, so that three of them fall on a switch only after rounding.
DAYS = np.array([0.5, 20, 144, 200, 288, 432, 500, 3000]) * (1 / 1440)
SHAPES = {
    "half plane": [(wf.River, 150, 150 + 1j)],
    "wedge": [(wf.Barrier, -200, -199 + 1j), (wf.River, -200, -199 - 1j)],
    "strip": [(wf.Barrier, -80, -80 + 1j), (wf.River, 150, 150 + 1j)],
    "box": [
        (wf.Barrier, -80, -80 + 1j),
        (wf.River, 150, 150 + 1j),
        (wf.Barrier, 90j, 1 + 90j),
        (wf.Barrier, -300j, 1 - 300j),
    ],
}
POINTS = np.array([10 + 5j, -40 + 30j, 120 - 60j])


def field(kind, shape, units=Units(), move=(1, 0j), order=1):  # noqa: B008
    def at(z):
        return moved(move, z * units.m)

    rates = {0j: units.steps(), 60 - 20j: -200 * units.flow, 20j: units.steps((0.05,), (100,))}
    wells = [wf.Well(*at(z), rate, radius=0.1 * units.m) for z, rate in rates.items()]
    walls = [side(*[at(p), at(p + 500 * (q - p))][::order]) for side, p, q in SHAPES[shape]]
    model = wf.WellField(aquifer(kind, units), wells[::order], walls[::order])
    return model.drawdown(*at(POINTS), DAYS[:-1] * units.d) / units.m


@settings(max_examples=15)
@given(any_kind, st.sampled_from(list(SHAPES)), any_units, any_move, st.sampled_from([1, -1]))
def test_a_field_is_the_same_in_any_units_frame_and_order(kind, shape, units, move, order):
    shift = move[1] * units.m
    same(field(kind, shape, units, (move[0], shift), order), field(kind, shape))


@given(st.floats(-5e-5, 5e-5), st.floats(-1e4, 1e4), st.floats(1, 1e4))
@example(5e-5, -1e4, 2e4)
def test_a_nearly_parallel_river_is_the_same_through_any_two_of_its_points(slope, start, length):
    def drawdown(ends):
        walls = [wf.Barrier((-50, 0), (-50, 1)), wf.River(*((50 + slope * y, y) for y in ends))]
        return wf.WellField(aquifer("confined"), [wf.Well(0, 0, 1000)], walls).drawdown(40, 0, 10)

    same(drawdown((start, start + length)), drawdown((0, 1)))


@given(any_kind, any_units, st.floats(-2, 5))
def test_a_pumped_well_is_the_same_in_any_units(kind, units, skin):
    def drawdown(u, t):
        sizes = {"casing_radius": 0.2 * u.m, "loss": 2e-6 * u.m / u.flow**2}
        well = wf.PumpedWell(aquifer(kind, u), 0.15 * u.m, skin=skin, **sizes)
        return np.array([well.drawdown(t, u.steps(), r=r) for r in (None, 9 * u.m)]) / u.m

    same(drawdown(units, DAYS * units.d), drawdown(Units(), DAYS.round(15)))


@given(any_kind, any_kind, any_units)
def test_a_well_in_two_aquifers_is_the_same_in_any_units_and_order(upper, lower, units):
    def run(u, order):
        beds, heads = [aquifer(upper, u), aquifer(lower, u)], [20 * u.m, 19 * u.m]
        well = wf.MultiAquiferWell(beds[::order], 0.1 * u.m, 0.5 * u.m, heads=heads[::order])
        stepped = well.pump(np.full(5, 500 * u.flow), u.d, 15 * u.m).inflow
        return np.vstack([well.inflow(DAYS * u.d, u.steps()), stepped])[:, ::order] / u.flow

    same(run(units, -1), run(Units(), 1), 1e-6)  # an inflow is a difference of two levels


@settings(max_examples=4)
@given(any_units)
def test_flow_near_a_well_is_the_same_in_any_units(units):
    def drawdown(u):
        sizes = {"thickness": 10 * u.m, "radius": 0.1 * u.m, "forchheimer": 1e-4 * (u.d / u.m) ** 2}
        well = wf.NearWell(aquifer("confined", u), **sizes)
        return well.drawdown([[0.1 * u.m], [5 * u.m]], DAYS * u.d, u.steps()) / u.m

    same(
        drawdown(units), drawdown(Units()), 1e-4
    )  # rounding may change the mesh; this is its error


@pytest.mark.parametrize("hold", CONTAINERS.values(), ids=list(CONTAINERS))
def test_any_container_gives_the_same(hold):
    r, ground = np.linspace(5, 90, DAYS.size), aquifer("leaky")
    times, rates = np.array([0, 0.1, 0.2]), np.array([300.0, 600, 0])
    calls = [
        lambda f, steps: ground.drawdown(f(r), f(DAYS), steps),
        lambda f, steps: wf.PumpedWell(ground, 0.1).drawdown(f(DAYS), steps, r=f(r)),
        lambda f, steps: wf.WellField(ground, [wf.Well(0, 0, steps)]).drawdown(f(r), f(r), f(DAYS)),
        lambda f, steps: wf.MultiAquiferWell([ground]).pump(f(r)).drawdown,
        lambda f, steps: wf.hantush_jacob(f(DAYS), f(r / 100)),
    ]
    for call in calls:
        expected = call(np.asarray, wf.Schedule(times, rates))
        assert np.array_equal(call(hold, wf.Schedule(hold(times), hold(rates))), expected)


@given(st.permutations(range(DAYS.size)))
def test_labelled_numbers_pair_by_their_labels(order):
    r, t = pd.Series(np.linspace(5, 90, 8), list("abcdefgh")), pd.Series(DAYS, list("abcdefgh"))
    ground = aquifer("delayed")
    same(ground.drawdown(r, t.iloc[order]), ground.drawdown(r.to_numpy(), DAYS))


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("switches", [8, 9, 256, 257])
def test_idle_switches_change_the_method_and_not_the_answer(kind, switches):
    """Past 8, a schedule is carried in modes; past 256, pairs are read from tables."""
    times = np.union1d([0, 0.1, 0.2, 0.3], np.linspace(0.011, 1.9, switches - 4))
    padded = wf.Schedule(times, Units().steps().rate_at(times + 1e-4))
    r, ground = np.linspace(5, 90, DAYS.size), aquifer(kind)
    for drawdown in (
        ground.drawdown,
        lambda r, t, q: wf.PumpedWell(ground, 0.2).drawdown(t, q, r=r),
    ):
        same(drawdown(r, DAYS, padded), drawdown(r, DAYS, Units().steps()))


@pytest.mark.parametrize("kind", KINDS)
def test_a_point_is_the_same_alone_and_in_a_crowd(kind):
    """Many distances come from a table, and many times share windows of the contour."""
    r, t, ground = (
        np.geomspace(1, 300, 400),
        np.append(DAYS, 8.0 ** np.arange(-3, 1)),
        aquifer(kind),
    )
    crowd = ground.drawdown(r, t[:, None], 500)
    alone = [[ground.drawdown(one, when * (1 - 1e-15), 500) for one in r[::133]] for when in t]
    same(crowd[:, ::133], alone)


@pytest.mark.parametrize("kind", KINDS)
def test_a_skin_passes_smoothly_through_zero(kind):
    wells = [wf.PumpedWell(aquifer(kind), 0.1, casing_radius=0.1, skin=s) for s in (-1e-9, 1e-9)]
    same(*(well.drawdown(DAYS, 500) for well in wells))
