"""The issuer's books: what it holds and what it owes, with a value for each scenario."""

import datetime as dt
from functools import cache

import numpy as np

from rmbs_lib.cashflow.case import Outcome
from rmbs_lib.deal.load import Deal
from rmbs_lib.schema.fields import AmountValue
from rmbs_lib.schema.notes import Deferral, Note, ReserveTarget, ShareOfNotes
from rmbs_lib.schema.state import FacilityState
from rmbs_lib.schema.waterfall import latest

from .collections import Collections, prefunding_date

Accounts = dict[str, np.ndarray]


class Ledger:
    """The issuer's balances. Arrays change in place, so a row of a table and its entry in a dict stay one thing."""

    def __init__(self, deal: Deal, collections: Collections, balances: np.ndarray | None = None) -> None:
        """`balances` gives each scenario (a column) notes of its own sizes, in place of the deal's."""
        self.deal = deal
        self.terms = terms = deal.terms
        self.original_balance = deal.original_balance
        self.amount = cache(deal.amount)  # the same few amounts are asked for on every date
        self.scenarios = len(collections.recovery_rate)
        state = deal.opening_state
        self.names = [note.name for note in terms.notes]
        seasoned = [state.notes[name] for name in self.names]

        # Notes × scenarios.
        self.balance = self._table(deal.note_balances.tolist()) if balances is None else balances.copy()
        self.unpaid_interest = self._table([note.unpaid_interest for note in seasoned])
        self.unpaid_step_up = self._table([note.unpaid_step_up for note in seasoned])
        self.net_wac_excess = self._table([note.of_which_net_wac for note in seasoned])  # as the notes last accrued

        lines = {line.name: state.facilities.get(line.name, FacilityState()) for line in terms.liquidity_facilities}
        self.drawn = {name: self.each(line.drawn) for name, line in lines.items()}
        self.undrawn = {name: self.each(0) for name in lines}
        self.limits = {name: self.each(0) for name in lines}
        self.owed: dict[str, Accounts] = {  # by the step that pays it
            "fees": {fee.name: self.each(state.unpaid_fees.get(fee.name, 0)) for fee in terms.fees},
            "swap": {swap.name: self.each(state.unpaid_swaps.get(swap.name, 0)) for swap in terms.swaps},
            "repay": {name: self.each(line.drawn + line.unpaid_costs) for name, line in lines.items()},
            "interest": dict(zip(self.names, self.unpaid_interest, strict=True)),
            "step_up_interest": dict(zip(self.names, self.unpaid_step_up, strict=True)),
            "redeem": dict(zip(self.names, self.balance, strict=True)),
        }

        self.cash: Accounts = {}  # by list of steps
        self.reserves = {r.name: self.each(x) for r, x in zip(terms.reserves, deal.reserve_balances, strict=True)}
        self.targets = {name: self.each(x) for name, x in (state.reserves | state.reserve_targets).items()}
        self._required = {reserve.name: reserve.required for reserve in terms.reserves}
        prefunded = terms.prefunding is not None and prefunding_date(deal) >= 0
        self.prefunding = self.each(deal.amount(terms.prefunding.amount) if prefunded and terms.prefunding else 0)
        self.pdl = self.each(state.pdl)

        self.performing = self.each(deal.pool.balance)
        self.opening_performing = self.performing  # as the period opened
        self.fixed = self.each(0) + collections.fixed_balance
        self.arrears = self.each(0)
        self.in_workout = self.each(sum(pending.recovery + pending.loss for pending in state.pending_recoveries))
        self.defaults = self.each(state.defaults_to_date)
        self.losses = self.each(state.losses_to_date)
        self.recoveries = self.each(state.recoveries_to_date or 0)  # kept up only for a trigger on net defaults
        self.unprovided = self.each(sum((state.pending_provisions or {}).values()))  # defaults not yet on a staged PDL
        self.purchases = self.each(0)  # on this date

        self.breached = {t.name: np.full(self.scenarios, t.name in state.breached) for t in terms.triggers}
        self.live: np.ndarray | float = 1.0  # 0 once the deal has been called

        # By note: those that share its part of the PDL, and those whose parts fill first.
        layers = list({frozenset(s.clear_pdl): s.clear_pdl for s in terms.waterfall.revenue if s.clear_pdl}.values())
        self.layers = {name: (one, sum(layers[n + 1 :], ())) for n, one in enumerate(layers) for name in one}
        steps = [step for steps in terms.waterfall.lists.values() for step in steps]
        backed = {name for step in steps if step.down_to == "pool" for name in step.redeem}
        self.pool_backed = tuple(name for name in self.names if name in backed or not backed)

    def each(self, value: float) -> np.ndarray:
        """A new array with that value for each scenario."""
        return np.full(self.scenarios, float(value))

    def _table(self, values: list[float]) -> np.ndarray:
        return np.array([self.each(value) for value in values])

    def notes_total(self, names: tuple[str, ...] | list[str]) -> np.ndarray:
        """The balance of some notes together, in money."""
        balances = [self.owed["redeem"][name] for name in names]
        return sum(balances[1:], balances[0]) if balances else self.each(0)

    def scheduled_amount(self, schedule: dict[dt.date, AmountValue], date: dt.date) -> float | None:
        """The latest entry of a schedule on or before a date, in money."""
        amount = latest(schedule, date)
        return None if amount is None else self.amount(amount)

    def size(self, target: AmountValue | ShareOfNotes) -> np.ndarray:
        """An amount in money, or a share of the notes or of the opening pool with its floor."""
        if isinstance(target, ShareOfNotes):
            base = self.opening_performing if target.of_pool else self.notes_total(target.of)
            return np.maximum(target.share * base, self.amount(target.floor)) * self.live
        return self.each(self.amount(target)) * self.live

    def reserve_target(self, name: str) -> np.ndarray:
        """A reserve's target on this date, by the triggers as they now stand."""
        required = self._required[name]
        target = self.size(required)
        if isinstance(required, ReserveTarget):
            if required.less:
                target = np.maximum(target - self.reserve_target(required.less), 0)
            if required.hold_when:
                target = np.where(self.condition(required.hold_when, ()), self.targets[name] * self.live, target)
        return target

    def assets(self) -> np.ndarray:
        """The principal that backs the notes. Defaulted loans count for as long as the PDL waits to debit them."""
        assets = self.performing + self.prefunding
        records = self.terms.waterfall.pdl_records
        if records == "defaults":
            return assets
        return assets + np.maximum(self.in_workout if records == "losses" else self.unprovided, 0)

    def pdl_part(self, note: str) -> tuple[np.ndarray, np.ndarray]:
        """The part of the PDL that lies on a note and those that share its step, and their balance."""
        sharing, junior = self.layers[note]
        balance = self.notes_total(sharing)
        reaching = self.pdl
        if junior:
            reaching = np.maximum(reaching - self.notes_total(junior), 0)
        return np.minimum(reaching, balance), balance

    def most_senior(self, note: str) -> np.ndarray:
        """True where every note listed above this one is repaid."""
        return self.notes_total(self.names[: self.names.index(note)]) < Outcome.TOLERANCE

    def may_defer(self, note: Note) -> np.ndarray:
        """True where the note's terms let it defer this date's interest."""
        deferral = note.deferrable
        if not isinstance(deferral, Deferral):
            return np.full(self.scenarios, deferral)
        allowed = self.condition(deferral.when, deferral.unless)
        return allowed & ~self.most_senior(note.name) if deferral.until_most_senior else allowed

    def condition(self, when: tuple[str, ...], unless: tuple[str, ...]) -> np.ndarray:
        """True where one of `when` is breached, if any are named, and none of `unless` is."""
        holds = np.full(self.scenarios, not when)
        for name in when:
            holds |= self.breached[name]
        for name in unless:
            holds &= ~self.breached[name]
        return holds
