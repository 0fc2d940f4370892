"""Finds the stratification tables in a file: stacked, side by side, one to a sheet, or in one long list."""

import datetime as dt
import re
import unicodedata
from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import groupby, pairwise

import numpy as np

from rmbs_lib.files import values
from rmbs_lib.files.dates import readings
from rmbs_lib.files.grid import is_value
from rmbs_lib.files.numerals import numeral
from rmbs_lib.files.table import Table, read_cells
from rmbs_lib.files.text import is_blank, tidy
from rmbs_lib.schema.fields import TableFile

from .vocabulary import field_titled, words_of

_TOTAL = r"^((grand|pool|portfolio) )?(totals?|totaal|totale|sum|summe|gesamt)\b|^(all|the pool|all loans)$|^$"
_STATISTIC = r"^(weighted av|average|avg|wa \w|w a\b|mean|median|min(imum)?$|max(imum)?$|sub ?total)|\w total$"
_REMARK = r"(?i)[#*†]|\(\d\)|(notes?|source):"
_NAMES_TABLES = r"^(table|strat\w*|section|characteristic|field|variable|dimension|breakdown)( name| title)?$"
_UPPER_END = r"^(to|until|up to|upper|max(imum)?)\b"
_COUNTS = r"\b(number|nr|no|num|count|n)\b|#"
_THINGS = r"\b(loans|(loan ?)?parts|borrowers|accounts|mortgages|contracts|properties)\b"
_AMOUNTS = r"balance|amount|outstanding|principal|notional|volume|exposure|\b(eur|gbp|value)\b|[€£]"
_NOT_THE_BALANCE = (
    r"\b(average|avg|wa|weighted|mean|ltv|coupon|rate|arrears (amount|balance)|amount (in arrears|overdue))\b"
    r"|\bof (total |all )?(arrears|delinquen)"
)
_ANOTHER_DATE = r"\b(closing|initial|issue|original|previous|prior|last)\b"
_HEADER_OF_FIGURES = r"(?i)((current|outstanding|principal|aggregate) )*balance\b|(number|%|percentage|share) of "
_OVERDUE = r"arrears|overdue|past due"


@dataclass(frozen=True, eq=False)
class Weights:
    """A column that may say how the pool's balance is split."""

    header: str
    rows: np.ndarray
    total: float | None  # as printed
    in_percent: bool


@dataclass(frozen=True, eq=False)
class PrintedTable:
    """One table. Its numbers are read only if it is used, so that a fault in another stops nothing."""

    names: tuple[str, ...]  # what it may go by, the likeliest first: its title, its first header and its sheet
    labels: tuple[str, ...]
    headers: dict[int, str]  # of the columns of numbers, by position
    sheet: Table
    rows: tuple[int, ...]  # of the labels, as positions in the sheet
    total_row: int | None

    @property
    def title(self) -> str:
        """The name that says what the table holds, or else its first."""
        return next((name for name in self.names if field_titled(name)), self.names[0])

    @property
    def place(self) -> str:
        """Where it is, to start a message."""
        return f'{self.sheet.name}:{self.sheet.rows[self.rows[0]]}: the table "{self.title}"'

    @property
    def runs_across(self) -> bool:
        """Whether its bands stand across the top, so that its rows are the balance, the count and their shares."""
        return all(re.match(_HEADER_OF_FIGURES, label) for label in self.labels)

    def weights(self) -> list[Weights]:
        """The columns that may be balances or shares of the balance, today's first. Counts and means are not."""
        found = []
        of_counts = False
        recency = _recency("")
        for position, header in self.headers.items():
            words = f"{words_of(header)} {''.join(re.findall('[#€£]', header))}"
            says_share = values.says_percent(header) or re.search(r"share|proportion|weight\b", words) is not None
            says_amount = re.search(_AMOUNTS, words) is not None
            says_count = re.search(_COUNTS, words) or (re.search(_THINGS, words) and not says_amount)
            # A bare "% of total" is a share of the column before it.
            follows_counts = of_counts and says_share and not says_amount and not re.search("pool|portfolio", words)
            of_counts = bool(says_count) and not says_share and any(map(values.says_percent, self.headers.values()))
            if not says_share or _names_a_date(header):
                recency = _recency(header)
            if says_count or re.search(_NOT_THE_BALANCE, words) or (follows_counts and len(self.headers) > 2):
                continue
            numbers, marked = self._numbers(position, self.rows)
            if follows_counts and _in_proportion(numbers, self._numbers(min(self.headers), self.rows)[0]):
                continue
            total = None if self.total_row is None else float(self._numbers(position, (self.total_row,))[0][0])
            # Beside the loans' balance, a column of what is overdue holds only their missed payments.
            is_overdue = re.search(_OVERDUE, words) is not None
            order = (recency, is_overdue, re.match(r"total|combined", words) is None)  # the whole, before its parts
            found.append((order, Weights(header, numbers, total or None, says_share or bool(marked.any()))))
        return [column for _, column in sorted(found, key=lambda entry: entry[0])]

    def _numbers(self, position: int, rows: tuple[int, ...]) -> tuple[np.ndarray, np.ndarray]:
        """A dash or an empty cell is zero. The whole column is read, since its total may show the decimal mark."""
        wanted = sorted({*self.rows, *([] if self.total_row is None else [self.total_row])})
        column = self.sheet.take(np.isin(np.arange(len(self.sheet)), wanted)).column(position)
        numbers, marked = values.numbers_and_percent(column)
        chosen = np.searchsorted(wanted, rows)
        return np.nan_to_num(numbers[chosen]), marked[chosen]


