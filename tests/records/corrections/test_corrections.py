"""Each correction recovers what was put into a synthetic record."""

import numpy as np
import pytest
from scipy.signal import lfilter
from scipy.special import exp1

import wellflow as wf
from wellflow.records import Record, to_readings
from wellflow.records import corrections as c
from wellflow.records.corrections.chain import Chain, Corrections

HOUR, DAY = 3600.0, 86400.0
START = 1718006400.0  # 2024-06-10 08:00
T = np.arange(-6 * DAY, 2 * DAY, 300.0)
NOISE = 0.002


def record(values, t=T, measure="head", **fields):
    lines = np.arange(len(t), dtype=np.int32) + 2
    return Record("f.csv", START + t, "dated", np.array(values), lines, measure=measure, **fields)


def noise(size=T.size, seed=0):
    return np.random.default_rng(seed).normal(0, NOISE, size)


def theis(t=T):
    return 0.2 * exp1(400 / np.maximum(t, 1e-9))


def weather(seed=1):
    walk = lfilter([1], [1, -1.96, 0.98**2], noise(seed=seed))
    return 10.3 + 0.08 * walk / walk.std()


AIR = weather()
BAROMETER = record(AIR, measure=None, quantity="barometer")
CLEAN = 5 - theis() + noise()


def test_the_air_is_subtracted_where_it_is_known():
    result = c.subtract_barometer(record(CLEAN + AIR), BAROMETER.where(T < DAY))
    known = T < DAY + HOUR
    assert result.values[T[known] < DAY] == pytest.approx(CLEAN[T < DAY], abs=1e-12)
    assert result.values.size == known.sum()
    assert "does not cover" in result.warnings[0]


@pytest.mark.parametrize(
    ("barometer", "message"),
    [(record(AIR, T + 30 * DAY), "of the same days"), (record(100 * AIR), "never does")],
)
def test_a_wrong_barometer_is_refused(barometer, message):
    with pytest.raises(wf.InputError, match=message):
        c.subtract_barometer(record(CLEAN + AIR), barometer)


@pytest.mark.parametrize(("measure", "sign"), [("head", 1), ("depth", -1)])
def test_efficiency_and_trend(measure, sign):
    raw = record(sign * (CLEAN - 0.45 * AIR - 0.02 * T / DAY), measure=measure)
    found = c.estimate_background(raw, START, trend="linear", barometer=BAROMETER)
    assert found.efficiency[0] == pytest.approx(0.45, abs=0.005)  # over five standard errors
    assert found.trend[0] * DAY == pytest.approx(-0.02, abs=2e-4)
    assert np.ptp(sign * c.remove_background(raw, found).values - CLEAN) < NOISE


def test_the_errors_of_the_background_are_those_of_repeated_trials():
    scores = []
    for seed in range(60):
        wander = lfilter([1], [1, -0.95], noise(seed=seed + 100))
        raw = record(5 - theis() - 0.45 * AIR + wander)
        found = c.estimate_background(raw, START, trend="linear", barometer=BAROMETER)
        (efficiency, error), (trend, spread) = found.efficiency, found.trend
        scores.append([(efficiency - 0.45) / error, trend / spread])
    # 60 trials know a spread to 9 %. Independent errors would give about 6.
    assert np.std(scores, axis=0) == pytest.approx(1, abs=0.35)


def test_a_lagged_response():
    keep = np.exp(-300 / (2 * HOUR))
    lagged = 0.7 * lfilter([1 - keep], [1, -keep], AIR - AIR[0])
    raw, misses = record(CLEAN - lagged), []
    for lag in (None, 12 * HOUR):
        found = c.estimate_background(raw, START, barometer=BAROMETER, barometric_lag=lag)
        misses.append(np.std(c.remove_background(raw, found).values - CLEAN))
    assert misses[1] < NOISE / 2 < 5 * NOISE < misses[0]
    lags, response, _ = found.response.T
    assert response[-2:] == pytest.approx(0.7 * (1 - np.exp(-lags[-2:] / (2 * HOUR))), abs=0.03)


