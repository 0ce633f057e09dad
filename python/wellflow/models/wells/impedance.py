"""A well is its impedance, so any well takes any drive: each only says where its inflow enters."""

from __future__ import annotations

import math
from collections.abc import Hashable, Sequence
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from wellflow._checks import Array
from wellflow.errors import InputError
from wellflow.models.aquifers.base import Aquifer
from wellflow.models.aquifers.layered import merged_screens
from wellflow.models.forward.line_sources import finite
from wellflow.models.forward.members import (
    OneByOne,
    in_pieces,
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
    layers: Sequence[int] | None = None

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
        return self.aquifer.screens(self.screen, self.layers)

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
                seen = self.aquifer.core_level(outputs.level)
                targets = np.arange(outputs.count) + count + 1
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
        """The terms of the drawdown at some places, each with its source and its level."""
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

    def state(self, drive: Drive, *, own: bool = True, impulse: bool = False) -> Array:
        """The core's state that goes with a ``network``.

        Args:
            drive: The well's own.
            own: Whether the response is to that, or to a neighbour's pumping meanwhile.
            impulse: Whether its rate of change is wanted. A slug is an impulse already.
        """
        area, inertia = math.pi * self.casing_radius**2, 0.0
        if own and isinstance(drive, Slug):
            impulse = True
            inertia = 0.0 if drive.period is None else (drive.period / math.tau) ** 2 / area
        skin = positive_part(self.skin) / math.tau
        return state(
            [skin / screen.transmissivity for screen in self._openings()],
            area,
            driven=own,
            constant_head=isinstance(drive, ConstantHead),
            impulse=impulse,
            inertia=inertia,
            face=self._face,
        )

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
        if outputs.count > stride:
            parts = outputs.in_parts(stride)
            return joined([self.read(each, t, drive, images, neighbour) for each in parts], 2)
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

        if ((t > 0) & (t < _EARLIEST)).any():
            raise InputError(f"t must be zero or at least {_EARLIEST:g}; got {t[t > 0].min():g}")
        values = network.respond(numbers, settings, UNIT_STEP, t)
        values = finite(values * per_member(self.strength(drive), 2))
        if in_well:
            values[..., t == 0, :] = per_member(drive.size, 2)
        if isinstance(drive, ConstantHead) and drive.stop is not None:
            self._recover(values, outputs, t, drive, images)
        return values

    def _recover(
        self, values: Array, outputs: Outputs, t: Array, drive: ConstantHead, images: Images
    ) -> None:
        """Change a constant head's values after its stop."""
        if values.ndim > 2:
            raise OneByOne
        numbers, stop, head = self.aquifer.numbers, drive.end or 0.0, as_schedule(drive.size)
        network = self.network([outputs], drive, images, None)
        screen = self.network([Outputs(inflow=True)], drive, images, None)

        def flow(when: Array, *, change: bool = False) -> Array:
            """Through the screen, had the well not stopped; or its rate of change."""
            found = screen.respond(numbers, self.state(drive, impulse=change), head, when.ravel())
            return found.reshape(when.shape)

        def convolved(sizes: Array, lags: Array, *, impulses: bool = False) -> Array:
            """The outputs for steps of a pump's rate, or for volumes, by (time, term)."""
            pumped = self.state(UNIT_STEP, impulse=impulses)
            unit = network.respond(numbers, pumped, UNIT_STEP, lags.ravel())
            return (sizes[..., None, :] @ unit.reshape(*lags.shape, -1))[:, 0]

        after, stride = onto_switches(drive.timing, t) > stop, _TERMS_AT_ONCE // network.outputs
        soon, late = np.flatnonzero(after & (t <= 2 * stop)), np.flatnonzero(t > 2 * stop)
        # Soon after the stop, take away the effect of the flow that it would have gone on to give.
        for some in in_pieces(soon.size, stride // _SHARES.size):
            span, rest = t[soon[some], None] - stop, _SHARES[::-1]
            steps = flow(stop + span * rest, change=True) * span * (0.4 * _SHARES * rest)
            steps = np.column_stack([steps, np.repeat(flow(np.array([stop])), span.size)])
            values[soon[some]] -= convolved(steps, span * np.append(_SHARES, 1.0))
        # Later that would be a small difference of large terms, so sum the water that it did give.
        for some in in_pieces(late.size, stride // _FROM_START.size):
            when, stored = stop * _FROM_START, math.pi * self.casing_radius**2 * drive.size
            volumes = np.append(flow(when) * 0.4 * when * (1 - _FROM_START), stored)
            lags = t[late[some], None] - np.append(when, 0.0)
            values[late[some]] = convolved(volumes, lags, impulses=True)
        if outputs.inflow and outputs.level.layer is None and not self.casing_radius:
            values[after] = 0.0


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
