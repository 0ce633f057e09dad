"""Short tables for a terminal, in which users' text is never markup."""

from collections.abc import Iterable, Sequence

from rich import box
from rich.console import Console
from rich.table import Table
from rich.text import Text

from wellflow._wording import printable

_SHOWN = 10


class Terminal:
    """Standard output, or standard error while a file is being written to the former."""

    def __init__(self, *, stderr: bool = False) -> None:
        self._console = Console(stderr=stderr, highlight=False, markup=False, emoji=False)
        if not self._console.is_terminal:
            self._console.width = 120

    def say(self, text: str = "", style: str = "") -> None:
        self._console.print(Text(printable(text), style), soft_wrap=True)

    def verdict(self, text: str, good: bool | None) -> None:
        self.say(text, {True: "bold green", False: "bold red", None: "bold"}[good])

    def table(self, headings: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
        """A heading that starts with ``>`` sets its column to the right."""
        table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, collapse_padding=True)
        for heading in headings:
            right = heading.startswith(">")
            table.add_column(
                heading.lstrip(">"), justify="right" if right else "left", overflow="fold"
            )
        for row in rows:
            table.add_row(*(Text(printable(str(cell))) for cell in row))
        self._console.print(table)

    def differences(self, differences: Sequence[object]) -> None:
        for difference in differences[:_SHOWN]:
            self.say(f"   {difference}")
        if len(differences) > _SHOWN:
            self.say(f"   and {len(differences) - _SHOWN:,} more; --json lists them all")
