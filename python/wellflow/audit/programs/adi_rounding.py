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
from wellflow.models import adi

#: The size of each copy's errors, in roundings. The larger ones bring out the predictor's jumps.
_NOISE = (1.0, 1.0, 1.0, 2.0, 2.0, 3.0, 3.0, 3.0)
_HEAD_MARGIN, _RESIDUAL_MARGIN = 3.0, 3.0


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

    def _errors(self) -> Array:
        """Relative errors. Equal nodes are rounded alike, so a part is common to all."""
        common, own = self._random.uniform(-1, 1), self._random.uniform(-1, 1, self.head.shape)
        return self._noise * (common + own)

    def start(self, step: int, length: float) -> None:
        guess, self._change = adi.predict(step, self.head, self._previous, self._change)
        self._diagonal = self._storage / length
        self._source = self.head * self._diagonal - self._rate
        if self._noise:
            # Rounding the sum of a node's storage and links acts as a leak to a head of zero.
            self._diagonal = self._diagonal + (self._diagonal + self._links) * self._errors()
        self._previous, self.head, self._sweep = self.head, self._rounded(guess), step

    def iterate(self) -> float:
        """One more iteration, and its E."""
        source = self._source
        if self._noise:
            source = (
                source + (np.abs(source) + self._links * np.abs(self.head)) * self._errors() / 2
            )
        system = self._east, self._south, self._diagonal, source
        head, residual, _ = adi.iterate(
            *system, self.head, step=self._sweep, tolerance=-1.0, max_iterations=1
        )
        self.head, self._sweep = self._rounded(head), self._sweep + 1
        return residual


@dataclass(frozen=True)
class Step:
    """A step as the printout may have taken it, and the errors allowed in its E and its heads."""

    iterations: int
    own_iterations: bool
    residual_error: float
    head_error: Array


def rehearse(job: Job, printed_iterations: Iterator[int]) -> Iterator[Step]:
    """Run a job, taking the printed number of iterations wherever rounding could explain it."""
    port = Stepper(job)
    copies = [Stepper(job, noise=noise, seed=seed) for seed, noise in enumerate(_NOISE)]
    for step, length in enumerate(job.step_lengths(), 1):
        for run in (port, *copies):
            run.start(step, length)
        printed = next(printed_iterations, 0)
        # The port's own end, kept in case the printed count turns out to be impossible.
        fallback = None
        for iteration in range(1, OLD_ITERATIONS + 1):
            residual = port.iterate()
            spread = np.max([abs(copy.iterate() - residual) for copy in copies])
            # Each head may flicker by a few roundings, and E is rounded at each of its additions.
            own_error = 8 * np.abs(port.head).sum() + (8 + port.head.size) * residual
            error = _RESIDUAL_MARGIN * spread + ROUNDOFF * own_error
            last = iteration == OLD_ITERATIONS
            stops = last or not residual > job.tolerance
            may_stop = last or not residual - error > job.tolerance
            may_go_on = not last and not residual + error <= job.tolerance
            state = (
                iteration,
                stops and not fallback,
                float(error),
                [r.head for r in (port, *copies)],
            )
            if iteration == printed and may_stop:
                break
            fallback = fallback or (state if stops else None)
            if fallback and not (printed > iteration and may_go_on):
                state = fallback
                break
        iterations, own, residual_error, heads = state
        for run, head in zip((port, *copies), heads, strict=True):
            run.head = head
        yield Step(iterations, own, residual_error, _head_error(step, heads))


def _head_error(step: int, heads: list[Array]) -> Array:
    from scipy.ndimage import maximum_filter

    spread = np.abs(np.array(heads[1:]) - heads[0]).max(axis=0)
    # A jump of the predictor shows in only some copies, and at only some of the nodes it may hit.
    nearby = maximum_filter(spread, size=5, mode="nearest")
    return _HEAD_MARGIN * nearby + spread.max() + (4 + step) * ROUNDOFF * np.abs(heads[0])
