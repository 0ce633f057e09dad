"""Report 126's aquifer, under an aquitard that stores water."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import ClassVar, Literal, Self

from wellflow.errors import InputError
from wellflow.models.aquifers.base import Aquifer, Level, share_of_bed
from wellflow.models.aquifers.delayed_yield import DELAY_INDEX, SPECIFIC_YIELD
from wellflow.models.parameters import LENGTH, VELOCITY, Described, Option, Parameter, Part, declare

_BOTH_BEDS = "early readings in both the aquitard and the aquifer"
_CONDUCTIVITY = Parameter(
    VELOCITY,
    "the aquitard's vertical conductivity",
    likely=lambda trial: (
        trial.value_of("specific_storage")
        * trial.value_of("thickness") ** 2
        / trial.between(trial.test.first, 100 * trial.test.last)
    ),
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
_THICKNESS = Parameter(LENGTH, "the thickness of the aquitard", "measured")


@dataclass(frozen=True)
class WaterTable(Described):
    """The top of an aquitard that drains with Boulton's delay; ``delay_index`` is 1/alpha."""

    specific_yield: float = field(metadata=declare(SPECIFIC_YIELD))
    delay_index: float = field(metadata=declare(DELAY_INDEX))


@dataclass(frozen=True)
class Aquitard(Described):
    """A layer with vertical flow and storage. Its ``top`` is sealed, fixed or a water table."""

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


@dataclass(frozen=True)
class AquiferAquitard(Aquifer):
    """An aquifer under an aquitard with storage (Report 126, equations 2.5-2.6 and 3.10-3.11)."""

    aquitard: Aquitard = field(metadata=declare(Part("aquitard_")))

    _name, _code = "aquitard", 4
    _levels = ("height",)
    _options: ClassVar[Mapping[str, Option]] = {
        "top": Option("what lies on the aquitard", ("sealed", "fixed", "water-table"))
    }

    def _check(self) -> None:
        if not isinstance(self.aquitard, Aquitard):
            raise InputError(
                "aquitard must be wf.Aquitard(conductivity, specific_storage, thickness); "
                f"got {self.aquitard!r:.60}"
            )

    def _own_numbers(self, level: Level) -> list[float]:
        layer, height = self.aquitard, 0.0
        if level.height is not None:
            height = share_of_bed("height", level.height, layer.thickness, "aquitard")
        top = layer.top
        drained = [top.specific_yield, top.delay_index] if isinstance(top, WaterTable) else [0, 0]
        resistance = layer.thickness / layer.conductivity
        return [
            resistance,
            layer.specific_storage * layer.thickness,
            top == "fixed",
            *drained,
            height,
        ]

    @classmethod
    def _blank(cls, **options: str) -> Self:
        top = WaterTable(1.0, 1.0) if options["top"] == "water-table" else options["top"]
        return cls(1.0, 1.0, Aquitard(1.0, 1.0, 1.0, top))  # type: ignore[arg-type]

    def _form(self) -> dict[str, str]:
        top = self.aquitard.top
        return {"top": top if isinstance(top, str) else "water-table"}

    @property
    def _label(self) -> str:
        return f"{super()._label} top"
