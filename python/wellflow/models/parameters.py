"""How a model describes itself: each parameter is declared once, on its field.

Checks, fits, units, descriptions, tables and help all read these declarations.
"""

from __future__ import annotations

import dataclasses
import math
from collections.abc import Callable, Collection, Iterable, Mapping
from dataclasses import dataclass
from functools import cache, cached_property
from typing import Any, ClassVar, Literal, NamedTuple, Self, TypeAlias

from wellflow import _checks
from wellflow._notebook import Shown
from wellflow.errors import InputError

#: Powers of length and of time.
Dimension: TypeAlias = tuple[int, int]
NUMBER, LENGTH, TIME, VELOCITY = (0, 0), (1, 0), (0, 1), (1, -1)
Values: TypeAlias = Mapping[str, float]
_MOST_OF_ONE = 20
_UNLIMITED = (-math.inf, math.inf)


class Scales(NamedTuple):
    """The size of a test, which decides what it could detect."""

    first: float  #: the earliest time at which it reads, since a change of rate
    last: float  #: the latest, since the start
    distance: float  #: a typical well's
    rate: float  #: the largest, or what the well's drive amounts to
    drawdown: float  #: the largest
    offsets: tuple[_checks.Point, ...]  #: of the wells from the pumped well
    #: 1 if the readings halve when the transmissivity doubles, -1 if they double; else 0.
    slide: int = 1
    #: The factor by which a transmissivity may lie further, either way, from what these suggest.
    doubt: float = 1.0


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
    #: A fit estimates it by default; needs its value; or fixes it at its default unless freed.
    role: Literal["estimated", "measured", "optional"] = "estimated"
    sign: _checks.Sign = "positive"
    #: The values that it can have at all; by default, all of its sign. A model only warns of a
    #: value above the upper one.
    limits: tuple[float, float] = _UNLIMITED
    #: The values met in the field, in metres and days.
    plausible: tuple[float, float] = _UNLIMITED
    #: A value in the range in which a test is sensitive to it. Only a measured one may lack it.
    likely: Callable[[Trial], float] | None = None
    #: Drawdown halves when every parameter is multiplied by two to this power: 1 for a storage or
    #: a conductivity, -1 for a resistance, 0 for a time, a length or a ratio. The dimension does
    #: not tell: a resistance and a delay are both times.
    scaling: float = dataclasses.field(kw_only=True)
    #: Whether it shifts a trial curve on to the readings, as in type-curve matching.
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
    #: Whether a model may be without it.
    omissible: bool = False
    #: Whether a model may have several of it, in any order.
    several: bool = False
    #: Whether it moves the places or levels that are read, so that members must share it.
    geometric: bool = False

    def __post_init__(self) -> None:
        if self.likely is None and self.role != "measured":
            raise TypeError(f'{self.meaning}: give `likely` for a fit, or the role "measured"')
        if self.limits is _UNLIMITED and self.sign != "any":
            _checks.settle(self, limits=(0.0, math.inf))

    def allows(self, values: _checks.Array) -> _checks.Mask:
        """Which of some values it can have."""
        low, high = self.limits
        above = (
            values > low
            if low == -math.inf or (self.sign == "positive" and not low)
            else values >= low
        )
        return above & (values < high if high == math.inf else values <= high)

    def checked(self, name: str, value: object) -> float | tuple[float, ...]:
        """The value, or the values, if a model can take that."""
        if self.several and isinstance(value, Iterable) and getattr(value, "shape", None) != ():
            items = _checks.vector(name, value, self.sign, most=_MOST_OF_ONE).tolist()
            return tuple(items) if len(items) > 1 else items[0]
        return self.one(name, value)

    def member(self, index: int, count: int) -> Parameter:
        """One of several, which is sought in its own part of the likely range, from the top."""
        whole = self.likely
        if not (whole and self.several):
            return self

        def likely(trial: Trial) -> float:
            return whole(trial._replace(share=(count - 1 - index + trial.share) / count))

        return dataclasses.replace(self, likely=likely, role="estimated")

    def one(self, name: str, value: object) -> float:
        """The value, if it is one number that a model can take."""
        if not isinstance(value, float | int) and _checks.numbers(name, value).ndim:
            raise InputError(
                f"{name} must be one number; for many, give the model one and use "
                f'wf.Ensemble(model, {{"{self.name or name}": values}})'
            )
        number = _checks.number(name, value, self.sign)
        if number < self.limits[0]:
            raise InputError(f"{name} must be at least {self.limits[0]:g}; got {number:g}")
        return number


class Part(NamedTuple):
    """A field that holds a model, whose own parameters' names take a prefix."""

    prefix: str = ""
    numbered: bool = True  #: whether, in a list of parts, each one's index follows the prefix

    def each(self, value: object, scope: str) -> list[tuple[Any, str]]:
        """The field's models with their whole prefixes."""
        prefix = self._within(scope)
        if not isinstance(value, tuple):
            return [(value, prefix)]
        return [
            (part, f"{prefix}{i}." if self.numbered else prefix) for i, part in enumerate(value)
        ]

    def with_values(self, value: object, values: Mapping[str, Any], scope: str) -> object:
        """What the field holds, with other values for its parameters."""
        if isinstance(value, Described):
            return value.with_values(values, self._within(scope))
        if not (value and isinstance(value, tuple) and any(self.prefix in name for name in values)):
            return value
        return tuple(
            part.with_values(values, prefix) if isinstance(part, Described) else part
            for part, prefix in self.each(value, scope)
        )

    def _within(self, scope: str) -> str:
        """Only a path of names is handed down."""
        return scope[: scope.rfind(".") + 1] + self.prefix


class Option(NamedTuple):
    """A choice of form that is no number."""

    meaning: str
    choices: tuple[str, ...]  #: the default first
    usual: int | None = None  #: how many of them a fit of every model tries, if not all


