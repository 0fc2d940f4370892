"""Amounts in other currencies, converted to the deal's."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd

from .columns import get, own_currency


@dataclass(frozen=True)
class Exchange:
    """The deal's currency, and the rates at which other currencies are brought to it."""

    currency: str
    spot: Mapping[str, float]  # units of each other currency for one of the deal's

    def rates(self, currencies: pd.Categorical, otherwise: np.ndarray | float = 1.0) -> np.ndarray:
        """What to divide each amount by: NaN with no spot rate, and `otherwise` where no currency is given."""
        if not len(currencies.categories):
            return np.broadcast_to(otherwise, len(currencies))
        known = [1.0 if name == self.currency else self.spot.get(name, np.nan) for name in currencies.categories]
        return np.where(currencies.codes < 0, otherwise, np.array([*known, np.nan])[currencies.codes])

    def loan_rates(self, loans: pd.DataFrame) -> np.ndarray:
        """`rates` for each loan's balance, and so for any other of its amounts that names no currency."""
        return self.rates(own_currency(loans, "balance"), self.rates(get(loans, "currency")))

    def way_out(self, currencies: pd.Categorical) -> str:
        """What the user can do about currencies that have no spot rate."""
        names = sorted(set(currencies.dropna()) - {self.currency, *self.spot})
        return (
            f"Give the {' and '.join(names)} for one {self.currency} under `foreign_currency.spot`, "
            "or correct the deal's `currency`."
        )
