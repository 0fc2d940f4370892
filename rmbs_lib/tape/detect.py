"""Finds a tape's tables and tells which template they follow."""

import re
from dataclasses import dataclass

import pandas as pd

from rmbs_lib.errors import InputError, Problems
from rmbs_lib.files.grid import is_value
from rmbs_lib.files.source import Source, sources
from rmbs_lib.files.table import Table, read_known_tables, read_table, single
from rmbs_lib.files.text import is_blank, plain
from rmbs_lib.schema.fields import Spellings, TableFile
from rmbs_lib.schema.tape import TapeSection
from rmbs_lib.wording import listed

from .fields import FIELDS, REQUIRED, VALUATIONS
from .layout import Layout, header_code, load_layout

STANDARD = ("esma", "ecb", "boe")

_BOE_ONLY = (50, 102, 103, 104, 105, 123, *range(189, 196))  # blank in the ECB's template, which ends at 195
_SPELLINGS = {
    "ecb": r"\d{4}-\d\d|ND,\d.*",
    "boe": r"\d\d-\d\d-\d{4}|Q[1-4].?\d{4}",
}


class UnknownLayout(InputError):
    """The tape follows no template, and no mapping is named."""


@dataclass(frozen=True)
class Tape:
    """A tape's tables, still as text, and the layout that they follow."""

    layout: Layout
    loans: Table
    collateral: Table | None  # None if the loans' own rows hold it


def open_tape(section: TapeSection, frame: pd.DataFrame | None = None) -> Tape:
    """Reads the files that a deal names. `frame` stands in for the loans file."""
    named = load_layout(section.layout) if section.layout else None
    layouts = [named] if named else [load_layout(name) for name in STANDARD]
    defaults = named or Spellings()
    spec = section.table(section.loans, section.sheet, defaults) if frame is None else frame
    tables = _tables(spec, layouts)
    candidates = [table for table in tables if any(_has(table, layout, "balance") for layout in layouts) and len(table)]
    if not candidates:
        candidates = [max(tables, key=len)] if tables else [_headed(read_table(spec))]
    loans = single([table for table in candidates if len(table)], spec)
    layout = named or _detect(loans)

    others = [table for table in tables if table is not loans]
    if section.collateral or section.collateral_sheet:
        spec = section.table(section.collateral or section.loans, section.collateral_sheet, defaults)
        others = _tables(spec, [layout]) or [_headed(read_table(spec))]
        collateral = single([table for table in others if _is_collateral(table, layout)] or others, spec)
    elif _has(loans, layout, *VALUATIONS):
        collateral = None
    else:
        if section.sheet and frame is None and not any(_is_collateral(table, layout) for table in others):
            others = _tables(section.table(section.loans, None, defaults), [layout])
        others = [table for table in others if _is_collateral(table, layout)]
        collateral = single(others, spec) if others else None
    tape = Tape(layout, loans, collateral)
    _require_columns(tape)
    return tape


def _tables(spec: TableFile | pd.DataFrame, layouts: list[Layout]) -> list[Table]:
    if not isinstance(spec, pd.DataFrame) and (reports := _reports(spec)):
        from .esma_xml import read_reports

        return read_reports(reports)

    def known(header: str) -> int:
        return max(2 * _is_boe_only(header) * (len(layouts) > 1), *(layout.knows(header) for layout in layouts))

    return read_known_tables(spec, known, layouts[0].headers)


def _headed(table: Table) -> Table:
    """A table with no known headers, unless what was taken for them is a row of data."""
    headers = list(filter(None, table.headers))
    if sum(map(is_value, headers)) >= max(2, len(headers) / 4):
        raise InputError(
            f"{table.name}: has no header row: it starts with data. Add a row of headers, or list the columns under "
            "`headers` in a mapping file and name that file in `tape.layout`."
        )
    return table


def _reports(spec: TableFile) -> list[Source]:
    """The XML files to read. In an archive, they are those that look like ESMA's loan-level report."""
    found = sources(spec.file)
    if len(found) > 1:
        chosen = [one for one in found if not spec.sheet or plain(one.name.rpartition("/")[2]) == plain(spec.sheet)]
        found = [one for one in chosen if b"UndrlygXpsr" in one.start.replace(b"\0", b"")]
    return [one for one in found if one.kind == "xml"]


def _has(table: Table, layout: Layout, *names: str) -> bool:
    """Whether the table supplies any of the fields."""
    entries = [layout.entries[name] for name in names if name in layout.entries]
    headers = list(enumerate(table.headers))
    return any(entry.constant or any(layout.positions(one, headers) for one in entry.column) for entry in entries)


