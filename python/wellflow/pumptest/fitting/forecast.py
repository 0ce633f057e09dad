"""From a test to a decision: drawdown to come, and the rate that a well can keep up."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from wellflow._checks import Array
from wellflow.errors import InputError, WellflowError
from wellflow.models.parameters import Values
from wellflow.models.pumping_site import Probe, PumpingSite
from wellflow.models.schedule import Schedule, as_schedule
from wellflow.models.survey import Survey
from wellflow.models.wells.impedance import LineWell
from wellflow.models.wells.pumped_well import PumpedWell
from wellflow.pumptest.fitting.noise import Noise

#: Anything that follows from a site.
Quantity = Callable[[PumpingSite], Array]


class Outlook(NamedTuple):
    """A plausible model, and what the errors leave open in it."""

    site: PumpingSite
    nudged: Sequence[Values]  #: its values with each coordinate moved by one of the steps
    steps: Array
    noise: Noise | None
    extremes: Sequence[Values]  #: its values at the ends of the intervals


class Band(NamedTuple):
    value: Array
    low: Array
    high: Array


def band(outlooks: Sequence[Outlook], quantity: Quantity) -> Band:
    """The best model's value, within the 95 % intervals of every model."""
    best, *others = outlooks
    value, low, high = _interval(best, quantity)
    for outlook in others:
        try:
            other = _interval(outlook, quantity)
        except InputError:  # such as a place beyond that model's boundary
            continue
        low, high = np.minimum(low, other.low), np.maximum(high, other.high)
    return Band(value, low, high)


def _interval(outlook: Outlook, quantity: Quantity) -> Band:
    """By the slopes, and as far as the ends of the parameters' own intervals take it.

    Slopes mislead along a parameter that is not determined, so there the ends alone decide.
    """
    site = outlook.site
    value = quantity(site)
    low = high = value
    for values in outlook.extremes:
        try:
            end = quantity(site._with(values))
        except WellflowError:
            continue
        low, high = np.minimum(low, end), np.maximum(high, end)
    if outlook.noise is None:
        return Band(value, low, high)
    slopes = (np.array([quantity(site._with(each)) for each in outlook.nudged]) - value).T
    reach = outlook.noise.reach(slopes / outlook.steps, within=1.0)
    # A quantity that is small beside its error varies by factors, and keeps its sign.
    size = np.maximum(np.abs(value), 1e-300)
    ends = value * np.exp(-np.minimum(reach / size, 50)), value + np.sign(value) * reach
    return Band(value, np.minimum.reduce([low, *ends]), np.maximum.reduce([high, *ends]))


def future(site: PumpingSite, well_radius: float | None) -> PumpingSite:
    """The site at rest, with no other well; with a ``well_radius``, a line becomes a well."""
    well = site.well
    if well_radius is not None:
        if not isinstance(well, LineWell):
            raise InputError("the fitted well has its radius already; leave out well_radius")
        well = PumpedWell(well.aquifer, well_radius)
    return replace(site, well=well, other_wells=(), disturbance=None)


def drawdown(site: PumpingSite, rate: Schedule, probe: Probe) -> Array:
    """A site's drawdown under another schedule."""
    site.check(probe, rate, fitted=True)
    return Survey(site, rate, [probe])({})


def steady_rate(
    site: PumpingSite, probe: Probe, available: float, duration: float, slope: float, seen: float
) -> Array:
    """The rate that uses up the available drawdown at the duration.

    What the drawdown gains after the time ``seen`` is multiplied by ``slope``.
    """
    unit, probe = as_schedule(1.0), probe._replace(t=np.array([min(seen, duration), duration]))
    loss = site._parameters()["loss"].value if probe.pumped and "loss" in site._parameters() else 0
    early, late = drawdown(site._with({"loss": 0.0}), unit, probe).tolist()
    linear = early + slope * (late - early)
    if linear <= 0:
        raise InputError(
            "the pumping is not felt at that place within the duration, so it sets no limit; "
            "choose a nearer place, or leave it out for the pumped well"
        )
    return np.array([2 * available / (linear + math.sqrt(linear**2 + 4 * loss * available))])
