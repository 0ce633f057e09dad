"""The models to fit: those that the user names, or those that ``auto`` tries."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

from wellflow.errors import InputError
from wellflow.models import published
from wellflow.models.aquifers import FAMILIES, Aquifer
from wellflow.models.catalogue import FORMS, forms, with_thickness
from wellflow.models.fields.boundaries import BOUNDARIES
from wellflow.models.forward.screens import Span
from wellflow.models.parameters import Values
from wellflow.models.plausibility import usual_families
from wellflow.models.wells.drives import Slug
from wellflow.models.wells.fractured_well import FracturedWell
from wellflow.models.wells.impedance import LineWell
from wellflow.models.wells.placed import PlacedWell
from wellflow.models.wells.pumped_well import PumpedWell
from wellflow.models.wells.pumping_site import PumpingSite, SoughtBoundary
from wellflow.models.wells.source import Source
from wellflow.pumptest.fitting import priors
from wellflow.pumptest.fitting.solution import Model, Task
from wellflow.pumptest.fitting.surroundings import located
from wellflow.pumptest.fitting.unknowns import several_rates


def _with_aquifer(site: PumpingSite, aquifer: Aquifer) -> PumpingSite:
    well = site.well
    assert isinstance(well, PumpedWell | LineWell)
    return replace(site, well=replace(well, aquifer=aquifer))


def opened(
    models: list[Model], screen: Span | None, angle: float | None, known: Values, drop: bool = False
) -> list[Model]:
    """With the well's screen, and any fracture at an angle; ``drop`` omits those that can't be."""
    if screen is None and angle is None:
        return models
    needed = ["thickness"] if screen else []
    needed += ["well_radius"] if angle is None else []
    for name in sorted(set(needed) - known.keys()):
        raise InputError(f"a partial screen needs {name}; give it", option=name)
    kept: list[Model] = []
    for site, start, *_ in models:
        aquifer = site.well.aquifer
        try:
            aquifer = with_thickness(aquifer, known["thickness"]) if screen else aquifer
            well: Source = (
                PumpedWell(aquifer, known["well_radius"], screen=screen)
                if angle is None
                else FracturedWell(aquifer, 1.0, angle=angle, screen=screen)
            )
        except InputError:
            if drop and kept:
                continue
            raise
        kept.append(Model(replace(site, well=well), start))
    return kept


def named(model: object, site: PumpingSite, options: Mapping[str, str]) -> Model:
    """The site in the form that a model has, and that model's values if it is an instance."""
    if isinstance(model, Aquifer | Source):
        aquifer = model if isinstance(model, Aquifer) else model.aquifer
        for name, chosen in options.items():
            if aquifer.form().get(name, chosen) != chosen:
                raise InputError(
                    f"{name} is {chosen!r}, but the model given has another; leave {name} out"
                )
        values = {name: declared.value for name, declared in model.parameters().items()}
        placed = _with_aquifer(site, model) if isinstance(model, Aquifer) else _around(model, site)
        return Model(placed, values)
    for name, family in FAMILIES.items():
        if model is family or (isinstance(model, str) and model == name):
            return Model(_with_aquifer(site, forms(family, options)[0]))
    if isinstance(model, str) and model in FORMS:
        return Model(named(FORMS[model], site, options).site)
    if solution := published.named(model):
        return Model(_with_aquifer(site, published.blank(solution, options)))
    raise InputError(
        f"model must be an aquifer's class, such as wf.Confined; one of {', '.join(FAMILIES)} or "
        "auto; a published name, such as theis, hantush-jacob or neuman; "
        f"or an aquifer, PumpedWell or NearWell to start from; got {model!r:.60}. "
        "For a straight-line method, such as cooper-jacob, use wf.pumptest.by_hand"
    )


def _around(well: Source, site: PumpingSite) -> PumpingSite:
    """The site around a well that was given, which may bring its own place and boundaries."""
    if not isinstance(well, PlacedWell) or not (well.boundaries or any(well.position)):
        return replace(site, well=well)
    if any(site.position) and site.position != well.position:
        raise InputError("position differs from that of the PumpedWell; give it once")
    if well.boundaries and (site.sought or site.boundaries not in ((), well.boundaries)):
        raise InputError("the PumpedWell has boundaries, so leave out boundaries and find_boundary")
    boundaries = tuple(well.boundaries) or site.boundaries
    return replace(site, well=well, position=well.position, boundaries=boundaries)


def usual(test: Task, site: PumpingSite, options: Mapping[str, str]) -> Iterator[Model]:
    """Every usual aquifer; and, if no boundary was mentioned, a confined one beside each kind."""
    # A slug is felt only close by, where neither boundaries nor slow stores show.
    slug = isinstance(site.disturbance, Slug)
    for family in usual_families(slug=slug):
        for form in forms(family, options, usual=True):
            yield Model(_with_aquifer(site, form))
    if not (site.mapped or site.sought or site.horizontal_anisotropy or slug):
        for kind in BOUNDARIES:
            yield Model(replace(site, sought=SoughtBoundary(kind, located(test))))


def with_extras(models: Sequence[Model], test: Task) -> list[Model]:
    """The usual models with what the well could add, and with one fracture if only it was read.

    Each has its usual odds.
    """
    first, choices = models[0].site, test.choices
    inside = [well.pumped for well in test.wells]
    matters = {
        # A skin looks like another storativity, unless a second well or the user gives that.
        "skin": any(inside) and (not all(inside) or "storativity" in choices.fixed),
        "casing_radius": not first.disturbance,
        "loss": several_rates(test) and not first.disturbance,
        "anisotropy": bool(first.well.screen) and not all(inside),
    }
    # A stated casing is doubted too: a gravel pack, a pump or a caved wall changes what it stores.
    # Beside a free skin, though, the two would bend to any early readings.
    stated = {*choices.fixed, *choices.asked_for, *(choices.geometry if matters["skin"] else ())}

    def extended(model: Model) -> Model:
        own = model.site.parameters()
        fixed = {name for name in own if own[name].parameter.role != "estimated"} - stated
        extras = tuple(name for name in matters if matters[name] and name in fixed)
        return model._replace(extras=extras, supposed=bool(model.site.sought and not first.sought))

    tried = list(map(extended, models))
    plain = not (first.mapped or first.sought or first.disturbance or first.well.screen)
    if all(inside) and isinstance(first.well, PumpedWell) and plain:
        # Its level determines only the storativity times the square of the fracture's length.
        assumed = {} if "storativity" in stated else {"storativity": 1e-4}
        fractured = replace(first, well=FracturedWell(first.well.aquifer, 1.0))
        tried.append(Model(fractured, {}, tuple({"loss"} & {*tried[0].extras}), assumed=assumed))
    odds = priors.model_odds([model.site for model in tried], choices.known)
    return [model._replace(odds=odd) for model, odd in zip(tried, odds, strict=True)]
