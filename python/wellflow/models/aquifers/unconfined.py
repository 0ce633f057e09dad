"""Neuman's aquifer, and Moench's gradual drainage."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import ClassVar, Self

from wellflow.models.aquifers.base import ANISOTROPY, THICKNESS, Aquifer
from wellflow.models.aquifers.delayed_yield import DELAY_INDEX, SPECIFIC_YIELD
from wellflow.models.parameters import Declared, Option, declare

_DELAYS = replace(DELAY_INDEX, several=True)
_DRAINAGE = ("instant", "one-delay", "two-delays", "three-delays")


@dataclass(frozen=True)
class Unconfined(Aquifer):
    """Neuman (1972): a water table, with vertical flow beneath it.

    ``anisotropy`` is vertical over horizontal conductivity. The drawdown must be small beside the
    saturated ``thickness``. The water table drains at once, unless it has a ``delay_index``
    (1/alpha, a time), or several, each for an equal share of the specific yield (Moench).
    """

    specific_yield: float = field(metadata=declare(SPECIFIC_YIELD))
    thickness: float = field(metadata=declare(THICKNESS))
    anisotropy: float = field(metadata=declare(ANISOTROPY))
    delay_index: float | tuple[float, ...] = field(default=0.0, metadata=declare(_DELAYS))

    _name, _code = "unconfined", 3
    _thins, _late = True, "steepens"
    _options: ClassVar[Mapping[str, Option]] = {
        "drainage": Option("how an unconfined aquifer's water table drains", _DRAINAGE, usual=1)
    }

    @property
    def _delays(self) -> tuple[float, ...]:
        return self.delay_index if isinstance(self.delay_index, tuple) else (self.delay_index,)

    @property
    def _section(self) -> tuple[float, float]:
        return self.thickness, self.anisotropy

    def _own_numbers(self) -> list[float]:
        return [self.specific_yield, *self._delays]

    def _parameters(self, scope: str = "") -> dict[str, Declared]:
        found = super()._parameters(scope)
        if not self.delay_index:
            name = f"{scope}delay_index"
            found[name] = found[name]._replace(parameter=replace(_DELAYS, role="optional"))
        return found

    @classmethod
    def _blank(cls, **options: str) -> Self:
        count = _DRAINAGE.index(options.get("drainage", "instant"))
        return cls(1.0, 1.0, 1.0, 1.0, 1.0, (1.0,) * count or 0.0)

    def _form(self) -> dict[str, str]:
        count = len(self._delays) * any(self._delays)
        return {"drainage": _DRAINAGE[count] if count < len(_DRAINAGE) else f"{count}-delays"}

    @property
    def _label(self) -> str:
        return super()._label.removesuffix(", instant")
