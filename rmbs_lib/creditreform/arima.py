"""An ARIMA model of log house prices, and the deepest fall that it gives within a horizon."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from rmbs_lib.cashflow.market.rate_model import stress_factors

_MEMORY_MONTHS = 24  # the longest autoregression tried
_POINTS_PER_LAG = 8  # a short history is given few lags
_PATHS = 100_000


@dataclass(frozen=True)
class Arima:
    """ARIMA(p, d, 0) with a linear trend. `trend` and `shock` are in log prices, for one step of `step` months."""

    coefficients: tuple[float, ...]
    differences: int
    trend: float
    shock: float  # the standard deviation
    step: int
    last_gaps: tuple[float, ...] = ()  # of the log price (or its growth, if differenced) to its trend, oldest first

    @property
    def name(self) -> str:
        """The model's order, as in ARIMA(2, 0, 0)."""
        return f"ARIMA({len(self.coefficients)}, {self.differences}, 0)"

    def responses(self, steps: int) -> np.ndarray:
        """What one shock adds to the log price, 0, 1, 2… steps later."""
        weights = [self.shock, *self._continued([self.shock], steps - 1)]
        return np.cumsum(weights) if self.differences else np.array(weights)

    def reversion(self, steps: int) -> np.ndarray:
        """How far the log price moves after 1, 2, 3… steps with no shock and no trend, as the last gaps die away."""
        gaps = np.array(self._continued(self.last_gaps, steps))
        return np.cumsum(gaps) if self.differences else gaps - self.last_gaps[-1]

    def falls(self, years: float, probabilities: np.ndarray, from_last_gaps: bool = False) -> np.ndarray:
        """The falls in the log price that the lowest point within `years` passes with each probability.

        Paths start on the trend with no momentum, or else from the last gaps. A falling trend counts, and a rising
        one does not.
        """
        steps = max(1, int(np.ceil(round(12 * years / self.step, 6))))
        simulated = _simulated_falls(self, steps, from_last_gaps, tuple(probabilities))
        # The lowest point is no higher than the last, whose quantile is exact even beyond the simulation's reach.
        spread = np.linalg.norm(self.responses(steps))
        at_end = stress_factors(probabilities) * spread - self.expected_path(steps, from_last_gaps)[-1]
        return np.maximum(simulated, np.where(probabilities < 0.5, at_end, 0))

    def expected_path(self, steps: int, from_last_gaps: bool) -> np.ndarray:
        """The change in the log price after 1, 2, 3… steps with no shock. A rising trend is dropped."""
        path = min(self.trend, 0) * np.arange(1, steps + 1)
        return path + self.reversion(steps) if from_last_gaps else path

    def _continued(self, start: Sequence[float], steps: int) -> list[float]:
        """The autoregression's next values after `start`, with no shock."""
        values = list(start)
        for _ in range(steps):
            values.append(sum(a * value for a, value in zip(self.coefficients, reversed(values), strict=False)))
        return values[len(start) :]


def fit(log_prices: Sequence[float], step: int, differences: int) -> Arima | None:
    """Fit by Burg's method, which needs no optimiser and is always stationary; the order has the lowest BIC.

    `step` is the months between prices. None if prices never leave their trend.
    """
    prices = np.array(log_prices)
    if differences:
        trend = np.diff(prices).mean()
        gaps = np.diff(prices) - trend
    else:
        times = np.arange(len(prices))
        trend, start = np.polyfit(times, prices, 1)
        gaps = prices - start - trend * times
    if gaps.std() < 1e-4:
        return None
    count = len(gaps)
    highest_order = max(1, min(_MEMORY_MONTHS // step, count // _POINTS_PER_LAG))
    fits = list(burg(gaps, highest_order))
    if not fits:
        return None
    bics = [count * np.log(variance) + np.log(count) * len(coefficients) for coefficients, variance in fits]
    coefficients, variance = fits[np.argmin(bics)]
    last_gaps = tuple(gaps[-len(coefficients) :].tolist())
    return Arima(tuple(coefficients.tolist()), differences, float(trend), float(np.sqrt(variance)), step, last_gaps)


def burg(series: np.ndarray, highest_order: int) -> Iterator[tuple[np.ndarray, float]]:
    """The coefficients and error variance of each autoregression from order 1 up, by Burg's recursion.

    statsmodels gives the same figures, but takes longer to import than a deal takes to rate.
    """
    forward = backward = series - series.mean()
    coefficients = np.zeros(0)
    for _ in range(highest_order):
        forward, backward = forward[1:], backward[:-1]
        energy = forward @ forward + backward @ backward
        reflection = 2 * (forward @ backward) / energy
        variance = (1 - reflection**2) * energy / (2 * len(forward))
        if variance <= 0:  # a made-up series can be fitted exactly
            return
        coefficients = np.append(coefficients - reflection * coefficients[::-1], reflection)
        yield coefficients, float(variance)
        forward, backward = forward - reflection * backward, backward - reflection * forward


@lru_cache(maxsize=16)
def _simulated_falls(model: Arima, steps: int, from_last_gaps: bool, probabilities: tuple[float, ...]) -> np.ndarray:
    """The fall under today's log price that a simulated path's lowest point passes with each probability."""
    lowest = np.zeros(_PATHS, dtype=np.float32)
    for shocked, expected in zip(_shocked_paths(model, steps), model.expected_path(steps, from_last_gaps), strict=True):
        np.minimum(lowest, shocked + np.float32(expected), out=lowest)
    return np.quantile(-lowest.astype(float), 1 - np.array(probabilities))


@lru_cache(maxsize=2)
def _shocked_paths(model: Arima, steps: int) -> np.ndarray:
    """What shocks add to the log price, by step and path. A longer horizon continues the same seeded paths."""
    shocks = np.random.default_rng(0).standard_normal((steps, _PATHS), dtype=np.float32)
    lags = np.subtract.outer(np.arange(steps), np.arange(steps))
    return np.tril(model.responses(steps)[lags]).astype(np.float32) @ shocks
