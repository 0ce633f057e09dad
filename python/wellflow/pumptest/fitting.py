"""Least-squares fits of an aquifer to a pumping test, and the ranking of several."""

from __future__ import annotations

import math
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from wellflow import _checks
from wellflow.errors import InputError, WellflowError
from wellflow.models.aquifers.base import Aquifer
from wellflow.models.fields.boundaries import Boundary
from wellflow.models.fields.well_field import Well
from wellflow.models.schedule import Schedule
from wellflow.pumptest import choices, diagnosis, estimates, search
from wellflow.pumptest.choices import Choices
from wellflow.pumptest.forward import AQUIFERS, IMAGE_SIGNS, Forward, Setup, take_apart
from wellflow.pumptest.observation import Observation, usable
from wellflow.pumptest.parameters import TOPS, UnitNames
from wellflow.pumptest.result import Candidate, FitResult
from wellflow.pumptest.space import Space
from wellflow.pumptest.uncertainty import Spread


@dataclass(frozen=True)
class _Test:
    """The checked arguments that every candidate model shares."""

    wells: tuple[Observation, ...]
    choices: Choices
    units: UnitNames
    notes: tuple[str, ...]


def fit(
    model: Any,
    observations: Observation | Sequence[Observation],
    rate: float | Schedule,
    *,
    thickness: float | None = None,
    aquitard_thickness: float | None = None,
    top: str | None = None,
    well_radius: float | None = None,
    casing_radius: float | None = None,
    position: tuple[float, float] = (0.0, 0.0),
    boundaries: Sequence[Any] = (),
    other_wells: Sequence[Any] = (),
    find_boundary: str | None = None,
    fixed: Mapping[str, float] | None = None,
    bounds: Mapping[str, tuple[float | None, float | None]] | None = None,
    initial: Mapping[str, float] | None = None,
    free: Collection[str] | None = None,
    units: UnitNames | tuple[str, str] | None = None,
    notes: Collection[str] = (),
) -> FitResult:
    """Fit an aquifer to the drawdown in one well or several, by least squares.

    No first guess is needed. Read the result's ``warnings`` before its values.

    Args:
        model: An aquifer's class or its name. ``"auto"``, or a list of models, ranks them by the
            Bayesian information criterion and gives the best. An aquifer, ``PumpedWell`` or
            ``NearWell`` is a starting point, of which exactly ``free`` is estimated if given.
        observations: The readings of each well.
        rate: A constant rate from time zero, or a ``Schedule``.
        thickness: The saturated thickness, which ``Unconfined`` needs.
        aquitard_thickness: What ``AquiferAquitard`` needs.
        top: What lies on the aquitard: ``"sealed"``, ``"fixed"`` or ``"water-table"``.
        well_radius: The pumped well's radius; without it, the well is a line.
        casing_radius: The radius in which the level falls; without it, the well stores nothing.
        position: The pumped well's coordinates.
        boundaries: The ``Barrier`` and ``River`` lines that are known.
        other_wells: Any ``Well`` nearby that pumped during the test, on the same clock.
        find_boundary: ``"barrier"`` or ``"river"``, to estimate where one is.
        fixed: Values to hold, by name.
        bounds: ``(low, high)`` by name; either may be ``None``.
        initial: First guesses by name, tried beside the search's own.
        free: What to estimate though it is usually held: ``"skin"``, ``"loss"``,
            ``"casing_radius"``.
        units: The names of the length and time units that the numbers are in, as ``("m", "d")``.
            They label the output, and nothing is converted.
        notes: What was assumed about the data, to be kept with the result.
    """
    schedule, start = choices.pumping(rate)
    wells, left_out = usable(observations, start)
    choices.refuse_wrong_sign(wells, schedule)
    geometry = {
        "thickness": thickness,
        "aquitard_thickness": aquitard_thickness,
        "well_radius": well_radius,
        "casing_radius": casing_radius,
    }
    unit_names, given_notes = choices.labels(units, notes)
    chosen = Choices.checked(geometry, fixed, bounds, initial, free)
    test = _Test(wells, chosen, unit_names, (*given_notes, *left_out))
    site = _site(test, schedule, position, boundaries, other_wells, find_boundary)
    top = None if top is None else _checks.choice("top", top, TOPS)

    forms: list[tuple[Setup, dict[str, float]]]
    if isinstance(model, str) and model == "auto":
        forms = [(setup, {}) for setup in _usual_candidates(test, site, top)]
    else:
        models = model if isinstance(model, list | tuple) and model else [model]
        forms = [_form(each, site, top) for each in models]
    chosen.refuse_strangers(setup for setup, _ in forms)
    if isinstance(model, list | tuple) or model == "auto":
        return _best_of(test, forms)
    return _fit_one(test, *forms[0])


