"""RUSTON's type curves (G. C. Mishra, NIH Roorkee TR(BR) 116, 1993-94)."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

import wellflow._checks as _checks
import wellflow._core as _core
from wellflow._checks import Array
from wellflow.errors import InputError
from wellflow.models.classic.approximations import flattened
from wellflow.models.results import Frozen
from wellflow.reference.approximations import EXACT, SpecialFunctions

if TYPE_CHECKING:
    import pandas as pd

MOST_NODES = 75
MOST_STEPS = 2_000
# Work grows as the square of unknowns times steps. This much takes two or three seconds.
_MOST_UNKNOWN_STEPS = 60_000
_QUICK_UNKNOWN_STEPS = 12_000


@dataclass(frozen=True, eq=False)
class RustonCurve(Frozen):
    """The well function one cell from the well. The last axis of each array is the step."""

    inverse_u: Array  #: 4 T t / (r^2 (S + Sy))
    well_function: Array  #: 4 pi T s / Q on the grid
    theis: Array  #: Theis's curve for S + Sy
    closed_form: Array  #: what the scheme tends to on an unbounded, fine grid

    def to_frame(self) -> "pd.DataFrame":
        """A row for each step of each curve."""
        import pandas as pd

        curve, step = np.divmod(np.arange(self.theis.size), self.theis.shape[-1])
        columns = {name: values.ravel() for name, values in vars(self).items()}
        return pd.DataFrame({"curve": curve, "step": step + 1, **columns})


def ruston_curve(
    transmissivity: ArrayLike,
    storativity: ArrayLike,
    specific_yield: ArrayLike,
    *,
    spacing: float = 100.0,
    well_radius: float = 0.1,
    steps: int = 10,
    nodes: int = 7,
) -> RustonCurve:
    """RUSTON's type curve for a water table that drains into a pumped aquifer.

    The well is at the centre of ``nodes`` x ``nodes`` square cells of side ``spacing``, and
    pumps for ``steps`` unit steps. The first three arguments broadcast, giving a curve each.

    These curves do not join Theis's for S + Sy, so they misjudge specific yield. To estimate
    it, fit ``DelayedYield`` or ``Unconfined``.
    """
    aquifer = {
        "transmissivity": _checks.array("transmissivity", transmissivity, "positive"),
        "storativity": _checks.array("storativity", storativity, "positive"),
        "specific_yield": _checks.array("specific_yield", specific_yield, "positive"),
    }
    spacing = _checks.number("spacing", spacing, "positive")
    well_radius = _checks.number("well_radius", well_radius, "positive")
    nodes, steps = _checked_size(nodes, steps)
    if well_radius >= spacing:
        raise InputError(f"well_radius must be less than spacing, {spacing:g}; got {well_radius:g}")
    shape = _checks.broadcast_shape(**aquifer)
    _checks.result_size("the curves", math.prod(shape) * steps)
    t, s, sy = (values[..., None] for values in np.broadcast_arrays(*aquifer.values()))

    w = np.empty((*shape, steps))
    for curve in np.ndindex(shape):
        properties = t[curve][0], s[curve][0], sy[curve][0]
        drawdown = grid_drawdown(*properties, spacing, well_radius, steps, nodes)
        w[curve] = 4 * np.pi * t[curve] * drawdown[:, nodes // 2, nodes // 2 + 1]
    if not np.isfinite(w).all():
        raise InputError("transmissivity, storativity or spacing is too extreme; check the units")
    u_per_storage = spacing**2 / (4 * t * np.arange(1, steps + 1))
    u = u_per_storage * (s + sy)
    return RustonCurve(1 / u, w, _theis(u), _closed_form(u_per_storage, s, sy))


def grid_drawdown(
    transmissivity: float,
    storativity: float,
    specific_yield: float,
    spacing: float,
    well_radius: float,
    steps: int,
    nodes: int,
    using: SpecialFunctions = EXACT,
) -> Array:
    """Drawdown (step, row, column) for a unit rate at the centre of the grid. Unchecked."""
    properties = transmissivity, storativity, specific_yield, spacing, well_radius
    solve = partial(
        _core.fortran.classic.ruston_drawdown, *properties, nodes // 2, steps, *flattened(using)
    )
    octant, status = _aside(solve) if _unknowns(nodes) * steps > _QUICK_UNKNOWN_STEPS else solve()
    _core.raise_for(status, "RUSTON's grid")
    offsets = np.abs(np.indices((nodes, nodes)) - nodes // 2)
    far, near = offsets.max(axis=0), offsets.min(axis=0)
    return octant.T[:, far * (far + 1) // 2 + near]


def _unknowns(nodes: int) -> int:
    return (nodes + 1) * (nodes + 3) // 8


def _aside(solve: Callable[[], tuple[Array, int]]) -> tuple[Array, int]:
    """A solve that cannot be cut in pieces, on another thread, so that this one hears Ctrl-C."""
    from concurrent.futures import ThreadPoolExecutor, wait

    pool = ThreadPoolExecutor(1)
    future = pool.submit(solve)
    pool.shutdown(wait=False)
    while wait([future], timeout=0.05).not_done:  # Windows interrupts no wait without a limit
        pass
    return future.result()


def _checked_size(nodes: int, steps: int) -> tuple[int, int]:
    nodes = _checks.count("nodes", nodes, least=3, most=MOST_NODES)
    if nodes % 2 == 0:
        raise InputError(f"nodes must be odd, to put the well at the centre; got {nodes}")
    most = min(MOST_STEPS, _MOST_UNKNOWN_STEPS // _unknowns(nodes))
    return nodes, _checks.count(f"steps, with {nodes} nodes,", steps, most=most)


def _theis(u: Array) -> Array:
    from wellflow.models.aquifers.well_functions import theis

    return np.asarray(theis(u))


def _closed_form(u_per_storage: Array, s: Array, sy: Array) -> Array:
    """((Sy - S) W(u_S) + Sy W(u_2Sy)) / (2 Sy - S), and its limit at S = 2 Sy."""
    u_s, u_2sy = u_per_storage * s, u_per_storage * 2 * sy
    gap = 2 * sy - s
    close = np.abs(gap) < 1e-6 * s
    w_s = _theis(u_s)
    secant = (_theis(u_2sy) - w_s) / np.where(close, 1.0, gap)
    tangent = -np.exp(-(u_s + u_2sy) / 2) / (sy + s / 2)
    return w_s + sy * np.where(close, tangent, secant)
