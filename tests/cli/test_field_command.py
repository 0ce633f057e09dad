"""``wellflow field``."""

import json
import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import shapely
from scipy.special import erfc, exp1, k0

from wellflow.descriptions import field_study
from wellflow.pumptest.assembly import tested_aquifer

EXAMPLES = Path(__file__).parents[2] / "examples"
AQUIFER = '[aquifer]\ntransmissivity = "500 m2/d"\nstorativity = 0.1\nthickness = "20 m"\n'
RIVER = '[[boundary]]\nkind = "river"\nthrough = [["0 m", "0 m"], ["0 m", "1 m"]]\n'
WELL = '[[well]]\nname = "A"\nposition = ["100 m", "0 m"]\nrate = "800 m3/d"\n'
POINT = '[[point]]\nname = "P"\nposition = ["50 m", "0 m"]\n'
ZONE = '[[capture_zone]]\ntimes = "50 d"\n'
LISTED = '[wells]\nfile = "wells.csv"\n'
UNIT = 800 / (2 * np.pi * 500)


@pytest.fixture(autouse=True)
def few_members(monkeypatch):
    for module in (field_study, tested_aquifer):
        monkeypatch.setattr(module, "MEMBERS", 40)


@pytest.fixture
def run(cli):
    def run(text, *options):
        Path("f.toml").write_text(f"version = 1\n{text}", "utf-8")
        return cli("field", "f.toml", *options)

    return run


@pytest.fixture
def found(run):
    def found(text, *options):
        result = run(text, "--csv", "f.csv", *options)
        assert result.exit_code == 0, result.output
        table = pd.read_csv("f.csv", dtype={2: str})
        return table.set_index(list(table.columns[:3])).sort_index()

    return found


def test_drawdown_and_depletion_are_thiem_s_and_glover_s(found):
    values = found(f'times = ["240 h", "steady"]\n{AQUIFER}{RIVER}{WELL}{POINT}')["value"]
    assert values["drawdown", "P", "steady"] == pytest.approx(UNIT * np.log(3))
    assert values["drawdown", "A", "steady"] == pytest.approx(UNIT * np.log(2000))
    assert values["depletion", "river", "10.0"] == pytest.approx(800 * erfc(0.05**0.5))


@pytest.mark.parametrize("name", ["Supply point 7", "wf.Grid"])
def test_an_error_gives_a_well_its_name_as_written(run, name):
    well = '[[well]]\nname = "{}"\nposition = ["{} m", "0 m"]\ndrawdown = "2 m"\n'
    result = run(f'times = "10 d"\n{AQUIFER}{well.format(name, 100)}{well.format("B", 100.1)}')
    assert f"'{name}' and 'B' are both at constant head" in result.output


def test_a_stored_description_of_version_1_is_read(found):
    text = (Path(__file__).parent / "stored" / "field_version_1.toml").read_text("utf-8")
    values = found(text.replace("version = 1\n", ""))["value"]
    assert values["drawdown", "P", "steady"] == pytest.approx(UNIT * np.log(3))


def test_best_rates_go_on_unless_their_periods_end(found):
    well = WELL.replace("rate", "most_rate")
    confined = AQUIFER.replace("0.1", "1e-4")
    text = f'{confined}porosity = 0.25\n{well}{ZONE}[best_rates]\ntimes = ["10 d"]\n'
    for periods, days in (("", 50), ('periods = ["0 d", "10 d"]', 10)):
        areas = found(text + periods)["value"]["zone's area"]
        assert areas.item() == pytest.approx(800 * days / 5, rel=2e-3)


def test_a_model_s_own_keys_and_layers(found):
    leaky = '[aquifer]\nmodel = "leaky"\ntransmissivity = "500 m2/d"\nresistance = "300 d"\n'
    expected = pytest.approx(UNIT * k0(50 / np.sqrt(500 * 300)))
    assert found(leaky + WELL + POINT)["value"]["drawdown", "P", "steady"] == expected
    layers = (
        '[[layer]]\nkind = "aquitard"\ntop = "fixed"\nthickness = "3 m"\nresistance = "300 d"\n'
        'storativity = 0\n[[layer]]\nkind = "aquifer"\ntransmissivity = "500 m2/d"\n'
        "storativity = 1e-4\n"
    )
    table = found(layers + WELL + POINT, "--geojson", "f.geojson")
    assert table["value"]["drawdown", "P", "steady"] == expected


def test_a_zone_needs_no_steady_drawdown_and_a_range_gives_a_band(found):
    table = found(
        f"{AQUIFER}porosity = {{ min = 0.2, max = 0.3 }}\n{WELL}{ZONE}", "--plot", "m.png"
    )
    (area,) = table.itertuples()
    assert area.value == pytest.approx(800 * 50 / 5, rel=1e-3)
    assert (area.low, area.high) == pytest.approx((2000 / 0.2975, 2000 / 0.2025), rel=0.01)


