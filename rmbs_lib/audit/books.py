"""The issuer's books on the waterfall's sheet: the calendar, what it holds and what it owes."""

import datetime as dt
from collections import defaultdict
from collections.abc import Iterable, Mapping

from rmbs_lib.cashflow.case import Case
from rmbs_lib.cashflow.market.rates import index_names
from rmbs_lib.cashflow.waterfall.calendar import Calendar
from rmbs_lib.cashflow.waterfall.collections import accrual_indices, prefunding_date
from rmbs_lib.deal.load import Deal
from rmbs_lib.schema.fields import AmountValue
from rmbs_lib.schema.notes import ShareOfNotes
from rmbs_lib.schema.state import FacilityState
from rmbs_lib.schema.waterfall import latest
from rmbs_lib.wording import listed, percentage

from .formula import ONE, ZERO, Formula, choose, flag, greatest, least, term, total
from .pool import MonthlyPool
from .sheets import Account, Balance, Cell, Inputs, Line, Timeline, serial

Place = tuple[str, str]

CENT = 0.01  # less than this counts as paid
_KINDS = {
    "Note": "Notes",
    "Fee": "Fees",
    "Reserve": "Reserves",
    "Facility": "Liquidity facilities",
    "Swap": "Swaps",
    "Trigger": "Triggers",
    "Call": "Calls",
}


def place(kind: str, name: str) -> Place:
    """The heading and subject on the Inputs sheet for a note, fee or the like."""
    return _KINDS[kind], f"{kind} {name}"


class Dates:
    """The calendar's rows."""

    def __init__(self, deal: Deal, case: Case, calendar: Calendar, sheet: Timeline) -> None:
        terms = deal.terms
        self.calendar = calendar
        sheet.heading("The calendar and the index")
        self.date = sheet.axis
        self.start = self.moved_start = start = sheet.given(
            "Interest period starts", map(serial, calendar.starts), "date", ""
        )
        if terms.business_day:
            note = "Before the business-day rule"
            self.date = sheet.given("Scheduled date", map(serial, calendar.scheduled), "date", note)
            self.start = sheet.given("Scheduled start", map(serial, calendar.scheduled_starts), "date", note)
        self.years = sheet.given(
            "Years since the notes began", calendar.years, "factor", "Whole months / 12 + odd days / 365"
        )
        self.fee_months = sheet.given("Months of fees", calendar.fee_months, "whole", "")
        if terms.day_count.startswith("ACT"):
            days = greatest(sheet.axis - start, 0) / int(terms.day_count[-3:])
            self.fraction = sheet.line("Day count fraction", days, "factor", terms.day_count)
        else:
            self.fraction = sheet.given("Day count fraction", calendar.fractions, "factor", terms.day_count)
        self.final = sheet.line("Final date", flag(sheet.axis >= sheet.axis.last), "whole", "1 for yes")
        self.indices: dict[str | None, Formula] = {None: ZERO}  # as notes and swaps take them; None is the main one
        self.accounts_index: Formula = ZERO  # the main one, as facilities and cash take it
        if rates := terms.rates:
            paths = accrual_indices(deal, calendar, case.index_shift)
            note = "The loans do not follow a change here"
            for name, index, path in zip(index_names(deal), (rates, *rates.others), paths, strict=False):
                label = f"Index {name}, compounded daily" if index.compounded else f"Index {name}"
                self.indices[name] = sheet.given(label, path, "rate", note)
            self.indices[None] = self.accounts_index = self.indices[rates.index]
            if rates.compounded:
                self.accounts_index = sheet.given(f"Index {rates.index}, as the period opens", paths[-1], "rate", note)


