"""Matching by eye. The values are the description's first guesses, or the ones that it holds."""

import math
from collections.abc import Mapping
from dataclasses import replace
from typing import Any, NamedTuple

from wellflow._units import NUMBER, Units
from wellflow.descriptions.analysis import LAYERED, dotted
from wellflow.descriptions.document import plain_key
from wellflow.errors import InputError, WellflowError
from wellflow.models.aquifers import FAMILIES
from wellflow.models.parameters import Values
from wellflow.pumptest.assembly.type_curve import TypeCurve
from wellflow.pumptest.fitting.result import FitResult
from wellflow.pumptest.quantities import figures, words
from wellflow.records.corrections.history import REFUSED
from wellflow.workbench.charts import FLAG, Chart, time_unit
from wellflow.workbench.draft import Draft
from wellflow.workbench.fields import FIELDS, Field
from wellflow.workbench.reading import ANALYSIS
from wellflow.workbench.session import Request, Session, View
from wellflow.workbench.sheet import EQUIVALENT, Sheet

#: A straight-line method gives way to a model as soon as one is matched or fitted.
NO_METHOD = {"fit.method": None, "fit.at": None}
_NOTCHES = 400


class Knob(NamedTuple):
    """One parameter's controls. The slider's position is the value, or its logarithm."""

    name: str
    label: str
    meaning: str
    text: str
    unit: str
    slider: tuple[float, float, float, float]  #: its least, greatest, step and position
    fixed: bool
    usual: bool  #: whether a fit may estimate it, so that it is not folded away
    allowed: str  #: the range of the last fit


def sheet_of(session: Session) -> Sheet:
    axes, test = session.chosen.get("axes", ""), session.ready()
    key = session.reader.key(session.draft, ANALYSIS), session.number, axes
    return session.reader.kept("sheet", key, lambda: Sheet(test, session.number, axes))


def curve_of(session: Session) -> TypeCurve:
    return session.reader.kept("curve", session.ready(), session.ready().type_curve)


def model_of(session: Session) -> str:
    """The one model that is matched, though the description may rank several."""
    model = session.ready().model
    return "confined" if model == "auto" else model if isinstance(model, str) else model[0]


def values_of(session: Session) -> dict[str, float]:
    """The values on show: those being tried, or those of the draft's fit, or else its own."""
    values, result = dict(curve_of(session).values), session.result()
    if isinstance(result, FitResult) and not result.ranking:
        values |= {name: it.value for name, it in result.parameters.items() if name in values}
    return session.trial or values


def view(session: Session) -> View:
    sheet = sheet_of(session)
    doubts = [session.plain(each) for each in session.ready().warnings if each.code in REFUSED]
    if not session.trial and isinstance(fit := session.result(), FitResult) and not fit.ranking:
        doubts += session.remarks(fit)["warnings"]  # its values are the ones on show
    shown = controls(session) | {"sheet": sheet, "doubts": doubts}
    shown["readings_move"] = sheet.axes == EQUIVALENT  # with the model's level at a change of rate
    try:
        curve, values = curve_of(session), values_of(session)
        chart = sheet.chart(curve.curves(values, sheet.times))
    except WellflowError as error:
        return shown | {"problem": session.plain(error), "charts": {"match": sheet.chart(None)}}
    rigid = sheet.axes != "linear"
    upright = sheet.axes != "semi-log" and (sheet.quantity == "rate" or not curve.site.disturbance)
    chart.gesture = ("match.drag", "shift" if upright else "slide") if rigid else None
    return shown | {"point": _match_point(session, chart, values), "charts": {"match": chart}}


