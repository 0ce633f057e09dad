"""Errors that fade exponentially along a record, by their whole covariance matrix."""

import numpy as np


def covariance(
    first: np.ndarray, last: np.ndarray, counts: np.ndarray, length: float, white: float
) -> np.ndarray:
    """Of the means of evenly spaced readings, whose fading part has a variance of one."""
    t = np.concatenate([np.linspace(*run) for run in zip(first, last, counts, strict=True)])
    means = np.repeat(np.diag(1 / counts), counts, axis=1)
    each = np.exp(-np.abs(t[:, None] - t) / length) + white * np.eye(t.size)
    return means @ each @ means.T


def misfits(
    known: np.ndarray, residuals: np.ndarray, slopes: np.ndarray, spare: float
) -> tuple[float, float, float, float]:
    """The sum of squares with the parameters held, and free; and the logarithms of two volumes.

    Each column of ``known`` is the effect of one standard error in a known value. Those errors
    join the readings' own, whose variance is estimated in three rounds.
    """
    held = residuals @ residuals
    for _ in range(3):
        whole = np.eye(residuals.size) + known @ known.T / (held / spare)
        held = residuals @ np.linalg.solve(whole, residuals)
    weighed = np.linalg.solve(whole, slopes).T
    free = held - weighed @ residuals @ np.linalg.solve(weighed @ slopes, weighed @ residuals)
    return held, free, np.linalg.slogdet(whole)[1], np.linalg.slogdet(weighed @ slopes)[1]
