"""The sheets that only record: the read-me, the results, the deal file, the parameters and the loans."""

import re
from collections.abc import Iterator
from typing import Any

import pandas as pd

from rmbs_lib import Results, __version__
from rmbs_lib.deal.changes import describe
from rmbs_lib.errors import InputError
from rmbs_lib.report.formats import words

from .model import Model
from .page import Book, Page
from .sheets import HEADER_ROW, Sheet

_FIRST = HEADER_ROW + 1
_MOST_ROWS = 1_048_576
_IS_A_RATE = re.compile(
    r"(rate|loss|loss_limit|probability|repaid|of_default|no_recovery|cushion|cpr|cut|haircut|mvd|lgd|ltv|pd|modifier|penalty"
    r"|excess|_weight|adjustment|share|headroom|correlation|cov)$"
)
_HEADERS = {
    "wal": "WAL (years)",
    "risk_horizon": "Risk horizon (years)",
    "horizon": "Horizon (years)",
    "recovery_lag": "Recovery lag (months)",
    "default_cov": "Coefficient of variation",
    "break_even_default_rate": "Break-even default rate",
    "break_even_default_rate_no_recovery": "The same, with no recoveries",
}
_TAPE = (
    *("loan_id", "borrower_id", "row", "balance", "bullet", "rate", "rate_type", "amortisation", "age_months"),
    *("remaining_months", "original_ltv", "occupancy", "region", "days_in_arrears"),
)
_SHEETS = {
    "Results": "The ratings and findings. A rating takes hundreds of scenarios, so it does not follow the inputs.",
    "Scenario": "The scenario, how each note fares in it, and whether the formulas match the engine.",
    "Inputs": "The scenario's rates and the deal's terms, for you to change.",
    "One date": "Every step on a date that you pick: due, paid, short, and from where.",
    "Waterfall": "Every payment on every date. Read down a column.",
}
_LATER_SHEETS = {
    "Check": "The engine's value for every payment, and the largest difference from the formulas.",
    "Deal file": "All that the deal file says, and a fingerprint of each input file.",
    "Parameters": "Each parameter that the ratings used, with its source and status.",
}
_VALUES = (
    "The loans' schedule is added up loan by loan, so it is given as values. So are the calendar, the index and the "
    "methodology's curves. A change to the index moves the notes and swaps, but not the loans' interest. The order of "
    "the steps, and dates that set the length of the deal, can be changed only in the deal file."
)


def write_read_me(book: Book, results: Results, model: Model, loan_level: bool) -> None:
    """Write the first sheet: the scenario, and a key to the cells and sheets."""
    terms = results.deal.terms
    purpose = f"Audit workbook at {terms.cut_off_date}, written by rmbs {__version__}. Money is in {terms.currency}."
    page = Page(book, Sheet("Read me"), purpose, [24, 110], title=terms.name)
    page.paragraph(4, _caveat(results), "key")
    follows = (
        "This workbook follows one stressed scenario from the loans to every payment, in formulas that you can trace."
    )
    page.paragraph(5, f"{follows} {model.scenario.description}")
    row = 7
    page.band(row, "Cells")
    kinds = {
        "input": ("An input", "Change it, and the formulas follow. The Scenario sheet counts what has been changed."),
        "": (
            "A formula",
            "It is explained beside its label. A dash is under half a cent. Balances carry on from the left.",
        ),
        "given": ("A value", f"From the engine, not a formula. {_VALUES}"),
    }
    for style, texts in kinds.items():
        row += 1
        page.texts(row, texts)
        page.text(row, 0, texts[0], style)
    row += 2
    page.band(row, "Sheets")
    sheets = _SHEETS | {sheet.name: sheet.purpose for sheet in model.pool_sheets} | _LATER_SHEETS
    if loan_level and results.deal.pool.lines:
        sheets["Loans"] = "Each representative line's figures. No loan tape was seen, and a line is not a real loan."
    elif loan_level:
        sheets["Loans"] = "Each loan's figures. It identifies loans and borrowers, so share it with care."
    for texts in sheets.items():
        row += 1
        page.texts(row, texts)


def write_results(book: Book, results: Results) -> None:
    """Write the ratings, each methodology's figures and the findings."""
    page = Page(book, Sheet("Results"), "Values, from the engine.", [22] + [16] * 20)
    page.paragraph(3, _caveat(results), "key")
    ratings = results.indicated_ratings.astype(object).fillna("not rated")
    ratings.insert(0, "balance", results.deal.note_balances)
    row = _table(page, _FIRST, "Indicated ratings", "Note", ratings)
    for result in results.methodologies.values():
        notes = result.notes.drop(columns="capped_rating").dropna(axis=1, how="all")
        row = _table(page, row, f"{result.title}: the notes", "Note", notes)
        pool = pd.DataFrame(result.pool_figures(), ["Whole pool"]).dropna(axis=1)
        row = _table(page, row, f"{result.title}: the pool", "", pool)
        if not result.rates_by_loss:  # which has distributions in their place
            row = _table(page, row, f"{result.title}: the stresses at each rating", "Rating", result.levels)
    if results.findings:
        page.band(row, "Findings")
    for finding in results.findings:
        row += 1
        page.paragraph(row, finding.labelled)


