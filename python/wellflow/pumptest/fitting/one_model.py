"""One model's solution as a result: with its intervals, and the reasons to doubt it."""

import math
from collections.abc import Collection, Iterator, Sequence
from dataclasses import replace
from functools import cache
from typing import Any

import numpy as np

from wellflow._checks import Array, frozen
from wellflow.errors import Caveat
from wellflow.models.wells.impedance import LineWell
from wellflow.models.wells.pumping_site import PumpingSite
from wellflow.pumptest.fitting import doubts, misfits
from wellflow.pumptest.fitting.members import Group
from wellflow.pumptest.fitting.posterior import Posterior
from wellflow.pumptest.fitting.ranges import Ranges, derived
from wellflow.pumptest.fitting.result import FitResult
from wellflow.pumptest.fitting.solution import Model, Solution, Task, rmse_of, solve
from wellflow.pumptest.fitting.unknowns import with_unknowns_free
from wellflow.pumptest.fitting.verdict import HIDDEN_LOSS, HIDDEN_SKIN, of_flaws, of_ranges
from wellflow.pumptest.fitting.water_table import forward_model, with_base
from wellflow.pumptest.fitting.weighing import Weighed, flaws_of, weigh
from wellflow.pumptest.observation import observation_point
from wellflow.pumptest.quantities import words
from wellflow.pumptest.results import Estimate, deferred


def _least_squares(solved: Solution) -> dict[str, Any]:
    """The fields of a result that need no members."""
    return _of_curve(solved.test, solved.site, solved.drawdown) | {
        "estimated": solved.space.free,
        "correlation": frozen(solved.covariance.correlation),
        "bic": solved.bic,
        "_thinning": solved.thinning,
    }


def _of_curve(test: Task, site: PumpingSite, drawdown: Array) -> dict[str, Any]:
    """The fields of a result that hold a model and its curve, and say where it runs dry."""
    known, linear = test.choices.known, test.thinning is False
    thickness = None if linear else known.get("thickness")
    well = with_base(site, thickness).well
    base = math.inf if linear else None
    if thickness and "water-table" in (test.top, well.aquifer.form().get("top")):
        stated = known.get("aquitard_thickness")
        base = well.aquifer.depth_to_base() or (thickness + stated if stated else None)
        well = with_base(site, thickness, base).well
    return {
        "model": site.label,
        "rmse": rmse_of(test.wells, drawdown),
        "readings": drawdown.size,
        "units": test.units,
        "observations": test.wells,
        "aquifer": well.aquifer,
        "well": None if isinstance(well, LineWell) else well,
        "_drawdown": frozen(drawdown),
        "_site": site,
        "_rate": test.rate,
        "_thickness": thickness,
        "_base": base,
    }


def fit_one(test: Task, model: Model) -> FitResult:
    """The fit of one model; or its curve, if nothing is left to estimate."""
    given, free, _ = test.choices.divide(model.site, model.start)
    return _deferred(solve(test, model)) if free else _as_given(test, model, given)


def _deferred(solved: Solution) -> FitResult:
    """The result of one model. Its members, which cost several times as much as its optimum, are
    drawn when a range or a warning is first read.
    """

    @cache
    def whole() -> FitResult:
        loose = with_unknowns_free(solved)
        if loose is solved:
            return finish(solved, weigh([solved]))
        result = finish(solved, weigh([loose]), Posterior(solved))
        contradicted = doubts.about_fixed(result, solved, loose)
        return replace(result, warnings=(*contradicted, *result.warnings))

    def later(name: str) -> Estimate:
        at_once = {"value": solved.values[name], "stderr": solved.errors[name], "fixed": False}
        return deferred(Estimate, at_once, lambda: whole().parameters[name])

    known = _least_squares(solved) | {"parameters": solved.estimates(later)}
    return deferred(FitResult, known, whole)


def finish(
    solved: Solution, weighed: Sequence[Weighed], fitted: Posterior | None = None
) -> FitResult:
    """The result of a least-squares fit, with the ranges of some models' members: its own first.

    If those start from a far better optimum, the posterior of the ``fitted`` one judges its misfit.
    """
    test, space, best = solved.test, solved.space, weighed[0]
    ranges, unknowns = Ranges(solved, weighed), best.posterior.unknowns
    plausible = ranges.of_parameters()
    result = FitResult(
        **_least_squares(solved),
        parameters=solved.estimates(ranges.estimate),
        derived=ranges.derived(),
        warnings=(),
        notes=(),
        flaws=flaws_of(weighed),
        _plausible=plausible,
        _groups=tuple(group for each in weighed for group in each.groups),
    )
    # The verdict says what a hidden skin or loss leaves open, so no warning need repeat it.
    hidden, lossy = unknowns.hidden_skin, "skin" in space.free and "loss" in unknowns.drawn
    plain = space.free if hidden else ["skin"] if lossy else []
    own = solved.estimates(Ranges(solved, [best]).estimate) if weighed[1:] else result.parameters
    judged = replace(result, parameters=own | {name: solved.as_fitted(name) for name in plain})
    findings = list(misfits.about_residuals(judged, solved, fitted or best.posterior))
    warnings = (
        *(each for each in findings if isinstance(each, Caveat)),
        *doubts.about_parameters(result, judged.parameters, solved),
        *doubts.about_rivals(judged, space, best.other_modes()),
        *doubts.about_places(solved),
    )
    remarks = [each for each in findings if not isinstance(each, Caveat)]
    notes = (*test.notes, *_assumptions(solved, plausible), *remarks)
    verdict = (
        f"If this model is right, {of_ranges(plausible, test.units)}.",
        *of_flaws(result.flaws, misfit=any(it.code == "well-misfit" for it in warnings)),
        *([HIDDEN_LOSS] if lossy else []),
        *([HIDDEN_SKIN] if hidden and "storativity" in space.free else []),
    )
    return replace(result, warnings=warnings, notes=notes, verdict=verdict)


