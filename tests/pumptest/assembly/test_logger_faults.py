"""Faults that only a fit can show. The records are Theis's, for T = 200 m2/d and S = 2e-4."""

import pickle

import numpy as np
import pytest
from scipy.special import exp1

import wellflow as wf
from wellflow.descriptions.document import Document
from wellflow.pumptest.assembly.reading import describe

EVEN = np.arange(3 * 288) / 288
MINUTES = np.arange(4000) / 1440
SPARSE = np.r_[0, np.geomspace(1 / 1440, 2, 60), 2 + np.geomspace(1 / 1440, 1, 50)]
TRUE = pytest.approx(200, rel=0.01)  # several standard errors, for 2 mm of noise


def theis(t, r=100):
    def step(t):
        return 500 / (800 * np.pi) * exp1(r * r * 2.5e-7 / np.maximum(t, 1e-9))

    return step(t) - step(t - 2)


@pytest.fixture
def described(tmp_path):
    def make(t, s, *, output=None, **keys):
        rows = np.column_stack([t, s + np.random.default_rng(0).normal(0, 0.002, t.size)])
        np.savetxt(tmp_path / "w.csv", rows, "%.8f", ",", header="t (d),drawdown (m)", comments="")
        well = {"file": "w.csv", "distance": "100 m"} | keys
        content = {"version": 1, "pumping": {"rate": "500 m3/d", "stop": "2 d"}, "output": output}
        return describe(Document(content | {"observation": well}, folder=tmp_path))

    return make


def codes(result):
    return [warning.code for warning in result.warnings]


@pytest.mark.parametrize(
    ("t", "shifts"), [(EVEN, {0.03: 0.08}), (SPARSE, {0.7: -0.08}), (SPARSE, {0.1: 0.1, 0.7: 0.06})]
)
def test_a_slip_while_the_water_moves_fast_is_taken_off(described, t, shifts):
    s = theis(t) + sum(size * (t > time) for time, size in shifts.items())
    result = described(t, s).fit()
    assert result.aquifer.transmissivity == TRUE
    assert codes(result) == ["offset-removed"] * len(shifts)
    kept = described(t, s, offsets="keep").fit()
    assert kept.aquifer.transmissivity != TRUE
    assert "offset-removed" not in codes(kept)


def test_the_correction_does_not_depend_on_the_output_units(described):
    s = theis(SPARSE) + 0.08 * (SPARSE > 0.7)
    metric = described(SPARSE, s).fit().aquifer.transmissivity
    other = described(SPARSE, s, output={"length": "feet", "time": "s"}).fit()
    assert other.aquifer.transmissivity * 0.3048**2 * 86400 == pytest.approx(metric, rel=1e-5)


@pytest.mark.parametrize("t", [EVEN, SPARSE])
@pytest.mark.parametrize("r", [20, 100])
@pytest.mark.parametrize(("time", "size"), [(0, 0.08), (0.005, -0.3), (2, -0.08), (2.005, 0.3)])
def test_a_slip_as_the_pump_starts_or_stops_is_taken_off(described, t, r, time, size):
    result = described(t, theis(t, r) + size * (t > time), distance=f"{r} m").fit()
    assert (result.aquifer.transmissivity, codes(result)) == (TRUE, ["offset-removed"])


def test_a_jump_that_the_pump_could_have_made_is_refused(described):
    t = SPARSE[SPARSE < 2]
    with pytest.raises(wf.InputError, match="may have moved"):
        described(t, theis(t, 1) - 0.2 * (t > 0.05), distance="1 m").fit()


@pytest.mark.parametrize(("t", "r"), [(SPARSE, 1), (MINUTES, 1), (MINUTES, 10), (MINUTES, 30)])
def test_the_floor_of_a_sensor_that_is_dry_at_once_is_no_slip(described, t, r):
    s = theis(t, r)
    with pytest.raises(wf.InputError, match="as a sensor out of the water does"):
        described(t, np.minimum(s, s.max() / 20), distance=f"{r} m").fit()


def test_a_sensor_that_is_dry_from_its_first_readings_is_refused(described):
    t = EVEN[EVEN < 2]
    with pytest.raises(wf.InputError, match="as a sensor out of the water does"):
        described(t, np.minimum(theis(t), 0.1)).fit()


@pytest.mark.parametrize("model", ["confined", "leaky"])
def test_a_floor_under_the_last_few_readings_is_left_out(described, model):
    t = SPARSE[SPARSE <= 2]
    result = described(t, np.minimum(theis(t), 1.1)).fit(model)
    assert result.aquifer.transmissivity == pytest.approx(200, rel=0.02)
    assert "out-of-water" in codes(result)


def test_a_stuck_sensor_is_left_out(tmp_path):
    s = theis(EVEN) + np.random.default_rng(0).normal(0, 0.002, EVEN.size)
    s[90:430] = s[90]
    rows = np.column_stack([EVEN, s])
    np.savetxt(
        tmp_path / "w.csv", rows, ["%.8f", "%.3f"], ",", header="t (d),drawdown (m)", comments=""
    )
    text = """version = 1
    pumping = { rate = "500 m3/d", stop = "2 d" }
    observation = { file = "w.csv", distance = "100 m" }"""
    test = describe(Document.parse(text, folder=tmp_path))
    assert np.flatnonzero(test.levels[0].flags["stuck"]).tolist() == list(range(91, 430))
    assert test.fit().aquifer.transmissivity == TRUE


