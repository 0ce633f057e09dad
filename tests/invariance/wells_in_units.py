"""Every aquifer in any units, and the strategies that the tests of wells share."""

from typing import NamedTuple

import numpy as np
import pandas as pd
from hypothesis import strategies as st

import wellflow as wf


class Units(NamedTuple):
    """A metre and a day."""

    m: float = 1.0
    d: float = 1.0

    @property
    def flow(self):
        return self.m**3 / self.d

    def steps(self, times=(0, 0.1, 0.2, 0.3), rates=(300, 600, 900, 0)):
        return wf.Schedule(np.multiply(times, self.d), np.multiply(rates, self.flow))


def _under(top):
    def make(t, m, d):
        lid = wf.WaterTable(0.05, 0.2 * d) if top is None else top
        return wf.AquiferAquitard(t, 2e-4, wf.Aquitard(0.05 * m / d, 1e-4 / m, 8 * m, lid))

    return make


_AQUIFERS = {
    "confined": lambda t, m, d: wf.Confined(t, 2e-4),
    "leaky": lambda t, m, d: wf.Leaky(t, 2e-4, 400 * d),
    "delayed": lambda t, m, d: wf.DelayedYield(t, 2e-3, 0.05, 0.1 * d),
    "unconfined": lambda t, m, d: wf.Unconfined(t, 2e-3, 0.1, 20 * m, 0.2),
    "sealed": _under("sealed"),
    "fixed": _under("fixed"),
    "water table": _under(None),
}
KINDS = list(_AQUIFERS)


def aquifer(kind, units=Units()):  # noqa: B008 (it is a tuple)
    return _AQUIFERS[kind](300 * units.m**2 / units.d, *units)


any_kind = st.sampled_from(KINDS)
any_units = st.builds(
    Units,
    st.sampled_from([1 / 0.3048, 100.0, 1e-3, 1000.0]),
    st.sampled_from([24.0, 1440.0, 86400.0, 1 / 365.25]),
)
#: A turn about the origin, then a shift as far as a national grid's.
any_move = st.tuples(
    st.floats(0, 2 * np.pi).map(lambda angle: np.exp(1j * angle)),
    st.sampled_from([0j, 155_000 + 463_000j, -3e5 + 5.8e6j]),
)
CONTAINERS = {
    "list": lambda values: list(values),
    "tuple": lambda values: tuple(values),
    "objects": lambda values: np.array(values, dtype=object),
    "strided": lambda values: np.repeat(values, 2)[::2],
    "big-endian": lambda values: np.array(values, ">f8"),
    "masked": lambda values: np.ma.array(values),
    "series": lambda values: pd.Series(values),
    "nullable": lambda values: pd.Series(values, dtype="Float64"),
    "index": lambda values: pd.Index(values),
}


def moved(move, z):
    at = move[0] * z + move[1]
    return at.real, at.imag


def same(found, expected, tolerance=1e-7):
    """As a share of the largest. Neuman's quadrature, the coarsest method, leaves 1e-8 of W."""
    np.testing.assert_allclose(found, expected, rtol=0, atol=tolerance * np.abs(expected).max())
