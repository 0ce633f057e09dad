"""Patterns for printed lines, and the numbers that Fortran's edit descriptors leave on paper.

Lines are matched by their digits rather than by their columns, since printers strip the first
column and editors turn blanks into tabs. The known count of decimals parts numbers that touch.
"""

import math
import re
from functools import cache

from wellflow.classic.printing import Field, Form

_NOT_FINITE = r"[-+]?(?:NaN|Inf(?:inity)?)"
_FLAGS = re.IGNORECASE | re.ASCII
_BARE_EXPONENT = re.compile(r"(?<=\d)(?=[-+])")


def split(form: Form, line: str) -> tuple[str, ...] | None:
    """The text of each field, or None if the line is not of this form."""
    found = _pattern(form).fullmatch(f" {line}")
    return None if found is None else found.groups()[: found.lastindex or 0]


def is_cell(item: Field, text: str) -> bool:
    """Whether the field could have printed this text."""
    return bool(re.fullmatch(_cell(item), f" {text}", _FLAGS))


@cache
def _pattern(form: Form) -> re.Pattern[str]:
    words = [re.escape(word) for word in form.words]
    opening = r"\s*".join(["1?", *words] if form.starts_page else words)
    cells = [_cell(item) for item in form.fields]
    body = "(?:".join(cells) + ")?" * (len(cells) - 1) if form.along else "".join(cells)
    return re.compile(rf"\s*?{opening}{body}\s*", _FLAGS)


@cache
def _cell(item: Field) -> str:
    stars = rf"\*{{{item.width}}}"
    if item.kind == "I":
        # Nothing marks the start of an integer but a blank, or its filling the field.
        return rf"\s*((?<=\s)-?\d{{1,{item.width}}}|[-\d]\d{{{item.width - 1}}}|{stars})"
    fraction = rf"\.\d{{{item.decimals}}}"
    if item.kind == "F":
        digits = rf"[-+]?\d{{{0 if item.decimals else 1},{item.width}}}{fraction}"
    else:
        digits = rf"[-+]?0?{fraction}(?:[ED][-+ ]\d{{2,3}}?|[-+]\d{{3}})"
    return rf"\s*({digits}|{stars}|{_NOT_FINITE})"


def number(text: str) -> float:
    """The value of a field; NaN for stars, or the question mark of an illegible cell."""
    try:
        return float(text)
    except ValueError:
        if text[0] in "*?":
            return math.nan
        plain = _BARE_EXPONENT.sub("E", text.upper().replace("D", "E").replace(" ", "+"))
        return float(plain)
