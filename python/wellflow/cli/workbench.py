"""``wellflow workbench``: a local page on which to match curves by eye."""

import asyncio
from contextlib import suppress
from importlib.util import find_spec
from pathlib import Path

import click

from wellflow.cli.common import Command
from wellflow.errors import InputError


@click.command(cls=Command)
@click.argument("file", metavar="[FILE | TEST.toml]", required=False, type=Path)
@click.option("--port", type=click.IntRange(0, 65535), default=0, help="By default, a free one.")
@click.option("--no-browser", is_flag=True, help="Only print the page's address.")
def workbench(file: Path | None, port: int, no_browser: bool) -> None:
    """Read, clean, match and fit a test on a page in the browser.

    The page reads and writes only under the folder of FILE, or else the current one. Its address
    goes to standard output. Ctrl-C ends it, and writes any unsaved work to a new file.
    """
    if not all(map(find_spec, ("bokeh", "tomlkit", "tornado"))):
        raise InputError(
            "the workbench needs the extra wellflow[workbench]; in wellflow's source run "
            'pip install ".[workbench]", or else pip install bokeh tomlkit tornado'
        )
    from wellflow.workbench.folder import Folder
    from wellflow.workbench.server import Workbench
    from wellflow.workbench.session import Session
    from wellflow.workbench.steps.data import take

    if file is None or file.is_dir():
        session = Session(Folder(file or Path.cwd()))
    elif file.is_file():
        session = Session(Folder(file.parent))
        take(session, file.name)
    else:
        raise InputError(f"{file}: there is no such file; check the path")
    bench, opened = Workbench(session, port), session.draft

    def listening() -> None:
        click.echo(bench.address)
        click.echo(f"Working in {session.folder.root}. Ctrl-C ends the workbench.", err=True)

    try:
        with suppress(KeyboardInterrupt):
            asyncio.run(bench.serve(listening, browser=not no_browser))
    finally:
        session.worker.stop()
        if session.draft is not opened and (rescued := session.history.rescue()):
            click.echo(f"The unsaved work is in {session.folder.root / rescued}", err=True)
