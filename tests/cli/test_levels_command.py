"""Corrections as keys and options, ``wellflow levels``, and the report's way from the file."""

import json
import os
import runpy
import shlex
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy.special import exp1

from wellflow.pumptest import read_test

ROOT = Path(__file__).parents[2]
EXAMPLE = ROOT / "examples/logger"
FIELD = Path(os.environ.get("WELLFLOW_FIELD_DATA", "no-such-folder"))
MINUTES = np.arange(-600, 601, 5)
WELL = '--distance "30 m" --rate "864 m3/d"'
START = '--start "2024-06-10 12:00"'


def theis(minutes):
    """For T = 400 m2/d, S = 2e-4, 864 m3/d and 30 m."""
    return 864 / (1600 * np.pi) * exp1(900 * 2e-4 / (1600 * np.maximum(minutes, 1e-9) / 1440))


def logged(name, values, heading="Head (m)", minutes=MINUTES, zero="2024-06-10 12:00"):
    stamps = pd.Timestamp(zero) + pd.to_timedelta(minutes, "min")
    pd.DataFrame({"Date and time": stamps, heading: np.round(values, 5)}).to_csv(name, index=False)


def typed(name, heading, minutes, values):
    rows = np.column_stack([minutes, values])
    np.savetxt(name, rows, delimiter=",", header=f"time (min),{heading}", comments="")


@pytest.fixture
def run(cli):
    logged("well.csv", 5 - theis(MINUTES))

    def call(line, status=0):
        result = cli(*shlex.split(line))
        assert result.exit_code == status, result.stderr
        return result

    return call


@pytest.fixture
def fitted(run):
    def call(line):
        content = json.loads(run(f"fit {line} --json -").stdout)
        return content["parameters"]["transmissivity"]["value"], " ".join(content["warnings"])

    return call


# Levels are written to 0.01 mm, in a drawdown of a metre.
TRUE = pytest.approx(400, rel=1e-3)


@pytest.mark.parametrize("seed", [0, 3, 9, 12])
def test_every_fault_at_once(seed, tmp_path):
    tool = runpy.run_path(str(ROOT / "tools/synthetic_test.py"))
    truth = tool["write"](tmp_path, seed)
    test = read_test(tmp_path / "test.toml")
    assert test.fit().parameters["transmissivity"].value == pytest.approx(200, rel=0.02)
    assert abs(test.levels[0].start - truth.start) < 150  # half the logger's interval


def test_options_do_what_keys_do(fitted):
    files = " ".join(f'"{EXAMPLE}/{name}_download.csv"' for name in ("first", "second"))
    options = (
        f'{files} --join --distance 150m --rate "500 m3/d" --start auto --stop 48h --vented no '
        f'--time-zone Europe/Amsterdam --barometer "{EXAMPLE}/barometer.csv" --trend linear '
        f'--dips "{EXAMPLE}/dips.csv"'
    )
    assert fitted(options)[0] == fitted(f'"{EXAMPLE}/test.toml"')[0]


def test_levels_accounts_for_every_reading(run):
    result = run(f'levels "{EXAMPLE}/test.toml" --csv out.csv --plot out.png')
    assert "9 readings left out" in result.stdout
    assert Path("out.png").read_bytes().startswith(b"\x89PNG")
    table = pd.read_csv("out.csv")
    assert table["flag"].eq("out of water").sum() == table["corrected (m)"].isna().sum() == 9
    kept = table[table["flag"].isna()]
    height = kept.loc[:, "raw (m)":"weather (m)"].sum(axis=1)
    assert height.to_numpy() == pytest.approx(-kept["corrected (m)"].to_numpy(), abs=1e-7)
    drawdown = read_test(EXAMPLE / "test.toml").observations[0].drawdown
    assert table["drawdown (m)"].dropna().to_numpy() == pytest.approx(drawdown)


def test_names_stay_text_in_the_report_and_the_table(run):
    Path("t.toml").write_text(
        'version = 1\n[[observation]]\nname = "=<b>$^$"\nfile = "well.csv"\ntrend = "1 cm/d"'
    )
    assert run("levels t.toml --csv -").stdout.splitlines()[1].startswith("'=<b>")
    run(f"fit t.toml {WELL} {START} --html r.html")
    way = Path("r.html").read_text().split("From the raw record to drawdown")[1]
    assert "=&lt;b&gt;" in way
    assert ">Trend</td>" in way
    assert way.partition("<h2>")[0].count("<img") == 1


