"""Well fields and the images of their boundaries."""

from collections.abc import Iterator

import numpy as np
from scipy.special import erfc, erfcx, exp1, k0

from wellflow import Barrier, River, Schedule, Stream, Well, WellField
from wellflow.models.aquifers import Aquitard, Confined, DelayedYield, Layered, Leaky
from wellflow.reference import aquifers, well_field
from wellflow.verify.checks import CLOSED_FORM, TWIN, Against
from wellflow.verify.models.aquifers import UNIT, S, T


def corner() -> Iterator[Against]:
    """A leaky aquifer between a river and a barrier, at enough points to be interpolated."""
    starts, rates, at = [0.0, 0.5], [2 * UNIT, UNIT], 100 + 60j
    well = Well(at.real, at.imag, Schedule(starts, rates))
    field = WellField(Leaky(T, S, 300.0), [well], [River((0, 0), (0, 1)), Barrier((0, 0), (1, 0))])
    points, t = np.linspace(5 + 5j, 700 + 300j, 600), np.array([0.01, 0.6, 50.0])
    found = field.drawdown(points.real, points.imag, t)
    lines = [(0j, 1j, -1.0), (0j, 1 + 0j, 1.0)]
    expected = well_field.field_drawdown(
        aquifers.leaky(T, S, 300.0), [(at, starts, rates)], points[::60], t, lines
    )
    yield Against(TWIN, found[:, ::60], expected)
    distances = np.abs(points[::20, None] - [at, at.conjugate(), -at.conjugate(), -at])
    steady = 2 * k0(distances / np.sqrt(T * 300.0)) @ [1, 1, -1, -1]  # de Glee's, with images
    yield Against(CLOSED_FORM, found[-1, ::20], steady)


def strip() -> Iterator[Against]:
    """A confined aquifer between two rivers, with their endless row of images."""
    width, at = 400.0, 150.0
    rivers = [River((x, 0), (x, 1)) for x in (0.0, width)]
    field = WellField(Confined(T, S), [Well(at, 0.0, UNIT)], rivers)
    points, t = np.linspace(20 + 10j, 380 + 200j, 8), np.array([0.002, 0.01, 0.2])
    found = field.drawdown(points.real, points.imag, t)
    lines = [(complex(x), x + 1j, -1.0) for x in (0.0, width)]
    expected = well_field.field_drawdown(
        aquifers.confined(T, S), [(at, [0.0], [UNIT])], points, t[:2], lines, reach=3000.0
    )
    yield Against(TWIN, found[:2], expected)
    # The strip mapped onto a half plane. Its slowest mode has decayed to exp(-60).
    to_image, to_well = (np.sin(np.pi * (points + x) / (2 * width)) for x in (at, -at))
    yield Against(CLOSED_FORM, found[-1], 2 * np.log(np.abs(to_image / to_well)))


def stream() -> Iterator[Against]:
    """Hunt's stream: the drawdown on both sides, and what it loses."""
    at, conductance, t = 120.0, 4.0, np.array([0.003, 0.1, 30.0])
    length, wells = 2 * T / conductance, [Well(at, 0.0, 1.0)]
    bed = Stream((0, 0), (0, 1), conductance)
    field = WellField(DelayedYield(T, S, 0.1, 0.5), wells, [bed])
    twin, points = aquifers.delayed_yield(T, S, 0.1, 0.5), np.array([60 + 30j, -40 + 10j])
    expected = np.array([well_field.stream_drawdown(twin, at, length, z, t) for z in points]).T
    share = well_field.stream_depletion(
        lambda p: np.sqrt((S * p + 0.1 * p / (1 + 0.5 * p)) / T), at, length, t
    )
    found = np.append(UNIT * field.drawdown(points.real, points.imag, t), field.depletion(t))
    yield Against(TWIN, found, np.append(UNIT * expected, share))
    near, bedded = at * np.sqrt(S / (4 * T * t)), np.sqrt(T * t / S) / length
    hunt = erfc(near) - np.exp(-(near**2)) * erfcx(near + bedded)
    yield Against(CLOSED_FORM, WellField(Confined(T, S), wells, [bed]).depletion(t), hunt)


def closed_square() -> Iterator[Against]:
    """At enough points for the endless images to be read from their table."""
    side, at, t = 1000.0, 300 + 200j, np.array([0.002, 0.01, 10.0])
    ends = [(0j, 1j), (0j, 1 + 0j), (side + 0j, side + 1j), (side * 1j, side * 1j + 1)]
    walls = [Barrier((p.real, p.imag), (q.real, q.imag)) for p, q in ends]
    x, k = np.linspace(0.0, side, 50), np.pi * np.arange(1, 40) / side
    field = WellField(Confined(T, S), [Well(at.real, at.imag, UNIT)], walls)
    found = field.drawdown(x, 700.0, t)
    lines = [(p, p + side * (q - p), 1.0) for p, q in ends]
    expected = well_field.field_drawdown(
        aquifers.confined(T, S), [(at, [0.0], [UNIT])], x[::12] + 700j, t[:2], lines, reach=3200.0
    )
    yield Against(TWIN, found[:2, ::12], expected)
    # Fourier's series along x, whose modes are all steady, less the mean along this line.
    across = (1 + np.exp(-400 * k)) * (1 + np.exp(-600 * k)) / (1 - np.exp(-2 * side * k))
    modes = np.cos(k * x[:, None]) @ (np.cos(300 * k) * np.exp(-500 * k) * across / k)
    series = UNIT * (modes - modes.mean()) / (T * side)
    yield Against(CLOSED_FORM, found[2] - found[2].mean(), series)


def layers() -> Iterator[Against]:
    """Two like aquifers, at enough points to be summed mode by mode."""
    sand, x, t = Confined(T, S), np.linspace(5.0, 900.0, 160), np.array([0.003, 0.1, 30.0])
    beds = Layered([sand, Aquitard(0.01, 0.0, 5.0), sand])
    field = WellField(beds, [Well(0, 0, UNIT, layers=[0])])
    upper, lower = field.drawdown(x, 0.0, t, layer=[0, 2])
    twin = aquifers.layered([(T, S)] * 2, [(np.inf, 0.0), (500.0, 0.0), (np.inf, 0.0)], 0, 1)
    yield Against(TWIN, lower[:, ::40], UNIT * aquifers.drawdown(twin, x[::40], t[:, None]))
    yield Against(CLOSED_FORM, upper + lower, exp1(x**2 * S / (4 * T * t[:, None])))


def best_rates() -> Iterator[Against]:
    """Two wells that are each held to a drawdown: two equations in two rates."""
    places, limits, t = np.array([0.0, 200.0]), np.array([5.0, 4.0]), 10.0
    field = WellField(Confined(T, S), [Well(x, 0.0, 0.0) for x in places])
    (rates,) = field.best_rates(t, places, 0.0, most_drawdown=limits).rates
    r = np.maximum(np.abs(places - places[:, None]), field.wells[0].radius)
    yield Against(TWIN, aquifers.drawdown(aquifers.confined(T, S), r, t) @ rates, limits)
    theis = exp1(r**2 * S / (4 * T * t)) / UNIT
    yield Against(CLOSED_FORM, rates, np.linalg.solve(theis, limits))


CASES = (corner, strip, closed_square, stream, layers, best_rates)
