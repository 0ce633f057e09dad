"""The steady state, which is asked for as ``t=inf``.

It is the limit of the transform as p falls to zero. The core reaches that at a time so late that
nothing changes any more, so every model has it through its usual sums. This module says whether
there is such a limit, and how late is late enough. With endless images, too late loses digits.
"""

from __future__ import annotations

import contextlib
import math
from collections.abc import Callable, Sequence
from typing import Any, Literal, NamedTuple

import numpy as np

from wellflow import _checks
from wellflow._checks import Array
from wellflow.errors import InputError
from wellflow.models.forward.line_sources import UNIT_WELL
from wellflow.models.forward.members import OneByOne
from wellflow.models.schedule import Schedule

#: In times that the cone takes to cross the site. Only fractional flow needs the second.
_LATE = (1e30, 1e200)
#: In the same times. Any aquifer has settled by the last, and a layered one loses digits after it.
_DECADES = 10.0 ** np.arange(19)
#: In the time that the aquifer takes to settle. Along a channel the rest falls as its root, and
#: between rivers exponentially; a closed aquifer magnifies rounding in proportion to it.
_MARGINS = {"channel": 1e13, "bounded": 1e3, "closed": 10.0}


class Setting(NamedTuple):
    """What the steady state asks of the boundaries."""

    length: float  #: across the site
    wet: bool = False  #: whether there is a river or a stream
    #: With no endless images; between two barriers; within four; or any other strip or rectangle.
    shape: Literal["open", "channel", "closed", "bounded"] = "open"


def checked_times(t: object, late: Callable[[], float], exact_until: float | None = None) -> Array:
    """The argument ``t``, with the time that ``late`` gives in place of infinity.

    If sums lose digits after ``exact_until``, that time also stands for any later one.
    """
    try:
        times = _checks.array("t", t)
    except InputError:
        times = _checks.numbers("t", t)
        steady = times == math.inf
        _checks.array("t", np.where(steady, 0.0, times))
        times = np.where(steady, late(), times)
    if exact_until and (times > exact_until).any():
        with contextlib.suppress(InputError):  # with no steady state, drawdown outgrows the error
            return np.asarray(np.minimum(times, late()))
    return times


def is_fed(aquifer: Any, length: float) -> bool:
    """Whether the cone of a lone well comes to rest, with no boundary to feed it."""
    return _rest(aquifer, length) is not None


def _crossing(aquifer: Any, length: float) -> float:
    return float(np.max(length**2 / aquifer.diffusivity))


def _rest(aquifer: Any, length: float) -> float | None:
    """A time by which the cone of a lone well is at rest, if it ever is."""
    for factor in _LATE:
        late = factor * _crossing(aquifer, length)
        cone = UNIT_WELL.drawdown(aquifer, np.array([length]), np.array([late / 1e6, late]))
        before, after = np.moveaxis(cone[..., 0, :, 0], -1, 0)
        if np.all(after - before <= 1e-7 * np.maximum(after, 1e-3 / aquifer.transmissivity)):
            return late
        if np.all(after - before > 0.02 * after):  # as fast as Theis's, or faster
            break
    return None


def _settling(aquifer: Any, length: float) -> float:
    """When drawdown across the site has joined its last straight line in ln t, or is level."""
    t = _DECADES * _crossing(aquifer, length)
    cone = UNIT_WELL.drawdown(aquifer, length * np.array([1e-4, 1.0]), t)[..., 0, :, :]
    slopes = np.diff(cone, axis=-2).T * (4 * math.pi * aquifer.transmissivity)
    unsettled = (np.abs(slopes - slopes[:, -1:]) > 1e-3).any(axis=0).reshape(t.size - 1, -1)
    return float(t[np.flatnonzero(unsettled.any(axis=1)).max(initial=-1) + 1])


def steady_time(
    aquifer: Any, setting: Setting, rates: Sequence[Any], *, balanced: bool | None = None
) -> float:
    """A time at which wells of these rates are steady, or an error that says why they never are.

    ``balanced`` says that they end by taking no water in all, if their last rates do not tell.
    """
    if not aquifer.numbers.flat[0]:  # a derivative has no cone by which to judge
        raise OneByOne
    last = max((rate.times[-1] for rate in rates if isinstance(rate, Schedule)), default=0.0)
    first = min((rate.times[0] for rate in rates if isinstance(rate, Schedule)), default=0.0)
    if balanced is None:
        final = [rate.rates[-1] if isinstance(rate, Schedule) else rate for rate in rates]
        balanced = bool(np.all(abs(sum(final)) <= 1e-13 * sum(map(abs, final))))
    length, wet, shape = setting
    rest = None if wet and shape == "open" else _rest(aquifer, length)
    if rest is None and not (wet or balanced):
        raise _no_steady_state(aquifer, shape)
    if shape == "open":
        return last + max(rest or _LATE[0] * _crossing(aquifer, length), 1e20 * (last - first))
    margin = _MARGINS["bounded" if rest else shape]
    slow = last - first if shape == "channel" and not rest else 0.0
    return last + max(margin * _settling(aquifer, length), 1e14 * slow, 1e-3 * abs(last))


def _no_steady_state(aquifer: Any, shape: str) -> InputError:
    cure = "add a wf.River or wf.Stream, or leakage as in wf.Leaky"
    if aquifer.family.no_boundaries:
        cure = "an aquifer that leaks throughout, or flow of a dimension above 2.1, has one"
    growth = {"closed": "in proportion to time", "channel": "as the root of time"}
    why = (
        "no river or leakage makes up for what is pumped, so it comes from storage and the "
        f"drawdown grows {growth.get(shape, 'for ever')}"
    )
    message = f"t is infinite, but there is no steady state: {why}. Give a finite time; or {cure}"
    return InputError(message, code="no-steady-state", subject=why)
