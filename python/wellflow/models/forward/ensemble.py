"""A model's own methods, for many sets of its parameters."""

from __future__ import annotations

import math
import tempfile
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from wellflow import _checks, _core
from wellflow._checks import Array, Mask
from wellflow._notebook import Shown
from wellflow.errors import Caveat, InputError, WellflowError, warn
from wellflow.models.forward.members import MOST_VALUES, in_pieces
from wellflow.models.forward.methods import Methods, checked_names, method_call
from wellflow.models.forward.model import ForwardModel
from wellflow.models.parameters import Declared, Described

if TYPE_CHECKING:
    import pandas as pd
    from numpy.typing import ArrayLike


_VALUES_A_PIECE = MOST_VALUES // 4
#: The members of a piece: with a closed form, as many as stay in the cache; else, for each thread,
#: few enough to answer Ctrl-C.
_CLOSED_MEMBERS, _INVERTED_MEMBERS = 17_000, 256
_TRIED_FIRST = 20  # members, before an error is blamed on a call's arguments


@dataclass(frozen=True, eq=False, init=False, repr=False)
class Ensemble(Methods, Shown):
    """One analytical model, for many sets of any of its parameters.

    It has the model's own ``drawdown``, ``discharge``, ``depletion``, ``inflow``, ``mean_inflow``,
    ``kernel`` and ``cell_kernel``, each with a first axis of members. They run in the core, on
    threads, and need at most 200 MB beside their result. A member that is not physical, or that
    the model refuses, such as one whose well runs dry, gives NaN.

    Args:
        model: An aquifer, a well or a ``WellField``. It gives the values that are not varied.
        values: For each parameter that varies, a flat array with a value for each member; or a
            DataFrame of them. The names are those of a fit, such as ``"transmissivity"``,
            ``"skin"`` and ``"wells.0.rate"``. ``model.parameters()`` lists them.

    Examples:
        >>> members = wf.Ensemble(wf.Confined(500, 1e-4), {"transmissivity": [250, 500, -1]})
        >>> members.drawdown(30, 1.0, rate=800).round(3)
        array([2.225, 1.201,   nan])
        >>> members.invalid
        1
    """

    model: Described
    values: dict[str, Array]

    def __init__(self, model: Described, values: Mapping[str, ArrayLike] | pd.DataFrame) -> None:
        if not (hasattr(values, "items") and (given := dict(values.items()))):
            raise InputError(
                'values must name the parameters that vary, as in {"transmissivity": array}; '
                f"got {values!r:.60}"
            )
        names = checked_names(model, list(values.keys()))
        pairs = zip(names, _checks.aligned(**given), strict=True)
        columns = {name: _checks.numbers(name, each, gaps=True) for name, each in pairs}
        shapes = {column.shape for column in columns.values() if column.ndim} or {(1,)}
        if len(shapes) > 1 or len(shape := shapes.pop()) > 1:
            listed = ", ".join(f"{name} {column.shape}" for name, column in columns.items())
            raise InputError(f"values must be flat arrays of one length; got {listed}")
        copies = {name: _checks.frozen(np.full(shape, each)) for name, each in columns.items()}
        _checks.settle(self, model=model, values=copies)

    def __len__(self) -> int:
        return len(next(iter(self.values.values())))

    def __getitem__(self, index: int) -> Any:
        """One member, as a model."""
        values = {name: float(column[index]) for name, column in self.values.items()}
        for name, value in values.items():
            self._declared[name].parameter.one(name, value)
        return self.model.with_values(values)

    def __repr__(self) -> str:
        return f"<Ensemble of {len(self):,} {type(self.model).__name__}: {', '.join(self.values)}>"

    @cached_property
    def valid(self) -> Mask:
        """Whether each member is physical: within its parameters' limits, and possible to make."""
        made = self._pieces(ForwardModel(self.model, lambda _: np.zeros(()), (), moving=True))
        return np.concatenate([np.zeros(0), *(results for _, results in made)]) == 0

    @property
    def invalid(self) -> int:
        """How many members are not physical."""
        return len(self) - int(self.valid.sum())

    def split(self, parts: int) -> list[Ensemble]:
        """Smaller ensembles, in order, for Dask or any other pool of processes.

        Args:
            parts: How many; fewer, if there are fewer members.
        """
        parts = min(_checks.count("parts", parts, most=1_000_000), max(len(self), 1))
        pieces = {name: np.array_split(column, parts) for name, column in self.values.items()}
        each = ({name: pieces[name][index] for name in pieces} for index in range(parts))
        return [Ensemble(self.model, values) for values in each]

    def quantiles(self, q: ArrayLike = (0.05, 0.5, 0.95)) -> Quantiles:
        """The model's methods again, with a first axis of quantiles over the members.

        They are exact, and stay within the same memory: a large result passes through a temporary
        file. Members that give NaN are left out, with a warning that counts them. But one whose
        well runs dry counts as the deepest drawdown, and a quantile among those is infinite.

        Args:
            q: Probabilities from 0 to 1. A single one adds no axis.

        Examples:
            >>> members = wf.Ensemble(wf.Confined(500, 1e-4), {"transmissivity": [250, 500, 900]})
            >>> members.quantiles([0, 0.5]).drawdown(30, 1.0, rate=800).round(3)
            array([0.709, 1.201])
        """
        levels = _checks.array("q", q, "non-negative")
        if levels.max(initial=0) > 1:
            raise InputError(f"q must be from 0 to 1, not a percentage; got {levels.max():g}")
        return Quantiles(lambda *call: self._quantiles(levels, *call))

    def capture_zone(
        self,
        well: int,
        time: float,
        *,
        porosity: ArrayLike,
        thickness: ArrayLike | None = None,
        start: float = 0.0,
        thinning: bool | None = None,
    ) -> Any:
        """A field's ``capture_zone`` for every member, as a map of probability.

        Members that have no zone are left out, with a warning that counts them.

        Args:
            well, time, start, thinning: As in ``WellField.capture_zone``.
            porosity, thickness: One for all members, or a flat array with one for each.

        Returns:
            A ``CaptureProbability``.

        Examples:
            >>> field = wf.WellField(wf.Confined(500, 0.1), [wf.Well(0, 0, 800)])
            >>> members = wf.Ensemble(field, {"wells.0.rate": [400, 800]})
            >>> chance = members.capture_zone(0, 50, porosity=0.25, thickness=20)
            >>> chance.probability([30, 45, 60], 0)
            array([1. , 0.5, 0. ])
        """
        if not hasattr(self.model, "capture_zone"):
            raise InputError(f"wf.{type(self.model).__name__} has no capture_zone")
        given = {"porosity": porosity} | ({} if thickness is None else {"thickness": thickness})
        arrays = {name: _checks.array(name, each, "positive") for name, each in given.items()}
        if any(each.shape not in ((), (len(self),)) for each in arrays.values()):
            raise InputError(f"give one porosity and thickness, or one for each of {len(self):,}")
        zones, failure = [], InputError("no member is physical")
        for index in np.flatnonzero(self.valid).tolist():
            own = {name: each.item(index if each.ndim else 0) for name, each in arrays.items()}
            try:
                zones.append(
                    self[index].capture_zone(well, time, start=start, thinning=thinning, **own)
                )
            except InputError as error:
                failure = error
        if not zones:
            raise failure
        if len(zones) < len(self):
            why = failure if len(zones) < self.valid.sum() else "they are not physical"
            left = f"{len(self) - len(zones):,} of {len(self):,} members"
            warn(Caveat("members-left-out", f"{left} give no zone, and are left out: {why}"))
        return zones[0].overlay(zones)

    def to_frame(self, **results: ArrayLike) -> pd.DataFrame:
        """A row for each member: its parameters, whether it is ``valid``, and any results.

        Args:
            results: By name, each with a first axis of members. Further axes give a column each.
        """
        import pandas as pd

        columns: dict[str, Any] = {**self.values, "valid": self.valid}
        for name, given in results.items():
            values = _checks.numbers(name, given, gaps=True)
            if values.shape[:1] != (len(self),):
                raise InputError(f"{name} needs a first axis of {len(self):,} members")
            for index in np.ndindex(values.shape[1:]):
                columns["_".join([name, *map(str, index)])] = values[(slice(None), *index)]
        return pd.DataFrame(columns).rename_axis("member")

    def _repr_facts_(self) -> dict[str, object]:
        return {"model": self.model, "members": len(self), "invalid": self.invalid}

    @cached_property
    def _declared(self) -> dict[str, Declared]:
        return self.model.parameters()

    def _apply(self, method: str, args: Any, kwargs: Any) -> Array:
        forward = self._forward(method, args, kwargs)
        _checks.result_size(f"the members by their {method}", len(self) * math.prod(forward.shape))
        results = np.empty((len(self), *forward.shape))
        for some, piece in self._pieces(forward):
            results[some] = piece
        return results

    def _forward(self, method: str, args: Any, kwargs: Any) -> ForwardModel[Any]:
        """One single call checks the arguments, and gives the shape."""
        read = method_call(self.model, method, args, kwargs)
        how = {"together": method in self.model.vectorised, "moving": True}
        try:
            return ForwardModel(self.model, read, np.shape(read(self.model)), **how)
        except WellflowError:  # the model's own values may be what is refused
            for index in np.flatnonzero(self.valid)[:: len(self) // _TRIED_FIRST + 1]:
                try:
                    shape = np.shape(read(self[index]))
                except WellflowError:
                    continue
                return ForwardModel(self.model, read, shape, **how)
            raise

    def _pieces(self, forward: ForwardModel[Any]) -> Iterator[tuple[slice, Array]]:
        closed = getattr(getattr(self.model, "aquifer", self.model), "leakance", None) is not None
        most = _CLOSED_MEMBERS if closed else _INVERTED_MEMBERS * _core.get_threads()
        fitting = _VALUES_A_PIECE // max(math.prod(forward.shape), 1)
        for some in in_pieces(len(self), min(most, fitting)):
            columns = {name: column[some] for name, column in self.values.items()}
            within = np.logical_and.reduce(
                [self._declared[name].parameter.allows(each) for name, each in columns.items()]
            )
            if within.all():
                yield some, forward.members(columns, within.size, {})
                continue
            results = np.full((within.size, *forward.shape), np.nan)
            columns = {name: column[within] for name, column in columns.items()}
            results[within] = forward.members(columns, int(within.sum()), {})
            yield some, results

    def _quantiles(self, q: Array, method: str, args: Any, kwargs: Any) -> Array:
        forward = self._forward(method, args, kwargs)
        size, counts = math.prod(forward.shape), []
        found = np.full((*q.shape, size), np.nan)
        with tempfile.SpooledTemporaryFile(8 * MOST_VALUES) as file:
            for _, piece in self._pieces(forward):  # each is stored by (value, member)
                flat = piece.reshape(len(piece), size)
                flat = flat[~np.isnan(flat).all(axis=1)]
                file.write(flat.T.tobytes())
                counts.append(len(flat))
            kept, dry = sum(counts), forward.dry if method == "drawdown" else 0
            among_kept = q * ((kept + dry - 1) / max(kept - 1, 1e-9)) if dry else q
            stride = max(1, _VALUES_A_PIECE // max(kept, 1))
            for first in range(0, size if kept else 0, stride):
                block, start = np.empty((min(stride, size - first), kept)), 0
                for count in filter(None, counts):
                    file.seek(8 * (start * size + first * count))
                    stored = np.frombuffer(file.read(8 * len(block) * count))
                    block[:, start : start + count] = stored.reshape(-1, count)
                    start += count
                found[..., first : first + stride] = np.quantile(block, among_kept.clip(0, 1), 1)
        if dry:
            found[(among_kept > 1 + 1e-12) | (kept == 0)] = np.inf
        if size and kept < len(self):
            fate = (
                f"the {dry:,} dry count as the deepest" if dry else "the quantiles are of the rest"
            )
            sentence = (
                f"{len(self) - kept:,} of {len(self):,} members give no {method}, and {fate}: "
                f"{forward.failure or 'they are not physical'}"
            )
            warn(Caveat("members-left-out", sentence))
        return found.reshape(q.shape + forward.shape)[()]


class Quantiles(Methods):
    """What ``Ensemble.quantiles`` returns: the model's methods, with a first axis of quantiles."""

    def __init__(self, apply: Callable[[str, Any, Any], Array]) -> None:
        self._call = apply

    def _apply(self, method: str, args: Any, kwargs: Any) -> Array:
        return self._call(method, args, kwargs)
