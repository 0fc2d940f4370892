"""The waterfall's sheet: a column for each payment date, which reads from the top down in the order of events."""

from rmbs_lib.cashflow.case import Case
from rmbs_lib.cashflow.pool.projection import COLLECTED
from rmbs_lib.cashflow.waterfall.calendar import Calendar
from rmbs_lib.cashflow.waterfall.collections import prefunding_date
from rmbs_lib.cashflow.waterfall.payments import repaid_by_a_call, reserves_against_losses, settlement
from rmbs_lib.deal.load import Deal
from rmbs_lib.report.phrases import LISTS, condition_words
from rmbs_lib.schema.waterfall import Step

from . import accruals
from .books import CENT, Books, Dates, place
from .collections import Collections
from .formula import ONE, ZERO, Formula, choose, flag, greatest, least, total
from .pool import CAUSES
from .sheets import Account, Inputs, Line, Timeline, serial
from .steps import Payment, pay_step
from .triggers import add_triggers


class Waterfall:
    """Builds the waterfall's sheet, in the order of a payment date's events."""

    def __init__(self, deal: Deal, case: Case, calendar: Calendar, collections: Collections, inputs: Inputs) -> None:
        purpose = "Read down a column to follow one date. Its opening balances are the closing ones on its left."
        self.sheet = sheet = Timeline("Waterfall", purpose, "Payment date", calendar.dates)
        self.terms = deal.terms
        self.dates = Dates(deal, case, calendar, sheet)
        self.books = books = Books(deal, collections.pool, self.dates, inputs, sheet)
        self.payments: list[Payment] = []
        self.purchases = Line(sheet, "Loans bought", "flow")
        self.proceeds: Formula = ZERO
        self.period = collections.received(sheet, self.purchases, books.live)

        interest = self.period["interest"]
        fees = accruals.accrue_fees(books)
        self.note_rates = accruals.accrue_notes(books, interest, fees)
        accruals.accrue_facilities(books)
        self.swaps = {s.name: accruals.accrue_swap(books, s, interest, fees, self.note_rates) for s in self.terms.swaps}
        self.collected = total(self.period[name] for name in COLLECTED)
        self.cash_interest = accruals.cash_interest(books, self.collected)
        self._add_up_collections()
        add_triggers(books, self.period)
        self._debit_pdl()
        self._spend_prefunding()
        self._release_excess_reserves()
        self._pay()
        self._close()

    def _add_up_collections(self) -> None:
        books = self.books
        period = self.period
        sheet = self.sheet
        sheet.heading("Cash collected")
        revenue = period["interest"] + total(self.swaps.values()) + self.cash_interest
        principal = period["scheduled_principal"] + period["prepayments"]
        notes = {"revenue": "Interest", "principal": "Scheduled principal, prepayments"}
        if self.swaps:
            notes["revenue"] += ", swap receipts"
        if self.terms.cash_interest:
            notes["revenue"] += ", interest on cash"
        amounts = {"revenue": revenue, "principal": principal}
        recoveries_go_to = "principal" if self.terms.waterfall.pdl_records == "losses" else "revenue"
        amounts[recoveries_go_to] += period["recoveries"]
        notes[recoveries_go_to] += ", recoveries"
        for name, amount in amounts.items():
            books.cash[name] = Account(sheet, LISTS[name], sheet.line(LISTS[name], amount, note=notes[name], key=True))
        books.performing.formula = period["performing_balance"]
        books.defaults.add(period["defaults"])
        books.losses.add(period["losses"])
        if books.recoveries:
            books.recoveries.add(period["recoveries"])
        if books.unprovided:
            books.unprovided.add(period["defaults"])
            due = choose(self.dates.final, greatest(books.unprovided.now, 0), period["provisions"])
            period["provisions"] = sheet.line("Defaults to debit", due, note="On the final date, all that is left")
            books.unprovided.take(period["provisions"])
        if books.in_workout:
            books.in_workout.add(period["defaults"] - period["resolved"])
        if books.fixed:
            books.fixed.formula = period["fixed_balance"]

    def _debit_pdl(self) -> None:
        """Cash lost to a counterparty is met from its reserve, principal first. Principal not met goes to the PDL."""
        books = self.books
        sheet = self.sheet
        records = "provisions" if self.terms.waterfall.stages else str(self.terms.waterfall.pdl_records)
        sheet.heading("The principal deficiency ledger (PDL)")
        books.pdl.add(self.period[records])
        reserves = reserves_against_losses(self.terms)
        for cause, words in CAUSES.items():
            for kind in ("principal", "revenue"):
                if (lost := self.period.get(f"{cause}_{kind}_lost")) is None:
                    continue
                met = ZERO
                if name := reserves[cause]:
                    label = f"{LISTS[kind]} lost to {words}, met by reserve {name}"
                    met = sheet.line(label, least(lost, books.reserves[name].now))
                    books.reserves[name].take(met)
                    books.cash[kind].add(met)
                if kind == "principal":
                    books.pdl.add(lost - met)
        books.pdl.show("PDL before payments", f"Brought forward + {records}, and any other principal lost", key=True)

    def _spend_prefunding(self) -> None:
        books = self.books
        sheet = self.sheet
        terms = self.terms
        if books.prefunding is None or terms.prefunding is None:
            return
        sheet.heading("Prefunding")
        calendar = self.dates.calendar
        at = ("Purchases", "Prefunding")
        day = calendar.scheduled[min(prefunding_date(books.deal), len(calendar) - 1)]
        ends = books.inputs.cell(at, "spent on", serial(day), "date", "It sets the final date", free=False)
        freed = sheet.line("Prefunding freed", books.prefunding.now * flag(self.dates.date >= ends))
        allowed = books.condition((), terms.revolving.early_amortisation if terms.revolving else ())
        used = books.inputs.cell(at, "share used", terms.prefunding.used, "share", "The rest becomes principal")
        spent = sheet.line("Spent on loans", freed * used * allowed * (1 - self.dates.final), key=True)
        books.prefunding.take(freed)
        books.performing.add(spent)
        books.cash["principal"].add(freed - spent)
        books.moved["reinvest", ""].append(spent)

    def _release_excess_reserves(self) -> None:
        books = self.books
        sheet = self.sheet
        if self.terms.reserves:
            sheet.heading("Reserves")
        for reserve in self.terms.reserves:
            label = f"Reserve {reserve.name}"
            account = books.reserves[reserve.name]
            target = books.target_rows[reserve.name]
            sheet.place(target, books.reserve_target(reserve.name), "Set before this date's payments")
            excess = sheet.line(
                f"{label}: excess", greatest(account.now - target, 0), note=f"It becomes {reserve.release_to}"
            )
            account.take(excess)
            books.cash[reserve.release_to].add(excess)
            books.targets[reserve.name] = target

    def _pay(self) -> None:
        books = self.books
        sheet = self.sheet
        waterfall = self.terms.waterfall
        running = 1 - self._call() if books.calls else ONE
        if enforcement := waterfall.post_enforcement:
            sheet.heading("Which steps run")
            enforced = books.condition(enforcement.when, ()) * running
            note = condition_words(enforcement.when, ())
            enforced = sheet.line("The post-enforcement steps run", enforced, "whole", f"1 for yes: {note}")
            running -= enforced
        if running is not ONE:
            running = sheet.line("The usual steps run", running, "whole", "1 unless enforced or called")
        for name in ["combined"] if waterfall.combined else ["revenue", "principal"]:
            sheet.heading(f"{LISTS[name]} waterfall")
            if name == "combined":
                both = books.cash.pop("revenue").formula + books.cash.pop("principal").formula
                books.cash[name] = Account(sheet, "Cash", both)
            if name != "revenue":
                self._release_reserves(books.cash[name])
            self._run(name, waterfall.lists[name], running)
        if enforcement:
            sheet.heading("Post-enforcement waterfall")
            self._run_alone("post_enforcement", enforcement.steps, enforced)
        if waterfall.combined:
            sheet.heading("The PDL after payments")
            books.pdl.formula = greatest(books.notes_total(books.pool_backed) - books.assets(), 0)
            books.pdl.show("PDL", "In a combined waterfall, the notes' excess over the pool")

    def _release_reserves(self, to: Account) -> None:
        books = self.books
        final = self.dates.final
        for name, reserve in books.reserves.items():
            released = self.sheet.line(f"Reserve {name}: released", reserve.now * final, note="On the final date")
            reserve.take(released)
            to.add(released)
            books.targets[name] *= 1 - final

    def _run(self, name: str, steps: tuple[Step, ...], running: Formula) -> None:
        cash = self.books.cash[name]
        cash.show(f"{cash.label} available", "With all that the rows above add", key=True)
        self.payments += [pay_step(self.books, name, number, step, running) for number, step in enumerate(steps, 1)]

    def _accounts(self) -> list[Account]:
        books = self.books
        cash = [account for name, account in books.cash.items() if name in ("revenue", "principal", "combined")]
        return [*cash, *filter(None, [books.prefunding]), *books.reserves.values()]

    def _run_alone(self, name: str, steps: tuple[Step, ...], running: Formula, proceeds: Formula = ZERO) -> None:
        """Run a list that takes all cash and reserves, in place of the others, on the dates that `running` marks."""
        cash = self.books.cash[name] = Account(self.sheet, "Cash", proceeds)
        for account in self._accounts():
            taken = self.sheet.line(f"{account.label}, taken over", account.now * running, note="If these steps run")
            account.take(taken)
            cash.add(taken)
        self._run(name, steps, running)

    def _call(self) -> Line:
        """Sell the pool if a call is open and would pay the costs and repay every rated note."""
        books = self.books
        sheet = self.sheet
        prices = []
        sheet.heading("Calls")
        for call in books.calls:
            at = place("Call", call.name)
            tests = []
            if call.start:
                tests.append(self.dates.date >= books.inputs.cell(at, "from", call.start, "date"))
            if call.pool_factor_below is not None:
                factor = books.inputs.cell(at, "pool factor below", call.pool_factor_below, "share")
                tests.append(books.performing.now < factor * books.original)
            prices.append(
                books.inputs.cell(at, "price", call.price, "rate", "Of the performing balance") * flag(*tests)
            )
        price = sheet.line("Price", greatest(*prices) * books.live, "rate", "0 if no call is open")
        assert books.in_workout
        worth = price * books.performing.now + greatest(books.in_workout.now, 0) * books.pool.recovery_rate
        worth = sheet.line("The pool would fetch", worth, "money", "Defaulted loans go at the recovery rate")
        cash = sheet.line("Cash and reserves", total(account.now for account in self._accounts()), "money")
        owed = [books.owed[action][name] for name in repaid_by_a_call(books.deal) for action in ("redeem", "interest")]
        owed += [one for action in ("fees", "swap", "repay") for one in books.owed[action].values()]
        claims = total(account.now for account in (*owed, *books.drawn.values()))
        claims = sheet.line("Needed", claims, "money", "For costs and the rated notes")
        called = sheet.line(
            "Called", flag(price > 0, cash + worth > claims - CENT / 10), "whole", "1 for yes", key=True
        )
        self.proceeds = sheet.line("Proceeds of the sale", worth * called)
        self._run_alone("call", settlement(books.deal), called, self.proceeds)
        sheet.heading("After a call", major=False)
        sheet.place(books.outstanding, books.live - called)
        for account in filter(None, (books.performing, books.in_workout, books.unprovided, books.pdl, books.fixed)):
            account.formula = account.now * (1 - called)
        return called

    def _close(self) -> None:
        books = self.books
        self.sheet.heading("Closing balances")
        if bought := books.moved["reinvest", ""]:
            self.sheet.place(self.purchases, total(bought))
            if books.fixed:
                books.fixed.add(self.purchases * books.pool.fixed_share)
        for balance in books.balances:
            balance.close()
