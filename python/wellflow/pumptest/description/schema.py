"""Version 1 of the test description: what each key means."""

import datetime
import os
from pathlib import Path
from typing import Any

from wellflow import _checks, _files
from wellflow._units import LENGTH, NUMBER, RATE, TIME, Dimension, Units, parse_unit
from wellflow.errors import InputError
from wellflow.models.schedule import Schedule
from wellflow.pumptest.description import sections
from wellflow.pumptest.description.pumping_test import PumpingTest
from wellflow.pumptest.description.sections import Reader, Section, list_of, one_of, pair, text
from wellflow.pumptest.observation import Observation
from wellflow.pumptest.parameters import DIMENSIONS, MODELS, TOPS, UnitNames
from wellflow.records.cells import option, printable
from wellflow.records.clock import DATE_ORDERS
from wellflow.records.levels import MEASURES
from wellflow.records.readings import as_units, read_field_file

VERSION = 1
_MAX_OBSERVATIONS = 1000
_BOUNDARIES = ("barrier", "river")
_SHOWN = {**DIMENSIONS, "time": TIME, "rate": RATE, "conductivity": (1, -1)}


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

    units, names = _output(root.table("output"))
    pumping, analysis = root.table("pumping"), root.table("fit")
    start = pumping.get("start", _moment)
    values = _Quantities(units, start)
    rate = _schedule(pumping, values)
    options = _site(root, pumping, values) | _choices(analysis, values)
    method = _method(analysis, values)
    near_well = _near_well(root.table("near_well"), values)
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
        options=options,
        near_well=near_well if "near_well" in root else None,
        **method,
    )


def _version(value: Any, name: str) -> None:
    if isinstance(value, bool) or value not in (VERSION, str(VERSION)):
        raise InputError(
            f"{name} is {value!r:.60}, and this wellflow reads version {VERSION}; "
            "correct it, or upgrade wellflow"
        )


def _moment(value: Any, name: str) -> str:
    """A stamp or a time, which the file's reader will make sense of."""
    return str(value) if isinstance(value, datetime.date | datetime.time) else text(value, name)


class _Quantities:
    """Readers of quantities, which convert them to the test's units."""

    def __init__(self, units: Units, start: str | None) -> None:
        self.units, self._start = units, start
        self.length, self.rate = self.of(LENGTH, "positive"), self.of(RATE)
        self.coordinate, self.level = self.of(LENGTH), self.of(LENGTH, "non-negative")
        self.point = pair(self.coordinate, self.coordinate, '["x m", "y m"]')

    def of(self, dimension: Dimension, sign: _checks.Sign = "any") -> Reader:
        return lambda value, name: _checks.number(
            name, self.units.read(value, dimension, name), sign
        )

    def time(self, value: Any, name: str) -> float:
        """A time since the start, or a stamp if the start is one too."""
        if ":" not in str(value):
            return self.units.read(value, TIME, name)
        try:
            later, start = (datetime.datetime.fromisoformat(str(x)) for x in (value, self._start))
            return self.units.convert((later - start).total_seconds(), 1.0, TIME)
        except (ValueError, TypeError):
            raise InputError(
                f'{name}: give a time since the start, such as "90 min"; or write both this '
                "and the start as 2024-03-25 14:05:00"
            ) from None

    def limits(self, dimension: Dimension) -> Reader:
        def read(value: Any, name: str) -> tuple[float | None, ...]:
            if not isinstance(value, dict) or not value or value.keys() - {"min", "max"}:
                raise InputError(f"{name} needs a min, a max or both; got {value!r:.60}")
            ends = ("min", "max")
            return tuple(self.of(dimension)(value[e], name) if e in value else None for e in ends)

        return read


def _output(output: Section) -> tuple[Units, UnitNames]:
    def word(dimension: Dimension) -> Reader:
        return lambda value, name: parse_unit(value, dimension, name) and value

    units = Units(**output.given(length=word(LENGTH), time=word(TIME)))

    def shown(dimension: Dimension) -> Reader:
        return lambda value, name: (
            value,
            1 / units.convert(1.0, parse_unit(value, dimension, name), dimension),
        )

    readers = {name: shown(dimension) for name, dimension in _SHOWN.items() if dimension != NUMBER}
    return units, UnitNames(units.length, units.time, output.table("show").given(**readers))


def _schedule(pumping: Section, values: _Quantities, first: float = 0.0) -> Schedule | None:
    rate, stop = pumping.get("rate", values.rate), pumping.get("stop", values.time)
    step = pair(values.time, values.rate, '[["60 min", "12 L/s"], ...]')
    changes = pumping.get("changes", list_of(step)) or []
    if "rate" not in pumping:
        pumping.complain('needs a rate, such as rate = "788 m3/d"')
    if rate is None:
        return None
    steps = [(first, rate), *changes, *([] if stop is None else [(stop, 0.0)])]
    times = [time for time, _ in steps]
    if times != sorted(set(times)):
        pumping.complain("must have each change after the start and the one before, then the stop")
        return None
    return Schedule(times, [rate for _, rate in steps])


