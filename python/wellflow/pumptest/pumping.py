"""What a test's schedule says about its readings."""

from collections.abc import Sequence

import numpy as np

from wellflow._checks import Array, Indices
from wellflow.errors import InputError
from wellflow.models.schedule import Schedule, as_schedule
from wellflow.pumptest.observation import Observation


def checked_schedule(rate: float | Schedule) -> Schedule:
    """The argument ``rate``."""
    schedule = as_schedule(rate)
    if not schedule.rates.any():
        raise InputError("rate is zero throughout; give the rate at which the well was pumped")
    return schedule


def first_step(schedule: Schedule) -> tuple[float, float]:
    """The first rate, and the time until which it holds."""
    start = schedule._start
    rate = float(schedule.rates[schedule.times == start][0])
    changes = schedule.times[(schedule.times > start) & (schedule.rates != rate)]
    return rate, float(np.min(changes, initial=np.inf))


def since_switch(t: Array, switches: Array) -> tuple[Indices, Array]:
    """For times after the first switch: which step each is in, and how far into it."""
    step = np.searchsorted(switches, t) - 1
    return step, t - switches[step]


def refuse_wrong_sign(wells: Sequence[Observation], rate: Schedule) -> None:
    """Refuse readings that on the whole go the opposite way to the pumping."""
    pumped_by_step = np.append(0.0, np.cumsum(rate.rates[:-1] * np.diff(rate.times)))
    agreement = 0.0
    for well in wells:
        step, _ = since_switch(well.t, rate.times)
        now = rate.rates[step]
        expected = np.where(now, now, pumped_by_step[step])
        if well.since is not None:
            change = now - rate.rate_at(well.since)
            expected = np.where(change, change, now * (well.t - well.since))
        agreement += float(well.drawdown @ np.sign(expected))
    if not any(well.drawdown.any() for well in wells):
        raise InputError("every drawdown is zero, so there is nothing to fit")
    if agreement <= 0:
        raise InputError(
            "the readings go the opposite way to the pumping: drawdown is positive down and the "
            "rate positive for pumping, so change the sign of head changes or of an injection rate"
        )
