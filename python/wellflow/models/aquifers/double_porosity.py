"""Fractured rock whose blocks store water."""

from dataclasses import dataclass, field, replace
from typing import Any, Literal

from wellflow import _checks
from wellflow.errors import InputError
from wellflow.models.aquifers.base import Family, Horizontal
from wellflow.models.aquifers.delayed_yield import DELAY_INDEX, SPECIFIC_YIELD
from wellflow.models.parameters import NUMBER, Declared, Option, Parameter, Solution, declare

_BLOCKS = ("lumped", "slabs", "spheres")
_MATRIX_STORATIVITY = replace(
    SPECIFIC_YIELD,
    meaning="the storativity of the blocks",
    plausible=(1e-7, 0.5),
    exceeds=("storativity", "the readings may show something other than double porosity"),
)
_FRACTURE_SKIN = Parameter(
    NUMBER,
    "the resistance of the blocks' coating, over that of their half-width",
    "optional",
    sign="non-negative",
    likely=lambda trial: trial.between(0.05, 20),
    scaling=0,
)


@dataclass(frozen=True, repr=False)
class DoublePorosity(Horizontal):
    """Fractured rock with double porosity: Warren and Root (1963), and Moench (1984).

    The fractures carry all flow to the well, and blocks of porous rock feed them. The drawdown
    follows Theis's curve for the fractures' storage at first, and for all the storage in the end.

    Args:
        transmissivity: That of the fractures [L2/T].
        storativity: That of the fractures [-].
        matrix_storativity: That of the blocks [-].
        delay_index: For lumped blocks, their lag behind the fractures. For the others, the square
            of their half-width or radius over their diffusivity [T].
        blocks: ``"lumped"`` for pseudo-steady exchange; ``"slabs"`` or ``"spheres"`` for diffusion.
        fracture_skin: The resistance of a coating on slabs or spheres, over that of their
            half-width [-].
        thickness: The saturated thickness [L]. Partial screens, depths and ``thinning`` need it.
        anisotropy: The vertical conductivity over the horizontal [-]; one unless given.
        base_depth: Of its base, under the water table of a bed above [L]. A lower level is dry.

    Examples:
        >>> aquifer = wf.DoublePorosity(500, 1e-4, 0.01, delay_index=0.3, blocks="slabs")
        >>> aquifer.drawdown(30, [0.1, 10], rate=800).round(3)
        array([0.367, 0.906])
    """

    matrix_storativity: float = field(metadata=declare(_MATRIX_STORATIVITY))
    delay_index: float = field(metadata=declare(DELAY_INDEX))
    blocks: Literal["lumped", "slabs", "spheres"] = "lumped"
    fracture_skin: float = field(default=0.0, metadata=declare(_FRACTURE_SKIN))

    published = (
        Solution(
            ("warren-root",),
            "Warren and Root (1963)",
            "double porosity",
            "Society of Petroleum Engineers Journal 3(3), 245-255",
            "A uniform network of fractures carries all flow to the well. Blocks of porous rock "
            "feed it in proportion to the difference in head.",
            form={"blocks": _BLOCKS[:1]},
        ),
        Solution(
            ("moench-1984",),
            "Moench (1984)",
            "double porosity with transient flow in the blocks",
            "Water Resources Research 20(7), 831-846",
            "A uniform network of fractures carries all flow to the well. Equal slabs or spheres "
            "of porous rock feed it by diffusion, through any skin on their faces.",
            form={"blocks": _BLOCKS[1:]},
        ),
    )
    family = Family(
        "double-porosity", {"blocks": Option("the blocks of double porosity", _BLOCKS, usual=2)}
    )

    def _check(self) -> None:
        if _checks.choice("blocks", self.blocks, _BLOCKS) == "lumped" and self.fracture_skin:
            raise InputError(
                "lumped blocks have all their resistance in delay_index, so leave out "
                "fracture_skin, or give blocks='slabs' or 'spheres'"
            )

    def parameters(self, scope: str = "") -> dict[str, Declared]:
        found = super().parameters(scope)
        if self.blocks == "lumped":
            del found[f"{scope}fracture_skin"]
        return found

    def core_values(self) -> dict[str, Any]:
        return super().core_values() | {"blocks": _BLOCKS.index(self.blocks)}
