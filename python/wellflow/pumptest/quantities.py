"""The quantities of a test: their dimensions, their units' names, and how they read in prose."""

from __future__ import annotations

import math
import re
from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass, field, replace

from wellflow._notebook import Shown
from wellflow._units import LENGTH, TIME, parse_unit
from wellflow.errors import Caveat, InputError
from wellflow.models.aquifers import FAMILIES
from wellflow.models.catalogue import DERIVED, OPTIONS, PARAMETERS, declared, plain_name
from wellflow.models.parameters import Dimension, Parameter

#: The powers of length and of time in the unit of each parameter of a fit.
DIMENSIONS = {name: parameter.dimension for name, parameter in PARAMETERS.items()}

#: The aquifers that can be fitted, by name.
MODELS = tuple(FAMILIES)

#: What can lie on top of an aquitard.
TOPS = OPTIONS["top"].choices

# What is reported but never searched for.
_OTHER_DIMENSIONS = {
    "time": (0, 1),
    "length": (1, 0),
    "rate": (3, -1),
    **{name: derived.dimension for name, derived in DERIVED.items()},
    "radius_of_influence": (1, 0),
    "storativity_ratio": (0, 0),
    "linear_loss": (-2, 1),
    "efficiency": (0, 0),
    "specific_drawdown": (-2, 1),
}


@dataclass(frozen=True)
class UnitNames(Shown):
    """The names of the units that a fit's numbers are already in, for tables, plots and JSON.

    Args:
        length: The unit of length, such as ``"m"`` or ``"feet"``.
        time: The unit of time.
        shown: For a parameter, ``"time"`` or ``"rate"``, another unit to show it in and the factor
            that converts to that unit.

    Examples:
        >>> wf.pumptest.UnitNames("m", "d", {"time": ("min", 1440.0)}).text("time", 0.5)
        '720 min'
    """

    length: str = "m"
    time: str = "d"
    shown: Mapping[str, tuple[str, float]] = field(default_factory=dict, hash=False)

    def __post_init__(self) -> None:
        object.__setattr__(self, "shown", dict(self.shown))

    def of(self, quantity: str) -> tuple[str, float]:
        """The unit that a quantity is shown in, and the factor that converts to it.

        Args:
            quantity: A parameter's name, ``"length"``, ``"time"`` or ``"rate"``.
        """
        for name in (quantity, plain_name(quantity)):
            if name in self.shown:
                return self.shown[name]
        if quantity in PARAMETERS and PARAMETERS[quantity].turn:
            return "degrees", 1.0
        if not self.length:
            return "", 1.0
        powers = list(zip((self.length, self.time), _dimension(quantity), strict=True))
        above = " ".join(_power(unit, power) for unit, power in powers if power > 0)
        below = " ".join(_power(unit, -power) for unit, power in powers if power < 0)
        return (f"{above or 1}/{below}" if below else above), 1.0

    def text(self, quantity: str, value: float, count: int = 3) -> str:
        """A value with its unit, to so many figures, for a sentence.

        Args:
            quantity: A parameter's name, ``"length"``, ``"time"`` or ``"rate"``.
            value: The value, in the fit's own units.
            count: The number of significant figures.
        """
        unit, factor = self.of(quantity)
        days = abs(value * factor) if quantity == "time" and unit == "d" else 0.0
        if 0 < days < 0.01 and "time" not in self.shown:  # which nobody says in days
            unit, factor = ("min", factor * 1440) if days * 1440 >= 2 else ("s", factor * 86400)
        return f"{figures(value * factor, count)} {unit}".rstrip()


#: For numbers whose units were not given.
UNNAMED = UnitNames("", "")
#: What may be given as ``units``.
Units = UnitNames | tuple[str, str] | None


def _dimension(quantity: str) -> Dimension:
    return DIMENSIONS.get(plain_name(quantity)) or _OTHER_DIMENSIONS[quantity]


def _power(unit: str, power: int) -> str:
    return unit if power == 1 else f"{unit}{power}"


def in_metres_and_days(quantity: str, value: float, units: UnitNames) -> float | None:
    """The value in metres and days, or ``None`` if its units are not known."""
    length, time = _dimension(quantity)
    try:
        metres = parse_unit(units.length, LENGTH, "units") if length else 1.0
        days = parse_unit(units.time, TIME, "units") / 86400 if time else 1.0
    except InputError:
        return None
    return float(value * metres**length * days**time)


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
    if found := re.fullmatch(r"layers\.(\d+)\.(.*)", name):
        return f"{words(found[2])} of layer {found[1]}"
    parameter = declared(name)
    return (parameter and parameter.words) or re.sub(r"[_.]", " ", name)


def axis_label(words: str, quantity: str, units: UnitNames) -> str:
    """Some words, and the unit of the quantity that they name."""
    unit = units.of(quantity)[0]
    return f"{words} ({unit})" if unit else words


def implausible(
    name: str, parameter: Parameter, value: float, units: UnitNames
) -> Iterator[Caveat]:
    """A warning if the value is outside the range that is met in the field."""
    metric = in_metres_and_days(name, value, units)
    low, high = parameter.plausible
    if metric is None or low <= metric <= high:
        return
    cures = ["check the units, the rate and the distances", parameter.spoiled_by]
    yield Caveat(
        "implausible",
        f"The {words(name)}, {units.text(name, value)}, is implausibly "
        f"{'low' if metric < low else 'high'}: {'; '.join(filter(None, cures))}.",
    )


def unit_names(units: Units) -> UnitNames:
    """The argument ``units``."""
    names: object = UNNAMED if units is None else units
    if isinstance(names, tuple | list) and len(names) == 2:
        names = UnitNames(*names)
    if not isinstance(names, UnitNames) or {type(names.length), type(names.time)} != {str}:
        raise InputError(f"units must name a length and a time, as ('m', 'd'); got {units!r:.60}")
    return names


def sentences(notes: Collection[str]) -> tuple[str, ...]:
    """The argument ``notes``; a single one needs no list."""
    return (notes,) if isinstance(notes, str) else tuple(map(str, notes))


def suited_clock(units: UnitNames, length: float) -> UnitNames:
    """Days give way to minutes or seconds in the plots of a short test."""
    if "time" in units.shown or in_metres_and_days("time", 1.0, units) != 1 or length > 10:
        return units
    shown = ("s", 86400.0) if length < 1 / 24 else ("min", 1440.0)
    return replace(units, shown={**units.shown, "time": shown})
