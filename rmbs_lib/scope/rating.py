"""Rate a deal by Scope's methodology."""

from collections.abc import Generator, Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from rmbs_lib.cashflow.case import Case, MarginalTiming, Outcome
from rmbs_lib.cashflow.market.rates import rate_exposure
from rmbs_lib.cashflow.market.stress import rate_stresses
from rmbs_lib.cashflow.pool.schedule import schedule
from rmbs_lib.cashflow.waterfall.calendar import calendar
from rmbs_lib.deal.load import Deal
from rmbs_lib.errors import Finding, listed

from .benchmark import note_table
from .caps import caps
from .integration import break_even, expectation, once, together
from .model import ScopeModel, build_model
from .rate_stress import stressed_ratings
from .result import ScopeResult

SENSITIVITIES = ("default_rate_up", "recovery_rate_down")
VARIANTS = ("front_loaded", "back_loaded", "low_cpr", "high_cpr")


def check(deal: Deal) -> tuple[Finding, ...]:
    """The findings that need no cash flows."""
    model = build_model(deal)
    return (*model.findings, *(rate_stresses(model.deal).findings if rate_exposure(model.deal) == "open" else ()))


def rate(deal: Deal, detail: bool = True) -> ScopeResult:
    """Each note's expected loss and rating. Without `detail`, nothing that only stands beside them is worked out."""
    model = build_model(deal)
    tasks = {"central": expectation(model.central, model.rates)} | (_beside(model) if detail else {})
    found = together(model.run, tasks)
    notes = note_table(model, found["central"])
    notes = notes.join(caps(model, notes["rating"]))
    findings = list(model.findings)
    for name, note in notes[notes["cap"].notna()].iterrows():
        message = f"Scope's {note['rating']} for note {name} is capped at {note['cap']}. {note['cap_reason']}"
        findings.append(Finding("warning", "scope_cap", message))
    anchor = model.parameters.values.distress_years
    if model.scale.stand_in and len(long := notes.index[(notes["risk_horizon"] > anchor) & notes["rating"].notna()]):
        message = (
            f"Scope's rating of {listed(long)} is read beyond {anchor:g} years, where the stand-in scale is an "
            "extrapolation that flatters long junior notes."
        )
        findings.append(Finding("note", "long_horizon", message))
    if not detail:
        return ScopeResult(model, notes, found["central"], tuple(findings))

    notes["break_even_default_rate"] = found["break_even"]
    notes["break_even_default_rate_no_recovery"] = found["break_even_no_recovery"]
    findings += _losses_without_defaults(model, found["no_defaults"], found["no_minimums"])
    stresses = rate_stresses(model.deal) if rate_exposure(model.deal) == "open" else None
    stressed = stressed_ratings(model, stresses, notes["rating"]) if stresses else None
    if stresses and stressed is not None:
        findings += stresses.findings
        lower = stressed["rating"][stressed["rating"] != notes["rating"][stressed.index]]
        if len(lower):
            moves = "; ".join(f"{name} from {notes['rating'][name]} to {rating}" for name, rating in lower.items())
            message = f"The deal is not fully hedged. Interest rate stresses would move Scope's ratings: {moves}."
            findings.append(Finding("warning", "scope_rate_stress", message))
    return ScopeResult(
        model,
        notes,
        found["central"],
        tuple(findings),
        sensitivities={name: note_table(model, found[name]) for name in SENSITIVITIES},
        variants={name: note_table(model, found[name]) for name in VARIANTS},
        rate_stress=stressed,
        stresses=stresses,
    )


def _beside(model: ScopeModel) -> dict[str, Generator[Case, Outcome, Any]]:
    """All that is shown beside the central case."""
    central, country = model.central, model.parameters.values

    def more_defaults(scores: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        defaults, recoveries = model.rates(scores)
        return np.minimum(defaults + country.default_rate_shift * central.rates[0], 1), recoveries

    def less_recovered(scores: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        defaults, recoveries = model.rates(scores)
        return defaults, np.maximum(recoveries - country.recovery_rate_shift, 0)

    variants = {
        "front_loaded": replace(central, timing=MarginalTiming(country.timing_multiple, *country.front_loaded_years)),
        "back_loaded": replace(central, timing=MarginalTiming(country.timing_multiple, *country.back_loaded_years)),
        "low_cpr": replace(central, cpr=country.low_cpr),
        "high_cpr": replace(central, cpr=country.high_cpr),
    }
    return {
        "default_rate_up": expectation(central, more_defaults),
        "recovery_rate_down": expectation(central, less_recovered),
        **{name: expectation(case, model.rates) for name, case in variants.items()},
        "break_even": break_even(central),
        "break_even_no_recovery": break_even(replace(central, recovery_rate=0.0)),
        "no_defaults": once(replace(central, default_rate=0.0)),
        "no_minimums": once(replace(central, default_rate=0.0, waive_fee_minimums=True)),
    }


def _losses_without_defaults(model: ScopeModel, outcome: Outcome, without_minimums: Outcome) -> Iterator[Finding]:
    deal, terms = model.deal, model.deal.terms
    minimum = sum(deal.amount(fee.minimum) for fee in terms.fees)
    assets = deal.pool.balance + deal.reserve_balances.sum()
    assets += deal.amount(terms.prefunding.amount) if terms.prefunding else 0
    for n in np.flatnonzero(~outcome.repaid[:, 0]):
        reasons = []
        if without_minimums.owed[n, 0] < outcome.owed[n, 0] - Outcome.TOLERANCE:
            reasons.append(
                f"minimum fees of {terms.currency} {minimum:,.0f} a year outgrow the interest of the pool in its "
                "last years"
            )
        if not without_minimums.repaid[n, 0]:
            if schedule(deal).months > calendar(deal).collected[-1]:
                reasons.append("some loans mature after the notes")
            if terms.commingling or terms.set_off or np.any(model.central.cash_haircut):
                reasons.append("cash is lost to commingling, set-off or exchange rates in every scenario")
            if deal.note_balances[: n + 1].sum() > assets + Outcome.TOLERANCE:
                reasons.append("the pool and reserves do not cover it, and excess spread does not make up the rest")
            else:
                reasons.append("the revenue that reaches it does not cover what the deal costs")
        message = (
            f"Note {terms.notes[n].name} is not repaid even with no defaults: {terms.currency} "
            f"{outcome.owed[n, 0]:,.0f} is left owing, a loss of {outcome.loss[n, 0]:.2%}, because "
            f"{'; and '.join(reasons)}."
        )
        yield Finding("warning", "loss_without_defaults", message)
