"""One raw series from a field file, before any notion of a pump's start."""

from __future__ import annotations

import datetime
from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any, Literal, TypeAlias, TypeVar

import numpy as np
from numpy.typing import NDArray

from wellflow._checks import Array
from wellflow.errors import Caveat, InputError
from wellflow.models.results import Frozen
from wellflow.records.tables.cells import option
from wellflow.records.tables.headings import COLON_UNITS, is_time_unit
from wellflow.records.tables.times import ClockKind
from wellflow.records.tables.units import unit_size

if TYPE_CHECKING:
    import pandas as pd

Quantity: TypeAlias = Literal["level", "barometer", "rate"]
Said = TypeVar("Said", bound=str)
EPOCH = datetime.datetime(1970, 1, 1)
_BY_ROW = ("seconds", "values", "lines", "offsets", "barometer", "weight")


@dataclass(frozen=True, eq=False)
class Record(Frozen):
    """A file's readings in the order they were written, oldest first, without its gaps.

    Attributes:
        source, format: The file's name, and the name of its format.
        seconds: Each reading's time. Stamps may run backwards where the clocks did.
        clock: What ``seconds`` count from: 1970 on the file's own clock ("dated"), the first
            midnight ("time-of-day"), or the file's own zero ("elapsed").
        values: A level or a pressure in metres of water, or a rate in m3/s.
        quantity: Whether they are a "level", a "barometer" or a "rate".
        lines: The line that each reading came from.
        column, unit: The heading of the values, and the unit in which they were written.
        time_unit: The unit of the file's elapsed times, if they were read.
        measure: What a level is, if that is known: "head", "depth", "drawdown", "head-change",
            "recovery" or "residual-drawdown".
        role: What the heading suggests, which guides a guess if ``measure`` is not known.
        counts_from: Whether the times' heading says that they run from the "start" or the "stop".
        absolute: Whether the level includes the air's pressure, if that is known.
        offsets: What to take from ``seconds`` to put them on a clock that never changes.
        zoned: Whether that clock is UTC.
        time_zone: The zone in which to read a start that states none.
        zero: For elapsed times with stamps beside them, the ``seconds`` of their zero.
        date_orders: Each order in which the dates can be read, and what it adds to ``seconds``.
            There are several if the order changes the day but no interval.
        barometer: The file's own barometer, in metres of water, with NaN where it was not read.
        weight: Each reading's weight in a fit, if a column of weights was asked for.
        notes, warnings: What was assumed, and doubts that could change a result.
    """

    source: str
    seconds: Array
    clock: ClockKind
    values: Array
    lines: NDArray[np.int32]
    format: str = "table"
    quantity: Quantity = "level"
    column: str = ""
    unit: str = "m"
    time_unit: str | None = None
    measure: str | None = None
    role: str = ""
    counts_from: str | None = None
    absolute: bool | None = None
    offsets: Array | None = None
    zoned: bool = False
    time_zone: str | None = None
    zero: float | None = None
    date_orders: tuple[tuple[str, float], ...] = ()
    barometer: Array | None = None
    weight: Array | None = None
    notes: tuple[str, ...] = ()
    warnings: tuple[Caveat, ...] = ()

    @property
    def instants(self) -> Array:
        """The times on a clock that never changes, which is UTC if the record is ``zoned``."""
        return self.seconds if self.offsets is None else self.seconds - self.offsets

    def where(self, rows: NDArray[np.bool_] | NDArray[np.intp] | slice) -> Record:
        """The record of some of the readings.

        Args:
            rows: A mask, indices or a slice.
        """
        return replace(self, **{name: array[rows] for name, array in self._by_row().items()})

    def stamp(self, instant: float) -> str:
        """A time as the file's clock would show it.

        Args:
            instant: One of ``instants``, or a time between them.
        """
        if self.clock == "elapsed":
            unit = self.time_unit or "s"
            unit = unit if is_time_unit(unit) and unit not in COLON_UNITS else "s"
            return f"{instant / unit_size(unit, 'time_unit'):.10g} {unit}"
        if self.offsets is not None:
            instant += self.offsets[np.argmin(np.abs(self.instants - instant))]
        moment = EPOCH + datetime.timedelta(seconds=round(float(instant), 3))
        text = moment.isoformat(" ", "milliseconds").removesuffix(".000")
        return text if self.clock == "dated" else text[11:]

    def to_frame(self) -> pd.DataFrame:
        """The readings as a table."""
        import pandas as pd

        return pd.DataFrame(self._by_row())

    def _by_row(self) -> dict[str, Any]:
        return {name: array for name in _BY_ROW if (array := getattr(self, name)) is not None}


def noted(record: Record, *notes: str) -> Record:
    return replace(record, notes=(*record.notes, *notes))


def warned(record: Record, *warnings: Caveat) -> Record:
    return replace(record, warnings=(*record.warnings, *warnings))


def without(said: Iterable[Said], *codes: str) -> tuple[Said, ...]:
    """Notes or warnings, without those that have these codes."""
    return tuple(each for each in said if getattr(each, "code", "") not in codes)


def in_order(record: Record) -> Record:
    """The record, if its times never run backwards."""
    t = record.instants
    if not np.any(back := np.diff(t) < 0):
        return record
    row = int(np.argmax(back))
    before, after = (record.stamp(it).removesuffix(f" {record.time_unit}") for it in t[row:][:2])
    raise InputError(
        f"{record.source}, line {record.lines[row + 1]}: the time {after!r} is earlier than "
        f"the {before!r} before it; correct it or sort the rows. Times must run on through "
        f"recovery; if the clocks changed, give {option('time_zone')}",
        option="time_zone",
    )
