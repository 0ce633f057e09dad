"""One model fitted to one test: its optimum, its intervals and the reasons to doubt it."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from wellflow.errors import InputError
from wellflow.models.parameters import Values
from wellflow.models.pumping_site import PumpingSite
from wellflow.models.schedule import Schedule
from wellflow.models.survey import Survey
from wellflow.models.wells.impedance import LineWell
from wellflow.pumptest.fitting import doubts, intervals, search
from wellflow.pumptest.fitting.free_parameters import Choices
from wellflow.pumptest.fitting.result import FitResult
from wellflow.pumptest.fitting.search_space import Space, scales_of
from wellflow.pumptest.observation import Observation
from wellflow.pumptest.quantities import UnitNames
from wellflow.pumptest.uncertainty import Spread


class Task(NamedTuple):
    """The checked arguments that every candidate model shares."""

    wells: tuple[Observation, ...]
    rate: Schedule
    choices: Choices
    units: UnitNames
    notes: tuple[str, ...]


class Model(NamedTuple):
    """A site in some form, and those of its values that the user gave with it."""

    site: PumpingSite
    start: Values


def fit_one(test: Task, model: Model) -> FitResult:
    """The least-squares fit."""
    wells, bounds = test.wells, test.choices.bounds
    probes = [well._probe() for well in wells]
    held, free, initial = test.choices.divide(*model)
    site = model.site._with(held | initial)
    for probe in probes:
        site.check(probe, test.rate)
    readings = sum(well.t.size for well in wells)
    if readings <= len(free):
        raise InputError(
            f"{len(free)} parameters need at least {len(free) + 1} readings, and there are "
            f"{readings}; add readings, or fix parameters"
        )
    space = Space(site, scales_of(site, test.rate, wells), held, free, bounds, initial)
    misfit, best = search.optimum(site, test.rate, wells, space)
    values = space.values(best.point)
    for name in free:
        if (turn := space.parameters[name].turn) and name not in bounds:
            values[name] %= turn

    site = site._with(values)
    drawdown = Survey(site, test.rate, probes)({})
    squares = (np.concatenate([well.drawdown for well in wells]) - drawdown) ** 2
    weighted = float(np.concatenate([well.weight for well in wells]) @ squares) / misfit.size**2
    spread = Spread(best.jacobian, weighted, readings)
    known = test.choices.geometry | test.choices.fixed | values
    parameters = intervals.of_parameters(values, misfit, best, spread, bounds)
    aquifer = site.well.aquifer
    result = FitResult(
        model=site.label,
        parameters=parameters,
        rmse=math.sqrt(squares.mean()),
        readings=readings,
        warnings=(),
        notes=(*test.notes, *_assumptions(site, wells, held)),
        units=test.units,
        aquifer=aquifer,
        well=None if isinstance(site.well, LineWell) else site.well,
        derived=intervals.derived(aquifer._derived, parameters, known, spread),
        estimated=tuple(free),
        correlation=spread.correlation,
        bic=_bic(weighted, misfit.size, readings, len(free)),
        observations=wells,
        _drawdown=drawdown,
        _site=site,
        _rate=test.rate,
    )
    warnings = [
        *["The search stopped before it converged, so a better fit may exist."]
        * (not best.converged),
        *doubts.about_residuals(result),
        *doubts.about_parameters(result, space, bounds),
        *doubts.about_rivals(result, space, intervals.rivals(values, misfit, best, spread)),
        *doubts.about_boundary(result, space),
    ]
    if aquifer._thins and "thickness" in known:
        warnings += doubts.about_thinning(wells, known["thickness"], test.units)
    return replace(result, warnings=tuple(warnings))


def _bic(share: float, size: float, readings: int, estimated: int) -> float:
    """Schwarz's criterion for normal errors whose squares sum to ``share * size**2``."""
    # No gauge reads to a part in 1e7; below that, computed readings would rank rounding errors.
    variance = max(share, 1e-14) * size**2 / readings
    return readings * math.log(variance) + estimated * math.log(readings)


def _assumptions(site: PumpingSite, wells: Sequence[Observation], held: Values) -> Iterator[str]:
    in_ground = site.well.aquifer._parameters()
    absent = [
        name
        for name, declared in site.well._parameters().items()
        if declared.parameter.role == "optional" and held.get(name) == 0 and name not in in_ground
    ]
    if absent and any(well.pumped for well in wells):
        yield f"Taken as zero in the pumped well: {', '.join(absent)}."
    vertical = site.well.aquifer._thins or site.well.screen
    if (
        vertical
        and site.well.aquifer._section
        and any(w._level.span is None and w.height is None and not w.pumped for w in wells)
    ):
        yield "A well with no depth is taken as screened through the whole aquifer."
