"""What a fit fixes only because the test leaves it open, and how the members take it in."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from wellflow._checks import Array
from wellflow.errors import WellflowError
from wellflow.models.wells.impedance import LineWell
from wellflow.pumptest.fitting import priors
from wellflow.pumptest.fitting.sampling import normals, shares
from wellflow.pumptest.fitting.search import Earlier
from wellflow.pumptest.fitting.search_space import Space
from wellflow.pumptest.fitting.solution import Solution, Task, solve

_ANOTHER_RATE = 1.15  # the least ratio of two rates that can tell a well loss from a skin


class Unknowns(NamedTuple):
    """Parameters that the least-squares fit fixed, and that the user did not state."""

    sampled: tuple[str, ...]  #: those on which the readings depend
    drawn: tuple[str, ...]  #: those on which they do not
    hidden_skin: bool  #: whether a skin passes for the storativity


def several_rates(test: Task) -> bool:
    """Whether the pumped well was read at rates that differ enough to show a well loss."""
    inside = [well.t[:: 1 + well.t.size // 500] for well in test.wells if well.pumped]
    rates = np.abs(test.rate.rate_at(np.concatenate([np.empty(0), *inside])))
    return bool(rates.any() and rates.max() > _ANOTHER_RATE * rates[rates > 0].min())


def unknowns_of(solved: Solution) -> Unknowns:
    """For one model of a test."""
    test, model, site, fixed = solved.test, solved.model, solved.site, solved.space.fixed
    choices = test.choices
    # With a model to start from, ``free`` lists all that is unknown.
    stated = {*choices.fixed, *(model.start if choices.free is not None else ())}
    usual = {"skin": 0.0, "loss": 0.0} | ({"anisotropy": 1.0} if site.well.screen else {})
    line = isinstance(site.well, LineWell)
    unknown = {name for name, value in usual.items() if fixed.get(name) == value} - stated
    unknown |= {*model.assumed, *(("skin", "loss") if line else ())}
    if site.disturbance:
        unknown -= {"loss"}
    if site.well.kind.simulated:
        unknown = set()

    inside = [well for well in test.wells if well.pumped]
    alone = len(inside) == len(test.wells)
    pumping = site.disturbance or any(test.rate.rate_at(well.t).any() for well in inside)
    matters = {
        "skin": bool(pumping) or bool(inside and solved.values.get("casing_radius")),
        "loss": several_rates(test) or ("skin" in stated and bool(pumping) and not alone),
    }
    names = sorted(unknown)
    return Unknowns(
        tuple(name for name in names if matters.get(name, True)),
        tuple(name for name in names if not matters.get(name, True)),
        alone and "skin" in unknown and "storativity" not in choices.fixed,
    )


def with_unknowns_free(solved: Solution) -> Solution:
    """The optimum with the unknowns free, if holding them has left a misfit that they take up."""
    unknowns, test, model = unknowns_of(solved), solved.test, solved.model
    passes = unknowns.hidden_skin and "storativity" not in test.choices.bounds
    if passes or solved.best.like_noise or model.assumed or not unknowns.sampled:
        return solved
    try:
        loose = solve(test, model._replace(extras=unknowns.sampled), None, Earlier([solved.values]))
    except WellflowError:
        return solved
    return loose if loose.best.cost < solved.best.cost / 2 else solved


def member_values(
    solved: Solution, space: Space, points: Array, rng: Generator
) -> dict[str, Array]:
    """Members' values by name, with a draw of each unknown that leaves the readings as they are."""
    count, test, site, drawn = len(points), solved.test, solved.site, unknowns_of(solved).drawn
    values = dict(zip(space.free, space.numbers(points).T, strict=True))

    if "skin" in drawn:
        stated = priors.RANGES["skin"]
        low = max(stated.low, space.parameters["skin"].limits[0] if "skin" in space.fixed else -20)
        values["skin"] = low + (stated.high - low) * shares(count, rng)
    if "loss" in drawn:
        # At the tested rate, a well loss lowers the well just as a skin does.
        skin = values.get("skin", solved.values.get("skin", 0.0))
        share = np.maximum(shares(count, rng) - priors.NO_LOSS, 0) / (1 - priors.NO_LOSS)
        least = space.parameters["skin"].limits[0] if "skin" in space.parameters else -math.inf
        part = np.minimum(priors.MOST_LOSS * share * np.abs(skin), skin - least)
        screens = site.well.aquifer.screens(site.well.screen, getattr(site.well, "layers", None))
        lead = next((name for name in values if name.endswith("transmissivity")), "")
        per_skin = solved.values[lead] / values[lead] if lead else 1.0
        per_skin /= 2 * math.pi * sum(screen.transmissivity for screen in screens)
        values["skin"], values["loss"] = skin - part, part * per_skin / space.scales.rate

    if error := test.meter_error:
        # A greater rate gives the same readings in an aquifer that is that much more transmissive.
        factor = np.exp(error * normals((count,), rng))
        for name in values.keys() & {*space.free, "loss"}:
            power = -2.0 if name == "loss" else space.parameters[name].scaling
            values[name] = np.clip(values[name] * factor**power, *space.limits.get(name, (0, None)))
    if site.sought and not site.sought.located:
        values["boundary_direction"] = 360 * shares(count, rng)
    return values
