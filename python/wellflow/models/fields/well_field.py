"""Many wells in one aquifer, with barriers, rivers, streams and horizontal anisotropy."""

from __future__ import annotations

import contextlib
import functools
import math
from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass, field, replace
from typing import TYPE_CHECKING, Literal, Unpack, overload

import numpy as np

from wellflow import _checks
from wellflow._checks import Array
from wellflow.errors import InputError
from wellflow.models import maps
from wellflow.models.aquifers.base import Aquifer, check_aquifer
from wellflow.models.fields.anisotropy import ANGLE, HORIZONTAL_ANISOTROPY
from wellflow.models.fields.boundaries import BOUNDARY_LIST, Boundary, checked_boundaries
from wellflow.models.fields.field_reader import FieldReader
from wellflow.models.fields.optimisation.arguments import (
    checked_groups,
    checked_span,
    limited_points,
)
from wellflow.models.fields.optimisation.cutting_planes import solve
from wellflow.models.fields.optimisation.problem import RateProblem
from wellflow.models.fields.optimisation.result import BestRates
from wellflow.models.fields.region import TOLERANCE, refuse_boundaries
from wellflow.models.fields.regional import UniformFlow, check_regional
from wellflow.models.fields.site import Site
from wellflow.models.fields.tracking.capture import CaptureZone, points_within
from wellflow.models.fields.tracking.discharges import as_pumped
from wellflow.models.fields.tracking.flow import Flow, water_depth
from wellflow.models.fields.tracking.pathlines import Pathlines, trace
from wellflow.models.fields.well import PLACING, Well
from wellflow.models.forward.members import reshaped
from wellflow.models.forward.screens import Level, Reading, Span, checked_layers
from wellflow.models.parameters import Described, Part, declare
from wellflow.models.thinning import checked_thickness

if TYPE_CHECKING:
    import xarray as xr
    from matplotlib.axes import Axes
    from numpy.typing import ArrayLike

    from wellflow._files import PathLike

_RESOLUTION = 241


