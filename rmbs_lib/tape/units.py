"""Whether a tape's bare rates are in percent or fractions."""

import numpy as np

from .fields import FIELDS


def unit_of(bare: np.ndarray, name: str, unit_of_rates: str | None = None) -> tuple[str, bool]:
    """The unit of a column's non-zero numbers, and whether to warn about it.

    The templates ask for percent, so only a column that makes no sense in percent is taken as fractions. Margins,
    caps and floors lean towards the unit of the loans' rates.
    """
    middle = np.median(np.abs(bare[:: max(len(bare) // 5000, 1)]))
    if FIELDS[name].kind == "ratio":
        highest_fraction = 12 if name == "debt_to_income" else 2  # debt runs to several times a year's income
        return ("fraction", True) if middle <= highest_fraction else ("percent", False)
    if middle < 0.3 and (unit_of_rates == "fraction" or name == "rate_cap"):
        return "fraction", True
    if name == "rate_floor" and unit_of_rates == "percent":  # a floor of 0.01% is common
        return "percent", bool(middle < 0.25)
    if middle < 0.1 and bare.min() > -0.03 and np.mean(bare > 0.3) < 0.02:
        return "fraction", True
    return "percent", bool(middle < 0.25)
