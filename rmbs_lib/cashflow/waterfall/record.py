"""One scenario in full: a row for each payment date, and a row for each step on each date."""

import datetime as dt
from collections import defaultdict
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from rmbs_lib.cashflow.case import Outcome
from rmbs_lib.deal.load import Deal
from rmbs_lib.errors import InputError
from rmbs_lib.frozen import Frozen
from rmbs_lib.schema.fields import parse_date
from rmbs_lib.shown import Block, Shown

from .calendar import Calendar
from .ledger import Accounts, Ledger
from .steps import Payer, Payment

_POOL = ("interest", "scheduled_principal", "prepayments", "defaults", "recoveries")
_OTHER = ("cash_interest", "other_revenue", "sale_proceeds", "arrears", "provisions")


@dataclass(frozen=True, eq=False, repr=False)
class CashFlows(Frozen, Shown):
    """One scenario's cash flows. Money is in the deal's currency."""

    table: pd.DataFrame  # a row for each payment date, as `rmbs cashflow --csv` prints it
    steps: pd.DataFrame  # date, list, number, step, payee, due, paid, source, short
    books: pd.DataFrame  # by date too: what else the engine kept, such as unpaid interest and triggers
    outcome: Outcome
    calendar: Calendar
    note_names: list[str]

    @property
    def notes(self) -> pd.DataFrame:
        """How each note fares, for reading."""
        outcome = self.outcome
        columns = {"Loss": outcome.loss, "WAL (years)": outcome.wal, "Left owing": outcome.owed}
        columns["Passes"] = np.where(outcome.passes, "yes", "no")
        return pd.DataFrame({name: figure[:, 0] for name, figure in columns.items()}, self.note_names)

    def by_year(self) -> pd.DataFrame:
        """The main columns by calendar year: flows added up, and balances at the year's last date."""
        totals = ("interest", "defaults", "recoveries", "residual")
        balances = ("performing_balance", *(f"{name}_balance" for name in self.note_names), "pdl")
        years = self.table.groupby(self.table["date"].dt.year.rename("year"))
        return years.agg(dict.fromkeys(totals, "sum") | dict.fromkeys(balances, "last"))

    def explain(self, date: dt.date | str) -> pd.DataFrame:
        """Each step on one payment date: what was due, what was paid and from where, and what fell short."""
        try:
            day = parse_date(date)
        except ValueError as error:
            raise InputError(f"The date to explain {error}") from None
        if day not in self.calendar.dates:
            nearest = min(self.calendar.dates, key=lambda other: abs(other - day))
            raise InputError(f"{day} is not a payment date of this scenario. The nearest is {nearest}.")
        return self.steps[self.steps["date"] == pd.Timestamp(day)].drop(columns="date").reset_index(drop=True)

    def _blocks(self) -> list[Block]:
        formats = {"Loss": "{:.4%}".format, "WAL (years)": "{:.2f}".format, "Left owing": "{:,.2f}".format}
        notes = self.notes
        for column, show in formats.items():
            notes[column] = notes[column].map(show)
        return [self.by_year().map("{:z,.0f}".format), notes.rename_axis("Note")]


