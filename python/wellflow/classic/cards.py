"""Reads and punches cards as a Fortran FORMAT does, and gathers all that is wrong with a deck."""

import math
import re
from collections.abc import Callable, Sequence
from decimal import Decimal
from typing import Any, Literal, NamedTuple, NoReturn, TypeVar

import wellflow._checks as _checks
import wellflow._files as _files
from wellflow.classic.printing import Field, field
from wellflow.errors import Caveat, InputError, warn

#: Columns beyond this one hold sequence numbers.
LAST_COLUMN = 72

_MOST_MESSAGES = 50
_INTEGER = re.compile(r"[+-]?[0-9]+")
_REAL = re.compile(r"([+-]?)([0-9]*)(\.[0-9]*)?(?:[EDQ]([+-]?[0-9]+)|([+-][0-9]+))?", re.I)
_SPLIT_NUMBER = re.compile(r"[0-9.] +[0-9.]")
# 32-bit numbers end here, and products of a few such numbers stay inside 64-bit ones.
_SMALLEST, _LARGEST = 1e-45, 3.5e38
#: The part of a value that may be lost in punching it: what a few 32-bit operations lose.
_PUNCHING_ERROR = 1e-6

#: A fraction is positive, and is expected to be far below 1.
Rule = Literal["any", "positive", "fraction", "non-negative", "non-zero"]
_Job = TypeVar("_Job")


class Entry(NamedTuple):
    """A field of a card: its name in the old program, its edit descriptor and what it may hold."""

    keyword: str  #: its name in Python
    name: str
    descriptor: str
    rule: Rule = "any"

    @property
    def field(self) -> Field:
        return field(self.name, self.descriptor)


class _Punched(NamedTuple):
    entry: Entry
    start: int
    text: str


class Card:
    """The values of one card. A field that could not be read, or breaks its rule, gives None."""

    def __init__(self, text: str, line: int, entries: Sequence[Entry]) -> None:
        self.line = line
        self.errors: list[str] = []
        self.notes: list[str] = []
        self._text = text.rstrip()
        self._fields, self._end = _split(self._text, entries)
        self.values: list[Any] = [None] * len(entries)
        tab = self._text.find("\t", 0, self._end)
        if tab >= 0:
            index = max(k for k, punched in enumerate(self._fields) if punched.start <= tab)
            self.errors.append(
                f"{self.locate(index)}: a tab in column {tab + 1} leaves the columns in doubt; "
                "use blanks, or end each field with a comma"
            )
            return
        self.values = [self._value(index) for index in range(len(entries))]
        self._check_overhang()

    @property
    def reals(self) -> list[float]:
        """The values, with NaN for None."""
        return [math.nan if value is None else value for value in self.values]

    @property
    def keywords(self) -> dict[str, Any]:
        """The values by their names in Python."""
        return {f.entry.keyword: value for f, value in zip(self._fields, self.values, strict=True)}

    def locate(self, index: int) -> str:
        """The line, columns and name of a field."""
        entry, start, text = self._fields[index]
        return f"line {self.line}, columns {start + 1}-{start + max(len(text), 1)} ({entry.name})"

    def _value(self, index: int) -> float | None:
        entry, start, text = self._fields[index]
        item, packed = entry.field, text.replace(" ", "")
        value = _integer(packed) if item.kind == "I" else _real(packed, item.decimals)
        if index and not text and re.fullmatch(r"[0-9.],", self._text[start - 1 : start + 1]):
            self.notes.append(
                f"{self.locate(index)}: the number before it fills its field, so the comma ends "
                "this one, which is read as 0; drop that comma"
            )
        problem = (
            _unreadable(text, item.kind) if value is None else _range_error(value, entry, packed)
        )
        if value is None or problem:
            self.errors.append(f"{self.locate(index)}: {problem}")
            return None
        if _SPLIT_NUMBER.search(text):
            self.notes.append(
                f"{self.locate(index)}: {text.strip()!r} is read as the one number {value:g}; "
                "check that each number is within its columns"
            )
        elif value and item.decimals and "." not in packed and self._point_forgotten(index, value):
            self.notes.append(
                f"{self.locate(index)}: {packed} has no decimal point, so {entry.descriptor} "
                f"reads it as {value:g}; add a point if {packed} was meant"
            )
        return value

    def _point_forgotten(self, index: int, value: float) -> bool:
        """Implied points are punched on purpose as plain digits, flush right, across a card."""
        entry, _, text = self._fields[index]
        flush_right = len(text.rstrip()) == entry.field.width
        return (
            not flush_right
            or not text.strip().lstrip("+-").isdigit()
            or any("." in punched.text for punched in self._fields)
            or (abs(value) < 0.01 and entry.rule != "fraction")
        )

    def _check_overhang(self) -> None:
        """Note a last number that is cut short by the end of its field."""
        across_the_end = self._text[self._end - 1 : self._end + 1]
        if self._end != LAST_COLUMN and re.fullmatch(r"[0-9.][0-9.]", across_the_end):
            self.notes.append(
                f"{self.locate(-1)}: the digits run on past the field, and only "
                f"{self._fields[-1].text.strip()!r} is read; keep the number within its columns"
            )


