"""An ``[[observation]]`` table's files and corrections, and the readings that they give."""

import re
from dataclasses import replace
from functools import cached_property
from pathlib import Path

from wellflow._units import LENGTH, TIME
from wellflow.descriptions import pumping_test as schema
from wellflow.descriptions.field_files import FieldFile
from wellflow.descriptions.pumping_test import DISCHARGE, NORMALISED
from wellflow.descriptions.schedules import Clock
from wellflow.descriptions.values import AUTO
from wellflow.errors import Caveat, InputError
from wellflow.models.schedule import Schedule
from wellflow.pumptest.assembly import slugs
from wellflow.pumptest.assembly.flows import discharges
from wellflow.pumptest.assembly.tested_well import Arguments
from wellflow.pumptest.observation import Discharge, Observation
from wellflow.records.corrections import series
from wellflow.records.corrections.chain import Chain, Corrections
from wellflow.records.corrections.downloads import splice
from wellflow.records.corrections.history import Levels
from wellflow.records.corrections.left_out import without_spans
from wellflow.records.corrections.meter import first_flow
from wellflow.records.corrections.onset import Onset
from wellflow.records.corrections.slugs import SlugChain
from wellflow.records.corrections.thinning import jacob_correction
from wellflow.records.readings import Readings
from wellflow.records.record import Record
from wellflow.records.tables.cells import option, printable
from wellflow.records.to_drawdown import MEASURES, RECOVERIES, level_before_pumping

#: The warnings that take a level to lie still until the pump starts, as beside a stage it does not.
_OF_STILL_WATER = (
    "wandering-background",
    "trend-not-corrected",
    "start-contradicted",
    "start-in-doubt",
)
_RATIO = re.compile(r"(?i)normali[sz]|\b([hsy])(\(t\)|_?t)? ?/ ?\1_?[0o]\b|head ratio")


