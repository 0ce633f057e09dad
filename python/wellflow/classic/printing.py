"""Printed lines, written as Fortran's edit descriptors write them."""

import math
import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from functools import cache
from types import MappingProxyType
from typing import NamedTuple, TypeAlias

#: What a printed number belongs to, counted from 1, such as ``{"job": 1, "step": 3}``.
Place: TypeAlias = Mapping[str, int]
#: The labels of a place, in the order in which they are listed.
LABELS = ("job", "curve", "image", "well", "step", "column", "row")


class Field(NamedTuple):
    """A quantity, by its name in the old program, under an edit descriptor such as F10.4."""

    quantity: str
    kind: str
    width: int
    decimals: int = 0

    @property
    def limits(self) -> tuple[float, float]:
        """From these values on, the field is filled with stars."""
        if self.kind == "E":
            return -math.inf, math.inf
        digits = self.width - self.decimals - (self.kind == "F")
        half = 0.5 * 10.0**-self.decimals
        return half - 10.0 ** (digits - 1), 10.0**digits - half


@cache
def field(quantity: str, descriptor: str) -> Field:
    """The field for a descriptor of kind F, E or I."""
    width, _, decimals = descriptor[1:].partition(".")
    return Field(quantity, descriptor[0], int(width), int(decimals or 0))


class Form:
    """One line of a FORMAT: literal text and fields.

    If the line is a list, ``along`` is the label that counts up from one field to the next, and
    the line may end after any field.
    """

    def __init__(self, name: str, *items: str | Field, along: str = "") -> None:
        self.name, self.items, self.along = name, items, along
        self.fields = tuple(item for item in items if isinstance(item, Field))
        literal = "".join(item for item in items if isinstance(item, str))
        self._width = len(literal) + sum(item.width for item in self.fields)
        #: A 1 in the first column is carriage control, which a printer obeys and does not print.
        self.starts_page = literal.startswith("1")
        self.words = tuple(re.findall(r"[^\s=]+|=", literal.removeprefix("1")))
        # Grids of heads are most of all that is printed, and one % writes a whole line of them.
        self._template = None
        if self.fields and all(item.kind == "F" for item in self.fields):
            self._template = "".join(i if isinstance(i, str) else _fixed_template(i) for i in items)

    def write(self, values: Sequence[float]) -> str:
        """The text of the line, without its end."""
        if unused := len(self.fields) - len(values):
            return _shortened(self, unused).write(values)
        if self._template is not None:
            line = self._template % tuple(values)
            if len(line) == self._width and "n" not in line:  # no overflow, no nan, no inf
                return line
        rest = iter(values)
        return "".join(i if isinstance(i, str) else edit(i, next(rest)) for i in self.items)


@cache
def _shortened(form: Form, unused: int) -> Form:
    return Form(form.name, *form.items[:-unused])


class Line(NamedTuple):
    """A printed line: the values of its fields, and the place of the first."""

    form: Form
    values: Sequence[float] = ()
    place: Place = MappingProxyType({})

    @property
    def text(self) -> str:
        """The line as it is printed."""
        return self.form.write(self.values)


BLANK = Line(Form("blank line"))


def text(lines: Iterable[Line]) -> str:
    """The printout as it is written to a file."""
    return "".join([form.write(values) + "\n" for form, values, _ in lines])


def wrapped(values: Sequence[float], form: Form, place: Place) -> Iterator[Line]:
    """A list under a format such as ``(10X,10F10.4/)``, whose slash only a full line reaches."""
    across = len(form.fields)
    for first in range(0, len(values), across):
        part = values[first : first + across]
        yield Line(form, part, {**place, form.along: first + 1})
        if len(part) == across:
            yield BLANK


def edit(item: Field, value: float) -> str:
    """A value as gfortran writes it in a field: stars if it does not fit."""
    if item.kind == "I":
        shown = str(value)
    elif not math.isfinite(value):
        shown = _not_finite(value, item.width)
    else:
        shown = _fixed_template(item) % value if item.kind == "F" else _exponent(value, item)
        if len(shown) > item.width and shown.lstrip("-").startswith("0."):
            shown = shown.replace("0.", ".", 1)
    return shown.rjust(item.width) if len(shown) <= item.width else "*" * item.width


def _fixed_template(item: Field) -> str:
    return f"%#{item.width}.{item.decimals}f"


def _exponent(value: float, item: Field) -> str:
    mantissa, _, power = f"{abs(value):.{item.decimals - 1}e}".partition("e")
    exponent = int(power) + 1 if value else 0
    sign = "-" if math.copysign(1, value) < 0 else ""
    letter = "E" if abs(exponent) < 100 else ""
    return f"{sign}0.{mantissa.replace('.', '')}{letter}{exponent:+03d}"


def _not_finite(value: float, width: int) -> str:
    if math.isnan(value):
        return "NaN"
    word = "Infinity" if width > 8 else "Inf"
    return "-" + word if value < 0 else word
