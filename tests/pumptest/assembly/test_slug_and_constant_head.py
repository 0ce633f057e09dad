"""Slug and constant-head tests, made from known ground as a logger or a person records them."""

import json
from pathlib import Path

import numpy as np
import pytest

import wellflow as wf
from wellflow.pumptest import read_test

WELL = wf.PumpedWell(wf.Confined(2e-4, 1e-4), 0.05, casing_radius=0.025)
RADII = 'well_radius = "5 cm"\ncasing_radius = "2.5 cm"\n'
FLOWING = wf.PumpedWell(wf.Confined(2e-4, 1e-4), 0.05)
HELD = 'held_drawdown = "8 m"\nwell_radius = "5 cm"\n'
#: Noise of 2 mm and a start known to one reading leave T within this.
CLOSE = 0.05


@pytest.fixture(autouse=True)
def in_a_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def write(name, heading, t, values, *, stamped=False):
    if stamped:
        t = np.datetime64("2024-03-25T09:00:00") + np.round(1000 * t).astype("timedelta64[ms]")
    rows = (f"{when},{value:.6g}" for when, value in zip(t, values, strict=True))
    Path(name).write_text(f"{'date' if stamped else 'time (s)'},{heading}\n" + "\n".join(rows))


def described(pumping, *wells):
    tables = "".join(f"[[observation]]\n{well}\n" for well in wells or ['file = "a.csv"'])
    Path("test.toml").write_text(f"version = 1\n[pumping]\n{pumping}\n{tables}")
    return read_test("test.toml", units=("m", "s"))


def logged(slugs, step=0.25, end=240.0, well=WELL, period=None, **place):
    """The rise of the level with slugs that go in at some times, and a logger's noise."""
    t = np.arange(0, end, step)
    rise = np.random.default_rng(1).normal(0, 0.002, t.size)
    for when, size in slugs.items():
        rise[t > when] += well.drawdown(t[t > when] - when, wf.Slug(size, period=period), **place)
    return t, rise


def transmissivity(test):
    return test.fit().parameters["transmissivity"].value


@pytest.mark.parametrize(
    ("heading", "rest", "up", "size", "stamped", "keys"),
    [
        ("head (m)", 4.0, 1, 0.6, False, 'slug = "0.6 m"'),
        ("head (m)", 0.65, 1, -0.6, True, 'slug = "0.6 m"\nstart = "auto"'),
        ("depth to water (m)", 7.0, -1, 0.6, True, 'slug = "auto"'),
        ("level (m)", 12.0, 1, -0.6, False, 'slug = "Auto"'),
        ("level (m)", 12.0, -1, -0.6, True, 'slug = "-0.6 m"\nstart = 2024-03-25 09:00:30.1'),
        ("displacement (m)", 0.0, -1, 0.6, False, 'slug = "60 cm"'),
    ],
)
def test_a_loggers_record_of_a_slug(heading, rest, up, size, stamped, keys):
    t, rise = logged({30.1: size})
    write("a.csv", heading, t, rest + up * rise, stamped=stamped)
    test = described(RADII + keys)
    assert test.warnings == ()
    result = test.fit()
    assert result.parameters["transmissivity"].value == pytest.approx(2e-4, rel=CLOSE)
    assert abs(result.drive.displacement) == pytest.approx(0.6, rel=0.02)
    assert ("displacement" in result.estimated) == ("auto" in keys.lower().split("\n")[0])


def test_a_makers_file_may_rise_and_may_hold_the_airs_pressure():
    t, rise = logged({30.1: 0.6})
    rows = [
        f"2024/03/25,09:{int(s // 60):02}:{int(s % 60):02},{1000 * (s % 1):.0f},{14 + h:.4f},11.0"
        for s, h in zip(t, rise, strict=True)
    ]
    top = "Serial_number:\n1\nProject ID:\nx\nLocation:\nMW\nLEVEL\nUNIT: m\nOffset: 0.000000 m\n"
    top += "TEMPERATURE\nUNIT: C\nDate,Time,ms,LEVEL,TEMPERATURE\n"
    Path("a.csv").write_text(top + "\n".join(rows))
    test = described(RADII + 'slug = "0.6 m"')
    assert (test.levels[0].raw.format != "table", test.warnings) == (True, ())
    assert transmissivity(test) == pytest.approx(2e-4, rel=CLOSE)
    write("a.csv", "abs pressure (kPa)", t, 9.80665 * (14 + rise))
    test = described(RADII + 'slug = "0.6 m"')
    assert (test.warnings, "so brief a test" in " ".join(test.notes)) == ((), True)


