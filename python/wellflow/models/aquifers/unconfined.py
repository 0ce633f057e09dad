"""Neuman's aquifer."""

import math
from dataclasses import dataclass, field

from wellflow.models.aquifers.base import THICKNESS, Aquifer, Level, share_of_bed
from wellflow.models.aquifers.delayed_yield import SPECIFIC_YIELD
from wellflow.models.parameters import NUMBER, Parameter, declare

ANISOTROPY = Parameter(
    NUMBER,
    "the vertical conductivity over the horizontal",
    plausible=(1e-4, 10.0),
    likely=lambda trial: trial.between(0.003, 1.5),
)


@dataclass(frozen=True)
class Unconfined(Aquifer):
    """Neuman (1972): a water table that drains at once, with vertical flow beneath it.

    ``anisotropy`` is vertical over horizontal conductivity. The well penetrates the whole
    saturated ``thickness``, and the drawdown must be small beside it.
    """

    specific_yield: float = field(metadata=declare(SPECIFIC_YIELD))
    thickness: float = field(metadata=declare(THICKNESS))
    anisotropy: float = field(metadata=declare(ANISOTROPY))

    _name, _code = "unconfined", 3
    _levels = ("depth",)
    _thins = True

    def _own_numbers(self, level: Level) -> list[float]:
        depth = -1.0
        if level.depth is not None:
            depth = share_of_bed("depth", level.depth, self.thickness, "aquifer")
        return [self.specific_yield, self.thickness / math.sqrt(self.anisotropy), depth]
