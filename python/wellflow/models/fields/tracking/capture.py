"""The answers of ``capture_zone``: one zone, or the probability among many."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from wellflow import _checks
from wellflow._checks import Array, Mask
from wellflow.errors import InputError
from wellflow.models import maps
from wellflow.models.results import Frozen

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.axes import Axes
    from numpy.typing import ArrayLike

    from wellflow._files import PathLike

_RESOLUTION = 301
_LEVELS = (0.05, 0.5, 0.95)


@dataclass(frozen=True, eq=False, repr=False)
class CaptureZone(Frozen):
    """The result of ``WellField.capture_zone``: the area whose water reaches a well in a time.

    Shapely and GeoPandas take it as a geometry, as in ``shapely.geometry.shape(zone)``.

    Attributes:
        well: The well's index in the field.
        time: The time of travel [T].
        polygons: One, unless pumping was interrupted. Each is its outer ring and then any holes,
            as rows of x and y whose last repeats the first.
        area: With the well's own bore [L2].
        volume: The pore water in it [L3].
        pumped: What the well takes in that time [L3]. It is ``volume`` and ``river_volume``, with
            any water that leaks in, is released from storage or is injected within the zone.
        river_share: The share of the well's discharge, at the end of the time, that left a river
            or stream within it. It rises with the time, towards the whole share of bank filtrate.
        river_volume: How much of ``pumped`` left a river or stream within the time [L3].
        site: The wells and the boundaries, for the map.
    """

    well: int
    time: float
    polygons: tuple[tuple[Array, ...], ...]
    area: float
    volume: float
    pumped: float
    river_share: float
    river_volume: float
    site: dict[str, list[list[float]]]

    @property
    def x(self) -> Array:
        """The x of the largest polygon's outer ring [L]."""
        return self.polygons[0][0][:, 0]

    @property
    def y(self) -> Array:
        """Its y [L]."""
        return self.polygons[0][0][:, 1]

    @property
    def bounds(self) -> tuple[float, float, float, float]:
        """Its left, right, bottom and top [L]."""
        x, y = np.concatenate([rings[0] for rings in self.polygons]).T
        return float(x.min()), float(x.max()), float(y.min()), float(y.max())

    @property
    def __geo_interface__(self) -> maps.GeoJSON:
        return maps.polygon_geometry(self.polygons)

    def contains(self, x: ArrayLike, y: ArrayLike) -> Mask:
        """Whether points are in the zone, or on its edge.

        Args:
            x, y: The points [L]; they broadcast.
        """
        import shapely

        x, y = _checks.aligned(x=x, y=y)
        xs, ys = _checks.array("x", x), _checks.array("y", y)
        _checks.broadcast_shape(x=xs, y=ys)
        zone = shapely.MultiPolygon([(rings[0], rings[1:]) for rings in self.polygons])
        shapely.prepare(zone)
        return shapely.intersects_xy(zone, xs, ys)

    def to_frame(self) -> pd.DataFrame:
        """A row for each corner: ``polygon``, ``ring`` (0 is the outer), ``x`` and ``y``."""
        import pandas as pd

        return pd.concat(
            [
                pd.DataFrame({"polygon": i, "ring": j, "x": ring[:, 0], "y": ring[:, 1]})
                for i, rings in enumerate(self.polygons)
                for j, ring in enumerate(rings)
            ],
            ignore_index=True,
        )

    def to_geojson(
        self, path: PathLike | None = None, *, crs: int | str | None = None
    ) -> maps.GeoJSON:
        """The zone for a GIS: a feature collection of one polygon, with its figures.

        Args:
            path: A file to write it to.
            crs: The system that the wells' coordinates are in, as ``"EPSG:28992"``.
        """
        names = ("well", "time", "area", "volume", "pumped", "river_share", "river_volume")
        figures = {name: getattr(self, name) for name in names}
        return maps.feature_collection([(figures, self.__geo_interface__)], crs=crs, path=path)

    def plot(self, *, ax: Axes | None = None) -> Axes:
        """A map of the zone, with the wells and the boundaries.

        Args:
            ax: The axes to draw on, which may hold other zones; by default, new ones.

        Returns:
            The axes.
        """
        from wellflow.plots.well_field import zone_map

        return zone_map([(f"well {self.well}, t = {self.time:g}", self.polygons)], self.site, ax=ax)

    @staticmethod
    def overlay(
        zones: Sequence[CaptureZone], weights: ArrayLike | None = None
    ) -> CaptureProbability:
        """The map of probability that some zones give.

        Args:
            zones: The same zone, as several models or sets of parameters have it.
            weights: The probability of each, in any unit; by default they are equally likely.
        """
        zones = _checks.several("zones", zones, CaptureZone, "a capture zone")
        given = np.ones(len(zones)) if weights is None else weights
        shares = _checks.array("weights", given, "non-negative")
        if shares.shape != (len(zones),) or not shares.sum():
            raise InputError("give at least one zone, and a weight for each, not all of them zero")
        return CaptureProbability(zones, shares / shares.sum())

    def __repr__(self) -> str:
        river = f", {self.river_share:.1%} from rivers" if self.river_share else ""
        return f"<CaptureZone of well {self.well} in {self.time:g}: area {self.area:.6g}{river}>"


