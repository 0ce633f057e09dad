"""An aquifer is its step response; schedules, kernels and fields are built on that."""

from __future__ import annotations

import dataclasses
import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING, Any, ClassVar, NamedTuple, Self, Unpack, overload

import numpy as np

from wellflow import _checks
from wellflow._checks import Array
from wellflow.errors import InputError
from wellflow.models.aquifers.kernels import square_lattice, square_rings, unit_pulse
from wellflow.models.forward.broadcasting import broadcast
from wellflow.models.forward.line_sources import (
    NUMBERS,
    UNIT_WELL,
    LineSum,
    Sources,
    closed_form,
    source_rows,
)
from wellflow.models.forward.packing import packed
from wellflow.models.forward.screens import (
    MEAN,
    WHOLE,
    CoreLevel,
    Level,
    Reading,
    Screen,
    Span,
    between_depths,
)
from wellflow.models.forward.steady import Setting, checked_times, steady_time
from wellflow.models.parameters import (
    LENGTH,
    NUMBER,
    VELOCITY,
    Derived,
    Described,
    Option,
    Parameter,
    Trial,
    declare,
    usual_ranges,
)
from wellflow.models.schedule import Schedule, as_schedule, onto_switches
from wellflow.models.thinning import UNIT_RATE, unless_dry

if TYPE_CHECKING:
    from numpy.typing import ArrayLike

_NEAREST = 1e-150  # the core works with squared distances


def _likely_storativity(trial: Trial) -> float:
    """One that brings the cone to a typical well during the test, or long before it."""
    per_time = 4 * trial.value_of("transmissivity") / trial.test.distance**2
    most = min(per_time * trial.test.last, 1.0)
    return trial.between(min(per_time * trial.test.first * 1e-3, 1e-6 if most == 1 else 1.0), most)


TRANSMISSIVITY = Parameter(
    (2, -1),
    "the conductivity times the thickness",
    plausible=(1e-4, 2e5),
    likely=lambda trial: (
        trial.between(1 / trial.test.doubt, 10 * trial.test.doubt)
        * trial.test.rate
        / (4 * math.pi * trial.test.drawdown)
    ),
    scaling=1,
    slides=True,
)
STORATIVITY = Parameter(
    NUMBER,
    "the specific storage times the thickness",
    limits=(0.0, 1.0),
    plausible=(1e-7, 0.5),
    likely=_likely_storativity,
    scaling=1,
    # A skin that the model lacks multiplies the apparent storativity by exp(-2 skin), and the
    # transmissivity stays right only while the storativity is free to follow.
    floor=1e-40,
    needs="early readings from an observation well",
    spoiled_by="in a pumped well, skin and losses that the model lacks also do this",
)
THICKNESS = Parameter(LENGTH, "the saturated thickness", "measured", scaling=0, geometric=True)


ANISOTROPY = Parameter(
    NUMBER,
    "the vertical conductivity over the horizontal",
    plausible=(1e-4, 10.0),
    likely=lambda trial: trial.between(0.003, 1.5),
    scaling=0,
    needs="a piezometer near the pumped well, above or below its screen",
)
_ELSEWHERE = {
    "height": "height applies to wf.AquiferAquitard and wf.Layered only; leave it out",
    "layer": "layer applies to wf.Layered only; leave it out",
    "layers": "layers applies to wf.Layered only; leave it out",
}


def check_aquifer(name: str, value: object) -> Aquifer:
    """Refuse anything but an aquifer."""
    if not isinstance(value, Aquifer):
        raise InputError(
            f"{name} must be an aquifer, such as wf.Confined(500.0, 1e-4); got {value!r:.60}"
        )
    return value


class Family(NamedTuple):
    """What is true of every aquifer of one class."""

    #: In a fit, and in the table of fortran/models/aquifers/families.f90.
    name: str
    options: Mapping[str, Option] = {}
    water_table: bool = False  #: whether its top is one, so that drawdown thins it
    has_aquitard: bool = False  #: in which drawdown can be read
    smooth: bool = True  #: whether its drawdown can be interpolated across any distance
    #: Why it can have no straight boundaries, no second well, and no depths; nothing if it can.
    no_boundaries: str = ""
    no_neighbours: str = ""
    no_depths: str = ""


