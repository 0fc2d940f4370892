"""The annual default rate, and the base case that it gives over the pool's life (Creditreform 3.3.1 and appendix)."""

from dataclasses import dataclass

import numpy as np

from rmbs_lib.cashflow.pool.projection import pool_wal
from rmbs_lib.deal.load import Deal
from rmbs_lib.errors import Finding, Problems
from rmbs_lib.files.document import Keys
from rmbs_lib.history.base_cases import annual_default_rate
from rmbs_lib.history.result import BaseCase, Step
from rmbs_lib.schema.creditreform import CreditreformParameters, CreditreformSection, FromVintages
from rmbs_lib.schema.fields import Model
from rmbs_lib.tape.pool import Pool
from rmbs_lib.tape.select import select

ADJUSTMENTS = "creditreform.adjustments"  # the name under which an assessment justifies them


@dataclass(frozen=True)
class Life:
    """The time over which the pool can default, before any cap."""

    years: float
    cpr: float  # that it allows for
    form: str  # how an annual rate adds up over it: compound or simple


def pool_life(deal: Deal, base_cpr: float, values: CreditreformParameters) -> Life:
    """The pool's life with no defaults, measured as the parameter default_horizon says."""
    cpr = base_cpr if values.default_horizon == "wal" else 0.0
    years = remaining_term(deal.pool) if values.default_horizon == "remaining_term" else pool_wal(deal, cpr)
    return Life(years, cpr, values.base_case_form)


def remaining_term(pool: Pool) -> float:
    """The loans' remaining term in years, weighted by balance."""
    return float(np.average(pool.loans["remaining_months"], weights=pool.loans["balance"])) / 12


@dataclass(frozen=True, eq=False)
class AnnualRates:
    """Annual default rates before the analyst's adjustments."""

    by_loan: np.ndarray
    sub_pools: dict[str, BaseCase]  # those that hold loans, by label
    by_name: dict[str, float]  # the same sub-pools' rates
    rest: BaseCase  # of the loans in no sub-pool
    findings: tuple[Finding, ...]


def annual_rates(deal: Deal, section: CreditreformSection, life: Life) -> AnnualRates:
    """Each loan's rate: its sub-pool's, or else the section's."""
    assert section.annual_default_rate is not None  # only a deal with `levels` has none
    loans = deal.pool.loans
    problems = Problems()
    findings = []
    sub_pools = {}
    by_name = {}
    by_loan = np.zeros(len(loans))
    left = np.ones(len(loans), dtype=bool)
    for n, sub_pool in enumerate(section.sub_pools):
        keys = ("creditreform", "sub_pools", n)
        with problems.gather():
            chosen = left & select(loans, sub_pool.where, deal.where(*keys, "where"))
            if not chosen.any():
                message = f'No loan is in Creditreform\'s sub-pool "{sub_pool.name}", so its default rate is not used.'
                message += " Correct its `where`, or remove it."
                findings.append(Finding("warning", "empty_sub_pool", message))
                continue
            left &= ~chosen
            rate = _annual_rate(deal, sub_pool.annual_default_rate, (*keys, "annual_default_rate"), chosen, life)
            by_loan[chosen] = by_name[sub_pool.name] = rate.value
            sub_pools[f"Annual default rate, {sub_pool.name} ({deal.pool.share(chosen):.1%} of the pool)"] = rate
    with problems.gather():
        keys_of_rest = ("creditreform", "annual_default_rate")
        rest = _annual_rate(deal, section.annual_default_rate, keys_of_rest, left if left.any() else ~left, life)
        by_loan[left] = rest.value
    problems.raise_any()
    if sub_pools and left.any():
        sub_pools[f"Annual default rate, other loans ({deal.pool.share(left):.1%} of the pool)"] = rest
    return AnnualRates(by_loan, sub_pools, by_name, rest, tuple(findings))


def pool_annual_rate(rates: AnnualRates, weights: np.ndarray, adjustments: Model) -> BaseCase:
    """The sub-pools' rates weighted together, then each of the analyst's adjustments in turn."""
    rate = rates.rest
    if rates.sub_pools:
        mean = float(np.average(rates.by_loan, weights=weights))
        rate = BaseCase("sub-pools", (Step("The sub-pools' rates, weighted by balance", mean),))
    for reason, change in adjustments:
        if change:
            rate = rate.then(f"Adjusted for {reason} ({change:+.1%})", min(1, rate.value * (1 + change)), ADJUSTMENTS)
    return rate


def cumulative(annual_rate: float, years: float, form: str) -> float:
    """The share that defaults within `years` at a constant annual rate."""
    return 1 - (1 - annual_rate) ** years if form == "compound" else min(1, annual_rate * years)


def _annual_rate(deal: Deal, spec: float | FromVintages, keys: Keys, chosen: np.ndarray, life: Life) -> BaseCase:
    """The typed rate, or the constant one that gives what the vintages leave to come for the `chosen` loans."""
    if not isinstance(spec, FromVintages):
        return BaseCase.typed(spec)
    return annual_default_rate(deal, spec.vintages, keys, life.cpr, chosen)
