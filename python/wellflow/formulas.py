"""Short results of groundwater hydrology that need no model, in plain NumPy.

Numbers are in any consistent units, and arguments broadcast. Layers, aquifers and the samples of
a profile run along the last axis.
"""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any, NamedTuple, SupportsIndex

import numpy as np

from wellflow import _checks, _units
from wellflow._checks import Array
from wellflow._pickles import by_public_name
from wellflow.errors import InputError
from wellflow.models.soil import van_genuchten

if TYPE_CHECKING:
    import pandas as pd
    from numpy.typing import ArrayLike

__all__ = [
    "Conductivities",
    "equivalent_conductivity",
    "ghyben_herzberg",
    "intrinsic_permeability",
    "johnson_specific_yields",
    "mualem_conductivity",
    "prickett_delay_indices",
    "reynolds_number",
    "seepage_velocity",
    "sokol_level",
    "specific_yield_from_balance",
    "specific_yield_from_moisture",
    "van_genuchten_capacity",
    "van_genuchten_moisture",
]

# In per cent: the least, the mean and the greatest.
_JOHNSON = {
    "clay": (0, 2, 5),
    "sandy clay": (3, 7, 12),
    "silt": (3, 18, 19),
    "fine sand": (10, 21, 28),
    "medium sand": (15, 26, 32),
    "coarse sand": (20, 27, 35),
    "gravelly sand": (20, 25, 35),
    "fine gravel": (21, 25, 35),
    "medium gravel": (13, 23, 26),
    "coarse gravel": (12, 22, 26),
}
# In minutes: the least and the greatest.
_PRICKETT = {
    "medium to coarse sand": (40, 40),
    "medium sand": (48, 83),
    "fine to medium sand": (91, 91),
    "medium sand, some silty": (123, 123),
    "fine sand": (173, 173),
    "medium to coarse sand, silty": (179, 179),
    "silty to medium sand": (233, 233),
    "fine to medium sand, silty": (357, 357),
    "fine to coarse sand, silty": (625, 625),
    "fine sand with clay streaks": (715, 715),
    "fine sand and silt": (2080, 2080),
    "clay, silt and fine sand": (3230, 3230),
}


class Conductivities(NamedTuple):
    """The hydraulic conductivities of a layered bed.

    Attributes:
        horizontal: Along the layers (L/T).
        vertical: Across them (L/T).
    """

    horizontal: Array
    vertical: Array

    def __reduce_ex__(self, protocol: SupportsIndex) -> Any:
        return by_public_name(self, protocol)


def specific_yield_from_moisture(
    before: ArrayLike, after: ArrayLike, *, interval: ArrayLike, rise: ArrayLike
) -> Array:
    """Specific yield from two moisture profiles: ``sum((after - before) * interval) / rise``.

    See G. C. Mishra, *Determination of Specific Yield in the Zone of Water Table Fluctuation*.

    Args:
        before, after: Fractions by volume, at the same depths, down to the lower water table.
        interval: The thickness (L) that each sample stands for.
        rise: Of the water table (L); negative for a fall.

    Returns:
        A value for each pair of profiles.

    Examples:
        >>> before, after = [0.10, 0.12, 0.20, 0.35], [0.12, 0.20, 0.35, 0.35]
        >>> found = wf.formulas.specific_yield_from_moisture(before, after, interval=0.1, rise=0.1)
        >>> print(found.round(3))
        0.25
    """
    given = _checks.aligned(before=before, after=after, interval=interval)
    before, after = _fraction("before", given[0]), _fraction("after", given[1])
    if before.shape[-1:] != after.shape[-1:]:
        raise InputError(
            f"before has shape {before.shape} and after has {after.shape}; sample both at the "
            "same depths, with the saturated content below the water table"
        )
    before, after, interval = _along_last_axis(
        before=(before, "any"), after=(after, "any"), interval=(given[2], "positive")
    )
    profiles = getattr(given[0], "iloc", None) if before.ndim == 2 else None
    _, rises = _checks.aligned(before=0.0 if profiles is None else profiles[:, 0], rise=rise)
    return _specific_yield(np.sum((after - before) * interval, axis=-1), rises)


