"""Rate a deal by Scope's methodology."""

from collections.abc import Generator, Iterator
from dataclasses import replace
from typing import Any

import pandas as pd

from rmbs_lib.cashflow.case import Case, Outcome
from rmbs_lib.cashflow.market.rates import rate_exposure
from rmbs_lib.cashflow.market.stress import rate_stresses
from rmbs_lib.deal.load import Deal
from rmbs_lib.errors import Finding

from . import caps, findings, stability
from .benchmark import note_table
from .integration import break_even, expectation, once, together
from .model import ScopeModel, build_model
from .rate_stress import stressed_ratings
from .result import ScopeResult

Tasks = dict[str, Generator[Case, Outcome, Any]]


def check(deal: Deal) -> tuple[Finding, ...]:
    """The findings that need no cash flows."""
    model = build_model(deal)
    return (*model.findings, *(rate_stresses(model.deal).findings if rate_exposure(model.deal) == "open" else ()))


def rate(deal: Deal, detail: bool = True) -> ScopeResult:
    """Each note's expected loss and ratings. Without `detail`, whatever decides no rating is left out."""
    model = build_model(deal)
    tasks: Tasks = {"central": expectation(model.central, model.scenarios)}
    if detail or model.section.stability_notches is not None:
        tasks |= stability.tests(model)
    if detail:
        tasks |= _details(model)
    found = together(model.run, tasks)
    tested = {name: note_table(model, found[name]) for name in stability.TESTS if name in found}

    notes = note_table(model, found["central"])
    notes["central_rating"] = notes["rating"]
    stresses = rate_stresses(model.deal) if rate_exposure(model.deal) == "open" else None
    stressed = stressed_ratings(model, stresses, notes["central_rating"]) if stresses else None
    if stressed is not None:
        notes.loc[stressed.index, "rating"] = stressed["rating"]
    notes = notes.join(stability.worst_tested(notes["central_rating"], tested))
    notes["probability_of_default"] = caps.probability_of_default(found["central"])
    notes["liquidity_months"] = caps.liquidity_months(model)
    if detail:
        notes["break_even_default_rate"] = found["break_even"]
        notes["break_even_default_rate_no_recovery"] = found["break_even_no_recovery"]

    own_caps = tuple(caps.caps(model, notes))
    remarks = [*model.findings, *(stresses.findings if stresses else ()), *findings.on_ratings(model, notes)]
    if detail:
        remarks += _detailed_findings(model, notes, found)
    levels = model.levels()
    borrowed = [one for case in model.base_cases.values() for one in case.parameters]
    used = [*model.parameters.used, *borrowed, *(stresses.parameters if stresses else ())]
    return ScopeResult(
        deal=deal,
        model=model,
        central=found["central"],
        uncapped=notes,
        own_caps=own_caps,
        sensitivities={name: tested[name] for name in stability.SENSITIVITIES if name in tested},
        variants={name: tested[name] for name in stability.VARIANTS if name in tested},
        rate_stress=stressed,
        stresses=stresses,
        levels=levels,
        base_cases=model.base_cases,
        findings=tuple(remarks),
        parameters=list({one.name: one for one in used}.values()),
        editions=model.parameters.editions,
        scale=model.scale,
    )


def _details(model: ScopeModel) -> Tasks:
    """What stands beside the ratings, and decides none."""
    central = model.central
    tasks: Tasks = {
        "break_even": break_even(central),
        "break_even_no_recovery": break_even(replace(central, recovery_rate=0.0)),
        "no_defaults": once(replace(central, default_rate=0.0)),
        "no_minimums": once(replace(central, default_rate=0.0, waive_fee_minimums=True)),
    }
    rise = findings.reversion_rise(model)
    if rise is not None:
        tasks["no_reversion"] = expectation(replace(central, yield_cut=central.yield_cut + rise), model.scenarios)
    return tasks


def _detailed_findings(model: ScopeModel, notes: pd.DataFrame, found: dict[str, Any]) -> Iterator[Finding]:
    yield from findings.losses_without_defaults(model, found["no_defaults"], found["no_minimums"])
    yield from stability.findings(model, notes)
    if "no_reversion" in found:
        yield from findings.rising_yield(model, notes, note_table(model, found["no_reversion"]))
