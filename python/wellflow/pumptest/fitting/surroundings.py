"""What surrounds the tested well: boundaries, other wells, horizontal anisotropy and a stage."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from wellflow import _checks
from wellflow.errors import InputError
from wellflow.models.fields.boundaries import BOUNDARIES, Boundary, checked_boundaries
from wellflow.models.fields.gauge import Gauge, rises
from wellflow.models.fields.well import Well
from wellflow.models.plausibility import SIMPLEST
from wellflow.models.schedule import Schedule, as_schedule
from wellflow.models.wells.drives import Disturbance, Drive
from wellflow.models.wells.impedance import LineWell
from wellflow.models.wells.pumped_well import PumpedWell
from wellflow.models.wells.pumping_site import PumpingSite, SoughtBoundary
from wellflow.pumptest.fitting.solution import Model, Task
from wellflow.pumptest.observation import Observation, within

BLANK_WELL = PumpedWell(SIMPLEST.blank(), 1.0)
_RATIO, _ANGLE = "horizontal_anisotropy", "angle"
_SAME_DIRECTION = 2.0  # degrees
_COUNTS = ("no", "one", "two", "three")
_STORATIVITY = 1e-4  # where a stage tells only the diffusivity


def blank_site(
    test: Task, position: object, boundaries: object, others: object, find: object
) -> tuple[Task, PumpingSite]:
    """The site, with a blank for its aquifer; and the test, with any bounds that the site needs."""
    known = test.choices.known | test.choices.initial
    if known.get("casing_radius") and "well_radius" not in known:
        raise InputError("casing_radius needs well_radius too")
    placed = located(test)
    kind = None if find is None else _checks.choice("find_boundary", find, BOUNDARIES)
    site = PumpingSite(
        BLANK_WELL if "well_radius" in known else LineWell(BLANK_WELL.aquifer),
        _checks.point("position", position),
        checked_boundaries(boundaries),
        _checks.several("other_wells", others, Well, "a wf.Well"),
        SoughtBoundary(kind, placed) if kind else None,
        test.disturbance,
    )
    if site.sought and site.mapped:
        raise InputError("give either find_boundary or the known boundaries and wells, not both")
    return _with_anisotropy(test, site)


def located(test: Task) -> bool:
    """Whether the wells' places, or the user, can tell the direction of a boundary."""
    choices, places = test.choices, {(well.x, well.y) for well in test.wells}
    direction_given = "boundary_direction" in {*choices.fixed, *choices.initial, *choices.bounds}
    if all(well.r is None for well in test.wells):
        return len(places) > 1 or direction_given
    if direction_given:
        raise InputError("boundary_direction needs the x and y of every observation well")
    return False


def _with_anisotropy(test: Task, site: PumpingSite) -> tuple[Task, PumpingSite]:
    """With a ratio and a direction (Papadopulos, 1965), if the fit's arguments name them."""
    choices, both = test.choices, {_RATIO, _ANGLE}
    asked = both & choices.asked_for
    if not (named := asked | both & choices.fixed.keys()):
        return test, site
    if named != both:
        raise InputError(
            f"{_RATIO} and {_ANGLE} go together; free both, or fix the one that is known"
        )
    if any(well.r is not None for well in test.wells):
        raise InputError(f"{_RATIO} needs the x and y of every observation well, not r")
    # Wells on one line through the pumped well tell only the diffusivity along it.
    unknown, found = len(asked) + ("storativity" not in choices.fixed), _directions(test, site)
    if asked and not site.mapped and found < unknown:
        raise InputError(
            f"{_RATIO} needs observation wells in {_COUNTS[unknown]} directions from the pumped "
            f"well, and these lie in {_COUNTS[found]}; opposite directions count as one. Add a "
            f"well, or fix the {_ANGLE} or the storativity"
        )
    if asked == both and not both & choices.bounds.keys():
        # A ratio below one is the same aquifer, with the angle turned by 90 degrees.
        initial = dict(choices.initial)
        if initial.get(_RATIO, 1.0) < 1:
            initial |= {_RATIO: 1 / initial[_RATIO], _ANGLE: initial.get(_ANGLE, 0.0) + 90}
        bounds = {**choices.bounds, _RATIO: (1.0, None)}
        test = test._replace(choices=replace(choices, bounds=bounds, initial=initial))
    return test, replace(site, horizontal_anisotropy=1.0, angle=0.0)


