"""From two-year PDs to a default rate for each rating."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from rmbs_lib.deal.scale import Scale
from rmbs_lib.methodology import vasicek
from rmbs_lib.schema.dbrs import RATINGS, DbrsParameters

PD_MONTHS = 24  # that a two-year PD looks ahead


def look_up(table: Mapping[Any, float], at: ArrayLike, how: str = "linear") -> np.ndarray:
    """Read a table between its points: linear, or at the previous or the next point. It is flat beyond its ends."""
    points, figures, at = list(table), np.array(list(table.values())), np.asarray(at, dtype=float)
    if how == "linear":
        return np.interp(at, points, figures)
    place = np.searchsorted(points, at, "right") - 1 if how == "previous" else np.searchsorted(points, at)
    return figures.take(place, mode="clip")


def curve_share(months: ArrayLike, curve: dict[int, float]) -> np.ndarray:
    """The share of lifetime defaults that has happened so many months after origination. The curve is in steps."""
    return look_up(curve, months, "previous")


def lifetime_pd(two_year_pd: ArrayLike, seasoning_months: ArrayLike, curve: dict[int, float]) -> np.ndarray:
    """Gross up a two-year PD by the share of the default curve that lies before the end of those two years."""
    return np.minimum(1, np.asarray(two_year_pd) / curve_share(np.asarray(seasoning_months) + PD_MONTHS, curve))


def floored(mean_pd: float, values: DbrsParameters) -> float:
    """The base case. Very low rates are lifted to the floor or above, and keep their order."""
    if mean_pd >= values.scaling_below:
        return mean_pd
    if values.scaling_form == "floor_only":
        return max(mean_pd, values.default_rate_floor)
    return values.default_rate_floor + mean_pd * (1 - values.default_rate_floor / values.scaling_below)


def correlation(base_default_rate: float, values: DbrsParameters) -> float:
    """Safer borrowers default mostly when the economy turns, so their correlation is higher."""
    return float(look_up(values.correlation_points, base_default_rate, values.correlation_lookup))


def rating_default_rates(base: float, correlation: float, scale: Scale, horizon: float) -> np.ndarray:
    """For each rating, the default rate that is exceeded as rarely as a bond of that rating defaults. B is the base."""
    rates = np.maximum(base, vasicek.quantile(base, correlation, scale.at(horizon)[: len(RATINGS)]))
    rates[-1] = base
    return rates
