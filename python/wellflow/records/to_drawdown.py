"""From what was measured (a drawdown, a head or a depth) to drawdown."""

from dataclasses import replace

import numpy as np

from wellflow._checks import Array
from wellflow.errors import Caveat, InputError
from wellflow.records.record import Record, noted, warned
from wellflow.records.tables.cells import option
from wellflow.records.tables.units import shown, unit_size

#: What a column can hold, and whether it grows as the water falls.
MEASURES = {"drawdown": 1, "head-change": -1, "depth": 1, "head": -1}
MEASURES |= {"recovery": -1, "residual-drawdown": 1}
#: The measures of a record that begins when the pump stops.
RECOVERIES = ("recovery", "residual-drawdown")
_CHANGES = ("drawdown", "head-change", *RECOVERIES)
_WORDS = {
    "drawdown": "drawdown",
    "head-change": "change of head",
    "depth": "depth to water",
    "head": "head",
    "recovery": "the rise since the pump stopped",
    "residual-drawdown": "residual drawdown",
}
# The static level is a median over this many seconds, which steadies a logger's noise.
_STATIC_SPAN = 300.0
# A level that takes longer than this to reach its extreme may be following the seasons.
_LONGEST_TEST = 45 * 86400.0
# A level that moves steadily for longer than this, in a few readings, may only be drifting.
_BRIEF = 6 * 3600.0
# Nobody who tests a well waits longer than this for the first reading.
_FIRST_READING = 3600.0
# The weather moves a level by less than this many metres times the root of the seconds: 5 cm in an
# hour, and 25 cm in a day.
WEATHER = 0.05 / 60


def level_before_pumping(seconds: Array, values: Array) -> tuple[float, int] | None:
    """The static level, from the last readings up to time zero, and how many they were."""
    before = seconds <= 0
    if not before.any():
        return None
    last = values[before & (seconds >= seconds[before].max() - _STATIC_SPAN)]
    return float(np.median(last)), last.size


def _named_measure(role: str, values: Array, static: float | None, toward: int) -> str | None:
    """What a column holds, if its heading's role tells, with the sign of the pumped values."""
    negative = np.count_nonzero(toward * values < 0) > 9 * np.count_nonzero(toward * values > 0)
    if role == "drawdown":
        return "head-change" if negative else "drawdown"
    if role == "recovery":
        # People also head residual drawdowns so, which shrink where a rise grows.
        return "residual-drawdown" if abs(values[-1]) < abs(values[0]) else role
    if role in ("head-change", "depth", "residual-drawdown"):
        return role
    if role in ("head", "pressure"):
        changes = not static and negative and role == "head"
        changes = changes and (static == 0 or _could_be_changes(values, 0.8))
        return "head-change" if changes else "head"
    return None


def _could_be_changes(values: Array, nearest: float) -> bool:
    """Whether figures come near enough to zero, as changes from a static level do and levels far
    from their datum do not. Changes that shrink are a recovery's, and must halve.
    """
    sizes = np.abs(values)
    if sizes.size < 3:
        return True
    return bool(sizes.min() <= (nearest if sizes[-1] >= sizes[0] else 0.5) * sizes.max())


