"""Where things are in a well field: its wells and boundaries, and the points that are read."""

from __future__ import annotations

import functools
import math
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np

from wellflow import _checks
from wellflow._checks import Array, Mask
from wellflow.errors import InputError
from wellflow.models.aquifers import Aquifer, Confined, Layered
from wellflow.models.fields.anisotropy import stretched, unstretched, widening
from wellflow.models.fields.batches import by_label
from wellflow.models.fields.boundaries import Boundary
from wellflow.models.fields.cross_flow import FieldWell
from wellflow.models.fields.ensemble_wells import median_well, member_sources
from wellflow.models.fields.field_sum import FieldSum
from wellflow.models.fields.region import MISPLACED, Region, radius_of_influence
from wellflow.models.fields.specified_heads import SpecifiedHeadSum, check_constant_heads
from wellflow.models.fields.stage import StagedRiver
from wellflow.models.fields.well import Well
from wellflow.models.forward.line_sources import LineSum
from wellflow.models.forward.members import OneByOne, varies
from wellflow.models.forward.screens import MEAN, Level, View
from wellflow.models.forward.steady import checked_times, steady_time
from wellflow.models.schedule import Schedule
from wellflow.models.thinning import checked_thickness, confined_base

_FEW_WELLS = 200


class Points(NamedTuple):
    """Places x + iy, each with how it is read and its index among the points or the wells."""

    places: np.ndarray
    views: Sequence[View]
    indices: Sequence[int]

    @property
    def thickness(self) -> Array:
        """Beneath the water table at each; infinite where nothing thins."""
        return np.array([view.thickness or np.inf for view in self.views])

    @property
    def deepest(self) -> Array:
        """The drawdown at which each is dry; infinite where that is not known."""
        return np.array([view.thickness or view.base or np.inf for view in self.views])

    def read(self, values: Callable[[np.ndarray, View], Array], axis: int) -> Array:
        """Values that have an axis of points, with each point read in its own way."""
        numbers = {view: number for number, view in enumerate(dict.fromkeys(self.views))}
        labels = np.array([numbers[view] for view in self.views])

        def alike(some: Mask) -> Array:
            return values(self.places[some], self.views[int(some.argmax())])

        return by_label(labels, alike, axis)


