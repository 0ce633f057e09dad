"""Records of recovery alone."""

import pytest

from support.field_files import T, check
from wellflow.pumptest import read_field_file

RISE, LEFT = [0.125, 0.5, 1.25], [1.25, 0.5, 0.125]


def sheet(header, values, times=T):
    return header + "\n" + "".join(f"{t},{s}\n" for t, s in zip(times, values, strict=True))


@pytest.mark.parametrize(
    ("header", "options"),
    [
        ("time (min),recovery (m)", {}),
        ("Recovery time (min),Rise (m)", {}),
        ("t (min),s (m)", {"measure": "recovery"}),
    ],
)
def test_a_rise_since_the_stop(read, header, options):
    readings = read(sheet(header, RISE), **options)
    assert "from the pump's stop" in check(readings, T, [-rise for rise in RISE])
    assert (readings.measure, readings.from_stop) == ("recovery", True)


@pytest.mark.parametrize(
    "header",
    [
        "time (min),residual drawdown (m)",
        "t' (min),s' (m)",
        "time since pump stopped (min),drawdown (m)",
        "time (min),recovery (m)",
    ],
)
def test_residual_drawdown(read, header):
    readings = read(sheet(header, LEFT))
    check(readings, T, LEFT)
    assert (readings.measure, readings.from_stop) == ("residual-drawdown", True)


def test_a_clock_that_runs_from_the_start(read):
    header, later = "time (min),residual drawdown (m)", [600 + t for t in T]
    for readings in (read(sheet(header, LEFT, later)), read(sheet(header, LEFT), start="-10 h")):
        check(readings, later, LEFT)
        assert not readings.from_stop
    assert not read(sheet("time (min),drawdown (m)", LEFT)).from_stop


def test_a_recovery_beside_the_drawdown_is_not_passed_over_in_silence(tmp_path):
    path = tmp_path / "sheet.csv"
    path.write_text("time (min),drawdown (m),recovery (m)\n1,0.2,0.19\n2,0.3,0.28\n4,0.4,0.37\n")
    read = read_field_file(path)
    assert read.drawdown.tolist() == [0.2, 0.3, 0.4]
    assert any("'recovery (m)' is not read" in note for note in read.notes)
