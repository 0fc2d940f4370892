"""Caps that stand beside a model-implied rating: liquidity (Scope 4.2) and governance (Scope 2)."""

import numpy as np
import pandas as pd

from rmbs_lib.cashflow.waterfall.accruals import Accruals
from rmbs_lib.cashflow.waterfall.collections import collect
from rmbs_lib.cashflow.waterfall.ledger import Ledger
from rmbs_lib.notches import notch

from .model import ScopeModel


def liquidity_months(model: ScopeModel) -> np.ndarray:
    """For each note, the months of stressed fees, and interest down to its own, that its reserves and facilities cover.

    Principal collections do not count, since a failed servicer passes none on. NaN for a note that may defer.
    """
    deal, terms = model.deal, model.deal.terms
    collections = collect(deal, model.central)
    ledger = Ledger(deal, collections)
    accruals = Accruals(ledger, collections)
    accruals.facilities(0)
    support = {name: float(held[0]) for name, held in (ledger.reserves | ledger.undrawn).items()}
    interest = dict(zip(ledger.names, (ledger.balance * accruals.note_rates(0))[:, 0], strict=True))
    fees = sum(max(fee.rate * deal.pool.balance, deal.amount(fee.minimum)) for fee in terms.fees)
    steps = [step for step in terms.waterfall.combined or terms.waterfall.revenue if step.interest]
    months = np.full(len(terms.notes), np.nan)
    for n, note in enumerate(terms.notes):
        if interest[note.name] > 0 and not ledger.may_defer(note).all():
            own = [step for step in steps if note.name in step.interest]
            ranking = set(ledger.names[: n + 1]).union(own[0].interest if own else ())
            sources = {source for step in own for source in step.shortfall_from}
            cover = sum(held for name, held in support.items() if name in sources)
            months[n] = 12 * cover / (fees + sum(cost for name, cost in interest.items() if name in ranking))
    return months


def caps(model: ScopeModel, ratings: pd.Series) -> pd.DataFrame:
    """By note: its liquidity cover, any cap that is below its rating with the reason, and the rating after it."""
    country, governance, rows = model.parameters.values, model.section.governance_cap, []
    for rating, months in zip(ratings, liquidity_months(model), strict=True):
        found = [(governance.rating, f"Governance: {governance.reason}")] if governance else []
        if pd.notna(rating) and notch(rating) <= notch("AA-") and not np.isnan(months):
            needs = [("A+", "AA", country.liquidity_months_aa), ("AA+", "AAA", country.liquidity_months_aaa)]
            for cap, category, needed in needs:
                if months < needed:
                    shown = np.floor(months * 10) / 10  # rounded down, since it falls short
                    cover = f"reserves and facilities cover {shown:.1f} months of senior fees and interest"
                    found.append((cap, f"Liquidity: {cover}, and {category} is taken to need {needed:g}."))
                    break
        binding = sorted(
            (one for one in found if pd.notna(rating) and notch(one[0]) > notch(rating)), key=lambda one: -notch(one[0])
        )
        cap_at = binding[0][0] if binding else None
        rows.append((months, cap_at, " ".join(reason for _, reason in binding) or None, cap_at or rating))
    return pd.DataFrame(rows, ratings.index, ["liquidity_months", "cap", "cap_reason", "capped_rating"])
