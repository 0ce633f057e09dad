"""What the results of fits and of hand methods have in common."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING

from wellflow._notebook import Shown, Table
from wellflow._version import VERSION
from wellflow.models.results import Frozen
from wellflow.pumptest import tables
from wellflow.pumptest.quantities import UnitNames
from wellflow.pumptest.tables import Content

if TYPE_CHECKING:
    import pandas as pd

#: Raised when a key is removed or changes its meaning; new keys may appear without that.
FORMAT_VERSION = 1


@dataclass(frozen=True)
class Estimate(Shown):
    """A value, its standard error and its 95 % interval.

    The error is infinite if the readings cannot determine the value, and NaN if there are no
    readings to spare for judging it.
    """

    value: float
    stderr: float
    low: float
    high: float
    fixed: bool = False

    @classmethod
    def held(cls, value: float) -> Estimate:
        """A value that was given, not estimated."""
        return cls(value, 0.0, value, value, fixed=True)

    def __float__(self) -> float:
        return self.value


@dataclass(frozen=True, eq=False, repr=False)
class Result(Frozen):
    """What fits and hand methods have in common."""

    model: str
    parameters: dict[str, Estimate]
    rmse: float
    readings: int
    warnings: tuple[str, ...]
    notes: tuple[str, ...]
    units: UnitNames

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
            "units": {"length": self.units.length, "time": self.units.time},
            "parameters": entries(self.parameters, self.units),
            "rmse": self.rmse,
            "readings": self.readings,
            "warnings": list(self.warnings),
            "notes": list(self.notes),
        }

    def to_json(self) -> str:
        """The result in version 1 of wellflow's JSON format."""
        import json

        return json.dumps(self.to_dict(), indent=2, allow_nan=False) + "\n"

    def summary(self) -> str:
        """The estimates as a plain-text table, without the warnings and notes."""
        return tables.summary(self._content())

    def _facts(self) -> dict[str, object]:
        content = self._content()
        said = {name: content.get(name) for name in ("verdict", "warnings", "notes")}
        return {"model": tables.headline(content), **said}

    def _tables(self) -> list[Table]:
        content = self._content()
        return [tables.parameter_rows(content), tables.ranking_rows(content)]

    def __repr__(self) -> str:
        return "\n".join([self.summary(), *(f"warning: {text}" for text in self.warnings)])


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
