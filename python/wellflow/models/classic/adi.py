"""Prickett and Lonnquist's iterative alternating-direction (ADI) solver.

Arrays are (row, column), all of one shape. The equation of a cell is

    diagonal h + sum over its neighbours of conductance (h - h_neighbour) = source

where ``east`` is the conductance to the next column and ``south`` to the next row. Those that
lead off the grid are ignored. The callers check their users' input.
"""

import numpy as np

import wellflow._core as _core
from wellflow._checks import Array

# Cells swept in one call of the core: a few hundredths of a second, so Ctrl-C is answered.
_CELLS_PER_CALL = 2_000_000


def predict(step: int, head: Array, previous: Array, last_change: Array) -> tuple[Array, Array]:
    """A first guess for the heads of a step (counted from 1), and the last step's change.

    ``head`` and ``previous`` are the heads at the end and at the start of the last step.
    ``last_change`` is what this function returned for the last step, or zeros.
    """
    guess, start, change = (np.array(a, float, order="C") for a in (head, previous, last_change))
    _core.fortran.adi_solver.predict(step, guess.T, start.T, change.T)
    return guess, change


def iterate(
    east: Array,
    south: Array,
    diagonal: Array,
    source: Array,
    guess: Array,
    *,
    step: int,
    tolerance: float,
    max_iterations: int,
) -> tuple[Array, float, int]:
    """The heads, the summed absolute change of the last iteration, and the iterations made.

    It has converged only if that change is at most the tolerance.
    """
    head = np.array(guess, float, order="C")
    system = [np.ascontiguousarray(a, float).T for a in (east, south, diagonal, source)]
    batch = max(1, _CELLS_PER_CALL // head.size)
    done = 0
    while True:
        change, made = _core.fortran.adi_solver.iterate(
            *system, step + done, tolerance, min(batch, max_iterations - done), head.T
        )
        done += made
        if not change > tolerance or done >= max_iterations:
            return head, change, done
