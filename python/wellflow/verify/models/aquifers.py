"""Each aquifer's drawdown. At the rate ``UNIT`` it equals the well function W."""

from collections.abc import Iterator

import numpy as np
from scipy.special import exp1, gammaincc, k0

from wellflow import Schedule
from wellflow._arrays import Array
from wellflow.models.aquifers import (
    Aquifer,
    AquiferAquitard,
    Aquitard,
    Composite,
    Confined,
    DelayedYield,
    FractionalFlow,
    Leaky,
    Unconfined,
    WaterTable,
    well_functions,
)
from wellflow.models.aquifers.double_porosity import DoublePorosity
from wellflow.reference import aquifers as twin
from wellflow.reference.special import e1
from wellflow.verify.checks import CLOSED_FORM, TWIN, Against

T, S = 500.0, 1e-4
UNIT = 4 * np.pi * T
R, TIMES = np.array([[10.0], [60.0]]), np.geomspace(1e-5, 1e3, 9)
#: So late that every delay below has run its course, to 1e-9 of W.
LATE = np.geomspace(1e9, 1e12, 4)


def theis_w(r: Array | float, t: Array, storativity: float = S) -> Array:
    """Theis's solution, from SciPy's exponential integral."""
    return exp1(r**2 * storativity / (4 * T * t))


def against_twin(
    aquifer: Aquifer,
    transform: twin.Transform,
    depth: float | None = None,
    height: float | None = None,
) -> Against:
    """Over eight decades of time."""
    found = aquifer.drawdown(R, TIMES, UNIT, depth=depth, height=height, thinning=False)
    return Against(TWIN, found, UNIT * twin.drawdown(transform, R, TIMES))


def against_late_theis(aquifer: Aquifer, storativity: float) -> Against:
    """In the end, all the storage acts at once."""
    found = aquifer.drawdown(R, LATE, UNIT, thinning=False)
    return Against(CLOSED_FORM, found, theis_w(R, LATE, storativity))


def theis() -> Iterator[Against]:
    # Times exp(u), so that the smallest values count as much as the largest.
    u = np.geomspace(1e-12, 600, 300)
    found = np.array([well_functions.theis(u), list(map(well_functions.theis, u))]) * np.exp(u)
    yield Against(TWIN, found, e1(u) * np.exp(u), 1e-14)  # the documented accuracy
    yield Against(CLOSED_FORM, found, exp1(u) * np.exp(u), 1e-14)


def hantush_jacob() -> Iterator[Against]:
    """By its series and by quadrature. At u = r / 2B, W is half of its steady value."""
    ratios = np.array([[0.1], [1.9], [3.0]])
    times = ratios**2 / (4 * np.geomspace(1e-3, 5, 7))
    found = well_functions.hantush_jacob(ratios**2 / (4 * times), ratios)
    yield Against(TWIN, found, 4 * np.pi * twin.drawdown(twin.leaky(1, 1, 1), ratios, times))
    yield Against(CLOSED_FORM, well_functions.hantush_jacob(ratios / 2, ratios), k0(ratios), 1e-14)


def long_schedule() -> Iterator[Against]:
    """So many switches that the early ones are carried as decaying modes."""
    starts = np.arange(24.0)
    rates, t = UNIT * (1 + np.cos(starts)), np.linspace(24.3, 40, 40)
    found = Confined(T, S).drawdown(30.0, t, Schedule(starts, rates))
    expected = twin.drawdown(twin.confined(T, S), 30.0, t[::20], starts, rates)
    yield Against(TWIN, found[::20], expected)
    summed = theis_w(30.0, t[:, None] - starts) @ np.diff(rates, prepend=0.0) / UNIT
    yield Against(CLOSED_FORM, found, summed)


def leaky() -> Iterator[Against]:
    aquifer = Leaky(T, S, 300.0)
    yield against_twin(aquifer, twin.leaky(T, S, 300.0))
    # Hantush's inflection point: at u = r / 2B, W is half of the steady 2 K0(r / B).
    r, leakage = np.geomspace(1, 2000, 12), np.sqrt(T * 300.0)
    found = aquifer.drawdown(r, r * leakage * S / (2 * T), UNIT)
    yield Against(CLOSED_FORM, found, k0(r / leakage))


def delayed_yield() -> Iterator[Against]:
    aquifer = DelayedYield(T, S, 0.2, 0.1)
    yield against_twin(aquifer, twin.delayed_yield(T, S, 0.2, 0.1))
    yield against_late_theis(aquifer, S + 0.2)


def unconfined() -> Iterator[Against]:
    aquifer = Unconfined(T, S, 0.2, 20.0, 0.3)
    yield against_twin(aquifer, twin.unconfined(T, S, 0.2, 20.0, 0.3, 5.0), depth=5.0)
    yield against_late_theis(aquifer, S + 0.2)


def aquitard() -> Iterator[Against]:
    aquifer = AquiferAquitard(T, S, Aquitard(0.1, 1e-4, 10.0, WaterTable(0.1, 0.5)))
    transform = twin.aquifer_aquitard(T, S, 0.1, 1e-4, 10.0, (0.1, 0.5), 2.0)
    yield against_twin(aquifer, transform, height=2.0)
    yield against_late_theis(aquifer, S + 1e-4 * 10.0 + 0.1)


def double_porosity() -> Iterator[Against]:
    given = T, S, 0.01, 0.3
    yield against_twin(
        DoublePorosity(*given, "spheres", 0.5), twin.double_porosity(*given, "spheres", 0.5)
    )
    yield against_late_theis(DoublePorosity(*given, "slabs"), S + 0.01)


def fractional_flow() -> Iterator[Against]:
    yield against_twin(FractionalFlow(T, S, 2.6, 20.0), twin.fractional_flow(T, S, 2.6, 20.0))
    # In three dimensions, Barker's incomplete gamma function is that of a point source.
    point = gammaincc(0.5, R**2 * S / (4 * T * TIMES)) * 20.0 / R
    yield Against(CLOSED_FORM, FractionalFlow(T, S, 3, 20.0).drawdown(R, TIMES, UNIT), point)


def composite() -> Iterator[Against]:
    aquifer = Composite(Confined(T, S), Confined(T / 5, 3 * S), 30.0)
    yield against_twin(aquifer, twin.composite((T, S), (T / 5, 3 * S), 30.0))
    # In the end it is Thiem's cone inside the circle, on Theis's outside it.
    steady = 5 * theis_w(np.maximum(R, 30.0), LATE, 15 * S) + 2 * np.log(np.maximum(30.0 / R, 1))
    yield Against(CLOSED_FORM, aquifer.drawdown(R, LATE, UNIT), steady)


CASES = (
    theis,
    hantush_jacob,
    long_schedule,
    leaky,
    delayed_yield,
    unconfined,
    aquitard,
    double_porosity,
    fractional_flow,
    composite,
)
