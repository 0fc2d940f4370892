"""Mapping files: which of a tape's columns hold which field, and in what codes and units."""

import re
from collections.abc import Iterable
from dataclasses import replace
from functools import cache, cached_property
from pathlib import Path
from typing import Annotated, Any, Self

from pydantic import AfterValidator, Field, PrivateAttr, model_validator

from rmbs_lib.errors import InputError, Problems
from rmbs_lib.files.document import Document, read_document
from rmbs_lib.files.text import plain
from rmbs_lib.resources import PARAMETERS
from rmbs_lib.schema.fields import Format, Many, Model, Name, Spellings, exactly_one
from rmbs_lib.schema.tape import Unit
from rmbs_lib.schema.validation import validate
from rmbs_lib.wording import suggest

from .fields import FIELDS, RANKED

LAYOUTS = PARAMETERS / "layouts"

_CODE = re.compile(r"(?<![a-z0-9])(rre[lc]|ar)[ _]?0*([0-9]{1,3})(?![0-9])((?:.*_| ?)(?:currency|ccy)$)?")


def header_code(header: str) -> str | None:
    """The template's code in a header such as "RREL30 Current Principal Balance"."""
    match = _CODE.search(header.lower())
    return match[1] + match[2] + ("currency" if match[3] else "") if match else None


class Entry(Model):
    """Where one field comes from."""

    column: Many[Name] = ()  # of several, the first with a value; a flag is set if any of them is
    constant: Name | None = None
    codes: dict[str, Name | None] = Field(default_factory=dict)  # the tape's own, to ours
    missing: Many[Name] = ()
    unit: Unit | None = None
    scale: Annotated[float, Field(gt=0, le=1e9)] = 1.0
    counts: bool = False  # a flag that any number above 0 sets
    true_for: Many[Name] = ()  # a flag that these values set, and no others
    first_of: Annotated[str, Field(min_length=1)] | None = None  # the marks that part a list, whose first item counts
    currency: Many[Name] = ()  # the column of an amount's own currency
    includes_pool: bool | None = None  # whether a prior or pari passu balance holds the pool's own loans
    may_be_shared: bool = False  # a valuation of which each loan part may carry only its share
    date_format: str | None = None
    xml: Many[Name] = ()  # how the element's path ends in an ESMA report

    @model_validator(mode="before")
    @classmethod
    def _from_column(cls, value: Any) -> Any:
        return {"column": value} if isinstance(value, str | list) else value

    @model_validator(mode="after")
    def _has_one_source(self) -> Self:
        exactly_one(self, "column", "constant")
        return self


def _known_field(name: str) -> str:
    if name not in FIELDS:
        raise ValueError(f"is not a field. {suggest(name, FIELDS)} Other columns go under `keep`.")
    return name


class Layout(Spellings):
    """A template or a lender's mapping file, with any layout that it extends merged in."""

    format: Format
    name: Name | None = None
    source: str | None = None  # where the layout's fields and codes came from
    extends: Name | None = None
    confirmed: bool = True  # false in a draft
    caution: str | None = None  # a warning for every pool read with this layout's codes
    day_first: bool = False  # for dates that could be read both ways
    headers: tuple[Name, ...] = ()  # for a file with no header row
    missing: Many[Name] = ()
    fields: dict[Annotated[str, AfterValidator(_known_field)], Entry | None] = Field(default_factory=dict)
    keep: dict[Name, Name] = Field(default_factory=dict)  # other columns for the pool, by the name they take
    _own_fields: tuple[str, ...] = PrivateAttr(())

    @property
    def own_fields(self) -> tuple[str, ...]:
        """The fields that the user mapped. Their columns must be there, where a template's may be left out."""
        return self._own_fields

    @cached_property
    def entries(self) -> dict[str, Entry]:
        """The fields that the layout supplies, without those that it sets to null."""
        return {name: entry for name, entry in self.fields.items() if entry}

    def includes_pool(self, name: str) -> bool:
        """Whether a field's figures hold the pool's own loans. A prior balance does, unless the layout says not."""
        entry = self.entries.get(name)
        stated = entry.includes_pool if entry else None
        return name == "prior_balance" if stated is None else stated

    @cached_property
    def _keys(self) -> set[str]:
        columns = [column for entry in self.entries.values() for column in (*entry.column, *entry.currency)]
        return {plain(column) for column in (*columns, *self.keep.values())} - {""}

    def knows(self, header: str) -> int:
        """2 for a header with one of the layout's codes, 1 for one of its names, else 0."""
        return 2 if header_code(header) in self._keys else int(plain(header) in self._keys)

    def positions(self, column: str, headers: Iterable[tuple[int, str]]) -> list[int]:
        """The positions of the headers that stand for one of the layout's columns, exact matches first."""
        numbered = list(headers)
        key = plain(column)
        return [position for position, header in numbered if header == column] or [
            position for position, header in numbered if key and key in _spellings(header)
        ]


