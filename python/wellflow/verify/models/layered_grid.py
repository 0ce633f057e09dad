"""The layered grid, with each weighting."""

from collections.abc import Iterator

import numpy as np

from wellflow import Confined, LayeredGrid, MultiAquiferWell
from wellflow._arrays import Array
from wellflow.models.grid.layered.multi_cell_well import MultiCellWell
from wellflow.models.grid.layered.stresses import Rivers, Wells
from wellflow.reference import layered_grid as twin
from wellflow.verify.checks import CLOSED_FORM, TWIN, Against

_SHAPE, _SIDE, _RECHARGE = (3, 3, 4), 50.0, 1e-3
_LAYER, _ROW, _COLUMN = np.indices(_SHAPE)
_LEVELS = np.array([30.0, 20.0, 10.0, 0.0])[:, None, None] + _COLUMN[0]
_CONDUCTIVITY = 10 ** np.sin(_LAYER + _ROW + 2.0 * _COLUMN)
_DY, _DX = (np.full(count, _SIDE) for count in _SHAPE[1:])
#: The same layers, as the grid and as its twin take them.
_LAYERS = _LEVELS[0], _LEVELS[1:], _CONDUCTIVITY
_TWIN_LAYERS = _LEVELS, np.array([_CONDUCTIVITY] * 3), _DX, _DY
_STEPS = np.array([10.0, 30.0, 100.0])
#: The solver is asked for a hundredth of what is allowed.
_ASKED, _ALLOWED = 1e-10, 1e-8


def _against_twin(weighting: str, rate: float) -> Against:
    """Uneven layers with a well, a river, a fixed head and recharge."""
    fixed = np.where((_LAYER == 2) & (_ROW == 0) & (_COLUMN == 0), 25.0, np.nan)
    grid = LayeredGrid(
        *_LAYERS,
        dx=_SIDE,
        specific_storage=1e-4,
        specific_yield=0.02,
        fixed_head=fixed,
        weighting=weighting,
        stresses=[Rivers([(0, 2, 0)], 26.0, 20.0, 24.0), Wells([(2, 1, 3)], rate, throttle=0.0)],
    )
    run = grid.simulate(_STEPS, recharge=_RECHARGE, initial_head=26.0, tolerance=_ASKED)

    def inflow(step: int, heads: Array) -> Array:
        gain = np.where(_LAYER == 0, _RECHARGE * _SIDE**2, 0.0)
        gain[0, 2, 0] += 20.0 * (26.0 - max(heads[0, 2, 0], 24.0))
        gain[2, 1, 3] -= rate
        return gain

    expected = twin.simulate(
        *(*_TWIN_LAYERS, _STEPS, inflow, 26.0),
        specific_storage=1e-4,
        specific_yield=0.02,
        fixed_head=fixed,
        upstream=weighting == "upstream",
        free_drainage=True,
    )
    return Against(TWIN, run.heads, expected, _ALLOWED)


def drying() -> Iterator[Against]:
    yield _against_twin("upstream", 130.0)
    # Recharge runs down a dry slope in a sheet, each cell passing on all that fell above it.
    count = np.arange(1, 41)
    base, river = 100.0 - 2 * count, Rivers([(0, 0, 39)], 21.0, 1e3, 20.5)
    slope = LayeredGrid(110.0, base[None], 5.0, dx=_SIDE, stresses=[river])
    heads = slope.steady(recharge=_RECHARGE, initial_head=0.0, tolerance=_ASKED).heads[0, 0]
    thickness = 110.0 - base
    full = 5.0 * 2 / (1 / thickness[:-1] + 1 / thickness[1:])
    share = ((heads - base) / thickness - 0.5e-6) / (1 - 1e-6)
    flows = full * share[:-1] * -np.diff(heads)
    yield Against(CLOSED_FORM, flows, _RECHARGE * _SIDE**2 * count[:-1], _ALLOWED)


