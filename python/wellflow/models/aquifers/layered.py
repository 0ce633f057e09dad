"""Any number of aquifers and aquitards, one on another."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from itertools import accumulate, pairwise, takewhile
from typing import Any

from wellflow import _checks
from wellflow._checks import Array
from wellflow.errors import InputError
from wellflow.models.aquifers.aquitard import AquiferAquitard, Aquitard, WaterTable, drainage
from wellflow.models.aquifers.base import Aquifer, Family, Horizontal
from wellflow.models.aquifers.delayed_yield import DelayedYield
from wellflow.models.forward.members import largest, least
from wellflow.models.forward.packing import listed, nested, packed
from wellflow.models.forward.screens import MAX_LAYERS, CoreLevel, Level, Screen, Span
from wellflow.models.parameters import Part, Solution, declare

_FEW_SCREENS = 12


@dataclass(frozen=True)
class Layered(Aquifer):
    """Aquifers with horizontal flow, and aquitards with vertical flow (Hemker and Maas, 1987).

    In aquifer i, ``T_i laplacian(s_i) = S_i ds_i/dt`` plus what leaks to the layers above and below
    it. All layers are endless and uniform. The system's own ``transmissivity`` and ``storativity``
    are the sums of its aquifers'.

    Args:
        layers: Up to 401 aquifers and aquitards, from the top. An ``Aquitard`` at either end has
            its ``top`` on its far side, and an aquifer there is sealed. Two aquifers that touch
            need their thicknesses, and leak to each other through half of each.

    Examples:
        >>> clay = wf.Aquitard(0.005, 3e-5, thickness=8)
        >>> system = wf.Layered([wf.Confined(300, 4e-4), clay, wf.Confined(900, 2e-4)])
        >>> well = wf.PumpedWell(system, radius=0.15, layers=[2])
        >>> well.drawdown([0.1, 1.0], 1500, r=40, layer=0).shape
        (2,)
    """

    transmissivity: float = field(init=False, repr=False)
    storativity: float = field(init=False, repr=False)
    layers: Sequence[Horizontal | Aquitard] = field(metadata=declare(Part("layers.")))

    published = (
        Solution(
            ("hemker-maas",),
            "Hemker and Maas (1987)",
            "layered aquifer system",
            "Journal of Hydrology 90, 231-249",
            "Each layer is uniform and of constant thickness. Flow is horizontal in the aquifers "
            "and vertical in the aquitards.",
        ),
    )
    family = Family(
        "layered",
        has_aquitard=True,
        no_depths="in wf.Layered, name the layer; for part of an aquifer, list it as several that "
        "touch",
    )

    def __post_init__(self) -> None:
        if not isinstance(self.layers, Iterable):
            raise InputError(
                f"layers must be a list of aquifers and aquitards; got {self.layers!r:.60}"
            )
        _checks.listed("layers", self.layers)
        _checks.settle(self, layers=tuple(self.layers))
        _checks.count("the number of layers", len(self.layers), most=MAX_LAYERS)
        for index in range(len(self.layers)):
            if problem := self._problem(index):
                raise InputError(f"layers[{index}] {problem}")
        if not self.aquifers:
            raise InputError("layers has no aquifer; add one, such as wf.Confined(500.0, 1e-4)")
        self._check()

    def saturated_thickness(
        self, layer: int | None = None, *, declared: bool = False
    ) -> float | None:
        # Aquifers that touch the top one are parts of it; those under an aquitard stay confined.
        top = list(takewhile(lambda each: isinstance(each, Horizontal), self.layers))
        if layer is None:
            within = len(top) == len(self.aquifers)
        else:
            within = layer % len(self.layers) < len(top)
        if not (top and within and self.aquifers[0].saturated_thickness(declared=declared)):
            return None
        return sum(each.thickness or 0.0 for each in top)

    def depth_to_base(self, layers: Iterable[int | None] | None = None) -> float | None:
        named = [each % len(self.layers) for each in layers or () if each is not None]
        first, top = min(named or self.aquifers), self.layers[0]
        if stated := getattr(self.layers[first], "base_depth", None):
            return float(stated)
        if not (
            isinstance(top.top, WaterTable) if isinstance(top, Aquitard) else top.family.water_table
        ):
            return None
        if first not in self.aquifers:
            return None
        # Aquifers that touch are parts of one.
        below = takewhile(lambda each: isinstance(each, Horizontal), self.layers[first:])
        beds = [each.thickness for each in (*self.layers[:first], *below)]
        return None if any(each is None for each in beds) else sum(map(largest, beds))

    def _problem(self, index: int) -> str:
        layer, above = self.layers[index], self.layers[index - 1] if index else None
        if isinstance(layer, Aquitard):
            if isinstance(layer.top, WaterTable) and index:
                return "has a water table, but is not the first; list the layers from the top"
            inside = 0 < index < len(self.layers) - 1
            misplaced = inside and layer.top != "sealed"
            return "lies between other layers, so leave out its top" if misplaced else ""
        if not isinstance(layer, Horizontal) or isinstance(layer, AquiferAquitard):
            return (
                "must be a wf.Aquitard, or an aquifer whose flow is horizontal, such as "
                "wf.Confined. For a water table, begin with wf.DelayedYield or with "
                f"wf.Aquitard(..., top=wf.WaterTable(...)); got {layer!r:.60}"
            )
        if isinstance(above, Horizontal) and not (above.thickness and layer.thickness):
            return "touches the aquifer above; put a wf.Aquitard between, or give both a thickness"
        return ""

    def _check(self) -> None:
        aquifers = self.aquifers.values()
        _checks.settle(
            self,
            transmissivity=sum(each.transmissivity for each in aquifers),
            storativity=sum(each.storativity for each in aquifers),
        )

    @property
    def aquifers(self) -> dict[int, Horizontal]:
        """The layers that are aquifers, by their indices."""
        return {i: each for i, each in enumerate(self.layers) if not isinstance(each, Aquitard)}

    @property
    def diffusivity(self) -> float:
        return max(largest(each.diffusivity) for each in self.aquifers.values())

    def core_values(self) -> dict[str, Any]:
        # The planes of fortran/models/aquifers/layered.f90, each with the aquitard below it.
        numbers: list[float] = []
        count = 0
        for above, below in pairwise([None, *self.layers, None]):
            if isinstance(above, Horizontal):
                plane, fixed = above.numbers, False
            elif isinstance(below, Horizontal):
                continue
            else:
                end = above if below is None else below if above is None else None
                top = end.top if isinstance(end, Aquitard) else "sealed"
                plane, fixed = _face(top), top == "fixed"
            resistance, storativity = _link(above, below)
            link = {"fixed": fixed, "resistance": resistance, "storativity": storativity}
            numbers += listed("plane", link | {"aquifer": nested([plane])})
            count += 1
        return super().core_values() | {"count": count, "planes": numbers}

    def _plane(self, name: str, index: int) -> int:
        """The core's number of an aquifer, or minus that of the plane on top of an aquitard."""
        count = len(self.layers)
        if not -count <= index < count:
            raise InputError(f"{name} must index the {count} layers, from 0; got {index}")
        return self._planes[index]

    @cached_property
    def _planes(self) -> list[int]:
        above = accumulate(
            int(isinstance(upper, Horizontal) or isinstance(lower, Aquitard))
            for upper, lower in pairwise([None, *self.layers])
        )
        pairs = zip(self.layers, above, strict=True)
        return [-planes if isinstance(own, Aquitard) else planes + 1 for own, planes in pairs]

    def core_level(self, level: Level) -> CoreLevel:
        self._between("screen" if level.depth is None else "depth", level.span)
        index = level.layer
        if index is None:
            if len(self.aquifers) > 1 or level.height is not None:
                raise InputError(f"say in which layer the drawdown is read; {self._choices}")
            (index,) = self.aquifers
        seen = CoreLevel(self._plane("layer", index), lag=level.lag or 0.0)
        if level.height is None:
            return seen
        if not isinstance(bed := self.layers[index], Aquitard):
            raise InputError(f"height applies to an aquitard, and layer {index} is an aquifer")
        return seen._replace(height=bed.height_share(level.height))

    def screens(self, screen: Span | None, layers: Sequence[int] | None) -> list[Screen]:
        self._between("screen", screen)
        aquifers, screens = self.aquifers, {}
        for index in aquifers if layers is None else layers:
            if (plane := self._plane("layers", index)) < 0:
                raise InputError(f"layers names {index}, which is an aquitard; {self._choices}")
            opened = aquifers[index % len(self.layers)]
            screens[plane] = Screen(CoreLevel(plane), opened.transmissivity)
        return list(screens.values())

    @property
    def _choices(self) -> str:
        return f"the aquifers are layers {', '.join(map(str, self.aquifers))}"


