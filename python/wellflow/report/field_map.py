"""A well field's map, as a figure and as GeoJSON."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from wellflow._checks import Array
from wellflow.descriptions.field import PointTable
from wellflow.descriptions.field_study import Study, Zone
from wellflow.errors import InputError
from wellflow.models import maps
from wellflow.models.fields.tracking.capture import CaptureZone
from wellflow.plots import well_field as plots
from wellflow.plots.canvas import literal, map_ticks, offscreen
from wellflow.report import wording
from wellflow.report.document import WIDTH

_RESOLUTION, _MOST_NAMES = 301, 12


def when(time: float, unit: str) -> str:
    """A time in words."""
    return "steady" if time == math.inf else f"{wording.given(time)} {unit}"


class FieldMap(NamedTuple):
    """A study's drawdown on a grid that shows all its wells, points and zones."""

    study: Study
    time: float | None  #: unless there is no drawdown to show
    grid: tuple[Array, Array, Array]
    levels: list[float]

    @classmethod
    def of(cls, study: Study) -> FieldMap:
        """By default it is of the last time, and of the layer that the first well is open to."""
        table, field = study.described.map, study.field
        x, y = np.linspace(*_corners(study), _RESOLUTION).T
        if (time := table.time or max(study.times, default=None)) is None:
            return cls(study, None, (x, y, np.full((y.size, x.size), np.nan)), [])
        layer = table.layer
        if layer is None and (layers := getattr(field.aquifer, "aquifers", None)):
            layer = (field.wells[0].layers or list(layers))[0]
        with study.explained():
            reading = {"layer": layer, "outside": "nan", "thinning": study.thinning}
            values = field.drawdown(x, y[:, None], time, **reading)  # type: ignore[call-overload]
            if np.isnan(values).all():
                raise InputError("[map] corners lie outside the aquifer; include a well")
        # The last decimetres around each well would take most of the contours.
        low, high = np.nanquantile(values, [0.002, 0.998])
        ticks = MaxNLocator(12, steps=[1, 2, 5]).tick_values(low, high)
        levels = sorted(set(table.levels or ())) or [float(f"{tick:.9g}") for tick in ticks]
        return cls(study, time, (x, y, values), levels)

    def figure(self, zone: Zone | None = None) -> Figure:
        """The contours and every zone; or one zone's map of probability."""
        study, units = self.study, self.study.described.document.units
        (x, y, _), zones = self.grid, [zone] if zone else study.zones[::-1]
        if zone and zone.chance:
            corners = [corner for each in zone.chance.zones for corner in _bounding(each)]
            x, y = np.transpose(_around(np.array(corners), 0.2))
        figure = offscreen(WIDTH, min(1.3 + 6.6 * np.ptp(y) / np.ptp(x), 4.6 if zone else 7.5))
        ax = figure.subplots()
        if zone and zone.chance:
            zone.chance.plot(ax=ax)
            ax.set_title("")
        elif self.time is not None:
            plots.draw_contours(ax, self.grid, self.levels, f"drawdown ({units.length})")
        outlines = [(when(it.best.time, units.time), it.best.polygons) for it in zones]
        plots.draw_outlines(ax, outlines, "best estimate" if zone else "")
        named = [(it.name, *it.position) for it in study.described.point]
        wells = [(well.x, well.y) for well in study.field.wells]
        if len(wells) <= _MOST_NAMES:
            named += [(n, *at) for n, at in zip(study.described.well_names, wells, strict=True)]
        lines = [(it.p, it.q, type(it).__name__.lower()) for it in study.field.boundaries]
        points = np.reshape([it.position for it in study.described.point], (-1, 2))
        plots.draw_places(ax, points, named)
        plots.draw_site(ax, np.array(wells), lines)
        ax.set(aspect="equal", adjustable="box", xlim=(x[0], x[-1]), ylim=(y[0], y[-1]))
        ax.set(xlabel=literal(f"x ({units.length})"), ylabel=literal(f"y ({units.length})"))
        map_ticks(ax)
        return figure

    def geojson(self) -> maps.GeoJSON:
        """One collection. Each feature's ``kind`` says what it is."""
        study, described = self.study, self.study.described
        units, features = described.document.units, []
        figures: dict[str, dict[str, float]] = {}
        for it in study.findings:
            if it.quantity in ("drawdown", "discharge", "best rate"):
                key = f"{it.quantity}, {when(it.time, units.time)}"
                figures.setdefault(it.place, {})[key] = it.value
        for name, table in study.described.places():
            about = {"kind": "point" if isinstance(table, PointTable) else "well", "name": name}
            place = {"type": "Point", "coordinates": list(table.position)}
            features.append(({**about, **figures.get(name, {})}, place))
        layers = []
        if self.time is not None:
            time = None if self.time == math.inf else self.time
            drawn = maps.contours(
                "drawdown", self.grid, self.levels, time=time, crs=None, path=None
            )
            layers.append(({"kind": "contour"}, drawn))
        for zone in study.zones:
            layers.append(({"kind": "capture zone", "name": zone.name}, zone.best.to_geojson()))
            if zone.chance:
                about = {"kind": "probability of capture", "name": zone.name}
                layers.append((about, zone.chance.to_geojson()))
        for about, layer in layers:
            features += [(about | it["properties"], it["geometry"]) for it in layer["features"]]
        head = {"type": "FeatureCollection", "format": "wellflow-field", "version": 1}
        head |= {"units": vars(units)}
        return head | maps.feature_collection(features, crs=described.output.crs, path=None)


def _corners(study: Study) -> tuple[Array, Array]:
    """Those that were given; or of a view of everything, with any boundary that is near."""
    described = study.described
    if described.map.corners:
        return np.min(described.map.corners, axis=0), np.max(described.map.corners, axis=0)
    wells = np.array([complex(*well.position) for well in described.well])
    places = [*wells, *(complex(*point.position) for point in described.point)]
    places += [complex(*corner) for zone in study.zones for corner in _bounding(zone.best)]
    size = np.abs(np.array(places) - wells[0]).max()
    for line in study.field.boundaries:
        start, along = complex(*line.p), complex(*line.q) - complex(*line.p)
        feet = start + along * ((wells - start) / along).real
        if np.abs(feet - wells).min() < 3 * size or not size:
            places.append(feet[np.abs(feet - wells).argmin()])
    xy = np.column_stack([np.real(places), np.imag(places)])
    if not np.ptp(xy, axis=0).any():
        xy = xy[0] + np.array([[-2000.0], [2000.0]]) * study.field.wells[0].radius
    return _around(xy, 0.2 if study.zones else 0.5)


def _bounding(zone: CaptureZone) -> Array:
    """The lower left and the upper right corners."""
    return np.reshape(zone.bounds, (2, 2)).T


def _around(xy: Array, margin: float) -> tuple[Array, Array]:
    """Two corners of a view of some points that is wider than it is high, but not by much."""
    middle, half = (xy.max(axis=0) + xy.min(axis=0)) / 2, np.ptp(xy, axis=0) / 2
    half = np.maximum(half, [1.2 * half[1], 0.6 * half[0]]) + margin * half.max()
    return middle - half, middle + half
