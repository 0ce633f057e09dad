"""A report as a list of plain blocks, from which both its HTML and its PDF are set.

Neither renderer takes any text for markup: Jinja escapes it, and Typst is handed it as JSON.
"""

from __future__ import annotations

import base64
import json
import shutil
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import asdict, dataclass, field
from importlib.resources import files
from importlib.util import find_spec
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any, Literal, TypeAlias

from matplotlib.figure import Figure

from wellflow import _checks
from wellflow._version import VERSION
from wellflow.errors import Caveat, InputError, warn
from wellflow.plots.fonts import OWN_FONTS, foreign, missing
from wellflow.report.page import encoded, render

#: Each size of paper, by Typst's name for it.
PAPERS = {"a4": "a4", "letter": "us-letter"}
#: The inches that a figure should be wide. Its lettering then prints at about eight points.
WIDTH = 8.5


@dataclass(frozen=True)
class Heading:
    """Begins a numbered section, or with ``level`` 2 a part of one."""

    text: str
    level: int = 1
    new_page: bool = False


@dataclass(frozen=True)
class Paragraph:
    """Running text. A ``note`` is in small print, and a ``caution`` stands out."""

    text: str
    style: Literal["plain", "lead", "note", "caution"] = "plain"


@dataclass(frozen=True)
class Items:
    """A list, in small print."""

    items: Sequence[str]


@dataclass(frozen=True)
class Facts:
    """Labels and their values, two pairs to a line."""

    pairs: Sequence[tuple[str, str]]


@dataclass(frozen=True)
class Table:
    """Rows of text under headings, in which a line may be broken.

    ``columns`` has a letter for each: ``r`` for figures, ``l`` for a short label, ``m`` for a
    checksum, and ``w`` or the twice as wide ``W`` for text of any length.
    """

    headings: Sequence[str]
    rows: Sequence[Sequence[str]]
    columns: str
    caption: str = ""


@dataclass(frozen=True)
class Plot:
    """A picture. One that ``shrinks`` may be made smaller to fit on the page that it begins on."""

    png: str = field(repr=False)  #: in base 64
    aspect: float  #: the height over the width
    caption: str
    shrinks: bool = False

    @classmethod
    def of(cls, figure: Figure, caption: str, *, shrinks: bool = False) -> Plot:
        """A figure, drawn now."""
        width, height = figure.get_size_inches()
        return cls(encoded(figure, round(1450 / width)), float(height / width), caption, shrinks)


Block: TypeAlias = Heading | Paragraph | Items | Facts | Table | Plot


def require_typst() -> None:
    """Refuse a PDF if what sets it is not installed."""
    if find_spec("typst") is None:
        raise InputError('a PDF needs Typst; install it with: pip install "wellflow[pdf]"')


@dataclass(frozen=True, repr=False)
class Report:
    """A finished report.

    Attributes:
        title, subtitle: What its first page begins with.
        blocks: Its content, in order.
        header: What stands beside the title at the top of each later page.
        command: The command whose kind of output it is.
    """

    title: str
    subtitle: str
    blocks: Sequence[Block]
    header: str = ""
    command: str = "fit"

    def html(self) -> str:
        """One page, with its figures inside it, that needs no network and runs no script."""
        return render("document.html", **self._content())

    def pdf(self, paper: str = "a4") -> bytes:
        """The same as a PDF, in fonts that come with wellflow's own dependencies.

        Args:
            paper: ``"a4"`` or ``"letter"``.
        """
        size = PAPERS[_checks.choice("paper", str(paper).lower(), PAPERS)]
        require_typst()
        import typst

        content = self._content()
        content.update(paper=size, version=VERSION)
        with TemporaryDirectory() as folder:
            main = Path(folder, "document.typ")
            main.write_bytes((files("wellflow.report") / "templates" / main.name).read_bytes())
            for number, block in enumerate(content["blocks"]):
                if "png" in block:
                    block["file"] = f"{number}.png"
                    Path(folder, block["file"]).write_bytes(base64.b64decode(block.pop("png")))
            for name in ("DejaVuSans", "DejaVuSans-Bold", "DejaVuSansMono"):
                shutil.copyfile(OWN_FONTS / f"{name}.ttf", Path(folder, f"{name}.ttf"))
            text = json.dumps(content, ensure_ascii=False)
            fonts = typst.Fonts(_needs_system_fonts(text), True, [folder])
            return typst.compile(str(main), font_paths=fonts, sys_inputs={"report": text})

    def _content(self) -> dict[str, Any]:
        words = {key: _plain(getattr(self, key)) for key in ("title", "subtitle", "header")}
        return words | {"command": self.command, "blocks": list(_numbered(self.blocks))}


def _needs_system_fonts(text: str) -> bool:
    """Whether some letters, such as Chinese ones, are in none of the fonts that come along."""
    if lacking := missing(text):
        sentence = (
            f"no font on this system has {''.join(lacking[:10])}, so the PDF shows boxes for them; "
            "install one that does, such as Noto Sans"
        )
        warn(Caveat("letters-with-no-font", sentence))
    return bool(foreign(text))


def _numbered(blocks: Iterable[Block]) -> Iterable[dict[str, Any]]:
    """Each block as plain data, with the number of its section, table or figure."""
    counts = Counter[str]()
    for block in blocks:
        kind = type(block).__name__.lower()
        data = {key: x if key == "png" else _plain(x) for key, x in asdict(block).items()}
        if isinstance(block, Table):
            data["headings"] = ["\n".join(_plain(text.split("\n"))) for text in block.headings]
        numbered = data.get("level") == 1 or bool(data.get("caption"))
        counts[kind] += numbered
        yield data | {"kind": kind, "number": counts[kind] if numbered else 0}


def _plain(value: Any) -> Any:
    """Text on one line, without the control characters that could hide or reorder it."""
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    if not isinstance(value, str):
        return value
    return "".join(x if x.isprintable() or x in "\xa0\u200c\u200d" else " " for x in value)
