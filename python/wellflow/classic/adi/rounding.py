"""What 32-bit arithmetic can do to an ADI run.

No formula bounds it usefully: the predictor divides one small change by another, and the
iteration is cut off wherever it stands. So the run is made beside copies of itself into which
errors of 32-bit size are put, and the allowance is a multiple of their spread.
"""

from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy.ndimage import maximum_filter

from wellflow._checks import Array
from wellflow.classic.adi import printout
from wellflow.classic.adi.deck import AdiDeck, node_values, step_lengths
from wellflow.classic.adi.run import MOST_ITERATIONS, AdiRun, solve
from wellflow.classic.cells import Printout, joined
from wellflow.classic.engines import core
from wellflow.classic.rounding import IEEE, ROUNDOFF, Expected, Seen, supported

#: The size of each copy's errors, in roundings. The larger ones bring out the predictor's jumps.
_NOISE = (1.0, 1.0, 1.0, 2.0, 2.0, 3.0, 3.0, 3.0)
_HEAD_MARGIN, _RESIDUAL_MARGIN = 3.0, 3.0
#: The most of a node's drawdown that a jump elsewhere on the grid is allowed to change.
_FAR_EFFECT = 0.003


def expect(run: AdiRun, seen: Printout | None) -> Expected:
    printed = _printed_iterations(seen)
    with np.errstate(all="ignore"):
        jobs = [list(_replay(job, run.scanned, printed)) for job in run.deck.jobs]
    steps = [step for job in jobs for step in job]
    if [step.iterations for step in steps] != joined(run.iterations).tolist():
        results = ("heads", "residuals", "iterations")
        by_job = {n: tuple(np.array([getattr(s, n) for s in job]) for job in jobs) for n in results}
        run = replace(run, **by_job)  # type: ignore[arg-type]
    errors: dict[str, ArrayLike] = {
        # Each step rounds 1.2, the product and the sum.
        "TIME": joined([3 * np.arange(1, t.size + 1) * ROUNDOFF * t for t in run.times]),
        "E": [step.residual_error for step in steps],
        "H": joined([step.head_error for step in steps]),
    }
    return Expected.within(run.printed, errors)


def twin(run: AdiRun) -> AdiRun:
    """With the same counts of iterations, since an E that is all rounding may end a step."""
    return solve(run.deck, False, "numpy", run.scanned, counts=run.iterations)


def arithmetics(run: AdiRun, expected: Expected, seen: Seen) -> Iterator[tuple[str, Expected]]:
    """A head is a mean of its neighbours' and its own last, so it is never far off alone."""
    heads, allowance = run.printed.cells_of("H"), expected.allowance.copy()
    # Errors too small to be printed count too.
    errors = (seen.excess(expected) + np.nan_to_num(seen.rounding) / 4)[heads]
    shapes = [each.shape for each in run.heads]
    parts = np.split(errors, np.cumsum(np.prod(shapes, axis=1))[:-1])
    around = np.ones((3, 3, 3), bool)
    around[1, 1, 1] = False
    neighbours = [
        maximum_filter(part.reshape(shape), footprint=around, mode="constant")
        for part, shape in zip(parts, shapes, strict=True)
    ]
    allowance[heads] = supported(allowance[heads], expected.values[heads], joined(neighbours))
    yield IEEE, expected.allowing(allowance)


def _printed_iterations(seen: Printout | None) -> Iterator[int]:
    """The ITER of each page; 0 where it is lost."""
    last = None
    for line in seen.lines if seen else ():
        if line.form is printout.RESIDUAL:
            yield int(np.nan_to_num(line.values[1]))
        elif last in printout.TIMES:
            yield 0
        last = line.form


