"""Loans in a foreign currency: a parametric value at risk of their basket (Creditreform, appendix II)."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from rmbs_lib.cashflow.market.rate_model import stress_factors
from rmbs_lib.cashflow.market.sampling import Needs, sample
from rmbs_lib.cashflow.market.stress import by_notch
from rmbs_lib.cashflow.pool.exposures import foreign_shares
from rmbs_lib.deal.load import Deal
from rmbs_lib.errors import Finding, InputError
from rmbs_lib.files.series import read_exchange_rates
from rmbs_lib.frozen import Frozen
from rmbs_lib.schema.creditreform import CreditreformSection
from rmbs_lib.schema.fields import SeriesFile
from rmbs_lib.wording import listed

_NEEDS = Needs("the exchange rate stress", "type creditreform.currency_declines", least_years=3, advised_years=10)


@dataclass(frozen=True, eq=False)
class CurrencyStress(Frozen):
    """The stress on unhedged currencies. Paths are by notch and month from cut-off; the last month's lasts."""

    shares: dict[str, float]  # of the pool, unhedged
    devaluation: np.ndarray  # of the basket, against the deal's currency
    appreciation: np.ndarray | None = None  # this and the next two are None if the declines are typed
    mean_return: float | None = None  # yearly, in logs
    volatility: float | None = None
    findings: tuple[Finding, ...] = ()

    def haircut(self, notch: int) -> np.ndarray:
        """The share of all collections that is lost in each month."""
        return sum(self.shares.values()) * self.devaluation[notch]


def currency_stress(
    deal: Deal, section: CreditreformSection, horizon: float, probabilities: np.ndarray
) -> CurrencyStress | None:
    """The moves passed with each notch's probability, growing for `horizon` years. None with nothing unhedged."""
    shares = foreign_shares(deal)
    if not shares:
        return None
    exposure = f"{sum(shares.values()):.1%} of the pool is in {listed(shares)} and not hedged"
    if section.currency_declines:
        message = f"{exposure}. Creditreform's scenarios cut its collections by the declines that the deal types."
        findings = [Finding("note", "creditreform_currency", message, share=sum(shares.values()))]
        return CurrencyStress(shares, by_notch(section.currency_declines)[:, None], findings=tuple(findings))
    terms = deal.terms.foreign_currency
    if terms is None or terms.history is None:
        raise InputError(
            f"{deal.where('foreign_currency')} has no history, and Creditreform needs one: {exposure}. "
            f"Add history, a file of exchange rates, or {_NEEDS.otherwise}."
        )
    returns, findings = _basket_returns(deal, terms.history, shares)
    mean = float(returns.mean())
    volatility = float(returns.std())
    months = np.arange(int(np.ceil(12 * horizon)) + 1)
    at_risk = np.outer(stress_factors(probabilities), volatility * np.sqrt(months))
    # A trend counts only where it adds to the stress.
    devaluation = -np.expm1(min(mean, 0) * months - at_risk)
    appreciation = np.expm1(max(mean, 0) * months + at_risk)
    message = (
        f"{exposure}. Creditreform's scenarios cut its collections by up to {devaluation[0, -1]:.1%} at AAAsf. The "
        f"opposite stress is a rise of {appreciation[0, -1]:.1%}; what that would do to borrowers is left to the "
        "analyst's adjustments."
    )
    findings.append(Finding("note", "creditreform_currency", message, share=sum(shares.values())))
    return CurrencyStress(shares, devaluation, appreciation, 12 * mean, 12**0.5 * volatility, tuple(findings))


def _basket_returns(deal: Deal, history: SeriesFile, shares: dict[str, float]) -> tuple[pd.Series, list[Finding]]:
    """Monthly log returns on the currencies, weighted as in the pool, over the dates that they all have."""
    location = f"{deal.where('foreign_currency', 'history')} ({history.file.name})"
    if history.column and len(shares) > 1:
        raise InputError(
            f"{location} names one column, but the pool is in {listed(shares)}. Head a column with each code."
        )
    table, crossed = read_exchange_rates(history, shares, deal.terms.currency)
    # Quotes are foreign units for one of the deal's, so the foreign money is worth their inverse.
    value = -np.log(table) @ pd.Series(shares) / sum(shares.values())
    basket = sample(value, _NEEDS, deal.terms.cut_off_date, location)
    if basket.step > 1:
        raise InputError(f"{location} has a quote every {basket.step} months. Give monthly or daily quotes.")
    findings = list(basket.findings)
    if crossed:
        message = f"{history.file.name} has another base currency, so each rate is divided by {deal.terms.currency}'s."
        findings.append(Finding("note", "quotes_crossed", message))
    return basket.values.diff().dropna(), findings
