"""A deal: its terms and its pool, checked together."""

import hashlib
import os
from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from pydantic import TypeAdapter, ValidationError

from rmbs_lib.errors import Finding, InputError, Problems
from rmbs_lib.files.document import Document, read_document
from rmbs_lib.files.hashes import file_hash
from rmbs_lib.frozen import Frozen, detached
from rmbs_lib.schema.fields import AmountValue, instances
from rmbs_lib.schema.history import HistoryParameters
from rmbs_lib.schema.methodologies import METHODOLOGIES, PARAMETER_TYPES
from rmbs_lib.schema.parameters import Overridable, Parameters, V, Values, load_parameters
from rmbs_lib.schema.rate_stresses import RateStressParameters
from rmbs_lib.schema.state import NoteState, State
from rmbs_lib.schema.summary_pool import PoolParameters
from rmbs_lib.schema.terms import Terms
from rmbs_lib.schema.validation import explain
from rmbs_lib.tape.lines.source import pool_of
from rmbs_lib.tape.pool import Pool

from .changes import changed, locate
from .checks import check_sizes, check_terms, structure_findings
from .indices import index_findings
from .limits import check_limits
from .references import check_references

PARAMETER_SETS: tuple[type[Values], ...] = (*PARAMETER_TYPES, RateStressParameters, HistoryParameters, PoolParameters)
_POOL_KEYS = ("tape", "pool", "cut_off_date", "currency", "country", "foreign_currency")


