"""A command's files and options, written into a description of a test."""

from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any

from wellflow.cli.fit_options import OPTIONS, SWITCH
from wellflow.descriptions.analysis import dotted
from wellflow.descriptions.document import Content, Document, plain_key
from wellflow.descriptions.pumping_test import DRIVES, EXCLUDED, PLACES
from wellflow.errors import InputError
from wellflow.pumptest.assembly.pumping_test import PumpingTest
from wellflow.pumptest.assembly.reading import describe

_NAMED_VALUES = ("fixed", "bounds", "initial", "show")
_ANSWERS = {"yes": True, "true": True, "no": False, "false": False}
# The keys that an option takes the place of, besides its own.
_REPLACES = {name: [("pumping", key) for key in keys] for name, keys in EXCLUDED.items()}
_ANALYSIS = [("fit", "model"), ("fit", "method"), ("fit", "at")]
_REPLACES |= {"model": _ANALYSIS, "method": _ANALYSIS}
_Options = dict[str, tuple[str, ...]]


def read_described(
    files: tuple[str, ...], only: tuple[str, ...], options: _Options, *, join: bool, fitted: bool
) -> PumpingTest:
    """The test that some files and options describe."""
    document, named = described_by(files, only, options, join=join, fitted=fitted)
    test = describe(document, fitted=fitted)
    return replace(test, files=tuple(dict.fromkeys([*test.files, *named])))


def described_by(
    files: tuple[str, ...], only: tuple[str, ...], options: _Options, *, join: bool, fitted: bool
) -> tuple[Document, list[str]]:
    """A description with the options written into it, and every file that it has ever named."""
    options = {key: values for key, values in options.items() if values}
    described = [file for file in files if file.lower().endswith(".toml")]
    if described and len(files) > 1:
        raise InputError(f"{described[0]} describes a whole test; give it alone")
    path = described[0] if described else None
    if path and join:
        raise InputError(f'--join is for field files; in {path}, write file = ["a", "b"]')
    if path:
        document = Document.read(path)
    else:
        document = Document(_outline(files, options, join=join, fitted=fitted), "the command")
    content, named = document.content, document.named_files()
    if only:
        content["observation"] = _named_wells(content, only)
    _apply(document, options, path)
    if not fitted:  # levels need no rate and no places
        if _table(content, "pumping").keys().isdisjoint(DRIVES):
            _table(content, "pumping")["rate"] = "1 m3/d"
        for well in _wells(content):
            if well.keys().isdisjoint(PLACES):
                well["pumped"] = True
    return document, [*named, *document.named_files()]


def overruled(options: _Options, others: _Options) -> _Options:
    """Some options with others in their place, and without any that those exclude."""
    excluded = {key for name in others for _, key in _REPLACES.get(name, ())}
    excluded |= {"screen"} if "well_screen" in others else set()
    return {key: values for key, values in options.items() if key not in excluded} | others


def _apply(document: Document, options: _Options, path: str | None) -> None:
    """Write the options into a description, in place of what it says."""
    if "meter" in options and options.keys() & {"rate", "changes"}:
        raise InputError("--meter takes the place of --rate and --change; give one or the other")
    for table, key in (place for name in options for place in _REPLACES.get(name, ())):
        _table(document.content, table).pop(key, None)
    for flag, table, key, metavar, *_ in OPTIONS:
        if (values := options.get(key)) is None:
            continue
        if len(values) > 1 and not metavar.endswith("..."):
            raise InputError(f"{flag} is given {len(values)} times; give it once")
        if table == "observation":
            _set_for_wells(document, flag, key, [_value(v, flag, metavar, path) for v in values])
        else:
            for place, label, value in _settings(flag, key, metavar, values, path):
                _set(document, (table, *place) if table else place, label, value)


def _value(value: str, flag: str, shape: str, path: str | None) -> str | bool:
    """An option's value as a description at ``path`` would hold it."""
    if value and SWITCH.startswith(shape):
        if value.strip().lower() not in _ANSWERS:
            raise InputError(f"{flag} takes yes, no or nothing; got {value!r:.60}")
        return _ANSWERS[value.strip().lower()]
    # A description's files are found from its folder, and an option's from the present one.
    return str(Path(value).absolute()) if value and path and shape.startswith("FILE") else value