class Cards:
    """A deck, read one card after another."""

    def __init__(self, text: str, name: str) -> None:
        self._name = name
        self._lines = _files.plain(text).removesuffix("\n").split("\n") if text else []
        self._read = 0
        self._errors: list[str] = []
        self._notes: list[str] = []
        #: The notes on fields, as against those on whole cards.
        self.doubtful: list[str] = []

    def read(self, what: str, entries: Sequence[Entry]) -> Card:
        """The next card, which must be there."""
        if self.exhausted:
            names = ", ".join(dict.fromkeys(entry.name for entry in entries))
            self.stop(f"line {self._read + 1}: the deck ends before the {what} ({names}); add it")
        card = self.peek(entries)
        self._read += 1
        self._errors += card.errors
        self._notes += card.notes
        self.doubtful += card.notes
        if len(self._errors) > _MOST_MESSAGES:
            self.stop()
        return card

    def peek(self, entries: Sequence[Entry], ahead: int = 0) -> Card:
        """A card that is still to be read. Past the end of the deck it is blank."""
        index = self._read + ahead
        return Card(self._lines[index] if index < len(self._lines) else "", index + 1, entries)

    def skip(self) -> str:
        """Pass over a card, which may be missing, and give its text."""
        self._read += 1
        return self._lines[self._read - 1] if self._read <= len(self._lines) else ""

    def jobs(self, job_card: Sequence[Entry], read_job: Callable[[], _Job]) -> list[_Job]:
        """Read the whole deck, as far as a job card whose first field is zero or blank."""
        jobs = []
        while (card := self.peek(job_card)).values[0] != 0:
            jobs.append(read_job())
        if not jobs:
            self.stop(f"{card.locate(0)}: blank or zero, so the deck holds no job")
        self.skip()
        self.finish()
        return jobs

    @property
    def line(self) -> int:
        """The line of the last card read."""
        return self._read

    @property
    def exhausted(self) -> bool:
        """Whether no card is left."""
        return self._read >= len(self._lines)

    def error(self, message: str) -> None:
        """Record an error, and read on."""
        self._errors.append(message)

    def note(self, message: str) -> None:
        """Record a doubt about a card that can be read."""
        self._notes.append(message)

    def stop(self, message: str | None = None) -> NoReturn:
        """Give up, with every error so far: the meaning of the later cards is unknown."""
        errors = [*self._errors, message] if message else self._errors
        count = f"{len(errors)} errors" if len(errors) > 1 else "1 error"
        # A doubtful card is often the cause of an error further down.
        listed = [*errors[:_MOST_MESSAGES], *(f"note: {note}" for note in self._notes[:5])]
        if len(errors) > _MOST_MESSAGES:
            count = f"more than {_MOST_MESSAGES} errors; is it a deck for this program?"
        raise InputError("\n  ".join([f"{self._name}: {count}", *listed]))

    def finish(self) -> None:
        """Raise the errors of the deck, or else warn of its doubtful cards."""
        if self._errors:
            self.stop()
        for index in range(self._read, len(self._lines)):
            if self._lines[index][:LAST_COLUMN].strip():
                self.note(
                    f"line {index + 1}: this card and any after it are not read, since the deck "
                    f"ends at line {self._read}"
                )
                break
        notes = self._notes[:_MOST_MESSAGES]
        if len(self._notes) > _MOST_MESSAGES:
            notes.append(f"{len(self._notes) - _MOST_MESSAGES:,} more doubtful fields or cards")
        for note in notes:
            warn(Caveat("doubtful-card", f"{self._name}: {note}"))


