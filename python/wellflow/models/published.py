"""From a published name to a model, and from a model to the solutions that it is made of."""

import re
from collections.abc import Iterable, Mapping

from wellflow.errors import InputError
from wellflow.models.aquifers import FAMILIES, Aquifer, Layered
from wellflow.models.catalogue import FORMS, forms
from wellflow.models.parameters import Solution
from wellflow.models.wells.drives import ConstantHead, Slug
from wellflow.models.wells.fractured_well import FracturedWell
from wellflow.models.wells.pumped_well import PumpedWell
from wellflow.models.wells.pumping_site import PumpingSite

_AQUIFERS: list[type[Aquifer]] = [*FAMILIES.values(), Layered]
#: Every solution that can be asked for, with the name of its aquifer's family.
SOLUTIONS = [
    *(each._replace(family=kind.family.name) for kind in _AQUIFERS for each in kind.published),
    *(each for kind in (PumpedWell, FracturedWell, Slug, ConstantHead) for each in kind.published),
]
#: What a test must state to have each feature.
_CURES = {
    "pump": "a pumping rate",
    "wellbore storage": "well_radius and casing_radius",
    "partial screen": "the tested well's screen, with well_radius and thickness",
    "fracture": "a well on a fracture",
    "slug": "a slug",
    "period": "the slug's period",
    "constant head": "a constant head in the tested well",
}


def _key(name: str) -> str:
    return "-".join(word for word in re.findall(r"[^\W_]+", name.lower()) if word != "and")


_BY_KEY = {_key(name): each for each in SOLUTIONS for name in (*each.names, each.authors)}


def named(name: object) -> Solution | None:
    """The solution that has a name, such as ``"theis"`` or ``"Hantush and Jacob (1955)"``."""
    return _BY_KEY.get(_key(name)) if isinstance(name, str) else None


def blank(solution: Solution, options: Mapping[str, str]) -> Aquifer:
    """The aquifer that a solution stands for, in the form that the options choose."""
    if solution.family not in FAMILIES:
        raise InputError(f"{solution.names[0]} needs its layers; give a wf.Layered as the model")
    for aquifer in forms(FAMILIES[solution.family], options):
        if _holds(solution, aquifer):
            return aquifer
    wanted = " and ".join(f"{key} {' or '.join(its)}" for key, its in solution.form.items())
    raise InputError(
        f"{solution.authors} has {wanted}; give that, or ask for the model {solution.family}"
    )


def refuse_unmet(
    names: Iterable[object], sites: Iterable[PumpingSite], values: Mapping[str, float]
) -> None:
    """Refuse any published name whose solution is for another kind of test or well."""
    for solution, site in zip(map(named, names), sites, strict=False):
        has = _features(site, values)
        if solution and (lacking := [_CURES[it] for it in solution.needs if it not in has]):
            raise InputError(
                f"{solution.authors} needs {', and '.join(lacking)}; give that, or ask for the "
                f"model {solution.family}"
            )


def _features(site: PumpingSite, values: Mapping[str, float]) -> set[str]:
    """What a test has that some solution needs. ``values`` are those known of its parameters."""
    drive = site.disturbance
    has = {
        drive.label if drive else "pump": True,
        site.well.kind.label: True,
        "wellbore storage": values.get("casing_radius"),
        "partial screen": site.well.screen,
        "period": isinstance(drive, Slug) and drive.period,
    }
    return {feature for feature, present in has.items() if present}


def solutions_of(site: PumpingSite) -> tuple[Solution, ...]:
    """The published solutions that a model is made of: the drive's, the aquifer's, the well's."""
    aquifer = site.well.aquifer
    has = _features(site, {name: each.value for name, each in site.parameters().items()})
    if not site.well.partial:  # a full screen may be fitted as kgs, but is not cited so
        has.discard("partial screen")
    return tuple(
        each
        for part in filter(None, (site.disturbance, aquifer, site.well))
        for each in part.published
        if has.issuperset(each.needs) and _holds(each, aquifer)
    )


def title_of(label: str) -> str:
    """A model's label in a ranking, such as ``leaky + barrier``, under its published name."""
    first, *parts = label.split(" + ")
    if (aquifer := FORMS.get(first)) is None:
        return label
    authors = next(each.authors for each in aquifer.published if _holds(each, aquifer))
    family, *form = first.split(", ")
    added = " and ".join([*form, *parts])
    return f"the {family} model of {authors}" + (f" with {added}" if added else "")


def _holds(solution: Solution, aquifer: Aquifer) -> bool:
    """A form beyond those that can be chosen, such as four delays, goes with the last choice."""
    for key, choices in solution.form.items():
        known, own = aquifer.family.options[key].choices, aquifer.form()[key]
        if (own if own in known else known[-1]) not in choices:
            return False
    return True
