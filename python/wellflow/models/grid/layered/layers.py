"""The cells of a layered grid, and their properties."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from dataclasses import KW_ONLY, dataclass
from typing import TYPE_CHECKING

import numpy as np

from wellflow import _checks
from wellflow._checks import Array, Sign
from wellflow.errors import InputError
from wellflow.models.grid import inputs
from wellflow.models.grid.engine.picard_settings import Picard
from wellflow.models.grid.inputs import ByCell, Shape
from wellflow.models.grid.labels import LAYERS
from wellflow.models.grid.layered.placement import Stress
from wellflow.models.grid.layered.stresses import Wells
from wellflow.models.grid.layout import Plan

if TYPE_CHECKING:
    from numpy.typing import ArrayLike

AVERAGINGS = ("harmonic", "logarithmic", "thickness-harmonic", "thickness-logarithmic")
DEWATERINGS = ("none", "upper", "both")

_SIGNS: dict[str, Sign] = {
    "bottoms": "any",
    "conductivity": "positive",
    "anisotropy": "positive",
    "vertical_anisotropy": "positive",
    "specific_storage": "non-negative",
    "specific_yield": "non-negative",
}
_STORAGES = ("specific_storage", "specific_yield")
_FLAGS = ("convertible", "convertible_storage", "convertible_barriers", "pinched")


@dataclass(frozen=True, eq=False, repr=False)
class _Beds:
    top: ArrayLike
    bottoms: ArrayLike
    conductivity: ByCell


@dataclass(frozen=True, eq=False, repr=False)
class Layers(Plan, _Beds):
    """Checks and holds the arguments of ``LayeredGrid``."""

    _: KW_ONLY
    vertical_anisotropy: ByCell = 1.0
    specific_storage: ByCell | None = None
    specific_yield: ByCell | None = None
    convertible: ArrayLike = True
    stresses: Sequence[Stress] = ()
    weighting: str = "upstream"
    averaging: str = "harmonic"
    pinched: ArrayLike | None = None
    thickness: ByCell | None = None
    convertible_storage: ArrayLike | None = None
    elastic_when_unconfined: bool = True
    elastic_from_datum: bool = False
    dewatering: str = "none"
    perched: bool = False
    free_drainage: bool = True
    convertible_barriers: ArrayLike | None = None
    picard: Picard | None = None

    _axes = LAYERS

    def __post_init__(self) -> None:
        self._check_choices()
        if self.top is None:
            raise InputError("top must be the level of the highest layer's top; got None")
        left_out = [name for name in _STORAGES if getattr(self, name) is None]
        signs = {name: sign for name, sign in _SIGNS.items() if name not in left_out}
        self._check_cells(signs, ("top", "fixed_head", "thickness", *_FLAGS))
        self._check_flags()
        self._check_levels()
        self._check_fixed_heads()
        self._check_specific_yield()
        if self.elastic_from_datum:
            self._check_datum()
        stresses = _checks.several("stresses", self.stresses, Stress, "one of wf.stresses")
        _checks.settle(self, stresses=stresses)
        fixed = self._fixed()
        for stress in stresses:
            places = stress.locate(self._active())
            for place in places[fixed.take(places)][:1] if isinstance(stress, Wells) else ():
                raise inputs.well_in_fixed_cell("Wells", inputs.cell_at(place, self.shape))

    def __setstate__(self, state: dict[str, object]) -> None:
        """A grid that was stored before there was free drainage keeps its equations."""
        super().__setstate__({"free_drainage": False} | state)

    @property
    def levels(self) -> Array:
        """The top, and then each layer's bottom, as (layers + 1, row, column)."""
        return np.concatenate([self.by_cell("top")[:1], self.by_cell("bottoms")])

    def _default(self, name: str) -> ArrayLike:
        if name.startswith("convertible_"):
            return self.convertible
        return False if name == "pinched" else 0.0 if name in _STORAGES else super()._default(name)

    def _check_choices(self) -> None:
        _checks.choice("weighting", self.weighting, ("upstream", "harmonic"))
        _checks.choice("averaging", self.averaging, AVERAGINGS)
        _checks.choice("dewatering", self.dewatering, DEWATERINGS)
        if not isinstance(self.picard, Picard | None):
            raise InputError(f"picard must be a wellflow.modflow.Picard; got {self.picard!r:.60}")
        for name in ("elastic_when_unconfined", "elastic_from_datum", "perched", "free_drainage"):
            if not isinstance(value := getattr(self, name), bool | np.bool_):
                raise InputError(f"{name} must be True or False; got {value!r:.60}")
        if self.weighting == "upstream" and self.dewatering != "none":
            raise InputError('dewatering needs weighting="harmonic"')

    def _check_datum(self) -> None:
        if not self.elastic_when_unconfined:
            raise InputError("elastic_from_datum needs elastic_when_unconfined")
        elastic = self._values("specific_storage") * self.levels[1:]
        negative = self._values("specific_yield") + elastic < 0
        if (bad := self._active() & self.by_cell("convertible_storage") & negative).any():
            raise InputError(
                f"with elastic_from_datum, cell {inputs.first_cell(bad)} would store less as its "
                "head rose; lower the datum"
            )

    def _shape_of(self, dx: Array, dy: Array, arrays: Mapping[str, Array]) -> Shape:
        for name, values in arrays.items():
            if values.ndim > (2 if name == "top" else 3):
                axes = inputs.axes(2 if name == "top" else 3)
                raise InputError(f"{name} must be {axes}; got shape {values.shape}")
        bottoms = arrays.get("bottoms", np.empty(()))
        layers = len(bottoms) if bottoms.ndim == 3 else 1
        if layers > 1 and arrays["top"].shape == (layers,):
            raise InputError(
                "top is a flat list with a value for each layer; give the top of the highest layer "
                "alone, or top[None, :] if it is by column"
            )
        counts = {name: len(v) for name, v in arrays.items() if v.ndim == 3 and len(v) != 1}
        plan = self.shape
        if isinstance(plan, tuple | list) and len(plan) == 3:
            counts["shape"], plan = plan[0], plan[1:]
        for name, count in counts.items():
            if count != layers or not count:
                raise InputError(
                    f"{name} has {count} layers and bottoms has {layers}; arrays are (layer, row, "
                    "column), and a flat list has one value for each layer"
                )
        maps = {name: v[0] if v.ndim == 3 else v for name, v in arrays.items()}
        maps = {name: values for name, values in maps.items() if values.size != 1}
        shape = (layers, *inputs.grid_shape(plan, dx, dy, maps))
        if math.prod(shape) > inputs.MAX_CELLS:
            raise InputError(
                f"a grid of {math.prod(shape):,} cells has more than {inputs.MAX_CELLS:,}; let dx "
                "and dy grow away from the wells"
            )
        return shape

    def _check_flags(self) -> None:
        for name in _FLAGS:
            if getattr(self, name) is not None:
                self._store_flags(name, self._values(name))
        if (both := self._active() & self.by_cell("pinched")).any():
            raise InputError(
                f"cell {inputs.first_cell(both)} is both pinched and active; make it False in "
                "active="
            )

    def _check_levels(self) -> None:
        active, levels = self._active(), self.levels
        inputs.refuse_no_data("top", self._values("top"), active[0])
        inputs.refuse_no_data("bottoms", self._values("bottoms"), active)
        if (bad := active & ~((levels[:-1] > levels[1:]) & np.isfinite(levels[:-1]))).any():
            layer, row, column = cell = inputs.first_cell(bad)
            raise InputError(
                f"cell {cell} has its top at {levels[cell]:g} and its bottom at "
                f"{levels[layer + 1, row, column]:g}; bottoms are levels, from the highest layer "
                "down. Make a cell of no thickness inactive, and pinched if water passes it"
            )
        with np.errstate(invalid="ignore"):
            storativity = self._values("specific_storage") * (levels[:-1] - levels[1:])
        largest = float(storativity.max(where=active, initial=0.0))
        _checks.fraction("specific_storage times a cell's thickness", largest)
        given = active & ~np.isnan(self._values("thickness"))
        if given.any():
            inputs.by_cell("thickness", self.thickness, given, "positive")
        if (bad := given & self.by_cell("convertible")).any():
            raise InputError(
                f"cell {inputs.first_cell(bad)} is convertible, so it takes no thickness; put NaN"
            )
