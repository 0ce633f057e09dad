"""The ADI program's faults, and the error that a deck's own steps leave."""

from collections.abc import Iterator, Mapping
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from wellflow._arrays import Array, Mask
from wellflow.classic.adi.deck import AdiDeck, node_values
from wellflow.classic.adi.run import MOST_ITERATIONS, AdiRun, solve
from wellflow.classic.cells import joined
from wellflow.classic.engines import in_fortran
from wellflow.classic.findings import Chart, Finding, changed, numbered, overflowed

#: With these, no mode of the grid is off by more than 2e-4 of its amplitude in a step.
_SUBSTEPS = 16
#: Alexander's two-stage scheme: second order, and it damps stiff modes as backward Euler does.
_GAMMA = 1 - np.sqrt(0.5)
_MOST_CHARTS = 3
_OF_DRAWDOWN = "the step's largest drawdown"


def faults(old: AdiRun, new: AdiRun | None, engine: str) -> Iterator[Finding | None]:
    """The faults that touch a deck."""
    if new:
        yield from _faults_of_heads(old, new, engine)
    cause = "TIME is printed as F6.2, so from 1000 on it is ******. Corrected: a wider field."
    yield overflowed(old.printed, "adi-time-overflow", cause, "TIME")
    cause = "Heads that do not fit F10.4 are printed as stars. Corrected: wider fields."
    yield overflowed(old.printed, "adi-head-overflow", cause, "H")


def _faults_of_heads(old: AdiRun, new: AdiRun, engine: str) -> Iterator[Finding | None]:
    finding = partial(changed, old.printed, scale=_drawdowns(new), relative_to=_OF_DRAWDOWN)
    by_job = zip(old.deck.jobs, old.residuals, old.iterations, strict=True)
    cut_off = [(count == MOST_ITERATIONS) & (e > job.tolerance) for job, e, count in by_job]
    since_cut_off = _by_node([np.logical_or.accumulate(steps) for steps in cut_off], old)
    heads, solved = joined(old.heads), joined(new.heads)
    found = [
        finding(
            "adi-not-converged",
            f"The program stops after {MOST_ITERATIONS} iterations, converged or not, and says "
            f"nothing. That happened in {_in_words(cut_off)}. Corrected: the same steps, solved "
            "exactly.",
            {"H": np.where(since_cut_off, solved, heads)},
        ),
        finding(
            "adi-loose-tolerance",
            "The iteration met the deck's ERROR, but E is only the last change of the heads, not "
            "their distance from the solution. Corrected: the same steps, solved exactly.",
            {"H": np.where(since_cut_off, heads, solved)},
        ),
    ]
    yield from found
    if any(node.head != job.head for job in old.deck.jobs for node in job.node_cards):
        from_rest = solve(old.deck, False, engine, old.scanned, from_rest=True)
        # It spoils only a first guess, so it is harmless wherever the iteration recovers.
        harmless = all(each.minor for each in found if each)
        yield finding(
            "adi-false-change",
            "A node card sets H but not HO, so the predictor starts from a change that never "
            "happened. Corrected: the old iteration, started from rest.",
            {"H": joined(from_rest.heads)},
            minor=harmless or None,
        )


def explain(old: AdiRun, new: AdiRun) -> Iterator[Finding | Chart | None]:
    """For an audit: what the deck's own steps leave in a corrected run too; and the heads."""
    converged = with_short_steps(new)
    yield changed(
        old.printed,
        "adi-time-step",
        "One backward step for each printed time is only first-order accurate. The steps are the "
        "deck's own choice, so this is no fault of the program. Old: those steps, solved exactly. "
        f"Corrected: {_SUBSTEPS} second-order substeps in each.",
        {"H": joined(converged)},
        old={"H": joined(new.heads)},
        scale=_drawdowns(new),
        relative_to=_OF_DRAWDOWN,
        minor=True,
    )
    # The node that is most in error, through time; and its column at the end.
    for job, refined in enumerate(converged[:_MOST_CHARTS]):
        heads = {"old": old.heads[job], "corrected": new.heads[job], "with short steps": refined}
        errors = np.abs(old.heads[job] - refined).max(axis=0)
        row, column = np.unravel_index(errors.argmax(), errors.shape)
        title = f"Job {job + 1}: column {column + 1}"
        in_time = {name: values[:, row, column].copy() for name, values in heads.items()}
        yield Chart(f"{title}, row {row + 1}", "time", "head", old.times[job], in_time, log_x=True)
        at_end = {name: values[-1, :, column].copy() for name, values in heads.items()}
        rows = np.arange(1.0, len(errors) + 1)
        yield Chart(f"{title} at the last step", "row", "head", rows, at_end)


def with_short_steps(run: AdiRun) -> list[Array]:
    """For each job, the heads (step, row, column) that ever shorter steps tend to."""
    return [np.array(list(_refined(*job))) for job in zip(run.deck.jobs, run.times, strict=True)]


def _refined(job: AdiDeck, times: Array) -> Iterator[Array]:
    nodes = node_values(job)
    grid: dict[str, Any] = {name: values.T for name, values in nodes._asdict().items()}
    grid |= {"tolerance": 0.0, "steps": 1, "corrected": True, "as_scanned": False}

    def backward_step(start: Array, length: float) -> Array:
        grid.update(head=start.T, previous_head=start.T, first_step=length)
        return in_fortran("adi_heads", "the grid", **grid)[1].T[0]

    head = nodes.head
    for stage in _GAMMA * np.diff(times, prepend=0.0) / _SUBSTEPS:
        for _ in range(_SUBSTEPS):
            change = backward_step(head, stage) - head
            head = backward_step(head + (1 - _GAMMA) / _GAMMA * change, stage)
        yield head


def _drawdowns(run: AdiRun) -> Mapping[str, ArrayLike]:
    """Heads have an arbitrary datum, so errors are set against the step's largest drawdown."""
    jobs = zip(run.deck.jobs, run.heads, strict=True)
    largest = [np.abs(heads - node_values(job).head).max(axis=(1, 2)) for job, heads in jobs]
    return {"H": _by_node(largest, run)}


def _by_node(by_step: list[Array], run: AdiRun) -> Array:
    return joined([np.repeat(v, h[0].size) for v, h in zip(by_step, run.heads, strict=True)])


def _in_words(steps_by_job: list[Mask]) -> str:
    parts = [
        f"{numbered('step', (np.flatnonzero(steps) + 1).tolist())} of job {job}"
        for job, steps in enumerate(steps_by_job, 1)
        if steps.any()
    ]
    return "; ".join(parts if len(parts) <= 5 else [*parts[:5], "and in later jobs"])
