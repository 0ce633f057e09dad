"""An aquifer is its step response; schedules, kernels and fields are built on that."""

from __future__ import annotations

import dataclasses
import itertools
import math
from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, ClassVar, NamedTuple, Self

import numpy as np

from wellflow import _checks
from wellflow._checks import Array
from wellflow.errors import InputError
from wellflow.models.parameters import (
    LENGTH,
    NUMBER,
    VELOCITY,
    Derived,
    Described,
    Option,
    Parameter,
    declare,
)
from wellflow.models.schedule import Schedule, as_schedule
from wellflow.models.superposition import LineSum, Sources
from wellflow.models.tabulation import broadcast

if TYPE_CHECKING:
    from numpy.typing import ArrayLike

MAX_STEPS = 100_000_000
_NEAREST = 1e-150  # the core works with squared distances

TRANSMISSIVITY = Parameter(
    (2, -1),
    "the conductivity times the thickness",
    plausible=(1e-4, 2e5),
    likely=lambda trial: (
        trial.between(1, 10) * trial.test.rate / (4 * math.pi * trial.test.drawdown)
    ),
    scaling=1,
    slides=True,
)
STORATIVITY = Parameter(
    NUMBER,
    "the specific storage times the thickness",
    limits=(0.0, 1.0),
    plausible=(1e-7, 0.5),
    likely=lambda trial: (
        4
        * trial.value_of("transmissivity")
        * trial.between(trial.test.first * 1e-3, trial.test.last)
        / trial.test.distance**2
    ),
    scaling=1,
    # A skin that the model lacks multiplies the apparent storativity by exp(-2 skin), and the
    # transmissivity stays right only while the storativity is free to follow.
    floor=1e-40,
    needs="early readings from an observation well",
    spoiled_by="in a pumped well, skin and losses that the model lacks also do this",
)
THICKNESS = Parameter(LENGTH, "the saturated thickness", "measured")


class Level(NamedTuple):
    """Where in the vertical a drawdown is read. With nothing given, it is the aquifer's mean."""

    depth: float | None = None
    height: float | None = None

    def given(self) -> dict[str, float]:
        """As keyword arguments."""
        return {
            name: value for name, value in zip(self._fields, self, strict=True) if value is not None
        }


MEAN = Level()
_APPLIES_TO = {"depth": "wf.Unconfined", "height": "wf.AquiferAquitard"}


def share_of_bed(name: str, value: float, thickness: float, bed: str) -> float:
    """A depth or a height, over the thickness of the bed that it must lie in."""
    one = _checks.number(name, value)
    return float(_checks.within_bed(name, one, thickness, bed)) / thickness


def check_aquifer(name: str, value: object) -> None:
    """Refuse anything but an aquifer."""
    if not isinstance(value, Aquifer):
        raise InputError(
            f"{name} must be an aquifer, such as wf.Confined(500.0, 1e-4); got {value!r:.60}"
        )


