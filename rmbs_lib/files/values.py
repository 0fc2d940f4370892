"""Columns of text to numbers, rates and dates. A spelling is decided for the whole column, never cell by cell.

Blank cells, `n/a` and its kin become NaN or NaT. Any other cell that cannot be read is an InputError.
"""

import re
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Literal

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from rmbs_lib.errors import InputError
from rmbs_lib.wording import listed

from .dates import ORDERS, Period, by_format, is_placeholder, order_of, readings
from .numerals import numeral
from .text import NO_VALUE, SPACES, shown

_AMBIGUOUS = r"^[-+]?[1-9][0-9]{0,2}\.[0-9]{3}$"
_MONTH = re.compile(r"\d\d\.\d{4}")  # 09.2026 says nothing of decimal marks
_PERCENT = r"%|(?<![a-z])(pct|percent|percentage|per cent)(?![a-z])"
_BOUND = r"\d{1,3}([.,]\d+)?"
_BAND = re.compile(
    rf"(ltv|dti|over|under|above|below|than|[<>=≤≥])[\W_]*({_BOUND}\W*(to )?)?{_BOUND}[ +]*({_PERCENT})"
    rf"|(?<![a-z\d])(?<!year )(?<!month ){_BOUND}%"
)
_LARGEST = 1e18
_SIGNS = {"£": "GBP", "€": "EUR", "$": "USD", "US$": "USD"}


@dataclass(frozen=True, eq=False)
class Locale:
    """How a file spells its values: by the user's settings, or else as its other columns show."""

    decimal: str | None = None
    date_format: str | None = None
    usual_decimal: str | None = None  # for its kind of file
    columns: tuple[pa.ChunkedArray, ...] = ()

    def _sample(self) -> Iterator[str]:
        for cells in self.columns:
            yield from (cell.strip(SPACES) for cell in pc.unique(cells[:500]).to_pylist())

    @cached_property
    def seen_decimal(self) -> str | None:
        """The decimal mark that the file's first rows show, or None if they show both."""
        marked = (cell for cell in self._sample() if ("." in cell or "," in cell) and not _MONTH.fullmatch(cell))
        marks = {numeral(cell).decimal for cell in marked} - {None}
        if not marks:
            return self.usual_decimal
        return marks.pop() if len(marks) == 1 else None

    @cached_property
    def seen_order(self) -> str | None:
        """The order of day, month and year that the file's first rows show, or None if they do not."""
        spelt = [readings(cell) for cell in self._sample() if re.match(r"\d\d?[-/.]\d\d?[-/.]\d\d", cell)]
        orders = set(ORDERS).intersection(*filter(None, spelt))
        return orders.pop() if len(orders) == 1 else None