def test_earth_tides():
    tide = 0.02 * np.cos(2 * np.pi * T / (12.4206 * HOUR) + 1)
    tide += 0.01 * np.sin(2 * np.pi * T / (23.9345 * HOUR))
    found = c.estimate_background(record(CLEAN + tide), START, earth_tides=True)
    assert np.std(found.parts["earth tides"] - tide) < NOISE / 4
    with pytest.raises(wf.InputError, match="two days"):
        c.estimate_background(record(CLEAN).where(T > -DAY), START, earth_tides=True)


@pytest.mark.parametrize("gap", [-HOUR, 0, HOUR / 2])
@pytest.mark.parametrize("offset", [0.0, 0.15])
def test_downloads_are_joined_on_one_datum(gap, offset):
    early, late = T < DAY, DAY + gap <= T
    parts = [record(CLEAN + offset).where(late), record(CLEAN).where(early)]
    joined = c.join(parts, switches=[START])
    assert joined.values == pytest.approx(CLEAN[early | late], abs=1.5 * NOISE)
    assert bool(joined.warnings) == bool(offset)


def test_a_jump_as_the_pump_stops_is_no_offset():
    level = record(CLEAN - 2.0 * ((T > 0) & (T < DAY)))
    joined = c.join([level.where(T < DAY), level.where(T > DAY)], switches=[START, START + DAY])
    assert np.array_equal(joined.values, level.values[T != DAY])
    assert "cannot be separated" in joined.warnings[0]


def test_dips_give_the_datum_and_the_drift_despite_a_blunder():
    rows = np.linspace(0, T.size - 1, 7).astype(int)
    depths = (12 - CLEAN)[rows] + 0.1 * (np.arange(7) == 2)
    tied = c.tie_to_dips(record(CLEAN + 0.01 * T / DAY), record(depths, T[rows], None))
    assert tied.measure == "depth"
    assert tied.values == pytest.approx(12 - CLEAN, abs=1e-6)
    assert "drift of +0.01 " in tied.notes[-1]
    assert "2024-06-06" in tied.warnings[0]


@pytest.mark.parametrize("late", [0.0, 110.0, 250.0])
def test_the_start_is_found_between_readings(late):
    onset = c.find_start(record(5 - theis(T - late) - 0.5 * (AIR - 10) + noise()))
    assert abs(onset.instant - START - late) < onset.error < 150


def test_the_start_of_an_injection_and_of_nothing():
    assert abs(c.find_start(record(10 - CLEAN), injection=True).instant - START) < 150
    assert c.find_start(record(5 + noise())) is None
    assert c.find_start(record(CLEAN).where(T >= 0)) is None


def test_a_lifted_logger():
    lifted = (T > 5 * HOUR) & (T < 6 * HOUR)
    found = c.find_out_of_water(record(np.where(lifted, noise(), CLEAN)))
    assert np.array_equal(found, lifted)


def test_water_drawn_below_the_logger():
    water = 1.0 - 2 * theis() + 2 * theis(T - DAY)
    found = c.find_out_of_water(
        record(np.maximum(water, 0) + noise()), switches=[START, START + DAY]
    )
    assert found[water < 0].all()
    assert not found[water > 0.03].any()


def test_spikes():
    values = CLEAN.copy()
    values[[100, 2000, 2001]] += [0.3, -0.2, -0.25]
    assert np.flatnonzero(c.find_spikes(record(values))).tolist() == [100, 2000, 2001]


def test_jacobs_correction():
    readings = to_readings(record([5.0, 4.0, 1.0], np.arange(3.0)))
    corrected = c.jacob_correction(readings, 10.0)
    assert corrected.drawdown == pytest.approx([0.95, 3.2])
    assert "40%" in corrected.warnings[0]
    with pytest.raises(wf.InputError, match="thick"):
        c.jacob_correction(readings, 3.0)


