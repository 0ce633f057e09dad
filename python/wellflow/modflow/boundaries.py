"""MODFLOW's stress packages as the stresses of a layered grid, one for each PERIOD block."""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from wellflow._checks import Array, Indices
from wellflow.errors import InputError
from wellflow.models.grid.layered import stresses
from wellflow.models.grid.layered.placement import Stress, Value
from wellflow.modflow.aquifer import Model, cell_name
from wellflow.modflow.arrays import entries, read_entry
from wellflow.modflow.blocks import Block, File
from wellflow.modflow.inventory import auxiliaries
from wellflow.modflow.lists import read_list
from wellflow.modflow.series import Column, Series, time_array_series, time_series

#: Each package's values in the order of its list, and the one that AUXMULTNAME multiplies.
_VALUES = {
    "CHD": (["HEAD"], "HEAD"),
    "WEL": (["Q"], "Q"),
    "RCH": (["RECHARGE"], "RECHARGE"),
    "EVT": (["SURFACE", "RATE", "DEPTH"], "RATE"),
    "RIV": (["STAGE", "COND", "RBOT"], "COND"),
    "DRN": (["ELEV", "COND"], "COND"),
    "GHB": (["BHEAD", "COND"], "COND"),
}
KINDS = tuple(_VALUES)
_MOST_SEGMENTS = 1000


class _Rows(NamedTuple):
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
    reader: _Arrays | _Lists
    if file.find("READASARRAYS"):
        reader = _Arrays(kind, file, model, keep_multipliers)
    else:
        reader = _Lists(kind, file, model)
    multiplier = _auxiliary(file, "AUXMULTNAME")
    for block, during in model.blocks(file):
        rows = reader.rows(block)
        if multiplier:
            name = _VALUES[kind][1]
            rows.values[name] = rows.values[name].times(rows.auxiliary[multiplier])
        if len(rows.cells):
            try:
                yield _stress(kind, file, model, rows, during)
            except InputError as error:
                if str(file.path) in str(error):
                    raise
                raise block.header.error(str(error)) from None


def omits_multiplier(file: File) -> bool:
    """Whether a block of arrays leaves out the one that AUXMULTNAME names."""
    name = _auxiliary(file, "AUXMULTNAME") if file.find("READASARRAYS") else None
    blocks = (block for block in file.blocks if block.name == "PERIOD")
    return bool(name) and any(name not in entries(block) for block in blocks)


class _Lists:
    def __init__(self, kind: str, file: File, model: Model) -> None:
        self._file, self._model, self._series = file, model, time_series(file)
        self._names, self._auxiliaries = list(_VALUES[kind][0]), auxiliaries(file)
        if kind == "EVT":
            points = range(1, _segments(file))
            self._names += [f"{name}{k}" for name in ("PXDP", "PETM") for k in points]
            self._names += ["PETM0"] if file.find("SURF_RATE_SPECIFIED") else []

    def rows(self, block: Block) -> _Rows:
        table = read_list(self._file, block, 3, self._names + self._auxiliaries, self._series)
        for row in np.flatnonzero(~self._model.is_active(table.indices))[:1]:
            raise table.error(row, f"{cell_name(table.indices[row])} is not an active one")
        values = dict(zip(self._names, table.columns, strict=False))
        auxiliary = zip(self._auxiliaries, table.columns[len(self._names) :], strict=True)
        return _Rows(table.indices, values, dict(auxiliary))


class _Arrays:
    """An array that a block leaves out stays as it was, but a time-array series ends."""

    def __init__(self, kind: str, file: File, model: Model, keep_multipliers: bool) -> None:
        self._file, self._active, self._layers = file, model.active, f"I{kind}"
        self._names, self._auxiliaries = _VALUES[kind][0], auxiliaries(file)
        self._series = time_array_series(file, model.active.shape[1:])
        self._forgotten = [] if keep_multipliers else self._auxiliaries
        self._held: dict[str, Array | Series] = {}

    def rows(self, block: Block) -> _Rows:
        self._update(block)
        size, layers = self._active[0].size, np.asarray(self._held.get(self._layers, 1.0))
        if not np.all((layers >= 1) & (layers <= len(self._active))):
            raise block.header.error(f"{self._layers} has a layer that is off the grid")
        cells = np.arange(size) + (layers.astype(int) - 1) * size
        places = np.flatnonzero(self._active.ravel()[cells])
        values, auxiliary = (
            {name: self._column(name, places) for name in names}
            for names in (self._names, self._auxiliaries)
        )
        indices = np.transpose(np.unravel_index(cells[places], self._active.shape))
        return _Rows(indices, values, auxiliary)

    def _update(self, block: Block) -> None:
        self._held = {
            name: held
            for name, held in self._held.items()
            if not isinstance(held, Series) and name not in self._forgotten
        }
        for name, entry in entries(block).items():
            line = entry.line
            if not line.has(1, "TIMEARRAYSERIES"):
                flat = (self._active[0].size,)
                self._held[name] = read_entry(self._file, entry, flat, by_row=False)
            elif name != self._layers and line.word(2).upper() in self._series:
                self._held[name] = self._series[line.word(2).upper()]
            else:
                raise line.error(f"no TAS6 file has a series {line.word(2):.40} for {name}")

    def _column(self, name: str, places: Indices) -> Column:
        held, zeros = self._held.get(name), np.zeros(places.size)
        if isinstance(held, Series):
            return Column(zeros, ((held, np.arange(places.size), places),))
        return Column(zeros if held is None else held[places])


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


def _stress(
    kind: str, file: File, model: Model, rows: _Rows, during: tuple[float, float]
) -> Stress:
    cells, given = rows.cells, {name: column.value() for name, column in rows.values.items()}
    sinks = not file.find("FIXED_CELL")
    match kind:
        case "CHD":
            return stresses.FixedHeads(cells, given["HEAD"], during=during)
        case "WEL":
            rate = rows.values["Q"].times(Column(np.array(-1.0))).value()
            return stresses.Wells(cells, rate, throttle=_throttle(file, model, rows), during=during)
        case "RCH":
            return stresses.Recharge(cells, given["RECHARGE"], sinks=sinks, during=during)
        case "EVT":
            inner = [(given[f"PXDP{k}"], given[f"PETM{k}"]) for k in range(1, _segments(file))]
            curve = [(0.0, given.get("PETM0", 1.0)), *inner, (1.0, 0.0)]
            loss = given["RATE"], given["SURFACE"], given["DEPTH"]
            return stresses.Evapotranspiration(
                cells, *loss, curve=curve, sinks=sinks, during=during
            )
        case "RIV":
            river = given["STAGE"], given["COND"], given["RBOT"]
            return stresses.Rivers(cells, *river, during=during)
        case "DRN":
            name = _auxiliary(file, "AUXDEPTHNAME")
            ramp = rows.auxiliary[name].value() if name else 0.0
            return stresses.Drains(
                cells, given["ELEV"], given["COND"], ramp=ramp, cubic=model.newton, during=during
            )
    return stresses.GeneralHeads(cells, given["BHEAD"], given["COND"], during=during)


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
