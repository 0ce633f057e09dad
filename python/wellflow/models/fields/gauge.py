"""The stage hydrograph of a river or of the sea."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, TypeAlias

import numpy as np

from wellflow import _checks
from wellflow._checks import Array
from wellflow._notebook import Shown
from wellflow.errors import InputError
from wellflow.models.schedule import Schedule

if TYPE_CHECKING:
    from numpy.typing import ArrayLike

_FEW_STEPS = 30


@dataclass(frozen=True, eq=False, init=False)
class Gauge(Shown):
    """A gauge's readings, as the ``stage`` of a ``River`` or a ``Stream``.

    The stage runs straight from each reading to the next, and stays at the last. (A ``Schedule``
    holds each value until the next, and so would make a tide half a step late.)

    Args:
        times: Of the readings [T]; they must increase.
        levels: The height of the water, above any datum [L].
        rest: The level with which the aquifer is at rest until the first reading [L]; by default,
            that reading. For a tide, give the mean level.

    Examples:
        >>> flood = wf.Gauge([0, 1, 3], [12.0, 13.5, 12.5])
        >>> flood.rise_at([0.5, 2, 9])
        array([0.75, 1.  , 0.5 ])
    """

    times: Array
    levels: Array
    rest: float

    def __init__(self, times: ArrayLike, levels: ArrayLike, *, rest: float | None = None) -> None:
        given = _checks.aligned(times=times, levels=levels)
        when, heights = _checks.vector("times", given[0]), _checks.vector("levels", given[1])
        if when.size != heights.size or when.size < 2:
            raise InputError(
                f"times has {when.size} values and levels has {heights.size}; a gauge needs two "
                "readings or more, each with its time"
            )
        Schedule(when, heights)  # which refuses times that do not increase
        rest = float(heights[0]) if rest is None else _checks.number("rest", rest)
        _checks.settle(self, times=when, levels=heights, rest=rest)

    def rise_at(self, t: ArrayLike) -> Array:
        """The stage above its level at rest.

        Args:
            t: The times [T].

        Returns:
            The rise [L], in the shape of ``t``.
        """
        return np.interp(_checks.array("t", t), self.times, self.levels - self.rest, left=0.0)

    def __eq__(self, other: object) -> bool:
        return (
            isinstance(other, Gauge)
            and self.rest == other.rest
            and np.array_equal([self.times, self.levels], [other.times, other.levels])
        )

    def __hash__(self) -> int:
        return hash((self.times.size, self.times[-1], self.levels.sum(), self.rest))

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(vars(Gauge(state["times"], state["levels"], rest=state["rest"])))


Stage: TypeAlias = Schedule | Gauge


def rises(stage: Stage) -> Array:
    """At each of its times."""
    return stage.levels - stage.rest if isinstance(stage, Gauge) else stage.rates


def even_spans(stage: Stage, switches: Array) -> Array:
    """Times that divide a test's readings into spans, within which their mean is a fair one.

    They follow the cycles of the stage, and the logarithm of the time since each pump's switch.
    """
    heights, times = np.append(0.0, rises(stage)), stage.times
    half_cycles = np.abs(np.diff(heights)).sum() / (np.ptp(heights) or 1.0)
    even, gap = np.linspace(times[0], times[-1], int(min(4 * half_cycles, 2e4)) + 30, retstep=True)
    after = switches[:_FEW_STEPS, None] + gap * np.exp(np.arange(-8.0, 1.0, 0.4))
    steps = times if isinstance(stage, Schedule) and times.size <= _FEW_STEPS else times[:0]
    found = np.concatenate([even, after.ravel(), steps])
    return found[found > switches[0]]
