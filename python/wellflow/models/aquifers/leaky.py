"""Hantush and Jacob's aquifer."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import ClassVar

from wellflow.models.aquifers.base import Family, Horizontal
from wellflow.models.parameters import LENGTH, TIME, VELOCITY, Derived, Parameter, Solution, declare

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
    """A leaky aquifer: the solution of Hantush and Jacob (1955).

    Water leaks vertically from a fixed head, through an aquitard that stores none. The drawdown is
    ``Q W(u, r/B) / (4 pi T)``, where the leakage factor B is ``sqrt(T resistance)``. It levels off
    at De Glee's ``Q K0(r/B) / (2 pi T)``.

    Args:
        transmissivity: T, the conductivity times the thickness [L2/T].
        storativity: S, the specific storage times the thickness [-].
        resistance: The aquitard's thickness over its vertical conductivity [T].
        thickness: The saturated thickness [L]. Partial screens, depths and ``thinning`` need it.
        anisotropy: The vertical conductivity over the horizontal [-]; one unless given.
        base_depth: Of its base, under the water table of a bed above [L]. A lower level is dry.

    Examples:
        >>> aquifer = wf.Leaky(500, 1e-4, resistance=300)
        >>> aquifer.drawdown(30, [0.1, 10], rate=800).round(3)
        array([0.681, 0.682])
    """

    resistance: float = field(metadata=declare(RESISTANCE))

    published = (
        Solution(
            ("hantush-jacob", "hantush"),
            "Hantush and Jacob (1955)",
            "leaky aquifer",
            "Transactions of the American Geophysical Union 36(1), 95-100",
            "The aquifer is uniform and of constant thickness. Water leaks vertically into it "
            "from a constant head, through an aquitard that stores none.",
        ),
    )
    family = Family("leaky")
    derived: ClassVar[Mapping[str, Derived]] = {
        **Horizontal.derived,
        "leakage_factor": Derived(LENGTH, {"transmissivity": 0.5, "resistance": 0.5}),
        "aquitard_conductivity": Derived(VELOCITY, {"aquitard_thickness": 1.0, "resistance": -1.0}),
    }

    @property
    def leakance(self) -> float:
        """One over the resistance [1/T]."""
        return 1.0 / self.resistance
