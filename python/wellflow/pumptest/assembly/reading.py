"""A description of a pumping test, with its field files read."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from wellflow import _files
from wellflow._units import TIME
from wellflow.descriptions.document import Document
from wellflow.descriptions.pumping_test import NORMALISED, Pumping, PumpingTestDescription
from wellflow.descriptions.schedules import Clock
from wellflow.descriptions.values import AUTO
from wellflow.errors import InputError
from wellflow.models.schedule import Schedule
from wellflow.models.wells.drives import ConstantHead, Slug
from wellflow.pumptest.assembly import slugs
from wellflow.pumptest.assembly.arguments import analysis_arguments, setting_of
from wellflow.pumptest.assembly.flows import Meter
from wellflow.pumptest.assembly.pumping_test import PumpingTest
from wellflow.pumptest.assembly.starts import settle_starts
from wellflow.pumptest.assembly.wells import WellFiles, wells_of
from wellflow.pumptest.observation import Discharge, Observation
from wellflow.records.corrections.history import Levels
from wellflow.records.corrections.slugs import NEXT_JUMP
from wellflow.records.readings import as_units
from wellflow.records.tables.cells import option

_OFFSET = re.compile(r"(Z|[+-]\d\d:?\d\d)$")


def read_test(path: _files.PathLike, *, units: tuple[str, str] | None = None) -> PumpingTest:
    """Read a TOML description of a pumping test, and the field files that it names.

    Args:
        path: The TOML file. The files that it names are found from its folder.
        units: The length and the time to hold the test in, in place of the file's ``[output]``.

    Returns:
        The test, ready for its ``fit`` or ``by_hand``.

    Raises:
        InputError: With every mistake in the description, or in its files.
    """
    document = Document.read(path)
    if units is not None:
        document.content["output"] = dict(vars(as_units(units)))
    return describe(document)


def describe(document: Document, *, fitted: bool = True) -> PumpingTest:
    """The test that a document describes. Unless it is to be ``fitted``, it has only levels."""
    described = PumpingTestDescription.of(document)
    pumping, setting, wells = described.pumping, setting_of(described), wells_of(described)
    document.stop_if_wrong()
    meter = Meter(described, pumping.meter) if pumping.meter else None
    clock = Clock(document.units, _start(pumping, wells, meter), described.site.time_zone)
    drive = _disturbance(pumping, clock)
    if meter:
        pumped = (it for it in wells if it.tested and it.raw.quantity == "level")
        rate = meter.schedule(clock, ((it.raw, it.start) for it in pumped))
    else:
        rate = drive.timing if drive else pumping.schedule(clock)
    arguments = analysis_arguments(described, clock)
    _finish(document, wells, rate)
    levels, observations = [well.levels for well in wells if well.levels], []
    if fitted:
        _refuse_unzoned_stamps(pumping, clock, levels)
        if isinstance(drive, Slug):
            tested = [well.readings for well in wells if well.tested]
            normalised = [well.raw.role == NORMALISED for well in wells]
            drive, unknown = slugs.settled(pumping, tested, normalised)
            setting = replace(setting, unknown=setting.unknown + unknown)
        # Where the tested well shows that its level was displaced again, the test is over.
        ends = (it.corrected.instants[-1] - it.start for it in levels if NEXT_JUMP in it.flags)
        end = min((clock.units.convert(end, 1.0, TIME) for end in ends), default=None)
        for well in wells:
            place = well.place(clock, end)
            with well.table.collecting():
                observations.append(well.observation(rate, place))
        document.stop_if_wrong()
        _refuse_imposed_levels(observations, drive)
    sources: list[WellFiles | Meter] = [*wells, meter] if meter else [*wells]
    tables = [table for it in described.observation for table in (it, it.barometer, it.dips)]
    files = [*tables, pumping.meter, *(line.stage for line in described.boundary)]
    names = Path(document.name).stem if document.folder else ", ".join(w.name for w in wells)
    return PumpingTest(
        described.title or names,
        tuple(observations),
        rate,
        notes=_sentences((each.name, each.notes) for each in sources),
        files=tuple(path for table in files if table for path in table.file),
        warnings=_sentences((each.name, each.warnings) for each in sources),
        levels=tuple(levels),
        checksums=dict(document.checksums),
        start=clock.start,
        project=described.project.given(),
        _setting=setting,
        _disturbance=drive,
        **arguments,
    )


def with_analysis(test: PumpingTest, document: Document) -> PumpingTest:
    """The test, for a document that differs from its own only in how it is to be analysed."""
    described = PumpingTestDescription.of(document)
    clock = Clock(document.units, test.start, described.site.time_zone)
    arguments = analysis_arguments(described, clock)
    document.stop_if_wrong()
    return replace(test, title=described.title or test.title, **arguments)


def _start(pumping: Pumping, wells: list[WellFiles], meter: Meter | None) -> str | None:
    """The test's start, which may be found in the files. Each well is given its own."""
    start, untimed = pumping.start, [well for well in wells if well.table.start is None]
    found = start
    if meter and start in (None, AUTO):
        start = found = meter.start() or start
    elif pumping.slug and start is None:
        # A record that shows the slug go in cannot be timed from its own beginning.
        shown = any(well.tested and well.onset(injection=False) for well in untimed)
        found = AUTO if shown else None
    for well in untimed:
        well.start = found
    if any(well.start == AUTO for well in wells):
        size = slugs.given_size(pumping) or pumping.held_drawdown or pumping.rate
        flow = meter.record.values.sum() if meter else size
        start = settle_starts(wells, injection=bool(flow < 0)) or start
    return start


