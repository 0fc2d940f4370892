"""What a forced sale recovers at each rating, borrower by borrower (Creditreform 3.4.1)."""

from dataclasses import dataclass

import numpy as np

from rmbs_lib.deal.load import Deal
from rmbs_lib.deal.sections.creditreform import CreditreformParameters, CreditreformSection
from rmbs_lib.errors import Finding, InputError
from rmbs_lib.history.foreclosure import recovery_by_borrower
from rmbs_lib.history.indexation import index_factors
from rmbs_lib.tape.pool import Pool

from .house_prices import HousePrices


@dataclass(frozen=True, eq=False)
class Recoveries:
    """Before the analyst's adjustments. Loans are in the pool's order."""

    ltvs: np.ndarray  # of each loan's borrower, on indexed values; infinite with no value
    rates: np.ndarray  # a row for each notch, a column for each loan
    indexation: float  # the change that indexing makes to the properties' total value
    findings: tuple[Finding, ...]


def recoveries(
    deal: Deal, section: CreditreformSection, values: CreditreformParameters, prices: HousePrices
) -> Recoveries:
    pool, findings = deal.pool, []
    original = indexed = pool.properties["original_value"].fillna(0.0).to_numpy()
    if not original.any():
        raise InputError(
            f"{deal.where('creditreform')} needs property values, and the tape has none. Add the original valuation "
            "(RREC17) or the original LTV (RREC16), or remove the section."
        )
    if section.house_prices and prices.series is not None:
        factors, gaps = index_factors(pool, prices.series, section.house_prices.file.name, values.share_of_rises)
        indexed = original * factors
        findings += gaps
    borrower = pool.loans["borrower"].to_numpy()
    worth = pool.by_borrower(indexed)
    if (unvalued := worth[borrower] == 0).any():
        share = pool.share(unvalued)
        message = f"{share:.1%} of the pool has no property value, so Creditreform gives it no recovery."
        findings.append(Finding("warning", "no_property_value", message, "original_value", int(unvalued.sum()), share))
    claims = pool.borrowers[["debt", "prior_balance", "pari_passu_balance"]].sum(axis=1).to_numpy()
    ltvs = np.divide(claims, worth, out=np.full(len(worth), np.inf), where=worth > 0)
    rates = np.array([forced_sale(pool, indexed * (1 - haircut), values)[borrower] for haircut in prices.haircuts])
    return Recoveries(ltvs[borrower], rates, float(indexed.sum() / original.sum() - 1), tuple(findings))


def forced_sale(pool: Pool, market_values: np.ndarray, values: CreditreformParameters) -> np.ndarray:
    """Each borrower's recovery rate, after the quick-sale discount, costs and prior ranks."""
    prices = market_values * (1 - values.quick_sale_discount)
    return recovery_by_borrower(pool, prices, values.variable_cost, values.fixed_cost)
