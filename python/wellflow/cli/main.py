"""The ``wellflow`` command. A subcommand's module is imported only when it runs."""

from importlib import import_module

import click

from wellflow._version import VERSION
from wellflow.cli.common import Command

# The list that --help prints, for which no command need be imported.
_USES = {
    "Run an old deck": {
        "ruston": "RUSTON: type curves for a water table over a pumped aquifer.",
        "rek4": "REK4: a well in two aquifers, and the energy of pumping it.",
        "adi": "ADI: heads on a finite-difference grid.",
        "images": "Image wells: drawdown beside barriers.",
    },
    "Audit": {
        "audit": "Audit a printout against its deck, or a folder of them.",
        "compare": "Compare two printouts, cell by cell.",
        "verify": "Check this installation against twins, listings and printed tables.",
    },
    "Analyse a test": {
        "fit": "Fit an aquifer to a pumping test or a slug test.",
        "levels": "Show a record of levels, and its corrections.",
        "batch": "Analyse many tests, and report on them together.",
        "workbench": "Analyse a test by eye, on a page in the browser.",
    },
    "Model": {
        "field": "Map a well field: drawdown, capture zones, best rates.",
        "soil": "Run a soil column under weather.",
    },
    "Start": {"examples": "Write out the decks, data and scripts of the manual."},
}
# Each command's module, in which it is the attribute of the same name.
_MODULES = {name: name for commands in _USES.values() for name in commands}
_MODULES |= dict.fromkeys(_USES["Run an old deck"], "dropin")


class _LazyGroup(Command, click.Group):
    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(_MODULES)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        if cmd_name not in _MODULES:
            return None
        return getattr(import_module(f"wellflow.cli.{_MODULES[cmd_name]}"), cmd_name)

    def format_commands(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        width = max(map(len, _MODULES))
        for use, commands in _USES.items():
            with formatter.section(use):
                formatter.write_dl([(name.ljust(width), job) for name, job in commands.items()])


@click.group(cls=_LazyGroup, context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(VERSION, prog_name="wellflow")
def main() -> None:
    """Well hydraulics: run four old programs, audit their printouts, analyse aquifer tests.

    Exit status: 0 success, 1 differences found or a failed fit, 2 bad input.
    """
