"""A deal: its terms and its pool, checked together."""

import os
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from pydantic import BaseModel, TypeAdapter, ValidationError

from rmbs_lib.errors import Finding, Problems
from rmbs_lib.files.document import Document, read_document
from rmbs_lib.tape.pool import Pool

from .changes import changed
from .checks import check_terms, structure_findings
from .fields import AmountValue
from .parameters import Overridable, Parameters, V, load_parameters
from .references import check_references
from .schema import METHODOLOGIES, Terms
from .sections.creditreform import CreditreformParameters
from .sections.dbrs import DbrsParameters
from .sections.rate_stresses import RateStressParameters
from .sections.scope import ScopeParameters
from .validation import explain

PARAMETER_SETS = (ScopeParameters, DbrsParameters, CreditreformParameters, RateStressParameters)
_POOL_KEYS = ("tape", "cut_off_date", "currency", "country", "foreign_currency")


@dataclass(frozen=True, eq=False, repr=False)
class Deal:
    """A deal file and its tape. Make one with `load_deal`, and a variant of it with `change`."""

    terms: Terms
    pool: Pool
    document: Document
    frame: pd.DataFrame | None = None  # the tape, if it came as a DataFrame
    cache: dict[object, Any] = field(default_factory=dict, init=False)  # what depends on the terms, once worked out

    @property
    def path(self) -> Path:
        return self.document.path

    def change(self, changes: Mapping[str, Any]) -> "Deal":
        """A copy with some keys changed: `deal.change({"notes.A.balance": "85%"})`. None removes a key.

        The copy is checked like a file. The tape is read again only if a change bears on it.
        """
        return _build(replace(self.document, data=changed(self.document.data, changes)), self.frame, self)

    @property
    def original_balance(self) -> float:
        """The pool that percentages and triggers refer to: the cut-off pool, or a seasoned deal's original one."""
        return self.terms.state.original_pool_balance if self.terms.state else self.pool.balance

    def amount(self, amount: AmountValue) -> float:
        return amount.value * self.original_balance if amount.of_pool else amount.value

    @property
    def note_balances(self) -> np.ndarray:
        """At cut-off, senior first."""
        notes, state = self.terms.notes, self.terms.state
        return np.array([state.notes[note.name].balance if state else self.amount(note.balance) for note in notes])

    @property
    def reserve_balances(self) -> np.ndarray:
        reserves, state = self.terms.reserves, self.terms.state
        return np.array([state.reserves[one.name] if state else self.amount(one.balance) for one in reserves])

    def where(self, *keys: str | int) -> str:
        """The place of a key, to start a message."""
        return self.document.where(*keys)

    def parameters(self, kind: type[V]) -> Parameters[V]:
        section = getattr(self.terms, kind.folder) or Overridable()
        return load_parameters(kind, section, self.terms.country, self.document)

    @cached_property
    def findings(self) -> tuple[Finding, ...]:
        return (*self.pool.findings, *structure_findings(self.terms, self.pool, self.amount))

    @property
    def files(self) -> tuple[Path, ...]:
        """The deal file, and every file that it names."""
        files = _paths(self.terms if self.frame is None else self.terms.model_copy(update={"tape": None}))
        return tuple(dict.fromkeys([self.path, *files]))

    def __repr__(self) -> str:
        terms = self.terms
        pool = f"{len(self.pool.loans):,} loans, {terms.currency} {self.pool.balance:,.0f} at {terms.cut_off_date}"
        return f"<Deal {terms.name}: {pool}; notes {', '.join(note.name for note in terms.notes)}>"


def load_deal(path: str | os.PathLike[str], tape: pd.DataFrame | None = None) -> Deal:
    """Read a deal file and its tape, or raise InputError with every fault found.

    `tape` is a DataFrame to use in place of the loans file.
    """
    return _build(read_document(Path(path).expanduser().absolute()), tape)


def _build(document: Document, frame: pd.DataFrame | None, earlier: Deal | None = None) -> Deal:
    problems = Problems(document.problems)
    terms, faulty = _terms(document if frame is None else _without_loans_file(document), problems)
    problems.extend(check_references(document.data if faulty else terms, document))
    problems.extend(check_terms(terms, document, faulty))
    for kind in PARAMETER_SETS:
        if "country" not in faulty and (section := getattr(terms, kind.folder)) is not None:
            with problems.gather():
                load_parameters(kind, section, terms.country, document)
    if not faulty & set(_POOL_KEYS):
        with problems.gather():
            same = earlier is not None and all(getattr(terms, key) == getattr(earlier.terms, key) for key in _POOL_KEYS)
            deal = Deal(terms, earlier.pool if earlier and same else _pool(terms, frame), document, frame)
    problems.raise_any()
    return deal


def _terms(document: Document, problems: Problems) -> tuple[Terms, set[str]]:
    """The terms, and the keys at fault. With any at fault, the terms hold just the sound ones, for further checks."""
    context = {"folder": document.path.parent}
    # An empty section asks for that methodology, so its missing keys are reported.
    data = {key: {} if key in METHODOLOGIES and value is None else value for key, value in document.data.items()}
    try:
        return Terms.model_validate(data, context=context), set()
    except ValidationError as error:
        problems.extend(explain(error, document))
    sound, faulty = {}, {"the file"}
    for key, spec in Terms.model_fields.items():
        if key in data or spec.is_required():
            try:
                sound[key] = TypeAdapter(spec.rebuild_annotation()).validate_python(data.get(key), context=context)
            except ValidationError:
                faulty.add(key)
    return Terms.model_construct(**sound), faulty


def _without_loans_file(document: Document) -> Document:
    """The deal file itself stands in for the loans file, which a DataFrame replaces and which need not exist."""
    tape = document.data.get("tape")
    tape = (tape if isinstance(tape, dict) else {}) | {"loans": document.path}
    return replace(document, data=document.data | {"tape": tape})


def _pool(terms: Terms, frame: pd.DataFrame | None) -> Pool:
    from rmbs_lib.tape.read import read_pool

    return read_pool(
        terms.tape,
        cut_off_date=terms.cut_off_date,
        currency=terms.currency,
        country=terms.country,
        spot=terms.foreign_currency.spot if terms.foreign_currency else None,
        frame=frame,
    )


def _paths(value: Any) -> Iterator[Path]:
    if isinstance(value, Path):
        yield value
    elif isinstance(value, BaseModel):
        yield from _paths(list(vars(value).values()))
    elif isinstance(value, list | tuple | dict):
        for item in value.values() if isinstance(value, dict) else value:
            yield from _paths(item)
