"""A logger that slipped on its cable, which leaves a step in the residuals of a fit."""

from contextlib import suppress

import numpy as np

from wellflow._checks import Array
from wellflow.errors import ConvergenceError, InputError
from wellflow.pumptest.assembly.logger_faults.trial import FEWEST, Logger, Trial
from wellflow.pumptest.observation import changed
from wellflow.records.corrections import series
from wellflow.records.corrections.offsets import ACCURACY, NEGLIGIBLE
from wellflow.records.tables.cells import option

_Sizes = Array | list[float]
_MOST_STEPS = 3
_SAMPLE = 20_000
#: A step exceeds the noise of a difference by this factor.
_SIGNIFICANT = 6.0


def refuse_unsettled(logger: Logger, trial: Trial) -> None:
    """Refuse a fit that cannot rule out a jump which the record left open."""
    for time in logger.unsettled:
        (size,), (error,), _ = _estimate(logger, trial, [time])
        small = _negligible(logger, trial)
        if abs(size) > max(small, 3 * error) or not error < 3 * small:
            evidence = f"where the model finds {size:+.2g} +/- {error:.2g} {logger.length}"
            raise logger.refusal(time, evidence)


def without_early_slip(logger: Logger, trial: Trial, switches: Array) -> Trial | None:
    """The fit without one step just after a change of rate, if only noise is then left."""
    well = trial.used[logger.number]
    valid = np.isfinite(well.drawdown) & (well.weight > 0) & (well.t > switches[0])
    first, last = well.window or (None, None)
    valid &= (well.t >= (first or -np.inf)) & (well.t <= (last or np.inf))
    t, s = well.t[valid], well.drawdown[valid]
    if t.size < FEWEST or well.since is not None or np.any(np.diff(t) <= 0):
        return None
    # Of a long record, a sample will do, with all the readings just after each change of rate.
    early = np.searchsorted(t, switches)[:, None] + np.arange(-FEWEST, 1000)
    rows = np.union1d(early.clip(0, t.size - 1), np.arange(0, t.size, 1 + t.size // _SAMPLE))
    t, s = t[rows], s[rows]
    times = (t + np.r_[switches[0], t[:-1]]) / 2
    curve = trial.result.curve(trial.seen_by(logger)[0], t)
    slow, least = abs(curve[0]) < np.abs(curve).max() / 4, 2 * ACCURACY * logger.metre

    def is_the_loggers(row: int) -> bool:
        since = row - np.searchsorted(t, switches[switches < t[row]].max(), "right")
        gap = since > 1 and t[row] - t[row - 1] > 3 * (t[row - 1] - t[row - 2])
        # The water can jump as the rate changes, but what the pump did is undone once it stops.
        stopped = trial.result.rate.rates[-1] == 0
        outlasts = stopped and (t[row:] > switches[-1]).sum() >= FEWEST // 2
        unforced = (since > 1 or slow) and not logger.beside_pump
        return bool(since < FEWEST // 2 and not gap and (outlasts or unforced))

    def refined(row: int, size: float) -> Trial | None:
        """The fit without a step that is sought from a guess."""
        for _ in range(4):
            other = _shifted(logger, trial, [times[row]], [-size])
            better, its_size, left = _best_step(logger, other, t, s)
            if left > trial.misfit(logger) / 1.5 or better > t.size - 4:
                return None
            if better != row:
                row, size = better, its_size
                continue
            (more,), (error,), rest = _estimate(logger, other, [times[row]])
            size += more
            if abs(more) < max(2 * error, NEGLIGIBLE * abs(size)):
                white = np.std(rest) < 1.3 * max(series.noise(rest), 1e-4 * logger.metre)
                # A step that is all of the drawdown is the floor of a dry sensor.
                remains = np.abs(other.result.curve(well, t)).max() > least
                sure = abs(size) > max(_SIGNIFICANT * error, least) and is_the_loggers(row)
                if not (white and remains and sure):
                    return None
                return _removed(logger, trial, [times[row]], [size])
        return None

    row, size, left = _best_step(logger, trial, t, s)
    jumps, noise = np.diff(s - curve, prepend=0.0), series.noise(s - curve)
    # Without a step before it, the first reading must still be a drawdown.
    possible = row > 0 or (s[0] - size) * np.sign(s.sum()) > -3 * noise
    guesses = [(row, size)] if possible and left < 0.7 * trial.misfit(logger) else []
    # A great step bends the fit too far for that estimate, but then it shows plainly.
    plain = _steps(np.r_[0.0, 0.0, 0.0, s - curve], _SIGNIFICANT * 2**0.5 * noise)[:1]
    for row, size in guesses + [(before - 2, float(jumps[before - 2])) for before in plain]:
        with suppress(ConvergenceError, InputError):  # a wrong guess may leave nothing to fit
            if abs(size) > least and is_the_loggers(row) and (found := refined(row, size)):
                return found
    return None


def _best_step(logger: Logger, trial: Trial, t: Array, s: Array) -> tuple[int, float, float]:
    """The first row and the size of the step that best explains a misfit, and the misfit left.

    Meanwhile the fitted curve may slide along both axes, as a type curve does.
    """
    observed, result = trial.seen_by(logger)[0], trial.result
    curve = result.curve(observed, t)
    if observed.pumped:
        slid = np.asarray(result.rate.rate_at(t))
    elif observed.x is None or observed.y is None:
        slid = result.curve(changed(observed, r=0.99 * (observed.r or 0.0)), t) - curve
    else:
        x, y = 0.99 * np.array([observed.x, observed.y]) + 0.01 * np.array(result.position)
        slid = result.curve(changed(observed, x=x, y=y), t) - curve
    basis = np.linalg.qr(np.column_stack([curve, slid]))[0]
    residuals = s - curve - basis @ (basis.T @ (s - curve))
    # Sums from each row to the end are the products with a unit step there.
    along, shared = (np.cumsum(each[::-1], axis=0)[::-1] for each in (residuals, basis))
    norms = np.maximum(np.arange(t.size, 0, -1) - (shared**2).sum(axis=1), 1e-3)
    row = int(np.argmax(along**2 / norms))
    left = max(residuals @ residuals - along[row] ** 2 / norms[row], 0.0)
    return row, float(along[row] / norms[row]), float(np.sqrt(left / t.size))


def without_slips(logger: Logger, trial: Trial, switches: Array) -> Trial | None:
    """The fit without some steps in a well's readings, if they are all that is wrong with them."""
    (observed, residuals), before = trial.seen_by(logger), trial.misfit(logger)
    t, least = observed.t, 2 * ACCURACY * logger.metre
    noise = max(series.noise(residuals), 1e-4 * logger.metre)
    # As the rate changes, a level may jump with well losses, or with storage that a model lacks.
    at_switch = np.diff(np.searchsorted(switches, np.r_[t[0], t, t[-1]]))
    at_switch = np.convolve(at_switch, np.ones(3), "valid") > 0
    great = np.inf if logger.beside_pump else 3 * NEGLIGIBLE * np.ptp(observed.drawdown)
    plain = np.abs(np.diff(residuals)) > great
    steps = _steps(residuals, max(_SIGNIFICANT * 2**0.5 * noise, least))
    rows = [row for row in steps if plain[row] or not at_switch[row]][:_MOST_STEPS]
    while rows:
        times = [float(t[row] + t[row + 1]) / 2 for row in rows]
        sizes, errors, left = _estimate(logger, trial, times)
        if np.all(sure := np.abs(sizes) > np.maximum(_SIGNIFICANT * errors, least)):
            break
        rows.pop(int(np.argmin(np.where(sure, np.inf, np.abs(sizes) / errors))))
    if not rows or np.std(left) > 0.7 * before:
        return None
    # The first estimate is linear in the parameters, so it is refined once.
    sizes = sizes + _estimate(logger, _shifted(logger, trial, times, -sizes), times)[0]
    corrected = _removed(logger, trial, times, sizes)
    explained = corrected.misfit(logger) < max(1.5 * noise, before / 4)
    # A model that is wrong also leaves its sharpest residuals just after a change of rate.
    since = np.array(rows)[:, None] - np.searchsorted(t, switches)
    doubtful = logger.levels.raw.clock == "dated" and not (np.abs(since - 2) < 5).any(axis=1).all()
    if corrected.misfit(logger) > 0.7 * before or not (explained or doubtful):
        return None
    for row, time, size in zip(rows, times, sizes, strict=True):
        # A change of rate could move a pumped well so, and a gap could hide delayed yield.
        gap = t[row + 1] - t[row] > 3 * (t[row] - t[row - 1])
        if logger.beside_pump or gap or at_switch[row] or not explained:
            raise logger.refusal(time, f"where the model finds {size:+.2g} {logger.length}")
    return corrected


def _steps(residuals: Array, least: float) -> list[int]:
    """The rows after which the residuals jump and stay, the greatest jump first."""
    if residuals.size < FEWEST:
        return []
    moves = np.diff(residuals)
    around = np.lib.stride_tricks.sliding_window_view(moves, 5)
    rows = np.flatnonzero(np.convolve(np.abs(moves) > least / 2, np.ones(5, bool), "valid"))
    jumps = np.abs(around[rows, 2] - np.median(around[rows], axis=1))
    found = (jumps > least) & (np.abs(around[rows, 1:4].sum(axis=1)) > jumps / 2)
    return [int(row) + 2 for row in rows[found][np.argsort(-jumps[found])[:50]]]


def _negligible(logger: Logger, trial: Trial) -> float:
    return NEGLIGIBLE * float(np.nanmax(np.abs(trial.used[logger.number].drawdown)))


def _shifted(logger: Logger, trial: Trial, times: list[float], sizes: _Sizes) -> Trial:
    well = trial.used[logger.number]
    return trial.with_readings(logger, drawdown=well.drawdown + (well.t[:, None] > times) @ sizes)


def _removed(logger: Logger, trial: Trial, times: list[float], sizes: _Sizes) -> Trial:
    trial = _shifted(logger, trial, times, -np.array(sizes))
    for time, size in zip(times, sizes, strict=True):
        trial = trial.noting(
            "offset-removed",
            f"{logger.name}: the drawdown jumps by {size:+.3g} {logger.length} at about "
            f"{logger.when(time)}, as if the logger slipped, and without that offset the model "
            f"fits, so it is taken off; if the water moved, set {option('offsets')} to keep.",
        )
    return trial


def _estimate(logger: Logger, trial: Trial, times: list[float]) -> tuple[Array, Array, Array]:
    """The least-squares steps in one well's drawdown, their standard errors, and the residuals.

    A second fit with a small step shows how much of one the parameters cannot absorb.
    """
    (observed, residuals), delta, columns = trial.seen_by(logger), _negligible(logger, trial), []
    for time in times:
        other, moved = _shifted(logger, trial, [time], [delta]).seen_by(logger)
        columns.append((np.interp(observed.t, other.t, moved) - residuals) / delta)
    design = np.array(columns)
    inverse = np.linalg.inv(design @ design.T + 1e-12 * np.eye(len(times)))
    sizes = inverse @ design @ residuals
    left = residuals - sizes @ design
    return sizes, np.std(left) * np.sqrt(np.diag(inverse)), left
