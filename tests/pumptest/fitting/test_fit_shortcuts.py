"""No shortcut of the fit changes its answer."""

import json

import numpy as np
import pytest
from scipy.special import exp1

import wellflow as wf

RATES = np.array([500, 1000, 1500, 2000.0])


def theis(r, t):
    return exp1(r**2 * 1e-4 / (2000 * np.where(t > 0, t, 1e-300))) / (2000 * np.pi)


def step_test(minutes):
    """In a well of 0.15 m, with a loss of 2e-6 d2/m5. Its radius changes Theis's by under 1e-5."""
    lags = (minutes[:, None] - [0, 66, 132, 198]) / 1440
    return 500 * theis(0.15, lags).sum(axis=1) + 2e-6 * RATES[(lags > 0).sum(axis=1) - 1] ** 2


def test_a_long_record_is_not_averaged_across_a_neighbours_switches():
    t = np.arange(1, 7 * 1440 + 1) / 1440
    starts, rates = (np.arange(168) * 60 + 0.5) / 1440, np.resize([1500.0, 0.0], 168)
    drawdown = 1000 * theis(100, t) + theis(20, t[:, None] - starts) @ np.diff(rates, prepend=0)
    neighbour = wf.Well(120, 0, wf.Schedule(starts, rates))
    result = wf.fit(
        wf.Confined, wf.Observation(t, drawdown, x=100, y=0), 1000, other_wells=[neighbour]
    )
    found = result.aquifer.transmissivity, result.aquifer.storativity
    assert found == pytest.approx((500, 1e-4), rel=1e-4)  # a mean leaves its curve by 1e-6


@pytest.mark.parametrize("times", [("1.1 h", "2.2 h", "3.3 h"), ("66 min", "132 min", "198 min")])
def test_a_file_in_hours_takes_switches_in_any_unit(times, cli, tmp_path):
    minutes = np.arange(1, 45) * 6.0
    rows = (f"{m / 60:.1f},{s:.5f}\n" for m, s in zip(minutes, step_test(minutes), strict=True))
    (tmp_path / "steps.csv").write_text("time (h),drawdown (m)\n" + "".join(rows))
    changes = [f"--change={t}={rate} m3/d" for t, rate in zip(times, RATES[1:], strict=True)]
    well = ["--distance", "pumped", "--well-radius", "0.15 m", "--free", "loss"]
    run = cli("fit", "steps.csv", "--rate", "500 m3/d", *well, *changes, "--json", "-")
    assert json.loads(run.stdout)["parameters"]["transmissivity"]["value"] == pytest.approx(
        500, 1e-3
    )


def test_a_switch_typed_with_few_figures_ends_its_step():
    minutes = np.arange(1, 45) * 6.0
    readings = wf.Observation(np.ceil(minutes / 1440 * 1e5) / 1e5, step_test(minutes), pumped=True)
    steps = wf.Schedule(np.array([0, 66, 132, 198]) / 1440, RATES)
    result = wf.fit(wf.Confined, readings, steps, well_radius=0.15, free=["loss"])
    assert result.aquifer.transmissivity == pytest.approx(500, rel=3e-3)  # the times' rounding
    assert "the last before it" in " ".join(result.notes)


def test_no_drawdown_is_predicted_beyond_a_barrier_that_was_found():
    t, places = np.geomspace(0.001, 0.2, 40), [30, 100j, -80 - 50j]
    wells = [
        wf.Observation(t, 800 * (theis(abs(z), t) + theis(abs(z - 800), t)), x=z.real, y=z.imag)
        for z in places
    ]
    result = wf.fit(wf.Confined, wells, 800, find_boundary="barrier")
    assert result.predict(1.0, x=390, y=0) == pytest.approx(800 * (theis(390, 1) + theis(410, 1)))
    with pytest.raises(wf.InputError, match="beyond the barrier that was found"):
        result.predict(1.0, x=600, y=0)


def test_a_rise_since_the_stop_is_fitted_as_such():
    t = 1 + np.geomspace(1e-3, 1, 25)
    rise = 800 * (theis(60, t) - theis(60, t - 1) - theis(60, 1.0))
    readings = wf.Observation(t, rise, r=60, since=1.0)
    result = wf.fit(wf.Confined, readings, wf.Schedule([0, 1], [800, 0]))
    assert (result.aquifer.transmissivity, result.aquifer.storativity) == pytest.approx((500, 1e-4))
    assert result.plot().get_xlabel().startswith("time since 1")
