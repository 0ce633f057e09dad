"""Checks what a fit is asked to do, and settles which parameters are held and which are free."""

from __future__ import annotations

import difflib
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from wellflow import _checks
from wellflow.errors import InputError
from wellflow.models.schedule import Schedule, as_schedule
from wellflow.pumptest.averaging import since_switch
from wellflow.pumptest.forward import Setup
from wellflow.pumptest.observation import Observation, interval
from wellflow.pumptest.parameters import KINDS, UNNAMED, UnitNames

#: What is measured, not estimated, and what each is.
_GEOMETRY = {
    "thickness": "the saturated thickness",
    "aquitard_thickness": "the thickness of the aquitard",
    "well_radius": "the radius of the pumped well",
}
#: What is zero unless it is given or freed.
ZERO_BY_DEFAULT = ("casing_radius", "skin", "loss")


@dataclass(frozen=True)
class Choices:
    """What the user has said about parameters, whichever model they turn out to belong to."""

    geometry: dict[str, float]
    fixed: dict[str, float]
    bounds: dict[str, tuple[float | None, float | None]]
    initial: dict[str, float]
    free: tuple[str, ...] | None

    @classmethod
    def checked(
        cls, geometry: Mapping[str, Any], fixed: Any, bounds: Any, initial: Any, free: Any
    ) -> Choices:
        """The arguments of ``fit``, or an error that names the wrong one."""
        given = {name: value for name, value in geometry.items() if value is not None}
        if free is not None:
            free = [free] if isinstance(free, str) or not np.iterable(free) else free
            free = tuple(_known("free", name) for name in free)
        choices = cls(
            {name: _value(name, name, value) for name, value in given.items()},
            {name: _value(f"fixed {name}", name, x) for name, x in _named("fixed", fixed)},
            {name: _bounds(name, ends) for name, ends in _named("bounds", bounds)},
            {name: _value(f"initial {name}", name, x) for name, x in _named("initial", initial)},
            free,
        )
        for name, value in choices.fixed.items():
            if name in choices.asked_for:
                raise InputError(f"{name} is fixed, so it cannot also be free, bounded or guessed")
            if choices.geometry.get(name, value) != value:
                raise InputError(f"{name} is given twice, with different values; give it once")
        return choices

    @property
    def asked_for(self) -> set[str]:
        """The parameters that the user evidently wants estimated."""
        return {*self.bounds, *self.initial, *(self.free or ())}

    def refuse_strangers(self, setups: Iterable[Setup]) -> None:
        """Refuse a choice about a parameter that none of the models has."""
        names = list(dict.fromkeys(name for setup in setups for name in setup.names))
        for name in sorted({*self.fixed, *self.asked_for} - set(names) - {"thickness"}):
            cure = (
                "give well_radius too" if name in ZERO_BY_DEFAULT else f"it has {', '.join(names)}"
            )
            raise InputError(f"the model has no {name}; {cure}")

    def divide(
        self, setup: Setup, start: Mapping[str, float]
    ) -> tuple[dict[str, float], list[str], dict[str, float]]:
        """The held values, the free names and their first guesses; ``start`` is an instance's."""
        known = dict.fromkeys(ZERO_BY_DEFAULT, 0.0) | dict(start) | self.geometry
        known |= self.initial | self.fixed
        for name in setup.names:
            if name in _GEOMETRY and name not in known:
                raise InputError(f"this model needs {name}: {_GEOMETRY[name]}")
        usually_held = (*_GEOMETRY, *ZERO_BY_DEFAULT)
        if start and self.free is not None:
            usually_held = (*usually_held, *start)
        free = [
            name
            for name in setup.names
            if name in self.asked_for or (name not in usually_held and name not in self.fixed)
        ]
        if not free:
            raise InputError("every parameter is fixed; leave at least one to be estimated")
        held = {name: known[name] for name in setup.names if name not in free}
        guessed = [name for name in free if known.get(name) or name in (*start, *self.initial)]
        return held, free, {name: known[name] for name in guessed if known[name] or _signed(name)}


def _signed(name: str) -> bool:
    return KINDS[name].linear


