"""The blocks, keywords and numbers of MODFLOW 6's input files.

MODFLOW has no comments at the end of a line: it takes the words that it needs and ignores the rest.
So ``# was FACTOR 10`` sets a factor, and ``AUXILIARY a # b`` names three variables.
"""

from __future__ import annotations

import math
import re
from collections.abc import Collection, Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple

from wellflow._files import plain
from wellflow.errors import InputError

#: The largest file that is read, in bytes.
MAX_BYTES = 4_000_000_000
_WORD = re.compile(r"""'([^']*)'|"([^"]*)"|([^\s,]+)""")
_COMMENT = re.compile(r"\n[ \t,]*+(?:#|!|//).*")
_KEYWORD_LINE = re.compile(r"\n[ \t,]*+([^-+.\d\s].*)")
_NUMBER = re.compile(
    r"(?:[1-9]\d*\*)?([+-]?(?:\d++\.?\d*+|\.\d+))(?:(?:[eEdDqQ]|(?=[+-]))([+-]?\d+))?"
)


class Line(NamedTuple):
    """A line's words, and the lines of numbers under it as ``data``.

    ``data`` starts with the end of this line, so its n-th line is that of ``number`` + n.
    """

    path: Path
    number: int
    words: list[str]
    data: str = ""

    @property
    def key(self) -> str:
        """The first word, in capitals."""
        return self.words[0].upper()

    def has(self, index: int, keyword: str) -> bool:
        """Whether a word is this keyword, in any case."""
        return index < len(self.words) and self.words[index].upper() == keyword

    def word(self, index: int) -> str:
        """A word that must be there."""
        if index >= len(self.words):
            raise self.error(f"a value is missing after {' '.join(self.words):.60}")
        return self.words[index]

    def real(self, index: int) -> float:
        """A word that must be a number."""
        if (value := number(self.word(index))) is None:
            raise self.error(f"{self.words[index]!r:.40} is not a number")
        return value

    def whole(self, index: int, most: int) -> int:
        """A word that must be a whole number from 1 to ``most``."""
        if not 1 <= (value := self.real(index)) <= most or value % 1:
            raise self.error(f"{self.words[index]!r:.40} must be a whole number from 1 to {most:,}")
        return int(value)

    def choice(self, index: int, name: str, options: Collection[str]) -> str:
        """A word that must be one of these, in capitals."""
        if (word := self.word(index).upper()) not in options:
            raise self.error(f"{name} must be one of {', '.join(options)}")
        return word

    def rows(self) -> Iterator[Line]:
        """The lines of ``data`` that are not blank."""
        for offset, text in enumerate(self.data.split("\n")):
            if found := words(text):
                yield Line(self.path, self.number + offset, found)

    def error(self, problem: str) -> InputError:
        """The error for a problem on this line. Line 0 stands for the whole file."""
        return InputError(f"{self.path}{f', line {self.number}' if self.number else ''}: {problem}")


@dataclass
class Block:
    """``lines`` are those that start with a keyword. Each has the numbers under it."""

    name: str
    header: Line
    lines: list[Line] = field(default_factory=list)


