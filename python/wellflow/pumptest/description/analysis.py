"""The keys of a description that concern the model: the ground, the wells, and what to estimate."""

from typing import Any, TypeAlias

from wellflow._units import NUMBER
from wellflow.models.catalogue import OPTIONS
from wellflow.models.fields.boundaries import BOUNDARIES, Boundary, Stream
from wellflow.models.fields.well_field import Well
from wellflow.models.parameters import VELOCITY
from wellflow.pumptest.description import sections
from wellflow.pumptest.description.pumping import read_schedule
from wellflow.pumptest.description.quantities import Quantities
from wellflow.pumptest.description.sections import Section, list_of, one_of, pair
from wellflow.pumptest.quantities import DIMENSIONS, MODELS

#: Keyword arguments, on their way to the call that checks them.
Arguments: TypeAlias = dict[str, Any]


def read_analysis(root: Section, values: Quantities) -> Arguments:
    """The arguments of ``PumpingTest`` that say how to analyse the readings."""
    analysis = root.table("fit")
    site = root.table("site")
    options = _site(root, root.table("pumping"), values) | _choices(analysis, values)
    options |= site.given(thickness=values.length, aquitard_thickness=values.length)
    form = site.given(**{name: one_of(each.choices) for name, each in OPTIONS.items()})
    if "top" in form:
        options["top"] = form.pop("top")
    method = _method(analysis, values) | {"_form": tuple(form.items())}
    near_well = _near_well(root.table("near_well"), values)
    return {"options": options, "near_well": near_well if "near_well" in root else None, **method}


def read_place(table: Section, values: Quantities) -> Arguments:
    """The arguments of ``Observation`` that say where an ``[[observation]]`` is in the model."""
    place: Arguments = table.given(pumped=sections.switch, depth=values.level, height=values.level)
    place["r"] = table.get("distance", values.length)
    place["x"], place["y"] = table.get("position", values.point) or (None, None)
    if ("distance" in table) + ("position" in table) + place.get("pumped", False) != 1:
        table.complain("needs one, and only one, of distance, position and pumped = true")
    return place


def _site(root: Section, pumping: Section, values: Quantities) -> Arguments:
    """The arguments of ``wf.fit`` that describe the ground and the pumped well."""
    options: Arguments = pumping.given(
        well_radius=values.length, casing_radius=values.level, position=values.point
    )
    if boundaries := [_boundary(table, values) for table in root.tables("boundary")]:
        options["boundaries"] = tuple(boundaries)
    if others := [_other_well(table, values) for table in root.tables("other_well")]:
        options["other_wells"] = tuple(others)
    return options


def _boundary(table: Section, values: Quantities) -> Boundary | None:
    kind = table.get("kind", one_of([*BOUNDARIES, "stream"]))
    line = table.get("through", pair(values.point, values.point, "two points"))
    conductance = table.get("conductance", values.of(VELOCITY, "positive"))
    if "kind" not in table or "through" not in table:
        table.complain("needs a kind, and the two points that it goes through")
    elif line and line[0] == line[1]:
        table.complain("must go through two different points")
    elif kind and (kind == "stream") != ("conductance" in table):
        table.complain('needs a conductance, such as "5 m/d", if and only if it is a stream')
    elif kind in BOUNDARIES and line:
        return BOUNDARIES[kind](*line)
    return (
        Stream(line[0], line[1], conductance)
        if line and conductance and line[0] != line[1]
        else None
    )


def _other_well(table: Section, values: Quantities) -> Well | None:
    rate = read_schedule(table, values, table.get("from", values.time) or 0.0)
    position = table.get("position", values.point)
    radius = table.get("radius", values.length) or values.length("0.1 m", "radius")
    if "position" not in table:
        table.complain("needs a position")
    return Well(position[0], position[1], rate, radius=radius) if position and rate else None


def _choices(analysis: Section, values: Quantities) -> Arguments:
    """The arguments of ``wf.fit`` that say what to estimate."""
    options: Arguments = analysis.given(
        find_boundary=one_of(BOUNDARIES), free=list_of(one_of(DIMENSIONS))
    )
    for key, reader in (("fixed", values.of), ("initial", values.of), ("bounds", values.limits)):
        readers = {name: reader(dimension) for name, dimension in DIMENSIONS.items()}
        if given := analysis.table(key).given(**readers):
            options[key] = given
    return options


def _method(analysis: Section, values: Quantities) -> Arguments:
    def models(value: object, name: str) -> str | list[str]:
        if isinstance(value, list) and len(value) != 1:
            return list_of(one_of(MODELS))(value, name)
        return list_of(one_of((*MODELS, "auto")))(value, name)[0]

    def hand_method(value: object, name: str) -> str:
        from wellflow.pumptest.hand.whole_test import HAND_METHODS

        return one_of(HAND_METHODS)(value, name)

    if "model" in analysis and "method" in analysis:
        analysis.complain("has both a model and a hand method; choose one")
    if "at" in analysis and "method" not in analysis:
        analysis.complain("has the time at, which only a hand method uses; leave it out")
    return analysis.given(model=models, method=hand_method, at=values.time)


def _near_well(table: Section, values: Quantities) -> Arguments:
    return table.given(
        screen=pair(values.level, values.level, '["top", "bottom"]'),
        anisotropy=values.of(NUMBER, "positive"),
        isotropic_aquitard=sections.switch,
        refinement=values.of(NUMBER, "positive"),
    )