@dataclass
class _Section:
    """Rows of numbers, under their titles and header."""

    titles: list[str]
    header: list[str]
    rows: list[int] = field(default_factory=list)


def printed_tables(file: TableFile) -> list[PrintedTable]:
    """Every table in a file, in reading order."""
    return [table for sheet in read_cells(file) for table in _tables(sheet)]


def _tables(sheet: Table) -> Iterator[PrintedTable]:
    if not len(sheet) or not sheet.text:
        return
    positions = list(sheet.text)
    cells = [[tidy(unicodedata.normalize("NFKC", cell)) for cell in row] for row in sheet.cells.to_numpy().tolist()]
    found = []
    for start, end in pairwise(_panel_edges(cells)):
        panel = [row[start:end] for row in cells]
        found += [(panel, positions[start:end], section) for section in _sections(panel)]
    sheet_name = [sheet.name.rpartition("/")[2]] if len(found) == 1 else []
    for panel, places, section in found:
        for names, labels, columns in _split(panel, section):
            body = [row for row, label in labels.items() if not re.search(f"{_TOTAL}|{_STATISTIC}", _words(label))]
            totals = [row for row, label in labels.items() if re.search(_TOTAL, _words(label))]
            if body:
                yield PrintedTable(
                    names=(*filter(None, [*names, *sheet_name]),) or ("untitled",),
                    labels=tuple(labels[row] for row in body),
                    headers={places[column]: section.header[column] for column in columns},
                    sheet=sheet,
                    rows=tuple(body),
                    total_row=_grand_total(totals, labels, body),
                )


def _words(label: str) -> str:
    return words_of(label) or label  # a dash is a label, though it has no words


def _grand_total(totals: list[int], labels: dict[int, str], body: list[int]) -> int | None:
    """The last total under the rows. "Total in arrears" is that of some rows only."""
    whole = [row for row in totals if row > body[-1] and not re.search("arrears|delinq", labels[row].casefold())]
    return whole[-1] if whole else None


def _is_number(cell: str) -> bool:
    return numeral(cell).readable


def _panel_edges(cells: list[list[str]]) -> list[int]:
    """The columns at which tables that stand side by side start: labels, after numbers and an empty column."""
    columns = [[cell for cell in column if not is_blank(cell)] for column in zip(*cells, strict=True)]
    numeric = [sum(map(_is_number, column)) > len(column) / 3 for column in columns]
    edges = [0]
    for position in range(1, len(columns)):
        has_labels = columns[position] and not numeric[position]
        if has_labels and not columns[position - 1] and any(numeric[edges[-1] : position]) and any(numeric[position:]):
            edges.append(position)
    return [*edges, len(columns)]


def _sections(cells: list[list[str]]) -> list[_Section]:
    """A row of words ends a section. One with no header of its own keeps the last."""
    sections: list[_Section] = []
    titles: list[str] = []
    header = [""] * len(cells[0])
    in_header = False
    in_rows = False
    for number, row in enumerate(cells):
        filled = [cell for cell in row if cell]
        above, below = cells[number - 1], cells[min(number + 1, len(cells) - 1)]
        if all(map(is_blank, filled)):
            in_header = False
        elif any(map(_is_figure, filled[1:] or filter(_is_number, filled))) or (
            (in_rows or in_header) and _is_empty_band(row, above, below)
        ):
            if not in_rows:
                sections.append(_Section(titles[::-1][:2], header))
            sections[-1].rows.append(number)
            titles = []
            in_header = False
            in_rows = True
        elif len(filled) == 1 and re.match(_REMARK, filled[0]):
            continue
        elif len(filled) == 1:
            follows_title = titles and any(above)
            titles = [*titles, filled[0]] if follows_title else [filled[0]]
            in_header = in_rows = False
        else:
            # A header may take two rows.
            header = _under(header, row) if in_header else row
            in_header = True
            in_rows = False
    return sections


def _under(upper: list[str], lower: list[str]) -> list[str]:
    """Two rows of headers as one. A date above counts for each column up to the next upper header."""
    headers = []
    date = ""
    for top, cell in zip(upper, lower, strict=True):
        if top:
            date = top if _names_a_date(top) else ""
        headers.append(f"{top or date} {cell}".strip() if cell else top)
    return headers


