"""Offsets: the jumps in a record where its logger slipped, or was hung again at another depth.

An offset is the step in a smooth curve through the readings on both sides. Its error counts the
noise, the weather, and the bends that a drawdown curve could have made unseen.
"""

from collections.abc import Sequence
from dataclasses import replace
from typing import Literal, NamedTuple, TypeAlias

import numpy as np

from wellflow._checks import Array, Indices, Mask
from wellflow._units import DAY, HOUR
from wellflow.errors import Caveat
from wellflow.records.corrections import series
from wellflow.records.corrections.spikes import find_spikes
from wellflow.records.record import Record, noted, warned
from wellflow.records.tables.cells import option

Slips: TypeAlias = Literal["none", "certain", "all"]
#: An offset of fewer metres than this is within any logger's accuracy.
ACCURACY = 0.005
#: The fraction of the level's range below which an offset does not matter.
NEGLIGIBLE = 0.01
#: Over a longer gap, the water's own movement cannot be separated from an offset.
_LONGEST_GAP = 6 * HOUR
#: The usual and the fewest readings on each side to which a curve is fitted.
_SIDE, _FEWEST = 15, 3
#: The standard errors that put an offset beyond doubt, where the logger was handled and elsewhere.
_HANDLED, _SLIPPED = 4.0, 7.0
#: The seconds by which the noted time of a change of rate may be out.
_SLACK = 300.0
#: More slips than this are something else, such as a neighbour's pump.
_MOST_SLIPS = 6


class Offset(NamedTuple):
    """A jump between two rows, which is "certain", "absent" or "unsettled"."""

    before: int
    after: int
    size: float
    error: float
    verdict: Literal["certain", "absent", "unsettled"]
    #: Whether the logger is known to have been downloaded or lifted there.
    handled: bool


def find_offsets(
    record: Record,
    handled_at: Sequence[float],
    switches: Sequence[float],
    natural: Array | float = 0.0,
    *,
    slips: Slips = "none",
) -> list[Offset]:
    """The offsets at ``handled_at``, the instants at which the logger was handled, and any slips.

    ``natural`` is the part of the values that is known to be the weather's and the like. With
    ``slips="all"``, an abrupt step is the logger's even if a change of rate could have made it.
    """
    t, values = record.instants, record.values - natural
    if not handled_at and (slips == "none" or t.size <= 2 * _SIDE):
        return []
    good = np.flatnonzero(~find_spikes(record))
    t, values = t[good], values[good]
    rows = np.searchsorted(t, handled_at)
    handled = {(row - 1, row) for row in rows.tolist() if 0 < row < t.size}
    steps = [] if slips == "none" else _abrupt_steps(t, values, switches, handled)
    gaps, found = sorted([*handled, *steps]), []
    firsts = [0, *(after for _, after in gaps)]
    lasts = [*(before for before, _ in gaps[1:]), t.size - 1]
    for (before, after), first, last in zip(gaps, firsts, lasts, strict=False):
        rows, known = np.r_[first : before + 1, after : last + 1], (before, after) in handled
        size, error = _estimate(t[rows], values[rows], before + 1 - first, switches, known)
        gap = Offset(int(good[before]), int(good[after]), size, error, "unsettled", known)
        if abs(size) > max((_HANDLED if known else _SLIPPED) * error, ACCURACY / 2):
            sure = known or slips == "all"
            sure = sure or not series.could_be_pumped(t, values, switches, before, after)
            found.append(gap._replace(verdict="certain") if sure else gap)
        elif known and abs(size) + 2 * error < max(NEGLIGIBLE * np.ptp(values), 2 * ACCURACY):
            found.append(gap._replace(verdict="absent"))
        elif known or _is_isolated_jump(values, before, after):
            found.append(gap if known else gap._replace(size=values[after] - values[before]))
    if slips != "all" and sum(not each.handled for each in found) > _MOST_SLIPS:
        return [each if each.handled else each._replace(verdict="unsettled") for each in found]
    return found