class Recorder:
    """Watches the waterfall's first scenario."""

    def __init__(self, deal: Deal, calendar: Calendar) -> None:
        self.terms = deal.terms
        self.calendar = calendar
        self.rows: list[dict[str, float]] = []
        self.books: list[dict[str, Any]] = []
        self.steps: list[tuple[Any, ...]] = []
        self.totals: dict[tuple[str, str], float] = defaultdict(float)  # on this date, by action and payee
        self.called = False

    def paid(self, k: int, payer: Payer, number: int, payment: Payment) -> None:
        """Keep a row for each payee of a step."""
        if self.called:
            return
        sources = {name: float(amount[0]) for name, amount in payment.sources.items() if amount[0] > 0}
        total = sum(sources.values())
        for name, amount in sources.items():
            self.totals["drawn", name] += amount
        for (action, payee), due, paid in zip(payment.claims, payment.due, payment.paid, strict=True):
            self.totals[action, payee] += paid[0]
            self.totals[action, ""] += paid[0]
            parts = {name: amount * paid[0] / total for name, amount in sources.items() if paid[0] >= 0.005}
            source = "; ".join(f"{name} {x:,.2f}" if len(parts) > 1 else name for name, x in parts.items())
            row = payer.listed_in, number, action, payee, due[0], paid[0], source, due[0] - paid[0]
            self.steps.append((self.calendar.dates[k], *row))

    def closed(self, k: int, ledger: Ledger, period: Accounts) -> None:
        """Keep the date's flows and closing balances."""
        if not self.called:
            self.rows.append(self._row(ledger, period))
            self.books.append(self._books(ledger, period))
        self.called |= "called" in period and bool(period["called"][0])
        self.totals.clear()

    def _row(self, ledger: Ledger, period: Accounts) -> dict[str, float]:
        terms = self.terms
        totals = self.totals
        row = {"performing_balance": ledger.performing[0]} | {name: period[name][0] for name in _POOL}
        row["fees_paid"] = totals["fees", ""]
        for note in terms.notes:
            row[f"{note.name}_interest"] = totals["interest", note.name] + totals["step_up_interest", note.name]
            row[f"{note.name}_principal"] = totals["redeem", note.name]
            row[f"{note.name}_balance"] = ledger.owed["redeem"][note.name][0]
        row |= {f"{name}_balance": balance[0] for name, balance in ledger.reserves.items()}
        row |= {"pdl": ledger.pdl[0], "residual": totals["residual", ""]}
        # From here on, only what the deal has.
        for swap in terms.swaps:
            row[f"{swap.name}_net"] = period[f"{swap.name}_received"][0] - totals["swap", swap.name]
        for name, drawn in ledger.drawn.items():
            row[f"{name}_drawn"] = totals["drawn", name]
            row[f"{name}_repaid"] = totals["repay", name]
            row[f"{name}_balance"] = drawn[0]
        if terms.revolving or terms.prefunding:
            row["purchases"] = ledger.purchases[0]
        if terms.prefunding:
            row["prefunding_balance"] = ledger.prefunding[0]
        return row | {name: flow[0] for name, flow in period.items() if name in _OTHER or name.endswith("_lost")}

    def _books(self, ledger: Ledger, period: Accounts) -> dict[str, Any]:
        books = {"losses": period["losses"][0], "cumulative_defaults": ledger.defaults[0]}
        books["cumulative_losses"] = ledger.losses[0]
        for action in ("interest", "step_up_interest", "fees", "swap", "repay"):
            books |= {f"unpaid {action}: {name}": owed[0] for name, owed in ledger.owed[action].items()}
        books |= {f"rate: {name}": rate[0] for name, rate in zip(ledger.names, period["note_rates"], strict=True)}
        for note, excess, owed in zip(self.terms.notes, ledger.net_wac_excess, ledger.unpaid_step_up, strict=True):
            if note.has_net_wac_cap and note.has_subordinated_step_up:
                books[f"of which net WAC: {note.name}"] = min(excess[0], owed[0])
        books |= {f"target: {name}": target[0] for name, target in ledger.targets.items()}
        return books | {f"breached: {name}": breached[0] for name, breached in ledger.breached.items()}

    def cash_flows(self, outcome: Outcome) -> CashFlows:
        """All that was kept, as tables."""
        calendar = self.calendar.first(len(self.rows))
        table = pd.DataFrame(self.rows)
        books = pd.DataFrame(self.books)
        for frame in (table, books):
            frame.insert(0, "date", pd.to_datetime(calendar.dates))
        names = [note.name for note in self.terms.notes]
        columns = ["date", "list", "number", "step", "payee", "due", "paid", "source", "short"]
        steps = pd.DataFrame(self.steps, columns=columns)
        return CashFlows(table, steps.assign(date=pd.to_datetime(steps["date"])), books, outcome, calendar, names)