class _PerturbedRun:
    """A run of a job, one iteration at a time, with errors of so many 32-bit roundings."""

    def __init__(self, job: AdiDeck, scanned: bool, noise: float = 0.0, seed: int = 0) -> None:
        self._nodes, self._scanned = node_values(job), scanned
        self._noise, self._random = noise * ROUNDOFF, np.random.default_rng(seed)
        self._links = self._nodes.south + self._nodes.east
        self._links[1:] += self._nodes.south[:-1]
        self._links[:, 1:] += self._nodes.east[:, :-1]
        self.head = self._stored(self._nodes.head)
        self._previous = self._stored(np.full_like(self.head, job.head))
        self._change = np.zeros_like(self.head)

    def begin(self, step: int, length: float) -> None:
        """Start a step from the predictor's guess."""
        guess = self.head.copy()
        core().adi_solver.predict(step, guess.T, self._previous.T, self._change.T)
        diagonal = self._nodes.storage_factor / length
        self._source = self.head * diagonal - self._nodes.rate
        # Rounding the sum of a node's storage and links acts as a leak to a head of zero.
        # Equal nodes are rounded alike.
        errors = self._errors(self._random.uniform(-1.5, 1.5))
        self._diagonal = diagonal + (diagonal + self._links) * errors
        self.head = self._stored(guess)

    def iterate(self, step: int, iteration: int) -> float:
        """One more iteration, and its E."""
        terms = np.abs(self._source) + self._links * np.abs(self.head)
        source, head = self._source + terms * self._errors(0.0) / 2, self.head.copy()
        system = self._nodes.east.T, self._nodes.south.T, self._diagonal.T, source.T
        backwards = (iteration + (1 if self._scanned else step)) % 2, (iteration + step) % 2
        residual = core().adi_solver.sweep(*system, *backwards, head.T)
        self.head = self._stored(head)
        return residual

    def _errors(self, common: float) -> Array:
        """A relative error for each node, around one that is common to all."""
        return self._noise * (common + self._random.uniform(-1, 1, self.head.shape))

    def _stored(self, heads: Array) -> Array:
        return heads.astype(np.float32).astype(float) if self._noise else heads


class _Step(NamedTuple):
    """A step as the printout may have taken it, and the errors allowed in its E and its heads."""

    iterations: int
    residuals: float
    heads: Array
    residual_error: float
    head_error: Array


def _replay(job: AdiDeck, scanned: bool, printed_iterations: Iterator[int]) -> Iterator[_Step]:
    """Run a job, taking the printed number of iterations wherever rounding could explain it."""
    copies = [_PerturbedRun(job, scanned)]
    copies += [_PerturbedRun(job, scanned, noise, seed) for seed, noise in enumerate(_NOISE)]
    first = copies[0].head
    for step, length in enumerate(step_lengths(job), 1):
        for copy in copies:
            copy.begin(step, length)
        printed = next(printed_iterations, 0)
        iterations, residual, error, heads = _iterate(copies, step, job.tolerance, printed)
        for copy, head in zip(copies, heads, strict=True):
            copy.head = head
        yield _Step(iterations, residual, heads[0], error, _head_error(step, heads, first))


def _iterate(
    copies: list[_PerturbedRun], step: int, tolerance: float, printed: int
) -> tuple[int, float, float, list[Array]]:
    """The count of iterations, the last E, the error allowed in it, and every copy's heads."""
    own_end = None  # where the exact copy stops, in case the printed count proves impossible
    for count in range(1, MOST_ITERATIONS + 1):
        residual, *others = (copy.iterate(step, count) for copy in copies)
        heads = [copy.head for copy in copies]
        # Each head may change by a few roundings, and E is rounded at each of its additions.
        size = np.abs(heads[0])
        roundings = 3 * size.sum() + 8 * np.sqrt((size**2).sum()) + (8 + size.size) * residual
        error = (
            _RESIDUAL_MARGIN * np.abs(np.subtract(others, residual)).max() + ROUNDOFF * roundings
        )
        state = count, residual, float(error), heads
        if count == printed and (count == MOST_ITERATIONS or not residual > tolerance + error):
            return state
        if own_end is None and not residual > tolerance:
            own_end = state
        if own_end and (printed <= count or not residual > tolerance - error):
            break
    return own_end or state


def _head_error(step: int, heads: list[Array], first: Array) -> Array:
    spread = np.abs(np.array(heads[1:]) - heads[0]).max(axis=0)
    # A jump of the predictor shows in only some copies, and at only some of the nodes it may hit.
    nearby = maximum_filter(spread, size=5, mode="nearest")
    # Further off it may still be felt, but hardly at a node that pumping has barely reached.
    afar = np.minimum(spread.max(), _FAR_EFFECT * np.abs(heads[0] - first))
    return _HEAD_MARGIN * nearby + afar + (4 + step) * ROUNDOFF * np.abs(heads[0])