class Derived(NamedTuple):
    """A product of powers of parameters, which is reported when they are all known."""

    dimension: Dimension
    powers: Values


class Solution(NamedTuple):
    """The name by which the literature knows a model or a part of one.

    Attributes:
        names: What it may be asked for by. The first is the one that is stored.
        authors: As it is cited, with the year.
        subject: What it is a solution for, in a few words.
        source: Where it was published.
        assumptions: What it takes for granted, for a report's reader.
        form: The choices of the family's options for which it holds.
        needs: The features that a test must have for it to apply.
        family: The aquifer that its name stands for, if a well or a drive declares it.
    """

    names: tuple[str, ...]
    authors: str
    subject: str
    source: str
    assumptions: str
    form: Mapping[str, tuple[str, ...]] = {}
    needs: tuple[str, ...] = ()
    family: str = "confined"

    @property
    def title(self) -> str:
        """The authors and the subject."""
        return f"{self.authors}, {self.subject}"


class Declared(NamedTuple):
    """One parameter of one model."""

    parameter: Parameter
    value: float
    scope: str  #: the prefix that its name has from the part that it is in


def declare(declaration: Parameter | Part) -> dict[str, Parameter | Part]:
    """The metadata of a field."""
    return {"declared": declaration}


def _declarations(model: Described) -> dict[str, Parameter | Part]:
    kind: type = type(model)
    return _declared_by(kind)


@cache
def _declared_by(kind: type) -> dict[str, Parameter | Part]:
    fields = dataclasses.fields(kind)
    return {field.name: field.metadata["declared"] for field in fields if field.metadata}


@cache
def _cached_by(kind: type) -> list[str]:
    return [name for name in dir(kind) if isinstance(getattr(kind, name, None), cached_property)]


@cache
def usual_ranges(kind: type) -> list[tuple[str, float, float, bool]]:
    """Each field's open range of values that need no further check, and whether it may be left
    out. A part has an empty one.
    """
    return [
        (name, each.limits[0], min(each.limits[1], 1e300), each.omissible)
        if isinstance(each, Parameter)
        else (name, 0, 0, False)
        for name, each in _declared_by(kind).items()
    ]


class Described(Shown):
    """A frozen dataclass whose parameters, nested ones included, are read and replaced by name.

    A field that holds no number is no parameter. One that holds a tuple is several, named by index.
    """

    derived: ClassVar[Mapping[str, Derived]] = {}
    #: The names by which the literature knows it.
    published: ClassVar[tuple[Solution, ...]] = ()
    #: The methods that still work when parameters are arrays; see ``forward/members.py``.
    vectorised: ClassVar[Collection[str]] = ()
    #: Whether pumping alone drives its drawdown, which then obeys each parameter's ``scaling``.
    homogeneous: ClassVar[bool] = False
    #: Whether its drawdown is one sum over line sources, which the core can differentiate.
    superposed: ClassVar[bool] = False
    #: The geometric parameters in which an ensemble's members can often differ all the same.
    movable: ClassVar[Collection[Parameter]] = ()

    def __post_init__(self) -> None:
        for name, declared in _declarations(self).items():
            value = getattr(self, name)
            if isinstance(declared, Parameter) and not (value is None and declared.omissible):
                object.__setattr__(self, name, declared.checked(name, value))
        self._check()

    def _check(self) -> None:
        """Check and settle whatever is more than one declared number. Those may be arrays."""

    def parameters(self, scope: str = "") -> dict[str, Declared]:
        """Every parameter, with its declaration and value, by its name in a fit or an ensemble.

        Args:
            scope: A prefix for the names.
        """
        found: dict[str, Declared] = {}
        for name, declared in _declarations(self).items():
            value = getattr(self, name)
            if isinstance(declared, Part):
                for part, prefix in declared.each(value, scope):
                    found |= part.parameters(prefix) if isinstance(part, Described) else {}
                continue
            full = scope + (declared.name or name)
            if isinstance(value, tuple):
                for index, item in enumerate(value):
                    member = declared.member(index, len(value))
                    found[f"{full}.{index}"] = Declared(member, item, scope)
            elif isinstance(value, float | int):
                found[full] = Declared(declared, value, scope)
        return found

    def with_values(self, values: Mapping[str, Any], scope: str = "") -> Self:
        """A copy with other values, which must each be within their limits. It warns of nothing.

        Args:
            values: By the names that ``parameters`` gives.
            scope: The prefix that those names have.
        """
        kind: type = type(self)
        copy = object.__new__(type(self))
        state = vars(copy)
        state.update(vars(self))
        for name in _cached_by(kind):
            state.pop(name, None)
        for name, declared in _declared_by(kind).items():
            if (old := getattr(self, name)) is None:
                continue
            if isinstance(declared, Part):
                state[name] = declared.with_values(old, values, scope)
                continue
            full = scope + (declared.name or name)
            if isinstance(old, tuple):
                state[name] = tuple(values.get(f"{full}.{i}", x) for i, x in enumerate(old))
            else:
                state[name] = values.get(full, old)
        copy._check()
        return copy


def attribute_paths(model: Described, path: str = "", scope: str = "") -> dict[str, str]:
    """From paths of attributes and indices, as "boundaries.0.conductance", to parameters' names."""
    found = {}
    for name, declared in _declarations(model).items():
        value = getattr(model, name)
        if isinstance(declared, Parameter):
            found[path + name] = scope + (declared.name or name)
            continue
        for index, (part, prefix) in enumerate(declared.each(value, scope)):
            step = f"{name}.{index}." if isinstance(value, tuple) else f"{name}."
            if isinstance(part, Described):
                found |= attribute_paths(part, path + step, prefix)
    return found
