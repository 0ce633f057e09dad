"""Argument checks. Each returns the value in the form the core wants, or names the argument."""

import math
import operator
from collections.abc import Collection, Iterable, Mapping
from typing import Literal, TypeAlias, TypeVar

import numpy as np

from wellflow._arrays import MAX_VALUES as MAX_VALUES
from wellflow._arrays import Array as Array
from wellflow._arrays import Indices as Indices
from wellflow._arrays import Mask as Mask
from wellflow._arrays import aligned as aligned
from wellflow._arrays import numbers as numbers
from wellflow.errors import Caveat, InputError, warn

Sign: TypeAlias = Literal["any", "positive", "non-negative"]
Point: TypeAlias = tuple[float, float]
_Member = TypeVar("_Member")


def array(
    name: str, value: object, sign: Sign = "any", *, infinite: bool = False, most: int = MAX_VALUES
) -> Array:
    """Real numbers as a float64 array, copied only if they must be converted.

    Pass arguments that pair up with one another through ``aligned`` first.
    """
    if isinstance(value, float) and (0 < value < math.inf or (value == 0 and sign != "positive")):
        return np.array(value)
    values = numbers(name, value, most=most)
    if values.size == 0:
        return values
    least, largest = float(values.min()), float(values.max())
    if math.isnan(least) or (not infinite and (math.isinf(least) or math.isinf(largest))):
        bad = np.isnan(values) if infinite else ~np.isfinite(values)
        raise InputError(f"{name} must be finite; {_first(values, bad)}")
    if (sign == "positive" and least <= 0) or (sign == "non-negative" and least < 0):
        bad = values <= 0 if sign == "positive" else values < 0
        raise InputError(f"{name} must be {sign}; {_first(values, bad)}")
    return values


def _first(values: Array, bad: Mask) -> str:
    if values.ndim == 0:
        return f"got {values:g}"
    index = [int(i) for i in np.unravel_index(np.argmax(bad), values.shape)]
    return f"element {index} is {values[tuple(index)]:g}"


def number(name: str, value: object, sign: Sign = "any") -> float:
    """One finite real number."""
    if (isinstance(value, float) or type(value) is int) and 0 < value < 1e308:
        return float(value)
    values = array(name, value, sign)
    if values.ndim:
        raise InputError(f"{name} must be one number; got an array of shape {values.shape}")
    return float(values)


def optional(name: str, value: object, sign: Sign = "any") -> float | None:
    """One finite number, or ``None``."""
    return None if value is None else number(name, value, sign)


def point(name: str, value: object) -> Point:
    """Two coordinates. Those labelled x and y are taken by their labels."""
    pair = vector(name, value).tolist()
    if len(pair) != 2:
        raise InputError(f"{name} must be a point, a pair of coordinates (x, y); got {value!r:.60}")
    labels = [str(label).lower() for label in getattr(value, "keys", tuple)()]
    return (pair[1], pair[0]) if labels == ["y", "x"] else (pair[0], pair[1])


def listed(name: str, value: object, *, ordered: bool = True) -> None:
    """Refuse a mapping, whose values would be dropped; and a set, if order has a meaning."""
    if isinstance(value, Mapping) or (ordered and isinstance(value, set | frozenset)):
        lacks = "would be read by its keys" if isinstance(value, Mapping) else "has no order"
        raise InputError(f"{name} must be a list; a {type(value).__name__} {lacks}")


def several(name: str, value: object, kind: type[_Member], example: str) -> tuple[_Member, ...]:
    """Any number of things of one kind; a single one needs no list."""
    members = () if value is None else tuple(value) if isinstance(value, Iterable) else (value,)
    for index, member in enumerate(members):
        if not isinstance(member, kind):
            raise InputError(f"{name}[{index}] must be {example}; got {member!r:.60}")
    return members


def fraction(name: str, values: Array | float) -> None:
    """Warn of a storage coefficient above one, which no aquifer has."""
    largest = values if isinstance(values, float) else np.nanmax(values, initial=0.0)
    if largest > 1:
        warn(
            Caveat(
                "storage-above-one",
                f"{name} is {largest:g}, but no aquifer yields more than its own volume of water; "
                "give a fraction, not a percentage, and check the units",
            )
        )


def vector(name: str, value: object, sign: Sign = "any", *, most: int = MAX_VALUES) -> Array:
    """A read-only copy of a flat sequence of at least one finite number."""
    values = np.array(array(name, value, sign, most=most), ndmin=1)
    if values.ndim != 1 or values.size == 0:
        raise InputError(f"{name} must be a flat sequence of numbers; got shape {values.shape}")
    return frozen(values)


def count(name: str, value: object, *, least: int = 1, most: int) -> int:
    """A whole number within limits."""
    try:
        whole = operator.index(value)  # type: ignore[arg-type]
    except TypeError:
        raise InputError(f"{name} must be a whole number; got {value!r:.60}") from None
    if not least <= whole <= most:
        raise InputError(f"{name} must be from {least:,} to {most:,}; got {whole:,}")
    return whole


def choice(name: str, value: object, options: Collection[str]) -> str:
    """One of a few words."""
    if not isinstance(value, str) or value not in options:
        listed = ", ".join(repr(option) for option in options)
        raise InputError(f"{name} must be one of {listed}; got {value!r:.60}")
    return value


def within_bed(name: str, value: object, thickness: float, bed: str) -> Array:
    """Depths or heights from zero to the thickness of the aquifer or the aquitard."""
    values = array(name, value, "non-negative")
    if np.any(values > thickness):
        raise InputError(
            f"{name} must be at most the {bed}'s thickness, {thickness:g}; got {values.max():g}"
        )
    return values


def broadcast_shape(**arrays: Array) -> tuple[int, ...]:
    """The shape that the named arrays broadcast to, which must fit in one result."""
    try:
        shape = np.broadcast_shapes(*(values.shape for values in arrays.values()))
    except ValueError:
        shapes = " and ".join(f"{name} {values.shape}" for name, values in arrays.items())
        raise InputError(
            f"the shapes of {shapes} do not broadcast; for every combination, give one of them "
            "a new axis, as in a[:, None]"
        ) from None
    result_size(" by ".join(arrays), math.prod(shape))
    return shape


def result_size(what: str, values: int) -> None:
    """Refuse a result that is too large, before it is allocated."""
    if values > MAX_VALUES:
        raise InputError(
            f"{what} would give {values:,} values, and the limit is {MAX_VALUES:,}; "
            "compute it in parts"
        )


def frozen(values: Array) -> Array:
    """The same array, made read-only."""
    values.flags.writeable = False
    return values


def settle(instance: object, **fields: object) -> None:
    """Store checked values on a frozen dataclass, from its ``__post_init__``."""
    for name, value in fields.items():
        object.__setattr__(instance, name, value)


def settle_numbers(instance: object, sign: Sign, *names: str) -> None:
    """Check and store those fields of a frozen dataclass that are numbers of one sign."""
    for name in names:
        object.__setattr__(instance, name, number(name, getattr(instance, name), sign))
