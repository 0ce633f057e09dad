"""A well's images draw on the aquifer only as fast as the well itself does."""

import numpy as np
import pytest

import wellflow as wf
from support.aquifers import PAIRS, TWIN_TOLERANCE, UNIT, T
from wellflow.reference.aquifers import scheduled
from wellflow.reference.pumped_well import Well
from wellflow.reference.well_field import images

DAYS = np.array([0.01, 0.04, 0.1])


@pytest.mark.parametrize(
    ("kind", "ttim"),
    [(wf.Barrier, [0.58689, 2.01655, 4.05306]), (wf.River, [0.58621, 1.96148, 3.61730])],
)
def test_a_dug_well_matches_ttim(kind, ttim):
    wall = kind((15, 0), (15, 1))
    well = wf.PumpedWell(wf.Confined(20, 1e-3), 1.0, casing_radius=1.0, boundaries=[wall])
    # ttim gives these to four digits.
    assert well.drawdown(DAYS, 200) == pytest.approx(ttim, rel=1e-4)
    readings = wf.Observation(DAYS, ttim, pumped=True)
    known = {"well_radius": 1, "casing_radius": 1, "fixed": {"storativity": 1e-3}}
    result = wf.fit(wf.Confined, readings, 200, boundaries=[wall], **known)
    assert result.aquifer.transmissivity == pytest.approx(20, rel=1e-3)


@pytest.mark.parametrize("kind", ["confined", "delayed", "fixed"])
def test_a_corner_matches_the_twin(kind):
    aquifer, transform = PAIRS[kind]
    walls = [wf.Barrier((25, 0), (25, 1)), wf.River((0, -40), (1, -40))]
    well = wf.PumpedWell(aquifer, 0.5, casing_radius=0.8, skin=2, boundaries=walls)
    mirrored = images(0j, [(25, 25 + 1j, 1.0), (-40j, 1 - 40j, -1.0)], np.inf)[1:]
    twin = Well(transform, 0.5, 0.8, 2 / (2 * np.pi * T), mirrored)
    steps = [0, 0.05], [UNIT, 0]
    expected = scheduled(lambda p: twin.pumped(p, 10 - 15j), DAYS, *steps)
    found = well.drawdown(DAYS, wf.Schedule(*steps), x=10, y=-15)
    assert found == pytest.approx(expected, abs=TWIN_TOLERANCE)


def test_a_closed_box_empties_with_the_casing():
    corners = [(-30, -20), (50, -20), (50, 40), (-30, 40)]
    walls = [wf.Barrier(p, q) for p, q in zip(corners, np.roll(corners, 1, axis=0), strict=True)]
    well = wf.PumpedWell(wf.Confined(200, 1e-3), 0.01, casing_radius=1.0, boundaries=walls)
    early, late = well.drawdown([2.0, 3.0], 10.0)
    # The well's own area, which holds no aquifer, is 7e-8 of the box's.
    assert late - early == pytest.approx(10 / (80 * 60 * 1e-3 + np.pi), rel=1e-6)


def test_an_idle_casing_answers_a_neighbour():
    aquifer, transform = PAIRS["leaky"]
    twin, neighbour = Well(transform, 0.5, 2.0), wf.Well(40, 0, UNIT)

    def level(p):
        imposed = transform(p, np.asarray(40.0), 0.0)
        return imposed / (1 + np.pi * 4 * p * twin.impedance(p)) + twin.pumped(p)

    readings = wf.Observation(DAYS, scheduled(level, DAYS, [0], [UNIT]), pumped=True)
    well = wf.PumpedWell(aquifer, 0.5, casing_radius=2.0)
    result = wf.fit(well, readings, UNIT, other_wells=[neighbour], free=["transmissivity"])
    assert result.rmse < TWIN_TOLERANCE


@pytest.mark.parametrize(
    ("place", "message"),
    [({"r": 5}, "give x and y"), ({"x": 20, "y": 0}, "outside the aquifer"), ({"x": 3}, "both")],
)
def test_a_place_that_cannot_be_given_is_refused(place, message):
    well = wf.PumpedWell(PAIRS["confined"][0], 0.1, boundaries=[wf.River((15, 0), (15, 1))])
    with pytest.raises(wf.InputError, match=message):
        well.drawdown(1.0, **place)


def test_a_boundary_through_the_well_is_refused():
    with pytest.raises(wf.InputError, match="within its radius"):
        wf.PumpedWell(PAIRS["confined"][0], 2.0, boundaries=[wf.River((1, 0), (1, 1))])
