"""Every form of aquifer, parameter and option that some model declares, by its name in a fit."""

import dataclasses
import itertools
from collections.abc import Mapping

from wellflow.models.aquifers import FAMILIES, Aquifer, Confined
from wellflow.models.fields.boundaries import Stream
from wellflow.models.near_well import NearWell
from wellflow.models.parameters import Derived, Described, Option, Parameter
from wellflow.models.wells.drives import ConstantHead, Slug
from wellflow.models.wells.fractured_well import FracturedWell
from wellflow.models.wells.pumped_well import PumpedWell
from wellflow.models.wells.pumping_site import PumpingSite, SoughtBoundary


def forms(kind: type[Aquifer], chosen: Mapping[str, str], *, usual: bool = False) -> list[Aquifer]:
    """A blank for each form that agrees with the options chosen, the default first."""
    options = kind.family.options
    choices = [
        [chosen[name]] if name in chosen else option.choices[: option.usual if usual else None]
        for name, option in options.items()
    ]
    each = itertools.product(*choices)
    return [kind.blank(**dict(zip(options, form, strict=True))) for form in each]


def with_thickness(aquifer: Aquifer, thickness: float) -> Aquifer:
    """The same, made ready for a partial screen."""
    has = any(each.name == "thickness" for each in dataclasses.fields(aquifer))
    return dataclasses.replace(aquifer, **{"thickness": thickness} if has else {})


#: A blank of each form of each family, by its label.
FORMS: dict[str, Aquifer] = {
    form.label: form for family in FAMILIES.values() for form in forms(family, {})
}
OPTIONS: dict[str, Option] = {
    name: option for family in FAMILIES.values() for name, option in family.family.options.items()
}

_WELL = PumpedWell(Confined.blank(), 1.0)
_SAMPLES: list[Described] = [
    *FORMS.values(),
    PumpingSite(_WELL, sought=SoughtBoundary("barrier", True)),
    PumpingSite(_WELL, boundaries=(Stream((2, 0), (2, 1), 1.0),)),
    PumpingSite(_WELL, horizontal_anisotropy=1.0, angle=0.0),
    NearWell(Confined.blank(), thickness=1.0, radius=1.0),
    FracturedWell(Confined.blank(), 1.0),
    with_thickness(Confined.blank(), 1.0),
    Slug(1.0, period=1.0),
    ConstantHead(1.0),
]
#: Models that share a name share its dimension and limits, so the first declaration serves.
PARAMETERS: dict[str, Parameter] = {}
DERIVED: dict[str, Derived] = {}
#: What some model holds unless it is freed.
OPTIONAL: list[str] = []
for _sample in _SAMPLES:
    for _name, _declared in _sample.parameters().items():
        if "." not in _name:
            PARAMETERS.setdefault(_name, _declared.parameter)
            if _declared.parameter.role == "optional" and _name not in OPTIONAL:
                OPTIONAL.append(_name)
    DERIVED |= _sample.derived


def plain_name(name: str) -> str:
    """The name under which a parameter is listed, if it is one of several or lies within a part."""
    if "." not in name:
        return name
    last = next((piece for piece in reversed(name.split(".")) if not piece.isdigit()), name)
    return last if last in PARAMETERS else f"aquitard_{last}"


def declared(name: str) -> Parameter | None:
    """What is declared of the parameter that has a name, if any could."""
    return PARAMETERS.get(plain_name(name))
