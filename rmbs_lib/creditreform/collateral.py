"""The pool's side of the rating: each rating's default, recovery and loss rates (Creditreform 3.4.1)."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from rmbs_lib.cashflow.pool.revolving import worst_weights, worst_yield_cut
from rmbs_lib.deal.load import Deal
from rmbs_lib.deal.scale import Scale
from rmbs_lib.errors import Finding, Problems
from rmbs_lib.history.base_cases import BaseCase, base_prepayment_rate
from rmbs_lib.history.judgement import unjustified
from rmbs_lib.methodology.levels import PoolStress, interpolated, typed_findings
from rmbs_lib.methodology.vasicek import vasicek_default_rate
from rmbs_lib.notches import NOTCHES
from rmbs_lib.schema.creditreform import Adjustments, CreditreformParameters, CreditreformSection

from .currency import CurrencyStress, currency_stress
from .defaults import ADJUSTMENTS, Life, annual_rates, cumulative, pool_annual_rate, pool_life, remaining_term
from .house_prices import HousePrices, house_price_stress
from .recoveries import Recoveries, recoveries

RATINGS = tuple(f"{notch}sf" for notch in NOTCHES)

_COLUMNS = ["probability", "default_rate", "house_price_haircut", "recovery_rate", "loss_rate"]
_REPLACED_BY_LEVELS = ("annual_default_rate", "sub_pools", "house_prices", "house_price_declines", "adjustments")
_LATE_DAYS = 60
_MANY_LATE = 0.02  # share of the pool from which those loans draw a warning


@dataclass(frozen=True, eq=False, kw_only=True)
class Stress(PoolStress):
    """Each rating's default and recovery rates, and what else the scenarios take from the pool."""

    prepayment_rate: BaseCase
    currency: CurrencyStress | None


@dataclass(frozen=True, eq=False, kw_only=True)
class Collateral(Stress):
    """A stress that was worked out from the pool, with its working."""

    annual_default_rate: BaseCase
    sub_pools: dict[str, BaseCase]
    loan_default_rates: np.ndarray  # annual, before adjustments
    default_weights: np.ndarray  # each loan's share of the defaults
    house_prices: HousePrices
    recoveries: Recoveries


def analyse(deal: Deal, section: CreditreformSection, values: CreditreformParameters, scale: Scale) -> Stress:
    """Each rating's stress: the deal's own `levels`, or else a `Collateral`, worked out from the pool."""
    if section.levels is None:
        return _from_the_pool(deal, section, values, scale)
    cpr, _, horizon = _prepayments_and_life(deal, section, values)
    currency = currency_stress(deal, section, horizon, scale.at(horizon))
    levels = interpolated(section.levels, RATINGS)
    replaced = [key for key, value in section if key in _REPLACED_BY_LEVELS and value not in (None, (), Adjustments())]
    findings = [*typed_findings("creditreform", section.levels, RATINGS, replaced), *cpr.findings]
    return Stress(
        levels=levels.reindex(columns=_COLUMNS),
        base_default_rate=float(levels["default_rate"].iloc[-1]),
        correlation=None,
        weights=deal.pool.loans["balance"].to_numpy(),
        horizon=horizon,
        prepayment_rate=cpr,
        currency=currency,
        findings=(*findings, *(currency.findings if currency else ())),
    )


def default_shares(weights: np.ndarray, annual_rates: np.ndarray) -> np.ndarray:
    """Each loan's share of the defaults. With none at all, its share of the pool, so that recoveries can be shown."""
    defaults = weights * annual_rates if weights @ annual_rates else weights
    return defaults / defaults.sum()


def _prepayments_and_life(
    deal: Deal, section: CreditreformSection, values: CreditreformParameters
) -> tuple[BaseCase, Life, float]:
    """The base CPR, the pool's life, and the horizon in years, which is that life capped."""
    cpr = base_prepayment_rate(deal, section.prepayment_rate, ("creditreform", "prepayment_rate"))
    life = pool_life(deal, cpr.value, values)
    return cpr, life, min(life.years, values.max_default_horizon)