def test_a_start_that_is_missing_wrong_or_found(run, fitted):
    assert "seems to start only at 2024-06-10 12:00" in run(f"fit well.csv {WELL}", 2).stderr
    late = f'well.csv {WELL} --start "2024-06-10 13:00"'
    assert "60 min before the start" in run(f"fit {late}", 2).stderr
    assert "60 min before the start" in fitted(f"{late} --accept start-contradicted")[1]
    assert fitted(f"well.csv {WELL} {START}") == (TRUE, "")
    assert fitted(f"well.csv {WELL} --start auto")[0] == TRUE


def test_wells_share_a_start_that_is_found(run):
    logged("late.csv", 5 - theis(MINUTES[150:]), minutes=MINUTES[150:])
    table = run('levels late.csv well.csv --start auto --static "5 m" --csv -').stdout
    assert float(table.splitlines()[1].split(",")[5]) * 1440 == pytest.approx(150, abs=0.1)
    assert "cannot be found" in run("levels late.csv --start auto", 2).stderr


def test_a_stop_after_the_clocks_change(run, fitted):
    minutes = np.arange(-60, 900, 5)
    wall = minutes + 60 * (minutes >= 240)
    logged(
        "w.csv", 5 - theis(minutes) + theis(minutes - 480), minutes=wall, zero="2024-03-30 22:00"
    )
    line = f'w.csv {WELL} --start "2024-03-30 22:00" --stop "2024-03-31 07:00"'
    assert fitted(f"{line} --time-zone Europe/Amsterdam") == (TRUE, "")
    assert "the clocks changed during the test" in run(f"fit {line}", 2).stderr
    value, warnings = fitted(line.replace("2024-03-31 07:00", "8 h"))
    assert (value, "skip an hour" in warnings) == (TRUE, True)


def test_the_airs_pressure(run, fitted):
    air = 10.3 + 0.05 * np.sin(MINUTES / 90)
    logged("air.csv", air, "Barometer (m)")
    logged("deep.csv", 15 - theis(MINUTES) + 0.6 * air)
    assert "is not taken off" in run(f"fit deep.csv {WELL} {START} --vented no", 2).stderr
    line = f"deep.csv {WELL} {START} --barometer air.csv"
    assert "--vented" in run(f"fit {line}", 2).stderr
    assert fitted(f"{line} --vented no") == (TRUE, "")
    assert fitted(f"{line} --vented no --barometric-efficiency 40%") == (TRUE, "")
    assert "not possible" in run(f"fit {line} --vented", 2).stderr


def test_a_trend_is_taken_off_if_it_is_beyond_doubt(run, fitted):
    level, late = 5 - theis(MINUTES) - 0.2 * MINUTES / 1440, MINUTES > -150
    logged("w.csv", level)
    logged("brief.csv", level[late], minutes=MINUTES[late])
    found, warnings = fitted(f"w.csv {WELL} {START}")
    assert found == TRUE
    assert "falling by 0.2 m/d" in warnings
    assert "--trend" in run(f"fit brief.csv {WELL} {START}", 2).stderr
    for trend in ("linear", '"-20 cm/d"'):
        assert fitted(f"w.csv {WELL} {START} --trend {trend}") == (TRUE, "")
    assert "falling" not in fitted(f"w.csv {WELL} {START} --trend none")[1]


def test_spikes_and_dry_readings_are_left_out(fitted):
    values = 5 - theis(MINUTES)
    values[180:186], values[220] = 0.0, 7.0
    logged("w.csv", values)
    line = f"w.csv {WELL} {START}"
    assert "kept 1 spike" in fitted(f"{line} --spikes warn")[1]
    found, warnings = fitted(line)
    assert "1 spike far from the readings on both sides: 2024-06-10 20:20" in warnings
    assert found == TRUE
    assert "6 readings taken out of the water: 2024-06-10 17:00:00 to" in warnings
    assert fitted(f"{line} --out-of-water keep --offsets keep")[0] != TRUE


@pytest.mark.parametrize("gap", [30, 120, 290])
def test_an_early_gap_between_downloads(run, fitted, gap):
    """No offset is invented, and one that is there is not left in an estimate."""
    early, late = MINUTES < 15, 15 + gap < MINUTES
    logged("a.csv", 5 - theis(MINUTES[early]), minutes=MINUTES[early])
    logged("b.csv", 5 - theis(MINUTES[late]), minutes=MINUTES[late])
    line = f"a.csv b.csv --join {WELL} {START}"
    assert fitted(line)[0] == TRUE
    logged("b.csv", 5.08 - theis(MINUTES[late]), minutes=MINUTES[late])
    assert "may have moved" in run(f"fit {line}", 2).stderr
    assert fitted(f"{line} --offsets keep")[0] != TRUE


