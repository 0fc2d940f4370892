"""A base case recovery rate, from recovery vintages or loan by loan, after physical risk and guarantees (Scope 3.3)."""

from dataclasses import replace

import numpy as np
import pandas as pd

from rmbs_lib.errors import Finding, InputError
from rmbs_lib.files.series import read_series
from rmbs_lib.schema.base_cases import Fundamental, Guarantee, PhysicalRisk, RecoveryRate
from rmbs_lib.schema.history import HistoryParameters, RecoveryVintages
from rmbs_lib.tape.select import by_region, select
from rmbs_lib.wording import listed, percentage

from .judgement import unjustified
from .peers import beside_peers, typed_or_from_peers
from .properties import how_many, index_factors, recovery_by_borrower, valuation_dates
from .read import read_vintages
from .result import BaseCase, Step
from .segment import Segment
from .vintages import analyse


def derive_recovery_rate(segment: Segment, spec: RecoveryRate) -> BaseCase:
    """The recovery rate by the route that `spec` gives, after physical risk and guarantees."""
    if spec.fundamental:
        case, by_loan = _fundamental(segment, spec.fundamental)
    else:
        case = _from_vintages(segment, spec.vintages) if spec.vintages else typed_or_from_peers(spec)
        by_loan = np.full(len(segment.loans), case.value)
    if spec.physical_risk:
        case, by_loan = _after_physical_risk(case, by_loan, segment, spec.physical_risk)
    for number, guarantee in enumerate(spec.guarantees):
        case, by_loan = _after_guarantee(case, by_loan, segment, guarantee, number)
    for name, adjustment in {"physical_risk": spec.physical_risk, "guarantees": spec.guarantees}.items():
        if adjustment:
            label = f"The adjustment of {segment.name} for {name.replace('_', ' ')}"
            case = case.noting(*unjustified(segment.deal, name, label))
    if spec.vintages and spec.guarantees:
        message = f"{segment.name} adds guarantees to a history. They count twice if it includes their claims."
        case = case.noting(Finding("note", "guarantees_and_history", message))
    if spec.fundamental:
        parameters = segment.deal.parameters(HistoryParameters)
        if case.value > (cap := parameters.values.fundamental_recovery_cap):
            case = case.then(f"Capped at {percentage(cap)}", cap)
        case = replace(case, parameters=parameters.used)
    return beside_peers(case, segment, spec)


def _from_vintages(segment: Segment, spec: RecoveryVintages) -> BaseCase:
    """Cohorts are of defaults, and age runs from the default to the oldest observed, or to the horizon."""
    place = segment.where("vintages")
    triangle = read_vintages(spec, place, recoveries=True, cut_off=segment.deal.terms.cut_off_date)
    analysis = analyse(spec, place, parameters=segment.deal.parameters(HistoryParameters), triangle=triangle)
    curves = analysis.curves
    if not analysis.lifetime_rate:
        raise InputError(f"{place} shows no recoveries at all. Check {triangle.name}, or type the rate.")
    years = range(1, max(1, int(np.ceil(curves.horizon / 12))) + 1)
    # A curve that dips, as when costs come after the sale, still gives shares that are positive and add up to 1.
    average = np.maximum.accumulate([curves.mean(curves.at(12 * year)) for year in years])
    timing = np.diff(average, prepend=0) / average[-1]
    table = pd.DataFrame({"cumulative": average, "share": timing}, years)
    label = f"Average cohort, {curves.horizon / 12:.1f} years after default"
    step = Step(label, analysis.lifetime_rate, "recovery_cohorts" if spec.picks_cohorts else None)
    route = f"recovery vintages, {spec.method} method"
    shares = tuple(timing.tolist())
    return BaseCase(route, (step,), analysis.findings, shares, analysis.parameters, {"timing": table}, analysis)