def _outline(files: tuple[str, ...], options: _Options, *, join: bool, fitted: bool) -> Content:
    """A description with a table for each well: a file each, or the parts of one file."""
    if fitted and not options.keys() & set(DRIVES):
        raise InputError(
            'give the pumping rate, as in --rate "788 m3/d"; or else --slug or --held-drawdown'
        )
    wells = [list(files)] if join else [[file] for file in files]
    if len(wells) == 1:
        wells *= max(len(options.get(key, "1")) for key in ("column", "well", "sheet"))
    # The one record of a slug or constant-head test is the tested well's, unless it has a distance.
    own = len(wells) == 1 and options.keys() & {"slug", "held_drawdown"}
    distances = len(options.get("distance", ()))
    if fitted and distances != len(wells) and (distances or not own):
        raise InputError(
            f"give one --distance for each well, {len(wells)} in all, as in "
            '--distance "30 m"; for the pumped well itself, give --distance pumped for each file'
            + ("; for downloads from one well, give --join" if len(files) > 1 and not join else "")
        )
    if sum(names.count("-") for names in wells) > 1:
        raise InputError("standard input can be read only once; save it to a file")
    return {"version": 1, "observation": [{"file": names} for names in wells]}


def _table(content: Content, key: str) -> Content:
    """A table to write into. If the file has something else there, the schema will refuse it."""
    table = content.setdefault(key, {})
    return table if isinstance(table, dict) else {}


def _wells(content: Content) -> list[Content]:
    return _items(content.get("observation"), dict)


def _items(value: object, kind: type) -> list[Any]:
    """One item or a list of them, without any of another kind, which the schema will refuse."""
    return [it for it in (value if isinstance(value, list) else [value]) if isinstance(it, kind)]


def _names_of(well: Content) -> list[str]:
    """What a well answers to: its name, then each of its files, with no suffix or as written."""
    paths = [Path(file) for file in _items(well.get("file"), str)]
    part = well.get("well") or well.get("column") or well.get("sheet")
    own = [str(well["name"])] if "name" in well else []
    own += [f"{path.stem}: {part}" for path in paths[:1] if part]
    return own + [name for path in paths for name in (path.stem, path.name, path.as_posix())]


def _named_wells(content: Content, names: tuple[str, ...]) -> list[Content]:
    wells, kept = _wells(content), set()
    for name in names:
        found = [i for i, well in enumerate(wells) if "name" in well and str(well["name"]) == name]
        found = found or [i for i, well in enumerate(wells) if name in _names_of(well)]
        if not found:
            have = ", ".join(repr(own[0]) for well in wells if (own := _names_of(well))) or "none"
            raise InputError(f"--only: no well is named {name!r:.60}; the names are {have}")
        kept.update(found)
    return [wells[i] for i in sorted(kept)]


def _set_for_wells(document: Document, flag: str, key: str, values: list[str | bool]) -> None:
    wells = _wells(document.content)
    if wells and len(values) not in (1, len(wells)):
        raise InputError(
            f"{flag} is given {len(values)} times for {len(wells)} well(s); give it once for all, "
            'or once for each, with "" where it does not apply'
        )
    for index, (well, value) in enumerate(zip(wells, values * len(wells), strict=False)):
        if key == "distance" and str(value).strip().lower() == "pumped":
            well["pumped"] = True
        elif value != "" or key == "distance":
            well[key], document.labels["observation", index, key] = value, flag


def _set(document: Document, place: tuple[str, ...], label: str, value: object) -> None:
    table = document.content
    for key in place[:-1]:
        if key in _NAMED_VALUES and isinstance(table.get(key), dict):
            table[key] = dotted(table[key])
        table = _table(table, key)
    table[place[-1]], document.labels[place] = value, label


def _settings(
    flag: str, key: str, shape: str, values: tuple[str, ...], path: str | None
) -> Iterator[tuple[tuple[str, ...], str, object]]:
    """What an option sets: the keys within its table, what to call them, and their values."""

    def halves(value: str, mark: str) -> list[str]:
        if value.count(mark) != 1:
            raise InputError(f"{flag} must be written as {shape.rstrip('.')}; got {value!r:.60}")
        return [half.strip() for half in value.split(mark)]

    if key in _NAMED_VALUES:
        for name, value in (halves(value, "=") for value in values):
            ends = zip(("min", "max"), halves(value, ":"), strict=True) if key == "bounds" else ()
            setting = {end: limit for end, limit in ends if limit} or value
            yield (key, plain_key(name)), f"{flag} {name}", setting
    elif key == "output_units":
        for name, word in zip(("length", "time"), halves(values[0], ","), strict=True):
            yield (name,), flag, word
    elif key == "changes":
        yield (key,), flag, [halves(value, "=") for value in values]
    elif shape.endswith("..."):
        yield (key,), flag, [word for value in values for word in value.split(",")]
    else:
        place = ("screen" if key == "well_screen" else key,)
        yield place, flag, _value(values[0], flag, shape, path)
