"""Wells at constant head, beside ttim; and a river's stage, beside Ferris's formula in NumPy."""

from collections.abc import Iterator

import numpy as np
import ttim
from scipy.special import erfc

import wellflow as wf
from bench_wells import S, T, against
from harness import Row, cpu_time

PLACES = 150 * np.exp(2j * np.pi * np.arange(12) / 12)
TIMES, X = np.geomspace(0.01, 9, 50), np.linspace(-100, 100, 200)


def held_wells() -> Iterator[Row]:
    steps = [[(0.0, 2.0), (1 + k / 7, 4.0)] for k in range(PLACES.size)]

    def with_ttim() -> np.ndarray:
        model = ttim.ModelMaq(kaq=T, z=[1, 0], Saq=S, tmin=1e-4, tmax=10)
        wells = [
            ttim.HeadWell(model, z.real, z.imag, 0.02, tsandh=[(t, -s) for t, s in levels])
            for z, levels in zip(PLACES, steps, strict=True)
        ]
        model.solve(silent=True)
        flows = np.column_stack([well.discharge(TIMES)[0] for well in wells])
        return np.hstack([flows / T, -np.column_stack([model.head(x, 0, TIMES)[0] for x in X])])

    def ours(stop: float | None = None) -> np.ndarray:
        wells = [
            wf.Well(z.real, z.imag, head, radius=0.02)
            for k, (z, levels) in enumerate(zip(PLACES, steps, strict=True))
            for head in [
                wf.ConstantHead(wf.Schedule(*np.transpose(levels)), stop=stop and stop + k / 3)
            ]
        ]
        field = wf.WellField(wf.Confined(T, S), wells)
        return np.hstack([field.discharge(TIMES) / T, field.drawdown(X, 0, TIMES)])

    name = "12 wells at constant head, each with a schedule: 200 points, 50 times"
    with_ttim()  # ttim compiles on first use
    yield against(name, "ttim", ours, with_ttim, 10, 1e-4)
    ratio = cpu_time(lambda: ours(4.0)) / cpu_time(ours)
    yield Row("The same, each turned off at a time of its own", "times as long", ratio)


def stage() -> Iterator[Row]:
    def field(count: int) -> tuple[wf.WellField, np.ndarray, np.ndarray]:
        t = np.arange(count) / 24
        rise = np.sin(12.14 * t)
        sea = wf.River((0, 0), (0, 1), stage=wf.Schedule(t, rise))
        return wf.WellField(wf.Confined(T, S), [wf.Well(1, 0, 0)], [sea]), t + 1 / 48, rise

    tidal, t, rise = field(8760)

    def convolved() -> np.ndarray:
        steps = erfc(900 / np.sqrt(4 * T * t / S))
        return -np.convolve(np.diff(rise, prepend=0), steps)[: t.size]

    name = "A year of hourly tides at one point"
    yield against(name, "np.convolve", lambda: tidal.drawdown(900, 0, t), convolved, 1, 1e-9)
    longer, later, _ = field(87_600)
    ratio = cpu_time(lambda: longer.drawdown(900, 0, later)) / cpu_time(
        lambda: tidal.drawdown(900, 0, t)
    )
    yield Row("Ten years of them", "times as long", ratio, at_most=15)


def run() -> Iterator[Row]:
    yield from held_wells()
    yield from stage()
