"""``wf.fit``: turns its keywords into models and choices. Nothing beneath it names an aquifer."""

from __future__ import annotations

import math
from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, TypeAlias

import numpy as np

from wellflow import _checks
from wellflow._checks import Array, Mask
from wellflow.errors import InputError
from wellflow.models import published
from wellflow.models.aquifers import FAMILIES, Aquifer
from wellflow.models.catalogue import FORMS, forms, with_thickness
from wellflow.models.fields.boundaries import BOUNDARIES, Boundary, checked_boundaries
from wellflow.models.fields.well import Well
from wellflow.models.forward.screens import Span, checked_span
from wellflow.models.near_well import NearWell
from wellflow.models.parameters import Values
from wellflow.models.plausibility import NEAR_WELL, SIMPLEST
from wellflow.models.schedule import Schedule
from wellflow.models.wells.drives import ConstantHead, Drive, Slug
from wellflow.models.wells.fractured_well import FracturedWell
from wellflow.models.wells.impedance import LineWell
from wellflow.models.wells.placed import PlacedWell
from wellflow.models.wells.pumped_well import PumpedWell
from wellflow.models.wells.pumping_site import PumpingSite, SoughtBoundary
from wellflow.models.wells.source import Source
from wellflow.pumptest import blunders
from wellflow.pumptest.fitting.anisotropy import with_anisotropy
from wellflow.pumptest.fitting.candidates import usual_sites, with_aquifer, with_extras
from wellflow.pumptest.fitting.flaws import checked_flaws
from wellflow.pumptest.fitting.free_parameters import Choices
from wellflow.pumptest.fitting.one_model import alone, as_given
from wellflow.pumptest.fitting.ranking import best_of, best_of_all, with_water_table
from wellflow.pumptest.fitting.result import FitResult
from wellflow.pumptest.fitting.river_stage import idle_schedule, with_stage
from wellflow.pumptest.fitting.solution import Model, Task, solve
from wellflow.pumptest.fitting.water_table import as_read
from wellflow.pumptest.observation import Observation, usable
from wellflow.pumptest.pumping import (
    checked_drive,
    comparable,
    refuse_unlike_slug,
    refuse_wrong_sign,
)
from wellflow.pumptest.quantities import TOPS, Units, sentences, unit_names

_OneModel: TypeAlias = str | type[Aquifer] | Aquifer | Source
Models: TypeAlias = _OneModel | Sequence[_OneModel]

GEOMETRY = ("thickness", "aquitard_thickness", "well_radius", "casing_radius")
_BLANK_WELL = PumpedWell(SIMPLEST.blank(), 1.0)


@dataclass(frozen=True)
class InWell:
    """Models that a description names, with what it says of them and of the well."""

    models: Models
    screen: Span | None = None
    fracture_angle: float | None = None  #: if the well is on a fracture
    options: tuple[tuple[str, str], ...] = ()  #: such as the shape of blocks


