"""The air's pressure at a logger's readings, and taking it off an unvented logger's level."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from wellflow._checks import Array, Mask
from wellflow._units import DAY, HOUR
from wellflow._wording import counted
from wellflow.errors import Caveat, InputError
from wellflow.records.corrections import series
from wellflow.records.corrections.stability import SIGNIFICANT_FRACTION
from wellflow.records.record import Record, in_order, noted, warned, without
from wellflow.records.tables.cells import option, some_lines

#: Across a longer gap in a barometer's record, the pressure is not known.
_LONGEST_GAP = 6.5 * HOUR
#: No weather moves the air's pressure by more metres of water than this.
_WIDEST = 1.5
#: Nor does it move it by this much from one reading to the next, and back again.
_SUDDEN = 0.15
#: The hours by which a clock in another zone may be out.
_ZONES = range(-14, 15)
#: The metres of water by which the air's pressure usually moves in an hour, and in a day.
_HOURLY, _DAILY = 0.005, 0.05


def own_barometer(record: Record) -> Record | None:
    """The barometer's channel of a logger's own file, if it has one."""
    if record.barometer is None or np.isnan(record.barometer).all():
        return None
    air = replace(record, values=record.barometer, quantity="barometer", notes=(), warnings=())
    return air.where(~np.isnan(record.barometer))


def without_blunders(barometer: Record) -> tuple[Record, list[Caveat]]:
    """A barometer without its few impossible readings, such as zeros, and a warning of them."""
    values = barometer.values
    bad = np.abs(values - series.median_of_three(values)) > _SUDDEN
    bad |= np.abs(values - np.median(values)) > _WIDEST
    if not 0 < bad.mean() <= 0.1:
        return barometer, []
    words = (
        f"left out {counted(bad.sum(), 'reading')} of {barometer.source} that no weather could "
        f"give: {some_lines(barometer.lines[bad])}"
    )
    return barometer.where(~bad), [Caveat("barometer-blunders", words)]


def clock_warnings(
    record: Record, barometer: Record, start: float, *, taken: bool
) -> Iterator[Caveat]:
    """A warning, if the level before ``start`` follows the barometer far better at another hour.

    ``taken`` says that the barometer has been subtracted from the record.
    """
    t, air = record.instants, air_series(record, barometer)
    hours = np.arange(t[0] + HOUR, min(start, t[-1]), HOUR)[-1000:]
    if hours.size < 36:
        return
    # A mean through each hour, since the weather may move less in one than a logger's noise.
    during = hours[:, None] + np.linspace(-HOUR, 0, 30)
    level = np.interp(during, t, series.heights(record)) + taken * np.interp(during, *air)
    rises, left = np.diff(level.mean(axis=1)), {}
    for shift in _ZONES:
        moved = during - shift * HOUR
        known = (moved[:-1, 0] >= air[0][0]) & (moved[1:, -1] <= air[0][-1])
        pair = rises[known], np.diff(np.interp(moved, *air).mean(axis=1))[known]
        if known.sum() >= 30 and min(map(np.ptp, pair)) > 1e-6:
            left[shift] = 1 - np.corrcoef(*pair)[0, 1] ** 2
    best = min(left, key=left.__getitem__, default=0)
    if left.get(best, 1) <= 0.3 and left.get(0, 0) > 2 * left[best] + 0.05:
        late = f", or give {option('barometric_lag')} if the well answers late" if best > 0 else ""
        yield Caveat(
            "barometer-clock",
            f"the level moves {abs(best)} h {'after' if best > 0 else 'before'} {barometer.source} "
            f"does, so the weather is not rightly taken off; check each file's "
            f"{option('time_zone')}{late}",
        )


def covered(record: Record, barometer: Record) -> Mask:
    """Which of a record's readings have a barometer's reading near enough."""
    record, barometer = series.on_one_clock([record, in_order(barometer)])
    t, known = record.instants, barometer.instants
    if (spread := np.ptp(series.median_of_three(barometer.values))) > _WIDEST:
        raise InputError(
            f"{barometer.source}, {barometer.column}: this moves by {spread:.3g} m of water, which "
            "the air's pressure never does; check the file, its column and its unit"
        )
    after = np.searchsorted(known, t)
    later, earlier = known[np.minimum(after, known.size - 1)], known[np.maximum(after - 1, 0)]
    near = np.minimum(np.abs(later - t), np.abs(t - earlier)) <= HOUR
    inside = near | ((earlier <= t) & (t <= later) & (later - earlier <= _LONGEST_GAP))
    if not inside.any():
        raise InputError(
            f"{barometer.source}: it runs from {barometer.stamp(known[0])} to "
            f"{barometer.stamp(known[-1])}, and {record.source} from {record.stamp(t[0])} to "
            f"{record.stamp(t[-1])}; give a {option('barometer')} of the same days"
        )
    return inside


def within_barometer(record: Record, barometer: Record) -> Record:
    """The record without the readings at which the air's pressure is not known."""
    why = Caveat("barometer-gap", f"that {barometer.source} does not cover")
    return series.leave_out(record, ~covered(record, barometer), why)


