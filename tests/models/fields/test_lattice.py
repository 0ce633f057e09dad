"""The table of endless images, against the images themselves and against closed forms."""

import numpy as np
import pytest
from scipy import special

import wellflow as wf
from support.aquifers import PAIRS, UNIT, S, T
from wellflow.models.fields import lattice

CONFINED = wf.Confined(T, S)
LAYERED = wf.Layered([CONFINED, wf.Aquitard(0.01, 1e-4, 5), wf.Confined(100, 1e-3)])
TIMES = np.array([1e-4, 3e-3, 0.1, 30.0])
#: Each route is within the default tolerance of the truth.
TOLERANCE = {"rel": 1e-10, "abs": 1e-10}


def box(kinds, width=300, height=200, turn=1.0):
    ends = [(0, 1j), (width, width + 1j), (0, 1), (height * 1j, height * 1j + 1)]
    turned = [[((turn * z).real, (turn * z).imag) for z in pair] for pair in ends]
    classes = {"B": wf.Barrier, "R": wf.River}
    return [classes[k](*line) for k, line in zip(kinds, turned, strict=True) if k != "-"]


@pytest.fixture
def both(monkeypatch):
    def run(call):
        monkeypatch.setattr(lattice, "_FEW_TERMS", 0)
        tabulated = call()
        monkeypatch.setattr(lattice, "_FEW_TERMS", np.inf)
        plain = call()
        assert not np.array_equal(tabulated, plain)
        return tabulated, plain

    return run


@pytest.mark.parametrize(
    ("kinds", "width", "height"),
    [
        ("BBBB", 300, 300), ("RRRR", 300, 200), ("RRBB", 100, 3000), ("BBRR", 100, 3000),
        ("BRRB", 300, 200), ("BB--", 300, 5000), ("RB-R", 300, 900), ("R-BB", 3000, 50),
    ],
)  # fmt: skip
def test_every_box_gives_the_sum_of_its_images(kinds, width, height, both):
    turn = np.exp(2.2j)
    places = turn * (width * np.array([0.3, 0.99]) + 1j * height * np.array([0.1, 0.98]))
    rates = UNIT, wf.Schedule([0, 1], [UNIT, 0])
    wells = [wf.Well(z.real, z.imag, rate) for z, rate in zip(places, rates, strict=True)]
    z = turn * (width * np.array([0, 0.4, 1, 0.99]) + 1j * height * np.array([0, 0.7, 1, 0.98]))
    field = wf.WellField(CONFINED, wells, box(kinds, width, height, turn))
    tabulated, plain = both(lambda: field.drawdown(z.real, z.imag, TIMES))
    assert tabulated == pytest.approx(plain, **TOLERANCE)


def test_a_closed_square_is_its_fourier_series():
    x, t, k = np.linspace(0, 1000, 50), np.array([0.5, 365.0]), np.pi * np.arange(1, 400) / 1000
    field = wf.WellField(CONFINED, [wf.Well(300, 200, 1.0)], box("BBBB", 1000, 1000))
    # Every mode but the tank's is steady. Those along x are summed, and those along y closed.
    across = (1 + np.exp(-400 * k)) * (1 + np.exp(-600 * k)) / (1 - np.exp(-2000 * k))
    modes = np.cos(k * x[:, None]) @ (np.cos(300 * k) * np.exp(-500 * k) * across / k)
    mean = (700**2 + 200**2) / 2000 - 700 + 1000 / 3
    expected = t[:, None] / (S * 1000**2) + (modes + mean) / (T * 1000)
    assert field.drawdown(x, 700, t) == pytest.approx(expected, rel=1e-11)


def test_a_strip_is_one_dimensional_far_along_it():
    y, t = np.geomspace(3000, 1e5, 400), np.array([[1.0], [100.0]])
    u = y / np.sqrt(4 * T * t / S)
    expected = y / (2 * T * 300) * (np.exp(-(u**2)) / (u * np.sqrt(np.pi)) - special.erfc(u))
    field = wf.WellField(CONFINED, [wf.Well(40, 0, UNIT)], box("BB--"))
    assert field.drawdown(250, y, t[:, 0]) == pytest.approx(UNIT * expected, **TOLERANCE)


def test_screens_and_long_schedules(both):
    rate = wf.Schedule(np.arange(12.0), UNIT * np.cos(np.arange(12)))
    wells = [wf.Well(100, 60, rate, screen=(2, 9)), wf.Well(5, 190, UNIT)]
    field = wf.WellField(wf.Leaky(T, S, 3e4, thickness=20), wells, box("BR--"))
    tabulated, plain = both(lambda: field.drawdown([3, 280], [185, 20], TIMES, depth=4, lag=0.01))
    assert tabulated == pytest.approx(plain, abs=1e-7)  # a screen's sums are cut at 1e-8


def test_wells_that_join_layers(both):
    wells = [wf.Well(100, 60, UNIT), wf.Well(5, 190, 0), wf.Well(200, 90, UNIT, layers=[2])]
    field = wf.WellField(LAYERED, wells, box("BBB-"))
    tabulated, plain = both(lambda: field.drawdown([3, 280], [185, 20], TIMES, layer=[0, 2]))
    assert tabulated == pytest.approx(plain, **TOLERANCE)


def test_a_stream_across_a_valley(both):
    lines = [*box("BB--"), wf.Stream((0, 100), (1, 100), 3.0)]
    field = wf.WellField(PAIRS["delayed"][0], [wf.Well(100, 60, UNIT), wf.Well(9, 300, 50)], lines)
    tabulated, plain = both(lambda: field.drawdown([3, 280], [185, 20], TIMES))
    assert tabulated == pytest.approx(plain, **TOLERANCE)


def test_walls_that_are_not_quite_parallel(both):
    lines = [wf.Barrier((0, 0), (0, 1)), wf.Barrier((100, 0), (100.009, 100))]
    field = wf.WellField(CONFINED, [wf.Well(1, 0, UNIT), wf.Well(50, 4000, UNIT)], lines)
    x, y = [100, 103, 1e7], [50, 5e4, 0]
    tabulated, plain = both(lambda: field.drawdown(x, y, [1.0, 900.0], outside="nan"))
    assert tabulated == pytest.approx(plain, nan_ok=True, **TOLERANCE)
