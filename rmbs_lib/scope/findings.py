"""What a reader should know about Scope's ratings of the notes."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from rmbs_lib.cashflow.case import Outcome
from rmbs_lib.cashflow.market.rates import base_index
from rmbs_lib.cashflow.pool.schedule import schedule
from rmbs_lib.cashflow.waterfall.calendar import calendar
from rmbs_lib.deal.load import Deal
from rmbs_lib.errors import Finding
from rmbs_lib.notches import notch
from rmbs_lib.schema.notes import Note
from rmbs_lib.wording import listed

from .model import ScopeModel

_LEAST_RISE = 0.0005  # of the yearly yield: less is not worth a run of the distribution


def on_ratings(model: ScopeModel, notes: pd.DataFrame) -> Iterator[Finding]:
    """Ratings that the rate stresses lower, and those that are read off the far end of the stand-in scale."""
    rated = notes.dropna(subset="rating")
    if falls := _falls(rated["central_rating"], rated["rating"]):
        message = f"The deal is not fully hedged, so interest rate stresses lower Scope's ratings: {falls}."
        yield Finding("note", "scope_rate_stress", message)
    anchor = model.parameters.values.distress_years
    long = rated.index[rated["risk_horizon"] > anchor]
    if model.scale.stand_in and len(long):
        message = (
            f"Scope's rating of {listed(long)} is read beyond {anchor:g} years, where the stand-in scale is an "
            "extrapolation that flatters long junior notes."
        )
        yield Finding("note", "long_horizon", message)


def reversion_rise(model: ScopeModel) -> np.ndarray | None:
    """By month, how far the pool's yearly yield stands above today's, other than through the index.

    None if no loan reverts to a new margin, if the yield hardly rises, or if the deal already compresses it.
    """
    deal = model.deal
    if deal.terms.margin_compression or not deal.pool.loans["revision_months_1"].gt(0).any():
        return None
    plan = schedule(deal)
    index = base_index(deal, plan.months)
    from_index = (1 - plan.fixed_share) * (index - index[0])
    rise = np.maximum(12 * (plan.monthly_yield - plan.monthly_yield[0]) - from_index, 0)
    return rise if np.average(rise, weights=plan.balance[:-1]) >= _LEAST_RISE else None


def rising_yield(model: ScopeModel, notes: pd.DataFrame, without: pd.DataFrame) -> Iterator[Finding]:
    """Central ratings that lean on a yield which rises as loans revert. `without` has the notes if it does not."""
    rise = reversion_rise(model)
    central = notes["central_rating"].dropna()
    falls = _falls(central, without["rating"])
    if falls and rise is not None:
        plan = schedule(model.deal)
        today = 12 * plan.monthly_yield[0]
        peak = rise[plan.balance[:-1] >= plan.balance[0] / 2].max()  # the last few loans say little of the pool
        message = (
            f"The pool's yield rises from {today:.2%} to {today + peak:.2%} as loans revert, and Scope's ratings lean "
            f"on that. At today's yield they would go: {falls}. If borrowers would refinance instead, set "
            "margin_compression."
        )
        largest = max(notch(without["rating"][name]) - notch(rating) for name, rating in central.items())
        tolerated = model.parameters.values.stability_warning_notches
        yield Finding("warning" if largest > tolerated else "note", "scope_rising_yield", message)


def _falls(before: pd.Series, after: pd.Series) -> str:
    """The notes whose ratings fall, in words; empty if none does."""
    return "; ".join(
        f"{note} from {old} to {after[note]}" for note, old in before.items() if notch(after[note]) > notch(old)
    )


def losses_without_defaults(model: ScopeModel, outcome: Outcome, without_minimums: Outcome) -> Iterator[Finding]:
    """A warning for each note that is not repaid even if no loan defaults, with the cause."""
    deal = model.deal
    terms = model.deal.terms
    minimum = sum(deal.amount(fee.minimum) for fee in terms.fees)
    assets = deal.pool.balance + deal.reserve_balances.sum()
    assets += deal.amount(terms.prefunding.amount) if terms.prefunding else 0
    for n in np.flatnonzero(~outcome.repaid[:, 0]):
        reasons = []
        if without_minimums.owed[n, 0] < outcome.owed[n, 0] / 2:  # or else they are not the main cause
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
            elif _matures_before_the_loans(deal, terms.notes[n]):
                reasons.append(f"it matures on {terms.notes[n].legal_maturity}, before the loans have repaid it")
            else:
                reasons.append("the revenue that reaches it does not cover what the deal costs")
        message = (
            f"Note {terms.notes[n].name} is not repaid even with no defaults: {terms.currency} "
            f"{outcome.owed[n, 0]:,.0f} is left owing, a loss of {outcome.loss[n, 0]:.2%}, because "
            f"{'; and '.join(reasons)}."
        )
        yield Finding("warning", "loss_without_defaults", message)


def _matures_before_the_loans(deal: Deal, note: Note) -> bool:
    """Whether loans are still to be collected after the last payment date by a note's own legal maturity."""
    dates = calendar(deal)
    collected = dates.collected[: dates.dates_until(note.legal_maturity)]
    return note.legal_maturity is not None and collected.max(initial=0) < schedule(deal).months
