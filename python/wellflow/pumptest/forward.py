"""From a set of named values to the drawdown in every well of a test."""

from __future__ import annotations

import dataclasses
import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import groupby
from typing import Any, TypeAlias

import numpy as np

import wellflow as wf
from wellflow._checks import Array
from wellflow.errors import InputError
from wellflow.models.aquifers import base as aquifers
from wellflow.models.schedule import Schedule
from wellflow.models.superposition import LineSum
from wellflow.pumptest.observation import Observation

Values: TypeAlias = Mapping[str, float]

AQUIFERS: dict[str, Any] = {
    "confined": aquifers.Confined,
    "leaky": aquifers.Leaky,
    "delayed-yield": aquifers.DelayedYield,
    "unconfined": aquifers.Unconfined,
    "aquitard": aquifers.AquiferAquitard,
}
#: The sign of the image well beyond each kind of boundary.
IMAGE_SIGNS = {"barrier": 1.0, "river": -1.0}

_WELLS_A_CALL = 8
_AQUITARD = ("aquitard_conductivity", "aquitard_specific_storage", "aquitard_thickness")
_WATER_TABLE = ("specific_yield", "delay_index")
_WELL = ("well_radius", "casing_radius", "skin", "loss")
_NEAR_WELL = ("thickness", "well_radius", "casing_radius", "forchheimer")


@dataclass(frozen=True)
class Setup:
    """All that is settled about a test before the search: the model's form, but not its values."""

    family: str
    rate: Schedule
    top: str = "sealed"
    #: Whether the pumped well has a radius, or is a line.
    finite_well: bool = False
    #: The ``NearWell`` whose other settings are kept, if that is the model.
    near_well: Any = None
    position: tuple[float, float] = (0.0, 0.0)
    boundaries: tuple[Any, ...] = ()
    other_wells: tuple[Any, ...] = ()
    find_boundary: str | None = None
    #: Whether the wells' coordinates can tell the direction of the boundary to be found.
    located: bool = False

    @property
    def mapped(self) -> bool:
        """Whether anything but the pumped well has a known place."""
        return bool(self.boundaries or self.other_wells)

    @property
    def label(self) -> str:
        """The model in a few words."""
        words = [f"aquitard, {self.top} top" if self.family == "aquitard" else self.family]
        words += ["near-well flow"] * (self.near_well is not None)
        words += [self.find_boundary] if self.find_boundary else []
        words += ["known boundaries"] * bool(self.boundaries)
        words += ["other wells"] * bool(self.other_wells)
        return " + ".join(words)

    @cached_property
    def aquifer_names(self) -> tuple[str, ...]:
        """The aquifer's parameters, in the order of its constructors' arguments."""
        if self.family != "aquitard":
            return tuple(field.name for field in dataclasses.fields(AQUIFERS[self.family]))
        top = _WATER_TABLE if self.top == "water-table" else ()
        return ("transmissivity", "storativity", *_AQUITARD, *top)

    @property
    def names(self) -> tuple[str, ...]:
        """Every parameter of the model."""
        well = _NEAR_WELL if self.near_well is not None else _WELL * self.finite_well
        boundary = ("boundary_distance", "boundary_direction")[: 1 + self.located]
        return (*self.aquifer_names, *well, *(boundary if self.find_boundary else ()))

    def aquifer(self, values: Values) -> Any:
        """The aquifer that has these values."""
        numbers = [values[name] for name in self.aquifer_names]
        if self.family != "aquitard":
            return AQUIFERS[self.family](*numbers)
        transmissivity, storativity, conductivity, specific_storage, thickness, *drained = numbers
        top: Any = wf.WaterTable(*drained) if drained else self.top
        aquitard = wf.Aquitard(conductivity, specific_storage, thickness, top)
        return wf.AquiferAquitard(transmissivity, storativity, aquitard)

    def well(self, aquifer: Any, values: Values) -> Any:
        """The pumped well that has these values, or ``None`` for a line."""
        if self.near_well is not None:
            settings = {name.removeprefix("well_"): values[name] for name in _NEAR_WELL}
            return dataclasses.replace(self.near_well, aquifer=aquifer, **settings)
        if not self.finite_well:
            return None
        return wf.PumpedWell(
            aquifer, **{name.removeprefix("well_"): values[name] for name in _WELL}
        )

    def check(self, well: Observation) -> None:
        """Refuse a well whose drawdown this model cannot give."""
        problems = {
            "readings in the pumped well need well_radius": well.pumped and not self.finite_well,
            "its x and y are those of the pumped well; give pumped=True instead": not (
                well.pumped or well.distance(self.position)
            ),
            "a piezometer with a height needs the aquitard model": (
                well.height is not None and self.family != "aquitard"
            ),
            "boundaries and other wells need its x and y, not r": well.r is not None
            and bool(self.mapped or (self.find_boundary and self.located)),
            "a NearWell has no boundaries or other wells; fit the readings before they are felt": (
                self.near_well is not None and bool(self.mapped or self.find_boundary)
            ),
        }
        for problem, applies in problems.items():
            if applies:
                raise InputError(f"{well.name}: {problem}" if well.name else problem)

    def offset(self, well: Observation) -> tuple[float, float]:
        """Where a well is, from the pumped well, for the purpose of placing an image.

        Without coordinates, it is taken to be as far from the boundary as the pumped well is.
        """
        if self.located and well.x is not None and well.y is not None:
            return well.x - self.position[0], well.y - self.position[1]
        return 0.0, well.distance(self.position)


