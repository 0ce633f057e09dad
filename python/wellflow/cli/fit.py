"""``wellflow fit``: from field files, or a description of a test, to parameters and a report."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import click

from wellflow import _files
from wellflow.cli.common import image_format, warn
from wellflow.cli.fit_options import OPTIONS, GroupedCommand, with_options
from wellflow.errors import InputError
from wellflow.pumptest.description import schema
from wellflow.pumptest.description.sections import Typed, load, plain_key

if TYPE_CHECKING:
    from wellflow.pumptest.description import PumpingTest

_NAMED_VALUES = ("fixed", "bounds", "initial", "show")


@click.command(cls=GroupedCommand, short_help="Fit an aquifer to a pumping test.")
@click.argument("files", metavar="FILE... | TEST.toml", nargs=-1, required=True)
@click.option("--json", "json_file", metavar="FILE", help="Write the result as JSON.")
@click.option("--html", "html_file", metavar="FILE", help="Write a self-contained report.")
@click.option("--plot", "plot_file", metavar="FILE", help="Write the plots as an image.")
@click.option(
    "--only", metavar="NAME...", multiple=True, help="Use only these wells of a TOML file."
)
@with_options(OPTIONS)
def fit(
    files: tuple[str, ...],
    json_file: str | None,
    html_file: str | None,
    plot_file: str | None,
    only: tuple[str, ...],
    **options: tuple[str, ...],
) -> None:
    """Fit an aquifer to field files, or to the test that a TOML file describes.

    \b
      wellflow fit well.csv --distance "30 m" --rate "788 m3/d"
      wellflow fit test.toml --model auto --html report.html

    A FILE is CSV, TSV, spaced text, xlsx, or a Solinst, Diver or In-Situ export. Every quantity
    needs its unit. An option about a well or its file is given once for all, or once for each
    in order. With a TOML file, options replace what it says.
    """
    outputs = (json_file, html_file, plot_file)
    _files.check_outputs(outputs, files)
    plot_format = None if plot_file is None else image_format(plot_file)
    test = _read(files, only, {key: values for key, values in options.items() if values})
    _files.check_outputs(outputs, test.files)
    # Notes come first, for a wrong assumption is the likeliest cause of a fit that fails.
    for note in test.notes:
        click.echo(f"note: {note}", err=True)
    result = test.by_hand() if test.method else test.fit()
    for note in result.notes[len(test.notes) :]:
        click.echo(f"note: {note}", err=True)

    contents: dict[str, str | bytes] = {}
    if json_file is not None:
        contents[json_file] = result.to_json()
    if html_file is not None:
        from wellflow.report.pumping_test import page

        contents[html_file] = page(result, title=test.title)
    if plot_file is not None and plot_format:
        from wellflow.plots.canvas import image

        contents[plot_file] = image(result.figure(), plot_format)
    for path, content in contents.items():
        _files.write(path, content)
    if "-" not in contents:
        click.echo(result.summary())
    for warning in result.warnings:
        warn(warning)


def _read(
    files: tuple[str, ...], only: tuple[str, ...], options: dict[str, tuple[str, ...]]
) -> PumpingTest:
    """The test, as a description that the options have been written into."""
    described = [file for file in files if file.lower().endswith(".toml")]
    if described and len(files) > 1:
        raise InputError(f"{described[0]} describes a whole test; give it alone")
    path = described[0] if described else None
    content = load(path) if path else _outline(files, options)
    if only:
        content["observation"] = _named_wells(content, only)
    if "model" in options or "method" in options:
        for key in ("model", "method", "at"):
            _table(content, "fit").pop(key, None)
    for flag, table, key, metavar, *_ in OPTIONS:
        if (values := options.get(key)) is None:
            continue
        if len(values) > 1 and not metavar.endswith("..."):
            raise InputError(f"{flag} is given {len(values)} times; give it once")
        if table == "observation":
            _set_for_wells(_wells(content), flag, key, values)
        else:
            _set(_table(content, table) if table else content, flag, key, metavar, values)
    return schema.describe(content, path)


def _outline(files: tuple[str, ...], options: dict[str, tuple[str, ...]]) -> dict[str, Any]:
    """A description with a table for each well: a file each, or the parts of one file."""
    if "rate" not in options:
        raise InputError('give the pumping rate, as in --rate "788 m3/d"')
    if len(files) == 1:
        files *= max(len(options.get(key, "1")) for key in ("column", "well", "sheet"))
    if len(options.get("distance", ())) != len(files):
        raise InputError(
            f"give one --distance for each well, {len(files)} in all, as in "
            '--distance "30 m"; for the pumped well itself, give --distance pumped'
        )
    if files.count("-") > 1:
        raise InputError("standard input can be read only once; save it to a file")
    return {"version": schema.VERSION, "observation": [{"file": file} for file in files]}


def _table(content: dict[str, Any], key: str) -> dict[str, Any]:
    """A table to write into. If the file has something else there, the schema will refuse it."""
    table = content.setdefault(key, {})
    return table if isinstance(table, dict) else {}


def _wells(content: dict[str, Any]) -> list[dict[str, Any]]:
    tables = content.get("observation")
    return [t for t in (tables if isinstance(tables, list) else [tables]) if isinstance(t, dict)]


def _named_wells(content: dict[str, Any], names: tuple[str, ...]) -> list[dict[str, Any]]:
    wells = [(str(well["name"]), well) for well in _wells(content) if "name" in well]
    known = dict(wells)
    for name in names:
        if name not in known:
            have = ", ".join(map(repr, known)) or "none; give each [[observation]] a name"
            raise InputError(f"--only: no well is named {name!r:.60}; the names are {have}")
    return [well for name, well in wells if name in names]


def _set_for_wells(
    wells: list[dict[str, Any]], flag: str, key: str, values: tuple[str, ...]
) -> None:
    if wells and len(values) not in (1, len(wells)):
        raise InputError(
            f"{flag} is given {len(values)} times for {len(wells)} well(s); give it once for all, "
            'or once for each, with "" where it does not apply'
        )
    for well, value in zip(wells, values * len(wells), strict=False):
        if key == "distance" and value.strip().lower() == "pumped":
            well["pumped"] = True
        elif value or key == "distance":
            well[key] = Typed(flag, value)


def _set(table: dict[str, Any], flag: str, key: str, shape: str, values: tuple[str, ...]) -> None:
    def halves(value: str, mark: str) -> list[str]:
        if value.count(mark) != 1:
            raise InputError(f"{flag} must be written as {shape.rstrip('.')}; got {value!r:.60}")
        return [half.strip() for half in value.split(mark)]

    if key in _NAMED_VALUES:
        for name, value in (halves(value, "=") for value in values):
            ends = zip(("min", "max"), halves(value, ":"), strict=True) if key == "bounds" else ()
            setting = {end: limit for end, limit in ends if limit} or value
            _table(table, key)[plain_key(name)] = Typed(f"{flag} {name}", setting)
    elif key == "output_units":
        table["length"], table["time"] = (Typed(flag, word) for word in halves(values[0], ","))
    elif key == "changes":
        table[key] = Typed(flag, [halves(value, "=") for value in values])
    elif shape.endswith("..."):
        table[key] = Typed(flag, [word for value in values for word in value.split(",")])
    else:
        table[key] = Typed(flag, values[0])
