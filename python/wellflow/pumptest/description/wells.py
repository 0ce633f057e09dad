"""An ``[[observation]]`` table's files and corrections, and the readings that they give."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path
from typing import Literal

from wellflow import _checks
from wellflow._units import LENGTH, NUMBER, TIME, Units, tidy
from wellflow.errors import InputError
from wellflow.models.schedule import Schedule
from wellflow.pumptest.description import sections
from wellflow.pumptest.description.analysis import Arguments
from wellflow.pumptest.description.files import Source
from wellflow.pumptest.description.quantities import AUTO, moment
from wellflow.pumptest.description.sections import Section, one_of, switch, text
from wellflow.pumptest.observation import Observation
from wellflow.records.cells import option, printable
from wellflow.records.corrections import series
from wellflow.records.corrections.chain import Chain, Corrections
from wellflow.records.corrections.history import Levels
from wellflow.records.corrections.thinning import jacob_correction
from wellflow.records.levels import RECOVERIES
from wellflow.records.record import Record

_SI = Units("m", "s")


@dataclass
class WellFiles:
    """What one table says of its files. They are read when ``chain`` is first asked for."""

    table: Section
    levels: Source
    barometer: Source | None
    dips: Source | None
    asked: Corrections
    jacob: bool
    name: str
    #: The well's own start if it has one, and else the test's.
    start: str | None
    site_zone: str | None
    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)

    @property
    def paths(self) -> list[str]:
        sources = (self.levels, self.barometer, self.dips)
        return [path for source in sources if source for path in source.paths]

    @cached_property
    def chain(self) -> Chain:
        start = None if self.start == AUTO else self.start
        zone = self.levels.time_zone or self.site_zone
        downloads = self.levels.read(start, zone, self.site_zone)
        # A barometer keeps the logger's clock, and whoever dips a well keeps the site's.
        air = self._beside("barometer", self.barometer, zone)
        dips = self._beside("dips", self.dips, self.site_zone or zone)
        return Chain(self.name, downloads, replace(self.asked, barometer=air, dips=dips))

    def _beside(self, key: str, source: Source | None, zone: str | None) -> Record | None:
        if source is None:
            return None
        record = source.read_beside(key, None, zone, self.levels.words.get("date_order"))
        notes, warnings = series.told_of(record)
        self.notes += notes
        self.warnings += warnings
        return record

    def finish(self, rate: Schedule, units: Units, thickness: float | None) -> Levels:
        """The way from the files to the drawdown."""
        seconds = rate.times / units.convert(1.0, 1.0, TIME)
        injection, names = bool(rate.rates.max() <= 0), (units.length, units.time)
        levels = self.chain.finish(self.start, seconds, injection=injection, units=names)
        read = levels.readings
        if self.jacob and thickness is None:
            raise InputError(
                f"{option('jacob_correction')} needs the saturated {option('thickness')} in [site]"
            )
        if self.jacob and thickness is not None:
            read = jacob_correction(read, thickness)
        notes, warnings = (*read.notes, *self.notes), (*read.warnings, *self.warnings)
        return replace(levels, readings=replace(read, notes=notes, warnings=warnings))


def read_wells(
    tables: Sequence[Section], folder: Path | None, start: str | None, zone: str | None
) -> list[WellFiles]:
    """Each table's keys for its files. A well with no name takes its first file's."""
    wells = [_well(table, folder, start, zone) for table in tables]
    firsts = [next(iter(well.levels.paths), "") for well in wells]
    for well, file in zip(wells, firsts, strict=True):
        words = well.levels.words
        part = words.get("well") or well.levels.columns.get("column") or words.get("sheet")
        stem = "standard input" if file == "-" else Path(printable(file)).stem
        well.name = well.name or (f"{stem}: {part}" if part and firsts.count(file) > 1 else stem)
    return wells


def _well(table: Section, folder: Path | None, start: str | None, zone: str | None) -> WellFiles:
    levels = Source.of(table, folder)
    levels = replace(levels, columns=levels.columns | table.given(weight_column=sections.column))
    asked = Corrections(
        vented=table.get("vented", switch),
        barometric_efficiency=table.get("barometric_efficiency", _efficiency),
        barometric_lag=table.get("barometric_lag", _lag),
        trend=table.get("trend", _trend),
        earth_tides=table.get("earth_tides", switch) or False,
        out_of_water=table.get("out_of_water", one_of(("drop", "keep"))) or "drop",
        spikes=table.get("spikes", one_of(("warn", "drop", "keep"))) or "warn",
        offsets=table.get("offsets", one_of(("remove", "keep"))) or "remove",
        static=table.get("static", text),
    )
    return WellFiles(
        table,
        levels,
        Source.under(table, "barometer", folder, "barometer"),
        Source.under(table, "dips", folder, "level"),
        asked,
        table.get("jacob_correction", switch) or False,
        table.get("name", text) or "",
        table.get("start", moment) or start,
        zone,
    )


def _efficiency(value: object, name: str) -> float:
    written = tidy(str(value))
    share = _SI.read(written.removesuffix("%"), NUMBER, name) / (100 if "%" in written else 1)
    if not 0 <= share <= 1:
        raise InputError(f'{name} must be from 0 to 1, as 0.4 or "40 %"; got {value!r:.60}')
    return share


def _lag(value: object, name: str) -> float:
    return _checks.number(name, _SI.read(value, TIME, name), "positive")


def _trend(value: object, name: str) -> float | Literal["linear"]:
    word = tidy(str(value)).lower()
    if word in ("linear", "none"):
        return "linear" if word == "linear" else 0.0
    try:
        return _SI.read(value, (LENGTH[0], -TIME[1]), name)
    except InputError:
        raise InputError(
            f'{name} must be "linear", "none" or the rate at which the water rises, such as '
            f'"-2 cm/d"; got {value!r:.60}'
        ) from None


def observation(levels: Levels, rate: Schedule, place: Arguments) -> Observation:
    """A well's readings on the pump's clock. A record of recovery is timed from the last stop."""
    read, place = levels.readings, dict(place)
    t = read.t
    if read.weight is not None:
        place["weight"] = place.get("weight", 1.0) * read.weight
    if read.measure in RECOVERIES or read.from_stop:
        what = f"{levels.raw.source}, {levels.raw.column} is taken as a record of recovery"
        if rate.rates[-1]:
            raise InputError(
                f"{what}; say when the pump stopped with {option('stop')}, or else say what it "
                f"holds with {option('measure')}"
            )
        stop = float(rate.times[-1])
        t = t + stop if read.from_stop else t
        if read.measure == "recovery":
            place["since"] = stop
        if t[-1] <= stop:
            raise InputError(
                f"{what}, and it ends before the pump stops; check {option('stop')}, and leave out "
                f"{option('start')} if its times run from the stop"
            )
    return Observation(t, read.drawdown, name=levels.name, **place)
