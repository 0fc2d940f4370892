"""What a forced sale recovers at each rating, borrower by borrower (Creditreform 3.4.1)."""

from dataclasses import dataclass

import numpy as np

from rmbs_lib.deal.load import Deal
from rmbs_lib.errors import Finding
from rmbs_lib.frozen import Frozen
from rmbs_lib.history.properties import index_factors, recovery_by_borrower
from rmbs_lib.schema.creditreform import CreditreformParameters, CreditreformSection
from rmbs_lib.tape.pool import Pool

from .house_prices import HousePrices


@dataclass(frozen=True, eq=False)
class Recoveries(Frozen):
    """What each loan recovers at each rating, before the analyst's adjustments. Rows follow the pool's tables."""

    indexed_values: np.ndarray  # of each property
    ltvs: np.ndarray  # of each loan's borrower, on indexed values; infinite with no value
    rates: np.ndarray  # a row for each notch, a column for each loan
    indexation: float  # the change that indexing makes to the properties' total value
    findings: tuple[Finding, ...]


def recoveries(
    deal: Deal, section: CreditreformSection, values: CreditreformParameters, prices: HousePrices
) -> Recoveries:
    """Index each property to cut-off, and sell it after each rating's haircut."""
    pool = deal.pool
    findings: list[Finding] = []
    original = indexed = pool.properties["original_value"].to_numpy()
    if section.house_prices and prices.series is not None:
        factors, findings = index_factors(pool, prices.series, section.house_prices.file.name, values.share_of_rises)
        indexed = original * factors
    borrower = pool.loans["borrower"].to_numpy()
    worth = pool.by_borrower(indexed)
    claims = pool.borrowers[["debt", "prior_balance", "pari_passu_balance"]].sum(axis=1).to_numpy()
    ltvs = np.divide(claims, worth, out=np.full(len(worth), np.inf), where=worth > 0)
    rates = np.array([forced_sale(pool, indexed * (1 - haircut), values)[borrower] for haircut in prices.haircuts])
    indexation = float(indexed.sum() / original.sum() - 1) if original.any() else 0.0
    return Recoveries(indexed, ltvs[borrower], rates, indexation, tuple(findings))


def forced_sale(pool: Pool, market_values: np.ndarray, values: CreditreformParameters) -> np.ndarray:
    """Each borrower's recovery rate, after the quick-sale discount, costs and prior ranks."""
    prices = market_values * (1 - values.quick_sale_discount)
    return recovery_by_borrower(pool, prices, values.variable_cost, values.fixed_cost)
