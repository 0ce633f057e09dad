"""Finite differences on a rectangular grid."""

from wellflow.models.grid.model import Grid, UnconfinedGrid
from wellflow.models.grid.results import GridRun

__all__ = ["Grid", "GridRun", "UnconfinedGrid"]
