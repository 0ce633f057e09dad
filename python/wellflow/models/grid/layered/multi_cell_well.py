"""The stress of a well that is open to several cells."""

from __future__ import annotations

import math
from dataclasses import KW_ONLY, dataclass, field, replace

import numpy as np

from wellflow import _checks
from wellflow._checks import Array, Indices
from wellflow.errors import InputError
from wellflow.models.grid.engine.forcing import Boundary, Values
from wellflow.models.grid.engine.wells import ACCOUNT
from wellflow.models.grid.inputs import cell_at
from wellflow.models.grid.layered.placement import ANY, LEVEL, NON_NEGATIVE, Stress, Value
from wellflow.models.grid.layout import Plan

_ONE_FOR_THE_WELL = ("rate", "fixed_level", "lowest_level")


@dataclass(frozen=True, eq=False, repr=False)
class MultiCellWell(Stress):
    """One well with one water level, open to any number of cells: MODFLOW's multi-aquifer well.

    The inflow from each cell is ``C (head - level)``, and the pump's rate is their sum less
    ``pi casing_radius^2 d(level)/dt``. In a convertible cell, C follows the screen's saturation.
    By default ``C = 2 pi T / (ln(r0 / radius) + skin)``, where T is the transmissivity beside the
    screen and r0 is Peaceman's equivalent radius of the cell, 0.2 of a square cell's side.

    Args:
        cells: A list of (layer, row, column), or a mask.
        rate: Of the pump [L3/T]; a negative one injects. With 0, water only crosses between cells.
        radius: Of the screen [L].
        skin: The skin factor in each cell [-].
        conductance: C for each cell when it is full [L2/T], in place of the formula.
        casing_radius: The radius in which the level moves [L]. By default it is ``radius``, and 0
            is no wellbore storage.
        screen_top, screen_bottom: Levels [L], if the screen ends inside a cell.
        initial_level: In the well at the start [L]; by default that at which it is at rest.
        fixed_level: Where this is not NaN, the level is held there [L], and ``rate`` is ignored.
        lowest_level: Pumping is cut back so as not to draw the level below this [L]. By default it
            is the bottom of the screen, if that is in a convertible cell.
        seepage_face: Whether a convertible cell gives no more once the level is below its screen.
        during: The (start, end) of the time in which the well is open.

    Examples:
        >>> well = wf.stresses.MultiCellWell([(0, 2, 2), (1, 2, 2)], rate=90.0, radius=0.1)
        >>> grid = wf.LayeredGrid(
        ...     0.0, [-10.0, -30.0], 5.0, dx=50.0, shape=(5, 5), convertible=False,
        ...     fixed_head={(0, 0, 0): 0.0, (1, 0, 0): 0.0}, stresses=[well],
        ... )
        >>> grid.steady().well_inflows.round(3)
        array([30., 60.])
    """

    rate: Value = field(metadata=ANY)
    radius: float
    _: KW_ONLY
    skin: Value = field(default=0.0, metadata=ANY)
    conductance: Value | None = field(default=None, metadata=NON_NEGATIVE)
    casing_radius: float | None = None
    screen_top: Value = field(default=math.inf, metadata=ANY | {"infinite": True})
    screen_bottom: Value = field(default=-math.inf, metadata=ANY | {"infinite": True})
    initial_level: float | None = None
    fixed_level: Value = field(default=math.nan, metadata=LEVEL | {"gaps": True})
    lowest_level: Value | None = field(default=None, metadata=LEVEL | {"infinite": True})
    seepage_face: bool = True

    _account = ACCOUNT

    def __post_init__(self) -> None:
        super().__post_init__()
        if not np.size(self.cells):
            raise InputError(
                "MultiCellWell.cells is empty; list the cells that the well is open to"
            )
        if not isinstance(self.seepage_face, bool | np.bool_):
            raise InputError(f"seepage_face must be True or False; got {self.seepage_face!r:.60}")
        _checks.settle(
            self,
            radius=_checks.number("radius", self.radius, "positive"),
            casing_radius=_checks.optional("casing_radius", self.casing_radius, "non-negative"),
            initial_level=_checks.optional("initial_level", self.initial_level),
        )

    def boundary(self, grid: Plan, bounds: Array | None) -> Boundary:
        placed = super().boundary(grid, bounds)
        places, casing = placed.places, self.casing_radius
        layer, row, column = cells = np.unravel_index(places, grid.shape)
        bottoms = grid.by_cell("bottoms")
        floor = bottoms[cells]
        roof = np.where(layer > 0, bottoms[layer - 1, row, column], grid.by_cell("top")[cells])
        convertible = grid.by_cell("convertible")[cells]
        constant = {
            "casing_area": math.pi * (self.radius if casing is None else casing) ** 2,
            "initial_level": math.nan if self.initial_level is None else self.initial_level,
            "seepage_face": self.seepage_face,
        }

        def values(step: int) -> Values:
            given = placed.values(step)
            top = np.minimum(given["screen_top"], roof)
            bottom = np.maximum(given["screen_bottom"], floor)
            for place in places[top <= bottom][:1]:
                raise InputError(
                    f"MultiCellWell: the screen does not reach cell {cell_at(place, grid.shape)}; "
                    "leave that cell out, or move screen_top or screen_bottom"
                )
            conductance = given.get("conductance")
            if conductance is None:
                conductance = (top - bottom) * self._per_length(grid, places, given["skin"])
            found = constant | {"conductance": conductance, "top": top, "bottom": bottom}
            found["lowest_level"] = bottom.min() if convertible[bottom.argmin()] else -math.inf
            for name in (name for name in _ONE_FOR_THE_WELL if name in given):
                if given[name].size > 1 and given[name].strides[0]:
                    raise InputError(f"MultiCellWell.{name} must be one number for the whole well")
                found[name] = given[name][0]
            return {name: np.asarray(value, float) for name, value in found.items()}

        return replace(placed, values=values)

    def _per_length(self, grid: Plan, places: Indices, skin: Array) -> Array:
        """The conductance of a unit length of screen."""
        _, row, column = cells = np.unravel_index(places, grid.shape)
        root = np.sqrt(grid.by_cell("anisotropy")[cells])
        diagonal = np.hypot(root * grid.column_widths[column], grid.row_heights[row])
        resistance = np.log(0.28 * diagonal / (1 + root) / self.radius) + skin
        for place in places[resistance <= 0][:1]:
            raise InputError(
                f"MultiCellWell: cell {cell_at(place, grid.shape)} is too small for that radius "
                "and skin; make it over five times as wide as the well's effective radius, or give "
                "conductance="
            )
        return np.asarray(2 * math.pi * root * grid.by_cell("conductivity")[cells] / resistance)
