"""A sensor's lapses: spikes far from calm readings on both sides, and stretches when it stuck."""

from collections.abc import Sequence

import numpy as np

from wellflow._checks import Mask
from wellflow._wording import counted
from wellflow.errors import Caveat
from wellflow.records.corrections import series
from wellflow.records.record import Record, warned
from wellflow.records.tables.cells import option

#: The fewest repeats of one value that can show a stuck sensor.
_STUCK = 8


def find_spikes(record: Record, *, switches: Sequence[float] = ()) -> Mask:
    """Find the readings that stand, up to three together, far from calm ones on both sides.

    A spike exceeds 1 cm, eight times the noise, and four times the level's movement around it.

    Args:
        record: The levels.
        switches: The instants at which the pumping changed. Readings between two of them, as in a
            brief stop, are the water's own.

    Returns:
        A mask with a value for each reading; ``record.where(~mask)`` is the rest.
    """
    values, t = record.values, record.instants
    spikes = np.zeros(values.size, bool)
    if values.size < 8:
        return spikes
    least, steps = max(8 * series.noise(values), 0.01), np.abs(np.diff(values))
    for width in (1, 2, 3):
        # Each candidate's first row, with two readings to spare on either side.
        rows = 1 + np.flatnonzero(steps > least)
        rows = rows[(rows >= 2) & (rows + width + 1 < values.size)]
        changes = np.searchsorted(switches, [t[rows - 1], t[rows + width]])
        rows = rows[changes[1] - changes[0] < 2]
        before, after = values[rows - 1], values[rows + width]
        inside = np.array([values[rows + i] for i in range(width)])
        excess = np.maximum(
            inside.min(axis=0) - np.maximum(before, after),
            np.minimum(before, after) - inside.max(axis=0),
        )
        around = np.max([steps[rows - 2], steps[rows + width], np.abs(after - before)], axis=0)
        for row in rows[(excess > least) & (excess > 4 * around)][:100_000]:
            # Noise may be greater here than in the record at large, as it is while a pump runs.
            sides = values[max(row - 30, 0) : row], values[row + width : row + width + 30]
            size = abs(values[row] - values[row - 1])
            spikes[row : row + width] |= size > 8 * max(map(series.noise, sides))
    return spikes


def find_stuck(record: Record, switches: Sequence[float]) -> Mask:
    """Where a restless level repeats one value, and then jumps to catch up with the water."""
    values, t = record.values, record.instants
    stuck, moves = np.zeros(values.size, bool), np.abs(np.diff(values))
    for first, last in series.runs(moves == 0)[:100_000]:
        if last - first < _STUCK or first < _STUCK or last + 2 + _STUCK > moves.size:
            continue
        before, after = moves[first - _STUCK : first], moves[last + 2 : last + 2 + _STUCK]
        # By chance, a value repeats so often only where its neighbours repeat too.
        chance = np.mean(np.r_[before, after, 0.0] == 0) ** (last - first)
        jumps = moves[last + 1] > max(0.01, 5 * np.median(after))
        if chance < 1e-8 and jumps and not series.any_between(switches, t[last], t[last + 3]):
            stuck[first + 1 : last + 2] = True
    return stuck


def without_stuck(record: Record, stuck: Mask) -> Record:
    """The record without the readings of a stuck sensor, and with a warning that lists them."""
    why = Caveat("stuck-sensor", "that repeat one value, as a stuck sensor's do")
    return series.leave_out(record, stuck, why, "spikes")


def with_spikes_listed(record: Record, spikes: Mask, *, drop: bool) -> Record:
    """The record with a warning that lists its spikes, and without them if they are to go."""
    why = Caveat("spikes-left-out", "far from the readings on both sides")
    if drop or not spikes.any():
        return series.leave_out(record, spikes, why, "spikes", "spike")
    found = f"{counted(spikes.sum(), 'spike')} {why}: {series.listed(record, spikes)}"
    cure = f"correct the file, or set {option('spikes')} to drop or keep"
    return warned(record, Caveat("spikes-kept", f"kept {found}; {cure}"))