def _table(page: Page, row: int, title: str, index: str, frame: pd.DataFrame) -> int:
    """Gives the row for whatever follows."""
    page.band(row, title)
    headers = [_HEADERS.get(name, words(name)) for name in frame]
    page.header([index, *headers], right=range(1, frame.shape[1] + 1), row=row + 1)
    styles = [f"{_unit(name, column)} right wrap" for name, column in frame.items()]
    for number, (label, *values) in enumerate(frame.itertuples(), row + 2):
        page.text(number, 0, label, "wrap")
        for column, (value, style) in enumerate(zip(values, styles, strict=True), 1):
            page.value(number, column, value, style)
        page.fit(number, [label, *(value if isinstance(value, str) else "" for value in values)])
    return row + len(frame) + 3


def _unit(name: str, column: pd.Series) -> str:
    if not pd.api.types.is_float_dtype(column):
        return ""
    return "rate" if _IS_A_RATE.search(name) else "decimal"


def write_deal_file(book: Book, results: Results) -> None:
    """Write every key of the deal file, any changes to it, and the inputs' hashes."""
    page = Page(book, Sheet("Deal file"), "As text. To change the scenario, use the Inputs sheet.", [44, 100])
    page.header(["Key", "Value"])
    row = HEADER_ROW
    for key, value in results.deal.document.data.items():
        for texts in _entries(str(key), value):
            row += 1
            page.texts(row, texts)
    if results.deal.changes:
        row += 2
        page.band(row, "Changed for this run, and included above")
        for key, value in results.deal.changes:
            row += 1
            page.texts(row, (key, "(removed)" if value is None else _as_written(value)))
    row += 2
    page.band(row, "The SHA-256 of each input")
    for texts in results.inputs.items():
        row += 1
        page.texts(row, texts)


def _caveat(results: Results) -> str:
    return f"{describe(results.deal.changes)} {results.caveat}".lstrip()


def _entries(key: str, value: Any) -> Iterator[tuple[str, str]]:
    """A row for each key of a section, and for each item of a list of notes, steps or the like."""
    if isinstance(value, dict):
        for inner, item in value.items():
            yield from _entries(f"{key}.{inner}", item)
    elif isinstance(value, list) and any(isinstance(item, dict) for item in value):
        yield from ((f"{key}, item {number}", _as_written(item)) for number, item in enumerate(value, 1))
    else:
        yield key, _as_written(value)


def _as_written(value: Any) -> str:
    """With every digit, and brackets around what is nested."""

    def inner(item: Any) -> str:
        return f"({_as_written(item)})" if isinstance(item, dict | list | tuple) else _as_written(item)

    if isinstance(value, dict):
        return "; ".join(f"{key}: {inner(item)}" for key, item in value.items())
    if isinstance(value, list | tuple):
        return ", ".join(map(inner, value))
    return "" if value is None else str(value)


def write_parameters(book: Book, results: Results) -> None:
    """Write each parameter that the ratings used, with its status and source."""
    purpose = "A published value is the agency's. An assumed one is our stand-in. An overridden one is the deal's own."
    page = Page(book, Sheet("Parameters"), purpose, [34, 40, 12, 52, 52])
    page.header(["Parameter", "Value", "Status", "Source", "Meaning"])
    row = HEADER_ROW
    groups = [
        (result.title, "; ".join(result.editions), result.parameters) for result in results.methodologies.values()
    ]
    if of_the_pool := list(results.deal.pool.parameters):
        groups.append(("The pool", "No loan tape was seen.", of_the_pool))
    for title, note, parameters in groups:
        row += 1
        page.band(row, title)
        row += 1
        page.paragraph(row, note, "note")
        for one in parameters:
            row += 1
            page.texts(row, [one.name, _as_written(one.value), one.status, one.source, one.meaning])
            page.text(row, 2, one.status, "" if one.status == "published" else "key")
    if not results.methodologies:
        page.text(_FIRST, 0, "The deal names no methodology.")


def loan_figures(results: Results) -> dict[str, pd.DataFrame]:
    """Tables with a row for each loan, by where they come from."""
    loans = results.deal.pool.loans
    if len(loans) > _MOST_ROWS - HEADER_ROW:
        raise InputError(f"The pool's {len(loans):,} loans do not fit on a worksheet. Leave out --loan-level.")
    origin = "Representative lines, not loans" if results.deal.pool.lines else "The tape, as read"
    tables = {origin: loans[list(_TAPE)]}
    return tables | {result.title: result.loan_figures() for result in results.methodologies.values()}


def write_loans(book: Book, tables: dict[str, pd.DataFrame]) -> None:
    """Write the tables of `loan_figures` side by side."""
    columns = [(name, column) for table in tables.values() for name, column in table.items()]
    page = Page(book, Sheet("Loans"), "Values, for each row of the pool.", [22, 22] + [14] * (len(columns) - 2))
    numeric = [n for n, (_, column) in enumerate(columns) if pd.api.types.is_numeric_dtype(column)]
    page.header([words(name) for name, _ in columns], right=numeric)
    page.cells.autofilter(HEADER_ROW - 1, 0, HEADER_ROW - 1 + len(columns[0][1]), len(columns) - 1)
    first = 0
    for origin, table in tables.items():
        page.text(HEADER_ROW - 1, first, origin, "key")
        first += table.shape[1]
    for number, (name, column) in enumerate(columns):
        page.column(_FIRST, number, column, _unit(name, column) if number in numeric else "indent")