def test_the_protection_zones_beside_a_river(cli, monkeypatch):
    monkeypatch.setattr(field_study, "MEMBERS", 4)
    monkeypatch.setattr("wellflow.report.field._MOST_MAPS", 2)
    options = ["--html", "z.html", "--geojson", "z.geojson"]
    assert cli("field", EXAMPLES / "fields/protection.toml", *options).exit_code == 0
    features = json.loads(Path("z.geojson").read_text("utf-8"))["features"]
    kinds = {each["properties"]["kind"] for each in features}
    assert kinds == {"well", "point", "contour", "capture zone", "probability of capture"}
    assert all(shapely.geometry.shape(each["geometry"]).is_valid for each in features)
    zones = [it["properties"] for it in features if it["properties"]["kind"] == "capture zone"]
    for zone in zones:
        assert zone["volume"] + zone["river_volume"] == pytest.approx(zone["pumped"], rel=5e-3)
    assert len(zones) == 6
    assert "reaches North within 400 d" in Path("z.html").read_text("utf-8")


def test_the_pit_is_dry_and_each_header_has_one_rate(cli):
    result = cli("field", EXAMPLES / "fields/pit.toml", "--csv", "p.csv", "--html", "p.html")
    assert "Bound by: least drawdown, 3 m at" in result.output
    table = pd.read_csv("p.csv")
    floor = table[table["place"].isin(["centre", "west", "east"])]["value"]
    assert floor.min() == pytest.approx(3.0, abs=1e-5)
    rates = table[(table["quantity"] == "best rate") & (table["time (d)"] == 0)]
    west, east, total = rates["value"]
    assert rates["place"].tolist()[:2] == ["canal side, each of 6", "land side, each of 8"]
    assert 6 * west + 8 * east == pytest.approx(total)


def test_a_thin_aquifer_follows_dupuit_and_a_well_may_be_held(found):
    thin = (
        '[aquifer]\nmodel = "delayed-yield"\nconductivity = "50 m/d"\nthickness = "10 m"\n'
        'specific_yield = 0.2\ndelay_index = "1 d"\n'
    )
    held = WELL.replace('rate = "800 m3/d"', 'drawdown = "4 m"')
    values = found(thin + RIVER + held)["value"]
    dupuit = np.pi * 50 * (10**2 - 6**2) / np.log(2000)
    assert values["discharge", "A", "steady"] == pytest.approx(dupuit, rel=1e-5)
    assert values["depletion", "river", "steady"] == pytest.approx(dupuit, rel=1e-5)


def test_a_zone_under_a_lowered_water_table_holds_what_was_pumped(found):
    thin = '[aquifer]\nconductivity = "100 m/d"\nthickness = "8 m"\nporosity = 0.25\n'
    text = f'times = "50 d"\n{thin}storativity = 1e-3\nthinning = true\n{WELL}{ZONE}'
    radius = np.sqrt(found(text)["value"]["zone's area"].item() / np.pi)
    r = radius * np.sqrt(np.arange(0.5, 1000) / 1000)  # rings of equal area
    heads = np.sqrt(8**2 - 800 / (2 * np.pi * 100) * exp1(r**2 * 1e-3 / (4 * 800 * 50)))
    assert np.pi * radius**2 * 0.25 * heads.mean() == pytest.approx(800 * 50, rel=5e-3)


def test_a_test_gives_the_aquifer_with_bands_and_its_files_are_safe(run, found):
    shutil.copytree(EXAMPLES / "supply", "supply")
    tested = 'times = "100 d"\n[aquifer]\ntest = "supply/test.toml"\n'
    assert "set test_boundaries = true" in run(tested + WELL).output
    text = f'{tested}test_boundaries = true\nporosity = 0.2\nthickness = "15 m"\n{WELL}{POINT}'
    table = found(text + '[output]\nlength = "ft"\n')
    assert (table["low"] < table["high"]).all()
    metres = found(text)["value"]
    assert table["value"]["drawdown"].to_numpy() * 0.3048 == pytest.approx(metres["drawdown"], 1e-3)
    assert 0 < metres["depletion", "the test's stream", "100.0"] < 800
    assert "also an input" in run(text, "--csv", "supply/readings.csv", "--force").output


def test_a_test_s_own_description_can_ask_for_depletion(cli, found):
    shutil.copytree(EXAMPLES / "supply", "supply")
    with Path("supply/test.toml").open("a", encoding="utf-8") as file:
        file.write('[[depletion]]\nrate = "800 m3/d"\nduration = "5 d"\n')
    assert cli("fit", "supply/test.toml", "--json", "fit.json").exit_code == 0
    taken = json.loads(Path("fit.json").read_text("utf-8"))["depletion"][-1]
    tested = 'times = "5 d"\n[aquifer]\ntest = "supply/test.toml"\ntest_boundaries = true\n'
    same = found(tested + WELL.replace("100 m", "0 m"))["value"]["depletion"].item()
    assert taken["low"][-1] < same < taken["high"][-1]


