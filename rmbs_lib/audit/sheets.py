"""The live sheets before they are written: inputs down a column, and quantities in rows with time across."""

import datetime as dt
from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from operator import mul
from typing import Literal

import numpy as np
from xlsxwriter.utility import quote_sheetname, xl_col_to_name

from .formula import ZERO, Formula, Term, Text, function, term

# A flow is money that adds up over time, so has a total; "money" stands at a date. A share is from 0 to 100%.
Unit = Literal["flow", "money", "rate", "share", "factor", "whole", "date"]

HEADER_ROW = 4  # as a spreadsheet numbers it
OPENING_COLUMN = 3  # from 0: after the label, the explanation and the total


def serial(date: dt.date) -> int:
    """A date as a spreadsheet holds it."""
    return date.toordinal() - dt.date(1899, 12, 30).toordinal()


@dataclass(eq=False)
class Sheet:
    """A worksheet that formulas can refer to."""

    name: str

    def prefix(self, seen_from: "Sheet") -> str:
        """What goes before the address of one of its cells, in a formula on the sheet `seen_from`."""
        return "" if seen_from is self else f"{quote_sheetname(self.name)}!"


class Cell(Formula):
    """One number in column B of a sheet: an input, a fixed value, or the result of `formula`."""

    def __init__(self, sheet: Sheet, label: str, content: Term, unit: Unit, note: str = "", free: bool = False) -> None:
        self.formula = content if isinstance(content, Formula) else None
        number = content.value(0) if isinstance(content, Formula) else content
        super().__init__(lambda seen_from: f"{sheet.prefix(seen_from)}$B${self.row}", lambda _: number)
        self.label = label
        self.unit = unit
        self.note = note
        self.free = free
        self.row = 0


class Inputs(Sheet):
    """Cells by heading and subject, in the order in which they were first asked for."""

    def __init__(self) -> None:
        super().__init__("Inputs")
        self.cells: dict[str, dict[str, dict[str, Cell]]] = defaultdict(lambda: defaultdict(dict))

    def cell(
        self, place: tuple[str, str], what: str, content: Term | dt.date, unit: Unit, note: str = "", free: bool = True
    ) -> Cell:
        """`place` is a heading and a subject, such as ("Notes", "Note A"). A `free` cell is the reader's to change."""
        heading, subject = place
        cells = self.cells[heading][subject]
        if what not in cells:
            content = serial(content) if isinstance(content, dt.date) else content
            label = f"{subject}: {what}" if subject else what
            cells[what] = Cell(self, label, content, unit, note, free and not isinstance(content, Formula))
        return cells[what]

    def lay_out(self) -> list[str | Cell]:
        """The sheet's rows, once every cell is known."""
        rows: list[str | Cell] = []
        for heading, subjects in self.cells.items():
            rows += [heading, *(cell for cells in subjects.values() for cell in cells.values())]
        for number, row in enumerate(rows, HEADER_ROW + 1):
            if isinstance(row, Cell):
                row.row = number
        return rows


class Line(Formula):
    """A row of a timeline. As a formula, it is that row's cell in the same column."""

    def __init__(self, sheet: "Timeline", label: str, unit: Unit, opening: Formula | None = None) -> None:
        self.sheet = sheet
        self.label = label
        self.unit = unit
        self.opening = opening
        self.values = [0.0] * (sheet.length + 1)
        self.formula: Formula | None = None  # None for values that the engine supplies
        self.note = ""
        self.key = False
        self.row = 0
        super().__init__(lambda seen_from: self._cells(seen_from, sheet.letters), self.values.__getitem__)

    def _cells(self, seen_from: Sheet, letters: Text) -> Text:
        return (prefix + letters if (prefix := self.sheet.prefix(seen_from)) else letters) + str(self.row)

    @property
    def previous(self) -> Formula:
        """This row's cell in the column before."""
        values = self.values
        letters = np.roll(self.sheet.letters, 1)
        return Formula(lambda seen_from: self._cells(seen_from, letters), lambda k: values[k - 1])

    def address(self, seen_from: Sheet, first: int, last: int, pin: str = "") -> str:
        """The range of this row between two columns. A `pin` of $ makes it absolute."""
        ends = (f"{pin}{self.sheet.letters[column]}{pin}{self.row}" for column in dict.fromkeys((first, last)))
        return self.sheet.prefix(seen_from) + ":".join(ends)

    def at(self, column: int) -> Formula:
        """This row's cell in one column; 0 is the opening one."""
        return Formula(lambda seen_from: self.address(seen_from, column, column, "$"), lambda _: self.values[column])

    @property
    def last(self) -> Formula:
        """This row's cell in the last column."""
        return self.at(self.sheet.length)

    @property
    def whole(self) -> Formula:
        """Every column but the opening one, as the argument of a function. Its value is their sum."""
        return Formula(lambda sheet: self.address(sheet, 1, self.sheet.length, "$"), lambda _: sum(self.values[1:]))

    @property
    def total(self) -> Formula:
        """This row's sum over every column but the opening one."""
        return function("SUM", [self.whole], self.whole.value)

    def weighted(self, weights: "Line") -> Formula:
        """This row's sum, with each cell times that of `weights`."""
        parts = self.whole, weights.whole
        return function("SUMPRODUCT", parts, lambda _: sum(map(mul, self.values[1:], weights.values[1:])))

    def sums(self, spans: Iterable[tuple[int, int]], start: int = 1) -> Formula:
        """For each column of some timeline, this row's sum from one column to another. Those before `start` are 0."""
        ends = [(1, 0), *((max(first, start), min(last, self.sheet.length)) for first, last in spans)]

        def text(seen_from: Sheet, first: int, last: int) -> str:
            if first > last:
                return "0"
            return (
                self.address(seen_from, first, last)
                if first == last
                else f"SUM({self.address(seen_from, first, last)})"
            )

        return Formula(
            lambda seen_from: np.array([text(seen_from, *pair) for pair in ends], dtype=object),
            lambda k: sum(self.values[ends[k][0] : max(ends[k][1] + 1, 0)]),
        )

    def shifted(self, first: int, last: int) -> Formula:
        """The sum from `first` to `last` columns after each one; negative is earlier."""
        return self.sums((k + first, k + last) for k in range(1, self.sheet.length + 1))


