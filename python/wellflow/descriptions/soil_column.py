"""Version 1 of a soil column's description."""

import dataclasses
import re
from collections.abc import Iterator
from typing import Annotated, Any

import numpy as np
from pydantic import Field

from wellflow._units import LENGTH, WATER_COLUMN, Dimension, Units, tidy
from wellflow.descriptions import values as v
from wellflow.descriptions.document import Content, Document
from wellflow.descriptions.field_files import Layout
from wellflow.descriptions.table import EMPTY, Description, Reader, Table
from wellflow.errors import InputError
from wellflow.models.parameters import VELOCITY
from wellflow.models.soil.column import MAX_LAYERS, MAX_REFINEMENT
from wellflow.models.soil.soils import BrooksCorey, Gardner, Soil, VanGenuchten
from wellflow.models.soil.tabulated import TabulatedSoil
from wellflow.models.soil.textures import TEXTURES, soil
from wellflow.records.weather.reader import GAP_RULES

_MODELS: dict[str, Any] = dict.fromkeys(TEXTURES, VanGenuchten)
_MODELS |= {"van genuchten": VanGenuchten, "brooks corey": BrooksCorey, "gardner": Gardner}
_MODELS |= {"table": TabulatedSoil}


def _or_pressure(dimension: Dimension) -> Reader:
    """A quantity in which a pressure is a height of water, as in "-33 kPa" or "0.3 1/kPa"."""

    def read(value: object, document: Document) -> Any:
        text = tidy(str(value))[:200]
        found = re.search(rf"(?i)(?<![a-z])({'|'.join(WATER_COLUMN)})(?=(\^?-1)?$)", text)
        if found is None or dimension not in (LENGTH, (-1, 0)):
            return v.quantity(dimension).read(value, document)
        as_metres = f"{text[: found.start()]}m{text[found.end() :]}"
        metres = WATER_COLUMN[found[1].lower()] ** dimension[0]
        return v.quantity(dimension).read(as_metres, document) * metres

    return Reader(read)


Head = Annotated[float, _or_pressure(LENGTH)]


class WeatherColumn(Table):
    """A column of the weather file, in place of a constant."""

    column: v.Column = Field(examples=['"rain"'])
    unit: v.Text | None = None
    factor: v.Number = 1.0


def _or_column(constant: Reader) -> Reader:
    def read(value: object, document: Document) -> Any:
        if isinstance(value, dict):
            return WeatherColumn.model_validate(value, context=document)
        return constant.read(value, document)

    return Reader(read)


VaryingHead = Annotated[float | WeatherColumn, _or_column(_or_pressure(LENGTH))]
VaryingFlux = Annotated[float | WeatherColumn, _or_column(v.quantity(VELOCITY, "non-negative"))]


def _each(reader: Reader) -> Reader:
    return Reader(lambda items, document: [reader.read(it, document) for it in v.as_list(items)])


class SoilLayer(Table):
    """``[[layer]]``: a texture or a model, with that model's parameters as further keys."""

    thickness: v.Length = Field(examples=['"40 cm"'])
    soil: Annotated[str, v.one_of(*_MODELS)] = Field(examples=['"loam"'])

    @classmethod
    def declared_keys(cls, content: Content) -> dict[str, Reader]:
        try:
            model = _MODELS[v.keyword(content.get("soil"), _MODELS)]
        except InputError:  # its field reports that, and no other key can be judged
            return dict.fromkeys(content, v.ANYTHING)
        if model is TabulatedSoil:
            columns = {"pressure_heads": LENGTH, "moistures": (0, 0), "conductivities": VELOCITY}
            return {key: _each(_or_pressure(dimension)) for key, dimension in columns.items()}
        fields = dataclasses.fields(model)
        return {each.name: _or_pressure(each.metadata["declared"].dimension) for each in fields}

    def check(self) -> None:
        fields = () if self.soil in TEXTURES else dataclasses.fields(_MODELS[self.soil])
        required = [each.name for each in fields if each.default is dataclasses.MISSING]
        if missing := [key for key in required if key not in self.given()]:
            raise InputError(f"needs {', '.join(missing)}")

    def build(self) -> Soil:
        """The soil. A texture's parameters are defaults, which the table's own replace."""
        units = self.document.units.length, self.document.units.time
        usual = vars(soil(self.soil, units=units)) if self.soil in TEXTURES else {}
        built: Soil = _MODELS[self.soil](**usual | (self.model_extra or {}))
        return built