def _known(argument: str, name: Any) -> str:
    if isinstance(name, str) and name in KINDS:
        return name
    close = difflib.get_close_matches(str(name).lower(), KINDS, 1)
    cure = f"did you mean {close[0]}?" if close else f"choose from {', '.join(KINDS)}"
    raise InputError(f"{argument} names {name!r:.60}, which is not a parameter; {cure}")


def _named(argument: str, mapping: Any) -> list[tuple[str, Any]]:
    if mapping is not None and not isinstance(mapping, Mapping):
        raise InputError(f"{argument} must be a dict keyed by parameter; got {mapping!r:.60}")
    return [(_known(argument, name), value) for name, value in (mapping or {}).items()]


def _value(argument: str, name: str, value: Any) -> float:
    may_be_zero = _signed(name) or name in ZERO_BY_DEFAULT
    number = _checks.number(argument, value, "any" if may_be_zero else "positive")
    low, high = KINDS[name].limits
    if not low <= number <= high:
        raise InputError(f"{argument} must be from {low:g} to {high:g}; got {number:g}")
    return number


def _bounds(name: str, ends: Any) -> tuple[float | None, float | None]:
    """The user's bounds, less any that say no more than physics does."""
    low, high = interval(f"the bounds of {name}", ends)
    least, most = KINDS[name].limits
    if (low is not None and low >= most) or (high is not None and high <= least):
        raise InputError(f"the bounds of {name} must overlap its range, {least:g} to {most:g}")
    return (
        None if low is None or low <= least else low,
        None if high is None or high >= most else high,
    )


def pumping(rate: float | Schedule) -> tuple[Schedule, float]:
    """The schedule, and the time at which the pump first runs."""
    schedule = as_schedule(rate)
    if not schedule.rates.any():
        raise InputError("rate is zero throughout; give the rate at which the well was pumped")
    return schedule, float(schedule.times[np.flatnonzero(schedule.rates)[0]])


def first_step(schedule: Schedule, start: float) -> tuple[float, float]:
    """The first rate, and the time until which it holds."""
    rate = float(schedule.rates[schedule.times == start][0])
    changes = schedule.times[(schedule.times > start) & (schedule.rates != rate)]
    return rate, float(np.min(changes, initial=np.inf))


def refuse_wrong_sign(wells: Sequence[Observation], rate: Schedule) -> None:
    """Refuse readings that on the whole go the opposite way to the pumping."""
    pumped_by_step = np.append(0.0, np.cumsum(rate.rates[:-1] * np.diff(rate.times)))
    agreement = 0.0
    for well in wells:
        step, _ = since_switch(well.t, rate)
        now = rate.rates[step]
        agreement += float(well.drawdown @ np.sign(np.where(now, now, pumped_by_step[step])))
    if not any(well.drawdown.any() for well in wells):
        raise InputError("every drawdown is zero, so there is nothing to fit")
    if agreement <= 0:
        raise InputError(
            "the readings go the opposite way to the pumping: drawdown is positive down and the "
            "rate positive for pumping, so change the sign of head changes or of an injection rate"
        )


def point(name: str, value: Any) -> tuple[float, float]:
    """Two coordinates."""
    pair = _checks.vector(name, value).tolist()
    if len(pair) != 2:
        raise InputError(f"{name} must be a pair of coordinates, (x, y); got {value!r:.60}")
    return pair[0], pair[1]


def several(name: str, value: Any, kind: type, described: str) -> tuple[Any, ...]:
    """Any number of things of one kind; a single one needs no list."""
    items = () if value is None else tuple(value) if np.iterable(value) else (value,)
    if not all(isinstance(item, kind) for item in items):
        raise InputError(f"{name} must be a list of {described}; got {value!r:.60}")
    return items


def labels(units: Any, notes: Collection[str]) -> tuple[UnitNames, tuple[str, ...]]:
    """The names of the units, which may come as a pair, and the notes."""
    if isinstance(units, tuple | list) and len(units) == 2:
        units = UnitNames(*units)
    if units is None:
        units = UNNAMED
    if not isinstance(units, UnitNames) or not isinstance(units.length + units.time, str):
        raise InputError(f"units must name a length and a time, as ('m', 'd'); got {units!r:.60}")
    return units, (notes,) if isinstance(notes, str) else tuple(map(str, notes))
