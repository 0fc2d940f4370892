"""The waterfall: one pass over the payment dates, for all scenarios at once."""

from typing import Any, Protocol

import numpy as np

from rmbs_lib.cashflow.case import Outcome
from rmbs_lib.deal.load import Deal
from rmbs_lib.schema.terms import Terms
from rmbs_lib.schema.waterfall import Step

from .accruals import Accruals
from .collections import Collections, last_purchase, prefunding_date
from .ledger import Accounts, Ledger
from .steps import Payer, Payment
from .triggers import update_triggers


class Observer(Protocol):
    """Is told all that happens, to keep a record."""

    def paid(self, k: int, payer: Payer, number: int, payment: Payment) -> None:
        """A step has paid on date `k`."""

    def closed(self, k: int, ledger: Ledger, period: Accounts) -> None:
        """Date `k` is over, and the ledger stands at its close."""


class Waterfall:
    """Pays a deal's collections through its steps, date after date."""

    def __init__(
        self, deal: Deal, collections: Collections, observer: Observer | None = None, balances: np.ndarray | None = None
    ) -> None:
        self.deal = deal
        self.terms = deal.terms
        self.observer = observer
        self.collections = collections
        self.calendar = collections.calendar
        self.ledger = ledger = Ledger(deal, collections, balances)
        self.accruals = Accruals(ledger, collections)
        self.calls = [call for call in self.terms.calls if call.exercise]
        self.called_first = [ledger.names.index(name) for name in repaid_by_a_call(deal)]
        lists = self.terms.waterfall.lists | ({"call": settlement(deal)} if self.calls else {})
        self.payers = {name: [Payer(ledger, name, step) for step in steps] for name, steps in lists.items()}
        self.bought = np.zeros((last_purchase(deal) + 1, ledger.scenarios))  # on each date
        self.prefunding_date = prefunding_date(deal)
        self.final = len(self.calendar) - 1 if collections.ends else None  # the number of the final date
        records = self.terms.waterfall.pdl_records
        self.pdl_records = records if isinstance(records, str) else "provisions"  # the flow that is debited
        self.loss_reserves = reserves_against_losses(self.terms)
        self.nets_defaults = any(trigger.measure == "net_defaults" for trigger in self.terms.triggers)

    def run(self) -> Outcome:
        """Pay every date. Each note is measured on the last one, or on the last by its own legal maturity."""
        ledger = self.ledger
        times = self.calendar.years
        claim = ledger.balance + ledger.unpaid_interest
        opening = ledger.balance.copy()
        cash, cash_years, balance_years = (np.zeros_like(claim) for _ in range(3))
        first_missed = np.full_like(claim, np.inf)
        growth = np.ones((len(claim), 1))

        def outcome() -> Outcome:
            owed = ledger.balance + ledger.unpaid_interest
            # Whatever is unpaid grows at the rate that discounts it, so the loss is the present value of what is left.
            loss = np.clip(owed / growth / np.maximum(claim, 1e-300), 0, 1)
            wal = balance_years / np.maximum(opening, 1e-300)
            return Outcome(loss, wal, cash.copy(), cash_years.copy(), owed, first_missed.copy())

        lives = [self.calendar.dates_until(note.legal_maturity) for note in self.terms.notes]  # in payment dates
        after: dict[int, Outcome] = {}
        for k, (years, elapsed) in enumerate(zip(times, np.diff(times, prepend=0), strict=True)):
            if k in lives:
                after[k] = outcome()
            balance_years += ledger.balance * (elapsed * ledger.live)  # the date of a call is the final one
            period = self._open(k)
            excused = self._excused_interest()
            growth = growth * (1 + self.accruals.notes(k))
            paid = ledger.balance + ledger.unpaid_interest
            self._pay(k, period)
            paid -= ledger.balance + ledger.unpaid_interest
            cash += paid
            cash_years += paid * years
            for n, allowed in excused.items():
                missed = ledger.unpaid_interest[n] >= allowed + Outcome.TOLERANCE
                np.minimum(first_missed[n], years, out=first_missed[n], where=missed)
            if self.observer:
                self.observer.closed(k, ledger, period | {"note_rates": self.accruals.note_rates(k)})
        after[len(times)] = outcome()
        return Outcome.by_note([after[dates] for dates in lives])

    def _excused_interest(self) -> dict[int, np.ndarray | float]:
        """How much interest each note may leave unpaid on this date. What it rightly deferred before stays deferred."""
        ledger = self.ledger
        return {
            n: np.where(ledger.may_defer(note), np.inf, ledger.unpaid_interest[n]) if note.deferrable else 0.0
            for n, note in enumerate(self.terms.notes)
            if note.deferrable is not True
        }

    def _period(self, k: int) -> Accounts:
        """The period's collections, from the cut-off pool and from every purchase since."""
        period = {name: flow[k] for name, flow in self.collections.flows.items()}
        if (lots := min(k, len(self.bought))) and (units := self.collections.bought):
            if k == len(self.calendar) - 1:
                units = self.collections.bought_last or units
            more = {n: np.einsum("ls,ls->s", self.bought[:lots], unit[k - lots : k][::-1]) for n, unit in units.items()}
            more["interest"] = np.maximum(more["interest"] + more["floating_years"] * period["loan_index"], 0)
            period |= {name: period[name] + flow for name, flow in more.items()}
        return {name: flow * self.ledger.live for name, flow in period.items()} if self.calls else period

    def _open(self, k: int) -> Accounts:
        """All that precedes the notes' accrual. Gives the period's flows, with what each swap paid in."""
        ledger = self.ledger
        accruals = self.accruals
        period = self._period(k)
        ledger.opening_performing = ledger.performing
        revenue = period["interest"].copy()
        principal = period["scheduled_principal"] + period["prepayments"]
        ledger.cash = {"revenue": revenue, "principal": principal}
        ledger.cash["principal" if self.pdl_records == "losses" else "revenue"] += period["recoveries"]

        accruals.fees(k, period)
        accruals.facilities(k)
        received = accruals.swaps(k, period)
        if (earns := self.terms.cash_interest) and "cash_interest" not in period:
            period["cash_interest"] = accruals.cash_interest(k, earns, revenue + principal)
        for amount in (
            *received.values(),
            *(period[key] for key in ("cash_interest", "other_revenue") if key in period),
        ):
            revenue += amount

        self._move_pool(k, period)
        update_triggers(ledger, self.calendar.scheduled[k])
        ledger.pdl += period[self.pdl_records]
        self._cover_losses(period)
        if k == self.prefunding_date:
            self._spend_prefunding(k)
        for reserve in self.terms.reserves:
            balance = ledger.reserves[reserve.name]
            if (spent := period.get(f"{reserve.name}_spent")) is not None:
                balance -= np.minimum(spent, balance)
            target = ledger.targets[reserve.name] = ledger.reserve_target(reserve.name)
            ledger.cash[reserve.release_to] += np.maximum(balance - target, 0)
            np.minimum(balance, target, out=balance)
        return period | {f"{name}_received": amount for name, amount in received.items()}

    def _move_pool(self, k: int, period: Accounts) -> None:
        """Bring the pool's balances and running totals to the period's end."""
        ledger = self.ledger
        if "performing_balance" not in period:  # reported collections may leave it to be worked out
            fall = period["scheduled_principal"] + period["prepayments"] + period["defaults"]
            period["performing_balance"] = np.maximum(ledger.performing - fall, 0)
        ledger.performing = period["performing_balance"].copy()
        ledger.purchases[:] = 0
        ledger.fixed = period.get("fixed_balance", ledger.fixed)
        ledger.arrears = period.get("arrears", ledger.arrears)
        if "late_at_cut_off" in period:
            ledger.arrears = np.minimum(ledger.arrears + period["late_at_cut_off"], ledger.performing)
        ledger.defaults += period["defaults"]
        ledger.losses += period["losses"]
        if self.nets_defaults:
            ledger.recoveries += period["recoveries"]
        if "resolved" in period:
            ledger.in_workout += period["defaults"] - period["resolved"]
        if self.pdl_records == "provisions":
            ledger.unprovided += period["defaults"]
            if k == self.final:
                period["provisions"] = np.maximum(ledger.unprovided, 0)
            ledger.unprovided -= period["provisions"]

    def _cover_losses(self, period: Accounts) -> None:
        """Cash lost to a counterparty is met from its reserve, principal first. Principal not met goes to the PDL."""
        ledger = self.ledger
        for cause, reserve in self.loss_reserves.items():
            for kind in ("principal", "revenue"):
                if (lost := period.get(f"{cause}_{kind}_lost")) is None:
                    continue
                if reserve:
                    met = np.minimum(lost, ledger.reserves[reserve])
                    ledger.reserves[reserve] -= met
                    ledger.cash[kind] += met
                    lost = lost - met
                if kind == "principal":
                    ledger.pdl += lost

    def _spend_prefunding(self, k: int) -> None:
        ledger = self.ledger
        terms = self.terms
        allowed = ledger.condition((), terms.revolving.early_amortisation if terms.revolving else ())
        used = terms.prefunding.used if terms.prefunding and k < len(self.calendar) - 1 else 0.0
        spent = ledger.prefunding * used * allowed
        ledger.performing += spent
        ledger.purchases += spent
        ledger.cash["principal"] += ledger.prefunding - spent
        ledger.prefunding[:] = 0

    def _pay(self, k: int, period: Accounts) -> None:
        ledger = self.ledger
        waterfall = self.terms.waterfall
        final = k == self.final
        running = None
        if self.calls:
            called = self._call(k, period)
            running = ~called
        if enforcement := waterfall.post_enforcement:
            enforced = ledger.condition(enforcement.when, ()) & (True if running is None else running)
            self._run_alone("post_enforcement", k, final, enforced)
            running = ~enforced if running is None else running & ~enforced
        if waterfall.combined:
            ledger.cash["combined"] = ledger.cash.pop("revenue") + ledger.cash.pop("principal")
            if final:
                self._release_reserves("combined")
            self._run("combined", k, final, running)
            ledger.pdl[:] = np.maximum(ledger.notes_total(ledger.pool_backed) - ledger.assets(), 0)
        else:
            self._run("revenue", k, final, running)
            if final:
                self._release_reserves("principal")
            self._run("principal", k, final, running)
        if k < len(self.bought):
            self.bought[k] = ledger.purchases
            ledger.fixed = ledger.fixed + ledger.purchases * self.collections.fixed_balance / self.deal.pool.balance

    def _run(self, name: str, k: int, final: bool, running: np.ndarray | None) -> None:
        """Pay a list's steps in the scenarios that `running` marks; None means all."""
        count = self.ledger.scenarios if running is None else np.count_nonzero(running)
        if not count:
            return
        if count == self.ledger.scenarios:
            running = None
        date = self.calendar.scheduled[k]
        for number, payer in enumerate(self.payers[name], start=1):
            runs = payer.allowed(running) if payer.conditional else running
            if self.observer:
                self.observer.paid(k, payer, number, payer.pay(date, final, runs))
            elif runs is None and payer.plain:
                payer.pay_plainly(date, final)
            elif runs is None or np.count_nonzero(runs):
                payer.pay(date, final, runs)

    def _release_reserves(self, to: str) -> None:
        for name, balance in self.ledger.reserves.items():
            self.ledger.cash[to] += balance
            balance[:] = 0
            self.ledger.targets[name] = self.ledger.each(0)

    def _run_alone(self, name: str, k: int, final: bool, running: np.ndarray, proceeds: np.ndarray | float = 0) -> None:
        """Run a list that takes all cash and reserves, in place of the others, in some scenarios."""
        if not running.any():
            return
        ledger = self.ledger
        accounts = [ledger.cash["revenue"], ledger.cash["principal"], ledger.prefunding, *ledger.reserves.values()]
        ledger.cash[name] = (sum(accounts) + proceeds) * running
        for account in (*accounts, *(ledger.targets.values() if final else ())):  # no reserve outlasts the deal
            account[running] = 0
        self._run(name, k, final, running)

    def _call(self, k: int, period: Accounts) -> np.ndarray:
        """Sell the pool wherever a call is open and would pay the costs and repay every rated note."""
        ledger = self.ledger
        date = self.calendar.scheduled[k]
        price = ledger.each(0)
        for call in self.calls:
            if call.start is None or date >= call.start:
                factor = np.inf if call.pool_factor_below is None else call.pool_factor_below
                price = np.maximum(price, call.price * (ledger.performing < factor * ledger.original_balance))
        proceeds = price * ledger.performing + np.maximum(ledger.in_workout, 0) * self.collections.recovery_rate
        cash = sum([*ledger.cash.values(), *ledger.reserves.values()], ledger.prefunding)
        claims = (ledger.balance + ledger.unpaid_interest)[self.called_first].sum(axis=0)
        claims += sum(owed for action in ("fees", "swap", "repay") for owed in ledger.owed[action].values())
        called = (price * ledger.live > 0) & (cash + proceeds > claims - Outcome.TOLERANCE / 10)
        period["sale_proceeds"] = proceeds * called
        period["called"] = called
        self._run_alone("call", k, False, called, proceeds)
        ledger.live = ledger.live * ~called
        for account in (ledger.performing, ledger.in_workout, ledger.unprovided, ledger.pdl):
            account[called] = 0
        ledger.fixed = ledger.fixed * ledger.live
        return called


