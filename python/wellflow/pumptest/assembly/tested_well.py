"""What a description says of how the tested well is open to the aquifer."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, TypeAlias

from wellflow.errors import InputError
from wellflow.models.aquifers import Aquifer
from wellflow.models.forward.screens import Span
from wellflow.models.wells.fractured_well import FracturedWell
from wellflow.models.wells.pumped_well import PumpedWell
from wellflow.records.tables.cells import option

if TYPE_CHECKING:
    from wellflow.pumptest.fitting.keywords import InWell, Models

#: Keyword arguments, on their way to the call that checks them.
Arguments: TypeAlias = dict[str, Any]
#: Options of the models, such as the shape of blocks, that are not keywords of ``wf.fit``.
Form: TypeAlias = tuple[tuple[str, str], ...]


@dataclass(frozen=True)
class Setting:
    """How the well is open to the aquifer, and what is known of that."""

    screen: Span | None = None
    fracture_angle: float | None = None  #: if the well is on a fracture
    anisotropy: float | None = None
    system: Aquifer | None = None  #: of the [[layer]] tables
    layers: tuple[int, ...] | None = None
    #: The parameters of the drive and of the layers that are to be estimated.
    unknown: tuple[str, ...] = ()

    def model(self, model: Models, form: Form, arguments: Arguments) -> Models | InWell:
        """What to give ``wf.fit`` for a model in some form. It completes the ``arguments``."""
        from wellflow.pumptest.fitting.keywords import InWell

        fixed, free = dict(arguments.get("fixed") or {}), arguments.get("free") or ()
        free = [free] if isinstance(free, str) else list(free)
        asked = {*free, *(arguments.get("initial") or ()), *(arguments.get("bounds") or ())}
        named = isinstance(model, str | type | list | tuple)
        if self.anisotropy is not None and "anisotropy" not in asked and named:
            arguments["fixed"] = {"anisotropy": self.anisotropy} | fixed
        system = self.system if self.system and model == self.system.family.name else None
        unknown = [name for name in self.unknown if system or "." not in name]
        unknown += ["half_length"] if system and self.fracture_angle is not None else []
        if system or (unknown and (named or free)):
            arguments["free"] = [*free, *(name for name in unknown if name not in fixed)]
        if system is None:
            return InWell(model, self.screen, self.fracture_angle, form) if named else model
        if self.fracture_angle is not None:
            return FracturedWell(system, 1.0, angle=self.fracture_angle, layers=self.layers)
        if not (radius := arguments.get("well_radius") or fixed.get("well_radius")):
            raise InputError(f"a well in layers needs {option('well_radius')}; give it")
        return PumpedWell(system, radius, layers=self.layers)
