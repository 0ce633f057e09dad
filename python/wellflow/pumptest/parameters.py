"""The parameters that a fit knows: their dimensions, their limits and the models they make."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import NamedTuple


class Kind(NamedTuple):
    """What is true of a parameter at any site."""

    #: The powers of length and of time in its unit.
    dimension: tuple[int, int]
    #: Drawdown halves when every parameter is multiplied by two to this power.
    scaling: float = 0.0
    #: The values that it can have at all.
    limits: tuple[float, float] = (0.0, math.inf)
    #: The values met in the field, in metres and days.
    plausible: tuple[float, float] = (-math.inf, math.inf)
    #: Whether zero is one of its values, so that it cannot be searched by its logarithm.
    linear: bool = False


KINDS = {
    "transmissivity": Kind((2, -1), 1, plausible=(1e-4, 2e5)),
    "storativity": Kind((0, 0), 1, (0.0, 1.0), (1e-7, 0.5)),
    "resistance": Kind((0, 1), -1),
    "specific_yield": Kind((0, 0), 1, (0.0, 1.0), (1e-3, 0.5)),
    "delay_index": Kind((0, 1)),
    "thickness": Kind((1, 0)),
    "anisotropy": Kind((0, 0), plausible=(1e-4, 10.0)),
    "aquitard_conductivity": Kind((1, -1), 1),
    "aquitard_specific_storage": Kind((-1, 0), 1, plausible=(1e-7, 0.1)),
    "aquitard_thickness": Kind((1, 0)),
    "well_radius": Kind((1, 0)),
    "casing_radius": Kind((1, 0), 0.5),
    "skin": Kind((0, 0), limits=(-20.0, math.inf), plausible=(-7.0, 100.0), linear=True),
    "loss": Kind((-5, 2), -1, linear=True),
    "forchheimer": Kind((-2, 2), -1, linear=True),
    "boundary_distance": Kind((1, 0)),
    "boundary_direction": Kind((0, 0), limits=(-math.inf, math.inf), linear=True),
}

#: The powers of length and of time in the unit of each parameter of a fit.
DIMENSIONS = {name: kind.dimension for name, kind in KINDS.items()}

#: The aquifers that can be fitted, by name.
MODELS = ("confined", "leaky", "delayed-yield", "unconfined", "aquitard")

#: What can lie on top of an aquitard.
TOPS = ("sealed", "fixed", "water-table")

# What is reported but never searched for.
_OTHER_DIMENSIONS = {
    "time": (0, 1),
    "length": (1, 0),
    "rate": (3, -1),
    "conductivity": (1, -1),
    "specific_storage": (-1, 0),
    "leakage_factor": (1, 0),
    "radius_of_influence": (1, 0),
    "storativity_ratio": (0, 0),
    "linear_loss": (-2, 1),
    "efficiency": (0, 0),
    "specific_drawdown": (-2, 1),
}
_METRES = {"m": 1.0, "cm": 0.01, "mm": 0.001, "km": 1000.0, "ft": 0.3048, "in": 0.0254}
_DAYS = {"d": 1.0, "day": 1.0, "h": 1 / 24, "hr": 1 / 24, "min": 1 / 1440, "s": 1 / 86400}


@dataclass(frozen=True)
class UnitNames:
    """The names of the units that a fit's numbers are already in, for tables, plots and JSON.

    ``shown`` maps a parameter, ``"time"`` or ``"rate"`` to another unit to show it in, and the
    factor that converts to that unit: ``{"time": ("min", 1440.0)}``.
    """

    length: str = "m"
    time: str = "d"
    shown: Mapping[str, tuple[str, float]] = field(default_factory=dict, hash=False)

    def __post_init__(self) -> None:
        object.__setattr__(self, "shown", dict(self.shown))

    def of(self, quantity: str) -> tuple[str, float]:
        """The unit that a quantity is shown in, and the factor that converts to it."""
        if quantity in self.shown:
            return self.shown[quantity]
        if quantity == "boundary_direction":
            return "degrees", 1.0
        if not self.length:
            return "", 1.0
        powers = list(zip((self.length, self.time), _dimension(quantity), strict=True))
        above = " ".join(_power(unit, power) for unit, power in powers if power > 0)
        below = " ".join(_power(unit, -power) for unit, power in powers if power < 0)
        return (f"{above or 1}/{below}" if below else above), 1.0

    def text(self, quantity: str, value: float, count: int = 3) -> str:
        """A value with its unit, to so many figures, for a sentence."""
        unit, factor = self.of(quantity)
        return f"{figures(value * factor, count)} {unit}".rstrip()


#: For numbers whose units were not given.
UNNAMED = UnitNames("", "")


def _dimension(quantity: str) -> tuple[int, int]:
    return DIMENSIONS.get(quantity) or _OTHER_DIMENSIONS[quantity]


def _power(unit: str, power: int) -> str:
    return unit if power == 1 else f"{unit}{power}"


def in_metres_and_days(quantity: str, value: float, units: UnitNames) -> float | None:
    """The value in metres and days, or ``None`` if its units are not known."""
    length, time = _dimension(quantity)
    if (length and units.length not in _METRES) or (time and units.time not in _DAYS):
        return None
    return value * _METRES.get(units.length, 1.0) ** length * _DAYS.get(units.time, 1.0) ** time


def figures(value: float, count: int = 4) -> str:
    """A number to so many significant figures, with an exponent only where that is shorter."""
    if 10 ** (count - 1) <= abs(value) < 1e6:
        return f"{value:.0f}"
    if 0 < abs(value) < 0.01 or 1e6 <= abs(value) < math.inf:
        mantissa, exponent = f"{value:.{count - 1}e}".split("e")
        return f"{mantissa.rstrip('0').rstrip('.')}e{int(exponent)}"
    return f"{value:.{count}g}"


def words(name: str) -> str:
    """A parameter's name as it reads in a sentence."""
    special = {"forchheimer": "Forchheimer coefficient", "loss": "well-loss coefficient"}
    return special.get(name, name.replace("_", " "))