class File:
    """One input file. ``name`` is as the simulation gives it, from the folder of mfsim.nam."""

    def __init__(self, folder: Path, name: str) -> None:
        self.folder, self.name, self.path = folder, name, resolve(folder, name)
        self.blocks = list(_blocks(_keyword_lines(text_file(self.path))))
        if not self.blocks:
            raise self.error(
                "it has no BEGIN and END; is it empty, UTF-16, or another kind of file?"
            )
        #: The lines that name an ``external`` file.
        self.opened = [line for b in self.blocks for line in b.lines if line.key == "OPEN/CLOSE"]
        for block in self.blocks:
            if block.name in ("OPTIONS", "DIMENSIONS"):
                block.lines = list(self._with_external(block.lines))

    def _with_external(self, lines: list[Line]) -> Iterator[Line]:
        for line in lines:
            if line.key == "OPEN/CLOSE":
                yield from _keyword_lines(text_file(self.external(line)))
            else:
                yield line

    def lines(self, block: str) -> list[Line]:
        """The keyword lines of every block of a name."""
        return [line for each in self.blocks if each.name == block for line in each.lines]

    def find(self, key: str, block: str = "OPTIONS") -> Line | None:
        """The last line that starts with a keyword."""
        return next((line for line in reversed(self.lines(block)) if line.key == key), None)

    def dimension(self, key: str, most: int) -> int:
        """One of the DIMENSIONS."""
        if (line := self.find(key, "DIMENSIONS")) is None:
            raise self.error(f"{key} is missing from the DIMENSIONS")
        return line.whole(1, most)

    def parts(self, block: Block) -> Iterator[Line]:
        """Lines whose ``data`` are the rows of a table, in this file or another."""
        yield block.header
        for line in block.lines:
            if line.key != "OPEN/CLOSE":
                raise line.error(f"a row must start with a number, not {line.words[0]!r:.40}")
            yield text_file(self.external(line))
            yield line

    def rows(self, name: str) -> list[Line]:
        """The rows of a short table."""
        blocks = (block for block in self.blocks if block.name == name)
        return [row for block in blocks for part in self.parts(block) for row in part.rows()]

    def periods(self, count: int) -> dict[int, Block]:
        """The PERIOD blocks of a simulation of so many periods, by their number from 0."""
        found: dict[int, Block] = {}
        last = -1
        for block in self.blocks:
            if block.name == "PERIOD":
                if (period := block.header.whole(2, 2**31) - 1) <= last:
                    raise block.header.error("periods must count up from 1")
                if (last := period) < count:
                    found[period] = block
        return found

    def named(self, key: str) -> list[File]:
        """The files that the options name, as in TS6 FILEIN name."""
        lines = (line for line in self.lines("OPTIONS") if line.key == key)
        return [File(self.folder, line.word(2)) for line in lines]

    def external(self, line: Line) -> Path:
        """The file of an OPEN/CLOSE line."""
        return resolve(self.folder, line.word(1))

    def error(self, problem: str) -> InputError:
        """The error for a problem with the whole file."""
        return InputError(f"{self.path}: {problem}")


def resolve(folder: Path, name: str) -> Path:
    """The path of a name that may have been written on Windows."""
    return folder / name.replace("\\", "/")


def read_bytes(path: Path) -> bytes:
    """A file's content."""
    try:
        if path.stat().st_size > MAX_BYTES:
            raise InputError(f"{path}: larger than the limit of {MAX_BYTES:,} bytes; split it")
        if not path.is_file():
            raise InputError(f"{path}: this is not a file; check its name")
        return path.read_bytes()
    except InputError:
        raise
    except (OSError, ValueError) as error:
        reason = getattr(error, "strerror", None) or error
        raise InputError(f"{path}: cannot be read ({reason}); check its name") from None


def text_file(path: Path) -> Line:
    """A file, with its comments blanked, as the ``data`` of a line 0.

    MODFLOW reads bytes, so comments may be in any encoding, and none is detected.
    """
    text = plain(read_bytes(path).decode("utf-8-sig", "replace")).partition("\x1a")[0]
    return Line(path, 0, [], _COMMENT.sub("\n", "\n" + text))


def _keyword_lines(file: Line) -> Iterator[Line]:
    before, *pieces = _KEYWORD_LINE.split(file.data)
    number = before.count("\n")
    for text, data in zip(pieces[::2], pieces[1::2], strict=True):
        yield Line(file.path, number + 1, words(text), data)
        number += 1 + data.count("\n")


def _blocks(lines: Iterator[Line]) -> Iterator[Block]:
    """Text between blocks is ignored, as by MODFLOW, unless it is a misspelt BEGIN."""
    block, outside = None, []
    for line in lines:
        if block and line.key == "BEGIN":
            break
        if block and line.key == "END":
            yield block
            block, outside = None, []
        elif block:
            block.lines.append(line)
        elif line.key == "BEGIN":
            block = Block(line.word(1).upper(), line)
        elif line.key != "END":
            outside.append(line)
        elif any(each.has(1, name.upper()) for each in outside for name in line.words[1:2]):
            raise line.error("this END has no BEGIN")
    if block:
        raise block.header.error(f"the {block.name:.40} block has no END; is the file whole?")


def words(text: str) -> list[str]:
    """Blanks and commas part words, except between quotes."""
    if "'" in text or '"' in text:
        return [single or double or bare for single, double, bare in _WORD.findall(text)]
    return text.replace(",", " ").split()


def number(word: str) -> float | None:
    """A finite number as Fortran writes it, such as 1d-3 or 1.0-03; otherwise None."""
    if not (found := _NUMBER.fullmatch(word)):
        return None
    value = float(f"{found[1]}e{found[2] or 0}")
    return value if math.isfinite(value) else None