@pytest.mark.parametrize(
    "table",
    [
        "name,x (m),y (m),rate (m3/d)\nA,100.5,0,800\nB,2000,50,400\n",
        "Our wells\n\nWell;Easting [m];Northing [m];Q [m3/h];Notes\n"
        "A;100,5;0;33,3333333333;old\n\nB;2.000;50;16,6666666667;\nTotal;;;50;\n",
        "name\tx\ty\trate\n\tm\tm\tm3/d\nA\t100.5\t0\t800\nB\t2000\t50\t400\n",
        "name,x,y,rate\nA,100.5 m,0 m,800 m3/d\nB,2 km,50 m,400 m3/d\n",
    ],
)
def test_wells_from_a_table(found, table):
    Path("wells.csv").write_text(table, "utf-8")
    distances = np.abs([[50 + 100.5, 50 - 100.5], [2050 + 50j, 1950 + 50j]])
    expected = UNIT * np.log(distances[:, 0] / distances[:, 1]) @ [1, 0.5]
    values = found(AQUIFER + RIVER + LISTED + POINT)["value"]
    assert values["drawdown", "P", "steady"] == pytest.approx(expected)


@pytest.mark.parametrize(
    ("table", "words"),
    [
        ("name,x,y,rate\nA,100,0,800\n", "wells.csv, line 2, rate has no unit"),
        ("x (m),y (m),rate (m3/d),radus (m)\n1,2,3,4\n", "did you mean radius?"),
        ("x (m),y (m),rate (m3/d)\n1,,3\n", "line 2: give both x and y"),
        ('x (m),y (m),rate (m3/d)\n1,2,"1,200"\n', "decimal comma"),
        ("name,x (m),y (m),rate (m3/d)\nA,1,2,\n", "'A' needs a rate"),
        ("name,x (m),y (m),rate (m3/d)\nA,1,2,3\nTotal,1,2,3\n", "a row of totals"),
        ("a,b\n1,2\n", "no row has the headings x and y"),
    ],
)
def test_a_table_s_mistakes_are_named(run, table, words):
    Path("wells.csv").write_text(table, "utf-8")
    result = run(AQUIFER + RIVER + LISTED)
    assert (result.exit_code, words in result.output) == (2, True), result.output


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (AQUIFER + WELL + POINT, "no steady state: no river"),
        (AQUIFER + RIVER + WELL + ZONE, "needs the porosity"),
        (f"{AQUIFER}porosity = 25\n{WELL}{ZONE}", "porosity must be from 0 to 1"),
        (f"{AQUIFER}{RIVER}{WELL}[regional]\ngradient = 0.001\nangle = 90", "contradicts 'river'"),
        (AQUIFER + RIVER + WELL + WELL, "two wells or points are named 'A'"),
        (
            AQUIFER + RIVER + WELL + POINT.replace('"50', '"-50'),
            "outside the aquifer, beyond 'river'",
        ),
        (AQUIFER + RIVER + WELL + POINT + 'most_drawdown = "1 m"', "needs [best_rates]"),
        ('times = "1 d"\n[aquifer]\ntransmissivity = "1 m2/d"\n' + WELL, "needs storativity"),
        (AQUIFER + 'test = "t.toml"\n' + WELL, "in one way"),
        (AQUIFER + "resistence = 3\n" + WELL, "is not known"),
        (AQUIFER + RIVER + WELL.replace("100 m", "100 ft"), 'set length = "ft"'),
    ],
)
def test_mistakes_are_named_and_nothing_is_written(run, text, words):
    result = run(text, "--geojson", "f.geojson")
    assert (result.exit_code, words in result.output) == (2, True), result.output
    assert not Path("f.geojson").exists()


def test_outputs_replace_their_own_kind_alone_and_names_stay_text(run):
    text = AQUIFER + RIVER + WELL.replace('"A"', "'=<b>$x^$'")
    outputs = ["--html", "f.html", "--geojson", "f.geojson", "--csv", "f.csv"]
    assert [run(text, *outputs).exit_code for _ in range(2)] == [0, 0]
    assert "<b>" not in Path("f.html").read_text("utf-8")
    assert "'=<b>" in Path("f.csv").read_text("utf-8")
    Path("f.geojson").write_text('{"type": "FeatureCollection", "features": [1]}', "utf-8")
    assert "was kept" in run(text, *outputs).output
    Path("wells.csv").write_text("x (m),y (m),rate (m3/d)\n1,2,3\n", "utf-8")
    assert "also an input" in run(text + LISTED, "--csv", "wells.csv", "--force").output
