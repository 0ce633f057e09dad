"""Jacob's correction for a water table that thins as it is drawn down.

Under Dupuit's assumption, s' = s - s^2 / 2b obeys the linear equations of a confined aquifer,
where s is the true drawdown and b the saturated thickness at rest.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable
from typing import Any, Protocol

import numpy as np

from wellflow._checks import Array
from wellflow.errors import InputError
from wellflow.models.forward.members import varies
from wellflow.models.forward.screens import Span
from wellflow.models.schedule import Schedule

_AT_THE_BASE = 1e-5  # best rates may hold a well there, to their tolerance


class Aquifer(Protocol):
    """What Jacob's correction asks of an aquifer."""

    @property
    def transmissivity(self) -> float: ...
    @property
    def storativity(self) -> float: ...
    @property
    def section(self) -> tuple[float, float] | None: ...
    def saturated_thickness(self, layer: int | None, *, declared: bool) -> float | None: ...
    def depth_to_base(self, layers: Iterable[int | None] | None) -> float | None: ...


class _UnitRate(float):
    """A rate that was left out. The result is then per unit rate, and no well can be dry."""


UNIT_RATE: float = _UnitRate(1.0)


def linear_drawdown(true: Array | float, thickness: float) -> Array:
    """The s' of a true drawdown, which must not reach below the aquifer's base."""
    true = np.asarray(true, dtype=float)
    if (deepest := np.nanmax(true, initial=0.0)) > thickness:
        raise InputError(
            f"a drawdown of {deepest:.4g} is below the base of an aquifer {thickness:.4g} thick, "
            "so the well would be dry; ask for less than the saturated thickness"
        )
    return true - true**2 / (2 * thickness)


def true_drawdown(linear: Array | float, thickness: float) -> Array:
    """The s of a linear drawdown s'. Past half the thickness there is none: the well is dry."""
    linear = np.asarray(linear, dtype=float)
    if (deepest := np.nanmax(linear, initial=0.0)) > thickness / 2:
        raise InputError(
            f"the well runs dry: the water table would fall below the base of an aquifer "
            f"{thickness:.4g} thick; pump less than {thickness / 2 / deepest:.3g} of this rate"
        )
    return 2 * linear / (1 + np.sqrt(1 - 2 * linear / thickness))


def checked_thickness(
    aquifer: Aquifer,
    thinning: object,
    layers: Iterable[int | None] | None = None,
    rate: object = None,
) -> float | None:
    """The thickness that the argument ``thinning`` applies to some layers; ``None`` if none."""
    if not (thinning is None or isinstance(thinning, bool | np.bool_)):
        raise InputError(f"thinning must be True, False or left out; got {thinning!r:.60}")
    if not (thinning or aquifer.saturated_thickness(0, declared=False)):
        return None
    if thinning and not aquifer.saturated_thickness(0, declared=True):
        raise InputError(
            "thinning needs the saturated thickness beneath a water table; give the aquifer its "
            "thickness (in wf.Layered, the first layer)"
        )
    units = (aquifer.transmissivity, aquifer.storativity)
    dimensionless = rate is UNIT_RATE or all(type(each) is float and each == 1 for each in units)
    if not thinning and (thinning is not None or dimensionless):
        return None
    each = [aquifer.saturated_thickness(i, declared=bool(thinning)) for i in layers or [None]]
    return None if None in each else each[0]


def confined_base(
    aquifer: Aquifer, thinning: object, layers: Iterable[int | None] | None, rate: object = None
) -> float | None:
    """The depth that a level may not pass, in layers that lie under a water table's own bed."""
    return None if thinning is False or rate is UNIT_RATE else aquifer.depth_to_base(layers)


def can_run_dry(aquifer: Aquifer, rate: object = None) -> bool:
    """Whether a well's level is checked against a base, if ``thinning`` is left out."""
    return bool(
        checked_thickness(aquifer, None, [0], rate) or confined_base(aquifer, None, None, rate)
    )


def far_from_dry(aquifer: Aquifer, rate: float, radius: float, elapsed: float) -> bool:
    """Whether a full screen with no losses or barriers is wet, by a bound on Theis's solution.

    Any other store only lessens the drawdown. ``False`` means that the level must be worked out.
    """
    transmissivity, storativity = aquifer.transmissivity, aquifer.storativity
    if any(map(varies, (transmissivity, storativity, rate, radius))):
        return False
    if not (section := aquifer.section) or varies(section[0]):
        return False
    spread = 4 * transmissivity * max(elapsed, 0.0) / (storativity * radius**2)
    return rate * (1 + math.log1p(spread)) < math.tau * transmissivity * section[0]


def lowest_times(schedules: Iterable[Schedule], t: Array) -> Array:
    """When a pumped well may have been at its lowest: as a rate falls, or at the last time."""
    last = t.max()
    falls = [each.times[1:][np.diff(each.rates) < 0] for each in schedules]
    return np.unique(np.minimum(np.concatenate([*falls, [last]]), last))


def above_base(linear: Array, base: float | None) -> Array:
    """A drawdown that does not thin the aquifer; unless it is below a ``confined_base``."""
    if base is not None and np.any(dry := linear > base * (1 + _AT_THE_BASE)):
        raise _dry(f"the base of its aquifer, {base:.4g} under the water table", dry)
    return linear


def reported(
    linear: Array,
    thickness: float | None,
    thinning: bool | None,
    *,
    losses: Callable[[], Array] | None = None,
    screen: Span | None = None,
    mean: Callable[[], Array] | None = None,
) -> Array:
    """The linear drawdown, or with ``thinning`` the true one; unless it means a dry well.

    The ``losses`` in a well are part of ``linear``, and do not thin the aquifer. The well is dry
    below its ``screen``. Flow that converges on a partial screen lowers the head without thinning
    the aquifer either, so a linear result is judged by the ``mean`` over the thickness. Both are
    worked out only if they matter.
    """
    if thickness is None:
        return linear
    bottom = screen[1] if screen else thickness
    if not (thinning or np.any(linear > bottom / 2)):  # the true drawdown is at most twice as much
        return linear
    in_aquifer = linear - losses() if losses else linear
    if not thinning and np.any(in_aquifer > thickness / 2) and mean:
        in_aquifer = mean()
    level = true_drawdown(np.minimum(in_aquifer, thickness / 2), thickness) + (linear - in_aquifer)
    dry = (in_aquifer > thickness / 2 * (1 + _AT_THE_BASE)) | (level > bottom * (1 + _AT_THE_BASE))
    if not dry.any():
        return level if thinning else linear
    where = (
        f"the bottom of its screen, {bottom:.4g} down in " if bottom < thickness else "the base of "
    )
    raise _dry(f"{where}an aquifer {thickness:.4g} thick", dry)


def unless_dry(
    linear: Array,
    aquifer: Aquifer,
    thinning: bool | None,
    layers: Iterable[int | None] | None,
    rate: object,
    **well: Any,
) -> Array:
    """What is ``reported`` of a drawdown in some layers, under a water table or a bed with one."""
    if thickness := checked_thickness(aquifer, thinning, layers, rate):
        return reported(linear, thickness, thinning, **well)
    return above_base(linear, confined_base(aquifer, thinning, layers, rate))


def _dry(limit: str, where: object) -> InputError:
    error = InputError(
        f"the well runs dry: the level would fall below {limit}. "
        "Pump less; or, for the linear solution whatever its size, give thinning=False",
        code="dry-well",
        subject=limit,
    )
    vars(error)["where"] = np.asarray(where)  # by which an ensemble knows the members that are dry
    return error
