"""The ``[[layer]]`` tables of a column's description."""

import dataclasses
import re
from collections.abc import Callable
from typing import TypeVar

from wellflow._units import LENGTH, NUMBER, WATER_COLUMN, Dimension, Units, tidy
from wellflow.errors import InputError
from wellflow.models.parameters import VELOCITY
from wellflow.models.soil.column import MAX_LAYERS, SoilColumn
from wellflow.models.soil.soils import BrooksCorey, Gardner, Soil, VanGenuchten
from wellflow.models.soil.tabulated import TabulatedSoil
from wellflow.models.soil.textures import TEXTURES, soil
from wellflow.pumptest.description.quantities import Quantities
from wellflow.pumptest.description.sections import Reader, Section, list_of, one_of

_Built = TypeVar("_Built")
_KINDS: dict[str, type[VanGenuchten | BrooksCorey | Gardner]] = {
    "van genuchten": VanGenuchten,
    "brooks corey": BrooksCorey,
    "gardner": Gardner,
}


def require(table: Section, *keys: str) -> None:
    if missing := [key for key in keys if key not in table]:
        table.complain(f"needs {', '.join(missing)}")


def built(table: Section, make: Callable[[], _Built]) -> _Built | None:
    """What is made of a table's values, if nothing is wrong so far and it takes them."""
    try:
        return None if table.problems else make()
    except InputError as error:
        table.complain(str(error))
        return None


def or_pressure(values: Quantities, dimension: Dimension = LENGTH) -> Reader[float]:
    """A reader for which a pressure is a height of water, as in "-33 kPa" or "0.3 1/kPa"."""

    def read(value: object, name: str) -> float:
        text = tidy(str(value))[:200]
        found = re.search(rf"(?i)(?<![a-z])({'|'.join(WATER_COLUMN)})(?=(\^?-1)?$)", text)
        if found is None or dimension not in (LENGTH, (-1, 0)):
            return values.of(dimension)(value, name)
        in_metres = values.of(dimension)(f"{text[: found.start()]}m{text[found.end() :]}", name)
        return in_metres * WATER_COLUMN[found[1].lower()] ** dimension[0]

    return read


def read_column(root: Section, units: Units) -> SoilColumn | None:
    """The layers, from the surface down."""
    tables, values = root.tables("layer"), Quantities(units, None)
    if not 1 <= len(tables) <= MAX_LAYERS:
        root.complain(f"there must be from 1 to {MAX_LAYERS:,} [[layer]] tables")
    layers = []
    for table in tables[:MAX_LAYERS]:
        require(table, "thickness", "soil")
        thickness, ground = table.get("thickness", values.length), _soil(table, values)
        if thickness and ground:
            layers.append((thickness, ground))
    return built(root, lambda: SoilColumn(layers))


def _soil(table: Section, values: Quantities) -> Soil | None:
    name = table.get("soil", one_of([*TEXTURES, *_KINDS, "table"]))
    if name is None:
        table.stop_if_wrong()  # Its other keys can't be judged.
    if name == "table":
        readers = {
            "pressure_heads": list_of(or_pressure(values)),
            "moistures": list_of(values.of(NUMBER)),
            "conductivities": list_of(values.of(VELOCITY)),
        }
        require(table, *readers)
        rows = table.given(**readers)
        return built(table, lambda: TabulatedSoil(**rows))
    kind = _KINDS.get(name or "", VanGenuchten)
    fields = dataclasses.fields(kind)
    given = table.given(
        **{f.name: or_pressure(values, f.metadata["declared"].dimension) for f in fields}
    )
    if name in TEXTURES:
        given = vars(soil(name, units=(values.units.length, values.units.time))) | given
    else:
        require(table, *(f.name for f in fields if f.default is dataclasses.MISSING))
    return built(table, lambda: kind(**given))
