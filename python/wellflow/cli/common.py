"""What every command shares: errors as messages with a status, and the output options."""

import atexit
import gc
import glob
import os
import sys
from collections.abc import Sequence
from pathlib import Path

import click

from wellflow.cli.streams import BAD_INPUT as BAD_INPUT
from wellflow.cli.streams import FAILED as FAILED
from wellflow.cli.streams import guarded
from wellflow.errors import InputError, WellflowError


def expanded(arguments: Sequence[str]) -> list[str]:
    """The wildcards and ``~`` that a Windows shell leaves alone.

    Click would also expand brackets and variables, which are ordinary letters in a file's name.
    """
    words = []
    for word in arguments:
        name = str(Path.home()) + word[1:] if word[:2] in ("~/", "~\\") else word
        wild = "*" in name or "?" in name
        matches = glob.glob(name.replace("[", "[[]"), recursive=True) if wild else []  # noqa: PTH207
        words += sorted(matches) or [name]
    return words


class Command(click.Command):
    """A command that reports wellflow's errors, and output that was lost, without a traceback."""

    def main(  # type: ignore[override]
        self,
        args: Sequence[str] | None = None,
        prog_name: str | None = None,
        complete_var: str | None = None,
        standalone_mode: bool = True,
        **extra: object,
    ) -> object:
        if args is None:
            args = expanded(sys.argv[1:]) if os.name == "nt" else sys.argv[1:]
            # The process is ours. Collecting garbage during the imports, which leave none, and
            # again at exit would take longer than the run of a small deck.
            gc.set_threshold(50_000)
            atexit.register(gc.freeze)
        with guarded():
            return super().main(args, prog_name, complete_var, standalone_mode, **extra)

    def invoke(self, ctx: click.Context) -> object:
        try:
            return super().invoke(ctx)
        except WellflowError as error:
            click.echo(f"error: {error}", err=True)
            ctx.exit(BAD_INPUT if isinstance(error, InputError) else FAILED)


def warn(message: str) -> None:
    """Print a warning on standard error."""
    click.echo(f"warning: {message}", err=True)


def image_format(path: str) -> str:
    """The image format that a file's name asks for; PNG on standard output."""
    from wellflow.plots.canvas import IMAGE_FORMATS

    suffix = "png" if path == "-" else Path(path).suffix.lower().lstrip(".")
    if suffix not in IMAGE_FORMATS:
        raise InputError(f"{path}: a plot's name must end in .{', .'.join(IMAGE_FORMATS)}")
    return suffix
