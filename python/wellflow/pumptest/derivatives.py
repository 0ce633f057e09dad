"""The derivative of drawdown in log time, and the time on which a varying rate looks constant."""

import math
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from wellflow import _checks
from wellflow._checks import Array
from wellflow.errors import InputError
from wellflow.models.aquifers.well_functions import superposed_log
from wellflow.models.schedule import Schedule

#: A change of less than this share of the rate begins no period of its own.
_SLIGHT = 0.08
_MOST_PERIODS = 12
#: The log cycles of time, on either side of a reading, over which its derivative is taken.
SMOOTHING = 0.15


def checked_smoothing(smoothing: object) -> float:
    """The argument ``smoothing``."""
    if (cycles := _checks.number("smoothing", smoothing, "non-negative")) > 1:
        raise InputError(f"smoothing is in log cycles, from 0 to 1, such as 0.3; got {cycles:g}")
    return cycles


def log_derivative(t: Array, drawdown: Array, at: Array, reach: float) -> Array:
    """ds / d ln t: the slope of the readings within ``reach`` in ln t, or of the two neighbours.

    Differences of single readings would show their noise and little else. ``t`` is in order.
    """
    x, middle = np.log(t / t[-1]), np.log(at / t[-1])
    first = np.minimum(np.searchsorted(x, middle - reach), np.searchsorted(x, middle) - 1)
    last = np.maximum(np.searchsorted(x, middle + reach), np.searchsorted(x, middle, "right") + 1)
    first, last = np.maximum(first, 0), np.minimum(last, x.size)
    totals = (np.append(0.0, np.cumsum(term)) for term in (x, drawdown, x * x, x * drawdown))
    sum_x, sum_y, sum_xx, sum_xy = (total[last] - total[first] for total in totals)
    count = last - first
    variance = count * sum_xx - sum_x**2
    return (count * sum_xy - sum_x * sum_y) / np.where(variance > 1e-9, variance, np.nan)


class Period(NamedTuple):
    """From one marked change of rate to the next."""

    start: float
    end: float
    rate: float  #: at its start
    change: float  #: of the rate, at its start
    follows: float  #: how long the period before it lasted; zero for the first
    drifts: bool  #: whether the rate changes slightly within it

    def equivalent(self, schedule: Schedule, t: Array, fall: Array) -> tuple[Array, Array]:
        """The equivalent times in order, and the fall since the start for a unit change of rate.

        In radial flow they lie on the line of a constant rate. After one rate of duration tp, the
        time is Agarwal's (1980) ``tp dt / (tp + dt)``; in the first period, Birsoy and Summers's.
        """
        change = schedule.rate_at(t) - (self.rate - self.change)
        usable = change / self.change > 0.5
        logs = superposed_log(np.append(t[usable], self.start), schedule)
        time = 10 ** np.clip((logs[:-1] - logs[-1]) / change[usable], -100, 100)
        order = np.argsort(time, kind="stable")
        return time[order], (fall[usable] / change[usable])[order]


def periods(schedule: Schedule) -> list[Period]:
    """The schedule's periods in order; the longest, if there are too many to tell apart."""
    times, rates = schedule.times, schedule.rates
    changes = np.diff(rates, prepend=0.0)
    marked = np.abs(changes) >= _SLIGHT * np.maximum(np.abs(rates), np.abs(rates).max() / 4)
    marked[np.argmax(rates != 0)] = True
    rows = np.flatnonzero(marked)
    ends, follows = np.append(times, math.inf), np.diff(times[rows], prepend=times[rows[0]])
    found = [
        Period(times[i], ends[j], rates[i], changes[i], earlier, bool(changes[i + 1 : j].any()))
        for (i, j), earlier in zip(pairwise([*rows, times.size]), follows, strict=True)
    ]
    return sorted(sorted(found, key=lambda each: each.start - each.end)[:_MOST_PERIODS])