def _as_given(test: Task, model: Model, given: dict[str, float]) -> FitResult:
    """The curve of a model whose every value is stated, beside the optimum with them free."""
    choices, own = test.choices, model.site.parameters()
    freed = [
        name
        for name, value in given.items()
        if own[name].parameter.role == "estimated"
        or (own[name].parameter.role == "optional" and value and name in choices.fixed)
    ]
    stated = {name: x for name, x in given.items() if name in choices.fixed and name not in freed}
    guesses = {name: given[name] for name in freed}
    loose = test._replace(choices=replace(choices, fixed=stated, initial=guesses, free=None))
    optimum = _deferred(solved := solve(loose, model))

    site, thinning = model.site.with_values(given), solved.space.thinning
    fields = _of_curve(test, site, forward_model(site, test.rate, test.wells, thinning)({}))
    rmse, readings, known = fields["rmse"], optimum.readings, choices.known | given
    misfits = (test.units.text(optimum.quantity, each) for each in (rmse, optimum.rmse))
    worse = 2 * readings * math.log(max(rmse, 1e-300) / max(optimum.rmse, 1e-300))
    outside = [
        words(name)
        for name, (low, high) in optimum.plausible.items()
        # Exact readings leave a range so narrow that rounding alone would put a value outside it.
        if name in freed and not low - 1e-3 * abs(low) <= given[name] <= high + 1e-3 * abs(high)
    ]
    missed = f"The readings do not allow the {' or the '.join(outside)} that was given."
    return replace(
        optimum,
        parameters={name: Estimate.held(value) for name, value in given.items() if value},
        derived={name: Estimate.held(value) for name, _, value in derived(site, known)},
        bic=optimum.bic + worse - len(freed) * math.log(readings),
        warnings=(Caveat("given-values-miss", missed),) if outside else (),
        notes=test.notes,
        **fields,
        estimated=(),
        correlation=np.empty((0, 0)),
        verdict=(
            "Nothing was estimated. The values given leave an RMSE of {}, and the best fit "
            "{}.".format(*misfits),
            f"By that fit, {of_ranges(optimum.plausible, test.units)}.",
        ),
        flaws={},
        optimum=optimum,
        _plausible={},
        _groups=(Group(site, {}, 1.0, solved.thinning),),
    )


def _assumptions(solved: Solution, ranged: Collection[str]) -> Iterator[str]:
    site, wells, fixed = solved.site, solved.test.wells, solved.space.fixed
    aquifer = site.well.aquifer
    if any(well.pumped for well in wells):
        absent = [
            name
            for name, declared in site.well.parameters().items()
            if declared.parameter.role == "optional" and fixed.get(name) == 0
            if name not in aquifer.parameters() and not (site.disturbance and name == "loss")
        ]
        if absent:
            yield f"Taken as zero in the pumped well: {', '.join(absent)}."
        if unknown := [words(name) for name in absent if name in ranged]:
            yield f"The ranges allow for an unknown {' and '.join(unknown)} all the same."
    outside = [observation_point(well).level for well in wells if not well.pumped]
    whole = any(level.span is None and level.height is None for level in outside)
    if aquifer.section and (aquifer.family.water_table or site.well.screen) and whole:
        yield "A well with no depth is taken as screened through the whole aquifer."
    if site.well.screen and fixed.get("anisotropy") == 1 and not site.well.kind.simulated:
        yield "The anisotropy is taken as 1 in the best values, and as unknown in the ranges."
    for name, value in solved.model.assumed.items():
        best = f"The best values are those for {value:.2g}."
        yield f"The readings cannot tell the {words(name)}. {best}"
    if (thinning := solved.space.thinning) and thinning.linear_to is None:
        thickness = solved.test.units.text("length", thinning.thickness, 4)
        yield (
            f"The model follows Jacob's correction for a saturated thickness of {thickness}, so "
            "the transmissivity is that at rest, and every drawdown is the true one."
        )