class Site:
    """A field's arguments, in a plane of equal area that has no anisotropy."""

    def __init__(
        self,
        aquifer: Aquifer,
        wells: Sequence[Well],
        boundaries: Sequence[Boundary],
        anisotropy: float,
        angle: float,
        tolerance: float,
    ) -> None:
        #: An ensemble's wells, if their places vary. Those at the medians then stand for them.
        self.moved = None
        if any(np.ndarray in (type(w.x), type(w.y), type(w.radius)) for w in wells):
            self.moved, wells = wells, [median_well(well) for well in wells]
        self.aquifer, self.wells, self.boundaries = aquifer, wells, boundaries
        self.anisotropy, self._angle, self._tolerance = anisotropy, angle, tolerance
        self._origin = complex(wells[0].x, wells[0].y)
        places = [(well.x, well.y) for well in wells]
        try:
            self.region = Region.around(places, boundaries, aquifer.transmissivity, self.isotropic)
        except InputError as error:
            if anisotropy == 1 or error.code == MISPLACED:
                raise
            raise InputError(f"once the plane is stretched to remove anisotropy, {error}") from None
        self._staged = StagedRiver.among(boundaries)
        #: Whether anything but pumps drives it: a constant head, or a stage.
        self.sets_levels = bool(self._staged) or any(well.constant_head for well in wells)
        #: Whether one sum over wells and images serves all points and times.
        self.is_plain = not (
            self.sets_levels
            or self.region.bed
            or self.region.shapes[0].endless
            or isinstance(aquifer, Layered)
            or any(well.screen for well in wells)
        )
        if self.moved and not (anisotropy == 1 and self.line_sum):
            raise OneByOne
        if self.sets_levels:
            check_constant_heads(aquifer, self.region, wells)

    @functools.cached_property
    def sum(self) -> FieldSum:
        wider, places = widening(self.anisotropy), self.region.wells
        wells = [
            FieldWell(
                place=complex(place),
                radius=well.radius * wider,
                rate=well.pumping,
                constant_head=well.constant_head.plan if well.constant_head else None,
                levels=well.screen_levels("wells", self.aquifer),
                sources=np.array([place]),
                weights=np.ones(1),
            )
            for place, well in zip(places, self.wells, strict=True)
        ]
        parts = self.aquifer, self.region, wells, self._tolerance
        return SpecifiedHeadSum(*parts, self._staged) if self.sets_levels else FieldSum(*parts)

    def sum_for(self, thinning: bool | None) -> FieldSum:
        """The linear equations. With ``thinning``, the levels that are set are true drawdowns."""
        if isinstance(self.sum, SpecifiedHeadSum):
            return self.sum.linearised(self.wells, thinning)
        return self.sum

    @functools.cached_property
    def line_sum(self) -> LineSum | None:
        """The one sum of a plain field, if it is worth keeping."""
        if not self.is_plain:
            return None
        if self.moved:
            places = [self.isotropic(well.x, well.y) for well in self.moved]
            return member_sources(self.region, self.moved, places)
        if len(self.wells) > _FEW_WELLS or any(varies(well.rate) for well in self.wells):
            return None
        return _line_sum(self.wells, self.boundaries, self.anisotropy, self._angle, self._tolerance)

    @functools.cached_property
    def frame(self) -> Array:
        """The plane and its walls, as ``short_field`` in fortran/bindings/forward.f90 has them."""
        frame = [self._origin, self._stretched(1 + 0j), self._stretched(1j)]
        frame += [each for wall in self.region.walls for each in (wall.point, wall.inward)]
        return np.array(frame).view(float).reshape(-1, 2).T

    def isotropic(self, x: Any, y: Any) -> Any:
        """Points x + iy, from the first well."""
        return self._stretched((x - self._origin.real) + 1j * (y - self._origin.imag))

    def _stretched(self, z: Any) -> Any:
        return z if self.anisotropy == 1 else stretched(z, self.anisotropy, self._angle)

    def on_map(self, z: np.ndarray, *, shift: bool = True) -> tuple[Array, Array]:
        """The x and the y of such points; or, with no ``shift``, of vectors."""
        z = z if self.anisotropy == 1 else unstretched(z, self.anisotropy, self._angle)
        z = z + self._origin if shift else z
        return z.real, z.imag

    def times(self, t: object) -> Array:
        """The argument ``t``. The time of the steady state stands for all that are later."""
        return checked_times(t, self.steady_time, self.region.exact_until(self.aquifer))

    def steady_time(self, *, balanced: bool | None = None) -> float:
        """The time that stands for infinity. ``balanced`` is as in ``forward.steady``."""
        setting = self.region.setting(max(well.radius for well in self.wells))
        rates = [well.pumping for well in self.wells]
        if self.sets_levels:
            times = self.sum.switches
            rates.append(Schedule(times, np.zeros(times.size)))
            # A constant head that never stops feeds a closed aquifer, and drains any other.
            if any(w.constant_head and w.constant_head.turns.size % 2 for w in self.sum.wells):
                balanced = setting.shape == "closed"
        return steady_time(self.aquifer, setting, rates, balanced=balanced)

    def view(self, at: Level | Well, thinning: bool | None) -> View:
        """How a piezometer is read, or the level in a well."""
        layers: Sequence[int | None] | None
        if isinstance(at, Level):
            level, layers, screen = self.aquifer.core_level(at), [at.layer], None
        else:
            level, layers, screen = at.screen_levels("wells", self.aquifer)[0], at.layers, at.screen
        thickness = checked_thickness(self.aquifer, thinning, layers)
        base = None if thickness else confined_base(self.aquifer, thinning, layers)
        return View(level, thickness, screen, base)

    def in_wells(self, x: Array, y: Array, level: Level, thinning: bool | None) -> dict[int, View]:
        """The points that are read on the screens or layers of wells, by their flat indices."""
        views: dict[int, View] = {}
        for well in reversed(self.wells) if level._replace(lag=None) == MEAN else ():
            own = well.screen or isinstance(self.aquifer, Layered)
            if own and (inside := np.flatnonzero(is_within(well, x, y))).size:
                view = self.view(well, thinning)
                view = view._replace(level=view.level._replace(lag=level.lag or 0.0))
                views |= dict.fromkeys(inside.tolist(), view)
        return dict(sorted(views.items()))

    def points(self, x: Array, y: Array, advice: str | None) -> tuple[np.ndarray, Mask]:
        """Flat points, and which are outside the aquifer. With ``advice``, those are an error."""
        shape = _checks.broadcast_shape(x=x, y=y)
        points = np.ravel(self.isotropic(x, y))
        if self.anisotropy != 1:  # a well is then an ellipse, with one level all round it
            for well, centre in zip(self.wells, self.region.wells, strict=True):
                points = np.where(np.ravel(is_within(well, x, y)), centre, points)
        beyond = np.zeros(points.size, dtype=bool)
        for index, past_wall in enumerate(self.region.beyond(points)):
            beyond |= past_wall
            if advice is not None and beyond.any():
                at = (np.broadcast_to(values, shape).flat[beyond.argmax()] for values in (x, y))
                raise InputError(
                    "the point x = {:g}, y = {:g} is outside the aquifer, ".format(*at)
                    + f"beyond boundaries[{index}]; leave it out{advice}"
                )
        return points, beyond

    @property
    def features(self) -> dict[str, list[list[float]]]:
        """For a result's map, by kind: each well's x and y, and the two points of each boundary."""
        found = {"well": [[well.x, well.y] for well in self.wells]}
        for line in self.boundaries:
            found.setdefault(type(line).__name__.lower(), []).append([*line.p, *line.q])
        return found

    def rivers(self, boundary: int | None = None) -> list[int]:
        """The indices of the rivers and streams, or of the one that is named."""
        rivers = [index for index, line in enumerate(self.boundaries) if line.sign <= 0]
        if not rivers:
            raise InputError(
                "the field has no wf.River or wf.Stream to deplete; add it to boundaries"
            )
        if boundary is None:
            return rivers
        count = len(self.boundaries)
        index = _checks.count("boundary", boundary, least=-count, most=count - 1) % count
        if index not in rivers:
            raise InputError(f"boundaries[{index}] is a barrier; boundary must be one of {rivers}")
        return [index]

    def extent(self, t: float) -> Array:
        """A view of the wells and their nearest boundaries, or of the cone if there are none."""
        corners = np.array([(well.x, well.y) for well in self.wells])
        low, high = corners.min(axis=0), corners.max(axis=0)
        wells, walls = self.region.wells, self.region.walls
        clearances = [1.3 * float(np.abs(wall.clearance(wells)).min()) for wall in walls]
        margin = max([0.6 * (high - low).max(), *clearances])
        if not margin and t == math.inf:
            r = self.wells[0].radius * 1.25 ** np.arange(200)
            w = self.aquifer.drawdown(r, self.steady_time()) * self.aquifer.transmissivity
            margin = r[w > 0.02].max(initial=0.0)
        elif not margin:
            margin = radius_of_influence(self.aquifer, self.sum.elapsed(t), 0.3)
        margin = margin or 100 * self.wells[0].radius
        return np.array([low[0] - margin, high[0] + margin, low[1] - margin, high[1] + margin])


@functools.lru_cache(4)
def _line_sum(*arguments: Any) -> LineSum:
    """The wells and their images. A sampler makes the same field anew in each trial aquifer."""
    return Site(Confined(1.0, 1.0), *arguments).sum.as_line_sum()


def is_within(well: Well, x: Any, y: Any) -> Any:
    """Whether points lie in a well, or on its face as their coordinates are rounded."""
    face = well.radius * (1 + 1e-6) + 1e-15 * (abs(well.x) + abs(well.y))
    return (x - well.x) ** 2 + (y - well.y) ** 2 <= face**2