def _disturbance(pumping: Pumping, clock: Clock) -> Slug | ConstantHead | None:
    if pumping.held_drawdown is None:
        return Slug(slugs.given_size(pumping) or 1.0) if pumping.slug else None
    if (stop := clock.at(pumping, "stop")) is not None and stop <= 0:
        raise InputError(f"{pumping.name_of('')} must have its stop after the start")
    return ConstantHead(pumping.held_drawdown, stop=stop)


def _refuse_unzoned_stamps(pumping: Pumping, clock: Clock, read: list[Levels]) -> None:
    """Refuse times by the clock in no zone, if a record shows that it changed during the test."""
    times = (pumping.stop, *(time for time, _ in pumping.changes))
    if clock.zone or not any(isinstance(time, str) and not _OFFSET.search(time) for time in times):
        return
    for levels in read:
        offsets = levels.raw.offsets
        if offsets is not None and len(set(offsets[levels.raw.instants >= levels.start])) > 1:
            raise InputError(
                f"{levels.name}: the clocks changed during the test, so its stop or a change of "
                f"rate may be an hour out; give the site's {option('time_zone')}, or give those "
                'as times since the start, such as "90 min"'
            )


def _refuse_imposed_levels(wells: list[Observation], drive: Slug | ConstantHead | None) -> None:
    if isinstance(drive, ConstantHead) and all(
        well.pumped
        and not isinstance(well, Discharge)
        and (drive.stop is None or well.t.max() <= drive.stop)
        for well in wells
    ):
        raise InputError(
            "the level of a well at constant head says nothing of the aquifer; give a file of its "
            f"discharge, of its recovery after {option('stop')}, or of another well"
        )


def _finish(document: Document, wells: list[WellFiles], rate: Schedule) -> None:
    assumed = {}
    for number, well in enumerate(wells):
        try:
            well.finish(rate)
            assumed[well.readings.assumed_start] = well.name
        except InputError as error:
            document.ask(("observation", number), error)
    assumed.pop(None, None)
    if len(assumed) > 1:
        firsts = ", ".join(f"{name} at {stamp}" for stamp, name in assumed.items())
        document.complain(
            None,
            f"the files begin at different times ({firsts}); "
            f"say when the pump started with {option('start')}, or set that to auto",
        )
    document.stop_if_wrong()


def _sentences(sources: Iterable[tuple[str, Sequence[str]]]) -> tuple[Any, ...]:
    """Each note or warning once, with all the wells of which it is said."""
    names: dict[str, list[str]] = {}
    for who, sentences in sources:
        for sentence in dict.fromkeys(sentences):
            names.setdefault(sentence, []).append(who)
    return tuple(
        getattr(sentence, "reworded", str)(f"{', '.join(who)}: {sentence}.")
        for sentence, who in names.items()
    )