def specific_yield_from_balance(
    inflow: ArrayLike, outflow: ArrayLike, *, area: ArrayLike, rise: ArrayLike
) -> Array:
    """Specific yield from a regional water balance: ``(inflow - outflow) / (area * rise)``.

    Args:
        inflow: The volume (L3) of recharge from rain, irrigation and surface water in the period.
        outflow: The volume (L3) of pumping, base flow and underflow.
        area: Of the region (L2).
        rise: The water table's mean rise (L); negative for a fall.

    Examples:
        >>> print(wf.formulas.specific_yield_from_balance(30e6, 12e6, area=1e8, rise=1.5))
        0.12
    """
    inflow, outflow, area, rise = _broadcastable(
        inflow=(inflow, "non-negative"),
        outflow=(outflow, "non-negative"),
        area=(area, "positive"),
        rise=(rise, "any"),
    )
    return _specific_yield((inflow - outflow) / area, rise)


def _specific_yield(gain: Array, given: object) -> Array:
    rise = _checks.array("rise", given)
    if np.any(rise == 0):
        raise InputError("rise must not be zero; choose a period in which the water table moved")
    _checks.broadcast_shape(measurements=gain, rise=rise)
    specific_yield = gain / rise
    if (impossible := (specific_yield < 0) | (specific_yield >= 1)).any():
        where = f" at {np.argwhere(impossible)[0].tolist()}" if impossible.ndim else ""
        raise InputError(
            f"a specific yield of {np.extract(impossible, specific_yield)[0]:.3g}{where} is "
            "impossible; check the units, and that rise is negative where the water table fell"
        )
    return specific_yield


def johnson_specific_yields() -> pd.DataFrame:
    """Johnson's (1967) specific yields of ten materials, from USGS Water-Supply Paper 1662-D.

    The figures are those of Table 1 in G. C. Mishra, *Determination of Specific Yield in the Zone
    of Water Table Fluctuation*.

    Returns:
        A row for each material, with its ``minimum``, ``average`` and ``maximum`` as fractions.

    Examples:
        >>> wf.formulas.johnson_specific_yields().loc["fine sand"].tolist()
        [0.1, 0.21, 0.28]
    """
    return _by_material(_JOHNSON, "minimum", "average", "maximum") / 100


def prickett_delay_indices(*, unit: str) -> pd.DataFrame:
    """Boulton's delay index in twelve materials, from Prickett's (1965) aquifer tests.

    The figures are those of Table 2 in G. C. Mishra, *Determination of Specific Yield in the Zone
    of Water Table Fluctuation*.

    Args:
        unit: Of time, such as ``"min"`` or ``"d"``.

    Returns:
        A row for each material, with its ``minimum`` and ``maximum``; most have one value for both.

    Examples:
        >>> wf.formulas.prickett_delay_indices(unit="min").loc["medium sand"].tolist()
        [48.0, 83.0]
    """
    seconds = _units.parse_unit(unit, _units.TIME, "unit")
    return _by_material(_PRICKETT, "minimum", "maximum") * (60 / seconds)


def _by_material(table: Mapping[str, tuple[int, ...]], *columns: str) -> pd.DataFrame:
    import pandas as pd

    return pd.DataFrame(list(table.values()), pd.Index(table, name="material"), list(columns))


def seepage_velocity(conductivity: ArrayLike, gradient: ArrayLike, *, porosity: ArrayLike) -> Array:
    """The mean speed (L/T) of water through the pores: ``conductivity * gradient / porosity``.

    Args:
        conductivity: The hydraulic conductivity (L/T).
        gradient: The fall of head over a unit of distance. The result has its sign.
        porosity: The effective porosity, as a fraction.

    Examples:
        >>> print(wf.formulas.seepage_velocity(20.0, 0.005, porosity=0.25))
        0.4
    """
    conductivity, gradient, porosity = _broadcastable(
        conductivity=(conductivity, "non-negative"),
        gradient=(gradient, "any"),
        porosity=(porosity, "positive"),
    )
    return conductivity * gradient / _fraction("porosity", porosity)


def reynolds_number(
    flux: ArrayLike, grain_size: ArrayLike, *, kinematic_viscosity: ArrayLike
) -> Array:
    """The Reynolds number of flow through grains: ``|flux| * grain_size / kinematic_viscosity``.

    Darcy's law holds below about 1.

    Args:
        flux: Darcy's flux (L/T), and not the seepage velocity.
        grain_size: The median diameter of the grains (L).
        kinematic_viscosity: Of the water (L2/T); 1.0e-6 m2/s at 20 C.

    Examples:
        >>> print(wf.formulas.reynolds_number(1e-3, 2e-3, kinematic_viscosity=1e-6))
        2.0
    """
    flux, size, viscosity = _broadcastable(
        flux=(flux, "any"),
        grain_size=(grain_size, "positive"),
        kinematic_viscosity=(kinematic_viscosity, "positive"),
    )
    return np.abs(flux) * size / viscosity