def fit(
    model: Models | InWell,
    observations: Observation | Sequence[Observation],
    rate: float | Drive,
    *,
    thickness: float | None = None,
    aquitard_thickness: float | None = None,
    top: str | None = None,
    well_radius: float | None = None,
    casing_radius: float | None = None,
    screen: Span | None = None,
    position: tuple[float, float] = (0.0, 0.0),
    boundaries: Sequence[Boundary] = (),
    other_wells: Sequence[Well] = (),
    find_boundary: str | None = None,
    fixed: Mapping[str, float] | None = None,
    bounds: Mapping[str, tuple[float | None, float | None]] | None = None,
    initial: Mapping[str, float] | None = None,
    free: Collection[str] | None = None,
    units: Units = None,
    notes: Collection[str] = (),
    rate_error: float = 0.0,
    flaws: Mapping[str, float] | None = None,
    robust: bool = False,
    keep_blunders: bool = False,
    thinning: bool | None = None,
) -> FitResult:
    """Fit an aquifer to the drawdown in one well or several, by least squares.

    No first guess is needed. Read the result's ``warnings`` before its values.

    Args:
        model: An aquifer's class, its name, the label of one of its forms, or a published name
            such as ``"theis"``. ``"auto"``, or a
            list of models, ranks them and gives the best. An aquifer or a well
            is a starting point, of which exactly ``free`` is estimated if given.
        observations: The readings of each well.
        rate: A constant rate from time zero, a ``Schedule``, a ``Slug`` or a ``ConstantHead``.
            Zero, if only the stage of a river moved the levels.
        thickness: The saturated thickness, which ``Unconfined`` needs.
        aquitard_thickness: What ``AquiferAquitard`` needs.
        top: What lies on the aquitard: ``"sealed"``, ``"fixed"`` or ``"water-table"``.
        well_radius: The pumped well's radius; without it, the well is a line.
        casing_radius: The radius in which the level falls; without it, the well stores nothing.
        screen: The depths of a partial screen's top and bottom. It needs ``thickness`` and
            ``well_radius``.
        position: The pumped well's coordinates.
        boundaries: The ``Barrier``, ``River`` and ``Stream`` lines that are known. The effect of
            any ``stage`` is part of the model.
        other_wells: Any ``Well`` nearby that pumped during the test, on the same clock.
        find_boundary: ``"barrier"`` or ``"river"``, to estimate where one is.
        fixed: Values to hold, by name. If none is left to estimate, the result is their curve, with
            the best fit beside it as its ``optimum``.
        bounds: ``(low, high)`` by name; either may be ``None``.
        initial: First guesses by name, tried beside the search's own.
        free: What to estimate though it is usually held: ``"skin"``, ``"loss"``,
            ``"casing_radius"``, ``"stream_conductance"``; or ``"horizontal_anisotropy"`` and
            ``"angle"``, as a ``WellField`` has them, from wells in three directions.
        units: The names of the length and time units that the numbers are in, as ``("m", "d")``.
            They label the output, and nothing is converted.
        notes: What was assumed about the data, to be kept with the result.
        rate_error: The standard error of the rate, as a share of it; 0.02 unless one is given.
        flaws: How large a flaw of the field could be, at 95 %, in place of its default:
            ``"static_level"`` [L], ``"trend"`` [L/T], ``"clock"`` [T], and the shares
            ``"rate_sag"``, ``"meter"`` and ``"distance"``. Zero rules one out.
        robust: Whether to give little or no weight to readings that lie far off the curve.
        keep_blunders: Whether to fit every reading. By default, one that is wrong beyond doubt is
            left out, and listed in the result's ``blunders``.
        thinning: Whether the aquifer thins as it is drawn down, by Jacob's s - s^2 / 2b. By
            default it does if the model has a water table and ``thickness`` is known. ``True``
            gives any model a water table, and ``False`` keeps every model linear.

    Returns:
        The estimates with their intervals, and the fitted model for forecasts.

    Examples:
        >>> t = np.geomspace(1e-3, 1, 25)
        >>> s = wf.Confined(200, 2e-4).drawdown(50, t, 500).round(3)
        >>> s[-2] *= 10  # a misplaced point
        >>> result = wf.fit(wf.Confined, wf.Observation(t, s, r=50), rate=500)
        >>> round(result.aquifer.transmissivity), len(result.blunders)
        (200, 1)
    """
    idle = idle_schedule(rate, boundaries)
    schedule, disturbance = (idle, None) if idle else checked_drive(rate)
    wells, left_out = usable(observations, schedule)
    wells, thickness, thinning = _true_readings(wells, thickness, thinning)
    if isinstance(disturbance, ConstantHead) and all(
        well.pumped and well.quantity == "length" and well.t[-1] <= (disturbance.end or math.inf)
        for well in wells
    ):
        raise InputError(
            "a held well's own level says nothing of the ground; give its wf.Discharge, its "
            "recovery after the stop, or another well's drawdown"
        )
    lengths = thickness, aquitard_thickness, well_radius, casing_radius
    geometry = dict(zip(GEOMETRY, lengths, strict=True))
    choices = Choices.checked(geometry, fixed, bounds, initial, free)
    sizes = checked_flaws(flaws, rate_error)
    told = (*sentences(notes), *left_out)
    test = Task(wells, schedule, choices, unit_names(units), told, bool(robust), sizes, thinning)
    site = _site(test, position, boundaries, other_wells, find_boundary)
    test, site = with_anisotropy(test, replace(site, disturbance=disturbance))
    form, model = (model, model.models) if isinstance(model, InWell) else (InWell(model), model)
    given = model if isinstance(model, list | tuple) and model else [model]
    if screen is not None:
        if any(isinstance(each, Source) for each in given):
            raise InputError("the model is a well, so give the screen to it, and not to fit")
        form = replace(form, screen=checked_span(screen))
    options = dict(form.options)
    options |= {} if top is None else {"top": _checks.choice("top", top, TOPS)}

    every = isinstance(model, str) and model == "auto"
    if every:
        models = [Model(each, {}) for each in usual_sites(site, options, _located(test))]
    else:
        models = [_model(each, site, options) for each in given]
    models = _opened(models, form, choices.known, drop=every)
    stated = dict.fromkeys(choices.asked_for, 1.0) | choices.known
    published.refuse_unmet(given, [each.site for each in models], stated)
    unused = options.keys() - {
        name for each in models for name in each.site.well.aquifer.family.options
    }
    told += tuple(f"No model here makes use of {name}." for name in sorted(unused))
    if disturbance:
        driven = {name: it.value for name, it in disturbance.parameters().items()}
        models = [Model(each.site, {**each.start, **driven}) for each in models]
    of_well = _BLANK_WELL.parameters().keys() - _BLANK_WELL.aquifer.parameters().keys()
    cures = dict.fromkeys(of_well - {"well_radius"}, "give well_radius too")
    choices.refuse_unknown_names((each.site for each in models), cures)
    test, models = with_stage(test._replace(notes=told, top=options.get("top")), models)
    site, told = models[0].site, test.notes

    def fit_to(kept: tuple[Observation, ...]) -> FitResult:
        if not site.staged:
            _refuse_wrong_way(kept, schedule, disturbance)
        kept, weighted = comparable(kept)
        task = test._replace(wells=kept, notes=(*told, *weighted))
        if every:
            return best_of_all(task, with_extras(models, task))
        task = with_water_table(task, models)
        if isinstance(model, list | tuple):
            return best_of(task, models)
        if not choices.divide(models[0].site, models[0].start)[1]:
            return as_given(task, models[0])
        return alone(solve(task, models[0]))

    if keep_blunders or robust:
        return fit_to(wells)
    return _without_blunders(wells, site.switches(schedule), fit_to)


