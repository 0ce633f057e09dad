"""The derivatives of a model by its parameters."""

from __future__ import annotations

import contextlib
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from operator import methodcaller
from typing import Any

import numpy as np

from wellflow import _checks
from wellflow._checks import Array
from wellflow._notebook import Shown
from wellflow.errors import InputError, WellflowError
from wellflow.models.forward.members import OneByOne
from wellflow.models.forward.methods import Methods, checked_names, method_call
from wellflow.models.parameters import Declared, Described

_STEP = 3e-5  # of a central difference, which leaves about 1e-9 of truncation and of rounding


@dataclass(frozen=True)
class Sensitivity(Methods, Shown):
    """The derivatives of an analytical model by any of its parameters.

    It has the methods of an ``Ensemble``, with a first axis of parameters. Each derivative is by
    the parameter itself, so multiply by its value for that by its logarithm. They are closed
    forms or differences of the second order, and good to 1e-7 of the largest.

    Args:
        model: An aquifer, a well or a ``WellField``.
        names: The parameters, named as in an ``Ensemble``.

    Examples:
        >>> slopes = wf.Sensitivity(wf.Confined(500, 1e-4), ["transmissivity", "storativity"])
        >>> (slopes.drawdown(30, 1.0, rate=800) * [500, 1e-4]).round(3)
        array([-1.074, -0.127])
    """

    model: Described
    names: Sequence[str]

    def __post_init__(self) -> None:
        _checks.listed("names", self.names)
        names = [self.names] if isinstance(self.names, str) else self.names
        given = _checks.several("names", names, str, "a parameter's name")
        if not given:
            raise InputError('names is empty; give some parameters, as in ["transmissivity"]')
        _checks.settle(self, names=tuple(checked_names(self.model, given)))

    def _apply(self, method: str, args: Any, kwargs: Any) -> Array:
        linear = method == "drawdown" and not kwargs.get("thinning")
        if linear and self._in_core:
            try:
                return self._in_core.drawdown(args, kwargs)
            except OneByOne:
                pass
        read = method_call(self.model, method, args, kwargs)
        pumped = not any(isinstance(each, Described) for each in (*args, *kwargs.values()))
        plan = self._with_scaling if linear and pumped else self._plain
        return np.array(plan.slopes(read, together=method in self.model.vectorised))

    @cached_property
    def _in_core(self) -> _InCore | None:
        # The check for a dry well costs an evaluation, which one derivative would not repay.
        repaid = self.model.superposed and (len(self.names) > 1 or not _can_dry(self.model))
        return _InCore(self.model, self.names) if repaid else None

    @cached_property
    def _with_scaling(self) -> _Differences:
        return _Differences(self.model, self.names, scaling=self.model.homogeneous)

    @cached_property
    def _plain(self) -> _Differences:
        return _Differences(self.model, self.names, scaling=False)


def _can_dry(model: Any) -> bool:
    aquifer = getattr(model, "aquifer", model)
    return bool(aquifer.saturated_thickness(0) or aquifer.depth_to_base())


def _steps(declared: Declared) -> tuple[float, float]:
    """Two values for a difference: either side, but upwards from zero, which is often a limit."""
    parameter, value, _ = declared
    step = _STEP * (parameter.step or abs(value) or 1.0)
    return value + step, value - step if value else 2 * step


def _implied(declared: Mapping[str, Declared], known: Sequence[str]) -> dict[str, float]:
    """If all that scale are ``known``, Euler's theorem gives the first from the rest.

    The drawdown, and the derivatives times the weights that are returned, then sum to zero.
    """
    weights = {name: each.parameter.scaling * each.value for name, each in declared.items()}
    weights = {name: weight for name, weight in weights.items() if weight}
    return weights if weights.keys() <= {*known} else {}


