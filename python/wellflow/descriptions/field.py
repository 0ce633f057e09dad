"""Version 1 of a well field's description."""

import dataclasses
import math
from collections import Counter
from collections.abc import Callable, Iterator
from typing import Annotated, Any, Self

from pydantic import AfterValidator, Field, PlainValidator

from wellflow._units import TIME, tidy
from wellflow.descriptions import values as v
from wellflow.descriptions.document import KEY, Content, Document
from wellflow.descriptions.layers import LayerIndex, Layers, name_layers
from wellflow.descriptions.model_tables import ModelTable
from wellflow.descriptions.schedules import Clock
from wellflow.descriptions.table import EMPTY, Description, Reader, Table
from wellflow.descriptions.well_field import BoundaryTable, WellTable
from wellflow.descriptions.well_list import WellList, listed_wells
from wellflow.errors import InputError
from wellflow.models import maps
from wellflow.models.aquifers import FAMILIES
from wellflow.models.fields.well import Well
from wellflow.models.schedule import Schedule
from wellflow.models.wells.drives import ConstantHead

STEADY = "steady"
LIMITS = ("most_drawdown", "least_drawdown")
_MODELS = {name: kind for name, kind in FAMILIES.items() if not kind.family.no_boundaries}


def _time(value: object, document: Document) -> float:
    if tidy(str(value)).lower() in (STEADY, "steady state", "inf"):
        return math.inf
    return float(v.quantity(TIME, "positive").read(value, document))


def _ranged(one: Callable[[object], float]) -> PlainValidator:
    """The validator of a pure number, or of a ``min`` and a ``max``. It gives both ends."""

    def ends(value: object) -> tuple[float, ...]:
        given = value if isinstance(value, dict) else {"min": value, "max": value}
        if given.keys() != {"min", "max"}:
            raise v.must_be("one value, or { min = ..., max = ... }", value)
        low, high = one(given["min"]), one(given["max"])
        if low > high:
            raise InputError(f"{KEY} has its min above its max")
        return low, high

    return PlainValidator(ends)


def _porosity(value: object) -> float:
    if not (porosity := v.fraction(value)):
        raise v.must_be("above zero", value)
    return porosity


def _crs(value: object) -> str:
    try:
        maps.feature_collection([], crs=v.text(value), path=None)
    except InputError:
        raise v.must_be('a code, such as "EPSG:28992"', value) from None
    return str(value)


#: A time since pumping began, or the steady state.
When = Annotated[float, Reader(_time)]
Times = Annotated[v.Several[When], Field(max_length=1000), AfterValidator(lambda t: sorted({*t}))]


class AquiferTable(ModelTable):
    """``[aquifer]``: a model with its parameters as further keys, or a test that gives them."""

    MODELS, NAMED_BY = _MODELS, "model"
    model: Annotated[str, v.one_of(*_MODELS)] = "confined"
    test: v.File | None = None
    test_boundaries: v.Switch | None = None
    porosity: Annotated[tuple[float, float], _ranged(_porosity)] | None = None
    horizontal_anisotropy: v.Positive | None = None
    angle: v.Number | None = None
    thinning: v.Switch | None = None

    @classmethod
    def rules(cls, content: Content) -> Iterator[str]:
        if "test_boundaries" in content and "test" not in content:
            yield "has test_boundaries, but no test"


class Regional(Table):
    """``[regional]``: the natural flow."""

    gradient: Annotated[tuple[float, float], _ranged(v.fraction)] = Field(examples=["0.002"])
    angle: Annotated[tuple[float, float], _ranged(v.number)] = Field(
        examples=["90  # whither the head falls, in degrees anticlockwise from the x axis"]
    )


class FieldBoundary(BoundaryTable):
    """``[[boundary]]``, which may have a name."""

    name: v.Text | None = None


class FieldWell(WellTable):
    """``[[well]]``: pumped at a rate, kept at constant head, or left to ``[best_rates]``."""

    name: v.Text | None = None
    rate: v.Rate = 0.0
    drawdown: v.Coordinate | None = None
    group: v.Text | None = None
    most_rate: v.Rate | None = None
    least_rate: v.Rate | None = None
    most_drawdown: v.Coordinate | None = None

    @classmethod
    def rules(cls, content: Content) -> Iterator[str]:
        if "drawdown" in content and content.keys() & {"rate", "changes"}:
            yield "has both a drawdown and a rate; give one"
        if content.keys() & {"rate", "drawdown"}:
            for key in sorted(content.keys() & {"group", "most_rate", "least_rate"}):
                yield f"has a {key}, which is for a well whose rate is to be chosen; leave one out"
        elif content.keys() & {"changes", "from", "stop"}:
            yield 'needs a rate, such as rate = "788 m3/d"'

    @property
    def chosen(self) -> bool:
        """Whether its rate is to be found."""
        return self.model_fields_set.isdisjoint(("rate", "drawdown"))

    def build(self, clock: Clock) -> Well:
        """The well."""
        well = super().build(clock)
        if self.drawdown is None:
            return well
        level = Schedule([clock.at(self, "from_") or 0.0], [self.drawdown])
        return dataclasses.replace(well, rate=ConstantHead(level, stop=clock.at(self, "stop")))


