"""Readings taken in the air: the logger was lifted, or the water fell below it."""

import itertools
from collections.abc import Iterator, Sequence

import numpy as np

from wellflow._checks import Array, Mask
from wellflow._units import HOUR
from wellflow.errors import Caveat
from wellflow.records.corrections import series
from wellflow.records.corrections.steady_state import halt
from wellflow.records.record import Record

#: The least fall, in metres, that is taken for a logger's leaving the water.
_LEAST_LIFT = 0.2
#: How near zero a logger reads in the air, once the air's pressure is taken off.
_ZERO = 0.15
#: The air's pressure in metres of water, from 3000 m up to a high at sea level.
_AIR = 7.0, 10.8
#: The seconds that hauling a logger up may take, and by which a noted time may be out.
_LIFT_TIME = 180.0
#: The most readings that are taken while it is hauled.
_MOST_WHILE_LIFTED = 400
_MOST_RUNS = 2000
#: A span in the logarithm of time, too brief for any aquifer's steady fall to come to rest.
_BRIEF = 0.35
#: The metres by which the weather may move what a dry sensor reads.
_WEATHER = 0.3


def find_out_of_water(record: Record, *, switches: Sequence[float] | None = None) -> Mask:
    """Find the readings taken in the air: the logger was lifted, or the water fell below it.

    The record may hold pressures, heads, elevations, depths to water or drawdowns. A dry sensor
    may read a constant, follow the air's pressure, or write zeros.

    Args:
        record: The levels.
        switches: The instants at which the pumping changed, where a level may jump by itself.
            Without them, a lift is found only if the logger reads no water at all.

    Returns:
        A mask with a value for each reading; ``record.where(~mask)`` is the rest.
    """
    dry = np.zeros(record.values.size, bool)
    if dry.size < 10:
        return dry
    dry = _zeros(record.instants, record.values, () if switches is None else switches)
    if record.measure is not None or record.role in ("level", "head", "pressure", "depth"):
        dry[~dry] = _in_air(record.where(~dry) if dry.any() else record, switches)
    return dry


def _zeros(t: Array, values: Array, switches: Sequence[float]) -> Mask:
    """Where a level jumps from far away to exactly zero, which some loggers write when dry."""
    dry, least = np.zeros(t.size, bool), max(20 * series.noise(values[values != 0]), 0.05)
    for first, last in series.runs(values == 0)[:_MOST_RUNS]:
        near = values[max(first - 3, 0) : first]
        if last == first or near.size < 3 or abs(near[-1]) < max(least, 4 * np.ptp(near)):
            continue
        # A well may recover at once. If no stop is known then, it does not fall again.
        stopped = series.any_between(switches, t[first - 1] - _LIFT_TIME, t[first] + _LIFT_TIME)
        dry[first : last + 1] = not stopped and (len(switches) > 0 or last < t.size - 1)
    return dry


def _in_air(record: Record, switches: Sequence[float] | None) -> Mask:
    """The readings of a lifted logger, and of one that the water has fallen below."""
    t, dry = record.instants, np.zeros(record.values.size, bool)
    measure = record.measure or ("depth" if record.role == "depth" else "head")
    h = -record.values if series.downward(measure) else record.values
    smooth = series.median_of_three(h)
    floor, top = float(smooth[1:-1].min()), float(np.quantile(smooth, 0.95))
    band = float(np.clip(0.1 * (top - floor), 0.03, 0.4))
    stretches = series.runs(h < floor + band)
    scatter, column = series.noise(h), measure == "head"
    unvented = record.role == "pressure" if record.absolute is None else record.absolute
    for first, last in sorted(stretches, key=lambda run: h[run[0]])[:_MOST_RUNS]:
        if np.ptp(h[max(first - _MOST_WHILE_LIFTED, 0) : last + _MOST_WHILE_LIFTED]) < _LEAST_LIFT:
            continue
        level = float(np.median(h[first : last + 1]))
        no_water = column and abs(level) < _ZERO
        atmospheric = no_water or (column and _AIR[0] < level < _AIR[1] and unvented)
        lift = _lift(t, h, first, last, scatter)
        if lift and _cannot_be_pumping(t, h, *lift, switches, atmospheric):
            dry[lift[0] : lift[1] + 1] = True
    if column and abs(floor) < _ZERO and top > 2 * _LEAST_LIFT:
        dry |= _stops_at_zero(t, smooth, dry, scatter)
    if switches is None or not len(switches):
        high = np.flatnonzero(smooth[: np.argmin(np.where(dry, np.inf, smooth))] > top - band / 2)
        switches = t[high[-1:]].tolist()
    wet = np.flatnonzero(~dry)
    for first, last in _drawn_below(t[wet], smooth[wet], switches, max(scatter, 0.0005)):
        dry[wet[first:last]] = True
    return dry


