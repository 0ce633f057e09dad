"""The outline of a capture zone, and where its water comes from.

The outline starts as the well's face, and is carried back in time. The core halves its edges
wherever they bend. Near a stagnation point an edge stretches exponentially, so time is taken in
stages, each of which starts from the polygon that the last one left. In steady flow the core can
follow the dividing streamlines instead, so each stage is half as long again as the last.
"""

from __future__ import annotations

import functools
import math
from typing import Any

import numpy as np
import shapely

from wellflow import _checks
from wellflow._checks import Array
from wellflow.errors import ConvergenceError, InputError
from wellflow.models.fields.tracking.capture import CaptureZone
from wellflow.models.fields.tracking.flow import Flow

#: How far a chord's middle may lie from the outline, over the zone's width. The middle is then
#: kept too, which leaves a quarter of that.
_ACCURACY = 6e-4
_MOST_STAGES = 20_000
_PRUNE_AT = 600  # new corners, after which those that add nothing are dropped
_CIRCLE = np.exp(1j * (0.1 + np.linspace(0.0, math.tau, 33)))
#: Pathlines around a well, and how often the angle is halved where their river water differs.
_FINE, _COARSE = (96, 10), (20, 5)
_ARRIVALS = 32  # the fewest times at which that share is found, where rates change


def delineate(flow: Flow, well: int) -> CaptureZone:
    """A well's zone, for the whole span of a flow."""
    site, time = flow.site, float(flow.edges[-1] - flow.edges[0])
    if not (volume := _pumped(flow, well)):
        when = "" if flow.steady else f" between t = {flow.edges[0]:g} and {flow.edges[-1]:g}"
        raise InputError(f"wells[{well}] pumps nothing{when}, so it has no capture zone")
    _refuse_partial_screen(flow, well, math.sqrt(volume / (math.pi * flow.depth)))
    zone = shapely.transform(
        _outline(flow, well), lambda xy: np.column_stack(site.on_map(xy @ np.array([1, 1j])))
    )
    parts = shapely.get_parts(shapely.orient_polygons(_valid(zone, 1e-9 * zone.area)))
    polygons = tuple(
        tuple(_checks.frozen(shapely.get_coordinates(ring)) for ring in shapely.get_rings(part))
        for part in sorted(parts, key=lambda part: -part.area)
    )
    area = float(shapely.area(parts).sum())
    water = flow.depth * (area - math.pi * float(flow.radii[well]) ** 2)
    rivers = _from_rivers(flow, well)
    return CaptureZone(well, time, polygons, area, water, volume, *rivers, site.features)


def _refuse_partial_screen(flow: Flow, well: int, radius: float) -> None:
    """Near a partial screen the water comes from its own depths, and so from farther."""
    screen, section = flow.site.wells[well].screen, flow.site.aquifer.section
    if not (screen and section and screen[1] - screen[0] < 0.95 * section[0]):
        return
    if radius < (even := 1.5 * section[0] / math.sqrt(section[1])):
        raise InputError(
            f"wells[{well}] has a partial screen, and its zone of radius {radius:.3g} lies within "
            f"the {even:.3g} over which flow converges on that. For a zone on the safe side, "
            "leave out the screen, and give its length as the thickness"
        )


