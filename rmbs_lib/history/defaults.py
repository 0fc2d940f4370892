"""The routes to a base case default rate, and the adjustments that any of them can take."""

import numpy as np
import pandas as pd

from rmbs_lib.cashflow.pool.timing import monthly_rate
from rmbs_lib.errors import Finding, InputError
from rmbs_lib.schema.base_cases import DefaultRate, EnergyEfficiency, MarginalRates
from rmbs_lib.schema.history import MONTHS_IN

from .judgement import unjustified
from .peers import beside_peers, typed_or_from_peers
from .pool_vintages import from_vintages
from .result import BaseCase, Step
from .scores import from_score_bands, from_scoring_model
from .segment import Segment, over_life
from .series import from_delinquencies


def derive_default_rate(segment: Segment, spec: DefaultRate) -> BaseCase:
    """The lifetime default rate by the route that `spec` gives, after its adjustments."""
    case = _route(segment, spec)
    for name, change in spec.adjustments:
        if change:
            case = case.then(f"Adjusted by {change * 100:+g}% for {name}", case.value * (1 + change), name)
            case = case.noting(*unjustified(segment.deal, name, f"The {name} adjustment of {segment.name}"))
    if spec.energy_efficiency:
        case = _for_energy_efficiency(case, segment, spec.energy_efficiency)
    if not 0 < case.value <= 1:
        raise InputError(
            f"{segment.where()} comes to {case.value:.2%} ({case.route}), but a base case default rate must be above 0 "
            "and at most 100%. Check its data and adjustments."
        )
    return beside_peers(case, segment, spec)


def _route(segment: Segment, spec: DefaultRate) -> BaseCase:
    cpr = spec.prepayment_rate
    if spec.vintages:
        return from_vintages(segment, spec.vintages, cpr)
    if spec.marginal_rate:
        return _from_marginal_rates(segment, spec.marginal_rate, cpr)
    if spec.delinquencies:
        return from_delinquencies(segment, spec.delinquencies, cpr)
    if spec.score_bands:
        return from_score_bands(segment, spec.score_bands, cpr)
    if spec.scoring_model:
        return from_scoring_model(segment, spec.scoring_model, cpr)
    return typed_or_from_peers(spec)


def _from_marginal_rates(segment: Segment, spec: MarginalRates, cpr: float) -> BaseCase:
    months = MONTHS_IN[spec.per]
    monthly = monthly_rate(spec.rates, months)
    if len(monthly) == 1:
        steps = (
            Step(f"Marginal rate for a {spec.per}", spec.rates[0]),
            Step(over_life(cpr), segment.lifetime_rate(monthly[0], cpr)),
        )
        return BaseCase("a constant marginal rate", steps)
    # Loans of one age share a place on the term structure, and all those past its end share its last rate.
    ages = np.clip(segment.loans["age_months"].to_numpy(int), 0, months * (len(monthly) - 1))
    lifetime = 0.0
    for age in np.unique(ages[segment.inside]):
        group = segment.only(ages == age)
        periods = (age + np.arange(len(group.scheduled))) // months
        lifetime += segment.share(ages == age) * group.lifetime_rate(monthly.take(periods, mode="clip"), cpr)
    table = pd.DataFrame({"rate": spec.rates}, [f"{spec.per.capitalize()} {n + 1}" for n in range(len(monthly))])
    steps = (
        Step(f"Marginal rate for a {spec.per}, at the loans' ages", segment.mean(np.take(spec.rates, ages // months))),
        Step(over_life(cpr), lifetime),
    )
    return BaseCase("a term structure of marginal rates", steps, tables={"term_structure": table})


def efficiency_factor(pool_share: float, market_share: float, reduction: float) -> float:
    """Defaults fall in proportion to the pool's excess of efficient homes over the market (Scope 2022, appendix I)."""
    return 1 - reduction * max(0.0, pool_share - market_share)


def _for_energy_efficiency(case: BaseCase, segment: Segment, spec: EnergyEfficiency) -> BaseCase:
    labels = segment.loans["epc"].astype("str").str.upper().str.removeprefix("EPC")
    share = segment.share(labels.isin(spec.labels))
    unlabelled = segment.share(~labels.isin(list("ABCDEFG")))
    label = f"Energy efficiency: {share:.1%} of the balance is labelled {'/'.join(spec.labels)}"
    factor = efficiency_factor(share, spec.market_share, spec.reduction)
    case = case.then(
        f"{label}, against {spec.market_share:.1%} of the market", case.value * factor, "energy_efficiency"
    )
    if unlabelled:
        message = f"{unlabelled:.1%} of the balance behind {segment.name} has no EPC label, and counts as inefficient."
        case = case.noting(Finding("note", "no_epc", message, field="epc"))
    label = f"The energy efficiency adjustment of {segment.name}"
    return case.noting(*unjustified(segment.deal, "energy_efficiency", label))
