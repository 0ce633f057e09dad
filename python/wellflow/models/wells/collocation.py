"""A well's response to a pump over equal steps, with no error that depends on their length.

A step response is a constant plus ``Im sum(gain exp(p t))``. So the past is kept in modes, each the
rate filtered by ``z' = p (z - rate)``, and every step costs the same. A given rate is constant in a
step, which is exact. A rate that falls with the level is a polynomial on each of some panels,
graded towards the step's start, and meets the pump's curve at Radau's points. A step acts on the
next directly. Its effect on later ones is smooth, and passes through a few moments of its rate and
the slower modes. The time loop is in fortran/models/wells/collocation.f90.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np
from numpy.polynomial import Legendre

from wellflow import _core
from wellflow._checks import Array
from wellflow.models.forward.members import in_pieces

_POINTS = 6  # in a panel, as in collocation.f90
_GRADED = np.append(0.0, 4.0 ** np.arange(-7, 1))
#: A pump that starts or stops within a step has a kink in its rate, which needs short panels.
_FINE = np.union1d(_GRADED, np.linspace(0, 1, 33))
_DEAD = -39.0  # exp of this is below rounding
_STRIP = 16  # the core's products take so many rows at a time, as in collocation.f90
#: Seen from over a step away, a step's rates and levels have so many shapes above 1e-12.
_RANK = 12
_PRODUCTS_PER_CALL = 500_000_000  # a few tenths of a second


class Modes(NamedTuple):
    """Step responses, ``constant + Im(gain @ exp(p t))``, with t in steps."""

    p: np.ndarray
    gain: np.ndarray  #: by (output, mode)
    constant: Array


class Steps(NamedTuple):
    """At the end of each step, the level; and the means over it."""

    drawdown: Array
    rate: Array
    inflow: Array
    work: Array  #: the rate times the drawdown, while water is lifted


def step_pump(
    nominal: Array,
    pumped: Modes,
    opened: Modes | None,
    shutoff: float | None,
    *,
    stalls: bool = False,
    compared: Modes | None = None,
) -> Steps:
    """Pump a well whose outputs are its level and then its inflows.

    It responds to a unit rate as ``pumped``, and to its aquifers' unequal heads as ``opened``. Only
    those can lower it past the ``shutoff`` drawdown, where the pump ``stalls``. The work is that
    against its own level, or against that of a ``compared`` well which delivers the same rates.
    """
    (p, gain, constant), slope = pumped, 1 / shutoff if shutoff else 0.0
    panel, edges = (_POINTS, _FINE if stalls else _GRADED) if shutoff else (1, _GRADED[[0, -1]])
    points, weights, filtered = _basis(p, edges, panel)
    fed = filtered[-1]
    mean_fed = weights[:, None] + fed / p

    def at_points(p: np.ndarray) -> np.ndarray:
        """Free modes at each point; or, for a constant rate, their mean over the step."""
        return np.exp(np.outer(points, p)) if shutoff else _phi(p, 1)

    from_modes, from_rates = [], []
    for well in (pumped, compared) if compared else (pumped,):
        from_modes.append(-well.gain[0] * at_points(p))
        response = ((filtered if shutoff else mean_fed[None]) @ well.gain[0]).imag
        at_once = well.constant[0] + well.gain[0].sum().imag
        from_rates.append(at_once * np.eye(points.size) - response)
    at_once = constant + gain.sum(axis=1).imag
    from_modes += [-gain[:1] * np.exp(p), -gain[1:] * _phi(p, 1)]
    from_rates += [
        at_once[0] * np.eye(points.size)[-1:] - (fed @ gain[0]).imag,
        np.outer(at_once[1:], weights) - (gain[1:] @ mean_fed.T).imag,
    ]
    rows, start = np.vstack(from_modes), np.zeros(p.size, complex)
    if opened:
        # These modes start at one and are not fed. The constant is one that does not decay.
        free = np.append(opened.p, 0.0)
        gains = np.column_stack([opened.gain, 1j * opened.constant])
        level = gains[0] * at_points(free)
        own = [level, 0 * level] if compared else [level]
        added = np.vstack([*own, gains[:1] * np.exp(free), gains[1:] * _phi(free, 1)])
        rows, p = np.hstack([rows, added]), np.append(p, free)
        start = np.append(start, np.ones(free.size))
        fed = np.pad(fed, ((0, 0), (0, free.size)))

    # Modes are read a step late, so those that die within a step are left out.
    live = np.argsort(-p.real)[: _STRIP * math.ceil(np.sum(p.real > _DEAD) / _STRIP)]
    ahead, next_rows = (rows @ start).imag, (rows @ fed.T).imag
    p, fed, rows = p[live], fed[:, live], rows[:, live] * np.exp(p[live])
    shapes = np.kron(np.eye(2 if compared else 1), _span(at_points(p) * np.exp(p)))
    moments = _span(fed * np.exp(p) / np.where(p, np.abs(p), 1.0)).T
    rows = np.vstack([shapes.T @ rows[: len(shapes)], rows[len(shapes) :]])
    onward = _in_strips(np.vstack([next_rows, moments]))
    to_modes, readings = real_parts(moments @ fed).transpose(0, 2, 1), real_parts(1j * rows.conj())
    matrices = to_modes, readings, _in_strips(shapes), np.vstack(from_rates), onward
    pump = (real_parts(np.expm1(p)), *map(np.asfortranarray, matrices), weights, slope)
    (rate, work), outputs = np.empty((2, nominal.size)), np.empty((nominal.size, len(gain)))
    past = real_parts(start[live]), np.pad(ahead, (0, len(onward) - len(ahead)))
    for part in in_pieces(nominal.size, _PRODUCTS_PER_CALL // sum(m.size for m in matrices)):
        results = rate[part], work[part], outputs[part].T
        _core.fortran.wells.step_pump(*pump, nominal[part], *past, *results)
    return Steps(outputs[:, 0].copy(), rate, outputs[:, 1:].copy(), work)


def _span(values: np.ndarray) -> Array:
    """Orthonormal columns, of which the real and imaginary parts of these are made."""
    return np.linalg.svd(np.hstack([values.real, values.imag]), full_matrices=False)[0][:, :_RANK]


def _in_strips(matrix: np.ndarray) -> Array:
    return np.pad(matrix, ((0, -len(matrix) % _STRIP), (0, 0)))


def _basis(p: np.ndarray, edges: Array, count: int) -> tuple[Array, Array, np.ndarray]:
    """The points, their weights, and the modes that a unit rate at one point leaves at another.

    Those are by (point read, point fed, mode).
    """
    nodes = ((Legendre.basis(count) - Legendre.basis(count - 1)).roots().real + 1) / 2
    nodes[-1] = 1.0
    powers = np.arange(count)
    lagrange = np.linalg.inv(nodes[:, None] ** powers)  # by (power, polynomial)
    factorials = np.cumprod(np.maximum(powers, 1))
    widths = np.diff(edges)
    points = (edges[:-1, None] + widths[:, None] * nodes).ravel()
    filtered = np.zeros((points.size, points.size, p.size), complex)
    for index, width in enumerate(widths):
        own, after = slice(index * count, (index + 1) * count), slice((index + 1) * count, None)
        x = np.outer(width * nodes, p)
        scales = factorials[:, None] * nodes ** powers[:, None]
        moments = -x * _phi(x, count) * scales[..., None]
        filtered[own, own] = np.einsum("mtj,mk->tkj", moments, lagrange)
        decay = np.exp(np.outer(points[after] - edges[index + 1], p))
        filtered[after, own] = decay[:, None] * filtered[own, own][-1]
    return points, np.outer(widths, 1 / (powers + 1) @ lagrange).ravel(), filtered


def _phi(x: np.ndarray, count: int) -> np.ndarray:
    """The functions of exponential integrators: for k from 1, the sum of x**n / (n + k)!."""
    small = np.abs(x) < 2
    near, far = np.where(small, x, 0), np.where(small, 2, x)
    series, closed = [np.zeros_like(x)], [np.exp(far)]
    for k in range(count + 24, 0, -1):
        series.append(1 / math.factorial(k) + near * series[-1])
    for k in range(count):
        closed.append((closed[-1] - 1 / math.factorial(k)) / far)
    return np.where(small, series[: -count - 1 : -1], closed[1:])


def real_parts(values: np.ndarray) -> Array:
    """From (..., mode) to the core's (mode, real or imaginary, ...)."""
    return np.ascontiguousarray(np.stack([values.real, values.imag], axis=-2)).T
