"""The quantities of a description, read into the test's units."""

import datetime
import re

from wellflow import _checks
from wellflow._units import LENGTH, NUMBER, RATE, TIME, Dimension, Units, tidy
from wellflow.errors import InputError
from wellflow.models.levels import Span
from wellflow.models.parameters import Parameter
from wellflow.pumptest.description.sections import Reader, pair, text
from wellflow.records.zones import find_zone

#: A start that is to be found in the readings.
AUTO = "auto"


def moment(value: object, name: str) -> str:
    """A start: a stamp or a time, which the file's reader will make sense of, or ``AUTO``."""
    if isinstance(value, datetime.date | datetime.time):
        return str(value)
    return AUTO if tidy(text(value, name)).lower() == AUTO else str(value)


def share(value: object, name: str) -> float:
    """A part of a whole."""
    written = tidy(str(value))
    part = Units().read(written.removesuffix("%"), NUMBER, name) / (100 if "%" in written else 1)
    if not 0 <= part <= 1:
        raise InputError(f'{name} must be from 0 to 1, as 0.4 or "40 %"; got {value!r:.60}')
    return part


class Quantities:
    """Readers of quantities, which convert them to the test's units."""

    def __init__(self, units: Units, start: str | None, zone: str | None = None) -> None:
        self.units, self._start, self._zone = units, start, zone
        self.length, self.rate = self.of(LENGTH, "positive"), self.of(RATE)
        self.coordinate, self.level = self.of(LENGTH), self.of(LENGTH, "non-negative")
        self.point = pair(self.coordinate, self.coordinate, '["x m", "y m"]')

    def of(self, dimension: Dimension, sign: _checks.Sign = "any") -> Reader[float]:
        return lambda value, name: _checks.number(
            name, self.units.read(value, dimension, name), sign
        )

    def parameter(self, declared: Parameter) -> Reader[float]:
        """A value that a model's parameter can have."""

        def read(value: object, name: str) -> float:
            number = declared.one(name, self.of(declared.dimension)(value, name))
            if number > declared.limits[1]:
                raise InputError(f"{name} must be at most {declared.limits[1]:g}; got {number:g}")
            return number

        return read

    def screen(self, value: object, name: str) -> Span:
        """The depths of a screen's top and bottom, as a list or as "3 m:5 m"."""
        ends = re.split(":| to ", value) if isinstance(value, str) else value
        ends = ends if isinstance(ends, list) and len(ends) == 2 else value
        shape = '"3 m:5 m"' if name.startswith("--") else '["3 m", "5 m"]'
        top, bottom = pair(self.level, self.level, f"its top and bottom, {shape}")(ends, name)
        if top >= bottom:
            raise InputError(
                f"{name} must go down: give two depths below the aquifer's top or its water "
                f"table, the lesser first; got {value!r:.60}"
            )
        return top, bottom

    def time(self, value: object, name: str) -> float:
        """A time since the start, or a stamp if the start is one too."""
        if ":" not in str(value):
            return self.units.read(value, TIME, name)
        try:
            later, start = (self._stamp(str(x), name) for x in (value, self._start))
            return self.units.convert((later - start).total_seconds(), 1.0, TIME)
        except InputError:
            raise
        except (ValueError, TypeError, OverflowError):
            raise InputError(
                f'{name}: give a time since the start, such as "90 min"; or write both this '
                "and the start as 2024-03-25 14:05:00, both with a time zone or both without"
            ) from None

    def _stamp(self, written: str, name: str) -> datetime.datetime:
        stamp = datetime.datetime.fromisoformat(tidy(written))
        if stamp.tzinfo is None and self._zone is not None:
            stamp = stamp.replace(tzinfo=find_zone(self._zone))
            if stamp.utcoffset() != stamp.replace(fold=1).utcoffset():
                raise InputError(
                    f"{name}: the clocks changed about {written}; "
                    "give it with its offset, as 2024-10-27 02:30+01:00"
                )
        # Two times in one zone would be subtracted by the wall's clock.
        return stamp if stamp.tzinfo is None else stamp.astimezone(datetime.UTC)

    def limits(self, dimension: Dimension) -> Reader[tuple[float | None, ...]]:
        def read(value: object, name: str) -> tuple[float | None, ...]:
            if not isinstance(value, dict) or not value or value.keys() - {"min", "max"}:
                raise InputError(f"{name} needs a min, a max or both; got {value!r:.60}")
            ends = ("min", "max")
            return tuple(self.of(dimension)(value[e], name) if e in value else None for e in ends)

        return read
