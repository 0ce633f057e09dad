"""Reads a printout of any of the four programs into labelled numbers."""

import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import chain
from typing import NamedTuple

import numpy as np

from wellflow._arrays import Mask
from wellflow.audit.reading import scans
from wellflow.audit.reading.patterns import number, split
from wellflow.audit.reading.places import PLACED
from wellflow.classic.adi import printout as adi
from wellflow.classic.cells import Printout
from wellflow.classic.images import printout as images
from wellflow.classic.printing import Form, Line
from wellflow.classic.registry import PROGRAMS, part
from wellflow.classic.rek4 import printout as rek4

#: Each program's forms, the commonest first.
FORMS: dict[str, tuple[Form, ...]] = {name: part(name, "printout").FORMS for name in PROGRAMS}
FORMS["images"] += (images.IMAGE,)  # which is read as two times, and known by its place
#: Bare numbers could as well be the cards of a deck.
_BARE = (adi.ROW, *adi.HEADS, images.COUNTS, images.TIMES, rek4.INPUTS)
#: A line printer had 132 columns and one of carriage control; this leaves room for a margin.
_LONGEST_LINE = 200
#: A scan may run the lines of a page together.
_LONGEST_PAGE = 66 * 132
_PAGE = "\f"
#: The image-well program starts a page with a line that holds carriage control alone.
_NEW_PAGE = re.compile(r"^1[ \t]*$", re.MULTILINE)


@dataclass(frozen=True, eq=False)
class ReadPrintout(Printout):
    """The lines of a text that were recognised. Stars and illegible cells have the value NaN."""

    line_texts: tuple[str, ...]
    cell_texts: tuple[str, ...]
    #: The number and text of each line that is neither blank nor of one of the program's forms.
    unread: tuple[tuple[int, str], ...]
    #: Each damaged cell's text as it stands. Its reading is in ``cell_texts``.
    scanned: dict[int, str]
    #: The lines that a scan ran together, so that the order of their cells is in doubt.
    reflowed: frozenset[int]

    @cached_property
    def stars(self) -> Mask:
        return np.array([text[0] == "*" for text in self.cell_texts], bool)

    @cached_property
    def illegible(self) -> Mask:
        return np.array([text == scans.ILLEGIBLE for text in self.cell_texts], bool)

    def line_text(self, index: int) -> str:
        return self.line_texts[index].strip()

    def cell_text(self, cell: int) -> str:
        return self.cell_texts[cell]


class _Recognised(NamedTuple):
    number: int
    form: Form
    cells: tuple[str, ...]
    text: str
    #: The cells as they stand, if the line is damaged.
    scanned: tuple[str, ...] | None = None
    reflowed: bool = False


def read(program: str, text: str) -> ReadPrintout:
    """Every line of the text that the program could have printed, clean or damaged."""
    pieces = list(_pieces(_NEW_PAGE.sub(_PAGE, text) if program == "images" else text))
    found = [_recognise(program, at, piece) for at, piece, _ in pieces]
    if program == "images":
        _find_titles(pieces, found)
    known = [line for lines, _ in found for line in lines]
    lines = [Line(line.form, tuple(map(number, line.cells))) for line in known]
    texts = tuple(chain.from_iterable(line.cells for line in known))
    scanned = chain.from_iterable(line.scanned or line.cells for line in known)
    return ReadPrintout(
        lines=tuple(PLACED[program](lines)),
        numbers=tuple(line.number for line in known),
        line_texts=tuple(line.text for line in known),
        cell_texts=texts,
        unread=tuple((p[0], rest) for p, (_, rest) in zip(pieces, found, strict=True) if rest),
        scanned={
            k: was for k, was in enumerate(scanned) if was != texts[k] or was == scans.ILLEGIBLE
        },
        reflowed=frozenset(k for k, line in enumerate(known) if line.reflowed),
    )


def _pieces(text: str) -> Iterator[tuple[int, str, bool]]:
    """Each line that is not blank: its number, its text, and whether it starts a page."""
    new_page = False
    for at, line in enumerate(text.split("\n"), 1):
        for index, piece in enumerate(line.split(_PAGE)):
            new_page = new_page or index > 0
            if piece.strip():
                yield at, piece.rstrip(), new_page
                new_page = False


def _recognise(
    program: str, at: int, text: str, *, damaged: bool = True
) -> tuple[list[_Recognised], str]:
    """The printed lines that one line of text holds, and what is left of it unread."""
    for form in FORMS[program] if len(text) <= _LONGEST_LINE else ():
        if (cells := split(form, text)) is not None:
            return [_Recognised(at, form, cells, text)], ""
    if not damaged or len(text) > _LONGEST_PAGE:
        return [], text
    rows, rest = scans.read(FORMS[program], text)
    lines = []
    for form, row, reflowed in rows:
        readings, scanned = tuple(c.reading for c in row), tuple(c.scanned for c in row)
        lines.append(_Recognised(at, form, readings, text, scanned, reflowed))
    return lines, rest


def _find_titles(
    pieces: list[tuple[int, str, bool]], found: list[tuple[list[_Recognised], str]]
) -> None:
    """A title can hold anything, so it is known by its place, just before a well's lines."""
    forms = [lines[0].form if lines else None for lines, _ in found] + [None, None]
    results = (images.DRAWDOWN, images.ONE_IMAGE_DRAWDOWN)
    for index, (at, text, starts_page) in enumerate(pieces[:-1]):
        if pieces[index + 1][2]:
            continue
        own, first, second = forms[index : index + 3]
        if first is images.WELL:
            is_title = starts_page or own is None
        else:  # the well's own line may be lost or garbled
            is_title = starts_page and own is None and (first or second) in results
        if is_title:
            found[index] = [_Recognised(at, images.title(text), (), text)], ""


def recognise(text: str) -> str | None:
    """The program that printed most of the text's opening lines, if any did."""
    opening = [piece for _, piece, _ in _pieces(text[:20_000])]
    programs = list(FORMS)
    # Clean lines decide. Only a tie calls for the slower reading of damaged ones.
    for damaged in (False, True):
        counts = {program: _count(program, opening, damaged=damaged) for program in programs}
        programs = [program for program in programs if counts[program] == max(counts.values())]
        if len(programs) == 1:
            break
    return programs[0] if counts[programs[0]] else None


def _count(program: str, opening: Iterable[str], *, damaged: bool) -> int:
    """How many lines are the program's, and have no cell that cannot be read."""
    lines = [line for text in opening for line in _recognise(program, 0, text, damaged=damaged)[0]]
    legible = [line.form for line in lines if scans.ILLEGIBLE not in line.cells]
    return len(legible) if set(legible) - set(_BARE) else 0
