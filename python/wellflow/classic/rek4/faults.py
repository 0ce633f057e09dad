"""REK4's faults."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from wellflow._arrays import Array
from wellflow.classic.findings import Chart, Finding, changed
from wellflow.classic.rek4.printout import BY_LIFT, BY_STEP
from wellflow.classic.rek4.run import Rek4Run, solve

_RESPONSES = ("Q1", "Q2", "QW", "S1", "S2", "WELF1", "WELF2", "SUM1", "SUM2", "RATIO")
_OF_VALUE = "the corrected value (a flow: of the rate)"
#: An inflow of so many times the rate marks the stepping as unstable.
_UNSTABLE = 100.0
_STEPS_PLOTTED = 16


def faults(old: Rek4Run, new: Rek4Run | None, engine: str) -> Iterator[Finding | None]:
    """The faults that touch a deck."""
    deck = old.deck
    yield changed(
        old.printed,
        "rek4-s3-radius",
        "S3, the level in the well, is divided by the area of RW where RC is meant, so it is "
        f"{(deck.casing_radius / deck.well_radius) ** 2:.4g} times what it should be. "
        "Corrected: with the area of RC, which makes it equal S1.",
        {"S3": old.drawdown_1},
    )
    if new is None:
        return
    code = "rek4-time-step"
    cause = "Holding the inflow constant through a step is only first-order accurate."
    if not np.abs([old.inflow_1, old.inflow_2]).max() < _UNSTABLE * abs(deck.rate):
        code = "rek4-unstable"
        cause = (
            "RW^2 PHI / (4 T) is so large that an aquifer responds more to earlier steps than "
            "to the present one, and the stepping oscillates ever more widely."
        )
    same_rates = np.array_equal(old.rate, new.rate)
    exact = _responses(new if same_rates else solve(replace(deck, steps_on=1), True, engine))
    # A flow that passes through zero has no relative error, so flows are set against the rate.
    scale = dict.fromkeys(("Q1", "Q2", "QW"), deck.rate)
    cause += " Corrected: exact in time, with the exact W(u) and the same pumping."
    yield changed(old.printed, code, cause, exact, scale=scale, relative_to=_OF_VALUE)
    if not same_rates:
        yield changed(
            old.printed,
            "rek4-mpumpt",
            f"MPUMPT is {deck.steps_on}, but the program ignores it and pumps in the odd steps. "
            f"Corrected: {deck.steps_on} steps on and as many off, exact in time.",
            {
                name: np.where(np.isclose(exact[name], v, 1e-9, 0), old.printed.column(name), v)
                for name, v in _responses(new).items()
            },
            scale=scale,
            relative_to=_OF_VALUE,
        )


def explain(old: Rek4Run, new: Rek4Run) -> Iterator[Chart]:
    """For an audit: the first steps and the energy, old and corrected."""
    steps = np.arange(1.0, min(old.deck.steps, _STEPS_PLOTTED) + 1)
    for title, label, name in (
        ("S1, the level in the first aquifer", "drawdown", "drawdown_1"),
        ("S3, the level in the well", "drawdown", "well_drawdown"),
        ("QW, the flow from the casing", "rate", "from_storage"),
    ):
        before, after = (getattr(run, name)[: steps.size] for run in (old, new))
        yield Chart(title, "step", label, steps, {"old": before, "corrected": after})
    ratios = {"old": old.energy_ratio, "corrected": new.energy_ratio}
    yield Chart("RATIO, the energy of two aquifers over one", "GLEVEL", "ratio", old.lift, ratios)


def _responses(run: Rek4Run) -> dict[str, Array]:
    return {name: getattr(run, (BY_STEP | BY_LIFT)[name]) for name in _RESPONSES}