def take_apart(model: Any) -> tuple[dict[str, Any], dict[str, float]]:
    """The fields of ``Setup`` and the values that would make this aquifer or well again."""
    aquifer = getattr(model, "aquifer", model)
    family = next(name for name, kind in AQUIFERS.items() if isinstance(aquifer, kind))
    form: dict[str, Any] = {"family": family}
    values = {field.name: getattr(aquifer, field.name) for field in dataclasses.fields(aquifer)}
    if aquitard := values.pop("aquitard", None):
        values |= {name: getattr(aquitard, name.removeprefix("aquitard_")) for name in _AQUITARD}
        form["top"] = aquitard.top if isinstance(aquitard.top, str) else "water-table"
        if form["top"] == "water-table":
            values |= {name: getattr(aquitard.top, name) for name in _WATER_TABLE}
    if model is not aquifer:
        form["near_well"] = model if hasattr(model, "forchheimer") else None
        names = _WELL if form["near_well"] is None else _NEAR_WELL
        values |= {name: getattr(model, name.removeprefix("well_")) for name in names}
    return form, values


@dataclass(frozen=True)
class _Group:
    """Wells that one call of the model computes, as a table of every well at every time."""

    first: Observation
    t: Array
    r: Array
    x: Array
    y: Array
    level: dict[str, Any]
    #: Where in that table the readings are.
    picks: Any
    #: The same table around a line source, arranged once for all the trials of a search.
    line: LineSum


class Forward:
    """The model's drawdown at the times of some observations, one well after another."""

    def __init__(self, setup: Setup, wells: Sequence[Observation]) -> None:
        self.setup = setup
        runs = [list(run) for _, run in groupby(wells, self._call_for)]
        self.groups = [
            self._group(run[first : first + _WELLS_A_CALL])
            for run in runs
            for first in range(0, len(run), _WELLS_A_CALL)
        ]

    def _call_for(self, well: Observation) -> Any:
        if self.setup.near_well is not None:  # each call is a whole simulation
            return self._level(well)
        # A call's overhead outweighs a short record, so neighbours of one kind share a call.
        alone = well.t.size > 1000 or self.setup.mapped or well.pumped
        return object() if alone else self._level(well)

    def _level(self, well: Observation) -> dict[str, float]:
        if well.height is not None:
            return {"height": well.height}
        layered = self.setup.family == "unconfined" or self.setup.near_well is not None
        return {"depth": well.depth} if layered and well.depth is not None else {}

    def _group(self, wells: list[Observation]) -> _Group:
        setup = self.setup
        places = np.array([(well.distance(setup.position), *setup.offset(well)) for well in wells])
        picks: Any
        if len(wells) == 1:
            t, (r, x, y), picks = wells[0].t, places[0], slice(None)
        else:
            t, columns = np.unique(np.concatenate([well.t for well in wells]), return_inverse=True)
            r, x, y = places.T[:, :, None]
            picks = np.repeat(range(len(wells)), [well.t.size for well in wells]), columns
        line = LineSum.around(setup.rate, np.ravel(r), t)
        return _Group(wells[0], t, r, x, y, self._level(wells[0]), picks, line)

    def __call__(self, values: Values) -> Array:
        aquifer = self.setup.aquifer(values)
        well = self.setup.well(aquifer, values)
        parts = [self._drawdown(aquifer, well, values, group)[group.picks] for group in self.groups]
        return parts[0] if len(parts) == 1 else np.concatenate(parts)

    def _drawdown(self, aquifer: Any, well: Any, values: Values, group: _Group) -> Array:
        setup = self.setup
        if setup.near_well is not None:
            return well.drawdown(group.r, group.t, setup.rate, **group.level)
        if well is not None:
            r = None if group.first.pumped else group.r
            drawdown = well.drawdown(group.t, setup.rate, r=r, **group.level)
        elif setup.mapped:
            return self._field(aquifer, group, group.r)
        else:
            table = group.line.drawdown(aquifer._fields(**group.level))
            drawdown = table.T if np.ndim(group.r) else table[:, 0]
        if setup.mapped:
            # Images and other wells are far enough off to be lines, whatever this well is like.
            r = max(group.r, well.radius)
            line = aquifer.drawdown(r, group.t, setup.rate, **group.level)
            return drawdown + self._field(aquifer, group, r) - line
        if setup.find_boundary:
            return drawdown + IMAGE_SIGNS[setup.find_boundary] * self._image(aquifer, values, group)
        return drawdown

    def _field(self, aquifer: Any, group: _Group, r: Any) -> Array:
        setup, first = self.setup, group.first
        place: tuple[Any, Any] = first.x, first.y
        x, y = (setup.position[0] + r, setup.position[1]) if first.pumped else place
        pumped = wf.Well(*setup.position, setup.rate, radius=r * 1e-3)
        field = wf.WellField(aquifer, [pumped, *setup.other_wells], boundaries=setup.boundaries)
        return field.drawdown(x, y, group.t, **group.level)

    def _image(self, aquifer: Any, values: Values, group: _Group) -> Array:
        angle = math.radians(values.get("boundary_direction", 0.0))
        reach = 2 * values["boundary_distance"]
        to_image = np.hypot(group.x - reach * math.cos(angle), group.y - reach * math.sin(angle))
        # A trial boundary may cut a well off; that well is then taken to stand on it.
        to_image = np.maximum(to_image, group.r)
        return aquifer.drawdown(to_image, group.t, self.setup.rate, **group.level)
