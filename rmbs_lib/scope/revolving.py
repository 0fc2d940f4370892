"""A revolving deal as it may stand when it starts to amortise, which is where Scope measures from (Scope 3.5)."""

import datetime as dt
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from rmbs_lib.cashflow.case import Case, Outcome, recovery_after
from rmbs_lib.cashflow.engine import project
from rmbs_lib.cashflow.pool.projection import project_pool
from rmbs_lib.cashflow.pool.revolving import worst_weights, worst_yield_cut
from rmbs_lib.cashflow.waterfall.calendar import calendar
from rmbs_lib.cashflow.waterfall.collections import collect, prefunding_date
from rmbs_lib.cashflow.waterfall.ledger import Ledger
from rmbs_lib.deal.load import Deal
from rmbs_lib.errors import Finding, InputError
from rmbs_lib.frozen import Frozen
from rmbs_lib.months import add_months, months_between
from rmbs_lib.schema.scope import ScopeParameters, ScopeSection
from rmbs_lib.schema.waterfall import Trigger


@dataclass(frozen=True, eq=False)
class AmortisationStart(Frozen):
    """The deal and its pool on the date from which Scope measures."""

    deal: Deal  # on that date, with a pool as young as the tape's
    migration: float  # of the way from the tape to the worst pool allowed
    erosion: float  # losses by then, as a share of the pool
    balances: np.ndarray  # of the migrated pool, by loan
    yield_cut: float
    findings: tuple[Finding, ...]


def amortisation_start(
    deal: Deal, section: ScopeSection, country: ScopeParameters, base: Case, risk: np.ndarray
) -> AmortisationStart | None:
    """The deal as Scope takes it to stand when it stops revolving; None if it does not revolve, or no longer does.

    `base` is the base case, and `risk` is by loan.
    """
    terms = deal.terms
    dates = calendar(deal)
    state = deal.opening_state
    if terms.revolving is None or set(terms.revolving.early_amortisation) & set(state.breached):
        return None
    periods = sum(date <= terms.revolving.until for date in dates.scheduled[:-1])
    if not periods or not (months := int(dates.collected[periods - 1])):
        return None
    maturing = _own_maturities(deal, base, periods)
    migration = section.revolving.migration
    if migration is None:
        remaining = project_pool(deal, base)["performing_balance"][:months]
        replaced = 1 - remaining[-1, 0] / deal.pool.balance
        migration = float(replaced * min(1, country.revolving_migration + max(0, section.origination_adjustment)))
    severity = 1 - float(base.rates[1][0])
    allowed = _allowed_loss(deal, dates.scheduled[periods - 1], severity)
    loss, basis = _erosion(deal, section, base, periods, allowed)
    spent = terms.prefunding if prefunding_date(deal) < periods else None
    size = deal.pool.balance - loss + (deal.amount(spent.amount) if spent and prefunding_date(deal) >= 0 else 0)
    if size <= 0:
        raise InputError(f"{deal.where('scope', 'revolving', 'erosion')} leaves nothing of the pool. Lower it.")
    loans = deal.pool.loans
    start = add_months(terms.cut_off_date, months)
    scaled = {name: loans[name] * (size / deal.pool.balance) for name in ("balance", "bullet", "deposits")}
    defaults = loss / severity if severity else 0
    later = {
        "original_cut_off_date": state.original_cut_off_date or terms.cut_off_date,
        "pdl": state.pdl + loss,
        "losses_to_date": state.losses_to_date + loss,
        "defaults_to_date": state.defaults_to_date + defaults,
        "recoveries_to_date": (state.recoveries_to_date or 0) + defaults * (1 - severity),
        "pending_recoveries": tuple(one for one in state.pending_recoveries if months_between(start, one.date) > 0),
    }
    changes = {"cut_off_date": start, "state": state.model_copy(update=later), "revolving": None}
    changes |= {"defaulted_loans": None, "prefunding": None if spent else terms.prefunding}
    moved = replace(deal, terms=terms.model_copy(update=changes), pool=replace(deal.pool, loans=loans.assign(**scaled)))
    balances = (1 - migration) * loans["balance"].to_numpy() + migration * worst_weights(deal, risk)
    erosion = loss / deal.pool.balance
    message = (
        f"Scope's figures are measured from the end of the revolving period, {start}. By then the pool is taken to "
        f"have moved {migration:.0%} of the way to its limits, and to have lost {erosion:.2%} ({basis}), which stands "
        "on the PDL."
    )
    findings = (Finding("note", "scope_revolving", message), *_unbounded(section, allowed), *maturing)
    return AmortisationStart(moved, migration, erosion, balances, migration * worst_yield_cut(deal), findings)


