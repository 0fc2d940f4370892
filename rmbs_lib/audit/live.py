"""Writes the sheets that a reader works with: the inputs, the timelines and one date's payments."""

from typing import Any

import numpy as np

from rmbs_lib.report.phrases import LISTS, step_words

from .formula import Formula, function
from .model import Model
from .page import Book, Page
from .sheets import HEADER_ROW, OPENING_COLUMN, Cell, Heading, Line, Sheet, Timeline, serial

_FIRST = HEADER_ROW + 1
_ACCEPTS: dict[str, dict[str, Any]] = {
    "rate": {"criteria": "between", "minimum": -1, "maximum": 2, "error_message": "Type a percentage, such as 3.5%."},
    "share": {"criteria": "between", "minimum": 0, "maximum": 1, "error_message": "Type a share from 0% to 100%."},
    "money": {"criteria": ">=", "value": 0, "error_message": "Type an amount of 0 or more."},
    "date": {"criteria": ">=", "value": 20000, "error_message": "Type a date."},
}


def write_inputs(book: Book, model: Model, rows: list[str | Cell]) -> None:
    """Write the Inputs sheet, each cell beside the value that the engine ran."""
    purpose = f"Change a yellow cell and every formula follows. Money is in {model.books.terms.currency}."
    page = Page(book, model.inputs, purpose, [52, 19, 19, 2, 50])
    page.paragraph(3, model.scenario.origin, "note")
    page.header(["Input", "Value", "As the engine ran", "", "Note"], right=(1, 2))
    for row, cell in enumerate(rows, _FIRST):
        if isinstance(cell, str):
            page.band(row, cell)
            continue
        unit = "decimal" if cell.unit == "money" else cell.unit
        page.text(row, 0, cell.label, "indent wrap")
        page.fit(row, [cell.label])
        look = "" if cell.formula else "given"
        if cell.free:
            look = "input"
        page.value(row, 1, cell.formula or cell.value(0), f"{unit} {look}".strip())
        page.value(row, 2, cell.value(0), f"{unit} note")
        page.text(row, 4, cell.note, "note")
        if cell.free:
            page.cells.data_validation(row - 1, 1, row - 1, 1, {"validate": "decimal", **_ACCEPTS[cell.unit]})


def inputs_changed(model: Model, rows: list[str | Cell]) -> Formula:
    """The number of values that are not as the engine ran them."""
    now, then = (f"{model.inputs.name}!{column}{_FIRST}:{column}{HEADER_ROW + len(rows)}" for column in "BC")
    return Formula(lambda _: f"SUMPRODUCT(--(ABS({now}-{then})>0.000000001))", lambda _: 0)


def timeline_page(book: Book, sheet: Timeline, headers: list[str]) -> Page:
    """A sheet with time across, and `headers` over the columns before the first period."""
    page = Page(book, sheet, sheet.purpose, [44, 52, 17, 17])
    first = OPENING_COLUMN + 1
    page.cells.set_column(first, OPENING_COLUMN + sheet.length, 17)
    page.cells.set_print_scale(55)
    page.cells.repeat_columns(0)
    page.header(headers, right=(2, 3))
    for column, value in enumerate(sheet.axis.values[1:], first):
        page.value(HEADER_ROW, column, value, f"{sheet.axis.unit} header")
    return page


def write_timeline(book: Book, sheet: Timeline) -> None:
    """Write a sheet that has time across, with its formulas and their values."""
    page = timeline_page(book, sheet, [sheet.header, "How it is worked out", "Total", "Opening"])
    for number, row in enumerate(sheet.rows, _FIRST):
        if isinstance(row, Heading):
            page.band(number, row.text, "section" if row.major else "step")
        else:
            _write_line(page, row)


def _write_line(page: Page, line: Line) -> None:
    weight = " key" if line.key else ""
    page.text(line.row, 0, line.label, f"indent wrap{weight}")
    page.text(line.row, 1, line.note if line.formula else f"Values. {line.note}".strip(), "note wrap")
    page.fit(line.row, [line.label, line.note])
    if line.unit == "flow":
        page.value(line.row, 2, line.total, f"flow{weight}")
    if line.opening:
        page.value(line.row, OPENING_COLUMN, line.opening, line.unit + weight)
    if line.formula is None:
        write_values(page, line)
        return
    write = page.cells.write_formula
    row = line.row - 1
    style = page.book.style(line.unit + weight)
    texts = np.broadcast_to(np.asarray(line.formula.text(page.sheet), dtype=object), len(line.values))
    for column, (text, value) in enumerate(zip(texts[1:], line.values[1:], strict=True), OPENING_COLUMN + 1):
        write(row, column, text, style, value)


def write_values(page: Page, line: Line, count: int | None = None) -> None:
    """Write a row of values from the engine, or the first `count` of them."""
    style = page.book.style(f"{line.unit} given")
    for column, value in enumerate(line.values[1:][:count], OPENING_COLUMN + 1):
        page.cells.write_number(line.row - 1, column, value, style)


def write_one_date(book: Book, model: Model) -> None:
    """Each step's figures on a date that the reader picks."""
    waterfall = model.sheet
    sheet = Sheet("One date")
    payments = model.waterfall.payments
    sources = list(dict.fromkeys(name for payment in payments for name in payment.sources))
    page = Page(
        book,
        sheet,
        "Every step on one payment date. Pick the date in the yellow cell.",
        [52] + [17] * (3 + len(sources)),
    )
    day = serial(model.scenario.hardest_date)
    page.text(3, 0, "Payment date", "key right")
    page.value(3, 1, day, "date input")
    page.cells.data_validation(2, 1, 2, 1, {"validate": "list", "source": f"={waterfall.axis.whole.text(sheet)}"})
    column = waterfall.axis.values.index(day)
    page.text(3, 2, "Its number", "note right")
    page.formula(3, 3, f"MATCH(B3,{waterfall.axis.whole.text(sheet)},0)", column, "whole note")
    labels = ["Step", "Due", "Paid", "Short", *(f"From {name or 'its own list'}" for name in sources)]
    page.header(labels, right=range(1, len(labels)))

    def on_the_date(line: Line) -> Formula:
        return function("INDEX", [line.whole, 1, Formula(lambda _: "$D$3", lambda _: column)], line.at(column).value)

    row = HEADER_ROW
    for payment in sorted(payments, key=lambda payment: list(LISTS).index(payment.listed_in)):
        if payment.number == 1:
            row += 1
            page.band(row, f"{LISTS[payment.listed_in]} waterfall")
        row += 1
        page.texts(row, [f"{payment.number}. {step_words(payment.step)}"], "indent")
        page.value(row, 1, on_the_date(payment.due), "money")
        page.value(row, 2, on_the_date(payment.paid), "money key")
        page.formula(row, 3, f"B{row}-C{row}", payment.due.values[column] - payment.paid.values[column], "money")
        for name, line in payment.sources.items():
            page.value(row, 4 + sources.index(name), on_the_date(line), "money")
