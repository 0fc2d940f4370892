"""Drafts a mapping file for a lender's own layout, from its headers and values. An analyst must confirm it."""

import json
import re
import unicodedata
from collections.abc import Iterator
from difflib import SequenceMatcher
from functools import cache

import numpy as np

from rmbs_lib.errors import InputError
from rmbs_lib.files import values
from rmbs_lib.files.dates import readings
from rmbs_lib.files.numerals import numeral
from rmbs_lib.files.table import Table
from rmbs_lib.files.text import plain, shown
from rmbs_lib.files.values import Column

from .columns import unit_of
from .fields import FIELDS, REQUIRED, Field
from .layout import header_code, load_layout

_SAMPLE_ROWS = 20_000
_MOST_CODES = 30
_LIKENESS = 0.8  # the least at which a header is taken for a field
_UNDECIDED = "TO DO"

_SAME_WORDS = (  # the first of each group stands for the others
    "id identifier ref reference no nr num number key",
    "loan account acct mortgage exposure contract pret darlehen prestamo lening",
    "borrower customer cust client obligor debtor emprunteur",
    "balance bal upb principal outstanding saldo solde crd encours restschuld",
    "current curr cur latest",
    "original orig initial",
    "origination completion start inception drawdown advance",
    "maturity matr mat end expiry echeance",
    "rate rt coupon taux zinssatz rente taxa",
    "interest int",
    "value valuation val",
    "property prop collateral",
    "type typ method",
    "currency ccy devise",
    "status sts",
    "occupancy occ occpy",
    "amortisation amortization amort",
    "months mths",
    "date dt datum",
)
_STANDS_FOR = {word: group.split()[0] for group in _SAME_WORDS for word in group.split()}
_FILLER = {"of", "the", "in", "to", "amount", "amt", "pct", "code", "flag", "gbp", "eur", "usd"}
_OTHER_NAMES = {
    "loan_id": ("loan", "id"),
    "balance": ("current upb",),
    "score": ("fico", "bureau score"),
    "originator": ("seller name", "lender"),
    "region": ("state", "st", "province", "nuts"),
    "debt_to_income": ("dti",),
    "borrower_id": ("borrower",),
    "original_balance": ("original loan", "advance amount", "original advance"),
    "origination_date": ("first payment date", "first pi date", "loan start"),
    "amortisation": ("repayment type", "repayment", "interest only"),
    "rate": ("original interest rate",),
    "rate_type": ("product type",),
    "original_ltv": ("ltv", "oltv"),
    "current_ltv": ("indexed ltv",),
    "original_value": ("property value", "purchase price"),
    "days_in_arrears": ("days past due", "dpd", "months arrears"),
    "primary_income": ("income", "gross income", "annual income"),
    "occupancy": ("occupancy status", "property use", "usage"),
    "purpose": ("loan purpose",),
    "term_months": ("term", "term years", "original loan term"),
    "cut_off_date": ("report date", "as of date"),
    "epc": ("epc rating", "energy label"),
}
_TEMPLATE_ONLY = (
    "original_loan_id",
    "secured_loan_id",
    "repayment_method",
    "default_amount",
    "grace_term_months",
    "collateral_type",
    "securitisation_id",
    "other_prior_balance",
    "infrequent_principal",
    "infrequent_interest",
    "bankruptcy_restriction",
)


def draft_mapping(tables: list[Table]) -> str:
    """The text of a mapping file for the loans and, if it is apart, the collateral."""
    samples = [table.take(np.arange(len(table)) < _SAMPLE_ROWS) for table in tables]
    columns = {table.headers[position]: table.column(position) for table in samples[::-1] for position in table.text}
    columns.pop("", None)
    chosen = _assign(columns)
    lines = [
        f"# A draft mapping for {_one_line(tables[0].name)}, guessed from its headers and values.",
        f"# Check every line, replace each {_UNDECIDED}, and then set `confirmed` to true.",
        "format: 1",
        "confirmed: false",
        "fields:",
    ]
    for name, field in FIELDS.items():
        if name in chosen:
            lines += _entry(name, field, columns[chosen[name]])
        elif any(group[0] == name and not set(group) & set(chosen) for group in REQUIRED):
            lines.append(f"  {name}: {_UNDECIDED}  # required: the column of the {field.label}")
    unused = [header for header in columns if header not in chosen.values()]
    if unused:
        lines += ["", "# Columns not used. Map one under `fields`, or carry it into the pool under `keep`."]
        lines += [f"#   {_one_line(header)}: {_examples(columns[header])}" for header in unused]
    return "\n".join(lines) + "\n"


