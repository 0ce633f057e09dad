"""The steps and notes speak in the file's own units."""

import numpy as np
import pytest

from wellflow.records import read_record
from wellflow.records.corrections.history import Levels
from wellflow.records.readings import to_readings


@pytest.fixture
def steps(tmp_path):
    def run(content, **corrections):
        path = tmp_path / "well.csv"
        path.write_text(content)
        raw = read_record(path)
        rows = np.arange(raw.values.size)
        return dict(Levels("well", raw, raw, rows, corrections, {}, 0.0, to_readings(raw)).steps())

    return run


def test_elapsed_times_are_shown_in_the_unit_of_the_file(steps):
    shown = steps("t (min),s (m)\n0,0\n1,0.5\n2820,1\n")
    assert shown["read"].endswith("0 min to 2820 min")
    assert shown["start"] == "0 min"


def test_a_stopwatch_is_shown_in_seconds(steps):
    assert steps("t (mm:ss),s (m)\n0:00,0\n0:30,0.5\n2:00,1\n")["read"].endswith("0 s to 120 s")


def test_a_constant_correction_is_one_figure(steps):
    shown = steps(
        "t (min),s (m)\n0,0\n1,0.5\n2,1\n",
        dips=np.full(3, -9.002),
        trend=np.array([-0.0, 0.1, 0.2]),
    )
    assert shown["dips"] == "adds -9.002 m"
    assert shown["trend"] == "adds +0.000 to +0.200 m"


def test_a_pressure_keeps_its_capitals(steps, read):
    content = "t (min),Pressure (hPa)\n0,1500\n1,1490\n2,1480\n"
    assert " in hPa," in steps(content)["read"]
    notes = " ".join(read(content).notes)
    assert "level (hPa)" in notes
    assert "1500 hPa" in notes
