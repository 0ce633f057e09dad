"""The answer of ``WellField.pathlines``."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from wellflow import _checks
from wellflow._checks import Array, Indices
from wellflow.models.fields.tracking.flow import Flow
from wellflow.models.results import Frozen

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.axes import Axes

_TOLERANCE = 1e-9  # of a step, over the distance to the nearest well


@dataclass(frozen=True, eq=False, repr=False)
class Pathlines(Frozen):
    """The result of ``WellField.pathlines``. Its arrays have a value for each starting point.

    Attributes:
        x, y: Where each particle ended [L].
        time: How long it travelled [T]. That is less than was asked if something took it.
        well: The index of the well at which it ended, or -1.
        boundary: The index of the river or stream at which it ended, or -1.
        lines: Each one's path: rows of x, y and the time travelled.
        site: The wells and the boundaries, for the map.
    """

    x: Array
    y: Array
    time: Array
    well: Indices
    boundary: Indices
    lines: tuple[Array, ...]
    site: dict[str, list[list[float]]]

    def to_frame(self) -> pd.DataFrame:
        """A row for each point of each path: ``pathline``, ``time``, ``x`` and ``y``."""
        import pandas as pd

        x, y, time = np.concatenate([np.zeros((0, 3)), *self.lines]).T
        owner = np.repeat(np.arange(len(self.lines)), [len(line) for line in self.lines])
        return pd.DataFrame({"pathline": owner, "time": time, "x": x, "y": y})

    def plot(self, *, ax: Axes | None = None) -> Axes:
        """A map of the paths, with the wells and the boundaries.

        Args:
            ax: The axes to draw on; by default, new ones.

        Returns:
            The axes.
        """
        from wellflow.plots.well_field import pathline_map

        return pathline_map([line[:, :2] for line in self.lines], self.site, ax=ax)

    def __repr__(self) -> str:
        ends = f"{(self.well >= 0).sum():,} at wells, {(self.boundary >= 0).sum():,} at rivers"
        return f"<Pathlines: {self.x.size:,}, of which {ends}>"


def trace(flow: Flow, x: Array, y: Array, *, backward: bool) -> Pathlines:
    """From some points, through the whole span of a flow."""
    site = flow.site
    starts = site.points(x, y, "")[0].astype(complex)
    begin, end = flow.edges[[-1, 0] if backward else [0, -1]]
    # A point within a well starts from its face; one at the very centre, from the face's east.
    for place, radius in zip(site.region.wells, flow.radii * flow.rates.any(axis=0), strict=True):
        inside = np.abs(starts - place) < radius
        starts[inside] = place + radius * np.exp(1j * np.angle(starts[inside] - place))
    tracks = flow.track(starts, begin, end, _TOLERANCE)
    # Now that the paths' lengths are known, they are followed again and recorded.
    offsets = np.append(0, tracks.steps.cumsum())
    _checks.result_size("the pathlines' steps", 3 * int(offsets[-1]))
    rows = np.empty((offsets[-1], 3))
    flow.track(starts, begin, end, _TOLERANCE, (rows, offsets))
    z = np.insert(rows[:, 0] + 1j * rows[:, 1], offsets[:-1], starts)
    travelled = np.insert(np.abs(rows[:, 2] - begin), offsets[:-1], 0.0)
    points = _checks.frozen(np.column_stack([*site.on_map(z), travelled]))
    ends = np.cumsum(tracks.steps + 1)
    x, y, time = points[ends - 1].T.copy()
    well, boundary = (np.maximum(sign * tracks.fates.astype(int), 0) - 1 for sign in (1, -1))
    return Pathlines(x, y, time, well, boundary, tuple(np.split(points, ends)[:-1]), site.features)
