"""The steady state, pathlines and capture zones."""

from collections.abc import Iterator

import numpy as np
from scipy.special import k0, k1

from wellflow import Barrier, River, Schedule, UniformFlow, Well, WellField
from wellflow.models.aquifers import Confined, DelayedYield, Leaky
from wellflow.reference import aquifers
from wellflow.reference import pathlines as twin
from wellflow.verify.checks import CLOSED_FORM, TWIN, Against

T, S, POROSITY, THICKNESS, RATE = 500.0, 0.1, 0.25, 20.0, 800.0
DEPTH = POROSITY * THICKNESS
#: The cubics of a steady table are good to 4e-7, and of a transient one to 3e-5.
_STEADY, _TRANSIENT = 1e-6, 3e-5
#: What is asked of a zone's outline, and of its volume.
_OUTLINE, _VOLUME = 1e-3, 5e-3


def _ends(field: WellField, starts: np.ndarray, time: float) -> np.ndarray:
    paths = field.pathlines(starts.real, starts.imag, time, porosity=POROSITY, thickness=THICKNESS)
    return np.append(paths.x, paths.y)


def _parts(z: np.ndarray) -> np.ndarray:
    return np.append(z.real, z.imag)


def steady_state() -> Iterator[Against]:
    """A well beside a river under a slowly draining water table, and one in a leaky aquifer."""
    x, river = np.array([20.0, 90.0, 700.0]), River((0, 0), (0, 1))
    field = WellField(DelayedYield(T, 1e-4, S, 30.0), [Well(100, 0, RATE)], [river])
    found = np.append(field.drawdown(x, 0, np.inf), Leaky(T, S, 300.0).drawdown(x, np.inf, RATE))
    well, image = twin.steady_drawdown(aquifers.confined(T, S), np.abs([x - 100, x + 100]))
    leaky = twin.steady_drawdown(aquifers.leaky(T, S, 300.0), x)
    yield Against(TWIN, found, RATE * np.append(well - image, leaky))
    closed = np.append(np.log((x + 100) / np.abs(x - 100)), k0(x / np.sqrt(300.0 * T)))
    yield Against(CLOSED_FORM, found, RATE * closed / (2 * np.pi * T))


def leaky_pathlines() -> Iterator[Against]:
    """In regional flow along a barrier, where a lone well's stream function is known too."""
    aquifer, factor, starts = Leaky(T, S, 300.0), np.sqrt(300.0 * T), np.array([-400 + 20j, 250j])
    wall, regional = Barrier((0, 0), (1, 0)), UniformFlow(0.002)
    field = WellField(aquifer, [Well(0, 100, RATE)], [wall], regional=regional)
    sources, times = [(100j, 0.0, RATE), (-100j, 0.0, RATE)], np.linspace(0, 300, 41)
    expected = twin.carried(starts, times, sources, twin.de_glee(factor), 0.002 * T, DEPTH)
    yield Against(TWIN, _ends(field, starts, 300.0), _parts(expected), _STEADY)
    r, (nodes, weights) = np.array([50.0, 600.0]), np.polynomial.legendre.leggauss(40)
    lone = WellField(aquifer, [Well(0, 0, RATE)])
    found = lone.pathlines(r, 0, 1e5, porosity=POROSITY, thickness=THICKNESS).time
    along = 0.1 + (r[:, None] - 0.1) * (nodes + 1) / 2
    slowness = 2 * np.pi * DEPTH * factor / (RATE * k1(along / factor))
    yield Against(CLOSED_FORM, found, slowness @ weights * (r - 0.1) / 2, _STEADY)


def valley_pathlines() -> Iterator[Against]:
    """Between two barriers, whose endless images are summed as cotangents."""
    walls, starts = [Barrier((0, y), (1, y)) for y in (0, 400)], np.array([-500 + 50j, 300 + 350j])
    field = WellField(Confined(T, S), [Well(0, 100, RATE)], walls, regional=UniformFlow(0.001))
    found = _ends(field, starts, 500.0)
    row = 800j * np.arange(-40, 41)
    sources = [(place, 0.0, RATE) for place in np.append(row + 100j, row - 100j)]
    expected = twin.carried(starts, np.linspace(0, 500, 9), sources, twin.thiem, 0.001 * T, DEPTH)
    yield Against(TWIN, found, _parts(expected), 5e-3)  # the twin's rows are cut short

    def stream_function(z: np.ndarray) -> np.ndarray:
        rows = np.sinh(np.pi * (z - 100j) / 800) * np.sinh(np.pi * (z + 100j) / 800)
        return np.exp(1j * (np.angle(rows) - 2 * np.pi * 0.001 * T * z.imag / RATE))

    kept = stream_function(found[:2] + 1j * found[2:])
    yield Against(CLOSED_FORM, _parts(kept), _parts(stream_function(starts)), _STEADY)


