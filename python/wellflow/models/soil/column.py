"""Richards' equation in a column of layered soil."""

from collections.abc import Iterable
from dataclasses import dataclass, fields

import numpy as np
from numpy.typing import ArrayLike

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

MAX_LAYERS, MAX_REFINEMENT = 1000, 64
_THINNEST = 1e-7


@dataclass(frozen=True, init=False)
class SoilColumn(Shown):
    """Vertical, variably saturated flow in layered soil, by Richards' (1931) equation.

    ``d(moisture)/dt = d/dz [K(h) (dh/dz - 1)] - uptake``, where the depth z is positive down and
    the pressure head h is negative above the water table. There is no hysteresis, vapour flow or
    elastic storage. The mesh and the time steps are chosen for each run.

    Args:
        layers: Pairs of a thickness (L) and a soil, from the surface down.

    Examples:
        >>> column = wf.SoilColumn([(2.0, wf.soil("loam", units=("m", "d")))])
        >>> run = column.simulate([100, 101], water_table=1.5, rain=0.002)
        >>> print(np.diff(run.budget.drainage).round(4))  # steady, so all the rain is recharge
        [0.002]
    """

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
        free_drainage: bool = False,
        refinement: int = 1,
    ) -> SoilRun:
        """Solve from time zero. Each rate and fixed head is a number or a ``Schedule``.

        Give one initial condition, and at most one for the base. With none for the base, a water
        table that starts in the column is held where it is, and any other column drains freely.

        Args:
            times: At which to keep the results (T), in any order.
            initial_head: The pressure head at time zero (L), or a function of depth that gives it.
            water_table: The depth (L) of a water table over which the soil starts at rest.
            rain: The rate (L/T) at which water reaches the surface.
            evaporation: The potential rate (L/T), met while the surface is wetter than ``driest``.
            driest: The least pressure head (L) that evaporation can cause; -150 m is usual.
            ponding: The depth (L) to which water stands on the surface before it runs off.
            top_head: A pressure head (L) held at the surface, in place of weather.
            transpiration: The potential rate (L/T), which needs ``roots``.
            roots: Where the plants take their water, and Feddes's stress function.
            irrigate: Whether to give the roots the least water that keeps them from drought.
            base_head: A pressure head (L) held at the base: the water table's height above it.
            base_flux: A flux (L/T) out of the base. Zero seals it.
            seepage_face: Whether water leaves only while the base is saturated.
            free_drainage: Whether the base drains under gravity alone, at a unit gradient.
            refinement: Divides every cell and time step. Errors fall as its square.

        Returns:
            The heads, the moisture and the water budget at each time.
        """
        arguments = locals()
        conditions = Conditions(**{f.name: arguments[f.name] for f in fields(Conditions)})
        conditions = conditions.with_base(self.depth)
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
        """Bear's specific yield: the water that drains, over the fall of the water table.

        The soil starts at rest, and nothing crosses the surface.

        Args:
            before, after: The depths (L) of the water table.
            t: The time (T) since a sudden move. By default, the soil has come to rest again.

        Returns:
            The specific yield, in the shape that the arguments broadcast to.

        Examples:
            >>> sand = wf.SoilColumn([(5.0, wf.soil("sand", units=("m", "d")))])
            >>> print(sand.specific_yield([0.0, 1.0], [0.5, 1.5]).round(3))
            [0.288 0.382]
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
        """The two parameters of Boulton's delayed yield that stand for this soil.

        Args:
            before, after: The depths (L) of the water table.

        Returns:
            The final specific yield, and the time (T) by which 1 - 1/e of it has drained.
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