@dataclass(frozen=True, eq=False)
class Column:
    """Text cells. Each distinct one is parsed once, and `spread` lays the results back over the rows."""

    file: str
    header: str
    cells: pa.ChunkedArray
    rows: np.ndarray
    locale: Locale
    missing: tuple[str, ...] = ()  # the file's own markers for no value

    @cached_property
    def encoded(self) -> pa.DictionaryArray:
        """The distinct cells as written, and the position of each row among them."""
        if _ascending(self.cells[:100]) and _ascending(self.cells):  # as ids often are, which saves hashing them
            cells = self.cells.combine_chunks()
            new = np.append(True, pc.not_equal(cells[1:], cells[:-1]).to_numpy(zero_copy_only=False))
            return pa.DictionaryArray.from_arrays(np.cumsum(new, dtype=np.int32) - 1, cells.filter(new), safe=False)
        return self.cells.dictionary_encode().combine_chunks()

    @cached_property
    def is_alphanumeric(self) -> bool:
        """Whether every cell is plain letters and digits, and so needs no trimming."""
        return bool(pc.all(pc.ascii_is_alnum(self.encoded.dictionary)).as_py())

    @cached_property
    def distinct(self) -> pa.Array:
        """The distinct cells, trimmed and without the marks by which a spreadsheet keeps text."""
        if self.is_alphanumeric:
            return self.encoded.dictionary
        trimmed = pc.replace_substring(pc.utf8_trim(self.encoded.dictionary, SPACES), "\u00a0", " ")
        if pc.any(pc.starts_with(trimmed, "=")).as_py() or pc.any(pc.starts_with(trimmed, "'")).as_py():
            return pc.replace_substring_regex(trimmed, r"""^="(.*)"$|^'(.*)$""", r"\1\2")  # kept as text in Excel
        return trimmed

    @cached_property
    def blank(self) -> np.ndarray:
        """For each distinct cell, whether it stands for no value."""
        # Most ids are spared the pattern: no marker that it matches is long, and both letters and digits alone.
        blank = pc.or_(pc.ascii_is_alpha(self.distinct), pc.less(pc.binary_length(self.distinct), 4))
        if not self.is_alphanumeric:
            blank = pc.or_(blank, pc.invert(pc.ascii_is_alnum(self.distinct)))
        blank = pc.replace_with_mask(blank, blank, pc.match_substring_regex(self.distinct.filter(blank), NO_VALUE))
        if self.missing:
            markers = [spelling for marker in self.missing for spelling in _spellings(marker)]
            blank = pc.or_(blank, pc.is_in(pc.utf8_lower(self.distinct), pa.array(markers)))
        return blank.to_numpy(zero_copy_only=False)

    @cached_property
    def given(self) -> pa.Array:
        """The distinct cells, with null for no value."""
        if not self.blank.any():
            return self.distinct
        return pc.if_else(pa.array(self.blank), pa.scalar(None, pa.string()), self.distinct)

    def spread(self, by_distinct: np.ndarray) -> np.ndarray:
        """A value for each row, from a value for each distinct cell."""
        return by_distinct.take(self.encoded.indices.to_numpy())

    def matches(self, pattern: str) -> np.ndarray:
        """For each row, whether its cell matches a regular expression."""
        return self.spread(pc.match_substring_regex(self.distinct, pattern).to_numpy(zero_copy_only=False))

    def refuse(self, bad: np.ndarray, cause: str, way_out: str) -> None:
        """Raise an InputError for the distinct cells that are `bad`, if any."""
        if bad.any():
            examples = listed(shown(cell) for cell in self.distinct.filter(pa.array(bad))[:3].to_pylist())
            where = first_rows(self.rows[self.spread(bad)])
            raise InputError(f"{self.file}: {self.header} {cause} on {where}: {examples}. {way_out}")


def _spellings(marker: str) -> list[str]:
    """The ways, in lower case, in which a spreadsheet may write a marker such as -999."""
    forms = [marker.lower() + zeros for zeros in ("", ".0", ".00", ",0", ",00")]
    digits = [form[1:] for form in forms if form.startswith("-")]
    return forms + [sign.format(number) for number in digits for sign in ("−{}", "–{}", "({})", "{}-")]


def _ascending(cells: pa.ChunkedArray) -> bool:
    return len(cells) > 1 and cells[0] != cells[-1] and pc.all(pc.less_equal(cells[:-1], cells[1:])).as_py()


def first_rows(rows: Sequence[int] | np.ndarray) -> str:
    """Row numbers for a message: "row 5", "rows 5 and 9", or "14 rows, first 5, 9 and 12"."""
    if len(rows) > 3:
        return f"{len(rows):,} rows, first {listed(rows[:3])}"
    return f"rows {listed(rows)}" if len(rows) > 1 else f"row {listed(rows)}"


def texts(column: Column) -> np.ndarray:
    """The trimmed cells, with None for no value."""
    return column.spread(column.given.to_numpy(zero_copy_only=False))


def numbers(column: Column) -> np.ndarray:
    """A column's amounts or counts. Currency signs and thousands separators are allowed; a % sign is not."""
    if (values := _complete_numbers(column, small=False)) is not None:
        return values
    values, percent = _distinct_numbers(column, small=False)
    column.refuse(
        percent, "is a percentage, not a plain number,", "Correct it, or check that the column is the right one."
    )
    return column.spread(values)


def numbers_and_percent(column: Column, small: bool = False) -> tuple[np.ndarray, np.ndarray]:
    """The numbers as written (3.5 for `3.5%`), and which have a % sign.

    `small` says that they cannot run to thousands, so the mark in 2,875 is a decimal one.
    """
    if (values := _complete_numbers(column, small)) is not None:
        return values, np.zeros(len(values), bool)
    values, percent = _distinct_numbers(column, small)
    return column.spread(values), column.spread(percent)


