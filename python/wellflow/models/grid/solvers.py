"""The solvers of a grid's linear equations, and the means to start and speed them.

``faces`` holds the conductances to the east and to the south, each (row, column); ``sink`` is
the inflow that a cell loses, per unit rise, to storage and to known heads. A solver's ``prepare``
takes note that this matrix has changed. Its ``solve`` updates ``x`` and the residual until the
absolute residuals sum to the goal, and gives the iterations.
"""

from __future__ import annotations

from collections import deque

import numpy as np

from wellflow import _core
from wellflow._checks import Array
from wellflow.models.classic import adi
from wellflow.models.grid.inputs import Shape

_solver = _core.fortran.grid_solver

#: Cells times iterations in one call of the core, after which Python can answer Ctrl-C.
_WORK_PER_CALL = 10_000_000


class Multigrid:
    """Conjugate gradients, preconditioned by a multigrid cycle."""

    def __init__(self, shape: Shape) -> None:
        self._pivots = np.zeros(shape).T
        self._vectors = np.zeros((2, *shape)).T
        self._coarse = np.zeros(_solver.work_size(*shape[::-1]))

    def prepare(self, faces: Array, sink: Array) -> None:
        _solver.build(faces.T, sink.T, _core.get_threads(), self._pivots, self._coarse)

    def solve(
        self, faces: Array, sink: Array, residual: Array, x: Array, goal: float, most: int
    ) -> int:
        system = (faces.T, sink.T, self._pivots, self._coarse)
        vectors = (x.T, residual.T, self._vectors)
        done, alignment, remaining = 0, 0.0, np.inf
        while remaining > goal and done < most:
            burst = min(most - done, _WORK_PER_CALL // x.size + 1)
            alignment, remaining, iterations = _solver.iterate(
                *system, goal, burst, _core.get_threads(), *vectors, alignment
            )
            done += iterations
        return done


class Adi:
    """Prickett and Lonnquist's sweeps of the columns and rows, run until they converge."""

    #: Sweeps between looks at the residual. An even number, as they alternate in direction.
    _BURST = 8

    def __init__(self, shape: Shape) -> None:
        self._diagonal = np.zeros(shape)

    def prepare(self, faces: Array, sink: Array) -> None:
        joined = sink + faces[0] + faces[1]
        joined[:, 1:] += faces[0, :, :-1]
        joined[1:] += faces[1, :-1]
        self._diagonal = np.where(joined > 0, sink, 1.0)  # holds inactive and fixed cells still

    def solve(
        self, faces: Array, sink: Array, residual: Array, x: Array, goal: float, most: int
    ) -> int:
        done, remaining = 0, np.inf
        while remaining > goal and done < most:
            correction, _, iterations = adi.iterate(
                faces[0],
                faces[1],
                self._diagonal,
                residual,
                np.zeros_like(x),
                step=1,
                tolerance=0.0,
                max_iterations=min(most - done, self._BURST),
            )
            x += correction
            remaining = _solver.subtract(
                faces.T, sink.T, correction.T, _core.get_threads(), residual.T
            )
            done += iterations
        return done


SOLVERS: dict[str, type[Multigrid | Adi]] = {"multigrid": Multigrid, "adi": Adi}


class EarlierSteps:
    """The changes of head in the last few steps, which together nearly give the next."""

    _KEPT = 4

    def __init__(self, shape: Shape) -> None:
        self._changes = np.empty((self._KEPT, *shape))
        self._count = 0

    def add(self, change: Array) -> None:
        self._changes[self._count % self._KEPT] = change
        self._count += 1

    def guess(self, faces: Array, sink: Array, residual: Array, change: Array) -> bool:
        """Write the best combination into ``change``; False if there are no steps yet."""
        if self._count:
            earlier = self._changes[: self._count].T
            _solver.guess(faces.T, sink.T, residual.T, earlier, _core.get_threads(), change.T)
        return self._count > 0


class Anderson:
    """Anderson's mixing for Picard's iteration, which alone crawls or swings near a dry cell."""

    _DEPTH = 4

    def __init__(self) -> None:
        self._last: tuple[Array, Array] | None = None
        self._differences: deque[tuple[Array, Array]] = deque(maxlen=self._DEPTH)

    def mix(self, before: Array, after: Array) -> None:
        """Replace ``after`` by the mixture of the last results whose updates best cancel."""
        update = after - before
        if self._last is not None:
            self._differences.append((update - self._last[0], after - self._last[1]))
        self._last = update, after.copy()
        if not self._differences:
            return
        updates = [pair[0] for pair in self._differences]
        gram = np.array([[_dot(a, b) for a in updates] for b in updates])
        lengths = np.sqrt(gram.diagonal())
        if not (np.isfinite(gram).all() and lengths.all()):
            return
        load = np.array([_dot(a, update) for a in updates]) / lengths
        weights = np.linalg.lstsq(gram / np.outer(lengths, lengths), load, rcond=1e-10)[0]
        for weight, (_, moved) in zip(weights / lengths, self._differences, strict=True):
            after -= weight * moved


def _dot(a: Array, b: Array) -> float:
    """Without BLAS, whose threads would compete with the core's and change the last bits."""
    return float(np.einsum("ij,ij", a, b))
