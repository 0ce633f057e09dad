"""A field's drawdown and flows, with Jacob's correction, and refused if a well has run dry."""

from __future__ import annotations

import functools
import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from wellflow._checks import Array, Mask
from wellflow.models.fields.depletion import ClosedFormDepletion
from wellflow.models.fields.dry_wells import as_one_well, may_run_dry
from wellflow.models.fields.field_sum import FieldSum
from wellflow.models.fields.site import Points, Site, is_within
from wellflow.models.forward.line_sources import NUMBERS
from wellflow.models.forward.members import OneByOne, varies
from wellflow.models.forward.screens import CoreLevel, Level, View
from wellflow.models.schedule import as_schedule
from wellflow.models.thinning import (
    above_base,
    can_run_dry,
    checked_thickness,
    far_from_dry,
    lowest_times,
    reported,
)


class FieldReader:
    """It keeps what one call finds out about a site, for the next."""

    def __init__(self, site: Site) -> None:
        self.site = site
        self._wet_until = -math.inf  # as far as has been worked out

    def drawdown(
        self,
        x: Array,
        y: Array,
        t: Array,
        levels: Sequence[Level],
        thinning: bool | None,
        advice: str | None,
    ) -> Array:
        """By (level, flat time, flat point). With ``advice``, a point outside is an error."""
        points, blank = self.site.points(x, y, advice)
        own = self.site.in_wells(x, y, levels[0], thinning)
        self._refuse_dry(t, thinning)  # wherever the drawdown is read
        if own:
            inside = self._each(Points(points[list(own)], [*own.values()], [*own]), t, thinning)
            if len(own) == points.size:  # no level is needed, and a layered aquifer has none
                return inside
            blank[list(own)] = True
        views = [self.site.view(level, thinning) for level in levels]
        values = self._read(points, t, views, thinning, blank)
        if own:
            values[..., list(own)] = inside
        return values

    def short_drawdown(self, x: Any, y: Any, t: Any) -> Any:
        """The short path to the mean drawdown; ``None`` if it does not serve."""
        site = self.site
        if not site.line_sum or site.aquifer.depth_to_base():
            return None
        if site.anisotropy != 1:  # a point in a well is then read at its centre
            single = type(x) in NUMBERS and type(y) in NUMBERS and abs(x) + abs(y) < 1e150
            if not single or any(is_within(well, x, y) for well in site.wells):
                return None
        found = site.line_sum.short(site.aquifer, x, y, t, 1.0, site.frame)
        if found is None or not self._can_run_dry:
            return found
        self._refuse_dry(np.asarray(t, dtype=float), None)
        return reported(found, checked_thickness(site.aquifer, None), None)

    @functools.cached_property
    def closed_form(self) -> ClosedFormDepletion | None:
        """The short path to its depletion, if it has one."""
        site = self.site
        if site.moved or self._can_run_dry or any(well.constant_head for well in site.wells):
            return None
        return ClosedFormDepletion.of(site.aquifer, site.region, [w.pumping for w in site.wells])

    def flows(self, t: Array, thinning: bool | None) -> FieldSum:
        """The sum from which to read flows at some times."""
        if self.site.moved:
            raise OneByOne
        self._refuse_dry(t, thinning)
        return self.site.sum_for(thinning)

    @functools.cached_property
    def _can_run_dry(self) -> bool:
        return can_run_dry(self.site.aquifer)

    @functools.cached_property
    def _as_one_well(self) -> tuple[float, float, float] | None:
        return as_one_well(self.site)

    def _refuse_dry(self, t: Array, thinning: bool | None) -> None:
        """Refuse pumping that has dried a well by the last of some times."""
        site = self.site
        checked_thickness(site.aquifer, thinning, [0])
        if not (t.size and (thinning or (thinning is None and self._may_be_dry(t)))):
            return
        if site.moved:
            raise OneByOne
        pumps = (as_schedule(well.pumping) for well in site.wells if not varies(well.rate))
        if (pumped := may_run_dry(site, (), thinning)).views:
            self._each(pumped, lowest_times(pumps, t), thinning)
        if thinning is None:
            self._wet_until = float(t.max())

    def _may_be_dry(self, t: Array) -> bool:
        """Whether the wells' levels must be worked out, to know that they are wet."""
        if not self._can_run_dry or t.max() <= self._wet_until:
            return False
        if self._as_one_well is None:
            return True
        rate, radius, start = self._as_one_well
        return not far_from_dry(self.site.aquifer, rate, radius, float(t.max()) - start)

    def _each(self, points: Points, t: Array, thinning: bool | None) -> Array:
        """The drawdown at points that have their own views."""
        return points.read(lambda places, view: self._read(places, t, [view], thinning), -1)

    def _read(
        self,
        points: np.ndarray,
        t: Array,
        views: Sequence[View],
        thinning: bool | None,
        blank: Mask | slice = slice(0),
    ) -> Array:
        """The drawdown by (view, time, point); NaN at the points that are to be ``blank``."""
        site = self.site

        def linear(*levels: CoreLevel, true: bool | None = thinning) -> Array:
            if site.line_sum:
                values = site.line_sum.drawdown(site.aquifer, points, t, levels)
            else:
                values = site.sum_for(true).drawdown(points, t, levels)
            values[..., blank] = np.nan
            return values

        values = linear(*(view.level for view in views))
        for index, (level, thickness, screen, base) in enumerate(views):
            if not thickness:
                above_base(values[..., index : index + 1, :, :], base)
                continue
            each, true = values[..., index : index + 1, :, :], thinning
            if not thinning and site.sets_levels and site.sum.has_constant_heads:
                # A level that is set is a true one, so its linear solution cannot tell what is dry.
                if not np.any(each > (screen[1] if screen else thickness) / 2):
                    continue
                each, true = linear(level, true=True), True
            whole = CoreLevel(level.layer)
            mean = None if level == whole else functools.partial(linear, whole, true=true)
            each[:] = reported(each, thickness, thinning, screen=screen, mean=mean)
        return values
