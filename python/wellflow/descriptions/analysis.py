"""The tables of a pumping test that say what to estimate, what to forecast and how to show it."""

from collections.abc import Iterator
from functools import partial
from typing import Annotated, Any

from pydantic import Field, PlainValidator

from wellflow._units import NUMBER, RATE, TIME
from wellflow.descriptions import values as v
from wellflow.descriptions.document import KEY, Content, Document, plain_key
from wellflow.descriptions.layers import LayerIndex
from wellflow.descriptions.schedules import Rates, Time
from wellflow.descriptions.table import Reader, Table
from wellflow.errors import InputError
from wellflow.models import published
from wellflow.models.aquifers import FAMILIES
from wellflow.models.catalogue import PARAMETERS, declared
from wellflow.models.fields.boundaries import BOUNDARIES
from wellflow.models.parameters import VELOCITY
from wellflow.records.corrections.history import REFUSED

LAYERED = "layered"
METHODS = (
    *("cooper-jacob", "cooper-jacob-distance", "theis-recovery", "thiem", "dupuit", "step-test"),
    *("hvorslev", "bouwer-rice"),
)
_ENDS = ("min", "max")


def dotted(content: Content, path: str = "") -> Content:
    """Parameters by their dotted paths, which TOML reads as tables within tables."""
    flat: Content = {}
    for key, value in content.items():
        nested = isinstance(value, dict) and value and value.keys().isdisjoint(_ENDS)
        found = dotted(value, f"{path}{key}.") if nested else {path + key: value}
        if twice := found.keys() & flat.keys():
            raise InputError(f"has {twice.pop()!r:.60} twice; give it once")
        flat |= found
    return flat


class ParameterValues(Table):
    """``fixed`` or ``initial``: a value for any parameter that a model declares."""

    @classmethod
    def prepared(cls, content: Any, document: Document) -> Any:
        return dotted(content) if isinstance(content, dict) else content

    @classmethod
    def declared_keys(cls, content: Content) -> dict[str, Reader]:
        found = {name: declared(name) for name in (*PARAMETERS, *content)}
        return {name: v.quantity(each.dimension) for name, each in found.items() if each}


def _bounds(each: Reader, value: object, document: Document) -> tuple[float | None, ...]:
    if not isinstance(value, dict) or not value or value.keys() - set(_ENDS):
        raise InputError(f"{KEY} needs a min, a max or both; got {value!r:.60}")
    return tuple(each.read(value[end], document) if end in value else None for end in _ENDS)


class ParameterBounds(ParameterValues):
    """``bounds``: a ``min``, a ``max`` or both for any parameter."""

    @classmethod
    def declared_keys(cls, content: Content) -> dict[str, Reader]:
        values = super().declared_keys(content)
        return {name: Reader(partial(_bounds, each)) for name, each in values.items()}


def _parameter_name(value: object) -> str:
    if isinstance(value, str) and "." in value and declared(plain_key(value)):
        return plain_key(value)
    return v.keyword(value, PARAMETERS)


def _model(name: object, *others: str) -> str:
    solution = published.named(name)
    if solution and solution.family in (*FAMILIES, *others):
        return LAYERED if solution.family == LAYERED else solution.names[0]
    cited = (each.names[0] for each in published.SOLUTIONS if each.family in FAMILIES)
    return v.keyword(name, (*FAMILIES, *others, *cited))


def _models(value: object) -> str | list[str]:
    if len(names := v.as_list(value)) == 1:
        return _model(names[0], LAYERED, v.AUTO)
    return [_model(name) for name in names]


class FitOptions(Table):
    """The keys of ``[fit]`` that are passed as they are to ``wf.fit``."""

    find_boundary: Annotated[str, v.one_of(*BOUNDARIES)] | None = None
    robust: v.Switch | None = None
    thinning: v.Switch | None = None
    keep_blunders: v.Switch | None = None


class Flaws(Table):
    """``[fit.flaws]``: how large each flaw of the field could be. Zero rules it out."""

    static_level: v.Depth | None = None
    trend: Annotated[float, v.quantity(VELOCITY, "non-negative")] | None = None
    clock: v.Elapsed | None = None
    rate_sag: v.Fraction | None = None
    meter: v.Fraction | None = None
    distance: v.Fraction | None = None


class Fit(FitOptions):
    """``[fit]``: the model or the straight-line method, and what to estimate."""

    model: Annotated[str | list[str], PlainValidator(_models)] | None = None
    method: Annotated[str, v.one_of(*METHODS)] | None = None
    at: Time | None = None
    accept: v.Several[Annotated[str, v.one_of(*REFUSED)]] = []
    free: v.Several[Annotated[str, PlainValidator(_parameter_name)]] = []
    fixed: ParameterValues | None = None
    initial: ParameterValues | None = None
    bounds: ParameterBounds | None = None
    flaws: Flaws | None = None

    @classmethod
    def prepared(cls, content: Any, document: Document) -> Any:
        """A straight-line method may be named as the model, as other programs list them."""
        if isinstance(content, dict) and "method" not in content:
            name, *more = v.as_list(content.get("model") or "")
            if not more and plain_key(str(name)).replace("_", "-") in METHODS:
                return {key: content[key] for key in content if key != "model"} | {"method": name}
        return content

    @classmethod
    def rules(cls, content: Content) -> Iterator[str]:
        if "model" in content and "method" in content:
            yield "has both a model and a straight-line method; choose one"
        if "at" in content and "method" not in content:
            yield "has the time at, which only a straight-line method uses; leave it out"


class Line(Table):
    """``[line]``: through which readings a straight-line method draws. A model's fit ignores it."""

    method: Annotated[str, v.one_of(*METHODS)] = Field(examples=['"cooper-jacob"'])
    well: v.Text | None = None
    from_: Time | None = Field(None, alias="from")
    to: Time | None = None
    at: Time | None = None


class NearWell(Table):
    """``[near_well]``: arguments of ``wf.NearWell``."""

    screen: Annotated[tuple[v.Depth, v.Depth], v.pair('["top", "bottom"]')] | None = None
    anisotropy: v.Positive | None = None
    isotropic_aquitard: v.Switch | None = None
    refinement: v.Positive | None = None


class Prediction(Table):
    """For how long and where to predict. With no distance or position, in the pumped well."""

    duration: v.Duration = Field(examples=['"730 d"'])
    distance: v.Length | None = None
    position: v.Point | None = None
    depth: v.Depth | None = None
    layer: LayerIndex | None = None

    @classmethod
    def rules(cls, content: Content) -> Iterator[str]:
        if "distance" in content and "position" in content:
            yield "has both a distance and a position; give one"


class Forecast(Rates, Prediction):
    """``[[forecast]]``: the drawdown under future rates."""


class Depletion(Rates):
    """``[[depletion]]``: what future rates take from the rivers and streams."""

    duration: v.Duration = Field(examples=['"730 d"'])


class SafeYield(Prediction):
    """``[safe_yield]``: the rate that a limit on drawdown allows."""

    available_drawdown: v.Length = Field(examples=['"12 m"'])


#: What may be shown in a unit of its own.
SHOWN = {name: each.dimension for name, each in PARAMETERS.items() if each.dimension != NUMBER}
SHOWN |= {"time": TIME, "rate": RATE, "conductivity": VELOCITY}


class Show(Table):
    """``[output.show]``: a unit for any quantity."""

    DECLARED = {name: v.unit_of(dimension) for name, dimension in SHOWN.items()}


class FitOutput(v.Output):
    """``[output]`` of a pumping test."""

    show: Show | None = None