def controls(session: Session) -> View:
    """The choice of model, the measurements that it needs, and its parameters."""
    model = model_of(session)
    models = {name: name.replace("-", " ").capitalize() for name in FAMILIES}
    for name, kind in FAMILIES.items() if session.kind in ("rate", "meter") else ():
        models[name] += "".join(f" ({it.authors.partition(' (')[0]})" for it in kind.published[:1])
    shown: View = {"model": model, "knobs": [], "needs": []}
    shown["models"] = {LAYERED: "Layers"} if model == LAYERED else {model: model} | models
    try:
        curve, values = curve_of(session), values_of(session)
    except InputError as error:
        needs = [f"site.{error.option}"] if f"site.{error.option}" in FIELDS else []
        if error.option == "well_radius" or any(it.pumped for it in session.ready().observations):
            needs += ["pumping.well_radius", "pumping.casing_radius"]
        return shown | {"needs": needs}
    lengths = [name for name in ("thickness", "aquitard_thickness") if name in curve.values]
    shown["needs"] = [f"site.{key}" for key in (*lengths, *curve.site.well.aquifer.family.options)]
    return shown | {
        "knobs": [_knob(session, curve, name, values[name]) for name in curve.parameters]
    }


def _knob(session: Session, curve: TypeCurve, name: str, value: float) -> Knob:
    parameter, (low, high) = curve.parameters[name], curve.reach[name]
    unit, factor = session.ready().units.of(name)
    ends = (low, high, value or low) if not parameter.linear else (low, high, value)
    low, high, position = ends if parameter.linear else map(math.log10, ends)
    low, high = min(low, position), max(high, position)
    allowed, fit = "", session.result(ignoring=ANALYSIS)
    if isinstance(fit, FitResult) and fit.model == curve.site.label and name in fit.plausible:
        allowed = " to ".join(
            figures(end * factor, 3) if math.isfinite(end) else "no limit"
            for end in fit.plausible[name]
        )
    fixed = name in curve.fixed
    return Knob(
        name,
        words(name).capitalize(),
        parameter.meaning.capitalize(),
        figures(value * factor),
        unit,
        (low, high, (high - low) / _NOTCHES, position),
        fixed,
        not fixed or parameter.role != "optional",
        allowed,
    )


def _match_point(session: Session, chart: Chart, values: Values) -> list[tuple[str, str]]:
    sheet, units = sheet_of(session), session.ready().units
    well = sheet.wells[session.number]
    if sheet.axes == EQUIVALENT or not (point := curve_of(session).match_point(values, well)):
        return []
    x, y = sheet.place(point.t, point.reading)  # type: ignore[arg-type]
    chart.add("target", x, y, FLAG, "match point", moves=True)
    unit = time_unit(units, max(each.t[-1] for each in sheet.wells) - sheet.origin)[0]
    reading = "Q" if well.quantity == "rate" else "s", units.text(well.quantity, point.reading)
    numbers = [(name, figures(value)) for name, value in point.type_curve.items()]
    return [*numbers, ("t", f"{figures(float(x), 3)} {unit}"), reading]


def written(session: Session, name: str, value: float) -> float | str:
    """A value as a description holds it, to the figures that the page shows."""
    unit, factor = session.ready().units.of(name)
    number = f"{value * factor:.4g}" if abs(value * factor) < 1e3 else figures(value * factor)
    return float(number) if unit in ("", "degrees") else f"{number} {unit}"


def _placed(session: Session, name: str, value: object, *, fixed: bool) -> dict[str, Any]:
    """The changes that give a parameter its value, as a first guess or as one to hold."""
    draft = session.draft
    if not fixed:
        return {f"fit.initial.{name}": value, f"fit.fixed.{name}": None}
    free = [each for each in draft.listed("fit.free") if plain_key(str(each)) != name]
    own = f"pumping.{name}" if draft.get(f"pumping.{name}") is not None else f"fit.fixed.{name}"
    changes = {own: value, f"fit.initial.{name}": None, f"fit.bounds.{name}": None}
    return changes | ({} if free == draft.listed("fit.free") else {"fit.free": free or None})


def _write(session: Session, values: Values, changes: Mapping[str, Any]) -> None:
    """Keep every value that is to be estimated as a first guess, and make some other changes."""
    curve, guesses = curve_of(session), {}
    for name in (name for name in curve.parameters if name not in curve.fixed):
        guesses[f"fit.initial.{name}"] = written(session, name, values[name])
    model = session.ready().model
    one = {} if model == model_of(session) else {"fit.model": model_of(session)}
    session.edit(guesses | one | NO_METHOD | dict(changes))


