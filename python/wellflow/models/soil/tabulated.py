"""A soil whose curves were measured at a few pressure heads."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from wellflow import _checks
from wellflow._checks import Array
from wellflow.errors import InputError
from wellflow.models.soil.soils import Soil

MAX_ROWS = 100_000


@dataclass(frozen=True, init=False, repr=False)
class TabulatedSoil(Soil):
    """A soil whose moisture and conductivity were measured at several pressure heads.

    The wettest row is the soil at saturation, and its head is the air entry. Between rows the
    logarithms follow monotone cubics, and past the driest row each curve is a power of suction.

    Args:
        pressure_heads: Three or more (L), zero or negative, in any order.
        moistures: At each head, as a fraction by volume.
        conductivities: At each head (L/T).

    Examples:
        >>> measured = wf.TabulatedSoil([0, -1, -10], [0.4, 0.3, 0.1], [1.0, 1e-2, 1e-6])
        >>> print(measured.moisture(-1.0).round(3))
        0.3
    """

    pressure_heads: tuple[float, ...]
    moistures: tuple[float, ...]
    conductivities: tuple[float, ...]

    def __init__(
        self, pressure_heads: ArrayLike, moistures: ArrayLike, conductivities: ArrayLike
    ) -> None:
        given = _checks.aligned(
            pressure_heads=pressure_heads, moistures=moistures, conductivities=conductivities
        )
        heads = _checks.vector("pressure_heads", given[0], most=MAX_ROWS)
        curves = {
            name: _checks.vector(name, values, "positive", most=MAX_ROWS)
            for name, values in zip(("moistures", "conductivities"), given[1:], strict=True)
        }
        if heads.max() > 0:
            raise InputError(
                "pressure_heads must be zero or negative; change the sign of suctions; "
                f"got {heads.max():g}"
            )
        order = np.argsort(-heads)
        heads = heads[order]
        if (repeated := heads[1:][np.diff(heads) == 0]).size:
            raise InputError(f"pressure_heads has {repeated[0]:g} twice; give each head once")
        for name, values in curves.items():
            _checks.settle(self, **{name: _falling(name, values, heads, order)})
        if self.moistures[0] > 1:
            raise InputError(
                "moistures must be fractions by volume, from 0 to 1, not percentages; "
                f"got {self.moistures[0]:g}"
            )
        _checks.settle(
            self,
            pressure_heads=tuple(heads.tolist()),
            conductivity=self.conductivities[0],
            residual=0.0,
            saturated=self.moistures[0],
        )

    def __repr__(self) -> str:
        wet, dry = self.pressure_heads[0], self.pressure_heads[-1]
        return f"<TabulatedSoil of {len(self.moistures)} rows, from a head of {wet:g} to {dry:g}>"

    @property
    def _last_saturated(self) -> int:
        """The driest row that is still saturated."""
        return (
            min(self.moistures.count(self.saturated), self.conductivities.count(self.conductivity))
            - 1
        )

    @property
    def entry_suction(self) -> float:
        """The suction (L) of the driest row that is still saturated."""
        return -self.pressure_heads[self._last_saturated]

    @property
    def suction_scale(self) -> float:
        """The suction (L) beyond air entry at which the conductivity has fallen tenfold."""
        fallen = -np.log(np.array(self.conductivities) / self.conductivity)
        return -float(np.interp(np.log(10), fallen, self.pressure_heads)) - self.entry_suction

    def _saturation(self, suction: Array) -> Array:
        return self._relative(self.moistures, suction, 0.0)

    def _relative_conductivity(self, suction: Array) -> Array:
        # No model of a soil's pores gives a power of less than two.
        return self._relative(self.conductivities, suction, 2.0)

    def _relative(self, column: tuple[float, ...], suction: Array, least_power: float) -> Array:
        from scipy.interpolate import PchipInterpolator

        suctions = -np.array(self.pressure_heads[self._last_saturated :])
        shift = 0.0 if suctions[0] else suctions[1]
        x, y = (
            np.log(suctions + shift),
            np.log(np.array(column[self._last_saturated :]) / column[0]),
        )
        power = max((y[-2] - y[-1]) / (x[-1] - x[-2]), least_power)
        at = np.log(suction + shift)
        within = PchipInterpolator(x, y)(np.minimum(at, x[-1]))
        return np.exp(within - power * np.maximum(at - x[-1], 0.0))


def _falling(name: str, values: Array, heads: Array, order: _checks.Indices) -> tuple[float, ...]:
    """A curve from wet to dry."""
    if values.size != heads.size or heads.size < 3:
        raise InputError(
            f"pressure_heads has {heads.size} values and {name} has {values.size}; "
            "give one for each of at least three heads"
        )
    values = values[order]
    if (rises := np.flatnonzero(np.diff(values) > 0)).size:
        k = rises[0]
        raise InputError(
            f"{name} must not rise as the soil dries, but go from {values[k]:g} at a head of "
            f"{heads[k]:g} to {values[k + 1]:g} at {heads[k + 1]:g}; smooth the measurements"
        )
    if values[-1] == values[0]:
        raise InputError(f"{name} must fall as the soil dries; all are {values[0]:g}")
    return tuple(values.tolist())