def rates(column: Column, unit: str | None = None, largest_bare: float = 0.2) -> np.ndarray:
    """A column of rates, as fractions.

    A bare number has the `unit` ("percent" or "fraction"), or is a percentage if the header says so.

    With neither, the rule of the deal file holds: it is a fraction, and refused as ambiguous above `largest_bare`.
    """
    values, percent = _distinct_numbers(column, small=True)
    if unit is None and re.search(r"(?i)(?<![a-z])(bps?|basis.points)(?![a-z])", column.header):
        values = np.where(percent, values, values / 100)
        unit = "percent"
    unit = unit or ("percent" if says_percent(column.header) else None)
    if unit is None:
        limit = 0 if percent.any() else largest_bare
        unclear = ~percent & ((values > limit) | (values < -limit / 10))
        column.refuse(
            unclear, "may be in percent or a fraction", "Write the % sign, or set `unit` to percent or fraction."
        )
    return column.spread(as_fractions(values, percent | (unit == "percent")))


def says_percent(header: str) -> bool:
    """Whether a header or title gives percent as the unit. In a band's name, such as "LTV over 80%", it does not."""
    spaced = re.sub("(?<=[a-z])(?=[A-Z][a-z])", " ", header).lower()
    return re.search(_PERCENT, _BAND.sub(" ", spaced)) is not None


def as_fractions(values: np.ndarray, percent: np.ndarray) -> np.ndarray:
    """Rounded so that 4.1% and 0.041 become the same float."""
    return np.round(np.where(percent, values / 100, values), 14)


def _distinct_numbers(column: Column, small: bool) -> tuple[np.ndarray, np.ndarray]:
    values = _plain_numbers(column.given, column.locale, small)
    if values is None:
        values, percent = _written_numbers(column, small)
    else:
        percent = np.zeros(len(values), bool)
    column.refuse(
        ~(np.abs(values) < _LARGEST) & ~column.blank, "is not a number", "Correct it, or leave the cell empty."
    )
    return values, percent


def _complete_numbers(column: Column, small: bool) -> np.ndarray | None:
    """The quickest way, for a column with a plain number in every cell."""
    values = None if column.missing else _plain_numbers(column.cells, column.locale, small)
    return values if values is not None and (np.abs(values) < _LARGEST).all() else None


def _plain_numbers(cells: pa.Array | pa.ChunkedArray, locale: Locale, small: bool) -> np.ndarray | None:
    """The numbers as a program writes them, with either decimal mark. None if not, or if 1.234 may mean 1234."""
    if locale.decimal == "," or (not locale.decimal and _any_has(cells[:100], ",")):
        if _any_has(cells, "."):
            return None
        cells = pc.replace_substring(cells, ",", ".")
    try:
        cells[:100].cast(pa.float64())  # a cast that fails is slow
        values = cells.cast(pa.float64()).to_numpy(zero_copy_only=False)
    except pa.ArrowInvalid:
        return None
    if small or locale.decimal:
        return values
    pointed = cells.filter(pa.array((np.abs(values) < 1000) & (np.abs(values) >= 1)))
    pointed = pointed.filter(pc.match_substring(pointed, "."))
    return None if pc.all(pc.match_substring_regex(pointed[:1000], _AMBIGUOUS), min_count=1).as_py() else values


def _any_has(cells: pa.Array | pa.ChunkedArray, text: str) -> bool:
    return bool(pc.any(pc.match_substring(cells, text)).as_py())


