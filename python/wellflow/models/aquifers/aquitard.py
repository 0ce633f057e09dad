"""Report 126's aquifer, under an aquitard that stores water."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Any, Literal, Self

from wellflow.errors import InputError
from wellflow.models.aquifers.base import Family, Horizontal
from wellflow.models.aquifers.delayed_yield import DELAY_INDEX, SPECIFIC_YIELD
from wellflow.models.forward.members import largest
from wellflow.models.forward.screens import CoreLevel, Level, within_bed
from wellflow.models.parameters import (
    LENGTH,
    VELOCITY,
    Described,
    Option,
    Parameter,
    Part,
    Solution,
    Trial,
    declare,
)


def _likely_conductivity(trial: Trial) -> float:
    """One by which the aquitard, or the aquifer if it stores more, drains during the test."""
    thickness = trial.value_of("thickness")
    stored = max(trial.value_of("specific_storage") * thickness, trial.value_of("storativity"))
    return stored * thickness / trial.between(trial.test.first, 100 * trial.test.last)


_BOTH_BEDS = "early readings in both the aquitard and the aquifer"
_CONDUCTIVITY = Parameter(
    VELOCITY,
    "the aquitard's vertical conductivity",
    likely=_likely_conductivity,
    scaling=1,
    needs=_BOTH_BEDS,
)
_SPECIFIC_STORAGE = Parameter(
    (-1, 0),
    "the aquitard's specific storage",
    sign="non-negative",
    plausible=(1e-7, 0.1),
    likely=lambda trial: (
        trial.between(0.1, 1000) * trial.value_of("storativity") / trial.value_of("thickness")
    ),
    scaling=1,
    needs=_BOTH_BEDS,
)
_THICKNESS = Parameter(
    LENGTH, "the thickness of the aquitard", "measured", scaling=0, geometric=True
)


@dataclass(frozen=True)
class WaterTable(Described):
    """A water table on top of an ``Aquitard``, which drains with Boulton's delay.

    Args:
        specific_yield: Sy, the water that drains from a unit volume [-].
        delay_index: Boulton's 1/alpha [T]; zero if it drains at once.
    """

    specific_yield: float = field(metadata=declare(SPECIFIC_YIELD))
    delay_index: float = field(metadata=declare(DELAY_INDEX))


@dataclass(frozen=True)
class Aquitard(Described):
    """A bed with vertical flow and storage, for ``AquiferAquitard`` or ``Layered``.

    Args:
        conductivity: Its vertical hydraulic conductivity [L/T].
        specific_storage: Its specific storage [1/L].
        thickness: Its thickness [L].
        top: Its far side: ``"sealed"``, ``"fixed"`` in head, or a ``WaterTable``.
    """

    conductivity: float = field(metadata=declare(_CONDUCTIVITY))
    specific_storage: float = field(metadata=declare(_SPECIFIC_STORAGE))
    thickness: float = field(metadata=declare(_THICKNESS))
    top: Literal["sealed", "fixed"] | WaterTable = field(default="sealed", metadata=declare(Part()))

    def _check(self) -> None:
        if not isinstance(self.top, WaterTable) and self.top not in ("sealed", "fixed"):
            raise InputError(
                "top must be 'sealed', 'fixed' or wf.WaterTable(specific_yield, delay_index); "
                f"got {self.top!r:.60}"
            )

    @property
    def resistance_and_storativity(self) -> tuple[float, float]:
        """Its thickness over its conductivity [T], and its specific storage times that [-]."""
        return self.thickness / self.conductivity, self.specific_storage * self.thickness

    def height_share(self, height: float) -> float:
        """A height in it, over its thickness.

        Args:
            height: Above its base [L].
        """
        return within_bed("height", height, self.thickness, "aquitard") / self.thickness


def drainage(top: object) -> dict[str, float]:
    """What drains from the top of an aquitard; nothing, unless that is a water table."""
    return vars(top) if isinstance(top, WaterTable) else {"specific_yield": 0.0, "delay_index": 0.0}


@dataclass(frozen=True, repr=False)
class AquiferAquitard(Horizontal):
    """An aquifer under an aquitard that stores water: Hantush (1960), and Report 126.

    Flow is horizontal in the aquifer and vertical in the aquitard, where drawdown can be read too.
    The report is Dudgeon, Huyakorn and Swan, *Hydraulics of Flow near Wells in Unconsolidated
    Sediments*; see its equations 2.5-2.6 and 3.10-3.11.

    Args:
        transmissivity: T, the conductivity times the thickness [L2/T].
        storativity: S, the specific storage times the thickness [-].
        aquitard: The ``Aquitard`` above it.
        thickness: The saturated thickness [L]. Partial screens, depths and ``thinning`` need it.
        anisotropy: The vertical conductivity over the horizontal [-]; one unless given.
        base_depth: Of its base, under the water table of a bed above [L]. A lower level is dry.

    Examples:
        >>> aquifer = wf.AquiferAquitard(300, 2e-4, wf.Aquitard(0.01, 1e-4, 12, top="fixed"))
        >>> aquifer.drawdown(30, [0.1, 10], rate=800).round(3)
        array([1.029, 1.322])
    """

    aquitard: Aquitard = field(metadata=declare(Part("aquitard_")))

    published = (
        Solution(
            ("hantush-1960",),
            "Hantush (1960)",
            "leaky aquifer with storage in the aquitard",
            "Journal of Geophysical Research 65(11), 3713-3725",
            "Flow is horizontal in the aquifer and vertical in the aquitard above it. Both are "
            "uniform, and both release water from storage.",
        ),
    )
    family = Family(
        "aquitard",
        {"top": Option("what lies on the aquitard", ("sealed", "fixed", "water-table"))},
        has_aquitard=True,
    )

    def _check(self) -> None:
        if not isinstance(self.aquitard, Aquitard):
            raise InputError(
                "aquitard must be wf.Aquitard(conductivity, specific_storage, thickness); "
                f"got {self.aquitard!r:.60}"
            )

    def depth_to_base(self, layers: Iterable[int | None] | None = None) -> float | None:
        if self.thickness is None or not isinstance(self.aquitard.top, WaterTable):
            return self.base_depth
        return largest(self.aquitard.thickness + self.thickness)

    def core_values(self) -> dict[str, Any]:
        resistance, storativity = self.aquitard.resistance_and_storativity
        return super().core_values() | {
            "resistance": resistance,
            "aquitard_storativity": storativity,
            "fixed_top": self.aquitard.top == "fixed",
            **drainage(self.aquitard.top),
        }

    def core_level(self, level: Level) -> CoreLevel:
        if level.height is None:
            return super().core_level(level)
        # The aquitard follows the top of the aquifer, which a partial screen sets apart.
        below = level._replace(height=None, depth=0.0 if self.thickness else None)
        return super().core_level(below)._replace(height=self.aquitard.height_share(level.height))

    @classmethod
    def blank(cls, **options: str) -> Self:
        top = WaterTable(1.0, 1.0) if options["top"] == "water-table" else options["top"]
        return cls(1.0, 1.0, Aquitard(1.0, 1.0, 1.0, top))  # type: ignore[arg-type]

    def form(self) -> dict[str, str]:
        top = self.aquitard.top
        return {"top": top if isinstance(top, str) else "water-table"}

    @property
    def label(self) -> str:
        return f"{super().label} top"