def site_of(
    model: Models | InWell, wells: tuple[Observation, ...], rate: Drive, arguments: dict[str, Any]
) -> PumpingSite:
    """One model as ``fit`` would set it up from these ``arguments``, with blanks for its values."""
    schedule, disturbance = checked_drive(rate)
    geometry = {name: arguments.get(name) for name in GEOMETRY}
    choices = Choices.checked(geometry, *map(arguments.get, ("fixed", "bounds", "initial", "free")))
    around = arguments.get("boundaries", ()), arguments.get("other_wells", ())
    test = Task(wells, schedule, choices, unit_names(None), ())
    site = _site(test, arguments.get("position", (0, 0)), *around, arguments.get("find_boundary"))
    form = model if isinstance(model, InWell) else InWell(model)
    options = dict(form.options) | {key: arguments[key] for key in arguments.keys() & {"top"}}
    _, site = with_anisotropy(test, replace(site, disturbance=disturbance))
    blank = _model(form.models, site, options)
    return _opened([blank], form, choices.known, drop=False)[0].site


def _true_readings(
    wells: tuple[Observation, ...], thickness: float | None, thinning: bool | None
) -> tuple[tuple[Observation, ...], float | None, bool | None]:
    """Readings that have Jacob's correction lose it, and every model takes it on instead."""
    if thinning not in (None, True, False):
        raise InputError(f"thinning must be True, False or None; got {thinning!r:.60}")
    if not (corrected := [well.jacob_thickness for well in wells if well.jacob_thickness]):
        return wells, thickness, None if thinning is None else bool(thinning)
    thickness = _checks.optional("thickness", thickness, "positive") or corrected[0]
    if thinning is False or not np.allclose(corrected, thickness, rtol=1e-9, atol=0):
        raise InputError(
            "readings that have Jacob's correction are fitted with thinning, for the one "
            "thickness that they were corrected for; give that thickness, or the raw readings"
        )
    return tuple(map(as_read, wells)), thickness, True


