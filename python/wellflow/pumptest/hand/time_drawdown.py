"""The straight lines of one well's drawdown against time: Cooper and Jacob's, and recovery."""

import math
from dataclasses import replace

import numpy as np

from wellflow import _checks
from wellflow._checks import Array, Mask
from wellflow.errors import InputError
from wellflow.models.aquifers.well_functions import superposed_log
from wellflow.models.schedule import Schedule
from wellflow.pumptest.blunders import Blunder, points_of
from wellflow.pumptest.fitting.keywords import fit
from wellflow.pumptest.hand.readings import one_well, pump_of, refuse_relative
from wellflow.pumptest.hand.result import HandResult, with_unused
from wellflow.pumptest.hand.straight_line import JACOB, PER_CYCLE, U_LIMIT, Line, delay
from wellflow.pumptest.observation import Observation
from wellflow.pumptest.pumping import first_step, refuse_wrong_sign
from wellflow.pumptest.quantities import UnitNames, Units, figures, unit_names


def cooper_jacob(
    observation: Observation,
    rate: float | Schedule,
    *,
    casing_radius: float | None = None,
    units: Units = None,
    keep_blunders: bool = False,
) -> HandResult:
    """Transmissivity and storativity from drawdown against log time (Cooper and Jacob, 1946).

    The line goes through the observation's window or, without one, through the readings for which
    it finds u <= 0.05. Only the first step of a schedule is used. A pumped well gives no
    storativity, because its losses shift the line.

    Args:
        observation: One well's readings.
        rate: The rate [L3/T], or a ``Schedule``.
        casing_radius: The pumped well's [L]. The line then starts after its wellbore storage.
        units: The names of the length and time units, as ``("m", "d")``. Nothing is converted.
        keep_blunders: Whether to use even the readings that are wrong beyond doubt.

    Returns:
        The line s = Q ln(2.25 T t / r^2 S) / (4 pi T), and its parameters.

    Examples:
        >>> t = np.geomspace(0.1, 10, 20)
        >>> s = wf.Confined(200, 2e-4).drawdown(50, t, 500)
        >>> line = wf.pumptest.cooper_jacob(wf.Observation(t, s, r=50), 500)
        >>> round(line.parameters["transmissivity"].value)
        200
    """
    names = unit_names(units)
    schedule = pump_of("cooper-jacob", rate, observation)
    start = schedule.start
    well, used, notes, wrong = _aquifer_well(observation, schedule, names, keep_blunders)
    refuse_relative([well], "cooper-jacob")
    pumped, end = first_step(schedule)
    early = well.t <= end
    if not early.all():
        notes.append("Only the readings before the first change of rate are used.")
    t, drawdown, weight = well.t[early] - start, well.drawdown[early], well.weight[early]
    used, x = used[early], np.log10(t)
    stored = _storage_ends(casing_radius, x, drawdown, pumped)
    if observation.window is None and t.size > 3:
        used[: _first_valid(x, drawdown, weight)] = False
        used &= t >= min(stored, t[-3])
        first = names.text("time", t[used][0])
        notes.append(f"The line starts at {first}; set a window to change it.")

    line = Line(x[used], drawdown[used], weight[used], of="times")
    parameters = {"transmissivity": line.transmissivity(pumped, "grow with time")}
    _check_straight(line, line.bend())
    _check_storage(line, stored, t[used][0], names)
    if not well.pumped:
        factor = JACOB * PER_CYCLE * pumped / well.distance() ** 2
        parameters["storativity"] = line.from_crossing(factor, 1, slopes=1)
        _check_late(line, delay(parameters, well.distance()), t[used][0], names)
    result = line.result("cooper-jacob", parameters, t[used], names)
    result = replace(result, x=t, y=drawdown, used=used, notes=tuple(notes), blunders=wrong)
    when, read = points_of([each for each in wrong if each.t <= end])
    return with_unused(result, when - start, read)


