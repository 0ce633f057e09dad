"""The pump's start, found from the moment at which a still level begins to move."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from wellflow._checks import Array
from wellflow._notebook import Shown
from wellflow.errors import Caveat
from wellflow.records.corrections import series
from wellflow.records.corrections.spikes import find_spikes
from wellflow.records.record import Record
from wellflow.records.start import start_instant
from wellflow.records.tables.cells import option
from wellflow.records.zones import offset_name

#: The fewest readings that show a level to lie still.
_STILL = 4
_MOST_FITTED = 300
#: The seconds by which a start that was noted from a watch may be out.
_TIMING_TOLERANCE = 120.0


@dataclass(frozen=True)
class Onset(Shown):
    """When a pump started, as a record shows it.

    Attributes:
        instant: The time, as one of the record's ``instants``.
        error: Its standard error in seconds.
        delay: The seconds that the level then took to move plainly.
    """

    instant: float
    error: float
    delay: float

    @property
    def doubt(self) -> float:
        """The error, with a share of the delay for a curve that is not of the aquifer's shape."""
        return float(np.hypot(self.error, self.delay / 10))


def find_start(record: Record, *, injection: bool = False) -> Onset | None:
    """Find when the record's main drawdown began.

    A distant well answers late, so the first of the movement is fitted with Theis's curve, or
    that of a well with wellbore storage, and followed back to its origin.

    Args:
        record: The levels, from before the start.
        injection: Whether the water rose.

    Returns:
        The onset; ``None`` unless the level first lies still and then moves.
    """
    move = _first_move(record, injection)
    return None if move is None else _onset(*move)


def _first_move(record: Record, injection: bool) -> tuple[Array, Array, int, int] | None:
    """The times, the drawdowns from any datum, and the rows between which those first grow."""
    if (spikes := find_spikes(record)).any():
        record = record.where(~spikes)
    t = record.instants
    if t.size < _STILL + 4:
        return None
    ways = (1, -1) if record.measure is None else (series.upward(record) * (-1) ** (not injection),)
    found = [(ends, way) for way in ways if (ends := _departure(way * record.values))]
    if not found:
        return None
    (still, moved), way = min(found, key=lambda each: each[0][1])
    return (t, way * record.values, still, moved) if t[moved] > t[still] else None