def pump_effect(seconds: Array, changes: Array, *, start_known: bool) -> int:
    """Which way a pump unmistakably moves the levels from the static one: 1, -1, or 0 if unclear.

    The changes are in metres. The move is over ten times the noise, runs steadily to its peak, and
    is never undone by much. It must also outrun the weather, or have the very shape of drawdown.
    """
    before, t, moved = changes[seconds <= 0], seconds[seconds > 0], changes[seconds > 0]
    soon = moved[t <= -seconds[0]]
    if before.size >= 5 and soon.size >= 3 and abs(np.median(soon)) > 10 * np.ptp(before) > 0:
        return int(np.sign(np.median(soon)))  # far more than in as long a time before the start
    noise = np.median(np.abs(np.diff(moved[:1000], 2))) if moved.size > 20 else 0.0
    if (size := moved.size // 50) > 2:  # medians of blocks pass over noise and spikes
        t, moved = (np.median(x[: x.size // size * size].reshape(-1, size), 1) for x in (t, moved))
    top = int(np.argmax(np.abs(moved)))
    sign, peak = int(np.sign(moved[top])), abs(moved[top])
    path = np.append(0.0, sign * moved[: top + 1])
    steady = np.max(np.maximum.accumulate(path) - path) <= 0.2 * peak and path.min() >= -0.05 * peak
    clear = peak > max(10 * noise, 5 * np.median(np.abs(before)) if before.size else 0)
    if not (steady and clear and np.min(sign * moved) >= -0.2 * peak and t[top] <= _LONGEST_TEST):
        return 0
    times = seconds[seconds > 0]
    steps, third = np.diff(times), max((times.size - 1) // 3, 1)
    spreading = steps.size > 1 and np.median(steps[-third:]) > 2 * np.median(steps[:third])
    brief, prompt = t.size <= 20 and t[-1] <= _BRIEF, times[0] <= _FIRST_READING
    timed_as_a_test = (spreading or brief) if start_known else (spreading and prompt)
    early = np.interp(t[top] / 4, np.append(0.0, t[: top + 1]), path) / peak
    # The less a move looks like drawdown, the further it must outrun the weather and the tide.
    outrun = np.max(path[1:] / (WEATHER * np.sqrt(np.maximum(t[: top + 1], 3600.0))))
    if outrun > 8 and (timed_as_a_test or (start_known and early >= 0.45)):
        return sign
    shares = sign * moved / peak
    stop = int(np.flatnonzero(shares > 0.95)[-1])
    if not _is_recovery(1 - shares[stop + 1 :]):
        return 0
    if early < 0.45:
        return sign if timed_as_a_test and early >= 0.33 and outrun > 3 else 0
    if (timed_as_a_test or start_known) and outrun > (1.5 if brief else 3):
        return sign
    gradual = stop >= 7 and np.diff(path).max() < 0.9 * peak
    if not (prompt and gradual and (start_known or t[top] <= _LONGEST_TEST / 10)):
        return 0
    logs, pumped = np.log(t[:stop]), shares[:stop]
    curve = np.polynomial.Polynomial.fit(logs, pumped, 2)
    return sign if np.std(pumped - curve(logs)) < 0.02 else 0


def _is_recovery(rises: Array) -> bool:
    """Whether a return from the peak, in parts of it, is slight, or as abrupt as a pump's stop."""
    if rises.max(initial=0) < 0.1:
        return True
    abrupt = rises[: max(rises.size // 8, 2)][-1] >= max(0.4 * rises[-1], 0.2)
    return bool(abrupt and np.max(np.maximum.accumulate(rises) - rises) <= 0.1)


def _shown_measure(
    record: Record, seconds: Array, static: float | None, toward: int, known: bool
) -> str:
    """What a column holds whose heading does not say which way is down."""
    role, pumped = record.role, toward * record.values[seconds > 0]
    negative = np.count_nonzero(pumped < 0) > 9 * np.count_nonzero(pumped > 0)
    changes = static == 0 or _could_be_changes(pumped, 0.8 if role else 0.9)
    if not static and known and changes and (negative or not role):
        return "head-change" if negative else "drawdown"
    if static is None:
        return "depth"  # or a head: either needs a static level, for lack of which it is refused
    if effect := toward * pump_effect(seconds, record.values - static, start_known=known):
        changes = not static and (effect < 0 or not role)
        return (("head", "depth"), ("head-change", "drawdown"))[changes][effect > 0]
    raise InputError(
        f"{record.source}, {record.column}: neither the heading nor a pump's effect shows which "
        f"way is down; set {option('measure')} to depth if the figures grow as the water falls, "
        "or else to head",
        option="measure",
        choices=("depth", "head"),
    )


def with_inferred_measure(
    record: Record, seconds: Array, static: float | None, toward: int, start_known: bool
) -> Record:
    """The record with a measure, by its heading or its levels. ``toward`` is -1 for injection."""
    if static is None and (before := level_before_pumping(seconds, record.values)):
        static = before[0]
    measure = _named_measure(record.role, record.values[seconds > 0], static, toward)
    measure = measure or _shown_measure(record, seconds, static, toward, start_known)
    record, by_sign = replace(record, measure=measure), measure in _CHANGES[:2]
    if measure == record.role.replace("pressure", "head"):
        return record
    why = "their sign" if by_sign else "the way they move once the pump starts"
    cure = f"if they are not, give {option('measure')}"
    guess = Caveat(
        "measure-inferred", f"the levels are taken as {_WORDS[measure]}, by {why}; {cure}"
    )
    return noted(record, guess) if by_sign else warned(record, guess)


def as_written(values: Array, size: float) -> Array:
    """Metres or seconds in a file's own unit, as the very numbers that were typed in it."""
    if size == 1:
        return values
    typed = (values / size).round(9)
    return np.where(typed * size == values, typed, values / size)


def to_drawdown(
    record: Record, seconds: Array, static: float | None, toward: int
) -> tuple[Array, Record]:
    """Drawdown at the times after zero, in the file's unit; and the record with what was done."""
    where, measure = f"{record.source}, {record.column}", record.measure or ""
    metres, unit = unit_size(record.unit, "level_unit"), shown(record.unit)
    values, what = as_written(record.values, metres), _WORDS[measure]
    pumped = values[seconds > 0]
    level, count = level_before_pumping(seconds, values) or (None, 0)
    if static is not None:
        level, count = static / metres, 0
    if measure in _CHANGES:
        if static:
            raise InputError(
                f"{where}: this is {what}, which has no static level; "
                f"leave out {option('static')}, or set {option('measure')} to depth or head",
                option="static",
            )
        if measure in RECOVERIES and np.mean(pumped) * toward < 0:
            record = noted(record, f"{what} is written with the other sign, and is turned round")
            pumped = -pumped
        if level and measure != "residual-drawdown":
            kept = f"the {what} is {level:g} {unit} at time zero, and is kept so"
            # A slug's record, and one timed from the stop, begin at their greatest.
            if 0.1 < abs(level) / np.abs(pumped).max(initial=abs(level)) < 1:
                cure = f"if that is the static level, set {option('measure')} to depth or head"
                record = warned(record, Caveat("nonzero-at-start", f"{kept}; {cure}"))
            else:
                record = noted(record, Caveat("nonzero-at-start", kept))
        return MEASURES[measure] * pumped + 0.0, record
    if level is None:
        raise InputError(
            f"{where}: there is no reading at or before time zero to measure drawdown from; "
            f"give the level before pumping as {option('static')}, or set {option('measure')} "
            "to drawdown or head-change if that is what the column holds",
            option="static",
        )
    if count:
        basis = "the last reading" if count == 1 else f"the median of {count} readings"
        datum = f"{what} at time zero" if record.counts_from == "stop" else f"static {what}"
        record = noted(record, f"the {datum} is {level:.7g} {unit}, {basis} up to time zero")
    return MEASURES[measure] * (pumped - level) + 0.0, record