def test_a_correction_needs_to_know_which_way_is_up():
    t, rise = logged({30.1: 0.6})
    write("a.csv", "level (m)", t, 4 + rise)
    with pytest.raises(wf.InputError, match="which way is up"):
        described(RADII + 'slug = "0.6 m"', 'file = "a.csv"\ntrend = "1 cm/d"')


def test_a_bad_cell_among_normalised_heads_is_named():
    Path("a.csv").write_text("time (s),H/H0\n1,0.9\n2,#DIV/0!\n3,0.7\n4,0.6\n5,0.5\n6,0.4\n")
    with pytest.raises(wf.InputError, match=r"line 3.*is not a number"):
        described(RADII + 'slug = "0.6 m"')


def test_a_slug_that_takes_a_second_to_go_in_and_splashes():
    t, rise = logged(dict.fromkeys(np.linspace(30, 31, 20), 0.03), step=0.1)
    rise += np.where(t > 31, 0.08 * np.exp(-3 * abs(t - 31)) * np.sin(14 * t), 0)
    write("a.csv", "head (m)", t, 4 + rise)
    test = described(RADII + 'slug = "0.6 m"')
    assert (test.warnings, test.levels[0].start) == ((), pytest.approx(30.5, abs=0.1))
    assert transmissivity(test) == pytest.approx(2e-4, rel=CLOSE)


def test_slug_in_and_slug_out_are_two_tests_and_lowering_the_logger_is_none():
    slugs = {40.1: 0.6, 400.1: -0.6}
    t, rise = logged(slugs, end=700)
    write("a.csv", "head (m)", t, np.clip(t - 5, 0, 4) + rise, stamped=True)
    write("b.csv", "head (m)", t, 4 + logged(slugs, end=700, r=1.0)[1], stamped=True)
    first = described(
        RADII + 'slug = "0.6 m"', 'file = "a.csv"', 'file = "b.csv"\ndistance = "1 m"'
    )
    assert "jumps again at 2024-03-25 09:06:40.1" in " ".join(first.notes)
    result = first.fit()
    assert [well.t[-1] for well in result.observations] == pytest.approx([360, 360], abs=0.5)
    assert result.parameters["storativity"].value == pytest.approx(1e-4, rel=CLOSE)
    second = described(RADII + 'slug = "0.6 m"\nstart = 2024-03-25 09:06:40.1')
    assert transmissivity(second) == pytest.approx(2e-4, rel=CLOSE)
    early = described(RADII + 'slug = "0.6 m"\nstart = 2024-03-25 09:00:30')
    assert "the slug seems to go in at 2024-03-25 09:00:40" in early.warnings[0]


@pytest.mark.parametrize("when", [-0.01, 10.05])
def test_a_level_that_swings(when):
    gravel = wf.PumpedWell(wf.Confined(2e-2, 1e-4), 0.05, casing_radius=0.025)
    t, rise = logged({when: 0.3}, step=0.1, end=90, well=gravel, period=7.0)
    write("a.csv", "displacement (m)", t, rise)
    (warning,) = described(RADII + 'slug = "0.3 m"').warnings
    assert "set period (--period) to auto" in warning
    test = described(RADII + 'slug = "0.3 m"\nperiod = "auto"\n[fit]\nfixed.storativity = 1e-4')
    result = test.fit()
    assert (test.warnings, result.drive.period) == ((), pytest.approx(7.0, rel=0.01))
    assert result.parameters["transmissivity"].value == pytest.approx(2e-2, rel=CLOSE)


T = np.geomspace(0.01, 3000, 50)
HEAD = WELL.drawdown(T, wf.Slug(1.0))


@pytest.mark.parametrize(
    ("heading", "values", "slug", "keys"),
    [
        ("H/H0", HEAD, "0.6 m", ""),
        ("Normalized head (-)", HEAD, "auto", ""),
        ("y", HEAD, "2 ft", 'measure = "Normalized head"'),
        ("y (cm)", 60 * HEAD, "0.6 m", ""),
        ("head (m)", 0.6 * HEAD, "0.6 m", 'measure = "displacement"'),
        ("depth to water (m)", 5 + 0.6 * HEAD, "0.6 m", 'static = "5 m"'),
    ],
)
def test_a_sheet_that_is_timed_from_the_slug(heading, values, slug, keys):
    write("a.csv", heading, T, values)
    test = described(f'{RADII}slug = "{slug}"', f'file = "a.csv"\n{keys}')
    assert test.warnings == ()
    assert transmissivity(test) == pytest.approx(2e-4, rel=1e-3)  # six figures are written


