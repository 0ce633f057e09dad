"""Places in the vertical: where a well is screened, and where a drawdown is read."""

from __future__ import annotations

from collections.abc import Iterable
from typing import NamedTuple, TypeAlias, TypedDict

from wellflow import _checks
from wellflow.errors import InputError
from wellflow.models.schedule import ROUNDING

#: The depths of a screen's top and bottom.
Span: TypeAlias = tuple[float, float]
MAX_LAYERS = 401


class Reading(TypedDict, total=False):
    """The keywords that say how a drawdown is read."""

    depth: float | None
    height: float | None
    screen: Span | None
    layer: int | None
    lag: float | None
    thinning: bool | None


class Level(NamedTuple):
    """Where and how a drawdown is read. With nothing given, it is the aquifer's mean."""

    depth: float | None = None
    height: float | None = None
    screen: Span | None = None
    layer: int | None = None
    lag: float | None = None

    @classmethod
    def checked(
        cls, depth: object, height: object, screen: object, layer: object, lag: object
    ) -> Level:
        """From the arguments of those names."""
        if depth is height is screen is layer is lag is None:
            return MEAN
        level = cls(
            _checks.optional("depth", depth, "non-negative"),
            _checks.optional("height", height, "non-negative"),
            checked_span(screen, point=True),
            None if layer is None else _index("layer", layer),
            _checks.optional("lag", lag, "non-negative") or None,
        )
        if sum(place is not None for place in level[:3]) > 1:
            raise InputError(
                "give only one of depth (of a point in the aquifer), screen (its top and bottom) "
                "and height (in an aquitard)"
            )
        return level

    def given(self) -> dict[str, object]:
        """As keyword arguments."""
        return {name: value for name, value in self._asdict().items() if value is not None}

    @property
    def span(self) -> Span | None:
        """Its depths in the aquifer; the same twice for a point."""
        return self.screen if self.depth is None else (self.depth, self.depth)


MEAN = Level()


class CoreLevel(NamedTuple):
    """A level as the core takes it: the ``level_names`` of radial_flow.f90, in their order."""

    layer: int = 0
    top: float = 0.0
    bottom: float = -1.0
    height: float = -1.0
    lag: float = 0.0


WHOLE = CoreLevel()


class View(NamedTuple):
    """How the drawdown at a point of a field is read."""

    level: CoreLevel
    thickness: float | None = None  #: beneath the water table, if that thins
    screen: Span | None = None  #: of the well in which the point lies
    base: float | None = None  #: its depth under the water table, if it is known and nothing thins


class Screen(NamedTuple):
    """One of a well's openings."""

    level: CoreLevel
    transmissivity: float  #: the conductivity times its length


def checked_span(screen: object, *, point: bool = False) -> Span | None:
    """The argument ``screen``. An observer's may be a ``point``."""
    if screen is None:
        return None
    ends = _checks.vector("screen", screen, "non-negative").tolist()
    if len(ends) != 2 or ends[0] > ends[1] or (ends[0] == ends[1] and not point):
        raise InputError(
            "screen must be (top, bottom), two depths below the aquifer's top or its water table, "
            f"the lesser first; got {screen!r:.60}"
        )
    return ends[0], ends[1]


def checked_layers(layers: object) -> tuple[int, ...] | None:
    """The argument ``layers``; a single one needs no list."""
    if layers is None:
        return None
    _checks.listed("layers", layers, ordered=False)
    several = isinstance(layers, Iterable) and getattr(layers, "shape", None) != ()
    indices = tuple(_index("layers", item) for item in (layers if several else [layers]))  # type: ignore[attr-defined]
    if not indices:
        raise InputError("layers is empty; give the index of each aquifer that the well is open to")
    return indices


def _index(name: str, value: object) -> int:
    if isinstance(value, bool):
        raise InputError(f"{name} must be an index into the list of layers; got {value}")
    return _checks.count(name, value, least=-MAX_LAYERS, most=MAX_LAYERS)


def within_bed(name: str, value: float, thickness: float, bed: str) -> float:
    """A depth or a height, which must lie in a bed of that thickness."""
    if value > thickness * (1 + ROUNDING):
        hint = ". Depths are below its top or its water table, not the ground"
        raise InputError(
            f"{name} must be at most the {bed}'s thickness, {thickness:g}; got {value:g}"
            + ("" if name == "height" else hint)
        )
    return min(value, thickness)


def between_depths(name: str, span: Span, thickness: float) -> CoreLevel:
    """Depths in an aquifer. A screen through all of it is no partial one."""
    top, bottom = (within_bed(name, end, thickness, "aquifer") for end in span)
    if top == 0 and bottom >= thickness * (1 - ROUNDING):
        return WHOLE
    if top == bottom and span[0] != span[1]:
        raise InputError(f"screen must begin above the aquifer's base, at {thickness:g}")
    return CoreLevel(top=top, bottom=bottom)