@dataclass(frozen=True, eq=False, repr=False)
class CaptureProbability(Frozen):
    """The result of ``Ensemble.capture_zone``: how likely each point is to be in the zone.

    Attributes:
        zones: Each member's ``CaptureZone``.
        weights: The probability of each; they sum to one.
    """

    zones: tuple[CaptureZone, ...]
    weights: Array

    @property
    def area(self) -> Array:
        """Each member's area [L2]."""
        return np.array([zone.area for zone in self.zones])

    @property
    def river_share(self) -> Array:
        """Each member's share from rivers."""
        return np.array([zone.river_share for zone in self.zones])

    def contains(self, x: ArrayLike, y: ArrayLike) -> Mask:
        """Whether each member's zone holds some points, with a first axis of members.

        Args:
            x, y: The points [L]; they broadcast.
        """
        first = self.zones[0].contains(x, y)
        _checks.result_size("the members by x and y", len(self.zones) * first.size)
        return np.array([first, *(zone.contains(x, y) for zone in self.zones[1:])])

    def probability(self, x: ArrayLike, y: ArrayLike) -> Array:
        """The probability that water from some points reaches the well in time.

        Args:
            x, y: The points [L]; they broadcast.
        """
        pairs = zip(self.weights, self.zones, strict=True)
        total: Array = np.round(sum(weight * zone.contains(x, y) for weight, zone in pairs), 12)
        return total

    def grid(self, resolution: int = _RESOLUTION) -> tuple[Array, Array, Array]:
        """The x and the y of a grid that holds every zone, and the probability by (y, x).

        Args:
            resolution: The points on each side.
        """
        resolution = _checks.count("resolution", resolution, least=10, most=5000)
        bounds = np.array([zone.bounds for zone in self.zones])
        low, high = bounds[:, ::2].min(axis=0), bounds[:, 1::2].max(axis=0)
        margin = 1.5 * (high - low) / resolution
        x, y = np.linspace(low - margin, high + margin, resolution).T
        total = np.zeros((y.size, x.size))
        for weight, zone in zip(self.weights, self.zones, strict=True):
            total += weight * _filled(zone, x, y)
        return x, y, total.round(12)

    def to_frame(self) -> pd.DataFrame:
        """A row for each member: its ``weight``, ``area`` and ``river_share``."""
        import pandas as pd

        columns = {"weight": self.weights, "area": self.area, "river_share": self.river_share}
        return pd.DataFrame(columns).rename_axis("member")

    def to_geojson(
        self,
        path: PathLike | None = None,
        *,
        levels: ArrayLike = _LEVELS,
        crs: int | str | None = None,
    ) -> maps.GeoJSON:
        """For a GIS: the area whose probability is at least each of some levels.

        Args:
            path: A file to write it to.
            levels: Probabilities above 0, up to 1.
            crs: The system that the wells' coordinates are in, as ``"EPSG:28992"``.
        """
        from contourpy import contour_generator

        wanted = _checks.vector("levels", levels, "positive", most=100)
        if wanted.max() > 1:
            raise InputError(f"levels must be from 0 to 1, not percentages; got {wanted.max():g}")
        x, y, probability = self.grid()
        about, features = {"well": self.zones[0].well, "time": self.zones[0].time}, []
        for level in wanted.tolist():
            # The margin keeps the contour off the grid's points, where rings could touch.
            margin = min(self.weights[self.weights > 0].min(), level) / 1000
            tracer = contour_generator(x, y, probability, fill_type="OuterOffset")
            filled: Any = tracer.filled(level - margin, 2.0)
            polygons = [np.split(points, ends[1:-1]) for points, ends in zip(*filled, strict=True)]
            if polygons:
                features.append((about | {"probability": level}, maps.polygon_geometry(polygons)))
        return maps.feature_collection(features, crs=crs, path=path)

    def plot(self, *, ax: Axes | None = None) -> Axes:
        """A map of the probability, with the wells and the boundaries.

        Args:
            ax: The axes to draw on; by default, new ones.

        Returns:
            The axes.
        """
        from wellflow.plots.well_field import probability_map

        first = self.zones[0]
        title = f"well {first.well}, t = {first.time:g}"
        return probability_map(self.grid(), first.site, title=title, ax=ax)

    def __repr__(self) -> str:
        areas = f"areas from {self.area.min():.4g} to {self.area.max():.4g}"
        return f"<CaptureProbability of {len(self.zones):,} zones: {areas}>"


def _filled(zone: CaptureZone, x: Array, y: Array) -> Mask:
    """``contains`` on a whole grid, by counting the edges that each row has crossed."""
    crossings = np.zeros((y.size, x.size + 1), dtype=np.intc)
    for ring in (ring for rings in zone.polygons for ring in rings):
        above = ring[:, 1] > y[:, None]
        row, edge = np.nonzero(above[:, 1:] != above[:, :-1])
        (x0, y0), (x1, y1) = ring[edge].T, ring[edge + 1].T
        np.add.at(crossings, (row, x.searchsorted(x0 + (x1 - x0) * (y[row] - y0) / (y1 - y0))), 1)
    inside: Mask = crossings.cumsum(axis=1)[:, :-1] % 2 == 1
    return inside


def points_within(zone: CaptureZone) -> tuple[Array, Array]:
    """Some points spread evenly over a zone; and one corner, in case it is too narrow for them."""
    left, right, bottom, top = zone.bounds
    x, y = np.meshgrid(*np.linspace([left, bottom], [right, top], 41)[1::2].T)
    inside = zone.contains(x, y)
    return np.append(x[inside], zone.x[0]), np.append(y[inside], zone.y[0])
