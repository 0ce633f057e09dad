"""Hantush and Jacob's aquifer."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import ClassVar

from wellflow.models.aquifers.base import Horizontal
from wellflow.models.parameters import LENGTH, TIME, VELOCITY, Derived, Parameter, declare

RESISTANCE = Parameter(
    TIME,
    "the leaking layer's thickness over its vertical conductivity",
    likely=lambda trial: (
        trial.between(trial.test.first, 10 * trial.test.last) / trial.value_of("storativity")
    ),
    scaling=-1,
    needs="readings that level off",
)


@dataclass(frozen=True, repr=False)
class Leaky(Horizontal):
    """Hantush and Jacob (1955): leakage from a fixed head, through a layer without storage.

    ``resistance`` is that layer's thickness over its vertical conductivity, a time.
    """

    resistance: float = field(metadata=declare(RESISTANCE))

    _name, _code = "leaky", 1
    _late = "levels off"
    _derived: ClassVar[Mapping[str, Derived]] = {
        **Horizontal._derived,
        "leakage_factor": Derived(LENGTH, {"transmissivity": 0.5, "resistance": 0.5}),
        "aquitard_conductivity": Derived(VELOCITY, {"aquitard_thickness": 1.0, "resistance": -1.0}),
    }

    def _own_numbers(self) -> list[float]:
        return [self.resistance]
