"""Wells, recharge and edge inflow, as they are given to a run.

``bounds`` holds the start of the first step and the end of each; a steady state has none.
"""

from __future__ import annotations

import math
from collections.abc import Mapping

import numpy as np

from wellflow import _checks
from wellflow._checks import Array, Indices, Mask
from wellflow.errors import InputError
from wellflow.models.grid import inputs
from wellflow.models.grid.engine.forcing import CLAMPED, S_CURVE, Boundary, Term, Values
from wellflow.models.grid.engine.network import Network
from wellflow.models.grid.labels import STEPS, Labels, as_mapping, runs_along
from wellflow.models.grid.layout import Plan
from wellflow.models.grid.march import mean_rates
from wellflow.models.schedule import Schedule

EDGES = ("north", "south", "west", "east")
#: The share of a convertible cell's thickness over which pumping fades, by default.
THROTTLE = 0.01


def well_terms(values: Values, network: Network, places: Indices) -> list[Term]:
    """Pumping at a "rate", which fades within a "throttle" of a convertible cell's bottom."""
    rate = values["rate"]
    if not network.converts:
        return [Term(places, rate=-rate)]
    convertible = network.convertible.flat[places]
    height = values.get("throttle", THROTTLE) * network.thickness(places)
    fades, bottom = (rate > 0) & (height > 0) & convertible, network.bottom.flat[places]
    low, high = np.where(fades, bottom, -math.inf), np.where(fades, bottom + height, math.inf)
    return [Term(places, ramp=np.where(fades, S_CURVE, CLAMPED), rate=-rate, low=low, high=high)]


def recharge_terms(values: Values, network: Network, places: Indices) -> list[Term]:
    """An inflow at a "rate" in length per time."""
    return [Term(places, rate=values["rate"] * network.areas(places))]


def edge_boundaries(
    grid: Plan, edge_inflow: object, free: Mask, bounds: Array | None, labels: Labels
) -> list[Boundary]:
    """The inflow into the outermost active cells on each side."""

    def edge(side: object, inflow: object) -> Boundary:
        side = _checks.choice("each key of edge_inflow", side, EDGES)
        name, active = f"edge_inflow[{side!r}]", grid.by_cell("active")
        cells, lengths, line = np.arange(free.size).reshape(free.shape), grid.row_heights, "row"
        if side in ("north", "south"):
            active, cells, lengths, line = active.T, cells.T, grid.column_widths, "column"
        if side in ("east", "south"):
            active, cells = active[:, ::-1], cells[:, ::-1]
        outermost = cells[np.arange(len(cells)), active.argmax(axis=1)]
        if not free.flat[outermost].any():
            raise InputError(f"{name}: that edge has fixed heads, so the inflow would do nothing")
        if isinstance(inflow, Schedule):
            rates = mean_rates(name, inflow, bounds)
            return Boundary("edges", outermost, lambda k: {"rate": lengths * rates[k]}, varies=True)
        values = _checks.array(name, inputs.numbers(name, inflow, [line], labels))
        if values.shape not in ((), lengths.shape):
            raise InputError(
                f"{name} must be one number, or one for each {line} ({lengths.size}); "
                f"got shape {values.shape}"
            )
        return Boundary("edges", outermost, lambda step: {"rate": lengths * values})

    return [edge(*item) for item in _mapping("edge_inflow", edge_inflow).items()]


def well_boundary(wells: object, active: Mask, free: Mask, bounds: Array | None) -> Boundary:
    """The wells of a dictionary."""
    listed, steps = _mapping("wells", wells), 1 if bounds is None else bounds.size - 1
    _checks.result_size("steps by wells", steps * len(listed))
    cells, rates = np.empty(len(listed), int), np.empty((steps, len(listed)))
    for k, (key, rate) in enumerate(listed.items()):
        cell = inputs.cell("wells", key, active)
        if not free[cell]:
            raise inputs.well_in_fixed_cell("wells", cell)
        name = f"wells[{cell}]"
        if isinstance(rate, Schedule):
            rates[:, k] = mean_rates(name, rate, bounds)
        elif isinstance(rate, list | tuple) or getattr(rate, "shape", ()) != ():
            raise InputError(f"{name} must be one number, or a wf.Schedule(times, rates)")
        else:
            rates[:, k] = _checks.number(name, rate)
        cells[k] = np.ravel_multi_index(cell, active.shape)
    varies = bool(np.any(rates != rates[0]))
    return Boundary("wells", cells, lambda step: {"rate": rates[step]}, well_terms, varies)


def recharge_boundaries(
    recharge: object, cells: Mask, bounds: Array | None, labels: Labels
) -> list[Boundary]:
    """The recharge, if there is any, of the highest of these cells in each column."""
    stack = cells.reshape(-1, *cells.shape[-2:])
    land = np.asarray(stack.any(axis=0))
    if (rates := _recharge_by_step(recharge, land, bounds, labels, len(stack))) is None:
        return []
    places = np.flatnonzero(land) + stack.argmax(axis=0)[land] * land.size

    def values(step: int) -> dict[str, Array]:
        return {"rate": np.broadcast_to(rates[step], land.shape)[land]}

    return [
        Boundary("recharge", places, values, recharge_terms, bool(rates.strides[0]), sinks=True)
    ]


def _recharge_by_step(
    recharge: object, free: Mask, bounds: Array | None, labels: Labels, layers: int
) -> Array | None:
    """For each step, a rate that broadcasts to the map of ``free`` cells; None if there is none."""
    if isinstance(recharge, Schedule):
        return mean_rates("recharge", recharge, bounds)
    steps = 1 if bounds is None else bounds.size - 1
    if as_mapping("recharge", recharge) is not None:
        recharge = inputs.by_cell("recharge", recharge, free)
    values = inputs.numbers("recharge", recharge, STEPS, labels, most=_checks.MAX_VALUES)
    if bounds is not None:
        labels.check_steps(bounds)
    flat = values.ndim == 1 and not runs_along(recharge, "column")
    if flat and values.size in (steps, layers) and np.ptp(values) > 0:
        raise InputError(
            f"recharge is a flat list of {values.size} values, which could be meant by column or "
            f"by {'step' if values.size == steps else 'layer'}; give recharge[None, :] for "
            "columns, or recharge[:, None, None] for steps"
        )
    if values.ndim >= 3 and (bounds is None or len(values) != steps):
        wanted = "" if bounds is None else f" or (step, row, column), {steps} steps"
        raise InputError(f"recharge must be (row, column){wanted}; got shape {values.shape}")
    for of_step in values if values.ndim >= 3 else [values]:
        inputs.refuse_no_data("recharge", inputs.by_cell("recharge", of_step, free), free)
    if not np.isfinite(values).all():
        values = np.where(np.isfinite(values), values, 0.0)
    if values.ndim >= 3:
        return values
    return np.broadcast_to(values, (steps, *values.shape)) if values.any() else None


def _mapping(name: str, value: object) -> Mapping[object, object]:
    """Wells by cell, or inflows by edge."""
    if (listed := {} if value is None else as_mapping(name, value)) is not None:
        return listed
    example = "{(row, column): rate}" if name == "wells" else '{"west": inflow}'
    raise InputError(f"{name} must be a dictionary such as {example}; got {value!r:.60}")
