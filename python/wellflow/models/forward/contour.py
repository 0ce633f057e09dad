"""One hyperbola in the Laplace domain, for any range of times.

This is the other side of fortran/numerics/wide_contour.f90.
"""

from __future__ import annotations

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from wellflow._checks import Array

_OPENING, _VERTEX = 0.8, 2.0


class Contour(NamedTuple):
    """The nodes p, and dp / (pi p) at each."""

    p: np.ndarray
    measure: np.ndarray

    @classmethod
    def spaced(cls, shortest: float, longest: float, spacing: float) -> Contour:
        """For lags between two lengths. The error is 30 exp(-4.7 / spacing) of the largest."""
        p, measure = _unit(math.ceil(math.log(36 * longest / shortest) / spacing), spacing)
        return cls(_VERTEX / longest * p, measure)

    @classmethod
    def between(cls, shortest: float, longest: float) -> Contour:
        """The same, to 1e-13 of the largest response."""
        return cls.spaced(max(shortest / 2, 1e-250 * longest), longest, 0.14)


@lru_cache
def _unit(count: int, spacing: float) -> Contour:
    angles = 1j * spacing * (np.arange(count) + 0.5) - _OPENING
    p = 1 + np.sin(angles)
    return Contour(p, 1j * spacing / math.pi * np.cos(angles) / p)


def shortest_lag(switches: Array, t: Array) -> float:
    """The least by which any of the times follows a switch."""
    latest = np.searchsorted(switches, t) - 1
    return float((t - switches[latest]).min(initial=np.inf, where=latest >= 0))
