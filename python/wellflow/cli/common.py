"""What every command shares: errors as messages with a status, and the output options."""

from pathlib import Path
from typing import Any

import click

from wellflow.cli.streams import BAD_INPUT as BAD_INPUT
from wellflow.cli.streams import FAILED as FAILED
from wellflow.cli.streams import guarded
from wellflow.errors import InputError, WellflowError


class Command(click.Command):
    """A command that reports wellflow's errors, and output that was lost, without a traceback."""

    def main(self, *args: Any, **options: Any) -> Any:
        with guarded():
            return super().main(*args, **options)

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
