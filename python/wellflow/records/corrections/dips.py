"""A logger's record, tied to levels that were measured by hand."""

from dataclasses import replace

import numpy as np

from wellflow._checks import Array, Indices, Mask
from wellflow._units import DAY
from wellflow._wording import counted
from wellflow.errors import Caveat, InputError
from wellflow.records.corrections import series
from wellflow.records.record import Record, noted, warned
from wellflow.records.tables.cells import option

#: The standard error of a careful dip, in metres.
_DIP_ERROR = 0.005
#: How many seconds from a logger's reading a dip may be, if it is not between two close ones.
_NEAR = 900.0
#: The fraction of a level's movement above which a drift is worth a warning.
_SIGNIFICANT_DRIFT = 0.05


def tie_to_dips(record: Record, dips: Record) -> Record:
    """Put a logger's record on the datum of manual dips, and take off any drift that they show.

    Args:
        record: The logger's levels.
        dips: Depths to water with their times, or heads if their ``measure`` says so.

    Returns:
        The record in the dips' measure. Its notes give the drift and its error.
    """
    if dips.measure is None:
        dips = replace(dips, measure="head" if dips.role == "head" else "depth")
    if dips.measure not in ("depth", "head"):
        raise InputError(f"{dips.source}: dips must be depths to water or heads")
    if dips.clock == "dated" and not np.any(dips.seconds % DAY):
        raise InputError(f"{dips.source}: the dips have dates and no times; add the time of each")
    t, h = record.instants, series.heights(record)
    moved, dips = series.on_one_clock([record, dips])
    when = dips.instants - (moved.instants[0] - t[0])
    after = np.minimum(np.searchsorted(t, when), t.size - 1)
    before = np.where(t[after] <= when, after, np.maximum(after - 1, 0))
    reach = max(_NEAR, float(np.median(np.diff(t)))) if t.size > 1 else _NEAR
    usable = np.minimum(np.abs(t[after] - when), np.abs(when - t[before])) <= reach
    if not usable.any():
        raise InputError(
            f"{dips.source}: no dip is within the logger's record, {record.stamp(t[0])} to "
            f"{record.stamp(t[-1])}; check the dates in {option('dips')}"
        )
    gaps = series.heights(dips) - np.interp(when, t, h)
    # A dip's time is noted to a minute at best, which counts while the level moves fast.
    movement = np.interp(when + 30, t, h) - np.interp(when - 30, t, h)
    errors = np.sqrt(_DIP_ERROR**2 + movement**2 + ((h[after] - h[before]) / 4) ** 2)
    if not usable.all():
        far = series.listed(dips, ~usable)
        record = noted(record, f"dips with no reading near are not used: {far}")
    wrong = _blunders(when, gaps, errors, usable)
    if wrong.size:
        usable[wrong] = False
        words = "dips that disagree with the logger and with the other dips are not used"
        record = warned(record, Caveat("dips-left-out", f"{words}: {series.listed(dips, wrong)}"))
    rise, note, doubts = _tie(t, when[usable], gaps[usable], errors[usable], float(np.ptp(h)))
    tied = replace(record, values=series.upward(dips) * (h + rise), measure=dips.measure)
    what = "depths to water" if dips.measure == "depth" else "heads"
    used = f"{counted(usable.sum(), 'dip')} in {dips.source}, taken as {what}"
    return warned(noted(tied, f"the levels are tied to {used}; {note}"), *doubts)


def _blunders(when: Array, gaps: Array, errors: Array, usable: Mask) -> Indices:
    """The few dips that lie far from a line through the many."""
    rows = np.flatnonzero(usable)
    if rows.size < 5 or not np.ptp(when[rows]):
        return rows[:0]
    from scipy.stats import siegelslopes

    some, x = rows[:: 1 + rows.size // 500], when - when[rows[0]]
    slope, offset = siegelslopes(gaps[some], x[some])
    misses = np.abs(gaps - offset - slope * x)[rows]
    wrong = rows[misses > 6 * np.maximum(errors[rows], 1.5 * np.median(misses))]
    return wrong if wrong.size <= rows.size / 4 else rows[:0]


def _tie(
    t: Array, when: Array, gaps: Array, errors: Array, reach: float
) -> tuple[Array, str, list[Caveat]]:
    """What to add to the logger's heights, and what to say of its drift."""
    weights = errors**-2
    middle, offset = np.average(when, weights=weights), np.average(gaps, weights=weights)
    level, x = np.full(t.size, offset), when - middle
    if not np.ptp(when):
        return level, "one time cannot show a drift", []
    slope = np.sum(weights * x * gaps) / np.sum(weights * x * x)
    misses = gaps - offset - slope * x
    excess = max(float(np.sum(weights * misses**2)) / max(when.size - 2, 1), 1.0)
    error = np.sqrt(excess / np.sum(weights * x * x))
    drift = f"{-slope * DAY:+.2g} +/- {error * DAY:.2g} m/d"
    doubts = []
    if excess > 9:
        words = (
            f"the dips differ from the logger by up to {np.abs(misses).max():.3f} m beyond a "
            "steady drift; check their times and units, which way is up, and whether the logger "
            "slipped"
        )
        doubts.append(Caveat("dips-disagree", words))
    if abs(slope) <= 2.5 * error:
        return level, f"they show no drift ({drift})", doubts
    if np.ptp(when) < np.ptp(t) / 4:
        words = (
            f"the dips show the logger's water drifting by {drift}, but span only "
            f"{series.span(np.ptp(when))}, so that is not corrected; add an earlier or a later dip"
        )
        return level, "no drift is taken off", [*doubts, Caveat("drift-not-corrected", words)]
    if abs(slope) * np.ptp(t) > _SIGNIFICANT_DRIFT * reach:
        words = (
            f"the logger's drift comes to {abs(slope) * np.ptp(t):.3f} m, in a level that "
            f"moves by {reach:.3f} m, and rests on {counted(when.size, 'dip')}; check them"
        )
        doubts.append(Caveat("large-drift", words))
    return level + slope * (t - middle), f"the logger's drift of {drift} is taken off", doubts
