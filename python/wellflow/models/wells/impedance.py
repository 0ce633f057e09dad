"""A well is its impedance, so any well takes any drive: each only says where its inflow enters."""

from __future__ import annotations

import math
from collections.abc import Hashable, Sequence
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from wellflow._checks import Array, Mask
from wellflow.errors import InputError
from wellflow.models.aquifers.base import Aquifer
from wellflow.models.aquifers.layered import merged_screens
from wellflow.models.forward.line_sources import finite
from wellflow.models.forward.members import (
    OneByOne,
    joined,
    largest,
    least,
    per_member,
    positive_part,
)
from wellflow.models.forward.network import LEVEL, SCHEDULE, Cloud, Layout, Network, state
from wellflow.models.forward.screens import Screen
from wellflow.models.parameters import Part, declare
from wellflow.models.schedule import UNIT_STEP, Schedule, as_schedule, onto_switches
from wellflow.models.wells.drives import ConstantHead, Drive, Slug
from wellflow.models.wells.source import NO_IMAGES, Images, Neighbour, Outputs, Source

_TERMS_AT_ONCE = 2_000_000
_EARLIEST = 1e-250  # the core inverts no time much before it
# The trapezoidal rule in the logit of a share of a span, which leaves 1e-9 of a convolution.
_LOGITS = 0.4 * np.arange(-55, 56)
_SHARES = 1 / (1 + np.exp(-_LOGITS))
# The same for a flow that starts as one over the root of time, and so needs twice the reach.
_FROM_START = 1 / (1 + np.exp(-0.4 * np.arange(-110, 56)))


