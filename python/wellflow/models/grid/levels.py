"""Whether anything fixes the level of each part of a grid."""

import numpy as np

from wellflow._checks import Indices, Mask
from wellflow.errors import ConvergenceError
from wellflow.models.grid.equations import Equations
from wellflow.models.grid.inputs import first_cell


def parts_held_by_rivers(system: Equations) -> Indices | None:
    """Refuse cells whose level nothing fixes. Gives the parts if some hang on rivers alone."""
    held = system.capacity > 0
    if np.array_equal(held, system.free):
        return None
    parts, leakage = system.parts(), system.leakage
    held.flat[system.fixed_links.cells] = True
    held.flat[leakage.cells[np.isinf(leakage.bed)]] = True
    if not _adrift(parts, held).any():
        return None
    held.flat[leakage.cells] = True
    if (adrift := _adrift(parts, held)).any():
        raise ConvergenceError(
            f"nothing fixes the level of the {np.count_nonzero(adrift):,} cells from "
            f"{first_cell(adrift)} on, so their heads have no unique value; without storage, "
            "each part of the aquifer needs a fixed_head or leakage"
        )
    return parts


def reconnect_rivers(system: Equations, parts: Indices | None, where: str) -> bool:
    """Lift a part that has sunk below all its river beds, where its matrix is singular."""
    if parts is None or not (adrift := _adrift(parts, system.sink > 0)).any():
        return False
    # These rivers already give all they can, so a net loss can never be made good.
    net_inflow = np.bincount(parts.ravel(), system.residual.ravel())
    if (losing := adrift & (net_inflow[parts] <= 0)).any():
        raise ConvergenceError(
            f"{where} has no unique solution: the heads around cell {first_cell(losing)} fall "
            "below every river bed, and nothing else fixes their level; pump less, or add a "
            "fixed_head"
        )
    leakage = system.leakage
    sunk = adrift.ravel()[leakage.cells]
    cells, bed = leakage.cells[sunk], leakage.bed[sunk]
    lift = bed - system.head.flat[cells]
    system.change.flat[cells] = lift + 4 * np.spacing(np.abs(lift) + np.abs(bed))
    return True


def _adrift(parts: Indices, held: Mask) -> Mask:
    """The cells of those parts that have no held cell."""
    safe = np.zeros(parts.max() + 1, bool)
    safe[0] = True
    safe[parts[held]] = True
    return ~safe[parts]
