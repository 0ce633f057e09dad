"""Tell a level that reaches a steady state from one that lands on a dry sensor's floor.

Leakage brings a level to rest gradually: its slope against log time is a exp(-t0 / t - t / t1)
(Hantush and Jacob, 1955), and storage in a well delays that. A floor cuts the same curve off at a
corner. Both shapes are fitted to the readings, so no model of the user's is involved.
"""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np

from wellflow._checks import Array
from wellflow.records.corrections import series

#: The readings are averaged in so many bins of log time.
_BINS = 60
#: The share of the whole fall by which a real aquifer may depart from either shape.
_MISFIT = 0.002
#: The fall in chi-square that is beyond chance, for a corner that may lie anywhere.
_SIGNIFICANT = 14.0


class Halt(NamedTuple):
    """How a drawdown ends. A shape that fits has a chi-square of about the number of bins."""

    bins: int
    steady: float  #: the chi-square of a steady state
    floor: float  #: and that of a floor
    time: float  #: when that floor is reached

    @property
    def is_floor(self) -> bool:
        """Whether a floor fits, and no steady state does as well."""
        scale = max(self.floor / self.bins, 1.0)
        return scale < 2 and self.steady - self.floor > _SIGNIFICANT * scale

    @property
    def is_steady(self) -> bool:
        """Whether a steady state fits as well as a floor does."""
        return self.steady < 2 * self.bins and not self.is_floor


def halt(t: Array, s: Array, *, storage: bool, noise: float = 0.0) -> Halt:
    """How a drawdown ends, at positive times since a rate began.

    ``storage`` allows a delay. ``noise`` is that of one reading, if these have been smoothed.
    """
    size = float(np.abs(s).max()) or 1.0
    noise = max(noise, series.noise(s[s.size // 3 :])) / size
    x = np.log(t / t[-1])
    bins = np.unique(np.floor(x / (x.min() or 1.0) * _BINS), return_inverse=True)[1]
    counts = np.bincount(bins)
    x, s = (np.bincount(bins, each) / counts for each in (x, s / size))
    # The static level is one more reading, with its own error.
    errors = np.sqrt(noise**2 / np.append(counts, 1) + _MISFIT**2)
    scaled = np.append(s, 0.0) / errors
    grid = np.linspace(x.min() - 5, 0.0, 300)
    nodes = np.exp(grid)
    since = np.maximum(np.exp(x)[:, None] - nodes, 0.0)

    def shape(logs: Array) -> Array:
        """It is one at the last time. ``logs`` are those of t0, t1 and any delay."""
        t0, t1, *delay = np.exp(logs)
        slope = -t0 / nodes - nodes / t1
        slope = np.exp(slope - slope.max())
        slope /= slope.sum()
        if delay:
            return np.asarray(-np.expm1(-since / delay[0]) @ slope)
        return np.interp(x, grid, np.cumsum(slope) - slope / 2)

    def misfit(logs: Array, cut: bool) -> Array:
        curve = np.minimum(shape(logs[1:]) * np.exp(logs[0]), 1.0) if cut else shape(logs)
        design = np.column_stack([np.append(curve, 0.0) / errors, 1 / errors])
        return np.asarray(design @ np.linalg.lstsq(design, scaled, rcond=None)[0] - scaled)

    def best(starts: list[list[float]], *, cut: bool) -> tuple[float, Array]:
        first = sorted(np.array(starts), key=lambda logs: np.sum(misfit(logs, cut) ** 2))[:3]
        fits = (_least_squares(partial(misfit, cut=cut), logs) for logs in first)
        return min(fits, key=lambda fit: fit[0])

    times = np.linspace(x.min() - 2, 1.0, 10).tolist()
    leaky = [[t0, t1] for t0 in times for t1 in times]
    steady = best(leaky, cut=False)[0]
    if storage:
        delayed = [[t0, t1, delay] for t0, t1 in leaky[::3] for delay in times[::2]]
        steady = min(steady, best(delayed, cut=False)[0])
    floor, logs = best([[over, t0, 2.0] for over in (0.1, 0.4, 1, 2, 3) for t0 in times], cut=True)
    reached = x[shape(logs[1:]) * np.exp(logs[0]) >= 1].min(initial=0.0)
    return Halt(x.size, steady, floor, float(t[-1] * np.exp(reached)))


def _least_squares(residuals: Callable[[Array], Array], logs: Array) -> tuple[float, Array]:
    """The least sum of squares near some logarithms, and its place, by Levenberg-Marquardt.

    Loading SciPy's optimisers would take a quarter of the time of a whole ``wellflow fit``.
    """
    now, damping, identity = residuals(logs), 1e-2, np.eye(logs.size)
    for _ in range(60):
        jacobian = np.column_stack([residuals(logs + 1e-7 * way) - now for way in identity]) / 1e-7
        normal, before = jacobian.T @ jacobian, now @ now
        while damping < 1e8:
            ridge = damping * (normal.trace() or 1.0) * identity
            trial = np.clip(logs - np.linalg.solve(normal + ridge, jacobian.T @ now), -40, 40)
            if (after := residuals(trial)) @ after < before:
                logs, now, damping = trial, after, max(damping / 5, 1e-12)
                break
            damping *= 4
        if now @ now > (1 - 1e-8) * before:
            break
    return float(now @ now), logs
