"""What audits and comparisons share: their files, their differences and their JSON."""

import json
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from wellflow._notebook import Shown
from wellflow._pickles import Stored
from wellflow._wording import counted
from wellflow.classic.findings import finite, in_words, place_frame

if TYPE_CHECKING:
    import pandas

#: Raised when a key of the JSON is removed or changes its meaning; not when one is added.
FORMAT_VERSION = 1


@dataclass(frozen=True)
class Source(Stored):
    """An input file.

    Args:
        name: Its path, as given.
        sha256: The checksum of its bytes.
        size: In bytes.
    """

    name: str
    sha256: str
    size: int


@dataclass(frozen=True)
class Difference(Shown):
    """A place where a printout is not plainly what was expected.

    Args:
        kind: ``value`` for a cell that differs; ``line`` for a line of the wrong form or text;
            ``missing``, ``ends early``, ``unreadable`` or ``extra`` for a run of lines. The lists
            of damaged cells hold the kinds ``as read`` and ``illegible``.
        line: In the printout's file, from 1.
        quantity: The listing's name for the cell, or the name of the line's form.
        place: The job, step, row and so on, from 1.
        printed, expected: The two texts.
        error: The printed less the expected value.
        tolerance: The error that was allowed.
        lines: How many lines the run has.
        scanned: A damaged cell as it stands; ``printed`` is then its reading.
    """

    kind: str
    line: int
    quantity: str
    place: dict[str, int]
    printed: str
    expected: str
    error: float | None = None
    tolerance: float | None = None
    lines: int = 1
    scanned: str = ""

    def __str__(self) -> str:
        where = f" ({in_words(self.place)})" if self.place else ""
        what, lines = self.quantity + where, counted(self.lines, "line")
        scanned = f" (scanned as {self.scanned!r})" if self.scanned else ""
        said = {
            "value": f"{what} is {self.printed}{scanned}, expected {self.expected}",
            "as read": f"{what} agrees if {self.scanned!r} is read as {self.printed}",
            "illegible": f"{what} cannot be judged: {self.printed!r}",
            "line": f"{what} is {self.printed!r}, expected {self.expected!r}",
            "missing": f"{lines} missing, starting with the {what}",
            "ends early": f"the printout ends {lines} early, before the {what}",
            "unreadable": f"{lines} unreadable, starting with the {what}: {self.printed!r}",
            "extra": f"{lines} too many, starting with {self.printed!r}",
        }
        return f"line {self.line}: {said[self.kind]}"

    def to_dict(self) -> dict[str, object]:
        """Plain data, with None for a number that is not finite."""
        return plain(self) | {"error": finite(self.error), "tolerance": finite(self.tolerance)}


def frame(differences: Iterable[Difference]) -> "pandas.DataFrame":
    """A row for each."""
    rows = [plain(difference) for difference in differences]
    return place_frame(rows, Difference.__dataclass_fields__)


def plain(result: Any) -> dict[str, object]:
    """A result's fields, with plain data for its files, differences and findings."""

    def convert(value: Any) -> object:
        if isinstance(value, tuple):
            return [convert(item) for item in value]
        if isinstance(value, Source):
            return dict(vars(value))
        return value.to_dict() if hasattr(value, "to_dict") else value

    names = (name for name in result.__dataclass_fields__ if name != "charts")
    return {name: convert(getattr(result, name)) for name in names}


def heading(kind: str) -> dict[str, object]:
    """The keys with which each kind of JSON begins."""
    return {"format": f"wellflow-{kind}", "version": FORMAT_VERSION}


def to_json(data: Mapping[str, object]) -> str:
    """One line of JSON."""
    return json.dumps(data, allow_nan=False) + "\n"


def names(given: str | Iterable[str]) -> list[str]:
    """One name or several; a string may list them with commas."""
    parts = [given] if isinstance(given, str) else given
    return [name.strip() for part in parts for name in str(part).split(",") if name.strip()]
