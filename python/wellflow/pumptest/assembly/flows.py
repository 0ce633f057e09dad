"""Files of flows: a meter's, as the well's rates; and discharges, as its readings."""

from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from wellflow._units import RATE, TIME, Units
from wellflow._wording import counted
from wellflow.descriptions.field_files import MeterFile
from wellflow.descriptions.pumping_test import DISCHARGE, PumpingTestDescription
from wellflow.descriptions.schedules import Clock
from wellflow.descriptions.values import AUTO
from wellflow.errors import Caveat, InputError
from wellflow.models.schedule import Schedule
from wellflow.records.corrections import series
from wellflow.records.corrections.meter import (
    first_flow,
    meter_schedule,
    meter_warnings,
    timed_by_level,
)
from wellflow.records.corrections.onset import as_start
from wellflow.records.readings import Readings
from wellflow.records.record import Record, in_order
from wellflow.records.start import start_instant
from wellflow.records.tables.cells import option


class Meter:
    """A flow meter's file, in place of a rate and its changes."""

    name = "flow meter"

    def __init__(self, test: PumpingTestDescription, table: MeterFile) -> None:
        self.pumping = pumping = test.pumping
        self.stamp = None if pumping.start == AUTO else pumping.start
        order = next(filter(None, (well.date_order for well in test.observation)), None)
        options = {"start": self.stamp} | pumping.given("rate_unit")
        self.record = table.read_joined("meter", test.site.time_zone, order, **options)
        self.notes: list[str] = []
        self.warnings: list[Caveat] = []

    def start(self) -> str | None:
        """When the flow began, if the file has the dates to tell other files so."""
        if self.record.clock == "elapsed":
            return None
        onset = first_flow(self.record)
        when = self.record.stamp(onset.instant)
        self.notes.append(f"the pump is taken to start with the flow, at {when}")
        self.stamp = as_start(self.record, onset) if self.record.clock == "dated" else when
        return self.stamp

    def schedule(self, clock: Clock, levels: Iterable[tuple[Record, str | None]]) -> Schedule:
        """The rates in the test's units, until the table's ``stop`` if it has one.

        ``levels`` are the pumped well's records, each with its start.
        """
        record, units = self.record, clock.units
        zero = start_instant(record, self.stamp)
        metered = meter_schedule(record, zero)
        stated = metered.times
        for level, start in levels:
            t = level.instants - start_instant(level, start)
            metered = timed_by_level(metered, record.instants - zero, t, level.values)
        if moved := int(np.sum(metered.times != stated)):
            self.notes.append(
                f"the pumped well's level gives the time of {counted(moved, 'change')}"
            )
        times = units.convert(metered.times, 1.0, TIME)
        rates = units.convert(metered.rates, 1.0, RATE)
        if (stop := clock.at(self.pumping, "stop")) is not None:
            if stop <= times[0]:
                raise InputError(f"{option('stop')} must be after the start")
            times, rates = np.append(times[times < stop], stop), np.append(rates[times < stop], 0)
        on, unit = rates[rates != 0], units.label(RATE)
        if not on.size:
            raise InputError(f"{record.source}: nothing flows before {option('stop')}; check it")
        notes, warnings = series.attributed_remarks(record)
        pumped = " to ".join(dict.fromkeys(f"{rate:.4g}" for rate in (on.min(), on.max())))
        made = f"the readings make {counted(times.size, 'step')}, pumping {pumped} {unit}"
        extended = ("its last rate is taken to hold to the end of the test",) if rates[-1] else ()
        self.notes += (*notes, made, *extended)
        self.warnings += (*warnings, *meter_warnings(record, zero, metered))
        return Schedule(times, rates)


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
        notes.append("the flows are given the sign of the constant drawdown")
        record = replace(record, values=-record.values)
    warnings = list(record.warnings)
    if constant_head and (dry := np.flatnonzero(record.values == 0)).size:
        where = f"nothing flows at {series.listed(record, dry)}, though the level is held"
        warnings.append(Caveat("no-flow", f"{where}; check {option('start')} and {option('stop')}"))
    flow, names = units.convert(record.values, 1.0, RATE), (units.length, units.time)
    return Readings(
        t[used], flow, names, tuple(notes), assumed, record.weight, tuple(warnings), DISCHARGE
    )
