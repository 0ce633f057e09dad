"""The order at which the grid approaches closed forms: two in space and one in time.

An order is log2 of the ratio of errors when the spacing halves. The next term of the error still
shows on grids this coarse, so orders are held to within 0.15.
"""

import numpy as np
import pytest
from scipy.integrate import quad
from scipy.special import beta, erfc, exp1, k0

import wellflow as wf

RATE = 4 * np.pi  # with T = S = 1 and t = 1, drawdown is the well function of u = r**2 / 4


def assert_order(errors, expected):
    errors = np.abs(errors)
    np.testing.assert_allclose(np.log2(errors[:-1] / errors[1:]), expected, atol=0.15)


def square(per_unit, half_width=5, **options):
    """Cells centred on a well at (0, 0). At t = 1 the edges' images add less than 1e-9."""
    cells, dx = 2 * half_width * per_unit + 1, 1 / per_unit
    corner = -cells * dx / 2
    return wf.Grid(1.0, 1.0, dx=dx, shape=(cells, cells), origin=(corner, corner), **options)


def drawdown(grid, steps, x, y):
    run = grid.simulate(np.full(steps, 1 / steps), {grid.cell(0, 0): RATE}, keep="last")
    return -run.heads[0][grid.cell(x, y)]


def refined(expected, **options):
    """Errors as the cells halve and the steps quarter, so that both terms fall alike."""
    return [drawdown(square(n, **options), n * n, 1, 1) - expected for n in (4, 8, 16)]


def test_theis_in_space():
    assert_order(refined(exp1(2 / 4)), 2)


def test_theis_in_time():
    grid = square(16)
    assert_order([drawdown(grid, steps, 1, 0) - exp1(1 / 4) for steps in (4, 8, 16)], 1)


def test_anisotropic_theis():
    ratio = 0.5
    assert_order(refined(exp1((1 + 1 / ratio) / 4) / np.sqrt(ratio), anisotropy=ratio), 2)


def test_hantush_jacob():
    resistance, r_squared = 2.0, 2.0
    expected = quad(
        lambda y: np.exp(-y - r_squared / (4 * resistance * y)) / y, r_squared / 4, np.inf
    )[0]
    assert_order(refined(expected, resistance=resistance, stage=0.0), 2)


def test_de_glee_steady_leakage():
    errors = []
    for n in (4, 8, 16):
        grid = square(n, half_width=10, resistance=1.0, stage=0.0)
        heads = grid.steady({grid.cell(0, 0): RATE}).heads
        errors.append(-heads[grid.cell(2, 0)] - 2 * k0(2.0))
    assert_order(errors, 2)


def test_strip_between_barriers_on_stretched_rows():
    west, east, errors = -1.0, 2.0, []
    shifts = 2 * (east - west) * np.arange(-5, 6)
    images = np.r_[shifts, 2 * west + shifts]
    for n in (4, 8, 16):
        dx = np.r_[0.5, np.ones(3 * n - 1), 0.5] / n
        faces = np.sinh((np.arange(-3 * n, 3 * n + 2) - 0.5) / n)
        grid = wf.Grid(1.0, 1.0, dx=dx, dy=np.diff(faces), origin=(west, faces[0]))
        y = grid.y[2 * n]
        expected = exp1(((1 - images) ** 2 + y**2) / 4).sum()
        errors.append(drawdown(grid, n * n // 2, 1, y) - expected)
    assert_order(errors, 2)


def dupuit_error(dx):
    """Between rivers 12 and 5 above a base at 100, with K = 8 and recharge 0.002."""
    last = dx.size - 1
    grid = wf.Grid.unconfined(
        8.0, 0.2, dx, dy=1.0, base=100.0, fixed_head={(0, 0): 112.0, (0, last): 105.0}
    )
    x, length = grid.x - grid.x[0], grid.x[-1] - grid.x[0]
    parabola = 12**2 + (5**2 - 12**2) * x / length + 0.002 / 8 * x * (length - x)
    heads = grid.steady(recharge=0.002, tolerance=1e-11).heads[0]
    return np.abs(heads - 100 - np.sqrt(parabola)).max()


def test_dupuit_parabola_is_exact_on_even_cells():
    assert dupuit_error(np.full(21, 50.0)) < 1e-9  # the tolerance, times heads of about 10


def test_dupuit_parabola_on_stretched_cells():
    widths = (np.diff(100 * np.exp(np.linspace(0, 2.4, n + 1))) for n in (40, 80, 160))
    assert_order([dupuit_error(dx) for dx in widths], 2)


def test_step_in_a_river_along_one_row():
    errors = []
    for n in (4, 8, 16):
        grid = wf.Grid(np.ones(10 * n), 1.0, dx=1 / n, fixed_head={(0, 0): 1.0})
        errors.append(grid.simulate(np.full(n * n, 1 / n**2)).heads[-1, 0, n] - erfc(0.5))
    assert_order(errors, 2)


def test_boussinesq_recession():
    """Drained to its base, 1 / (the greatest thickness) comes to grow at a known rate."""
    cells, conductivity, specific_yield = 100, 5.0, 0.2
    grid = wf.Grid.unconfined(
        np.full(cells, conductivity), specific_yield, 1.0, fixed_head={(0, 0): 0}
    )
    run = grid.simulate(np.full(400, 1.0), initial_head=3.0, observe=[(0, cells - 1)], keep="last")
    growth = 1 / run.hydrographs[-1, 0] - 1 / run.hydrographs[-2, 0]
    expected = beta(2 / 3, 1 / 2) ** 2 / 6 * conductivity / (specific_yield * (cells - 0.5) ** 2)
    # A step lowers the water table by 0.2 %, and the error of a step is of that order.
    assert growth == pytest.approx(expected, rel=5e-3)