def harmonic() -> Iterator[Against]:
    yield _against_twin("harmonic", 30.0)
    # With the mean of two cells' thicknesses, the differences are exact for Dupuit's mound.
    x = _SIDE * np.arange(13)[None]
    ends = np.where(x % x.max() == 0, 10.0, np.nan)
    strip = LayeredGrid(
        40.0,
        0.0,
        0.5,
        dx=_SIDE,
        fixed_head=ends,
        weighting="harmonic",
        averaging="thickness-harmonic",
    )
    heads = strip.steady(recharge=_RECHARGE, tolerance=_ASKED).heads[0]
    yield Against(CLOSED_FORM, heads, np.sqrt(100 + _RECHARGE * x * (x.max() - x) / 0.5), _ALLOWED)


def perching() -> Iterator[Against]:
    levels, k = np.reshape([60.0, 40, 38, 0], (4, 1, 1)), np.reshape([10, 1e-3, 10], (3, 1, 1))
    fixed, side = np.reshape([45.0, np.nan, 10.0], (3, 1, 1)), np.ones(1)
    clay = LayeredGrid(levels[0], levels[1:], k, dx=1.0, shape=(1, 1), fixed_head=fixed)
    state = clay.steady(tolerance=_ASKED)
    expected = twin.simulate(
        *(levels, np.array([k] * 3), side, side, np.inf, lambda step, h: 0 * h, 45.0),
        fixed_head=fixed,
        free_drainage=True,
    )
    yield Against(TWIN, state.heads, expected[0], _ALLOWED)
    # Seven metres of head drive water through half the sand and all the clay, which drains freely.
    yield Against(CLOSED_FORM, state.budget.inflow, 7 / (10 / 10 + 2 / 1e-3), _ALLOWED)


def multi_cell_well() -> Iterator[Against]:
    screens = 6.0 * ((_ROW == 1) & (_COLUMN == 2))
    well = MultiCellWell(screens > 0, 90.0, 0.5, conductance=screens, initial_level=26.0)
    grid = LayeredGrid(*_LAYERS, dx=_SIDE, specific_yield=0.1, stresses=[well])
    run = grid.simulate(_STEPS[:2], initial_head=26.0, tolerance=_ASKED)
    levels: list[Array] = []
    expected = twin.simulate(
        *(*_TWIN_LAYERS, _STEPS[:2], lambda k, h: 0 * h, 26.0),
        specific_yield=0.1,
        free_drainage=True,
        wells=[twin.Well(screens, 90.0, np.pi / 4, 26.0)],
        levels_found=levels,
    )
    found = np.append(run.heads, run.well_levels)
    yield Against(TWIN, found, np.append(expected, levels), _ALLOWED)
    yield _against_multiaquifer_well()


def _against_multiaquifer_well() -> Against:
    """Two aquifers with skin and wellbore storage, beside the solution in the Laplace domain."""
    half = 2.0 * 1.25 ** np.arange(-4, 28).clip(0)
    widths, centre = np.r_[half[::-1], 2.0, half], half.size
    cells, skins = [(0, centre, centre), (2, centre, centre)], [2.0, 0.0]
    grid = LayeredGrid(
        *(0.0, [-10.0, -15.0, -35.0], [50.0, 1.0, 5.0]),
        dx=widths,
        dy=widths,
        active=[True, False, True],
        convertible=False,
        specific_storage=[1e-4, 0.0, 1e-5],
        stresses=[MultiCellWell(cells, 500.0, 0.1, skin=skins, casing_radius=1.0)],
    )
    run = grid.simulate(np.diff(np.linspace(0, 1, 81) ** 3 / 2), keep="last", progress=False)
    aquifers = [Confined(500.0, 1e-3), Confined(100.0, 2e-4)]
    well, times = MultiAquiferWell(aquifers, 0.1, 1.0, skins=skins), run.times[39::20]
    found = np.c_[-run.well_levels[39::20], run.well_inflows[39::20] / 100]
    expected = np.c_[well.drawdown(times, 500.0), well.inflow(times, 500.0) / 100]
    # The error is that of steps of up to 8 % of the time, and of cells that grow by a quarter.
    return Against(CLOSED_FORM, found, expected, 0.01)


CASES = (drying, harmonic, perching, multi_cell_well)
