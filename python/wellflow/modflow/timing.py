"""The stress periods and time steps of a simulation."""

from __future__ import annotations

import numpy as np

from wellflow._checks import Array, Indices, Mask
from wellflow.models.grid.march import MAX_STEPS
from wellflow.modflow.blocks import File

#: A period of no length is given this share of the whole simulation's.
_INSTANT = 1e-11


def read_steps(file: File) -> tuple[Array, Indices]:
    """The length and the period of each step of a TDIS file."""
    count, lines = file.dimension("NPER", MAX_STEPS), file.rows("PERIODDATA")
    if len(lines) != count:
        raise file.error(f"NPER is {count}, and PERIODDATA has {len(lines)} lines")
    counts = [line.whole(1, MAX_STEPS) for line in lines]
    if sum(counts) > MAX_STEPS:
        raise file.error(f"it has {sum(counts):,} steps, and the limit is {MAX_STEPS:,}")
    lengths, instant = [], _INSTANT * sum(line.real(0) for line in lines) or _INSTANT
    for line, steps in zip(lines, counts, strict=True):
        length, growth = line.real(0), line.real(2) if steps > 1 else 1.0
        if length < 0 or growth <= 0:
            raise line.error("PERLEN cannot be negative, and TSMULT must be above 0")
        shares = growth ** (np.arange(steps) - (steps - 1 if growth > 1 else 0))
        lengths.append((length or instant) * shares / shares.sum())
    return np.concatenate(lengths), np.repeat(np.arange(count), counts)


def steady_steps(storage: File | None, periods: Indices) -> Indices:
    """With a STO package, periods are transient until it says otherwise."""
    steady = np.full(int(periods[-1]) + 1, storage is None)
    for period, block in (storage.periods(steady.size) if storage else {}).items():
        for line in block.lines:
            if line.key not in ("STEADY-STATE", "TRANSIENT"):
                raise line.error("a period is STEADY-STATE or TRANSIENT")
            steady[period:] = line.key == "STEADY-STATE"
    return np.flatnonzero(steady[periods])


def step_in_period(periods: Indices) -> Indices:
    """Each step's place in its period, from 0."""
    return np.arange(periods.size) - np.searchsorted(periods, periods)


def ends_period(periods: Indices) -> Mask:
    """Whether each step is the last of its period."""
    return np.not_equal(np.diff(periods, append=-1), 0)