@pytest.mark.parametrize("name", ["other.csv", "air.csv", "flow.csv"])
def test_no_file_that_a_description_names_is_replaced(run, name):
    Path(name).write_text("kept")
    Path("t.toml").write_text(
        'version = 1\n[pumping]\nmeter = "flow.csv"\n[[observation]]\nname = "A"\n'
        'file = "well.csv"\n[[observation]]\nfile = ["other.csv"]\nbarometer.file = "air.csv"'
    )
    said = run(f"levels t.toml --only A --rate 1L/s --csv {name} --force", 2).stderr
    assert "also an input" in said
    assert Path(name).read_text() == "kept"


def test_a_meter_a_known_trend_and_a_thin_aquifer(fitted):
    stored = ROOT / "tests/pumptest/assembly/stored/corrected.toml"
    assert fitted(f'"{stored}"')[0] == TRUE


@pytest.mark.parametrize("clock", [0, 240])
@pytest.mark.parametrize("heading", ["recovery (m)", "residual drawdown (m)"])
@pytest.mark.parametrize("start", ["", START])
def test_recovery_alone(run, fitted, heading, clock, start):
    after = np.geomspace(1, 200, 20)
    left = theis(after + 240) - theis(after)
    typed("r.csv", heading, after + clock, left if "residual" in heading else theis(240) - left)
    assert fitted(f'r.csv {WELL} {start} --stop "240 min"')[0] == TRUE
    assert "--stop" in run(f"fit r.csv {WELL}", 2).stderr


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("--trend up", '"-2 cm/d"'),
        ("--trend linear", "too few"),
        ("--vented maybe", "yes, no"),
        ("--barometric-efficiency 40", "from 0 to 1"),
        ("--barometric-efficiency 0.4", "needs a barometer"),
        ("--jacob-correction", "--thickness"),
        ("--time-zone CET", "Europe/Amsterdam"),
        ('--meter well.csv --rate "1 L/s"', "--rate"),
        ("--dips missing.csv", "missing.csv"),
        ("--dips out.csv --csv out.csv", "out.csv"),
    ],
)
def test_bad_options(run, options, message):
    assert message in run(f"levels well.csv {options}", 2).stderr


@pytest.mark.skipif(not FIELD.is_dir(), reason="needs WELLFLOW_FIELD_DATA")
def test_todds_recovery(fitted):
    line = f'"{FIELD}/more/todd_recovery.csv" --distance 60m --rate "2500 m3/d" --stop "240 min"'
    # SciPy's optimum on separately written equations, from the data's own notes.
    assert fitted(f"{line} --output-units m,s")[0] == pytest.approx(0.0132328, rel=1e-3)


@pytest.mark.skipif(not FIELD.is_dir(), reason="needs WELLFLOW_FIELD_DATA")
@pytest.mark.parametrize(
    "name",
    ["cape_cod", "clark_step", "grf_le_borgne", "nevada", "niger_barrier", "schroth", "sioux"],
)
def test_published_tests_draw_no_warning(run, name):
    path = FIELD / "more" / f"{name}.csv"
    wells = " ".join(f"--well {well}" for well in pd.read_csv(path)["well"].unique())
    assert "warning" not in run(f'levels "{path}" {wells}').stderr


def test_a_meters_own_options(run, fitted):
    logged("w.csv", 5 - theis(MINUTES))
    Path("q.csv").write_text("Date and time,Flow (L/s)\n10/06/2024 12:00,10\n10/06/2024 13:00,10\n")
    assert fitted("w.csv --distance 30m --meter q.csv --date-order dmy") == (TRUE, "")
    Path("q.csv").write_text("Date and time,Flow\n2024-06-10 12:00,10\n2024-06-10 13:00,10\n")
    assert "--rate-unit" in run("levels w.csv --meter q.csv", 2).stderr
    assert fitted("w.csv --distance 30m --meter q.csv --rate-unit L/s") == (TRUE, "")
    Path("d.csv").write_text("Date and time,Depth\n2024-06-10 11:00,3\n2024-06-10 11:30,3\n")
    assert 'dips = { file = "...", level_unit' in run("levels w.csv --dips d.csv", 2).stderr


def test_a_lift_in_the_background_is_not_the_start(fitted):
    depths = 3 + theis(MINUTES)
    depths[:5] = depths[40:46] = depths[-4:] = 8.0
    logged("w.csv", depths, "Depth to water (m)")
    found, warnings = fitted(f"w.csv {WELL} --start auto")
    assert found == TRUE
    assert "15 readings taken out of the water" in warnings