def _words(text: str) -> frozenset[str]:
    text = unicodedata.normalize("NFKD", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", text)).encode("ascii", "ignore").decode()
    return frozenset(_STANDS_FOR.get(word, word) for word in re.findall(r"[a-z]+|\d+", text.lower())) - _FILLER


@cache
def _names(name: str) -> list[frozenset[str]]:
    """The ways in which a field's column may be headed."""
    entries = [load_layout(layout).entries.get(name) for layout in ("esma", "ecb")]
    headers = [entry.column[:2][-1] for entry in entries if entry and entry.column]
    own = [name, FIELDS[name].label, *_OTHER_NAMES.get(name, ())]
    return [_words(text) for text in (*own, *headers) if not header_code(text)]


def _likeness(header: str, name: str) -> float:
    words = _words(header)
    if plain(header) in map(plain, (name, *_OTHER_NAMES.get(name, ()))):
        return 1.1
    return max(
        max(
            2 * len(words & other) / (len(words) + len(other)),
            SequenceMatcher(None, "".join(sorted(words)), "".join(sorted(other))).ratio() - 0.1,
        )
        for other in _names(name)
    )


def _assign(columns: dict[str, Column]) -> dict[str, str]:
    """The header for each field: the closest names first, and only where the values suit."""
    pairs = [
        (_likeness(header, name), name, header) for name in FIELDS if name not in _TEMPLATE_ONLY for header in columns
    ]
    chosen: dict[str, str] = {}
    for likeness, name, header in sorted(pairs, key=lambda pair: -pair[0]):
        free = name not in chosen and header not in chosen.values()
        if likeness >= _LIKENESS and free and _suits(columns[header], FIELDS[name]):
            chosen[name] = header
    return chosen


def _suits(column: Column, field: Field) -> bool:
    given = column.given.drop_null()
    if field.kind in ("code", "flag", "currency"):
        return 0 < len(given) <= (2 if field.kind == "flag" else _MOST_CODES)
    cells = given[:200].to_pylist()
    if field.kind == "date":
        return sum(bool(readings(cell)) for cell in cells) > len(cells) / 2
    if field.kind in ("money", "count", "rate", "ratio"):
        return sum(numeral(cell).readable for cell in cells) > len(cells) / 2
    return bool(cells)


def _entry(name: str, field: Field, column: Column) -> Iterator[str]:
    yield f"  {name}:"
    yield f"    column: {_quoted(column.header)}  # {_examples(column)}"
    words = _words(column.header)
    if field.kind in ("rate", "ratio") and (unit := _unit(column, name)):
        yield f"    unit: {unit}"
    if name == "days_in_arrears" and "months" in words:
        yield "    scale: 30  # months to days"
    if name == "term_months" and "years" in words:
        yield "    scale: 12  # years to months"
    if field.codes:
        yield f"    codes:  # {', '.join(f'{code} {labels[0].lower()}' for code, labels in field.codes.items())}"
        for cell in sorted(set(column.given.drop_null().to_pylist())):
            yield f"      {_quoted(cell)}: {field.code_for(cell) or _UNDECIDED}"


def _unit(column: Column, name: str) -> str | None:
    try:
        numbers, marked = values.numbers_and_percent(column, small=True)
    except InputError:
        return None
    bare = numbers[~marked & (np.abs(numbers) > 0)]
    return unit_of(bare, name)[0] if len(bare) else None


def _quoted(text: str) -> str:
    return json.dumps(text, ensure_ascii=not text.isprintable())


def _one_line(text: str) -> str:
    return shown(text, 60)[1:-1]


def _examples(column: Column) -> str:
    return ", ".join(map(_one_line, column.given.drop_null()[:3].to_pylist())) or "empty"
