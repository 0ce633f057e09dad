"""The equations of a well that joins separate aquifers, and the two ways of stepping its pump."""

from __future__ import annotations

import math
from functools import cache, cached_property
from typing import Any

import numpy as np

from wellflow import _core
from wellflow._checks import Array
from wellflow.errors import Caveat, ConvergenceError, warn
from wellflow.models.forward.members import in_pieces
from wellflow.models.forward.network import LEVEL, SCHEDULE, Layout, Network, state
from wellflow.models.forward.packing import nested, packed
from wellflow.models.forward.screens import CoreLevel
from wellflow.models.schedule import UNIT_STEP, Schedule
from wellflow.models.wells.collocation import Modes, Steps, real_parts, step_pump

_AQUIFER_STEPS_PER_CALL = 2_000_000
# At this u = radius^2 S / (4 T step), a line source has 1 % less drawdown than a real well.
_INACCURATE_U = 0.005
# Beyond this u of a substep, a line source's kernel rises before it falls, and the steps ring.
_UNSTABLE_U = 0.25

#: In steps, the time within which a well's response counts as immediate.
_INSTANT = 1e-9


class Borehole:
    """The equations of a ``MultiAquiferWell``, whose values are checked already."""

    def __init__(self, well: Any) -> None:
        self.aquifers, self.casing_area = well.aquifers, math.pi * well.casing_radius**2
        skins = well.skins or [0.0] * len(self.aquifers)
        #: For each aquifer, the radius at which it begins, and what a unit inflow loses there.
        self.faces = [well.radius * math.exp(max(-skin, 0.0)) for skin in skins]
        self.losses = [
            max(skin, 0.0) / (math.tau * each.transmissivity)
            for each, skin in zip(self.aquifers, skins, strict=True)
        ]
        heads = np.array(well.heads or [0.0] * len(self.aquifers))
        #: How far each aquifer's head is below the highest.
        self.offsets: Array = heads.max() - heads
        self._network, self._face_network = cache(self._lay_out), cache(self._lay_out_faces)

    @cached_property
    def _numbers(self) -> Array:
        """Of all the aquifers as one, in which a level's layer chooses among them."""
        unit = {"transmissivity": 1.0, "storativity": 1.0, "thickness": 0.0, "anisotropy": 1.0}
        parts = nested(aquifer.numbers for aquifer in self.aquifers)
        return packed("separate", unit | {"count": len(self.aquifers), "parts": parts})

    def _face(self, layout: Layout, screen: int, source: int, *, line: bool = False) -> Array:
        """The terms by which a source causes drawdown at one screen's face."""
        face, level = self.faces[screen - 1], CoreLevel(screen)
        cloud = layout.cloud(np.array([[face]]), radius=0.0 if line else face)
        return layout.link(cloud, source, (level, level), np.array([screen]))

    def _lay_out(self, *, opening: bool) -> tuple[Network, Array]:
        """The level and the inflows, under the pump or on ``opening`` the well to unequal heads;
        and the state that goes with that.
        """
        layout = Layout()
        layout.outputs.append(layout.term(1, LEVEL))
        for screen, offset in enumerate(self.offsets, 1):
            layout.screens.append(self._face(layout, screen, screen))
            if opening:
                layout.screens.append(layout.term(screen, SCHEDULE, offset))
            layout.outputs.append(layout.term(screen + 1, screen))
        settings = state(self.losses, self.casing_area, driven=not opening)
        return layout.packed(len(self.aquifers) + 1), settings

    def _lay_out_faces(self, *, line: bool) -> tuple[Network, Array]:
        """The same for the drawdown at each face, if its aquifer alone is pumped."""
        layout, screens = Layout(), range(1, len(self.aquifers) + 1)
        layout.outputs += [self._face(layout, screen, SCHEDULE, line=line) for screen in screens]
        return layout.packed(len(screens)), state([0.0])

    def respond(self, schedule: Schedule, t: Array, *, opening: bool = False) -> Array:
        """The level and then the inflows, by (time, output)."""
        network, settings = self._network(opening=opening)
        return network.respond(self._numbers, settings, schedule, t)

    def converged_steps(
        self, nominal: Array, dt: float, shutoff: float | None, compared: Borehole | None = None
    ) -> Steps:
        """The converged method. With a ``compared`` well, the work is its at the same rates."""
        lowest, steps = self.offsets.max(), nominal.size
        return step_pump(
            nominal,
            self.modes(dt, steps),
            self.modes(dt, steps, opening=True) if lowest else None,
            shutoff,
            stalls=bool(shutoff and lowest > shutoff),
            compared=compared.modes(dt, steps) if compared else None,
        )

    def modes(self, dt: float, steps: int, *, opening: bool = False) -> Modes:
        """The step responses that ``respond`` gives, over so many steps."""
        network, settings = self._network(opening=opening)
        # On opening, inflows start as one over the root of time, which needs twice the reach.
        instant = _INSTANT**2 if opening else _INSTANT
        p, gain = network.modes(self._numbers, settings, instant * dt, steps * dt)
        (after_one,) = network.respond(self._numbers, settings, UNIT_STEP, np.array([dt]))
        return Modes(p * dt, gain, after_one - (gain @ np.exp(p * dt)).imag)

    def thesis_steps(
        self, nominal: Array, dt: float, shutoff: float | None, substeps: int, *, line_source: bool
    ) -> Steps:
        """The thesis's method, in which each inflow is constant through a substep."""
        first, gain, shrink = self._kernels(dt / substeps, dt * nominal.size, line=line_source)
        if line_source:
            self._warn_too_wide(first, dt, substeps)
        drawdown, rate, work = np.empty((3, nominal.size))
        inflow = np.empty((nominal.size, len(self.aquifers)))
        level, modes = np.zeros(1), np.zeros_like(gain)
        storage, slope = self.casing_area * substeps / dt, 1 / shutoff if shutoff else 0.0
        pump = (storage, slope, first + self.losses, gain, shrink, self.offsets)
        stride = _AQUIFER_STEPS_PER_CALL // (substeps * len(self.aquifers))
        for part in in_pieces(nominal.size, stride):
            results = (drawdown[part], rate[part], inflow[part].T, work[part])
            _core.fortran.wells.step_modes(*pump, nominal[part], substeps, level, modes, *results)
        if not (np.isfinite(drawdown).all() and np.isfinite(inflow).all()):
            raise ConvergenceError("the thesis's method diverged; leave out method")
        return Steps(drawdown, rate, inflow, work)

    def _kernels(self, dt: float, duration: float, *, line: bool) -> tuple[Array, Array, Array]:
        """Each aquifer's first kernel coefficient and modal gains, and the modes' decay."""
        network, settings = self._face_network(line=line)
        (first,) = network.respond(self._numbers, settings, UNIT_STEP, np.array([dt]))
        p, gain = network.modes(self._numbers, settings, dt, duration)
        shrink = np.expm1(p * dt)  # exp(p dt) would round slow modes alike at every step
        return first, real_parts(gain * shrink * np.exp(p * dt)), real_parts(shrink)

    def _warn_too_wide(self, first: Array, dt: float, substeps: int) -> None:
        for index, (aquifer, face) in enumerate(zip(self.aquifers, self.faces, strict=True)):
            # The u that Theis's logarithmic form would need to give this first substep.
            u = math.exp(-np.euler_gamma - 4 * math.pi * aquifer.transmissivity * first[index])
            if u / substeps > _INACCURATE_U or u > _UNSTABLE_U:
                sentence = (
                    f"aquifers[{index}]: in steps of {dt / substeps:g}, a well of radius "
                    f"{face:g} is too wide to be a line source, so its drawdown may be off "
                    "by more than 1 %; leave out method, or pass line_source=False"
                )
                warn(Caveat("line-source-too-wide", sentence))