class InitialState(Table):
    """``[start]``: the pressure head, at one depth or several; or the water table's depth."""

    head: v.Several[Head] = []
    depth: v.Several[v.Depth] = []
    water_table: v.Depth | None = None

    @classmethod
    def rules(cls, content: Content) -> Iterator[str]:
        if ("head" in content) == ("water_table" in content):
            yield 'needs a head, such as "-100 cm", or a water_table, but not both'

    def check(self) -> None:
        profile = len(self.head) > 1 or (self.head and self.depth)
        if profile and (len(self.depth) != len(self.head) or np.any(np.diff(self.depth) <= 0)):
            raise InputError("needs a depth for each head, from the surface down")


class Top(Table):
    """``[top]``: the condition at the surface."""

    rain: VaryingFlux | None = None
    evaporation: VaryingFlux | None = None
    head: VaryingHead | None = None
    driest: Head | None = None
    ponding: v.Depth = 0.0

    @classmethod
    def rules(cls, content: Content) -> Iterator[str]:
        if "head" in content and content.keys() & {"rain", "evaporation", "ponding"}:
            yield "head holds the surface, so leave out rain, evaporation and ponding"


class Base(Table):
    """``[base]``: the condition at the bottom."""

    head: VaryingHead | None = None
    water_table: VaryingHead | None = None
    flux: Annotated[float | WeatherColumn, _or_column(v.quantity(VELOCITY))] | None = None
    seepage_face: v.Switch = False
    free_drainage: v.Switch = False

    @classmethod
    def rules(cls, content: Content) -> Iterator[str]:
        if sum(content.get(key, False) is not False for key in cls.model_fields) > 1:
            yield "takes only one of head, water_table, flux, seepage_face and free_drainage"


class RootZone(Table):
    """``[roots]``: arguments of ``wf.Roots``, and the potential transpiration."""

    depth: v.Several[v.Depth] = Field(examples=['"30 cm"'])
    density: v.Several[v.Number] | None = None
    stress: v.Several[Head]
    transpiration: VaryingFlux = Field(examples=['"3 mm/d"'])
    irrigate: v.Switch = False


class WeatherFile(Layout):
    """``[weather]``: the file whose columns the other tables name."""

    file: v.File | None = None
    gaps: Annotated[str, v.one_of(*GAP_RULES)] | None = None


class Run(Table):
    """``[run]``: the times of the results, and the refinement of the mesh."""

    duration: v.Duration | None = None
    every: v.Duration | None = None
    times: v.Several[v.Elapsed] = []
    refinement: Annotated[int, v.whole_number(MAX_REFINEMENT)] = 1

    @classmethod
    def rules(cls, content: Content) -> Iterator[str]:
        if "times" in content and content.keys() & {"duration", "every"}:
            yield "takes times, or duration and every, but not both"


class SoilOutput(v.Output):
    """``[output]``, with the depths at which to write the pressure head and the moisture."""

    depths: v.Several[v.Depth] = []


class SoilColumnDescription(Description):
    """A soil column under weather."""

    DEFAULT_UNITS = Units("cm", "d")
    title: v.Text | None = None
    layer: Annotated[list[SoilLayer], v.tables(1, MAX_LAYERS)] = Field([], validate_default=True)
    start: InitialState = EMPTY
    top: Top = EMPTY
    base: Base = EMPTY
    roots: RootZone | None = None
    weather: WeatherFile = EMPTY
    run: Run = EMPTY
    output: SoilOutput = EMPTY

    @property
    def forcing(self) -> dict[str, float | WeatherColumn]:
        """The boundary conditions that are given, by their names in ``SoilColumn.simulate``."""
        top, base = self.top, self.base
        found = {"rain": top.rain, "evaporation": top.evaporation, "top_head": top.head}
        found["transpiration"] = self.roots.transpiration if self.roots else None
        found |= {"base_head": base.head, "water_table": base.water_table, "base_flux": base.flux}
        return {name: value for name, value in found.items() if value is not None}

    def check(self) -> None:
        used = any(isinstance(each, WeatherColumn) for each in self.forcing.values())
        if used and not self.weather.file:
            raise InputError('[weather] needs a file, such as file = "weather.csv"')
        if self.weather.file and not used:
            raise InputError(
                '[weather] is not used; name its columns, as in rain = { column = "rain" } in [top]'
            )
        if not (used or self.run.times or self.run.duration):
            raise InputError('[run] needs a duration, such as duration = "10 d"')
        depth = sum(layer.thickness for layer in self.layer)
        if max(self.output.depths, default=0) > depth * (1 + 1e-12):
            raise InputError("[output] depths must be within the column; add to its thickness")
