"""The forms of printed lines, and the numbers that Fortran's edit descriptors leave on paper.

Lines are matched by their digits rather than by their columns, since printers strip the first
column and editors turn blanks into tabs. The known count of decimals parts numbers that touch.
"""

import math
import re
from dataclasses import dataclass
from functools import cached_property

_NOT_FINITE = r"[-+]?(?:NaN|Inf(?:inity)?)"
_BARE_EXPONENT = re.compile(r"(?<=\d)(?=[-+])")


@dataclass(frozen=True)
class Field:
    """An edit descriptor, such as F10.4."""

    letter: str
    width: int
    decimals: int = 0

    @property
    def pattern(self) -> str:
        stars = rf"\*{{{self.width}}}"
        if self.letter == "I":
            # Nothing marks the start of an integer but a blank, or its filling the field.
            return rf"\s*((?<=\s)-?\d{{1,{self.width}}}|[-\d]\d{{{self.width - 1}}}|{stars})"
        fraction = rf"\.\d{{{self.decimals}}}"
        if self.letter == "F":
            number = rf"[-+]?\d{{{0 if self.decimals else 1},{self.width}}}{fraction}"
        else:
            number = rf"[-+]?0?{fraction}(?:[ED][-+ ]\d{{2,3}}?|[-+]\d{{3}})"
        return rf"\s*({number}|{stars}|{_NOT_FINITE})"

    @property
    def limits(self) -> tuple[float, float]:
        """Beyond these the field is filled with stars."""
        if self.letter == "E":
            return -math.inf, math.inf
        digits = self.width - self.decimals - (self.letter == "F")
        half = 0.5 * 10.0**-self.decimals
        return half - 10.0 ** (digits - 1), 10.0**digits - half


@dataclass(frozen=True, eq=False)
class Form:
    """One kind of line: fixed words, then fields, of which only the first may be required."""

    name: str
    fields: tuple[Field, ...] = ()
    words: str = ""
    ragged: bool = False

    @cached_property
    def _regex(self) -> re.Pattern[str]:
        patterns = [field.pattern for field in self.fields]
        body = (
            "(?:".join(patterns) + ")?" * (len(patterns) - 1) if self.ragged else "".join(patterns)
        )
        return re.compile(rf"\s*?{self.words}{body}\s*", re.IGNORECASE | re.ASCII)

    def split(self, line: str) -> tuple[str, ...] | None:
        """The text of each field, or None if the line is not of this form."""
        found = self._regex.fullmatch(f" {line}")
        return None if found is None else found.groups()[: found.lastindex or 0]


def fields(descriptors: str) -> tuple[Field, ...]:
    """The fields of a list such as ``3F10.2 E15.6``."""
    listed: list[Field] = []
    for repeat, letter, width, decimals in re.findall(r"(\d*)([IFE])(\d+)\.?(\d*)", descriptors):
        listed += [Field(letter, int(width), int(decimals or 0))] * int(repeat or 1)
    return tuple(listed)


def heading(name: str, words: str) -> Form:
    """A line of fixed words, however they are spaced."""
    return Form(name, words=r"\s*".join(map(re.escape, words.split())))


def number(text: str) -> float:
    """The value of a field; NaN for stars."""
    try:
        return float(text)
    except ValueError:
        if text[0] == "*":
            return math.nan
        plain = _BARE_EXPONENT.sub("E", text.upper().replace("D", "E").replace(" ", "+"))
        return float(plain)
