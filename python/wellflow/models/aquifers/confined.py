"""Theis's aquifer."""

from dataclasses import dataclass

from wellflow.models.aquifers.base import Aquifer, Level


@dataclass(frozen=True)
class Confined(Aquifer):
    """Theis (1935): water comes from elastic storage alone."""

    _name, _code = "confined", 0

    def _own_numbers(self, level: Level) -> list[float]:
        return []
