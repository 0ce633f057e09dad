"""Finite elements around one well, with non-Darcy flow."""

from wellflow.models.near_well.model import NearWell

__all__ = ["NearWell"]
