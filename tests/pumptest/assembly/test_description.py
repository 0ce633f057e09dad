import pickle
import shutil
from pathlib import Path

import numpy as np
import pytest
from scipy.special import exp1

import wellflow as wf
from wellflow.pumptest import read_test

STORED = Path(__file__).parent / "stored"
DATA = Path(__file__).parents[3] / "examples" / "data"
SMALL = """version = 1
[pumping]
rate = "10 L/s"
[[observation]]
file = "dips.txt"
distance = "12 m"
time_unit = "min"
level_unit = "m"
"""


@pytest.fixture
def described(tmp_path):
    shutil.copy(STORED / "dips.txt", tmp_path)

    def run(content):
        path = tmp_path / "test.toml"
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return read_test(path)

    return run


def test_version_1_keeps_its_meaning():
    """The expected values are the stored file's, worked out in metres and minutes."""
    test = pickle.loads(pickle.dumps(read_test(STORED / "version_1.toml")))
    near = pytest.approx
    assert test.title == "Stored test"
    assert test.rate.times.tolist() == [0, 60, 120, 180]
    assert test.rate.rates == near([0.6, 1.2, 1.8, 0])
    assert test.model == ["confined", "aquitard"]
    assert test.options == {
        "well_radius": near(0.1),
        "casing_radius": 0.15,
        "position": (5, 0),
        "thickness": near(3.048),
        "aquitard_thickness": 8,
        "top": "water-table",
        "boundaries": (wf.River((100, 0), (100, 1)),),
        "other_wells": (wf.Well(-50, 0, wf.Schedule([-60, 30, 60], [2, 1, 0]), radius=0.2),),
        "find_boundary": "barrier",
        "free": ["skin"],
        "fixed": {"loss": near(1)},
        "initial": {"storativity": 2e-4},
        "bounds": {"transmissivity": (near(1), None), "storativity": (1e-5, 0.01)},
    }
    assert test.near_well == {
        "screen": (1, 2),
        "anisotropy": 0.1,
        "isotropic_aquitard": True,
        "refinement": 2,
    }
    assert test.units.shown == {
        "transmissivity": ("m2/s", near(1 / 60)),
        "rate": ("L/s", near(50 / 3)),
    }

    logger, pumped, aquitard = test.observations
    assert (logger.x, logger.y, logger.depth, logger.window) == (30, 40, 1, (1, 120))
    assert (logger.t.tolist(), logger.weight.tolist()) == ([1, 10], [2, 0.5])
    assert logger.drawdown == near([0.105, 0.5])
    assert (pumped.name, pumped.pumped, pumped.t.tolist()) == ("dips", True, [1, 5])
    assert (aquitard.r, aquitard.height) == (12, 4)
    assert aquitard.drawdown == near([0.0005, 0.0015])
    assert test.observation("aquitard") is aquitard
    assert test.to_frame().well.tolist() == ["logger"] * 2 + ["dips"] * 2 + ["aquitard"] * 2


def test_every_argument_of_fit_has_a_key(described):
    arguments = set(wf.fit.__kwdefaults__) - {"units", "notes", "screen"}  # [pumping] has a screen
    stored = (read_test(STORED / name).options for name in ("version_1.toml", "layered.toml"))
    flaws = 'flaws = { static_level = "2 cm", trend = "0 m/d", meter = "3 %" }'
    later = described(f"{SMALL}[fit]\nthinning = false\nkeep_blunders = true\n{flaws}").options
    assert later["flaws"] == pytest.approx({"static_level": 0.02, "trend": 0, "meter": 0.03})
    assert arguments == set(later).union(*stored)


@pytest.mark.parametrize(
    "content",
    [
        SMALL.encode("utf-16"),
        SMALL.replace("\n", "\r").encode("utf-8-sig"),
        SMALL.replace("rate =", "Rate\xa0=").replace("time_unit", "time-unit"),
        SMALL.replace("[[observation]]", "[Observation]").replace('"dips', '".\\\\dips'),
    ],
)
def test_forms_that_people_type(described, content):
    test = described(content)
    assert test.rate.rates == pytest.approx([864])
    assert test.observations[0].t == pytest.approx([2 / 1440, 6 / 1440])


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("version = 1", "", "there is no version"),
        ("version = 1", "version = 2", "reads version 1; .*upgrade"),
        ('"10 L/s"', "10 L/s", "not valid TOML.*line 3.*need plain quotes"),
        ('"10 L/s"', "10", r"\[pumping\] rate has no unit"),
        ('rate = "10 L/s"', "", "needs a rate"),
        ('"10 L/s"', '"10 L/s"\nRate = "9 L/s"', "given twice"),
        ('"10 L/s"', '"10 L/s"\nstop = "0 h"', "each change after the start"),
        ('"10 L/s"', '"10 L/s"\nstop = 10:00:00', "give a time since the start"),
        ('"10 L/s"', '"10 L/s"\nchanges = ["1 h", "2 L/s"]', "must be written as"),
        ('"dips.txt"', '"C:\\data\\dips.txt"', "write a path with /"),
        ('"dips.txt"', '"lost.txt"', "lost.txt: cannot read it"),
        ('"12 m"', '"-12 m"', r"\[\[observation\]\] 1: distance must be positive"),
        ('"12 m"', '"12 m"\npumped = true', "one, and only one"),
        ('"12 m"', '"12 m"\nfrom = "2 h"\nto = "1 h"', "1: window must go from low to high"),
        ("time_unit", "time_units", "'time_units' is not known; did you mean time_unit"),
        ("[[observation]]", "[[observations]]", "did you mean observation"),
        ("version = 1", "version = 1\nsite = 3", r"\[site\] must be a table"),
        ("version = 1", "version = 1\nfit.model = 'thies'", "model must be one of"),
        ("version = 1", "version = 1\nfit.fixed.storage = 1", r"\[fit.fixed\] 'storage' is not"),
        ("version = 1", "version = 1\nfit.bounds.skin = [1, 2]", "needs a min, a max or both"),
        ("version = 1", "version = 1\nfit.at = '1 h'", "only a straight-line method"),
        ("version = 1", "version = 1\noutput.length = 'min'", "wrong kind of unit"),
        ("version = 1", "version = 1\nboundary.kind = 'river'", "the two points"),
    ],
)
def test_mistakes_are_named(described, old, new, message):
    with pytest.raises(wf.InputError, match=message):
        described(SMALL.replace(old, new))


