"""Values cross to the core by name, in the order that the core itself states.

A record is a family of aquifers, or another of those in ``value_names`` of
fortran/bindings/forward.f90.
"""

from collections.abc import Iterable, Mapping, Sequence
from functools import cache
from itertools import accumulate
from types import SimpleNamespace
from typing import Any

import numpy as np

from wellflow import _core
from wellflow._checks import Array
from wellflow.models.forward.members import by_member


@cache
def _layout(record: str) -> tuple[list[int], list[str]]:
    code, names = _core.fortran.forward.value_names(record)
    if code < 0:
        raise NotImplementedError(f"fortran/models/aquifers/families.f90 does not list {record!r}")
    return [code] if code else [], names.decode().split()


def columns(record: str) -> SimpleNamespace:
    """The index of each value in a record, for a table that has a row for each of many."""
    return SimpleNamespace(**{name: index for index, name in enumerate(_layout(record)[1])})


def listed(record: str, values: Mapping[str, Any]) -> list[Any]:
    """A record's numbers. The last of its values may be a list."""
    code, names = _layout(record)
    numbers = [*code, *map(values.__getitem__, names)]
    if isinstance(last := numbers[-1], list | tuple):
        numbers[-1:] = last
    return numbers


def packed(record: str, values: Mapping[str, Any]) -> Array:
    """Those as an array, with a row for each member if any of them varies."""
    return by_member(listed(record, values))


def packed_lists(record: str, **lists: Sequence[float] | Array) -> Array:
    """A record whose values are all lists, end to end after the offset of each."""
    parts = [lists[name] for name in _layout(record)[1]]
    return np.concatenate([list(accumulate(map(len, parts), initial=len(parts) + 1)), *parts])


def nested(parts: Iterable[Array]) -> list[Any]:
    """Some aquifers' numbers, as they stand among those of another: each after its count."""
    return [number for part in parts for number in (part.shape[-1], *part.T)]


def as_rows(numbers: Array) -> Array:
    """A row for each member, or one for them all."""
    return numbers if numbers.ndim == 2 else numbers[None]
