"""Every parameter and option that some model declares, by its name in a fit."""

from wellflow.models.aquifers import FAMILIES, Aquifer, Confined
from wellflow.models.near_well import NearWell
from wellflow.models.parameters import Derived, Described, Option, Parameter
from wellflow.models.pumping_site import PumpingSite, SoughtBoundary
from wellflow.models.wells.pumped_well import PumpedWell

#: A blank of each form of each family, by its label.
FORMS: dict[str, Aquifer] = {
    form._label: form for family in FAMILIES.values() for form in family._forms({})
}
OPTIONS: dict[str, Option] = {
    name: option for family in FAMILIES.values() for name, option in family._options.items()
}

_SAMPLES: list[Described] = [
    *FORMS.values(),
    PumpingSite(PumpedWell(Confined._blank(), 1.0), sought=SoughtBoundary("barrier", True)),
    NearWell(Confined._blank(), thickness=1.0, radius=1.0),
]
#: Models that share a name share its dimension and limits, so the first declaration serves.
PARAMETERS: dict[str, Parameter] = {}
DERIVED: dict[str, Derived] = {}
for _sample in _SAMPLES:
    for _name, _declared in _sample._parameters().items():
        PARAMETERS.setdefault(_name, _declared.parameter)
    DERIVED |= _sample._derived
