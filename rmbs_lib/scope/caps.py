"""Scope's own caps: governance (Scope 2), liquidity (4.2), default probability, and stability (3.4 and 6)."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from rmbs_lib.cashflow.pool.projection import PRINCIPAL, project_pool
from rmbs_lib.cashflow.waterfall.accruals import Accruals
from rmbs_lib.cashflow.waterfall.collections import collect
from rmbs_lib.cashflow.waterfall.ledger import Ledger
from rmbs_lib.deal.load import Deal
from rmbs_lib.methodology.caps import Cap, Kind
from rmbs_lib.notches import NOTCHES, in_notches, notch
from rmbs_lib.schema.waterfall import Step

from .integration import Expectation
from .model import ScopeModel
from .stability import TESTS


def caps(model: ScopeModel, notes: pd.DataFrame) -> Iterator[Cap]:
    """Every cap on every rated note, whether it binds or not."""
    governance = model.section.governance_cap
    for name, note in notes.dropna(subset="rating").iterrows():
        name = str(name)
        if governance:
            yield Cap(name, notch(governance.rating), Kind.GOVERNANCE, governance.reason)
        yield from _liquidity(model, name, note["liquidity_months"])
    yield from decided_by_size(model, notes)


def decided_by_size(model: ScopeModel, notes: pd.DataFrame) -> Iterator[Cap]:
    """The caps on default probability and stability, which a smaller note may be free of."""
    for name, note in notes.dropna(subset="rating").iterrows():
        yield _default_probability(model, str(name), note["probability_of_default"], note["risk_horizon"])
        yield from _stability(model, str(name), note["worst_tested"], note["worst_case"])


def probability_of_default(expected: Expectation) -> np.ndarray:
    """For each note, the chance that it is not repaid, or misses interest that it may not defer."""
    return np.minimum(expected.mean(~expected.outcome.passes), 1)


def liquidity_months(model: ScopeModel) -> np.ndarray:
    """For each note, the months of stressed senior fees, and of interest down to its own, that its support covers.

    That is the reserves and facilities which its interest may draw on. NaN for a note that may defer.
    """
    deal = model.deal
    terms = model.deal.terms
    collections = collect(deal, model.central)
    ledger = Ledger(deal, collections)
    accruals = Accruals(ledger, collections)
    accruals.facilities(0)
    support = {name: float(held[0]) for name, held in (ledger.reserves | ledger.undrawn).items()}
    interest = dict(zip(ledger.names, (ledger.balance * accruals.note_rates(0))[:, 0], strict=True))
    senior_fees = [fee for fee in terms.fees if fee.name in terms.waterfall.senior_fees]
    fees = sum(max(fee.rate * deal.pool.balance, deal.amount(fee.minimum)) for fee in senior_fees)
    months = np.full(len(terms.notes), np.nan)
    for n, note in enumerate(terms.notes):
        if interest[note.name] > 0 and not ledger.may_defer(note).all():
            steps = _interest_steps(deal, note.name)
            ranking = set(ledger.names[: n + 1]).union(_paid_in(steps[0]) if steps else ())
            sources = {source for step in steps for source in step.shortfall_from}
            cover = sum(held for name, held in support.items() if name in sources)
            if _may_use_principal(deal, note.name):
                cover += _principal_counted(model)
            months[n] = 12 * cover / (fees + sum(cost for name, cost in interest.items() if name in ranking))
    return months


def _interest_steps(deal: Deal, note: str) -> list[Step]:
    waterfall = deal.terms.waterfall
    return [step for step in waterfall.combined or waterfall.revenue if note in _paid_in(step)]


def _paid_in(step: Step) -> list[str]:
    """The notes whose interest a step pays, alone or in a pari passu group."""
    return [name for action, name in step.claims if action == "interest"]


def _may_use_principal(deal: Deal, note: str) -> bool:
    borrows = any("principal" in step.shortfall_from for step in _interest_steps(deal, note))
    return borrows or bool(deal.terms.waterfall.combined)


def _principal_counted(model: ScopeModel) -> float:
    """The principal that the base case collects in the months that count as liquidity, in money."""
    months = model.parameters.values.liquidity_principal_months
    if not months:
        return 0.0
    flows = project_pool(model.deal, model.central)
    return float(sum(flows[name][:months].sum() for name in PRINCIPAL))


def _liquidity(model: ScopeModel, note: str, months: float) -> Iterator[Cap]:
    if np.isnan(months):
        return
    country = model.parameters.values
    if months < country.liquidity_months_aa:
        cap = "A+"
        category = "AA"
        needed = country.liquidity_months_aa
    elif months < country.liquidity_months_aaa:
        cap = "AA+"
        category = "AAA"
        needed = country.liquidity_months_aaa
    else:
        return
    shown = np.floor(months * 10) / 10  # rounded down, since it falls short
    reason = (
        f"Its support covers {shown:.1f} months of senior fees and interest. {category} is taken to need {needed:g}."
    )
    if _may_use_principal(model.deal, note) and not country.liquidity_principal_months:
        reason += (
            " Principal collections were not counted, since a failed servicer passes none on. To count a month of"
            " them, set scope.overrides.liquidity_principal_months to 1."
        )
    yield Cap(note, notch(cap), Kind.LIQUIDITY, reason)


def _default_probability(model: ScopeModel, note: str, probability: float, years: float) -> Cap:
    country = model.parameters.values
    idealised = model.scale.at(years)
    if model.scale.measure == "expected_loss":
        idealised = idealised / country.scale_loss_share
    earned = int(np.searchsorted(idealised, probability))
    chance = f"It misses a payment with a probability of {probability:.2%}"
    if earned == len(NOTCHES):
        return Cap(note, notch("CCC"), Kind.DEFAULT_PROBABILITY, f"{chance}, which is more than any rating allows.")
    allowance = country.default_probability_notches
    reason = (
        f"{chance}, which earns {NOTCHES[earned]} over {years:.1f} years. It may be {in_notches(allowance)} higher."
    )
    return Cap(note, earned - allowance, Kind.DEFAULT_PROBABILITY, reason)


def _stability(model: ScopeModel, note: str, worst: str, case: str) -> Iterator[Cap]:
    allowance = model.section.stability_notches
    if allowance is not None and case in TESTS:
        reason = f"It is {worst} {TESTS[case]}, and the deal lets it be {in_notches(allowance)} higher."
        yield Cap(note, notch(worst) - allowance, Kind.STABILITY, reason)
