"""Neuman's aquifer, and Moench's gradual drainage."""

from dataclasses import dataclass, field, replace
from typing import Any, Self

from wellflow.models.aquifers.base import ANISOTROPY, THICKNESS, Aquifer, Family
from wellflow.models.aquifers.delayed_yield import DELAY_INDEX, SPECIFIC_YIELD
from wellflow.models.parameters import Declared, Option, Solution, declare

_DELAYS = replace(DELAY_INDEX, several=True)
_DRAINAGE = ("instant", "one-delay", "two-delays", "three-delays")


@dataclass(frozen=True)
class Unconfined(Aquifer):
    """An unconfined aquifer with vertical flow: the solutions of Neuman (1972) and Moench (1997).

    The head obeys ``Kh (d2s/dr2 + ds/dr / r) + Kv d2s/dz2 = Ss ds/dt`` above a sealed base, and the
    water table yields Sy as it falls. The equations take the thickness as constant; for drawdown
    that is not small beside it, give ``thinning=True`` to ``drawdown``.

    Args:
        transmissivity: T, the conductivity times the thickness [L2/T].
        storativity: S, the specific storage times the thickness [-].
        specific_yield: Sy, the water that drains from a unit volume [-].
        thickness: The saturated thickness at rest [L].
        anisotropy: The vertical conductivity over the horizontal, Kv / Kh [-].
        delay_index: Moench's 1/alpha [T], if the water table does not drain at once. Each of
            several drains an equal share of the specific yield.

    Examples:
        >>> aquifer = wf.Unconfined(500, 1e-3, specific_yield=0.1, thickness=20, anisotropy=0.3)
        >>> aquifer.drawdown(30, [0.1, 10], rate=800).round(3)
        array([0.113, 0.614])
    """

    specific_yield: float = field(metadata=declare(SPECIFIC_YIELD))
    thickness: float = field(metadata=declare(THICKNESS))
    anisotropy: float = field(metadata=declare(ANISOTROPY))
    delay_index: float | tuple[float, ...] = field(default=0.0, metadata=declare(_DELAYS))

    published = (
        Solution(
            ("neuman", "neuman-1972"),
            "Neuman (1974)",
            "unconfined aquifer",
            "Water Resources Research 10(2), 303-312",
            "The aquifer is uniform and may be anisotropic, with horizontal and vertical flow "
            "above a sealed base. The water table yields its water at once as it falls.",
            form={"drainage": _DRAINAGE[:1]},
        ),
        Solution(
            ("moench",),
            "Moench (1997)",
            "unconfined aquifer with gradual drainage",
            "Water Resources Research 33(6), 1397-1407",
            "The aquifer is uniform and may be anisotropic, with horizontal and vertical flow "
            "above a sealed base. The ground above a falling water table drains with an "
            "exponential delay.",
            form={"drainage": _DRAINAGE[1:]},
        ),
    )
    family = Family(
        "unconfined",
        {"drainage": Option("how an unconfined aquifer's water table drains", _DRAINAGE, usual=1)},
        water_table=True,
    )

    @property
    def _delays(self) -> tuple[float, ...]:
        return self.delay_index if isinstance(self.delay_index, tuple) else (self.delay_index,)

    @property
    def section(self) -> tuple[float, float]:
        return self.thickness, self.anisotropy

    def core_values(self) -> dict[str, Any]:
        return super().core_values() | {"delays": self._delays}

    def parameters(self, scope: str = "") -> dict[str, Declared]:
        found = super().parameters(scope)
        if not self.delay_index:
            name = f"{scope}delay_index"
            found[name] = found[name]._replace(parameter=replace(_DELAYS, role="optional"))
        return found

    @classmethod
    def blank(cls, **options: str) -> Self:
        count = _DRAINAGE.index(options.get("drainage", "instant"))
        return cls(1.0, 1.0, 1.0, 1.0, 1.0, (1.0,) * count or 0.0)

    def form(self) -> dict[str, str]:
        count = len(self._delays) * any(self._delays)
        return {"drainage": _DRAINAGE[count] if count < len(_DRAINAGE) else f"{count}-delays"}

    @property
    def label(self) -> str:
        return super().label.removesuffix(", instant")
