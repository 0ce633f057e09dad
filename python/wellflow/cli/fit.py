"""``wellflow fit``: from field files, or a description of a test, to parameters and a report."""

from __future__ import annotations

from collections.abc import Callable
from typing import TYPE_CHECKING, Any

import click

from wellflow import _files
from wellflow.cli.common import Command, image_format, warn
from wellflow.errors import InputError
from wellflow.pumptest.description import schema
from wellflow.pumptest.description.sections import Typed, load, plain_key

if TYPE_CHECKING:
    from wellflow.pumptest.description import PumpingTest

# The options that are keys of a description, by its tables. Dots mark those that may be repeated.
_BY_TABLE = {
    "pumping": {
        "--rate RATE": 'The pumping rate, as "788 m3/d", "220 US gpm" or "7050 igph".',
        "--change TIME=RATE...": 'A later rate, as "60 min=12 L/s".',
        "--stop TIME": "When the pump stopped and recovery began.",
        "--start STAMP": "When the pump started, by the files' clock.",
        "--well-radius LENGTH": "The pumped well's radius.",
        "--casing-radius LENGTH": "The radius in which its level falls.",
    },
    "observation": {
        "--distance LENGTH...": 'From the pumped well, as "30 m"; or "pumped" for that well.',
        "--depth LENGTH...": "A piezometer's depth below the water table.",
        "--height LENGTH...": "A piezometer's height in the aquitard.",
        "--from TIME...": "Leave out earlier readings.",
        "--to TIME...": "Leave out later readings.",
        "--weight NUMBER...": "The weight of a well's squared residuals.",
        "--time-unit UNIT...": "A file's unit of time, if it states none.",
        "--level-unit UNIT...": "A file's unit of level, if it states none.",
        "--measure NAME...": "What the level is: drawdown, head-change, depth or head.",
        "--static LENGTH...": "The depth or head before pumping.",
        "--column COLUMN...": "The level's column, by heading or number.",
        "--time-column COLUMN...": "The time's column.",
        "--weight-column COLUMN...": "A column of weights.",
        "--well NAME...": "Whose rows to read, if a column names several wells.",
        "--sheet NAME...": "The sheet of a workbook.",
        "--date-order ORDER...": "dmy, mdy or ymd.",
        "--decimal MARK...": 'The decimal mark, "." or ",".',
    },
    "site": {
        "--thickness LENGTH": "The aquifer's saturated thickness.",
        "--aquitard-thickness LENGTH": "The aquitard's thickness.",
        "--top NAME": "What lies on the aquitard: sealed, fixed or water-table.",
    },
    "fit": {
        "--model NAME...": "confined (the default), leaky, delayed-yield, unconfined or aquitard. "
        "Several, or auto, are ranked.",
        "--method NAME": "A hand method in place of a model: cooper-jacob, cooper-jacob-distance, "
        "theis-recovery, thiem, dupuit or step-test.",
        "--at TIME": "The time at which a hand method compares wells.",
        "--find-boundary KIND": "Estimate the distance to a barrier or a river.",
        "--fix NAME=VALUE...": "Hold a parameter, as storativity=2e-4.",
        "--bound NAME=MIN:MAX...": "Bound a parameter; either end may be empty.",
        "--initial NAME=VALUE...": "A first guess to try too. None is needed.",
        "--free NAME...": "Estimate skin, loss or casing_radius too.",
    },
    "output": {
        "--output-units LENGTH,TIME": "The units of the results, as ft,min. By default m,d.",
        "--show NAME=UNIT...": 'Show one quantity in another unit, as "transmissivity=m2/s".',
    },
    "": {"--title TEXT": "The report's title."},
}
_KEYS = {"--change": "changes", "--fix": "fixed", "--bound": "bounds"}
_OPTIONS = [
    (flag, table, _KEYS.get(flag, plain_key(flag[2:])), metavar, text)
    for table, options in _BY_TABLE.items()
    for usage, text in options.items()
    for flag, metavar in [usage.split()]
]
_NAMED_VALUES = ("fixed", "bounds", "initial", "show")


def _with_options(command: Callable[..., None]) -> Callable[..., None]:
    for flag, _, key, metavar, text in reversed(_OPTIONS):
        # Every option is collected, so that one given twice is refused and not overwritten.
        option = click.option(flag, key, metavar=metavar, help=text, multiple=True)
        command = option(command)
    return command


@click.command(cls=Command, short_help="Fit an aquifer to a pumping test.")
@click.argument("files", metavar="FILE... | TEST.toml", nargs=-1, required=True)
@click.option("--json", "json_file", metavar="FILE", help="Write the result as JSON.")
@click.option("--html", "html_file", metavar="FILE", help="Write a self-contained report.")
@click.option("--plot", "plot_file", metavar="FILE", help="Write the plots as an image.")
@click.option(
    "--only", metavar="NAME...", multiple=True, help="Use only these wells of a TOML file."
)
@_with_options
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
    for flag, table, key, metavar, _ in _OPTIONS:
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
