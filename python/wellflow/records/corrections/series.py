"""What the corrections share: a record as heights of water, its noise, and words for its rows."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from wellflow._checks import Array, Indices, Mask
from wellflow._units import DAY, HOUR
from wellflow._wording import counted, first_few
from wellflow.errors import Caveat, InputError
from wellflow.records.record import Record, warned, without
from wellflow.records.tables.cells import option, some_lines
from wellflow.records.to_drawdown import MEASURES

#: The codes of a reader's note and warning about the air's pressure in a level.
ABOUT_AIR = ("absolute-pressure", "air-not-corrected")


def upward(record: Record) -> int:
    """1 if the record's values grow as the water rises, and -1 if they shrink."""
    if record.measure is None:
        raise InputError(
            f"{record.source}: the file does not say which way is up; "
            f"set {option('measure')} to head or depth",
            option="measure",
            choices=("depth", "head"),
        )
    return -MEASURES[record.measure]


def downward(measure: str | None) -> bool:
    """Whether a measure is known to grow as the water falls."""
    return measure is not None and MEASURES[measure] > 0


def heights(record: Record) -> Array:
    """The levels in metres, positive upward."""
    return upward(record) * record.values


def raised(record: Record, rise: Array | float) -> Record:
    """The record with its water higher by so many metres."""
    return replace(record, values=record.values + upward(record) * rise)


def noise(values: Array) -> float:
    """The standard deviation of one reading about a smooth curve, rounding included."""
    if values.size < 3:
        return 0.0
    steps = np.diff(values)
    bends = np.diff(steps)
    moves = np.abs(steps, out=steps) > 1e-9
    rounding = steps.min(where=moves, initial=np.inf) / 12**0.5 if moves.sum() > 2 else 0.0
    # The upper quartile, since coarse rounding makes most differences zero.
    # One partition finds it several times as fast as np.quantile does.
    rank, share = divmod(3 * (bends.size - 1), 4)
    np.abs(bends, out=bends).partition(rank)
    quartile = bends[rank] + share / 4 * (bends[rank + bool(share) :].min() - bends[rank])
    return float(max(quartile / 1.15 / 6**0.5, rounding))


def could_be_pumped(
    t: Array, values: Array, switches: Sequence[float], before: int, after: int
) -> bool:
    """Whether an unrecorded change of rate could make the abrupt jump between two rows.

    The well's response to the start tells: it must answer that fast, and then come to rest. Where
    the record shows no smooth response beside the jump, the jump may be the test itself.
    """
    size, wait = abs(values[after] - values[before]), t[after] - t[before]
    start, scatter = min(switches, default=t[0]), noise(values)
    moves = np.diff(median_of_three(values[t >= start]))
    smooth = np.cumsum(np.where(np.abs(moves) < size / 3, moves, 0.0))
    if not smooth.size or np.ptp(smooth) < max(size / 10, 20 * scatter):
        return True
    first, later = np.abs(np.diff(np.interp(start + wait * np.array([0, 1, 10]), t, values)))
    if t[0] > start:  # so the level at rest is not known
        first = np.inf if later < 10 * size else abs(values[0])
    return bool(first > size / 3 and size * later < 20 * scatter * first)


def median_of_three(values: Array) -> Array:
    """The values without their lone outliers; a run that only rises or falls is unchanged."""
    if values.size < 3:
        return values
    smooth = values.copy()
    inner = smooth[1:-1]
    np.maximum(inner, np.minimum(values[:-2], values[2:]), out=inner)
    np.minimum(inner, np.maximum(values[:-2], values[2:]), out=inner)
    return smooth


def runs(mask: Mask) -> list[tuple[int, int]]:
    """The first and the last row of each stretch that is true."""
    edges = np.flatnonzero(np.diff(mask, prepend=False, append=False))
    return list(zip(edges[::2].tolist(), (edges[1::2] - 1).tolist(), strict=True))