@dataclass(frozen=True, eq=False, repr=False)
class Deal(Frozen):
    """A deal file and its tape. Make one with `load_deal`, and a variant of it with `change`."""

    terms: Terms
    pool: Pool
    document: Document
    frame: pd.DataFrame | None = None  # the tape, if it came as a DataFrame
    changes: tuple[tuple[str, Any], ...] = ()  # made with `change`, in order
    as_read: dict[Path, str] = field(default_factory=dict)  # hashes of the files that are read only once
    cache: dict[object, Any] = field(default_factory=dict, init=False)  # see `keeping_cache`

    @property
    def path(self) -> Path:
        """The deal file."""
        return self.document.path

    def change(self, changes: Mapping[str, Any]) -> "Deal":
        """A copy with some keys changed: `deal.change({"notes.A.balance": "85%"})`. None removes a key.

        The copy is checked like a file. The tape is read again only if a change bears on it.
        """
        Problems(_misspelt_removals(self.document, changes)).raise_any()
        deal = _build(replace(self.document, data=changed(self.document.data, changes)), self.frame, self)
        all_changes = (*self.changes, *detached(dict(changes)).items())
        same_inputs = deal.pool is self.pool and deal.as_read == self.as_read
        if same_inputs and _cached_terms(deal.terms) == _cached_terms(self.terms):
            return self.keeping_cache(terms=deal.terms, document=deal.document, changes=all_changes)
        return replace(deal, changes=all_changes)

    def keeping_cache(self, **fields: Any) -> "Deal":
        """A copy that shares what has been worked out for this deal: its calendar, schedules and cash flows.

        It may differ in its fees, its notes' sizes and the analyst's assumptions. So an entry of the cache that depends
        on one of those has it in its key.
        """
        copy = replace(self, **fields)
        object.__setattr__(copy, "cache", self.cache)
        return copy

    @property
    def original_balance(self) -> float:
        """The pool that percentages and triggers refer to: the cut-off pool, or a seasoned deal's original one."""
        return self.terms.state.original_pool_balance if self.terms.state else self.pool.balance

    def amount(self, amount: AmountValue) -> float:
        """An amount of the deal file in money. A percentage is of `original_balance`."""
        return amount.value * self.original_balance if amount.of_pool else amount.value

    @cached_property
    def opening_state(self) -> State:
        """Where the deal stands at cut-off: as the file says if it is seasoned, or else as at closing."""
        terms = self.terms
        return terms.state or State(
            original_pool_balance=self.pool.balance,
            defaults_to_date=0,
            notes={note.name: NoteState(balance=self.amount(note.balance)) for note in terms.notes},
            reserves={reserve.name: self.amount(reserve.balance) for reserve in terms.reserves},
        )

    @property
    def note_balances(self) -> np.ndarray:
        """Each note's balance at cut-off, in money, senior first."""
        return np.array([self.opening_state.notes[note.name].balance for note in self.terms.notes])

    @property
    def rated(self) -> np.ndarray:
        """True for each note that gets a rating: it asks for one, and is not yet repaid."""
        return np.array([note.rated for note in self.terms.notes]) & (self.note_balances > 0)

    @property
    def rated_notes(self) -> list[str]:
        """The names of the notes that get a rating."""
        return [note.name for note, rated in zip(self.terms.notes, self.rated, strict=True) if rated]

    @property
    def reserve_balances(self) -> np.ndarray:
        """Each reserve's balance at cut-off, in money, in the order of the deal file."""
        return np.array([self.opening_state.reserves[reserve.name] for reserve in self.terms.reserves])

    def where(self, *keys: str | int) -> str:
        """The place of a key, to start a message."""
        return self.document.where(*keys)

    def parameters(self, kind: type[V]) -> Parameters[V]:
        """One set of parameters for the deal's country, with the deal's overrides."""
        section = getattr(self.terms, kind.folder) or Overridable()
        return load_parameters(kind, section, self.terms.country, self.document)

    @cached_property
    def findings(self) -> tuple[Finding, ...]:
        """What the checks of the pool, its indices and the structure found, before any methodology is run."""
        structure = structure_findings(self.terms, self.pool, self.amount)
        return (*self.pool.findings, *index_findings(self.terms.rates, self.pool), *structure)

    @property
    def files(self) -> tuple[Path, ...]:
        """The deal file, and every file that it names."""
        files = instances(Path, self.terms if self.frame is None else self.terms.model_copy(update={"tape": None}))
        return tuple(dict.fromkeys([self.path, *files]))

    @cached_property
    def hashes(self) -> dict[str, str]:
        """The SHA-256 of each input, by its path from the deal file, and of any changes made since it was read."""
        hashes = {_name(path, self.path.parent): self.as_read.get(path) or file_hash(path) for path in self.files}
        if self.frame is not None:
            hashes["(the DataFrame)"] = _hash(pd.util.hash_pandas_object(self.frame, index=False).to_numpy().tobytes())
        if self.changes:
            hashes["(changes)"] = _hash(repr(self.changes).encode())
        return hashes

    def __repr__(self) -> str:
        terms = self.terms
        loans = "no loan tape" if self.pool.lines else f"{len(self.pool.loans):,} loans"
        pool = f"{loans}, {terms.currency} {self.pool.balance:,.0f} at {terms.cut_off_date}"
        return f"<Deal {terms.name}: {pool}; notes {', '.join(note.name for note in terms.notes)}>"


def load_deal(path: str | os.PathLike[str], tape: pd.DataFrame | None = None) -> Deal:
    """Read a deal file and its tape, or raise InputError with every fault found.

    `tape` is a DataFrame to use in place of the loans file.
    """
    return _build(read_document(Path(path).expanduser().absolute()), detached(tape))


def check_pandas() -> None:
    """Raise InputError if pandas is set to the strings of its older versions, which turn a missing value into text."""
    if pd.notna(pd.array([None], dtype="str")[0]):  # to read the option itself is deprecated
        raise InputError('pandas\'s option "future.infer_string" is off, which would corrupt the results. Reset it.')


def _misspelt_removals(document: Document, changes: Mapping[str, Any]) -> Iterator[str]:
    """Removing a key that is not there changes nothing, so the schema is asked whether it knows the key at all."""
    for address in (address for address, value in changes.items() if value is None):
        with suppress(InputError):  # an address that leads nowhere is judged with the other changes
            data = changed(document.data, {address: "a trial"})
            keys = locate(data, address)
            try:
                Terms.model_validate(data, context={"folder": document.path.parent})
            except ValidationError as error:
                faults = (fault for fault in error.errors() if (fault["type"], fault["loc"]) == ("unknown_key", keys))
                yield from (f"{address} cannot be removed, since it {fault['msg']}" for fault in faults)