def _places(wells: Sequence[Observation]) -> np.ndarray:
    """As x + iy, of those that have coordinates."""
    return np.array([complex(w.x, w.y) for w in wells if w.x is not None and w.y is not None])


def _directions(test: Task, site: PumpingSite) -> int:
    """How many different lines through the pumped well hold an observation well."""
    found: list[float] = []
    for angle in np.angle(_places(test.wells) - complex(*site.position), deg=True):
        if all(abs(math.remainder(angle - other, 180)) > _SAME_DIRECTION for other in found):
            found.append(angle)
    return len(found)


def idle_schedule(rate: float | Drive, boundaries: object) -> Schedule | None:
    """If nothing is pumped and a stage changes: no rate, from when that first does."""
    stages = [line.stage for line in checked_boundaries(boundaries) if line.stage]
    if not stages or isinstance(rate, Disturbance | type) or as_schedule(rate).rates.any():
        return None
    if not any(rises(stage).any() for stage in stages):
        raise InputError("rate is zero and the stage never changes, so there is nothing to fit")
    return Schedule([min(stage.times[0] for stage in stages)], [0.0])


def with_stage(test: Task, models: list[Model]) -> tuple[Task, list[Model]]:
    """The same, with the gauges checked; and if nothing is pumped, with what that leaves open."""
    site = models[0].site
    if not site.staged:
        return test, models
    _refuse_unread(site.boundaries, test.wells)
    if not any(well.drawdown.any() for well in test.wells):
        raise InputError("every drawdown is zero, so there is nothing to fit")
    if test.rate.rates.any():
        return test, models
    if unplaced := [well.name for well in test.wells if well.x is None]:
        raise InputError(f"{unplaced[0]}: with a stage and no pumping, each well needs its x and y")
    models = [each._replace(site=_at_the_bank(each.site, test.wells)) for each in models]
    if site.other_wells:
        return test, models
    models = [_with_scale(test, each) for each in models]
    if assumed := [each.assumed["storativity"] for each in models if each.assumed]:
        note = (
            "A stage tells the diffusivity, and any conductance over the transmissivity, but no "
            f"value alone. The storativity is taken as {assumed[0]:g} in the best values, and as "
            "unknown in the ranges; fix it, or the transmissivity, if it is known."
        )
        test = test._replace(notes=(*test.notes, note))
    return test, models


def _refuse_unread(boundaries: Sequence[Boundary], wells: Sequence[Observation]) -> None:
    for index, line in enumerate(boundaries):
        if isinstance(gauge := line.stage, Gauge):
            first, last = gauge.times[0], gauge.times[-1]
            for well in wells:
                if not within(well.t, first, last).all():
                    raise InputError(
                        f"{well.name} was read from {well.t[0]:.6g} to {well.t[-1]:.6g}, but the "
                        f"gauge of boundaries[{index}] only from {first:.6g} to {last:.6g}; check "
                        "that they share a clock, or give the well a window"
                    )


def _at_the_bank(site: PumpingSite, wells: Sequence[Observation]) -> PumpingSite:
    """With no pumped well, the distances that set a test's scales count from the bank."""
    line = next(line for line in site.boundaries if line.stage)
    p, along = complex(*line.p), complex(*line.q) - complex(*line.p)
    local = (_places(wells) - p) / along
    farthest = local[np.abs(local.imag).argmax()]
    if not farthest.imag:
        raise InputError("every well stands on the river's own line; give their places beside it")
    bank = p + along * complex(farthest.real, farthest.imag / 1000)
    return replace(site, position=(bank.real, bank.imag))


def _with_scale(test: Task, model: Model) -> Model:
    """The readings stay the same if all the parameters that scale are multiplied alike."""
    choices, own = test.choices, model.site.parameters()
    try:
        fixed, free, guesses = choices.divide(model.site, model.start)
    except InputError:  # which its fit raises again, or its ranking lists
        return model
    if "storativity" not in free or any(own[n].parameter.scaling and x for n, x in fixed.items()):
        return model
    low, high = choices.bounds.get("storativity", (None, None))
    value = min(max(guesses.get("storativity", _STORATIVITY), low or 0.0), high or 1.0)
    return model._replace(assumed={"storativity": value})
