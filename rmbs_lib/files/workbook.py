"""Spreadsheets. Calamine reads the values; a scan of an xlsx sheet's XML adds what it leaves out."""

import posixpath
import re
import zipfile
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np
import pyarrow as pa
from lxml import etree
from python_calamine import CalamineError, CalamineSheet, CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

from rmbs_lib.errors import InputError

from . import limits
from .frames import cell_text
from .grid import HEAD_ROWS, UNCALCULATED, Body, number_text
from .source import Source, check_unpacked
from .text import SPACES

_CELL = re.compile(  # one that has a formula or a value, and not only a format
    rb"""<(?:\w+:)?c\s
    (?=[^>]*?\br=.(?P<letters>[A-Z]+)(?P<number>[0-9]+))
    (?:(?=[^>]*?\bs=.(?P<style>[0-9]+)))?
    (?P<attributes>[^>]*+)(?<!/)>\s*+
    (?=<(?:\w+:)?(?:f\b|is\b|v\b[^>/]*>[^<]))
    (?P<formula><(?:\w+:)?f\b[^>]*+(?:(?<=/)>|>[^<]*+<[^>]*+>))?\s*+
    (?:<(?:\w+:)?v\b[^>]*+>(?P<value>[^<]*+))?""",
    re.VERBOSE,
)
_BUILT_IN_PERCENT = {"9", "10"}


@dataclass
class _Marks:
    """Cells by column, as row numbers from 0."""

    percent: dict[int, list[int]] = field(default_factory=dict)
    errors: dict[int, dict[int, str]] = field(default_factory=dict)  # such as #N/A, or UNCALCULATED


class Sheet:
    """A grid that is one sheet of a workbook, loaded when first looked at."""

    def __init__(self, source: Source, book: CalamineWorkbook, title: str, hidden: bool) -> None:
        self.source = source
        self.book = book
        self.title = title
        self.hidden = hidden
        self.name = source.name if len(book.sheet_names) == 1 else f"{source.name}/{title}"

    @cached_property
    def _content(self) -> tuple[dict[int, list[Any]], _Marks]:
        """The rows that are not blank, all of one width, by their numbers from 0; and the marked cells."""
        try:
            marks = _scan(self.source, self.title) if self.source.start.startswith(b"PK") else _Marks()
            rows = _filled_rows(self.book.get_sheet_by_name(self.title))
        except (CalamineError, KeyError, etree.XMLSyntaxError) as error:
            raise _damaged(self.source, error) from None
        for errors in marks.errors.values():
            rows |= {number: [] for number in errors if number not in rows}
        width = max([0, *map(len, rows.values()), *(column + 1 for column in marks.errors)])
        for row in rows.values():
            row += [""] * (width - len(row))
        return dict(sorted(rows.items())), marks

    @cached_property
    def head(self) -> list[list[str]]:
        """The first rows, trimmed, blank ones too."""
        rows = self._content[0]
        blank = [""] * len(next(iter(rows.values()), ()))
        count = min(HEAD_ROWS, max(rows, default=-1) + 1)
        return [[cell_text(cell).strip(SPACES) for cell in rows.get(number, blank)] for number in range(count)]

    def body(self, start: int, width: int, positions: list[int]) -> Body:
        """The columns at `positions`, after the first `start` rows, as text and without blank rows."""
        rows, marks = self._content
        rows = {number: row for number, row in rows.items() if number >= start}
        body = Body([], np.array(list(rows), int) + 1)
        for index, position in enumerate(positions):
            cells = {number: cell_text(row[position]) for number, row in rows.items()}
            for number in marks.percent.get(position, ()):
                if number in rows and isinstance(rows[number][position], int | float):
                    cells[number] = number_text(float(f"{rows[number][position] * 100:.15g}")) + "%"
            errors = {number: text for number, text in marks.errors.get(position, {}).items() if number in rows}
            body.columns.append(pa.chunked_array([list((cells | errors).values())], pa.string()))
            body.stored[index] = pa.array([isinstance(row[position], float) for row in rows.values()], pa.bool_())
            if UNCALCULATED in errors.values():
                body.uncalculated.append(index)
        return body


def _filled_rows(sheet: CalamineSheet) -> dict[int, list[Any]]:
    """A sheet's rows that are not blank, from column A, by their numbers from 0."""
    if sheet.end is None:
        return {}
    rows = {}
    count = 0
    for count, row in enumerate(sheet.iter_rows(), start=1):
        if row.count("") < len(row):
            rows[count] = row
    # Calamine may leave out the empty rows and columns before the first cell, so places count from the last.
    last_row, last_column = sheet.end
    return {last_row - count + number: [""] * (last_column + 1 - len(row)) + row for number, row in rows.items()}


