"""Several models fitted to one test, each weighed by its odds and its evidence (Bayes's rule)."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from wellflow._progress import reporter
from wellflow.errors import Caveat, WellflowError
from wellflow.pumptest.fitting import flaws, verdict
from wellflow.pumptest.fitting.noise import MODEL_ERROR
from wellflow.pumptest.fitting.one_model import finish
from wellflow.pumptest.fitting.ranges import Ranges
from wellflow.pumptest.fitting.result import Candidate, FitResult
from wellflow.pumptest.fitting.search import Earlier
from wellflow.pumptest.fitting.solution import Model, Solution, Task, rmse_of, solve
from wellflow.pumptest.fitting.water_table import thinning_of
from wellflow.pumptest.fitting.weighing import PLAUSIBLE, Weighed, flaws_of, weigh
from wellflow.pumptest.observation import by_well, changed
from wellflow.pumptest.quantities import words
from wellflow.pumptest.uncertainty import Covariance

_DRAINED = 0.02  # a storativity that only the draining of pores can give
_CERTAIN = 0.95
_FEWEST = 6.0  # readings, that a test is worth however its errors persist
_SIMPLER = 3
_SIGNIFICANT = 2.5  # standard errors


@dataclass
class _Fitted:
    """The models that are already solved and weighed for one test."""

    solutions: dict[int, Solution] = field(default_factory=dict)
    weighed: Sequence[Weighed] = ()

    def solution(self, test: Task, model: Model, earlier: Sequence[Solution]) -> Solution:
        if id(model) not in self.solutions:
            self.solutions[id(model)] = _next(test, model, earlier)
        return self.solutions[id(model)]


def best_of(test: Task, models: Sequence[Model], fitted: _Fitted | None = None) -> FitResult:
    """The best fit, with the ranking of them all and the ranges over their members."""
    fitted = fitted or _Fitted()
    solutions: list[Solution] = []
    failed: list[tuple[str, WellflowError]] = []
    with reporter(None, "Fitting") as advance:
        for done, model in enumerate(models):
            advance(done, len(models) + 1, model.site.label)
            try:
                solutions.append(fitted.solution(test, model, solutions))
            except WellflowError as error:
                failed.append((model.site.label, error))
        if not solutions:
            raise failed[-any(well.height is not None for well in test.wells)][1]
        advance(len(models), len(models) + 1, "the ranges")
        weighed = fitted.weighed = weigh(solutions, fitted.weighed)
    solved, notes = _as_reported(weighed)
    result = finish(solved, weighed)
    ranking = _candidates(weighed, result)
    rivals = {each.model for each in ranking if each.plausible}
    lines = verdict.of_models(
        [each.solved.site for each in weighed if each.solved.site.label in rivals],
        result.plausible,
        test.units,
        result.duration,
        tried=len(solutions),
        misfit=any(it.code in verdict.MISFITS for it in result.warnings),
    )
    if twin := ranking[0].same_curve:
        lines.append(f"The same curve is that of {twin}, so only the geology can choose.")
    ranking += [Candidate(label, problem=str(error)) for label, error in failed]
    return replace(
        result,
        ranking=tuple(ranking),
        verdict=(*lines, *result.verdict[1:]),
        warnings=(*result.warnings, *_warn_if_unsettled(weighed, ranking)),
        notes=(*result.notes, *notes, *_left_out(weighed[0], ranking)),
    )


def best_of_all(test: Task, models: Sequence[Model]) -> FitResult:
    """As ``best_of``, for the usual models. Those that rule out a water table are fitted once."""
    thinned = with_water_table(test, models, fitted := _Fitted())
    return best_of(thinned, models, fitted if thinned is test else None)


def with_water_table(test: Task, models: Sequence[Model], fitted: _Fitted | None = None) -> Task:
    """The same test; but if its storativity is a specific yield, every model thins."""
    known = test.choices.known
    # In the pumped well alone, a skin passes for any storativity.
    determined = "storativity" in known or not all(well.pumped for well in test.wells)
    families = [model.site.well.aquifer.family for model in models]
    confined = not all(each.water_table or each.no_boundaries for each in families)
    if not (determined and confined and "thickness" in known and test.thinning is None):
        return test
    note = "The storativity is that of a water table, so the aquifer is taken to thin."
    try:
        fitted = fitted or _Fitted()
        storativity = fitted.solution(test, models[0], []).values.get("storativity", 0.0)
        quick = [models[0], *(model for model in models[1:] if not model.site.well.laborious)]
        if storativity > _DRAINED and len(quick) > 1:
            storativity = best_of(test, quick, fitted).parameters["storativity"].value
        if storativity > _DRAINED:
            thinning_of(models[0].site, test.wells, known["thickness"], None, shown=True)
            return test._replace(water_table=True, notes=(*test.notes, note))
    except WellflowError:  # such as a drawdown below the base, so that there is none after all
        pass
    return test


def _next(test: Task, model: Model, earlier: Sequence[Solution]) -> Solution:
    """One model's solution, helped by those before it."""
    own = model.site.parameters().keys()
    simpler = [it.values for it in earlier if it.values.keys() < own][-_SIMPLER:]
    best = min((it.best for it in earlier), key=lambda it: it.cost, default=None)
    # If the simplest model leaves only noise without a casing, no other need seek one.
    if earlier and earlier[0].best.like_noise and "casing_radius" not in earlier[0].model.extras:
        model = _without(model, "casing_radius")
    return _casing_if_significant(solve(test, model, None, Earlier(simpler, best)))