@dataclass(frozen=True)
class Aquifer(Described):
    """The base of every aquifer model: unbounded, at rest before pumping, and linear.

    Each model is defined by its response to a step of pumping. Schedules, boundaries and well
    fields are superposed from that. Any consistent units may be used.

    A new kind declares its parameters as fields, and its ``family``. It may override
    ``core_values``, ``section``, ``diffusivity``, ``core_level``, ``screens``, ``check_radius``,
    ``blank``, ``form`` and ``label``, which are all that wells, fields and fits ask of it.

    Args:
        transmissivity: T, the conductivity times the thickness [L2/T].
        storativity: S, the specific storage times the thickness [-].
    """

    transmissivity: float = field(metadata=declare(TRANSMISSIVITY))
    storativity: float = field(metadata=declare(STORATIVITY))

    family: ClassVar[Family]
    vectorised, homogeneous, superposed = ("drawdown", "kernel", "cell_kernel"), True, True
    if TYPE_CHECKING:

        @property
        def leakance(self) -> float | None: ...
    else:
        #: One over the resistance, where the drawdown is Hantush's or Theis's closed form.
        leakance = None
    derived: ClassVar[Mapping[str, Derived]] = {
        "conductivity": Derived(VELOCITY, {"transmissivity": 1.0, "thickness": -1.0}),
        "specific_storage": Derived((-1, 0), {"storativity": 1.0, "thickness": -1.0}),
    }

    def __post_init__(self) -> None:
        state = vars(self)
        for name, low, high, omissible in usual_ranges(type(self)):  # type: ignore[arg-type]
            value = state[name]
            if type(value) in NUMBERS and low < value < high:
                state[name] = float(value)
            elif not (omissible and value is None):
                break
        else:  # as in nearly every call, which a sampler makes often
            self._check()
            return
        super().__post_init__()
        if self.transmissivity == self.storativity == 1:  # a dimensionless form, with no limits
            return
        for name, declared in self.parameters().items():
            if declared.parameter.limits[1] == 1:
                _checks.fraction(name, declared.value)

    @overload
    def drawdown(
        self, r: float, t: float, rate: float | Schedule = ..., **reading: Unpack[Reading]
    ) -> float: ...
    @overload
    def drawdown(
        self, r: ArrayLike, t: ArrayLike, rate: float | Schedule = ..., **reading: Unpack[Reading]
    ) -> Array: ...
    def drawdown(
        self,
        r: ArrayLike,
        t: ArrayLike,
        rate: float | Schedule = UNIT_RATE,
        *,
        depth: float | None = None,
        height: float | None = None,
        screen: Span | None = None,
        layer: int | None = None,
        lag: float | None = None,
        thinning: bool | None = None,
    ) -> Array | float:
        """The drawdown around a fully penetrating well of no radius.

        It is the mean over the aquifer's thickness, unless a piezometer is described.

        Args:
            r: The distance from the well [L].
            t: The time [T]. The drawdown is zero until pumping starts. ``np.inf`` is the steady
                state, where there is one.
            rate: A constant pumping rate from time zero [L3/T], or a ``Schedule``. Left out, the
                result is the response to a unit rate.
            depth: Of a piezometer, below the aquifer's top or its water table [L].
            height: Of a piezometer in an aquitard, above that bed's base [L].
            screen: The depths of an observation well's top and bottom [L].
            layer: The index of the layer that is read, in ``Layered``.
            lag: Hvorslev's time lag of a slow piezometer [T].
            thinning: For a water table of saturated thickness b. ``True`` gives the true drawdown
                s by Jacob's correction, where s - s^2 / 2b is the linear solution; it also takes
                any aquifer that has a thickness as a water table. ``False`` gives the linear
                solution, however large. Left out, the solution is linear, but one that means a dry
                well is an ``InputError``.

        Returns:
            The drawdown [L], positive down, in the broadcast shape of ``r`` and ``t``.

        Examples:
            >>> wf.Confined(500, 1e-4).drawdown(30, [0.1, 1.0], rate=800).round(3)
            array([0.908, 1.201])
            >>> sand = wf.Confined(200, 0.2, thickness=10)
            >>> sand.drawdown(5, [30], 1000, thinning=True).round(2)
            array([3.91])
        """
        constant, leakance = type(rate) in NUMBERS or rate is UNIT_RATE, self.leakance
        plain = depth is height is screen is layer is lag is thinning is None
        if plain and constant and leakance is not None and not self.base_depth:  # type: ignore[attr-defined]
            found = closed_form(self.transmissivity, self.storativity, leakance, rate, r, t)
            if found is not None:
                return found
        seen = self.core_level(MEAN if plain else Level.checked(depth, height, screen, layer, lag))
        found = None
        if seen is WHOLE and type(r) in NUMBERS and _NEAREST <= r < 1 / _NEAREST:  # type: ignore[operator]
            well = UNIT_WELL if constant else LineSum.around(as_schedule(rate))
            found = well.short(self, r, 0.0, t, rate if constant else 1.0)
        if found is None:
            found = self._linear(r, t, as_schedule(rate), seen)
        return unless_dry(found, self, thinning, [layer], rate)

    def _linear(self, r: ArrayLike, t: ArrayLike, schedule: Schedule, seen: CoreLevel) -> Array:
        """The drawdown for arguments in any container and of any shape."""
        r, t = _checks.aligned(r=r, t=t)
        distances = _checks.array("r", r, "positive")
        site = Setting(float(distances.max(initial=_NEAREST**0.25)))
        times = checked_times(t, lambda: steady_time(self, site, [schedule]))
        if distances.size and distances.min() < _NEAREST:
            raise InputError(f"r must be at least {_NEAREST:g}; got {distances.min():g}")
        if self.leakance is not None and seen is WHOLE and schedule.times.size == 1:
            lags, rate = onto_switches(schedule, times) - schedule.times[0], schedule.rates[0]
            pair = (each[()] for each in (distances, lags))
            found = closed_form(self.transmissivity, self.storativity, self.leakance, rate, *pair)
            if found is not None:
                return found
        well = LineSum.around(schedule)

        def table(r: Array, t: Array) -> Array:
            return well.drawdown(self, r, t, [seen])[..., 0, :, :]

        return broadcast(table, distances, times, schedule.times.size if self.family.smooth else 0)

    def kernel(self, r: ArrayLike, steps: int, dt: float = 1.0) -> Array:
        """The discrete kernel: the drawdown after each step, for a unit rate during the first.

        Convolve it with the rates to get drawdown (Morel-Seytoux and Daly, 1975).

        Args:
            r: The distance from the well [L].
            steps: The number of steps.
            dt: The length of each [T].

        Returns:
            The drawdown for a unit rate [T/L2]. The shape is ``(steps,)``, then that of ``r``.

        Examples:
            >>> aquifer = wf.Confined(0.5, 1e-4)
            >>> aquifer.kernel(30, steps=3).round(3)
            array([0.409, 0.107, 0.063])
        """
        distances = _checks.array("r", r, "positive")
        pulse, times = unit_pulse(steps, dt, distances.size)
        times = times.reshape((-1,) + (1,) * distances.ndim)
        return self.drawdown(distances, times, pulse, thinning=False)

    def cell_kernel(
        self, size: float, steps: int, dt: float = 1.0, *, divisions: int | None = None
    ) -> Array:
        """The kernel at the centre of a square cell whose withdrawal is spread over its area.

        Args:
            size: The side of the cell [L].
            steps, dt: As in ``kernel``.
            divisions: An even number, to draw the water from a lattice of that many wells a side.
                The delayed-yield text uses 6.

        Returns:
            The drawdown for a unit rate [T/L2], of shape ``(steps,)``.
        """
        if why := self.family.no_neighbours or self.family.no_boundaries:
            raise InputError(f"a cell's kernel is a sum of wells spread over a plane, and {why}")
        size = _checks.number("size", size, "positive")
        distances, weights = square_rings() if divisions is None else square_lattice(divisions)
        pulse, times = unit_pulse(steps, dt)
        cell = LineSum([Sources(pulse, source_rows(x=size * distances, weight=weights))])
        return cell.drawdown(self, np.zeros(1), times, [self.core_level(MEAN)])[..., 0, :, 0]

    def saturated_thickness(
        self, layer: int | None = None, *, declared: bool = False
    ) -> float | None:
        """The thickness at rest beneath a water table, which drawdown reduces.

        Args:
            layer: The layer of ``Layered`` that is meant; by default, all of its aquifers.
            declared: Take the top as a water table, even if the model is of a confined aquifer.

        Returns:
            The thickness [L], or ``None`` if there is no water table or no known thickness.
        """
        return getattr(self, "thickness", None) if self.family.water_table or declared else None

    def depth_to_base(self, layers: Iterable[int | None] | None = None) -> float | None:
        """How far its base lies under the water table of a bed above it. A lower level is dry.

        Args:
            layers: The layers of ``Layered`` that are meant; by default, all of its aquifers.

        Returns:
            The depth [L] of the highest such base, or ``None`` if no such depth is known.
        """
        return None

    def core_values(self) -> dict[str, Any]:
        """Its values, under the names by which its family's Fortran module takes them."""
        thickness, anisotropy = self.section or (0.0, 1.0)
        return {**vars(self), "thickness": thickness, "anisotropy": anisotropy}

    @cached_property
    def numbers(self) -> Array:
        """Those values as the core takes them; a row for each member, in an ensemble."""
        return _checks.frozen(packed(self.family.name, self.core_values()))

    @property
    def section(self) -> tuple[float, float] | None:
        """Its thickness and anisotropy, if depths apply to it."""
        return None

    @property
    def diffusivity(self) -> float:
        """The greatest hydraulic diffusivity, T / S, that it has anywhere [L2/T]."""
        return self.transmissivity / self.storativity

    def core_level(self, level: Level) -> CoreLevel:
        """A piezometer as the core takes it, or an error that says why it has no meaning here.

        Args:
            level: Its depth, screen, height, layer and lag.
        """
        if level is MEAN:
            return WHOLE
        for name in ("height", "layer"):
            if getattr(level, name) is not None:
                raise InputError(_ELSEWHERE[name])
        name = "screen" if level.depth is None else "depth"
        return self._between(name, level.span)._replace(lag=level.lag or 0.0)

    def screens(self, screen: Span | None, layers: Sequence[int] | None) -> list[Screen]:
        """The openings of a pumped well.

        Args:
            screen, layers: The well's arguments of those names.
        """
        if layers is not None:
            raise InputError(_ELSEWHERE["layers"])
        level = self._between("screen", screen)
        if level is WHOLE or not self.section:
            return [Screen(WHOLE, self.transmissivity)]
        return [Screen(level, self.transmissivity * (level.bottom - level.top) / self.section[0])]

    def check_radius(self, radius: float) -> None:
        """Refuse a well that is too wide for it.

        Args:
            radius: The well's [L].
        """

    @classmethod
    def blank(cls, **options: str) -> Self:
        """One of this family, for a fit to give values to.

        Args:
            options: A choice for each of the family's options.
        """
        needed = (each for each in dataclasses.fields(cls) if each.default is dataclasses.MISSING)
        return cls(**{each.name: 1.0 for each in needed}, **options)  # type: ignore[arg-type]

    def form(self) -> dict[str, str]:
        """Its choice for each of the family's options."""
        return {name: getattr(self, name) for name in self.family.options}

    @property
    def label(self) -> str:
        """The family and the form, in a few words."""
        return ", ".join([self.family.name, *self.form().values()])

    def _between(self, name: str, span: Span | None) -> CoreLevel:
        if span is None:
            return WHOLE
        if not self.section:
            cure = (
                f"give wf.{type(self).__name__} its thickness, and its anisotropy if that is not 1"
            )
            raise InputError(f"{name} does not apply: {self.family.no_depths or cure}")
        return between_depths(name, span, self.section[0])