def _onset(t: Array, s: Array, still: int, moved: int) -> Onset:
    lag = moved - still
    rows = np.arange(max(still - max(lag, 20), 0), min(moved + max(lag, 10), t.size))
    rows = rows[rows <= max(moved + 3, moved + int(np.argmax(s[moved:])))]
    rows = rows[:: 1 + rows.size // _MOST_FITTED]
    instant, error = _origin(t[rows] - t[moved], s[rows], t[still] - t[moved])
    # A level that answers at once tells only between which two readings the pump started.
    error = float(np.hypot(error, (t[still + 1] - t[still]) / 12**0.5))
    return Onset(round(float(t[moved] + instant), 0 if error > 1 else 2), error, -instant)


def as_start(record: Record, onset: Onset) -> str:
    """An onset as its user would give it for ``start``."""
    if record.clock != "dated":
        return f"{onset.instant - start_instant(record, None):.3f} s"
    if not record.zoned or record.offsets is None:
        return record.stamp(onset.instant)
    offset = record.offsets[np.argmin(np.abs(record.instants - onset.instant))]
    return record.stamp(onset.instant) + offset_name(offset).removeprefix("UTC")


def start_warnings(
    record: Record, switches: Array, injection: bool, *, stated: bool
) -> list[Caveat]:
    """A warning, if the level begins to move at a time at which the pumping did not change."""
    t = record.instants
    if not stated and record.clock == "elapsed" and _intervals_lengthen(t):
        return []
    if (move := _first_move(record, injection)) is None:
        return []
    moved_at = move[0][move[-1]]
    if stated and series.any_between(switches.tolist(), moved_at - _TIMING_TOLERANCE, moved_at):
        return []  # wherever a fitted curve would put the origin
    onset = _onset(*move)
    before = record.values[: max(int(np.searchsorted(t, onset.instant)), 1)]
    # A first step may have drawn the level down before the first reading.
    untold = record.clock == "elapsed" and t[0] > 0
    still = np.ptp(series.median_of_three(before)) < np.ptp(record.values) / 10
    if not still and onset.error > 3 * np.median(np.diff(t)):
        return []  # a level that was already moving has only gone on across a gap
    if still and not (stated or untold):
        switches = switches[:1]  # for no earlier step of the test has moved the level
    # A distant well or a slow piezometer may answer late, but none answers early.
    late = onset.instant - switches
    slack = 4 * onset.error + np.where(late > 0, 3, 1) * onset.delay
    if np.any(np.abs(late) <= slack + (_TIMING_TOLERANCE if stated else 0.0)):
        return []
    when, gap = record.stamp(onset.instant), series.span(abs(late[0]))
    if not stated:
        words = f"the level lies still for {gap}, and the pump seems to start only at {when}"
        cure = f"give that as {option('start')}, or set it to auto"
        return [Caveat("start-missing", f"{words}; {cure}")]
    words = (
        f"the level begins to move at {when}, {gap} {'after' if late[0] > 0 else 'before'} the "
        f"start; check {option('start')}, {option('time_zone')} and the logger's clock"
    )
    # A slow beginning may be a tight aquitard's, or the weather's. A sharp one is neither.
    sharp = abs(late[0]) > 10 * onset.delay
    return [Caveat("start-contradicted" if sharp else "start-in-doubt", words)]


def _intervals_lengthen(t: Array) -> bool:
    """Whether readings begin thick and fast, as they do when they are timed from the start."""
    steps = np.diff(t[:30])
    return steps.size < _STILL or bool(steps.max() > 2.5 * np.median(steps[:_STILL]))


def _departure(s: Array) -> tuple[int, int] | None:
    """The rows between which ``s`` first grows as it never did before, and for good."""
    smooth = series.median_of_three(s)
    growth = smooth - np.minimum.accumulate(smooth)
    peak, fall = int(np.argmax(growth)), float(growth.max())
    del growth
    scatter = series.noise(s[: peak + 1] if peak > 50 else s)
    if fall <= max(10 * scatter, 0.01):
        return None
    s = s[: peak + 1]
    least_later = np.minimum.accumulate(smooth[: peak + 1][::-1])[::-1]
    found = []
    for lag in (1 << doubling for doubling in range(max(peak // 2, 1).bit_length())):
        if first := _first_rise(s, least_later, lag, scatter, 0.04 * fall):
            found.append((*first, lag))
    for moved, _, lag in sorted(found):
        # Weather may look like a slow start, but then most of the fall awaits a far sharper one.
        sharper = [
            row - gap for row, _, gap in found if gap * (4 if row <= moved + lag else 32) <= lag
        ]
        if not any(smooth[row] - smooth[moved - lag] < fall / 2 for row in sharper):
            return moved - lag, moved
    return None


def _first_rise(
    s: Array, least_later: Array, lag: int, scatter: float, least: float
) -> tuple[int, float] | None:
    """The row that ends the first plain and lasting rise over ``lag`` rows, and minus its score."""
    # A long lag needs only some of the readings.
    stride = max(lag // 64, 1)
    some, reach = s[::stride], lag // stride
    rise = some[reach:] - some[:-reach]
    # A record that begins with such a fall was never still.
    least = max(least, 2 * rise[0] * (rise[0] > 6 * scatter))
    first = max(2 * reach, reach + _STILL - 2)
    rows = first + np.flatnonzero(rise[first:] > least)
    # Each rise is compared with those that were over before it began.
    squares = np.square(rise)
    usual = np.sqrt(np.cumsum(squares, out=squares)[rows - reach] / (rows - reach + 1))
    score = rise[rows] / np.maximum(usual, max(scatter, 1e-6))
    lasting = least_later[(rows + reach) * stride] - some[rows] > rise[rows] / 2
    plain = np.flatnonzero((score > 6) & lasting)
    return (int(rows[plain[0]]) * stride + lag, -score[plain[0]]) if plain.size else None


def _origin(t: Array, s: Array, still: float) -> tuple[float, float]:
    """The origin of the curve that fits best, and its error. The level has moved by time zero."""
    from scipy.optimize import least_squares
    from scipy.special import exp1

    scale = -still
    t, earliest = t / scale, float(t[0]) / scale
    base = np.column_stack([np.ones(t.size), t] if np.sum(t <= -1) >= 10 else [np.ones(t.size)])
    basis = np.linalg.qr(base)[0]
    rest = s - basis @ (basis.T @ s)
    rest /= np.linalg.norm(rest)

    def misfit(point: Array, shape: Callable[[Array], Array]) -> Array:
        curve = shape(np.maximum(t - point[0], 1e-12) / np.exp(point[1]))
        curve = curve - basis @ (basis.T @ curve)
        return rest - curve * (curve @ rest) / max(curve @ curve, 1e-200)

    # A signal that diffuses from afar, and a well whose own storage gives a straight beginning.
    shapes: list[Callable[[Array], Array]] = [lambda x: exp1(1 / x), np.log1p]
    origins = np.append(np.linspace(-1, -0.02, 8), np.linspace(max(earliest, -4), -1, 6)[:-1])
    grid = [np.array([max(origin, earliest), size]) for origin in origins for size in range(-6, 4)]
    fits = []
    for shape in shapes:
        guess = min(grid, key=lambda point: float(np.sum(misfit(point, shape) ** 2)))
        fits.append(least_squares(misfit, guess, bounds=([earliest, -12], [0, 6]), args=(shape,)))
    variance = 2 * min(fit.cost for fit in fits) / max(t.size - 3 - base.shape[1], 1)
    # The first shape is the aquifer's own, and gives way only to one that is plainly better.
    best, other = fits[::-1] if 2 * (fits[0].cost - fits[1].cost) > 9 * variance else fits
    error = float(np.sqrt(variance) * np.linalg.norm(np.linalg.pinv(best.jac)[0]))
    if 2 * (other.cost - best.cost) < 9 * variance:
        error = max(error, abs(other.x[0] - best.x[0]) / 2)
    return float(best.x[0]) * scale, min(error, -earliest) * scale
