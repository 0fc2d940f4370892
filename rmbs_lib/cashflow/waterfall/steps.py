"""One step of a priority of payments: what is due, where the cash comes from, and where it goes."""

import datetime as dt
from typing import NamedTuple

import numpy as np

from rmbs_lib.schema.waterfall import ShareOfPool, Step

from .ledger import Ledger


class Payment(NamedTuple):
    """What a step did."""

    claims: list[tuple[str, str]]  # each payee's action and name
    due: list[np.ndarray]  # by payee
    paid: list[np.ndarray]
    sources: dict[str, np.ndarray]


class Payer:
    """Pays one step of one list, date after date."""

    def __init__(self, ledger: Ledger, listed_in: str, step: Step) -> None:
        self.ledger = ledger
        self.listed_in = listed_in
        self.step = step
        self.action = step.action
        self.names = step.names
        self.claims = [("clear_pdl", ", ".join(self.names))] if step.clear_pdl else step.claims  # they share one part
        self.owed = [ledger.owed[action][name] for action, name in self.claims if action in ledger.owed]
        self.sources = (listed_in, *step.shortfall_from)
        # On the final date a reserve is about to go to principal, so it borrows none.
        lenders = [source for source in step.shortfall_from if not (step.top_up and source == "principal")]
        self.final_sources = (listed_in, *lenders)
        self.plain = len(self.claims) == 1 and self.action != "repay" and not step.down_to
        self.conditional = bool(step.when or step.unless)

    def allowed(self, running: np.ndarray | None) -> np.ndarray:
        """The scenarios in which the step's condition holds, of those in which its list is `running`."""
        holds = self.ledger.condition(self.step.when, self.step.unless)
        return holds if running is None else holds & running

    def pay_plainly(self, date: dt.date, final: bool) -> None:
        """`pay` for the commonest step, with one payee and in every scenario, in half the time and with no record."""
        short = self.owed[0] if self.owed else self._due(date, final)[0]
        for source in self.final_sources if final else self.sources:
            if not np.count_nonzero(short):
                break
            taken = self._take(source, short)
            short -= taken
            if not self.owed:
                self._settle([taken])

    def pay(self, date: dt.date, final: bool, running: np.ndarray | None) -> Payment:
        """Pay what is due in the scenarios that `running` marks; None means all."""
        due = self._due(date, final)
        if running is not None:
            due = [amount * running for amount in due]
        total = short = sum(due[1:], due[0])
        sources = {}
        for source in self.final_sources if final else self.sources:
            sources[source] = taken = self._take(source, short)
            short = short - taken
            if source != self.sources[-1] and not np.count_nonzero(short):
                break
        if len(due) == 1:
            paid = [total - short]
        else:
            met = 1 - short / np.maximum(total, 1e-300)
            paid = [amount * met for amount in due]
        self._settle(paid)
        return Payment(self.claims, due, paid, sources)

    def _due(self, date: dt.date, final: bool) -> list[np.ndarray]:
        ledger = self.ledger
        down_to = self.step.down_to
        if self.owed and (down_to is None or final):
            return [owed.copy() for owed in self.owed]
        match self.action:
            case "clear_pdl":
                return [ledger.pdl_part(self.names[0])[0]]
            case "top_up":
                return [np.maximum(ledger.targets[name] - ledger.reserves[name], 0) for name in self.names]
            case "reinvest":
                return [self._room_to_reinvest(date, final)]
            case "residual":
                return [ledger.cash[self.listed_in].copy()]
        if down_to == "schedule":
            notes = {note.name: note for note in ledger.terms.notes}
            targets = [ledger.scheduled_amount(notes[name].schedule, date) for name in self.names]
            pairs = zip(self.owed, targets, strict=True)
            return [np.maximum(balance - (np.inf if target is None else target), 0) for balance, target in pairs]
        share, of = (down_to.share, down_to.of) if isinstance(down_to, ShareOfPool) else (1.0, ledger.pool_backed)
        excess = np.maximum(ledger.notes_total(of) - share * ledger.assets(), 0)
        total = ledger.notes_total(self.names)
        part = np.minimum(excess, total) / np.maximum(total, 1e-300)
        return [balance * part for balance in self.owed]

    def _room_to_reinvest(self, date: dt.date, final: bool) -> np.ndarray:
        """What would restore the pool to its first size, while the deal revolves."""
        ledger = self.ledger
        terms = self.ledger.terms
        if terms.revolving is None or date > terms.revolving.until or final:
            return ledger.each(0)
        full = ledger.original_balance
        if terms.prefunding:
            full += ledger.amount(terms.prefunding.amount)
        return np.maximum(full - ledger.assets(), 0) * ledger.condition((), terms.revolving.early_amortisation)

    def _take(self, source: str, wanted: np.ndarray) -> np.ndarray:
        ledger = self.ledger
        own = source == self.listed_in
        account = ledger.cash if own or source == "principal" else ledger.reserves
        held = (account if source in account else ledger.undrawn)[source]
        taken = np.minimum(wanted, held)
        held -= taken
        if source == "principal" and not own:
            ledger.pdl += taken
        elif not own and source in ledger.drawn:
            ledger.drawn[source] += taken
            ledger.owed["repay"][source] += taken
        return taken

    def _settle(self, paid: list[np.ndarray]) -> None:
        ledger = self.ledger
        for owed, amount in zip(self.owed, paid, strict=False):
            owed -= amount
        if self.action == "clear_pdl":
            ledger.pdl -= paid[0]
            ledger.cash["principal"] += paid[0]
        elif self.action == "top_up":
            for name, amount in zip(self.names, paid, strict=True):
                ledger.reserves[name] += amount
        elif self.action == "reinvest":
            ledger.performing += paid[0]
            ledger.purchases += paid[0]
        elif self.action == "repay":
            for name, owed in zip(self.names, self.owed, strict=True):  # costs are paid before drawings
                np.minimum(ledger.drawn[name], owed, out=ledger.drawn[name])
                ledger.undrawn[name][:] = np.maximum(ledger.limits[name] - ledger.drawn[name], 0)
