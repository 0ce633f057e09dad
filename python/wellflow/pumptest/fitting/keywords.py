"""``wf.fit``: turns its keywords into models and choices. Nothing beneath it names an aquifer."""

from __future__ import annotations

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, TypeAlias

import numpy as np

from wellflow import _checks
from wellflow._checks import Array, Mask
from wellflow.errors import InputError
from wellflow.models import published
from wellflow.models.aquifers import FAMILIES, Aquifer
from wellflow.models.fields.boundaries import Boundary
from wellflow.models.fields.well import Well
from wellflow.models.forward.screens import Span, checked_span
from wellflow.models.near_well import NearWell
from wellflow.models.plausibility import NEAR_WELL
from wellflow.models.wells.drives import Drive, Slug
from wellflow.models.wells.pumping_site import PumpingSite
from wellflow.models.wells.source import Source
from wellflow.pumptest import blunders, pumping
from wellflow.pumptest.fitting import candidates
from wellflow.pumptest.fitting.flaws import checked_flaws
from wellflow.pumptest.fitting.free_parameters import Choices
from wellflow.pumptest.fitting.one_model import fit_one
from wellflow.pumptest.fitting.ranking import best_of, best_of_all, with_water_table
from wellflow.pumptest.fitting.result import FitResult
from wellflow.pumptest.fitting.solution import Model, Task
from wellflow.pumptest.fitting.surroundings import BLANK_WELL, blank_site, idle_schedule, with_stage
from wellflow.pumptest.fitting.water_table import as_read
from wellflow.pumptest.observation import Observation, usable
from wellflow.pumptest.quantities import TOPS, Units, sentences, unit_names

_OneModel: TypeAlias = str | type[Aquifer] | Aquifer | Source
Models: TypeAlias = _OneModel | Sequence[_OneModel]

GEOMETRY = ("thickness", "aquitard_thickness", "well_radius", "casing_radius")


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
        free: What to estimate though it is usually fixed: ``"skin"``, ``"loss"``,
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
    schedule, disturbance = (idle, None) if idle else pumping.checked_drive(rate)
    wells, left_out = usable(observations, schedule)
    wells, thickness, thinning = _true_readings(wells, thickness, thinning)
    pumping.refuse_level_alone(wells, disturbance)
    lengths = thickness, aquitard_thickness, well_radius, casing_radius
    geometry = dict(zip(GEOMETRY, lengths, strict=True))
    choices = Choices.checked(geometry, fixed, bounds, initial, free)
    sizes = checked_flaws(flaws, rate_error)
    said, names = (*sentences(notes), *left_out), unit_names(units)
    test = Task(wells, schedule, disturbance, choices, names, said, bool(robust), sizes, thinning)
    test, site = blank_site(test, position, boundaries, other_wells, find_boundary)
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
        models = list(candidates.usual(test, site, options))
    else:
        models = [candidates.named(each, site, options) for each in given]
    models = candidates.opened(models, form.screen, form.fracture_angle, choices.known, every)
    stated = dict.fromkeys(choices.asked_for, 1.0) | choices.known
    published.refuse_unmet(given, [each.site for each in models], stated)
    used = {name for each in models for name in each.site.well.aquifer.family.options}
    said += tuple(f"No model here makes use of {name}." for name in sorted(options.keys() - used))
    if disturbance:
        driven = {name: it.value for name, it in disturbance.parameters().items()}
        models = [Model(each.site, {**each.start, **driven}) for each in models]
    of_well = BLANK_WELL.parameters().keys() - BLANK_WELL.aquifer.parameters().keys()
    cures = dict.fromkeys(of_well - {"well_radius"}, "give well_radius too")
    choices.refuse_unknown_names((each.site for each in models), cures)
    test, models = with_stage(test._replace(notes=said, top=options.get("top")), models)
    site = models[0].site

    def fit_to(kept: tuple[Observation, ...]) -> FitResult:
        if isinstance(disturbance, Slug) and not site.staged:
            pumping.refuse_unlike_slug(kept, disturbance)
        elif not site.staged:
            pumping.refuse_wrong_sign(kept, schedule)
        kept, weighted = pumping.comparable(kept)
        task = test._replace(wells=kept, notes=(*test.notes, *weighted))
        if every:
            return best_of_all(task, candidates.with_extras(models, task))
        task = with_water_table(task, models)
        return (
            best_of(task, models) if isinstance(model, list | tuple) else fit_one(task, models[0])
        )

    def curves(result: FitResult, left_out: Sequence[Mask]) -> list[Array]:
        each = zip(wells, result.fitted, left_out, strict=True)
        return [result.curve(well, well.t) if out.any() else fitted for well, fitted, out in each]

    if keep_blunders or robust:
        return fit_to(wells)
    result, found = blunders.screened(wells, site.switches(schedule), fit_to, curves)
    listed = blunders.in_words(found, wells, result.units)
    return replace(result, blunders=found, notes=(*listed, *result.notes)) if found else result


def site_of(
    model: Models | InWell, wells: tuple[Observation, ...], rate: Drive, arguments: dict[str, Any]
) -> tuple[PumpingSite, Choices]:
    """One model as ``fit`` would set it up from these ``arguments``, with blanks for its values."""
    geometry = {name: arguments.get(name) for name in GEOMETRY}
    choices = Choices.checked(geometry, *map(arguments.get, ("fixed", "bounds", "initial", "free")))
    absent = {"position": (0, 0), "boundaries": (), "other_wells": (), "find_boundary": None}
    test = Task(wells, *pumping.checked_drive(rate), choices)
    _, site = blank_site(test, *(arguments.get(key, x) for key, x in absent.items()))
    form = model if isinstance(model, InWell) else InWell(model)
    options = dict(form.options) | {key: arguments[key] for key in arguments.keys() & {"top"}}
    blank = [candidates.named(form.models, site, options)]
    (opened,) = candidates.opened(blank, form.screen, form.fracture_angle, choices.known)
    return opened.site, choices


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