def test_a_noisy_meter_gives_its_steps():
    t = np.arange(-570.0, 4 * HOUR, 60.0)
    true = wf.Schedule([0, HOUR, 3 * HOUR], [0.01, 0.015, 0.0])
    rates = true.rate_at(t) * (1 + 10 * noise(t.size))
    schedule = c.meter_schedule(record(rates, t, None, quantity="rate"), START)
    assert schedule.times == pytest.approx(true.times)
    assert schedule.rates == pytest.approx(true.rates, rel=0.01)  # four standard errors


SCHEDULES = [
    wf.Schedule([0], [500]),
    wf.Schedule([0, 0.25], [500, 0]),
    wf.Schedule(np.arange(5) / 12, [200, 400, 600, 800, 0]),
]


@pytest.mark.parametrize("schedule", SCHEDULES, ids=["constant", "recovery", "steps"])
@pytest.mark.parametrize("aquifer", [wf.Confined(200, 2e-4), wf.Leaky(200, 1e-5, 20)])
@pytest.mark.parametrize("r", [None, 40.0])
@pytest.mark.parametrize("background", [0, 6 * HOUR])
def test_an_ordinary_test_draws_no_warning(schedule, aquifer, r, background):
    t = np.arange(-background, 12 * HOUR, 60.0)
    s = np.zeros(t.size)
    s[t > 0] = wf.PumpedWell(aquifer, 0.1, skin=3.0).drawdown(t[t > 0] / DAY, schedule, r=r)
    raw = record((s.max() + 1 - s + noise(t.size)).round(3), t)
    start = "2024-06-10 08:00" if background else None
    chain = Chain("well", [raw], Corrections())
    levels = chain.finish(start, schedule.times * DAY, injection=False, units=("m", "s"))
    assert levels.readings.warnings == ()
    assert np.array_equal(levels.corrected.values, raw.values)


def finished(raw, switches=(0.0,), **asked):
    chain = Chain("w", [raw], Corrections(**asked))
    start = "2024-06-10 08:00"
    return chain.finish(start, np.array(switches), injection=False, units=("m", "s")).readings


def test_a_barometers_zeros_are_left_out():
    air = AIR.copy()
    air[[1900, 2000, 2001, 2002]] = 0
    barometer = record(air, measure=None, quantity="barometer")
    readings = finished(record(CLEAN + AIR), barometer=barometer, vented=False)
    assert readings.drawdown == pytest.approx(theis()[T > 0], abs=0.03)  # four readings' weather
    assert "left out 4 readings of f.csv that no weather could give" in readings.warnings[0]


@pytest.mark.parametrize("vented", [False, True])
@pytest.mark.parametrize(("hours", "said"), [(0, ""), (5, "5 h before"), (-2, "2 h after")])
def test_a_barometer_on_another_clock_draws_a_warning(vented, hours, said):
    barometer = record(AIR, T + hours * HOUR, measure=None, quantity="barometer")
    raw = record(CLEAN - 0.4 * AIR + (0 if vented else AIR))
    warnings = finished(raw, barometer=barometer, vented=vented).warnings
    doubts = [each for each in warnings if "not rightly taken off" in each]
    assert [said in each for each in doubts] == [True] * bool(said)


@pytest.mark.parametrize("missing", [0, 1, 12])
@pytest.mark.parametrize("size", [0.05, -0.08, 1.5])
def test_a_slip_is_taken_off(size, missing):
    kept = (T <= DAY) | (DAY + 300 * missing < T)
    raw = record(CLEAN + size * (T > DAY)).where(kept)
    readings = finished(raw)
    assert readings.drawdown == pytest.approx(theis()[kept & (T > 0)], abs=6 * NOISE)
    assert [each.code for each in readings.warnings] == ["offset-removed"]
    assert finished(raw, offsets="keep").drawdown[-1] == pytest.approx(
        theis()[-1] - size, abs=5 * NOISE
    )