def _from_the_pool(
    deal: Deal, section: CreditreformSection, values: CreditreformParameters, scale: Scale
) -> Collateral:
    problems = Problems()
    loss_horizon = min(remaining_term(deal.pool), values.max_loss_horizon)
    with problems.gather():
        cpr, life, horizon = _prepayments_and_life(deal, section, values)
        with problems.gather():
            rates = annual_rates(deal, section, life)
        currency = currency_stress(deal, section, horizon, scale.at(horizon))
    with problems.gather():
        prices = house_price_stress(deal, section, values, loss_horizon, scale.at(loss_horizon))
        sales = recoveries(deal, section, values, prices)
    problems.raise_any()

    weights = deal.pool.loans["balance"].to_numpy()
    if deal.terms.revolving:
        risk = rates.by_loan if rates.by_loan.any() else 1.0  # with no defaults, the worst pool recovers least
        weights = worst_weights(deal, risk * (1 - sales.rates).mean(axis=0))
    default_weights = default_shares(weights, rates.by_loan)
    annual = pool_annual_rate(rates, weights, section.adjustments.default_rate)
    base = cumulative(annual.value, horizon, life.form)
    default_rates = vasicek_default_rate(base, values.correlation, scale.at(horizon))
    recovery_rates = np.minimum(section.adjustments.recovery_rate.factor * (sales.rates @ default_weights), 1)
    levels = {
        "probability": scale.at(horizon),
        "default_rate": default_rates,
        "house_price_haircut": prices.haircuts,
        "recovery_rate": recovery_rates,
        "loss_rate": default_rates * (1 - recovery_rates),
    }

    findings = [finding for case in (cpr, annual, *rates.sub_pools.values()) for finding in case.findings]
    findings += [*rates.findings, *prices.findings, *sales.findings, *(currency.findings if currency else ())]
    findings += _cautions(deal, section, base, life.years, horizon)
    if deal.pool.effective_borrowers <= values.granular_borrowers:
        findings.append(_small_pool(deal.pool.effective_borrowers, values.granular_borrowers))
    if deal.terms.revolving:
        findings.append(_worst_pool(deal, rates.by_loan, sales, weights))
    return Collateral(
        annual_default_rate=annual,
        sub_pools=rates.sub_pools,
        loan_default_rates=rates.by_loan,
        weights=weights,
        prepayment_rate=cpr,
        horizon=horizon,
        base_default_rate=base,
        correlation=values.correlation,
        house_prices=prices,
        recoveries=sales,
        default_weights=default_weights,
        currency=currency,
        levels=pd.DataFrame(levels, pd.Index(RATINGS, name="rating")),
        findings=tuple(findings),
    )


def _small_pool(effective_borrowers: float, granular: int) -> Finding:
    message = (
        f"The pool's effective number of borrowers is {effective_borrowers:,.0f}. Creditreform's default distribution "
        f"is for a large, granular pool, taken here as more than {granular:,}, so these ratings leave out the risk of "
        "single borrowers. Raise the default rate under creditreform.adjustments (homogeneity), or add caps."
    )
    return Finding("warning", "creditreform_small_pool", message)


def _cautions(deal: Deal, section: CreditreformSection, base: float, life: float, horizon: float) -> list[Finding]:
    findings = []
    if not base:
        message = (
            "Creditreform's annual default rate is 0, so no rating's scenarios have any defaults. Give "
            "creditreform.annual_default_rate as its average over a cycle."
        )
        findings.append(Finding("warning", "no_defaults", message))
    if life > horizon:
        message = f"The pool's life is {life:.1f} years. Creditreform counts defaults over only the first {horizon:g}."
        findings.append(Finding("note", "horizon_capped", message))
    late = (deal.pool.loans["days_in_arrears"] >= _LATE_DAYS).to_numpy(bool, na_value=False)
    if (share := deal.pool.share(late)) > _MANY_LATE and not section.sub_pools:
        message = (
            f"{share:.1%} of the pool is {_LATE_DAYS} days or more in arrears, and Creditreform's annual default rate "
            "treats those loans like the rest. Give them their own under creditreform.sub_pools."
        )
        findings.append(Finding("warning", "creditreform_arrears", message, count=int(late.sum()), share=share))
    if section.adjustments != Adjustments():
        findings += unjustified(deal, ADJUSTMENTS, "The adjustment of Creditreform's assumptions")
    return findings


def _worst_pool(deal: Deal, annual_rates: np.ndarray, sales: Recoveries, weights: np.ndarray) -> Finding:
    balances = deal.pool.loans["balance"].to_numpy()
    annual, annual_today = (np.average(annual_rates, weights=mix) for mix in (weights, balances))
    recovery, recovery_today = (np.average(sales.rates[0], weights=mix) for mix in (weights, balances))
    message = (
        "The pool revolves, so Creditreform rates today's loans with every limit that adds risk filled. Before "
        f"adjustments, that pool's annual default rate is {annual:.2%} (today: {annual_today:.2%}) and its loans "
        f"recover {recovery:.1%} at AAAsf ({recovery_today:.1%})."
    )
    if cut := worst_yield_cut(deal):
        message += f" Its yield is {cut * 100:.2f} points lower, the least that the limits allow."
    return Finding("note", "creditreform_worst_pool", message)