def _lift(t: Array, h: Array, first: int, last: int, scatter: float) -> tuple[int, int] | None:
    """The rows of a flat stretch with an abrupt change at each end, those included."""
    low, level, high = np.quantile(h[first : last + 1], [0.2, 0.5, 0.8], method="nearest")
    ends = [_lift_edge(t, h, row, way, level, scatter) for row, way in ((first, -1), (last, 1))]
    if ends[0] is None or ends[1] is None:
        return None
    waters = [h[row] - level for row in (ends[0] - 1, ends[1] + 1) if 0 <= row < h.size]
    weather = 0.02 + 0.01 * (t[last] - t[first]) / HOUR
    flat = waters and high - low <= 3 * scatter + min(weather, 0.1 * min(waters))
    return (ends[0], ends[1]) if flat else None


def _lift_edge(t: Array, h: Array, row: int, way: int, level: float, scatter: float) -> int | None:
    """The last row, going one way from a low stretch, before the level is calm and far higher."""
    if not 0 <= row + way < h.size:
        return row
    rows = np.arange(row + way, np.clip(row + _MOST_WHILE_LIFTED * way, -1, h.size), way)
    above = h[rows] - level
    near = np.abs(t[rows] - t[row]) <= _LIFT_TIME
    near[:2] = True
    for i in np.flatnonzero(near & (above > max(_LEAST_LIFT, 20 * scatter))).tolist():
        if np.ptp(above[i : i + 4]) < 0.03 * above[i] + 4 * scatter:
            return int(rows[i]) - way
    return None


def _cannot_be_pumping(
    t: Array, h: Array, first: int, last: int, switches: Sequence[float] | None, atmospheric: bool
) -> bool:
    """Whether an abrupt drop cannot be that of a pumped well which steadies at once."""
    rows = [row for row in (first, last + 1) if 0 < row < t.size]
    walls = [(t[row - 1], t[row]) for row in rows]
    if switches is None:
        return atmospheric
    explained = [series.any_between(switches, a - _LIFT_TIME, b + _LIFT_TIME) for a, b in walls]
    if last > first and len(switches) and not all(explained):
        row = rows[explained.index(False)]
        if not series.could_be_pumped(t, h, switches, row - 1, row):
            return True
    if atmospheric:
        return not all(explained) or (len(walls) == 2 and t[last] - t[first] < 4 * _LIFT_TIME)
    brief = t[last] - t[first] < min(6 * HOUR, (t[-1] - t[0]) / 4)
    # In the air before the test or after it, a logger reads what it does on no other occasion.
    outside = last < t.size - 1 and t[last] < min(switches, default=np.inf)
    return last > first and not any(explained) and (brief or (outside and first == 0))


def _drawn_below(
    t: Array, h: Array, switches: Sequence[float], scatter: float
) -> Iterator[tuple[int, int]]:
    """The ranges of rows in which a falling level lies on a floor that no aquifer would give."""
    edges = [*np.searchsorted(t, switches, "right").tolist(), t.size]
    steps = itertools.pairwise([*switches, np.inf])
    for (switch, stop), (begin, end) in zip(steps, itertools.pairwise(edges), strict=True):
        if end - begin < 10 or (fall := h[max(begin - 1, 0) :].max() - h[end - 1]) < 0.1:
            continue
        row = _sudden_halt(np.log(t[begin:end] - switch), h[begin:end], fall, scatter)
        first = begin + (4 if row is None else row)
        floor = h[first:end]
        spread = float(np.ptp(floor))
        # The sensor stays dry until the water is above anything that it has read in the air.
        longer = np.maximum((t[end:] - t[first]) / max(t[end - 1] - t[first], 1e-9), 1.0)
        ceiling = floor.max() + np.minimum(max(spread - 6 * scatter, 0.0) * longer, _WEATHER)
        last = end + int(np.argmax(np.append(h[end:] > ceiling + 2 * scatter, True)))
        if h[first:last].min() < floor.min() - 2 * spread - 4 * scatter:
            continue  # for the sensor went on to read lower water
        if row is None:
            # It may have halted too soon to show it. But recovery mirrors drawdown, so a level that
            # truly steadied at once would also come back at once.
            own = h[begin - 1] - h[end - 1] if begin else fall
            if np.isinf(stop) or t.size - end < 10 or spread > min(_WEATHER, own / 3):
                continue
            back = np.interp(t[last - 1] + np.array([t[first], t[end - 1]]) - switch, t, h)
            least = max(2 * spread * fall / own + 8 * scatter, fall / 30)
            if last < t.size and back[1] - back[0] < least:
                continue
        drawdown = h[max(begin - 1, 0)] - h[begin:end]
        if halt(t[begin:end] - switch, drawdown, storage=True, noise=scatter).is_steady and (
            row is not None or _recovers_as_it_fell(t, h, switch, stop, end, scatter)
        ):
            continue
        level = np.median(floor[:10])
        while first > begin and h[first - 1] < level + 6 * scatter:
            first -= 1
        yield first, last


