"""The default and recovery distributions, each fitted to a mean and a distressed rate (Scope 3.2 and 3.3).

Quantiles are addressed by a *score*, the standard normal's value at the same probability. It keeps far tails exact.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache, cached_property
from typing import SupportsFloat

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy.special import betainc, betaincinv, betaln, log_ndtr, ndtr, ndtri, xlog1py, xlogy

from rmbs_lib.errors import InputError
from rmbs_lib.schema.arguments import fraction
from rmbs_lib.schema.scope import GREATEST_COV, common_rate


class NoFit(InputError):
    """No distribution has that mean and that tail. `cause` goes on from `key`, the name of the input to change."""

    def __init__(self, key: str, cause: str) -> None:
        super().__init__(f"{key} {cause}")
        self.key = key
        self.cause = cause


@dataclass(frozen=True, repr=False)
class DefaultDistribution:
    """An inverse Gaussian lifetime default rate. It has no upper end; a scenario counts rates above 100% as 100%."""

    mean: float
    cov: float  # coefficient of variation
    distressed: float

    def exceedance(self, rate: ArrayLike) -> np.ndarray:
        """The chance of a default rate above `rate`."""
        return _tails(np.asarray(rate) / self.mean, self.cov)[1]

    def density(self, rate: ArrayLike) -> np.ndarray:
        """The probability density at a default rate."""
        ratio = np.maximum(np.asarray(rate) / self.mean, 1e-100)
        spread = self.cov * np.sqrt(ratio)
        return np.exp(-(((ratio - 1) / spread) ** 2) / 2) / (np.sqrt(2 * np.pi) * spread * ratio * self.mean)

    def quantile(self, score: ArrayLike) -> np.ndarray:
        """The default rate at a standard normal score."""
        return self.mean * np.exp(np.interp(score, *self._table))  # type: ignore[arg-type]

    @cached_property
    def _table(self) -> tuple[np.ndarray, np.ndarray]:
        return _quantile_table(self.cov)

    def __repr__(self) -> str:
        return f"Inverse Gaussian defaults: mean {self.mean:.2%}, distressed {self.distressed:.2%}, CoV {self.cov:.4f}"


@dataclass(frozen=True, repr=False)
class RecoveryDistribution:
    """A Beta recovery rate. With no haircut, or nothing to recover, it is certain and has no alpha or beta."""

    mean: float
    distressed: float
    alpha: float | None = None
    beta: float | None = None

    def density(self, rate: ArrayLike) -> np.ndarray:
        """The probability density at a recovery rate; NaN if the rate is certain."""
        rate = np.asarray(rate, dtype=float)
        if self.alpha is None or self.beta is None:
            return np.full_like(rate, np.nan)
        return np.exp(xlogy(self.alpha - 1, rate) + xlog1py(self.beta - 1, -rate) - betaln(self.alpha, self.beta))

    def quantile(self, score: ArrayLike) -> np.ndarray:
        """The recovery rate at a standard normal score."""
        if self.alpha is None:
            return np.full(np.shape(score), self.mean)
        return betaincinv(self.alpha, self.beta, ndtr(score))

    def __repr__(self) -> str:
        if self.alpha is None:
            return f"Certain recoveries of {self.mean:.2%}"
        shape = f"alpha {self.alpha:.3f}, beta {self.beta:.3f}"
        return f"Beta recoveries: mean {self.mean:.2%}, distressed {self.distressed:.2%}, {shape}"


def fit_defaults(
    base: float, distressed: SupportsFloat | None = None, *, cov: float | None = None, probability: float | None = None
) -> DefaultDistribution:
    """The inverse Gaussian with mean `base` that passes the `distressed` rate with `probability` (Scope 3.2).

    Rates are lifetime, as fractions of the pool. The probability is Scope's 0.26% unless given. Of the two
    distributions that fit, this is the narrower.

    >>> fit_defaults(0.035, 0.31)
    Inverse Gaussian defaults: mean 3.50%, distressed 31.00%, CoV 1.2272

    A published coefficient of variation can take the place of the distressed rate, which then follows from it:

    >>> fit_defaults(0.02, cov=1.1291586)
    Inverse Gaussian defaults: mean 2.00%, distressed 16.00%, CoV 1.1292
    """
    base = fraction("base_default_rate", base)
    probability = _tail_probability(probability)
    if pd.isna(distressed) == pd.isna(cov):  # None, or a blank in a table
        raise InputError("fit_defaults takes either a distressed default rate or a cov. Give one of them.")
    if pd.isna(cov):
        distressed = fraction("distressed_default_rate", distressed)
        return DefaultDistribution(base, _fitted_cov(base, distressed, probability), distressed)
    cov = fraction("default_cov", cov, most=GREATEST_COV)
    if not base or not cov:
        raise NoFit("default_cov" if base else "base_default_rate", "is 0%, so no distribution fits. Raise it.")
    ratio = np.exp(np.interp(-ndtri(probability), *_quantile_table(cov)))
    return DefaultDistribution(base, cov, min(1.0, base * float(ratio)))


def fit_recoveries(base: float, distressed: float, *, probability: float | None = None) -> RecoveryDistribution:
    """The Beta with mean `base` that falls below the `distressed` rate with `probability` (Scope 3.3).

    Rates are fractions of the defaulted principal. The probability is Scope's 0.26% unless given. Of the distributions
    that fit, this is the narrowest.

    >>> fit_recoveries(0.65, 0.39)
    Beta recoveries: mean 65.00%, distressed 39.00%, alpha 18.257, beta 9.831
    """
    base = fraction("base_recovery_rate", base)
    distressed = fraction("distressed_recovery_rate", distressed)
    tail = _tail_probability(probability)
    if abs(base - distressed) < 1e-5:
        return RecoveryDistribution(base, distressed)
    if distressed > base:
        raise NoFit(
            "distressed_recovery_rate", f"is {distressed:.2%}, above the base recovery rate of {base:.2%}. Lower it."
        )
    if distressed == 0:
        cause = "falls to 0% in distress, which no Beta distribution fits. Lower the haircut, or give a rate above 0%."
        raise NoFit("base_recovery_rate", cause)

    def gap(width: np.ndarray) -> np.ndarray:
        return betainc(base / width, (1 - base) / width, distressed) - tail

    width = _smallest_root(gap, 1e-13, 1e4) if base < 1 else None
    if width is None:
        raise NoFit(
            "base_recovery_rate",
            f"is {base:.2%}, and no Beta distribution with so high a mean falls below {distressed:.2%} with "
            f"probability {tail:.2%}. Use a base case under {1 - tail:.2%}.",
        )
    return RecoveryDistribution(base, distressed, base / width, (1 - base) / width)


def distressed_recovery_rate(
    base: float, haircut: float, servicer_adjustment: float = 0, dampening: float = 0
) -> float:
    """The base recovery rate less a haircut, which the servicer moves and guarantees dampen (Scope 3.3.2)."""
    return base * max(0.0, 1 - haircut * (1 + servicer_adjustment) * (1 - dampening))


def _tail_probability(given: float | None) -> float:
    probability = common_rate("distress_probability") if given is None else fraction("probability", given, most=0.1)
    if not probability:
        raise InputError("probability is 0%, so no distribution fits. Raise it.")
    return probability


def _fitted_cov(base: float, distressed: float, probability: float) -> float:
    if base >= distressed:
        raise NoFit(
            "base_default_rate",
            f"is {base:.2%}, which is not below the distressed default rate of {distressed:.2%}, so no "
            "distribution fits. Lower it, or raise the distressed rate with origination_adjustment.",
        )
    cov = _cov(distressed / base, probability) if base > distressed * 1e-9 else None
    if cov is None:
        ratio = greatest_ratio(probability)
        raise NoFit(
            "base_default_rate",
            f"is {base:.3%}, and no inverse Gaussian with so low a mean passes the distressed default rate of "
            f"{distressed:.2%} with probability {probability:.2%}: that rate can be at most {ratio:.2f} times the "
            f"mean. The lowest base case that works is {np.ceil(distressed / ratio * 1e6) / 1e6:.4%}.",
        )
    return cov


def _quantile_table(cov: float) -> tuple[np.ndarray, np.ndarray]:
    """An inverse Gaussian's scores against log(rate / mean), fine enough to interpolate to seven digits."""
    log_ratio = 2 * np.arcsinh(np.linspace(-9, 9, 8001) * cov / 2)
    below, above = _tails(np.exp(log_ratio), cov)
    return np.where(below < 0.5, ndtri(below), -ndtri(above)), log_ratio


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