def _own_maturities(deal: Deal, base: Case, periods: int) -> list[Finding]:
    """A warning for each rated note with its own maturity that is paid down while the deal revolves.

    Scope's figures give no credit for that principal. A note with no payment date left by then is refused.
    """
    dated = {n: note for n, note in enumerate(deal.terms.notes) if note.legal_maturity and deal.rated[n]}
    if not dated:
        return []
    dates = calendar(deal)
    last_purchase = dates.scheduled[periods - 1]
    while_revolving = project(deal, base).table.iloc[:periods]
    findings = []
    for n, note in dated.items():
        if dates.dates_until(note.legal_maturity) <= periods:
            raise InputError(
                f"{deal.where('notes', n, 'legal_maturity')} leaves {note.name} no payment date after {last_purchase}, "
                "when the deal stops revolving and Scope starts to measure. Give the note `rated: false`, or remove "
                "the scope section."
            )
        if while_revolving[f"{note.name}_principal"].sum() >= Outcome.TOLERANCE:
            message = (
                f"Note {note.name} is paid principal while the deal revolves, but Scope's figures start it at today's "
                f"balance on {last_purchase}. If it then misses its own maturity, its rating is too low, and so are "
                "those that rank behind it. To see whether it does, rate the deal without its legal_maturity."
            )
            findings.append(Finding("warning", "repaid_while_revolving", message))
    return findings


def _erosion(deal: Deal, section: ScopeSection, base: Case, periods: int, allowed: float | None) -> tuple[float, str]:
    """Money lost while the deal revolves, with no credit for those years' excess spread; and what that rests on."""
    erosion = section.revolving.erosion
    if isinstance(erosion, float):
        return erosion * deal.pool.balance, "as the deal file says"
    losses = []
    if erosion != "triggers":
        defaults = float(project(deal, base).table["defaults"].iloc[:periods].sum())
        losses.append((defaults * (1 - float(base.rates[1][0])), "as expected"))
    if erosion != "expected" and allowed is not None:
        losses.append((allowed, "all that its triggers allow"))
    if not losses:
        raise InputError(
            f"{deal.where('scope', 'revolving', 'erosion')} is triggers, but no early amortisation trigger measures "
            "defaults, losses or the PDL. Add one, or give a share of the pool."
        )
    return max(losses)


def _allowed_loss(deal: Deal, last_purchase: dt.date, severity: float) -> float | None:
    """The most money that the pool can lose before a trigger ends its purchases; None if no trigger bounds that."""
    assert deal.terms.revolving is not None
    room: dict[str, float] = {}
    for trigger in deal.terms.triggers:
        members = [room[name] for name in trigger.all_of]
        room[trigger.name] = max(members) if members else _room(deal, trigger, last_purchase, severity)
    least = min((room[name] for name in deal.terms.revolving.early_amortisation), default=np.inf)
    return max(0.0, least) if np.isfinite(least) else None


def _room(deal: Deal, trigger: Trigger, date: dt.date, severity: float) -> float:
    """The further loss, in money, at which a trigger is breached; infinite for one that losses do not breach."""
    state = deal.opening_state
    level = trigger.level_on(date)
    if level is None or trigger.above is None:
        return np.inf
    match trigger.measure:
        case "cumulative_defaults":
            return (level * deal.original_balance - state.defaults_to_date) * severity
        case "cumulative_losses":
            return level * deal.original_balance - state.losses_to_date
        case "net_defaults":
            return level * deal.original_balance - state.defaults_to_date + (state.recoveries_to_date or 0)
        case "pdl_balance":
            return level * deal.original_balance - state.pdl
        case "note_pdl" if trigger.note:
            ledger = Ledger(deal, collect(deal, Case(0, 0, 0, recovery_after(0))))
            sharing, junior = ledger.layers[trigger.note]
            return float((ledger.notes_total(junior) + level * ledger.notes_total(sharing))[0]) - state.pdl
    return np.inf


def _unbounded(section: ScopeSection, allowed: float | None) -> Iterator[Finding]:
    if allowed is None and not isinstance(section.revolving.erosion, float):
        message = (
            "No trigger on defaults, losses or the PDL ends the revolving period, so nothing bounds what the pool may "
            "lose before it amortises. Scope's ratings bear only the expected losses. Name the deal's triggers in "
            "revolving.early_amortisation, or type a loss as scope.revolving.erosion."
        )
        yield Finding("warning", "no_loss_trigger", message)
