"""The straight lines of drawdown against distance: Cooper and Jacob's, Thiem's and Dupuit's."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from wellflow import _checks
from wellflow._checks import Array
from wellflow.errors import Caveat, InputError
from wellflow.models.schedule import Schedule
from wellflow.pumptest.hand.readings import paired, refuse_drive
from wellflow.pumptest.hand.result import HandResult
from wellflow.pumptest.hand.straight_line import JACOB, PER_CYCLE, U_LIMIT, Line, delay
from wellflow.pumptest.observation import Observation, within
from wellflow.pumptest.pumping import first_step
from wellflow.pumptest.quantities import UnitNames, Units, figures, unit_names
from wellflow.pumptest.results import Estimate


def cooper_jacob_distance(
    r: ArrayLike, drawdown: ArrayLike, rate: float, *, t: float, units: Units = None
) -> HandResult:
    """Transmissivity and storativity from drawdown against log distance, at one time ``t``.

    Args:
        r: Each well's distance [L].
        drawdown: Each well's drawdown [L].
        rate: The constant rate [L3/T].
        t: The time since pumping began [T].
        units: The names of the length and time units, as ``("m", "d")``. Nothing is converted.

    Returns:
        The line s = Q ln(2.25 T t / r^2 S) / (4 pi T) of Cooper and Jacob (1946).

    Examples:
        >>> line = wf.pumptest.cooper_jacob_distance([10, 100], [1.976, 1.06], 500, t=1)
        >>> round(line.parameters["transmissivity"].value)
        200
    """
    time, rate = _checks.number("t", t, "positive"), _steady("cooper-jacob-distance", rate)
    distances, line, parameters = _cone(r, drawdown, rate)
    parameters["storativity"] = line.from_crossing(-2 * JACOB * PER_CYCLE * rate * time, -2, 1)
    u = delay(parameters, float(distances.max())) / time
    if u > U_LIMIT:
        line.warn(
            "too-early",
            f"At the farthest well u is {figures(u, 2)}, and the method needs u <= {U_LIMIT}: "
            "use a later time, or leave that well out.",
        )
    return line.result("cooper-jacob-distance", parameters, distances, unit_names(units))


def thiem(r: ArrayLike, drawdown: ArrayLike, rate: float, *, units: Units = None) -> HandResult:
    """Transmissivity of a confined aquifer from steady drawdown at two distances or more.

    Args:
        r: Each well's distance [L].
        drawdown: Each well's drawdown [L].
        rate: The constant rate [L3/T].
        units: The names of the length and time units, as ``("m", "d")``. Nothing is converted.

    Returns:
        The line s = Q ln(R / r) / (2 pi T) of Thiem (1906), with T and R.

    Examples:
        >>> line = wf.pumptest.thiem([10, 100], [1.976, 1.06], 500)
        >>> round(line.parameters["transmissivity"].value)
        200
    """
    distances, line, parameters = _cone(r, drawdown, _steady("thiem", rate))
    parameters["radius_of_influence"] = line.from_crossing(1, 1)
    return line.result("thiem", parameters, distances, unit_names(units))


def dupuit(
    r: ArrayLike, drawdown: ArrayLike, rate: float, *, thickness: float, units: Units = None
) -> HandResult:
    """Conductivity of an unconfined aquifer from steady drawdown at two distances or more.

    Args:
        r: Each well's distance [L].
        drawdown: Each well's drawdown [L].
        rate: The constant rate [L3/T].
        thickness: The saturated thickness b before pumping [L].
        units: The names of the length and time units, as ``("m", "d")``. Nothing is converted.

    Returns:
        The line s - s^2 / 2b = Q ln(R / r) / (2 pi K b) of Dupuit (1863), with K, T and R.

    Examples:
        >>> line = wf.pumptest.dupuit([20, 200], [2.0, 0.93], 500, thickness=10)
        >>> round(line.parameters["conductivity"].value)
        20
    """
    names, saturated = unit_names(units), _checks.number("thickness", thickness, "positive")
    (r, fall), rate = paired("r", r, drawdown), _steady("dupuit", rate)
    if fall.max() >= saturated:
        raise InputError(
            f"a drawdown of {fall.max():g} leaves nothing of the thickness, {saturated:g}"
        )
    distances, line, parameters = _cone(r, fall - fall**2 / (2 * saturated), rate)
    parameters = {"conductivity": line.over_slope(-2 * PER_CYCLE * rate / saturated), **parameters}
    parameters["radius_of_influence"] = line.from_crossing(1, 1)
    if distances.min() < 1.5 * saturated:
        line.warn(
            "vertical-flow",
            f"Within 1.5 thicknesses of the pumped well ({names.text('length', 1.5 * saturated)}) "
            "the flow is not horizontal, as Dupuit assumed, and the nearest well is that close.",
        )
    return line.result("dupuit", parameters, distances, names)


def _steady(method: str, rate: float) -> float:
    refuse_drive(method, rate)
    return _checks.number("rate", rate)


def _cone(
    r: ArrayLike, drawdown: ArrayLike, rate: float
) -> tuple[Array, Line, dict[str, Estimate]]:
    """The distances, the line against their logarithm, and the transmissivity that it gives."""
    distances, fall = paired("r", r, drawdown)
    line = Line(np.log10(distances), fall, of="distances")
    line.check_scatter("wells")
    transmissivity = line.transmissivity(-2 * rate, "fall off with distance")
    return distances, line, {"transmissivity": transmissivity}


def by_distance(
    method: str,
    every_well: Sequence[Observation],
    schedule: Schedule,
    at: float | None,
    thickness: float | None,
    position: tuple[float, float],
    units: UnitNames,
) -> HandResult:
    """Apply one of the three to the wells of a test, as they read at one time."""
    wells = [well for well in every_well if not well.pumped and well.height is None]
    if len(wells) < 2:
        raise InputError(f"{method} needs two observation wells or more in the aquifer")
    if len({well.layer for well in wells}) > 1:
        raise InputError(f"{method} needs wells in one layer; choose some, or fit the layers")
    start, (rate, end) = schedule.start, first_step(schedule)
    first = max(well.t[0] for well in wells)
    last = min(np.max(well.t[well.t <= end], initial=start) for well in wells)
    if first > last:
        raise InputError(
            f"{method} needs a time, at the first rate, that every well's record spans"
        )
    time = last if at is None else _checks.number("at", at)
    if not within(time - start, first - start, last - start):
        span = " to ".join(units.text("time", end) for end in (first, last))
        raise InputError(
            f"at must be a time that every well's record spans at the first rate: {span}"
        )

    def read(elapsed: float) -> Array:
        levels = [np.interp(np.log(elapsed), np.log(w.t - start), w.drawdown) for w in wells]
        return np.array(levels)

    r, elapsed = np.array([well.distance(position) for well in wells]), time - start
    if method == "cooper-jacob-distance":
        result = cooper_jacob_distance(r, read(elapsed), rate, t=elapsed, units=units)
    elif method == "thiem":
        result = thiem(r, read(elapsed), rate, units=units)
    elif thickness is None:
        raise InputError("dupuit needs thickness: the saturated thickness before pumping")
    else:
        result = dupuit(r, read(elapsed), rate, thickness=thickness, units=units)
    notes = [f"Each well is read at {units.text('time', time)}, by interpolation in log time."]
    if len(wells) < len(every_well):
        notes.append("The pumped well and any piezometers in the aquitard are left out.")
    if method != "cooper-jacob-distance" and within(first - start, 0.0, elapsed / 2):
        before, now = (Line(np.log(r), read(when)).slope for when in (elapsed / 2, elapsed))
        if abs(now - before) > 0.05 * abs(now):
            text = (
                "The cone is not yet steady in shape: its slope changed by "
                f"{100 * abs(1 - before / now):.0f} % in the second half of the time."
            )
            result = replace(result, warnings=(*result.warnings, Caveat("not-steady", text)))
    return replace(result, notes=tuple(notes))