@cache
def _spellings(header: str) -> tuple[str, str | None]:
    return plain(header), header_code(header)


def load_layout(layout: str | Path) -> Layout:
    """A layout that comes with the package, by its name, or the user's own mapping file."""
    if isinstance(layout, str):
        return _shipped(layout.lower().replace("_", "-"))
    document = read_document(layout)
    loaded = _load(document)
    loaded._own_fields = tuple(name for name in loaded.entries if name in (document.data.get("fields") or ()))
    return loaded


@cache
def _shipped(name: str) -> Layout:
    names = sorted(path.stem for path in LAYOUTS.glob("*.yaml"))
    if name not in names:
        raise InputError(f'"{name}" is not a layout. {suggest(name, names)} A mapping file is named with its .yaml.')
    return _load(read_document(LAYOUTS / f"{name}.yaml"))


def _load(document: Document) -> Layout:
    layout = validate(Layout, document := _with_inherited_columns(document))
    problems = Problems()
    if not layout.confirmed:
        problems.append(
            f"{document.where('confirmed')} is false, so this mapping is still a draft. Check each of its lines "
            "against the tape, then set it to true."
        )
    for name, entry in layout.entries.items():
        problems.extend(f"{document.where('fields', name, *keys)} {fault}" for keys, fault in _faults(name, entry))
    problems.raise_any()
    if layout.extends is None:
        return layout if layout.name else layout.model_copy(update={"name": document.path.name})
    base = _shipped(layout.extends.lower())
    own = {key: value for key, value in layout if key in layout.model_fields_set}
    inherited = {key: value for key, value in base if key in Layout.model_fields}
    inherited["name"] = f"{base.name}, changed by {document.path.name}"
    return Layout.model_construct(None, **inherited | own | {"fields": base.fields | layout.fields})


def _with_inherited_columns(document: Document) -> Document:
    """An entry that changes only the codes or units of the layout it extends keeps that layout's columns."""
    data = document.data
    extends = data.get("extends")
    fields = data.get("fields")
    if not isinstance(extends, str):
        return document
    try:
        base = _shipped(extends.lower())
    except InputError as error:
        raise InputError(f"{document.where('extends')}: {error}") from None
    for name, entry in fields.items() if isinstance(fields, dict) else ():
        if isinstance(entry, dict) and name in base.entries and not {"column", "constant"} & set(entry):
            entry.update(base.entries[name].model_dump(exclude_defaults=True) | entry)
    return replace(document, data=data)


def _faults(name: str, entry: Entry) -> Iterable[tuple[tuple[str, ...], str]]:
    field = FIELDS[name]
    for own, code in entry.codes.items():
        if field.codes and code is not None and field.code_for(code) is None:
            yield (
                ("codes", own),
                f'is "{code}", which is not a code for the {field.label}. {suggest(code, field.codes)}',
            )
    if entry.unit and field.kind not in ("rate", "ratio"):
        yield ("unit",), "is only for rates and ratios. Use `scale` to multiply an amount or a count."
    if entry.scale != 1 and field.kind not in ("money", "count", "rate", "ratio"):
        yield ("scale",), "is only for numbers. Remove it."
    misplaced = {
        "true_for": (entry.true_for and field.kind != "flag", "flags"),
        "first_of": (entry.first_of and field.kind not in ("id", "text"), "ids and names"),
        "currency": (entry.currency and field.kind != "money", "amounts"),
        "includes_pool": (entry.includes_pool and name not in RANKED, "the prior and pari passu balances"),
        "may_be_shared": (entry.may_be_shared and name not in ("original_value", "current_value"), "valuations"),
    }
    for key, (wrong, fields) in misplaced.items():
        if wrong:
            yield (key,), f"is only for {fields}. Remove it."