def _without(model: Model, extra: str) -> Model:
    return model._replace(extras=tuple(each for each in model.extras if each != extra))


def _casing_if_significant(solved: Solution) -> Solution:
    """A casing that was not stated stores either about its own volume, or nothing that shows."""
    name, test, best = "casing_radius", solved.test, solved.best
    if name not in solved.model.extras or name in test.choices.geometry:
        return solved
    covariance = Covariance(best.jacobian, best.cost + MODEL_ERROR**2, best.residuals.size)
    # Its effect is in proportion to the square of the radius.
    if 2 * covariance.error(1.0 * (np.array(solved.space.free) == name)) < 1 / _SIGNIFICANT:
        return solved
    return solve(test, _without(solved.model, name), solved.values, Earlier())


def _as_reported(weighed: Sequence[Weighed]) -> tuple[Solution, list[str]]:
    """The least-squares fit that stands for the best model's members."""
    best, notes = weighed[0], list[str]()
    test, solved, posterior = best.solved.test, best.solved, best.posterior
    white, chances = best.mode.table.chances()[0].sum(), flaws_of(weighed)
    certain = [name for name in chances if chances[name] > _CERTAIN and name != "distance"]
    ranges = Ranges(solved, weighed)
    if certain and white > 0.5 and not all(map(ranges.holds, solved.space.order[:2])):
        parts = by_well(best.mode.effect_of(certain), posterior.wells)
        wells = tuple(
            changed(well, drawdown=well.drawdown - np.interp(well.t, means.t, part))
            for well, means, part in zip(test.wells, posterior.wells, parts, strict=True)
        )
        most = test.units.text(wells[0].quantity, max(np.abs(part).max() for part in parts), 2)
        sentence = (
            f"The readings are shown and fitted without {verdict.listed(certain)}, which changed "
            f"them by up to {most}. The ranges are those of the readings as they were."
        )
        notes.append(Caveat("flaw-taken-off", sentence))
        test = test._replace(wells=wells)
        solved = solve(test, solved.model, best.medians())
    stretched = posterior.prior.implausible(posterior.space.point(solved.values))
    if posterior.unknowns.hidden_skin and (stretched or "storativity" in test.choices.bounds):
        medians = best.medians()
        assumed = {name: medians[name] for name in ("skin", *solved.model.assumed)}
        solved = solve(test, solved.model._replace(assumed=assumed), medians)
    # Errors that persist make any parameter seem to gain more than it does.
    readings = best.mode.residuals.size * (0.05 + 0.95 * posterior.diagnosis[0])
    solved = _without_needless_extras(solved, max(readings, _FEWEST))
    if extras := solved.model.extras:
        notes.append(f"Estimated too, since the readings call for it: {', '.join(extras)}.")
    return solved, notes


