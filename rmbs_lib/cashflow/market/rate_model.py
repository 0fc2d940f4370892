"""A stochastic model of the index: mean-reverting and Gaussian (Ornstein-Uhlenbeck), so rates may be negative."""

from dataclasses import dataclass

import numpy as np
from scipy.special import ndtri

from rmbs_lib.deal.scale import Scale
from rmbs_lib.errors import InputError

from .sampling import Needs, Sample

NEEDS = Needs("the interest rate model", "remove it to use the assumed paths", least_years=5, advised_years=15)


@dataclass(frozen=True, eq=False)
class RateModel:
    """A year on, `persistence` of the index's distance from its mean is left, and a normal shock is added."""

    history: Sample
    persistence: float  # 1 is a random walk
    volatility: float  # the shock's standard deviation

    def deviation(self, years: np.ndarray) -> np.ndarray:
        """The standard deviation of the index, that many years ahead."""
        kept = self.persistence**2
        return self.volatility * np.sqrt(years if kept == 1 else (1 - kept**years) / (1 - kept))

    def moves(self, years: np.ndarray, scale: Scale) -> np.ndarray:
        """By notch and time: the move that is exceeded with the notch's idealised default probability up to then."""
        times, places = np.unique(years, return_inverse=True)
        factors = stress_factors(np.column_stack([scale.at(time) for time in times]))
        return (factors * self.deviation(times))[:, places]


def fit_rate_model(history: Sample, place: str) -> RateModel:
    """Least squares on observations a year apart.

    Central banks move rates in runs, so a fit to monthly changes would miss about half of a year's volatility.
    """
    rates = history.values.to_numpy()
    lag = 12 // history.step
    before, after = rates[:-lag] - rates[:-lag].mean(), rates[lag:] - rates[lag:].mean()
    if np.ptp(before) > 0:
        persistence = float(np.clip(before @ after / (before @ before), 0, 1))
        volatility = float(np.std(after - persistence * before, ddof=2))
        if volatility > 1e-6:
            return RateModel(history, persistence, volatility)
    raise InputError(f"{place} shows no volatility to fit {NEEDS.model} to. Check the column, or {NEEDS.otherwise}.")


def stress_factors(probabilities: np.ndarray) -> np.ndarray:
    """The standard deviations that a normal variable exceeds with each probability; never under 0, which is relief."""
    return -ndtri(np.clip(probabilities, 1e-12, 0.5)) + 0.0