def without_offsets(record: Record, offsets: Sequence[Offset]) -> Record:
    """The record without the offsets that are certain, and with a word on each."""
    if not offsets:
        return record
    t, values, notes, warnings = record.instants, record.values.copy(), [], []
    for before, after, size, error, verdict, handled in offsets:
        gap = f"between {record.stamp(t[before])} and {record.stamp(t[after])}"
        found = f"{size:+.3f} +/- {error:.3f} m"
        if verdict == "absent":
            notes.append(f"no offset is found {gap} ({found})")
        elif verdict == "certain":
            values[after:] -= size
            words = (
                f"the reading jumps by {found} {gap}, as if the logger "
                f"{'was hung at another depth' if handled else 'slipped'}, and that offset is "
                f"taken off; if the water moved, set {option('offsets')} to keep"
            )
            warnings.append(Caveat("offset-removed", words))
        elif len(warnings) + len(notes) < 20:
            move = record.values[after] - record.values[before]
            words = (
                f"the reading moves by {move:+.3f} m {gap}, where an offset of the logger "
                "cannot be separated from the water's own movement, so none is taken off"
            )
            if handled or record.clock == "dated":
                warnings.append(Caveat("offset-unsettled", words))
            else:
                notes.append(words)
    return warned(noted(replace(record, values=values), *notes), *warnings)


def while_moving(offsets: Sequence[Offset], size: int) -> Mask:
    """The readings that were taken part of the way through an offset."""
    rows = np.zeros(size, bool)
    for offset in offsets:
        rows[offset.before + 1 : offset.after] = offset.verdict == "certain"
    return rows


def _abrupt_steps(
    t: Array, values: Array, switches: Sequence[float], handled: set[tuple[int, int]]
) -> list[tuple[int, int]]:
    """The rows on each side of each move that neither its neighbours nor a switch explain."""
    since = np.append(-np.inf, switches)[np.searchsorted(switches, t[1:])]
    # Each interval in the logarithm of the time since the rate changed, as a level moves.
    moves, spans = np.diff(values), np.diff(t) / np.minimum(t[1:] - since, 30 * DAY)
    least = max(7 * series.noise(values), 2 * ACCURACY)
    rows = np.flatnonzero(np.abs(moves) > least)
    rows = rows[(rows >= 6) & (rows < moves.size - 6)]
    rows = rows[np.argsort(-np.abs(moves[rows]))[:20_000]]
    around: Indices = rows[:, None] + np.r_[-6:0, 1:7]
    # Only the intervals at the same rate say how fast the level should be moving.
    around = np.where(since[around] == since[rows, None], around, 2 * rows[:, None] - around)
    speeds = moves[around] / np.maximum(spans[around], 1e-12)
    speed = np.median(speeds, axis=1)
    fluctuation = np.median(np.abs(speeds - speed[:, None]) * spans[around], axis=1)
    excess = np.abs(moves[rows] - speed * spans[rows])
    abrupt = np.zeros(moves.size, bool)
    waits = np.diff(t)
    gap = waits[rows] > 3 * np.maximum(waits[rows - 1], waits[rows + 1])
    abrupt[rows[gap | (excess > np.maximum(least, 7 * fluctuation))][:200]] = True
    steps, start = [], min(switches, default=t[0])
    for first, last in series.runs(abrupt):
        if last - first >= _FEWEST or any(first <= before <= last for before, _ in handled):
            continue
        if series.any_between(switches, t[first - 1] - _SLACK, t[last + 1] + _SLACK):
            # A logger may be knocked as the pump is switched. A well that was slow to answer the
            # start cannot have jumped so.
            answer = np.interp([start, start + t[last + 1] - t[first] + _SLACK], t, values)
            if t[0] > start or 10 * np.ptp(answer) > abs(values[last + 1] - values[first]):
                continue
        steps.append((first, last + 1))
    return steps