@dataclass(frozen=True)
class Horizontal(Aquifer):
    """An aquifer that is fed evenly through its thickness, so that flow to a full screen is level.

    With a ``thickness``, screens and depths apply to it. ``anisotropy`` is then the vertical
    conductivity over the horizontal, and is one unless given.
    """

    _: KW_ONLY
    thickness: float | None = field(
        default=None, metadata=declare(dataclasses.replace(THICKNESS, omissible=True))
    )
    anisotropy: float | None = field(
        default=None,
        metadata=declare(dataclasses.replace(ANISOTROPY, role="optional", omissible=True)),
    )
    base_depth: float | None = None

    def __post_init__(self) -> None:
        if (self.thickness is None) != (self.anisotropy is None):
            if self.thickness is None:
                raise InputError("anisotropy is of vertical flow, so it needs thickness too")
            _checks.settle(self, anisotropy=1.0)
        Aquifer.__post_init__(self)
        if self.base_depth is not None:
            self._check_base_depth()

    def _check_base_depth(self) -> None:
        depth = _checks.number("base_depth", self.base_depth, "positive")
        _checks.settle(self, base_depth=depth)
        if self.saturated_thickness() or self.depth_to_base() != depth:
            raise InputError(
                "this aquifer has its own water table, and its thicknesses give the depth of its "
                "base; leave out base_depth"
            )
        if depth < (self.thickness or 0.0):
            raise InputError(
                f"base_depth is measured down from the water table, so it must be at least the "
                f"thickness, {self.thickness:g}; got {depth:g}"
            )

    def depth_to_base(self, layers: Iterable[int | None] | None = None) -> float | None:
        return self.base_depth

    def __repr__(self) -> str:
        given = [each for each in dataclasses.fields(self) if getattr(self, each.name) is not None]
        names = (each.name for each in sorted(given, key=lambda each: each.kw_only is True))
        return f"{type(self).__name__}({', '.join(f'{n}={getattr(self, n)!r}' for n in names)})"

    @property
    def section(self) -> tuple[float, float] | None:
        return (self.thickness, self.anisotropy) if self.thickness else None  # type: ignore[return-value]