def test_a_lifted_logger_shows_that_it_weighs_the_air(fitted):
    water = 5 - theis(MINUTES)
    water[180:186] = 0.0
    logged("w.csv", 10.3 + water)
    assert "includes the air's pressure" in fitted(f"w.csv {WELL} {START}")[1]
    assert "air's pressure" not in fitted(f"w.csv {WELL} {START} --vented")[1]


def test_a_trial_run_does_not_start_the_test(fitted):
    logged("q.csv", [0, 10, 0, 10, 10], "Flow (L/s)", np.array([-500, -400, -399, 0, 600]))
    found, warnings = fitted("well.csv --distance 30m --meter q.csv")
    assert found == TRUE
    assert "the flow before the start is left out" in warnings


def test_dips_need_their_times(run):
    Path("d.csv").write_text("Date,Depth (m)\n2024-06-10,3.0\n2024-06-11,4.2\n")
    assert "no times" in run("levels well.csv --dips d.csv", 2).stderr


@pytest.mark.parametrize("static", ["", '--static "3 m"'])
def test_depths_timed_from_the_stop(fitted, static):
    after = np.append(0, np.geomspace(1, 200, 20))
    rows = np.column_stack([after, 3 + theis(after + 240) - theis(after)])
    header = "time since pump stopped (min),depth to water (m)"
    np.savetxt("r.csv", rows, delimiter=",", header=header, comments="")
    assert fitted(f'r.csv {WELL} --stop "240 min" {static}')[0] == TRUE


def test_pumping_that_a_meter_shows_before_the_start_is_refused(run):
    logged("meter.csv", 10.0 * (MINUTES >= -120), "Flow (L/s)")
    line = f'fit well.csv --distance "30 m" --meter meter.csv {START}'
    assert "accept (--accept) to flow-before-start" in run(line, 2).stderr
    run(f"{line} --accept flow-before-start")


def test_the_layout_of_a_file_can_be_stated(fitted):
    rows = "".join(f"7;{t};{theis(t):.5f}\n" for t in range(1, 60))
    Path("a.txt").write_bytes(f"Studna č. 7\n1;2;3\n{rows}".encode("cp1250"))
    layout = "--encoding cp1250 --first-row 3 --roles skip,time,level"
    assert fitted(f"a.txt {WELL} {layout} --time-unit min --level-unit m")[0] == TRUE


def test_a_table_replaces_only_a_table_of_levels(run):
    typed("w1.csv", "drawdown (m)", [1, 2, 4], [0.1, 0.2, 0.3])
    before = Path("w1.csv").read_bytes()
    assert "--force" in run(f"levels --csv w1.csv well.csv {START}", 2).stderr
    assert Path("w1.csv").read_bytes() == before
    for _ in range(2):
        run(f"levels well.csv {START} --csv out.csv")


SHEET = np.add.outer(
    100 * np.arange(4), [0.5, 1, 2, 3, 5, 7, 10, 15, 20, 30, 45, 60, 80, 100]
).ravel()
EACH_MINUTE, EACH_TWENTY = np.arange(1.0, 401), np.arange(20.0, 401, 20)


@pytest.mark.parametrize(
    ("levels", "flows", "shift"),
    [
        (SHEET, SHEET, 0),
        (SHEET, SHEET[::14], 0),
        (EACH_TWENTY, EACH_TWENTY, 0),
        (EACH_MINUTE, np.arange(7.0, 400, 30), 0),
        (EACH_MINUTE, np.arange(7.0, 400, 10), 0),
        (SHEET, np.array([100.0, 200, 300]), 1),
        (SHEET, SHEET, 0.1),
    ],
    ids=["sheet", "once a step", "even", "read by eye", "logged", "listed", "new rate on the row"],
)
def test_the_pumped_well_times_the_changes_that_a_meter_brackets(run, levels, flows, shift):
    times, rates = np.arange(4) * 100, np.array([2.0, 4, 6, 0])
    u = 0.01 * 2e-4 / (400 * np.maximum(levels[:, None] - times, 1e-20) / 1440)
    drawdown = exp1(u) @ np.diff(86.4 * rates, prepend=0) / (400 * np.pi)
    typed("level.csv", "drawdown (m)", levels, drawdown.round(3))
    read = rates[np.searchsorted(times, np.minimum(flows + shift, 400)) - 1]
    typed("flow.csv", "flow (L/s)", [0, *flows], [2, *read])
    line = "fit level.csv --distance pumped --well-radius 0.1m --meter flow.csv --json -"
    found = json.loads(run(line).stdout)
    assert np.array(found["schedule"]["times"]) * 1440 == pytest.approx(times)
    assert found["parameters"]["transmissivity"]["value"] == pytest.approx(100, rel=1e-3)
