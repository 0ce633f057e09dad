"""How a model describes itself: each parameter is declared once, on its field.

Checks, fits, units, descriptions, tables and help all read these declarations.
"""

from __future__ import annotations

import dataclasses
import math
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from functools import cache
from typing import ClassVar, Literal, NamedTuple, Self, TypeAlias

from wellflow import _checks
from wellflow.errors import InputError

#: Powers of length and of time.
Dimension: TypeAlias = tuple[int, int]
NUMBER, LENGTH, TIME, VELOCITY = (0, 0), (1, 0), (0, 1), (1, -1)
Values: TypeAlias = Mapping[str, float]


class Scales(NamedTuple):
    """The size of a test, which decides what it could feel."""

    first: float  #: the earliest time at which it reads, since a change of rate
    last: float  #: the latest, since the start
    distance: float  #: a typical well's
    rate: float  #: the largest
    drawdown: float  #: the largest
    offsets: tuple[_checks.Point, ...]  #: of the wells from the pumped well


class Trial(NamedTuple):
    """What a trial value is drawn from."""

    share: float  #: of the way through the likely range, from 0 to 1
    test: Scales
    #: Another parameter's trial value: the same part's if it has one of that name.
    value_of: Callable[[str], float]

    def between(self, low: float, high: float) -> float:
        """That share of the way, in the logarithm."""
        return low * (high / low) ** self.share


@dataclass(frozen=True)
class Parameter:
    """What is true of a parameter at any site. It stands as a field's ``metadata["declared"]``."""

    dimension: Dimension
    meaning: str
    #: A fit estimates it unasked; needs its value; or holds it at its default unless it is freed.
    role: Literal["estimated", "measured", "optional"] = "estimated"
    sign: _checks.Sign = "positive"
    #: The values that it can have at all. A model only warns of a value above the upper one.
    limits: tuple[float, float] = (0.0, math.inf)
    #: The values met in the field, in metres and days.
    plausible: tuple[float, float] = (-math.inf, math.inf)
    #: A value in the range in which a test could feel it.
    likely: Callable[[Trial], float] | None = None
    #: Drawdown halves when every parameter is multiplied by two to this power.
    scaling: float = 0.0
    #: Whether a trial curve is slid on to the readings by it.
    slides: bool = False
    #: Whether zero is one of its values, so that it cannot be searched by its logarithm.
    linear: bool = False
    #: For a linear one, a change that is of order one at any site, if there is such a thing.
    step: float | None = None
    #: The least value to search, if that is not just far below the likely ones.
    floor: float | None = None
    #: For an angle, the size of a full turn.
    turn: float | None = None
    #: Whether the misfit has minima all along its range, so that each stretch needs a search.
    rugged: bool = False
    #: Another parameter that it is always greater than, and what it means if it is not.
    exceeds: tuple[str, str] | None = None
    #: What readings would determine it.
    needs: str = ""
    #: What else makes an estimate of it implausible.
    spoiled_by: str = ""
    #: Its name in a fit, and in a sentence, if those are not the field's.
    name: str = ""
    words: str = ""

    def checked(self, name: str, value: object) -> float:
        """The value, if a model can take it."""
        number = _checks.number(name, value, self.sign)
        if number < self.limits[0]:
            raise InputError(f"{name} must be at least {self.limits[0]:g}; got {number:g}")
        return number


class Part(NamedTuple):
    """A field that holds a model, whose own parameters' names take a prefix."""

    prefix: str = ""


class Option(NamedTuple):
    """A choice of form that is no number."""

    meaning: str
    choices: tuple[str, ...]  #: the default first


class Derived(NamedTuple):
    """A product of powers of parameters, which is reported when they are all known."""

    dimension: Dimension
    powers: Values


class Declared(NamedTuple):
    """One parameter of one model."""

    parameter: Parameter
    value: float
    scope: str  #: the prefix that its name has from the part that it is in
    own_name: str  #: its field's


def declare(declaration: Parameter | Part) -> dict[str, Parameter | Part]:
    """The metadata of a field."""
    return {"declared": declaration}


def declarations(model: Described) -> dict[str, Parameter | Part]:
    """What a model's class declares, by field."""
    kind: type = type(model)
    return _declared_by(kind)


@cache
def _declared_by(kind: type) -> dict[str, Parameter | Part]:
    fields = dataclasses.fields(kind)
    return {field.name: field.metadata["declared"] for field in fields if field.metadata}


class Described:
    """A frozen dataclass whose parameters, nested ones included, are read and replaced by name."""

    _derived: ClassVar[Mapping[str, Derived]] = {}

    def __post_init__(self) -> None:
        for name, declared in declarations(self).items():
            if isinstance(declared, Parameter):
                object.__setattr__(self, name, declared.checked(name, getattr(self, name)))
        self._check()

    def _check(self) -> None:
        """Check and settle whatever is more than one declared number."""

    def _parts(self) -> Iterator[Described]:
        """This model, and every one within it."""
        yield self
        for name, declared in declarations(self).items():
            if isinstance(declared, Part) and isinstance(part := getattr(self, name), Described):
                yield from part._parts()

    def _parameters(self, scope: str = "") -> dict[str, Declared]:
        """Every parameter, by its name in a fit."""
        found = {}
        for name, declared in declarations(self).items():
            value = getattr(self, name)
            if isinstance(declared, Parameter):
                found[scope + (declared.name or name)] = Declared(declared, value, scope, name)
            elif isinstance(value, Described):
                found |= value._parameters(declared.prefix)
        return found

    def _with(self, values: Values, scope: str = "") -> Self:
        """A copy with other values, which must each be within their limits. It warns of nothing."""
        copy = object.__new__(type(self))
        state = vars(copy)
        state.update(vars(self))
        for name, declared in declarations(self).items():
            if isinstance(declared, Parameter):
                if (value := values.get(scope + (declared.name or name))) is not None:
                    state[name] = value
            elif isinstance(part := getattr(self, name), Described):
                state[name] = part._with(values, declared.prefix)
        copy._check()
        return copy
