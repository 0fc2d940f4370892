"""What each trigger measures."""

import datetime as dt

import numpy as np

from rmbs_lib.cashflow.case import Outcome
from rmbs_lib.schema.waterfall import Trigger

from .ledger import Ledger


def update_triggers(ledger: Ledger, date: dt.date) -> None:
    """Test each trigger: after the collections are added up, and before anything is debited or paid."""
    for trigger in ledger.terms.triggers:
        now = _breached(ledger, trigger, date)
        if trigger.curable:
            ledger.breached[trigger.name][:] = now
        else:
            ledger.breached[trigger.name] |= now


def _breached(ledger: Ledger, trigger: Trigger, date: dt.date) -> np.ndarray | bool:
    if trigger.start is not None:
        return date >= trigger.start
    if trigger.all_of:
        return np.logical_and.reduce([ledger.breached[name] for name in trigger.all_of])
    if trigger.measure == "most_senior":
        return ledger.most_senior(str(trigger.note))
    if trigger.measure == "unpaid_interest":
        return ledger.owed["interest"][str(trigger.note)] >= Outcome.TOLERANCE
    if (level := trigger.level_on(date)) is None:
        return False
    amount, base = _measure(ledger, trigger)
    # Compared in money, with a margin far under a cent, so that rounding error never decides a strict test.
    if trigger.above is not None:
        return amount > level * base + 1e-6
    return amount < level * base - 1e-6


def _measure(ledger: Ledger, trigger: Trigger) -> tuple[np.ndarray, np.ndarray | float]:
    """An amount, and what it is a share of."""
    match trigger.measure:
        case "arrears":
            return ledger.arrears, ledger.original_balance if trigger.over == "original" else ledger.performing
        case "net_defaults":
            return ledger.defaults - ledger.recoveries, ledger.original_balance
        case "note_pdl":
            return ledger.pdl_part(str(trigger.note))
        case "reserve_level":
            return ledger.reserves[str(trigger.reserve)], ledger.reserve_target(str(trigger.reserve))
        case "credit_enhancement":
            # The principal just collected still backs the notes, which are not yet paid down.
            assets = ledger.assets() + ledger.cash["principal"]
            notes = ledger.notes_total(ledger.names[: ledger.names.index(str(trigger.note)) + 1])
            return assets + sum(ledger.reserves.values()) - notes, assets
    amounts = {
        "cumulative_defaults": ledger.defaults,
        "cumulative_losses": ledger.losses,
        "pool_factor": ledger.performing,
        "pdl_balance": ledger.pdl,
    }
    return amounts[str(trigger.measure)], ledger.original_balance
