"""What 32-bit arithmetic can do to a printout. Each program's ``rounding`` module has:

``expect(run, seen)``
    What a printout of the old program's ``run`` should hold, and the error allowed in each cell.
    ``seen`` is the printout under audit, if there is one.
``arithmetics(run, expected, seen)``
    Each arithmetic that could have printed the cells ``seen``, and what it would give. An allowance
    that covered every machine would hide real changes, so a wide one holds only where other cells
    show that rounding has run that far.
``twin(run)``
    The same run by the NumPy twin.
"""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from wellflow._arrays import Array
from wellflow.classic.cells import Printout

IEEE, FLUSHED, OPTIMISED = "ieee", "flushed", "optimised"
#: The largest relative error of one rounding in IEEE 32-bit arithmetic.
ROUNDOFF = 2.0**-24
#: The part of a value that rounding may take with no other cell to show for it.
_UNSUPPORTED = 0.003
#: A cell may be off by so many times as much as the worst neighbour that shares its errors.
_OVER_NEIGHBOURS = 4.0


@dataclass(frozen=True, eq=False)
class Expected:
    """A printout, and the error allowed in each of its cells."""

    printout: Printout
    allowance: Array

    @classmethod
    def within(cls, printout: Printout, errors: Mapping[str, ArrayLike]) -> "Expected":
        """With these errors in these quantities. Other cells echo an input, rounded once."""
        allowed = printout.spread(errors, 2 * ROUNDOFF * np.abs(printout.values))
        return cls(printout, np.where(np.isnan(allowed), np.inf, allowed))

    @property
    def values(self) -> Array:
        """The value of each cell."""
        return self.printout.values

    def allowing(self, allowance: Array) -> "Expected":
        """The same cells with another allowance."""
        same = np.array_equal(allowance, self.allowance)
        return self if same else replace(self, allowance=allowance)


class Seen(NamedTuple):
    """For each expected cell: what the printout has, and half its last digit. NaN if lost."""

    values: Array
    rounding: Array

    def excess(self, expected: Expected) -> Array:
        """How far each cell is off, beyond the rounding of its digits. Infinite if lost."""
        with np.errstate(invalid="ignore"):
            off = np.abs(self.values - expected.values) - self.rounding
        return np.where(np.isnan(off), np.inf, np.maximum(off, 0.0))


def supported(allowance: Array, values: Array, neighbours: Array | float = 0.0) -> Array:
    """An allowance cut to what the errors of each cell's neighbours bear out."""
    return np.fmin(
        allowance, np.maximum(_UNSUPPORTED * np.abs(values), _OVER_NEIGHBOURS * neighbours)
    )