def _without_needless_extras(solved: Solution, readings: float) -> Solution:
    """Without the extras that Schwarz's criterion does not call for, and polished."""
    for name in reversed(solved.model.extras):
        try:
            simpler = solve(solved.test, _without(solved.model, name), solved.values, Earlier())
        except WellflowError:
            continue
        gain = math.log((simpler.best.cost + MODEL_ERROR**2) / (solved.best.cost + MODEL_ERROR**2))
        if readings * gain < math.log(readings) + 2:
            solved = simpler
    return solve(solved.test, solved.model, solved.values)


def _candidates(weighed: Sequence[Weighed], result: FitResult) -> list[Candidate]:
    """In the order of their weights. Models that have one curve are one candidate."""
    ranking = []
    for each in weighed:
        if each.twin_of:
            continue
        solved, twins = each.solved, [it for it in weighed if it.twin_of is each]
        weight = each.weight + sum(twin.weight for twin in twins)
        rmse = rmse_of(solved.test.wells, solved.drawdown)
        faults = each.posterior.prior.implausible(each.mode.point)
        set_aside = faults and weight < PLAUSIBLE and rmse < 0.9 * result.rmse
        alike = [twin.solved.site.label for twin in twins if twin.weight > weight / 50]
        candidate = Candidate(
            solved.site.label,
            solved.bic,
            2 * (weighed[0].log_joint - each.log_joint),
            weight,
            rmse,
            len(solved.space.free),
            plausible=weight >= PLAUSIBLE,
            set_aside=f"its {words(faults[0])} is implausible" if set_aside else "",
            same_curve=" or ".join(alike),
            flaws=tuple(name for name in flaws.WORDS if each.flaws.get(name, 0) > 0.5),
        )
        ranking.append(candidate)
    best = replace(ranking[0], bic=result.bic, rmse=result.rmse, estimated=len(result.estimated))
    return [best, *ranking[1:]]


def _left_out(best: Weighed, ranking: Sequence[Candidate]) -> Iterator[str]:
    for each in ranking:
        if each.set_aside:
            yield f"{each.model} fits better, but was set aside: {each.set_aside}."
    if "well_radius" not in best.solved.site.parameters() and best.posterior.diagnosis[0] < 0.5:
        yield "Not tried: wellbore storage, which needs well_radius."
    reasons: dict[str, list[str]] = {}
    for each in filter(lambda it: it.problem, ranking):
        reasons.setdefault(each.problem, []).append(each.model)
    yield from (f"Not ranked: {'; '.join(models)} ({why})." for why, models in reasons.items())


def _warn_if_unsettled(
    weighed: Sequence[Weighed], ranking: Sequence[Candidate]
) -> Iterator[Caveat]:
    """A warning if the models that are left are close, or differ by enough to matter."""
    name = weighed[0].solved.space.order[0]
    rivals = [it.model for it in ranking[1:] if it.plausible]
    leading = [it.medians().get(name) for it in weighed if it.weight >= PLAUSIBLE]
    sizes = [abs(value) for value in leading if value]
    if rivals and (ranking[1].delta < 2 or max(sizes, default=0) > 1.25 * min(sizes, default=0)):
        yield Caveat(
            "model-not-settled",
            f"The readings do not choose between this model and {' or '.join(rivals)}: "
            "let the geology decide.",
        )
