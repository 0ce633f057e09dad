"""What the stage of rivers adds to the readings in one well and around it.

The well answers a rise that reaches it as it would a drive of its own: a casing fills as if it were
pumped, and a constant head is that much further drawn down.
"""

from __future__ import annotations

import functools
import math
from collections.abc import Sequence

import numpy as np

from wellflow._checks import Array
from wellflow.errors import InputError
from wellflow.models.fields.region import Region
from wellflow.models.fields.stage import StagedRiver
from wellflow.models.forward.members import OneByOne, joined, largest
from wellflow.models.schedule import UNIT_STEP
from wellflow.models.wells.drives import ConstantHead, Drive
from wellflow.models.wells.impedance import Impedance
from wellflow.models.wells.source import Images, Outputs

_POINTS_AT_ONCE = 1000


def stage_readings(
    well: Impedance,
    region: Region,
    rivers: Sequence[StagedRiver],
    outputs: Outputs,
    t: Array,
    drive: Drive,
    images: Images,
) -> Array | float:
    """By (time, output), to be added to the well's own ``read``. The well is at the origin."""
    if not (rivers and t.size and outputs.count):
        return 0.0
    aquifer, constant_head = well.aquifer, isinstance(drive, ConstantHead)
    screens = aquifer.screens(well.screen, well.layers)
    idle = isinstance(drive, ConstantHead) and (
        drive.stop is not None or any(river.stage.times[0] < 0 for river in rivers)
    )
    if len(screens) > 1 or idle:
        what = "is at constant head for only part of the time" if idle else "joins layers"
        raise InputError(
            f"a well that {what} can have a river's stage only in a wf.WellField; use that, or "
            "leave out the stage"
        )

    def transform(river: StagedRiver, some: Outputs, p: np.ndarray, longest: float) -> np.ndarray:
        reacts = constant_head or largest(well.casing_radius)
        if some.places is None or reacts:
            at_well = river.transform(aquifer, region, np.zeros(1), screens[0].level, p, longest)
        if some.places is None:
            values = at_well * (not some.inflow)
        else:
            seen = aquifer.core_level(some.level)
            values = river.transform(aquifer, region, some.places, seen, p, longest)
        if not reacts:
            return values
        state = well.state(drive if constant_head else UNIT_STEP)
        if aquifer.numbers.ndim > 1 or state.ndim > 1:
            raise OneByOne
        answer = well.network([some], drive, images, None).transform(aquifer.numbers, state, p)
        per_rise = 1.0 if constant_head else math.pi * well.casing_radius**2 * p
        return values - answer * at_well * per_rise

    parts = outputs.in_parts(_POINTS_AT_ONCE)
    each = (
        joined([river.follow(t, functools.partial(transform, river, some)) for some in parts], 2)
        for river in rivers
    )
    return sum(each)
