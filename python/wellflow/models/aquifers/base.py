"""The aquifers. Each is its step response; schedules, kernels and fields are built on that."""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import TYPE_CHECKING, Literal

import numpy as np

from wellflow import _checks
from wellflow._checks import Array
from wellflow.errors import InputError
from wellflow.models.schedule import Schedule, as_schedule
from wellflow.models.superposition import LineSum, Sources, broadcast

if TYPE_CHECKING:
    from numpy.typing import ArrayLike

# The kinds of fortran/models/aquifers.f90.
_CONFINED, _LEAKY, _DELAYED_YIELD, _UNCONFINED, _SEALED, _FIXED, _WATER_TABLE = range(7)

MAX_STEPS = 100_000_000
_NEAREST = 1e-150  # the core works with squared distances


def _fraction(name: str, value: float, thickness: float, bed: str) -> float:
    one = _checks.number(name, value)
    return float(_checks.within_bed(name, one, thickness, bed)) / thickness


def check_aquifer(name: str, value: object) -> None:
    """Refuse anything but an aquifer."""
    if not isinstance(value, Aquifer):
        raise InputError(
            f"{name} must be an aquifer, such as wf.Confined(500.0, 1e-4); got {value!r:.60}"
        )


@dataclass(frozen=True)
class Aquifer(ABC):
    """What every aquifer offers. It is uniform, unbounded and at rest before pumping.

    ``storativity`` has no dimension: it is the specific storage times the thickness.
    """

    transmissivity: float
    storativity: float

    def __post_init__(self) -> None:
        _checks.settle_numbers(self, "positive", "transmissivity", "storativity")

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
        fields, schedule = self._fields(depth, height), as_schedule(rate)
        distances = _checks.array("r", r, "positive")
        if distances.size and distances.min() < _NEAREST:
            raise InputError(f"r must be at least {_NEAREST:g}; got {distances.min():g}")

        def table(r: Array, t: Array) -> Array:
            return LineSum.around(schedule, r, t).drawdown(fields)

        return broadcast(table, distances, _checks.array("t", t))

    def kernel(self, r: ArrayLike, steps: int, dt: float = 1.0) -> Array:
        """The drawdown at the end of each step, for a unit rate held through the first.

        The shape is ``(steps,)``, then the shape of ``r``.
        """
        distances = _checks.array("r", r, "positive")
        pulse, times = _pulse(steps, dt)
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
        return LineSum([Sources(pulse, rows)], centre, centre, times).drawdown(self._fields())[:, 0]

    @abstractmethod
    def _release(self) -> dict[str, float]:
        """The core's kind of aquifer, and its fields beyond transmissivity and storativity."""

    def _position(self, depth: float | None, height: float | None) -> float:
        for name, value, owner in (
            ("depth", depth, "Unconfined"),
            ("height", height, "AquiferAquitard"),
        ):
            if value is not None:
                raise InputError(f"{name} applies to wf.{owner} only; leave it out")
        return -1.0

    def _fields(self, depth: float | None = None, height: float | None = None) -> Array:
        release = self._release()
        return np.array(
            [release["kind"], self.transmissivity, self.storativity]
            + [release.get(name, 0.0) for name in _RELEASE_FIELDS]
            + [self._position(depth, height)]
        )


_RELEASE_FIELDS = (
    "resistance",
    "aquitard_storativity",
    "specific_yield",
    "delay_index",
    "scaled_thickness",
)


def _pulse(steps: int, dt: float) -> tuple[Schedule, Array]:
    steps = _checks.count("steps", steps, most=MAX_STEPS)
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


@dataclass(frozen=True)
class Confined(Aquifer):
    """Theis (1935): water comes from elastic storage alone."""

    def _release(self) -> dict[str, float]:
        return {"kind": _CONFINED}