def _site(
    test: _Test, rate: Schedule, position: Any, boundaries: Any, others: Any, find: Any
) -> Setup:
    """All of a setup but its aquifer."""
    known = test.choices.geometry | test.choices.fixed | test.choices.initial
    if known.get("casing_radius") and "well_radius" not in known:
        raise InputError("casing_radius needs well_radius too")
    boundaries = choices.several("boundaries", boundaries, Boundary, "wf.Barrier or wf.River")
    others = choices.several("other_wells", others, Well, "wf.Well")
    if find is not None and (boundaries or others):
        raise InputError("give either find_boundary or the known boundaries and wells, not both")
    places = {(well.x, well.y) for well in test.wells}
    direction_given = "boundary_direction" in {*known, *test.choices.bounds}
    located = all(well.r is None for well in test.wells) and (len(places) > 1 or direction_given)
    if direction_given and not located:
        raise InputError("boundary_direction needs the x and y of every observation well")
    return Setup(
        "confined",
        rate,
        finite_well="well_radius" in known,
        position=choices.point("position", position),
        boundaries=boundaries,
        other_wells=others,
        find_boundary=None if find is None else _checks.choice("find_boundary", find, IMAGE_SIGNS),
        located=located,
    )


def _form(model: Any, site: Setup, top: str | None) -> tuple[Setup, dict[str, float]]:
    """The setup for a model, and its values if it is an instance."""
    if isinstance(getattr(model, "aquifer", model), Aquifer):
        form, values = take_apart(model)
        if top not in (None, form.get("top", top)):
            raise InputError(f"top is {top!r}, but the model given has another; leave top out")
        finite_well = site.finite_well or "well_radius" in values
        return replace(site, finite_well=finite_well, **form), values
    for family, kind in AQUIFERS.items():
        if model is kind or (isinstance(model, str) and model == family):
            return replace(site, family=family, top=top or "sealed"), {}
    raise InputError(
        f"model must be an aquifer's class, such as wf.Confined; one of {', '.join(AQUIFERS)} or "
        f"auto; or an aquifer, PumpedWell or NearWell to start from; got {model!r:.60}"
    )


def _usual_candidates(test: _Test, site: Setup, top: str | None) -> Iterator[Setup]:
    """Every aquifer; and, where no boundary was mentioned, a confined one beside each kind."""
    for family in AQUIFERS:
        for each_top in TOPS if family == "aquitard" and top is None else [top or "sealed"]:
            yield replace(site, family=family, top=each_top)
    if not site.mapped and not site.find_boundary:
        yield from (replace(site, find_boundary=kind) for kind in IMAGE_SIGNS)


def _best_of(test: _Test, forms: Sequence[tuple[Setup, Mapping[str, float]]]) -> FitResult:
    best, fitted, failed, errors = None, [], [], []
    for setup, start in forms:
        try:
            result = _fit_one(test, setup, start)
        except WellflowError as error:
            errors.append(error)
            failed.append(Candidate(setup.label, problem=str(error)))
            continue
        count = len(result.estimated)
        fitted.append(Candidate(result.model, result.bic, rmse=result.rmse, estimated=count))
        if best is None or result.bic < best.bic:
            best = result
    if best is None:
        raise errors[-1] if any(well.height is not None for well in test.wells) else errors[0]
    evidence = sum(math.exp((best.bic - each.bic) / 2) for each in fitted)
    ranking = [
        replace(
            each, delta=each.bic - best.bic, weight=math.exp((best.bic - each.bic) / 2) / evidence
        )
        for each in sorted(fitted, key=lambda each: each.bic)
    ]
    rivals = [each.model for each in ranking[1:] if each.delta < 2]
    close = (
        f"The readings do not choose between this model and {' or '.join(rivals)}: "
        "let the geology decide."
    )
    reasons: dict[str, list[str]] = {}
    for each in failed:
        reasons.setdefault(each.problem, []).append(each.model)
    return replace(
        best,
        ranking=(*ranking, *failed),
        warnings=best.warnings + (close,) * bool(rivals),
        notes=best.notes
        + tuple(f"Not ranked: {'; '.join(m)} ({why})." for why, m in reasons.items()),
    )


