"""Pumping rates that change in steps."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from wellflow import _checks
from wellflow._checks import Array
from wellflow.errors import InputError

if TYPE_CHECKING:
    from numpy.typing import ArrayLike


@dataclass(frozen=True, eq=False, init=False)
class Schedule:
    """``rates[i]`` holds from ``times[i]`` until the next time, and the last rate for ever.

    The well is idle before the first time. A negative rate is injection.
    """

    times: Array
    rates: Array

    def __init__(self, times: ArrayLike, rates: ArrayLike) -> None:
        starts, values = _checks.vector("times", times), _checks.vector("rates", rates)
        if starts.size != values.size:
            raise InputError(
                f"times has {starts.size} values and rates has {values.size}; "
                "give the time at which each rate starts"
            )
        late = np.flatnonzero(starts[1:] <= starts[:-1])
        if late.size:
            i = late[0] + 1
            raise InputError(
                f"times must increase; element {i} is {starts[i]:g}, after {starts[i - 1]:g}"
            )
        _checks.settle(self, times=starts, rates=values)

    def rate_at(self, t: ArrayLike) -> Array:
        """The rate just before each time: at a switch, the one that has caused the drawdown."""
        return np.append(0.0, self.rates)[np.searchsorted(self.times, _checks.array("t", t))]

    def __eq__(self, other: object) -> bool:
        return (
            isinstance(other, Schedule)
            and np.array_equal(self.times, other.times)
            and np.array_equal(self.rates, other.rates)
        )

    def __hash__(self) -> int:
        return hash((tuple(self.times.tolist()), tuple(self.rates.tolist())))

    def __reduce__(self) -> tuple[Any, ...]:
        return Schedule, (self.times, self.rates)


def as_schedule(rate: float | Schedule) -> Schedule:
    """A schedule as it is, or a constant rate as one that starts at time zero."""
    if isinstance(rate, Schedule):
        return rate
    if isinstance(rate, list | tuple) or np.ndim(rate):
        raise InputError("rate must be one number, or a wf.Schedule(times, rates) if it changes")
    # A checked number needs none of the constructor's checks, and fits come here often.
    schedule = object.__new__(Schedule)
    rates = _checks.frozen(np.array([_checks.number("rate", rate)]))
    _checks.settle(schedule, times=_START, rates=rates)
    return schedule


_START = _checks.frozen(np.zeros(1))