@dataclass(frozen=True)
class Leaky(Aquifer):
    """Hantush and Jacob (1955): leakage from a fixed head, through a layer without storage.

    ``resistance`` is that layer's thickness over its vertical conductivity, a time.
    """

    resistance: float

    def __post_init__(self) -> None:
        super().__post_init__()
        _checks.settle_numbers(self, "positive", "resistance")

    def _release(self) -> dict[str, float]:
        return {"kind": _LEAKY, "resistance": self.resistance}


@dataclass(frozen=True)
class DelayedYield(Aquifer):
    """Boulton (1963): the specific yield drains with a lag. ``delay_index`` is 1/alpha, a time."""

    specific_yield: float
    delay_index: float

    def __post_init__(self) -> None:
        super().__post_init__()
        _checks.settle_numbers(self, "non-negative", "specific_yield", "delay_index")

    def _release(self) -> dict[str, float]:
        return {
            "kind": _DELAYED_YIELD,
            "specific_yield": self.specific_yield,
            "delay_index": self.delay_index,
        }


@dataclass(frozen=True)
class Unconfined(Aquifer):
    """Neuman (1972): a water table that drains at once, with vertical flow beneath it.

    ``anisotropy`` is vertical over horizontal conductivity. The well penetrates the whole
    saturated ``thickness``, and the drawdown must be small beside it.
    """

    specific_yield: float
    thickness: float
    anisotropy: float

    def __post_init__(self) -> None:
        super().__post_init__()
        _checks.settle_numbers(self, "non-negative", "specific_yield")
        _checks.settle_numbers(self, "positive", "thickness", "anisotropy")

    def _release(self) -> dict[str, float]:
        return {
            "kind": _UNCONFINED,
            "specific_yield": self.specific_yield,
            "scaled_thickness": self.thickness / math.sqrt(self.anisotropy),
        }

    def _position(self, depth: float | None, height: float | None) -> float:
        mean = super()._position(None, height)
        return mean if depth is None else _fraction("depth", depth, self.thickness, "aquifer")


@dataclass(frozen=True)
class WaterTable:
    """The top of an aquitard that drains with Boulton's delay; ``delay_index`` is 1/alpha."""

    specific_yield: float
    delay_index: float

    def __post_init__(self) -> None:
        _checks.settle_numbers(self, "non-negative", "specific_yield", "delay_index")


@dataclass(frozen=True)
class Aquitard:
    """A layer with vertical flow and storage. Its ``top`` is sealed, fixed or a water table."""

    conductivity: float
    specific_storage: float
    thickness: float
    top: Literal["sealed", "fixed"] | WaterTable = "sealed"

    def __post_init__(self) -> None:
        _checks.settle_numbers(self, "positive", "conductivity", "thickness")
        _checks.settle_numbers(self, "non-negative", "specific_storage")
        if not isinstance(self.top, WaterTable) and self.top not in ("sealed", "fixed"):
            raise InputError(
                "top must be 'sealed', 'fixed' or wf.WaterTable(specific_yield, delay_index); "
                f"got {self.top!r:.60}"
            )


@dataclass(frozen=True)
class AquiferAquitard(Aquifer):
    """An aquifer under an aquitard with storage (Report 126, equations 2.5-2.6 and 3.10-3.11)."""

    aquitard: Aquitard

    def __post_init__(self) -> None:
        super().__post_init__()
        if not isinstance(self.aquitard, Aquitard):
            raise InputError(
                "aquitard must be wf.Aquitard(conductivity, specific_storage, thickness); "
                f"got {self.aquitard!r:.60}"
            )

    def _release(self) -> dict[str, float]:
        layer = self.aquitard
        release = {
            "resistance": layer.thickness / layer.conductivity,
            "aquitard_storativity": layer.specific_storage * layer.thickness,
        }
        if isinstance(layer.top, WaterTable):
            return {"kind": _WATER_TABLE, **release, **vars(layer.top)}
        return {"kind": _SEALED if layer.top == "sealed" else _FIXED, **release}

    def _position(self, depth: float | None, height: float | None) -> float:
        mean = super()._position(depth, None)
        if height is None:
            return mean
        return _fraction("height", height, self.aquitard.thickness, "aquitard")