class Impedance(Source):
    """A well that is linear, but for a loss that depends on the pump's rate alone."""

    casing_radius: float = 0.0
    skin: float = 0.0
    loss: float = 0.0

    @property
    def _face(self) -> float:
        """The radius at which the aquifer begins."""
        return 0.0

    @property
    def _bore(self) -> float:
        """That radius, before any skin widens it."""
        return 0.0

    @property
    def _level_place(self) -> complex:
        """The place whose drawdown is the level in it."""
        return 0j

    @property
    def geometry(self) -> Hashable:
        """All of its values on which its network depends."""
        return self._bore, bool(largest(self.casing_radius))

    @cached_property
    def _in_well(self) -> dict[object, Network]:
        """The networks that have been read in the well itself."""
        return {}

    def _openings(self) -> list[Screen]:
        return self.aquifer.screens(None, None)

    def _skins(self) -> list[float]:
        """The drawdown that a unit inflow loses at each opening."""
        return [positive_part(self.skin) / (math.tau * s.transmissivity) for s in self._openings()]

    def _own(self, places: np.ndarray) -> tuple[Array, Array | float]:
        """The distances by (place, source) and the weights of the sources that it consists of."""
        return np.maximum(np.abs(places), self._bore)[..., None], 1.0

    def why_not_driven(self, drive: Drive) -> str:
        if isinstance(drive, Schedule):
            return ""
        if largest(self.loss):
            return (
                f"loss is in the square of a pump's rate, and a {drive.label} test has no pump; "
                "give a skin instead"
            )
        needs = "a slug needs casing_radius, the radius in which the level moves"
        return needs if isinstance(drive, Slug) and not least(self.casing_radius) else ""

    def network(
        self, wanted: Sequence[Outputs], drive: Drive, images: Images, neighbour: Neighbour | None
    ) -> Network:
        """The well as the core takes it, for any aquifer and any ``state``.

        Args:
            wanted: What is read, in turn.
            drive, images: The well's own.
            neighbour: Another well, whose schedule then drives the network.
        """
        screens = self._openings()
        # A pump with one screen and no casing sets the inflow, whatever the impedance.
        stores = largest(self.casing_radius) > 0
        passive = isinstance(drive, Schedule) and len(screens) == 1 and not stores
        by_layer = any(outputs.inflow and outputs.level.layer is not None for outputs in wanted)
        if self.kind.circular and not (neighbour or images.weights.size or by_layer):
            screens = merged_screens(self.aquifer, screens)
        layout = Layout()
        if not passive or any(outputs.places is None for outputs in wanted):
            clouds = self._clouds(layout, np.array([self._level_place]), images, screens, neighbour)
            for target, screen in enumerate(screens, 1):
                layout.screens += [
                    layout.link(cloud, source, (own.level, screen.level), np.array([target]))
                    for cloud, source, own in clouds
                ]
        count = 0
        for outputs in wanted:
            if outputs.places is not None:
                seen, targets = (
                    self.aquifer.core_level(outputs.level),
                    np.arange(outputs.count) + count + 1,
                )
                flowing = screens if layout.screens or not neighbour else []
                layout.outputs += [
                    layout.link(cloud, source, (own.level, seen), targets)
                    for cloud, source, own in self._clouds(
                        layout, outputs.places, images, flowing, neighbour
                    )
                ]
            elif outputs.inflow:
                layout.outputs += [
                    layout.term(count + 1, i) for i in self._through(outputs, screens)
                ]
            else:
                layout.outputs.append(layout.term(count + 1, LEVEL))
            count += outputs.count
        return layout.packed(count)

    def _through(self, outputs: Outputs, screens: Sequence[Screen]) -> list[int]:
        """The numbers of the screens whose inflow is read."""
        layer = outputs.level.layer
        only = None if layer is None else self.aquifer.core_level(outputs.level).layer
        chosen = [i for i, (level, _) in enumerate(screens, 1) if only in (None, level.layer)]
        if not chosen:
            raise InputError(f"the well is not open to layer {layer}")
        return chosen

    def _clouds(
        self,
        layout: Layout,
        places: np.ndarray,
        images: Images,
        screens: Sequence[Screen],
        neighbour: Neighbour | None,
    ) -> list[tuple[Cloud, int, Screen | Neighbour]]:
        """All that is felt at some places, each with the source that feeds it and its level."""
        found: list[tuple[Cloud, int, Screen | Neighbour]] = []
        if screens:
            clouds = [layout.cloud(*self._own(places), self._bore)]
            if images.weights.size:
                # No point of the aquifer is nearer to an image than to the well.
                nearest = np.maximum(np.abs(places) * self.kind.circular, max(self._bore, 1e-100))
                far = np.maximum(images.distances(places), nearest[..., None])
                clouds.append(layout.cloud(far, images.weights, self._bore))
            found += [(cloud, i, each) for cloud in clouds for i, each in enumerate(screens, 1)]
        if neighbour:
            apart = np.maximum(neighbour.sources.distances(places), neighbour.radius)
            found.append((layout.cloud(apart, neighbour.sources.weights), SCHEDULE, neighbour))
        return found

    def state(self, drive: Drive, *, own: bool = True) -> Array:
        """The core's state that goes with a ``network``.

        Args:
            drive: The well's own.
            own: Whether the response is to that, or to a neighbour's pumping meanwhile.
        """
        area = math.pi * self.casing_radius**2
        if not (own and isinstance(drive, Slug)):
            held = isinstance(drive, ConstantHead)
            return state(self._skins(), area, driven=own, constant_head=held, face=self._face)
        inertia = (drive.period / math.tau) ** 2 / area if drive.period is not None else 0.0
        return state(self._skins(), area, impulse=True, inertia=inertia, face=self._face)

    def strength(self, drive: Drive) -> float:
        """A slug's volume, or a constant head; or one, since a schedule carries its own rates.

        Args:
            drive: The well's own.
        """
        if isinstance(drive, Schedule):
            return 1.0
        return drive.size * (math.pi * self.casing_radius**2 if isinstance(drive, Slug) else 1.0)

    def read(
        self,
        outputs: Outputs,
        t: Array,
        drive: Drive,
        images: Images = NO_IMAGES,
        neighbour: tuple[Neighbour, Drive] | None = None,
    ) -> Array:
        if why := self.why_not_driven(drive):
            raise InputError(why)
        sources = images.weights.size + (1 if self.kind.circular else 600)
        stride = max(1, min(1000, _TERMS_AT_ONCE // sources))
        if outputs.places is not None and outputs.count > stride:
            parts = (
                outputs.places[first : first + stride] for first in range(0, outputs.count, stride)
            )
            some = (outputs._replace(places=part) for part in parts)
            return joined([self.read(each, t, drive, images, neighbour) for each in some], 2)
        if not (outputs.count and t.size):
            return np.zeros((t.size, outputs.count))

        if outputs.places is None and images is NO_IMAGES and not neighbour:
            key = outputs, isinstance(drive, Schedule)
            if not (network := self._in_well.get(key)):
                network = self._in_well[key] = self.network([outputs], drive, images, None)
        else:
            network = self.network([outputs], drive, images, neighbour and neighbour[0])
        numbers, settings = self.aquifer.numbers, self.state(drive, own=not neighbour)
        if neighbour:
            assert isinstance(neighbour[1], Schedule)
            return network.respond(numbers, settings, neighbour[1], t)
        in_well = outputs.places is None and not outputs.inflow
        if isinstance(drive, Schedule):
            values = network.respond(numbers, settings, drive, t)
            if in_well and largest(self.loss):
                return values + per_member(self.loss, 2) * loss_factor(drive, t)[:, None]
            return values
        return self._disturbed(outputs, network, t, drive, images)

    def _disturbed(
        self,
        outputs: Outputs,
        network: Network,
        t: Array,
        drive: Slug | ConstantHead,
        images: Images,
    ) -> Array:
        """The response to a slug or a constant head."""
        if ((t > 0) & (t < _EARLIEST)).any():
            raise InputError(f"t must be zero or at least {_EARLIEST:g}; got {t[t > 0].min():g}")
        values = network.respond(self.aquifer.numbers, self.state(drive), UNIT_STEP, t)
        values = finite(values * per_member(self.strength(drive), 2))
        if outputs.places is None and not outputs.inflow:
            values[..., t == 0, :] = per_member(drive.size, 2)
        if isinstance(drive, ConstantHead) and drive.stop is not None:
            if values.ndim > 2:
                raise OneByOne
            after = self._recover(values, network, t, drive, images)
            if outputs.inflow and outputs.level.layer is None and not self.casing_radius:
                values[after] = 0.0
        return values

    def _recover(
        self, values: Array, network: Network, t: Array, drive: ConstantHead, images: Images
    ) -> Mask:
        """Change a constant head's values after its stop, and say which those are."""
        stop = drive.end or 0.0
        after = onto_switches(drive.timing, t) > stop
        # Long after the stop, the first way would be a small difference of large terms.
        late = t > 2 * stop
        soon = after & ~late
        values[soon] -= self._not_drawn(network, t[soon] - stop, drive, images)
        if late.any():
            values[late] = self._drawn(network, t[late], drive, images)
        return after

    def _drawn(self, network: Network, t: Array, drive: ConstantHead, images: Images) -> Array:
        """What the water that a constant-head well gave before its stop does, well after it."""
        numbers, skins, face = self.aquifer.numbers, self._skins(), self._face
        flow = self.network([Outputs(inflow=True)], drive, images, None)
        when, area = (drive.end or 0.0) * _FROM_START, math.pi * self.casing_radius**2
        at_head = state(skins, constant_head=True, face=face)
        rates = flow.respond(numbers, at_head, as_schedule(drive.size), when)[:, 0]
        # The casing gave its water at once.
        volumes = np.append(rates * 0.4 * when * (1 - _FROM_START), area * drive.size)
        when, slug = np.append(when, 0.0), state(skins, area, impulse=True, face=face)
        values = np.empty((t.size, network.outputs))
        stride = max(1, _TERMS_AT_ONCE // (when.size * network.outputs))
        for first in range(0, t.size, stride):
            lags = t[first : first + stride, None] - when
            felt = network.respond(numbers, slug, UNIT_STEP, lags.ravel())
            values[first : first + stride] = volumes @ felt.reshape(*lags.shape, -1)
        return values

    def _not_drawn(
        self, network: Network, elapsed: Array, drive: ConstantHead, images: Images
    ) -> Array:
        """The effect of the flow that a constant-head well would have given after its stop."""
        numbers, skins, stop = self.aquifer.numbers, self._skins(), drive.end or 0.0
        flow = self.network([Outputs(inflow=True)], drive, images, None)
        head = as_schedule(drive.size)
        last = flow.respond(
            numbers, state(skins, constant_head=True, face=self._face), head, np.array([stop])
        )[0, 0]
        values = np.empty((elapsed.size, network.outputs))
        stride = max(1, _TERMS_AT_ONCE // (_SHARES.size * network.outputs))
        for first in range(0, elapsed.size, stride):
            span = elapsed[first : first + stride, None]
            falling = state(skins, constant_head=True, impulse=True, face=self._face)
            change = flow.respond(numbers, falling, head, (stop + span * _SHARES[::-1]).ravel())
            steps = change.reshape(span.size, -1) * span * (0.4 * _SHARES * _SHARES[::-1])
            lags = span * np.append(_SHARES, 1.0)
            pumped = network.respond(numbers, self.state(UNIT_STEP), UNIT_STEP, lags.ravel())
            steps = np.column_stack([steps, np.full(span.size, last)])
            values[first : first + stride] = np.einsum(
                "tk,tko->to", steps, pumped.reshape(*lags.shape, -1)
            )
        return values


def loss_factor(schedule: Schedule, t: Array) -> Array:
    """The drawdown in a well for a unit coefficient of loss."""
    pumping = schedule.rate_at(t)
    return pumping * np.abs(pumping)


@dataclass(frozen=True)
class LineWell(Impedance):
    """A well whose radius was not given."""

    aquifer: Aquifer = field(metadata=declare(Part()))

    def why_not_read(self, *, inside: bool, surrounded: bool) -> str:
        return "readings in the pumped well need well_radius" if inside else ""

    def why_not_driven(self, drive: Drive) -> str:
        if len(self._openings()) > 1:
            return "give a wf.PumpedWell to fit, whose layers say which aquifers it is open to"
        return "" if isinstance(drive, Schedule) else f"a {drive.label} test needs well_radius"
