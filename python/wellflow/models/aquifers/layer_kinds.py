"""What can be a layer of ``Layered``, for descriptions that choose each by its name."""

from wellflow.models.aquifers import FAMILIES, Aquifer, AquiferAquitard, Aquitard, Confined
from wellflow.models.aquifers.base import Horizontal
from wellflow.models.parameters import NUMBER, TIME, Derived

#: The family that has each kind's options. ``as_layer`` takes the layer out of its blank.
LAYER_KINDS: dict[str, type[Aquifer]] = {"aquifer": Confined}
LAYER_KINDS |= {name: kind for name, kind in FAMILIES.items() if issubclass(kind, Horizontal)}
_OF_AQUITARDS = {
    "resistance": Derived(TIME, {"conductivity": -1, "thickness": 1}),
    "storativity": Derived(NUMBER, {"specific_storage": 1, "thickness": 1}),
}


def as_layer(blank: Aquifer) -> Aquifer | Aquitard:
    """The bed for which a family is named."""
    return blank.aquitard if isinstance(blank, AquiferAquitard) else blank


def alternatives(bed: Aquifer | Aquitard) -> dict[str, Derived]:
    """Other ways to give a bed's parameters: each is of one of them and of the thickness."""
    return dict(_OF_AQUITARDS if isinstance(bed, Aquitard) else Aquifer.derived)
