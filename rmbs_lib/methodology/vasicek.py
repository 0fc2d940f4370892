"""The default rate of a large pool whose borrowers share one economic factor (Vasicek, 1987)."""

from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy.special import ndtr, ndtri

from rmbs_lib.errors import InputError


def vasicek_default_rate(base_default_rate: ArrayLike, correlation: ArrayLike, probability: ArrayLike) -> Any:
    """The pool's lifetime default rate that is exceeded with `probability`, and is never under the base case.

    With a rating's idealised default probability, this is that rating's default rate (DBRS, Portfolio Default Rate
    Distribution; Creditreform 3.4.1). All are fractions. Numbers give a number, arrays broadcast, and a Series of
    probabilities by rating gives a Series of default rates by rating.

    >>> round(vasicek_default_rate(0.02, correlation=0.15, probability=0.001), 4)
    0.1763
    >>> vasicek_default_rate(0.02, 0.15, pd.Series({"AAA": 0.001, "BBB": 0.05, "CCC": 0.6})).round(4).to_dict()
    {'AAA': 0.1763, 'BBB': 0.0622, 'CCC': 0.02}
    """
    p = _fractions("base_default_rate", base_default_rate)
    rho = _fractions("correlation", correlation)
    q = _fractions("probability", probability)
    if (rho == 1).any():
        raise InputError("correlation is 1, at which the whole pool defaults or none of it does. Give a lower one.")
    certain = (rho == 0) | (p == 0) | (p == 1)
    with np.errstate(invalid="ignore"):  # only where the rate is certain
        quantile = ndtr((ndtri(p) - np.sqrt(rho) * ndtri(q)) / np.sqrt(1 - rho))
    rates = np.where(certain, p, np.maximum(quantile, p))
    if isinstance(probability, pd.Series):
        return pd.Series(rates, probability.index, name="default_rate")
    return rates if rates.ndim else float(rates)


def exceedance(mean: float, correlation: float, default_rate: ArrayLike) -> np.ndarray:
    """The probability that the pool's default rate exceeds each `default_rate`."""
    rate = np.asarray(default_rate, dtype=float)
    if correlation == 0 or mean in (0, 1):
        return (mean > rate).astype(float)
    return ndtr((ndtri(mean) - np.sqrt(1 - correlation) * ndtri(rate)) / np.sqrt(correlation))


def _fractions(name: str, given: ArrayLike) -> np.ndarray:
    way_out = "Give a fraction from 0 to 1, such as 0.15 for 15%."
    try:
        values = np.asarray(given, dtype=float)
    except (TypeError, ValueError):
        raise InputError(f"{name} is {given!r}, which is not a number. {way_out}") from None
    inside = (values >= 0) & (values <= 1)
    if not inside.all():
        raise InputError(f"{name} is {values[~inside][0]:g}. {way_out}")
    return values