def _refuse_wrong_way(
    wells: Sequence[Observation], schedule: Schedule, drive: Drive | None
) -> None:
    if isinstance(drive, Slug):
        refuse_unlike_slug(wells, drive)
    else:
        refuse_wrong_sign(wells, schedule)


def _without_blunders(
    wells: Sequence[Observation],
    switches: Array,
    fit_to: Callable[[tuple[Observation, ...]], FitResult],
) -> FitResult:
    def curves(result: FitResult, left_out: Sequence[Mask]) -> list[Array]:
        whole = [np.empty(out.size) for out in left_out]
        for curve, well, fitted, out in zip(whole, wells, result.fitted, left_out, strict=True):
            curve[~out] = fitted
            if out.any():
                curve[out] = result.curve(well, well.t[out])
        return whole

    result, found = blunders.screened(wells, switches, fit_to, curves)
    notes = blunders.in_words(found, wells, result.units)
    return replace(result, blunders=found, notes=(*notes, *result.notes)) if found else result


def _site(
    test: Task, position: object, boundaries: object, others: object, find: object
) -> PumpingSite:
    """The site, with a blank for its aquifer."""
    known = test.choices.known | test.choices.initial
    if known.get("casing_radius") and "well_radius" not in known:
        raise InputError("casing_radius needs well_radius too")
    located = _located(test)
    kind = None if find is None else _checks.choice("find_boundary", find, BOUNDARIES)
    site = PumpingSite(
        _BLANK_WELL if "well_radius" in known else LineWell(_BLANK_WELL.aquifer),
        _checks.point("position", position),
        checked_boundaries(boundaries),
        _checks.several("other_wells", others, Well, "a wf.Well"),
        SoughtBoundary(kind, located) if kind else None,
    )
    if site.sought and site.mapped:
        raise InputError("give either find_boundary or the known boundaries and wells, not both")
    return site


def _located(test: Task) -> bool:
    """Whether the wells' places, or the user, can tell the direction of a boundary."""
    choices, places = test.choices, {(well.x, well.y) for well in test.wells}
    direction_given = "boundary_direction" in {*choices.fixed, *choices.initial, *choices.bounds}
    located = all(well.r is None for well in test.wells) and (len(places) > 1 or direction_given)
    if direction_given and not located:
        raise InputError("boundary_direction needs the x and y of every observation well")
    return located


def _opened(models: list[Model], form: InWell, known: Values, *, drop: bool) -> list[Model]:
    """The models with the well's screen and fracture; ``drop`` leaves out those that can't."""
    if form.screen is None and form.fracture_angle is None:
        return models
    needed = ["thickness"] if form.screen else []
    needed += ["well_radius"] if form.fracture_angle is None else []
    for name in set(needed) - known.keys():
        raise InputError(f"a partial screen needs {name}; give it", option=name)
    opened: list[Model] = []
    for site, start, *_ in models:
        aquifer = site.well.aquifer
        try:
            aquifer = with_thickness(aquifer, known["thickness"]) if form.screen else aquifer
            well: Source = (
                PumpedWell(aquifer, known["well_radius"], screen=form.screen)
                if form.fracture_angle is None
                else FracturedWell(aquifer, 1.0, angle=form.fracture_angle, screen=form.screen)
            )
        except InputError:
            if drop and opened:
                continue
            raise
        opened.append(Model(replace(site, well=well), start))
    return opened


