"""Spreadsheets. Calamine reads the values; a scan of an xlsx sheet's XML adds what it leaves out."""

import posixpath
import re
import zipfile
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import pyarrow as pa
from lxml import etree
from python_calamine import CalamineError, CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

from rmbs_lib.errors import InputError

from . import limits
from .frames import cell_text
from .grid import HEAD_ROWS, Body, number_text
from .source import Source, check_unpacked
from .text import SPACES

_CELL = re.compile(rb"<(?:\w+:)?c\s(?=[^>]*?\br=.([A-Z]+)([0-9]+))(?:(?=[^>]*?\bs=.([0-9]+)))?([^>]*)(?<!/)>")
_ERROR_VALUE = re.compile(rb"<(?:\w+:)?v>(#[^<]*)")
_BUILT_IN_PERCENT = {"9", "10"}


@dataclass
class _Marks:
    """Cells by column, as row numbers from 0."""

    percent: dict[int, list[int]] = field(default_factory=dict)
    errors: dict[int, dict[int, str]] = field(default_factory=dict)


class Sheet:
    """A grid that is one sheet of a workbook, loaded when first looked at."""

    def __init__(self, source: Source, book: CalamineWorkbook, title: str, hidden: bool) -> None:
        self.source, self.book, self.title, self.hidden = source, book, title, hidden
        self.name = source.name if len(book.sheet_names) == 1 else f"{source.name}/{title}"

    @cached_property
    def _content(self) -> tuple[list[list[Any]], _Marks]:
        try:
            marks = _scan(self.source, self.title) if self.source.start.startswith(b"PK") else _Marks()
            return self.book.get_sheet_by_name(self.title).to_python(skip_empty_area=False), marks
        except (CalamineError, KeyError, etree.XMLSyntaxError) as error:
            raise _damaged(self.source, error) from None

    @cached_property
    def head(self) -> list[list[str]]:
        return [[cell_text(cell).strip(SPACES) for cell in row] for row in self._content[0][:HEAD_ROWS]]

    def body(self, start: int, width: int, positions: list[int]) -> Body:
        rows, marks = self._content
        columns = []
        for position in positions:
            cells = [cell_text(row[position]) for row in rows]
            for row in marks.percent.get(position, ()):
                if row < len(rows) and isinstance(rows[row][position], int | float):
                    cells[row] = number_text(float(f"{rows[row][position] * 100:.15g}")) + "%"
            for row, error in marks.errors.get(position, {}).items():
                if row < len(rows):
                    cells[row] = error
            columns.append(pa.chunked_array([cells[start:]], pa.string()))
        stored = [pa.array([isinstance(row[place], float) for row in rows[start:]], pa.bool_()) for place in positions]
        return Body(columns, stored=dict(enumerate(stored)))


def sheets(source: Source) -> list[Sheet]:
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
    """Finds the cells shown as percentages or as errors, and refuses a sheet too large to lay out in memory."""
    marks, columns = _Marks(), dict[bytes, int]()
    last_row = count = 0
    with source.archive() as archive:
        if "xl/workbook.xml" not in archive.namelist():
            raise InputError(f"{source.name}: is a binary workbook. Save it as xlsx.")
        percent_styles = _percent_styles(archive)
        for xml in _whole_rows(archive, _sheet_path(archive, title)):
            for cell in _CELL.finditer(xml):
                letters, number, style, attributes = cell.groups()
                if letters not in columns:
                    columns[letters] = sum((letter - 64) * 26**power for power, letter in enumerate(letters[::-1])) - 1
                row, count = int(number) - 1, count + 1
                last_row = max(last_row, row)
                if b't="e"' in attributes and (error := _ERROR_VALUE.search(xml, cell.end())):
                    marks.errors.setdefault(columns[letters], {})[row] = error[1].decode(errors="replace")
                elif (style or b"0") in percent_styles:
                    marks.percent.setdefault(columns[letters], []).append(row)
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