def sheets(source: Source) -> list[Sheet]:
    """A workbook's sheets of cells, hidden ones too."""
    if source.start.startswith(b"PK"):
        with source.archive() as archive:
            unpacked = sum(member.file_size for member in archive.infolist())
        check_unpacked(source.name, unpacked, unpacked, limits.MAX_TABLE_BYTES)
    try:
        with source.seekable() as stream:
            book = CalamineWorkbook.from_filelike(stream)
    except CalamineError as error:
        raise _damaged(source, error) from None
    if len(book.sheet_names) > limits.MAX_PARTS:
        raise InputError(f"{source.name}: has more than the limit of {limits.MAX_PARTS} sheets. Save the one to read.")
    return [
        Sheet(source, book, about.name, about.visible != SheetVisibleEnum.Visible)
        for about in book.sheets_metadata
        if about.typ == SheetTypeEnum.WorkSheet
    ]


def _damaged(source: Source, error: Exception) -> InputError:
    return InputError(f"{source.name}: cannot be read as a workbook ({error}). Save it again, with no password.")


def _scan(source: Source, title: str) -> _Marks:
    """Finds the cells shown as percentages or with no usable value, and refuses a sheet too large to lay out."""
    marks = _Marks()
    columns: dict[bytes, int] = {}
    zeros: list[tuple[int, int]] = []  # formulas whose saved result is 0
    last_row = count = 0
    with source.archive() as archive:
        if "xl/workbook.xml" not in archive.namelist():
            raise InputError(f"{source.name}: is a binary workbook. Save it as xlsx.")
        percent_styles = _percent_styles(archive)
        # A script may save 0 for every formula, and ask the spreadsheet to calculate them when it opens the file.
        placeholders = re.search(rb"fullCalcOnLoad=.(1|true)", archive.read("xl/workbook.xml")) is not None
        for xml in _whole_rows(archive, _sheet_path(archive, title)):
            for cell in _CELL.finditer(xml):
                letters, number, style, attributes, formula, value = cell.groups()
                if letters not in columns:
                    columns[letters] = sum((letter - 64) * 26**power for power, letter in enumerate(letters[::-1])) - 1
                row = int(number) - 1
                count += 1
                last_row = max(last_row, row)
                if formula and value == b"0":
                    zeros.append((columns[letters], row))
                elif formula and value:
                    placeholders = False
                if formula and not value and (value is None or b't="str"' not in attributes):  # empty text is a result
                    marks.errors.setdefault(columns[letters], {})[row] = UNCALCULATED
                elif value and b't="e"' in attributes:
                    marks.errors.setdefault(columns[letters], {})[row] = value.decode(errors="replace")
                elif (style or b"0") in percent_styles:
                    marks.percent.setdefault(columns[letters], []).append(row)
    for column, row in zeros if placeholders else ():
        marks.errors.setdefault(column, {})[row] = UNCALCULATED
    area = (last_row + 1) * (max(columns.values(), default=0) + 1)
    if area > min(limits.MAX_SHEET_CELLS, max(10_000_000, 100 * count)):
        raise InputError(
            f"{source.name}: sheet {title} spans {area:,} cells, {count:,} of them filled, which is over the limit. "
            "Delete stray cells far from the table, or save it as CSV."
        )
    return marks


def _whole_rows(archive: zipfile.ZipFile, path: str) -> Iterator[bytes]:
    with archive.open(path) as stream:
        rest = b""
        while block := stream.read(1 << 24):
            rows, end, rest = (rest + block).rpartition(b"row>")
            yield rows + end


def _xml(archive: zipfile.ZipFile, path: str) -> Any:
    return etree.fromstring(archive.read(path), etree.XMLParser(resolve_entities=False, no_network=True))


def _sheet_path(archive: zipfile.ZipFile, title: str) -> str:
    targets = {link.get("Id"): link.get("Target") for link in _xml(archive, "xl/_rels/workbook.xml.rels")}
    for sheet in _xml(archive, "xl/workbook.xml").iter("{*}sheet"):
        for key, value in sheet.items():
            if sheet.get("name") == title and key.endswith("}id"):
                return posixpath.normpath(posixpath.join("/xl", targets[value])).lstrip("/")
    raise KeyError(title)


def _percent_styles(archive: zipfile.ZipFile) -> set[bytes]:
    """The styles that show a number times 100. A % sign in quotes, or escaped, is only a label."""
    if "xl/styles.xml" not in archive.namelist():
        return set()
    styles = _xml(archive, "xl/styles.xml")
    formats = _BUILT_IN_PERCENT | {
        number_format.get("numFmtId")
        for number_format in styles.iterfind("{*}numFmts/{*}numFmt")
        if "%" in re.sub(r'"[^"]*"|[\\_*].', "", number_format.get("formatCode", ""))
    }
    cell_styles = styles.iterfind("{*}cellXfs/{*}xf")
    return {b"%d" % number for number, style in enumerate(cell_styles) if style.get("numFmtId") in formats}
