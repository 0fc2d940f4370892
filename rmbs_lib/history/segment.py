"""The loans that a base case is for, and the place in the deal file that describes it."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from rmbs_lib.cashflow.pool.schedule import schedule
from rmbs_lib.cashflow.pool.timing import monthly_rate
from rmbs_lib.deal.load import Deal
from rmbs_lib.files.document import Keys
from rmbs_lib.tape.pool import weighted_mean
from rmbs_lib.wording import percentage

from .triangle import lifetime_default_rate


@dataclass(frozen=True, eq=False)
class Segment:
    """Figures by loan are arrays over the whole pool; loans outside the segment have no weight."""

    deal: Deal
    keys: Keys
    chosen: np.ndarray | None = None  # None for the whole pool

    @property
    def loans(self) -> pd.DataFrame:
        """The whole pool's loans."""
        return self.deal.pool.loans

    @cached_property
    def inside(self) -> np.ndarray:
        """True for the segment's own loans."""
        return np.ones(len(self.loans), bool) if self.chosen is None else np.asarray(self.chosen, bool)

    @cached_property
    def weights(self) -> np.ndarray:
        """Each loan's share of the segment's balance."""
        balances = self.loans["balance"].to_numpy() * self.inside
        return balances / balances.sum()

    @property
    def name(self) -> str:
        """The base case's key, as findings name it."""
        return self.where().partition(": ")[2]

    def where(self, *keys: str | int) -> str:
        """The place in the deal file of the base case, or of a key under it."""
        return self.deal.where(*self.keys, *keys)

    def only(self, loans: np.ndarray) -> "Segment":
        """The part of the segment that these loans make up."""
        return Segment(self.deal, self.keys, self.inside & loans)

    def share(self, loans: ArrayLike) -> float:
        """These loans' share of the segment's balance."""
        return float(self.weights[np.asarray(loans, bool)].sum())

    def mean(self, by_loan: ArrayLike) -> float:
        """The average by balance, over the loans that have a value; NaN if none has."""
        return weighted_mean(np.where(self.inside, np.asarray(by_loan, float), np.nan), self.weights)

    @property
    def seasoning(self) -> float:
        """The average age in months."""
        return max(self.mean(self.loans["age_months"]), 0.0)

    @property
    def remaining(self) -> float:
        """The average time to maturity in months."""
        return self.mean(self.loans["remaining_months"])

    @cached_property
    def scheduled(self) -> np.ndarray:
        """The scheduled balance at the start of each month, as a share of that at cut-off."""
        balance = schedule(self.deal, chosen=self.chosen).balance
        return balance[:-1] / balance[0]

    def life(self, cpr: float, after: int = 0) -> float:
        """The weighted average life in months, with no defaults, of what is outstanding `after` so many months."""
        left = self.scheduled[after:]
        return float(left @ (1 - cpr) ** (np.arange(len(left)) / 12) / left[0]) if left.any() else 0.0

    def lifetime_rate(self, monthly: ArrayLike, cpr: float) -> float:
        """Lifetime defaults at one monthly marginal rate, or at one for each month of the schedule."""
        return lifetime_default_rate(monthly, self.scheduled, float(monthly_rate(cpr, 12)))


def over_life(cpr: float) -> str:
    """The label of the step from a marginal rate to a lifetime one."""
    return f"Over the loans' life at a CPR of {percentage(cpr)}" if cpr else "Over the loans' scheduled life"