def test_a_step_that_the_pump_could_make_is_taken_off_only_if_asked():
    raw = record(CLEAN - 5.0 * (T > 0) - 0.2 * (T > DAY))
    assert [each.code for each in finished(raw).warnings] == ["offset-unsettled"]
    assert [each.code for each in finished(raw, offsets="remove").warnings] == ["offset-removed"]
    assert not finished(raw, switches=(0.0, DAY)).warnings


RECOVERING = theis() - theis(T - DAY)


@pytest.mark.parametrize("reads", ["constant", "noise", "air", "zero"])
@pytest.mark.parametrize(
    ("measure", "datum"), [("head", 14.0), ("head", 312.0), ("depth", 6.0), ("drawdown", 0.0)]
)
def test_a_dry_sensor_is_found_however_it_is_expressed(measure, datum, reads):
    dry, sign = RECOVERING > 0.6, -1 if measure == "head" else 1
    floor = {"constant": 0.0, "air": (AIR - AIR[np.argmax(dry)]) / 3 + noise()}.get(reads, noise())
    values = datum + sign * np.where(dry, 0.6 + floor, RECOVERING + noise())
    values[dry] *= reads != "zero"
    found = c.find_out_of_water(record(values, measure=measure), switches=[START, START + DAY])
    assert found[RECOVERING > 0.61].all()
    assert not found[RECOVERING < 0.5].any()


def test_a_sensor_that_is_dry_at_once_is_told_by_the_slow_recovery():
    water = 20 - 10 * RECOVERING
    raw = record(np.maximum(water, 17.0) + noise())
    assert c.find_out_of_water(raw, switches=[START, START + DAY])[water < 17].all()


def test_a_slip_is_also_cured_by_joining_its_parts():
    raw = record(CLEAN + 0.15 * (T > DAY))
    joined = c.join([raw.where(T <= DAY), raw.where(T > DAY)], switches=[START])
    assert joined.values == pytest.approx(CLEAN, abs=2 * NOISE)


def test_a_head_is_not_joined_to_a_depth():
    head, depth = record(CLEAN, measure=None, role="head"), record(9 - CLEAN, measure="depth")
    with pytest.raises(wf.InputError, match="same kind of level"):
        c.join([head.where(T < DAY), depth.where(T > DAY)])


@pytest.mark.parametrize(("swing", "warned"), [(0.0, False), (0.01, False), (0.2, True)])
def test_a_wandering_background_draws_a_warning(swing, warned):
    """The drawdown comes to 1.1 m, so an oscillation of 1 cm does not matter."""
    warnings = finished(record(CLEAN + swing * np.sin(2 * np.pi * T / DAY))).warnings
    assert any("the level wanders" in each for each in warnings) == warned


def test_a_step_test_with_no_reading_at_zero_draws_no_warning():
    steps, t = (
        wf.Schedule(np.arange(4) * HOUR, [3e-3, 7e-3, 1e-2, 1.4e-2]),
        np.arange(1, 240) * 60.0,
    )
    s = wf.PumpedWell(wf.Confined(2.3e-3, 2e-4), 0.1, loss=1.5e4).drawdown(t, steps)
    raw = Record("f.csv", t, "elapsed", s, np.arange(t.size, dtype=np.int32), measure="drawdown")
    levels = Chain("w", [raw], Corrections()).finish(
        None, steps.times, injection=False, units=("m", "s")
    )
    assert levels.readings.warnings == ()


@pytest.mark.parametrize("new_on_the_row", [False, True])
def test_a_field_sheets_steps_begin_where_its_readings_start_afresh(new_on_the_row):
    t = np.append(0, np.add.outer([0, HOUR, 2 * HOUR], [60, 120, 300, 600, 1800, HOUR]))
    step = np.searchsorted([HOUR, 2 * HOUR], t + new_on_the_row)
    schedule = c.meter_schedule(record(0.01 * (1 + step), t, None, quantity="rate"), START)
    assert schedule.times == pytest.approx([0, HOUR, 2 * HOUR])
    assert schedule.rates == pytest.approx([0.01, 0.02, 0.03])