def _outline(flow: Flow, well: int) -> Any:
    """The zone as a Shapely geometry, in the plane that has no anisotropy."""
    places, edges = flow.site.region.wells, flow.edges
    # A polygon of this size has the circle's area, and the well's face runs through its edges.
    faces = places[:, None] + flow.radii[:, None] * 1.0032 * _CIRCLE
    width, stage = _scales(flow, well)
    zone, stages, tries, crowd = shapely.Polygon(), len(flow.rates), 0, 2 * _PRUNE_AT
    age, area = 0.0, 0.0  # of the zone, when it was last seen to grow
    for period in reversed(range(stages)):
        now = edges[period + 1]
        while now > edges[period]:
            # Going back, a pumped well gives water: its own is in the zone, and any other's is not.
            for index in np.flatnonzero(flow.rates[period] > 0):
                if index == well:
                    zone = shapely.union(zone, _polygon(faces[index]))
                elif not flow.steady and zone.intersects(face := _polygon(faces[index])):
                    zone = shapely.difference(zone, face)
            then = now - stage if now - 1.2 * stage > edges[period] else edges[period]
            carried = _carried(flow, zone, (now, then), width)
            if (tries := tries + 1) > _MOST_STAGES + 4 * stages or then == now:
                raise ConvergenceError(
                    "the capture zone's outline could not be followed so far; give a shorter time"
                )
            # In steady flow a zone only grows. If it shrank, a well took both ends of a long loop.
            if carried is None or (flow.steady and carried.area < 0.998 * zone.area):
                stage = (now - then) / 2
                continue
            zone, now, stage = carried, then, stage * (1.5 if flow.steady else 1.05)
            if zone.area > area * (1 + _ACCURACY / 3):
                age, area = edges[-1] - now, zone.area
            elif flow.steady and edges[-1] - now > 2 * age:
                return zone  # rivers and injection wells give all its water
            if shapely.get_num_coordinates(zone) > crowd:  # as they are swept along a streamline
                size = min(width, math.sqrt(zone.area / math.pi))
                zone = shapely.simplify(zone, _ACCURACY * size / 2)
                if shapely.get_num_coordinates(zone) > 3 * _PRUNE_AT:
                    # Streamlines that fan out magnify small errors, so the mean width serves.
                    zone = shapely.simplify(zone, _ACCURACY * zone.area / zone.length)
                crowd = _PRUNE_AT + shapely.get_num_coordinates(zone)
    return zone


def _scales(flow: Flow, well: int) -> tuple[float, float]:
    """The zone's width, and a first stage in which water passes its stagnation point but once."""
    places, radius = flow.site.region.wells, flow.radii[well]
    width = math.sqrt(_pumped(flow, well) / (math.pi * flow.depth)) + radius
    apart = (places - places[well]).conjugate()
    pulls = np.divide(1, apart, out=np.zeros(apart.shape, complex), where=apart != 0)
    strengths = flow.rates / (math.tau * flow.depth)
    if not (passing := np.abs(flow.regional + strengths @ pulls).max()):
        return width, math.inf
    width = min(width, max(strengths[:, well].max() / passing, radius))
    return width, 10 * width / passing


def _pumped(flow: Flow, well: int) -> float:
    """The volume that a well takes in a flow's span."""
    return float(np.diff(flow.edges) @ flow.rates[:, well].clip(0))


def _polygon(ring: np.ndarray) -> Any:
    return shapely.polygons(np.column_stack([ring.real, ring.imag]))


def _carried(flow: Flow, zone: Any, times: tuple[float, float], width: float) -> Any:
    """A geometry at an earlier time, or ``None`` if that is too far for one stage."""
    polygons, sinks = [], flow.rates[np.searchsorted(flow.edges, times[0]) - 1] < 0
    places = flow.site.region.wells
    for part in shapely.get_parts(zone):
        rings = []
        for ring in shapely.get_rings(part):
            points = shapely.get_coordinates(ring) @ np.array([1, 1j])
            if (moved := flow.carry(points, times, width, _ACCURACY)) is None:
                return None
            # Corners would pile up on the face of an injection well, so they become its centre.
            for place, radius in zip(places[sinks], flow.radii[sinks], strict=True):
                moved[np.abs(moved - place) <= radius * (1 + 1e-6)] = place
            moved = moved[np.append(True, np.diff(moved) != 0)]
            # They would pile up on a river too, where the first and the last of a run are enough.
            for wall in (wall for wall in flow.walls if wall.sign <= 0):
                on = np.abs(wall.clearance(moved)) <= 1e-8 * np.abs(moved).max()
                moved = np.delete(moved, 1 + np.flatnonzero(on[:-2] & on[1:-1] & on[2:]))
            rings.append(np.column_stack([moved.real, moved.imag]))
        if rings and len(rings[0]) > 3:  # or else a well has taken it all
            polygons.append(shapely.Polygon(rings[0], [it for it in rings[1:] if len(it) > 3]))
    try:
        return _valid(shapely.MultiPolygon(polygons), (_ACCURACY * width) ** 2 / 1e4)
    except shapely.errors.GEOSException:
        return None


