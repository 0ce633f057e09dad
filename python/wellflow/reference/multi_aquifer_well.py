"""A well in one aquifer or several: the thesis's matrix equation, and the exact response."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from wellflow.reference.aquifers import Transform, confined, scheduled
from wellflow.reference.special import step_response


def step_well(
    kernels: np.ndarray,
    rates: np.ndarray,
    casing_area: float,
    *,
    shutoff_drawdown: float | None = None,
    offsets: ArrayLike = 0.0,
) -> tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray]:
    """Equation 24 in unit steps, on kernels (step, aquifer), with direct sums over the past.

    ``offsets`` are the aquifers' heads below the well's first level. Returns the drawdown, the
    rate, the inflows (step, aquifer) and the flow from storage.
    """
    steps, count = len(rates), kernels.shape[1]
    reversed_kernels = np.ascontiguousarray(kernels[:steps][::-1].T)
    inflow, drawdown = np.zeros((count, steps)), np.zeros(steps + 1)
    # The unknowns are the inflows, then the drawdown. The last row is the water balance.
    matrix = np.zeros((count + 1, count + 1))
    matrix[:count, :count], matrix[:count, count], matrix[count] = np.diag(-kernels[0]), 1, 1
    for n, nominal in enumerate(rates):
        past = [inflow[i, :n] @ reversed_kernels[i, -n - 1 : -1] for i in range(count)]
        for pumping in (nominal, 0.0):  # the second is for a pump that cannot lift so high
            slope = max(pumping, 0.0) / shutoff_drawdown if shutoff_drawdown else 0.0
            matrix[count, count] = casing_area + slope
            known = np.append(np.add(past, offsets), pumping + casing_area * drawdown[n])
            *inflow[:, n], drawdown[n + 1] = np.linalg.solve(matrix, known)
            if slope * drawdown[n + 1] <= max(pumping, 0.0):
                break
    stored = casing_area * np.diff(drawdown)
    return drawdown[1:], inflow.sum(axis=0) + stored, inflow.T, stored


def well_drawdown(
    aquifers: Sequence[Transform],
    radius: float,
    casing_radius: float,
    t: ArrayLike,
    times: ArrayLike = (0.0,),
    rates: ArrayLike = (1.0,),
    *,
    skin_resistance: float = 0.0,
) -> np.ndarray:
    """The drawdown in a well of finite radius; ``skin_resistance`` is skin / (2 pi T)."""

    def level(p: np.ndarray) -> np.ndarray:
        faces = [aquifer(p, np.asarray(radius), radius) + skin_resistance for aquifer in aquifers]
        return 1 / (sum(1 / face for face in faces) + np.pi * casing_radius**2 * p)

    return scheduled(level, t, times, rates)


def exact_steps(
    aquifers: Sequence[tuple[float, float]], radius: float, casing_radius: float, rates: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """For confined aquifers (T, S): the drawdown after each unit step, and the mean inflows."""

    def responses(p: np.ndarray) -> np.ndarray:
        takes = np.array([1 / confined(*pair)(p, np.asarray(radius), radius) for pair in aquifers])
        level = 1 / (takes.sum(axis=0) + np.pi * casing_radius**2 * p)
        return np.array([level, *(takes * level)])

    # The first step's mean is its volume. Later steps are smooth, so Gauss's rule gives theirs.
    ends = np.arange(1.0, len(rates) + 1)
    nodes, weights = np.polynomial.legendre.leggauss(8)
    means = step_response(responses, ends[:, None] + (nodes - 1) / 2)[1:] @ weights / 2
    means[:, 0] = step_response(lambda p: responses(p) / p, np.ones(1))[1:, 0]
    changes = np.diff(rates, prepend=0.0)
    level, *inflow = (
        np.convolve(changes, unit)[: len(rates)]
        for unit in (step_response(responses, ends)[0], *means)
    )
    return level, np.transpose(inflow)