def _in_proportion(shares: np.ndarray, counts: np.ndarray) -> bool:
    """Whether printed shares are those of some counts, but for rounding."""
    if len(shares) < 2 or not shares.sum() or not counts.sum():
        return False
    return bool(np.allclose(shares / shares.sum(), counts / counts.sum(), rtol=0, atol=0.001))


def _recency(header: str) -> tuple[bool, bool, int]:
    """Sorts the columns of a table that shows several dates, the latest first."""
    words = words_of(header)
    parts = re.sub(r"[()%]", " ", header).split()
    spans = (" ".join(parts[start : start + length]) for length in (3, 2, 1) for start in range(len(parts)))
    dated = (readings(span) for span in spans if re.search(r"\b20\d\d\b|\w[-/ ]\d\d$", span))
    periods = next(filter(None, dated), {}).values()
    day = max((period.last for period in periods), default=dt.date.max)
    return re.search(_ANOTHER_DATE, words) is not None, re.search(r"cut ?off", words) is not None, -day.toordinal()


def _names_a_date(header: str) -> bool:
    return _recency(header) != _recency("") or re.search(r"(?i)\b(current|this|today)\b", header) is not None


def _is_figure(cell: str) -> bool:
    """Whether a cell holds a number, or one that is damaged. That must be refused, not taken for a header."""
    if _is_number(cell) or re.fullmatch(r"(?i)#[A-Z][A-Z/0]+[!?]|[-+]?inf(inity)?", cell):
        return True
    return re.fullmatch(r"[^\d<>≤≥]{0,8}\d[\d.,]{4,}[^\d%+<>]{0,8}", cell) is not None and not is_value(cell)


def _is_empty_band(row: list[str], above: list[str], below: list[str]) -> bool:
    """Whether a row with no numbers is a band that holds no loans, and not a title or a header."""
    labels = [cell for cell in row if not is_blank(cell)]
    if len(labels) < sum(map(bool, row)) and len(labels) <= 2:  # it has dashes for numbers
        return True
    if len(labels) == 2:  # in a long list, its table's title and its own label
        return labels[0] in (above[0], below[0]) and any(map(_is_figure, [*above, *below]))
    return len(labels) == 1 and any(above) and bool(re.match(r"[<>≤≥]|[\d.,]+\s*(%|(-|–|to) *\d)", labels[0]))


def _split(cells: list[list[str]], section: _Section) -> Iterator[tuple[list[str], dict[int, str], list[int]]]:
    """A section's tables: each one's names, its labels by row, and its columns of numbers."""
    rows = section.rows
    header = section.header
    used = [column for column in range(len(header)) if any(cells[row][column] for row in rows)]
    worded = [column for column in used if _is_worded([cells[row][column] for row in rows])]
    if worded and worded[0] > used[0] and re.search(f"{_AMOUNTS}|{_COUNTS}|^%", header[used[0]].casefold()):
        used.insert(0, used.pop(used.index(worded[0])))  # the labels stand after their figures
    # A column of remarks is left out.
    used = [column for position, column in enumerate(used) if position < 2 or column not in worded]
    if len(used) < 2:
        return
    first, second = ([cells[row][column] for row in rows] for column in used[:2])
    has_two_labels = used[1] in worded
    has_two_ends = re.search(_UPPER_END, words_of(header[used[1]])) is not None
    is_long = re.search(_NAMES_TABLES, words_of(header[used[0]])) or len(set(first) - {""}) <= len(rows) / 2
    if len(used) > 2 and not has_two_ends and is_long and (has_two_labels or len(set(first)) < len(rows)):
        for position in range(1, len(first)):
            first[position] = first[position] or first[position - 1]  # a title may stand on its table's first row alone
        for title, group in groupby(zip(first, rows, second, strict=True), key=lambda entry: entry[0]):
            yield [title], {row: label for _, row, label in group}, used[2:]
    elif len(used) > 2 and (has_two_ends or has_two_labels):
        labels = [_joined(low, high, has_two_ends) for low, high in zip(first, second, strict=True)]
        yield _names(section, used[0]), dict(zip(rows, labels, strict=True)), used[2:]
    else:
        yield _names(section, used[0]), dict(zip(rows, first, strict=True)), used[1:]


def _is_worded(column: list[str]) -> bool:
    return sum(not _is_figure(cell) and not is_blank(cell) for cell in column) > len(column) / 3


def _names(section: _Section, column: int) -> list[str]:
    return [*section.titles[:1], section.header[column], *section.titles[1:]]


def _joined(first: str, second: str, are_ends: bool) -> str:
    """One label from two cells: a band's two ends, or a code and its name."""
    if are_ends and _is_number(first) and is_blank(second):
        return f"over {first}"
    if are_ends and is_blank(first) and _is_number(second):
        return f"up to {second}"
    return " - ".join(filter(None, (first, second)))
