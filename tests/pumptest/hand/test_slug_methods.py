"""Hvorslev's and Bouwer and Rice's methods.

The two worked examples are model-labelled: their figures were recalled, and not read off the page.
"""

import json
from dataclasses import replace

import numpy as np
import pytest

import wellflow as wf
from wellflow import pumptest
from wellflow.pumptest import HAND_METHODS, bouwer_rice, by_hand, hvorslev
from wellflow.report.pumping_test import page

SHAPE = {"well_radius": 0.05, "casing_radius": 0.025, "thickness": 30.0}


def line(size, lag):
    t = lag * np.linspace(0.05, 4, 80)
    return wf.Observation(t, size * np.exp(-t / lag), pumped=True)


def conductivity(result):
    return result.parameters["conductivity"].value


def test_the_example_of_fetters_applied_hydrogeology():
    """A screen of 10 ft, radii of 0.083 ft and a time lag of 1.8 s give 79 ft/d."""
    result = hvorslev(line(0.88, 1.8), 0.88, well_radius=0.083, casing_radius=0.083, screen=(5, 15))
    assert conductivity(result) * 86400 == pytest.approx(79, abs=0.5)
    assert result.warnings == ()


def test_the_salt_river_example_of_bouwer_and_rice():
    """A rise from 0.29 to 0.0025 m in 20 s gives ln(Re/rw) = 2.37 and 31 m/d."""
    shape = {"well_radius": 0.12, "casing_radius": 0.076, "screen": (0.94, 5.5), "thickness": 80}
    result = bouwer_rice(line(0.29, 20 / np.log(0.29 / 0.0025)), 0.29, **shape)
    # They read A = 2.6 off their chart, where Van Rooy's polynomial gives 2.70.
    assert conductivity(result) * 86400 == pytest.approx(31, rel=0.02)


@pytest.mark.parametrize(
    ("screen", "anisotropy"), [((14, 16), 1.0), ((14, 16), 0.1), ((0, 2), 1.0), ((28, 30), 1.0)]
)
def test_hvorslev_agrees_with_the_transient_model_where_the_ground_stores_little(
    screen, anisotropy
):
    sand = wf.Confined(30e-5, 1e-5, thickness=30, anisotropy=anisotropy)
    t = np.linspace(1, 400, 200)
    level = wf.PumpedWell(sand, 0.05, casing_radius=0.025, screen=screen).drawdown(t, wf.Slug(-1))
    read = wf.Observation(t, level, pumped=True)
    result = hvorslev(read, -1, screen=screen, anisotropy=anisotropy, **SHAPE)
    # His ellipsoid stands for a cylinder with even inflow to about a tenth.
    assert conductivity(result) == pytest.approx(1e-5, rel=0.1)
    assert result.y[result.used] == pytest.approx(0.2, abs=0.06)


def test_bouwer_and_rice_have_no_great_step_where_the_screen_reaches_the_base():
    near, full = (
        conductivity(bouwer_rice(line(1, 9), 1, screen=(bottom - 3, bottom), **SHAPE))
        for bottom in (29.9, 30)
    )
    # Their three curves were drawn separately, and agree to 10 %.
    assert full != near
    assert full == pytest.approx(near, rel=0.1)


def test_a_window_chooses_the_readings_and_a_bend_is_told():
    t = np.linspace(1, 100, 100)
    read = wf.Observation(t, (np.exp(-t / 3) + np.exp(-t / 40)) / 2, pumped=True, window=(30, 90))
    result = hvorslev(read, 1, screen=(4, 6), **SHAPE)
    assert result.slope == pytest.approx(-1 / (40 * np.log(10)), rel=1e-3)
    assert "begins at a normalised head of 0.5" in result.warnings[0]
    assert "not straight" in hvorslev(replace(read, window=(0, 20)), 1, **SHAPE).warnings[0]


@pytest.mark.parametrize("method", ["hvorslev", "bouwer-rice"])
def test_the_command_and_the_outputs(method, cli):
    read = line(0.5, 20)
    np.savetxt("a.csv", np.c_[read.t, -read.drawdown], header="time_s displacement_m", comments="")
    options = "--slug 0.5m --well-radius 5cm --casing-radius 2.5cm --thickness 30m --screen 4m:6m"
    said = cli("fit", "a.csv", *options.split(), "--anisotropy=0.2", "--method", method, "--json=-")
    result = by_hand(method, read, wf.Slug(0.5), screen=(4, 6), anisotropy=0.2, **SHAPE)
    found = json.loads(said.stdout)["parameters"]["conductivity"]
    assert (found["value"], found["unit"]) == (pytest.approx(86400 * conductivity(result)), "m/d")
    assert result.plot().get_yscale() == "log"
    assert "basic time lag is 20" in page(result)


@pytest.mark.parametrize("method", HAND_METHODS)
def test_each_method_refuses_the_tests_that_it_is_not_for(method):
    read, for_slugs = line(1, 9), method in ("hvorslev", "bouwer-rice")
    for drive in (wf.ConstantHead(1), 5.0 if for_slugs else wf.Slug(1)):
        with pytest.raises(wf.InputError, match=f"{method} is for a"):
            by_hand(method, read, drive, **SHAPE)
    with pytest.raises(wf.InputError, match=r"holds discharges|of the level"):
        by_hand(method, wf.Discharge(read.t, read.t), wf.Slug(1) if for_slugs else 5.0, **SHAPE)


