"""What a case of ``wellflow verify`` gives: its numbers, and how near each witness they are."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from importlib.resources import files
from importlib.resources.abc import Traversable
from typing import Literal, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from wellflow._arrays import Array
from wellflow.errors import InputError

TWIN, CLOSED_FORM, TABLE = "NumPy twin", "closed form", "printed table"
LISTING, OLD_LISTING = "64-bit listing", "32-bit listing"
#: In place of a witness, for a case that raised an error. The message is its check's ``measure``.
STOPPED = "none: it stopped"
REFERENCES = files("wellflow") / "reference_outputs"


def stored_text(folder: Traversable, name: str) -> str:
    """A reference file, with its line ends as they are."""
    try:
        return (folder / name).read_bytes().decode()
    except OSError:
        raise InputError(f"{folder.name}/{name} is missing; reinstall wellflow") from None


class Numbers(NamedTuple):
    """What the core computed. An error in a value counts as a part of its ``scale``."""

    values: Array
    scale: Array | float
    #: The name of the value at a flat index.
    name: Callable[[int], str]

    def errors(self, others: Array) -> Array:
        """How far other values are from these. A NaN or an infinity agrees only with its like."""
        alike = (others == self.values) | (np.isnan(others) & np.isnan(self.values))
        with np.errstate(all="ignore"):
            apart = np.abs(others - self.values) / self.scale
        return np.where(alike, 0.0, np.where(np.isfinite(apart), apart, np.inf))


class Cell(NamedTuple):
    """A cell of a printed table, and what each engine gives for it."""

    key: float
    column: str
    scanned: str
    status: str
    evidence: str
    #: NaN for a misprint or an illegible cell.
    printed: float
    fortran: float
    numpy: float
    #: What an error is divided by: the printed value's size, or one.
    scale: float

    @property
    def compared(self) -> bool:
        return not np.isnan(self.printed)

    @property
    def worst(self) -> float:
        return float(np.max([self.error(self.fortran), self.error(self.numpy)]))

    def error(self, value: float) -> float:
        return abs(value - self.printed) / self.scale


class SideBySide(NamedTuple):
    """A printed table beside both engines, for a reader."""

    source: str
    note: str
    inputs: dict[str, object]
    key_name: str
    cells: list[Cell]


@dataclass(frozen=True)
class Check:
    """One case against one witness. ``left_out`` counts misprints and illegible cells."""

    kind: Literal["deck", "table", "model"]
    case: str
    witness: str
    cells: int
    worst: float
    tolerance: float
    measure: str
    left_out: int = 0
    #: Stored for later runs to compare with, unless another check of the case has the same.
    numbers: Numbers | None = field(default=None, repr=False, compare=False)
    table: SideBySide | None = field(default=None, repr=False, compare=False)

    @property
    def passed(self) -> bool:
        return self.cells > 0 and self.worst <= self.tolerance

    @property
    def summary(self) -> str:
        if self.witness == STOPPED:
            return self.measure
        return (
            f"the worst error of {self.cells:,} values is {self.worst:.3g} ({self.measure}), "
            f"and the tolerance is {self.tolerance:.3g}"
        )


class Against(NamedTuple):
    """A model's numbers beside a witness's. The tolerance is a part of the largest expected."""

    witness: str
    found: ArrayLike
    expected: ArrayLike
    tolerance: float = 1e-8  # the twins' Laplace inversion is good to about 1e-9

    def check(self, case: str) -> Check:
        found = np.atleast_1d(np.asarray(self.found, float))
        expected = np.broadcast_to(np.asarray(self.expected, float), found.shape).ravel()
        # A witness that has no number at all leaves nothing to agree with.
        known = np.isfinite(expected)
        numbers = Numbers(
            found.ravel(),
            float(np.abs(expected).max(initial=0.0, where=known)),
            lambda index: f"value {[int(k) for k in np.unravel_index(index, found.shape)]}",
        )
        worst = float(numbers.errors(expected).max(initial=0.0))
        sizes = int(known.sum()), worst, float(self.tolerance)
        return Check("model", case, self.witness, *sizes, "of the largest", numbers=numbers)


#: A model's case yields one comparison for each witness; no two of its witnesses share a name.
Case: TypeAlias = Callable[[], Iterator[Against]]
