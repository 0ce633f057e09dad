"""Maps for other programs: labelled arrays for xarray, and contours as GeoJSON."""

from __future__ import annotations

import json
import re
from collections.abc import Callable, Mapping, Sequence
from typing import TYPE_CHECKING, Any, TypeAlias

import numpy as np

from wellflow import _checks, _files
from wellflow._checks import Array
from wellflow.errors import InputError

if TYPE_CHECKING:
    import xarray as xr
    from numpy.typing import ArrayLike

GeoJSON: TypeAlias = dict[str, Any]  # as the json module has it
_MOST_LEVELS = 10_000
_MOST_WIDENINGS, _ON_A_SIDE = 60, 61

_CONTOURS = _files.Kind(
    "a map of contours by wellflow",
    r'\A{"type": "FeatureCollection", ("crs": .*?)?"features": \[(\]|{"type": "Feature", '
    r'"properties": {"(drawdown|head)": [^{]*{"type": "MultiLineString")',
)
_ZONES = _files.Kind(
    "a capture zone by wellflow",
    r'\A{"type": "FeatureCollection", ("crs": .*?)?"features": \[(\]|{"type": "Feature", '
    r'"properties": {"well": \d+, "time": [^{]*{"type": "(Multi)?Polygon")',
)


def labelled(name: str, values: Array, coordinates: Mapping[str, ArrayLike]) -> xr.DataArray:
    """An array with an axis for each of the coordinates that is not a single number."""
    try:
        import xarray as xr
    except ImportError:
        raise InputError("to_xarray needs xarray; run pip install xarray") from None
    axes = [axis for axis, labels in coordinates.items() if np.ndim(labels)]
    copies = {axis: np.array(labels) for axis, labels in coordinates.items()}
    array = xr.DataArray(np.require(values, requirements="W"), copies, axes, name)
    for axis in "xy":  # by which GDAL knows them, in the CF conventions
        array[axis].attrs.update(axis=axis.upper(), standard_name=f"projection_{axis}_coordinate")
    return array


def contours(
    name: str,
    grid: tuple[Array, Array, Array],
    levels: int | ArrayLike,
    *,
    time: float | None,
    crs: int | str | None,
    path: _files.PathLike | None,
) -> GeoJSON:
    """A feature for each level of a grid (x, y, values by (y, x)) that has lines. NaN is blank."""
    from contourpy import contour_generator

    x, y, values = grid
    if min(values.shape) < 2:
        raise InputError("contours need at least two rows and two columns")
    tracer = contour_generator(x, y, np.ma.masked_invalid(values), line_type="Separate")
    features = []
    for level in _levels(levels, values):
        if lines := [np.asarray(line).tolist() for line in tracer.lines(level)]:
            properties = {name: level} if time is None else {name: level, "time": time}
            features.append((properties, {"type": "MultiLineString", "coordinates": lines}))
    return feature_collection(features, crs=crs, path=path, kind=_CONTOURS)


def polygon_geometry(polygons: Sequence[Sequence[Array]]) -> GeoJSON:
    """Of polygons that are each an outer ring and then its holes."""
    lists = [[ring.tolist() for ring in rings] for rings in polygons]
    if len(lists) == 1:
        return {"type": "Polygon", "coordinates": lists[0]}
    return {"type": "MultiPolygon", "coordinates": lists}


def feature_collection(
    features: Sequence[tuple[Mapping[str, object], GeoJSON]],
    *,
    crs: int | str | None,
    path: _files.PathLike | None,
    kind: _files.Kind = _ZONES,
) -> GeoJSON:
    """A collection of features, each given as its properties and its geometry."""
    listed = [{"type": "Feature", "properties": own, "geometry": shape} for own, shape in features]
    collection = {"type": "FeatureCollection", **_named_system(crs), "features": listed}
    if path is not None:
        _files.check_outputs([(path, kind)])
        _files.write(path, json.dumps(collection) + "\n")
    return collection


def widened(box: Array, levels: object, values: Callable[[Array, Array], Array]) -> Array:
    """A view (left, right, bottom, top) of a cone, grown until it holds the levels that are listed.

    ``values`` at x and y fade with distance, and are NaN outside the aquifer.
    """
    if isinstance(levels, int | np.integer):
        return box
    sizes = np.abs(_checks.vector("levels", levels, most=_MOST_LEVELS))
    least, box = sizes[sizes > 0].min(initial=np.inf), box.copy()
    for _ in range(_MOST_WIDENINGS):
        x, y = np.linspace(box[::2], box[1::2], _ON_A_SIDE).T
        xs = np.array(np.broadcast_arrays(box[0], box[1], x, x))
        ys = np.array(np.broadcast_arrays(y, y, box[2], box[3]))
        cut = (np.abs(values(xs, ys)) >= least).any(axis=1)
        if not cut.any():
            break
        box += cut * np.outer([x[-1] - x[0], y[-1] - y[0]], [-0.15, 0.15]).ravel()
    return box


def _levels(levels: int | ArrayLike, values: Array) -> list[float]:
    """Those that were given, or about so many round ones."""
    if not isinstance(levels, int | np.integer):
        return [*np.unique(_checks.vector("levels", levels, most=_MOST_LEVELS)).tolist()]
    from matplotlib.ticker import MaxNLocator

    count = _checks.count("levels", levels, most=_MOST_LEVELS)
    low, high = float(np.nanmin(values)), float(np.nanmax(values))
    ticks = MaxNLocator(count + 1).tick_values(low, high)
    margin = 1e-9 * (high - low)  # a contour at an extreme would trace rounding
    return [float(f"{tick:.12g}") for tick in ticks if low + margin < tick < high - margin]


def _named_system(crs: int | str | None) -> GeoJSON:
    """The member by which GeoJSON of 2008 names coordinates that are not degrees."""
    if crs is None:
        return {}
    if not (found := re.fullmatch(r"(?:([A-Z]+) ?: ?)?(\d+)", str(crs).strip().upper())):
        raise InputError(f"crs must be a code, such as 'EPSG:28992' or 28992; got {crs!r:.60}")
    name = f"urn:ogc:def:crs:{found[1] or 'EPSG'}::{found[2]}"
    return {"crs": {"type": "name", "properties": {"name": name}}}
