"""The keys that give a well's rates, and times that may be written as time stamps."""

import datetime
from typing import Annotated, NamedTuple

from pydantic import Field

from wellflow._units import TIME, Units, tidy
from wellflow.descriptions.document import Document
from wellflow.descriptions.table import Reader, Table
from wellflow.descriptions.values import Rate, Several, pair, quantity
from wellflow.errors import InputError
from wellflow.models.schedule import Schedule
from wellflow.records.zones import find_zone


def _time(value: object, document: Document) -> object:
    return str(value) if ":" in str(value) else quantity(TIME).read(value, document)


#: A time since the start, or a time stamp, which a ``Clock`` turns into one.
Time = Annotated[float | str, Reader(_time)]


class Clock(NamedTuple):
    """The start of a test, if it is a time stamp, and the zone of stamps that state none."""

    units: Units
    start: str | None = None
    zone: str | None = None

    def elapsed(self, time: float | str, name: str) -> float:
        """The time since the start. ``name`` is what an error calls it."""
        if not isinstance(time, str):
            return time
        try:
            later, start = (self._instant(str(each), name) for each in (time, self.start))
            return self.units.convert((later - start).total_seconds(), 1.0, TIME)
        except InputError:
            raise
        except (ValueError, TypeError, OverflowError):
            raise InputError(
                f'{name}: give a time since the start, such as "90 min"; or write both this '
                "and the start as 2024-03-25 14:05:00, both with a time zone or both without"
            ) from None

    def at(self, table: Table, key: str) -> float | None:
        """The time since the start that one of a table's keys gives, if it is there."""
        time = getattr(table, key)
        return None if time is None else self.elapsed(time, table.name_of(key.rstrip("_")))

    def _instant(self, written: str, name: str) -> datetime.datetime:
        stamp = datetime.datetime.fromisoformat(tidy(written))
        if stamp.tzinfo is None and self.zone is not None:
            stamp = stamp.replace(tzinfo=find_zone(self.zone))
            if stamp.utcoffset() != stamp.replace(fold=1).utcoffset():
                raise InputError(
                    f"{name}: the clocks changed about {written}; "
                    "give it with its offset, as 2024-10-27 02:30+01:00"
                )
        # Two times in one zone would be subtracted without regard to daylight saving.
        return stamp if stamp.tzinfo is None else stamp.astimezone(datetime.UTC)


class Rates(Table):
    """A table with a ``rate``, its later ``changes`` and a ``stop``."""

    rate: Rate = Field(examples=['"788 m3/d"'])
    changes: Several[Annotated[tuple[Time, Rate], pair('[["60 min", "12 L/s"], ...]')]] = []
    stop: Time | None = None

    def schedule(self, clock: Clock, first: float = 0.0) -> Schedule:
        """The rates, from the time ``first``."""
        steps = [(first, self.rate)]
        steps += [(clock.elapsed(t, self.name_of("changes")), rate) for t, rate in self.changes]
        if (stop := clock.at(self, "stop")) is not None:
            steps.append((stop, 0.0))
        order = "must have each change after the start and the one before, then the stop"
        return stepwise(steps, f"{self.name_of('')} {order}")


def stepwise(steps: list[tuple[float, float]], out_of_order: str) -> Schedule:
    """Pairs of a time and a value as a schedule, or else an error with that message."""
    times = [time for time, _ in steps]
    if times != sorted(set(times)):
        raise InputError(out_of_order)
    return Schedule(times, [value for _, value in steps])
