"""The heads that MODFLOW wrote, and the steps for which it was asked to."""

from __future__ import annotations

from itertools import takewhile
from pathlib import Path

import numpy as np

from wellflow._checks import Array, Indices, Mask
from wellflow.errors import InputError
from wellflow.modflow.blocks import Line, resolve
from wellflow.modflow.inventory import Inventory
from wellflow.modflow.simulation import Simulation
from wellflow.modflow.timing import ends_period, step_in_period

#: What a record starts with.
_HEADER = np.dtype(
    {
        "names": ["step", "period", "in_period", "time", "label", "columns", "rows", "layer"],
        "formats": ["<i4", "<i4", "<f8", "<f8", "S16", "<i4", "<i4", "<i4"],
    }
)


def head_file(inventory: Inventory) -> Path | None:
    """The file to which the output control sends the heads."""
    control = inventory.optional("OC")
    for line in control.lines("OPTIONS") if control else ():
        if line.key == "HEAD" and line.has(1, "FILEOUT"):
            return resolve(inventory.simulation.folder, line.word(2))
    return None


def steps_to_save(inventory: Inventory, simulation: Simulation) -> Indices:
    """The steps whose heads the output control asks for. A period's block holds until the next."""
    control, periods = inventory.optional("OC"), simulation.periods
    wanted = np.zeros(periods.size, bool)
    if control is None:
        return np.flatnonzero(wanted)
    step, last = step_in_period(periods) + 1, ends_period(periods)

    def chosen(line: Line) -> Mask:
        how = line.word(2).upper()
        numbers = [int(word) for word in takewhile(str.isdecimal, line.words[3:])]
        if how == "FREQUENCY" and any(numbers[:1]):
            return np.equal(step % numbers[0], 0)
        forms = {"ALL": step > 0, "FIRST": step == 1, "LAST": last}
        return np.asarray(forms.get(how, np.isin(step, numbers)))

    for period, block in control.periods(int(periods[-1]) + 1).items():
        wanted &= periods < period
        for line in block.lines:
            if line.key == "SAVE" and line.has(1, "HEAD"):
                wanted |= chosen(line) & (periods >= period)
    return np.flatnonzero(wanted)


def read_heads(path: Path, simulation: Simulation) -> tuple[Indices, Array, Array]:
    """The steps that were saved, their times, and their heads, NaN in dry and inactive cells."""
    layers, rows, columns = shape = simulation.grid.shape
    record = np.dtype([("header", _HEADER), ("heads", "<f8", (rows, columns))])
    try:
        size = path.stat().st_size
        first = np.fromfile(path, _HEADER, 1)
    except OSError as error:
        raise InputError(f"{path}: cannot be read ({error.strerror}); check its name") from None
    if not size:
        raise InputError(f"{path}: it is empty; MODFLOW saved no heads, or stopped before it could")
    if not first.size or first[0]["label"].strip() != b"HEAD":
        raise InputError(f"{path}: this is not a head file of MODFLOW 6; see HEAD FILEOUT in OC")
    if (found := (int(first[0]["rows"]), int(first[0]["columns"]))) != (rows, columns):
        raise InputError(
            f"{path}: its maps are {found[0]} x {found[1]}, and the model's {rows} x {columns}; "
            "it comes from another model"
        )
    if size % (record.itemsize * layers):
        raise InputError(
            f"{path}: it ends in the middle of a step of {layers} layers; is it whole?"
        )
    records = np.fromfile(path, record).reshape(-1, layers)
    headers = records["header"][:, 0]
    periods = headers["period"] - 1
    steps = np.searchsorted(simulation.periods, periods) + headers["step"] - 1
    inside = (steps >= 0) & (steps < simulation.periods.size)
    if not (
        inside.all()
        and np.array_equal(simulation.periods[steps], periods)
        and np.all(np.diff(steps) > 0)
        and np.all(records["header"]["layer"] == np.arange(1, layers + 1))
    ):
        raise InputError(f"{path}: its periods, steps or layers are not those of this simulation")
    heads = records["heads"].reshape(-1, *shape)
    return steps, headers["time"], np.where(np.abs(heads) < 9e29, heads, np.nan)
