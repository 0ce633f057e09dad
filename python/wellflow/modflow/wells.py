"""The MAW package as wells that are open to several cells."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

import numpy as np

from wellflow._checks import Array, Indices
from wellflow.errors import InputError
from wellflow.models.grid import LayeredGrid, LayeredRun
from wellflow.models.grid.inputs import MAX_CELLS
from wellflow.models.grid.layered.multi_cell_well import MultiCellWell
from wellflow.modflow.aquifer import Model, cell_name
from wellflow.modflow.blocks import File, Line, number
from wellflow.modflow.series import ByPeriod, Column, Series, time_series

_EQUATIONS = ("SPECIFIED", "THIEM", "SKIN", "CUMULATIVE", "MEAN")
_STATES = ("ACTIVE", "INACTIVE", "CONSTANT")


class _State(NamedTuple):
    """A well's settings. Each holds until a PERIOD block changes it."""

    level: Column
    rate: Column = Column(np.zeros(1))
    status: str = "ACTIVE"


def read_wells(file: File, model: Model) -> Iterator[MultiCellWell]:
    """One stress for each well, in the order of their numbers."""
    count, series = file.dimension("NMAWWELLS", MAX_CELLS), time_series(file)
    wells, connections = (_by_well(file, name, count) for name in ("PACKAGEDATA", "CONNECTIONDATA"))
    for _, *others in wells:
        if others:
            raise others[0].error("this well is listed twice")
    states = [{0.0: _State(_value(well, 3, series))} for (well,) in wells]
    for block, (start, _) in model.blocks(file):
        for line in (row for part in file.parts(block) for row in part.rows()):
            history = states[line.whole(0, count) - 1]
            history[start] = _changed(next(reversed(history.values())), line, series)
    for (well,), lines, history in zip(wells, connections, states, strict=True):
        screens, radius = _screens(well, lines, model), well.real(1)
        try:
            yield MultiCellWell(
                **screens | _by_period(history, screens["conductance"]),
                radius=radius,
                casing_radius=0.0 if file.find("NO_WELL_STORAGE") else radius,
                initial_level=float(_value(well, 3, series)(0.0, 0.0)[0]),
                lowest_level=-math.inf,
                seepage_face=bool(file.find("FLOW_CORRECTION")),
            )
        except InputError as error:
            raise well.error(str(error)) from None


def check_levels(grid: LayeredGrid, run: LayeredRun, steady: Indices) -> None:
    """Refuse a run in which MAW's equations are not those of the stress."""
    wells = (stress for stress in grid.stresses if isinstance(stress, MultiCellWell))
    for k, well in enumerate(wells):
        bottom, level = np.asarray(well.screen_bottom), run.well_levels[:, k]
        cells = tuple(np.asarray(well.cells).T)
        confined, dried = ~grid.by_cell("convertible")[cells], np.isnan(run.heads[:, *cells])
        if (dried & (np.fmax.reduce(level, initial=well.initial_level) > bottom)).any():
            raise InputError(
                f"MAW well {k + 1} has stood above the bottom of a cell that is dry; without "
                "NEWTON, MODFLOW may then give the well that cell's head of -1e30. Use NEWTON"
            )
        if well.seepage_face and (confined & (level[:, None] < bottom)).any():
            raise InputError(
                f"MAW well {k + 1} falls below its screen in a confined cell, where "
                "FLOW_CORRECTION is not read; make that cell convertible"
            )
        if well.casing_radius and (np.delete(level, steady) < bottom.min()).any():
            raise InputError(
                f"MAW well {k + 1} is pumped dry, below its lowest screen, where its storage is "
                "not read; lower its RATE"
            )


def _by_well(file: File, block: str, count: int) -> list[list[Line]]:
    found: dict[int, list[Line]] = {}
    for line in file.rows(block):
        found.setdefault(line.whole(0, count), []).append(line)
    if len(found) < count:
        raise file.error(f"NMAWWELLS is {count}, and {block} has {len(found)} wells")
    return [found[well] for well in sorted(found)]


def _value(line: Line, index: int, series: Mapping[str, Series]) -> Column:
    if number(line.word(index)) is None and (named := series.get(line.word(index).upper())):
        return Column(np.zeros(1), ((named, np.zeros(1, int), None),))
    return Column(np.array([line.real(index)]))


