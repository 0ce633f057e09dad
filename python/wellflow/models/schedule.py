"""Pumping rates that change in steps."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING, overload

import numpy as np

from wellflow import _checks
from wellflow._checks import Array, Mask
from wellflow._notebook import Shown
from wellflow.errors import InputError
from wellflow.models.parameters import Described

if TYPE_CHECKING:
    from numpy.typing import ArrayLike

# By how much a time may follow a switch and still be that switch: as a share of the switch's time,
# and of the period that it ends. In 64 bits either suffices; 32-bit numbers must meet both.
_DOUBLE_ROUNDING = 1e-12, 5e-10
ROUNDING = 4e-7
_SINGLE_ROUNDING = ROUNDING, 1e-3
SHORTEST_PERIOD = 1e-100  # far below it, the rates of the core's decaying modes overflow


@dataclass(frozen=True, eq=False, init=False)
class Schedule(Shown):
    """Pumping rates that change in steps. The well is idle before the first time.

    Args:
        times: When each rate starts [T]; they must increase.
        rates: Each holds until the next time, and the last for ever [L3/T]. Injection is negative.

    Examples:
        >>> steps = wf.Schedule([0, 1, 2], [800, 1200, 0])
        >>> steps.rate_at([0.5, 1, 1.5, 3])
        array([ 800.,  800., 1200.,    0.])
    """

    times: Array
    rates: Array

    def __init__(self, times: ArrayLike, rates: ArrayLike) -> None:
        given = _checks.aligned(times=times, rates=rates)
        starts, values = _checks.vector("times", given[0]), _checks.vector("rates", given[1])
        if starts.size != values.size:
            raise InputError(
                f"times has {starts.size} values and rates has {values.size}; "
                "give the time at which each rate starts"
            )
        late = np.flatnonzero(starts[1:] <= starts[:-1] + SHORTEST_PERIOD)
        if late.size:
            i = late[0] + 1
            by = f" by over {SHORTEST_PERIOD:g}" if starts[i] > starts[i - 1] else ""
            raise InputError(
                f"times must increase{by}; element {i} is {starts[i]:g}, after {starts[i - 1]:g}"
            )
        _checks.settle(self, times=starts, rates=values)

    @overload
    def rate_at(self, t: float) -> float: ...
    @overload
    def rate_at(self, t: ArrayLike) -> Array: ...
    def rate_at(self, t: ArrayLike) -> Array | float:
        """The rate just before each time: at a switch, the one that has caused the drawdown.

        Args:
            t: The times [T].

        Returns:
            The rates [L3/T], in the shape of ``t``.
        """
        times = onto_switches(self, _checks.array("t", t))
        return np.append(0.0, self.rates)[np.searchsorted(self.times, times)]

    @property
    def start(self) -> float:
        """When the pump first runs."""
        return float(self.times[np.argmax(self.rates != 0)])

    def __eq__(self, other: object) -> bool:
        return (
            isinstance(other, Schedule)
            and np.array_equal(self.times, other.times)
            and np.array_equal(self.rates, other.rates)
        )

    def __hash__(self) -> int:
        return hash((tuple(self.times.tolist()), tuple(self.rates.tolist())))

    def __setstate__(self, state: dict[str, Array]) -> None:
        vars(self).update(vars(Schedule(state["times"], state["rates"])))


def as_schedule(rate: float | Schedule) -> Schedule:
    """A schedule as it is, or a constant rate as one that starts at time zero."""
    if isinstance(rate, Schedule):
        return rate
    if isinstance(rate, Described):
        raise InputError(
            f"rate cannot be a wf.{type(rate).__name__} here: that needs the level in one well of "
            "finite radius, so give it to a wf.PumpedWell"
        )
    if not isinstance(rate, float) and (isinstance(rate, list | tuple) or np.ndim(rate)):
        raise InputError(
            "rate must be one number, or a wf.Schedule(times, rates) if it changes; for many "
            "rates of a field's well, use wf.Ensemble"
        )
    # A checked number needs none of the constructor's checks, and fits come here often.
    schedule = object.__new__(Schedule)
    rates = _checks.frozen(np.array([_checks.number("rate", rate)]))
    _checks.settle(schedule, times=_ZERO, rates=rates)
    return schedule


def onto_switches(schedule: Schedule, t: Array) -> Array:
    """The times, with each that follows a switch by a rounding error moved back on to it.

    This is the one rule of what "at a switch" means; times that have passed it compare exactly.
    """
    switches = schedule.times
    if switches.size == 1 and not switches[0]:
        return t
    latest = np.maximum(np.searchsorted(switches, t) - 1, 0)
    switch = switches[latest]
    lag, size = t - switch, np.maximum(np.abs(switch), switch - switches[0])
    if not np.any((lag > 0) & (lag <= _SINGLE_ROUNDING[0] * size)):
        return t
    # The first switch ends no period, so it borrows the one that it starts.
    later = np.maximum(latest, 1)
    period = switches[later] - switches[later - 1] if switches.size > 1 else size
    double = np.maximum(_DOUBLE_ROUNDING[0] * size, _DOUBLE_ROUNDING[1] * np.minimum(period, size))
    single = np.minimum(_SINGLE_ROUNDING[0] * size, _SINGLE_ROUNDING[1] * period)
    slack = np.where(_is_single(t) | _is_single(switch), np.maximum(single, double), double)
    return np.where((lag > 0) & (lag <= slack), switch, t)


def _is_single(x: Array) -> Mask:
    """Whether a number was rounded to 32 bits: it fits them, and not just by being a round one."""
    with np.errstate(over="ignore"):
        return (x.astype(np.float32) == x) & (x % (1 / 64) != 0)


_ZERO = _checks.frozen(np.zeros(1))
UNIT_STEP = as_schedule(1.0)