@dataclass(frozen=True)
class Aquifer(Described, ABC):
    """What every aquifer offers. It is uniform, unbounded and at rest before pumping.

    ``storativity`` has no dimension: it is the specific storage times the thickness.
    """

    transmissivity: float = field(metadata=declare(TRANSMISSIVITY))
    storativity: float = field(metadata=declare(STORATIVITY))

    #: The family's name in a fit, and its case in fortran/models/aquifers/families.f90.
    _name: ClassVar[str]
    _code: ClassVar[int]
    _options: ClassVar[Mapping[str, Option]] = {}
    #: The fields of ``Level`` that it can tell apart.
    _levels: ClassVar[tuple[str, ...]] = ()
    #: Whether its top is a water table, so that drawdown thins it.
    _thins: ClassVar[bool] = False
    #: Whether a fit of every model tries it.
    _usual: ClassVar[bool] = True
    _derived: ClassVar[Mapping[str, Derived]] = {
        "conductivity": Derived(VELOCITY, {"transmissivity": 1.0, "thickness": -1.0}),
        "specific_storage": Derived((-1, 0), {"storativity": 1.0, "thickness": -1.0}),
    }

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.transmissivity == self.storativity == 1:  # a dimensionless form, with no limits
            return
        for name, declared in self._parameters().items():
            if declared.parameter.limits[1] == 1:
                _checks.fraction(name, declared.value)

    def drawdown(
        self,
        r: ArrayLike,
        t: ArrayLike,
        rate: float | Schedule = 1.0,
        *,
        depth: float | None = None,
        height: float | None = None,
    ) -> Array:
        """The drawdown at distance ``r`` from a line source, at time ``t``; they broadcast.

        A constant ``rate`` starts at time zero, and the drawdown is zero until then. The result
        is the mean over the aquifer, unless it is taken at a ``depth`` below the water table
        (``Unconfined``) or at a ``height`` above the base of the aquitard (``AquiferAquitard``).
        """
        numbers, schedule = self._numbers(Level(depth, height)), as_schedule(rate)
        r, t = _checks.aligned(r=r, t=t)
        distances = _checks.array("r", r, "positive")
        if distances.size and distances.min() < _NEAREST:
            raise InputError(f"r must be at least {_NEAREST:g}; got {distances.min():g}")

        def table(r: Array, t: Array) -> Array:
            return LineSum.around(schedule, r, t).drawdown(numbers)

        return broadcast(table, distances, _checks.array("t", t), schedule.times.size)

    def kernel(self, r: ArrayLike, steps: int, dt: float = 1.0) -> Array:
        """The drawdown at the end of each step, for a unit rate held through the first.

        The shape is ``(steps,)``, then the shape of ``r``.
        """
        distances = _checks.array("r", r, "positive")
        pulse, times = _pulse(steps, dt, distances.size)
        return self.drawdown(distances, times.reshape((-1,) + (1,) * distances.ndim), pulse)

    def cell_kernel(
        self, size: float, steps: int, dt: float = 1.0, *, divisions: int | None = None
    ) -> Array:
        """The kernel at the centre of a square cell whose withdrawal is spread over its area.

        With ``divisions``, an even number, the withdrawal comes from a lattice of wells
        instead; the delayed-yield text uses 6 by 6.
        """
        size = _checks.number("size", size, "positive")
        distances, weights = _square_rings() if divisions is None else _square_lattice(divisions)
        rows = np.zeros((distances.size, 4))
        rows[:, 0], rows[:, 3] = size * distances, weights
        pulse, times = _pulse(steps, dt)
        centre = np.zeros(1)
        return LineSum([Sources(pulse, rows)], centre, centre, times).drawdown(self._numbers())[
            :, 0
        ]

    @abstractmethod
    def _own_numbers(self, level: Level) -> Sequence[float]:
        """What the core needs of this family beyond T and S, for an observer at that level."""

    def _numbers(self, level: Level = MEAN) -> Array:
        """The aquifer as the core takes it."""
        for name in level.given() if level is not MEAN else ():
            if name not in self._levels:
                raise InputError(f"{name} applies to {_APPLIES_TO[name]} only; leave it out")
        return np.array(
            [self._code, self.transmissivity, self.storativity, *self._own_numbers(level)]
        )

    def _feels(self, level: Level) -> Level:
        """The level to read for a piezometer in a test. In horizontal flow its depth is nothing."""
        if level.height is not None and "height" not in self._levels:
            raise InputError("a piezometer with a height needs the aquitard model")
        return level if "depth" in self._levels else level._replace(depth=None)

    @classmethod
    def _blank(cls, **options: str) -> Self:
        """One of this family, in the form that the options choose, for a fit to give values to."""
        needed = (each for each in dataclasses.fields(cls) if each.default is dataclasses.MISSING)
        return cls(**{each.name: 1.0 for each in needed}, **options)  # type: ignore[arg-type]

    @classmethod
    def _forms(cls, chosen: Mapping[str, str]) -> list[Self]:
        """A blank for each form that agrees with the options chosen, the default first."""
        choices = [
            [chosen[name]] if name in chosen else option.choices
            for name, option in cls._options.items()
        ]
        forms = itertools.product(*choices)
        return [cls._blank(**dict(zip(cls._options, form, strict=True))) for form in forms]

    def _form(self) -> dict[str, str]:
        """Which of each option it has."""
        return {name: getattr(self, name) for name in self._options}

    @property
    def _label(self) -> str:
        """The family and the form, in a few words."""
        return ", ".join([self._name, *self._form().values()])


def _pulse(steps: int, dt: float, distances: int = 1) -> tuple[Schedule, Array]:
    steps = _checks.count("steps", steps, most=MAX_STEPS)
    _checks.result_size("r by steps", distances * steps)
    dt = _checks.number("dt", dt, "positive")
    return Schedule([0.0, dt], [1.0, 0.0]), dt * np.arange(1.0, steps + 1)


def _square_lattice(divisions: int) -> tuple[Array, Array]:
    """Distances and weights of the wells in one quarter of a unit square."""
    divisions = _checks.count("divisions", divisions, least=2, most=1000)
    if divisions % 2:
        raise InputError(f"divisions must be even, or a well stands at the centre; got {divisions}")
    offsets = (np.arange(divisions // 2) + 0.5) / divisions
    distances = np.hypot(offsets[:, None], offsets).ravel()
    return distances, np.full(distances.size, 1 / distances.size)


def _square_rings() -> tuple[Array, Array]:
    """Distances and weights that average a function of distance over a unit square."""
    nodes, weights = np.polynomial.legendre.leggauss(16)
    nodes, weights = (nodes + 1) / 2, weights / 2
    # The inscribed circle, in panels of ln r; what lies within exp(-20) of it is negligible.
    inner = 0.5 * np.exp(-(np.arange(20)[:, None] + nodes))
    # The corners, by the angle at which each ring leaves the square.
    angle = nodes * np.pi / 4
    outer = 0.5 / np.cos(angle)
    arcs = (2 * np.pi - 8 * angle) * outer**2 * np.tan(angle) * weights * np.pi / 4
    return np.append(inner, outer), np.append(2 * np.pi * inner**2 * weights, arcs)