@pytest.mark.parametrize("t", [EVEN, SPARSE])
@pytest.mark.parametrize(
    "aquifer", [wf.Leaky(200, 2e-4, 300), wf.DelayedYield(200, 2e-4, 0.02, 0.5)], ids=repr
)
def test_a_wrong_model_invents_no_fault(described, t, aquifer):
    s = wf.PumpedWell(aquifer, 0.1).drawdown(t + 1e-9, wf.Schedule([0, 2], [500, 0]), r=100)
    assert not {"offset-removed", "out-of-water"} & set(codes(described(t, s).fit()))


@pytest.mark.parametrize(("r", "resistance"), [(10, 640), (200, 2200)])
def test_a_wrong_model_is_not_refused_as_a_slip_at_the_stop(tmp_path, r, resistance):
    t = np.arange(-48, 432) / 288
    s = wf.Leaky(200, 2e-4, resistance).drawdown(r, t, wf.Schedule([0, 1], [500, 0]))
    s += np.random.default_rng(0).normal(0, 0.001, t.size)
    stamps = np.datetime64("2024-06-10T09:00") + np.round(1440 * t).astype("m8[m]")
    rows = "".join(f"{stamp},{15 - each:.3f}\n" for stamp, each in zip(stamps, s, strict=True))
    (tmp_path / "w.csv").write_text("Date and time,Head (m)\n" + rows)
    text = f"""version = 1
    pumping = {{ rate = "500 m3/d", stop = "1 d", start = 2024-06-10 09:00:00 }}
    observation = {{ file = "w.csv", distance = "{r} m" }}"""
    assert "offset-removed" not in codes(describe(Document.parse(text, folder=tmp_path)).fit())


def test_a_dry_sensor_that_follows_the_air_is_left_out(described):
    s, air = theis(EVEN), 0.03 * np.sin(5 * EVEN)
    dry = s > 0.7 * s.max()
    s = np.minimum(s, 0.7 * s.max() - air + air[np.argmax(dry)])
    result = described(EVEN, s).fit()
    assert (result.aquifer.transmissivity, codes(result)) == (TRUE, ["out-of-water"])
    assert described(EVEN, s, out_of_water="keep").fit().aquifer.transmissivity > 220


def test_a_gap_in_a_record_that_begins_with_the_pump_is_no_second_start(tmp_path):
    t = EVEN[(EVEN < 0.4) | (EVEN > 0.9)]
    stamps = np.datetime64("2024-06-10T09:00") + np.round(1440 * t).astype("m8[m]")
    rows = "".join(f"{stamp},{15 - s:.3f}\n" for stamp, s in zip(stamps, theis(t), strict=True))
    (tmp_path / "w.csv").write_text("Date and time,Head (m)\n" + rows)
    text = """version = 1
    pumping = { rate = "500 m3/d", stop = "2 d", start = 2024-06-10 09:00:00 }
    observation = { file = "w.csv", distance = "100 m" }
    forecast = { rate = "1 L/s", duration = "9 d", distance = "5 m" }
    safe_yield = { available_drawdown = "1 m", duration = "9 d", distance = "5 m" }"""
    test = describe(Document.parse(text, folder=tmp_path))
    stored = pickle.dumps(test)
    assert b"wellflow.pumptest.fitting" not in stored
    result = pickle.loads(stored).fit()
    assert result.aquifer.transmissivity == TRUE
    assert result.decisions == test.fit().decisions


def noisy(tmp_path, t, s, noise, seed, r, **keys):
    rows = np.c_[t, s + np.random.default_rng(seed).normal(0, noise, t.size)]
    np.savetxt(tmp_path / "w.csv", rows, "%.8f", ",", header="t (d),drawdown (m)", comments="")
    well = {"file": "w.csv", "distance": f"{r} m"} | keys
    content = {"version": 1, "pumping": {"rate": "500 m3/d", "stop": "1 d"}, "observation": well}
    return describe(Document(content, folder=tmp_path))


def test_a_shallow_floor_is_not_fitted_as_leakage(tmp_path):
    """Millimetres from a leaky aquifer of T = 200, with 5 of noise, over a sensor at 245."""
    wet = [-1, 7, 4, 9, 10, 31, 25, 54, 59, 71, 99, 117, 146, 169, 188, 220]
    dry = [1, 8, 0, -5, 2, 3, 2, -7, 4, 5, -8, 7, -8, -3, 4, 4, 2, 10, -2, 10, -2, -3, -4, -4]
    t, s = np.geomspace(1 / 1440, 1, 40), np.r_[wet, np.add(dry, 245)] / 1000
    with pytest.raises(wf.InputError, match="more sharply than leakage"):
        noisy(tmp_path, t, s, 0, 0, 100).fit("leaky")
    kept = noisy(tmp_path, t, s, 0, 0, 100, out_of_water="keep").fit("leaky")
    assert kept.aquifer.transmissivity < 100


@pytest.mark.parametrize("model", ["leaky", "confined"])
@pytest.mark.parametrize(("r", "resistance"), [(200, 60.0), (100, 30.0)])
def test_a_leaky_steady_state_is_no_floor(tmp_path, model, r, resistance):
    t = np.arange(289) / 288
    s = wf.Leaky(200, 1e-3, resistance).drawdown(r, t, 500)
    result = noisy(tmp_path, t, s, 0.001, 0, r).fit(model)
    assert "out-of-water" not in codes(result)
    found = result.parameters["transmissivity"]
    assert model == "confined" or found.low < 200 < found.high
