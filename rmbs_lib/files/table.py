"""A table of text cells from any container, without its title, description, blank and total rows."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path
from typing import Any, Protocol

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from rmbs_lib.errors import InputError
from rmbs_lib.wording import listed, suggest

from . import limits
from .delimited import Delimited
from .frames import from_frame, from_parquet
from .grid import UNCALCULATED, Body, Grid, Known, first_data_row, is_value, known_header, likely_header
from .source import sources
from .text import SPACES, plain
from .values import Column, Locale, first_rows

_TOTAL = r"(grand |sub-?|pool )?(totals?|totaal|totale|totaux|sum|summe|somme|suma|gesamt(summe)?|average|mean)"
_SPARE_COLUMNS = 20  # a table far down a text file may be wider than its first rows


class Spec(Protocol):
    """A file, and the settings that decide what it leaves unclear."""

    @property
    def file(self) -> Path:
        """The file that holds the table."""

    @property
    def sheet(self) -> str | None:
        """The sheet of a workbook."""

    @property
    def encoding(self) -> str | None:
        """The encoding of a text file."""

    @property
    def decimal(self) -> str | None:
        """The decimal mark."""

    @property
    def date_format(self) -> str | None:
        """How dates are written."""


@dataclass(frozen=True, eq=False)
class Table:
    """Text cells under their headers. `column` gives one to parse with `files.values`."""

    name: str
    headers: list[str]  # trimmed; may be blank or repeated
    text: dict[int, pa.ChunkedArray]  # by position; only the known columns, if the reader was told of any
    rows: np.ndarray  # as a spreadsheet numbers them
    locale: Locale = field(default_factory=Locale)
    labels: list[list[str]] = field(default_factory=list)  # the other header rows
    notes: list[str] = field(default_factory=list)  # sentences on what was skipped or assumed
    short_rows: list[int] = field(default_factory=list)  # lines with fewer cells than the header
    above: list[list[str]] = field(default_factory=list)  # every row before the data, the header row among them

    def __len__(self) -> int:
        return len(self.rows)

    @cached_property
    def cells(self) -> pd.DataFrame:
        """The trimmed cells, indexed by row number."""
        columns = [pd.array(pc.utf8_trim(cells, SPACES), dtype="str") for cells in self.text.values()]
        headers = [self.headers[position] for position in self.text]
        return pd.DataFrame(dict(enumerate(columns)), index=self.rows).set_axis(headers, axis=1)

    def find(self, header: str) -> int | None:
        """The position of a header, whatever its letter case, spaces and punctuation."""
        exact = [position for position in self.text if self.headers[position] == header]
        alike = [position for position in self.text if plain(self.headers[position]) == plain(header)]
        return self.only(exact or alike)

    def only(self, positions: Sequence[int]) -> int | None:
        """One of several columns that go by the same name, which is harmless only if they are copies."""
        if any(not self.text[position].equals(self.text[positions[0]]) for position in positions[1:]):
            raise InputError(
                f"{self.name}: columns {listed(position + 1 for position in positions)} are all headed "
                f'"{self.headers[positions[0]]}", but differ. Remove or rename all but one.'
            )
        return positions[0] if positions else None

    def column(self, header: str | int) -> Column:
        """A column by its header, or by its position from 0."""
        position = header if isinstance(header, int) else self.find(header)
        if position is None:
            raise InputError(
                f'{self.name}: has no column "{header}". {suggest(str(header), filter(None, self.headers))}'
            )
        title = self.headers[position] or f"column {position + 1}"
        return Column(self.name, title, self.text[position], self.rows, self.locale)

    def take(self, chosen: np.ndarray) -> "Table":
        """The rows where `chosen` is true."""
        text = {position: cells.filter(pa.array(chosen)) for position, cells in self.text.items()}
        return replace(self, text=text, rows=self.rows[chosen])


def read_table(spec: Spec | Path | str | pd.DataFrame) -> Table:
    """The one table in a file. Of several sheets or packed files, those without numbers or dates are passed over."""
    headed = [(grid, likely_header(grid.head)) for grid in _grids(spec)]
    tables = [_table(grid, header, spec) for grid, header in headed if header is not None]
    if len(tables) > 1:
        sizes = [sum(is_value(cell) for cell in table.cells.head(50).to_numpy().ravel()) for table in tables]
        tables = [table for table, size in zip(tables, sizes, strict=True) if size >= max(sizes) / 5]
    return single([table for table in tables if len(table)], spec)


def read_known_tables(spec: Spec | pd.DataFrame, known: Known, headers: Sequence[str] = ()) -> list[Table]:
    """Each sheet or packed file that has known headers, with only those columns loaded.

    `headers` names the columns of a file that has no header row.
    """
    tables = []
    for grid in _grids(spec):
        header = known_header(grid.head, known)
        if header is not None:
            tables.append(_table(grid, header, spec, known))
        elif headers and grid.head and len(grid.head[0]) > len(headers) / 2:
            names = [*headers, *[""] * len(grid.head[0])][: len(grid.head[0])]
            tables.append(_load(grid, names, 0, spec, known))
    return tables


def read_cells(spec: Spec) -> list[Table]:
    """Each sheet or packed file whole, with no header, for a reader that finds several tables in one."""
    tables = []
    for grid in _grids(spec):
        width = max(map(len, grid.head), default=0)
        if isinstance(grid, Delimited):
            width += _SPARE_COLUMNS
        if width > limits.MAX_COLUMNS:
            raise InputError(f"{grid.name}: has more than the limit of {limits.MAX_COLUMNS:,} columns. Remove some.")
        if any(map(any, grid.head)):
            body = grid.body(0, width, list(range(width)))
            locale = _locale(body, spec)
            # Blank rows part the tables, so the last two of each run are put back.
            rows = np.unique(np.concatenate([body.rows - 2, body.rows - 1, body.rows]).clip(min=1))
            taken = pa.array(np.searchsorted(body.rows, rows), mask=~np.isin(rows, body.rows))
            text = {position: cells.take(taken).fill_null("") for position, cells in enumerate(body.columns)}
            tables.append(Table(grid.name, [""] * width, text, rows, locale))
    return tables


def single(tables: list[Table], spec: Any) -> Table:
    """The only table among those found in a file, or an InputError that says how to choose."""
    if len(tables) > 1:
        names = listed((f'"{table.name.rpartition("/")[2]}"' for table in tables), "or")
        raise InputError(f"{name_of(spec)}: holds several tables. Set `sheet` to {names}.")
    if not tables:
        raise InputError(f"{name_of(spec)}: has no rows of data. It needs a row of headers, and rows under it.")
    return tables[0]


def name_of(spec: Any) -> str:
    """What messages call a file or a DataFrame."""
    return "the DataFrame" if isinstance(spec, pd.DataFrame) else _path(spec).name


def _path(spec: Any) -> Path:
    return Path(spec if isinstance(spec, str | Path) else spec.file)


def _setting(spec: Any, key: str) -> str | None:
    return None if isinstance(spec, pd.DataFrame) else getattr(spec, key, None)


def _grids(spec: Any) -> list[Grid]:
    if isinstance(spec, pd.DataFrame):
        return [from_frame(spec)]
    parts = list(_parts(_path(spec), _setting(spec, "encoding")))
    sheet = _setting(spec, "sheet")
    if sheet is None:
        return [grid for grid, _, hidden in parts if not hidden]
    chosen = [grid for grid, title, _ in parts if plain(title) == plain(sheet)]
    if not chosen:
        raise InputError(f'{name_of(spec)}: has no sheet "{sheet}". {suggest(sheet, (part[1] for part in parts))}')
    return chosen


def _parts(path: Path, encoding: str | None) -> Iterator[tuple[Grid, str, bool]]:
    """Each grid in a file, with the title by which `sheet` picks it, and whether it is hidden."""
    found = sources(path)
    for source in found:
        title = source.name.rpartition("/")[2]
        if source.kind == "workbook":
            from .workbook import sheets

            yield from ((sheet, sheet.title, sheet.hidden) for sheet in sheets(source))
        elif source.kind == "parquet":
            yield from_parquet(source), title, False
        elif source.kind == "text":
            yield Delimited(source, encoding), title, False
        elif len(found) == 1:
            raise InputError(f"{source.name}: is XML or HTML, not a table. Save it as CSV or xlsx.")


def _table(grid: Grid, header: int, spec: Any, known: Known | None = None) -> Table:
    start = first_data_row(grid.head, header)
    table = _load(grid, grid.head[header], start, spec, known)
    table.labels.extend(grid.head[row] for row in range(max(header - 1, 0), start) if row != header)
    table.above.extend(grid.head[:start])
    skipped = [row + 1 for row in range(start) if row != header and any(grid.head[row])]
    if skipped:
        table.notes.insert(0, f"Titles and descriptions were skipped on {first_rows(skipped)}.")
    return table


def _load(grid: Grid, headers: list[str], start: int, spec: Any, known: Known | None) -> Table:
    if len(headers) > limits.MAX_COLUMNS:
        raise InputError(f"{grid.name}: has more than the limit of {limits.MAX_COLUMNS:,} columns. Remove some.")
    # The first column is where a total is labelled.
    positions = [position for position, header in enumerate(headers) if not known or not position or known(header)]
    body = grid.body(start, len(headers), positions)
    locale = _locale(body, spec)
    keep, notes = _data_rows(body, [headers[position] for position in positions])
    rows = body.rows
    for index in body.uncalculated:
        header = headers[positions[index]]
        faulty = keep & pc.equal(body.columns[index], UNCALCULATED).to_numpy()
        if faulty.any() and (not known or known(header)):
            raise InputError(
                f"{grid.name}: {header or f'column {positions[index] + 1}'} has formulas with no saved result on "
                f"{first_rows(rows[faulty])}. Open the workbook in a spreadsheet, let it calculate, and save it."
            )
    if body.cut_short and keep[-1] and keep.sum() > 2:
        raise InputError(
            f"{grid.name}: stops in the middle of row {rows[-1]}, so it may be incomplete. Fetch it again."
        )
    text = {
        position: cells
        for position, cells in zip(positions, body.columns, strict=True)
        if headers[position] or not _empty(cells).all()
    }
    sentences = [*body.notes, *(f"{what} skipped on {first_rows(rows[which])}." for what, which in notes if len(which))]
    short_rows = np.intersect1d(body.short_rows, rows[keep]).tolist() if body.short_rows else []
    table = Table(grid.name, list(headers), text, rows, locale, [], sentences, short_rows)
    return table if keep.all() else table.take(keep)


def _locale(body: Body, spec: Any) -> Locale:
    """Only text shows how a file spells numbers. Those stored as numbers are then given the same decimal mark."""
    written = list(body.columns)
    for index, stored in body.stored.items():
        written[index] = written[index][:500].filter(pc.invert(stored[:500]))
    locale = Locale(_setting(spec, "decimal"), _setting(spec, "date_format"), body.decimal, tuple(written))
    if body.stored and (locale.decimal or locale.seen_decimal) == ",":
        for index, stored in body.stored.items():
            cells = body.columns[index]
            body.columns[index] = pc.if_else(stored, pc.replace_substring(cells, ".", ","), cells)
    return locale


def _empty(cells: pa.ChunkedArray) -> np.ndarray:
    return pc.equal(pc.utf8_trim(cells, SPACES), "").to_numpy()


def _data_rows(body: Body, headers: list[str]) -> tuple[np.ndarray, list[tuple[str, np.ndarray]]]:
    """Which rows hold data, and the totals, footnotes and repeated headers among those that do not."""
    first = body.columns[0]
    keep = np.ones(len(first), bool)
    suspect = pc.match_substring_regex(first, rf"(?i)^[{SPACES}]*($|{_TOTAL}\b)").to_numpy()
    suspect = suspect | pc.equal(first, headers[0]).to_numpy()
    suspect[-20:] = True
    suspects = np.flatnonzero(suspect)
    if not len(suspects):
        return keep, []
    chosen = pa.array(suspect)
    cells = [pc.utf8_trim(column.filter(chosen), SPACES) for column in body.columns]
    filled = np.sum([pc.not_equal(column, "").to_numpy() for column in cells], axis=0)
    label = cells[-1]
    for column in cells[-2::-1]:
        label = pc.if_else(pc.equal(column, ""), label, column)
    # "Total Home Loans Ltd" may start a row of data, but then the row is full.
    sparse = filled <= max(len(cells) * 0.6, 2)
    total = pc.match_substring_regex(label, rf"(?i)^{_TOTAL} ?:?$").to_numpy()
    total = total | (pc.match_substring_regex(label, rf"(?i)^{_TOTAL}[ :]").to_numpy() & sparse)
    echoes = [pc.equal(column, header).to_numpy() for column, header in zip(cells, headers, strict=True)]
    repeated = np.all(echoes, axis=0) & (filled > 0)  # where files were pasted end to end
    keep[suspects[total | repeated | (filled == 0)]] = False
    footnotes = []
    for row, count, text in zip(suspects[::-1], filled[::-1], label[-20:].to_pylist()[::-1], strict=False):
        if keep[row]:
            is_prose = re.search(r"^[#*`]|[^\W\d]{2}.*[ :]|[ ].*[^\W\d]{2}", text) and not is_value(text)
            if not (is_prose and count == 1 < len(cells)):
                break
            footnotes.append(row)
            keep[row] = False
    return keep, [
        ("Totals were", suspects[total]),
        ("Repeated headers were", suspects[repeated]),
        ("Footnotes were", np.array(footnotes[::-1], int)),
    ]
