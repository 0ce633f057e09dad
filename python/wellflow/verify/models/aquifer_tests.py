"""Partial screens, layers, fractures, and the drives that are not a pump."""

from collections.abc import Iterator

import numpy as np
from scipy.special import erf, exp1, j0, j1, y0, y1

from wellflow import ConstantHead, FracturedWell, PumpedWell, Schedule, Slug, Well, WellField
from wellflow.models.aquifers import Aquitard, Confined, Layered, Leaky, Unconfined
from wellflow.models.wells.impedance import LineWell
from wellflow.models.wells.pumping_site import ObservationPoint, PumpingSite
from wellflow.models.wells.site_model import ContourSiteModel
from wellflow.reference import aquifers, pumped_well
from wellflow.reference.special import step_response
from wellflow.verify.checks import CLOSED_FORM, TWIN, Against
from wellflow.verify.models.aquifers import LATE, TIMES, UNIT, R, S, T, theis_w

# The nodes of the trapezoidal rule in ln x, for the textbooks' integrals of Bessel functions.
_STEP = 0.01
_X = np.exp(np.arange(-30, 12, _STEP))


def partial_screen() -> Iterator[Against]:
    # The nearer distance is summed on rays, and the farther over modes.
    r, t, delays = np.array([[1.0], [30.0]]), TIMES[::3], (2.0, 0.01)
    field = WellField(Unconfined(T, S, 0.2, 20.0, 0.3, delays), [Well(0, 0, UNIT, screen=(4, 9))])
    twin = aquifers.unconfined(T, S, 0.2, 20.0, 0.3, (7.0, 12.0), (4.0, 9.0), delays)
    found = field.drawdown(r[:, 0], 0.0, t, screen=(7, 12), thinning=False).T
    yield Against(TWIN, found, UNIT * aquifers.drawdown(twin, r, t))

    # Before the top and the base are felt, a screen is a line of point sources in open space.
    well = WellField(Confined(T, S, thickness=1e4), [Well(0, 0, UNIT, screen=(4999, 5001))])
    nodes, weights = np.polynomial.legendre.leggauss(30)
    apart, t = np.hypot(3.0, 2.0 - nodes), np.geomspace(1e-7, 1e-2, 6)
    points = 1e4 * (1 - erf(apart * np.sqrt(S / (4 * T * t[:, None])))) / apart @ weights / 2
    yield Against(CLOSED_FORM, well.drawdown(3.0, 0.0, t, depth=5002.0), points)


def slug() -> Iterator[Against]:
    t, twin = np.geomspace(1e-6, 1e-3, 10), pumped_well.Well(aquifers.confined(T, S), 0.1, 0.05)
    well = PumpedWell(Confined(T, S), 0.1, casing_radius=0.05)
    oscillating = step_response(lambda p: twin.slugged(p, period=3e-4), t)
    yield Against(TWIN, well.drawdown(t, Slug(1.0, period=3e-4)), oscillating)
    # Cooper, Bredehoeft and Papadopulos's integral.
    alpha, beta = S * (0.1 / 0.05) ** 2, T * t[:, None] / 0.05**2
    delta = (_X * j0(_X) - 2 * alpha * j1(_X)) ** 2 + (_X * y0(_X) - 2 * alpha * y1(_X)) ** 2
    head = 8 * alpha / np.pi**2 * _STEP * (np.exp(-beta * _X**2 / alpha) / delta).sum(axis=1)
    yield Against(CLOSED_FORM, well.drawdown(t, Slug(1.0)), head)


