"""Short results of groundwater hydrology that need no model, in plain NumPy.

Numbers are in any consistent units, and arguments broadcast. Layers, aquifers and the samples of
a profile run along the last axis.
"""

from __future__ import annotations

import warnings
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from wellflow import _checks
from wellflow._checks import Array
from wellflow.errors import InputError, WellflowWarning
from wellflow.models.soil import van_genuchten

if TYPE_CHECKING:
    from numpy.typing import ArrayLike

__all__ = [
    "equivalent_conductivity",
    "ghyben_herzberg",
    "mualem_conductivity",
    "sokol_level",
    "specific_yield_from_balance",
    "specific_yield_from_moisture",
    "van_genuchten_capacity",
    "van_genuchten_moisture",
]


class Conductivities(NamedTuple):
    """Along the layers, and across them."""

    horizontal: Array
    vertical: Array


def specific_yield_from_moisture(
    before: ArrayLike, after: ArrayLike, *, interval: ArrayLike, rise: ArrayLike
) -> Array:
    """The water that a soil column gained, over the rise of its water table (negative for a fall).

    ``before`` and ``after`` are moisture contents, as fractions by volume, at the same depths.
    Each stands for a thickness ``interval``. They must reach down to the lower water table.
    """
    given = _checks.aligned(before=before, after=after, interval=interval)
    before, after = _fraction("before", given[0]), _fraction("after", given[1])
    if before.shape[-1:] != after.shape[-1:]:
        raise InputError(
            f"before has shape {before.shape} and after has {after.shape}; sample both at the "
            "same depths, with the saturated content below the water table"
        )
    before, after, interval = _along_last_axis(
        before=before, after=after, interval=_checks.array("interval", given[2], "positive")
    )
    profiles = getattr(given[0], "iloc", None) if before.ndim == 2 else None
    _, rises = _checks.aligned(before=0.0 if profiles is None else profiles[:, 0], rise=rise)
    return _specific_yield(np.sum((after - before) * interval, axis=-1), rises)


def specific_yield_from_balance(
    inflow: ArrayLike, outflow: ArrayLike, *, area: ArrayLike, rise: ArrayLike
) -> Array:
    """The water that a region gained, over the volume through which its water table rose.

    ``inflow`` (recharge from rain, irrigation and surface water) and ``outflow`` (pumping, base
    flow and underflow) are volumes over the period of the mean ``rise``.
    """
    given = _checks.aligned(inflow=inflow, outflow=outflow, area=area, rise=rise)
    inflow = _checks.array("inflow", given[0], "non-negative")
    outflow = _checks.array("outflow", given[1], "non-negative")
    area = _checks.array("area", given[2], "positive")
    _checks.broadcast_shape(inflow=inflow, outflow=outflow, area=area)
    return _specific_yield((inflow - outflow) / area, given[3])


def _specific_yield(gain: Array, given: object) -> Array:
    rise = _checks.array("rise", given)
    if np.any(rise == 0):
        raise InputError("rise must not be zero; choose a period in which the water table moved")
    _checks.broadcast_shape(measurements=gain, rise=rise)
    specific_yield = gain / rise
    impossible = np.extract((specific_yield < 0) | (specific_yield >= 1), specific_yield)
    if impossible.size:
        warnings.warn(
            f"a specific yield of {impossible[0]:.3g} is impossible; check the units, and that "
            "rise is negative where the water table fell",
            WellflowWarning,
            stacklevel=3,
        )
    return specific_yield


def equivalent_conductivity(conductivity: ArrayLike, thickness: ArrayLike) -> Conductivities:
    """The ``horizontal`` and ``vertical`` conductivity of one bed that acts as these layers do."""
    given = _checks.aligned(conductivity=conductivity, thickness=thickness)
    conductivity, thickness = _along_last_axis(
        conductivity=_checks.array("conductivity", given[0], "non-negative"),
        thickness=_checks.array("thickness", given[1], "positive"),
    )
    total = thickness.sum(axis=-1)
    # One impermeable layer stops all vertical flow.
    with np.errstate(divide="ignore", over="ignore"):
        resistance = np.sum(thickness / conductivity, axis=-1)
    return Conductivities(np.sum(conductivity * thickness, axis=-1) / total, total / resistance)


def sokol_level(transmissivity: ArrayLike, head: ArrayLike) -> Array:
    """The steady level in an idle well open to several aquifers (Sokol, 1963).

    It is the mean of their heads, weighted by transmissivity. Changes of head give the change of
    level in the same way.
    """
    given = _checks.aligned(transmissivity=transmissivity, head=head)
    transmissivity, head = _along_last_axis(
        transmissivity=_checks.array("transmissivity", given[0], "positive"),
        head=_checks.array("head", given[1]),
    )
    return np.sum(transmissivity * head, axis=-1) / transmissivity.sum(axis=-1)