def transient_pathlines() -> Iterator[Against]:
    """A rate that changes; and, with little storage, the circle that holds what was pumped."""
    well, starts = Well(0, 0, Schedule([0, 100], [RATE, 300.0])), np.array([-250 + 40j, 200j])
    field = WellField(Confined(T, S), [well], regional=UniformFlow(0.001))
    sources, times = [(0j, 0.0, RATE), (0j, 100.0, 300.0 - RATE)], np.linspace(0, 300, 301)
    expected = twin.carried(starts, times, sources, twin.theis(T / S), 0.001 * T, DEPTH)
    yield Against(TWIN, _ends(field, starts, 300.0), _parts(expected), _TRANSIENT)
    found = _ends(WellField(Confined(T, 1e-8), [well]), starts, 300.0)
    squares = np.abs(starts) ** 2 - (100 * RATE + 200 * 300.0) / (np.pi * DEPTH)
    yield Against(CLOSED_FORM, np.hypot(found[:2], found[2:]), np.sqrt(squares), _TRANSIENT)


def lone_zone() -> Iterator[Against]:
    """Bear and Jacobs's isochrone: every corner is one time of travel from the well."""
    field = WellField(Confined(T, S), [Well(0, 0, RATE)], regional=UniformFlow(0.002, angle=180))
    zone = field.capture_zone(0, 2000.0, porosity=POROSITY, thickness=THICKNESS)
    corners, flow = (zone.x + 1j * zone.y)[::12], 0.002 * T
    # Ten days short of the well, the water is where a zone of ten days ends.
    times = 2000 - np.geomspace(2000, 10, 200)
    near = twin.carried(corners, times, [(0j, 0.0, RATE)], twin.thiem, -flow, DEPTH)

    def travel(z: np.ndarray) -> np.ndarray:
        x, y = 2 * np.pi * flow / RATE * np.array([z.real, z.imag])
        lag = x - np.log(np.cos(y) + x * np.sinc(y / np.pi))
        return lag * DEPTH * RATE / (2 * np.pi * flow**2)

    asked = np.full(corners.size, 2000.0)
    yield Against(TWIN, asked, 1990 + travel(near), _OUTLINE)
    found, expected = np.append(asked, zone.volume / RATE), np.append(travel(corners), 2000.0)
    yield Against(CLOSED_FORM, found, expected, _OUTLINE)


def river_zone() -> Iterator[Against]:
    """Bank filtration against a regional flow: its share, and the balance of volumes."""
    river, regional = River((0, 0), (0, 1)), UniformFlow(0.001, angle=180)
    field = WellField(Confined(T, S), [Well(100, 0, RATE)], [river], regional=regional)
    zone = field.capture_zone(0, 8000.0, porosity=POROSITY, thickness=THICKNESS)
    sources, ratio = [(100 + 0j, 0.0, RATE), (-100 + 0j, 0.0, -RATE)], np.pi * 0.1 * T / RATE
    found = np.array([zone.river_share, (zone.volume + zone.river_volume) / zone.pumped])
    # The river gives water wherever a particle on its bank moves inland.
    bank = 1j * np.linspace(-1000, 1000, 2001)
    moved = twin.carried(bank, np.array([0, 1e-3]), sources, twin.thiem, -0.001 * T, DEPTH)
    given = DEPTH * moved.real.clip(0).sum() / 1e-3
    yield Against(TWIN, found, np.array([given / RATE, 1.0]), _VOLUME)
    share = 2 / np.pi * (np.arccos(np.sqrt(ratio)) - np.sqrt(ratio * (1 - ratio)))
    yield Against(CLOSED_FORM, found, np.array([share, 1.0]), _VOLUME)


CASES = (
    steady_state,
    leaky_pathlines,
    valley_pathlines,
    transient_pathlines,
    lone_zone,
    river_zone,
)