def constant_head() -> Iterator[Against]:
    found = PumpedWell(Leaky(T, S, 300.0), 0.1).discharge(TIMES, ConstantHead(1.0))
    twin = pumped_well.Well(aquifers.leaky(T, S, 300.0), 0.1)
    yield Against(TWIN, found, step_response(twin.constant_head, TIMES))
    # Hantush's (1959) integral, which leakage keeps free of Jacob and Lohman's slow tail.
    leak = 0.1**2 / (T * 300.0)
    fading = np.exp(-(_X**2 + leak) * T * TIMES[:, None] / (S * 0.1**2)) - 1
    rest = _X**2 / (_X**2 + leak) / (j0(_X) ** 2 + y0(_X) ** 2)
    change = 8 * T / np.pi * _STEP * ((fading - fading[-1]) * rest).sum(axis=1)
    yield Against(CLOSED_FORM, found - found[-1], change)


def layered() -> Iterator[Against]:
    """A well that joins two aquifers, and one that pumps the upper."""
    beds = Aquitard(0.01, 1e-4, 10.0, "fixed"), Confined(T, S), Aquitard(0.02, 1e-5, 4.0)
    wells = [Well(0, 0, UNIT, layers=[1]), Well(25, 0, 0.0, layers=[1, 3])]
    field = WellField(Layered([*beds, Confined(T / 4, 2 * S)]), wells)
    system = [(T, S), (T / 4, 2 * S)], [(1000.0, 1e-3), (200.0, 4e-5), (np.inf, 0.0)]

    def between(p: np.ndarray, source: int, seen: int, r: float) -> np.ndarray:
        return aquifers.layered(*system, source, seen)(p, np.asarray(r or 0.1), 0.0 if r else 0.1)

    def below(p: np.ndarray) -> np.ndarray:
        screens = [(0, 0), (25, 0), (25, 1)]
        impedances = [[between(p, j, i, abs(x - y)) for y, j in screens] for x, i in screens]
        flows = pumped_well.shared_inflows(
            np.moveaxis(np.array(impedances), -1, 0), [0, 1, 1], [UNIT, 0.0]
        )
        return np.sum(flows.T * [between(p, j, 1, 60 - x) for x, j in screens], axis=0)

    t = TIMES[1:6]
    yield Against(TWIN, field.drawdown(60.0, 0.0, t, layer=3), step_response(below, t))
    # Sealed in, the beds act at last as one aquifer, but for a steady cone between them.
    sealed = Layered([Confined(T, S), Aquitard(0.02, 1e-5, 4.0), Confined(T, 2 * S)])
    found = sealed.drawdown(R, LATE, 2 * UNIT, layer=2)
    yield Against(CLOSED_FORM, found, theis_w(R, LATE, (3 * S + 4e-5) / 2))


def fracture() -> Iterator[Against]:
    well = FracturedWell(Confined(T, S), 40.0)
    twin = pumped_well.fracture(aquifers.confined(T, S), 40.0, 20 + 30j)
    expected = UNIT * aquifers.drawdown(twin, 0.0, TIMES)
    yield Against(TWIN, well.drawdown(TIMES, UNIT, x=20.0, y=30.0), expected)
    # Gringarten, Ramey and Raghavan's solution, on the fracture.
    root, ends = np.sqrt(T * TIMES / S)[:, None] / 40.0, np.array([1 - 0.732, 1 + 0.732])
    scaled = ends / (2 * root)
    parts = np.sqrt(np.pi) * root * erf(scaled) + ends / 2 * exp1(scaled**2)
    yield Against(CLOSED_FORM, well.drawdown(TIMES, UNIT), parts.sum(axis=1))


def trial_curves() -> Iterator[Against]:
    """The one contour on which a fit computes its trials."""
    rate, t = Schedule([0.0, 0.3], [UNIT, 0.0]), TIMES[:7]
    site = PumpingSite(LineWell(Confined(T, S)))
    found = ContourSiteModel(site, rate, [ObservationPoint(t, 30.0)])({})
    expected = aquifers.drawdown(aquifers.confined(T, S), 30.0, t, rate.times, rate.rates)
    yield Against(TWIN, found, expected)
    summed = theis_w(30.0, t) - theis_w(30.0, np.maximum(t - 0.3, 1e-12))
    yield Against(CLOSED_FORM, found, summed)


CASES = (partial_screen, slug, constant_head, layered, fracture, trial_curves)
