"""Barker's generalised radial flow."""

from dataclasses import dataclass, field, replace
from typing import Any

from wellflow.errors import InputError
from wellflow.models.aquifers.base import THICKNESS, Aquifer, Family
from wellflow.models.forward.members import largest
from wellflow.models.parameters import NUMBER, Parameter, Solution, declare

_DIMENSION = Parameter(
    NUMBER,
    "the dimension of flow: 1 along a channel, 2 in a sheet, 3 through a volume",
    limits=(0.1, 4.0),
    plausible=(0.5, 3.2),
    likely=lambda trial: 0.8 + 2.4 * trial.share,
    scaling=0,
    needs="a long stretch over which the derivative is a straight line",
)
_EXTENT = replace(THICKNESS, meaning="the extent of the flow region across the flow")


@dataclass(frozen=True)
class FractionalFlow(Aquifer):
    """Generalised radial flow in fractured rock: the solution of Barker (1988).

    Water flows to the well through an area that grows as ``r ** (dimension - 1)``. The flow does
    not lie in a plane, so there can be no boundaries.

    Args:
        transmissivity: The conductivity times ``thickness`` [L2/T].
        storativity: The specific storage times ``thickness`` [-].
        dimension: From 0.1 to 4. It is 1 along a channel, 2 in Theis's aquifer, and 3 in a volume.
        thickness: The extent of the flow region across the flow [L].

    Examples:
        >>> aquifer = wf.FractionalFlow(500, 1e-4, dimension=1.8, thickness=10)
        >>> aquifer.drawdown(30, [0.1, 10], rate=800).round(3)
        array([1.943, 4.191])
    """

    dimension: float = field(metadata=declare(_DIMENSION))
    thickness: float = field(metadata=declare(_EXTENT))

    published = (
        Solution(
            ("barker",),
            "Barker (1988)",
            "generalised radial flow",
            "Water Resources Research 24(10), 1796-1804",
            "The rock is uniform, and water flows to the well through an area that grows as a "
            "power of the distance.",
        ),
    )
    family = Family(
        "fractional-flow",
        no_boundaries="flow of a fractional dimension does not lie in a plane, so no straight line "
        "bounds it; a lower dimension stands for its limits",
        no_depths="in wf.FractionalFlow the dimension stands for flow from above and below",
    )

    def _check(self) -> None:
        if (dimension := largest(self.dimension)) > _DIMENSION.limits[1]:
            raise InputError(f"dimension must be from 0.1 to 4; got {dimension:g}")

    def core_values(self) -> dict[str, Any]:
        return super().core_values() | {"extent": self.thickness}