def _first_valid(x: Array, y: Array, weight: Array) -> int:
    """The first reading from which the line through all later ones gives a small enough u."""
    x = x - x[-1]
    count, sum_x, sum_y, sum_xx, sum_xy = (
        np.cumsum((weight * term)[::-1])[::-1][:-2] for term in (1.0, x, y, x * x, x * y)
    )
    with np.errstate(all="ignore"):
        slope = (count * sum_xy - sum_x * sum_y) / (count * sum_xx - sum_x**2)
        crossing = (sum_x - sum_y / slope) / count
    valid = x[:-2] - crossing >= math.log10(JACOB / 4 / U_LIMIT)
    return int(np.argmax(valid)) if valid.any() else min(x.size * 2 // 3, x.size - 3)


def theis_recovery(
    observation: Observation,
    rate: Schedule,
    *,
    casing_radius: float | None = None,
    units: Units = None,
    keep_blunders: bool = False,
) -> HandResult:
    """Transmissivity from residual drawdown against log(t/t') (Theis, 1935).

    ``rate`` must end at zero, and times run from the start of pumping. After several rates, t/t'
    is Harrill's weighted ratio. Without a window, the line goes through the readings for which a
    Theis fit gives u' <= 0.05. ``storativity_ratio``, S/S', is one in an ideal aquifer.

    Args:
        observation: One well's readings.
        rate: The ``Schedule``, with its stop.
        casing_radius: The pumped well's [L]. The line then starts after its wellbore storage.
        units: The names of the length and time units, as ``("m", "d")``. Nothing is converted.
        keep_blunders: Whether to use even the readings that are wrong beyond doubt.

    Returns:
        The line s' = Q ln(t / t') / (4 pi T), and its parameters.

    Examples:
        >>> t, pumping = 1 + np.geomspace(0.1, 10, 20), wf.Schedule([0, 1], [500, 0])
        >>> s = wf.Confined(200, 2e-4).drawdown(10, t, pumping)
        >>> line = wf.pumptest.theis_recovery(wf.Observation(t, s, r=10), pumping)
        >>> round(line.parameters["transmissivity"].value)
        200
    """
    names = unit_names(units)
    schedule = pump_of("theis-recovery", rate, observation)
    stop, pumped = last_stop(schedule)
    well, used, notes, wrong = _aquifer_well(observation, schedule, names, keep_blunders)
    after = well.t > stop
    if not after.any():
        raise InputError(
            f"{well.name}: no reading follows the pump's stop at {names.text('time', stop)}; "
            "count time from the start of pumping"
        )
    t, drawdown, used = well.t[after], well.drawdown[after], used[after]
    x = superposed_log(t, schedule) / pumped
    lag = 0.0
    if not well.pumped and well.t.size > 2:
        theis = fit("confined", replace(well, jacob_thickness=None), schedule, keep_blunders=True)
        lag = delay(theis.parameters, well.distance())
    stored = _storage_ends(casing_radius, x, drawdown, pumped)
    late = t - stop >= max(lag / U_LIMIT, min(stored, t[-3:][0] - stop))
    if observation.window is None and np.count_nonzero(late) >= 3 and not late.all():
        used = late
        notes.append(f"The line starts {names.text('time', t[used][0] - stop)} after the stop.")

    line = Line(x[used], drawdown[used], well.weight[after][used], of="times")
    parameters = {"transmissivity": line.transmissivity(pumped, "recover with time")}
    bend = line.bend()  # time runs the other way along this line
    _check_straight(line, 1 / bend if bend else math.inf)
    _check_late(line, lag, t[used][0] - stop, names)
    _check_storage(line, stored, t[used][0] - stop, names)
    if well.since is None:  # a rise alone does not say where the static level is
        parameters["storativity_ratio"] = line.from_crossing(1.0, 1)
        _check_origin(line, parameters["storativity_ratio"].value)
    result = line.result("theis-recovery", parameters, 10**line.x, names)
    result = replace(result, x=10**x, y=drawdown, used=used, notes=tuple(notes), blunders=wrong)
    when, read = points_of([each for each in wrong if each.t > stop])
    ratios = 10 ** (superposed_log(when, schedule) / pumped) if when.size else when
    return with_unused(result, ratios, read)


def last_stop(schedule: Schedule) -> tuple[float, float]:
    """The time at which the recovery begins, and the rate until then."""
    if schedule.rates[-1]:
        raise InputError("recovery needs a schedule whose last rate is zero, from the pump's stop")
    last = np.flatnonzero(schedule.rates)[-1]
    return schedule.times[last + 1], float(schedule.rates[last])


def _aquifer_well(
    observation: object, schedule: Schedule, units: UnitNames, keep_blunders: bool
) -> tuple[Observation, Mask, list[str], tuple[Blunder, ...]]:
    """``one_well``, if its readings can be drawdown in the pumped aquifer."""
    if not isinstance(observation, Observation):
        raise InputError("observation must be one wf.Observation")
    well, used, notes, wrong = one_well(observation, schedule, units, keep_blunders)
    if well.height is not None:
        raise InputError(
            f"{well.name}: no straight-line method applies in an aquitard; fit it instead"
        )
    if not well.pumped and not well.distance():
        raise InputError(f"{well.name}: x and y are those of the pumped well; give pumped=True")
    refuse_wrong_sign([well], schedule)
    return well, used, notes, wrong


def _check_straight(line: Line, steepening: float) -> None:
    if steepening != 1:
        flattens = "leakage, delayed yield, a river or wellbore storage"
        line.warn(
            "not-straight",
            f"The readings are not straight: the later slope is {figures(steepening, 2)} times "
            f"the earlier, as with {'a barrier' if steepening > 1 else flattens}. Window a "
            "straight part, or fit a fuller model.",
        )
    else:
        line.check_scatter("readings")
    if np.ptp(line.x) < 0.5:
        text = "The line spans less than half a log cycle, which is too little to show it straight."
        line.warn("short-line", text)


def _check_late(line: Line, lag: float, elapsed: float, units: UnitNames) -> None:
    if lag > U_LIMIT * elapsed:
        line.warn(
            "too-early",
            f"At the first reading used u is {figures(lag / elapsed, 2)}, and the method needs "
            f"u <= {U_LIMIT}, which holds only from {units.text('time', lag / U_LIMIT)} after the "
            "change of rate. Use later readings, or fit the Theis curve.",
        )


def _storage_ends(casing_radius: float | None, x: Array, drawdown: Array, rate: float) -> float:
    """How long after a change of rate wellbore storage bends the line of drawdown against ``x``.

    The casing's water must be at most 5 % of that pumped. An observation well does not show that
    volume, so the time is at least Papadopulos and Cooper's 25 rc^2 / T, by the late slope.
    """
    radius = _checks.number("casing_radius", casing_radius or 0.0, "non-negative")
    if not radius or x.size < 3 or not np.ptp(x):
        return 0.0
    late = np.abs(x - x[-1]) <= max(np.ptp(x) / 2, abs(x[-1] - x[-3]))
    slope = Line(x[late], drawdown[late], of="times").slope
    head = max(math.pi * np.abs(drawdown).max() / U_LIMIT, 25 * abs(slope) / PER_CYCLE)
    return float(radius**2 * head / abs(rate))


def _check_storage(line: Line, ends: float, elapsed: float, units: UnitNames) -> None:
    if elapsed < ends:
        line.warn(
            "too-early",
            f"Wellbore storage bends the line until {units.text('time', ends)} after the change "
            "of rate. Use later readings, or fit Papadopulos and Cooper's solution.",
        )


def _check_origin(line: Line, ratio: float) -> None:
    meets = f"The line reaches zero at t/t' = {figures(ratio, 2)}, not at 1: the level"
    if ratio > 2:
        line.warn("recovery-off-origin", f"{meets} recovers early, as with recharge or leakage.")
    elif ratio < 0.5:
        text = f"{meets} will not recover fully, as in a bounded aquifer."
        line.warn("recovery-off-origin", text)
