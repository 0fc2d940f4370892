"""From two-year PDs to a default rate for each rating."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from rmbs_lib.methodology.vasicek import vasicek_default_rate
from rmbs_lib.schema.dbrs import DbrsParameters

PD_MONTHS = 24  # that a two-year PD looks ahead
_GRID_POINTS = 3001  # the highest default rate is then found to about a millionth of a point


def look_up(table: Mapping[Any, float], at: ArrayLike, how: str = "linear") -> np.ndarray:
    """Read a table between its points: linear, or at the previous or the next point. It is flat beyond its ends."""
    points = list(table)
    figures = np.array(list(table.values()))
    at = np.asarray(at, dtype=float)
    if how == "linear":
        return np.interp(at, points, figures)
    row = np.searchsorted(points, at, "right") - 1 if how == "previous" else np.searchsorted(points, at)
    return figures.take(row, mode="clip")


def curve_share(months: ArrayLike, curve: dict[int, float]) -> np.ndarray:
    """The share of lifetime defaults that has happened so many months after origination. The curve is in steps."""
    return look_up(curve, months, "previous")


def lifetime_pd(two_year_pd: ArrayLike, seasoning_months: ArrayLike, curve: dict[int, float]) -> np.ndarray:
    """Gross up a two-year PD by the share of the default curve that lies before the end of those two years."""
    return np.minimum(1, np.asarray(two_year_pd) / curve_share(np.asarray(seasoning_months) + PD_MONTHS, curve))


def floored(mean_pd: float, values: DbrsParameters) -> float:
    """The base default rate, from the loans' mean PD. Very low rates rise to the floor or above, in their order."""
    if mean_pd >= values.scaling_below:
        return mean_pd
    if values.scaling_form == "floor_only":
        return max(mean_pd, values.default_rate_floor)
    return values.default_rate_floor + mean_pd * (1 - values.default_rate_floor / values.scaling_below)


def correlation(base_default_rate: ArrayLike, values: DbrsParameters) -> np.ndarray:
    """The correlation at each base case. Safer borrowers default mostly when the economy turns, so theirs is higher."""
    return look_up(values.correlation_points, base_default_rate, values.correlation_lookup)


def base_cases_up_to(base: float, values: DbrsParameters) -> np.ndarray:
    """A fine grid of the lower base cases at which the correlation moves, and then `base` itself."""
    points = np.array(list(values.correlation_points))
    # A correlation that is read in steps gives its highest default rate at a point, or just under it.
    grid = np.concatenate([np.linspace(points[0], points[-1], _GRID_POINTS), points, np.nextafter(points, 0)])
    return np.append(grid[grid < base], base)


def rating_default_rates(base: float, probabilities: np.ndarray, values: DbrsParameters) -> np.ndarray:
    """The default rate that is exceeded with each rating's probability. The last rating, B, takes the base case.

    The falling correlation would let a worse pool take a lighter stress, so each rating takes the highest rate that
    any base case up to the pool's would give.
    """
    base_cases = base_cases_up_to(base, values)[:, None]
    rates = vasicek_default_rate(base_cases, correlation(base_cases, values), probabilities).max(axis=0)
    rates[-1] = base
    return rates
