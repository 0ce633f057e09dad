"""Wells at constant head in a field, and rivers whose stage changes."""

from collections.abc import Iterator

import numpy as np
from scipy.special import erf, erfc, erfcx, k0, k1

from wellflow import Barrier, ConstantHead, Gauge, River, Schedule, Stream, Well, WellField
from wellflow.models.aquifers import Confined, DelayedYield, Leaky
from wellflow.reference import aquifers, constant_heads
from wellflow.verify.checks import CLOSED_FORM, TWIN, Against
from wellflow.verify.models.aquifers import S, T

_PLACES, _RADIUS, _RESISTANCE = np.array([0, 40 + 10j, -15 + 60j]), 0.2, 300.0
_IDLE, _BANK, _STEP = [Well(50.0, 50.0, 0.0)], ((0, 0), (0, 1)), Schedule([0.0], [1.0])


def _field(heads: list[ConstantHead]) -> WellField:
    pairs = zip(_PLACES, heads, strict=False)
    wells = [Well(z.real, z.imag, head, radius=_RADIUS) for z, head in pairs]
    return WellField(Leaky(T, S, _RESISTANCE), wells)


def _de_glee(points: np.ndarray) -> np.ndarray:
    """The steady drawdown for a unit rate of each well, by (point, well)."""
    leakage = np.sqrt(T * _RESISTANCE)
    r, face = np.maximum(np.abs(points[:, None] - _PLACES), _RADIUS), _RADIUS / leakage
    return k0(r / leakage) / (2 * np.pi * T * face * k1(face))


def three_wells() -> Iterator[Against]:
    """Each at its own level in a leaky aquifer, and read at enough points to be interpolated."""
    levels, t = np.array([2.0, 3.0, 2.5]), [1e-5, 0.01]
    field, twin = _field(list(map(ConstantHead, levels))), aquifers.leaky(T, S, _RESISTANCE)
    expected = [
        constant_heads.constant_head_discharge(twin, _PLACES, _RADIUS, levels, each) for each in t
    ]
    yield Against(TWIN, field.discharge(t), np.array(expected))
    points = np.linspace(0, 300 + 100j, 400)
    steady = _de_glee(points) @ np.linalg.solve(_de_glee(_PLACES), levels)
    yield Against(CLOSED_FORM, field.drawdown(points.real, points.imag, 100.0), steady)


def turned_on_and_off() -> Iterator[Against]:
    """One well starts late; the other stops, and starts again at a new level."""
    edges, off = np.array([0.0, 0.01, 0.02, 0.03, 0.04]), np.nan
    first = ConstantHead(Schedule([0.0, 0.03], [2.0, 4.0]), stop=0.02)
    field = _field([first, ConstantHead(Schedule([0.01], [3.0]))])
    levels = np.array([[2.0, off], [2.0, 3.0], [off, 3.0], [4.0, 3.0]])
    site = aquifers.leaky(T, S, _RESISTANCE), _PLACES[:2], _RADIUS, edges, levels
    coarse, fine = (constant_heads.switched_discharge(*site, steps) for steps in (50, 100))
    # The twin's steps of time leave 5e-5, even after Richardson's extrapolation.
    yield Against(TWIN, field.discharge(edges[1:]), 2 * fine - coarse, 1e-4)
    steady = np.linalg.solve(_de_glee(_PLACES)[:2, :2], levels[-1])
    yield Against(CLOSED_FORM, field.discharge(100.0), steady)


def flood() -> Iterator[Against]:
    """A gauge's flood wave in a valley, and Hall and Moench's step behind a bed."""
    x, t = np.array([0.0, 30.0, 200.0]), np.array([[0.2], [1.5], [6.0]])
    sides = [River(*_BANK, stage=Gauge([0, 1, 3], [5, 7, 5])), Barrier((250, 0), (250, 1))]
    found = -WellField(DelayedYield(T, S, 0.1, 0.5), _IDLE, sides).drawdown(x, 0, t[:, 0])

    def ramp(start: float) -> np.ndarray:
        def decay(p: np.ndarray) -> np.ndarray:
            return np.sqrt((S * p + 0.1 * p / (1 + 0.5 * p)) / T)

        return constant_heads.bank_rise(decay, x, t - start, width=250.0, ramp=True)

    yield Against(TWIN, found, 2 * ramp(0) - 3 * ramp(1) + ramp(3))
    field = WellField(Confined(T, 0.1), _IDLE, [Stream(*_BANK, 4.0, stage=_STEP)])
    near, bedded = x / np.sqrt(4 * T * t / 0.1), np.sqrt(T * t / 0.1) / (2 * T / 4.0)
    expected = erfc(near) - np.exp(-(near**2)) * erfcx(near + bedded)
    yield Against(CLOSED_FORM, -field.drawdown(x, 0, t[:, 0]), expected)


def tide() -> Iterator[Against]:
    """Ferris's wave, after forty tides."""
    x, times = np.array([20.0, 100.0, 300.0]), np.linspace(0.0, 40.0, 40 * 400 + 1)
    sea = River(*_BANK, stage=Gauge(times, np.cos(2 * np.pi * times), rest=0.0))
    t, aquifer = np.array([39.3, 39.6, 40.0]), Confined(T, 0.01)
    lag = x * np.sqrt(np.pi / aquifer.diffusivity)
    found = -WellField(aquifer, _IDLE, [sea]).drawdown(x, 0, t)
    # Chords through 400 readings a tide miss it by 3e-5.
    yield Against(CLOSED_FORM, found, np.exp(-lag) * np.cos(2 * np.pi * t[:, None] - lag), 1e-4)
    times, levels = times[:301:100], np.array([0.0, 1.0, 0.0, -1.0])
    sea = River(*_BANK, stage=Schedule(times, levels))
    steps = constant_heads.bank_rise(lambda p: np.sqrt(0.01 * p / T), x, 1.0 - times[:, None])
    found = -WellField(aquifer, _IDLE, [sea]).drawdown(x, 0, 1.0)
    yield Against(TWIN, found, np.diff(levels, prepend=0.0) @ steps)


def confluence() -> Iterator[Against]:
    """Two rivers that rise together at a corner, where the rise follows by reciprocity."""
    rivers = [River(*_BANK, stage=_STEP), River((0, 0), (1, 0), stage=_STEP)]
    x, y, t = np.array([0.0, 10.0, 150.0]), np.array([30.0, 80.0, 40.0]), np.array([[0.5], [20.0]])
    found = -WellField(Confined(T, 0.1), _IDLE, rivers).drawdown(x, y, t[:, 0])
    alone = [constant_heads.bank_rise(lambda p: np.sqrt(0.1 * p / T), at, t) for at in (x, y)]
    yield Against(TWIN, found, 1 - (1 - alone[0]) * (1 - alone[1]))
    reach = np.sqrt(4 * T * t / 0.1)
    yield Against(CLOSED_FORM, found, 1 - erf(x / reach) * erf(y / reach))


CASES = (three_wells, turned_on_and_off, flood, tide, confluence)
