"""A sensor that the water has left, whose readings stop at a floor."""

import numpy as np

from wellflow._checks import Array
from wellflow._wording import counted
from wellflow.errors import ConvergenceError, InputError
from wellflow.pumptest.assembly.logger_faults.trial import FEWEST, Logger, Trial
from wellflow.pumptest.observation import Observation
from wellflow.records.corrections import series
from wellflow.records.corrections.steady_state import Halt, halt
from wellflow.records.tables.cells import option


def without_floor(logger: Logger, trial: Trial, switches: Array) -> Trial | None:
    """The fit without a well's lowest levels, if it then shows the water far below them."""
    (observed, residuals), misfit = trial.seen_by(logger), trial.misfit(logger)
    t, s, whole = observed.t, series.median_of_three(observed.drawdown), trial.used[logger.number]
    noise = max(series.noise(residuals), 1e-4 * s.max())
    if t.size < FEWEST or misfit < 1.5 * noise or s.max() <= 50 * noise:
        return None
    # A dry sensor reads a constant, or else follows the air's pressure.
    for band, allowed in ((6 * noise, max(1.5 * noise, misfit / 5)), (s.max() / 8, 1.5 * noise)):
        floor = s.max() - band
        dry, wet = t[s > floor], np.count_nonzero((s <= floor) & (s > s.max() / 10))
        if dry.size < 3 or wet < FEWEST // 2 or dry[0] <= switches[0]:
            continue
        # In the logarithm of time, a level that goes on falling crosses like bands in like spans.
        since = switches[switches < dry[0]].max()
        above = t[(s > floor - band) & (t > since)][0]
        spans = np.diff(np.log(np.array([above, dry[0], dry[-1]]) - since))
        if spans[1] < 3 * spans[0] and np.ptp(s[s > floor][1:]) > 4 * noise:
            continue
        ending = _halt(observed, switches[switches >= since], storage=True)
        if ending and ending.is_steady:
            return None
        try:
            other = trial.with_readings(logger, weight=whole.weight * ~np.isin(whole.t, dry))
        except ConvergenceError:
            continue
        below = np.max(other.result.curve(observed, dry) - s[s > floor])
        if other.misfit(logger) < allowed and below > max(1.5 * band, s.max() / 20):
            return other.noting(
                "out-of-water",
                f"{logger.name}: left out {counted(dry.size, 'reading')} from "
                f"{logger.when(dry[0])} to {logger.when(dry[-1])}, where the level stops as a dry "
                f"sensor's does and the other readings put the water up to {below:.2g} "
                f"{logger.length} lower; if it was really there, set {option('out_of_water')} to "
                "keep.",
            )
    return None


def refuse_floor(logger: Logger, trial: Trial, switches: Array) -> None:
    """Refuse a floor that leaves too few readings to determine the transmissivity."""
    observed, estimate = trial.seen_by(logger)[0], trial.result.parameters.get("transmissivity")
    if estimate is None or estimate.fixed or estimate.high < 1.5 * estimate.low:
        return
    if observed.since is not None or observed.quantity != "length":
        return
    pumping = observed.t <= np.append(switches, np.inf)[1]
    t, s = observed.t[pumping] - switches[0], observed.drawdown[pumping]
    if t.size < FEWEST:
        return
    noise = max(series.noise(s[s.size // 2 :]), 1e-4 * logger.metre)
    floor = float(np.median(s[s.size // 2 :]))
    moving = int(np.flatnonzero(np.r_[True, np.abs(s - floor) > 5 * noise])[-1])
    storage = logger.beside_pump or observed.lag or getattr(trial.result.well, "casing_radius", 0)
    if floor > 20 * noise and moving < FEWEST // 2 and t[-1] > 10 * t[moving]:
        stop = (
            f"a drawdown of {floor:.3g} {logger.length} by {logger.when(t[moving] + switches[0])}, "
            "as a sensor out of the water does, and the readings before that do not determine the "
            "transmissivity. Use another record; or, if the water really steadied so soon"
        )
    elif (ending := _halt(observed, switches, storage=bool(storage))) and ending.is_floor:
        stop = (
            f"about {logger.when(switches[0] + ending.time)}, more sharply than leakage could stop "
            f"it, as a sensor out of the water does. End the readings there with {option('to')}; "
            "or, if the water really steadied"
        )
    else:
        return
    message = f"{logger.name}: the level stops at {stop}, set {option('out_of_water')} to keep"
    raise InputError(message, option="out_of_water", choices=["keep"])


def _halt(observed: Observation, switches: Array, *, storage: bool) -> Halt | None:
    """How the drawdown ends between the first two switches, if there are readings enough."""
    step = (observed.t > switches[0]) & (observed.t <= np.append(switches, np.inf)[1])
    t, s = observed.t[step] - switches[0], observed.drawdown[step]
    return halt(t, s, storage=storage) if t.size >= FEWEST and s.max() > 0 else None
