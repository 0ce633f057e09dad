"""Version 1 of a pumping test's description."""

import datetime
import re
from collections.abc import Iterator
from typing import Annotated, Any, Literal

from pydantic import BeforeValidator, Field, PlainValidator

from wellflow import _checks
from wellflow._units import LENGTH, NUMBER, TIME, Units, tidy
from wellflow.descriptions import analysis
from wellflow.descriptions import values as v
from wellflow.descriptions.document import KEY, Content, Document, plain_key
from wellflow.descriptions.field_files import BarometerFile, LevelFile, MeterFile
from wellflow.descriptions.layers import LayerIndex, Layers, name_layers
from wellflow.descriptions.model_tables import OPTION_KEYS
from wellflow.descriptions.schedules import Rates, Time
from wellflow.descriptions.table import EMPTY, Description, Reader, Table
from wellflow.descriptions.well_field import BoundaryTable, WellTable
from wellflow.errors import InputError
from wellflow.models.parameters import VELOCITY
from wellflow.records.to_drawdown import MEASURES, RECOVERIES

SLUG, CONSTANT_HEAD = "slug", "held_drawdown"
DISCHARGE, NORMALISED = "discharge", "normalised-head"
#: The keys of ``[pumping]`` of which a test has one, and those of ``[[observation]]``.
DRIVES, PLACES = (SLUG, CONSTANT_HEAD, "meter", "rate"), ("distance", "position", "pumped")
#: The keys of ``[pumping]`` that do not go with each of the first.
EXCLUDED = {
    SLUG: ("rate", "changes", "rate_error", "meter", "rate_unit", CONSTANT_HEAD, "stop"),
    CONSTANT_HEAD: ("rate", "changes", "rate_error", "meter", SLUG, "period"),
    "meter": ("rate", "changes", SLUG, "period", CONSTANT_HEAD),
    "rate": ("meter", "rate_unit", SLUG, "period", CONSTANT_HEAD),
}
_SI = Units("m", "s")
_LONGEST_ENTRY = 500


def _keys(table: object) -> Content:
    """Of a table that is not yet checked, and may be none."""
    return table if isinstance(table, dict) else {}


def _drive(pumping: object) -> str | None:
    return next((key for key in DRIVES if key in _keys(pumping)), None)


@Reader
def _displacement(value: object, document: Document) -> float:
    if not (size := v.quantity(LENGTH).read(value, document)):
        raise InputError(f"{KEY} is zero; give how far the level was moved")
    return float(size)


class Pumping(Rates):
    """``[pumping]``: the tested well, and its rates, its slug or its constant head."""

    rate: v.Rate = 0.0
    rate_error: v.Fraction | None = None
    meter: MeterFile | None = None
    rate_unit: v.Text | None = None
    slug: Annotated[float | str, v.or_word(_displacement, v.AUTO)] | None = None
    period: Annotated[float | str, v.or_word(v.quantity(TIME, "positive"), v.AUTO)] | None = None
    held_drawdown: Annotated[float, _displacement] | None = None
    start: v.Start | None = None
    well_radius: v.Length | None = None
    casing_radius: v.Depth | None = None
    position: v.Point | None = None
    screen: v.Screen | None = None
    filter_pack_porosity: v.Fraction | None = None
    layers: v.Several[LayerIndex] | None = None
    fracture: v.Switch | None = None
    fracture_angle: v.Number | None = None

    @classmethod
    def rules(cls, content: Content) -> Iterator[str]:
        if (drive := _drive(content)) is None:
            yield 'needs a rate, such as rate = "788 m3/d"; or a slug or a held_drawdown'
        for key in (key for key in EXCLUDED.get(drive or "", ()) if key in content):
            if user := {"period": "a slug has", "rate_unit": "a meter uses"}.get(key):
                yield f"has a {key}, which only {user}; leave it out"
            else:
                yield f"has both {drive} and {key}, which do not go together; leave one out"


class Site(Table):
    """``[site]``: what is known of the aquifer, with the models' options as further keys."""

    DECLARED = OPTION_KEYS
    thickness: v.Length | None = None
    aquitard_thickness: v.Length | None = None
    anisotropy: v.Positive | None = None
    time_zone: v.TimeZone | None = None


def _measure(value: object, document: Document) -> str:
    if _drive(document.content.get("pumping")) != SLUG:
        return v.keyword(value, (*MEASURES, DISCHARGE))
    known = (*(each for each in MEASURES if each not in RECOVERIES), "displacement", NORMALISED)
    return v.keyword(re.sub("(?i)ized", "ised", v.text(value)), known)


def _seconds(value: object) -> float:
    return _checks.number(KEY, _SI.read(value, TIME, KEY), "positive")


def _trend(value: object) -> float | str:
    if (word := tidy(str(value)).lower()) in ("linear", "none"):
        return word if word == "linear" else 0.0
    try:
        return _SI.read(value, VELOCITY, KEY)
    except InputError:
        forms = '"linear", "none" or the rate at which the water rises, such as "-2 cm/d"'
        raise v.must_be(forms, value) from None


def _span(value: object) -> object:
    if isinstance(value, list) and len(value) != 2:
        raise v.must_be('a list of times and of pairs, as ["5 min", ["1 h", "2 h"]]', value)
    return value if isinstance(value, list) else [value, value]