class Books:
    """The issuer's balances as rows, which the waterfall's sheet changes from the top down."""

    def __init__(self, deal: Deal, pool: MonthlyPool, dates: Dates, inputs: Inputs, sheet: Timeline) -> None:
        self.deal = deal
        self.terms = deal.terms
        self.pool = pool
        self.dates = dates
        self.inputs = inputs
        self.sheet = sheet
        terms = deal.terms
        state = deal.opening_state
        self.names = [note.name for note in terms.notes]
        self.balances: list[Balance] = []
        self.original: Formula = pool.balance
        if terms.state:
            self.original = inputs.cell(
                ("Pool", "Pool"), "original balance", deal.original_balance, "money", free=False
            )

        self.owed: dict[str, dict[str, Balance]] = defaultdict(dict)  # by the step that pays it
        self.net_wac_excess: dict[str, Balance] = {}  # as the notes last accrued, beside a subordinated step-up
        for note in terms.notes:
            at = place("Note", note.name)
            seasoned = state.notes[note.name]
            balance = self.money(at, "balance", seasoned.balance if terms.state else note.balance)
            self.owed["redeem"][note.name] = self._balance(at, "balance", balance)
            self.owed["interest"][note.name] = self._seasoned(at, "unpaid interest", seasoned.unpaid_interest)
            if note.has_subordinated_interest:
                self.owed["step_up_interest"][note.name] = self._seasoned(at, "unpaid step-up", seasoned.unpaid_step_up)
            if note.has_net_wac_cap and note.has_subordinated_step_up:
                self.net_wac_excess[note.name] = self._seasoned(at, "of which net WAC", seasoned.of_which_net_wac)
        for fee in terms.fees:
            self.owed["fees"][fee.name] = self._seasoned(
                place("Fee", fee.name), "unpaid", state.unpaid_fees.get(fee.name, 0)
            )
        self.reserves = {}
        self.target_rows: dict[str, Line] = {}  # made now, for the rows that look back at them
        for reserve in terms.reserves:
            at = place("Reserve", reserve.name)
            balance = self.money(at, "balance", state.reserves[reserve.name] if terms.state else reserve.balance)
            self.reserves[reserve.name] = self._balance(at, "balance", balance)
            if reserve.hold_when and reserve.name in state.reserve_targets:
                balance = self.money(at, "last target", state.reserve_targets[reserve.name])
            opening = balance if reserve.hold_when else None
            self.target_rows[reserve.name] = Line(sheet, f"Reserve {reserve.name}: target", "money", opening)
        self.drawn = {}
        for line in terms.liquidity_facilities:
            at = place("Facility", line.name)
            used = state.facilities.get(line.name, FacilityState())
            self.drawn[line.name] = self._seasoned(at, "drawn", used.drawn)
            self.owed["repay"][line.name] = self._seasoned(at, "unpaid costs", used.unpaid_costs)
        for swap in terms.swaps:
            self.owed["swap"][swap.name] = self._seasoned(
                place("Swap", swap.name), "unpaid", state.unpaid_swaps.get(swap.name, 0)
            )

        at = "Pool", "Pool"
        self.pdl = self._seasoned(at, "principal deficiency (PDL)", state.pdl)
        self.performing = self._balance(at, "performing balance", pool.balance)
        self.defaults = self._seasoned(at, "defaults to date", state.defaults_to_date)
        self.losses = self._seasoned(at, "losses to date", state.losses_to_date)
        self.calls = [call for call in terms.calls if call.exercise]
        self.recoveries = self.unprovided = self.in_workout = self.prefunding = self.fixed = None
        if any(trigger.measure == "net_defaults" for trigger in terms.triggers):
            self.recoveries = self._seasoned(at, "recoveries to date", state.recoveries_to_date or 0)
        if terms.waterfall.stages:
            pending = sum((state.pending_provisions or {}).values())
            self.unprovided = self._seasoned(at, "defaults not yet debited", pending)
        if self.calls or terms.waterfall.pdl_records == "losses":
            pending = sum(one.recovery + one.loss for one in state.pending_recoveries)
            self.in_workout = self._seasoned(at, "defaults not yet resolved", pending)
        if terms.prefunding and prefunding_date(deal) >= 0:
            self.prefunding = self._balance(("Purchases", "Prefunding"), "balance", self.prefunded)
        if "fixed_balance" in pool.flows:
            self.fixed = self._balance(at, "balance on fixed rates", pool.balance * pool.fixed_share)

        self.outstanding = Line(sheet, "Not yet called", "whole", ONE)
        self.live = self.outstanding.previous if self.calls else ONE
        self.cash: dict[str, Account] = {}  # by list of steps
        self.targets: dict[str, Formula] = {}  # of the reserves
        self.limits: dict[str, Formula] = {}  # of the facilities
        self.trigger_rows = {
            t.name: Line(sheet, "Breached", "whole", term(t.name in state.breached)) for t in terms.triggers
        }
        self.breached = {name: row.previous for name, row in self.trigger_rows.items()}  # until each is tested
        self.moved: dict[tuple[str, str], list[Formula]] = defaultdict(list)  # on each date, by action and name

    def _balance(self, at: Place, what: str, opening: Formula) -> Balance:
        self.balances.append(Balance(self.sheet, f"{at[1]}: {what}", opening))
        return self.balances[-1]

    def _seasoned(self, at: Place, what: str, amount: float) -> Balance:
        """A balance that is 0 unless the deal starts from a later state."""
        return self._balance(at, what, self.money(at, what, amount) if amount else ZERO)

    def money(self, at: Place, what: str, amount: AmountValue | float) -> Cell:
        """The input cell for an amount, in money."""
        if not isinstance(amount, AmountValue):
            return self.inputs.cell(at, what, amount, "money")
        note = f"{percentage(amount.value)} of the pool" if amount.of_pool else ""
        return self.inputs.cell(at, what, self.deal.amount(amount), "money", note)

    @property
    def prefunded(self) -> Formula:
        """The prefunding at closing, in money."""
        terms = self.terms.prefunding
        return self.money(("Purchases", "Prefunding"), "amount", terms.amount) if terms else ZERO

    def stepped(self, cells: Mapping[dt.date, Formula], dates: list[dt.date], before: Formula) -> Formula:
        """On each date, the latest of some dated cells; `before` until the first."""
        return self.sheet.by_column([latest(cells, date) or before for date in dates])

    def scheduled(
        self, at: Place, what: str, entries: dict[dt.date, AmountValue], dates: list[dt.date], before: Formula
    ) -> Formula:
        """On each date, the latest entry of a schedule of amounts; `before` until its first."""
        cells = {day: self.money(at, f"{what} from {day}", entries[day]) for day in sorted(entries)}
        return self.stepped(cells, dates, before)

    def notes_total(self, names: Iterable[str]) -> Formula:
        """The balance of some notes together, as the rows so far leave it."""
        return total(self.owed["redeem"][name].now for name in names)

    def size(self, at: Place, what: str, target: AmountValue | ShareOfNotes) -> Formula:
        """An amount in money, or a share of the notes or of the opening pool with its floor."""
        if not isinstance(target, ShareOfNotes):
            return self.money(at, what, target) * self.live
        if target.of_pool:
            of = "pool"
            note = "Of the opening performing balance"
            base = self.performing.before
        else:
            of = "notes"
            note = f"Of {listed(target.of)}"
            base = self.notes_total(target.of)
        share = self.inputs.cell(at, f"{what} as a share of the {of}", target.share, "share", note)
        return greatest(share * base, self.money(at, f"floor to the {what}", target.floor)) * self.live

    def reserve_target(self, name: str) -> Formula:
        """A reserve's target on this date, by the triggers as they now stand."""
        reserve = next(reserve for reserve in self.terms.reserves if reserve.name == name)
        as_opening = reserve.target is None and self.terms.state is None
        target = self.size(place("Reserve", name), "balance" if as_opening else "target", reserve.required)
        if reserve.less:
            target = greatest(target - (self.targets.get(reserve.less) or self.reserve_target(reserve.less)), 0)
        if reserve.hold_when:
            target = choose(self.condition(reserve.hold_when, ()), self.target_rows[name].previous * self.live, target)
        return target

    def assets(self) -> Formula:
        """The principal that backs the notes. Defaulted loans count for as long as the PDL waits to debit them."""
        assets = self.performing.now + (self.prefunding.now if self.prefunding else ZERO)
        waiting = self.in_workout if self.terms.waterfall.pdl_records == "losses" else self.unprovided
        return assets + greatest(waiting.now, 0) if waiting else assets

    @property
    def pool_backed(self) -> list[str]:
        """The notes that some step redeems down to the pool, or else all."""
        steps = [step for steps in self.terms.waterfall.lists.values() for step in steps if step.down_to == "pool"]
        return [name for name in self.names if not steps or any(name in step.redeem for step in steps)]

    def pdl_part(self, note: str) -> tuple[Formula, Formula]:
        """The part of the PDL that lies on a note and those that share its step, and their balance."""
        layers = list(dict.fromkeys(tuple(sorted(s.clear_pdl)) for s in self.terms.waterfall.revenue if s.clear_pdl))
        own = next(n for n, layer in enumerate(layers) if note in layer)
        junior = self.notes_total(name for layer in layers[own + 1 :] for name in layer)
        balance = self.notes_total(layers[own])
        return least(greatest(self.pdl.now - junior, 0), balance), balance

    def most_senior(self, note: str) -> Formula:
        """1 if nothing is left of the notes above it, as the date opens."""
        above = total(self.owed["redeem"][name].before for name in self.names[: self.names.index(note)])
        return ONE if above is ZERO else flag(above < CENT)

    def condition(self, when: tuple[str, ...], unless: tuple[str, ...]) -> Formula:
        """1 if one of `when` is breached, if any are named, and none of `unless` is."""
        holds = greatest(*(self.breached[name] for name in when)) if when else ONE
        return holds * (1 - greatest(*(self.breached[name] for name in unless))) if unless else holds
