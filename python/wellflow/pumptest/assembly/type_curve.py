"""One model's curve among a test's readings, for matching by eye."""

from __future__ import annotations

import math
from collections.abc import Collection, Sequence
from typing import NamedTuple

import numpy as np

from wellflow._checks import Array
from wellflow.models.parameters import Values
from wellflow.models.wells.drives import ConstantHead, Drive, Slug
from wellflow.models.wells.source import Source
from wellflow.pumptest.assembly.tested_well import Arguments
from wellflow.pumptest.fitting.keywords import InWell, Models, site_of
from wellflow.pumptest.fitting.search_space import Space, scales_of
from wellflow.pumptest.fitting.water_table import as_read, forward_model, thinning_of
from wellflow.pumptest.observation import Observation, changed, observation_point, usable
from wellflow.pumptest.pumping import checked_drive, first_step

#: By what factor a parameter may be tried beyond the range in which the test could detect it.
_BEYOND = 100.0


class MatchPoint(NamedTuple):
    """One point on both sheets: the type curve's two numbers by name, and the test's."""

    type_curve: dict[str, float]
    t: float
    reading: float


class TypeCurve:
    """A model in a test's setting, as ``PumpingTest.type_curve`` gives it.

    Attributes:
        observations: The readings that a fit would use.
        parameters: The declaration of each parameter that may be adjusted, by name.
        values: Every parameter's value: as described, or else one that the test could detect.
        fixed: Those of the adjustable ones that a fit would not estimate.
        reach: The least and the greatest value that is worth trying, for each.
    """

    def __init__(
        self,
        model: Models | InWell,
        observations: Sequence[Observation],
        drive: Drive,
        arguments: Arguments,
    ) -> None:
        self.rate, disturbance = checked_drive(drive)
        self.observations = wells = tuple(map(as_read, usable(observations, self.rate)[0]))
        site, choices = site_of(model, wells, drive, arguments)
        given = dict(disturbance.parameters()) if disturbance else {}
        if isinstance(model, Source):  # layers, which hold whatever is not asked for
            given |= model.parameters()
        fixed, free, guesses = choices.divide(site, {name: it.value for name, it in given.items()})
        own = site.parameters()
        self.parameters = {
            name: it.parameter
            for name, it in own.items()
            if it.parameter.role != "measured" or name in free
        }
        self.fixed = self.parameters.keys() & fixed
        self.site = site = site.with_values(fixed | guesses)
        for well in wells:
            site.check(observation_point(well), self.rate)
        thins = True if any(w.jacob_thickness for w in observations) else arguments.get("thinning")
        thickness = (choices.initial | choices.known).get("thickness")
        self._thinning = thinning_of(site, wells, thickness, thins)
        # A free skin starts at its usual value. What a layer's table left out has none.
        optional = (name for name in free if own[name].parameter.role == "optional")
        usual = {name: own[name].value for name in optional if own[name].parameter.linear}
        guesses = {n: x for n, x in guesses.items() if n in choices.initial or "layers." not in n}
        self._settle(fixed | usual | guesses)

    def _settle(self, values: dict[str, float]) -> None:
        drawn = [name for name, each in self.parameters.items() if each.likely]
        others = {name: value for name, value in values.items() if name not in drawn}
        scales = scales_of(self.site, self.rate, self.observations)
        space = Space(self.site, scales, others, drawn, {}, {})
        self.values = space.trial([0.5] * len(drawn), values)
        self.reach = {}
        for name, parameter in self.parameters.items():
            shares = ([end if it == name else 0.5 for it in space.order] for end in (0.0, 1.0))
            low, high = sorted(space.trial(each)[name] for each in shares)
            if not parameter.linear:
                low, high = low / _BEYOND, high * _BEYOND
            elif not parameter.turn:
                low, high = sorted(
                    (low - (high - low) / 2, 2 * high) if low < high else (0, 2 * low)
                )
            self.reach[name] = max(low, parameter.limits[0]), min(high, parameter.limits[1])

    def curves(self, values: Values, times: Sequence[Array]) -> list[Array]:
        """The model's readings in each well at its own ``times``, for some changed values."""
        wells = [changed(well, t=t) for well, t in zip(self.observations, times, strict=True)]
        site = self.site.with_values({**self.values, **values})
        model = forward_model(site, self.rate, wells, self._thinning)
        found = model({})
        if model.failure and not np.isfinite(found).any():
            raise model.failure
        return np.split(found, np.cumsum([t.size for t in times[:-1]], dtype=int))

    def shifted(
        self, values: Values, later: float, higher: float, fixed: Collection[str], quantity: str
    ) -> dict[str, float]:
        """The values whose curve of a ``quantity`` is so many times later and higher.

        A change of the unit of time moves a curve along, and the declared ``scaling`` moves it up.
        The curve keeps its shape unless something that is ``fixed`` would have had to change.
        """
        if quantity == "rate":
            scale = later * higher
        else:  # the levels of a slug or a constant head have their size already
            scale = 1.0 if self.site.disturbance else later / higher
        if any(each.slides for name, each in self.parameters.items() if name in fixed):
            scale = later
        moved = dict(values)
        for name, each in self.parameters.items():
            if name not in fixed:
                value = values[name] * later ** each.dimension[1] * scale**each.scaling
                moved[name] = min(max(value, each.limits[0]), each.limits[1])
        return moved

    def match_point(self, values: Values, well: Observation) -> MatchPoint | None:
        """Where the classic type curve has round numbers, within the span of a well's readings."""
        if not {"transmissivity", "storativity"} <= values.keys():
            return None
        transmissivity, storativity = values["transmissivity"], values["storativity"]
        drive, r = self.site.disturbance, well.distance(self.site.position) or self.site.well.extent
        if isinstance(drive, Slug):
            names, reading = ("Tt/rc²", "H/H0"), values["displacement"]
            unit = (values.get("casing_radius") or self.site.well.extent) ** 2 / transmissivity
        elif isinstance(drive, ConstantHead):
            names, unit = ("Tt/Sr²", "s/sw"), storativity * r**2 / transmissivity
            reading = drive.size
            if well.quantity == "rate":
                names, reading = ("Tt/Sr²", "G"), math.tau * transmissivity * reading
        else:
            names, unit = ("1/u", "W"), storativity * r**2 / (4 * transmissivity)
            reading = first_step(self.rate)[0] / (4 * math.pi * transmissivity)
        if not unit > 0:
            return None
        first = well.t[0] - self.rate.start
        along = 10.0 ** math.ceil(math.log10(first / unit))
        along, up = max(along, 1.0 if drive is None else 0.0), 0.1 if drive else 1.0
        numbers = dict(zip(names, (along, up), strict=True))
        return MatchPoint(numbers, self.rate.start + along * unit, up * reading)
