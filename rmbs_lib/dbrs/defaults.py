"""From two-year PDs to a default rate for each rating."""

import numpy as np
from numpy.typing import ArrayLike

from rmbs_lib.cashflow import vasicek
from rmbs_lib.deal.scale import Scale
from rmbs_lib.deal.sections.dbrs import RATINGS, DbrsParameters

PD_MONTHS = 24  # that a two-year PD looks ahead


def interpolate(table: dict[float, float], at: ArrayLike) -> np.ndarray:
    """Read a table: linear between its points, and flat beyond them."""
    return np.interp(np.asarray(at, dtype=float), list(table), list(table.values()))


def curve_share(months: ArrayLike, curve: dict[int, float]) -> np.ndarray:
    """The share of lifetime defaults that has happened so many months after origination. The curve is in steps."""
    step = np.searchsorted(list(curve), months, side="right") - 1
    return np.array(list(curve.values()))[np.maximum(step, 0)]


def lifetime_pd(two_year_pd: ArrayLike, seasoning_months: ArrayLike, curve: dict[int, float]) -> np.ndarray:
    """Gross up a two-year PD by the share of the default curve that lies before the end of those two years."""
    return np.minimum(1, np.asarray(two_year_pd) / curve_share(np.asarray(seasoning_months) + PD_MONTHS, curve))


def floored(mean_pd: float, values: DbrsParameters) -> float:
    """The base case. Very low rates are lifted to the floor or above, and keep their order."""
    if mean_pd >= values.scaling_below:
        return mean_pd
    return values.default_rate_floor + mean_pd * (1 - values.default_rate_floor / values.scaling_below)


def correlation(base_default_rate: float, values: DbrsParameters) -> float:
    """Safer borrowers default mostly when the economy turns, so their correlation is higher."""
    return float(interpolate(values.correlation_points, base_default_rate))


def rating_default_rates(base: float, correlation: float, scale: Scale, horizon: float) -> np.ndarray:
    """For each rating, the default rate that is exceeded as rarely as a bond of that rating defaults. B is the base."""
    rates = np.maximum(base, vasicek.quantile(base, correlation, scale.at(horizon)[: len(RATINGS)]))
    rates[-1] = base
    return rates