@dataclass(frozen=True)
class WellField(Described):
    """Any number of wells in one aquifer, by superposition and the method of images.

    Args:
        aquifer: Any aquifer model.
        wells: Each a ``Well``. It is pumped, or at constant head. They mark which side of a
            barrier or river is the aquifer.
        boundaries: Each a ``Barrier``, ``River`` or ``Stream``. They may form a half plane, a
            wedge, a strip, a half strip or a rectangle.
        anisotropy: The transmissivity along ``angle`` over that across it [-]. The aquifer's own
            transmissivity is their geometric mean.
        angle: In degrees anticlockwise from the x axis.
        regional: A ``UniformFlow``, for pathlines and capture zones.
        tolerance: Endless rows of images are summed to this share of ``Q / (4 pi T)``.

    Examples:
        >>> river = wf.River((-100, 0), (-100, 1))
        >>> field = wf.WellField(wf.Confined(500, 0.1), [wf.Well(0, 0, 800)], [river])
        >>> field.drawdown([20, 50], 0, 30).round(3)
        array([0.601, 0.397])
        >>> field.depletion([1, 30]).round()
        array([254., 684.])
    """

    aquifer: Aquifer = field(metadata=declare(Part()))
    wells: Sequence[Well] = field(metadata=declare(Part("wells.")))
    boundaries: Sequence[Boundary] = field(default=(), metadata=declare(BOUNDARY_LIST))
    _: KW_ONLY
    anisotropy: float = field(default=1.0, metadata=declare(HORIZONTAL_ANISOTROPY))
    angle: float = field(default=0.0, metadata=declare(ANGLE))
    regional: UniformFlow | None = field(default=None, metadata=declare(Part("regional_")))
    tolerance: float = TOLERANCE

    vectorised, movable = ("drawdown", "depletion"), PLACING

    @property
    def superposed(self) -> bool:  # type: ignore[override]
        """Whether its drawdown is one sum over line sources."""
        return self._site.is_plain

    @property
    def homogeneous(self) -> bool:  # type: ignore[override]
        """Whether pumping alone drives its drawdown."""
        return not self._site.sets_levels

    def __post_init__(self) -> None:
        check_aquifer("aquifer", self.aquifer)
        _checks.settle(
            self,
            wells=_checks.several("wells", self.wells, Well, "a wf.Well(x, y, rate)"),
            boundaries=checked_boundaries(self.boundaries),
            tolerance=_checks.number("tolerance", self.tolerance, "positive"),
        )
        if not self.wells:
            raise InputError("wells is empty; give at least one wf.Well(x, y, rate)")
        if not 1e-14 <= self.tolerance <= 1e-2:
            raise InputError(f"tolerance must be from 1e-14 to 0.01; got {self.tolerance:g}")
        super().__post_init__()

    def _check(self) -> None:
        refuse_boundaries(self.aquifer, self.boundaries)
        if self.aquifer.family.no_neighbours and (len(self.wells) > 1 or self.anisotropy != 1):
            raise InputError(
                f"give one well, and no anisotropy: {self.aquifer.family.no_neighbours}"
            )
        for index, well in enumerate(self.wells):
            well.screen_levels(f"wells[{index}]", self.aquifer)
        _ = self._site  # which refuses a shape that images cannot solve
        check_regional(self.regional, self.boundaries, self.anisotropy, self.angle)

    @functools.cached_property
    def _site(self) -> Site:
        plane = self.anisotropy, self.angle, self.tolerance
        return Site(self.aquifer, self.wells, self.boundaries, *plane)

    @functools.cached_property
    def _reader(self) -> FieldReader:
        return FieldReader(self._site)

    def __setstate__(self, state: dict[str, object]) -> None:
        vars(self).update({name: value for name, value in state.items() if name[0] != "_"})
        self.__post_init__()

    @overload
    def drawdown(
        self,
        x: float,
        y: float,
        t: float,
        *,
        outside: Literal["raise", "nan"] = ...,
        **reading: Unpack[Reading],
    ) -> float: ...
    @overload
    def drawdown(
        self,
        x: ArrayLike,
        y: ArrayLike,
        t: ArrayLike,
        *,
        depth: float | None = None,
        height: float | None = None,
        screen: Span | None = None,
        layer: int | Sequence[int] | None = None,
        lag: float | None = None,
        outside: Literal["raise", "nan"] = "raise",
        thinning: bool | None = None,
    ) -> Array: ...
    def drawdown(
        self,
        x: ArrayLike,
        y: ArrayLike,
        t: ArrayLike,
        *,
        depth: float | None = None,
        height: float | None = None,
        screen: Span | None = None,
        layer: int | Sequence[int] | None = None,
        lag: float | None = None,
        outside: Literal["raise", "nan"] = "raise",
        thinning: bool | None = None,
    ) -> Array | float:
        """The drawdown that all the wells cause together, less any rise from a river's stage.

        A point in a well, or on its face, is read on that well's own screen or layers, unless it is
        given a ``depth``, ``height``, ``screen`` or ``layer``.

        Args:
            x, y: The points [L]; they broadcast.
            t: The times [T]. ``np.inf`` is the steady state, where there is one.
            depth, height, screen, lag: A piezometer, as in ``Aquifer.drawdown``.
            layer: The layer of ``Layered``. A list adds a first axis, and costs less than a call
                for each.
            outside: Whether a point beyond a barrier or river is an error, or NaN.
            thinning: As in ``Aquifer.drawdown``.

        Returns:
            The drawdown [L], in the shape of ``t`` and then the broadcast shape of ``x`` and ``y``.
        """
        plain = depth is height is screen is layer is lag is thinning is None and outside == "raise"
        if plain and (found := self._reader.short_drawdown(x, y, t)) is not None:
            return found
        _checks.choice("outside", outside, ("raise", "nan"))
        _checks.listed("layer", layer)
        levels = [
            Level.checked(depth, height, screen, i, lag) for i in checked_layers(layer) or [None]
        ]
        x, y = _checks.aligned(x=x, y=y)
        xs, ys = _checks.array("x", x), _checks.array("y", y)
        times = self._site.times(t)
        shape = _checks.broadcast_shape(x=xs, y=ys)
        _checks.result_size("t by x and y", len(levels) * times.size * math.prod(shape))
        advice = None if outside == "nan" else ", or pass outside='nan'"
        values = self._reader.drawdown(xs, ys, times.ravel(), levels, thinning, advice)
        layers = (len(levels),) if np.ndim(layer) else ()  # type: ignore[arg-type]
        return reshaped(values, layers + times.shape + shape, 3)

    @overload
    def depletion(
        self, t: float, *, boundary: int | None = None, thinning: bool | None = None
    ) -> float: ...
    @overload
    def depletion(
        self, t: ArrayLike, *, boundary: int | None = None, thinning: bool | None = None
    ) -> Array: ...
    def depletion(
        self, t: ArrayLike, *, boundary: int | None = None, thinning: bool | None = None
    ) -> Array | float:
        """Stream depletion: the flow that the wells take from rivers and streams.

        For one river it is Glover and Balmer's solution (1954), and for a stream Hunt's (1999).
        The water that a rising stage puts into the banks is no part of it.

        Args:
            t: The times [T]. ``np.inf`` is the steady state.
            boundary: The index in ``boundaries`` of one river or stream; by default, all of them.
            thinning: As in ``discharge``.

        Returns:
            The flow [L3/T], in the shape of ``t``.
        """
        short = self._reader.closed_form if boundary is thinning is None else None
        if short and (found := short.depletion(t)) is not None:
            return found
        rivers, times = self._site.rivers(boundary), self._site.times(t)
        flows = self._reader.flows(times.ravel(), thinning).depletion(times.ravel(), rivers)
        return reshaped(flows, times.shape)

    def discharge(self, t: ArrayLike, *, thinning: bool | None = None) -> Array:
        """Each well's discharge: its pump's rate, or the flow that keeps it at its constant head.

        At a time when a level or a rate changes, it is that just before.

        Args:
            t: The times [T]. ``np.inf`` is the steady state, where there is one.
            thinning: As in ``drawdown``. With ``True``, constant heads and stages are true levels
                of a water table.

        Returns:
            The flow [L3/T], in the shape of ``t`` and then by well.

        Examples:
            >>> relief = wf.Well(0, 0, wf.ConstantHead(2.0), radius=0.15)
            >>> field = wf.WellField(wf.Confined(500, 1e-4), [relief, wf.Well(100, 0, 800)])
            >>> field.discharge([0.01, 1]).round()
            array([[676., 800.],
                   [342., 800.]])
        """
        times = self._site.times(t)
        _checks.result_size("t by the wells", times.size * len(self.wells))
        flows = self._reader.flows(times.ravel(), thinning).discharge(times.ravel())
        return flows.reshape(*times.shape, len(self.wells))

    def pathlines(
        self,
        x: ArrayLike,
        y: ArrayLike,
        time: float,
        *,
        porosity: float,
        thickness: float | None = None,
        backward: bool = False,
        start: float = 0.0,
    ) -> Pathlines:
        """The paths of water through the field, with the ``regional`` flow.

        The velocity is the mean over the aquifer's thickness. Flow is steady unless a well's rate
        changes. A path ends early at a well or a river that takes its water, or that gave it.

        Args:
            x, y: Where the paths begin [L]; they broadcast.
            time: The time of travel [T].
            porosity: The effective porosity [-].
            thickness: That through which the water flows [L]; by default, the aquifer's.
            backward: Follow the water back to where it came from.
            start: Where rates change, the water travels from this time until ``start + time`` [T].
                A backward path begins at the later of the two.

        Returns:
            The paths, and where and why each ends.

        Examples:
            >>> field = wf.WellField(wf.Confined(500, 0.1), [wf.Well(0, 0, 800)])
            >>> paths = field.pathlines([50, 500], 0, 365, porosity=0.25, thickness=20)
            >>> paths.time.round(1), paths.well
            (array([ 49.1, 365. ]), array([ 0, -1]))
        """
        x, y = _checks.aligned(x=x, y=y)
        flow = self._flow(time, start, porosity, thickness)
        return trace(flow, _checks.array("x", x), _checks.array("y", y), backward=bool(backward))

    def capture_zone(
        self,
        well: int,
        time: float,
        *,
        porosity: float,
        thickness: float | None = None,
        start: float = 0.0,
        thinning: bool | None = None,
    ) -> CaptureZone:
        """The area from which water reaches a well within a time, as for a protection zone.

        The other wells, the boundaries and the ``regional`` flow all shape it. For a lone well it
        is the solution of Bear and Jacobs (1965).

        Args:
            well: Its index in ``wells``.
            time, porosity, thickness: As in ``pathlines``.
            start: Where rates change, the zone is that of the water at this time [T].
            thinning: With ``True``, the water table falls as in ``drawdown``. The zone then has
                the mean saturated thickness within it, and constant heads are true levels.

        Returns:
            The zone: a valid polygon, with its area and its share of river water.

        Examples:
            >>> regional = wf.UniformFlow(0.002, angle=180)
            >>> field = wf.WellField(wf.Confined(500, 0.1), [wf.Well(0, 0, 800)], regional=regional)
            >>> zone = field.capture_zone(0, 3650, porosity=0.25, thickness=20)
            >>> round(zone.area, -3), zone.contains([900, -200], 0)
            (584000.0, array([ True, False]))
        """
        from wellflow.models.fields.tracking.outline import delineate  # which loads Shapely

        count = len(self.wells)
        index = _checks.count("well", well, least=-count, most=count - 1) % count
        zone = delineate(flow := self._flow(time, start, porosity, thickness, thinning), index)
        whole = checked_thickness(self.aquifer, thinning, [0])
        if not (thinning and whole):
            return zone
        # A water table that is drawn down leaves less water in the aquifer, so the zone is wider.
        t = flow.edges[-1]
        with contextlib.suppress(InputError):  # there may be no steady state
            t = self._site.steady_time() if flow.steady else t
        wet = 1.0
        for _ in range(3):
            lowered = self.drawdown(*points_within(zone), t, thinning=True, outside="nan")
            last, wet = wet, 1 - max(float(np.nanmean(lowered)), 0.0) / whole
            flow = self._flow(time, start, porosity, (thickness or whole) * wet, thinning)
            zone = delineate(flow, index)
            if abs(wet - last) < 0.05 * wet:
                break
        return zone

    def _flow(
        self,
        time: float,
        start: float,
        porosity: float,
        thickness: float | None,
        thinning: bool | None = None,
    ) -> Flow:
        start = _checks.number("start", start)
        span = start, start + _checks.number("time", time, "positive")
        schedules = as_pumped(self._reader, span[1], thinning)
        depth = water_depth(self.aquifer, porosity, thickness)
        return Flow(self._site, schedules, self.regional, span, depth)

    def best_rates(
        self,
        t: ArrayLike,
        x: ArrayLike = (),
        y: ArrayLike = (),
        *,
        most_drawdown: ArrayLike | None = None,
        least_drawdown: ArrayLike | None = None,
        most_depletion: ArrayLike | None = None,
        most_rate: ArrayLike | None = None,
        least_rate: ArrayLike | None = None,
        demand: ArrayLike | None = None,
        periods: ArrayLike | None = None,
        fixed: Sequence[int] = (),
        groups: Sequence[Sequence[int]] = (),
        goal: Literal["most", "least"] | None = None,
        depth: float | Sequence[float | None] | None = None,
        screen: Span | Sequence[Span | None] | None = None,
        layer: int | Sequence[int | None] | None = None,
        thinning: bool | None = None,
    ) -> BestRates[WellField]:
        """The rates that give the most water within limits, or the least that reach targets.

        If no rates meet every limit, an ``InputError`` names some that conflict. An infinite limit
        is none.

        Args:
            t: The times at which drawdown and depletion are limited [T]. Between two of them, the
                looser of their limits holds throughout. With ``np.inf``, the rates are held for
                ever, and each limit's ``worth`` is a rate.
            x, y: The points at which drawdown is limited. At a well, it is that at its face.
            most_drawdown, least_drawdown: They broadcast to (time, point).
            most_depletion: From all rivers and streams; it broadcasts to ``t``.
            most_rate, least_rate: They broadcast to (period, well that is not fixed). The least
                is zero unless given.
            demand: The least total rate of the chosen wells, in each period.
            periods: The start of each period of constant rates, then the end of the last, when
                the pumps stop. By default there is one, from zero to the last of ``t``.
            fixed: The indices of wells that keep their own rates. The others keep theirs only
                until the first period starts. Wells at constant head keep their levels.
            groups: Lists of the indices of wells that are to have one rate each, as a ring of
                wellpoints on one header has.
            goal: The ``"most"`` or the ``"least"`` volume; by default the least if there is a
                ``least_drawdown``. The least counts injection too, and the most takes it off.
            depth, screen, layer: Where the points are read, as in ``drawdown``; or a list, with
                one for each point. A point in a well that is given none has the well's own.
            thinning: Under a water table of known thickness, limits are true drawdowns by Jacob's
                correction, and no well may run dry. ``True`` also takes any other aquifer that has
                a thickness as a water table, and ``False`` keeps the model linear.

        Returns:
            The rates by (period, well), the limits that bind, and the field that pumps them.

        Examples:
            >>> field = wf.WellField(wf.Confined(500, 1e-4), [wf.Well(0, 0, 0), wf.Well(200, 0, 0)])
            >>> field.best_rates(10, [0, 200], 0, most_drawdown=5).rates.round()
            array([[1011., 1011.]])
        """
        if goal is None:
            goal = "most" if least_drawdown is None else "least"
        _checks.choice("goal", goal, ("most", "least"))
        t, most_depletion = _checks.aligned(t=t, most_depletion=most_depletion)  # type: ignore[assignment]
        x, y, most_drawdown, least_drawdown = _checks.aligned(  # type: ignore[assignment]
            x=x, y=y, most_drawdown=most_drawdown, least_drawdown=least_drawdown
        )
        xs, ys = _checks.array("x", x), _checks.array("y", y)
        site = self._site
        points = limited_points(site, xs, ys, (depth, screen, layer), thinning)
        times, edges = checked_span(t, periods, lambda: site.steady_time(balanced=False))
        alike = checked_groups(groups, fixed, self.wells)
        limits = {
            "most_drawdown": most_drawdown,
            "least_drawdown": least_drawdown,
            "most_depletion": most_depletion,
            "demand": demand,
            "most_rate": most_rate,
            "least_rate": least_rate,
        }
        problem = RateProblem(site, alike, times, edges, points, limits, thinning)
        rates, binding = solve(problem, goal)
        wells = list(self.wells)
        for index, schedule in problem.schedules(rates).items():
            wells[index] = replace(wells[index], rate=schedule)
        chosen = tuple(problem.wells)
        return BestRates(problem.by_well(rates), edges, chosen, binding, replace(self, wells=wells))

    def to_xarray(
        self,
        x: ArrayLike,
        y: ArrayLike,
        t: ArrayLike,
        *,
        depth: float | None = None,
        screen: Span | None = None,
        layer: int | Sequence[int] | None = None,
        thinning: bool | None = None,
    ) -> xr.DataArray:
        """The drawdown on a grid of points, as a labelled array. It is NaN outside the aquifer.

        Args:
            x, y: The coordinates of the grid's columns and rows [L].
            t, depth, screen, layer, thinning: As in ``drawdown``.

        Returns:
            An array by (layer, time, y, x). A single time or layer has no axis.
        """
        xs, ys = _checks.vector("x", x), _checks.vector("y", y)
        times = _checks.array("t", t, infinite=True)[()]
        if times.ndim:
            _checks.vector("t", times.clip(-1, 1))
        values = self.drawdown(
            xs,
            ys[:, None],
            times,
            depth=depth,
            screen=screen,
            layer=layer,
            outside="nan",
            thinning=thinning,
        )
        layers = {} if layer is None else {"layer": layer}
        return maps.labelled("drawdown", values, {**layers, "time": times, "y": ys, "x": xs})

    def to_geojson(
        self,
        t: float,
        path: PathLike | None = None,
        *,
        extent: tuple[float, float, float, float] | None = None,
        levels: int | ArrayLike = 12,
        layer: int | None = None,
        resolution: int = _RESOLUTION,
        crs: int | str | None = None,
        thinning: bool | None = None,
    ) -> maps.GeoJSON:
        """Contours of drawdown for a GIS, as GeoJSON.

        Args:
            t: The time [T].
            extent: (left, right, bottom, top) [L]; by default, a view of the wells and the levels.
            levels: The drawdowns to contour [L], or about how many.
            layer, thinning: As in ``drawdown``.
            path: A file to write them to.
            resolution: They are traced on this many points a side.
            crs: The system that the wells' coordinates are in, as ``"EPSG:28992"``. Nothing is
                projected.

        Returns:
            A feature collection, with a feature for each level.
        """
        resolution = _checks.count("resolution", resolution, least=2, most=5000)
        grid = self._map(t, extent, resolution, layer, levels, thinning)
        time = None if t == math.inf else float(t)  # JSON has no infinity
        return maps.contours("drawdown", grid, levels, time=time, crs=crs, path=path)

    def plot(
        self,
        t: float,
        *,
        extent: tuple[float, float, float, float] | None = None,
        levels: int | ArrayLike = 12,
        layer: int | None = None,
        thinning: bool | None = None,
        ax: Axes | None = None,
    ) -> Axes:
        """A contour map of drawdown, with the wells and the boundaries.

        Args:
            t: The time [T].
            extent: (left, right, bottom, top) [L]; by default, a view of the wells and the levels.
            levels: The drawdowns to contour [L], or about how many.
            layer, thinning: As in ``drawdown``.
            ax: The axes to draw on; by default, new ones.

        Returns:
            The axes.
        """
        from wellflow.plots.contours import contour_map
        from wellflow.plots.well_field import draw_site

        x, y, values = self._map(t, extent, _RESOLUTION, layer, levels, thinning)
        wells = np.array([(well.x, well.y) for well in self.wells])
        lines = [(line.p, line.q, type(line).__name__.lower()) for line in self.boundaries]
        title = "steady state" if t == math.inf else f"t = {t:g}"
        ax = contour_map(x, y, values, label="drawdown", levels=levels, ax=ax)
        draw_site(ax, wells, lines)
        ax.set(xlim=(x[0], x[-1]), ylim=(y[0], y[-1]), title=title)
        return ax

    def _map(
        self,
        t: float,
        extent: object,
        resolution: int,
        layer: int | None,
        levels: object,
        thinning: bool | None,
    ) -> tuple[Array, Array, Array]:
        t = math.inf if isinstance(t, float) and t == math.inf else _checks.number("t", t)
        box = self._site.extent(t) if extent is None else _checks.vector("extent", extent)
        if box.size != 4 or box[0] >= box[1] or box[2] >= box[3]:
            raise InputError(f"extent must be (left, right, bottom, top); got {extent}")
        if layer is not None and np.ndim(layer):
            raise InputError(f"a map is of one layer; got layer={layer!r:.60}")

        def drawdown(x: Array, y: Array) -> Array:
            return self.drawdown(x, y, t, layer=layer, outside="nan", thinning=thinning)

        if extent is None:
            box = maps.widened(box, levels, drawdown)
        x, y = np.linspace(box[0], box[1], resolution), np.linspace(box[2], box[3], resolution)
        values = drawdown(x, y[:, None])
        if np.isnan(values).all():
            raise InputError(f"extent {extent} lies outside the aquifer; include a well")
        return x, y, values
