"""How drawdown and depletion answer the rates that are to be chosen, and when they peak."""

from __future__ import annotations

import math
from collections.abc import Callable

import numpy as np
from numpy.polynomial import chebyshev

from wellflow._checks import Array, Indices
from wellflow.errors import InputError
from wellflow.models.fields.ring_table import ANALYSIS, NODES, POINTS
from wellflow.models.schedule import Schedule, onto_switches

_MOST_VALUES, _COEFFICIENTS_AT_ONCE = 100_000_000, 300_000
_MOST_SIMULATED = 1000


class Response:
    """Some items, such as the drawdowns at points, as linear functions of rates by (period, well).

    Args:
        simulate: Gives the items by (time, item), for rates and times. Other pumping is included.
        steps: Gives their response to a unit step of rate by (well, item, lag), for lags.
        edges: Of the periods.
        last: The latest time at which it is read.
    """

    def __init__(
        self,
        simulate: Callable[[Array, Array], Array],
        steps: Callable[[Array], Array],
        edges: Array,
        last: float,
    ) -> None:
        self.simulate, self._steps, self._edges = simulate, steps, edges
        self._longest = max(last, edges[1]) - edges[0]
        longest = np.abs(steps(np.array([self._longest])))[..., 0]
        self._shape = longest.shape
        #: Each item's largest response to a unit rate; never zero.
        self.sizes: Array = np.maximum(longest.max(axis=0), 1e-9 * longest.max() or 1.0)
        #: Chebyshev series, good to 1e-11, by (well, item, term): one for each unit of ln lag.
        self._series: dict[int, Array] = {}

    def rows(self, t: Array, items: Indices) -> Array:
        """Rows of the response matrix, one for each time and item. Columns are (period, well)."""
        edges, wells = self._edges, self._shape[0]
        t = onto_switches(Schedule(edges, np.zeros(edges.size)), t)
        started = np.searchsorted(edges, t) - 1
        self._tabulate((t - edges[started])[started >= 0].min(initial=self._longest))
        rows = np.empty((t.size, edges.size - 1, wells))
        for item in np.unique(items):
            series = np.stack([each[:, item] for each in self._series.values()])
            (own,) = np.nonzero(items == item)
            for some in np.array_split(own, 1 + own.size * rows[0].size // _COEFFICIENTS_AT_ONCE):
                lags = np.maximum(t[some, None] - edges, 0.0)
                distinct = np.unique(np.append(lags, 0.0))
                piece, part = np.divmod(np.log(self._longest / distinct[1:]).clip(0), 1.0)
                terms = chebyshev.chebvander(2 * part - 1, NODES - 1)
                values = np.zeros((distinct.size, wells))
                values[1:] = np.einsum("ln,lwn->lw", terms, series[piece.astype(int)])
                steps = values.take(np.searchsorted(distinct, lags), axis=0)
                rows[some] = steps[:, :-1] - steps[:, 1:]
        return rows.reshape(t.size, -1)

    def _tabulate(self, shortest: float) -> None:
        pieces = np.arange(len(self._series), int(np.log(self._longest / shortest) + 1e-9) + 1)
        if not pieces.size:
            return
        if (size := (pieces[-1] + 1) * NODES * np.prod(self._shape)) > _MOST_VALUES:
            raise InputError(
                f"the responses would hold {size:,} values, and the limit is {_MOST_VALUES:,}; "
                "use fewer points"
            )
        lags = self._longest * np.exp(-(pieces[:, None] + (POINTS + 1) / 2))
        series = self._steps(lags.ravel()).reshape(*self._shape, *lags.shape) @ ANALYSIS.T
        self._series |= zip(pieces.tolist(), np.moveaxis(series, 2, 0), strict=True)


class SimulatedResponse(Response):
    """Beside wells that are turned on and off at constant head, a step's response depends on when
    it is taken. So each rate is simulated, and ``steps`` gives only the size of things.
    """

    def rows(self, t: Array, items: Indices) -> Array:
        shape = self._edges.size - 1, self._shape[0]
        if (count := math.prod(shape)) > _MOST_SIMULATED:
            raise InputError(
                f"there are {count:,} rates to choose, and beside wells at constant head the limit "
                f"is {_MOST_SIMULATED:,}; use fewer periods, or groups"
            )
        times, time = np.unique(t, return_inverse=True)
        idle = self.simulate(np.zeros(shape), times)
        # A trial rate does about as much as the other drives, so that neither is lost in rounding.
        rate = np.abs(idle).max() / self.sizes.max() or 1.0
        rows, trial = np.zeros((t.size, count)), np.zeros(count)
        for column in range(shape[1] * int(np.searchsorted(self._edges[:-1], times[-1]))):
            trial[:], trial[column] = 0.0, rate
            change = self.simulate(trial.reshape(shape), times) - idle
            rows[:, column] = change[time, items] / rate
        return np.where(np.abs(rows) > 1e-9 * self.sizes[items, None], rows, 0.0)


def sample_times(knots: Array, switches: Array, soonest: float) -> Array:
    """Times that bracket every peak between the ``knots``, which include the ``switches`` there.

    A change of rate acts on the logarithm of the time since it, from the lag ``soonest`` on. Each
    knot has a close neighbour on either side, to show whether the curve rises away from it.
    """
    found = [knots, knots[:-1, None] + np.diff(knots)[:, None] * [1e-6, 0.3, 0.55, 0.8, 0.9999]]
    starts = switches[switches < knots[-1]]
    if starts.size:
        lengths = np.diff(starts, append=knots[-1])
        count = np.log(lengths.max() / soonest).clip(2, 20)
        found.append(starts[:, None] + lengths[:, None] * np.exp(-np.arange(2, count + 1)))
    times = np.unique(np.concatenate([each.ravel() for each in found]))
    return times[times >= knots[0]]
