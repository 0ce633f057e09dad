"""What a command writes. Each file is declared once, checked before any work, and written last."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING, Any

import click

from wellflow import _files
from wellflow.cli.common import image_format, warn
from wellflow.errors import Caveat, InputError, collecting

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from wellflow.report.document import Report

PAPER = click.option(
    "--paper",
    type=click.Choice(["a4", "letter"], case_sensitive=False),
    default="a4",
    help="The size of the PDF's pages; a4 by default.",
)


class Outputs:
    """The files that were asked for. Their ``paths`` are by option, as ``"csv"``."""

    def __init__(self) -> None:
        self.paths: dict[str, str] = {}
        self.kinds: list[tuple[str, _files.Kind]] = []

    @property
    def to_stdout(self) -> bool:
        """Whether one of them takes up standard output."""
        return "-" in self.paths.values()

    def check(self, inputs: Iterable[_files.PathLike], *, force: bool) -> None:
        """Refuse what could not be written. Until all the inputs are known, give ``force``."""
        _files.check_outputs(self.kinds, inputs, force=force)
        if "plot" in self.paths:
            image_format(self.paths["plot"])
        if "pdf" in self.paths:
            from wellflow.report.document import require_typst

            require_typst()

    def write(
        self,
        *,
        report: Callable[[], Report] | None = None,
        paper: str = "a4",
        figure: Callable[[], Figure] | None = None,
        **texts: Callable[[], str],
    ) -> None:
        """Make all, then write all. A ``report`` gives HTML and PDF, and a ``figure`` the plot."""
        paths = self.paths
        contents: dict[str, str | bytes] = {name: texts[name]() for name in texts if name in paths}
        if report and paths.keys() & {"html", "pdf"}:
            made = report()
            if "html" in paths:
                contents["html"] = made.html()
            if "pdf" in paths:
                with printing_warnings():
                    contents["pdf"] = made.pdf(paper)
        if figure and "plot" in paths:
            from wellflow.plots.canvas import image

            contents["plot"] = image(figure(), image_format(paths["plot"]))
        for name, content in contents.items():
            _files.write(paths[name], content)


#: Gives a command its ``Outputs`` as the first argument.
pass_outputs = click.make_pass_decorator(Outputs, ensure=True)


def output(flag: str, kind: _files.Kind, meaning: str) -> Callable[[Any], Any]:
    """The option that names a file of some kind."""

    def keep(context: click.Context, _: click.Parameter, path: str | None) -> None:
        if path is not None:
            outputs = context.ensure_object(Outputs)
            outputs.paths[flag.removeprefix("--")] = path
            outputs.kinds.append((path, kind))

    return click.option(flag, metavar="FILE", help=meaning, expose_value=False, callback=keep)


@contextmanager
def printing_warnings(reword: Callable[[str], str] = str) -> Iterator[list[Caveat]]:
    """Print the caveats that arise within, even after an error. ``reword`` applies to both."""
    with collecting() as caveats:
        try:
            yield caveats
        except InputError as error:
            raise InputError(reword(str(error))) from None
        finally:
            for caveat in caveats:
                warn(reword(caveat))