def air_series(record: Record, barometer: Record) -> tuple[Array, Array]:
    """A barometer's instants on the record's own clock, and its pressures."""
    moved, barometer = series.on_one_clock([record, barometer])
    return barometer.instants - (moved.instants[0] - record.instants[0]), barometer.values


def subtract_barometer(record: Record, barometer: Record) -> Record:
    """Take the air's pressure off an unvented logger's record, to leave the water's height.

    Args:
        record: The logger's levels.
        barometer: The air's pressure on the same days, read with ``quantity="barometer"``.

    Returns:
        The record, without the readings that the barometer does not cover, which a warning lists.
    """
    barometer, blunders = without_blunders(barometer)
    record = replace(record, measure=record.measure or "head")
    record = within_barometer(warned(record, *blunders), barometer)
    air = np.interp(record.instants, *air_series(record, barometer))
    if record.measure != "head":
        air = air - air[0]  # a depth or a change was set to be right at first
    return noted(
        _with_absolute(series.raised(record, -air), False),
        f"the air's pressure, from {barometer.source}, is subtracted; "
        f"it moves by {np.ptp(air):.3f} m of water",
    )


def as_vented(record: Record, vented: bool | None, barometer: Record | None) -> Record:
    """The record with ``absolute`` settled, where anything tells."""
    absolute = record.absolute if vented is None else not vented
    if absolute is None and barometer is not None:
        # A level that includes the air's pressure cannot be less than it.
        if record.measure != "depth" and record.values.max() > barometer.values.min() - _WIDEST:
            raise InputError(
                f"{record.source}: the file does not say whether its level includes the air's "
                f"pressure; set {option('vented')} to false if it does, and to true if the logger "
                "is vented or the file was compensated"
            )
        absolute = False
    if absolute and barometer is not None:
        record = replace(record, measure=record.measure or "head")
    return record if absolute is None else _with_absolute(record, absolute)


def uncompensated_warning(record: Record, start: float) -> Caveat:
    """The warning for a level that still includes the air's pressure, by how much that matters."""
    t, level = record.instants - start, series.median_of_three(record.values)
    span = max(float(t[-1]), 0.0)
    weather = min(_HOURLY * span / HOUR, _DAILY * (span / DAY) ** 0.5)
    if span and t[0] <= -span / 2:  # so the record itself shows what the weather does
        before = level[(t <= 0) & (t >= -span)]
        weather = float(np.ptp(before)) - 5 * series.noise(before) if before.size else weather
    words = (
        "the logger's level includes the air's pressure, which is not taken off, so the weather is "
        f"read as drawdown; give {option('barometer')}, or else set {option('vented')} to true"
    )
    matters = weather > SIGNIFICANT_FRACTION * np.ptp(level)
    return Caveat("air-not-subtracted" if matters else "absolute-pressure", words)


def _with_absolute(record: Record, absolute: bool) -> Record:
    """The record with ``absolute`` settled, and so without the reader's doubts about it."""
    notes = without(record.notes, *series.ABOUT_AIR)
    warnings = without(record.warnings, *series.ABOUT_AIR)
    return replace(record, absolute=absolute, notes=notes, warnings=warnings)
