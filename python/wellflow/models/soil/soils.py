"""Soils: moisture and conductivity against pressure head."""

from dataclasses import KW_ONLY, dataclass, field
from functools import partial

import numpy as np
from numpy.typing import ArrayLike

from wellflow import _checks
from wellflow._checks import Array
from wellflow.errors import InputError
from wellflow.models.parameters import LENGTH, NUMBER, VELOCITY, Described, Parameter, declare
from wellflow.models.soil import van_genuchten

_Property = partial(Parameter, role="measured", scaling=0)
_CONDUCTIVITY = declare(_Property(VELOCITY, "the conductivity at saturation"))
_ALPHA = declare(_Property((-1, 0), "the inverse of the suction at which the soil drains"))
_RESIDUAL = declare(_Property(NUMBER, "the moisture that never drains", sign="non-negative"))
_SATURATED = declare(_Property(NUMBER, "the moisture at saturation"))
_AIR_ENTRY = "the suction at which air enters"
#: Past this exponent a curve is a step, which no soil's is.
_STEEPEST = 20.0


class Soil(Described):
    """A retention curve and a conductivity curve."""

    conductivity: float
    residual: float
    saturated: float

    def moisture(self, pressure_head: ArrayLike) -> Array:
        """The moisture content, as a fraction by volume.

        Args:
            pressure_head: Negative above the water table (L). The result has its shape.
        """
        saturation = self.effective_saturation(pressure_head)
        return self.residual + (self.saturated - self.residual) * saturation

    def effective_saturation(self, pressure_head: ArrayLike) -> Array:
        """Se, which runs from 0 at the residual moisture content to 1 at saturation.

        Args:
            pressure_head: Negative above the water table (L). The result has its shape.
        """
        return self._saturation(self._suction(pressure_head))

    def conductivity_at(self, pressure_head: ArrayLike) -> Array:
        """The unsaturated hydraulic conductivity (L/T).

        Args:
            pressure_head: Negative above the water table (L). The result has its shape.
        """
        return self.conductivity * self._relative_conductivity(self._suction(pressure_head))

    def _suction(self, pressure_head: ArrayLike) -> Array:
        return np.maximum(-_checks.array("pressure_head", pressure_head), self.entry_suction)

    @property
    def entry_suction(self) -> float:
        """The suction (L) up to which the soil stays saturated."""
        return getattr(self, "air_entry", 0.0)

    @property
    def suction_scale(self) -> float:
        """The order of the suctions (L), beyond air entry, at which the soil drains."""
        raise NotImplementedError

    def _saturation(self, suction: Array) -> Array:
        """The effective saturation, at suctions of ``entry_suction`` or more."""
        raise NotImplementedError

    def _relative_conductivity(self, suction: Array) -> Array:
        raise NotImplementedError

    def _check(self) -> None:
        if self.saturated > 1:
            raise InputError(
                "saturated must be a fraction by volume, from 0 to 1, not a percentage; "
                f"got {self.saturated:g}"
            )
        if self.residual >= self.saturated:
            raise InputError(
                f"residual must be less than saturated, {self.saturated:g}; got {self.residual:g}"
            )


