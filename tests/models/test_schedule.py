"""A time that misses a switch by rounding is at that switch. One that really follows it is not."""

import numpy as np
import pytest

import wellflow as wf

RATES = [300.0, 600.0, 900.0, 0.0]
TENTHS = [0.0, 0.1, 0.2, 0.3]


@pytest.mark.parametrize(
    ("switches", "t"),
    [
        (TENTHS, np.arange(1, 4) * 0.1),
        (TENTHS, np.float32([0.1, 0.2, 0.3])),
        (TENTHS, np.float32([0.1, 0.2, 0.3]).tolist()),
        (TENTHS, np.arange(1, 4, dtype=np.float32) * np.float32(0.1)),
        (TENTHS, (45000.7 + np.array(TENTHS[1:])) - 45000.7),
        (np.float32([0, 0.7, 0.9, 1.3]), [0.7, 0.9, 1.3]),
        (np.array([0, 66, 132, 198]) / 1440, np.array([1.1, 2.2, 3.3]) * 3600 / 86400),
        ([-0.3, -0.2, -0.1, 0.0], np.arange(1, 4) * 0.1 - 0.3),
    ],
)
def test_rounding_is_forgiven(switches, t):
    assert wf.Schedule(switches, RATES).rate_at(t).tolist() == RATES[:3]


@pytest.mark.parametrize(
    ("switches", "lag"),
    [
        ([0.0, 365 * 86400.0], 1.0),  # a second after a year
        ([1.7e9, 1.7e9 + 12800], 0.1),  # on a clock of seconds since 1970
        ([45000.0, 45000.25], 1 / 86400),  # on a spreadsheet's clock
        ([0.0, 1.0], 1e-8),
    ],
)
def test_a_real_lag_is_kept(switches, lag):
    assert wf.Schedule(switches, [5.0, 7.0]).rate_at(np.add(switches, lag)).tolist() == [5.0, 7.0]


def test_a_period_that_would_overflow_the_core_is_refused():
    with pytest.raises(wf.InputError, match="times must increase by over 1e-100; element 1"):
        wf.Schedule([0, 5e-324], [5, 0])