def _fit_one(test: _Test, setup: Setup, start: Mapping[str, float]) -> FitResult:
    wells = test.wells
    for well in wells:
        setup.check(well)
    held, free, initial = test.choices.divide(setup, start)
    readings = sum(well.t.size for well in wells)
    if readings <= len(free):
        raise InputError(
            f"{len(free)} parameters need at least {len(free) + 1} readings, and there are "
            f"{readings}; add readings, or fix parameters"
        )
    space = Space(setup, wells, held, free, test.choices.bounds, initial)
    misfit, best = search.optimum(setup, wells, space)
    values = space.values(best.point)
    if "boundary_direction" in free and "boundary_direction" not in test.choices.bounds:
        values["boundary_direction"] %= 360

    drawdown = Forward(setup, wells)(values)
    squares = (np.concatenate([well.drawdown for well in wells]) - drawdown) ** 2
    weighted = float(np.concatenate([well.weight for well in wells]) @ squares) / misfit.size**2
    spread = Spread(best.jacobian, weighted, readings)
    known = test.choices.geometry | test.choices.fixed | values
    parameters = estimates.of_parameters(setup, values, misfit, best, spread, test.choices.bounds)
    aquifer = setup.aquifer(values)
    result = FitResult(
        model=setup.label,
        parameters=parameters,
        rmse=math.sqrt(squares.mean()),
        readings=readings,
        warnings=(),
        notes=(*test.notes, *_assumptions(setup, wells, held)),
        units=test.units,
        aquifer=aquifer,
        well=setup.well(aquifer, values),
        derived=estimates.derived(parameters, known, spread),
        estimated=tuple(free),
        correlation=spread.correlation,
        bic=_bic(weighted, misfit.size, readings, len(free)),
        observations=wells,
        _drawdown=drawdown,
        _setup=setup,
        _values=values,
    )
    warnings = [
        *["The search stopped before it converged, so a better fit may exist."]
        * (not best.converged),
        *diagnosis.about_residuals(result),
        *diagnosis.about_parameters(result, space, test.choices.bounds),
        *diagnosis.about_rivals(result, estimates.rivals(values, misfit, best, spread)),
        *diagnosis.about_boundary(result, setup, space),
    ]
    if setup.family in ("unconfined", "delayed-yield") and "thickness" in known:
        warnings += diagnosis.about_thinning(wells, known["thickness"], test.units)
    return replace(result, warnings=tuple(warnings))


def _bic(share: float, size: float, readings: int, estimated: int) -> float:
    """Schwarz's criterion for normal errors whose squares sum to ``share * size**2``."""
    # No gauge reads to a part in 1e7; below that, computed readings would rank rounding errors.
    variance = max(share, 1e-14) * size**2 / readings
    return readings * math.log(variance) + estimated * math.log(readings)


def _assumptions(
    setup: Setup, wells: Sequence[Observation], held: Mapping[str, float]
) -> list[str]:
    notes = []
    absent = [name for name in choices.ZERO_BY_DEFAULT if held.get(name) == 0]
    if absent and any(well.pumped for well in wells):
        notes.append(f"Taken as zero in the pumped well: {', '.join(absent)}.")
    if setup.family == "unconfined" and any(w.depth is None and not w.pumped for w in wells):
        notes.append("A well with no depth is taken as screened through the whole aquifer.")
    return notes