def ghyben_herzberg(
    head: ArrayLike, *, fresh_density: ArrayLike = 1000.0, salt_density: ArrayLike = 1025.0
) -> Array:
    """The depth below sea level of still salt water, under fresh water ``head`` above sea level."""
    given = _checks.aligned(head=head, fresh_density=fresh_density, salt_density=salt_density)
    head = _checks.array("head", given[0], "non-negative")
    fresh = _checks.array("fresh_density", given[1], "positive")
    salt = _checks.array("salt_density", given[2], "positive")
    _checks.broadcast_shape(head=head, fresh_density=fresh, salt_density=salt)
    if np.any(salt <= fresh):
        raise InputError("salt_density must be greater than fresh_density, in the same units")
    if np.any(salt > 2 * fresh):
        raise InputError("salt_density is over twice fresh_density; give both in the same units")
    return head * fresh / (salt - fresh)


def van_genuchten_moisture(
    pressure_head: ArrayLike,
    *,
    alpha: ArrayLike,
    n: ArrayLike,
    residual: ArrayLike = 0.0,
    saturated: ArrayLike = 1.0,
) -> Array:
    """Moisture content by van Genuchten (1980); by default, the effective saturation.

    ``pressure_head`` is negative above the water table, and ``alpha`` is in its inverse units.
    """
    pressure_head, alpha, n, residual, saturated = _checks.aligned(
        pressure_head=pressure_head, alpha=alpha, n=n, residual=residual, saturated=saturated
    )
    residual, span = _moisture_range(residual, saturated)
    suction, n = _retention(pressure_head, alpha, n, residual_and_saturated=span)
    return residual + span * van_genuchten.saturation(suction, n)


def van_genuchten_capacity(
    pressure_head: ArrayLike,
    *,
    alpha: ArrayLike,
    n: ArrayLike,
    residual: ArrayLike = 0.0,
    saturated: ArrayLike = 1.0,
) -> Array:
    """The slope of ``van_genuchten_moisture`` against pressure head: C in Richards' equation."""
    pressure_head, alpha, n, residual, saturated = _checks.aligned(
        pressure_head=pressure_head, alpha=alpha, n=n, residual=residual, saturated=saturated
    )
    _, span = _moisture_range(residual, saturated)
    suction, n = _retention(pressure_head, alpha, n, residual_and_saturated=span)
    return span * _checks.array("alpha", alpha) * van_genuchten.saturation_slope(suction, n)


def mualem_conductivity(
    pressure_head: ArrayLike,
    *,
    alpha: ArrayLike,
    n: ArrayLike,
    saturated: ArrayLike = 1.0,
    connectivity: ArrayLike = 0.5,
) -> Array:
    """Unsaturated conductivity by van Genuchten and Mualem; by default, relative to saturation.

    ``saturated`` is the conductivity at saturation, and ``connectivity`` is Mualem's exponent.
    """
    pressure_head, alpha, n, saturated, connectivity = _checks.aligned(
        pressure_head=pressure_head,
        alpha=alpha,
        n=n,
        saturated=saturated,
        connectivity=connectivity,
    )
    saturated = _checks.array("saturated", saturated, "positive")
    power = _checks.array("connectivity", connectivity)
    suction, n = _retention(pressure_head, alpha, n, saturated=saturated, connectivity=power)
    return saturated * van_genuchten.relative_conductivity(suction, n, power)


def _retention(
    pressure_head: ArrayLike, alpha: ArrayLike, n: ArrayLike, **others: Array
) -> tuple[Array, Array]:
    """The suction times alpha, and n."""
    head = _checks.array("pressure_head", pressure_head)
    alpha, n = _checks.array("alpha", alpha, "positive"), _checks.array("n", n)
    _checks.broadcast_shape(pressure_head=head, alpha=alpha, n=n, **others)
    if np.any(n <= 1):
        raise InputError(f"n must be greater than 1; got {n.min():g}")
    return alpha * np.maximum(-head, 0.0), n


def _moisture_range(residual: ArrayLike, saturated: ArrayLike) -> tuple[Array, Array]:
    residual, saturated = _fraction("residual", residual), _fraction("saturated", saturated)
    _checks.broadcast_shape(residual=residual, saturated=saturated)
    if np.any(residual >= saturated):
        raise InputError("the residual moisture content must be less than the saturated")
    return residual, saturated - residual


def _fraction(name: str, value: object) -> Array:
    values = _checks.array(name, value, "non-negative")
    if np.any(values > 1):
        raise InputError(
            f"{name} must be a fraction by volume, from 0 to 1, not a percentage; "
            f"got {values.max():g}"
        )
    return values


def _along_last_axis(**arrays: Array) -> list[Array]:
    shape = _checks.broadcast_shape(**arrays) or (1,)
    if shape[-1] == 0:
        raise InputError(f"{' and '.join(arrays)} must hold at least one value")
    return [np.broadcast_to(values, shape) for values in arrays.values()]
