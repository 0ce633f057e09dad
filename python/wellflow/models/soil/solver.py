"""Runs a soil column in the Fortran core, and computes its water budget."""

from functools import partial
from typing import NamedTuple

import numpy as np

from wellflow import _checks, _core
from wellflow._checks import Array
from wellflow.errors import ConvergenceError, InputError
from wellflow.models.soil.conditions import GIVEN_FLUX, Conditions, Periods
from wellflow.models.soil.cubics import LAST_KNOT, cubics_of
from wellflow.models.soil.mesh import Layers, Mesh, make_mesh
from wellflow.models.soil.results import SoilBudget, SoilRun
from wellflow.models.soil.roots import root_fractions

#: The error that a first-order step may make, as a share of the moisture. Ours are of second order.
TOLERANCE = 4e-3
MAX_SAVED = 250_000_000
#: Nodes times iterations in one call of the core: about a tenth of a second.
_WORK_A_CALL = 3_000_000
_PERIODS_A_CALL = 8192
#: A run has stalled if so many steps add less than this share to the time spent in a period.
_WINDOW, _LEAST_GAIN = 300, 1e-5
#: Or if one period takes so many steps for each node.
_MOST_STEPS_A_NODE = 500
#: Irrigation starts when a root's head has come this near to the onset of drought.
_IRRIGATION_ONSET = 0.98


class _Totals(NamedTuple):
    """Depths of water at each saved time, under the names that the core gives them."""

    inflow: Array
    evaporated: Array
    runoff: Array
    uptake: Array
    shortfall: Array
    drainage: Array
    #: Above the residual moisture, and with any pond.
    water: Array


def solve(
    layers: Layers,
    times: Array,
    conditions: Conditions,
    refinement: int,
    tolerance: float = TOLERANCE,
) -> SoilRun:
    """A run whose arguments have been checked."""
    mesh = make_mesh(layers, conditions, refinement)
    if (size := times.size * mesh.depths.size) > MAX_SAVED:
        raise InputError(
            f"{times.size:,} times at {mesh.depths.size:,} nodes would keep {size:,} heads, and "
            f"the limit is {MAX_SAVED:,}; ask for fewer times, which does not coarsen the weather"
        )
    periods = conditions.periods(times)
    saved, order = np.unique(np.append(0, periods.asked), return_inverse=True)
    heads, totals, steps = _march(mesh, conditions, periods, saved, tolerance / refinement**2)

    floors = [cubics_of(soil).floor for soil in mesh.soils]
    water = totals.water + np.diff(mesh.depths[mesh.contacts]) @ floors
    weather = conditions.top == GIVEN_FLUX
    pond = np.maximum(heads[:, 0], 0.0) * weather
    rain = np.cumsum(periods.forcing["lengths"] * periods.forcing["top"])[saved] * weather
    irrigation = totals.shortfall * conditions.irrigate
    gain = totals.water - totals.water[0]
    entered = rain + totals.inflow - totals.runoff
    lost = entered - totals.evaporated - totals.uptake - totals.drainage - gain
    supply = water[0] + rain + np.maximum(totals.inflow, 0.0) + np.maximum(-totals.drainage, 0.0)
    terms = {
        "rain": rain,
        "irrigation": irrigation,
        "runoff": totals.runoff,
        "infiltration": entered - (pond - pond[0]),
        "evaporation": totals.evaporated,
        "transpiration": totals.uptake + irrigation,
        "drainage": totals.drainage,
        "storage_change": gain - (pond - pond[0]),
        "shortfall": totals.shortfall - irrigation,
        "discrepancy": lost / np.maximum(supply, 1e-3 * mesh.depths[-1]),
    }
    rows = order[1:]
    budget = SoilBudget(times, **{name: values[rows] for name, values in terms.items()})
    # Most runs ask for each time once and in order, and then need no copy of the heads.
    in_order = np.array_equal(rows, np.arange(1, saved.size))
    kept = heads[1:] if in_order else heads[rows]
    return SoilRun(times, mesh.depths, (water - pond)[rows], pond[rows], budget, steps, kept, mesh)


