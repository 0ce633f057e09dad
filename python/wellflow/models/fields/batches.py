"""Work that is taken in parts: by kind, or in runs short enough for Ctrl-C."""

from collections.abc import Callable, Hashable, Iterable, Iterator
from typing import TypeVar

import numpy as np

from wellflow._checks import Array, Mask
from wellflow.models.forward.line_sources import TERMS_PER_CALL
from wellflow.models.forward.members import in_pieces

_Key = TypeVar("_Key", bound=Hashable)


def grouped(indices: Iterable[int], key: Callable[[int], _Key]) -> dict[_Key, list[int]]:
    """The indices that have each key."""
    groups: dict[_Key, list[int]] = {}
    for index in indices:
        groups.setdefault(key(index), []).append(index)
    return groups


def by_label(labels: np.ndarray, values: Callable[[Mask], Array], axis: int) -> Array:
    """The values of each set of items that share a label, back in their order along an axis."""
    parts = [values(labels == label) for label in np.unique(labels)]
    if len(parts) == 1:
        return parts[0]
    return np.concatenate(parts, axis).take(labels.argsort(kind="stable").argsort(), axis)


def in_runs(count: int, cost: int) -> Iterator[slice]:
    """Runs of things that each cost so many terms, short enough for Ctrl-C."""
    return in_pieces(count, TERMS_PER_CALL // cost)
