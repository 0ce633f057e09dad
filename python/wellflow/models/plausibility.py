"""What a ranking of models assumes about each family of aquifers. A new family needs no entry."""

from wellflow.models.aquifers import FAMILIES, Aquifer, FractionalFlow
from wellflow.models.fields.boundaries import BOUNDARIES
from wellflow.models.wells.pumping_site import PumpingSite

SIMPLEST = FAMILIES["confined"]
#: The families around which a ``NearWell`` can be fitted.
NEAR_WELL = ("confined", "aquitard")
#: The labels of models that give the same curves.
SAME_CURVES = [{"delayed-yield", "double-porosity, lumped"}]


def usual_families(*, slug: bool = False) -> list[type[Aquifer]]:
    """Those that a fit of every model tries. A slug is felt only close by, where few differ."""
    names = ["confined", "leaky", "unconfined"] if slug else FAMILIES
    return [FAMILIES[name] for name in names if name != "composite"]


def late_trend(site: PumpingSite) -> str:
    """How its late drawdown leaves Theis's: it "steepens" or "levels off", if it does."""
    if site.sought:
        return "steepens" if BOUNDARIES[site.sought.kind].sign > 0 else "levels off"
    aquifer = site.well.aquifer
    if isinstance(aquifer, FractionalFlow):
        return "steepens" if aquifer.dimension < 2 else "levels off"
    if aquifer.label in ("leaky", "aquitard, fixed top"):
        return "levels off"
    slow_store = aquifer.family.name in ("aquitard", "double-porosity")
    return "steepens" if slow_store or aquifer.family.water_table else ""
