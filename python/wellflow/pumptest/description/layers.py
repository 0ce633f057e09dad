"""The ``[[layer]]`` tables: a layered system, and which of its values are left to the fit."""

from __future__ import annotations

import dataclasses
import re
from collections.abc import Mapping
from dataclasses import dataclass, field

from wellflow._units import NUMBER, TIME
from wellflow.errors import InputError
from wellflow.models.aquifers import FAMILIES, AquiferAquitard, Aquitard, Layered, WaterTable
from wellflow.models.aquifers.base import Horizontal
from wellflow.models.levels import MAX_LAYERS
from wellflow.models.parameters import VELOCITY
from wellflow.pumptest.description.quantities import Quantities
from wellflow.pumptest.description.sections import Section, one_of, plain_key, text
from wellflow.pumptest.quantities import TOPS

LAYERED = Layered._name
_AQUIFERS = {
    name: family
    for name, family in FAMILIES.items()
    if issubclass(family, Horizontal) and family is not AquiferAquitard
}
_AQUIFERS = {"aquifer": next(iter(_AQUIFERS.values())), **_AQUIFERS}
# Other ways to give a value: its key, its dimension, and the powers of it and of the thickness.
_OF_AQUIFERS = {
    "transmissivity": ("conductivity", VELOCITY, 1, 1),
    "storativity": ("specific_storage", (-1, 0), 1, 1),
}
_OF_AQUITARDS = {
    "conductivity": ("resistance", TIME, -1, 1),
    "specific_storage": ("storativity", NUMBER, 1, -1),
}
#: Stands for a value that is to be estimated. Any that is possible would do.
_UNKNOWN = 1e-3


@dataclass(frozen=True)
class Layers:
    """A layered ``system``, if there is one; the parameters that are ``unknown``; their names."""

    system: Layered | None = None
    unknown: tuple[str, ...] = ()
    names: Mapping[str, int] = field(default_factory=dict)
    count: int = 0

    def index(self, value: object, name: str) -> int:
        """A layer, by its name or by its number from 0."""
        key = plain_key(text(value, name))
        if not self.count:
            raise InputError(f"{name} needs [[layer]] tables; list them from the top")
        if isinstance(value, str) and key in self.names:
            return self.names[key]
        if not (key.isdecimal() and len(key) < 9 and int(key) < self.count):
            named = f", or one of {', '.join(self.names)}" * bool(self.names)
            raise InputError(
                f"{name} must be a layer's number, from 0 at the top to {self.count - 1}{named}; "
                f"got {value!r:.60}"
            )
        return int(key)

    def numbered(self, parameter: str) -> str:
        """A parameter's path, with a layer's number for its name."""
        found = re.fullmatch(r"layers\.(.+)\.(\w+)", parameter)
        if found and found[1] in self.names:
            return f"layers.{self.names[found[1]]}.{found[2]}"
        return parameter

    def own(self, parameter: str) -> tuple[str, int, float]:
        """The model's name for a parameter that may be given another way, such as a resistance.

        The model's value is the given one to a power, times a factor; those follow the name.
        """
        parameter = self.numbered(parameter)
        found = re.fullmatch(r"layers\.(\d{1,9})\.(\w+)", parameter)
        if found and self.system and int(found[1]) < self.count:
            bed = self.system.layers[int(found[1])]
            thickness = getattr(bed, "thickness", None)
            ways = _OF_AQUITARDS if isinstance(bed, Aquitard) else _OF_AQUIFERS
            for key, (other, _, power, of_thickness) in ways.items():
                if other == found[2] and thickness:
                    return f"layers.{found[1]}.{key}", power, thickness**of_thickness
        return parameter, 1, 1.0


def read_layers(root: Section, values: Quantities) -> Layers:
    """The layers from the top. A value that is given is held, and any other is estimated."""
    tables = root.tables("layer")
    if len(tables) > MAX_LAYERS:
        root.complain(f"there may be up to {MAX_LAYERS} [[layer]] tables")
        root.stop_if_wrong()
    names: dict[str, int] = {}
    beds, unknown, before = [], [], len(root.problems)
    for index, table in enumerate(tables):
        table.where = table.where.replace(f"]] {index + 1}:", f"]] {index}:")
        if name := plain_key(table.get("name", text) or ""):
            if name in names or name.isdecimal():
                table.complain("needs a name that is no number, and no other layer's")
            names.setdefault(name, index)
        if found := _layer(table, values):
            beds.append(found[0])
            unknown += [f"layers.{index}.{each}" for each in found[1]]
    system = None
    if tables and len(root.problems) == before:
        try:
            system = Layered(beds)
        except InputError as error:
            words = re.sub(r"layers\[(\d+)\]", r"[[layer]] \1:", str(error))
            root.complain(re.sub(r"a wf\.Aquitard|wf\.Confined\(.*\)", "a [[layer]]", words))
    return Layers(system, tuple(unknown), names, len(tables))


def _layer(table: Section, values: Quantities) -> tuple[Horizontal | Aquitard, list[str]] | None:
    """A layer, and the names of its values that are not given."""
    kind = table.get("kind", one_of((*_AQUIFERS, "aquitard")))
    thickness = table.get("thickness", values.length)
    if "kind" not in table:
        table.complain('needs a kind, such as "aquifer" or "aquitard"')
    if kind is None:
        table.excuse()
        return None
    blank: Horizontal | Aquitard
    if kind == "aquitard":
        if "thickness" not in table:
            table.complain("is an aquitard, which needs its thickness")
        top = table.get("top", one_of(TOPS)) or TOPS[0]
        face = WaterTable(1.0, 1.0) if top == "water-table" else top
        blank = Aquitard(1.0, 1.0, thickness or 1.0, face)  # type: ignore[arg-type]
    else:
        family = _AQUIFERS[kind]
        form = table.given(**{key: one_of(each.choices) for key, each in family._options.items()})
        blank = dataclasses.replace(family._forms(form)[0], thickness=thickness)
        if not thickness and table.get("anisotropy", values.of(NUMBER)) is not None:
            table.complain("has an anisotropy, which needs its thickness too")
    declared = {key: each.parameter for key, each in blank._parameters().items()}
    given = table.given(**{key: values.parameter(each) for key, each in declared.items()})
    ways = _OF_AQUITARDS if kind == "aquitard" else _OF_AQUIFERS
    for key, (other, dimension, power, of_thickness) in ways.items():
        value = table.get(other, values.of(dimension, declared[key].sign))
        if value is not None and (key in table or not thickness):
            table.complain(f"has {other}, which needs its thickness, and no {key}")
        elif value is not None and thickness:
            given[key] = value**power * thickness**of_thickness
    left = [key for key, each in declared.items() if each.role == "estimated" and key not in given]
    return blank._with(dict.fromkeys(left, _UNKNOWN) | given), left
