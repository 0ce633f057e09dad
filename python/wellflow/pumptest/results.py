"""What the results of fits and of straight-line methods have in common."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping
from dataclasses import asdict, dataclass, field
from typing import TYPE_CHECKING, Any, TypeVar

from wellflow._notebook import Shown, Table
from wellflow._version import VERSION
from wellflow.errors import Caveat
from wellflow.models.parameters import Solution
from wellflow.models.results import Frozen
from wellflow.pumptest import steps, tables
from wellflow.pumptest.blunders import Blunder
from wellflow.pumptest.quantities import UnitNames
from wellflow.pumptest.steps import Step
from wellflow.pumptest.tables import Content

if TYPE_CHECKING:
    import pandas as pd

#: Raised when a key is removed or changes its meaning; new keys may appear without that.
FORMAT_VERSION = 1

#: The codes of the sentences that releases 0.1.0 and 0.2.0 stored, whose wording cannot change.
_RELEASED_WARNINGS = {
    "The fit is poor or": "forecast-from-poor-fit",
    "The fit is poor": "poor-fit",
    "The residuals are systematic": "systematic-residuals",
    "The search stopped": "search-stopped",
    "sits on its": "on-bound",
    "is not determined": "not-determined",
    "implausibl": "implausible",
    "Another solution": "second-solution",
    "do not choose": "model-not-settled",
    "stands apart": "outlier",
    "on its far side": "boundary-cuts-off-well",
    "assumes a boundary parallel": "boundary-direction-unknown",
    "lie on one line": "boundary-mirror-image",
    "did not read the pumped": "pumped-well-not-read",
    "the method needs u": "too-early",
    "are not straight": "not-straight",
    "always lie on a line": "two-points",
    "stray from the line": "scattered",
    "half a log cycle": "short-line",
    "The line reaches zero": "recovery-off-origin",
}


_Kind = TypeVar("_Kind", bound="Deferring")


class Deferring(Shown):
    """A frozen dataclass, some of whose fields may be computed only when one of them is read.

    Such a field has no default, or has it from a factory.
    """

    if not TYPE_CHECKING:

        def __getattr__(self, name: str) -> Any:
            if name in self.__dataclass_fields__ and name in completed(self):
                return vars(self)[name]
            raise AttributeError(f"{type(self).__name__!r} object has no attribute {name!r}")

    def __getstate__(self) -> dict[str, Any]:
        completed(self)
        return super().__getstate__()


def deferred(kind: type[_Kind], known: Mapping[str, Any], whole: Callable[[], _Kind]) -> _Kind:
    """An object that has the ``known`` fields now, and the rest from a ``whole`` one on demand."""
    made = object.__new__(kind)
    vars(made).update(known, _whole=whole)
    return made


def completed(item: Deferring) -> dict[str, Any]:
    """All of an object's fields."""
    if whole := vars(item).get("_whole"):
        vars(item).update(vars(whole()))
        vars(item).pop("_whole", None)
    return vars(item)


@dataclass(frozen=True)
class Estimate(Deferring):
    """A value, its standard error and its 95 % interval.

    The error is infinite if the readings cannot determine the value, and NaN if there are no
    readings to spare for judging it.

    Args:
        value: The best value.
        stderr: Its standard error.
        low, high: The ends of its 95 % interval.
        fixed: Whether it was given, and not estimated.
    """

    value: float
    stderr: float
    low: float
    high: float
    fixed: bool = False

    @classmethod
    def held(cls, value: float) -> Estimate:
        """A value that was given, not estimated.

        Args:
            value: That value.
        """
        return cls(value, 0.0, value, value, fixed=True)

    def __float__(self) -> float:
        return self.value


@dataclass(frozen=True, eq=False, repr=False)
class Result(Deferring, Frozen):
    """What fits and straight-line methods have in common."""

    model: str
    parameters: dict[str, Estimate]
    rmse: float
    readings: int
    warnings: tuple[Caveat, ...]
    notes: tuple[str, ...]
    units: UnitNames
    blunders: tuple[Blunder, ...] = field(default=(), kw_only=True)

    def __setstate__(self, state: dict[str, Any]) -> None:
        super().__setstate__(state | {"warnings": tuple(map(_with_code, state["warnings"]))})

    @property
    def solutions(self) -> tuple[Solution, ...]:
        """The published solutions behind the result, with their sources and assumptions."""
        raise NotImplementedError

    @property
    def steps(self) -> tuple[Step, ...]:
        """The specific capacity and the efficiency at each rate of a step test."""
        return ()

    def to_frame(self) -> pd.DataFrame:
        """The parameters, a row each, with their errors, intervals and units."""
        import pandas as pd

        rows = entries(self.parameters, self.units)
        return pd.DataFrame.from_dict(rows, orient="index").rename_axis("parameter")

    def to_dict(self) -> Content:
        """The content of :meth:`to_json`. A number that is not finite is ``None``."""
        return {key: _finite(item) for key, item in self._content().items()}

    def _content(self) -> Content:
        return {
            "format": "wellflow-fit",
            "version": FORMAT_VERSION,
            "wellflow": VERSION,
            "model": self.model,
            "solutions": [
                {"name": each.names[0]}
                | {key: getattr(each, key) for key in ("title", "source", "assumptions")}
                for each in self.solutions
            ],
            "units": {"length": self.units.length, "time": self.units.time},
            "parameters": entries(self.parameters, self.units),
            "steps": steps.entries(self.steps, self.units),
            "rmse": self.rmse,
            "readings": self.readings,
            "warnings": list(map(str, self.warnings)),
            "warning_codes": [_with_code(caveat).code for caveat in self.warnings],
            "blunders": list(map(asdict, self.blunders)),
            "notes": list(self.notes),
        }

    def to_json(self) -> str:
        """The result in version 1 of wellflow's JSON format."""
        import json

        return json.dumps(self.to_dict(), indent=2, allow_nan=False) + "\n"

    def summary(self) -> str:
        """The estimates as a plain-text table, without the warnings and notes."""
        return tables.summary(self._content())

    def _repr_facts_(self) -> dict[str, object]:
        content = self._content()
        said = {name: content.get(name) for name in ("verdict", "warnings", "notes")}
        return {"model": tables.headline(content), **said}

    def _repr_tables_(self) -> list[Table]:
        content = self._content()
        return [*tables.every_table(content)]

    def __repr__(self) -> str:
        return "\n".join([self.summary(), *(f"warning: {text}" for text in self.warnings)])


def _with_code(sentence: str) -> Caveat:
    if isinstance(sentence, Caveat):
        return sentence
    codes = (code for words, code in _RELEASED_WARNINGS.items() if words in sentence)
    return Caveat(next(codes, "earlier-release"), sentence)


def entries(estimates: Mapping[str, Estimate], units: UnitNames) -> Content:
    """Estimates in the units that they are shown in."""
    content = {}
    for name, estimate in estimates.items():
        unit, factor = units.of(name)
        spread = {key: getattr(estimate, key) * factor for key in ("stderr", "low", "high")}
        value = estimate.value * factor
        content[name] = {"value": value, "unit": unit, **spread, "fixed": estimate.fixed}
    return content


def _finite(content: object) -> object:
    """The same content with ``None`` for each number that JSON cannot hold."""
    if isinstance(content, dict):
        return {key: _finite(item) for key, item in content.items()}
    if isinstance(content, list):
        return [_finite(item) for item in content]
    return None if isinstance(content, float) and not math.isfinite(content) else content