def _site(root: Section, pumping: Section, values: _Quantities) -> dict[str, Any]:
    """The arguments of ``wf.fit`` that describe the ground and the pumped well."""
    options = pumping.given(
        well_radius=values.length, casing_radius=values.level, position=values.point
    )
    options |= root.table("site").given(
        thickness=values.length, aquitard_thickness=values.length, top=one_of(TOPS)
    )
    for table in root.tables("boundary"):
        from wellflow.models.fields.boundaries import Barrier, River

        kind = table.get("kind", one_of(_BOUNDARIES))
        line = table.get("through", pair(values.point, values.point, "two points"))
        if "kind" not in table or "through" not in table:
            table.complain("needs a kind, and the two points that it goes through")
        elif line and line[0] == line[1]:
            table.complain("must go through two different points")
        elif kind and line:
            boundary = (Barrier if kind == "barrier" else River)(*line)
            options["boundaries"] = (*options.get("boundaries", ()), boundary)
    if others := [_other_well(table, values) for table in root.tables("other_well")]:
        options["other_wells"] = tuple(others)
    return options


def _other_well(table: Section, values: _Quantities) -> Any:
    from wellflow.models.fields.well_field import Well

    rate = _schedule(table, values, table.get("from", values.time) or 0.0)
    position = table.get("position", values.point)
    radius = table.get("radius", values.length) or values.length("0.1 m", "radius")
    if "position" not in table:
        table.complain("needs a position")
    return Well(position[0], position[1], rate, radius=radius) if position and rate else None


def _choices(analysis: Section, values: _Quantities) -> dict[str, Any]:
    """The arguments of ``wf.fit`` that say what to estimate."""
    options = analysis.given(find_boundary=one_of(_BOUNDARIES), free=list_of(one_of(DIMENSIONS)))
    for key, reader in (("fixed", values.of), ("initial", values.of), ("bounds", values.limits)):
        readers = {name: reader(dimension) for name, dimension in DIMENSIONS.items()}
        if given := analysis.table(key).given(**readers):
            options[key] = given
    return options


def _method(analysis: Section, values: _Quantities) -> dict[str, Any]:
    def models(value: Any, name: str) -> str | list[str]:
        if isinstance(value, list) and len(value) != 1:
            return list_of(one_of(MODELS))(value, name)
        return list_of(one_of((*MODELS, "auto")))(value, name)[0]

    def hand_method(value: Any, name: str) -> str:
        from wellflow.pumptest.worksheet import HAND_METHODS

        return one_of(HAND_METHODS)(value, name)

    if "model" in analysis and "method" in analysis:
        analysis.complain("has both a model and a hand method; choose one")
    if "at" in analysis and "method" not in analysis:
        analysis.complain("has the time at, which only a hand method uses; leave it out")
    return analysis.given(model=models, method=hand_method, at=values.time)


def _near_well(table: Section, values: _Quantities) -> dict[str, Any]:
    return table.given(
        screen=pair(values.level, values.level, '["top", "bottom"]'),
        anisotropy=values.of(NUMBER, "positive"),
        isotropic_aquitard=sections.switch,
        refinement=values.of(NUMBER, "positive"),
    )


_Well = tuple[Section, dict[str, Any], dict[str, Any]]


def _well(table: Section, values: _Quantities, start: str | None) -> _Well:
    """An observation's table, the arguments of its file's reader, and those of Observation."""
    reading = {"start": start} | table.given(
        **dict.fromkeys(("file", "sheet", "well", "time_unit", "level_unit", "static"), text),
        **dict.fromkeys(("time_column", "column", "weight_column"), sections.column),
        measure=one_of(MEASURES),
        start=_moment,
        date_order=one_of(DATE_ORDERS),
        decimal=one_of((".", ",")),
    )
    place = table.given(
        name=text,
        pumped=sections.switch,
        depth=values.level,
        height=values.level,
        weight=values.of(NUMBER, "non-negative"),
    )
    place["r"] = table.get("distance", values.length)
    place["x"], place["y"] = table.get("position", values.point) or (None, None)
    window = table.get("from", values.time), table.get("to", values.time)
    place["window"] = None if window == (None, None) else window
    if "file" not in table:
        table.complain("needs a file")
    if ("distance" in table) + ("position" in table) + place.get("pumped", False) != 1:
        table.complain("needs one, and only one, of distance, position and pumped = true")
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