def test_the_functions_refuse_them_too():
    with pytest.raises(wf.InputError, match="use hvorslev or bouwer-rice"):
        pumptest.cooper_jacob(line(1, 9), wf.Slug(1))
    with pytest.raises(wf.InputError, match="for a constant-head test, fit a model"):
        pumptest.thiem([1, 2], [2, 1], wf.ConstantHead(3))
    t = np.linspace(0.1, 30, 99)
    with pytest.raises(wf.InputError, match="overshoots"):
        hvorslev(wf.Observation(t, np.exp(-t / 9) * np.cos(t), pumped=True), 1, **SHAPE)
    with pytest.raises(wf.InputError, match="pumped=True"):
        hvorslev(wf.Observation(t, np.exp(-t / 9), 3.0), 1, **SHAPE)


@pytest.mark.parametrize("radii", [10, 20, 50, 100, 200, 500, 1000])
@pytest.mark.parametrize("thickness", [60.0, 75.0])
def test_bouwer_and_rice_agree_with_an_independent_reading_of_their_chart(radii, thickness):
    """The curves as the R package hydrorecipes has them, fitted in log10(L / rw) by hydrotools."""
    x = np.log10(radii)
    if x < 2.5544:
        a = 1.638446 + 0.166908 * x + 0.00074046 * np.exp(6.171053 * x - 1.054748 * x**2)
    else:
        a = 11.00393 - 170.7752 * np.exp(-1.50964 * x)
    if x < 2.5968:
        b = 0.174812 + 0.060059 * x + 0.0079655 * np.exp(2.053377 * x - 0.00779 * x**2)
    else:
        b = 4.133125 - 93.06137 * np.exp(-1.435371 * x)
    if x < 2.2004:
        c = 0.074711 + 1.083959 * x + 0.0055735 * np.exp(2.929494 * x - 0.001028 * x**2)
    else:
        c = 15.66887 - 178.4329 * np.exp(-1.32278 * x)
    ends = c if thickness == 60 else a + b * np.log((thickness - 60) / 0.05)
    factor, length = 1 / (1.1 / np.log(60 / 0.05) + ends / radii), 0.05 * radii
    shape = SHAPE | {"thickness": thickness, "screen": (60 - length, 60)}
    expected = 0.025**2 * factor / (2 * length * 9)
    # Two readings of one small printed chart.
    assert conductivity(bouwer_rice(line(1, 9), 1, **shape)) == pytest.approx(expected, rel=0.05)


def test_a_screen_across_the_water_table_has_its_wetted_length_and_drains_its_pack():
    wetted = conductivity(bouwer_rice(line(1, 9), 1, screen=(0, 2), **SHAPE))
    for porosity in (0.0, 0.3):
        result = bouwer_rice(line(1, 9), 1, screen=(-1, 2), filter_pack_porosity=porosity, **SHAPE)
        # The pack's pores add to the area in which the level moves; rw is twice rc.
        assert conductivity(result) == pytest.approx(wetted * (1 + 3 * porosity))
    below = [
        conductivity(bouwer_rice(line(1, 9), 1, screen=(1, 3), filter_pack_porosity=n, **SHAPE))
        for n in (None, 0.3)
    ]
    assert below[0] == below[1]


def test_the_second_straight_line_of_a_draining_pack_is_used_without_a_warning():
    t = np.linspace(0.2, 120, 300)
    read = wf.Observation(t, 0.55 * np.exp(-t / 1.5) + 0.45 * np.exp(-t / 40), pumped=True)
    result = bouwer_rice(read, 1, screen=(-1, 2), filter_pack_porosity=0.3, **SHAPE)
    assert result.slope == pytest.approx(-1 / (40 * np.log(10)), rel=1e-3)
    assert result.warnings == ()


def test_a_screen_across_the_water_table_from_the_command(cli):
    read = line(0.5, 20)
    np.savetxt("a.csv", np.c_[read.t, read.drawdown], header="time_s displacement_m", comments="")
    options = "a.csv --slug 0.5m --well-radius 5cm --casing-radius 2.5cm --thickness 30m"
    command = ["fit", *options.split(), "--screen=-1m:2m"]
    assert "filter_pack_porosity" in cli(*command, "--method=bouwer-rice").stderr
    for other in ("--method=hvorslev", "--model=kgs"):
        refused = cli(*command, other)
        assert (refused.exit_code, "bouwer-rice" in refused.stderr) == (2, True)
    said = cli(*command, "--model=bouwer-rice", "--filter-pack-porosity=30 %")
    assert "effective casing radius is 0.0345 m" in said.stderr


def test_hvorslevs_reach_of_200_radii_is_exact_only_for_one_storativity():
    """Beside Cooper, Bredehoeft and Papadopulos, where rw^2 S / rc^2 is 1e-2 and 1e-6."""
    t, found = np.linspace(0.05, 40, 800), []
    for alpha in (1e-2, 1e-6):
        well = wf.PumpedWell(wf.Confined(30e-5, alpha / 4), 0.05, casing_radius=0.025)
        read = wf.Observation(t, well.drawdown(t, wf.Slug(1)), pumped=True)
        found.append(hvorslev(read, 1, **SHAPE))
    assert conductivity(found[0]) == pytest.approx(1e-5, rel=0.1)
    assert 0.5e-5 < conductivity(found[1]) < 1e-5
    assert "as little as half" in " ".join(found[1].notes)
