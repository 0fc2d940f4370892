"""The pool's side of the rating: each rating's default, recovery and loss rates (Creditreform 3.4.1)."""

import math
from dataclasses import dataclass

import numpy as np
import pandas as pd

from rmbs_lib.cashflow.pool.revolving import worst_weights, worst_yield_cut
from rmbs_lib.deal.load import Deal
from rmbs_lib.deal.scale import Scale
from rmbs_lib.errors import Finding, Problems
from rmbs_lib.history.base_cases import BaseCase, base_prepayment_rate
from rmbs_lib.history.judgement import unjustified
from rmbs_lib.methodology.vasicek import vasicek_default_rate
from rmbs_lib.notches import BELOW_SCALE, NOTCHES
from rmbs_lib.schema.creditreform import Adjustments, CreditreformParameters, CreditreformSection

from .currency import CurrencyStress, currency_stress
from .defaults import ADJUSTMENTS, annual_rates, cumulative, pool_annual_rate, pool_life, remaining_term
from .house_prices import HousePrices, house_price_stress
from .recoveries import Recoveries, recoveries

RATINGS = tuple(f"{notch}sf" for notch in NOTCHES)
BELOW = f"{BELOW_SCALE}sf"

_LATE_DAYS, _MANY_LATE = 60, 0.02  # for a warning only


@dataclass(frozen=True, eq=False)
class Collateral:
    annual_default_rate: BaseCase
    sub_pools: dict[str, BaseCase]
    prepayment_rate: BaseCase
    horizon: float  # years
    base_default_rate: float
    correlation: float
    house_prices: HousePrices
    recoveries: Recoveries
    default_weights: np.ndarray  # each loan's share of the defaults, in today's pool or a revolving deal's worst
    yield_cut: float  # how far a revolving deal's limits let the pool's rate fall
    currency: CurrencyStress | None
    levels: pd.DataFrame  # by rating: probability, default_rate, house_price_haircut, recovery_rate and loss_rate
    findings: tuple[Finding, ...]


def analyse(deal: Deal, section: CreditreformSection, values: CreditreformParameters, scale: Scale) -> Collateral:
    pool, problems = deal.pool, Problems()
    balances = pool.loans["balance"].to_numpy()
    loss_horizon = min(remaining_term(pool), values.max_loss_horizon)
    with problems.gather():
        cpr = base_prepayment_rate(deal, section.prepayment_rate, ("creditreform", "prepayment_rate"))
        life = pool_life(deal, cpr.value, values)
        horizon = min(life.years, values.max_default_horizon)
        with problems.gather():
            rates = annual_rates(deal, section, life)
        currency = currency_stress(deal, section, horizon, scale.at(horizon))
    with problems.gather():
        prices = house_price_stress(deal, section, values, loss_horizon, scale.at(loss_horizon))
        sales = recoveries(deal, section, values, prices)
    problems.raise_any()

    # With no defaults at all, recoveries are still shown: those of the pool as a whole.
    risk = rates.by_loan if rates.by_loan.any() else np.ones(len(balances))
    weights = worst_weights(deal, risk * (1 - sales.rates).mean(axis=0)) if deal.terms.revolving else balances
    default_weights = weights * risk if weights @ risk else weights
    annual = pool_annual_rate(rates, weights, section.adjustments.default_rate)
    base = cumulative(annual.value, horizon, life.form)
    default_rates = vasicek_default_rate(base, values.correlation, scale.at(horizon))
    adjustment = math.prod(1 + change for _, change in section.adjustments.recovery_rate)
    recovery_rates = np.minimum(adjustment * np.average(sales.rates, axis=1, weights=default_weights), 1)
    levels = {
        "probability": scale.at(horizon),
        "default_rate": default_rates,
        "house_price_haircut": prices.haircuts,
        "recovery_rate": recovery_rates,
        "loss_rate": default_rates * (1 - recovery_rates),
    }

    findings = [finding for case in (cpr, annual, *rates.sub_pools.values()) for finding in case.findings]
    findings += [*rates.findings, *prices.findings, *sales.findings]
    findings += [*(currency.findings if currency else ()), *_cautions(deal, section, base, life.years, horizon)]
    if deal.terms.revolving:
        findings.append(_worst_pool(deal, rates.by_loan, sales, weights))
    return Collateral(
        annual_default_rate=annual,
        sub_pools=rates.sub_pools,
        prepayment_rate=cpr,
        horizon=horizon,
        base_default_rate=base,
        correlation=values.correlation,
        house_prices=prices,
        recoveries=sales,
        default_weights=default_weights / default_weights.sum(),
        yield_cut=worst_yield_cut(deal),
        currency=currency,
        levels=pd.DataFrame(levels, pd.Index(RATINGS, name="rating")),
        findings=tuple(findings),
    )


def _cautions(deal: Deal, section: CreditreformSection, base: float, life: float, horizon: float) -> list[Finding]:
    findings = []
    if not base:
        message = "Creditreform's annual default rate is 0, so no rating's scenarios have any defaults."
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
    annual, recovery = (
        [np.average(figure, weights=mix) for mix in (weights, balances)] for figure in (annual_rates, sales.rates[0])
    )
    message = (
        "The pool revolves, so Creditreform rates today's loans with every limit that adds risk filled. Before "
        f"adjustments, that pool's annual default rate is {annual[0]:.2%} (today: {annual[1]:.2%}) and its loans "
        f"recover {recovery[0]:.1%} at AAAsf ({recovery[1]:.1%})."
    )
    if cut := worst_yield_cut(deal):
        message += f" Its yield is {cut * 100:.2f} points lower, the least that the limits allow."
    return Finding("note", "creditreform_worst_pool", message)