def _valid(zone: Any, least_area: float) -> Any:
    """Two parts of an outline that close in on one streamline can cross; this undoes that."""
    if zone.is_valid:
        return zone
    parts = shapely.get_parts(shapely.make_valid(zone, method="structure", keep_collapsed=False))
    least_area = min(least_area, shapely.area(parts).max(initial=0.0) / 2)
    return shapely.MultiPolygon([part for part in parts if part.area > least_area])


def _from_rivers(flow: Flow, well: int) -> tuple[float, float]:
    """Of water that left a river within the span: its share of the well's last discharge, and the
    volume of it that was pumped.
    """
    if all(wall.sign > 0 for wall in flow.walls):
        return 0.0, 0.0
    rates = flow.rates[:, well].clip(0)
    share, lead = _river_water(flow, well, flow.edges[np.flatnonzero(rates)[-1] + 1], *_FINE)
    if flow.steady:
        return share, lead * float(rates[0])
    volumes = np.append(0.0, np.cumsum(rates * np.diff(flow.edges)))

    @functools.cache
    def share_at(part: float) -> float:
        arrival = float(np.interp(part * volumes[-1], volumes, flow.edges))
        return _river_water(flow, well, arrival, *_COARSE)[0]

    # By the midpoint rule over the volume. A part is cut in three where the share rises fast.
    parts = np.full(_ARRIVALS, 1 / _ARRIVALS)
    while True:
        shares = np.array([share_at(middle) for middle in (parts.cumsum() - parts / 2).round(12)])
        jumps = np.abs(np.diff(shares, prepend=0.0, append=share))
        cuts = np.where(np.maximum(jumps[:-1], jumps[1:]) * parts > 1e-3, 3, 1)
        if cuts.max() == 1:
            return share, float(volumes[-1] * (shares @ parts))
        parts = np.repeat(parts / cuts, cuts)


def _river_water(
    flow: Flow, well: int, arrival: float, angles: int, halvings: int
) -> tuple[float, float]:
    """The means of the particles' ``river`` and ``lead``, over the inflow through a well's face."""
    place, radius = flow.site.region.wells[well], flow.radii[well]
    period = np.searchsorted(flow.edges, arrival) - 1
    # The inflow varies around the face, as the area that it sweeps in a moment shows.
    moment = max(0.05 * flow.depth * radius**2 / flow.rates[period, well], 1e-11 * abs(arrival))
    before = max(arrival - moment, flow.edges[period])

    def traced(angles: Array) -> Array:
        starts = place + radius * np.exp(1j * angles)
        tracks = flow.track(starts, arrival, flow.edges[0], 1e-6)
        swept = np.abs(flow.track(starts, arrival, before, 1e-6).ends - place)
        inflow = (swept**2 - radius**2).clip(0)
        return np.array([angles, tracks.river, tracks.lead, inflow])

    found = traced(0.1 + np.linspace(0.0, math.tau, angles + 1))
    for _ in range(halvings):
        changes = np.abs(np.diff(found[1:3])) / [[1.0], [arrival - flow.edges[0]]]
        (jumps,) = np.nonzero(changes[: 1 + flow.steady].max(axis=0) > 0.02)
        found = np.insert(found, jumps + 1, traced((found[0, jumps] + found[0, jumps + 1]) / 2), 1)
    share, lead = np.trapezoid(found[1:3] * found[3], found[0]) / np.trapezoid(found[3], found[0])
    return float(share), float(lead)
