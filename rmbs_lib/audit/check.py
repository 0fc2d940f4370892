"""The workbook against the engine: every payment on the Check sheet, and the verdict on the Scenario sheet."""

import numpy as np

from rmbs_lib.report.phrases import LISTS, step_words

from .books import CENT
from .formula import Formula, flag
from .live import timeline_page, write_values
from .model import Model
from .page import Book, Page
from .sheets import HEADER_ROW, Heading, Line, Sheet, Timeline

AGREES = "The formulas match the engine to the cent."
CHANGED = "Inputs have been changed, so the formulas no longer show the scenario that the engine ran."
DIFFERS = "THE FORMULAS DO NOT MATCH THE ENGINE. See the Check sheet."


class Check:
    """The engine's values by date, each row paired with the waterfall's row that should equal it."""

    def __init__(self, model: Model) -> None:
        flows = model.scenario.flows
        self.model = model
        purpose = "The engine's values for the same scenario, and how far the formulas are from them on any date."
        self.sheet = sheet = Timeline("Check", purpose, "Payment date", model.scenario.calendar.dates)
        self.dates = len(flows.table)  # a call ends the engine's record
        self.pairs: dict[Line, Line] = {}
        sheet.heading("The columns of rmbs cashflow --csv")
        for name in filter(model.columns.__contains__, flows.table):
            self._pair(model.columns[name].label, flows.table[name].tolist(), model.columns[name])
        sheet.heading("What each step paid")
        paid = flows.steps.groupby(["date", "list", "number"])["paid"].sum().unstack(["list", "number"])
        paid = paid.reindex(flows.table["date"]).fillna(0.0)
        for one in model.waterfall.payments:
            label = f"{LISTS[one.listed_in]} {one.number}. {step_words(one.step)}"
            self._pair(label, paid.get((one.listed_in, one.number), ()), one.paid)

    def _pair(self, label: str, values: list[float], line: Line) -> None:
        self.pairs[self.sheet.given(label, values, "money", f"Row {line.row} of the waterfall")] = line

    def difference(self, engine: Line) -> Formula:
        """The most by which the waterfall's row differs from the engine's on any date, in money."""
        own = self.pairs[engine]
        last = self.dates
        largest = float(np.abs(np.subtract(engine.values, own.values))[1 : last + 1].max())
        return Formula(
            lambda on: f"SUMPRODUCT(MAX(ABS({engine.address(on, 1, last)}-{own.address(on, 1, last)})))",
            lambda _: largest,
        )

    @property
    def largest_difference(self) -> Formula:
        """The most by which any row differs from the engine's on any date, in money."""
        largest = max(self.difference(engine).value(0) for engine in self.pairs)
        cells = f"C{HEADER_ROW + 1}:C{HEADER_ROW + len(self.sheet.rows)}"
        return Formula(lambda on: f"MAX({self.sheet.prefix(on)}{cells})", lambda _: largest)

    def write(self, book: Book) -> None:
        """Write the Check sheet."""
        page = timeline_page(book, self.sheet, ["Payment date", "Set against", "Largest difference", ""])
        page.cells.set_column(1, 1, 24)
        page.cells.set_column(3, 3, 2)
        for number, row in enumerate(self.sheet.rows, HEADER_ROW + 1):
            if isinstance(row, Heading):
                page.band(number, row.text)
                continue
            page.texts(number, [row.label], "indent")
            page.text(number, 1, row.note, "note")
            page.value(number, 2, self.difference(row), "decimal key")
            write_values(page, row, self.dates)


def write_scenario(book: Book, model: Model, check: Check, changed: Formula) -> None:
    """Write the Scenario sheet: the checks, and how each note fares by the formulas and by the engine."""
    purpose = "How the notes fare in the scenario, by the formulas and by the engine."
    page = Page(book, Sheet("Scenario"), purpose, [40, 17, 13, 19, 13, 10, 13, 13, 19, 10])
    page.paragraph(4, f"{model.scenario.description} The Inputs sheet shows any change to these.")
    lost = model.cash_lost
    difference = check.largest_difference
    unaccounted = Formula(
        lambda on: f"SUMPRODUCT(MAX(ABS({lost.whole.text(on)})))", lambda _: max(map(abs, lost.values))
    )
    page.band(6, "Checks")
    checks = {
        "Largest difference from the engine": (difference, "decimal"),
        "Most cash unaccounted for on any date": (unaccounted, "decimal"),
        "Values changed on the Inputs sheet": (changed, "whole"),
    }
    for row, (label, (formula, unit)) in enumerate(checks.items(), 7):
        page.text(row, 0, label, "indent")
        page.value(row, 1, formula, unit)
    verdict = AGREES if difference.value(0) < CENT else DIFFERS
    page.formula(10, 0, f'IF(B9>0,"{CHANGED}",IF(B7<{CENT},"{AGREES}","{DIFFERS}"))', verdict, "key indent")

    labels = ["Note", "Loss", "WAL (years)", "Left owing", "Dates with late interest", "Passes"]
    labels += ["Engine: loss", "Engine: WAL", "Engine: left owing", "Engine: passes"]
    page.header(labels, right=range(1, len(labels)), row=12)
    engine = model.scenario.flows.outcome
    for n, (name, outcome) in enumerate(model.outcomes.items()):
        row = 13 + n
        page.texts(row, [name])
        figures = {"rate": outcome.loss, "decimal": outcome.wal, "money": outcome.owed, "whole": outcome.late_dates}
        for column, (unit, formula) in enumerate(figures.items(), 1):
            page.value(row, column, formula, unit)
        passes = flag(outcome.owed < CENT, outcome.late_dates < 1).value(0)
        page.formula(row, 5, f'IF(AND(D{row}<{CENT},E{row}=0),"Yes","No")', "Yes" if passes else "No", "key right")
        theirs = {"rate": engine.loss, "decimal": engine.wal, "money": engine.owed, "right": engine.passes}
        for column, (unit, figure) in enumerate(theirs.items(), 6):
            page.value(row, column, figure[n, 0].item(), f"{unit} given")
    meaning = (
        "Loss is 1 − the present value of the note's cash, at its own rate, over its opening balance. A note passes if "
        "it is repaid, and its interest is never late unless its terms allow that. One scenario does not set a "
        "rating, so a note may fail here and still be rated highly."
    )
    page.paragraph(14 + len(model.outcomes), meaning, "note")