class PointTable(Table):
    """``[[point]]``: where drawdown is reported, and perhaps limited."""

    name: v.Text = Field(examples=['"farm well"'])
    position: v.Point = Field(examples=['["50 m", "0 m"]'])
    depth: v.Depth | None = None
    screen: v.Screen | None = None
    layer: LayerIndex | None = None
    most_drawdown: v.Coordinate | None = None
    least_drawdown: v.Coordinate | None = None


class ZoneTable(Table):
    """``[[capture_zone]]``: of some wells, or of all that pump."""

    times: Annotated[v.Several[v.Duration], Field(max_length=20)] = Field(examples=['["50 d"]'])
    wells: v.Several[v.Text] = []
    start: v.Elapsed = 0.0


class BestRatesTable(Table):
    """``[best_rates]``: what holds for all the wells that have no rate."""

    times: Times | None = None
    periods: Annotated[v.Several[v.Elapsed], Field(max_length=5000)] | None = None
    most_rate: v.Rate | None = None
    least_rate: v.Rate | None = None
    most_depletion: v.Rate | None = None
    demand: v.Rate | None = None
    goal: Annotated[str, v.one_of("most", "least")] | None = None


class MapTable(Table):
    """``[map]``: the contours of drawdown."""

    time: When | None = None
    levels: Annotated[v.Several[v.Coordinate], Field(max_length=100)] | None = None
    corners: Annotated[tuple[v.Point, v.Point], v.pair("two opposite corners")] | None = None
    layer: LayerIndex | None = None

    def check(self) -> None:
        if self.corners and any(a == b for a, b in zip(*self.corners, strict=True)):
            raise InputError("needs two opposite corners, which differ in both x and y")


class FieldOutput(v.Output):
    """``[output]`` of a field."""

    crs: Annotated[str, PlainValidator(_crs)] | None = None


class FieldDescription(Description):
    """A whole well field."""

    title: v.Text | None = None
    times: Times | None = None
    start: v.Start | None = None
    aquifer: AquiferTable = EMPTY
    layer: Layers = []
    regional: Regional | None = None
    boundary: Annotated[list[FieldBoundary], v.tables(most=4)] = []
    well: Annotated[list[FieldWell], v.tables(1, 5000)] = Field([], validate_default=True)
    wells: WellList | None = None
    point: Annotated[list[PointTable], v.tables(most=5000)] = []
    capture_zone: Annotated[list[ZoneTable], v.tables(most=100)] = []
    best_rates: BestRatesTable | None = None
    map: MapTable = EMPTY
    output: FieldOutput = EMPTY

    @classmethod
    def of(cls, document: Document) -> Self:
        """Check a document, and the table of wells that it names."""
        name_layers(document)
        if "wells" in document.content and "version" in document.content:
            document.content["well"] = listed_wells(document)
        return super().of(document)

    @property
    def well_names(self) -> list[str]:
        """Each well's; by default, its number."""
        return [well.name or f"well {number}" for number, well in enumerate(self.well, 1)]

    @property
    def boundary_names(self) -> list[str]:
        """Each boundary's; by default, its kind, and its number if that is needed."""
        kinds = [line.kind for line in self.boundary]
        return [
            line.name or (line.kind if kinds.count(line.kind) == 1 else f"{line.kind} {number}")
            for number, line in enumerate(self.boundary, 1)
        ]

    def places(self, *, limited: bool = False) -> list[tuple[str, Any]]:
        """The name and the table of each point, and then of each well."""
        wells = zip(self.well_names, self.well, strict=True)
        places = [*((point.name, point) for point in self.point), *wells]
        return [(name, table) for name, table in places if not limited or table.given(*LIMITS)]

    @property
    def steady(self) -> bool:
        """Whether nothing that it asks depends on storage."""
        times = [*(self.times or ()), self.map.time or math.inf]
        if self.best_rates is not None:
            times += [*(self.best_rates.times or ()), *(self.best_rates.periods or ())]
        changing = any(each.given("stop", "from_") or each.changes for each in self.well)
        changing |= any(line.staged for line in self.boundary)
        return min(times) == math.inf and not changing

    def check(self) -> None:
        if mistakes := list(self._mistakes()):
            raise InputError("; and ".join(mistakes))

    def _mistakes(self) -> Iterator[str]:
        aquifer, names = self.aquifer, self.well_names
        numbers = aquifer.model_extra or "model" in aquifer.model_fields_set
        if sum(map(bool, (numbers, aquifer.test, self.layer))) > 1:
            yield "give the aquifer in one way: by its numbers, by a test, or by [[layer]] tables"
        ((commonest, count),) = Counter(name for name, _ in self.places()).most_common(1)
        if count > 1:
            yield f"two wells or points are named {commonest!r:.60}; rename one"
        if self.capture_zone and not aquifer.porosity:
            yield "a capture zone needs the porosity in [aquifer], such as porosity = 0.25"
        for name in (name for zone in self.capture_zone for name in zone.wells):
            if name not in names:
                yield f"[[capture_zone]] names {name!r:.60}, and no well has that name"
        chosen = [name for name, well in zip(names, self.well, strict=True) if well.chosen]
        if self.best_rates is None and chosen:
            yield f'{chosen[0]!r:.60} needs a rate, such as "788 m3/d"; or add [best_rates]'
        elif self.best_rates is None and self.places(limited=True):
            yield "a most_drawdown or a least_drawdown needs [best_rates], and a well with no rate"
        elif self.best_rates is not None and not chosen:
            yield "[best_rates] chooses the rates of wells that have none, and every well has one"
