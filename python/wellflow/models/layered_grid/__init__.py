"""Finite differences in layers whose cells dry and wet again."""

from wellflow.models.layered_grid.model import LayeredGrid
from wellflow.models.layered_grid.results import LayeredRun

__all__ = ["LayeredGrid", "LayeredRun"]
