"""What falls due over a period: note interest, fees, swaps, facility costs and interest on cash."""

import datetime as dt

import numpy as np

from rmbs_lib.cashflow.market.rates import index_names
from rmbs_lib.deal.load import Deal
from rmbs_lib.schema.fields import AmountValue
from rmbs_lib.schema.hedges import Notional, Swap
from rmbs_lib.schema.notes import CashInterest, Interest

from .collections import Collections
from .ledger import Accounts, Ledger


def scheduled_amount(deal: Deal, schedule: dict[dt.date, AmountValue], date: dt.date) -> float | None:
    """The latest entry of a schedule on or before a date."""
    passed = [day for day in schedule if day <= date]
    return deal.amount(schedule[max(passed)]) if passed else None


class Accruals:
    """Each method takes the number of the payment date, and reads the ledger as the period opened."""

    def __init__(self, ledger: Ledger, collections: Collections) -> None:
        self.ledger, self.collections, self.calendar = ledger, collections, collections.calendar
        self.deal, self.terms = ledger.deal, ledger.deal.terms
        notes = self.terms.notes
        self.index_of: dict[str | None, int] = {None: 0} | {name: n for n, name in enumerate(index_names(self.deal))}
        self.note_index = [self.index_of[note.index] for note in notes]
        self.floors = np.array([[max(0, note.floor or 0)] for note in notes])
        self.caps = np.array([[np.inf if note.cap is None else note.cap] for note in notes])
        self.subordinates = any(note.step_up and note.step_up.subordinated for note in notes)
        self.promised, self.in_all = self._note_terms(subordinated=False), self._note_terms(subordinated=True)

    def _note_terms(self, subordinated: bool) -> np.ndarray:
        """Dates × (floats, coupon or margin) × notes × 1."""
        table = np.empty((len(self.calendar), 2, len(self.terms.notes), 1))
        starts = np.array(self.calendar.scheduled_starts)
        for n, note in enumerate(self.terms.notes):
            table[:, :, n, 0] = _legs(note)
            if note.step_up and (subordinated or not note.step_up.subordinated):
                table[starts >= note.step_up.start, :, n, 0] = _legs(note.step_up)
        return table

    def note_rates(self, k: int, subordinated: bool = False) -> np.ndarray:
        """Yearly, notes × scenarios; or × 1 if all scenarios share a rate path."""
        floats, fixed = (self.in_all if subordinated else self.promised)[k]
        rates = floats * self.collections.indices[k, self.note_index] + fixed
        return np.minimum(np.maximum(rates, self.floors), self.caps)

    def notes(self, k: int) -> np.ndarray:
        """Accrue the notes. Gives each one's rate for the period."""
        ledger, fraction = self.ledger, self.calendar.fractions[k]
        rate = self.note_rates(k) * fraction
        if self.subordinates:
            in_all = np.maximum(self.note_rates(k, subordinated=True) * fraction, rate)
            ledger.unpaid_step_up += ledger.balance * (in_all - rate) + ledger.unpaid_step_up * in_all
        ledger.unpaid_interest += (ledger.balance + ledger.unpaid_interest) * rate
        return rate

    def fees(self, k: int, period: Accounts) -> None:
        ledger, years = self.ledger, self.calendar.fee_months[k] / 12
        for fee in self.terms.fees:
            due = period.get(f"{fee.name}_due")
            if due is None:
                minimum = self.deal.amount(fee.minimum) * ledger.live * self.collections.fee_minimums
                due = np.maximum(fee.rate * ledger.performing, minimum) * years
            ledger.owed["fees"][fee.name] += due

    def facilities(self, k: int) -> None:
        ledger = self.ledger
        for line in self.terms.liquidity_facilities:
            drawn, limit = ledger.drawn[line.name], ledger.size(line.limit)
            ledger.limits[line.name][:], ledger.undrawn[line.name][:] = limit, np.maximum(limit - drawn, 0)
            yearly = drawn * self._rate(k, line) + ledger.undrawn[line.name] * line.commitment_fee
            ledger.owed["repay"][line.name] += yearly * self.calendar.fractions[k]

    def cash_interest(self, k: int, terms: CashInterest, collected: np.ndarray) -> np.ndarray:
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
                received[swap.name], owed[:] = np.maximum(net, 0), np.maximum(-net, 0)
        return received

    def _swap_net(self, k: int, swap: Swap, period: Accounts) -> np.ndarray | float:
        start, fraction = self.calendar.scheduled_starts[k], self.calendar.fractions[k]
        if swap.until is not None and start >= swap.until:
            return 0.0
        ledger, indices, notional = self.ledger, self.collections.indices[k], self._notional(swap, start)
        if swap.guaranteed_spread is not None:
            named = swap.notional.notes if isinstance(swap.notional, Notional) else ()
            rows = [ledger.names.index(name) for name in named or self._swapped_notes()]
            balance = ledger.balance[rows]
            notes_rate = _ratio((balance * self.note_rates(k)[rows]).sum(axis=0), balance.sum(axis=0))
            pool_yield = _ratio(period["interest"], ledger.performing)
            covered = np.minimum(notional, ledger.performing) * (balance.sum(axis=0) >= 0.01)
            return covered * ((notes_rate + swap.guaranteed_spread) * fraction - pool_yield)
        receives = indices[self.index_of[swap.index]] + swap.margin
        if swap.cap_strike is not None:
            return notional * np.maximum(receives - swap.cap_strike, 0) * fraction
        pays = swap.pay_fixed if swap.pay_index is None else indices[self.index_of[swap.pay_index]]
        return notional * (receives - pays) * fraction

    def _notional(self, swap: Swap, start: dt.date) -> np.ndarray | float:
        ledger, notional = self.ledger, swap.notional
        if isinstance(notional, str):
            pool = {"pool": ledger.performing, "fixed_rate_loans": ledger.fixed}
            return pool[notional] if notional in pool else ledger.notes_total(self._swapped_notes()) * ledger.live
        if notional.schedule is None:
            return ledger.notes_total(notional.notes) * ledger.live
        return (scheduled_amount(self.deal, notional.schedule, start) or 0.0) * ledger.live

    def _swapped_notes(self) -> list[str]:
        """What a swap on "the notes" covers: the floating ones, or all if none floats."""
        return [note.name for note in self.terms.notes if note.floats] or self.ledger.names

    def _rate(self, k: int, interest: Interest) -> np.ndarray:
        floats, fixed = _legs(interest)
        return np.maximum(floats * self.collections.indices[k, 0] + fixed, 0)


def _legs(interest: Interest) -> tuple[float, float]:
    return (0.0, interest.coupon or 0.0) if interest.margin is None else (1.0, interest.margin)


def _ratio(amount: np.ndarray, base: np.ndarray) -> np.ndarray:
    return np.divide(amount, base, out=np.zeros_like(base), where=base > 0)
