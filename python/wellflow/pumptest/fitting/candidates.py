"""The models that ``auto`` tries."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

from wellflow.models.aquifers import Aquifer
from wellflow.models.catalogue import forms
from wellflow.models.fields.boundaries import BOUNDARIES
from wellflow.models.plausibility import usual_families
from wellflow.models.wells.drives import Slug
from wellflow.models.wells.fractured_well import FracturedWell
from wellflow.models.wells.impedance import LineWell
from wellflow.models.wells.pumped_well import PumpedWell
from wellflow.models.wells.pumping_site import PumpingSite, SoughtBoundary
from wellflow.pumptest.fitting import priors
from wellflow.pumptest.fitting.solution import Model, Task
from wellflow.pumptest.fitting.unknowns import several_rates


def with_aquifer(site: PumpingSite, aquifer: Aquifer) -> PumpingSite:
    well = site.well
    assert isinstance(well, PumpedWell | LineWell)
    return replace(site, well=replace(well, aquifer=aquifer))


def usual_sites(
    site: PumpingSite, options: Mapping[str, str], located: bool
) -> Iterator[PumpingSite]:
    """Every usual aquifer; and, if no boundary was mentioned, a confined one beside each kind."""
    # A slug is felt only close by, where neither boundaries nor slow stores show.
    brief = isinstance(site.disturbance, Slug)
    for family in usual_families(slug=brief):
        yield from (with_aquifer(site, form) for form in forms(family, options, usual=True))
    if not (site.mapped or site.sought or site.horizontal_anisotropy or brief):
        yield from (replace(site, sought=SoughtBoundary(kind, located)) for kind in BOUNDARIES)


def with_extras(models: Sequence[Model], test: Task) -> list[Model]:
    """The usual models with what the well could add, and with one fracture if only it was read.

    Each has its usual odds.
    """
    first, choices = models[0].site, test.choices
    inside = [well.pumped for well in test.wells]
    felt = {
        # A skin looks like another storativity, unless a second well or the user tells that.
        "skin": any(inside) and (not all(inside) or "storativity" in choices.fixed),
        "casing_radius": not first.disturbance,
        "loss": several_rates(test) and not first.disturbance,
        "anisotropy": bool(first.well.screen) and not all(inside),
    }
    # A stated casing is doubted too: a gravel pack, a pump or a caved wall changes what it stores.
    # Beside a free skin, though, the two would bend to any early readings.
    told = {*choices.fixed, *choices.asked_for, *(choices.geometry if felt["skin"] else ())}

    def extended(model: Model) -> Model:
        own = model.site.parameters()
        held = {name for name in own if own[name].parameter.role != "estimated"} - told
        extras = tuple(name for name in felt if felt[name] and name in held)
        return model._replace(extras=extras, supposed=bool(model.site.sought and not first.sought))

    tried = list(map(extended, models))
    if (
        all(inside)
        and isinstance(first.well, PumpedWell)
        and not (first.mapped or first.sought or first.disturbance or first.well.screen)
    ):
        # Its level tells only the storativity times the square of the fracture's length.
        assumed = {} if "storativity" in told else {"storativity": 1e-4}
        fractured = replace(first, well=FracturedWell(first.well.aquifer, 1.0))
        tried.append(Model(fractured, {}, tuple({"loss"} & {*tried[0].extras}), assumed=assumed))
    odds = priors.model_odds([model.site for model in tried], choices.known)
    return [model._replace(odds=odd) for model, odd in zip(tried, odds, strict=True)]
