"""What falls due over a period: note interest, fees, swaps, facility costs and interest on cash."""

import datetime as dt
from bisect import bisect_left

import numpy as np

from rmbs_lib.cashflow.case import Outcome
from rmbs_lib.cashflow.market.rates import index_names
from rmbs_lib.schema.hedges import Notional, Swap
from rmbs_lib.schema.notes import CashInterest, Interest, Note

from .calendar import swap_fractions
from .collections import Collections
from .ledger import Accounts, Ledger


class Accruals:
    """Accrues a period. Each method takes the number of the payment date, and reads the ledger as the period opened."""

    def __init__(self, ledger: Ledger, collections: Collections) -> None:
        self.ledger = ledger
        self.collections = collections
        self.calendar = collections.calendar
        self.deal = ledger.deal
        self.terms = ledger.terms
        notes = self.terms.notes
        self.index_of: dict[str | None, int] = {None: 0} | {name: n for n, name in enumerate(index_names(self.deal))}
        self.note_index = np.array([self.index_of[note.index] for note in notes])
        self.accounts_index = -1 if self.terms.rates and self.terms.rates.compounded else 0
        self.rated_terms = self._note_terms(subordinated=False)
        self.subordinates = any(note.has_subordinated_interest for note in notes)
        self.all_in_terms = self._note_terms(subordinated=True) if self.subordinates else self.rated_terms
        self.step_up_bears_interest = np.array([[note.has_subordinated_step_up] for note in notes])
        self.senior_fees = self.terms.waterfall.senior_fees
        self.under_net_wac = self._under_net_wac() if any(note.has_net_wac_cap for note in notes) else None
        self.net_wac: np.ndarray | None = None  # this period's cap, as notes × scenarios, if any note has one
        self.fees_accrued: Accounts = {}  # in this period
        self.swap_fractions = {swap.name: swap_fractions(self.deal, swap) for swap in self.terms.swaps}

    def _step_up_from(self, note: Note) -> int:
        """The number of the first period at the stepped-up rate."""
        return bisect_left(self.calendar.scheduled_starts, note.step_up.start if note.step_up else dt.date.max)

    def _note_terms(self, subordinated: bool) -> np.ndarray:
        """Dates × (floats, coupon or margin, floor, cap) × notes × 1, with or without subordinated step-ups."""
        table = np.empty((len(self.calendar), 4, len(self.terms.notes), 1))
        for n, note in enumerate(self.terms.notes):
            table[:, :, n, 0] = *_legs(note), *_bounds(note, stepped_up=False)
            if note.step_up:
                interest = note if note.step_up.subordinated and not subordinated else note.step_up
                table[self._step_up_from(note) :, :, n, 0] = *_legs(interest), *_bounds(note, stepped_up=True)
        return table

    def _under_net_wac(self) -> np.ndarray:
        """Dates × notes × 1: true where a note's cap is the net WAC."""
        table = np.empty((len(self.calendar), len(self.terms.notes), 1), dtype=bool)
        for n, note in enumerate(self.terms.notes):
            table[:, n] = note.cap == "net_wac"
            table[self._step_up_from(note) :, n] = note.bounds(stepped_up=True)[1] == "net_wac"
        return table

    def _rates(self, k: int, terms: np.ndarray) -> np.ndarray:
        """Before any net WAC cap."""
        floats, fixed, floor, cap = terms[k]
        return np.minimum(np.maximum(floats * self.collections.indices[k, self.note_index] + fixed, floor), cap)

    def _capped(self, rates: np.ndarray) -> np.ndarray:
        return rates if self.net_wac is None else np.minimum(rates, self.net_wac)

    def note_rates(self, k: int) -> np.ndarray:
        """The yearly rates that ratings address: notes × scenarios, or × 1 if all scenarios share them."""
        return self._capped(self._rates(k, self.rated_terms))

    def notes(self, k: int) -> np.ndarray:
        """Accrue the notes. Gives each one's rate for the period."""
        ledger = self.ledger
        fraction = self.calendar.fractions[k]
        yearly = self.note_rates(k)
        if self.subordinates:
            self._subordinated_interest(k, yearly)
        rate = yearly * fraction * ledger.live  # a call ends the deal, even if it leaves an unrated note short
        ledger.unpaid_interest += (ledger.balance + ledger.unpaid_interest) * rate
        return rate

    def _subordinated_interest(self, k: int, rated: np.ndarray) -> None:
        """A subordinated step-up bears interest while it is unpaid. The excess over a net WAC cap does not."""
        ledger = self.ledger
        fraction = self.calendar.fractions[k]
        all_in = np.maximum(self._rates(k, self.all_in_terms), self._rates(k, self.rated_terms))
        capped = self._capped(all_in)
        bearing = ledger.unpaid_step_up
        if self.net_wac is not None:
            excess = np.minimum(ledger.net_wac_excess, ledger.unpaid_step_up)  # payments clear the step-up first
            bearing = (bearing - excess) * self.step_up_bears_interest
            ledger.net_wac_excess = excess + ledger.balance * (all_in - capped) * fraction
        ledger.unpaid_step_up += (ledger.balance * (all_in - rated) + bearing * capped) * fraction

    def fees(self, k: int, period: Accounts) -> None:
        """Accrue the fees, and set the net WAC that they leave."""
        ledger = self.ledger
        years = self.calendar.fee_months[k] / 12
        for fee in self.terms.fees:
            due = period.get(f"{fee.name}_due")
            if due is None:
                minimum = ledger.amount(fee.minimum) * ledger.live * self.collections.fee_minimums
                due = np.maximum(fee.rate * ledger.performing, minimum) * years
            ledger.owed["fees"][fee.name] += due
            self.fees_accrued[fee.name] = due
        if self.under_net_wac is not None:
            exposure = ledger.performing * self.calendar.fractions[k]
            net_wac = _ratio(self._interest_after(self.senior_fees, period), exposure)
            applies = self.under_net_wac[k] & (ledger.performing >= Outcome.TOLERANCE) & (exposure > 0)
            self.net_wac = np.where(applies, net_wac, np.inf)

    def _interest_after(self, fees: tuple[str, ...], period: Accounts) -> np.ndarray:
        """The pool's interest less what some fees accrued, and never under 0."""
        if not fees:
            return period["interest"]
        return np.maximum(period["interest"] - sum(self.fees_accrued[name] for name in fees), 0)

    def facilities(self, k: int) -> None:
        """Set each liquidity facility's limit, and accrue its costs."""
        ledger = self.ledger
        for line in self.terms.liquidity_facilities:
            drawn = ledger.drawn[line.name]
            limit = ledger.size(line.limit)
            ledger.limits[line.name][:] = limit
            ledger.undrawn[line.name][:] = np.maximum(limit - drawn, 0)
            yearly = drawn * self._rate(k, line) + ledger.undrawn[line.name] * line.commitment_fee
            ledger.owed["repay"][line.name] += yearly * self.calendar.fractions[k]

    def cash_interest(self, k: int, terms: CashInterest, collected: np.ndarray) -> np.ndarray:
        """The period's interest on the accounts, and on what was `collected` if the terms say so, in money."""
        held = sum(self.ledger.reserves.values(), self.ledger.prefunding) + terms.on_collections * collected / 2
        return held * self._rate(k, terms) * self.calendar.fractions[k]

    def swaps(self, k: int, period: Accounts) -> Accounts:
        """Accrue the swaps. Gives what each pays to the issuer, after netting what the issuer still owes it."""
        received = {}
        for swap in self.terms.swaps:
            owed = self.ledger.owed["swap"][swap.name]
            if f"{swap.name}_received" in period:  # reported legs, which need not be netted
                received[swap.name] = period[f"{swap.name}_received"]
                owed += period[f"{swap.name}_due"]
            else:
                net = self._swap_net(k, swap, period) - owed
                received[swap.name] = np.maximum(net, 0)
                owed[:] = np.maximum(-net, 0)
        return received

    def _swap_net(self, k: int, swap: Swap, period: Accounts) -> np.ndarray | float:
        fractions, shares_of_period = self.swap_fractions[swap.name]
        if not shares_of_period[k]:
            return 0.0
        start = self.calendar.scheduled_starts[k]
        fraction = fractions[k]
        ledger = self.ledger
        indices = self.collections.indices[k]
        notional = self._notional(swap, start)
        if swap.guaranteed_spread is not None:
            named = swap.notional.notes if isinstance(swap.notional, Notional) else ()
            rows = [ledger.names.index(name) for name in named or self._swapped_notes()]
            balance = ledger.balance[rows]
            notes_rate = _ratio((balance * self.note_rates(k)[rows]).sum(axis=0), balance.sum(axis=0))
            pool_yield = _ratio(self._interest_after(swap.covers, period), ledger.performing) * shares_of_period[k]
            covered = np.minimum(notional, ledger.performing) * (balance.sum(axis=0) >= 0.01)
            return covered * ((notes_rate + swap.guaranteed_spread) * fraction - pool_yield)
        receives = indices[self.index_of[swap.index]] + swap.margin
        if swap.cap_strike is not None:
            return notional * np.maximum(receives - swap.cap_strike, 0) * fraction
        pays = swap.pay_fixed if swap.pay_index is None else indices[self.index_of[swap.pay_index]]
        return notional * (receives - pays) * fraction

    def _notional(self, swap: Swap, start: dt.date) -> np.ndarray | float:
        ledger = self.ledger
        notional = swap.notional
        if isinstance(notional, str):
            pool = {"pool": ledger.performing, "fixed_rate_loans": ledger.fixed}
            return pool[notional] if notional in pool else ledger.notes_total(self._swapped_notes()) * ledger.live
        if notional.schedule is None:
            return ledger.notes_total(notional.notes) * ledger.live
        return (ledger.scheduled_amount(notional.schedule, start) or 0.0) * ledger.live

    def _swapped_notes(self) -> list[str]:
        """What a swap on "the notes" covers: the floating ones, or all if none floats."""
        return [note.name for note in self.terms.notes if note.floats] or self.ledger.names

    def _rate(self, k: int, interest: Interest) -> np.ndarray:
        floats, fixed = _legs(interest)
        return np.maximum(floats * self.collections.indices[k, self.accounts_index] + fixed, 0)


def _legs(interest: Interest) -> tuple[float, float]:
    return (0.0, interest.coupon or 0.0) if interest.margin is None else (1.0, interest.margin)


def _bounds(note: Note, stepped_up: bool) -> tuple[float, float]:
    floor, cap = note.bounds(stepped_up)
    return max(0, floor or 0), cap if isinstance(cap, float) else np.inf


def _ratio(amount: np.ndarray, base: np.ndarray) -> np.ndarray:
    return np.divide(amount, base, out=np.zeros_like(base), where=base > 0)
