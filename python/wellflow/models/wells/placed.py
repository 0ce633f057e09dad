"""What a user asks of one well: its drawdown and its discharge, beside any boundaries."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np

from wellflow import _checks
from wellflow._checks import Array, Point
from wellflow.errors import InputError
from wellflow.models.fields.boundaries import Boundary, checked_boundaries
from wellflow.models.fields.region import TOLERANCE, Region, refuse_boundaries
from wellflow.models.levels import MEAN, Level, Screen, Span, checked_layers
from wellflow.models.tabulation import broadcast
from wellflow.models.wells.drives import Drive, as_drive, timing
from wellflow.models.wells.impedance import Impedance
from wellflow.models.wells.source import NO_IMAGES, Gauges, Images

if TYPE_CHECKING:
    from numpy.typing import ArrayLike


class PlacedWell(Impedance):
    """A well that has a place on the map."""

    layers: Sequence[int] | None
    boundaries: Sequence[Boundary]
    position: Point

    def __post_init__(self) -> None:
        _checks.settle(
            self,
            layers=checked_layers(self.layers),
            boundaries=checked_boundaries(self.boundaries),
            position=_checks.point("position", self.position),
        )
        super().__post_init__()
        self._openings()
        if self.boundaries:
            refuse_boundaries(self.aquifer, self.boundaries)

    def drawdown(
        self,
        t: ArrayLike,
        rate: float | Drive = 1.0,
        *,
        r: ArrayLike | None = None,
        x: ArrayLike | None = None,
        y: ArrayLike | None = None,
        depth: float | None = None,
        height: float | None = None,
        screen: Span | None = None,
        layer: int | None = None,
        lag: float | None = None,
    ) -> Array:
        """The drawdown in the well; or in the aquifer, at distances ``r`` or at ``x`` and ``y``.

        Those broadcast with ``t``; beside boundaries, a place needs its coordinates. ``rate`` is a
        number, a ``Schedule``, a ``Slug`` or a ``ConstantHead``. The other arguments describe a
        piezometer, as in ``Aquifer.drawdown``.
        """
        t, r, x, y = _checks.aligned(t=t, r=r, x=x, y=y)  # type: ignore[assignment]
        times, drive = _checks.array("t", t), as_drive(rate)
        level, images = Level.checked(depth, height, screen, layer, lag), self._images(times, drive)
        if r is None and x is None and y is None:
            if level != MEAN:
                named = " and ".join(level.given())
                raise InputError(f"{named} would place a piezometer; give its distance r too")
            return self._read(Gauges(), times.ravel(), drive, images).reshape(times.shape)[()]
        self.aquifer._seen(level)

        def table(places: np.ndarray, t: Array) -> Array:
            return self._read(Gauges(places, level), t, drive, images)

        places = self._places(r, x, y)
        if np.isrealobj(places):
            places = np.maximum(places, self._face)
        switches = timing(drive).times.size if self.aquifer._smooth else 0
        return broadcast(table, places, times, switches, self._face)

    def discharge(
        self, t: ArrayLike, rate: float | Drive = 1.0, *, layer: int | None = None
    ) -> Array:
        """The flow from the ground into the well, or that from one ``layer`` of ``Layered``.

        Under a ``ConstantHead`` it is the well's discharge. A pump also draws on the casing.
        """
        times, drive = _checks.array("t", t), as_drive(rate)
        gauges = Gauges(level=Level.checked(None, None, None, layer, None), inflow=True)
        flow = self._read(gauges, times.ravel(), drive, self._images(times, drive))
        return flow.reshape(times.shape)[()]

    def _openings(self) -> list[Screen]:
        return self.aquifer._screens(self.screen, self.layers)

    def _region(self) -> Region:
        return Region.of_well(self.aquifer, self.position, self.boundaries, own=self._points.places)

    def _images(self, t: Array, drive: Drive) -> Images:
        if not (self.boundaries and t.size):
            return NO_IMAGES
        region = self._region()
        reach = region.reach(self.aquifer, t.max() - timing(drive).times[0], TOLERANCE)
        return region.mirrored(self._points.weights, reach + self._face, TOLERANCE)

    def _places(self, r: ArrayLike | None, x: ArrayLike | None, y: ArrayLike | None) -> np.ndarray:
        """Distances; or, where direction matters, places x + iy from the well."""
        if (x is None) != (y is None) or (r is None) == (x is None):
            raise InputError("give a place in one way: its distance r, or both x and y")
        directed = bool(self.boundaries) or not self._round
        if r is not None and directed:
            beside = "boundaries" if self.boundaries else "a fracture"
            raise InputError(f"beside {beside} a distance is not enough; give x and y, not r")
        if r is None:
            xs, ys = _checks.array("x", x), _checks.array("y", y)
            _checks.broadcast_shape(x=xs, y=ys)
            places = np.asarray(xs - self.position[0] + 1j * (ys - self.position[1]))
        else:
            places = _checks.array("r", r, "positive")
        distances, radius = np.abs(places), self._extent * self._round
        if distances.size and distances.min() < radius * (1 - 1e-7):  # 32 bits' rounding
            raise InputError(
                f"r must be at least the well's radius, {radius:g}; got {distances.min():g}. "
                "Leave the place out for the level in the well"
            )
        for index, beyond in enumerate(self._region().beyond(places) if self.boundaries else ()):
            if beyond.any():
                at = places.flat[beyond.argmax()] + complex(*self.position)
                raise InputError(
                    f"the point x = {at.real:g}, y = {at.imag:g} is outside the aquifer, beyond "
                    f"boundaries[{index}]; leave it out"
                )
        return places if directed else np.asarray(distances)
