"""The types of a description's keys. Quantities come out in the document's units."""

import datetime
import re
from collections.abc import Callable, Collection
from typing import Annotated, Any, TypeAlias, TypeVar

from pydantic import AfterValidator, BeforeValidator, PlainValidator, ValidationInfo

from wellflow import _checks
from wellflow._units import LENGTH, NUMBER, RATE, TIME, Dimension, Units, parse_unit, tidy
from wellflow.descriptions.document import KEY, Document
from wellflow.descriptions.table import Reader, Table
from wellflow.errors import InputError
from wellflow.models.parameters import Parameter
from wellflow.records.zones import find_zone

_Item = TypeVar("_Item")
#: A value that is to be found in the readings.
AUTO = "auto"
#: For a key that cannot be judged, because the key that names its model is wrong.
ANYTHING = Reader(lambda value, _: value)


def must_be(what: str, value: object) -> InputError:
    """The error for a value of the wrong form."""
    return InputError(f"{KEY} must be {what}; got {value!r:.60}")


def text(value: object) -> str:
    """Text; a whole number will do, for wells are often named by one."""
    if isinstance(value, bool) or not isinstance(value, str | int) or not str(value).strip():
        raise must_be("text in quotes, and not empty", value)
    return str(value)


def keyword(value: object, words: Collection[str]) -> str:
    """One of some words, in any case, and with spaces, hyphens or underscores alike."""
    known = {re.sub("[ _]", "-", word): word for word in words}
    key = re.sub("[ _]", "-", tidy(value).lower()) if isinstance(value, str) else ""
    return known.get(key) or _checks.choice(KEY, value, words)


def one_of(*words: str) -> Reader:
    """The reader of a keyword."""
    return Reader(lambda value, _: keyword(value, words))


def quantity(dimension: Dimension, sign: _checks.Sign = "any") -> Reader:
    """The reader of a number with its unit, such as ``"788 m3/d"``."""

    def read(value: object, document: Document) -> float:
        return _checks.number(KEY, document.units.read(value, dimension, KEY), sign)

    return Reader(read)


def whole_number(most: int) -> Reader:
    """The reader of a count from 1, which may be in quotes."""

    def read(value: object, _: Document) -> int:
        digits = isinstance(value, str) and value.strip().isdecimal() and len(value) < 20
        return _checks.count(KEY, int(str(value)) if digits else value, most=most)

    return Reader(read)


def parameter(declared: Parameter) -> Reader:
    """The reader of a model's parameter."""

    def read(value: object, document: Document) -> float:
        given = declared.one(KEY, quantity(declared.dimension).read(value, document))
        if given > declared.limits[1]:
            raise must_be(f"at most {declared.limits[1]:g}", given)
        return given

    return Reader(read)


def or_word(reader: Reader, *words: str) -> Reader:
    """A reader that also takes some words, such as ``AUTO``."""

    def read(value: object, document: Document) -> Any:
        word = tidy(str(value)).lower()
        return word if word in words else reader.read(value, document)

    return Reader(read)


def accepted_by(check: Callable[[str], object]) -> Reader:
    """The reader of text, which is kept as it is unless ``check`` raises."""

    def read(value: object, _: Document) -> str:
        check(text(value))
        return str(value)

    return Reader(read)


def unit_of(dimension: Dimension) -> Reader:
    """The reader of a unit's name."""
    return accepted_by(lambda word: parse_unit(word, dimension, KEY))


def pair(shape: str) -> BeforeValidator:
    """Goes with a tuple of two types. Its ``shape`` is shown if the values are not two."""

    def two(value: object) -> object:
        if not isinstance(value, list) or len(value) != 2:
            raise must_be(f"written as {shape}", value)
        return value

    return BeforeValidator(two)


def tables(least: int = 0, most: int = 10_000) -> BeforeValidator:
    """Goes with a list of ``[[tables]]``. One ``[table]`` will do for a list of one."""

    def counted(value: object, info: ValidationInfo) -> object:
        items = value if isinstance(value, list) else [value]
        if not least <= len(items) <= most:
            raise InputError(f"{KEY}: give from {least} to {most:,} [[{info.field_name}]] tables")
        return items

    return BeforeValidator(counted)


def as_list(value: object) -> list[Any]:
    """A list, or one item for a list of one."""
    if value == []:
        raise InputError(f"{KEY} is empty; leave it out")
    return value if isinstance(value, list) else [value]


def _switch(value: object) -> bool:
    if not isinstance(value, bool):
        raise must_be("true or false, without quotes", value)
    return value


def _file(value: object, document: Document) -> str:
    if "\0" in text(value):
        raise must_be("a file's name", value)
    return document.path(str(value))


def number(value: object) -> float:
    """A pure number, which may be in quotes."""
    return Units().read(value, NUMBER, KEY)


def fraction(value: object) -> float:
    """A number from 0 to 1, or a percentage."""
    written = tidy(str(value))
    part = number(written.removesuffix("%")) / (100 if "%" in written else 1)
    if not 0 <= part <= 1:
        raise must_be('from 0 to 1, as 0.4 or "40 %"', value)
    return part


def _start(value: object, _: Document) -> str:
    return str(value) if isinstance(value, datetime.date | datetime.time) else text(value)


def _screen_ends(value: object) -> object:
    ends = re.split(":| to ", value) if isinstance(value, str) else value
    if not isinstance(ends, list) or len(ends) != 2:
        raise must_be('written as its top and bottom, "3 m:5 m" or ["3 m", "5 m"]', value)
    return ends


def _downwards(screen: tuple[float, float]) -> tuple[float, float]:
    if screen[0] >= screen[1]:
        raise InputError(
            f"{KEY} must go down: give two depths below the aquifer's top or its water table, "
            "the lesser first"
        )
    return screen


Several: TypeAlias = Annotated[list[_Item], BeforeValidator(as_list)]
Text = Annotated[str, PlainValidator(text)]
Switch = Annotated[bool, PlainValidator(_switch)]
#: A path, found from the document's folder. Its key belongs in ``Document.named_files``.
File = Annotated[str, Reader(_file)]
#: A column's heading or number.
Column = Annotated[str | int, PlainValidator(lambda v: v if type(v) is int else text(v))]
TimeZone = Annotated[str, accepted_by(lambda name: find_zone(name, KEY))]
#: A time stamp or a time, which a file's reader will make sense of; or ``AUTO``.
Start = Annotated[str, or_word(Reader(_start), AUTO)]
Fraction = Annotated[float, PlainValidator(fraction)]
Number = Annotated[float, quantity(NUMBER)]
Positive = Annotated[float, quantity(NUMBER, "positive")]
Coordinate = Annotated[float, quantity(LENGTH)]
Length = Annotated[float, quantity(LENGTH, "positive")]
#: A length that may be zero.
Depth = Annotated[float, quantity(LENGTH, "non-negative")]
Duration = Annotated[float, quantity(TIME, "positive")]
#: A duration that may be zero.
Elapsed = Annotated[float, quantity(TIME, "non-negative")]
Rate = Annotated[float, quantity(RATE)]
Point = Annotated[tuple[Coordinate, Coordinate], pair('["x m", "y m"]')]
#: Its top is negative where it stands above the water table.
Screen = Annotated[
    tuple[Coordinate, Length], BeforeValidator(_screen_ends), AfterValidator(_downwards)
]


class Output(Table):
    """``[output]``: the units of the results, which become the document's."""

    length: Annotated[str, unit_of(LENGTH)] | None = None
    time: Annotated[str, unit_of(TIME)] | None = None

    def check(self) -> None:
        Units(**self.given("length", "time"))