def _written_numbers(column: Column, small: bool) -> tuple[np.ndarray, np.ndarray]:
    found = [numeral(cell or "") for cell in column.given.to_pylist()]
    percent = np.array([number.percent for number in found], bool)
    signs = Counter(_SIGNS.get(number.currency, number.currency) for number in found if number.currency)
    if len(signs) > 1:
        usual = signs.most_common(1)[0][0]
        odd = np.array([_SIGNS.get(number.currency, number.currency) not in ("", usual) for number in found])
        column.refuse(odd, f"mixes {usual} with other currencies", "Give plain numbers, and the currency in a column.")
    marks = Counter(number.decimal for number in found if number.decimal)
    decimal = column.locale.decimal or (marks.most_common(1)[0][0] if marks else None)
    ambiguous = np.array([number.ambiguous for number in found], bool)
    if decimal is None and ambiguous.any():
        if small or percent[ambiguous].all():
            return np.array([number.small for number in found], float), percent
        decimal = column.locale.seen_decimal
        if decimal is None:
            column.refuse(ambiguous, "may have a decimal mark or a thousands separator", 'Set `decimal` to "." or ",".')
    other = np.array([number.decimal not in (None, decimal) for number in found], bool)
    column.refuse(
        other, f'does not fit the decimal mark "{decimal}"', "Write the whole column one way, or set `decimal`."
    )
    return np.array([number.read(decimal or ".") for number in found], float), percent


def dates(
    column: Column,
    within: Literal["last", "middle"] = "last",
    latest_year: int = 2069,
    usual_order: str | None = None,
) -> np.ndarray:
    """Dates as datetime64[D]. A month, quarter or year stands for its last day, or for its middle.

    Two-digit years fall in the century up to `latest_year`. `usual_order` ("dmy") settles what nothing else does.
    """
    if not column.locale.date_format and (iso := _iso_dates(column)) is not None:
        return column.spread(iso)
    periods = _periods(column, latest_year, usual_order)
    days = [period and (period.middle if within == "middle" else period.last) for period in periods]
    return column.spread(np.array(days, "datetime64[D]"))


def _iso_dates(column: Column) -> np.ndarray | None:
    try:
        days = column.given.cast(pa.date32()).to_numpy(zero_copy_only=False)
    except pa.ArrowInvalid:
        return None
    return None if ((days < np.datetime64("1800")) | (days >= np.datetime64("2201"))).any() else days


def _periods(column: Column, latest_year: int, usual_order: str | None) -> list[Period | None]:
    date_format = column.locale.date_format

    def read(cell: str) -> dict[str, Period]:
        stated = by_format(cell, date_format, latest_year) if date_format else None
        return dict.fromkeys(ORDERS, stated) if stated else readings(cell, latest_year)

    cells = column.given.to_pylist()
    found = [read(cell) if cell else {} for cell in cells]
    # Among real dates, a lone number is a slip rather than a year or a spreadsheet's day count.
    bare = np.array([bool(re.fullmatch(r"\d{4}", cell or "")) for cell in cells], bool)
    unreadable = ~column.blank & (
        np.array([not options for options in found], bool) | (bare & (~bare & ~column.blank).any())
    )
    column.refuse(
        np.array([bad and is_placeholder(cell) for bad, cell in zip(unreadable, cells, strict=True)], bool),
        "has a year outside 1800 to 2200",
        "Correct it, or leave the cell empty if it is a placeholder for no date.",
    )
    column.refuse(unreadable, "is not a date", "Write it as 2026-09-30, or set `date_format`.")

    votes = Counter(order for options in found for order in options)
    orders = [order for order in ORDERS if votes[order] == max(votes.values(), default=0)]
    stated_order = order_of(date_format) if date_format else None
    if stated_order in ("dmy", "mdy"):
        orders = [stated_order]
    unclear = np.array([len({options.get(order) for order in orders}) > 1 for options in found], bool)
    if unclear.any():
        hints = [hint for hint in (column.locale.seen_order, usual_order) if hint in orders]
        if not hints:
            choices = listed((ORDERS[order] for order in orders), "or")
            column.refuse(
                unclear, "does not show which is the day and which the month", f"Set `date_format` to {choices}."
            )
        orders = hints
    misfit = np.array([bool(options) and orders[0] not in options for options in found], bool)
    column.refuse(
        misfit, f"is not in the order {ORDERS[orders[0]]}", "Write the whole column one way, or set `date_format`."
    )
    return [options.get(orders[0]) for options in found]


def labels(column: Column) -> tuple[np.ndarray, pa.Array]:
    """For ids and names: each row's position among the distinct labels (-1 for no value), and those labels."""
    if not column.blank.any() and column.distinct.equals(column.encoded.dictionary):
        return column.encoded.indices.to_numpy(), column.distinct
    encoded = column.given.dictionary_encode()
    return column.spread(encoded.indices.fill_null(-1).to_numpy()), encoded.dictionary
