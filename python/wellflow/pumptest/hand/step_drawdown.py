"""Jacob's straight line for a step-drawdown test."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from wellflow.errors import Caveat, InputError
from wellflow.models.aquifers.well_functions import superposed_log
from wellflow.models.schedule import Schedule
from wellflow.pumptest.hand.readings import paired, refuse_drive
from wellflow.pumptest.hand.result import HandResult
from wellflow.pumptest.hand.straight_line import Line
from wellflow.pumptest.observation import Observation, within
from wellflow.pumptest.pumping import since_switch
from wellflow.pumptest.quantities import UnitNames, Units, unit_names


def step_test(rates: ArrayLike, drawdown: ArrayLike, *, units: Units = None) -> HandResult:
    """Jacob's s = A Q + B Q^2, from the drawdown that each rate gives after the same time.

    A is ``linear_loss`` and B is ``loss``. ``efficiency`` is A Q / s at the highest rate.

    Args:
        rates: Each step's rate [L3/T].
        drawdown: The drawdown that each alone gives [L].
        units: The names of the length and time units, as ``("m", "d")``. Nothing is converted.

    Returns:
        The line of s / Q against Q, and its parameters.

    Examples:
        >>> line = wf.pumptest.step_test([100, 200, 300], [1.1, 2.4, 3.9])
        >>> round(line.parameters["efficiency"].value, 2)
        0.77
    """
    refuse_drive("step-test", rates)
    pumped, fall = paired("rates", rates, drawdown)
    line = Line(pumped, fall / pumped, of="rates")
    linear, loss, top = line.intercept, line.slope, float(pumped.max())
    total = linear + loss * top
    if fall.min() <= 0 or total <= 0:
        raise InputError("drawdown must be positive at every rate; change the sign of head changes")
    gradient = np.array([loss, -linear]) * top / total**2
    parameters = {
        "linear_loss": line.spread.linear(linear, np.array([1.0, 0.0])),
        "loss": line.spread.linear(loss, np.array([0.0, 1.0])),
        "efficiency": line.spread.linear(linear / total, gradient),
    }
    line.check_scatter("steps")
    if parameters["loss"].high < 0 or (pumped.size == 2 and loss < 0):
        text = "B is negative, which no loss can be: the well developed as it was pumped."
        line.warn("negative-loss", text)
    elif parameters["loss"].low <= 0:
        line.warn("not-determined", "B is not determined: its 95 % interval includes zero.")
    if linear <= 0:
        text = "A is not positive: the loss grows faster than the square of the rate."
        line.warn("implausible", text)
    result = line.result("step-test", parameters, pumped, unit_names(units))
    return replace(result, rmse=math.sqrt(np.mean((line.residuals * pumped) ** 2)))


def by_steps(wells: Sequence[Observation], schedule: Schedule, units: UnitNames) -> HandResult:
    """Each step's last drawdown, less what the earlier steps still add to it.

    That share grows with log time, at a slope found from the later readings of all the steps, as
    Eden and Hazel (1973) find it.
    """
    candidates = [well for well in wells if well.pumped] or list(wells)
    if len(candidates) > 1:
        raise InputError("step-test takes the readings of the pumped well alone")
    well = candidates[0]
    step, elapsed = since_switch(well.t, schedule.times)
    rates = schedule.rates[step]
    ends = np.flatnonzero((np.diff(step, append=-1) != 0) & (rates > 0))
    if np.unique(rates[ends]).size < 2:
        raise InputError("step-test needs a schedule, with readings at two pumping rates or more")
    duration = float(elapsed[ends].min())
    history = superposed_log(well.t, schedule)
    # The first third of a step is left to wellbore storage.
    late = (rates > 0) & within(elapsed, duration / 3, np.inf)
    slope, note = 0.0, "With one late reading a step, each step is taken to have come to rest."
    if np.count_nonzero(late) > ends.size:
        index = np.unique(step[late], return_inverse=True)[1]
        weight = well.weight[late]
        means = np.bincount(index, weight * history[late]) / np.bincount(index, weight)
        centred = history[late] - means[index]
        if centred.any():
            slope = float((weight * centred) @ well.drawdown[late] / ((weight * centred) @ centred))
            note = f"Each drawdown is that of its rate alone, after {units.text('time', duration)}."
    alone = well.drawdown[ends] - slope * (history[ends] - rates[ends] * np.log10(duration))
    result = step_test(rates[ends], alone, units=units)
    if not well.pumped:
        text = "These readings are not marked as the pumped well's, where the losses arise."
        result = replace(result, warnings=(*result.warnings, Caveat("not-the-pumped-well", text)))
    return replace(result, notes=(note,))
