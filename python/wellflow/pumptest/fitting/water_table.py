"""Fits and forecasts in true drawdown, where a water table thins the aquifer (Jacob, 1944).

The models are linear in s' = s - s^2 / 2b. Their curves are turned into s, and the readings are
left as they were read, so that models with and without a water table can be ranked together.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Collection, Sequence
from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from wellflow._checks import Array
from wellflow.errors import InputError
from wellflow.models.aquifers.base import Horizontal
from wellflow.models.catalogue import with_thickness
from wellflow.models.fields.stage import StagedRiver
from wellflow.models.forward.model import ForwardModel
from wellflow.models.near_well.model import NearWell
from wellflow.models.schedule import Schedule
from wellflow.models.thinning import true_drawdown
from wellflow.models.wells.drives import ConstantHead, Slug
from wellflow.models.wells.pumping_site import ObservationPoint, PumpingSite
from wellflow.models.wells.site_model import SiteModel, arrange_readings
from wellflow.pumptest.observation import Observation, changed, observation_point

#: Up to this share of the thickness, a test is fitted at constant thickness, as published ones are.
SLIGHT = 1 / 8


class Thinning(NamedTuple):
    """A saturated thickness, and how a fitted model's linear drawdown is read beneath it."""

    thickness: float
    #: The deepest drawdown of a test that was fitted at constant thickness, or else ``None``.
    #: Such a fit is true that far, and its transmissivity is that of the mean thickness on the way.
    linear_to: float | None = None

    @property
    def _share(self) -> float:
        return 1 - (self.linear_to or 0.0) / (2 * self.thickness)

    def true(self, linear: Array) -> Array:
        """The true drawdown. It runs on past the base, so that a search can find its way back."""
        corrected = linear * self._share
        wet = np.minimum(corrected, self.thickness / 2)
        true = true_drawdown(wet, self.thickness) + 2 * (corrected - wet)
        return true if self.linear_to is None else np.where(linear > self.linear_to, true, linear)

    def linear(self, true: float) -> float:
        """The linear drawdown of a true one."""
        if self.linear_to is not None and true <= self.linear_to:
            return true
        return (true - true**2 / (2 * self.thickness)) / self._share

    def reaches(self, site: PumpingSite, point: ObservationPoint) -> bool:
        """Whether a place reads a level in the bed that thins."""
        aquifer, level = site.well.aquifer, point.level
        layered = level.layer is not None and aquifer.saturated_thickness(0)
        confined = layered and not aquifer.saturated_thickness(level.layer)
        return not (point.flow or confined or level.height is not None)


def thinning_of(
    site: PumpingSite,
    wells: Sequence[Observation],
    thickness: float | None,
    asked: bool | None,
    *,
    shown: bool = False,
) -> Thinning | None:
    """How a model thins, if it does. ``asked`` is the argument ``thinning`` of a fit, and
    ``shown`` whether the readings show a water table that the model lacks.
    """
    aquifer = site.well.aquifer
    given = thickness if asked or shown or aquifer.family.water_table else None
    layers = getattr(site.well, "layers", None) or [None]
    each = [aquifer.saturated_thickness(layer, declared=asked or shown) for layer in layers]
    saturated = each[0] if all(each) else given
    if asked and not saturated:
        raise InputError("thinning needs thickness: the saturated thickness before pumping")
    if asked is False or not saturated:
        return None
    if isinstance(site.disturbance, Slug):  # which moves the water in the casing, and little else
        return Thinning(saturated, 0.0)
    thinning = Thinning(saturated)
    levels = [well.drawdown for well in wells if thinning.reaches(site, observation_point(well))]
    imposed = site.disturbance.size if site.disturbance else 0.0
    deepest = max([imposed, *(float(each.max()) for each in levels)])
    highest = min([imposed, *(float(each.min()) for each in levels)])
    if asked or max(deepest, -highest) > SLIGHT * saturated:
        if deepest > saturated:
            raise InputError(
                f"the drawdown reaches {deepest:.4g}, below the base of a water-table aquifer "
                f"{saturated:.4g} thick; correct the thickness, or fit a confined model"
            )
        return thinning
    return Thinning(saturated, deepest)


def as_read(well: Observation) -> Observation:
    """The readings, with any Jacob's correction undone."""
    if well.jacob_thickness is None:
        return well
    true = true_drawdown(well.drawdown, well.jacob_thickness)
    return changed(well, drawdown=true, jacob_thickness=None)


def without_losses(skin: Any) -> dict[str, Array]:
    """No skin and no well loss, which lower the well and not the water table."""
    return {"skin": np.minimum(skin, 0.0), "loss": 0 * skin}


