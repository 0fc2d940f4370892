"""A revolving deal as it may stand when it starts to amortise, which is where Scope measures from (Scope 3.5)."""

from dataclasses import dataclass, replace

import numpy as np

from rmbs_lib.cashflow.case import Case
from rmbs_lib.cashflow.engine import project
from rmbs_lib.cashflow.pool.projection import project_pool
from rmbs_lib.cashflow.pool.revolving import worst_weights, worst_yield_cut
from rmbs_lib.cashflow.waterfall.calendar import calendar
from rmbs_lib.cashflow.waterfall.collections import prefunding_date
from rmbs_lib.deal.load import Deal
from rmbs_lib.errors import Finding, InputError
from rmbs_lib.months import add_months, months_between
from rmbs_lib.schema.scope import ScopeParameters, ScopeSection


@dataclass(frozen=True, eq=False)
class AmortisationStart:
    deal: Deal  # on that date, with a pool as young as the tape's
    migration: float  # of the way from the tape to the worst pool allowed
    erosion: float  # losses by then, as a share of the pool
    balances: np.ndarray  # of the migrated pool, by loan
    yield_cut: float

    @property
    def finding(self) -> Finding:
        message = (
            f"Scope's figures are measured from the end of the revolving period, {self.deal.terms.cut_off_date}. By "
            f"then the pool is taken to have moved {self.migration:.0%} of the way to its limits, and to have lost "
            f"{self.erosion:.2%}, which stands on the PDL."
        )
        return Finding("note", "scope_revolving", message)


def amortisation_start(
    deal: Deal, section: ScopeSection, country: ScopeParameters, base: Case, risk: np.ndarray
) -> AmortisationStart | None:
    """None if the deal does not revolve, or no longer does. `base` is the base case, and `risk` is by loan."""
    terms, dates, state = deal.terms, calendar(deal), deal.opening_state
    if terms.revolving is None or set(terms.revolving.early_amortisation) & set(state.breached):
        return None
    periods = sum(date <= terms.revolving.until for date in dates.scheduled[:-1])
    if not periods or not (months := int(dates.collected[periods - 1])):
        return None
    migration = section.revolving.migration
    if migration is None:
        remaining = project_pool(deal, base)["performing_balance"][:months]
        replaced = 1 - remaining[-1, 0] / deal.pool.balance
        migration = float(replaced * min(1, country.revolving_migration + max(0, section.origination_adjustment)))
    severity = 1 - float(base.rates[1][0])
    loss = _erosion(deal, section, base, periods, severity)
    spent = terms.prefunding if prefunding_date(deal) < periods else None
    size = deal.pool.balance - loss + (deal.amount(spent.amount) if spent and prefunding_date(deal) >= 0 else 0)
    if size <= 0:
        raise InputError(f"{deal.where('scope', 'revolving', 'erosion')} leaves nothing of the pool. Lower it.")
    loans, start = deal.pool.loans, add_months(terms.cut_off_date, months)
    scaled = {name: loans[name] * (size / deal.pool.balance) for name in ("balance", "bullet", "deposits")}
    later = {
        "original_cut_off_date": state.original_cut_off_date or terms.cut_off_date,
        "pdl": state.pdl + loss,
        "losses_to_date": state.losses_to_date + loss,
        "defaults_to_date": state.defaults_to_date + (loss / severity if severity else 0),
        "pending_recoveries": tuple(one for one in state.pending_recoveries if months_between(start, one.date) > 0),
    }
    changes = {"cut_off_date": start, "state": state.model_copy(update=later), "revolving": None}
    changes |= {"defaulted_loans": None, "prefunding": None if spent else terms.prefunding}
    moved = replace(deal, terms=terms.model_copy(update=changes), pool=replace(deal.pool, loans=loans.assign(**scaled)))
    balances = (1 - migration) * loans["balance"].to_numpy() + migration * worst_weights(deal, risk)
    return AmortisationStart(moved, migration, loss / deal.pool.balance, balances, migration * worst_yield_cut(deal))


def _erosion(deal: Deal, section: ScopeSection, base: Case, periods: int, severity: float) -> float:
    """Money lost while the deal revolves, with no credit for the excess spread of those years."""
    erosion, terms, state = section.revolving.erosion, deal.terms, deal.opening_state
    if not isinstance(erosion, str):
        return erosion * deal.pool.balance
    if erosion == "expected":
        return float(project(deal, base).table["defaults"].iloc[:periods].sum()) * severity
    so_far = {"cumulative_defaults": state.defaults_to_date, "cumulative_losses": state.losses_to_date}
    so_far["pdl_balance"] = state.pdl
    losses = [
        (one.above * deal.original_balance - so_far[one.measure]) * (severity if "defaults" in one.measure else 1)
        for one in terms.triggers
        if terms.revolving and one.name in terms.revolving.early_amortisation
        if one.measure in so_far and one.above is not None
    ]
    if not losses:
        raise InputError(
            f"{deal.where('scope', 'revolving', 'erosion')} is triggers, but no early amortisation trigger measures "
            "defaults, losses or the PDL. Add one, or give a share of the pool."
        )
    return max(0.0, min(losses))