def merged_screens(aquifer: Aquifer, screens: list[Screen]) -> list[Screen]:
    """One screen for those of a lone well in all of many layers, whose inflow the core shares out.

    That costs the number of layers, and an equation for each screen costs its square or more.
    """
    if isinstance(aquifer, Layered) and len(screens) > _FEW_SCREENS:
        aquitards = sum(isinstance(layer, Aquitard) for layer in aquifer.layers)
        if len(screens) + aquitards == len(aquifer.layers):
            return [Screen(CoreLevel(0), aquifer.transmissivity)]
    return screens


def _face(top: object) -> Array:
    """An aquitard's face, as an aquifer that carries nothing and stores what its top does."""
    nothing = {"transmissivity": 0.0, "storativity": 0.0, "thickness": 0.0, "anisotropy": 1.0}
    return packed(DelayedYield.family.name, nothing | drainage(top))


def weakest_share(aquifer: Aquifer) -> float:
    """The least that the mean drawdown can be, as a share of that between any two levels."""
    if not isinstance(aquifer, Layered):
        return 1.0
    each = aquifer.aquifers.values()
    return min(least(part.transmissivity / aquifer.transmissivity) for part in each) ** 2


def _link(above: object, below: Horizontal | Aquitard | None) -> tuple[float, float]:
    """The resistance and the storativity under a plane."""
    if isinstance(below, Aquitard):
        return below.resistance_and_storativity
    resistance = 0.0
    for half in (above, below):
        if isinstance(half, Horizontal) and (section := half.section):
            resistance += section[0] ** 2 / (2 * section[1] * half.transmissivity)
    return resistance, 0.0
