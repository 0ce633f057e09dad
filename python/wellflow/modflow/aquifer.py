"""The DIS, IC, NPF and STO packages as a layered grid with no stresses."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from wellflow._checks import Array, Indices, Mask
from wellflow.errors import InputError
from wellflow.models.grid import LayeredGrid
from wellflow.models.grid.layered.network import leads_to
from wellflow.modflow.arrays import grid_array
from wellflow.modflow.blocks import Block, File
from wellflow.modflow.inventory import Inventory, grid_shape, item, refusal
from wellflow.modflow.solver import read_iteration

_AVERAGINGS = {
    "LOGARITHMIC": "logarithmic",
    "AMT-LMK": "thickness-logarithmic",
    "AMT-HMK": "thickness-harmonic",
}
#: MODFLOW takes these for one option: the storage of MODFLOW-2005.
_CONFINED_ONLY = ("SS_CONFINED_ONLY", "DEV_OLDSTORAGEFORMULATION")
_ALL_BUT_EMPTY = 1e-6


class Model(NamedTuple):
    """What the stress packages need to know of the model. Arrays are (layer, row, column)."""

    #: The keyword arguments of its ``LayeredGrid``.
    properties: dict[str, Any]
    initial_head: Array
    active: Mask
    thickness: Array
    #: ICELLTYPE as MODFLOW keeps it: a negative one has become 0 under THICKSTRT, and otherwise 1.
    cell_types: Array
    newton: bool
    #: The start of each period, and the end of the last.
    starts: Array

    def blocks(self, file: File) -> Iterator[tuple[Block, tuple[float, float]]]:
        """A package's PERIOD blocks, each with the times until the next."""
        count = self.starts.size - 1
        blocks = file.periods(count)
        for (period, block), end in zip(blocks.items(), [*blocks, count][1:], strict=True):
            yield block, (float(self.starts[period]), float(self.starts[end]))

    def on_grid(self, cells: Indices) -> Mask:
        """Which rows of (layer, row, column) are inside the grid."""
        return np.asarray(((cells >= 0) & (cells < self.active.shape)).all(axis=1))

    def is_active(self, cells: Indices) -> Mask:
        """Which rows of (layer, row, column) are active cells."""
        flat = np.ravel_multi_index(tuple(cells.T), self.active.shape, mode="clip")
        return self.on_grid(cells) & self.active.ravel()[flat]


def cell_name(cell: Indices) -> str:
    """A cell as MODFLOW counts it."""
    return f"cell {tuple((np.asarray(cell) + 1).tolist())}"


def read_model(inventory: Inventory, starts: Array) -> Model:
    """Read the packages that describe the aquifer."""
    cells, flow = inventory.required("DIS"), inventory.required("NPF")
    shape, newton = grid_shape(cells), bool(inventory.model.find("NEWTON"))
    top, bottoms = grid_array(cells, "TOP", shape[1:]), grid_array(cells, "BOTM", shape)
    domain, types = grid_array(cells, "IDOMAIN", shape, 1.0), grid_array(flow, "ICELLTYPE", shape)
    head = grid_array(inventory.required("IC"), "STRT", shape)
    active, thickness = domain > 0, np.concatenate([top[None], bottoms[:-1]]) - bottoms
    _check_positive(cells, "the thickness from TOP and BOTM", thickness, active)
    frozen = (types < 0) & active & bool(flow.find("THICKSTRT"))
    types = np.where(types < 0, np.where(frozen, 0, 1), types)
    _check_positive(flow, "under THICKSTRT, the height of STRT over BOTM", head - bottoms, frozen)
    thinned = frozen & (head - bottoms < thickness)
    converts, line = (types > 0) & active, flow.find("THICKSTRT")
    if line and newton and _adjoin(thinned, converts):
        what = "THICKSTRT beside convertible cells under NEWTON, which thins those faces twice"
        raise refusal(flow.folder, [item(flow, line, what)])
    variable = flow.find("VARIABLECV")
    under = thinned & leads_to(converts[::-1], domain[::-1] < 0)[::-1]
    if line and variable and not variable.has(1, "DEWATERED") and under.any():
        what = "THICKSTRT under convertible cells with VARIABLECV, where the conductance jumps"
        raise refusal(flow.folder, [item(flow, line, what)])
    origin = [line.real(1) if (line := cells.find(key)) else 0.0 for key in ("XORIGIN", "YORIGIN")]
    properties = {
        "top": top,
        "bottoms": bottoms,
        "dx": grid_array(cells, "DELR", shape[2:]),
        "dy": grid_array(cells, "DELC", shape[1:2]),
        "origin": tuple(origin),
        "active": active,
        "pinched": domain < 0 if (domain < 0).any() else None,
        "convertible": types != 0,
        "thickness": np.where(thinned, head - bottoms, np.nan) if thinned.any() else None,
        "convertible_barriers": types == 1,
        "picard": read_iteration(None if newton else inventory.solver()),
        **_conductivities(flow, active),
        **_formulation(flow, newton),
        **_storage(inventory.optional("STO"), active, thickness),
    }
    return Model(properties, head, active, thickness, types, newton, starts)


