"""The finite-difference grid, with each of its solvers."""

from collections.abc import Iterator

import numpy as np

from wellflow import Grid
from wellflow._arrays import Array
from wellflow.reference import grid as twin
from wellflow.verify.checks import CLOSED_FORM, TWIN, Against

_SHAPE, _SIDE, _RECHARGE = (9, 13), 20.0, 1e-3
_ROW, _COLUMN = np.indices(_SHAPE)
_DY, _DX = (np.full(count, _SIDE) for count in _SHAPE)
_STEPS = np.geomspace(0.1, 100, 5)
_CONDUCTIVITY = 10 ** (1 + np.sin(_ROW + 2.0 * _COLUMN))
#: The solvers are asked for a hundredth of what is allowed.
_ASKED, _ALLOWED = 1e-10, 1e-8

_X = _SIDE * _COLUMN
_ENDS = np.where(_COLUMN % (_SHAPE[1] - 1) == 0, 10.0, np.nan)
#: Recharge between two fixed heads gives a parabola, for which the differences are exact.
_MOUND = _RECHARGE * _X * (_X.max() - _X)


def _against_twin(solver: str, base: float | None = None) -> Against:
    """An uneven aquifer with a well, a river and recharge."""
    river = np.where(_COLUMN == 0, 5.0, np.nan)
    grid = (
        Grid(_CONDUCTIVITY, 0.1, _SIDE, resistance=river, stage=10.0)
        if base is None
        else Grid.unconfined(_CONDUCTIVITY, 0.1, _SIDE, base=base, resistance=river, stage=10.0)
    )
    run = grid.simulate(
        _STEPS,
        {(4, 8): 30.0},
        recharge=_RECHARGE,
        initial_head=10.0,
        solver=solver,
        tolerance=_ASKED,
    )
    inflow: Array = np.full(_SHAPE, _RECHARGE * _SIDE**2)
    inflow[4, 8] -= 30.0
    given = _CONDUCTIVITY, 0.1, _DX, _DY, _STEPS, inflow
    expected = twin.simulate(*given, initial_head=10.0, resistance=river, stage=10.0, base=base)
    return Against(TWIN, run.heads, expected, _ALLOWED)


def _against_parabola(solver: str) -> Against:
    grid = Grid(5.0, 0.1, _SIDE, fixed_head=_ENDS)
    state = grid.steady(recharge=_RECHARGE, solver=solver, tolerance=_ASKED)
    return Against(CLOSED_FORM, state.heads, 10 + _MOUND / (2 * 5.0), _ALLOWED)


def multigrid() -> Iterator[Against]:
    yield _against_twin("multigrid")
    yield _against_parabola("multigrid")


def adi() -> Iterator[Against]:
    yield _against_twin("adi")
    yield _against_parabola("adi")


def unconfined() -> Iterator[Against]:
    yield _against_twin("multigrid", base=0.0)
    grid = Grid.unconfined(0.5, 0.1, _SIDE, base=0.0, fixed_head=_ENDS)
    state = grid.steady(recharge=_RECHARGE, tolerance=_ASKED)
    yield Against(CLOSED_FORM, state.heads, np.sqrt(10**2 + _MOUND / 0.5), _ALLOWED)  # Dupuit's


def cutoff_wall() -> Iterator[Against]:
    """Gravel inside a wall so tight that iteration gives way to elimination."""

    def heads(wall: float) -> tuple[Array, Array]:
        transmissivity = np.ones(_SHAPE)
        transmissivity[2:-2, 4:-4], transmissivity[3:-3, 5:-5] = wall, 1.0
        grid = Grid(transmissivity, 0.1, _SIDE, fixed_head=ends)
        return transmissivity, grid.steady(initial_head=0.0, tolerance=_ASKED).heads

    ends = _ENDS + 10.0 * (_COLUMN == 0)
    # The twin's plain solve loses a digit for each power of ten in the contrast.
    transmissivity, found = heads(1e-6)
    expected = twin.simulate(transmissivity, 0.1, _DX, _DY, np.inf, 0.0, fixed_head=ends)
    yield Against(TWIN, found, expected[0], _ALLOWED)
    # By symmetry, the gravel stands midway between the two fixed heads.
    yield Against(CLOSED_FORM, heads(1e-12)[1][3:-3, 5:-5], 15.0, _ALLOWED)


CASES = (multigrid, adi, unconfined, cutoff_wall)
