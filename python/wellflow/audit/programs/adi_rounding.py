"""What 32-bit arithmetic can do to an ADI run.

No formula bounds it usefully: the predictor divides one small change by another, and the
iteration is cut off wherever it stands. So the port is run beside copies of itself into which
errors of 32-bit size are put, and the allowance is a multiple of their spread.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from wellflow._checks import Array
from wellflow.audit.port import ROUNDOFF
from wellflow.legacy.adi import OLD_ITERATIONS, Job
from wellflow.models.classic import adi

#: The size of each copy's errors, in roundings. The larger ones bring out the predictor's jumps.
_NOISE = (1.0, 1.0, 1.0, 2.0, 2.0, 3.0, 3.0, 3.0)
_HEAD_MARGIN, _RESIDUAL_MARGIN = 3.0, 3.0
#: The most of a node's drawdown that a jump elsewhere on the grid is allowed to change.
_FELT = 0.003


class Stepper:
    """A run of a job, one iteration at a time."""

    def __init__(self, job: Job, *, noise: float = 0.0, seed: int = 0, at_rest: bool = False):
        self._south, self._east, self._storage, self.head, self._rate = job.arrays()
        self._previous = self.head if at_rest else np.full_like(self.head, job.head)
        self._change = np.zeros_like(self.head)
        self._noise, self._random = noise * ROUNDOFF, np.random.default_rng(seed)
        self._links = self._south + self._east
        self._links[1:] += self._south[:-1]
        self._links[:, 1:] += self._east[:, :-1]
        self.head, self._previous = self._rounded(self.head), self._rounded(self._previous)

    def _rounded(self, values: Array) -> Array:
        return values.astype(np.float32).astype(float) if self._noise else values

    def _errors(self, common: float) -> Array:
        """A relative error for each node, around one that is common to all."""
        return self._noise * (common + self._random.uniform(-1, 1, self.head.shape))

    def start(self, step: int, length: float) -> None:
        guess, self._change = adi.predict(step, self.head, self._previous, self._change)
        self._diagonal = self._storage / length
        self._source = self.head * self._diagonal - self._rate
        if self._noise:
            # Rounding the sum of a node's storage and links acts as a leak to a head of zero.
            # Equal nodes are rounded alike.
            errors = self._errors(self._random.uniform(-1.5, 1.5))
            self._diagonal = self._diagonal + (self._diagonal + self._links) * errors
        self._previous, self.head, self._sweep = self.head, self._rounded(guess), step

    def iterate(self) -> float:
        """One more iteration, and its E."""
        source = self._source
        if self._noise:
            size = np.abs(source) + self._links * np.abs(self.head)
            source = source + size * self._errors(0.0) / 2
        system = self._east, self._south, self._diagonal, source
        head, residual, _ = adi.iterate(
            *system, self.head, step=self._sweep, tolerance=-1.0, max_iterations=1
        )
        self.head, self._sweep = self._rounded(head), self._sweep + 1
        return residual


@dataclass(frozen=True)
class Step:
    """A step as the printout may have taken it, and the errors allowed in its E and its heads."""

    residuals: tuple[float, ...]
    heads: Array
    residual_error: float
    head_error: Array


def rehearse(job: Job, printed_iterations: Iterator[int]) -> Iterator[Step]:
    """Run a job, taking the printed number of iterations wherever rounding could explain it."""
    runs = [Stepper(job), *(Stepper(job, noise=n, seed=seed) for seed, n in enumerate(_NOISE))]
    first = runs[0].head
    for step, length in enumerate(job.step_lengths(), 1):
        for run in runs:
            run.start(step, length)
        residuals, error, heads = _iterate(runs, job.tolerance, next(printed_iterations, 0))
        for run, head in zip(runs, heads, strict=True):
            run.head = head
        yield Step(residuals, heads[0], error, _head_error(step, heads, first))


def _iterate(
    runs: list[Stepper], tolerance: float, printed: int
) -> tuple[tuple[float, ...], float, list[Array]]:
    """The port's E of each iteration, the error allowed in the last, and every run's heads."""
    history: tuple[float, ...] = ()
    own_end = None  # where the port stops, in case the printed count proves impossible
    while True:
        residual, *others = (run.iterate() for run in runs)
        history, heads = (*history, residual), [run.head for run in runs]
        # Each head may flicker by a few roundings, and E is rounded at each of its additions.
        size = np.abs(heads[0])
        flicker = 3 * size.sum() + 8 * np.sqrt((size**2).sum()) + (8 + size.size) * residual
        error = _RESIDUAL_MARGIN * np.abs(np.subtract(others, residual)).max() + ROUNDOFF * flicker
        state, last = (history, float(error), heads), len(history) == OLD_ITERATIONS
        if len(history) == printed and (last or not residual - error > tolerance):
            return state
        if own_end is None and (last or not residual > tolerance):
            own_end = state
        if own_end and (last or printed <= len(history) or residual + error <= tolerance):
            return own_end


def _head_error(step: int, heads: list[Array], first: Array) -> Array:
    from scipy.ndimage import maximum_filter

    spread = np.abs(np.array(heads[1:]) - heads[0]).max(axis=0)
    # A jump of the predictor shows in only some copies, and at only some of the nodes it may hit.
    nearby = maximum_filter(spread, size=5, mode="nearest")
    # Further off it may still be felt, but hardly at a node that pumping has barely reached.
    afar = np.minimum(spread.max(), _FELT * np.abs(heads[0] - first))
    return _HEAD_MARGIN * nearby + afar + (4 + step) * ROUNDOFF * np.abs(heads[0])