def check_draining(grid: LayeredGrid, heads: Array) -> None:
    """Refuse heads, (step, layer, row, column), at which a perched cell is all but empty.

    Each of MODFLOW's iterations thins such a cell by a factor, until rounding dries it.
    """
    if not (grid.perched and grid.dewatering == "both"):
        return
    height, thickness = heads - grid.by_cell("bottoms"), -np.diff(grid.levels, axis=0)
    empty = grid.by_cell("convertible") & (height > 0) & (height < _ALL_BUT_EMPTY * thickness)
    for cell in np.argwhere(empty)[:1]:
        raise InputError(
            f"with PERCHED and VARIABLECV DEWATERED, {cell_name(cell[1:])} drains to its bottom, "
            "and rounding decides whether MODFLOW dries it; use NEWTON"
        )


def _check_positive(file: File, name: str, values: Array, where: Mask) -> None:
    if (bad := where & ~(values > 0)).any():
        cell = np.argwhere(bad)[0]
        raise file.error(f"{name} is {values[*cell]:g} in {cell_name(cell)}; it must be above 0")


def _conductivities(flow: File, active: Mask) -> dict[str, Any]:
    k = grid_array(flow, "K", active.shape)
    _check_positive(flow, "K", k, active)
    found = {"conductivity": k}
    for name, argument in (("K22", "anisotropy"), ("K33", "vertical_anisotropy")):
        if (is_ratio := flow.find(f"{name}OVERK")) or flow.find(name, "GRIDDATA"):
            _check_positive(flow, name, values := grid_array(flow, name, active.shape), active)
            found[argument] = values if is_ratio else values / k
    return found


def _formulation(flow: File, newton: bool) -> dict[str, Any]:
    variable, perched = flow.find("VARIABLECV"), flow.find("PERCHED")
    if newton and (line := variable or perched):
        raise line.error(f"{line.key} cannot be used with NEWTON; remove one of them")
    averaging = "harmonic"
    if line := flow.find("ALTERNATIVE_CELL_AVERAGING"):
        averaging = _AVERAGINGS[line.choice(1, "the averaging", _AVERAGINGS)]
    dewatering = "none"
    if variable:
        dewatering = "both" if variable.has(1, "DEWATERED") else "upper"
    return {
        "weighting": "upstream" if newton else "harmonic",
        "averaging": averaging,
        "dewatering": dewatering,
        "perched": bool(perched),
        "free_drainage": False,
    }


def _storage(storage: File | None, active: Mask, thickness: Array) -> dict[str, Any]:
    if storage is None:
        return {"specific_storage": 0.0, "specific_yield": 0.0, "convertible_storage": False}
    converts = grid_array(storage, "ICONVERT", active.shape) != 0
    elastic = grid_array(storage, "SS", active.shape)
    drainable = grid_array(storage, "SY", active.shape) if converts[active].any() else 0.0
    return {
        "specific_storage": elastic / thickness if storage.find("STORAGECOEFFICIENT") else elastic,
        "specific_yield": np.where(converts, drainable, 0.0),
        "convertible_storage": converts,
        "elastic_when_unconfined": not any(map(storage.find, _CONFINED_ONLY)),
        "elastic_from_datum": bool(storage.find("DEV_ORIGINAL_SPECIFIC_STORAGE")),
    }


def _adjoin(these: Mask, those: Mask) -> bool:
    """Whether a cell of one kind is beside one of the other in a layer."""
    return any(
        (a[:, 1:] & b[:, :-1]).any() or (a[..., 1:] & b[..., :-1]).any()
        for a, b in ((these, those), (those, these))
    )
