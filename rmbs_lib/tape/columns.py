"""A tape's text columns to typed fields, by its layout."""

import datetime as dt
import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from functools import cache
from itertools import chain
from typing import Any, Literal

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from rmbs_lib.errors import Finding, InputError, Problems
from rmbs_lib.files import values
from rmbs_lib.files.table import Table
from rmbs_lib.files.text import NOT_APPLICABLE, plain, tidy
from rmbs_lib.files.values import Column
from rmbs_lib.wording import listed

from .codes import code_and_words
from .fields import FIELDS
from .layout import Entry, Layout

HIGHEST_LTV = 10.0  # above it, a figure is a mistake rather than an outlier

_FLAGS = dict.fromkeys(("y", "yes", "true", "t", "1", "ja", "j", "oui", "si", "sim"), 1.0) | dict.fromkeys(
    ("n", "no", "false", "f", "0", "nee", "nein", "non", "nao"), 0.0
)
_CURRENCY_SIGNS = {"£": "GBP", "€": "EUR", "EURO": "EUR", "STERLING": "GBP"}
_MANGLED_ID = r"^[0-9]([.,][0-9]+)?[eE]\+[0-9]+$"
_ZERO_IS_BLANK = (
    "original_balance",
    "original_value",
    "current_value",
    "original_ltv",
    "current_ltv",
    "lien",
    "rate_cap",
    "credit_limit",
    "term_months",
)
_UNBOUNDED = (
    "balance",
    "rate_cap",
    "arrears_balance",
    "deposits",
    "primary_income",
    "secondary_income",
    "debt_to_income",
)
_BOUNDS = {"rate": (-0.2, 1.0), "ratio": (0.0, HIGHEST_LTV), "count": (0.0, 99_999.0), "money": (0.0, 1e15)}


@dataclass
class Parsed:
    """One table's fields. `frame` has `row` and a column for each field that the table has and that could be read.

    An id is a position in `ids[field]`, or -1. A flag is 1, 0 or NaN. An amount that carries its own currency has it
    in a further column, "<field> currency".
    """

    name: str
    frame: pd.DataFrame
    layout: Layout
    ids: dict[str, pa.Array] = field(default_factory=dict)
    headers: dict[str, str] = field(default_factory=dict)
    unreadable: dict[str, np.ndarray] = field(default_factory=dict)  # equal numbers stand for equal text
    kept: list[str] = field(default_factory=list)


def get(frame: pd.DataFrame, name: str) -> Any:
    """A field's array, which is all blank if the tape lacks it."""
    if name in frame:
        column = frame[name]
        return column.array if isinstance(column.dtype, pd.CategoricalDtype) else column.to_numpy()
    return _blank(name, len(frame))


def own_currency(frame: pd.DataFrame, name: str) -> pd.Categorical:
    """The currency that an amount itself carries, which is blank where it carries none."""
    return frame[f"{name} currency"].array if f"{name} currency" in frame else _blank("currency", len(frame))


def _blank(name: str, count: int) -> Any:
    kind = FIELDS[name].kind
    if kind in ("code", "text", "currency"):
        return pd.Categorical.from_codes(np.full(count, -1, np.int8), dtype=_code_list(name), validate=False)
    return np.full(count, {"id": -1, "date": np.datetime64("NaT", "s")}.get(kind, np.nan))


@cache
def _code_list(name: str) -> pd.CategoricalDtype:
    return pd.CategoricalDtype(pd.Index(list(FIELDS[name].codes or ()), dtype="str"))


def with_currencies(names: Iterable[str], frame: pd.DataFrame) -> list[str]:
    """The columns of `frame` that hold some fields, and their currencies."""
    return [column for name in names for column in (name, f"{name} currency") if column in frame]


def columns_for(table: Table, layout: Layout, name: str, entry: Entry) -> list[Column]:
    """The table's columns for a field, in the layout's order of preference."""
    if entry.constant is not None:
        cells = pa.chunked_array([pa.repeat(entry.constant, len(table))])
        return [Column(layout.name or "", f"the constant for {name}", cells, table.rows, values.Locale("."))]
    headers = [(position, table.headers[position]) for position in table.text]
    found = [layout.positions(column, headers) for column in entry.column]
    positions = dict.fromkeys(chain(*found) if FIELDS[name].kind == "flag" else map(table.only, found))
    locale = replace(table.locale, date_format=entry.date_format) if entry.date_format else table.locale
    missing = (*layout.missing, *entry.missing)
    columns = [table.column(position) for position in positions if position is not None]
    return [replace(column, missing=missing, locale=locale) for column in columns]


