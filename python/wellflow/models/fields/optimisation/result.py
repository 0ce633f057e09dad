"""The answer of ``WellField.best_rates``."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING, Generic, NamedTuple, TypeVar

import numpy as np

from wellflow import _checks
from wellflow._checks import Array
from wellflow._pickles import by_public_name
from wellflow.models.results import Frozen

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.axes import Axes

_Field = TypeVar("_Field")


class Limit(NamedTuple):
    """One limit that binds the result of ``WellField.best_rates``.

    Attributes:
        name: The argument that set it; or ``"dry_well"`` or ``"dry_point"``, where a water table
            reaches the aquifer's base or the bottom of a well's screen.
        time: When it binds [T]. For a limit on rates, the start of the period.
        place: The index of its point or well.
        value: The limit, as it was given.
        worth: The volume that would be gained, or saved, for each unit by which it was eased.
    """

    name: str
    time: float
    place: int | None
    value: float
    worth: float

    if not TYPE_CHECKING:  # type: ignore[misc]
        __reduce_ex__ = by_public_name


@dataclass(frozen=True, eq=False, repr=False)
class BestRates(Frozen, Generic[_Field]):
    """The result of ``WellField.best_rates``.

    Attributes:
        rates: By (period, well that was chosen) [L3/T].
        periods: The start of each period, then the end of the last [T].
        wells: The index in the field of each column of ``rates``.
        binding: The limits that keep the answer from being better, each a ``Limit``.
        field: The same field, pumping these rates after any earlier pumping. Under a water table,
            its ``drawdown(..., thinning=True)`` is what the limits apply to.
    """

    rates: Array
    periods: Array
    wells: tuple[int, ...]
    binding: tuple[Limit, ...]
    field: _Field

    @property
    def volume(self) -> float:
        """All that the chosen wells pump, less what they inject."""
        totals = self.rates.sum(axis=1)
        return float(np.diff(self.periods)[totals != 0] @ totals[totals != 0])

    def to_frame(self, what: str = "rates") -> pd.DataFrame:
        """The result as a table.

        Args:
            what: The ``"rates"``, with a row for each period; or the ``"binding"`` limits.
        """
        import pandas as pd

        if _checks.choice("what", what, ("rates", "binding")) == "binding":
            return pd.DataFrame(self.binding, columns=Limit._fields).astype({"place": "Int64"})
        starts, wells = pd.Index(self.periods[:-1], name="start"), pd.Index(self.wells, name="well")
        return pd.DataFrame(self.rates, starts, wells, copy=True)

    def plot(self, *, ax: Axes | None = None) -> Axes:
        """Each well's rate against time, stacked.

        Args:
            ax: The axes to draw on; by default, new ones.

        Returns:
            The axes.
        """
        from wellflow.plots.well_field import stacked_rates

        return stacked_rates(self.periods, self.rates, [f"well {i}" for i in self.wells], ax=ax)

    def __repr__(self) -> str:
        names = ", ".join(dict.fromkeys(limit.name for limit in self.binding))
        return f"<BestRates {self.rates.shape}: a volume of {self.volume:.6g}, bound by {names}>"
