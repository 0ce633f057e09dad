"""MODFLOW's stress packages as the stresses of a layered grid, one for each PERIOD block."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from wellflow._checks import Array, Indices
from wellflow.errors import InputError
from wellflow.models.grid.layered import stresses
from wellflow.models.grid.layered.placement import Stress, Value
from wellflow.modflow.aquifer import Model, cell_name
from wellflow.modflow.arrays import entries, read_entry
from wellflow.modflow.blocks import File
from wellflow.modflow.inventory import auxiliaries
from wellflow.modflow.lists import read_list
from wellflow.modflow.series import Column, Series, time_array_series, time_series

#: Each package's stress; its values in the order of its list, each with the argument that it gives;
#: and the one that AUXMULTNAME multiplies.
_PACKAGES: dict[str, tuple[type[Stress], dict[str, str], str]] = {
    "CHD": (stresses.FixedHeads, {"HEAD": "head"}, "HEAD"),
    "WEL": (stresses.Wells, {"Q": "rate"}, "Q"),
    "RCH": (stresses.Recharge, {"RECHARGE": "rate"}, "RECHARGE"),
    "EVT": (
        stresses.Evapotranspiration,
        {"SURFACE": "surface", "RATE": "rate", "DEPTH": "depth"},
        "RATE",
    ),
    "RIV": (stresses.Rivers, {"STAGE": "stage", "COND": "conductance", "RBOT": "bed"}, "COND"),
    "DRN": (stresses.Drains, {"ELEV": "level", "COND": "conductance"}, "COND"),
    "GHB": (stresses.GeneralHeads, {"BHEAD": "head", "COND": "conductance"}, "COND"),
}
KINDS = tuple(_PACKAGES)
_MOST_SEGMENTS = 1000


class _Rows(NamedTuple):
    """What one PERIOD block gives."""

    cells: Indices
    values: dict[str, Column]
    auxiliary: dict[str, Column]


def read_stresses(
    kind: str, file: File, model: Model, *, keep_multipliers: bool = True
) -> Iterator[Stress]:
    """A block holds until the next one, and an empty block ends a list.

    Without ``keep_multipliers``, an auxiliary array that a block leaves out becomes 0, as it did
    in MODFLOW 6.6.
    """
    stress, _, multiplied = _PACKAGES[kind]
    as_arrays, multiplier = file.find("READASARRAYS"), _auxiliary(file, "AUXMULTNAME")
    read = _arrays(kind, file, model, keep_multipliers) if as_arrays else _lists(kind, file, model)
    for rows, (block, during) in zip(read, model.blocks(file), strict=True):
        if multiplier:
            rows.values[multiplied] = rows.values[multiplied].times(rows.auxiliary[multiplier])
        if len(rows.cells):
            arguments = _arguments(kind, file, model, rows)
            try:
                yield stress(rows.cells, **arguments, during=during)
            except InputError as error:
                raise block.header.error(str(error)) from None


def omits_multiplier(file: File) -> bool:
    """Whether a block of arrays leaves out the one that AUXMULTNAME names."""
    name = _auxiliary(file, "AUXMULTNAME") if file.find("READASARRAYS") else None
    blocks = (block for block in file.blocks if block.name == "PERIOD")
    return bool(name) and any(name not in entries(block) for block in blocks)


def _lists(kind: str, file: File, model: Model) -> Iterator[_Rows]:
    series, names, others = time_series(file), list(_PACKAGES[kind][1]), auxiliaries(file)
    if kind == "EVT":
        names += [f"{name}{k}" for name in ("PXDP", "PETM") for k in range(1, _segments(file))]
        names += ["PETM0"] if file.find("SURF_RATE_SPECIFIED") else []
    for block, _ in model.blocks(file):
        table = read_list(file, block, 3, names + others, series)
        for row in np.flatnonzero(~model.is_active(table.indices))[:1]:
            raise table.error(row, f"{cell_name(table.indices[row])} is not an active one")
        values = dict(zip(names, table.columns, strict=False))
        auxiliary = dict(zip(others, table.columns[len(names) :], strict=True))
        yield _Rows(table.indices, values, auxiliary)


def _arrays(kind: str, file: File, model: Model, keep_multipliers: bool) -> Iterator[_Rows]:
    """An array that a block leaves out stays as it was, but a time-array series ends."""
    active, others, of_layers = model.active, auxiliaries(file), f"I{kind}"
    series, size = time_array_series(file, active.shape[1:]), active[0].size
    forgotten = [] if keep_multipliers else others
    kept: dict[str, Any] = {}
    for block, _ in model.blocks(file):
        kept = {n: v for n, v in kept.items() if not isinstance(v, Series) and n not in forgotten}
        for name, entry in entries(block).items():
            line = entry.line
            if not line.has(1, "TIMEARRAYSERIES"):
                kept[name] = read_entry(file, entry, (size,), by_row=False)
            elif name != of_layers and line.word(2).upper() in series:
                kept[name] = series[line.word(2).upper()]
            else:
                raise line.error(f"no TAS6 file has a series {line.word(2):.40} for {name}")
        layers = np.asarray(kept.get(of_layers, 1.0))
        if not np.all((layers >= 1) & (layers <= len(active))):
            raise block.header.error(f"{of_layers} has a layer that is off the grid")
        cells = np.arange(size) + (layers.astype(int) - 1) * size
        places = np.flatnonzero(active.ravel()[cells])
        values = {name: _column(kept.get(name), places) for name in _PACKAGES[kind][1]}
        auxiliary = {name: _column(kept.get(name), places) for name in others}
        yield _Rows(np.transpose(np.unravel_index(cells[places], active.shape)), values, auxiliary)


def _column(given: Array | Series | None, places: Indices) -> Column:
    """Some places of a flat map, of a series of them, or else zeros."""
    if isinstance(given, Series):
        return Column(np.zeros(places.size), ((given, np.arange(places.size), places),))
    return Column(np.zeros(places.size) if given is None else given[places])


def _segments(file: File) -> int:
    line = file.find("NSEG", "DIMENSIONS")
    return line.whole(1, _MOST_SEGMENTS) if line and not file.find("READASARRAYS") else 1


def _auxiliary(file: File, option: str) -> str | None:
    """The auxiliary variable that an option names."""
    if (line := file.find(option)) is None:
        return None
    if (name := line.word(1).upper()) not in auxiliaries(file):
        raise line.error(f"{name:.40} is not among the AUXILIARY variables")
    return name


def _arguments(kind: str, file: File, model: Model, rows: _Rows) -> dict[str, Any]:
    """Those of a package's stress."""
    given = {name: column.value() for name, column in rows.values.items()}
    found: dict[str, Any] = {argument: given[name] for name, argument in _PACKAGES[kind][1].items()}
    if kind in ("RCH", "EVT"):
        found["sinks"] = not file.find("FIXED_CELL")
    if kind == "WEL":
        found["rate"] = rows.values["Q"].times(Column(np.array(-1.0))).value()
        found["throttle"] = _throttle(file, model, rows)
    elif kind == "EVT":
        inner = [(given[f"PXDP{k}"], given[f"PETM{k}"]) for k in range(1, _segments(file))]
        found["curve"] = [(0.0, given.get("PETM0", 1.0)), *inner, (1.0, 0.0)]
    elif kind == "DRN":
        name = _auxiliary(file, "AUXDEPTHNAME")
        found |= {"ramp": rows.auxiliary[name].value() if name else 0.0, "cubic": model.newton}
    return found


def _throttle(file: File, model: Model, rows: _Rows) -> Value:
    """AUTO_FLOW_REDUCE as a share of each cell's thickness."""
    if (line := file.find("AUTO_FLOW_REDUCE")) is None:
        return 0.0
    given, length = line.real(1), file.find("FLOW_REDUCTION_LENGTH")
    if not length:
        given = min(given, 1.0) if given > 0 else 0.1
    column = Column(np.array(given))
    if name := _auxiliary(file, "AUTO_FLOW_REDUCE_AUXNAME"):
        column = rows.auxiliary[name]
    if length:
        column = column.times(Column(1 / model.thickness[tuple(rows.cells.T)]))
    return column.value()
