"""The default rate of a large pool whose borrowers share one economic factor (Vasicek, 1987)."""

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import ndtr, ndtri


def quantile(mean: float, correlation: float, exceeded_with: ArrayLike) -> np.ndarray:
    """The default rate that is exceeded with each of the probabilities `exceeded_with`."""
    probability = np.asarray(exceeded_with, dtype=float)
    if correlation == 0 or mean in (0, 1):
        return np.full_like(probability, mean)
    return ndtr((ndtri(mean) - np.sqrt(correlation) * ndtri(probability)) / np.sqrt(1 - correlation))


def exceedance(mean: float, correlation: float, default_rate: ArrayLike) -> np.ndarray:
    """The probability that the pool's default rate exceeds each `default_rate`: the inverse of `quantile`."""
    rate = np.asarray(default_rate, dtype=float)
    if correlation == 0 or mean in (0, 1):
        return (mean > rate).astype(float)
    return ndtr((ndtri(mean) - np.sqrt(1 - correlation) * ndtri(rate)) / np.sqrt(correlation))