class CorrectionKeys(Table):
    """The keys of ``[[observation]]`` that are fields of ``Corrections``, in metres and seconds."""

    vented: v.Switch | None = None
    barometric_efficiency: v.Fraction | None = None
    barometric_lag: Annotated[float, PlainValidator(_seconds)] | None = None
    trend: Annotated[float | Literal["linear"], PlainValidator(_trend)] | None = None
    earth_tides: v.Switch | None = None
    out_of_water: Annotated[str, v.one_of("drop", "keep")] | None = None
    spikes: Annotated[str, v.one_of("warn", "drop", "keep")] | None = None
    offsets: Annotated[str, v.one_of("auto", "remove", "keep")] | None = None
    static: v.Text | None = None


class PlaceKeys(Table):
    """The keys of ``[[observation]]`` that are passed as they are to ``wf.Observation``."""

    pumped: v.Switch = False
    distance_error: v.Depth | None = None
    depth: v.Depth | None = None
    height: v.Depth | None = None
    screen: v.Screen | None = None
    layer: LayerIndex | None = None
    lag: v.Elapsed | None = None
    weight: Annotated[float, v.quantity(NUMBER, "non-negative")] | None = None


class ObservationTable(CorrectionKeys, PlaceKeys, LevelFile):
    """``[[observation]]``: a well's files, their corrections, and where the well is."""

    name: v.Text | None = None
    distance: v.Length | None = None
    position: v.Point | None = None
    measure: Annotated[str, Reader(_measure)] | None = None
    rate_unit: v.Text | None = None
    weight_column: v.Column | None = None
    start: v.Start | None = None
    from_: Time | None = Field(None, alias="from")
    to: Time | None = None
    leave_out: v.Several[Annotated[tuple[v.Start, v.Start], BeforeValidator(_span)]] = []
    barometer: BarometerFile | None = None
    dips: LevelFile | None = None
    jacob_correction: v.Switch = False

    @classmethod
    def prepared(cls, content: Any, document: Document) -> Any:
        """Discharges, and any well without a place in a slug or constant-head test, are its own."""
        if not isinstance(content, dict):
            return content
        drive = _drive(document.content.get("pumping"))
        flows = drive == CONSTANT_HEAD or plain_key(str(content.get("measure"))) == DISCHARGE
        if "rate_unit" in content and not flows:
            raise InputError(f'has a rate_unit, which needs measure = "{DISCHARGE}"')
        tested = (flows or drive == SLUG) and content.keys().isdisjoint(PLACES)
        return content | {"pumped": True} if tested else content

    @classmethod
    def rules(cls, content: Content) -> Iterator[str]:
        if sum(content.get(key, False) is not False for key in PLACES) != 1:
            yield "needs one, and only one, of distance, position and pumped = true"


def _entry(value: object) -> str:
    entry = value.isoformat() if isinstance(value, datetime.date) else v.text(value)
    if len(entry) > _LONGEST_ENTRY:
        raise InputError(f"{KEY} is longer than {_LONGEST_ENTRY} characters; shorten it")
    return entry


_Entry = Annotated[str, PlainValidator(_entry)]


class Project(Table):
    """``[project]``: what a report's first page says of the job."""

    name: _Entry | None = None
    client: _Entry | None = None
    site: _Entry | None = None
    analyst: _Entry | None = None
    date: _Entry | None = None
    reference: _Entry | None = None

    @classmethod
    def prepared(cls, content: Any, document: Document) -> Any:
        """The name may also be given as ``project``, as its option is."""
        if isinstance(content, dict) and "name" not in content:
            return {"name" if key == "project" else key: item for key, item in content.items()}
        return content


class PumpingTestDescription(Description):
    """A whole pumping test."""

    title: v.Text | None = None
    project: Project = EMPTY
    pumping: Pumping = EMPTY
    site: Site = EMPTY
    layer: Layers = []
    boundary: Annotated[list[BoundaryTable], v.tables()] = []
    other_well: Annotated[list[WellTable], v.tables()] = []
    observation: Annotated[list[ObservationTable], v.tables(1, 1000)] = Field(
        [], validate_default=True
    )
    fit: analysis.Fit = EMPTY
    line: analysis.Line | None = None
    near_well: analysis.NearWell | None = None
    forecast: Annotated[list[analysis.Forecast], v.tables(most=50)] = []
    safe_yield: analysis.SafeYield | None = None
    depletion: Annotated[list[analysis.Depletion], v.tables(most=50)] = []
    output: analysis.FitOutput = EMPTY

    @classmethod
    def prepared(cls, content: Any, document: Document) -> Any:
        name_layers(document)
        return content

    @classmethod
    def rules(cls, content: Content) -> Iterator[str]:
        fit, pumping, site = (_keys(content.get(key)) for key in ("fit", "pumping", "site"))
        if "method" in fit and content.keys() & {"forecast", "safe_yield", "depletion"}:
            yield "a forecast, a safe yield or depletion needs a model, not a straight-line method"
        if content.get("layer") and ("screen" in pumping or "anisotropy" in site):
            yield (
                "with [[layer]] tables, the well has layers and no screen, and each layer has its "
                "own anisotropy; for part of an aquifer, list it as several that touch"
            )

    def check(self) -> None:
        if self.layer and self.fit.model not in (None, analysis.LAYERED):
            raise InputError("[fit] names a model, but the [[layer]] tables are the model; drop it")
        if not self.layer and self.fit.model == analysis.LAYERED:
            raise InputError("[fit] has the model layered, which needs [[layer]] tables in a file")