@dataclass
class Parser:
    """Parses tables, and gathers every fault and finding on the way."""

    layout: Layout
    cut_off_date: dt.date
    units: Mapping[str, str]
    problems: Problems
    findings: list[Finding] = field(default_factory=list)
    decided: dict[str, list[str]] = field(default_factory=dict)  # fields by the unit that their numbers were given

    def parse(self, table: Table, names: Iterable[str]) -> Parsed:
        """The named fields that the table has. A field that cannot be read goes to `problems`."""
        parsed = Parsed(table.name, pd.DataFrame(), self.layout)
        arrays = {"row": table.rows}
        for name in filter(self.layout.entries.__contains__, names):
            entry = self.layout.entries[name]
            column = None
            try:
                is_flag = FIELDS[name].kind == "flag"
                columns = [_translated(one, entry, is_flag) for one in columns_for(table, self.layout, name, entry)]
                if not columns:
                    continue
                column = columns[0] if is_flag else _first_given(columns)
                parsed.headers[name] = column.header
                if FIELDS[name].kind == "id":
                    arrays[name], parsed.ids[name] = _ids(column)
                else:
                    arrays[name] = self._values(name, column, columns)
                if entry.currency and (marks := columns_for(table, self.layout, name, Entry(column=entry.currency))):
                    arrays[f"{name} currency"] = _currencies(_first_given(marks))
            except InputError as error:
                self.problems.extend(error.problems)
                parsed.unreadable[name] = values.labels(column)[0] if column else np.zeros(len(table), int)
        parsed.frame = pd.DataFrame(arrays, copy=False)
        return parsed

    def keep(self, table: Table, parsed: Parsed) -> None:
        """Adds the lender's own columns that the mapping keeps."""
        for name, header in self.layout.keep.items():
            with self.problems.gather():
                headers = [(position, table.headers[position]) for position in table.text]
                positions = self.layout.positions(header, headers)
                column = table.column(positions[0] if positions else header)
                parsed.frame[f"kept {name}"] = _numbers_or_text(replace(column, missing=self.layout.missing))
                parsed.kept.append(name)

    def _values(self, name: str, column: Column, columns: list[Column]) -> Any:
        entry = self.layout.entries[name]
        match FIELDS[name].kind:
            case "flag":
                return np.fmax.reduce([_flags(one, entry) for one in columns])
            case "code":
                return _codes(column, name)
            case "currency":
                return _currencies(column)
            case "text":
                return _texts(column)
            case "score":
                return _numbers_or_text(column)
            case "date":
                latest = self.cut_off_date.year + (79 if FIELDS[name].ahead else 10)
                within: Literal["last", "middle"] = "last" if name == "cut_off_date" else "middle"
                order = "dmy" if self.layout.day_first else None
                return values.dates(column, within, latest, order).astype("datetime64[s]")
            case "rate" | "ratio":
                return _bounded(self._fractions(name, column), column, name)
        numbers = values.numbers(column) * entry.scale
        if FIELDS[name].none_is_zero and np.isnan(numbers).any():
            numbers[column.matches(NOT_APPLICABLE)] = 0.0
        return _bounded(numbers, column, name)

    def _fractions(self, name: str, column: Column) -> np.ndarray:
        entry = self.layout.entries[name]
        numbers, marked = values.numbers_and_percent(column, small=True)
        numbers = numbers * entry.scale
        unit = self.units.get(name) or entry.unit
        bare = numbers[~marked & (np.abs(numbers) > 0)]
        if unit is None and len(bare):
            unit, doubtful = unit_of(bare, name, self._unit_of_rates())
            self.decided.setdefault(unit, []).append(name)
            if doubtful:
                example = float(np.sort(bare)[len(bare) // 2])
                meaning = example * (100 if unit == "fraction" else 1)
                message = (
                    f"The numbers in {column.header} ({FIELDS[name].label}) are small for percentages. {example:g} was "
                    f"read as {meaning:g}%. To confirm or change that, set `tape.units.{name}` to percent or fraction."
                )
                self.findings.append(Finding("warning", "unit_decided", message, name))
        return values.as_fractions(numbers, marked | (unit == "percent"))

    def _unit_of_rates(self) -> str | None:
        decided = next((unit for unit, names in self.decided.items() if "rate" in names), None)
        return self.units.get("rate") or self.layout.entries["rate"].unit or decided

    def unit_findings(self) -> list[Finding]:
        """A note of the fields whose bare numbers were read in percent."""
        if "percent" not in self.decided:
            return []
        fields = listed(FIELDS[name].label for name in self.decided["percent"])
        return [Finding("note", "units", f"Read in percent, as the templates ask (3.5 is 3.5%): {fields}.")]


def unit_of(bare: np.ndarray, name: str, unit_of_rates: str | None = None) -> tuple[str, bool]:
    """The unit of a column's non-zero numbers, and whether to warn about it.

    The templates ask for percent, so only a column that makes no sense in percent is taken as fractions. Margins,
    caps and floors lean towards the unit of the loans' rates.
    """
    middle = np.median(np.abs(bare[:: max(len(bare) // 5000, 1)]))
    if FIELDS[name].kind == "ratio":
        highest_fraction = 12 if name == "debt_to_income" else 2  # debt runs to several times a year's income
        return ("fraction", True) if middle <= highest_fraction else ("percent", False)
    if middle < 0.3 and (unit_of_rates == "fraction" or name == "rate_cap"):
        return "fraction", True
    if name == "rate_floor" and unit_of_rates == "percent":  # a floor of 0.01% is common
        return "percent", bool(middle < 0.25)
    if middle < 0.1 and bare.min() > -0.03 and np.mean(bare > 0.3) < 0.02:
        return "fraction", True
    return "percent", bool(middle < 0.25)


def _first_given(columns: list[Column]) -> Column:
    column = columns[0]
    for other in columns[1:]:
        if not column.blank.any():
            break
        gaps = column.spread(column.blank) & ~other.spread(other.blank)
        if gaps.any():
            column = (
                other if gaps.all() else replace(column, cells=pc.if_else(pa.array(gaps), other.cells, column.cells))
            )
    return column


def _key(text: str) -> str:
    """A code as it is compared: 01, 1 and 1.0 are the same."""
    number = re.fullmatch(r"(-?)0*([0-9]+)([.,]0+)?", text.strip())
    return number[1] + number[2] if number else " ".join(text.casefold().split())


def _translated(column: Column, entry: Entry, is_flag: bool) -> Column:
    """The column in our codes, with only the first item of any list."""
    if not entry.codes and not entry.first_of:
        return column
    cells = column.distinct
    if entry.first_of and not _has_thousands_separators(column):
        # A marker such as ND,5 is no list.
        cells = pc.replace_substring_regex(column.given.fill_null(""), f"[{re.escape(entry.first_of)}].*", "")
    if entry.codes:
        ours = {_key(own): code or "" for own, code in entry.codes.items()}
        # A code for Y or N holds for its other spellings too, such as XML's true.
        letters = {word: "y" if value else "n" for word, value in _FLAGS.items()}
        ours = {word: ours[letter] for word, letter in letters.items() if is_flag and letter in ours} | ours
        cells = pa.array([ours.get(_key(cell), cell) for cell in cells.to_pylist()], pa.string())
    return replace(column, cells=pa.chunked_array([cells.take(column.encoded.indices)]))


def _has_thousands_separators(column: Column) -> bool:
    """Whether many ids are numbers that a spreadsheet has written as 1,234,567, and not lists."""
    ids = column.given.drop_null()
    if len(ids) < 20 or not pc.all(pc.match_substring_regex(ids, r"^[1-9]\d{0,2}(,\d{3})*$")).as_py():
        return False
    return bool(pc.mean(pc.match_substring(ids, ",")).as_py() > 0.5)


def _ids(column: Column) -> tuple[np.ndarray, pa.Array]:
    if not column.is_alphanumeric:
        column.refuse(
            pc.match_substring_regex(column.distinct, _MANGLED_ID).to_numpy(zero_copy_only=False),
            "has ids that a spreadsheet has rounded",
            "Their last digits are lost: export the tape again with the ids as text.",
        )
    return values.labels(column)


def _categories(column: Column, found: list[str | None], categories: Iterable[str] | None = None) -> pd.Categorical:
    names = list(categories or sorted({name for name in found if name}))
    number_of = {name: number for number, name in enumerate(names)}
    codes = np.array([number_of.get(name or "", -1) for name in found], np.int32)
    return pd.Categorical.from_codes(column.spread(codes), pd.Index(names, dtype="str"), validate=False)


def _texts(column: Column) -> pd.Categorical:
    cells = column.distinct.to_pylist()
    given = column.given.to_pylist()
    if {len(cell) for cell in given if cell} == {2}:  # among two-letter codes, ND and NA are places
        given = [
            cell if cell in ("ND", "NA") and cell not in column.missing else one
            for cell, one in zip(cells, given, strict=True)
        ]
    return _categories(column, [cell and tidy(cell) for cell in given])


def _unknown(column: Column, found: list[Any]) -> np.ndarray:
    return np.array([value is None for value in found], bool) & ~column.blank


def _codes(column: Column, name: str) -> pd.Categorical:
    spec = FIELDS[name]
    known = {plain(word): code for code, words in (spec.codes or {}).items() for word in (*words, code)}
    # "PERF - Performing" and "Performing (PERF)" both carry the code.
    found = [
        known.get(plain(cell))
        or known.get(plain(_without_explanation(cell)))
        or next((word for word in re.findall(r"\b[A-Z]{4}\b", cell) if known.get(word.lower()) == word), None)
        for cell in column.given.fill_null("").to_pylist()
    ]
    way_out = f"Use {listed(spec.codes or (), 'or')}, or translate it under `fields.{name}.codes` in a mapping file."
    column.refuse(_unknown(column, found), f"is not a known {spec.label}", way_out)
    return _categories(column, found, spec.codes)


def _without_explanation(cell: str) -> str:
    """A code's meaning in the template, less its explanation: "Bullet" from "Bullet - i.e. Amortisation in…"."""
    return re.sub(r"(?i)\bi\.e\..*|\((?!for life).*|underlying exposure", "", re.sub(r"(?i)^residential \(", "", cell))


def _flags(column: Column, entry: Entry) -> np.ndarray:
    if entry.true_for:
        wanted = set(map(_key, entry.true_for))
        pieces = [code_and_words(cell or "") for cell in column.given.to_pylist()]
        return column.spread(np.array([not wanted.isdisjoint(map(_key, cell)) for cell in pieces], float))
    keys = [_key(cell or "") for cell in column.given.to_pylist()]
    found = [1.0 if entry.counts and key.isdigit() and key != "0" else _FLAGS.get(plain(key)) for key in keys]
    column.refuse(
        _unknown(column, found), "is not yes or no", "Use Y or N, or translate it with `codes` in a mapping file."
    )
    return column.spread(np.array(found, float))


def _currencies(column: Column) -> pd.Categorical:
    cells = [(plain(cell) or cell).upper() for cell in column.given.fill_null("").to_pylist()]
    found = [_CURRENCY_SIGNS.get(cell, cell if re.fullmatch("[A-Z]{3}", cell) else None) for cell in cells]
    way_out = "Use an ISO code such as EUR, or translate it with `codes` in a mapping file."
    column.refuse(_unknown(column, found), "is not a currency", way_out)
    return _categories(column, found)


def _numbers_or_text(column: Column) -> Any:
    try:
        numbers, marked = values.numbers_and_percent(column)
    except InputError:
        return _categories(column, column.given.to_pylist())
    return np.where(marked, numbers / 100, numbers)


def _bounded(numbers: np.ndarray, column: Column, name: str) -> np.ndarray:
    kind = FIELDS[name].kind
    low, high = (-1e15, 1e15) if name in _UNBOUNDED else _BOUNDS[kind]
    outside = (numbers < low) | (numbers > high)
    if outside.any():
        bad = np.zeros(len(column.distinct), bool)
        bad[column.encoded.indices.to_numpy()[outside]] = True
        unit = f", set `tape.units.{name}`" if kind in ("rate", "ratio") else ""
        way_out = f"Correct it{unit}, or list it under `missing` in a mapping file if it stands for no value."
        column.refuse(bad, f"is not a possible {FIELDS[name].label}", way_out)
    return np.where(np.abs(numbers) < 1e-6, np.nan, numbers) if name in _ZERO_IS_BLANK else numbers
