"""A column's initial and boundary conditions, and the stress periods that they define."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import NamedTuple, Self, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from wellflow import _checks
from wellflow._checks import Array, Indices
from wellflow.errors import InputError
from wellflow.models.schedule import Schedule, as_schedule, onto_switches
from wellflow.models.soil.roots import Roots

Varying: TypeAlias = float | Schedule
Profile: TypeAlias = float | Callable[[Array], ArrayLike]

# The codes of soil_flow.f90.
GIVEN_FLUX, FIXED_HEAD, FREE_DRAINAGE, SEEPAGE_FACE = range(4)
MAX_PERIODS = 20_000_000


class Periods(NamedTuple):
    """Stress periods, which end at each change of a condition and at each time asked for."""

    ends: Array
    #: The period that ends at each time asked for.
    asked: Indices
    #: By the core's names: the ``lengths``; the rain or the fixed head at the ``top``; the flux or
    #: the fixed head at the ``base``; and the potential ``evaporation`` and ``transpiration``.
    forcing: dict[str, Array]


@dataclass(frozen=True, kw_only=True)
class Conditions:
    """The arguments of ``SoilColumn.simulate``, which describes them."""

    initial_head: Profile | None = None
    water_table: float | None = None
    rain: Varying | None = None
    evaporation: Varying | None = None
    driest: float | None = None
    ponding: float = 0.0
    top_head: Varying | None = None
    transpiration: Varying | None = None
    roots: Roots | None = None
    irrigate: bool = False
    base_head: Varying | None = None
    base_flux: Varying | None = None
    seepage_face: bool = False
    free_drainage: bool = False

    def __post_init__(self) -> None:
        _checks.settle(
            self,
            water_table=_checks.optional("water_table", self.water_table, "non-negative"),
            driest=_checks.optional("driest", self.driest),
            ponding=_checks.number("ponding", self.ponding, "non-negative"),
        )
        for name in ("irrigate", "seepage_face", "free_drainage"):
            if not isinstance(flag := getattr(self, name), bool | np.bool_):
                raise InputError(f"{name} must be True or False; got {flag!r:.60}")
        if (self.initial_head is None) == (self.water_table is None):
            raise InputError(
                "give one start: initial_head, a pressure head, or water_table, a depth above "
                "which the soil is at rest"
            )
        if self._bases_given > 1:
            raise InputError(
                "give only one of base_head, base_flux, seepage_face and free_drainage"
            )
        self._check_surface()
        self._check_roots()

    @property
    def _bases_given(self) -> int:
        values = self.base_head is not None, self.base_flux is not None
        return sum((*values, self.seepage_face, self.free_drainage))

    def with_base(self, depth: float) -> Self:
        """These conditions, with the base that the initial state implies if none was given."""
        if self._bases_given:
            return self
        depths = depth * np.array([0.999, 1.0])
        above, head = self._given_start(depths)
        slope = (head - above) / (depths[1] - depths[0])
        if head >= -1e-9 * depth and slope > 0:
            return replace(self, base_head=head)
        if abs(slope - 1) < 1e-6:
            raise InputError(
                f"the soil starts at rest over a water table at {depth - head:g}, below the "
                f"column's base at {depth:g}; thicken the last layer to reach it, or say what the "
                f"base does: base_head={head:g} keeps it at rest, and free_drainage lets it drain"
            )
        return self

    def _check_surface(self) -> None:
        weather = self.rain is not None or self.evaporation is not None or self.ponding
        if self.top_head is not None and weather:
            raise InputError(
                "top_head holds the surface, so leave out rain, evaporation and ponding"
            )
        if self.driest is None and self.schedule("evaporation").rates.any():
            raise InputError(
                "evaporation needs driest, the least pressure head that the surface can reach; "
                "-150 m, in your units, is usual"
            )
        if self.driest is not None and self.driest >= 0:
            raise InputError(
                f"driest is a pressure head, and must be negative; got {self.driest:g}"
            )

    def _check_roots(self) -> None:
        if not isinstance(self.roots, Roots | None):
            raise InputError(f"roots must be a wf.Roots; got {self.roots!r:.60}")
        if (self.roots is None) != (self.transpiration is None):
            raise InputError("give transpiration and roots together, or neither")
        if self.irrigate and self.roots is None:
            raise InputError(
                "irrigate keeps roots from drought, so it needs roots and transpiration"
            )

    def schedule(self, name: str) -> Schedule:
        """An argument that may change with time; zero if it was not given."""
        given = getattr(self, name)
        if not isinstance(given, Schedule):
            if isinstance(given, list | tuple) or np.ndim(given):
                raise InputError(f"{name} must be one number, or a wf.Schedule(times, rates)")
            given = as_schedule(0.0 if given is None else _checks.number(name, given))
        if name.endswith("head") and given.times[0] > 0:
            raise InputError(
                f"{name} has no value before time {given.times[0]:g}; start its Schedule at zero"
            )
        if name in ("rain", "evaporation", "transpiration") and given.rates.min() < 0:
            k = np.argmax(given.rates < 0)
            raise InputError(
                f"{name} must not be negative, but is {given.rates[k]:g} from time "
                f"{given.times[k]:g}; count dew as rain, and fill any gaps"
            )
        return given

    @property
    def top(self) -> int:
        return GIVEN_FLUX if self.top_head is None else FIXED_HEAD

    @property
    def base(self) -> int:
        if self.base_head is not None:
            return FIXED_HEAD
        if self.base_flux is not None:
            return GIVEN_FLUX
        return SEEPAGE_FACE if self.seepage_face else FREE_DRAINAGE

    @property
    def steep_at_surface(self) -> bool:
        """Whether the head may jump at the surface, or a crust may dry there."""
        return self.top == FIXED_HEAD or bool(self.schedule("evaporation").rates.any())

    def water_tables(self, total: float) -> list[float]:
        """The depths within the column at which a water table starts, or is last held."""
        depths = [] if self.water_table is None else [self.water_table]
        if self.base == FIXED_HEAD:
            depths.append(total - self.schedule("base_head").rates[-1])
        return [depth for depth in depths if 0 <= depth <= total]

    def start(self, depths: Array) -> Array:
        """The pressure head at each depth at time zero."""
        heads = self._given_start(depths)
        deepest = max(self.ponding, self.schedule("top_head").rates.max())
        if heads[0] > deepest + 1e-9 * depths[-1]:
            raise InputError(
                f"the initial head is +{heads[0]:g} at the surface, where water can stand only "
                f"{deepest:g} deep; unsaturated soil has a negative head, so change the sign of a "
                "suction, or raise ponding if the soil starts flooded"
            )
        heads[0] = min(heads[0], deepest)
        return heads

    def _given_start(self, depths: Array) -> Array:
        if self.water_table is not None:
            return depths - self.water_table
        if not callable(self.initial_head):
            if _checks.array("initial_head", self.initial_head).ndim:
                raise InputError(
                    "initial_head must be one number, or a function of depth such as "
                    "lambda z: np.interp(z, depths, heads)"
                )
            return np.full(depths.size, _checks.number("initial_head", self.initial_head))
        try:
            given = self.initial_head(depths.copy())
        except (TypeError, ValueError):  # It may be written for one depth at a time.
            given = np.array([self.initial_head(depth) for depth in depths])
        heads = _checks.array("initial_head(depths)", given)
        if heads.shape not in ((), depths.shape):
            raise InputError(
                f"initial_head must return a head for each depth, {depths.shape}; got {heads.shape}"
            )
        return np.broadcast_to(heads, depths.shape).copy()

    def periods(self, times: Array) -> Periods:
        """The periods of a run. The first has no length, and ends at time zero."""
        names = {
            "top": "rain" if self.top == GIVEN_FLUX else "top_head",
            "base": "base_head" if self.base == FIXED_HEAD else "base_flux",
            "evaporation": "evaporation",
            "transpiration": "transpiration",
        }
        schedules = [self.schedule(name) for name in names.values()]
        for schedule in schedules:
            times = np.maximum(onto_switches(schedule, times), 0.0)
        switches = [each.times[(each.times > 0) & (each.times < times.max())] for each in schedules]
        ends = np.unique(np.concatenate([[0.0], times, *switches]))
        if ends.size > MAX_PERIODS:
            raise InputError(
                f"there are {ends.size:,} times and switches, and the limit is {MAX_PERIODS:,}; "
                "run the record in parts"
            )
        lengths = {"lengths": np.diff(ends, prepend=0.0)}
        values = {
            name: np.append(0.0, schedule.rates)[np.searchsorted(schedule.times, ends)]
            for name, schedule in zip(names, schedules, strict=True)
        }
        return Periods(ends, np.searchsorted(ends, times), values | lengths)
