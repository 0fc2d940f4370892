"""CSV and its kin. Regular blocks of lines go through Arrow's parser, and ragged ones through Python's."""

import csv
import io
import re
from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager
from itertools import compress, islice
from typing import NamedTuple, TextIO

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.csv

from rmbs_lib.errors import InputError

from . import limits
from .grid import HEAD_ROWS, Body
from .source import Source
from .text import SPACES, WESTERN_ERRORS, code_page, unicode_encoding

_SEPARATORS = "\t;|,"  # on a tie the comma comes last, as it also stands in numbers
_TWO_SEPARATORS = re.compile("[\t;|][^\t;|]*+[\t;|]")
_BLOCK_CHARACTERS = 1 << 21  # small enough that its memory is used again, which is quicker than asking for more


class _Block(NamedTuple):
    """Some consecutive rows of the file, without the blank ones."""

    cells: pa.Table
    kept: np.ndarray  # each row's position among them all, from 0
    length: int  # the number of them all


class Delimited:
    """A grid of delimited text."""

    def __init__(self, source: Source, encoding: str | None = None) -> None:
        self.source = source
        self.name = source.name
        self.stated_encoding = encoding
        self.encoding = encoding or unicode_encoding(source.start)
        self.errors = "strict"
        self.notes: list[str] = []
        self._read_head()

    def _read_head(self) -> None:
        try:
            with self._open() as stream:
                lines = [self._line(stream) for _ in range(2 * HEAD_ROWS)]
        except UnicodeError as error:
            self._change_encoding(error)
            return self._read_head()
        self.lines = [line for line in lines if line]
        declared = re.match(r'"?sep=(.)', lines[0], re.IGNORECASE)
        self.separator = declared[1] if declared and declared[1] in _SEPARATORS else max(_SEPARATORS, key=self._fit)
        self.head = [[cell.strip(SPACES) for cell in row] for row in self._first_rows(self.separator)]

    def _first_rows(self, separator: str) -> list[list[str]]:
        try:
            return list(islice(csv.reader(self.lines, delimiter=separator, skipinitialspace=True), HEAD_ROWS))
        except csv.Error:
            return [line.split(separator) for line in self.lines[:HEAD_ROWS]]

    def _fit(self, separator: str) -> tuple[bool, float]:
        """How well a separator explains the first lines: it splits most of them, and leaves no other inside cells."""
        rows = [row for row in self._first_rows(separator) if row]
        widths = Counter(len(row) for row in rows if len(row) > 1)
        split = widths.total() / max(len(rows), 1)
        leftovers = sum(any(map(_TWO_SEPARATORS.search, row)) for row in rows)
        return split > 0.3 and leftovers <= len(rows) / 2, split

    def body(self, start: int, width: int, positions: list[int]) -> Body:
        """The columns at `positions`, after the first `start` rows, without blank rows."""
        try:
            return self._body(start, width, positions)
        except UnicodeError as error:
            self._change_encoding(error)
            return self.body(start, width, positions)

    def _body(self, start: int, width: int, positions: list[int]) -> Body:
        body = Body([], np.zeros(0, int), notes=self.notes, decimal="." if self.separator == "," else None)
        tables = []
        rows = [body.rows]
        done = filled = start
        text = ""
        with self._open() as stream:
            for _ in zip(range(start), self._rows(iter(stream.readline, ""), 0, width), strict=False):
                pass
            for text in self._blocks(stream):
                block = self._regular(text, width, positions) or self._ragged(text, width, positions, done, body)
                tables.append(block.cells)
                rows.append(block.kept + done + 1)
                done += block.length
                filled += len(block.kept)
                if filled > limits.MAX_ROWS:
                    raise InputError(f"{self.name}: has more than the limit of {limits.MAX_ROWS:,} rows. Split it.")
        body.rows = np.concatenate(rows)
        body.cut_short = body.short_rows == [done] and not text.endswith("\n")
        body.columns = [
            pa.chunked_array([chunk for table in tables for chunk in table.column(index).chunks], pa.string())
            for index in range(len(positions))
        ]
        return body

    def _blocks(self, stream: TextIO) -> Iterator[str]:
        """Whole lines, never ending inside a quoted cell."""
        while text := stream.read(_BLOCK_CHARACTERS):
            lines = [text, self._line(stream)]
            quotes = sum(part.count('"') for part in lines if '"' in part)
            while quotes % 2 and lines[-1] and len(lines) < 1000:
                lines.append(self._line(stream))
                quotes += lines[-1].count('"')
            yield "".join(lines)

    def _regular(self, text: str, width: int, positions: list[int]) -> _Block | None:
        """The block, if each line is blank or one full row."""
        if '"' in text and self.separator + ' "' in text:
            return None
        data = text.encode(errors="replace")
        filled = self._filled_lines(text)
        if filled is not None:
            data = "\n".join(compress(text.split("\n"), filled.tolist())).encode(errors="replace")
            if not data:
                return _Block(_table([], positions), np.zeros(0, int), len(filled))
        names = [str(position) for position in range(width)]
        try:
            cells = pyarrow.csv.read_csv(
                pa.BufferReader(data),
                pyarrow.csv.ReadOptions(column_names=names, block_size=1 << 19),
                pyarrow.csv.ParseOptions(delimiter=self.separator, ignore_empty_lines=False),
                pyarrow.csv.ConvertOptions(
                    column_types=dict.fromkeys(names, pa.string()),
                    include_columns=[names[position] for position in positions],
                    check_utf8=False,
                ),
            )
        except pa.ArrowInvalid:
            return None
        if filled is None:
            # Without quotes a row cannot span lines.
            lines = text.count("\n") + (not text.endswith("\n")) if '"' in text else cells.num_rows
            filled = np.ones(lines, bool)
        return _Block(cells, np.flatnonzero(filled), len(filled)) if cells.num_rows == filled.sum() else None

    def _filled_lines(self, text: str) -> np.ndarray | None:
        """Which lines hold more than spaces, separators and empty quotes. None if they all do."""
        padding = f" \t{self.separator}"
        blank_line = rf'[{padding}]*+(?:""[{padding}]*+)*+\n'
        if not re.match(blank_line, text) and not re.search(rf"\n{blank_line}", text):
            return None
        lines = pc.split_pattern(pa.array([text.removesuffix("\n").encode(errors="replace")], pa.string()), "\n")
        content = pc.ascii_trim(pc.replace_substring(lines.flatten(), '""', ""), padding)
        return pc.not_equal(content, "").to_numpy(zero_copy_only=False)

    def _ragged(self, text: str, width: int, positions: list[int], done: int, body: Body) -> _Block:
        rows = []
        kept = []
        number = done
        for number, row in enumerate(self._rows(io.StringIO(text), done, width), start=done + 1):
            if not "".join(row).strip(SPACES):
                continue
            if len(row) > width and "".join(row[width:]).strip(SPACES):
                raise InputError(
                    f"{self.name}: row {number} has {len(row)} cells, but the header has {width}. A cell that holds "
                    f"the separator {self.separator!r}, as a decimal comma may, needs quotes around it."
                )
            if len(row) < width:
                body.short_rows.append(number)
                row += [""] * (width - len(row))
            rows.append([row[position] for position in positions])
            kept.append(number - done - 1)
        return _Block(_table(rows, positions), np.array(kept, int), number - done)

    def _rows(self, lines: Iterator[str], done: int, width: int) -> Iterator[list[str]]:
        reader = csv.reader(lines, delimiter=self.separator, skipinitialspace=True)
        line = 0
        try:
            for row in reader:
                spans_lines = reader.line_num > line + 1
                if spans_lines and any("\n" in cell and cell.count(self.separator) >= width - 1 > 1 for cell in row):
                    raise csv.Error
                done = done + 1
                line = reader.line_num
                yield row
        except csv.Error:
            raise InputError(
                f'{self.name}: row {done + 1} opens a quote (") that does not close, or has a cell too long to be '
                "data. Correct that row."
            ) from None

    def _line(self, stream: TextIO) -> str:
        line = stream.readline(limits.MAX_LINE_CHARACTERS)
        if len(line) == limits.MAX_LINE_CHARACTERS:
            raise InputError(
                f"{self.name}: has a line over the limit of {len(line):,} characters. Check its line ends."
            )
        return line

    @contextmanager
    def _open(self) -> Iterator[TextIO]:
        with self.source.open() as stream:
            yield io.TextIOWrapper(stream, self.encoding, self.errors)

    def _change_encoding(self, error: UnicodeError) -> None:
        if self.stated_encoding or self.encoding.startswith(("utf-16", "utf-32")):
            raise InputError(f"{self.name}: is not valid {self.encoding} text. Save it as UTF-8, or set `encoding`.")
        self.encoding = code_page(getattr(error, "object", b""))
        self.errors = WESTERN_ERRORS
        name = self.encoding.replace("utf-8-sig", "cp1252")
        self.notes.append(f"It is not UTF-8, and was read as {name}. If names look wrong, set `encoding`.")


def _table(rows: list[list[str]], positions: list[int]) -> pa.Table:
    columns = [pa.array([row[index] for row in rows], pa.string()) for index in range(len(positions))]
    return pa.table(columns, names=[str(position) for position in positions])