def _is_collateral(table: Table, layout: Layout) -> bool:
    return _has(table, layout, *VALUATIONS) and not _has(table, layout, "balance") and len(table) > 0


def _detect(table: Table) -> Layout:
    esma, ecb = (sum(map(load_layout(name).knows, table.headers)) for name in ("esma", "ecb"))
    layout = load_layout("esma" if esma >= ecb else "ecb")
    coded = sum(layout.knows(header) == 2 for header in table.headers) >= 2
    # A lender's own headers may well include "Current Balance", so names alone must supply all that a loan needs.
    if not coded and not (all(_has(table, layout, *group) for group in REQUIRED[:-1]) and max(esma, ecb) >= 8):
        raise UnknownLayout(
            f"{table.name}: its headers are not those of the ESMA, ECB or Bank of England template. Name a mapping "
            "file in `tape.layout`; `rmbs check` drafts one."
        )
    return layout if esma >= ecb else load_layout(_ecb_or_boe(table))


def _is_boe_only(header: str) -> bool:
    code = header_code(header) or ""
    return bool(re.fullmatch(r"ar\d+", code)) and (int(code[2:]) in _BOE_ONLY or int(code[2:]) > 195)


def _ecb_or_boe(table: Table) -> str:
    """The two share their codes. What the fields are is the best sign, and how values are spelt the next best."""
    positions = {header_code(header) or plain(header): position for position, header in enumerate(table.headers)}
    cells = {
        code: [cell.strip() for cell in table.text[position][:2000].unique().to_pylist()]
        for code, position in positions.items()
        if position in table.text
    }
    by_fields = set()
    for code, layout in (("ar113", "boe"), ("ar114", "ecb"), ("ar115", "boe"), ("ar116", "ecb")):  # which hold dates
        header_rows = (table.headers, *table.labels)
        labels = [row[positions[code]] for row in header_rows if code in positions and positions[code] < len(row)]
        dated = any(re.fullmatch(r"\d+[-/.]\d+[-/.]\d+.*|\d{4}-\d\d|Q[1-4].?\d+", cell) for cell in cells.get(code, ()))
        if dated or any("date" in label.lower() for label in labels):
            by_fields.add(layout)
    if any(_is_boe_only(code) and not all(map(is_blank, found)) for code, found in cells.items()):
        by_fields.add("boe")
    if "revisionmargin1" in positions:
        by_fields.add("ecb")
    if "revisedinterestratemargin" in positions:
        by_fields.add("boe")
    dates = [column for code, column in cells.items() if code not in ("ar3", "ar7", "ar8")]
    by_spelling = {
        layout
        for layout, pattern in _SPELLINGS.items()
        if any(re.fullmatch(pattern, cell) for one in dates for cell in one)
    }
    signs = by_fields or by_spelling
    if len(signs) != 1:
        raise InputError(
            f"{table.name}: may follow the ECB's template or the Bank of England's, which give AR113 to AR119 "
            "different meanings, and its contents do not tell which. Set `tape.layout` to ecb or boe."
        )
    return signs.pop()


def _require_columns(tape: Tape) -> None:
    layout = tape.layout
    problems = Problems()
    collateral = tape.loans if tape.collateral is None else tape.collateral
    needs = [
        (collateral if group == VALUATIONS and not _has(tape.loans, layout, *group) else tape.loans, group)
        for group in REQUIRED
    ]
    if tape.collateral is not None:
        needs.append((collateral, ("secured_loan_id", "loan_id")))
    for table, group in needs:
        if not _has(table, layout, *group):
            columns = [
                column for name in group[:2] if name in layout.entries for column in layout.entries[name].column[:1]
            ]
            way_out = f"Add {listed(columns, 'or')}" if columns else f"Map `fields.{group[0]}` in {layout.name}"
            if group == VALUATIONS and tape.collateral is None:
                way_out += ", or name the collateral file in `tape.collateral`"
            problems.append(f"{table.name}: has no column for the {FIELDS[group[0]].label}. {way_out}.")
    required = {name for group in REQUIRED[:3] for name in group}
    for name in layout.own_fields:
        if name not in required and not _has(tape.loans, layout, name) and not _has(collateral, layout, name):
            problems.append(
                f'{tape.loans.name}: has no column "{layout.entries[name].column[0]}", which {layout.name} '
                f"names for the {FIELDS[name].label}. Correct or remove `fields.{name}`."
            )
    problems.raise_any()