def _model(model: object, site: PumpingSite, options: Mapping[str, str]) -> Model:
    """The site in the form that a model has, and that model's values if it is an instance."""
    if isinstance(model, Aquifer | Source):
        aquifer = model if isinstance(model, Aquifer) else model.aquifer
        for name, chosen in options.items():
            if aquifer.form().get(name, chosen) != chosen:
                raise InputError(
                    f"{name} is {chosen!r}, but the model given has another; leave {name} out"
                )
        values = {name: declared.value for name, declared in model.parameters().items()}
        return Model(
            with_aquifer(site, model) if isinstance(model, Aquifer) else _around(model, site),
            values,
        )
    for name, family in FAMILIES.items():
        if model is family or (isinstance(model, str) and model == name):
            return Model(with_aquifer(site, forms(family, options)[0]), {})
    if isinstance(model, str) and model in FORMS:
        return Model(_model(FORMS[model], site, options).site, {})
    if solution := published.named(model):
        return Model(with_aquifer(site, published.blank(solution, options)), {})
    raise InputError(
        f"model must be an aquifer's class, such as wf.Confined; one of {', '.join(FAMILIES)} or "
        "auto; a published name, such as theis, hantush-jacob or neuman; "
        f"or an aquifer, PumpedWell or NearWell to start from; got {model!r:.60}"
    )


def _around(well: Source, site: PumpingSite) -> PumpingSite:
    """The site around a well that was given, which may bring its own place and boundaries."""
    if not isinstance(well, PlacedWell) or not (well.boundaries or any(well.position)):
        return replace(site, well=well)
    if any(site.position) and site.position != well.position:
        raise InputError("position differs from that of the PumpedWell; give it once")
    if well.boundaries and (site.sought or site.boundaries not in ((), well.boundaries)):
        raise InputError("the PumpedWell has boundaries, so leave out boundaries and find_boundary")
    boundaries = tuple(well.boundaries) or site.boundaries
    return replace(site, well=well, position=well.position, boundaries=boundaries)


def near_well_start(
    model: Models, arguments: dict[str, Any], settings: dict[str, Any]
) -> tuple[NearWell, list[str]]:
    """A ``NearWell`` to start from, and what to estimate: its search needs a fair first guess."""
    family = solution.family if (solution := published.named(model)) else model
    if family not in (*NEAR_WELL, *(FAMILIES[name] for name in NEAR_WELL)):
        raise InputError(f"[near_well] needs the model confined or aquitard; got {model!r:.60}")
    for name in ("thickness", "well_radius"):
        if arguments.get(name) is None:
            raise InputError(f"[near_well] needs {name}; give it")
    darcy: dict[str, Any] = {**arguments, "free": None}
    for choice in ("fixed", "bounds", "initial"):
        given = arguments.get(choice) or {}
        darcy[choice] = {name: value for name, value in given.items() if name != "forchheimer"}
    # The pumped well's level holds the very loss that Darcy's law leaves out.
    outside = [well for well in arguments["observations"] if not well.pumped]
    darcy["observations"] = outside or arguments["observations"]
    first = fit(model, **darcy)
    well = NearWell(
        first.aquifer,
        thickness=arguments["thickness"],
        radius=arguments["well_radius"],
        casing_radius=arguments.get("casing_radius") or 0.0,
        **settings,
    )
    free = {*first.estimated, "forchheimer", *(arguments.get("free") or ())}
    return well, sorted(free - set(arguments.get("fixed") or ()))