@dataclass(frozen=True)
class VanGenuchten(Soil):
    """Van Genuchten's (1980) retention curve, with Mualem's (1976) conductivity.

    ``Se = (1 + (alpha suction)**n)**-m``, with m = 1 - 1/n, and the relative conductivity is
    ``Se**connectivity (1 - (1 - Se**(1/m))**m)**2``.

    Args:
        conductivity: At saturation (L/T).
        alpha: The inverse of the suction at which the soil drains (1/L).
        n: The steepness of the retention curve, above 1.
        residual, saturated: The least and the greatest moisture content, as fractions by volume.
        connectivity: Mualem's pore-connectivity exponent.
        air_entry: A suction (L) at which both curves are scaled to reach saturation.

    Examples:
        >>> loam = wf.VanGenuchten(0.25, 3.6, 1.56, 0.078, 0.43)
        >>> print(loam.moisture([0.0, -1.0]).round(3))
        [0.43  0.242]
    """

    conductivity: float = field(metadata=_CONDUCTIVITY)
    alpha: float = field(metadata=_ALPHA)
    n: float = field(metadata=declare(_Property(NUMBER, "the steepness of the retention curve")))
    residual: float = field(metadata=_RESIDUAL)
    saturated: float = field(metadata=_SATURATED)
    _: KW_ONLY
    connectivity: float = field(
        default=0.5,
        metadata=declare(_Property(NUMBER, "Mualem's exponent", sign="any", limits=(-100, 100))),
    )
    air_entry: float = field(
        default=0.0, metadata=declare(_Property(LENGTH, _AIR_ENTRY, sign="non-negative"))
    )

    def _check(self) -> None:
        super()._check()
        if not 1 < self.n <= _STEEPEST:
            raise InputError(f"n must be greater than 1, and at most {_STEEPEST:g}; got {self.n:g}")
        if self.connectivity <= (least := (1 - 2 * self.n) / (self.n - 1)):
            raise InputError(
                f"connectivity must be greater than {least:.4g} for n = {self.n:g}, or dry soil "
                f"would draw water without limit; got {self.connectivity:g}"
            )
        if self._curve(np.array(self.air_entry)) < 0.1:
            raise InputError(
                f"air_entry is {self.air_entry:g}, a suction at which alpha = {self.alpha:g} has "
                "already drained the soil; give both in the same unit of length"
            )

    @property
    def suction_scale(self) -> float:
        """The order of the suctions (L) at which the soil drains: 1 / alpha."""
        return 1 / self.alpha

    def _curve(self, suction: Array) -> Array:
        return van_genuchten.saturation(self.alpha * suction, self.n)

    def _saturation(self, suction: Array) -> Array:
        return self._curve(suction) / self._curve(np.array(self.air_entry))

    def _relative_conductivity(self, suction: Array) -> Array:
        here, at_entry = (
            van_genuchten.relative_conductivity(self.alpha * at, self.n, self.connectivity)
            for at in (suction, np.array(self.air_entry))
        )
        return here / at_entry


@dataclass(frozen=True)
class BrooksCorey(Soil):
    """Brooks and Corey's (1964) soil: ``Se = (air_entry / suction)**pore_size_index``.

    The relative conductivity is ``Se**(3 + 2 / pore_size_index)``.

    Args:
        conductivity: At saturation (L/T).
        air_entry: The suction (L) up to which the soil stays saturated; positive.
        pore_size_index: Their lambda.
        residual, saturated: The least and the greatest moisture content, as fractions by volume.

    Examples:
        >>> print(wf.BrooksCorey(5.0, 0.2, 0.5, 0.0, 0.4).moisture([-0.1, -0.8]))
        [0.4 0.2]
    """

    conductivity: float = field(metadata=_CONDUCTIVITY)
    air_entry: float = field(metadata=declare(_Property(LENGTH, _AIR_ENTRY)))
    pore_size_index: float = field(metadata=declare(_Property(NUMBER, "their lambda")))
    residual: float = field(metadata=_RESIDUAL)
    saturated: float = field(metadata=_SATURATED)

    def _check(self) -> None:
        super()._check()
        if self.pore_size_index > _STEEPEST:
            raise InputError(
                f"pore_size_index must be at most {_STEEPEST:g}; got {self.pore_size_index:g}"
            )

    @property
    def suction_scale(self) -> float:
        """The order of the suctions (L) at which the soil drains: its air entry."""
        return self.air_entry

    def _saturation(self, suction: Array) -> Array:
        return (self.air_entry / suction) ** self.pore_size_index

    def _relative_conductivity(self, suction: Array) -> Array:
        return (self.air_entry / suction) ** (2 + 3 * self.pore_size_index)


@dataclass(frozen=True)
class Gardner(Soil):
    """Gardner's (1958) soil: Se and the relative conductivity are both ``exp(-alpha suction)``.

    Args:
        conductivity: At saturation (L/T).
        alpha: The inverse of the capillary length (1/L).
        residual, saturated: The least and the greatest moisture content, as fractions by volume.

    Examples:
        >>> print(wf.Gardner(1.0, 2.0, 0.05, 0.4).conductivity_at(-0.5).round(3))
        0.368
    """

    conductivity: float = field(metadata=_CONDUCTIVITY)
    alpha: float = field(metadata=_ALPHA)
    residual: float = field(metadata=_RESIDUAL)
    saturated: float = field(metadata=_SATURATED)

    @property
    def suction_scale(self) -> float:
        """The order of the suctions (L) at which the soil drains: 1 / alpha."""
        return 1 / self.alpha

    def _saturation(self, suction: Array) -> Array:
        return np.exp(-self.alpha * suction)

    _relative_conductivity = _saturation
