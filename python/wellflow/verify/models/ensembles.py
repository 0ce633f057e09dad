"""Many sets of parameters at once, and derivatives by them."""

from collections.abc import Iterator

import numpy as np
from scipy.special import exp1, k0

from wellflow import Confined, Ensemble, Leaky, River, Sensitivity, Well, WellField
from wellflow.models.aquifers.well_functions import hantush_jacob
from wellflow.reference import aquifers, well_field
from wellflow.verify.checks import CLOSED_FORM, TWIN, Against
from wellflow.verify.models.aquifers import UNIT, S, T

_WELL, _POINT = 100 + 0j, np.array([40 + 25j])
_RIVER, _LINE = River((0, 0), (0, 1)), [(0j, 1j, -1.0)]
_DISTANCES = np.abs(_POINT - [_WELL, -_WELL])


def members() -> Iterator[Against]:
    """A well beside a river in a leaky aquifer, for twelve sets of three parameters."""
    ts, cs, qs = np.random.default_rng(0).lognormal(0, 0.5, (3, 12)) * [[T], [300.0], [UNIT]]
    field, t = WellField(Leaky(T, S, 300.0), [Well(100, 0, UNIT)], [_RIVER]), np.array([0.01, 99.0])
    ensemble = Ensemble(field, {"transmissivity": ts, "resistance": cs, "wells.0.rate": qs})
    found = ensemble.drawdown(40, 25, t)
    expected = [
        well_field.field_drawdown(aquifers.leaky(each, S, c), [(_WELL, [0], [q])], _POINT, t, _LINE)
        for each, c, q in zip(ts, cs, qs, strict=True)
    ]
    yield Against(TWIN, found, np.array(expected)[..., 0])
    steady = k0(_DISTANCES / np.sqrt(ts * cs)[:, None]) @ [1, -1] * qs / (2 * np.pi * ts)
    yield Against(CLOSED_FORM, found[:, 1], steady, 1e-12)  # De Glee's, with its image


def derivatives() -> Iterator[Against]:
    """Those of that well in Theis's aquifer, by the logarithms of T and S."""
    field, t = WellField(Confined(T, S), [Well(100, 0, UNIT)], [_RIVER]), np.geomspace(1e-4, 0.1, 7)
    found = Sensitivity(field, ["transmissivity", "storativity"]).drawdown(40, 25, t) * [[T], [S]]

    def twin(factors: np.ndarray) -> np.ndarray:
        transform = aquifers.confined(*(factors * [T, S]))
        return well_field.field_drawdown(transform, [(_WELL, [0], [UNIT])], _POINT, t, _LINE)[:, 0]

    steps = np.exp(1e-3 * np.eye(2))
    # The twin's inversion leaves a difference of it no more digits than this.
    yield Against(TWIN, found, np.array([twin(up) - twin(1 / up) for up in steps]) / 2e-3, 1e-5)
    u = _DISTANCES**2 * S / (4 * T * t[:, None])
    exact = np.array([np.exp(-u) - exp1(u), -np.exp(-u)]) @ [1, -1]
    yield Against(CLOSED_FORM, found, exact, 1e-7)


def small_calls() -> Iterator[Against]:
    """One well, and that well beside its river, at one point: the core's short paths."""
    aquifer, t = Confined(T, S), np.geomspace(1e-4, 1, 9)
    field = WellField(aquifer, [Well(100, 0, UNIT)], [_RIVER])
    found = np.array([aquifer.drawdown(_DISTANCES[0], t, UNIT), field.drawdown(40, 25, t)])
    transform, wells = aquifers.confined(T, S), [(_WELL, [0], [UNIT])]
    twin = [well_field.field_drawdown(transform, wells, _POINT, t, lines) for lines in ([], _LINE)]
    yield Against(TWIN, found, np.array(twin)[..., 0])
    w = exp1(_DISTANCES[:, None] ** 2 * S / (4 * T * t))
    found = np.append(found, hantush_jacob(0.0, 0.5))  # which is De Glee's
    yield Against(CLOSED_FORM, found, np.append([w[0], w[0] - w[1]], 2 * k0(0.5)), 1e-13)


CASES = (members, derivatives, small_calls)