def any_between(instants: Sequence[float], first: float, last: float) -> bool:
    return any(first <= instant <= last for instant in instants)


def time_unit(seconds: float) -> tuple[float, str]:
    """The unit that suits a length of time, and its name."""
    units = ((DAY, "d"), (HOUR, "h"), (60.0, "min"))
    return next((each for each in units if abs(seconds) >= 2 * each[0]), (1.0, "s"))


def span(seconds: float) -> str:
    """A length of time in words."""
    size, unit = time_unit(seconds)
    return f"{seconds / size:.3g} {unit}"


def attributed_remarks(record: Record) -> tuple[list[str], list[Caveat]]:
    """The notes and the warnings of a file that serves another, each with the file's name."""
    where = f"in {record.source}, "
    return (
        [where + each for each in without(record.notes, *ABOUT_AIR)],
        [each.reworded(where + each) for each in without(record.warnings, *ABOUT_AIR)],
    )


def listed(record: Record, rows: Indices | Mask) -> str:
    """Rows as their user would look them up: by stamp, or else by line."""
    if record.clock == "elapsed":
        return some_lines(record.lines[rows])
    mask, t = np.zeros(record.seconds.size, bool), record.instants
    mask[rows] = True
    stretches = runs(mask)
    ends = [sorted({*stretch}) for stretch in stretches[:5]]
    words = [" to ".join(record.stamp(t[row]) for row in each) for each in ends]
    return first_few(words, total=len(stretches))


def leave_out(
    record: Record, rows: Mask, why: Caveat, key: str = "", noun: str = "reading"
) -> Record:
    """The record without some rows, and with a warning that lists them. ``key`` would keep them."""
    if not rows.any():
        return record
    cure = f"; if the water was really there, set {option(key)} to keep" if key else ""
    words = f"left out {counted(rows.sum(), noun)} {why}: {listed(record, rows)}{cure}"
    return warned(record.where(~rows), why.reworded(words))


def on_one_clock(records: Sequence[Record]) -> list[Record]:
    """Records whose ``instants`` can be compared, or the reason why they cannot."""
    names = " and ".join(dict.fromkeys(record.source for record in records))
    if len({record.clock for record in records}) > 1:
        raise InputError(
            f"{names}: their times are not of one kind, so they cannot be matched; "
            "give each reading its date and time"
        )
    if len({record.zoned for record in records}) > 1:
        raise InputError(
            f"{names}: some stamps state their time zone and some do not; "
            f"give that of the others as {option('time_zone')}",
            option="time_zone",
        )
    shifts = [dict(record.date_orders) for record in records]
    doubtful = [each for each in shifts if len(set(each.values())) > 1]
    if not doubtful:
        return list(records)
    # Of the orders that all can be read in, only one that brings the files together is credible.
    orders = [order for order in doubtful[0] if all(order in each for each in doubtful)]
    firsts = np.array([record.instants[0] for record in records])
    moves = {order: [each.get(order, 0.0) for each in shifts] for order in orders}
    spreads = {order: round(float(np.ptp(firsts + move))) for order, move in moves.items()}
    if len(doubtful) == len(records) and len(set(spreads.values())) == 1:
        chosen = orders
    else:
        longest = max(float(np.ptp(record.instants)) for record in records)
        chosen = [order for order in orders if spreads[order] <= longest + 7 * DAY]
    if len({spreads[order] for order in chosen}) != 1:
        raise InputError(
            f"{names}: the dates can be read in more than one order; "
            f"set {option('date_order')} to {' or '.join(orders or doubtful[0])}",
            option="date_order",
        )
    return [
        replace(
            record,
            seconds=record.seconds + move,
            zero=None if record.zero is None else record.zero + move,
            date_orders=tuple((order, each.get(order, 0.0) - move) for order in chosen),
        )
        for record, each, move in zip(records, shifts, moves[chosen[0]], strict=True)
    ]