class TrueDrawdown(ForwardModel[PumpingSite]):
    """Readings whose levels follow a thinning water table, from a model that is ``linear``."""

    def __init__(
        self,
        site: PumpingSite,
        rate: Schedule,
        points: Sequence[ObservationPoint],
        thinning: Thinning,
        linear: Callable[[PumpingSite, Schedule, Sequence[ObservationPoint]], SiteModel],
    ) -> None:
        site = _with_linear_stages(site, thinning)
        # A change since some time is the difference of two true drawdowns.
        whole = [
            p if p.since is None else p._replace(t=np.append(p.t, p.since), since=None)
            for p in points
        ]
        self._thinning, self._linear = thinning, linear(site, rate, whole)
        sizes = [point.t.size for point in whole]
        self._thins = np.repeat([thinning.reaches(site, point) for point in points], sizes)
        self._inside = np.repeat([point.pumped for point in points], sizes) & self._thins
        self._datum = np.repeat(np.cumsum(sizes) - 1, sizes)
        self._relative = np.repeat([point.since is not None for point in points], sizes)
        self._kept = ~self._relative | (self._datum != np.arange(self._datum.size))
        imposed = site.disturbance.size if isinstance(site.disturbance, ConstantHead) else 0.0
        self._head_ratio = thinning.linear(imposed) / imposed if imposed else 1.0
        together = not site.well.kind.simulated
        super().__init__(site, self._readings, (int(self._kept.sum()),), together=together)

    def _readings(self, site: PumpingSite) -> Array:
        in_aquifer = linear = self._linear.read(site) * self._head_ratio
        skin, loss = (getattr(site.well, name, 0.0) for name in ("skin", "loss"))
        if self._inside.any() and (np.any(skin) or np.any(loss)):
            lossless = self._linear.read(site.with_values(without_losses(skin)))
            in_aquifer = np.where(self._inside, lossless * self._head_ratio, linear)
        true = linear + self._thins * (self._thinning.true(in_aquifer) - in_aquifer)
        return np.asarray((true - self._relative * true[..., self._datum])[..., self._kept])


def forward_model(
    site: PumpingSite,
    rate: Schedule,
    wells: Sequence[Observation],
    thinning: Thinning | None,
    *,
    rough: bool = False,
) -> ForwardModel[PumpingSite]:
    """The quickest model of some wells' readings, for a fit."""
    fitted = thinning if thinning and thinning.linear_to is None else None
    return arranged(site, rate, [observation_point(well) for well in wells], fitted, rough=rough)


def is_slow(site: PumpingSite, varied: Collection[str]) -> bool:
    """Whether each member takes a long sum, or an arrangement of its own."""
    own = site.parameters()
    return site.well.laborious or any(own[name].parameter.geometric for name in varied)


def arranged(
    site: PumpingSite,
    rate: Schedule,
    points: Sequence[ObservationPoint],
    thinning: Thinning | None,
    *,
    rough: bool = False,
) -> ForwardModel[PumpingSite]:
    """The quickest model of the true drawdown at some places, for many sets of values."""
    linear = partial(arrange_readings, rough=rough)
    if thinning is None:
        return linear(site, rate, points)
    return TrueDrawdown(site, rate, points, thinning, linear)


def _with_linear_stages(site: PumpingSite, thinning: Thinning) -> PumpingSite:
    thickness = thinning.thickness if thinning.linear_to is None else None
    if thickness and site.staged and site.disturbance:
        raise InputError(
            "a constant-head test that thins the aquifer cannot be fitted beside a stage; leave "
            "out the stage, or give thinning=False"
        )
    return site.with_rivers([it.thinned(thickness) for it in StagedRiver.among(site.boundaries)])


def drawdown(
    site: PumpingSite, rate: Schedule, point: ObservationPoint, thinning: Thinning | None
) -> Array:
    """A fitted site's exact readings at one place. Where it is dry, they pass the thickness."""
    if thinning is None or isinstance(site.disturbance, Slug):
        return SiteModel(site, rate, [point])({})
    return TrueDrawdown(site, rate, [point], thinning, SiteModel)({})


def with_base(site: PumpingSite, thickness: float | None, base: float | None = None) -> PumpingSite:
    """The site, whose aquifer knows where it runs dry if it lies under a water table.

    A model that has no water table of its own is given the stated depth of the ``base``.
    """
    own = site.well.aquifer
    if thickness is None or isinstance(site.well, NearWell):
        return site
    aquifer = own if own.section else with_thickness(own, thickness)
    if not (aquifer.saturated_thickness() or aquifer.depth_to_base()):
        if not (base and isinstance(own, Horizontal)):
            return site
        aquifer = replace(own, base_depth=base)
    return replace(site, well=replace(site.well, aquifer=aquifer))  # type: ignore[type-var]


class FittedSite(NamedTuple):
    """A fitted site, and where it runs dry."""

    site: PumpingSite
    thinning: Thinning | None
    #: The stated depth of the base of an aquifer that does not thin, in place of its own.
    base: float | None

    def dry_depth(self, point: ObservationPoint) -> float:
        """The drawdown at which a place is dry; infinite if there is none that is known."""
        site, thinning, base = self
        if thinning and thinning.reaches(site, point):
            return thinning.thickness
        layers = getattr(site.well, "layers", None) if point.pumped else [point.level.layer]
        return (not point.flow and (base or site.well.aquifer.depth_to_base(layers))) or math.inf

    def in_words(self, depth: float) -> str:
        """What lies at a ``dry_depth``."""
        if self.thinning and depth == self.thinning.thickness:
            return f"the base of an aquifer {depth:.4g} thick"
        return f"the base of the aquifer, {depth:.4g} under the water table"

    def refuse_dry(self, rate: Schedule, point: ObservationPoint) -> None:
        """Refuse pumping that takes the level below the base, in the pumped well or at a place."""
        site, thinning, places = self.site, self.thinning, {}
        if site.disturbance or not point.t.size:
            return
        if point.pumped or "well_radius" in site.parameters():
            # The pumped well is at its lowest as a step of the schedule ends.
            times = np.append(rate.times[rate.times < point.t.max()], point.t.max())
            places["the pumped well"] = ObservationPoint(times)
        if not point.pumped:
            places["the aquifer there"] = point._replace(since=None)
        for name, place in places.items():
            depth = self.dry_depth(place)
            if depth < math.inf and (dry := drawdown(site, rate, place, thinning) > depth).any():
                raise InputError(
                    f"{name} runs dry by the time {place.t[dry].min():.4g}: the level would fall "
                    f"below {self.in_words(depth)}; pump less"
                )
