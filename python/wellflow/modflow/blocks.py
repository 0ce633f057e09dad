"""The blocks and keywords of MODFLOW's files. flopy passes over what it does not know."""

from __future__ import annotations

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple

from wellflow.errors import InputError

_WORD = re.compile(r"""'([^']*)'|"([^"]*)"|([^\s,]+)""")
_COMMENTS = ("#", "!", "//")


class Line(NamedTuple):
    """The words of a line, as they are written."""

    number: int
    words: list[str]

    @property
    def key(self) -> str:
        return self.words[0].upper()


@dataclass
class Block:
    """``lines`` leaves out those that start with a number, except in a few short blocks."""

    name: str
    header: Line
    lines: list[Line] = field(default_factory=list)
    #: Of lines of any kind.
    count: int = 0


class File:
    """One input file. ``name`` is as the simulation gives it, from its folder."""

    def __init__(self, folder: Path, name: str) -> None:
        self.folder, self.name, self.path = folder, name, folder / name.replace("\\", "/")
        self.blocks: list[Block] = []
        try:
            with self.path.open(encoding="utf-8-sig", errors="replace") as lines:
                self._scan(enumerate(lines, 1))
        except (OSError, ValueError) as error:
            if isinstance(error, InputError):
                raise
            reason = getattr(error, "strerror", None) or error
            raise InputError(f"{self.path}: cannot be read ({reason}); check its name") from None

    def _scan(self, lines: Iterator[tuple[int, str]]) -> None:
        block = None
        for number, raw in lines:
            if not (text := raw.strip()) or text.startswith(_COMMENTS):
                continue
            if (
                block
                and text[0] in "+-.0123456789"
                and block.name not in ("TIMESERIES", "PERIODDATA")
            ):
                block.count += 1
                continue
            line = Line(number, _words(text))
            if not line.words:
                continue
            if block is None and line.key == "BEGIN" and len(line.words) > 1:
                block = Block(line.words[1].upper(), line)
            elif block and line.key == "BEGIN":
                break
            elif block and line.key == "END":
                self.blocks.append(block)
                block = None
            elif line.key == "END":
                raise self.error(line, "this END has no BEGIN")
            elif block:
                block.lines.append(line)
                block.count += 1
        if block:
            raise self.error(block.header, f"the {block.name} block has no END; is the file whole?")

    def lines(self, block: str) -> list[Line]:
        """The lines of every block of a name."""
        return [line for each in self.blocks if each.name == block for line in each.lines]

    def rows(self, block: str) -> list[Line]:
        """The lines of a short table, which may be in another file."""
        lines = self.lines(block)
        return self._external(lines[0]) if lines and lines[0].key == "OPEN/CLOSE" else lines

    def count(self, block: Block) -> int | None:
        """The lines of a list, wherever they are; None if they are binary."""
        if not block.lines or (line := block.lines[0]).key != "OPEN/CLOSE":
            return block.count
        binary = "(BINARY)" in map(str.upper, line.words)
        return None if binary else len(self._external(line)) + block.count - 1

    def _external(self, line: Line) -> list[Line]:
        path = self.folder / self.word(line, 1).replace("\\", "/")
        try:
            texts = path.read_text(encoding="utf-8-sig", errors="replace").splitlines()
        except OSError as error:
            raise self.error(line, f"{path} cannot be read ({error.strerror})") from None
        rows = (_words(text) for text in texts if not text.strip().startswith(_COMMENTS))
        return [Line(line.number, words) for words in rows if words]

    def find(self, key: str, block: str = "OPTIONS") -> Line | None:
        """The last line that starts with a keyword."""
        return next((line for line in reversed(self.lines(block)) if line.key == key), None)

    def word(self, line: Line, index: int) -> str:
        if index >= len(line.words):
            raise self.error(line, f"a value is missing after {' '.join(line.words):.60}")
        return line.words[index]

    def number(self, line: Line, index: int) -> float:
        word = self.word(line, index)
        try:
            return number(word)
        except ValueError:
            raise self.error(line, f"{word!r:.40} is not a number") from None

    def periods(self) -> dict[int, Block]:
        """The PERIOD blocks, by their number from 0."""
        found: dict[int, Block] = {}
        for block in self.blocks:
            if block.name == "PERIOD":
                period = int(self.number(block.header, 2)) - 1
                if period <= max(found, default=-1):
                    raise self.error(block.header, "periods must count up from 1")
                found[period] = block
        return found

    def beside(self, key: str) -> list[File]:
        """The files that the options name, as in TS6 FILEIN name."""
        named = (line for line in self.lines("OPTIONS") if line.key == key)
        return [File(self.folder, self.word(line, 2)) for line in named]

    def externals(self) -> list[Path]:
        """The files of arrays and lists that this one opens."""
        lines = (line for block in self.blocks for line in block.lines if line.key == "OPEN/CLOSE")
        return [self.folder / self.word(line, 1).replace("\\", "/") for line in lines]

    def error(self, line: Line | None, problem: str) -> InputError:
        return InputError(f"{self.path}{f', line {line.number}' if line else ''}: {problem}")


def _words(text: str) -> list[str]:
    words = []
    for quoted, doubly, bare in _WORD.findall(text):
        if bare.startswith(("#", "!")):
            break
        words.append(quoted or doubly or bare)
    return words


def number(word: str) -> float:
    """As Fortran writes it. The words that Python alone takes for numbers are names."""
    if not (found := re.fullmatch(r"([+-]?[\d.]+)(?:(?:[eEdD]|(?=[+-]))([+-]?\d+))?", word)):
        raise ValueError(word)
    return float(f"{found[1]}e{found[2] or 0}")