def intrinsic_permeability(
    conductivity: ArrayLike, *, kinematic_viscosity: ArrayLike, gravity: ArrayLike
) -> Array:
    """The permeability (L2) of the medium alone: ``conductivity * kinematic_viscosity / gravity``.

    Args:
        conductivity: The hydraulic conductivity (L/T).
        kinematic_viscosity: Of the water (L2/T); 1.0e-6 m2/s at 20 C.
        gravity: Its acceleration (L/T2); 9.81 m/s2.

    Examples:
        >>> k = wf.formulas.intrinsic_permeability(1e-5, kinematic_viscosity=1e-6, gravity=9.81)
        >>> print(f"{k:.3g} m2")  # about one darcy
        1.02e-12 m2
    """
    conductivity, viscosity, gravity = _broadcastable(
        conductivity=(conductivity, "non-negative"),
        kinematic_viscosity=(kinematic_viscosity, "positive"),
        gravity=(gravity, "positive"),
    )
    return conductivity * viscosity / gravity


def equivalent_conductivity(conductivity: ArrayLike, thickness: ArrayLike) -> Conductivities:
    """The conductivities of one bed that acts as these layers do.

    They are the arithmetic and the harmonic mean, weighted by thickness.

    Args:
        conductivity: Of each layer (L/T), along the last axis.
        thickness: Of each layer (L).

    Examples:
        >>> print(*wf.formulas.equivalent_conductivity([10.0, 1.0], [2.0, 3.0]))
        4.6 1.5625
    """
    conductivity, thickness = _along_last_axis(
        conductivity=(conductivity, "non-negative"), thickness=(thickness, "positive")
    )
    total = thickness.sum(axis=-1)
    # One impermeable layer stops all vertical flow.
    with np.errstate(divide="ignore", over="ignore"):
        resistance = np.sum(thickness / conductivity, axis=-1)
    return Conductivities(np.sum(conductivity * thickness, axis=-1) / total, total / resistance)


def sokol_level(transmissivity: ArrayLike, head: ArrayLike) -> Array:
    """The steady level in an idle well that is open to several aquifers (Sokol, 1963).

    It is ``sum(transmissivity * head) / sum(transmissivity)``, for one radius of influence.

    Args:
        transmissivity: Of each aquifer (L2/T), along the last axis.
        head: In each aquifer (L). Changes of head give the change of level.

    Examples:
        >>> print(wf.formulas.sokol_level([500.0, 100.0], [31.0, 25.0]))
        30.0
    """
    transmissivity, head = _along_last_axis(
        transmissivity=(transmissivity, "positive"), head=(head, "any")
    )
    return np.sum(transmissivity * head, axis=-1) / transmissivity.sum(axis=-1)


def ghyben_herzberg(
    head: ArrayLike, *, fresh_density: ArrayLike = 1000.0, salt_density: ArrayLike = 1025.0
) -> Array:
    """The depth (L) below sea level of a sharp interface with still salt water.

    It is ``head * fresh_density / (salt_density - fresh_density)``.

    Args:
        head: Of the fresh water, above sea level (L).
        fresh_density, salt_density: In any one unit.

    Examples:
        >>> print(wf.formulas.ghyben_herzberg(0.5))
        20.0
    """
    head, fresh, salt = _broadcastable(
        head=(head, "non-negative"),
        fresh_density=(fresh_density, "positive"),
        salt_density=(salt_density, "positive"),
    )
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
    residual: ArrayLike | None = None,
    saturated: ArrayLike | None = None,
) -> Array:
    """Moisture content by van Genuchten (1980): ``Se = (1 + (alpha suction)**n)**(1/n - 1)``.

    Args:
        pressure_head: Negative above the water table (L).
        alpha: The inverse of the suction at which the soil drains (1/L).
        n: The steepness of the retention curve, above 1.
        residual, saturated: The least and greatest moisture contents. Without them, it is for Se.

    Examples:
        >>> print(wf.formulas.van_genuchten_moisture(-1.0, alpha=1.0, n=2.0).round(4))
        0.7071
    """
    head, alpha, n, least, span = _retention(pressure_head, alpha, n, residual, saturated)
    return least + span * van_genuchten.saturation(_suction(head, alpha, n), n)


