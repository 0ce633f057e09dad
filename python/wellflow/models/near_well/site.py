"""A well and the beds about it, as the plain numbers that the mesh and the steps are made from."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from wellflow import _checks
from wellflow._checks import Array
from wellflow.errors import InputError
from wellflow.models.aquifers import Aquitard
from wellflow.models.schedule import ROUNDING


@dataclass(frozen=True, kw_only=True)
class Site:
    """The values are checked already, and mean what those of ``NearWell`` do."""

    transmissivity: float
    storativity: float
    thickness: float
    anisotropy: float
    forchheimer: float
    aquitard: Aquitard | None
    isotropic_aquitard: bool
    radius: float
    casing_radius: float
    screen: tuple[float, float]
    refinement: float

    def locate(self, where: object, depth: object, height: object, **others: Array) -> list[Array]:
        """Checked radii and elevations for ``Mesh.sample``, then the others, all of one shape."""
        r = _onto(self.radius, _checks.array("r", where, "non-negative"))
        name, elevation = "", np.array(np.nan)
        if depth is not None and height is not None:
            raise InputError("give depth, in the aquifer, or height, in the aquitard, but not both")
        if depth is not None:
            name = "depth"
            depth = _onto(self.thickness, _checks.array(name, depth))
            elevation = -_checks.within_bed(name, depth, self.thickness, "aquifer")
        if height is not None:
            if self.aquitard is None:
                raise InputError(
                    "height is for a point in an aquitard, and there is none; use depth"
                )
            name = "height"
            height = _onto(self.aquitard.thickness, _checks.array(name, height))
            elevation = _checks.within_bed(name, height, self.aquitard.thickness, "aquitard")
        if name and np.any(r < self.radius):
            raise InputError(
                f"with {name}, r must be at least the well's radius, {self.radius:g}; "
                f"got {r.min():g}"
            )
        shape = _checks.broadcast_shape(r=r, **others, **({name: elevation} if name else {}))
        arrays = (np.maximum(r, self.radius), elevation, *others.values())
        return [np.broadcast_to(values, shape) for values in arrays]


def _onto(edge: float, values: Array) -> Array:
    """Move the values that miss the screen or a bed's face by mere rounding on to it."""
    return np.where(np.abs(values - edge) <= ROUNDING * edge, edge, values)
