"""Wells, recharge and edge inflow, as the water that they add to each cell in each step."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import numpy as np

from wellflow import _checks
from wellflow._checks import Array
from wellflow.errors import InputError
from wellflow.models.grid import inputs
from wellflow.models.grid.inputs import Indices, Mask
from wellflow.models.schedule import Schedule

if TYPE_CHECKING:
    from wellflow.models.grid.layout import Layout

EDGES = ("north", "south", "west", "east")


class Sources:
    """The flows that do not depend on the heads.

    ``bounds`` holds the start of the first step and the end of each; a steady state has none.
    """

    def __init__(
        self, grid: Layout, bounds: Array | None, wells: Any, recharge: Any, edge_inflow: Any
    ) -> None:
        self._grid, self._bounds = grid, bounds
        self._steps = 1 if bounds is None else bounds.size - 1
        self._free = grid._free()
        self._well_cells, self._well_rates = self._wells(_mapping("wells", wells))
        self._edges = [self._edge(*item) for item in _mapping("edge_inflow", edge_inflow).items()]
        self._recharge = self._recharge_by_step(recharge)
        self._area = None if self._recharge is None else grid._areas() * self._free

    def of_step(self, step: int) -> StepSources:
        """The sources of one step."""
        wells = -self._well_rates[step]
        edges = [(cells, lengths * rates[step]) for cells, lengths, rates in self._edges]
        flows = np.zeros((3, 2))
        flows[0] = _in_and_out(wells)
        recharge = None
        if self._recharge is not None:
            recharge = self._area * self._recharge[step]
            flows[1] = _in_and_out(recharge)
        for _, inflow in edges:
            flows[2] += _in_and_out(inflow)
        return StepSources(recharge, [(self._well_cells, wells), *edges], flows)

    def _wells(self, wells: Mapping[Any, Any]) -> tuple[Indices, Array]:
        _checks.result_size("steps by wells", self._steps * len(wells))
        cells, rates = np.empty(len(wells), int), np.empty((self._steps, len(wells)))
        active = self._grid._active()
        for k, (key, rate) in enumerate(wells.items()):
            cell = inputs.cell("wells", key, active)
            if not self._free[cell]:
                raise InputError(
                    f"wells: cell {cell} has a fixed head, so a well there would change nothing; "
                    "move the well or free the cell"
                )
            name = f"wells[{cell}]"
            if isinstance(rate, Schedule):
                rates[:, k] = self._mean_rates(name, rate)
            elif isinstance(rate, list | tuple) or np.ndim(rate):
                raise InputError(f"{name} must be one number, or a wf.Schedule(times, rates)")
            else:
                rates[:, k] = _checks.number(name, rate)
            cells[k] = cell[0] * active.shape[1] + cell[1]
        return cells, rates

    def _edge(self, side: str, inflow: Any) -> tuple[Indices, Array, Array]:
        """The outermost active cells on one side, their lengths, and the inflow in each step."""
        _checks.choice("each key of edge_inflow", side, EDGES)
        name, grid = f"edge_inflow[{side!r}]", self._grid
        active, cells = grid._active(), np.arange(self._free.size).reshape(self._free.shape)
        lengths, line = grid.row_heights, "row"
        if side in ("north", "south"):
            active, cells, lengths, line = active.T, cells.T, grid.column_widths, "column"
        if side in ("east", "south"):
            active, cells = active[:, ::-1], cells[:, ::-1]
        outermost = cells[np.arange(len(cells)), active.argmax(axis=1)]
        fed = self._free.flat[outermost]
        if not fed.any():
            raise InputError(f"{name}: that edge has fixed heads, so the inflow would do nothing")
        if isinstance(inflow, Schedule):
            return outermost[fed], lengths[fed], self._mean_rates(name, inflow)
        values = _checks.array(name, inflow)
        if values.shape not in ((), lengths.shape):
            raise InputError(
                f"{name} must be one number, or one for each {line} ({lengths.size}); "
                f"got shape {values.shape}"
            )
        return outermost[fed], (lengths * values)[fed], np.ones(self._steps)

    def _recharge_by_step(self, recharge: Any) -> Array | None:
        if isinstance(recharge, Schedule):
            return self._mean_rates("recharge", recharge)
        values = inputs.numbers("recharge", recharge)
        if values.ndim < 3:
            values = _sound_recharge(values, self._free)
            return np.broadcast_to(values, (self._steps, *values.shape)) if values.any() else None
        if self._bounds is None or len(values) != self._steps:
            wanted = "" if self._bounds is None else f" or (step, row, column), {self._steps} steps"
            raise InputError(f"recharge must be (row, column){wanted}; got shape {values.shape}")
        for of_step in values:
            inputs.by_cell("recharge", of_step, self._free)
        return values if np.isfinite(values).all() else np.where(np.isfinite(values), values, 0)

    def _mean_rates(self, name: str, schedule: Schedule) -> Array:
        """A schedule's mean in each step, so that the volume is right wherever it switches."""
        if self._bounds is None:
            raise InputError(f"{name} is a Schedule, and a steady state needs a constant rate")
        bounds = self._bounds
        inside = schedule.times[(schedule.times > bounds[0]) & (schedule.times < bounds[-1])]
        times = np.union1d(bounds, inside)
        volumes = schedule.rate_at(times[1:]) * np.diff(times)
        return np.add.reduceat(volumes, np.searchsorted(times, bounds[:-1])) / np.diff(bounds)


class StepSources:
    """One step's sources. ``flows`` is (wells, recharge, edges) by (in, out)."""

    def __init__(
        self, recharge: Array | None, points: list[tuple[Indices, Array]], flows: Array
    ) -> None:
        self._recharge, self._points, self.flows = recharge, points, flows

    def write(self, inflow: Array) -> None:
        """Overwrite ``inflow`` with what each cell gains."""
        inflow[...] = 0.0 if self._recharge is None else self._recharge
        for cells, values in self._points:
            inflow.reshape(-1)[cells] += values


def _mapping(name: str, value: Any) -> Mapping[Any, Any]:
    if value is None or isinstance(value, Mapping):
        return value or {}
    example = "{(row, column): rate}" if name == "wells" else '{"west": inflow}'
    raise InputError(f"{name} must be a dictionary such as {example}; got {value!r:.60}")


def _sound_recharge(values: Array, free: Mask) -> Array:
    inputs.by_cell("recharge", values, free)
    return np.where(np.isfinite(values), values, 0.0)


def _in_and_out(inflow: Array) -> tuple[float, float]:
    return np.maximum(inflow, 0).sum(), np.maximum(-inflow, 0).sum()