def test_the_level_at_rest_is_never_the_displaced_one():
    t = np.append(0, T)
    write("a.csv", "depth to water (m)", t, 5 + 0.6 * np.append(1, HEAD))
    test = described(RADII + 'slug = "0.6 m"')
    assert "where the record ends" in test.warnings[0]
    assert transmissivity(test) == pytest.approx(2e-4, rel=0.01)
    write("a.csv", "depth to water (m)", t[:32], 5 + 0.6 * np.append(1, HEAD)[:32])
    with pytest.raises(wf.InputError, match="at rest neither before the slug nor at its end"):
        described(RADII + 'slug = "0.6 m"')


def test_a_slug_of_the_wrong_size_and_a_spike_draw_warnings():
    t, rise = logged({30.1: 0.6})
    rise[600] += 0.3
    write("a.csv", "head (m)", t, 4 + rise)
    spike, size = described(RADII + 'slug = "0.6 ft"').warnings
    assert ("1 spike" in spike, "the slug is given as 0.183" in size) == (True, True)


def test_a_flowing_well_with_its_recovery_and_a_neighbour(cli):
    drive, t = wf.ConstantHead(8.0, stop=3600), np.arange(-295.0, 7200, 10)
    after = np.maximum(t, 1e-9)
    flow = FLOWING.discharge(after, drive) * (t > 0)
    write("q.csv", "flow (L/s)", t + 300, -1000 * flow, stamped=True)
    # The gauge of a well that flows at the ground reads nothing, as a logger in the air does.
    for name, place in (("own.csv", {}), ("far.csv", {"r": 20.0})):
        level = 8 - FLOWING.drawdown(after, drive, **place) * (t > 0)
        write(name, "head (m)", t + 300, level, stamped=True)
    wells = ['file = "q.csv"', 'file = "own.csv"', 'file = "far.csv"\ndistance = "20 m"']
    test = described(HELD + 'stop = "1 h"\nstart = "auto"', *wells)
    assert (test.warnings, test.drive) == ((), drive)
    assert [type(well) for well in test.observations] == [wf.Discharge, *[wf.Observation] * 2]
    assert test.observations[0].t[-1] < 3600
    for well, place in zip(test.observations[1:], ({}, {"r": 20.0}), strict=True):
        assert well.drawdown == pytest.approx(FLOWING.drawdown(well.t, drive, **place), abs=1e-4)
    flows = test.fit(observations=test.observations[0])
    assert flows.parameters["transmissivity"].value == pytest.approx(2e-4, rel=1e-3)
    assert cli("levels", "test.toml").stdout.count("start") == 2


def test_the_command_takes_a_unit_for_discharges(cli):
    write("a.csv", "Q", T, 60_000 * FLOWING.discharge(T, wf.ConstantHead(8.0)))
    options = ["fit", "a.csv", "--held-drawdown", "8m", "--well-radius", "5cm", "--json", "-"]
    assert "give rate_unit (--rate-unit)" in cli(*options).stderr
    content = json.loads(cli(*options, "--rate-unit", "L/min", "--output-units", "m,s").stdout)
    assert content["parameters"]["transmissivity"]["value"] == pytest.approx(2e-4, rel=1e-3)


@pytest.mark.parametrize(
    ("pumping", "well", "words"),
    [
        ('slug = "1 m"\nrate = "1 L/s"', "", "both slug and rate"),
        ('slug = "1 m"\nstop = "1 h"', "", "both slug and stop"),
        ('slug = "0 m"', "", "slug is zero"),
        ("slug = 0.6", "", "slug has no unit"),
        ('rate = "1 L/s"\nperiod = "3 s"', "pumped = true", "only a slug has"),
        ('slug = "auto"', 'distance = "2 m"', "only with readings from the tested well"),
        ('slug = "1 m"', 'measure = "discharge"', "measure must be one of"),
        ('slug = "1 m"\nscreen = ["5 m", "3 m"]', "", "screen must go down"),
        ('slug = "1 m"\nscreen = ["1 m", "3 m"]', 'screen = ["1 m", "4 m"]', "another screen"),
        ('slug = "1 m"\nwell_radius = "5 cm"', "", "casing_radius"),
        ('slug = "1 m"', "", "well_radius"),
        (HELD, "", "says nothing of the aquifer"),
        (HELD + 'stop = "-1 h"', "", "stop after the start"),
    ],
)
def test_what_has_no_meaning_is_refused(pumping, well, words):
    write("a.csv", "displacement (m)", T, HEAD)
    with pytest.raises(wf.InputError, match=words):
        described(pumping, f'file = "a.csv"\n{well}').fit()


def test_a_slug_that_the_record_contradicts_is_refused():
    t, rise = logged({30.1: 0.6})
    write("a.csv", "head (m)", t, 4 + rise)
    with pytest.raises(wf.InputError, match=r"accept.* to slug-size"):
        described(RADII + 'slug = "0.6 ft"').fit()