def _march(
    mesh: Mesh, conditions: Conditions, periods: Periods, saved: _checks.Indices, tolerance: float
) -> tuple[Array, _Totals, int]:
    """The heads and the totals at the end of each saved period, and the number of steps."""
    heads, height = conditions.start(mesh.depths), np.diff(mesh.depths)
    _check_range(mesh, conditions, heads)
    slots = np.zeros(periods.ends.size, np.int32)
    slots[saved] = np.arange(1, saved.size + 1)
    saved_heads = np.empty((saved.size, heads.size))
    totals = _Totals(*np.empty((len(_Totals._fields), saved.size)))
    by_period: dict[str, np.ndarray] = {**periods.forcing, "slots": slots}
    advance = partial(
        _core.fortran.soil_column.advance,
        **_column_arguments(mesh, conditions),
        **totals._asdict(),
        tolerance=tolerance,
        max_iterations=_WORK_A_CALL // heads.size,
        heads=heads,
        saved_heads=saved_heads.T,
        running_totals=np.zeros(len(totals) - 1),
    )
    step = 1e-3 * height.min() / max(soil.conductivity for soil in mesh.soils)
    elapsed = mass_error = 0.0
    done = steps = node = 0
    detector = _StallDetector(_MOST_STEPS_A_NODE * heads.size)
    while done < slots.size:
        elapsed, step, mass_error, node, finished, taken, status = advance(
            **{name: values[done : done + _PERIODS_A_CALL] for name, values in by_period.items()},
            elapsed=elapsed,
            step=step,
            mass_error=mass_error,
            worst_node=node,
        )
        done, steps = done + finished, steps + taken
        if status != _core.OK or detector.has_stalled(done, steps, elapsed):
            cause = "check that the soils, the depths and the rates have the same units"
            if conditions.base == GIVEN_FLUX and periods.forcing["base"][done] > 0:
                cause = (
                    "base_flux may take more than the soil can give; lower it, or give base_head"
                )
            raise ConvergenceError(
                f"the soil column did not converge at time {periods.ends[done - 1] + elapsed:.6g} "
                f"and depth {mesh.depths[max(node, 1) - 1]:.6g}: {cause}"
            )
    return saved_heads, totals, steps


class _StallDetector:
    """Detects time steps that converge, but are too short ever to end the period."""

    def __init__(self, most_steps: int) -> None:
        self._most = most_steps
        self._period, self._first_step, self._last_look = -1, 0, (0, 0.0)

    def has_stalled(self, period: int, steps: int, elapsed: float) -> bool:
        if period != self._period:
            self._period, self._first_step, self._last_look = period, steps, (steps, elapsed)
        then, before = self._last_look
        if steps - then < _WINDOW:
            return False
        self._last_look = steps, elapsed
        return elapsed - before < _LEAST_GAIN * elapsed or steps - self._first_step > self._most


def _column_arguments(mesh: Mesh, conditions: Conditions) -> dict[str, object]:
    """The core's arguments that never change in a run."""
    kinds = {soil: k for k, soil in enumerate(dict.fromkeys(mesh.soils), 1)}
    tables = [cubics_of(soil) for soil in kinds]
    shares, stress = np.zeros(1), [0.0] * 4
    if conditions.roots is not None:
        shares = np.trim_zeros(root_fractions(conditions.roots, mesh.depths), "b")
        stress = list(conditions.roots.stress)
        if conditions.irrigate:  # What the soil can't give without reaching drought is supplied.
            stress[2:] = min(_IRRIGATION_ONSET * stress[2], (stress[1] + stress[2]) / 2), stress[2]
    return {
        "cubics": np.array([table.coefficients for table in tables]).T,
        "entry_head": [table.entry_head for table in tables],
        "suction_unit": [table.suction_unit for table in tables],
        "least_head": [table.driest for table in tables],
        "last_knot": LAST_KNOT,
        "table_of": [kinds[soil] for soil in mesh.soils],
        "height": np.diff(mesh.depths),
        "cell_layer": np.repeat(np.arange(1, len(mesh.soils) + 1), np.diff(mesh.contacts)),
        "top_kind": conditions.top,
        "base_kind": conditions.base,
        "driest": conditions.driest or -1e100,
        "ponding": conditions.ponding,
        "roots": shares,
        "feddes": stress,
    }


def _check_range(mesh: Mesh, conditions: Conditions, start: Array) -> None:
    limit = max(cubics_of(soil).driest for soil in mesh.soils) / 10
    driest = {
        "the initial head": start.min(),
        "driest": conditions.driest or 0.0,
        "top_head": conditions.schedule("top_head").rates.min(),
        "base_head": conditions.schedule("base_head").rates.min(),
        "the roots' stress": conditions.roots.stress[-1] if conditions.roots else 0.0,
    }
    for name, head in driest.items():
        if head < limit:
            raise InputError(
                f"{name} reaches {head:g}, and the limit for these soils is {limit:.3g}, which is "
                "far drier than an oven; check that the heads and the soils have the same units"
            )
