"""What the labels of a Series, a DataFrame or a DataArray say about values by cell."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING

from wellflow._arrays import labels
from wellflow.errors import InputError, warn

if TYPE_CHECKING:
    import pandas as pd

_ACROSS, _DOWN = {"x", "column", "col", "easting"}, {"y", "row", "northing"}
_CELL_LEVELS = ["layer", "row", "column"]


def as_mapping(name: str, value: object) -> Mapping[object, object] | None:
    """A dictionary as it is, and a Series whose labels are cells as one; otherwise None."""
    if isinstance(value, Mapping):
        return value
    axes = labels(value)
    if len(axes) != 1 or not len(axes[0]) or not isinstance(axes[0][0], tuple):
        return None
    series: pd.Series = value.to_series() if hasattr(value, "to_series") else value
    if not series.index.is_unique:
        twice = series.index[series.index.duplicated()].tolist()[0]
        raise InputError(f"{name} lists cell {twice} twice; give each cell one value")
    levels = [str(level).lower() for level in series.index.names]
    levels = ["column" if level == "col" else level for level in levels]
    if {"x", "y"} & set(levels):
        raise InputError(f"{name} is labelled by x and y; grid.cell(x, y) finds a point's cell")
    if len(levels) > 1 and set(levels) == set(wanted := _CELL_LEVELS[-len(levels) :]):
        series = series.reorder_levels([levels.index(level) for level in wanted])
    return dict(series.items())


def check_axes(name: str, value: object) -> None:
    """Refuse labels which show that the last two axes are not a map's rows and columns."""
    axes = labels(value)[-2:]
    names = [str(each).lower() for each in getattr(value, "dims", [a.name for a in axes])][-2:]
    for axis in axes:
        if axis.inferred_type.startswith(("date", "time", "period")):
            raise InputError(
                f"{name} is labelled by time, and would be laid across the grid; for values that "
                "change in time, give a wf.Schedule(times, rates) or a map for each step"
            )
    if axes and (names[-1] in _DOWN or (len(axes) == 2 and names[0] in _ACROSS)):
        raise InputError(
            f"{name} runs along {' and '.join(names)}, and arrays are (row, column), or (y, x); "
            "transpose it, or make a single column of it with .to_numpy()[:, None]"
        )
    for axis, along in zip(axes, names, strict=True):
        rising = {"x": True, "column": True, "row": True, "y": False}.get(along)
        if rising is None or len(axis) < 2 or type(axis).__name__ == "RangeIndex":
            continue
        if not (axis.is_monotonic_increasing if rising else axis.is_monotonic_decreasing):
            warn(
                f"the {along} labels of {name} are not in the grid's order, in which row 0 is the "
                "northern and column 0 the western; its values are taken by position"
            )
