"""What 32-bit arithmetic can do to RUSTON's printout."""

from collections.abc import Iterator

import numpy as np

from wellflow._checks import Array
from wellflow.classic.cells import Printout
from wellflow.classic.rounding import FLUSHED, IEEE, OPTIMISED, ROUNDOFF, Expected, Seen, supported
from wellflow.classic.ruston.printout import PRINTED
from wellflow.classic.ruston.run import CUTOFF, RustonRun, solve
from wellflow.models.aquifers.well_functions import theis

#: The least 32-bit number, and the least where underflow is flushed to zero.
_LEAST, _LEAST_NORMAL = 1.4e-45, 1.18e-38
#: W(u) is P(u) / Q(u) / (u exp u). As one quotient, its divisor overflows from this u on.
_MERGED_CUTOFF = 67.52294


def _underflow(run: RustonRun, smallest: float) -> Array:
    """Kernels and drawdowns are formed before they are scaled, and can underflow on the way."""
    deck = run.deck
    scaling = np.maximum(run.transmissivity[:, None], deck.transmissivity / abs(deck.rate))
    return 2 * np.arange(1, deck.steps + 1) * smallest * np.maximum(4 * np.pi * scaling, 1.0)


def _errors(run: RustonRun, cutoff: float = CUTOFF) -> dict[str, Array]:
    deck = run.deck
    u = 1 / run.inverse_u
    u_confined = u * deck.storativity / (deck.storativity + deck.specific_yield)
    steps = np.arange(1, deck.steps + 1)
    # WELLF is the confined drawdown less the effect of drainage, and they may nearly cancel.
    confined = theis(u_confined)
    parts = confined + np.abs(confined - run.well_function)
    # W(u) falls as exp(-u), so it takes on u times the relative error of u.
    roundings = 32 + 2 * steps
    errors = {"TIMEF": 12 * ROUNDOFF * run.inverse_u}
    underflow = _underflow(run, _LEAST)
    for name, size, own_u in (("WELLF", parts, u_confined), ("THIESW", run.theis, u)):
        at_cutoff = np.isclose(own_u, cutoff, rtol=12 * ROUNDOFF) * theis(cutoff) * 1.01
        relative = ROUNDOFF * (roundings + 12 * np.minimum(u, CUTOFF))
        errors[name] = relative * size + underflow + at_cutoff
    return {name: error[PRINTED] for name, error in errors.items()}


def expect(run: RustonRun, seen: Printout | None) -> Expected:
    return Expected.within(run.printed, _errors(run))


def twin(run: RustonRun) -> RustonRun:
    return solve(run.deck, False, "numpy")


def arithmetics(run: RustonRun, expected: Expected, seen: Seen) -> Iterator[tuple[str, Expected]]:
    yield IEEE, expected
    yield FLUSHED, _flushed(run, expected, seen)
    merged = solve(run.deck, False, "fortran", cutoff=_MERGED_CUTOFF)
    expected = Expected.within(merged.printed, _errors(merged, _MERGED_CUTOFF))
    yield OPTIMISED, _flushed(merged, expected, seen)


def _flushed(run: RustonRun, expected: Expected, seen: Seen) -> Expected:
    """A minute value may be lost whole. Only a printout that has lost one may lose parts."""
    # Each of the four nearest cells may lose its own term.
    lost = 4 * _underflow(run, _LEAST_NORMAL)[PRINTED]
    lost = run.printed.spread({"WELLF": lost, "THIESW": lost}, np.zeros_like(expected.values))
    gone = (seen.values == 0) & (expected.values != 0) & (np.abs(expected.values) <= lost)
    parts = lost if gone.any() else supported(lost, expected.values)
    return expected.allowing(expected.allowance + parts)
