"""What ensembles and sensitivities share: a model's methods, and its parameters' names."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from difflib import get_close_matches
from operator import methodcaller
from typing import Any

from wellflow._checks import Array
from wellflow.errors import InputError
from wellflow.models.parameters import Described, attribute_paths


class Methods:
    """The methods of the analytical models, each with one more first axis."""

    def _apply(self, method: str, args: Any, kwargs: Any) -> Array:
        raise NotImplementedError

    def drawdown(self, *args: Any, **kwargs: Any) -> Array:
        """The model's ``drawdown``, with one more first axis.

        Args:
            args, kwargs: Those of the model's own method.
        """
        return self._apply("drawdown", args, kwargs)

    def discharge(self, *args: Any, **kwargs: Any) -> Array:
        """A well's ``discharge``, with one more first axis.

        Args:
            args, kwargs: Those of the model's own method.
        """
        return self._apply("discharge", args, kwargs)

    def depletion(self, *args: Any, **kwargs: Any) -> Array:
        """A field's ``depletion``, with one more first axis.

        Args:
            args, kwargs: Those of the model's own method.
        """
        return self._apply("depletion", args, kwargs)

    def __getattr__(self, name: str) -> Callable[..., Array]:
        if name not in ("inflow", "mean_inflow", "kernel", "cell_kernel"):
            raise AttributeError(f"{type(self).__name__!r} object has no attribute {name!r}")
        return lambda *args, **kwargs: self._apply(name, args, kwargs)


def method_call(model: Described, method: str, args: Any, kwargs: Any) -> Callable[[Any], Array]:
    """One of a model's methods with its arguments, for that model with any values."""
    if not hasattr(model, method):
        raise InputError(f"wf.{type(model).__name__} has no {method}")
    return methodcaller(method, *args, **kwargs)


_NOT_PARAMETERS = {
    "conductivity": "an aquifer takes transmissivity, which is that times the thickness",
    "specific_storage": "an aquifer takes storativity, which is that times the thickness",
    "rate": "only a field's well has one, and only if its rate is a number and not a Schedule",
}


def checked_names(model: object, given: Sequence[object]) -> list[str]:
    """Parameters by their names in a fit. A path of attributes, as "aquifer.thickness", serves."""
    if not (isinstance(model, Described) and hasattr(model, "drawdown")):
        raise InputError(
            "model must be an aquifer, a well or a well field, such as wf.Confined(500.0, 1e-4); "
            f"got {model!r:.60}"
        )
    known, names = model.parameters(), []
    for each in given:
        name = each if each in known else attribute_paths(model).get(str(each))
        if name not in known:
            near = get_close_matches(str(each), known, 1, 0.8)
            cure = _NOT_PARAMETERS.get(str(each).rpartition(".")[2])
            raise InputError(
                f"this wf.{type(model).__name__} has no parameter {each!r}"
                + (f"; {cure}." if cure else f"; did you mean {near[0]!r}?" if near else ".")
                + f" It has {', '.join(list(known)[:30])}{', ...' if len(known) > 30 else ''}"
            )
        if name in names:
            raise InputError(f"{name} is named twice")
        names.append(str(name))
    return names
