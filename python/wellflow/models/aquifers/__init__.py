"""The aquifers, a module for each family."""

from wellflow.models.aquifers.base import (
    Aquifer,
    AquiferAquitard,
    Aquitard,
    Confined,
    DelayedYield,
    Leaky,
    Unconfined,
    WaterTable,
)

__all__ = [
    "Aquifer",
    "AquiferAquitard",
    "Aquitard",
    "Confined",
    "DelayedYield",
    "Leaky",
    "Unconfined",
    "WaterTable",
]