def reserves_against_losses(terms: Terms) -> dict[str, str | None]:
    """Each cause of lost collections, with the reserve that makes them up, if it has one."""
    return {
        "currency": None,
        "commingling": terms.commingling.reserve if terms.commingling else None,
        "set_off": terms.set_off.reserve if terms.set_off else None,
    }


def repaid_by_a_call(deal: Deal) -> list[str]:
    """The notes that a call needs cash for: the rated ones, or all if none is rated."""
    notes = deal.terms.notes
    return [note.name for note in notes if note.rated] or [note.name for note in notes]


def settlement(deal: Deal) -> tuple[Step, ...]:
    """The steps on the date of a call: costs, then each rated note in full, senior first, then the unrated ones."""
    terms = deal.terms
    costs: dict[str, tuple[Any, ...]] = {"fees": terms.fees, "swap": terms.swaps, "repay": terms.liquidity_facilities}
    steps = [{action: [payee.name for payee in payees]} for action, payees in costs.items() if payees]
    rated_first = sorted(terms.notes, key=lambda note: not note.rated)
    steps += [{action: [note.name]} for note in rated_first for action in ("interest", "redeem")]
    subordinated = [note.name for note in rated_first if note.has_subordinated_interest]
    steps += [{"step_up_interest": [name]} for name in subordinated if terms.waterfall.pays("step_up_interest", name)]
    residual = Step(residual=(terms.waterfall.combined or terms.waterfall.principal)[-1].residual)
    return (*(Step.model_validate(step) for step in steps), residual)
