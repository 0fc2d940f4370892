"""Made-up market histories whose true models are known."""

import numpy as np
import pandas as pd
from scipy.signal import lfilter


def dated(values, months=3, end="2026-09-30"):
    return pd.Series(values, pd.date_range(end=end, periods=len(values), freq=f"{months}ME", name="date"), name="value")


def autoregression(coefficients, shock, count, seed=0):
    shocks = np.random.default_rng(seed).normal(0, shock, count + 500)
    return lfilter([1], [1, *(-c for c in coefficients)], shocks)[500:]


def house_prices(years=30, growth=0.04, seed=1):
    """A quarterly index that cycles around a trend."""
    count = 4 * years + 1
    return dated(100 * np.exp(growth / 4 * np.arange(count) + autoregression((1.6, -0.65), 0.012, count, seed)))


def modelled(series, **section):
    """The options of `make` for a deal whose haircuts come from this series."""
    section = {"house_prices": "prices.csv", "house_price_declines": None, **section}
    return {"creditreform": section, "files": {"prices.csv": series.to_csv()}}
