"""Readings that are wrong beyond doubt, such as by a misplaced point, a zero or a lost sign.

A wrong model leaves residuals that change smoothly, and noise scatters them all. A blunder is one
reading, or a run of a few, whose residual leaps from those of its neighbours by far more than they
differ among themselves. It is judged by a curve that was fitted without it.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import TypeVar

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from wellflow._checks import Array, Indices, Mask
from wellflow._notebook import Shown
from wellflow._wording import first_few
from wellflow.errors import InputError, WellflowError
from wellflow.pumptest.observation import Observation, rows_of
from wellflow.pumptest.pumping import since_switch
from wellflow.pumptest.quantities import UnitNames

_Fit = TypeVar("_Fit")

_FEWEST = 8  # readings of a well, among which one can be judged by its neighbours
_FEWEST_GROSS = 5  # and among which one that is wrong severalfold can be
_LONG = 20_000  # readings
_LONGEST_RUN = 3
_MOST = 0.25  # of a well's readings; more are the record's nature
_MATTERS = 0.03  # of the range of a well's readings
#: Leaps, over the scatter of the neighbours, that are worth a fit without them; and that are sure.
_SUSPECT, _SURE = 4.0, 8.0
_IN_ORDER = 2.5  # how much more is asked of a reading that keeps to the record's rise or fall
_LISTED = 6


@dataclass(frozen=True)
class Blunder(Shown):
    """A reading that an analysis left out, because it is wrong beyond doubt.

    Args:
        well: The name of its observation.
        t: Its time [T].
        reading: What was read: a drawdown [L], or a discharge [L3/T].
        expected: What the curve through the other readings gives there.
    """

    well: str
    t: float
    reading: float
    expected: float


def screened(
    wells: Sequence[Observation],
    switches: Array,
    fit: Callable[[tuple[Observation, ...]], _Fit],
    curves: Callable[[_Fit, Sequence[Mask]], Sequence[Array]],
) -> tuple[_Fit, tuple[Blunder, ...]]:
    """The fit of the good readings, and the rest. ``curves`` gives a fit at every reading."""
    fits: dict[bytes, tuple[_Fit, Sequence[Array]]] = {}

    def without(out: Sequence[Mask]) -> tuple[_Fit, Sequence[Array]]:
        if (key := np.concatenate(out).tobytes()) not in fits:
            result = fit(tuple(map(_without, wells, out)))
            fits[key] = result, curves(result, out)
        return fits[key]

    shifted = [_point_shifted(well, switches) for well in wells]
    rest = list(map(_without, wells, shifted))

    def with_shifted(found: Sequence[Mask]) -> list[Mask]:
        masks = [mask.copy() for mask in shifted]
        for mask, more in zip(masks, found, strict=True):
            mask[~mask] = more
        return masks

    out = with_shifted([_gross(well.drawdown) for well in rest])
    try:
        without(out)
    except WellflowError:  # they may be oscillations in a record that was read too seldom
        out = shifted
    for factor in (_SUSPECT, _SUSPECT, _SURE):
        each = zip(rest, without(out)[1], shifted, strict=True)
        found = [_leaps(well, curve[~mask], switches, factor) for well, curve, mask in each]
        last, out = out, with_shifted(found)
        if not any(mask.any() for mask in (*last, *out)):
            break
    result, fitted = without(out)
    return result, tuple(
        Blunder(well.name, float(well.t[i]), float(well.drawdown[i]), float(curve[i]))
        for well, curve, mask in zip(wells, fitted, out, strict=True)
        for i in np.flatnonzero(mask)
    )


def by_shape(
    wells: Sequence[Observation], switches: Array
) -> tuple[tuple[Observation, ...], tuple[Blunder, ...]]:
    """The good readings and the rest, judged with no model by a smooth curve in log time."""

    def smooth(well: Observation, out: Mask) -> Array:
        step, elapsed = since_switch(well.t, switches)
        curve, x = well.drawdown.copy(), np.log(elapsed)
        for rows in np.split(np.arange(x.size), np.flatnonzero(np.diff(step)) + 1):
            good = rows[~out[rows]]
            if degree := min(np.unique(x[good]).size // 3, 4):
                good = good[:: 1 + good.size // 5000]
                terms = np.vander(x[rows] - x[good].mean(), degree + 1)
                # The reading that pulls the curve most is left out, or it could hide near an end.
                basis = np.linalg.qr(terms[good - rows[0]])[0]
                gaps = curve[good] - basis @ (basis.T @ curve[good])
                good = np.delete(good, np.argmax(gaps**2 / (1.001 - (basis**2).sum(axis=1))))
                curve[rows] = terms @ np.linalg.lstsq(terms[good - rows[0]], curve[good])[0]
        return curve

    return screened(wells, switches, lambda kept: kept, lambda _, out: [*map(smooth, wells, out)])


def in_words(
    blunders: Sequence[Blunder], wells: Sequence[Observation], units: UnitNames
) -> list[str]:
    """A note for each well that has any."""
    notes = []
    for well in wells:
        if own := [each for each in blunders if each.well == well.name]:
            readings = (
                f"{units.text(well.quantity, each.reading, 4)} at {units.text('time', each.t, 4)} "
                f"(the others give {units.text(well.quantity, each.expected)})"
                for each in own[:_LISTED]
            )
            listed = first_few(readings, _LISTED, total=len(own))
            notes.append(
                f"{well.name}: left out as wrong beyond doubt: {listed}. "
                "Set keep_blunders to use every reading."
            )
    return notes


def points_of(blunders: Sequence[Blunder]) -> tuple[Array, Array]:
    """Their times and their readings."""
    return np.array([each.t for each in blunders]), np.array([each.reading for each in blunders])


def _without(well: Observation, out: Mask) -> Observation:
    return rows_of(well, ~out) if out.any() else well


def _running_median(values: Array, width: int) -> Array:
    middle = np.sort(sliding_window_view(values, width), axis=1)[:, width // 2]
    return middle[np.clip(np.arange(values.size) - width // 2, 0, middle.size - 1)]


def _point_shifted(well: Observation, switches: Array) -> Mask:
    """A long run that is a power of ten off the rest, as when its unit changed."""
    s, none = np.abs(well.drawdown) + 1e-300, np.zeros(well.t.size, bool)
    if s.size < _FEWEST:
        return none
    moves = np.diff(np.log10(s))
    rows = np.flatnonzero((np.abs(moves) > 0.7) & (np.maximum(s[1:], s[:-1]) > 0.1 * s.max()))
    rows = rows[(rows > 0) & (rows < moves.size - 1)]
    step = np.searchsorted(switches, well.t[[rows - 1, rows + 2]])
    rows = rows[step[0] == step[1]]
    if not 0 < rows.size <= 2 or np.any(np.diff([-1, *rows, moves.size]) <= _LONGEST_RUN):
        return none
    around, spans = rows[:, None] + [-1, 1], np.diff(np.log(since_switch(well.t, switches)[1]))
    jumps = moves[rows] - moves[around].mean(axis=1)
    even = np.abs(moves[around]).max() < 0.15 and np.all(spans[rows] < 3 * spans[around].max(1))
    if not even or np.abs(jumps - jumps.round()).max() > 0.04:
        return none
    powers = (np.arange(s.size)[:, None] > rows) @ jumps.round()
    out: Mask = powers != np.median(powers)
    if out.mean() > _MOST:
        raise InputError(
            f"{well.name}: the readings jump {10 ** abs(jumps[0].round()):g}-fold at the time "
            f"{well.t[rows[0] + 1]:.4g}, as if their unit or decimal point changed there; correct "
            "them, or set keep_blunders to use them as they are"
        )
    return out


def _severalfold(readings: Array, curve: Array) -> Mask:
    """Among a few readings, one that is several times off a curve which fits all the others."""
    if curve.size < _FEWEST_GROSS:
        return np.zeros(curve.size, bool)
    residuals = np.abs(readings - curve)
    worst = int(np.argmax(residuals))
    out = np.arange(curve.size) == worst
    share = readings[worst] / (curve[worst] + 1e-300)
    # A delay holds the first reading back, and a boundary or delayed yield lifts the last.
    wrong = share > (7 if out[-1] else 3) or share < (0.2 if out[0] else 1 / 3)
    least = max(15 * residuals[~out].max(), 0.1 * np.abs(readings[~out]).max())
    return np.asarray(out & (wrong and residuals[worst] > least))


def _gross(readings: Array) -> Mask:
    """Readings so far from their neighbours that a first fit should not see them."""
    if _FEWEST_GROSS <= readings.size < _FEWEST:
        s = readings * np.sign(np.median(readings))
        before, after = np.r_[s[1], s[:-1]], np.r_[s[1:], s[-2]]
        high, low = s > 3 * np.maximum(before, after), s < np.minimum(before, after) / 3
        odd = np.flatnonzero(high | low | (s > 2 * after))
        # The suspect is the one without which the others rise or fall most evenly.
        bends = [np.abs(np.diff(np.delete(s, row), 2)).sum() for row in odd]
        return np.isin(np.arange(s.size), odd[np.argsort(bends)[:1]])
    if readings.size < _FEWEST or np.abs(np.diff(readings)).max() < 0.1 * np.ptp(readings):
        return np.zeros(readings.size, bool)
    smooth = _running_median(readings, 7 if readings.size > 15 else 5)
    gap, span = readings - smooth, np.ptp(smooth)
    out: Mask = np.abs(gap) > 0.25 * span
    for end in (slice(3), slice(-3, None)):  # where a record may run on steeply, away from the rest
        outward = gap[end] * (smooth[end] - smooth[smooth.size // 2]) > 0
        out[end] &= ~outward | (np.abs(gap[end]) > 1.5 * span)
    return out & (out.mean() <= _MOST)


def _leaps(well: Observation, curve: Array, switches: Array, factor: float) -> Mask:
    """The readings whose residuals leap by ``factor`` times the scatter of their neighbours."""
    if curve.size < _FEWEST:
        return _severalfold(well.drawdown, curve)
    residuals, out = well.drawdown - curve, np.zeros(curve.size, bool)
    least = _MATTERS * min(np.ptp(curve), np.ptp(well.drawdown))
    steps = np.diff(residuals)
    np.abs(steps, out=steps)
    # The steps between normal errors have a median of 0.954 standard deviations.
    noise = float(np.median(steps[:: 1 + steps.size // _LONG])) / 0.954
    # Among so many readings, one suspect cannot have drawn the curve to itself.
    factor = _SURE if steps.size > _LONG else factor
    if steps.max() <= max(least, factor * noise):
        return out
    far = np.abs(residuals - _running_median(residuals, 7)) > max(least, factor * noise)
    suspects, inliers = np.flatnonzero(far), np.flatnonzero(~far)
    if not 0 < suspects.size <= _MOST * curve.size:
        return out
    step, elapsed = since_switch(well.t, switches)

    def leaps(run: Indices, others: Indices) -> bool:
        at = int(np.searchsorted(others, run[0]))
        start = max(min(at - 3, others.size - 6), 0)
        near, sides = others[start : start + 6], others[max(at - 1, 0) : at + 1]
        scatter = max(noise, float(np.abs(np.diff(residuals[near])).mean()))
        leap = np.abs(residuals[run, None] - residuals[sides]).min()
        if leap <= least or np.abs(residuals[run]).min() < leap / 2:
            return False
        # Any delay that the model lacks holds the first readings back.
        shares = well.drawdown[run] / (curve[run] + 1e-300)
        if run[0] == 0 and ((shares > 0.2) & (shares < 1)).all():
            return False
        if not _in_order(well.drawdown, curve, run, sides):
            return bool(leap > factor * scatter)
        # Such a reading may be true where the rate has just changed, or after a long gap.
        begins = run[0] == 0 or step[run[0]] != step[run[0] - 1]
        gaps = np.abs(np.diff(np.log(elapsed[np.union1d(near, run)])))
        alone = (sides.size == 1 or begins) and gaps.max() > 3 * np.median(gaps)
        if alone or (begins and (well.pumped or run[0] > 0)) or (sides.size == 1 and run.size > 1):
            return False
        return bool(leap > _IN_ORDER * factor * scatter)

    for run in np.split(suspects, np.flatnonzero(np.diff(suspects) > 1) + 1):
        if run.size <= _LONGEST_RUN and leaps(run, inliers):
            out[run] = True
        elif run.size > 1:  # a blunder amid a misfit
            worst = run[np.argmax(np.abs(residuals[run]))]
            around = np.arange(max(worst - 6, 0), min(worst + 7, curve.size))
            out[worst] = leaps(np.array([worst]), around[around != worst])
    return out


def _in_order(readings: Array, curve: Array, run: Indices, sides: Indices) -> bool:
    """Whether some other smooth curve could pass through a run and the readings beside it."""
    ends = readings[sides]
    if sides.size == 1:  # at an end of the record, which could change four times as fast
        outer = run[0] if sides[0] > run[0] else run[-1]
        inner = sides[0] + (1 if outer < sides[0] else -1)
        changes = curve[outer] - curve[sides[0]], run.size * (ends[0] - readings[inner])
        ends = np.append(ends, ends[0] + 4 * np.array(changes))
    between = (readings[run] >= ends.min()) & (readings[run] <= ends.max())
    return bool((between & (readings[run] * ends[0] > 0)).all())
