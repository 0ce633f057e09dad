"""A logger among a test's wells, and fits of the test with that logger's readings changed."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

import numpy as np

from wellflow._checks import Array
from wellflow._units import LENGTH, TIME, Units
from wellflow.errors import Caveat, InputError
from wellflow.pumptest.observation import Observation
from wellflow.records.corrections.history import Levels
from wellflow.records.tables.cells import option

if TYPE_CHECKING:
    from wellflow.pumptest.fitting.result import FitResult

#: The fewest readings in which a fault is sought.
FEWEST = 20
#: In metres, the distance within which a level may jump with the pumped well's own losses.
_BESIDE = 2.0


class Logger:
    """The record that gave one of the observations in use, and that one's ``number`` among them."""

    def __init__(self, levels: Levels, number: int, well: Observation) -> None:
        self.levels, self.number, self.name = levels, number, levels.name
        units = Units(*levels.readings.units)
        self.length, self.metre = units.length, units.convert(1.0, 1.0, LENGTH)
        self._second = units.convert(1.0, 1.0, TIME)
        self.beside_pump = well.pumped or (well.r or np.inf) < _BESIDE * self.metre
        last = (well.window or (None, None))[1]
        last = well.t.max() if last is None else min(last, well.t.max())
        jumps = (units.convert(seconds, 1.0, TIME) for seconds in levels.unsettled)
        #: The times of the jumps that the record left open, among the readings in use.
        self.unsettled = [time for time in jumps if time < last]

    def when(self, time: float) -> str:
        """A time since the start, by the logger's clock."""
        return self.levels.raw.stamp(self.levels.start + time / self._second)

    def refusal(self, time: float, evidence: str) -> InputError:
        """The error for a slip that is in doubt."""
        return InputError(
            f"{self.name}: the logger may have moved at about {self.when(time)}, "
            f"{evidence}. If the rate changed then, give that. If the logger stayed at one depth, "
            f"set {option('offsets')} to keep; if it slipped between two readings, to remove. Or "
            f"else end the readings there with {option('to')}"
        )


@dataclass(frozen=True)
class Trial:
    """The observations in use, their fit, and the corrections that were made to them."""

    used: list[Observation]
    result: FitResult
    refit: Callable[[list[Observation]], FitResult]
    corrections: tuple[Caveat, ...] = ()

    def with_readings(self, logger: Logger, **changes: Any) -> Trial:
        """Fitted again, with some fields of one observation replaced."""
        used = list(self.used)
        used[logger.number] = replace(used[logger.number], **changes)
        return replace(self, used=used, result=self.refit(used))

    def noting(self, code: str, sentence: str) -> Trial:
        """The same, with one more correction to report."""
        return replace(self, corrections=(*self.corrections, Caveat(code, sentence)))

    def seen_by(self, logger: Logger) -> tuple[Observation, Array]:
        """The readings that were fitted, and their residuals."""
        return self.result.observations[logger.number], self.result.residuals[logger.number]

    def misfit(self, logger: Logger) -> float:
        """The standard deviation of those residuals."""
        return float(np.std(self.result.residuals[logger.number]))