def check(owner: object, entries: Sequence[Entry]) -> None:
    """Hold a frozen dataclass's attributes to the rules of the fields that they are punched in."""
    for entry in entries:
        _checks.settle(owner, **{entry.keyword: checked(getattr(owner, entry.keyword), entry)})


def checked(given: object, entry: Entry) -> float:
    """A value that was given in Python, and that obeys its field's rule."""
    item = entry.field
    if item.kind == "I":
        least = 1 - 10 ** (item.width - 1) if entry.rule == "any" else 1
        return _checks.count(entry.keyword, given, least=least, most=10**item.width - 1)
    value = _checks.number(entry.keyword, given)
    if problem := _range_error(value, entry, f"{value:g}"):
        raise InputError(f"{entry.keyword} {problem}")
    if entry.rule == "fraction":
        _checks.fraction(entry.keyword, value)
    return value


def punch(entries: Sequence[Entry], values: object) -> str:
    """A card, from a list of values or from an object that has them under their keywords."""
    if not isinstance(values, Sequence):
        values = [getattr(values, entry.keyword) for entry in entries]
    return "".join(_punched(value, entry) for value, entry in zip(values, entries, strict=True))


def _punched(value: float, entry: Entry) -> str:
    """The plainest of the spellings that fit the field and come closest to the value."""
    item = entry.field
    if item.kind == "I":
        return f"{value:{item.width}d}"
    plain, compact = [f"{Decimal(repr(value)):f}"], []
    for digits in range(item.width):
        mantissa, _, power = f"{value:#.{digits}E}".partition("E")
        plain += [re.sub(r"^(-?)0(?=\.\d)", r"\1", f"{value:#.{digits}f}")]
        compact += [f"{mantissa}E{int(power)}", f"{mantissa}{int(power):+d}"]
    spellings = [text for text in plain + compact if "." in text]
    spellings.append(f"{value * 10**item.decimals:.0f}")  # an implied point saves a column

    def error(text: str) -> float:
        return abs((_real(text, item.decimals) or 0.0) - value)

    best = min((text for text in spellings if len(text) <= item.width), key=error)
    if error(best) > _PUNCHING_ERROR * abs(value):
        raise InputError(
            f"{entry.keyword} is {value!r}, and the {item.width} columns of {entry.name} hold "
            f"nothing closer than {_real(best, item.decimals)!r}; round it, or change the units"
        )
    return best.rjust(item.width)


def _split(text: str, entries: Sequence[Entry]) -> tuple[list[_Punched], int]:
    """Each field's text, and the columns used. A comma ends a field early."""
    fields, start = [], 0
    for entry in entries:
        width = entry.field.width
        punched, comma, _ = text[start : start + width].ljust(width).partition(",")
        fields.append(_Punched(entry, start, punched))
        start += len(punched) + len(comma)
    return fields, start


def _integer(packed: str) -> int | None:
    return int(packed or 0) if not packed or _INTEGER.fullmatch(packed) else None


def _real(packed: str, implied_decimals: int) -> float | None:
    match = _REAL.fullmatch(packed)
    if match is None:
        return None
    sign, whole, fraction, lettered, bare = match.groups()
    if (lettered or bare) and not (whole or (fraction or "")[1:]):
        return None
    exponent = int(lettered or bare or 0) - (0 if fraction else implied_decimals)
    value = float(f"{sign}0{whole}{fraction or ''}e{exponent}")
    return 0.0 if packed in ("+", "-") else value


def _unreadable(text: str, kind: str) -> str:
    shown = text.strip(" ")
    if " " in shown or shown.count(".") > 1:
        cure = "keep each number within its columns, or end it with a comma"
    elif kind == "I" and "." in shown:
        cure = "drop the point, or look for a missing or extra card above"
    else:
        cure = "retype it"
    return f"{shown!r} is not a {'whole number' if kind == 'I' else 'number'}; {cure}"


def _range_error(value: float, entry: Entry, packed: str) -> str | None:
    if value and not _SMALLEST <= math.fabs(value) <= _LARGEST:
        return f"{packed} is out of range; sizes run from {_SMALLEST:g} to {_LARGEST:g}"
    found = f"is {value:g}" if packed else "is blank"
    if entry.rule in ("positive", "fraction") and value <= 0:
        return f"must be positive, and {found}"
    if entry.rule == "non-negative" and value < 0:
        return f"must not be negative, and {found}"
    if entry.rule == "non-zero" and value == 0:
        return f"must not be zero, and {found}"
    return None