class WellFiles:
    """One well's files, which are read when they are first needed."""

    #: What ``finish`` makes of them. Discharges have no ``levels``.
    readings: Readings
    levels: Levels | None = None

    def __init__(
        self, test: schema.PumpingTestDescription, table: schema.ObservationTable, name: str
    ) -> None:
        self.test, self.table, self.name = test, table, name
        #: Whether this is the well that was pumped, slugged or kept at constant head.
        self.tested = table.pumped
        self.slug, self.constant_head = bool(test.pumping.slug), bool(test.pumping.held_drawdown)
        #: Whether the test moved this well's level at a stroke.
        self.displaced = self.tested and (self.slug or self.constant_head)
        #: Whether the level moves with a river or the sea, so that it was not at rest at the start.
        self.staged = any(line.staged for line in test.boundary)
        self._datum_time = 0.0
        #: The well's own start if it has one, and else the test's.
        self.start = table.start or test.pumping.start
        self.notes: list[str] = []
        self.warnings: list[Caveat] = []

    @cached_property
    def _downloads(self) -> list[Record]:
        """The files. Where the kind of test leaves open what they hold, their headings tell."""
        if self.table.measure or self.table.level_unit:
            return self._read(self.table.measure)
        flows = self.constant_head and self.tested
        try:
            return self._read(DISCHARGE if flows else None)
        except InputError as error:
            levels = flows and error.code in ("no-column", "wrong-unit")
            ratio = self.slug and error.code == "no-unit" and _RATIO.search(error.subject)
            if not (levels or ratio):
                raise
            if "-" in self.table.file:  # which can be read only once
                cure = f"or say what it holds with {option('measure')}"
                raise InputError(f"{error}; {cure}") from None
        return self._read(NORMALISED if ratio else None)

    def _read(self, measure: str | None) -> list[Record]:
        options: Arguments = {"start": None if self.start == AUTO else self.start}
        options["measure"] = measure if measure in (*MEASURES, None) else "drawdown"
        if measure == DISCHARGE:
            options |= {"quantity": "rate", "measure": None}
        if self.constant_head:
            options["rate_unit"] = self.table.rate_unit or self.test.pumping.rate_unit
        if measure == NORMALISED:
            options["level_unit"] = "m"
        records = self.table.read(self.test.site.time_zone, **options)
        for index, record in enumerate(records if measure == NORMALISED else ()):
            notes = tuple(note.replace("level (m)", "level") for note in record.notes)
            records[index] = replace(record, role=NORMALISED, notes=notes)
        return records

    @cached_property
    def raw(self) -> Record:
        return splice(self._downloads)[0] if self._flows else self.chain.raw

    @property
    def _flows(self) -> bool:
        return self._downloads[0].quantity == "rate"

    def onset(self, *, injection: bool) -> Onset | None:
        """When these files show the test to have begun."""
        if self._flows:
            return None if self.raw.values[0] else first_flow(self.raw)
        return self.chain.onset(injection=injection)

    @cached_property
    def chain(self) -> Chain:
        table, zone, downloads = self.table, self.test.site.time_zone, self._downloads
        # A slug or a constant head is itself an abrupt jump, and a flowing well's gauge reads zero.
        asked: Arguments = {"out_of_water": "keep"} if self.slug or self.displaced else {}
        asked |= {"trend": 0.0} if self.staged else {}  # part of a tide would pass for one
        asked |= table.given(*schema.CorrectionKeys.model_fields)
        # A barometer keeps the logger's clock, and whoever dips a well keeps the site's.
        asked["barometer"] = self._beside("barometer", table.barometer, table.time_zone or zone)
        asked["dips"] = self._beside("dips", table.dips, zone or table.time_zone)
        asked["leave_out"] = tuple(table.leave_out)
        if self.slug:
            return SlugChain(self.name, downloads, Corrections(**asked), tested=self.tested)
        return Chain(self.name, downloads, Corrections(**asked))

    def _beside(self, key: str, files: FieldFile | None, zone: str | None) -> Record | None:
        if files is None:
            return None
        record = files.read_joined(key, zone, self.table.date_order)
        notes, warnings = series.attributed_remarks(record)
        self.notes += notes
        self.warnings += warnings
        return record

    def finish(self, rate: Schedule) -> None:
        """Correct the readings, and put them in the description's units."""
        read = self._discharges(rate) if self._flows else self._drawdown(rate)
        self.notes, self.warnings = [*read.notes, *self.notes], [*read.warnings, *self.warnings]
        self.readings = replace(read, notes=tuple(self.notes), warnings=tuple(self.warnings))
        self.levels = self.levels and replace(self.levels, readings=self.readings)

    def _discharges(self, rate: Schedule) -> Readings:
        table, units = self.table, self.test.document.units
        asked = table.given("barometer", "dips", *schema.CorrectionKeys.model_fields)
        asked.pop("out_of_water", None)
        if table.jacob_correction or Corrections(**asked) != Corrections():
            raise InputError(f"{self.name}: discharges take no corrections; leave them out")
        kept = without_spans(self.raw, table.leave_out)[1]
        return discharges(kept, self.start, rate, units, constant_head=self.constant_head)

    def _drawdown(self, rate: Schedule) -> Readings:
        table, pumping, units = self.table, self.test.pumping, self.test.document.units
        seconds = rate.times / units.convert(1.0, 1.0, TIME)
        injection, names = bool(rate.rates.max() <= 0), (units.length, units.time)
        levels = self.chain.finish(self.start, seconds, injection=injection, units=names)
        self.levels, read = levels, levels.readings
        if self.staged:
            doubts = tuple(each for each in read.warnings if each.code not in _OF_STILL_WATER)
            read = replace(read, warnings=doubts)
            if read.measure in ("head", "depth") and table.static is None:
                # The static level is the median of the last readings before the start.
                seconds = levels.corrected.instants - levels.start
                when = level_before_pumping(seconds, seconds)
                self._datum_time = units.convert(when[0], 1.0, TIME) if when else 0.0
        if self.slug:
            if normalised := self.raw.role == NORMALISED:
                read = replace(read, drawdown=read.drawdown / units.convert(1.0, 1.0, LENGTH))
            size, signed = slugs.given_size(pumping) or 1.0, bool(self.test.other_well)
            read = slugs.oriented(read, size, normalised=normalised, signed=signed)
            whole = bool(levels.corrected.instants[0] < levels.start)
            self.warnings += slugs.doubts(pumping, read, whole=whole) if self.tested else ()
        if not table.jacob_correction:
            return read
        if (thickness := self.test.site.thickness) is None:
            raise InputError(
                f"{option('jacob_correction')} needs the saturated {option('thickness')} in [site]"
            )
        return jacob_correction(read, thickness)

    def place(self, clock: Clock, end: float | None) -> Arguments:
        """The arguments of ``Observation``, besides the readings. The test is over at ``end``."""
        table = self.table
        place = table.given(*schema.PlaceKeys.model_fields) | {"r": table.distance}
        place["x"], place["y"] = table.position or (None, None)
        first, last = clock.at(table, "from_"), clock.at(table, "to")
        if self.tested:
            place.pop("screen", None)  # which is in the test's setting
        elif end is not None:
            last = end if last is None else min(last, end)
        place["window"] = None if first is None and last is None else (first, last)
        if self.staged and not self._flows:
            place["since"] = self._datum_time
        if table.jacob_correction:
            place["jacob_thickness"] = self.test.site.thickness
        return place

    def observation(self, rate: Schedule, place: Arguments) -> Observation:
        """The readings on the pump's clock. A record of recovery is timed from the last stop."""
        name, read, levels, t = self.name, self.readings, self.levels, self.readings.t
        if read.weight is not None:
            place["weight"] = place.get("weight", 1.0) * read.weight
        if levels is None:
            own = {key: place.pop(key) for key in ("layer", "weight", "window") if key in place}
            if not place.pop("pumped") or any(value is not None for value in place.values()):
                raise InputError("a discharge is the tested well's; give it no place but a layer")
            return Discharge(t, read.drawdown, name=name, **own)
        if read.measure in RECOVERIES or read.from_stop:
            what = f"{levels.raw.source}, {levels.raw.column} is taken as a record of recovery"
            if rate.rates[-1]:
                cure = f"{option('stop')}, or else say what it holds with {option('measure')}"
                raise InputError(f"{what}; say when the pump stopped with {cure}", option="stop")
            stop = float(rate.times[-1])
            t = t + stop if read.from_stop else t
            if read.measure == "recovery":
                place["since"] = stop
            if t[-1] <= stop:
                raise InputError(
                    f"{what}, and it ends before the pump stops; check {option('stop')}, and leave "
                    f"out {option('start')} if its times run from the stop",
                    option="stop",
                )
        return Observation(t, read.drawdown, name=name, **place)


def wells_of(test: schema.PumpingTestDescription) -> list[WellFiles]:
    """The observed wells. One with no name takes its first file's."""
    wells, firsts = [], [table.file[0] for table in test.observation]
    for table, file in zip(test.observation, firsts, strict=True):
        part = table.well or table.column or table.sheet
        stem = "standard input" if file == "-" else Path(printable(file)).stem
        name = f"{stem}: {part}" if part and firsts.count(file) > 1 else stem
        wells.append(WellFiles(test, table, table.name or name))
    return wells
