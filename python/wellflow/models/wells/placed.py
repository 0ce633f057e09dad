"""What a user asks of one well: its drawdown and its discharge, beside any boundaries."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, Unpack, overload

import numpy as np

from wellflow import _checks
from wellflow._checks import Array, Point
from wellflow.errors import InputError
from wellflow.models.aquifers.base import check_aquifer
from wellflow.models.fields.boundaries import Boundary, checked_boundaries
from wellflow.models.fields.region import TOLERANCE, Region, refuse_boundaries
from wellflow.models.fields.stage import StagedRiver
from wellflow.models.forward.broadcasting import broadcast
from wellflow.models.forward.members import (
    largest,
    least,
    per_member,
    positive_part,
    reshaped,
    varies,
)
from wellflow.models.forward.screens import (
    MEAN,
    Level,
    Reading,
    Span,
    checked_layers,
    checked_span,
)
from wellflow.models.forward.steady import checked_times, steady_time
from wellflow.models.schedule import Schedule
from wellflow.models.thinning import (
    UNIT_RATE,
    above_base,
    can_run_dry,
    checked_thickness,
    confined_base,
    far_from_dry,
    linear_drawdown,
    lowest_times,
    unless_dry,
)
from wellflow.models.wells.drives import ConstantHead, Drive, Slug, as_drive, timing
from wellflow.models.wells.impedance import Impedance, loss_factor
from wellflow.models.wells.source import NO_IMAGES, Images, Outputs
from wellflow.models.wells.staged import stage_readings

if TYPE_CHECKING:
    from numpy.typing import ArrayLike


class PlacedWell(Impedance):
    """A well that has a place on the map."""

    boundaries: Sequence[Boundary]
    position: Point

    vectorised = ("drawdown", "discharge")

    @property
    def homogeneous(self) -> bool:  # type: ignore[override]
        """Whether the well alone drives its drawdown."""
        return not any(line.stage for line in self.boundaries)

    def __post_init__(self) -> None:
        _checks.settle(
            self,
            screen=checked_span(self.screen),
            layers=checked_layers(self.layers),
            boundaries=checked_boundaries(self.boundaries),
            position=_checks.point("position", self.position),
        )
        check_aquifer("aquifer", self.aquifer)
        super().__post_init__()
        self._openings()  # which refuses a screen or layers that the aquifer lacks
        if self.boundaries:
            refuse_boundaries(self.aquifer, self.boundaries)

    @overload
    def drawdown(
        self,
        t: float,
        rate: float | Drive = ...,
        *,
        r: float | None = None,
        x: float | None = None,
        y: float | None = None,
        **reading: Unpack[Reading],
    ) -> float: ...
    @overload
    def drawdown(
        self,
        t: ArrayLike,
        rate: float | Drive = ...,
        *,
        r: ArrayLike | None = None,
        x: ArrayLike | None = None,
        y: ArrayLike | None = None,
        **reading: Unpack[Reading],
    ) -> Array: ...
    def drawdown(
        self,
        t: ArrayLike,
        rate: float | Drive = UNIT_RATE,
        *,
        r: ArrayLike | None = None,
        x: ArrayLike | None = None,
        y: ArrayLike | None = None,
        depth: float | None = None,
        height: float | None = None,
        screen: Span | None = None,
        layer: int | None = None,
        lag: float | None = None,
        thinning: bool | None = None,
    ) -> Array | float:
        """The drawdown in the well; or in the aquifer, at distances ``r`` or at ``x`` and ``y``.

        Args:
            t: The time [T]. ``np.inf`` is the steady state, where there is one.
            rate: A constant pumping rate from time zero [L3/T], or a ``Schedule``, a ``Slug`` or a
                ``ConstantHead``. Left out, the result is the response to a unit rate.
            r: The distance from the well's centre [L].
            x, y: The place [L]. Beside boundaries or a fracture, a distance is not enough.
            depth, height, screen, layer, lag: A piezometer, as in ``Aquifer.drawdown``.
            thinning: As in ``Aquifer.drawdown``. Skin and well loss are added after the correction.

        Returns:
            The drawdown [L], in the broadcast shape of ``t`` and the place.
        """
        t, r, x, y = _checks.aligned(t=t, r=r, x=x, y=y)  # type: ignore[assignment]
        drive = as_drive(rate)
        rate = rate if rate is UNIT_RATE else drive
        times = self._times(t, drive)
        level, images = Level.checked(depth, height, screen, layer, lag), self._images(times, drive)
        if r is None and x is None and y is None:
            if level != MEAN:
                named = " and ".join(level.given())
                raise InputError(f"{named} would place a piezometer; give its distance r too")
            return reshaped(self._level(times.ravel(), rate, images, thinning), times.shape)
        self.aquifer.core_level(level)
        if thinning:
            self._level(np.unique(times), rate, images, thinning)
        elif thinning is None and can_run_dry(self.aquifer, rate):
            self._refuse_dry(times, drive, images)
        drive = self._linear_drive(rate, thinning)

        def table(places: np.ndarray, t: Array) -> Array:
            return self._staged(Outputs(places, level), t, drive, images, thinning)

        places = self._places(r, x, y)
        if np.isrealobj(places):
            places = np.maximum(places, least(self._face))
        smooth = self.aquifer.family.smooth and not varies(self._face)
        switches = timing(drive).times.size if smooth else 0
        linear = broadcast(table, places, times, switches, least(self._face))
        if not (thinning or isinstance(drive, Schedule)):
            return linear

        def mean() -> Array:
            return self.drawdown(t, rate, r=r, x=x, y=y, layer=layer, thinning=False)

        return unless_dry(linear, self.aquifer, thinning, [layer], rate, mean=mean)

    @overload
    def discharge(
        self,
        t: float,
        rate: float | Drive = ...,
        *,
        layer: int | None = None,
        thinning: bool | None = None,
    ) -> float: ...
    @overload
    def discharge(
        self,
        t: ArrayLike,
        rate: float | Drive = ...,
        *,
        layer: int | None = None,
        thinning: bool | None = None,
    ) -> Array: ...
    def discharge(
        self,
        t: ArrayLike,
        rate: float | Drive = UNIT_RATE,
        *,
        layer: int | None = None,
        thinning: bool | None = None,
    ) -> Array | float:
        """The flow from the aquifer into the well. A pump also draws on the wellbore storage.

        Args:
            t: The time [T].
            rate: As in ``drawdown``. Under a ``ConstantHead``, the flow is the well's discharge.
            layer: The one layer of ``Layered`` whose flow is wanted; by default, all.
            thinning: As in ``drawdown``. With ``True``, a constant head is a true drawdown.

        Returns:
            The flow [L3/T], in the shape of ``t``.
        """
        drive = self._linear_drive(rate, thinning)
        times = self._times(t, drive)
        images = self._images(times, drive)
        thickness = checked_thickness(self.aquifer, thinning, self.layers, rate)
        base = thickness or confined_base(self.aquifer, thinning, self.layers, rate)
        if base and isinstance(drive, Schedule):
            self._level(times.ravel(), rate, images, thinning)
        outputs = Outputs(level=Level.checked(None, None, None, layer, None), inflow=True)
        flow = self._staged(outputs, times.ravel(), drive, images, thinning)
        return reshaped(flow, times.shape, 2)

    def _staged(
        self, outputs: Outputs, t: Array, drive: Drive, images: Images, thinning: bool | None
    ) -> Array:
        """Its ``read``, with what the stage of any river adds."""
        values = self.read(outputs, t, drive, images)
        if not (self.boundaries and (rivers := StagedRiver.among(self.boundaries))):
            return values
        true = [river.thinned(checked_thickness(self.aquifer, thinning, [0])) for river in rivers]
        site = self, self._region(), true if thinning else rivers
        return values + stage_readings(*site, outputs, t, drive, images)

    def _linear_drive(self, rate: float | Drive, thinning: bool | None) -> Drive:
        """The drive of the linear equations. A level that is set must not leave the well dry."""
        drive = as_drive(rate)
        thickness = checked_thickness(self.aquifer, thinning, self.layers, rate)
        if thickness is None and isinstance(drive, ConstantHead):
            above_base(np.asarray(drive.size), confined_base(self.aquifer, thinning, self.layers))
        if thickness is None or isinstance(drive, Schedule):
            return drive
        if not isinstance(drive, ConstantHead):
            if thinning:
                raise InputError("a slug does not lower the water table, so leave out thinning")
            return drive
        if self.screen and self.screen[1] < min(drive.size, thickness):
            raise InputError(
                f"a drawdown of {drive.size:.4g} is below the screen, which ends at a depth of "
                f"{self.screen[1]:.4g}, so the well would be dry; ask for less"
            )
        linear = float(linear_drawdown(drive.size, thickness))
        if thinning and largest(self.skin) > 0:
            raise InputError(
                "behind a skin, a constant head does not fix the drawdown that thins the aquifer; "
                "give a radius of radius * exp(-skin) and no skin, or leave out thinning"
            )
        return replace(drive, drawdown=linear) if thinning else drive

    def _refuse_dry(self, t: Array, drive: Drive, images: Images) -> None:
        """Refuse pumping that has dried the well by the last of some times."""
        if not (t.size and isinstance(drive, Schedule)):
            return
        plain = not (self.screen or self.boundaries or largest(self.skin) or largest(self.loss))
        pumping = drive.rates.max(), self._face, t.max() - drive.start
        if not (plain and self.kind.circular and far_from_dry(self.aquifer, *pumping)):
            self._level(lowest_times([drive], t), drive, images, None)

    def _level(self, t: Array, rate: float | Drive, images: Images, thinning: bool | None) -> Array:
        """The drawdown in the well at flat times."""
        drive = self._linear_drive(rate, thinning)
        linear = self._staged(Outputs(), t, drive, images, thinning)[..., 0]
        # A constant head under a water table was judged with its drive.
        judged = isinstance(drive, ConstantHead) and not thinning
        if isinstance(drive, Slug) or (
            judged and checked_thickness(self.aquifer, thinning, self.layers)
        ):
            return linear

        def losses() -> Array:
            factor = loss_factor(drive, t) if isinstance(drive, Schedule) else 0 * t
            lost: Array = per_member(self.loss, 1) * factor
            if largest(self.skin) <= 0:
                return lost
            inflow = self._staged(Outputs(inflow=True), t, drive, images, thinning)[..., 0]
            opened = sum(each.transmissivity for each in self._openings())
            return lost + inflow * per_member(positive_part(self.skin) / (math.tau * opened), 1)

        def mean() -> Array:
            face = np.array([self._level_place or least(self._face)])
            return self._staged(Outputs(face), t, drive, images, thinning)[..., 0]

        well = {"losses": losses, "screen": self.screen, "mean": self.screen and mean}
        return unless_dry(linear, self.aquifer, thinning, self.layers, rate, **well)

    def _region(self) -> Region:
        return Region.of_well(self.aquifer, self.position, self.boundaries)

    def _times(self, t: object, drive: Drive) -> Array:
        exact_until = self._region().exact_until(self.aquifer) if len(self.boundaries) > 1 else None
        return checked_times(t, lambda: self._steady_time(drive), exact_until)

    def _steady_time(self, drive: Drive) -> float:
        setting = self._region().setting(max(largest(self._face), self.extent))
        # A slug takes no water for ever, and nor does a constant head in a closed aquifer.
        closed = isinstance(drive, ConstantHead) and setting.shape == "closed"
        balanced = True if closed or isinstance(drive, Slug) else None
        stages = [Schedule(b.stage.times, b.stage.times) for b in self.boundaries if b.stage]
        return steady_time(self.aquifer, setting, [timing(drive), *stages], balanced=balanced)

    def _images(self, t: Array, drive: Drive) -> Images:
        if not (self.boundaries and t.size):
            return NO_IMAGES
        region = self._region()
        reach = region.reach(self.aquifer, t.max() - timing(drive).times[0], TOLERANCE)
        return region.mirrored(reach + max(largest(self._face), self.extent), TOLERANCE)

    def _places(self, r: ArrayLike | None, x: ArrayLike | None, y: ArrayLike | None) -> np.ndarray:
        """Distances; or, where direction matters, places x + iy from the well."""
        if (x is None) != (y is None) or (r is None) == (x is None):
            raise InputError("give a place in one way: its distance r, or both x and y")
        directed = bool(self.boundaries) or not self.kind.circular
        if r is not None and directed:
            beside = "boundaries" if self.boundaries else "a fracture"
            raise InputError(f"beside {beside} a distance is not enough; give x and y, not r")
        if r is None:
            xs, ys = _checks.array("x", x), _checks.array("y", y)
            _checks.broadcast_shape(x=xs, y=ys)
            places = np.asarray(xs - self.position[0] + 1j * (ys - self.position[1]))
        else:
            places = _checks.array("r", r, "positive")
        distances, radius = np.abs(places), self.extent * self.kind.circular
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
