"""A file of discharges as a well's readings."""

from dataclasses import replace

import numpy as np

from wellflow._units import RATE, TIME, Units
from wellflow._wording import counted
from wellflow.descriptions.pumping_test import DISCHARGE
from wellflow.errors import Caveat, InputError
from wellflow.models.schedule import Schedule
from wellflow.records.corrections import series
from wellflow.records.readings import Readings
from wellflow.records.record import Record, in_order
from wellflow.records.start import start_instant
from wellflow.records.tables.cells import option


def discharges(
    record: Record, start: str | None, rate: Schedule, units: Units, *, constant_head: bool
) -> Readings:
    """The flows after the start, as ``drawdown``. At a constant head they take its sign."""
    record = in_order(record)
    notes = list(record.notes)
    zero, assumed = start_instant(record, start), None
    if start is None and record.clock != "elapsed" and record.zero is None:
        assumed = record.stamp(zero)
        notes.append(
            f"the flow is taken to start at the first reading, {assumed}; "
            f"if not, give {option('start')}"
        )
    t = units.convert((record.instants - zero).round(6), 1.0, TIME)
    used = t > 0
    if constant_head and not rate.rates[-1] and (shut := t > rate.times[-1] * (1 + 1e-9)).any():
        notes.append(f"left out {counted(shut.sum(), 'reading')} after the well was shut in")
        used &= ~shut
    if not record.values[used].any():
        raise InputError(f"{record.source}: nothing flows after the start; check {option('start')}")
    record = record.where(used)
    if constant_head and np.median(record.values) * rate.rates[0] < 0:
        notes.append("the flows are given the sign of the held drawdown")
        record = replace(record, values=-record.values)
    warnings = list(record.warnings)
    if constant_head and (dry := np.flatnonzero(record.values == 0)).size:
        warnings.append(
            Caveat(
                "no-flow",
                f"nothing flows at {series.listed(record, dry)}, though the level is held; "
                f"check {option('start')} and {option('stop')}",
            )
        )
    flow, names = units.convert(record.values, 1.0, RATE), (units.length, units.time)
    return Readings(
        t[used], flow, names, tuple(notes), assumed, record.weight, tuple(warnings), DISCHARGE
    )