def _try(session: Session, request: Request, values: dict[str, float], *changed: str) -> None:
    curve = curve_of(session)
    for name, parameter in curve.parameters.items():
        if name in changed and parameter.one(words(name), values[name]) > parameter.limits[1]:
            raise InputError(f"{words(name)} must be at most {parameter.limits[1]:g}")
    curve.curves(values, [well.t[-1:] for well in curve.observations])  # which may refuse them
    if request.moving:
        session.trial = values
        return
    changes: dict[str, Any] = {}
    for name in curve.fixed.intersection(changed):
        changes |= _placed(session, name, written(session, name, values[name]), fixed=True)
    _write(session, values, changes)


def on_drag(session: Session, request: Request) -> None:
    x0, y0, x1, y1 = request.points
    sheet, curve = sheet_of(session), curve_of(session)
    higher = y1 / y0 if sheet.axes in ("log-log", EQUIVALENT) else 1.0
    moved = curve.shifted(values_of(session), x1 / x0, higher, curve.fixed, sheet.quantity)
    _try(session, request, moved)


def on_slide(session: Session, request: Request) -> None:
    parameter, position = curve_of(session).parameters[request.key], float(request.value)
    value = min(position if parameter.linear else 10**position, parameter.limits[1])
    _try(session, request, values_of(session) | {request.key: value}, request.key)


def on_type(session: Session, request: Request) -> None:
    name, units = request.key, session.ready().units
    dimension = curve_of(session).parameters[name].dimension
    typed = Field("", "", (units.of(name)[0],) if dimension != NUMBER else ()).value(request.value)
    value = Units(units.length, units.time).read(typed or "", dimension, words(name))
    _try(session, Request(moving=True), values_of(session) | {name: value}, name)
    values, session.trial = values_of(session), None
    typed = value if dimension == NUMBER else typed
    _write(session, values, _placed(session, name, typed, fixed=name in curve_of(session).fixed))


def on_hold(session: Session, request: Request) -> None:
    name, fixed, values = request.key, request.value == "yes", values_of(session)
    value: object = written(session, name, values[name])
    if (given := session.draft.get(f"fit.{'initial' if fixed else 'fixed'}.{name}")) is not None:
        value = given if values[name] == curve_of(session).values[name] else value
    changes = _placed(session, name, value, fixed=fixed)
    if not (fixed or values[name] or curve_of(session).parameters[name].linear):
        changes = {f"fit.fixed.{name}": None, "fit.free": [*session.draft.listed("fit.free"), name]}
    _write(session, values, changes)


def use_model(session: Session, changes: Mapping[str, Any]) -> None:
    """Change the model, and drop what the description says of parameters that it lacks."""
    draft = session.draft.edited({**changes, **NO_METHOD})
    session.edit({**changes, **NO_METHOD, **_unknown_values(session, draft)})


def _unknown_values(session: Session, draft: Draft) -> dict[str, Any]:
    test = session.reader.test(draft)[0]
    if test is None or test.model == LAYERED:
        return {}
    # Whatever measurements a model still lacks, it has the same parameters.
    sizes = dict.fromkeys(("thickness", "aquitard_thickness"), 1e6)
    try:
        own = {*replace(test, options=sizes | test.options).type_curve().values, "thickness"}
    except InputError:
        return {}
    own |= {"forchheimer"} if test.near_well is not None else set()
    changes: dict[str, Any] = {}
    for table in ("initial", "fixed", "bounds"):
        names = dotted(draft.get(f"fit.{table}") or {})
        changes |= {f"fit.{table}.{name}": None for name in names if name not in own}
    free = draft.listed("fit.free")
    kept = [name for name in free if {plain_key(name), f"{plain_key(name)}.0"} & own]
    return changes | ({} if kept == free else {"fit.free": kept or None})


def on_model(session: Session, request: Request) -> None:
    use_model(session, {"fit.model": request.value})


def on_form(session: Session, request: Request) -> None:
    use_model(session, {request.key: request.value or None})
