"""Richards' equation in a column of layered soil."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from wellflow import _checks
from wellflow._checks import Array
from wellflow._notebook import Shown
from wellflow.errors import InputError
from wellflow.models.soil.conditions import MAX_PERIODS, Conditions, Profile, Varying
from wellflow.models.soil.results import SoilRun
from wellflow.models.soil.roots import Roots
from wellflow.models.soil.soils import Soil
from wellflow.models.soil.solver import solve
from wellflow.models.soil.specific_yield import Drainage, as_boulton, at_equilibrium, in_time

if TYPE_CHECKING:
    from numpy.typing import ArrayLike

MAX_LAYERS, MAX_REFINEMENT = 1000, 64
_THINNEST = 1e-7


@dataclass(frozen=True, init=False)
class SoilColumn(Shown):
    """Layers from the surface down, each a thickness and a soil."""

    layers: tuple[tuple[float, Soil], ...]

    def __init__(self, layers: Iterable[tuple[float, Soil]]) -> None:
        _checks.listed("layers", layers)
        given = list(layers) if isinstance(layers, Iterable) else []
        if not 1 <= len(given) <= MAX_LAYERS:
            raise InputError(
                f"layers must be a list of 1 to {MAX_LAYERS:,} pairs, such as "
                f"[(50.0, loam), (100.0, sand)]; got {layers!r:.60}"
            )
        _checks.settle(self, layers=tuple(_layer(k, pair) for k, pair in enumerate(given)))
        least = _THINNEST * self.depth
        for k, (thickness, _) in enumerate(self.layers):
            if thickness < least:
                raise InputError(
                    f"layers[{k}] is {thickness:g} thick, in a column of {self.depth:g}; "
                    "check its units, or leave it out"
                )

    @property
    def depth(self) -> float:
        """The depth of the base."""
        return sum(thickness for thickness, _ in self.layers)

    def simulate(
        self,
        times: ArrayLike,
        *,
        initial_head: Profile | None = None,
        water_table: float | None = None,
        rain: Varying | None = None,
        evaporation: Varying | None = None,
        driest: float | None = None,
        ponding: float = 0.0,
        top_head: Varying | None = None,
        transpiration: Varying | None = None,
        roots: Roots | None = None,
        irrigate: bool = False,
        base_head: Varying | None = None,
        base_flux: Varying | None = None,
        seepage_face: bool = False,
        refinement: int = 1,
    ) -> SoilRun:
        """The column at each of ``times``, from time zero. Rates and held heads may be Schedules.

        It starts at ``initial_head``, a pressure head or a function of depth, or at rest over a
        ``water_table`` at that depth.

        The surface is held at ``top_head``, or takes ``rain`` and a demand for ``evaporation``,
        which it meets while its head is above ``driest``. Water runs off once it stands
        ``ponding`` deep. ``roots`` take the demand for ``transpiration``; with ``irrigate`` they
        are given the least water that keeps them from drought.

        The base drains freely, unless it is held at ``base_head``, loses ``base_flux``, or is a
        ``seepage_face``. ``refinement`` divides every cell and step, and the errors fall as its
        square.
        """
        conditions = Conditions(
            initial_head=initial_head,
            water_table=water_table,
            rain=rain,
            evaporation=evaporation,
            driest=driest,
            ponding=ponding,
            top_head=top_head,
            transpiration=transpiration,
            roots=roots,
            irrigate=irrigate,
            base_head=base_head,
            base_flux=base_flux,
            seepage_face=seepage_face,
        )
        if roots is not None:
            self._within("the roots' depth", roots.depth[-1])
        return solve(
            self.layers,
            _checks.vector("times", times, "non-negative", most=MAX_PERIODS),
            conditions,
            _checks.count("refinement", refinement, most=MAX_REFINEMENT),
        )

    def specific_yield(
        self, before: ArrayLike, after: ArrayLike, t: ArrayLike | None = None
    ) -> Array:
        """Bear's specific yield for a water table that moves between two depths.

        It is the value at equilibrium, or at a time ``t`` after a sudden move. The soil starts
        at rest, and nothing crosses the surface.
        """
        given = _checks.aligned(before=before, after=after, t=0.0 if t is None else t)
        arrays = {
            "before": self._within("before", given[0]),
            "after": self._within("after", given[1]),
            "t": _checks.array("t", given[2], "non-negative"),
        }
        _checks.broadcast_shape(**arrays)
        start, end, times = np.broadcast_arrays(*arrays.values())
        if t is None:
            return at_equilibrium(self.layers, start, end)[()]
        values = np.empty(times.shape)
        for one, other in dict.fromkeys(zip(start.flat, end.flat, strict=True)):
            move = (start == one) & (end == other)
            values[move] = in_time(self.layers, one, other, times[move])
        return values[()]

    def delayed_yield(self, before: float, after: float) -> Drainage:
        """The ``specific_yield`` and ``delay_index`` of ``DelayedYield``, for that move.

        The delay index is the time by which 1 - 1/e of the water has drained, as in Boulton's
        store.
        """
        depths = (
            float(self._within(name, _checks.number(name, depth)))
            for name, depth in (("before", before), ("after", after))
        )
        return as_boulton(self.layers, *depths)

    def _within(self, name: str, depth: object) -> Array:
        depths = _checks.array(name, depth, "non-negative")
        if np.any(depths > self.depth * (1 + 1e-12)):
            raise InputError(
                f"{name} must be within the column, which is {self.depth:g} deep; got "
                f"{depths.max():g}; thicken the last layer"
            )
        return depths


def _layer(index: int, pair: object) -> tuple[float, Soil]:
    if not (isinstance(pair, tuple | list) and len(pair) == 2 and isinstance(pair[1], Soil)):
        raise InputError(
            f"layers[{index}] must be a thickness and a soil, such as "
            f'(50.0, wf.soil("loam", units=("cm", "d"))); got {pair!r:.60}'
        )
    return _checks.number(f"the thickness of layers[{index}]", pair[0], "positive"), pair[1]
