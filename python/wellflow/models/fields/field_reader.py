"""Where and how a well field is read: its points, their levels, and the wells that they lie in."""

from __future__ import annotations

import cmath
import functools
import math
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np

from wellflow import _checks
from wellflow._checks import Array, Mask
from wellflow.errors import InputError
from wellflow.models.aquifers import Aquifer, Confined, Layered
from wellflow.models.fields.anisotropy import widening
from wellflow.models.fields.boundaries import Boundary, Line
from wellflow.models.fields.cross_flow import FieldWell
from wellflow.models.fields.driven import check_constant_heads, refuse_dry, thinned, timings
from wellflow.models.fields.field_sum import FieldSum
from wellflow.models.fields.moved_wells import in_the_middle, moved_sum
from wellflow.models.fields.one_river import OneRiver
from wellflow.models.fields.region import Region, spread
from wellflow.models.fields.stage import StagedRiver
from wellflow.models.fields.well import Well
from wellflow.models.forward.line_sources import NUMBERS, LineSum
from wellflow.models.forward.members import (
    OneByOne,
    least,
    varies,
)
from wellflow.models.forward.screens import MEAN, CoreLevel, Level, View
from wellflow.models.forward.steady import steady_time
from wellflow.models.schedule import as_schedule
from wellflow.models.thinning import (
    above_base,
    can_run_dry,
    checked_thickness,
    confined_base,
    far_from_dry,
    lowest_times,
    reported,
)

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

    def read(self, values: Callable[[np.ndarray, CoreLevel], Array]) -> Array:
        """Values whose second axis is of points, with each point read at its own level."""
        groups: dict[CoreLevel, list[int]] = {}
        for index, view in enumerate(self.views):
            groups.setdefault(view.level, []).append(index)
        parts = [values(self.places[some], level) for level, some in groups.items()]
        if len(parts) == 1:
            return parts[0]
        order = np.concatenate(list(groups.values())).argsort()
        return np.concatenate(parts, axis=1).take(order, axis=1)


