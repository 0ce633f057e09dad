"""Checks what a fit is asked to do, and settles which parameters are fixed and which are free."""

from __future__ import annotations

import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import TypeAlias

from wellflow import _checks
from wellflow._wording import did_you_mean
from wellflow.errors import InputError
from wellflow.models.catalogue import PARAMETERS, declared
from wellflow.models.parameters import Parameter, Values
from wellflow.models.wells.pumping_site import PumpingSite
from wellflow.pumptest.observation import interval

Bounds: TypeAlias = Mapping[str, tuple[float | None, float | None]]


@dataclass(frozen=True)
class Choices:
    """What the user has said about parameters, whichever model they turn out to belong to."""

    geometry: dict[str, float]
    fixed: dict[str, float]
    bounds: Bounds
    initial: dict[str, float]
    free: tuple[str, ...] | None

    @classmethod
    def checked(
        cls,
        geometry: Mapping[str, object],
        fixed: object,
        bounds: object,
        initial: object,
        free: object,
    ) -> Choices:
        """The arguments of ``fit``, or an error that names the wrong one."""
        given = {name: value for name, value in geometry.items() if value is not None}
        names = free if isinstance(free, Iterable) and not isinstance(free, str) else [free]
        choices = cls(
            {name: _value(name, name, value) for name, value in given.items()},
            {name: _value(f"fixed {name}", name, x) for name, x in _named("fixed", fixed)},
            {name: _bounds(name, ends) for name, ends in _named("bounds", bounds)},
            {name: _value(f"initial {name}", name, x) for name, x in _named("initial", initial)},
            None if free is None else tuple(_known("free", name) for name in names),
        )
        for name, value in choices.fixed.items():
            if name in choices.asked_for:
                raise InputError(f"{name} is fixed, so it cannot also be free, bounded or guessed")
            if choices.geometry.get(name, value) != value:
                raise InputError(f"{name} is given twice, with different values; give it once")
        return choices

    @property
    def known(self) -> dict[str, float]:
        """The values that are stated, and not guessed."""
        return self.geometry | self.fixed

    @property
    def asked_for(self) -> set[str]:
        """The parameters that the user evidently wants estimated."""
        return {*self.bounds, *self.initial, *(self.free or ())}

    def refuse_unknown_names(self, sites: Iterable[PumpingSite], cures: Mapping[str, str]) -> None:
        """Refuse a choice about a parameter that none of the models has, or could report on."""
        names = list(dict.fromkeys(name for site in sites for name in site.parameters()))
        free = {*(self.free or ())} - {*map(_group, names)}
        chosen = {*self.fixed, *self.bounds, *self.initial, *free}
        for name in sorted(chosen - set(names) - {"thickness"}):
            cure = cures.get(name, f"it has {', '.join(names)}")
            raise InputError(f"the model has no {name}; {cure}")

    def divide(
        self, site: PumpingSite, start: Values
    ) -> tuple[dict[str, float], list[str], dict[str, float]]:
        """The fixed values, the free names and their first guesses; ``start`` is an instance's."""
        own = site.parameters()
        roles = {name: it.parameter.role for name, it in own.items()}
        known = {name: own[name].value for name in own if roles[name] == "optional"}
        known |= dict(start) | self.geometry | self.initial | self.fixed
        for name in own:
            if roles[name] == "measured" and name not in known:
                raise InputError(
                    f"this model needs {name}: {own[name].parameter.meaning}", option=name
                )
        sought = {name for name in own if roles[name] == "estimated"}
        sought -= {*start} if self.free is not None else set()
        sought |= {name for name in own if self.asked_for & {name, _group(name)}}
        free = [name for name in own if name in sought and name not in self.fixed]
        given = {*start, *self.initial}
        guesses = {
            name: known[name]
            for name in free
            if known.get(name) or (name in given and own[name].parameter.linear)
        }
        return {name: known[name] for name in own if name not in free}, free, guesses


def _group(name: str) -> str:
    """The name of all the several of which this is one."""
    return re.sub(r"\.\d+$", "", name)


def _known(argument: str, name: object) -> str:
    if isinstance(name, str) and declared(name):
        return name
    choices = f"choose from {', '.join(PARAMETERS)}"
    cure = did_you_mean(str(name).lower(), PARAMETERS, choices, 0.6)
    raise InputError(f"{argument} names {name!r:.60}, which is not a parameter; {cure}")


def _parameter(name: str) -> Parameter:
    parameter = declared(name)
    assert parameter
    return parameter


def _named(argument: str, mapping: object) -> list[tuple[str, object]]:
    if mapping is not None and not isinstance(mapping, Mapping):
        raise InputError(f"{argument} must be a dict keyed by parameter; got {mapping!r:.60}")
    return [(_known(argument, name), value) for name, value in (mapping or {}).items()]


def _value(argument: str, name: str, value: object) -> float:
    parameter = _parameter(name)
    may_be_zero = parameter.linear or (
        parameter.role == "optional" and parameter.sign != "positive"
    )
    number = _checks.number(argument, value, "any" if may_be_zero else "positive")
    low, high = parameter.limits
    if not low <= number <= high:
        raise InputError(f"{argument} must be from {low:g} to {high:g}; got {number:g}")
    return number


def _bounds(name: str, ends: object) -> tuple[float | None, float | None]:
    """The user's bounds, less any that say no more than physics does."""
    low, high = interval(f"the bounds of {name}", ends)
    least, most = _parameter(name).limits
    if (low is not None and low >= most) or (high is not None and high <= least):
        raise InputError(f"the bounds of {name} must overlap its range, {least:g} to {most:g}")
    return (
        None if low is None or low <= least else low,
        None if high is None or high >= most else high,
    )
