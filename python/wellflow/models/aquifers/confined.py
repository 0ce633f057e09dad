"""Theis's aquifer."""

from dataclasses import dataclass

from wellflow.models.aquifers.base import Horizontal


@dataclass(frozen=True, repr=False)
class Confined(Horizontal):
    """Theis (1935): water comes from elastic storage alone."""

    _name, _code = "confined", 0

    def _own_numbers(self) -> list[float]:
        return []