class FieldReader:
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
        #: An ensemble's wells, if their places vary. Others then stand for them.
        self._moved = None
        self._wet_until = -math.inf  # as far as has been worked out
        if any(np.ndarray in (type(w.x), type(w.y), type(w.radius)) for w in wells):
            self._moved, wells = wells, [in_the_middle(well) for well in wells]
        self.aquifer, self.wells, self.boundaries = aquifer, wells, boundaries
        self._origin, self._tolerance = complex(wells[0].x, wells[0].y), tolerance
        self._plan = wells, boundaries, anisotropy, angle, tolerance
        self._stretch, self._turn = anisotropy**0.25, cmath.rect(1, -math.radians(angle))
        lines = [
            Line.of(line, self.isotropic(*line.p), self.isotropic(*line.q), aquifer.transmissivity)
            for line in boundaries
        ]
        places = [self.isotropic(well.x, well.y) for well in wells]
        try:
            self.region = _region(tuple(lines), tuple(places))
        except InputError as error:
            if anisotropy == 1 or str(error).startswith("wells"):
                raise
            raise InputError(f"once the plane is stretched to remove anisotropy, {error}") from None
        #: Whether anything but pumps drives it: a constant head, or a stage.
        self.driven = any(well.constant_head for well in wells) or any(
            line.stage for line in boundaries
        )
        #: Whether one sum over wells and images serves all points and times.
        self.is_plain = not (
            self.driven
            or self.region.bed
            or self.region.shapes[0].endless
            or isinstance(aquifer, Layered)
            or any(well.screen for well in wells)
        )
        if self._moved and not (self.is_plain and anisotropy == 1 and self._short):
            raise OneByOne
        if self.driven:
            check_constant_heads(aquifer, self.region, wells)

    @functools.cached_property
    def sum(self) -> FieldSum:
        wider = widening(self._stretch**4)
        wells = [
            FieldWell(
                place,
                well.pumping,
                np.array([[place.real, place.imag, well.radius * wider, 1.0]]),
                well.screen_levels("wells", self.aquifer),
                constant_head=well.constant_head.plan if well.constant_head else None,
            )
            for place, well in zip(self.region.wells.tolist(), self.wells, strict=True)
        ]
        rivers = StagedRiver.among(self.boundaries)
        return FieldSum(self.aquifer, self.region, wells, self._tolerance, rivers)

    def sum_for(self, thinning: bool | None) -> FieldSum:
        """The linear equations. With ``thinning``, the levels that are set are true drawdowns."""
        if not self.driven:
            return self.sum
        refuse_dry(self.aquifer, self.wells, self.boundaries, thinning)
        return thinned(self.sum, self.wells) if thinning else self.sum

    def flows(self, t: Array, thinning: bool | None) -> FieldSum:
        """That sum, for reading flows at some times. The wells must be wet."""
        if self._moved:
            raise OneByOne
        self._refuse_dry(t, thinning)
        return self.sum_for(thinning)

    def _refuse_dry(self, t: Array, thinning: bool | None) -> None:
        """Refuse pumping that has dried a well by the last of some times."""
        checked_thickness(self.aquifer, thinning, [0])
        if not (t.size and (thinning or (thinning is None and self._may_be_dry(t)))):
            return
        if self._moved:
            raise OneByOne
        pumps = (as_schedule(well.pumping) for well in self.wells if not varies(well.rate))
        pumped, t = self.water_table((), thinning), lowest_times(pumps, t)
        for view in set(pumped.views):
            self._read(pumped.places[[v == view for v in pumped.views]], t, [view], thinning)
        if thinning is None:
            self._wet_until = float(t.max())

    def _may_be_dry(self, t: Array) -> bool:
        """Whether the wells' levels must be worked out, to know that they are wet."""
        if not self._dries or t.max() <= self._wet_until:
            return False
        if self._as_one_well is None:
            return True
        rate, radius, start = self._as_one_well
        return not far_from_dry(self.aquifer, rate, radius, float(t.max()) - start)

    @functools.cached_property
    def _dries(self) -> bool:
        return can_run_dry(self.aquifer)

    @functools.cached_property
    def _as_one_well(self) -> tuple[float, float, float] | None:
        """The rate, radius and start of a lone well that is lower than any of these, if known."""
        if self.driven or any(line.sign > 0 for line in self.boundaries):
            return None
        if any(well.screen or varies(well.rate) for well in self.wells):
            return None
        pumps = [as_schedule(well.pumping) for well in self.wells]
        rate = sum(float(np.ptp(np.append(each.rates, 0.0))) for each in pumps)
        return rate, min(well.radius for well in self.wells), min(each.start for each in pumps)

    def isotropic(self, x: Any, y: Any) -> Any:
        """Points x + iy, from the first well."""
        return self._stretched((x - self._origin.real) + 1j * (y - self._origin.imag))

    def _stretched(self, z: Any) -> Any:
        if self._stretch == 1:
            return z
        z = z * self._turn
        return z.real / self._stretch + 1j * z.imag * self._stretch

    def on_map(self, z: np.ndarray, *, shift: bool = True) -> tuple[Array, Array]:
        """The x and the y of such points; or, with no ``shift``, of vectors."""
        if self._stretch != 1:
            z = (z.real * self._stretch + 1j * z.imag / self._stretch) / self._turn
        z = z + self._origin if shift else z
        return z.real, z.imag

    def steady_time(self, *, balanced: bool | None = None) -> float:
        """The time that stands for infinity. ``balanced`` is as in ``forward.steady``."""
        setting = self.region.setting(max(well.radius for well in self.wells))
        rates = [well.pumping for well in self.wells]
        if self.driven:
            rates, balanced = timings(self.sum, setting, balanced=balanced)
        return steady_time(self.aquifer, setting, rates, balanced=balanced)

    def short_drawdown(self, x: Any, y: Any, t: Any) -> Any:
        """The short path to the mean drawdown; ``None`` if it does not serve."""
        if not self._short or self.aquifer.depth_to_base():
            return None
        if self._stretch != 1:  # a point in a well is then read at its centre
            single = type(x) in NUMBERS and type(y) in NUMBERS and abs(x) + abs(y) < 1e150
            if not single or any(_within(well, x, y) for well in self.wells):
                return None
        sources, frame, thickness = self._short
        found = sources.short(self.aquifer, x, y, t, 1.0, frame)
        if found is None or not thickness:
            return found
        self._refuse_dry(np.asarray(t, dtype=float), None)
        return reported(found, thickness, None)

    @functools.cached_property
    def _short(self) -> tuple[LineSum, Array, float | None] | None:
        """If one sum serves all points and times: it, its frame, and any thickness that thins."""
        if not self.is_plain:
            return None
        if self._moved:
            places = [self.isotropic(well.x, well.y) for well in self._moved]
            sources = moved_sum(self.region, self._moved, places)
        elif len(self.wells) > _FEW_WELLS or any(varies(well.rate) for well in self.wells):
            return None
        else:
            sources = _mirrored(*self._plan)
        frame = [self._origin, self._stretched(1 + 0j), self._stretched(1j)]
        frame += [each for wall in self.region.walls for each in (wall.point, wall.inward)]
        columns = np.array(frame).view(float).reshape(-1, 2).T
        return sources, columns, checked_thickness(self.aquifer, None)

    @functools.cached_property
    def bank(self) -> OneRiver | None:
        """Its river or stream, if the depletion of that has a closed form."""
        if self._moved or self._dries or any(well.constant_head for well in self.wells):
            return None
        return OneRiver.of(self.aquifer, self.region, self.wells)

    def drawdown(
        self,
        x: Array,
        y: Array,
        t: Array,
        levels: Sequence[Level],
        thinning: bool | None,
        cure: str | None,
    ) -> Array:
        """By (level, flat time, flat point). With a ``cure``, a point outside is an error."""
        points, beyond = self.points(x, y, cure)
        groups = self.in_wells(x, y, levels[0], thinning)
        self._refuse_dry(t, thinning)  # wherever the drawdown is read
        left = np.ones(points.size, dtype=bool)
        for some in groups.values():
            left[some] = False
        inside = [(some, self._read(points[some], t, [v], thinning)) for v, some in groups.items()]
        if left.any() or not groups:
            views = [self.view(level, thinning) for level in levels]
            values = self._read(points, t, views, thinning, blank=beyond | ~left)
        else:  # no level is needed, though a layered aquifer has none by default
            values = np.empty((*inside[0][1].shape[:-1], points.size))
        for some, part in inside:
            values[..., some] = part
        return values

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

    def water_table(self, chosen: Sequence[int], thinning: bool | None) -> Points:
        """Where the wells that pump can run dry: in themselves, and in the layer on top."""
        views: list[View] = []
        indices: list[int] = []
        for index, well in enumerate(self.wells):
            if index in chosen or _pumps(well):
                own = [self.view(well, thinning)]
                if not own[0].thickness and checked_thickness(self.aquifer, thinning, [0]):
                    own.append(self.view(Level(layer=0), thinning))
                views += [view for view in own if view.thickness or view.base]
                indices += [index] * (len(views) - len(indices))
        return Points(self.region.wells[indices], views, indices)

    def in_wells(
        self, x: Array, y: Array, level: Level, thinning: bool | None
    ) -> dict[View, list[int]]:
        """The flat indices of the points that are read on the screens or layers of wells."""
        views: dict[int, View] = {}
        if level._replace(lag=None) != MEAN:
            return {}
        for well in reversed(self.wells):
            own = well.screen or isinstance(self.aquifer, Layered)
            if own and (inside := np.flatnonzero(_within(well, x, y))).size:
                view = self.view(well, thinning)
                view = view._replace(level=view.level._replace(lag=level.lag or 0.0))
                views |= dict.fromkeys(inside.tolist(), view)
        groups: dict[View, list[int]] = {}
        for index, view in views.items():
            groups.setdefault(view, []).append(index)
        return groups

    def points(self, x: Array, y: Array, cure: str | None) -> tuple[np.ndarray, Mask]:
        """Flat points, and which are outside the aquifer. With a ``cure``, those are an error."""
        shape = _checks.broadcast_shape(x=x, y=y)
        points = np.ravel(self.isotropic(x, y))
        if self._stretch != 1:  # a well is then an ellipse, with one level all round it
            for well, centre in zip(self.wells, self.region.wells, strict=True):
                points = np.where(np.ravel(_within(well, x, y)), centre, points)
        beyond = np.zeros(points.size, dtype=bool)
        for index, past_wall in enumerate(self.region.beyond(points)):
            beyond |= past_wall
            if cure is not None and beyond.any():
                at = (np.broadcast_to(values, shape).flat[beyond.argmax()] for values in (x, y))
                raise InputError(
                    "the point x = {:g}, y = {:g} is outside the aquifer, ".format(*at)
                    + f"beyond boundaries[{index}]; leave it out{cure}"
                )
        return points, beyond

    @property
    def features(self) -> dict[str, list[list[float]]]:
        """For a result's map, by kind: each well's x and y, and the two points of each boundary."""
        found = {"well": [[well.x, well.y] for well in self.wells]}
        for line in self.boundaries:
            found.setdefault(type(line).__name__.lower(), []).append([*line.p, *line.q])
        return found

    def wet(self, boundary: int | None = None) -> list[int]:
        """The indices of the rivers and streams, or of the one that is named."""
        wet = [index for index, line in enumerate(self.boundaries) if line.sign <= 0]
        if not wet:
            raise InputError(
                "the field has no wf.River or wf.Stream to deplete; add it to boundaries"
            )
        if boundary is None:
            return wet
        count = len(self.boundaries)
        index = _checks.count("boundary", boundary, least=-count, most=count - 1) % count
        if index not in wet:
            raise InputError(f"boundaries[{index}] is a barrier; boundary must be one of {wet}")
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
            margin = spread(self.aquifer, self.sum.elapsed(t), 0.3)
        margin = margin or 100 * self.wells[0].radius
        return np.array([low[0] - margin, high[0] + margin, low[1] - margin, high[1] + margin])

    def _read(
        self,
        points: np.ndarray,
        t: Array,
        views: Sequence[View],
        thinning: bool | None,
        blank: Mask | slice = slice(0),
    ) -> Array:
        """The drawdown by (view, time, point); NaN at the points that are to be ``blank``."""

        def linear(*levels: CoreLevel, true: bool | None = thinning) -> Array:
            if self._short:
                values = self._short[0].drawdown(self.aquifer, points, t, levels)
            else:
                values = self.sum_for(true).drawdown(points, t, levels)
            values[..., blank] = np.nan
            return values

        values = linear(*(view.level for view in views))
        for index, (level, thickness, screen, base) in enumerate(views):
            if not thickness:
                above_base(values[..., index : index + 1, :, :], base)
                continue
            each, true = values[..., index : index + 1, :, :], thinning
            if not thinning and self.driven and self.sum.has_constant_heads:
                # A level that is set is a true one, so its linear solution cannot tell what is dry.
                if not np.any(each > (screen[1] if screen else thickness) / 2):
                    continue
                each, true = linear(level, true=True), True
            mean = functools.partial(linear, CoreLevel(level.layer), true=true)
            each[:] = reported(each, thickness, thinning, screen=screen, mean=mean)
        return values


@functools.lru_cache(4)
def _region(lines: tuple[Line, ...], places: tuple[complex, ...]) -> Region:
    return Region.around(lines, np.array(places))


@functools.lru_cache(4)
def _mirrored(*plan: Any) -> LineSum:
    """The wells and their images. A sampler makes the same field anew in each trial aquifer."""
    return FieldReader(Confined(1.0, 1.0), *plan).sum.as_line_sum()


def _within(well: Well, x: Any, y: Any) -> Any:
    """Whether points lie in a well, or on its face as their coordinates are rounded."""
    face = well.radius * (1 + 1e-6) + 1e-15 * (abs(well.x) + abs(well.y))
    return (x - well.x) ** 2 + (y - well.y) ** 2 <= face**2


def _pumps(well: Well) -> bool:
    if varies(well.rate) and least(well.rate) <= 0:
        raise OneByOne
    return varies(well.rate) or bool(as_schedule(well.pumping).rates.max() > 0)
