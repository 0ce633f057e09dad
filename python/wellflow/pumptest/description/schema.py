"""Version 1 of the test description: what each key means."""

import datetime
import os
from pathlib import Path
from typing import Any

from wellflow import _files
from wellflow._units import NUMBER, Units
from wellflow.errors import InputError
from wellflow.models.schedule import Schedule
from wellflow.pumptest.description import sections
from wellflow.pumptest.description.analysis import read_analysis, read_place
from wellflow.pumptest.description.output import read_output
from wellflow.pumptest.description.pumping import read_schedule
from wellflow.pumptest.description.pumping_test import PumpingTest
from wellflow.pumptest.description.quantities import Quantities
from wellflow.pumptest.description.sections import Section, one_of, text
from wellflow.pumptest.observation import Observation
from wellflow.records.cells import option, printable
from wellflow.records.clock import DATE_ORDERS
from wellflow.records.levels import MEASURES
from wellflow.records.readings import as_units, read_field_file

VERSION = 1
_MAX_OBSERVATIONS = 1000


def read_test(path: _files.PathLike, *, units: tuple[str, str] | None = None) -> PumpingTest:
    """Read a TOML description of a pumping test, and the field files that it names.

    ``units`` is the length and the time to hold the test in, in place of the file's ``[output]``.
    """
    content = sections.load(path)
    if units is not None:
        chosen = as_units(units)
        content["output"] = {"length": chosen.length, "time": chosen.time}
    return describe(content, path)


def describe(content: dict[str, Any], path: _files.PathLike | None) -> PumpingTest:
    """The test that a description's content gives. ``path`` is ``None`` for the command line's."""
    root = Section(content, f"{printable(path)}:" if path else "the command:", [])
    if "version" not in root:
        root.complain(f"there is no version; make its first line version = {VERSION}")
    root.get("version", _version)
    root.stop_if_wrong()

    units, names = read_output(root.table("output"))
    pumping = root.table("pumping")
    start = pumping.get("start", _moment)
    values = Quantities(units, start)
    rate = read_schedule(pumping, values)
    analysis = read_analysis(root, values)
    title = root.get("title", text)
    wells = [_well(table, values, start) for table in root.tables("observation")]
    if not 1 <= len(wells) <= _MAX_OBSERVATIONS:
        root.complain(f"there must be from 1 to {_MAX_OBSERVATIONS:,} [[observation]] tables")
    root.refuse_unknown_keys()
    root.stop_if_wrong()

    assert rate is not None
    folder = Path(path).parent if path else None
    files = [_locate(reading.pop("file"), folder) for _, reading, _ in wells]
    observations, notes = _read_wells(root, wells, files, units, rate)
    return PumpingTest(
        title or (Path(printable(path)).stem if path else ", ".join(o.name for o in observations)),
        observations,
        rate,
        names,
        notes,
        tuple(files),
        **analysis,
    )


def _version(value: object, name: str) -> None:
    if isinstance(value, bool) or value not in (VERSION, str(VERSION)):
        raise InputError(
            f"{name} is {value!r:.60}, and this wellflow reads version {VERSION}; "
            "correct it, or upgrade wellflow"
        )


def _moment(value: object, name: str) -> str:
    """A stamp or a time, which the file's reader will make sense of."""
    return str(value) if isinstance(value, datetime.date | datetime.time) else text(value, name)


_Well = tuple[Section, dict[str, Any], dict[str, Any]]


def _well(table: Section, values: Quantities, start: str | None) -> _Well:
    """An observation's table, the arguments of its file's reader, and those of Observation."""
    reading = {"start": start} | table.given(
        **dict.fromkeys(("file", "sheet", "well", "time_unit", "level_unit", "static"), text),
        **dict.fromkeys(("time_column", "column", "weight_column"), sections.column),
        measure=one_of(MEASURES),
        start=_moment,
        date_order=one_of(DATE_ORDERS),
        decimal=one_of((".", ",")),
    )
    place = read_place(table, values)
    place |= table.given(name=text, weight=values.of(NUMBER, "non-negative"))
    window = table.get("from", values.time), table.get("to", values.time)
    place["window"] = None if window == (None, None) else window
    if "file" not in table:
        table.complain("needs a file")
    return table, reading, place


def _locate(name: str, folder: Path | None) -> str:
    """A description's files are found from its own folder, whichever system it was written on."""
    if "\0" in name:
        raise InputError(f"{name!r} is not a file's name")
    return name if folder is None else os.fspath(folder.joinpath(name.replace("\\", "/")))


def _read_wells(
    root: Section, wells: list[_Well], files: list[str], units: Units, rate: Schedule
) -> tuple[tuple[Observation, ...], tuple[str, ...]]:
    injection = bool(rate.rates.max() <= 0)
    observations, assumed_starts = [], {}
    notes: dict[str, list[str]] = {}
    for (table, reading, place), file in zip(wells, files, strict=True):
        part = reading.get("well") or reading.get("column") or reading.get("sheet")
        stem = "standard input" if file == "-" else Path(printable(file)).stem
        name = place.pop("name", f"{stem}: {part}" if part and files.count(file) > 1 else stem)
        with root.collecting():
            read = read_field_file(
                file, units=(units.length, units.time), injection=injection, **reading
            )
            if read.weight is not None:
                place["weight"] = place.get("weight", 1.0) * read.weight
            try:
                observations.append(Observation(read.t, read.drawdown, name=name, **place))
            except InputError as error:
                table.complain(str(error))
            for note in read.notes:
                notes.setdefault(note, []).append(name)
            if read.assumed_start:
                assumed_starts[read.assumed_start] = name
    if len(assumed_starts) > 1:
        firsts = ", ".join(f"{name} at {stamp}" for stamp, name in assumed_starts.items())
        root.problems.append(
            f"the files begin at different times ({firsts}); "
            f"say when the pump started with {option('start')}"
        )
    root.stop_if_wrong()
    return tuple(observations), tuple(f"{', '.join(who)}: {note}." for note, who in notes.items())