class _Differences:
    """Derivatives from whole models, which are made once."""

    def __init__(self, model: Described, names: Sequence[str], *, scaling: bool) -> None:
        self._model, self._names, self._declared = model, names, model.parameters()
        self._law = _implied(self._declared, names) if scaling else {}
        implied = list(self._law)[:1]
        self._steps = {name: _steps(self._declared[name]) for name in names if name not in implied}
        # Rates go apart, so that the others do not each need a sum for every well.
        self._smooth = [
            name
            for name in self._steps
            if not (self._declared[name].parameter.geometric or name.endswith(".rate"))
        ]
        self._at_zero = not all(self._declared[name].value for name in self._steps)
        self._made: dict[str, list[Described]] = {}

    def slopes(self, read: Callable[[Any], Array], *, together: bool) -> list[Array]:
        """The derivative of some readings by each parameter."""
        centre: Any
        centre, pairs = self._together(read) if together and len(self._smooth) > 1 else (None, {})
        if centre is None and (self._law or self._at_zero):
            centre = read(self._model)
        slopes = {}
        for name, (above, beside) in self._steps.items():
            up, other = pairs[name] if name in pairs else self._apart(read, name)
            if self._declared[name].value:
                slopes[name] = (up - other) / (above - beside)
            else:  # a one-sided difference, from zero
                slopes[name] = (4 * up - other - 3 * centre) / beside
        if self._law:
            (first, own), *rest = self._law.items()
            slopes[first] = sum((weight * slopes[name] for name, weight in rest), centre) / -own
        return [slopes[name] for name in self._names]

    def _together(self, read: Callable[[Any], Array]) -> tuple[Any, dict[str, Array]]:
        """The model's own readings and pairs of them, as far as one call can give those."""
        count = len(self._smooth)
        with contextlib.suppress(OneByOne, WellflowError):
            found = np.asarray(read(self._members))
            # Members have no axis if their parameters do not matter, but the aquifer's always do.
            if found.size and (
                "storativity" in self._smooth or found.shape != np.shape(read(self._model))
            ):
                pairs = found[:-1].reshape(count, 2, *found.shape[1:])
                return found[-1], dict(zip(self._smooth, pairs, strict=True))
        return None, {}

    @cached_property
    def _members(self) -> Described:
        columns = {}
        for index, name in enumerate(self._smooth):
            columns[name] = np.full(2 * len(self._smooth) + 1, self._declared[name].value)
            columns[name][2 * index : 2 * index + 2] = self._steps[name]
        return self._model.with_values(columns)

    def _apart(self, read: Callable[[Any], Array], name: str) -> list[Array]:
        try:
            if name not in self._made:
                self._made[name] = [self._model.with_values({name: x}) for x in self._steps[name]]
            return [read(each) for each in self._made[name]]
        except WellflowError as error:
            read(self._model)  # which raises it as it is, if the arguments are at fault
            raise InputError(f"the model is at a limit, and has no derivative: {error}") from None


class _InCore:
    """Derivatives of a model that is ``superposed``, each from one sum over its sources.

    For the aquifer's parameters, the model is read with members that are differences of aquifers;
    see fortran/models/forward/differences.f90. That by a rate is the drawdown of its well alone.
    """

    def __init__(self, model: Any, names: Sequence[str]) -> None:
        self._aquifer = getattr(model, "aquifer", model)
        self._checked, declared = model if _can_dry(model) else None, self._aquifer.parameters()
        own = [
            name
            for name in names
            if name in declared and declared[name].value and not declared[name].parameter.geometric
        ]
        self._alone = {
            name: replace(model, wells=[replace(model.wells[int(name.split(".")[1])], rate=1.0)])
            for name in names
            if name.endswith(".rate") and model.anisotropy == 1  # else wells are read at centres
        }
        self._rest = [name for name in names if name not in own and name not in self._alone]
        self._others = _Differences(model, self._rest, scaling=False) if self._rest else None
        given = [*own, *self._alone, *self._rest]
        self._order = None if given == list(names) else [given.index(name) for name in names]
        self._members = self._paired(model, declared, own) if own else None

    def _paired(self, model: Any, declared: Mapping[str, Declared], own: list[str]) -> Any:
        """The model with those members, of whose readings ``_weights`` make the derivatives."""
        closed = ["storativity"] if self._aquifer.leakance is not None else []
        law = _implied(declared, own + closed)
        implied = next(iter(law)) if law and next(iter(law)) in own else None
        rows = list(dict.fromkeys([*own, *law])) if implied else own
        steps = np.array([[each.value] * 2 * len(rows) for each in declared.values()])
        weights = np.eye(len(rows))
        for row, name in enumerate(rows):
            if name != implied:  # whose row is the drawdown itself
                above, below = _steps(declared[name])
                steps[list(declared).index(name), 2 * row : 2 * row + 2] = above, below
                weights[row, row] = 1 / (above - below)
        moved = {n: x for n, x in zip(declared, steps, strict=True) if n in rows}
        pairs = self._aquifer.with_values(moved).numbers.reshape(len(rows), -1)
        numbers = np.column_stack([np.zeros(len(rows)), pairs])
        if implied:
            row = rows.index(implied)
            numbers[row, 1 + pairs.shape[1] // 2 :] = 0.0
            shares = [1.0 if name == implied else law.get(name, 0.0) for name in rows]
            weights[row] = shares @ weights / -law[implied]
        self._weights = weights[: len(own)]
        members = model.with_values({name: x[::2] for name, x in moved.items()})
        vars(getattr(members, "aquifer", members))["numbers"] = np.asfortranarray(numbers)
        return members

    def drawdown(self, args: Any, kwargs: Any) -> Array:
        """By (parameter, ...)."""
        slopes: Any = []
        if self._checked is not None and kwargs.get("thinning") is None:
            self._checked.drawdown(*args, **kwargs)  # which refuses a well that runs dry
            kwargs = {**kwargs, "thinning": False}
        if self._members is not None:
            found = self._members.drawdown(*args, **kwargs)
            weights = self._weights
            slopes = weights.dot(found) if found.ndim <= 2 else np.tensordot(weights, found, 1)
        if self._alone or self._others:
            read = methodcaller("drawdown", *args, **kwargs)
            rest = self._others.slopes(read, together=True) if self._others else []
            slopes = np.array([*slopes, *map(read, self._alone.values()), *rest])
        return slopes if self._order is None else slopes[self._order]