def _recovers_as_it_fell(
    t: Array, h: Array, start: float, stop: float, end: int, scatter: float
) -> bool:
    """Whether the recovery from row ``end`` mirrors the drawdown from ``start`` to ``stop``."""
    since = t[end:][t[end:] - stop < stop - start] - stop
    # From a steady state, the two at a like time add up to a constant.
    total = h[end : end + since.size] + np.interp(start + since, t, h)
    return bool(since.size and np.ptp(total) < 12 * scatter + np.ptp(h) / 50)


def _sudden_halt(x: Array, h: Array, fall: float, scatter: float) -> int | None:
    """The row at which a steady fall, against the logarithm of time ``x``, stops for good."""
    rows = np.unique(np.searchsorted(x, np.arange(x[0] + 2 * _BRIEF, x[-1], 0.02)))
    rows = rows[(rows < x.size - 10) & (x[rows] - x[rows - 1] < _BRIEF)]
    early, late = -np.diff(np.interp(x[rows] - _BRIEF * np.c_[[2, 1, 0]], x, h), axis=0)
    steady = (late > max(10 * scatter, fall / 200)) & (late > 0.6 * early) & (early > 0.4 * late)
    speeds = np.column_stack([early, late])[steady] / _BRIEF
    for row, (earlier, speed) in zip(rows[steady].tolist(), speeds, strict=True):
        if speed * (x[-1] - x[row]) <= max(15 * scatter, fall / 25):
            continue
        # A floor that follows the air must outlast any lull that the weather could give a wet one.
        airy = x[-1] - x[row] > 2 * _BRIEF and speed > max(fall / 12, 0.8 * earlier)
        # A few of the readings rule out nearly every row, and only then are all looked at.
        for later in (slice(row, None, x.size // 500 + 1), slice(row, None)):
            weather = np.minimum(speed * (x[later] - x[row]) / 4, _WEATHER) if airy else 0.0
            if np.any(np.abs(h[later] - h[row]) > 4 * scatter + weather):
                break
        else:
            return int(row)
    return None


def _stops_at_zero(t: Array, h: Array, lifted: Mask, scatter: float) -> Mask:
    """Where a falling level stops dead at zero, which a level that steadies does not."""
    dry = np.zeros(h.size, bool)
    near = ~lifted & (np.abs(h) < _ZERO)
    if np.count_nonzero(near) < 5:
        return dry
    margin = max(4 * scatter, 0.005)
    floor = float(np.median(h[near & (h < h[near].min() + 2 * margin)]))
    clear = [np.flatnonzero(~lifted & (h > floor + n * margin)) for n in (2, 7, 12)]
    for first, last in series.runs(near & (h < floor + 2 * margin))[:_MOST_RUNS]:
        places = [int(np.searchsorted(rows, first)) for rows in clear]
        if last - first < 4 or not all(places):
            continue
        low, middle, high = (t[rows[i - 1]] for rows, i in zip(clear, places, strict=True))
        steady_fall = low - middle <= 1.6 * (middle - high) + (t[first] - low)
        if steady_fall and t[last] - t[first] > 2 * (low - middle):
            dry[first : last + 1] = True
    return dry


def without_dry(record: Record, dry: Mask) -> Record:
    """The record without its readings in the air, and with a warning that lists them."""
    why = Caveat("out-of-water", "taken out of the water")
    return series.leave_out(record, dry, why, "out_of_water")


def reads_atmospheric(record: Record, dry: Mask) -> bool:
    """Whether a logger of which that is not known read the air's pressure when out of the water."""
    if record.absolute is not None or record.measure not in (None, "head") or not dry.any():
        return False
    return bool(_AIR[0] < np.median(record.values[dry]) < _AIR[1])
