"""Several downloads from one logger, as one record."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from wellflow._checks import Array
from wellflow._wording import counted
from wellflow.errors import Caveat, InputError
from wellflow.records.corrections import series
from wellflow.records.corrections.offsets import ACCURACY, find_offsets, without_offsets
from wellflow.records.corrections.out_of_water import find_out_of_water, without_dry
from wellflow.records.record import Record, in_order, noted, warned
from wellflow.records.tables.cells import option
from wellflow.records.to_drawdown import MEASURES


def join(records: Sequence[Record], *, switches: Sequence[float] = ()) -> Record:
    """Join one well's downloads into one record, on the datum of the earliest.

    Overlaps count once, readings out of the water are left out, and each offset from re-hanging
    that is beyond doubt is taken off.

    Args:
        records: The downloads, in any order, each with dates and times.
        switches: The instants at which the pumping changed: a jump there is the water's own.

    Returns:
        The record, whose notes and warnings say what was done.
    """
    record, handled_at = splice(records)
    dry = find_out_of_water(record, switches=switches or None)
    handled_at += record.instants[dry].tolist()
    record = without_dry(record, dry)
    return without_offsets(record, find_offsets(record, handled_at, switches))


def splice(records: Sequence[Record]) -> tuple[Record, list[float]]:
    """The records end to end, and an instant within each gap between them."""
    if not records:
        raise InputError("records is empty; give at least one")
    if len(records) == 1:
        return records[0], []
    names = " + ".join(record.source for record in records)
    if any(record.clock != "dated" for record in records):
        raise InputError(f"{names}: only files with dates and times can be joined")
    measures = {record.measure for record in records} - {None}
    named = {record.measure or record.role for record in records} & set(MEASURES)
    if len(named) > 1 or {True, False} <= {record.absolute for record in records}:
        raise InputError(
            f"{names}: these do not hold the same kind of level, so they cannot be joined; "
            "export them alike, or give each an [[observation]] of its own"
        )
    ordered = [in_order(record) for record in series.on_one_clock(records)]
    joined, *rest = sorted(ordered, key=lambda record: record.instants[0])
    handled_at = []
    for record in rest:
        if record.instants[0] > joined.instants[-1]:
            handled_at.append(float(joined.instants[-1] + record.instants[0]) / 2)
        else:
            joined, record = _without_overlap(joined, record)
        joined = _merged(joined, record)
    total = counted(joined.values.size, "reading")
    note = f"{len(records)} downloads are joined, with {total} in all"
    return noted(replace(joined, measure=next(iter(measures), None)), note), handled_at


def _without_overlap(early: Record, late: Record) -> tuple[Record, Record]:
    """Both records on the datum of the first, with the denser one alone where they overlap."""
    shared = late.instants <= early.instants[-1]
    covered = (early.instants >= late.instants[0]) & (early.instants <= late.instants[-1])
    denser = np.count_nonzero(shared) > np.count_nonzero(covered) > 0
    few, many = (early.where(covered), late) if denser else (late.where(shared), early)
    gaps = (few.values - np.interp(few.instants, many.instants, many.values)) * (-1) ** denser
    offset = float(np.median(gaps))
    scatter = float(np.median(np.abs(gaps - offset)))
    when = f"{late.stamp(few.instants[0])} to {late.stamp(few.instants[-1])}"
    late = noted(late, f"the downloads overlap from {when}, which is counted once")
    if scatter > max(2 * ACCURACY, 3 * series.noise(many.values)):
        words = (
            f"{late.source} differs from the download before it by {offset:.3f} +/- "
            f"{scatter:.3f} m where they overlap, and is left as it is; check that they are "
            f"of one well and on one clock, and give {option('time_zone')} if the clocks changed"
        )
        late = warned(late, Caveat("downloads-disagree", words))
    elif abs(offset) >= ACCURACY:
        words = (
            f"{late.source} reads {offset:+.3f} m beside the download before it where they "
            "overlap, and that offset is taken off"
        )
        late = warned(replace(late, values=late.values - offset), Caveat("offset-removed", words))
    return (early.where(~covered), late) if denser else (early, late.where(~shared))


def _merged(early: Record, late: Record) -> Record:
    def both(name: str, absent: float) -> Array | None:
        parts = [(getattr(record, name), record.values.size) for record in (early, late)]
        if all(part is None for part, _ in parts):
            return None
        return np.concatenate([np.full(n, absent) if part is None else part for part, n in parts])

    merged = replace(
        early,
        source=f"{early.source} + {late.source}",
        seconds=np.append(early.seconds, late.seconds),
        values=np.append(early.values, late.values),
        lines=np.append(early.lines, late.lines),
        offsets=both("offsets", 0.0),
        barometer=both("barometer", np.nan),
        weight=both("weight", 1.0),
        absolute=late.absolute if early.absolute is None else early.absolute,
        zero=None,
        notes=tuple(dict.fromkeys(early.notes + late.notes)),
        warnings=tuple(dict.fromkeys(early.warnings + late.warnings)),
    )
    return merged.where(np.argsort(merged.instants, kind="stable"))
