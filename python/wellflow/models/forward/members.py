"""Values that may differ between the members of an ensemble.

A model whose parameters are flat arrays stands for all its members. What it computes then has a
first axis of members, unless none of those parameters affects it.
"""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from wellflow._checks import Array
from wellflow.errors import InputError

#: The most values in any table of several members: 32 MB.
MOST_VALUES = 4_000_000


class OneByOne(Exception):
    """These members cannot share one arrangement, so each needs a call of its own."""


def varies(value: object) -> bool:
    """Whether a value has one for each member."""
    return type(value) is np.ndarray and value.ndim > 0


def one_by_one(*values: object) -> None:
    """Mark work that needs values which all members share."""
    if any(map(varies, values)):
        raise OneByOne


def check_size(members: int, values: int) -> None:
    """Have members taken fewer at a time, if a table of so many values for each is too large."""
    if members > 1 and members * values > MOST_VALUES:
        raise InputError("too many members at once")


def in_pieces(count: int, size: int) -> Iterator[slice]:
    """So many things, some at a time: to bound the memory of a call, or to answer Ctrl-C."""
    size = max(size, 1)
    return map(slice, range(0, count, size), range(size, count + size, size))


def largest(value: Any) -> float:
    return float(value.max() if type(value) is np.ndarray else value)


def least(value: Any) -> float:
    return float(value.min() if type(value) is np.ndarray else value)


def positive_part(value: Any) -> Any:
    return np.maximum(value, 0.0) if type(value) is np.ndarray else max(value, 0.0)


def per_member(value: Any, axes: int) -> Any:
    """A value, shaped to multiply results that have so many axes for each member."""
    return value.reshape(-1, *(1,) * axes) if varies(value) else value


def reshaped(values: Array, shape: tuple[int, ...], axes: int = 1) -> Array:
    """With a shape in place of the last axes. A result of no axes is a number."""
    return values.reshape(values.shape[:-axes] + shape)[()]


def by_member(numbers: Sequence[Any]) -> Array:
    """One row of numbers; or, if any of them varies, a row for each member."""
    for each in numbers:
        if type(each) is np.ndarray and each.ndim:
            columns = np.empty((len(numbers), each.size))
            for index, number in enumerate(numbers):
                columns[index] = number
            return columns.T
    return np.array(numbers, dtype=float)


def joined(parts: Sequence[Array], axes: int = 1) -> Array:
    """Results of so many axes, end to end along the last. Only some may have members."""
    members = max(part.shape[:-axes] for part in parts)
    if members:
        parts = [np.broadcast_to(part, members + part.shape[-axes:]) for part in parts]
    return np.concatenate(parts, axis=-1)
