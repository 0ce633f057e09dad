"""A pumped well of finite radius."""

from __future__ import annotations

import math
from dataclasses import KW_ONLY, dataclass
from typing import TYPE_CHECKING

import numpy as np

from wellflow import _checks
from wellflow._checks import Array
from wellflow.errors import InputError
from wellflow.models.aquifers.base import Aquifer, check_aquifer
from wellflow.models.schedule import Schedule, as_schedule
from wellflow.models.superposition import AROUND, LEVEL, Bore, bore_response, broadcast

if TYPE_CHECKING:
    from numpy.typing import ArrayLike

_LOWEST_SKIN = -20.0  # an effective radius 5e8 times the real one


@dataclass(frozen=True)
class PumpedWell:
    """A well screened through an aquifer, with casing storage (Papadopulos and Cooper, 1967).

    The level moves in a casing of ``casing_radius``. A positive ``skin`` adds
    ``skin q / (2 pi T)`` to the drawdown in the well, where q is the inflow; a negative one
    widens the well to ``radius exp(-skin)``. Jacob's ``loss`` adds ``loss Q^2``, where Q is the
    pump's rate.
    """

    aquifer: Aquifer
    radius: float
    _: KW_ONLY
    casing_radius: float = 0.0
    skin: float = 0.0
    loss: float = 0.0

    def __post_init__(self) -> None:
        check_aquifer("aquifer", self.aquifer)
        _checks.settle(
            self,
            radius=_checks.number("radius", self.radius, "positive"),
            casing_radius=_checks.number("casing_radius", self.casing_radius, "non-negative"),
            skin=_checks.number("skin", self.skin),
            loss=_checks.number("loss", self.loss, "non-negative"),
        )
        if self.skin < _LOWEST_SKIN:
            raise InputError(f"skin must be at least {_LOWEST_SKIN:g}; got {self.skin:g}")

    def drawdown(
        self,
        t: ArrayLike,
        rate: float | Schedule = 1.0,
        *,
        r: ArrayLike | None = None,
        depth: float | None = None,
        height: float | None = None,
    ) -> Array:
        """The drawdown in the well, or in the aquifer at distances ``r`` that broadcast with ``t``.

        ``depth`` and ``height`` place a piezometer at ``r``, as in ``Aquifer.drawdown``.
        """
        times, schedule = _checks.array("t", t), as_schedule(rate)
        bore = Bore(
            self.aquifer._fields(depth, height)[None, :],
            self.radius * math.exp(max(-self.skin, 0.0)),
            math.pi * self.casing_radius**2,
            max(self.skin, 0.0),
        )
        if r is None:
            if depth is not None or height is not None:
                raise InputError("depth and height place a piezometer; give its distance r too")
            level = bore_response(bore, LEVEL, schedule, times.ravel()).reshape(times.shape)
            if self.loss:
                pumping = schedule.rate_at(times)
                level += self.loss * pumping * np.abs(pumping)
            return level[()]

        distances = _checks.array("r", r, "positive")
        if distances.size and distances.min() < self.radius:
            raise InputError(
                f"r must be at least the well's radius, {self.radius:g}; got {distances.min():g}. "
                "Leave r out for the level in the well"
            )

        def table(r: Array, t: Array) -> Array:
            return bore_response(bore, AROUND, schedule, t, distances=np.maximum(r, bore.radius))

        return broadcast(table, distances, times)
