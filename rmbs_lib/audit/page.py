"""A worksheet being written: its look, and cells that are only ever what they are asked to be."""

import datetime as dt
import math
from collections.abc import Sequence
from typing import Any

import pandas as pd
from xlsxwriter import Workbook
from xlsxwriter.format import Format

from rmbs_lib.report.formats import is_missing, plain

from .formula import Formula
from .sheets import HEADER_ROW, Sheet

_MONEY = '[>=0.005]#,##0.00;[<=-0.005]-#,##0.00;"–"'  # a dash for rounding error too
_GREY = "#66727F"
_NAVY = "#1D3A57"
_STYLES: dict[str, dict[str, Any]] = {
    "flow": {"num_format": _MONEY, "align": "right"},
    "money": {"num_format": _MONEY, "align": "right"},
    "rate": {"num_format": "0.0000%"},
    "share": {"num_format": "0.0000%"},
    "factor": {"num_format": "0.000000"},
    "decimal": {"num_format": "#,##0.00"},
    "whole": {"num_format": "0"},
    "date": {"num_format": "yyyy-mm-dd"},
    "text": {"quote_prefix": True},  # it stays text even if the reader edits the cell
    "title": {"bold": True, "font_size": 14, "font_color": _NAVY},
    "header": {"bold": True, "font_color": "white", "bg_color": _NAVY},
    "section": {"bold": True, "font_color": _NAVY, "bg_color": "#D5E0EB"},
    "step": {"bold": True, "font_color": _NAVY, "top": 1, "top_color": "#C3CCD5"},
    "key": {"bold": True},
    "note": {"font_color": _GREY},
    "indent": {"align": "left", "indent": 1},
    "wrap": {"text_wrap": True},
    "right": {"align": "right"},
    "input": {"font_color": "#0000FF", "bg_color": "#FFF6CC", "border": 1, "border_color": "#D9C97A"},
    "given": {"italic": True, "bg_color": "#EDEDED"},
}
_LINE_HEIGHT = 13.5  # points
_LETTERS_PER_DIGIT = 1.05  # a column's width is counted in digits, which are wider than most letters


class Book(Workbook):
    """A workbook in memory, with named styles."""

    def __init__(self, target: Any) -> None:
        font = {"font_name": "Arial", "font_size": 10, "valign": "top"}
        super().__init__(target, {"in_memory": True, "default_format_properties": font})
        self._styles: dict[str, Format] = {}

    def style(self, names: str) -> Format:
        """The format that joins some styles: "money key"."""
        if names not in self._styles:
            self._styles[names] = self.add_format({k: v for name in names.split() for k, v in _STYLES[name].items()})
        return self._styles[names]


class Page:
    """Rows are numbered from 1, as a spreadsheet shows them, and columns from 0."""

    def __init__(self, book: Book, sheet: Sheet, purpose: str, widths: Sequence[float], title: str = "") -> None:
        self.book = book
        self.sheet = sheet
        self.widths = widths
        self.cells = book.add_worksheet(sheet.name)
        self.cells.hide_gridlines(2)
        self.cells.ignore_errors({"number_stored_as_text": "A1:B1048576"})
        self.cells.set_landscape()
        self.cells.set_paper(9)  # A4
        self.cells.fit_to_pages(1, 0)
        self.cells.set_footer("&L&A&R&P")
        for column, width in enumerate(widths):
            self.cells.set_column(column, column, width)
        self.cells.set_row(0, 21)
        self.text(1, 0, title or sheet.name, "title")
        self.text(2, 0, purpose, "note")

    def text(self, row: int, column: int, text: str, style: str = "") -> None:
        """Write a cell that stays text, whatever it looks like."""
        if text.startswith("<r>") and text.endswith("</r>"):
            text += " "  # or XlsxWriter would copy it into the file as markup
        if text:
            self.cells.write_string(row - 1, column, text, self.book.style(f"text {style}"))
        else:
            self.cells.write_blank(row - 1, column, None, self.book.style(style))

    def value(self, row: int, column: int, value: Any, style: str = "") -> None:
        """A number, a date, a formula, or anything else as text. A missing value is left blank."""
        if isinstance(value, Formula):
            self.formula(row, column, value.text(self.sheet), value.value(0), style)
        elif is_missing(value):
            return
        elif isinstance(value, dt.date):
            self.cells.write_datetime(row - 1, column, value, self.book.style(f"{style} date"))
        elif pd.api.types.is_number(value) and not pd.api.types.is_bool(value) and math.isfinite(value):
            self.cells.write_number(row - 1, column, value, self.book.style(style))
        else:
            self.text(row, column, plain(value), style)

    def column(self, first: int, column: int, values: pd.Series, style: str = "") -> None:
        """Like `value` for each of many, but quicker for numbers."""
        write = self.cells.write_number
        look = self.book.style(style)
        for row, value in enumerate(values.tolist(), first):
            if type(value) in (int, float) and math.isfinite(value):
                write(row - 1, column, value, look)
            else:
                self.value(row, column, value, style)

    def formula(self, row: int, column: int, text: str, value: float | str, style: str = "") -> None:
        """Write a formula, with the value to store for it."""
        self.cells.write_formula(row - 1, column, text, self.book.style(style), value)

    def header(self, labels: Sequence[str], right: Sequence[int] = (), row: int = HEADER_ROW) -> None:
        """`right` are the columns of numbers. The sheet's own header stays in view."""
        for column, label in enumerate(labels):
            self.text(row, column, label, "header wrap right" if column in right else "header wrap")
        self.fit(row, [f"{label}   " for label in labels])  # bold is wider
        if row == HEADER_ROW:
            self.cells.freeze_panes(row, 1)
            self.cells.repeat_rows(row - 1)

    def band(self, row: int, text: str, style: str = "section") -> None:
        """Write a heading across the whole row."""
        self.cells.set_row(row - 1, None, self.book.style(style))
        self.text(row, 0, text, style)

    def texts(self, row: int, texts: Sequence[str], style: str = "") -> None:
        """Write a row of wrapped texts from the first column."""
        for column, text in enumerate(texts):
            self.text(row, column, text, f"wrap {style}")
        self.fit(row, texts)

    def paragraph(self, row: int, text: str, style: str = "") -> None:
        """Across all the columns."""
        self.cells.merge_range(row - 1, 0, row - 1, len(self.widths) - 1, "")
        self.text(row, 0, text, f"wrap {style}")
        self._grow(row, len(text) / sum(self.widths))

    def fit(self, row: int, texts: Sequence[str]) -> None:
        """Make room for wrapped texts, which viewers do not do on their own."""
        self._grow(row, max(len(text) / width for text, width in zip(texts, self.widths, strict=False)))

    def _grow(self, row: int, widths: float) -> None:
        if (lines := math.ceil(widths / _LETTERS_PER_DIGIT)) > 1:
            self.cells.set_row(row - 1, min(lines * _LINE_HEIGHT, 409))  # the most that Excel allows
