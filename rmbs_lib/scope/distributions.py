"""The default and recovery distributions, each fitted to a mean and a distressed rate (Scope 3.2 and 3.3).

Quantiles are addressed by a *score*, the standard normal's value at the same probability. It keeps far tails exact.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache, cached_property
from typing import Self

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import betainc, betaincinv, betaln, log_ndtr, ndtr, ndtri, xlog1py, xlogy


class NoFit(ValueError):
    """No distribution has that mean and that tail. The message goes on from the name of the base case."""


@dataclass(frozen=True)
class DefaultDistribution:
    """Inverse Gaussian. It has no upper end; the engine counts rates above 100% as 100%."""

    mean: float
    cov: float  # coefficient of variation

    @classmethod
    def fit(cls, base: float, distressed: float, probability: float) -> Self:
        """The narrower of the two that pass the distressed rate with that probability."""
        if base >= distressed:
            raise NoFit(
                f"is {base:.2%}, which is not below the distressed default rate of {distressed:.2%}, so no "
                "distribution fits. Lower it, or raise the distressed rate with origination_adjustment."
            )
        cov = _cov(distressed / base, probability) if base > distressed * 1e-9 else None
        if cov is None:
            ratio = greatest_ratio(probability)
            raise NoFit(
                f"is {base:.3%}, and no inverse Gaussian with so low a mean passes the distressed default rate of "
                f"{distressed:.2%} with probability {probability:.2%}: that rate can be at most {ratio:.2f} times the "
                f"mean. The lowest base case that works is {np.ceil(distressed / ratio * 1e6) / 1e6:.4%}."
            )
        return cls(base, cov)

    def exceedance(self, rate: ArrayLike) -> np.ndarray:
        return _tails(np.asarray(rate) / self.mean, self.cov)[1]

    def density(self, rate: ArrayLike) -> np.ndarray:
        ratio = np.maximum(np.asarray(rate) / self.mean, 1e-100)
        spread = self.cov * np.sqrt(ratio)
        return np.exp(-(((ratio - 1) / spread) ** 2) / 2) / (np.sqrt(2 * np.pi) * spread * ratio * self.mean)

    def quantile(self, score: ArrayLike) -> np.ndarray:
        return self.mean * np.exp(np.interp(score, *self._table))  # type: ignore[arg-type]

    @cached_property
    def _table(self) -> tuple[np.ndarray, np.ndarray]:
        """Scores against log(rate / mean), fine enough to interpolate to seven digits."""
        log_ratio = 2 * np.arcsinh(np.linspace(-9, 9, 8001) * self.cov / 2)
        below, above = _tails(np.exp(log_ratio), self.cov)
        return np.where(below < 0.5, ndtri(below), -ndtri(above)), log_ratio


@dataclass(frozen=True)
class RecoveryDistribution:
    """Beta. With no haircut, or nothing to recover, it is certain and has no alpha or beta."""

    mean: float
    alpha: float | None = None
    beta: float | None = None

    @classmethod
    def fit(cls, base: float, distressed: float, probability: float) -> Self:
        """The narrowest that falls below the distressed rate with that probability."""
        if base - distressed < 1e-5:
            return cls(base)
        if distressed <= 0:
            raise NoFit("has a haircut of 100% or more, which no Beta distribution fits. Lower the haircut.")

        def gap(width: np.ndarray) -> np.ndarray:
            return betainc(base / width, (1 - base) / width, distressed) - probability

        width = _smallest_root(gap, 1e-13, 1e4) if base < 1 else None
        if width is None:
            raise NoFit(
                f"is {base:.2%}, and no Beta distribution with so high a mean falls below {distressed:.2%} with "
                f"probability {probability:.2%}. Use a base case under {1 - probability:.2%}."
            )
        return cls(base, base / width, (1 - base) / width)

    def density(self, rate: ArrayLike) -> np.ndarray:
        rate = np.asarray(rate, dtype=float)
        if self.alpha is None or self.beta is None:
            return np.full_like(rate, np.nan)
        return np.exp(xlogy(self.alpha - 1, rate) + xlog1py(self.beta - 1, -rate) - betaln(self.alpha, self.beta))

    def quantile(self, score: ArrayLike) -> np.ndarray:
        if self.alpha is None:
            return np.full(np.shape(score), self.mean)
        return betaincinv(self.alpha, self.beta, ndtr(score))


def distressed_recovery_rate(
    base: float, haircut: float, servicer_adjustment: float = 0, dampening: float = 0
) -> float:
    """The country's haircut, moved for the servicer and dampened by guarantees (Scope 3.3.2)."""
    return base * (1 - haircut * (1 + servicer_adjustment) * (1 - dampening))


def _tails(ratio: np.ndarray | float, cov: np.ndarray | float) -> tuple[np.ndarray, np.ndarray]:
    """The chances that an inverse Gaussian is below, and above, `ratio` times its mean."""
    spread = cov * np.sqrt(ratio)
    mirror = np.exp(np.minimum(2 / cov**2 + log_ndtr(-(ratio + 1) / spread), 0))
    return ndtr((ratio - 1) / spread) + mirror, ndtr((1 - ratio) / spread) - mirror


def _cov(ratio: float, probability: float) -> float | None:
    return _smallest_root(lambda cov: _tails(ratio, cov)[1] - probability, 1e-6, 1e3)


@cache
def greatest_ratio(probability: float) -> float:
    """The most that a distressed rate can be, as a multiple of the mean."""
    low, high = 1.0, 1 / probability
    for _ in range(40):
        middle = (low + high) / 2
        low, high = (middle, high) if _cov(middle, probability) else (low, middle)
    return low


def _smallest_root(gap: Callable[[np.ndarray], np.ndarray], low: float, high: float) -> float | None:
    """Where a function with one peak first reaches zero. Each round zooms in on that point, or else on the peak."""
    found = None
    for _ in range(10):
        grid = np.geomspace(low, high, 64)
        gaps = np.nan_to_num(gap(grid), nan=-1)
        if (gaps >= 0).any():
            first = int(np.argmax(gaps >= 0))
            low, high = grid[max(first - 1, 0)], grid[first]
            found = float(high)
        else:
            peak = int(gaps.argmax())
            low, high = grid[max(peak - 1, 0)], grid[min(peak + 1, len(grid) - 1)]
    return found
