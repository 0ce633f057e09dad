"""The ways in which a deck loses its columns when it is saved or retyped."""

import re
from collections.abc import Iterator

#: The most blanks that an editor or a web page is taken to have put before every card.
_WIDEST_MARGIN = 8


def displaced(text: str) -> Iterator[tuple[str, str]]:
    """Mishaps that can leave a deck readable as other numbers: each, and the deck without it."""
    yield "its numbers have decimal commas; use points", re.sub(r"(?<=\d),(?=\d)", ".", text)
    for margin in range(1, _WIDEST_MARGIN + 1):
        if re.search(rf"(?m)^ {{,{margin - 1}}}\S", text):
            break
        yield (
            f"every line starts {margin} column{'s' if margin > 1 else ''} too far right; "
            "remove that margin",
            re.sub(rf"(?m)^ {{{margin}}}", "", text),
        )


def mislaid(text: str) -> Iterator[tuple[str, str]]:
    """Every mishap that could make a deck unreadable: each, and the deck without it."""
    yield from displaced(text)
    if (first := re.search(r"(?m)^[ +\-.]*\d[-+.,\d EeDd]*$", text)) and first.start():
        line = text.count("\n", 0, first.start()) + 1
        yield (
            f"the cards start at line {line}; remove the lines above it, since a deck has no "
            "title, comment or blank line there",
            text[first.start() :],
        )
    lines = text.splitlines()
    if not "".join(lines[1::2]).strip():
        yield "a blank line follows every card; remove those lines", "\n".join(lines[::2])
    if len(lines) == 1:
        yield (
            "it has no line ends; end a line after each 80 columns",
            re.sub("(.{80})", "\\1\n", text),
        )
    yield (
        "its numbers are not in their columns; end each with a comma, and no blank",
        re.sub(r"(?m)^[ \t]+|(?<=,) +", "", re.sub(r"(?<=[\d.])[ \t;]+", ",", text)),
    )
