"""Runs a column in the core, a piece at a time, and draws up its budget."""

import numpy as np

from wellflow import _checks, _core
from wellflow._checks import Array
from wellflow.errors import ConvergenceError, InputError
from wellflow.models.soil.conditions import GIVEN_FLUX, Conditions, Periods
from wellflow.models.soil.cubics import cubics_of
from wellflow.models.soil.mesh import Layers, Mesh, make_mesh
from wellflow.models.soil.results import SoilBudget, SoilRun

#: The error that a first-order step may make, as a share of the moisture. Ours are of second order.
TOLERANCE = 4e-3
MAX_SAVED = 250_000_000
#: Nodes times iterations in one call of the core: about a tenth of a second.
_EFFORT = 3_000_000
_PERIODS_A_CALL = 8192
#: A run has stalled if so many steps add less than this share to the time spent in a period.
_WINDOW, _LEAST_GAIN = 300, 1e-5
#: Or if one period takes so many steps for each node.
_STALLED = 500
#: Irrigation starts when a root's head has come this near to the onset of drought.
_NEARLY = 0.98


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
    water = totals[:, 6] + np.diff(mesh.depths[mesh.contacts]) @ floors
    weather = conditions.top == GIVEN_FLUX
    pond = np.maximum(heads[:, 0], 0.0) * weather
    rain = np.cumsum(periods.values[:, 0] * periods.values[:, 1])[saved] * weather
    inflow, evaporation, runoff, uptake, denied, drainage = totals[:, :6].T
    irrigation = denied * conditions.irrigate
    gain = totals[:, 6] - totals[0, 6]
    lost = rain + inflow - evaporation - runoff - uptake - drainage - gain
    supply = water[0] + rain + np.maximum(inflow, 0.0) + np.maximum(-drainage, 0.0)
    terms = {
        "rain": rain,
        "irrigation": irrigation,
        "runoff": runoff,
        "infiltration": rain + inflow - runoff - (pond - pond[0]),
        "evaporation": evaporation,
        "transpiration": uptake + irrigation,
        "drainage": drainage,
        "storage_change": gain - (pond - pond[0]),
        "shortfall": denied - irrigation,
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
) -> tuple[Array, Array, int]:
    """The heads and the totals at the end of each saved period, and the number of steps."""
    heads, height = conditions.start(mesh.depths), np.diff(mesh.depths)
    _check_range(mesh, conditions, heads)
    site = _site(mesh, conditions)
    slots = np.zeros(periods.ends.size, np.int32)
    slots[saved] = np.arange(1, saved.size + 1)
    saved_heads, totals = np.empty((saved.size, heads.size)), np.empty((saved.size, 7))
    clock, counts = np.zeros(9), np.zeros(5, np.int32)
    clock[1] = 1e-3 * height.min() / max(soil.conductivity for soil in mesh.soils)
    done = steps = 0
    watch = _Watch(_STALLED * heads.size)
    while done < slots.size:
        piece = slice(done, done + _PERIODS_A_CALL)
        counts[0] = 1
        status = _core.fortran.soil_column.advance(
            *site, periods.values[piece].T, slots[piece], tolerance, _EFFORT // heads.size,
            heads, clock, counts, saved_heads.T, totals.T,
        )  # fmt: skip
        done, steps = done + int(counts[0]) - 1, steps + int(counts[1])
        if status != _core.OK or watch.has_stalled(done, steps, clock[0]):
            time = periods.ends[done - 1] + clock[0]
            raise _failure(
                time, mesh.depths[max(counts[4], 1) - 1], periods.values[done], conditions
            )
    return saved_heads, totals, steps


class _Watch:
    """Notices steps that each succeed, and together lead nowhere."""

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


def _site(mesh: Mesh, conditions: Conditions) -> tuple[object, ...]:
    """The core's arguments that never change in a run."""
    kinds = {soil: k for k, soil in enumerate(dict.fromkeys(mesh.soils), 1)}
    tables = [cubics_of(soil) for soil in kinds]
    shares, stress = np.zeros(1), [0.0] * 4
    if conditions.roots is not None:
        shares = np.trim_zeros(conditions.roots._shares(mesh.depths), "b")
        stress = list(conditions.roots.stress)
        if conditions.irrigate:  # What the soil can't give without reaching drought is supplied.
            stress[2:] = min(_NEARLY * stress[2], (stress[1] + stress[2]) / 2), stress[2]
    return (
        np.array([table.coefficients for table in tables]).T,
        np.array([(*table.scales, table.driest) for table in tables]).T,
        [kinds[soil] for soil in mesh.soils],
        np.diff(mesh.depths),
        np.repeat(np.arange(1, len(mesh.soils) + 1), np.diff(mesh.contacts)),
        [conditions.top, conditions.base, shares.size],
        [conditions.driest or -1e100, conditions.ponding, *stress],
        shares,
    )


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


def _failure(time: float, depth: float, drive: Array, conditions: Conditions) -> ConvergenceError:
    cause = "check that the soils, the depths and the rates have the same units"
    if conditions.base == GIVEN_FLUX and drive[4] > 0:
        cause = "base_flux may take more than the soil can give; lower it, or give base_head"
    return ConvergenceError(
        f"the soil column did not converge at time {time:.6g} and depth {depth:.6g}: {cause}"
    )
