"""What befalls the cut-off pool's cash on its way to the issuer, and the recoveries that predate cut-off."""

import numpy as np

from rmbs_lib.deal.load import Deal
from rmbs_lib.months import months_between

from .projection import COLLECTED, Flows, added, lose

LATE_DAYS = 90


def with_events(deal: Deal, flows: Flows, recovery_rate: np.ndarray) -> Flows:
    """The pool's monthly flows with what earlier defaults still bring, and with its counterparties' events."""
    terms = deal.terms
    flows = dict(flows)
    if legacy := terms.defaulted_loans:
        recovered = deal.pool.defaulted_balance * np.minimum(legacy.recovery_rate, recovery_rate)
        flows["recoveries"] = added(flows["recoveries"], _in_month(legacy.lag_months, recovered))
    for pending in terms.state.pending_recoveries if terms.state else ():
        month = months_between(terms.cut_off_date, pending.date)
        amounts = {"recoveries": pending.recovery, "losses": pending.loss, "resolved": pending.recovery + pending.loss}
        for name, amount in amounts.items():
            if name in flows:
                flows[name] = added(flows[name], _in_month(month, np.array([amount])))
    for date, amount in (deal.opening_state.pending_provisions or {}).items():
        month = max(months_between(terms.cut_off_date, date), 1)
        flows["provisions"] = added(flows["provisions"], _in_month(month, np.array([amount])))
    if commingling := terms.commingling:
        share_lost = [0.0] * (commingling.from_month - 1) + [commingling.share] * commingling.months + [0.0]
        lose(deal, flows, share_lost, "commingling")
    if (pause := terms.servicer_interruption) and pause.months:
        stopped = slice(pause.from_month - 1, pause.from_month - 1 + pause.months)
        for name in COLLECTED:
            held = flows[name][stopped].sum(axis=0)
            flows[name] = added(flows[name], _in_month(stopped.stop + 1, held))
            flows[name][stopped] = 0
    return flows


def late_at_cut_off(deal: Deal) -> float:
    """The balance of the tape's loans that are 90 days or more late, which a trigger on arrears counts at first."""
    if deal.terms.arrears is None or not any(trigger.measure == "arrears" for trigger in deal.terms.triggers):
        return 0.0
    loans = deal.pool.loans
    return float(loans["balance"][loans["days_in_arrears"] >= LATE_DAYS].sum())


def _in_month(month: int, amount: np.ndarray) -> np.ndarray:
    """A flow with nothing but `amount` in one month, counted from 1."""
    return np.pad(amount[None], ((month - 1, 0), (0, 0)))
