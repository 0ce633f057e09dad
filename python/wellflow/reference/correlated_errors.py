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