@dataclass(frozen=True)
class Heading:
    """A title across a timeline: of a section if `major`, or else of one step."""

    text: str
    major: bool


class Timeline(Sheet):
    """A sheet with an opening column, then a column for each of `columns`. Rows are worked out from the top down."""

    def __init__(self, name: str, purpose: str, header: str, columns: Sequence[int] | Sequence[dt.date]) -> None:
        super().__init__(name)
        self.purpose = purpose
        self.header = header
        self.columns = columns
        self.length = len(columns)
        self.letters = np.array([xl_col_to_name(OPENING_COLUMN + k) for k in range(self.length + 1)], dtype=object)
        self.rows: list[Heading | Line] = []
        self._worked_out = 0
        dated = isinstance(columns[0], dt.date)
        self.axis = Line(self, header, "date" if dated else "whole")
        self.axis.values[1:] = [serial(one) if isinstance(one, dt.date) else one for one in columns]
        self.axis.row = HEADER_ROW

    def heading(self, text: str, major: bool = True) -> None:
        """Put a heading next."""
        self.rows.append(Heading(text, major))

    def place(self, line: Line, formula: Formula | None, note: str = "", key: bool = False) -> Line:
        """Put a row next. It may have been made earlier, for rows above that look back at it. `key` rows are bold."""
        self.rows.append(line)
        line.formula = formula
        line.note = note
        line.key = key
        line.row = HEADER_ROW + len(self.rows)
        return line

    def line(self, label: str, formula: Term, unit: Unit = "flow", note: str = "", key: bool = False) -> Line:
        """Put a new row next, with this formula."""
        return self.place(Line(self, label, unit), term(formula), note, key)

    def given(self, label: str, values: Iterable[float], unit: Unit, note: str, opening: Formula | None = None) -> Line:
        """A row of values from the engine. If they end early, the rest are 0."""
        line = Line(self, label, unit, opening)
        numbers = [float(value) for value in values][: self.length]
        line.values[1 : 1 + len(numbers)] = numbers
        line.values[0] = opening.value(0) if opening else 0.0
        return self.place(line, None, note)

    def by_column(self, formulas: Sequence[Formula]) -> Formula:
        """Another formula in each column."""
        each = [ZERO, *formulas]

        def text(sheet: Sheet) -> Text:
            texts = {one: np.broadcast_to(one.text(sheet), len(each)) for one in set(each)}
            return np.array([str(texts[one][k]) for k, one in enumerate(each)], dtype=object)

        return Formula(text, lambda k: each[k].value(k), min(one.binds for one in each))

    def work_out(self) -> None:
        """Give values to the rows added since the last call. Only then may another row look ahead along them."""
        lines = [row for row in self.rows[self._worked_out :] if isinstance(row, Line)]
        self._worked_out = len(self.rows)
        for line in lines:
            line.values[0] = line.opening.value(0) if line.opening else 0.0
        live: list[tuple[list[float], Callable[[int], float]]]
        live = [(line.values, line.formula.value) for line in lines if line.formula]
        for k in range(1, self.length + 1):
            for values, value in live:
                values[k] = value(k)


class Account:
    """An amount that changes down a column. Asking for it `now` gives it a row, if it has changed since its last."""

    def __init__(self, sheet: Timeline, label: str, start: Formula) -> None:
        self.sheet = sheet
        self.label = label
        self.formula = start
        self._shown = start

    def add(self, amount: Formula) -> None:
        """Raise the amount, with no row of its own yet."""
        self.formula = self.formula + amount

    def take(self, amount: Formula) -> None:
        """Lower the amount, with no row of its own yet."""
        self.formula = self.formula - amount

    def show(self, label: str, note: str = "", key: bool = False) -> Line:
        """Give the amount a row, which later formulas then refer to."""
        self.formula = self._shown = line = self.sheet.line(label, self.formula, "money", note, key)
        return line

    @property
    def now(self) -> Formula:
        """The amount as the rows so far leave it."""
        settled = self.formula is self._shown or isinstance(self.formula, Line)
        return self.formula if settled else self.show(f"{self.label}, so far", "As the rows above leave it")


class Balance(Account):
    """An account that each date takes over from the one before."""

    def __init__(self, sheet: Timeline, label: str, opening: Formula = ZERO) -> None:
        self.closing = Line(sheet, label, "money", opening)
        self.before = self.closing.previous
        super().__init__(sheet, label, self.before)

    def close(self) -> None:
        """Put the closing balance's row next."""
        self.sheet.place(self.closing, self.formula)
