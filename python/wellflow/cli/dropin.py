"""The four drop-in commands: a deck in, a printout out."""

import sys
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any

import click

from wellflow._files import csv_text
from wellflow.classic.engines import ENGINES
from wellflow.classic.program import READINGS, Program
from wellflow.classic.registry import program
from wellflow.cli import outputs as kinds
from wellflow.cli.common import Command
from wellflow.cli.writing import Outputs, output, pass_outputs, printing_warnings
from wellflow.errors import InputError

# These two opened files of fixed names; the others used standard input and output.
_OPENS_FILES = ("ruston", "rek4")
_END_OF_INPUT = "Ctrl-Z and Enter" if sys.platform == "win32" else "Ctrl-D"


def _run(
    name: str,
    outputs: Outputs,
    deck: str | None,
    printout: str | None,
    encoding: str | None,
    force: bool,
    **how: Any,
) -> None:
    if how["as_printed"] and how["corrected"]:
        raise InputError("--as-printed and --corrected exclude each other; choose one")
    if deck is None and name in _OPENS_FILES:
        deck, printout = _find(f"{name.upper()}.DAT"), printout or f"{name.upper()}.OUT"
    deck = deck or "-"
    if printout is None and not outputs.to_stdout:
        printout = "-"
    if printout is not None:
        outputs.paths["printout"] = printout
        outputs.kinds.insert(0, (printout, kinds.PRINTOUTS[name]))
    outputs.check([deck], force=force)
    if name == "ruston" and printout and not force:
        _protect(Path(printout))
    if deck == "-" and sys.stdin and sys.stdin.isatty():
        click.echo(f"Reading cards from the terminal; end with {_END_OF_INPUT}.", err=True)

    def figure() -> Any:
        from wellflow.plots.canvas import offscreen

        return run.plot(offscreen())

    with printing_warnings():  # last, where they are seen
        cards = program(name).read(deck, encoding=encoding)
        run = cards.run(**how)
        text = cache(run.printout)
        if printout not in (None, "-") and not force:
            _protect_original(name, cards, Path(printout), text)
        outputs.write(csv=lambda: csv_text(run.to_columns()), figure=figure, printout=text)


def _find(name: str) -> str:
    """The file of this name in the current folder, in whatever case."""
    if Path(name).exists():
        return name
    found = sorted(path.name for path in Path().iterdir() if path.name.upper() == name)
    if len(found) > 1:
        raise InputError(f"{' and '.join(found)} could each be {name}; name the deck to run")
    if not found:
        raise InputError(f"{name}: not in this folder; create it, or name a deck to run")
    return found[0]


def _protect(output: Path) -> None:
    if output.name.upper() == "RUSTON.OUT" and output.exists():
        raise InputError(f"{output} exists already; move it, or replace it with --force")


def _protect_original(name: str, deck: Program[Any], output: Path, new: Callable[[], str]) -> None:
    """Keep what an old machine printed for this deck, which no run can write again."""
    if output.is_file() and output.stat().st_size and output.read_bytes() != new().encode():
        from wellflow.audit.judge import is_original

        if is_original(name, deck, output):
            raise InputError(
                f"{output}: this is the old program's own printout of this deck, so it was kept; "
                "name another file with -o, or replace it with --force"
            )


def _command(name: str, summary: str) -> click.Command:
    without_deck = (
        f"reads {name.upper()}.DAT and writes {name.upper()}.OUT"
        if name in _OPENS_FILES
        else "reads standard input"
    )

    @click.command(
        name,
        cls=Command,
        context_settings={"help_option_names": ["-h", "--help"]},
        help=f"{summary}\n\nPrints what the old program printed for DECK if that is right to "
        "1 %, and otherwise the corrected run in the same layout, with a warning of what was "
        f"mended. Without DECK it {without_deck}. "
        "A FILE of - is standard output.",
    )
    @click.argument("deck", required=False)
    @click.option("-o", "--output", "printout", metavar="FILE", help="Write the printout here.")
    @click.option("--as-printed", is_flag=True, help="Always the old program, faults and all.")
    @click.option("--corrected", is_flag=True, help="Always mend the old faults.")
    @click.option(
        "--reading",
        type=click.Choice(READINGS, case_sensitive=False),
        default=READINGS[0],
        show_default=True,
        hidden=name in _OPENS_FILES,
        help="How to read the one doubtful line of the old listing.",
    )
    @click.option(
        "--engine",
        type=click.Choice(ENGINES, case_sensitive=False),
        default="fortran",
        show_default=True,
        help="The Fortran core, or its NumPy twin.",
    )
    @output("--csv", kinds.TABLES[name], "Also write a tidy table at full precision.")
    @output("--plot", kinds.PLOT, "Also draw a figure (.png, .svg, .pdf).")
    @click.option("--encoding", metavar="NAME", help="The deck's encoding, if it is misjudged.")
    @kinds.FORCE
    @pass_outputs
    def command(outputs: Outputs, /, **options: Any) -> None:
        _run(name, outputs, **options)

    return command


ruston = _command("ruston", "RUSTON: type curves for a water table over a pumped aquifer.")
rek4 = _command("rek4", "REK4: a well in two aquifers, and the energy of pumping it.")
adi = _command("adi", "ADI: heads on a finite-difference grid.")
images = _command("images", "Image wells: drawdown beside barriers.")