def van_genuchten_capacity(
    pressure_head: ArrayLike,
    *,
    alpha: ArrayLike,
    n: ArrayLike,
    residual: ArrayLike | None = None,
    saturated: ArrayLike | None = None,
) -> Array:
    """The specific moisture capacity (1/L): the slope of ``van_genuchten_moisture``.

    Args:
        pressure_head: Negative above the water table (L).
        alpha: The inverse of the suction at which the soil drains (1/L).
        n: The steepness of the retention curve, above 1.
        residual, saturated: The least and greatest moisture contents. Without them, it is for Se.

    Examples:
        >>> print(wf.formulas.van_genuchten_capacity(-1.0, alpha=1.0, n=2.0).round(4))
        0.3536
    """
    head, alpha, n, _, span = _retention(pressure_head, alpha, n, residual, saturated)
    return span * alpha * van_genuchten.saturation_slope(_suction(head, alpha, n), n)


def mualem_conductivity(
    pressure_head: ArrayLike,
    *,
    alpha: ArrayLike,
    n: ArrayLike,
    saturated: ArrayLike = 1.0,
    connectivity: ArrayLike = 0.5,
) -> Array:
    """Unsaturated conductivity by Mualem (1976), for van Genuchten's retention curve.

    It is ``saturated Se**connectivity (1 - (1 - Se**(1/m))**m)**2``, with m = 1 - 1/n.

    Args:
        pressure_head: Negative above the water table (L).
        alpha: The inverse of the suction at which the soil drains (1/L).
        n: The steepness of the retention curve, above 1.
        saturated: The conductivity at saturation (L/T). Without it, the result is relative.
        connectivity: Mualem's pore-connectivity exponent.

    Examples:
        >>> print(wf.formulas.mualem_conductivity(-1.0, alpha=1.0, n=2.0).round(4))
        0.0721
    """
    head, alpha, n, saturated, power = _broadcastable(
        pressure_head=(pressure_head, "any"),
        alpha=(alpha, "positive"),
        n=(n, "any"),
        saturated=(saturated, "positive"),
        connectivity=(connectivity, "any"),
    )
    return saturated * van_genuchten.relative_conductivity(_suction(head, alpha, n), n, power)


def _suction(head: Array, alpha: Array, n: Array) -> Array:
    """The suction times alpha, on a curve whose n is possible."""
    if (n <= 1).any():
        raise InputError(f"n must be greater than 1; got {n.min():g}")
    return alpha * np.maximum(-head, 0.0)


def _retention(
    head: object, alpha: object, n: object, residual: object, saturated: object
) -> list[Array]:
    """The head, alpha and n as arrays; the residual moisture content, and the span above it."""
    if (residual is None) != (saturated is None):
        raise InputError("give both residual and saturated, or neither for effective saturation")
    *curve, least, most = _broadcastable(
        pressure_head=(head, "any"),
        alpha=(alpha, "positive"),
        n=(n, "any"),
        residual=(0.0 if residual is None else residual, "any"),
        saturated=(1.0 if saturated is None else saturated, "any"),
    )
    if np.any(_fraction("residual", least) >= _fraction("saturated", most)):
        raise InputError("the residual moisture content must be less than the saturated")
    return [*curve, least, most - least]


def _fraction(name: str, value: object) -> Array:
    values = _checks.array(name, value, "non-negative")
    if (values > 1).any():
        raise InputError(
            f"{name} must be a fraction by volume, from 0 to 1, not a percentage; "
            f"got {values.max():g}"
        )
    return values


def _broadcastable(**arguments: tuple[object, _checks.Sign]) -> list[Array]:
    """Each argument as an array of its sign, paired with the others by its labels."""
    given = _checks.aligned(**{name: value for name, (value, _) in arguments.items()})
    arrays = {
        name: _checks.array(name, value, sign)
        for value, (name, (_, sign)) in zip(given, arguments.items(), strict=True)
    }
    _checks.broadcast_shape(**arrays)
    return list(arrays.values())


def _along_last_axis(**arguments: tuple[object, _checks.Sign]) -> list[Array]:
    """The same, broadcast to one shape whose last axis holds the layers or the samples."""
    arrays = dict(zip(arguments, _broadcastable(**arguments), strict=True))
    shape = _checks.broadcast_shape(**arrays) or (1,)
    if shape[-1] == 0:
        raise InputError(f"{' and '.join(arrays)} must hold at least one value")
    for name, values in arrays.items():
        if values.shape[1:] == (1,) and values.size > 1 and shape[-1] in (1, values.size):
            raise InputError(
                f"{name} is one column, of shape {values.shape}, but layers and samples run along "
                "the last axis; give a flat list, or a whole row for each place"
            )
    return [np.broadcast_to(values, shape) for values in arrays.values()]