def _changed(state: _State, line: Line, series: Mapping[str, Series]) -> _State:
    match line.word(1).upper():
        case "STATUS":
            return state._replace(status=line.choice(2, "STATUS", _STATES))
        case "RATE":
            return state._replace(rate=_value(line, 2, series).times(Column(np.array(-1.0))))
        case "WELL_HEAD":
            return state._replace(level=_value(line, 2, series))
    return state  # the inventory has refused all others that bear on the heads


def _by_period(history: dict[float, _State], conductance: Array) -> dict[str, Any]:
    """The arguments of a ``MultiCellWell`` that follow its status."""
    zero, free, states = Column(np.zeros(1)), Column(np.array([math.nan])), history.values()
    columns = {
        "rate": [s.rate if s.status == "ACTIVE" else zero for s in states],
        "conductance": [zero if s.status == "INACTIVE" else Column(conductance) for s in states],
        "fixed_level": [s.level if s.status == "CONSTANT" else free for s in states],
    }
    starts = np.array(list(history))
    return {name: ByPeriod(starts, tuple(each)).value() for name, each in columns.items()}


def _screens(well: Line, lines: list[Line], model: Model) -> dict[str, Any]:
    """Those of its connections. The conductances follow Langevin and others (2017), chapter 7."""
    radius, equation = well.real(1), well.word(4).upper().replace("THEIM", "THIEM")
    if equation not in _EQUATIONS:
        raise well.error(f"CONDEQN must be one of {', '.join(_EQUATIONS)}")
    if len(lines) != well.whole(5, MAX_CELLS):
        raise well.error(f"NGWFNODES is {well.words[5]}, and CONNECTIONDATA has {len(lines)} rows")
    cells = np.array([[line.whole(k, MAX_CELLS) - 1 for k in (2, 3, 4)] for line in lines])
    for row in np.flatnonzero(~model.is_active(cells))[:1]:
        raise lines[row].error(f"{cell_name(cells[row])} is not an active one")
    for row in np.setdiff1d(range(len(cells)), np.unique(cells, axis=0, return_index=True)[1])[:1]:
        raise lines[row].error(
            f"the well is connected twice to {cell_name(cells[row])}, and MODFLOW then takes "
            "other flows from the cell than it gives the well; join the two screens"
        )
    given = [[line.real(k) for k in (5, 6, 7, 8)] for line in lines]
    top, bottom, skin_k, skin_radius = np.transpose(given)

    def in_cells(name: str, default: float = math.nan) -> Array:
        values = default if model.properties.get(name) is None else model.properties[name]
        return np.asarray(np.broadcast_to(values, model.active.shape)[tuple(cells.T)])

    floor, height = in_cells("bottoms"), model.thickness[tuple(cells.T)]
    if equation == "MEAN":
        top, bottom = np.minimum(top, floor + height), np.maximum(bottom, floor)
    else:
        top, bottom = floor + height, floor
    # THICKSTRT thins a screen only if that spans the cell.
    spans = np.isclose(top - bottom, height, rtol=1e-12, atol=0)
    length = np.where(spans, np.fmin(in_cells("thickness"), height), top - bottom)
    k = in_cells("conductivity") * np.sqrt(in_cells("anisotropy", 1.0))
    area = model.properties["dy"][cells[:, 1]] * model.properties["dx"][cells[:, 2]]
    thiem = np.log(np.sqrt(area / (8 * np.pi)) / radius)
    skin = np.where(skin_k > 0, (k / skin_k - 1) * np.log(skin_radius / radius), 0.0)
    conductance = {
        "SPECIFIED": skin_k,
        "THIEM": 2 * np.pi * k * length / thiem,
        "SKIN": 2 * np.pi * k * length / skin,
        "CUMULATIVE": 2 * np.pi * k * length / (thiem + skin),
        "MEAN": np.pi * skin_k * length * (skin_radius + radius) / (skin_radius - radius),
    }[equation]
    for row in np.flatnonzero(~((conductance >= 0) & (conductance < math.inf) & (length > 0)))[:1]:
        raise lines[row].error(
            f"{equation} gives a conductance of {conductance[row]:g}; check the radii, HK_SKIN, "
            "and that the screen is in its cell"
        )
    return {"cells": cells, "screen_top": top, "screen_bottom": bottom, "conductance": conductance}
