"""The inputs of the near-well model: a well and the beds about it, and points within them."""

import math
from dataclasses import KW_ONLY, dataclass, field

import numpy as np
from numpy.typing import ArrayLike

from wellflow import _checks
from wellflow._checks import Array
from wellflow.errors import InputError
from wellflow.models.aquifers import AquiferAquitard, Aquitard, Confined, WaterTable
from wellflow.models.aquifers.base import THICKNESS
from wellflow.models.parameters import Parameter, Part, declare
from wellflow.models.schedule import ROUNDING
from wellflow.models.wells.pumped_well import CASING_RADIUS, RADIUS, likely_loss
from wellflow.models.wells.source import Source

#: The relative error that the default mesh keeps within.
_ACCURACY = 0.005
_FORCHHEIMER = Parameter(
    (-2, 2),
    "the gradient for the square of a unit flux",
    sign="non-negative",
    likely=lambda trial: (
        likely_loss(trial)
        * (2 * math.pi * trial.value_of("thickness")) ** 2
        * trial.value_of("well_radius")
    ),
    scaling=-1,
    linear=True,
    words="Forchheimer coefficient",
)


@dataclass(frozen=True)
class Site(Source):
    """The fields of ``NearWell``, which describes them."""

    aquifer: Confined | AquiferAquitard = field(metadata=declare(Part()))
    _: KW_ONLY
    thickness: float = field(metadata=declare(THICKNESS))
    radius: float = field(metadata=declare(RADIUS))
    casing_radius: float = field(default=0.0, metadata=declare(CASING_RADIUS))
    forchheimer: float = field(default=0.0, metadata=declare(_FORCHHEIMER))
    screen: tuple[float, float] | None = None
    anisotropy: float = 1.0
    isotropic_aquitard: bool = False
    refinement: float = 1.0
    max_iterations: int = 100

    def _check(self) -> None:
        if not isinstance(self.aquifer, Confined | AquiferAquitard):
            raise InputError(
                f"aquifer must be a wf.Confined or a wf.AquiferAquitard; got {self.aquifer!r:.60}"
            )
        if self.aquifer.section not in (None, (self.thickness, self.anisotropy)):
            raise InputError(
                "the aquifer's thickness or anisotropy differs from the NearWell's; give them to "
                "the NearWell alone"
            )
        if self.isotropic_aquitard not in (True, False):
            raise InputError(
                f"isotropic_aquitard must be True or False; got {self.isotropic_aquitard!r:.60}"
            )
        _checks.settle_numbers(self, "positive", "anisotropy", "refinement")
        if not 0.5 <= self.refinement <= 16:
            raise InputError(f"refinement must be from 0.5 to 16; got {self.refinement:g}")
        _checks.settle(
            self,
            screen=_checked_screen(self.screen, self.thickness),
            max_iterations=_checks.count("max_iterations", self.max_iterations, most=10_000),
        )

    @property
    def aquitard(self) -> Aquitard | None:
        """The bed above the aquifer, if there is one."""
        return self.aquifer.aquitard if isinstance(self.aquifer, AquiferAquitard) else None

    @property
    def open_interval(self) -> tuple[float, float]:
        """The depths (L) of the screen's top and bottom, even if it spans the aquifer."""
        return self.screen or (0.0, self.thickness)


def _checked_screen(screen: ArrayLike | None, thickness: float) -> tuple[float, float] | None:
    """The depths of a partial screen, or None for one that spans the aquifer."""
    if screen is None:
        return None
    depths = _checks.vector("screen", screen)
    # An end that misses the aquifer's by rounding would leave a sliver of an element.
    slack = 1e-6 * thickness
    if depths.size != 2 or not -slack <= depths[0] < depths[1] - slack <= thickness:
        raise InputError(
            "screen must be the depths (top, bottom) below the aquifer's top, with "
            f"0 <= top < bottom <= {thickness:g}; got {screen!r:.60}"
        )
    top = 0.0 if depths[0] < slack else float(depths[0])
    bottom = thickness if depths[1] > thickness - slack else float(depths[1])
    return None if (top, bottom) == (0.0, thickness) else (top, bottom)


def check_level(site: Site, drawdown: float, rate: float) -> None:
    """Under a water table, refuse a drawdown that dries the well or thins the aquifer."""
    if site.aquitard and isinstance(site.aquitard.top, WaterTable):
        water_table = site.aquitard.thickness
    elif site.aquifer.base_depth:
        water_table = max(site.aquifer.base_depth - site.thickness, 0.0)
    else:
        return
    below_top, dry = drawdown - water_table, water_table + site.open_interval[1]
    if drawdown > dry:
        raise InputError(
            f"the well runs dry at a rate of {rate:g}: its level falls below the bottom of the "
            f"screen, which is {dry:g} under the water table; lower the rate"
        )
    # Jacob's correction tells how much drawdown a fixed thickness leaves out.
    if below_top > 0 and below_top**2 / (2 * site.thickness) > _ACCURACY * drawdown:
        raise InputError(
            f"at a rate of {rate:g} the level in the well falls below the aquifer's top, which "
            f"is {water_table:g} under the water table; NearWell cannot dewater the "
            "aquifer, so lower the rate, or use a wf.LayeredGrid"
        )


def locate(
    site: Site, given: object, depth: object, height: object, **others: Array
) -> list[Array]:
    """Checked radii and elevations for ``Mesh.sample``, then the others, all of one shape."""
    r = _onto(site.radius, _checks.array("r", given, "non-negative"))
    name, elevation = "", np.array(np.nan)
    if depth is not None and height is not None:
        raise InputError("give depth, in the aquifer, or height, in the aquitard, but not both")
    if depth is not None:
        name = "depth"
        depth = _onto(site.thickness, _checks.array(name, depth))
        elevation = -_checks.within_bed(name, depth, site.thickness, "aquifer")
    if height is not None:
        if site.aquitard is None:
            raise InputError("height is for a point in an aquitard, and there is none; use depth")
        name = "height"
        height = _onto(site.aquitard.thickness, _checks.array(name, height))
        elevation = _checks.within_bed(name, height, site.aquitard.thickness, "aquitard")
    if name and np.any(r < site.radius):
        raise InputError(
            f"with {name}, r must be at least the well's radius, {site.radius:g}; got {r.min():g}"
        )
    shape = _checks.broadcast_shape(r=r, **others, **({name: elevation} if name else {}))
    arrays = (np.maximum(r, site.radius), elevation, *others.values())
    return [np.broadcast_to(values, shape) for values in arrays]


def _onto(edge: float, values: Array) -> Array:
    """Move the values that miss the screen or a bed's face by a rounding error on to it."""
    return np.where(np.abs(values - edge) <= ROUNDING * edge, edge, values)