def test_a_code_page_is_read(described):
    test = described((SMALL + 'name = "Скважина ключевая"').encode("cp1251"))
    assert test.observations[0].name == "Скважина ключевая"


def test_all_mistakes_come_in_one_report(described):
    with pytest.raises(wf.InputError, match=r"(?s)3 things.*US or imperial.*no unit.*colour"):
        described(SMALL.replace("L/s", "gpm").replace('"12 m"', "12") + "colour = 1")


def test_loggers_that_begin_apart_need_the_start(described, tmp_path):
    wells = ""
    for minute in (0, 1):
        rows = f"time,s (m)\n2024-03-01 09:0{minute},0\n2024-03-01 09:05,1\n"
        (tmp_path / f"{minute}.csv").write_text(rows)
        wells += f'[[observation]]\nfile = "{minute}.csv"\ndistance = "1 m"\n'
    top = 'version = 1\noutput.time = "min"\n[pumping]\nrate = "1 L/s"\n'
    with pytest.raises(wf.InputError, match="begin at different times"):
        described(top + wells)
    test = described(f"{top}start = 2024-03-01 09:01:00\n{wells}")
    assert [well.t.tolist() for well in test.observations] == [[4], [4]]


def test_site_a_between_its_barriers():
    # From an independent sum of every image in SciPy, given to four figures.
    result = read_test(DATA / "gumly_gumly.toml").fit()
    found = [result.aquifer.transmissivity, result.aquifer.storativity, result.rmse]
    np.testing.assert_allclose(found, [9.326, 4.458e-4, 0.1478], rtol=1e-3)
    metric = read_test(DATA / "gumly_gumly.toml", units=("m", "d")).fit()
    assert metric.aquifer.transmissivity == pytest.approx(9.326 * 0.3048**2 * 1440, rel=1e-3)


def test_near_well_recovers_its_own_coefficient(described, tmp_path):
    well = wf.NearWell(wf.Confined(0.3, 1e-3), thickness=3.0, radius=0.05, forchheimer=70.0)
    t = np.geomspace(1, 300, 8)
    for name, r in (("pumped", 0.05), ("near", 5.0)):
        table = np.column_stack([t, well.drawdown(r, t, 0.6)])
        np.savetxt(tmp_path / f"{name}.txt", table, header="time (min), drawdown (m)")
    test = described(
        """version = 1
        pumping = { rate = "10 L/s", well_radius = "5 cm" }
        site.thickness = "3 m"
        observation = [
            { file = "pumped.txt", pumped = true },
            { file = "near.txt", distance = "5 m" },
        ]
        output.time = "min"
        [near_well]
        """
    )
    # The readings have no noise, so only the search's stopping rule limits the agreement.
    assert test.fit().well.forchheimer == pytest.approx(70, rel=1e-3)
    with pytest.raises(wf.InputError, match="needs the model confined or aquitard"):
        test.fit("leaky")


def test_a_pickle_of_release_0_2_keeps_its_forecast_and_safe_yield():
    """Its readings are Theis's for T = 200 m2/d and S = 2e-4, and both ask of 50 m and 10 d."""
    test = pickle.loads((STORED / "decisions_0.2.0.pickle").read_bytes())
    answers = pickle.loads(pickle.dumps(test)).fit().decisions
    per_rate = exp1(50**2 * 2e-4 / (4 * 200 * 10)) / (4 * np.pi * 200)
    assert answers["forecasts"][0]["drawdown"][-1] == pytest.approx(500 * per_rate, rel=1e-4)
    assert answers["safe_yield"]["rates"][0]["value"] == pytest.approx(2 / per_rate, rel=1e-4)
