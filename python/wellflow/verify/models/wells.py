"""Wells of finite radius, in one aquifer or several."""

from collections.abc import Iterator

import numpy as np
from scipy.special import j0, j1, k0, k1, y0, y1

from wellflow import Confined, Leaky, MultiAquiferWell, PumpedWell, River
from wellflow.reference import aquifers, multi_aquifer_well, pumped_well
from wellflow.reference.special import step_response
from wellflow.verify.checks import CLOSED_FORM, TWIN, Against
from wellflow.verify.models.aquifers import UNIT, S, T

_RADIUS, _CASING = 0.2, 1.0
_TIMES = np.geomspace(1e-4, 10, 11)


def pumped() -> Iterator[Against]:
    river = River((40, 0), (40, 1))
    well = PumpedWell(
        Leaky(T, S, 300.0), _RADIUS, casing_radius=_CASING, skin=2, boundaries=[river]
    )
    twin = pumped_well.Well(
        aquifers.leaky(T, S, 300.0), _RADIUS, _CASING, 2 / (2 * np.pi * T), [(80 + 0j, -1.0)]
    )
    found = well.drawdown(_TIMES), well.drawdown(_TIMES, x=10.0, y=5.0)
    inside = step_response(twin.pumped, _TIMES)
    around = step_response(lambda p: twin.pumped(p, 10 + 5j), _TIMES)
    yield Against(TWIN, found, (inside, around))

    # Papadopulos and Cooper's integral, by the trapezoidal rule in ln x.
    alpha, u = S * (_RADIUS / _CASING) ** 2, _RADIUS**2 * S / (4 * T * _TIMES[:, None])
    x = np.exp(np.arange(-25, 8, 0.01))
    delta = (x * j0(x) - 2 * alpha * j1(x)) ** 2 + (x * y0(x) - 2 * alpha * y1(x)) ** 2
    w = -32 * (alpha / np.pi) ** 2 * 0.01 * (np.expm1(-(x**2) / (4 * u)) / (x**2 * delta)).sum(1)
    well = PumpedWell(Confined(T, S), _RADIUS, casing_radius=_CASING)
    yield Against(CLOSED_FORM, well.drawdown(_TIMES, UNIT), w)


def multi_aquifer() -> Iterator[Against]:
    layers, rates = [(T, 0.01), (100.0, 1e-4)], np.array([500.0, 0.0, 800.0, 0.0, 0.0, 300.0])
    well = MultiAquiferWell([Confined(*layer) for layer in layers], _RADIUS, _CASING)
    _, inflow = multi_aquifer_well.exact_steps(layers, _RADIUS, _CASING, rates)
    run = well.pump(rates)
    yield Against(TWIN, run.inflow, inflow)
    # Aquifers of one diffusivity give water in proportion to their transmissivities.
    alike = MultiAquiferWell([Confined(T, S), Confined(3 * T, 3 * S)], _RADIUS, 0.0)
    yield Against(CLOSED_FORM, alike.inflow(_TIMES, 800.0), [200.0, 600.0])


def falling_rate() -> Iterator[Against]:
    """A pump whose rate falls with the drawdown is linear while it runs steadily."""
    rate, shutoff, transform = 800.0, 5.0, aquifers.confined(T, S)

    def level(p: np.ndarray) -> np.ndarray:
        taken = 1 / transform(p, np.asarray(_RADIUS), _RADIUS) + np.pi * _CASING**2 * p
        return rate / (taken + rate / shutoff)

    run = MultiAquiferWell([Confined(T, S)], _RADIUS, _CASING).pump([rate] * 5, 0.01, shutoff)
    yield Against(TWIN, run.drawdown, step_response(level, run.times), 1e-6)
    # Under leakage the level settles where the pump's curve meets De Glee's specific capacity.
    leaky, ratio = Leaky(T, S, 300.0), _RADIUS / np.sqrt(T * 300.0)
    run = MultiAquiferWell([leaky], _RADIUS, _CASING).pump([rate] * 5, 1.0, shutoff)
    capacity = 2 * np.pi * T * ratio * k1(ratio) / k0(ratio)
    yield Against(CLOSED_FORM, run.drawdown[-1:], rate / (capacity + rate / shutoff), 1e-6)


CASES = (pumped, multi_aquifer, falling_rate)