def _fundamental(segment: Segment, spec: Fundamental) -> tuple[BaseCase, np.ndarray]:
    pool = segment.deal.pool
    values, findings = _indexed_values(segment, spec)
    decline = np.full(len(values), spec.market_value_decline)
    regions, unknown = _regions(pool.properties, list(spec.regional_declines), segment, "regional_declines")
    for name, inside in regions.items():
        decline[inside] = spec.regional_declines[name]

    def recovered(prices: np.ndarray, variable_cost: float = 0, fixed_cost: float = 0) -> np.ndarray:
        return recovery_by_borrower(pool, prices, variable_cost, fixed_cost)[pool.loans["borrower"].to_numpy()]

    prices = values * (1 - decline)
    by_loan = recovered(prices, spec.variable_cost, spec.fixed_cost)
    if (unvalued := np.isnan(by_loan) & segment.inside).any():
        raise InputError(
            f"{segment.where('fundamental')} needs a value for every property, and has none for "
            f"{pool.in_words(unvalued)}. Complete the tape, or use another route."
        )
    indexed = "indexed" if spec.house_prices or spec.regional_house_prices else "latest"
    steps = (
        Step(f"Sale at {indexed} values, less prior liens", segment.mean(recovered(values))),
        Step("After the market value decline", segment.mean(recovered(prices))),
        Step("After the costs of sale", segment.mean(by_loan)),
    )
    ltv = (pool.borrowers["ltv"] * pool.borrowers["value"] / pool.by_borrower(values)).to_numpy()[
        pool.loans["borrower"]
    ]
    bands = np.digitize(ltv, (0.5, 0.6, 0.7, 0.8, 0.9, 1), right=True)
    names = ("Up to 50%", "50% to 60%", "60% to 70%", "70% to 80%", "80% to 90%", "90% to 100%", "Over 100%")
    rows = {
        names[band]: {"share": segment.share(bands == band), "rate": segment.only(bands == band).mean(by_loan)}
        for band in np.unique(bands[segment.inside])
    }
    tables = {"by_ltv": pd.DataFrame.from_dict(rows, orient="index")}
    return BaseCase("loan by loan", steps, (*findings, *unknown), tables=tables), by_loan


def _indexed_values(segment: Segment, spec: Fundamental) -> tuple[np.ndarray, list[Finding]]:
    """Each property's latest valuation, moved with house prices from its date to the cut-off."""
    pool = segment.deal.pool
    homes = pool.properties
    revalued = pool.properties["current_value"] > 0
    values = homes["current_value"].where(revalued, homes["original_value"]).to_numpy(float, copy=True)
    # A current value with no date is taken as today's, so that it gets no growth that it may already include.
    dates = (
        homes["current_valuation_date"].fillna(pd.Timestamp(pool.cut_off_date)).where(revalued, valuation_dates(pool))
    )
    regions, findings = _regions(homes, list(spec.regional_house_prices), segment, "regional_house_prices")
    indices = [(spec.regional_house_prices[name], inside) for name, inside in regions.items()]
    rest = ~np.any([np.zeros(len(homes), bool), *regions.values()], axis=0)
    if spec.house_prices:
        indices.append((spec.house_prices, rest))
    elif rest.any():
        message = (
            f"{segment.name} takes {how_many(pool, rest).lower()} at their last valuations, with no house price index."
        )
        findings.append(Finding("warning", "not_indexed", message))
    for file, inside in indices:
        factors, gaps = index_factors(pool, read_series(file, "level"), file.file.name, dates=dates[inside])
        values[inside] *= factors
        findings += gaps
    return values, findings


def _regions(
    table: pd.DataFrame, names: list[str], segment: Segment, key: str
) -> tuple[dict[str, np.ndarray], list[Finding]]:
    """The rows in each region, and a finding for any that has none."""
    if not names:
        return {}, []
    regions, absent = by_region(table, names)
    known = listed(sorted(table["region"].dropna().unique())[:20]) or "not on the tape"
    message = f"{segment.name}: {key} names {listed(absent)}, where the pool has no property. Its regions are {known}."
    return regions, [Finding("warning", "unknown_region", message)] if absent else []


def _after_physical_risk(
    case: BaseCase, by_loan: np.ndarray, segment: Segment, spec: PhysicalRisk
) -> tuple[BaseCase, np.ndarray]:
    regions, findings = _regions(segment.loans, list(spec.regions), segment, "physical_risk")
    table = pd.DataFrame({"share": {name: segment.share(inside) for name, inside in regions.items()}})
    table = table.assign(at_risk=pd.Series(spec.regions), haircut=pd.Series(spec.regions) * (1 - spec.insured))
    for name, inside in regions.items():
        by_loan = by_loan * (1 - table.at[name, "haircut"] * inside)
    label = f"Physical risk, on {table['share'].sum():.1%} of the balance"
    return case.then(label, segment.mean(by_loan), "physical_risk", physical_risk=table).noting(*findings), by_loan


def _after_guarantee(
    case: BaseCase, by_loan: np.ndarray, segment: Segment, spec: Guarantee, number: int
) -> tuple[BaseCase, np.ndarray]:
    if spec.where is None:
        covered = np.full(len(by_loan), spec.share)
    else:
        covered = select(segment.loans, spec.where, segment.where("guarantees", number, "where"))
    by_loan = by_loan + covered * spec.claims_paid * np.minimum(spec.cover * (1 - by_loan), spec.limit)
    share = segment.mean(covered)
    if not share:
        case = case.noting(Finding("warning", "idle_guarantee", f"{segment.name}: {spec.name} covers no loan."))
    return case.then(f"{spec.name}, on {share:.1%} of the balance", segment.mean(by_loan), "guarantees"), by_loan
