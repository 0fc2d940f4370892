"""Rows of text cells, whatever held them, and where among them the table starts."""

import math
import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import lru_cache
from typing import Protocol

import numpy as np
import pyarrow as pa

from .dates import readings
from .numerals import numeral
from .text import is_blank

HEAD_ROWS = 100  # the header is looked for among these
UNCALCULATED = "(a formula with no saved result)"  # stands in such a cell

Row = Sequence[str]
Known = Callable[[str], int]  # how surely a cell is a header that the caller wants; 0 if it is not


@dataclass
class Body:
    """Some columns of a grid, from a given row to the end. Blank rows may be left out, so that they take no memory."""

    columns: list[pa.ChunkedArray]
    rows: np.ndarray  # as a spreadsheet numbers them
    short_rows: list[int] = field(default_factory=list)  # lines with fewer cells than the header, numbered from 1
    cut_short: bool = False  # the file stops in the middle of its last row
    notes: list[str] = field(default_factory=list)
    decimal: str | None = None  # what the kind of file suggests, if its cells do not tell
    stored: dict[int, pa.Array] = field(default_factory=dict)  # by column: which cells were numbers, not text
    uncalculated: list[int] = field(default_factory=list)  # the columns that have an UNCALCULATED cell


class Grid(Protocol):
    """Rows of cells: a text file, a sheet or a typed table."""

    name: str

    @property
    def head(self) -> list[list[str]]:
        """The first rows, trimmed."""

    def body(self, start: int, width: int, positions: list[int]) -> Body:
        """The columns at `positions`, after the first `start` rows, of a table with `width` headers."""


@lru_cache(maxsize=4096)
def is_value(cell: str) -> bool:
    """Whether a cell holds a number or a date."""
    if not re.search("[0-9]", cell):
        return False
    return numeral(cell).readable or bool(readings(cell))


def known_header(head: Sequence[Row], known: Known) -> int | None:
    """The row with the most known headers. It needs two, which rules out a title or a list of the fields."""
    best = None
    highest = 0
    for number, row in enumerate(head):
        scores = [score for score in map(known, filter(None, row)) if score]
        if len(scores) >= 2 and sum(scores) > highest:
            best = number
            highest = sum(scores)
        elif best is not None and number > best + 3 and highest > 6:
            break
    return best


def likely_header(head: Sequence[Row]) -> int | None:
    """The first row that spans most of the table, unless it turns out to be part of the title."""
    filled = [sum(map(bool, row)) for row in head]
    wide = [
        number
        for number, count in enumerate(filled)
        if count > max(filled) / 2 and not head[number][0].startswith("# ")
    ]
    if not wide:
        return None
    header = wide[0]
    for number in wide[1:8]:
        if head[number] == head[header]:  # a second table, under the first
            break
        if all(not is_value(cell) and (not cell or not is_blank(cell)) for cell in head[number]):
            set_apart = 0 in filled[header:number]
            labelled_value = filled[header] == 2 and (head[header][0].endswith(":") or any(map(is_value, head[header])))
            has_data_between = sum(any(map(is_value, head[row])) for row in wide if header < row < number) > 2
            if (filled[number] > filled[header] + 1 or set_apart or labelled_value) and not has_data_between:
                header = number
    return header


def first_data_row(head: Sequence[Row], header: int) -> int:
    """Skips the rows under the header that describe its columns: they have words where later rows have values."""
    below = [number for number in range(header + 1, len(head)) if any(head[number])]
    for index, number in enumerate(below[:6]):
        later = [head[row] for row in below[index + 1 : index + 9]]
        given = [
            cell
            for column, cell in enumerate(head[number])
            if not is_blank(cell) and any(is_value(row[column]) for row in later if column < len(row))
        ]
        is_rule = all(re.fullmatch("[-=_+ ]*", cell) for cell in head[number])
        if not is_rule and (not given or sum(map(is_value, given)) > len(given) / 10):
            return number
    return below[6] if len(below) > 6 else header + 1


def number_text(value: float) -> str:
    """A stored number as text that has one reading: 2.875 gains a zero, so it cannot pass for 2,875."""
    if math.isnan(value):
        return ""
    text = f"{value:.0f}" if value.is_integer() and abs(value) < 1e15 else repr(value)
    return text + "0" if re.fullmatch(r"-?[1-9][0-9]{0,2}\.[0-9]{3}", text) else text
