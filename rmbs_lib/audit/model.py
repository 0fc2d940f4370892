"""One scenario as live sheets, worked out, with the rows and figures that are set against the engine's."""

from dataclasses import dataclass

from rmbs_lib.report.stressed import Stressed
from rmbs_lib.schema.notes import Deferral, Note

from .books import CENT
from .collections import Collections
from .formula import ONE, ZERO, Formula, choose, flag, greatest, ratio, total
from .sheets import Inputs, Line
from .waterfall import Waterfall

_LEAVES_THE_DEAL = {
    "Out: to the notes": ("interest", "step_up_interest", "redeem"),
    "Out: to others": ("fees", "swap", "repay", "reinvest", "residual"),
}


@dataclass(frozen=True, eq=False)
class NoteOutcome:
    """How a note fares, as formulas: its loss as a fraction, and what it is left owing in money."""

    loss: Formula
    wal: Formula  # years
    owed: Formula
    late_dates: Formula


class Model:
    """Every live sheet of one scenario, built and worked out."""

    def __init__(self, scenario: Stressed) -> None:
        deal = scenario.deal
        case = scenario.case
        calendar = scenario.calendar
        self.scenario = scenario
        self.inputs = Inputs()
        collections = Collections(deal, case, calendar, self.inputs)
        self.waterfall = waterfall = Waterfall(deal, case, calendar, collections, self.inputs)
        self.books = waterfall.books
        self.sheet = waterfall.sheet
        self.pool_sheets = collections.sheets
        self.columns: dict[str, Line] = {}  # by the names of `rmbs cashflow --csv`
        self._totals()
        self.cash_lost = self._cash_in_less_cash_out()
        self.sheet.heading("How the notes fare")
        self._years_run = self._years_until_called()
        self.outcomes = {note.name: self._outcome(note) for note in deal.terms.notes}
        self.sheet.work_out()

    def _moved(self, action: str, name: str | None = None) -> Formula:
        moved = self.books.moved.items()
        return total(line for key, lines in moved if key[0] == action and name in (None, key[1]) for line in lines)

    def _totals(self) -> None:
        waterfall = self.waterfall
        books = self.books
        columns = self.columns
        self.sheet.heading("Paid on the date, by all steps")
        paid = {"fees_paid": ("Fees paid", self._moved("fees"))}
        for name in books.names:
            interest = self._moved("interest", name) + self._moved("step_up_interest", name)
            paid[f"{name}_interest"] = f"Note {name}: interest paid", interest
            paid[f"{name}_principal"] = f"Note {name}: principal paid", self._moved("redeem", name)
        for name, received in waterfall.swaps.items():
            paid[f"{name}_net"] = f"Swap {name}: net received", received - self._moved("swap", name)
        for name in books.drawn:
            paid[f"{name}_drawn"] = f"Facility {name}: drawings", self._moved("drawn", name)
            paid[f"{name}_repaid"] = f"Facility {name}: repaid", self._moved("repay", name)
        paid["residual"] = "Residual paid", self._moved("residual")
        columns |= waterfall.period | {key: self.sheet.line(*row) for key, row in paid.items()}
        balances = books.owed["redeem"] | books.reserves | books.drawn | {"performing": books.performing}
        balances |= {"prefunding": books.prefunding} if books.prefunding else {}
        columns |= {f"{name}_balance": balance.closing for name, balance in balances.items()}
        others = {"cash_interest": waterfall.cash_interest, "sale_proceeds": waterfall.proceeds}
        others |= {"pdl": books.pdl.closing, "purchases": waterfall.purchases}
        columns |= {name: line for name, line in others.items() if isinstance(line, Line) and line.row}

    def _cash_in_less_cash_out(self) -> Line:
        sheet = self.sheet
        waterfall = self.waterfall
        sheet.heading("Cash in equals cash out")
        accounts = [*self.books.reserves.values(), *filter(None, [self.books.prefunding])]
        received = waterfall.collected + total(waterfall.swaps.values()) + waterfall.cash_interest + waterfall.proceeds
        cash_in = sheet.line("Cash in", received + self._moved("drawn"), note="Collections, receipts and drawings")
        out = [sheet.line(label, total(map(self._moved, actions))) for label, actions in _LEAVES_THE_DEAL.items()]
        kept = sheet.line("Rise in the accounts", total(account.closing - account.before for account in accounts))
        return sheet.line("Unaccounted for", cash_in - total(out) - kept, key=True)

    def _years_until_called(self) -> Line:
        """The time at which unpaid principal counts in a WAL."""
        years = self.books.dates.years
        if not self.books.calls:
            return years
        line = Line(self.sheet, "Years until the call", years.unit, ZERO)
        self.sheet.place(line, choose(self.books.live > 0, years, line.previous), "A call ends the deal")
        return line

    def _outcome(self, note: Note) -> NoteOutcome:
        sheet = self.sheet
        books = self.books
        dates = self.books.dates
        label = f"Note {note.name}"
        balance = books.owed["redeem"][note.name].closing
        unpaid = books.owed["interest"][note.name].closing
        principal = self.columns[f"{note.name}_principal"]
        factor = Line(sheet, f"{label}: discount factor", "factor", ONE)
        sheet.place(
            factor, factor.previous / (self.waterfall.note_rates[note.name] * dates.fraction + 1), "At its own rate"
        )
        present = sheet.line(f"{label}: present value", (self._moved("interest", note.name) + principal) * factor)
        last = dates.calendar.dates_until(note.legal_maturity)  # the column on which it is measured
        counts: Line | None = None
        if last < sheet.length:
            how = "1 up to its own legal maturity"
            counts = sheet.given(f"{label}: measured", [1.0] * last, "whole", how)
            principal = sheet.line(f"{label}: principal by its maturity", principal * counts)

        def added_up(line: Line) -> Formula:
            return line.weighted(counts) if counts else line.total

        late = ZERO
        if note.deferrable is not True:
            how = "1 if interest that may not be deferred is unpaid"
            late = added_up(sheet.line(f"{label}: late", self._late(note, unpaid), "whole", how))
        claim = balance.at(0) + unpaid.at(0)
        balance_years = principal.weighted(dates.years) + balance.at(last) * self._years_run.at(last)
        return NoteOutcome(
            loss=choose(claim > 0, greatest(1 - added_up(present) / claim, 0), 0),
            wal=ratio(balance_years, balance.at(0)),
            owed=balance.at(last) + unpaid.at(last),
            late_dates=late,
        )

    def _late(self, note: Note, unpaid: Line) -> Formula:
        terms = note.deferrable
        if not isinstance(terms, Deferral):
            return flag(unpaid >= CENT)
        may_defer = self.books.condition(terms.when, terms.unless)
        if terms.until_most_senior:
            may_defer *= 1 - self.books.most_senior(note.name)
        may_defer = self.sheet.line(f"Note {note.name}: may defer", may_defer, "whole", "1 for yes")
        return (1 - may_defer) * flag(unpaid >= unpaid.previous + CENT)  # what it rightly deferred stays deferred