def _build(document: Document, frame: pd.DataFrame | None, earlier: Deal | None = None) -> Deal:
    check_pandas()
    Problems(check_limits(document)).raise_any()
    problems = Problems(document.problems)
    terms, faulty = _terms(document if frame is None else _without_loans_file(document), problems)
    problems.extend(check_references(document.data if faulty else terms, document))
    problems.extend(check_terms(terms, document, faulty))
    for kind in PARAMETER_SETS:
        section = None if "country" in faulty else getattr(terms, kind.folder)
        checked = (
            earlier
            and section
            and (earlier.terms.country, getattr(earlier.terms, kind.folder)) == (terms.country, section)
        )
        if section is not None and not checked:
            with problems.gather():
                load_parameters(kind, section, terms.country, document)
    # With no tape, legal maturity bounds the assumed spread of the loans' terms.
    pool_keys = (*_POOL_KEYS, "legal_maturity") if terms.pool else _POOL_KEYS
    if not faulty & set(pool_keys):
        with problems.gather():
            same = earlier is not None and all(getattr(terms, key) == getattr(earlier.terms, key) for key in pool_keys)
            pool = earlier.pool if earlier and same else pool_of(terms, document, frame)
            problems.extend(() if "notes" in faulty else check_sizes(terms, pool, document))
            as_read = {path: file_hash(path) for path in instances(Path, [terms.tape, terms.pool])} if not same else {}
            as_read |= {path: file_hash(path) for path in instances(Path, [terms.rates, terms.rate_stresses])}
            known = earlier.as_read if earlier else {document.path: file_hash(document.path)}
            deal = Deal(terms, pool, document, frame, as_read=known | as_read)
    problems.raise_any()
    return deal


def _cached_terms(terms: Terms) -> list[object]:
    """All that an entry of a deal's cache may depend on without having it in its key."""
    rest = {key: value for key, value in terms if key not in (*METHODOLOGIES, "rate_stresses", "notes", "state")}
    notes = [dict(note) | {"balance": None} for note in terms.notes]
    state = dict(terms.state or {})
    state["notes"] = {name: dict(note) | {"balance": None} for name, note in state.get("notes", {}).items()}
    return [rest, notes, state]


def _terms(document: Document, problems: Problems) -> tuple[Terms, set[str]]:
    """The terms, and the keys at fault. With any at fault, the terms hold just the valid ones, for further checks."""
    context = {"folder": document.path.parent}
    # An empty section asks for that methodology, so its missing keys are reported.
    data: dict[str, Any] = document.data | {key: {} for key in METHODOLOGIES if document.data.get(key, {}) is None}
    try:
        return Terms.model_validate(data, context=context), set()
    except ValidationError as error:
        problems.extend(explain(error, document))
    valid = {}
    faulty = {"the file"}
    for key, spec in Terms.model_fields.items():
        if key in data or spec.is_required():
            try:
                valid[key] = TypeAdapter(spec.rebuild_annotation()).validate_python(data.get(key), context=context)
            except ValidationError:
                faulty.add(key)
    return Terms.model_construct(**valid), faulty


def _without_loans_file(document: Document) -> Document:
    """The deal file itself stands in for the loans file, which a DataFrame replaces and which need not exist."""
    tape = document.data.get("tape")
    tape = (tape if isinstance(tape, dict) else {}) | {"loans": document.path}
    return replace(document, data=document.data | {"tape": tape})


def _hash(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()


def _name(path: Path, folder: Path) -> str:
    try:
        return Path(os.path.relpath(path, folder)).as_posix()
    except ValueError:  # on another Windows drive
        return path.name
