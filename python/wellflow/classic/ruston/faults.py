"""RUSTON's faults, and the limits of its method."""

from collections.abc import Iterator

import numpy as np

from wellflow._arrays import Array, Mask
from wellflow.classic.findings import TOLERANCE, Chart, Finding, changed, unprinted
from wellflow.classic.ruston.curve import ruston_curve
from wellflow.classic.ruston.printout import FIRST_STEP, PRINTED
from wellflow.classic.ruston.run import RustonRun
from wellflow.errors import Caveat, collecting, warn

_OLD_MOST_STEPS = 10
#: From this 1/u on, the report has its curves joining Theis's.
_LATE = 100.0
#: A type curve's sheet ends here, so smaller values are judged as if they were this large.
_LEAST_PLOTTED = 0.01
_OF_CURVE = f"the corrected W (or of {_LEAST_PLOTTED:g})"
_LATE_CURVE = (
    "The late curve does not join the Theis curve for S + Sy, as the report concludes it does, "
    "unless S = Sy. That is the method's own answer, so estimate specific yield with Boulton's or "
    "Neuman's solution (wellflow fit)."
)


def faults(old: RustonRun, new: RustonRun | None, engine: str) -> Iterator[Finding | None]:
    """The faults that touch a deck."""
    steps = old.deck.steps
    if steps < FIRST_STEP:
        yield unprinted(
            "ruston-no-output",
            f"RUSTON prints steps {FIRST_STEP} to NTIME only, and NTIME is {steps}, so it prints "
            "nothing. Corrected: every step.",
        )
    if steps > _OLD_MOST_STEPS:
        yield unprinted(
            "ruston-overrun",
            f"NTIME is {steps}, and the old arrays hold {_OLD_MOST_STEPS} steps, so no number "
            "from the old program can be trusted. There is no such limit here.",
        )
    if new is None:
        return
    yield changed(
        old.printed,
        "ruston-small-grid",
        "No water drains outside the 7 x 7 cells, so once the cone outgrows them the curve drifts "
        "to Theis's for S alone. Corrected: a grid with no edge.",
        {"WELLF": _unless_minute(new.well_function, old.well_function)},
        scale={"WELLF": np.maximum(np.abs(new.well_function[PRINTED]), _LEAST_PLOTTED)},
        relative_to=_OF_CURVE,
    )


def warn_of_late_curve(run: RustonRun) -> None:
    """The report's conclusion fails whether or not the program's faults are mended."""
    if _misses_theis(run)[:, run.first_step - 1 :].any():
        warn(Caveat("ruston-late-curve", f"[ruston-late-curve] {_LATE_CURVE}"))


def explain(old: RustonRun, new: RustonRun) -> Iterator[Finding | Chart | None]:
    """For an audit: what the method and the size of the cells leave in any run; and the curves."""
    deck = old.deck
    yield changed(
        old.printed,
        "ruston-late-curve",
        f"{_LATE_CURVE} Old: a grid with no edge. Corrected: the Theis curve for S + Sy.",
        {"WELLF": np.where(_misses_theis(new), new.theis, new.well_function)[PRINTED]},
        old={"WELLF": new.well_function[PRINTED]},
        minor=True,
    )
    aquifer = old.transmissivity, deck.storativity, deck.specific_yield
    with collecting():  # only the closed form is wanted, which the smallest grid gives soonest
        closed = ruston_curve(
            *aquifer, spacing=deck.spacing, well_radius=deck.spacing / 2, steps=deck.steps, nodes=3
        ).closed_form
    yield changed(
        old.printed,
        "ruston-coarse-grid",
        "The printed node is one cell from the well, too close for the grid to resolve the early "
        "curve. Old: a grid with no edge. Corrected: the closed form, for small cells.",
        {"WELLF": _unless_minute(closed, new.well_function)},
        old={"WELLF": new.well_function[PRINTED]},
        scale={"WELLF": np.maximum(np.abs(closed[PRINTED]), _LEAST_PLOTTED)},
        relative_to=_OF_CURVE,
        minor=True,
    )
    curves = {"old": old.well_function, "corrected": new.well_function}
    curves["Theis for S + Sy"] = new.theis
    curves = {name: values[PRINTED].ravel() for name, values in curves.items()}
    if deck.steps >= FIRST_STEP:
        title = f"WELLF, for Sy/S = {deck.specific_yield / deck.storativity:.4g}"
        yield Chart(title, "1/u", "W", old.inverse_u[PRINTED].ravel(), curves, log_x=True)


def _misses_theis(run: RustonRun) -> Mask:
    gap = np.abs(run.well_function - run.theis)
    return (run.inverse_u >= _LATE) & (gap > TOLERANCE * run.theis)


def _unless_minute(better: Array, given: Array) -> Array:
    """The printed steps of the better curve, but for changes that no plot would show."""
    return np.where(np.abs(better - given) > 1e-4 * _LEAST_PLOTTED, better, given)[PRINTED]
