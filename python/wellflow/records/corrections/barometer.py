"""The air's pressure at a logger's readings, and taking it off an unvented logger's level."""

from dataclasses import replace

import numpy as np

from wellflow._checks import Array, Mask
from wellflow.errors import InputError
from wellflow.records.cells import option
from wellflow.records.corrections import series
from wellflow.records.record import Record

#: Across a longer gap in a barometer's record, the pressure is not known.
_LONGEST_GAP = 6.5 * series.HOUR
#: No weather moves the air's pressure by more metres of water than this.
_WIDEST = 1.5
UNCOMPENSATED = (
    "the logger's level includes the air's pressure, which is not taken off, so the weather is "
    f"read as drawdown; give {option('barometer')}"
)


def own_barometer(record: Record) -> Record | None:
    """The barometer's channel of a logger's own file, if it has one."""
    if record.barometer is None or np.isnan(record.barometer).all():
        return None
    air = replace(record, values=record.barometer, quantity="barometer", notes=(), warnings=())
    return air.where(~np.isnan(record.barometer))


def covered(record: Record, barometer: Record) -> Mask:
    """Which of a record's readings have a barometer's reading near enough."""
    record, barometer = series.on_one_clock([record, series.in_order(barometer)])
    t, known = record.instants, barometer.instants
    if (spread := np.ptp(series.median_of_three(barometer.values))) > _WIDEST:
        raise InputError(
            f"{barometer.source}, {barometer.column}: this moves by {spread:.3g} m of water, which "
            "the air's pressure never does; check the file, its column and its unit"
        )
    after = np.searchsorted(known, t)
    later, earlier = known[np.minimum(after, known.size - 1)], known[np.maximum(after - 1, 0)]
    near = np.minimum(np.abs(later - t), np.abs(t - earlier)) <= series.HOUR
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
    inside = covered(record, barometer)
    if inside.all():
        return record
    rows = np.flatnonzero(~inside)
    return series.warned(
        record.where(inside),
        f"left out {series.count(rows.size)} that {barometer.source} does not cover: "
        f"{series.listed(record, rows)}",
    )


def air_series(record: Record, barometer: Record) -> tuple[Array, Array]:
    """A barometer's instants on the record's own clock, and its pressures."""
    moved, barometer = series.on_one_clock([record, barometer])
    return barometer.instants - (moved.instants[0] - record.instants[0]), barometer.values


def subtract_barometer(record: Record, barometer: Record) -> Record:
    """An unvented logger's record as the height of the water alone.

    Readings that the barometer does not cover are left out, with a warning.
    """
    record = within_barometer(replace(record, measure=record.measure or "head"), barometer)
    air = np.interp(record.instants, *air_series(record, barometer))
    if record.measure != "head":
        air = air - air[0]  # a depth or a change was set to be right at first
    return series.noted(
        _free_of_air(series.raised(record, -air)),
        f"the air's pressure, from {barometer.source}, is subtracted; "
        f"it moves by {np.ptp(air):.3f} m of water",
    )


def as_vented(record: Record, vented: bool | None, barometer: Record | None) -> Record:
    """The record with ``absolute`` settled, and with a warning if nothing will compensate it."""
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
    if absolute is None:
        return record
    if not absolute:
        return _free_of_air(record)
    measure = record.measure or ("head" if barometer is not None else None)
    record = replace(_free_of_air(record), absolute=True, measure=measure)
    if barometer is not None:
        return record
    own = f", or set {option('vented')} to false to use the file's own"
    return series.warned(record, UNCOMPENSATED + own * (own_barometer(record) is not None))


def _free_of_air(record: Record) -> Record:
    return replace(
        record,
        absolute=False,
        notes=tuple(note for note in record.notes if not series.about_air(note)),
        warnings=tuple(each for each in record.warnings if not series.about_air(each)),
    )
