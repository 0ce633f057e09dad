"""Argument checks. Each returns the value in the form the core wants, or names the argument."""

import math
import operator
from collections.abc import Collection
from typing import Any, Literal, TypeAlias

import numpy as np

from wellflow.errors import InputError

Array: TypeAlias = np.ndarray[Any, np.dtype[np.float64]]
Sign: TypeAlias = Literal["any", "positive", "non-negative"]

#: The most values in one result: 8 GB.
MAX_VALUES = 1_000_000_000


def array(name: str, value: Any, sign: Sign = "any", *, infinite: bool = False) -> Array:
    """Real numbers as a float64 array, copied only if they must be converted."""
    try:
        given = np.asarray(value)
        if given.dtype.kind not in "fiubO" or value is None or hasattr(value, "magnitude"):
            raise TypeError
        values = given.astype(np.float64, copy=False)
    except (TypeError, ValueError, OverflowError):
        raise InputError(
            f"{name} must be plain real numbers, in consistent units; got {value!r:.60}"
        ) from None
    if hasattr(value, "mask") and np.ma.is_masked(value):
        raise InputError(f"{name} has masked values; fill them or leave them out")
    if values.size == 0:
        return values
    least, most = float(values.min()), float(values.max())
    if math.isnan(least) or (not infinite and (math.isinf(least) or math.isinf(most))):
        bad = np.isnan(values) if infinite else ~np.isfinite(values)
        raise InputError(f"{name} must be finite; {_first(values, bad)}")
    if (sign == "positive" and least <= 0) or (sign == "non-negative" and least < 0):
        bad = values <= 0 if sign == "positive" else values < 0
        raise InputError(f"{name} must be {sign}; {_first(values, bad)}")
    return values


def _first(values: Array, bad: Any) -> str:
    if values.ndim == 0:
        return f"got {values:g}"
    index = [int(i) for i in np.unravel_index(np.argmax(bad), values.shape)]
    return f"element {index} is {values[tuple(index)]:g}"


def number(name: str, value: Any, sign: Sign = "any") -> float:
    """One finite real number."""
    if isinstance(value, float) and 0 < value < math.inf:
        return float(value)
    values = array(name, value, sign)
    if values.ndim:
        raise InputError(f"{name} must be one number; got an array of shape {values.shape}")
    return float(values)


def vector(name: str, value: Any, sign: Sign = "any") -> Array:
    """A read-only copy of a flat sequence of at least one finite number."""
    values = np.array(array(name, value, sign), ndmin=1)
    if values.ndim != 1 or values.size == 0:
        raise InputError(f"{name} must be a flat sequence of numbers; got shape {values.shape}")
    return frozen(values)


def count(name: str, value: Any, *, least: int = 1, most: int) -> int:
    """A whole number within limits."""
    try:
        whole = operator.index(value)
    except TypeError:
        raise InputError(f"{name} must be a whole number; got {value!r:.60}") from None
    if not least <= whole <= most:
        raise InputError(f"{name} must be from {least:,} to {most:,}; got {whole:,}")
    return whole


def choice(name: str, value: Any, options: Collection[str]) -> str:
    """One of a few words."""
    if not isinstance(value, str) or value not in options:
        listed = ", ".join(repr(option) for option in options)
        raise InputError(f"{name} must be one of {listed}; got {value!r:.60}")
    return value


def within_bed(name: str, value: Any, thickness: float, bed: str) -> Array:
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


def settle(instance: object, **fields: Any) -> None:
    """Store checked values on a frozen dataclass, from its ``__post_init__``."""
    for name, value in fields.items():
        object.__setattr__(instance, name, value)


def settle_numbers(instance: object, sign: Sign, *names: str) -> None:
    """Check and store those fields of a frozen dataclass that are numbers of one sign."""
    for name in names:
        object.__setattr__(instance, name, number(name, getattr(instance, name), sign))
