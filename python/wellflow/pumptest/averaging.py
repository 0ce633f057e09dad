"""Long records as means over spans of log time, each with the weight of its readings."""

from dataclasses import replace
from typing import Any

import numpy as np

from wellflow._checks import Array
from wellflow.models.schedule import Schedule
from wellflow.pumptest.observation import Observation

_COARSE_READINGS = 200
_FINE_READINGS = 10_000
# Over this span of ln t, a curve leaves its chord by some 2e-7 of Q / (4 pi T), so the means have
# the optimum and the standard errors of the readings themselves.
_FINE_SPAN = 0.002


def since_switch(t: Array, rate: Schedule) -> tuple[Any, Array]:
    """For times after the start: which step of the schedule each is in, and how far into it."""
    step = np.searchsorted(rate.times, t) - 1
    return step, t - rate.times[step]


def fine(well: Observation, rate: Schedule) -> Observation:
    """A logger's record, shortened without loss to a fit. A short one is returned as it is."""
    if well.t.size <= _FINE_READINGS:
        return well
    step, elapsed = since_switch(well.t, rate)
    return _means(well, step, np.log(elapsed) // _FINE_SPAN, most=well.t.size)


def coarse(well: Observation, rate: Schedule) -> Observation:
    """Just enough of a record to show its shape. A short one is returned as it is."""
    if well.t.size <= _COARSE_READINGS:
        return well
    step, elapsed = since_switch(well.t, rate)
    spans = max(8, _COARSE_READINGS // 2 // int(step[-1] - step[0] + 1))
    log_time = np.log(elapsed / elapsed.min())
    span = np.floor(log_time * (spans / (log_time.max() + 1e-9)))
    return _means(well, step, span, most=_COARSE_READINGS)


def _means(well: Observation, step: Any, span: Array, most: int) -> Observation:
    edges = np.flatnonzero(np.append(True, (np.diff(step) != 0) | (np.diff(span) != 0)))
    weight = np.add.reduceat(well.weight, edges)
    t, drawdown = (
        np.add.reduceat(well.weight * column, edges) / weight for column in (well.t, well.drawdown)
    )
    # Rounding must not carry a mean across a change of rate.
    t = np.clip(t, well.t[edges], well.t[np.append(edges[1:], 0) - 1])
    some = np.linspace(0, edges.size - 1, min(edges.size, most)).round().astype(int)
    return replace(well, t=t[some], drawdown=drawdown[some], weight=weight[some])
