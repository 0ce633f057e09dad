"""The forward model: from a matrix of parameter sets to a matrix of results."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from typing import Any, Generic, TypeVar

import numpy as np

from wellflow._checks import Array, Indices
from wellflow.errors import WellflowError
from wellflow.models.forward.members import OneByOne
from wellflow.models.parameters import Described, Values

_Model = TypeVar("_Model", bound=Described)


class ForwardModel(Generic[_Model]):
    """Some readings of a model, for any values of its parameters.

    All members go through ``read`` together, as one model whose parameters are arrays. Those that
    differ in a geometric parameter go separately, and so do any that the model refuses.

    Args:
        model: Gives the values of the parameters that are not named.
        read: Takes the readings of a model.
        shape: Of one model's readings.
        together: Whether ``read`` can take a model whose parameters are arrays.
        moving: Whether those may include the model's ``movable`` ones.
    """

    def __init__(
        self,
        model: _Model,
        read: Callable[[_Model], Array],
        shape: tuple[int, ...],
        *,
        together: bool = True,
        moving: bool = False,
    ) -> None:
        self.model, self.shape, self.read = model, shape, read
        #: Why the latest member that has no readings has none.
        self.failure: WellflowError | None = None
        #: How many members have had none because a well runs dry.
        self.dry = 0
        declared = model.parameters().items()
        shared = {name for name, each in declared if each.parameter.geometric or not together}
        movable = model.movable if moving and together else ()
        self._movable = {n for n, each in declared if any(each.parameter is p for p in movable)}
        self._shared = shared - self._movable

    def __call__(self, values: Values) -> Array:
        """The readings for one set of values, or the error by which the model refuses it."""
        return self.read(self.model.with_values(values))

    def varying(self, fixed: Values, free: Sequence[str]) -> Callable[[Array], Array]:
        """``members``, for a row of the values of some parameters, while others are fixed."""
        return lambda rows: self.members(dict(zip(free, rows.T, strict=True)), len(rows), fixed)

    def members(self, columns: Mapping[str, Array], count: int, fixed: Values) -> Array:
        """The readings by (member, ...). A member that the model refuses has NaN."""
        results = np.empty((count, *self.shape))
        if shared := [name for name in columns if name in self._shared]:
            self._by_groups(results, np.arange(count), columns, fixed, shared)
        elif count:
            self._fill(results, slice(None), columns, fixed)
        return results

    def _by_groups(
        self,
        results: Array,
        some: Indices,
        columns: Mapping[str, Array],
        fixed: Values,
        shared: Sequence[str],
    ) -> None:
        """Those members together that have the same values of the ``shared`` parameters."""
        groups: dict[tuple[float, ...], list[int]] = {}
        keys = zip(*(columns[name][some].tolist() for name in shared), strict=True)
        for index, key in zip(some.tolist(), keys, strict=True):
            groups.setdefault(key, []).append(index)
        free = {name: column for name, column in columns.items() if name not in shared}
        for key, group in groups.items():
            own = {**fixed, **dict(zip(shared, key, strict=True))}
            self._fill(results, np.array(group), free, own)

    def _fill(
        self, results: Array, some: Indices | slice, columns: Mapping[str, Array], fixed: Values
    ) -> None:
        count = len(results) if isinstance(some, slice) else some.size
        values: dict[str, Any] = {
            name: column[some] if count > 1 else column[some].item()
            for name, column in columns.items()
        }
        try:
            results[some] = self({**fixed, **values})
            return
        except OneByOne:
            if moved := [name for name in columns if name in self._movable]:
                self._by_groups(results, np.arange(len(results))[some], columns, fixed, moved)
                return
            parts = list(np.arange(len(results))[some, None])
        except WellflowError as error:
            if count == 1 or not columns:
                self.failure, results[some] = error, np.nan
                self.dry += count if getattr(error, "code", "") == "dry-well" else 0
                return
            parts = _suspects_apart(np.arange(len(results))[some], getattr(error, "where", None))
        for part in parts:
            self._fill(results, part, columns, fixed)


def _suspects_apart(members: Indices, where: np.ndarray | None) -> list[Indices]:
    """Halves; or, if an error says ``where`` it arose, each of those members and then the rest."""
    if where is None or where.shape[:1] != members.shape:
        return np.array_split(members, 2)
    suspect = where.reshape(members.size, -1).any(axis=1)
    return [part for part in (*members[suspect, None], members[~suspect]) if part.size]
