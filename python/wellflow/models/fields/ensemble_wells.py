"""An ensemble's wells, whose places and radii differ between its members."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from wellflow.errors import InputError
from wellflow.models.fields.images import arrange
from wellflow.models.fields.region import TOLERANCE, Region
from wellflow.models.fields.well import Well
from wellflow.models.forward.line_sources import SOURCE, LineSum, Sources
from wellflow.models.forward.members import check_size, varies
from wellflow.models.schedule import UNIT_STEP, Schedule

_SAMPLE = 101  # members, from which a median is judged


def median_well(well: Well) -> Well:
    """One well that stands for all the members', and so says which side the aquifer is on."""
    own = {"x": well.x, "y": well.y, "radius": well.radius}
    samples = {name: np.sort(np.ravel(each)[:_SAMPLE]) for name, each in own.items()}
    return well.with_values({name: each.item(each.size // 2) for name, each in samples.items()})


def member_sources(region: Region, wells: Sequence[Well], places: Sequence[Any]) -> LineSum:
    """Wells at their ``places`` x + iy, with their images in a region that has few of them."""
    count = max(np.size(each) for well in wells for each in (well.x, well.y, well.radius))
    _check_inside(region, places, count)
    each = region.shapes[0].images(0j, math.inf, TOLERANCE)[0].size
    check_size(count, 4 * each * len(wells))
    groups, moved = [], np.empty((len(wells), each, 4, count))
    for well, place, middle, own in zip(wells, places, region.wells.tolist(), moved, strict=True):
        # An image moves in proportion to its well, so three places of the well give it anywhere.
        shift = np.ravel(place - middle)
        shifts = np.array([np.ones(shift.size), shift.real, shift.imag])
        span = max(shifts.max(), -shifts.min())
        (images, weights), (east, _), (north, _) = (
            arrange([wall.nearest(z) for wall in region.walls]).images(z, math.inf, TOLERANCE)
            for z in (middle, middle + span, middle + 1j * span)
        )
        maps = np.column_stack([images, (east - images) / span, (north - images) / span])
        pumping = well.pumping
        schedule, rate = (pumping, 1.0) if isinstance(pumping, Schedule) else (UNIT_STEP, pumping)
        own[:, SOURCE.x], own[:, SOURCE.y] = maps.real.dot(shifts), maps.imag.dot(shifts)
        own[:, SOURCE.radius], own[:, SOURCE.weight] = well.radius, weights[:, None] * rate
        groups.append(Sources(schedule, own[:, :, 0]))
    return LineSum(groups, moved=moved.reshape(-1, 4, count).T)


def _check_inside(region: Region, places: Sequence[Any], count: int) -> None:
    """Have each member judged by itself whose wells are not clearly inside the region."""
    doubtful = np.zeros(count, dtype=bool)
    for wall in region.walls:
        for place in filter(varies, places):
            doubtful |= wall.clearance(place) <= 1e-9 * (np.abs(place) + abs(wall.point))
    if doubtful.any():
        error = InputError("a well is on or beyond a boundary")
        vars(error)["where"] = doubtful
        raise error
