"""Several models fitted to one test, in the order of their evidence."""

import math
from collections.abc import Sequence
from dataclasses import replace

from wellflow.errors import WellflowError
from wellflow.pumptest.fitting.one_model import Model, Task, fit_one
from wellflow.pumptest.fitting.result import Candidate, FitResult


def best_of(test: Task, models: Sequence[Model]) -> FitResult:
    """The fit of least information criterion, with the ranking of them all."""
    best, fitted, failed, errors = None, [], [], []
    for model in models:
        try:
            result = fit_one(test, model)
        except WellflowError as error:
            errors.append(error)
            failed.append(Candidate(model.site.label, problem=str(error)))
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
