"""Whether the wells of a field can run dry, and where."""

from collections.abc import Sequence

import numpy as np

from wellflow.models.fields.site import Points, Site
from wellflow.models.fields.well import Well
from wellflow.models.forward.members import OneByOne, least, varies
from wellflow.models.forward.screens import Level, View
from wellflow.models.schedule import as_schedule
from wellflow.models.thinning import checked_thickness


def may_run_dry(site: Site, chosen: Sequence[int], thinning: bool | None) -> Points:
    """Where the wells that pump, or are chosen to, can run dry: in them, and in the top layer."""
    views: list[View] = []
    indices: list[int] = []
    for index, well in enumerate(site.wells):
        if index in chosen or _pumps(well):
            own = [site.view(well, thinning)]
            if not own[0].thickness and checked_thickness(site.aquifer, thinning, [0]):
                own.append(site.view(Level(layer=0), thinning))
            views += [view for view in own if view.thickness or view.base]
            indices += [index] * (len(views) - len(indices))
    return Points(site.region.wells[indices], views, indices)


def as_one_well(site: Site) -> tuple[float, float, float] | None:
    """The rate, radius and start of a lone well that is lower than any of these, if known."""
    if site.sets_levels or any(line.sign > 0 for line in site.boundaries):
        return None
    if any(well.screen or varies(well.rate) for well in site.wells):
        return None
    pumps = [as_schedule(well.pumping) for well in site.wells]
    rate = sum(float(np.ptp(np.append(each.rates, 0.0))) for each in pumps)
    return rate, min(well.radius for well in site.wells), min(each.start for each in pumps)


def _pumps(well: Well) -> bool:
    if varies(well.rate) and least(well.rate) <= 0:
        raise OneByOne
    return varies(well.rate) or bool(as_schedule(well.pumping).rates.max() > 0)
