"""A field in which levels are set: in wells at constant head, or as the stage of rivers."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from wellflow._checks import Array
from wellflow.errors import InputError
from wellflow.models.aquifers import Aquifer, Layered
from wellflow.models.fields.batches import by_label
from wellflow.models.fields.field_sum import FieldSum
from wellflow.models.fields.inflows import Inflows, is_unknown
from wellflow.models.fields.region import Region
from wellflow.models.fields.stage import StagedRiver
from wellflow.models.fields.well import Well
from wellflow.models.forward.members import varies
from wellflow.models.forward.screens import CoreLevel
from wellflow.models.schedule import Schedule
from wellflow.models.thinning import above_base, checked_thickness, confined_base, linear_drawdown


@dataclass(frozen=True, eq=False)
class SpecifiedHeadSum(FieldSum):
    """The sum over the pumps, the wells whose inflow is unknown, and each river's stage."""

    rivers: Sequence[StagedRiver]

    @property
    def switches(self) -> Array:
        """Every time at which a rate, a level or a stage changes."""
        turns = [well.constant_head.turns for well in self.wells if well.constant_head]
        stages = [river.stage.times for river in self.rivers]
        return np.unique(np.concatenate([super().switches, *turns, *stages]))

    def drawdown(self, points: np.ndarray, t: Array, seen: Sequence[CoreLevel]) -> Array:
        values = self._pumps.drawdown(points, t, seen)
        if not values.size:
            return values
        values = values + self._inflows(t, lambda flows: flows.drawdown(points, seen), 1)
        for river in self.rivers:
            each = [river.drawdown(self.aquifer, self.region, points, t, at) for at in seen]
            values = values + np.stack(each, axis=-3)
        return values

    def discharge(self, t: Array) -> Array:
        inflows = self._inflows(t, Inflows.discharge, 0) if self.has_constant_heads else 0.0
        return super().discharge(t) + inflows

    def depletion(self, t: Array, walls: Sequence[int]) -> Array:
        pumped = self._pumps.depletion(t, walls)
        return pumped + self._inflows(t, lambda flows: flows.depletion(walls), 0)

    def linearised(self, wells: Sequence[Well], thinning: bool | None) -> SpecifiedHeadSum:
        """With ``thinning``, its true levels become those of the linear equations.

        It refuses a level that is below the base of a water-table aquifer, or below a screen.
        """
        aquifer, linear = self.aquifer, list(self.wells)
        for index, well in enumerate(wells):
            if not (head := linear[index].constant_head):
                continue
            if not (thickness := checked_thickness(aquifer, thinning, well.layers)):
                above_base(head.levels.rates.max(), confined_base(aquifer, thinning, well.layers))
                continue
            bottom = min(well.screen[1], thickness) if well.screen else thickness
            if (deepest := head.levels.rates.max()) > bottom:
                what = "its screen" if bottom < thickness else "the aquifer"
                raise InputError(
                    f"wells[{index}] would be dry: a drawdown of {deepest:.4g} is below the bottom "
                    f"of {what}, at {bottom:.4g}; ask for less"
                )
            levels = Schedule(head.levels.times, linear_drawdown(head.levels.rates, thickness))
            linear[index] = linear[index]._replace(constant_head=head._replace(levels=levels))
        rivers = [river.thinned(checked_thickness(aquifer, thinning, [0])) for river in self.rivers]
        if not thinning:
            return self
        if rivers and isinstance(aquifer, Layered) and len(aquifer.aquifers) > 1:
            raise InputError(
                "a stage raises every aquifer of wf.Layered alike, and Jacob's correction is for "
                "the top one alone; give thinning=False, or use wf.LayeredGrid"
            )
        return replace(self, wells=linear, rivers=rivers)

    @property
    def _pumps(self) -> FieldSum:
        """With only the wells of known inflow that pump."""
        rates = {i: well.rate for i, well in enumerate(self.wells) if not is_unknown(well)}
        return self._only({i: q for i, q in rates.items() if varies(q) or q}, joins=False)

    def _inflows(self, t: Array, read: Callable[[Inflows], Array], axis: int) -> Array | float:
        """What any wells of unknown inflow give, with times along an axis."""
        if not (t.size and any(map(is_unknown, self.wells))):
            return 0.0
        late_rivers = np.searchsorted(sorted(river.late for river in self.rivers), t)
        return by_label(late_rivers, lambda some: read(Inflows(self, self.rivers, t[some])), axis)


def check_constant_heads(aquifer: Aquifer, region: Region, wells: Sequence[Well]) -> None:
    """Refuse wells at constant head that are too wide for where they stand."""
    indices = [index for index, well in enumerate(wells) if well.constant_head]
    radii, places = np.array([wells[index].radius for index in indices]), region.wells[indices]
    for index, radius in zip(indices, radii.tolist(), strict=True):
        aquifer.check_radius(radius)
        for number, wall in enumerate(region.walls):
            if abs(wall.clearance(region.wells[index])) < 2 * radius:
                raise InputError(
                    f"wells[{index}] is at constant head within two radii of boundaries[{number}], "
                    "where its inflow would be far from even; let a ring of narrow wells stand "
                    "for it"
                )
    touching = np.triu(np.abs(places[:, None] - places) < radii[:, None] + radii, 1)
    for first, second in np.array(indices, dtype=int)[np.argwhere(touching)].tolist():
        own, other = (wells[i].screen_levels("wells", aquifer) for i in (first, second))
        if any(_overlap(a, b) for a in own for b in other):
            raise InputError(
                f"wells[{first}] and wells[{second}] are both at constant head, and overlap; give "
                "one well a wf.Schedule of levels, or move them apart"
            )


def _overlap(first: CoreLevel, second: CoreLevel) -> bool:
    apart = 0 <= first.bottom <= second.top or 0 <= second.bottom <= first.top
    return first.layer == second.layer and not apart