def _is_isolated_jump(values: Array, before: int, after: int) -> bool:
    """Whether a move dwarfs all those near it."""
    sides = values[max(before - _SIDE, 0) : before + 1], values[after : after + _SIDE]
    usual = max(np.abs(np.diff(side)).max() for side in sides)
    return bool(abs(values[after] - values[before]) > max(5 * usual, 4 * ACCURACY))


def _estimate(
    t: Array, values: Array, row: int, switches: Sequence[float], handled: bool
) -> tuple[float, float]:
    """The jump just before a row, and its error; infinite if no smooth curve joins the sides."""
    middle = (t[row - 1] + t[row]) / 2
    since = max((switch for switch in switches if switch < middle), default=-np.inf)
    until = min((switch for switch in switches if switch >= middle), default=np.inf)
    steady = (t > since) & (t <= until)
    t, values = t[steady], values[steady]
    row, best = int(np.searchsorted(t, middle)), (np.inf, 0.0)
    if min(row, t.size - row) < _FEWEST or t[row] - t[row - 1] > _LONGEST_GAP:
        return best[::-1]
    # After a change of rate, a level is nearly straight in the logarithm of time.
    x = np.log(t - since) if np.isfinite(since) else (t - t[row]) / DAY
    scatter = max(series.noise(side) for side in (values[:row][-200:], values[row:][:200]))
    # More readings steady the noise, for as long as one curve still runs through them all.
    allowed = 3 * scatter + ACCURACY if handled else 1.6 * scatter + ACCURACY / 10
    for width in (5, 15, 30, 60, 120, 240)[not handled :]:
        step, spread, misfit, bends = _step(t, x, values, row - 1, row, width)
        if misfit > (1.3 * scatter if width > _SIDE else allowed):
            break
        error = spread * max(misfit, scatter)
        trials = _null_steps(t, x, values, row, width)
        error = max(error, float(np.sqrt(np.mean(np.square(trials))))) if trials else 2 * error
        best = min(best, (float(np.hypot(error, bends)), step))
    return best[::-1]


def _null_steps(t: Array, x: Array, values: Array, row: int, width: int) -> list[float]:
    """The steps found in like gaps where nothing happened, since weather is not white noise."""
    trials, gap = [], t[row] - t[row - 1]
    for side in (slice(0, row), slice(row, None)):
        ts, reach = t[side], max(gap, width * float(np.median(np.diff(t[side]))))
        for begin in t[row] + reach * np.array([-5, -4, -3, -2.2, 1.2, 2, 3, 4]):
            i, j = np.searchsorted(ts, [begin, begin + gap]).tolist()
            if i >= width and i < j <= ts.size - width:
                trials.append(_step(ts, x[side], values[side], i, j, width)[0])
    return trials


def _step(
    t: Array, x: Array, values: Array, before: int, after: int, width: int
) -> tuple[float, float, float, float]:
    """Fit a parabola in ``x`` with a step between two rows.

    Returns the step, its error for a unit of noise, the misfit, and the step that the curve's own
    higher derivatives could feign. In the logarithm of time, those are at most about its slope.
    """
    gap = t[after] - t[before]
    first = max(0, min(before + 1 - width, int(np.searchsorted(t, t[before] - gap))))
    last = min(t.size, max(after + width, int(np.searchsorted(t, t[after] + gap))))
    rows = np.r_[first : before + 1, after:last]
    z, scale = x[rows] - (x[before] + x[after]) / 2, np.ptp(x[rows]) or 1.0
    design = np.column_stack([rows >= after, np.vander(z / scale, 3, increasing=True)])
    inverse = np.linalg.pinv(design)
    step, _, slope, bend = fitted = inverse @ values[rows]
    misfit = float(np.linalg.norm(values[rows] - design @ fitted) / np.sqrt(rows.size - 4))
    steepest = np.abs(slope + 2 * bend * z[[0, -1]] / scale).max() / scale
    truncation_error = steepest * np.hypot(inverse[0] @ z**3 / 6, inverse[0] @ z**4 / 24) / 2
    return float(step), float(np.linalg.norm(inverse[0])), misfit, float(truncation_error)
