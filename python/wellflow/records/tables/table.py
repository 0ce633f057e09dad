"""A table whose headings are known, and what its format says of it."""

import re
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple, Self

import numpy as np

from wellflow._checks import Array
from wellflow.errors import InputError
from wellflow.records.tables.cells import GAPS, NO_DATA, kind, option
from wellflow.records.tables.column import Column
from wellflow.records.tables.headings import (
    Heading,
    parse_heading,
)
from wellflow.records.tables.text import (
    Text,
)


class Join(NamedTuple):
    """Some columns that are read as one, in the place of the first, and how a row is written."""

    indices: tuple[int, ...]
    write: Callable[..., str]
    #: Whether a part may be given only where it changes, as a date's are.
    filled_down: bool = False


@dataclass(frozen=True)
class Table:
    """A table whose first rows have been looked at, and what its format says of it."""

    text: Text
    headings: list[Heading]
    sample: list[list[str]]
    #: The number of the line on which the readings begin.
    first_line: int
    separator: str
    #: How many cells the usual row has, up to its last value.
    width: int
    #: The lines above the table that look like readings.
    figures_above: list[int]
    format: str = "table"
    #: The level's column, where the format or the user says which it is.
    level: int | None = None
    #: The order in which the format writes its dates.
    date_order: str | None = None
    #: The stamps' offset from UTC, in seconds, if that is stated.
    utc_offset: float = np.nan
    #: Whether the level includes the air's pressure.
    absolute: bool | None = None
    #: How the format marks a reading that was not taken, in lower case.
    gaps: frozenset[str] = GAPS | {"m", "mm"}
    notes: tuple[str, ...] = ()
    joins: tuple[Join, ...] = ()

    @property
    def source(self) -> str:
        return self.text.source

    @property
    def preamble(self) -> str:
        """The text above the readings."""
        return self.text.above(self.first_line)

    def title(self, index: int) -> str:
        text = self.headings[index].text
        return f"column {text!r}" if text else f"column {index + 1}"

    def listed(self, indices: Sequence[int] = ()) -> str:
        """The headings of some columns or of all, for a message."""
        indices = indices or range(len(self.headings))
        return ", ".join(repr(self.headings[index].text or index + 1) for index in indices[:20])

    def question(self, words: str, name: str, among: Sequence[int] = ()) -> InputError:
        """The error that asks for the option ``name`` to choose among some columns, or all."""
        texts = [heading.text for heading in self.headings]
        choices = [
            texts[i] if texts[i] and texts.count(texts[i]) == 1 else str(i + 1)
            for i in among or range(len(texts))
        ]
        if any(not heading.name.isascii() for heading in self.headings):
            words += f"; if the headings are garbled, give {option('encoding')}"
        code = "" if among else "no-column"
        return InputError(f"{self.source}: {words}", option=name, choices=choices, code=code)

    def cells(self, index: int) -> list[str]:
        """A sample of a column."""
        return [row[index].strip() if index < len(row) else "" for row in self.sample]

    @cached_property
    def kinds(self) -> str:
        """For each column, whether it holds more numbers or stamps; or else text, or nothing."""
        return "".join(_usual_kind(self.cells(index)) for index in range(len(self.headings)))

    def with_role(self, role: str) -> list[int]:
        """The columns whose headings have a role."""
        return [index for index, heading in enumerate(self.headings) if heading.role == role]

    def figures(self, index: int) -> Array:
        """A sample of a column's plain numbers, with either decimal mark; NaN for other cells."""
        return Column.of(["" if NO_DATA.fullmatch(c) else c for c in self.cells(index)]).figures()

    def with_headings(self, amend: Callable[[Heading], Heading]) -> Self:
        return replace(self, headings=[amend(heading) for heading in self.headings])

    def preferring(self, *patterns: str) -> Self:
        """The table whose level is the only column of figures that the earliest pattern names."""
        for pattern in patterns:
            named = (i for i, h in enumerate(self.headings) if re.search(pattern, h.text, re.I))
            if found := [index for index in named if self.kinds[index] == "n"]:
                return replace(self, level=found[0] if len(found) == 1 else None)
        return self

    def with_channels(self, channels: Sequence[Heading]) -> Self:
        """A table with no header, whose stamps are followed by these channels."""
        split_stamp = len(self.headings) > 1 and self.kinds[1] == "c"
        stamps = ("Date", "Time") if split_stamp else ("Date/time",)
        headings = [*map(parse_heading, stamps), *channels]
        headings += [Heading()] * (len(self.headings) - len(headings))
        return replace(self, headings=headings, width=len(headings))

    def with_join(self, join: Join, heading: Heading | None) -> Self:
        """The table with some columns set aside, and joined under a heading if one is given."""
        headings, place = list(self.headings), join.indices[0]
        for index in join.indices:
            headings[index] = replace(headings[index], role="skip", unit=None)
        if heading is None:
            return replace(self, headings=headings)
        headings[place] = heading
        cells = map(join.write, *map(self.cells, join.indices))
        sample = [
            [*row[:place], cell, *row[place + 1 :]]
            for row, cell in zip(self.sample, cells, strict=True)
        ]
        return replace(self, headings=headings, sample=sample, joins=(*self.joins, join))


def _usual_kind(cells: list[str]) -> str:
    found = Counter(kind(cell) for cell in cells if not NO_DATA.fullmatch(cell))
    if found["n"] or found["c"]:
        return max("nc", key=found.__getitem__)
    return "t" if found["t"] else " "
