"""Parameter files: every value with its source and status, and the deal's overrides on top."""

from dataclasses import dataclass, replace
from functools import cache
from pathlib import Path
from typing import Annotated, Any, ClassVar, Generic, TypeVar

from pydantic import Field, PrivateAttr, ValidationError

from rmbs_lib.errors import Finding, InputError, Problems
from rmbs_lib.files.document import Document, read_document
from rmbs_lib.frozen import Frozen
from rmbs_lib.resources import PARAMETERS
from rmbs_lib.wording import listed

from .fields import Format, Model, NameOrFile, TableFile, one_of
from .validation import explain, validate


class Values(Model):
    """A methodology's parameters, typed. It notes which are read, so that a result lists only those it rests on."""

    folder: ClassVar[str]  # under parameters/, and the section of the deal file
    title: ClassVar[str]  # for readers: "Scope"
    needs_country: ClassVar[bool] = True  # false where common.yaml alone is enough

    _read: set[str] = PrivateAttr(default_factory=set)

    def __getattribute__(self, name: str) -> Any:
        if not name.startswith("_") and name in super().__getattribute__("__dict__"):
            self._read.add(name)
        return super().__getattribute__(name)


class Overridable(Model):
    """A section of the deal file that has parameter files behind it."""

    overrides: dict[str, Any] = Field(default_factory=dict)
    parameters_from: NameOrFile | None = None


class MethodologySection(Overridable):
    """What every methodology's section may have: overrides, and a rating scale of the user's own."""

    scale: TableFile | None = None


class _Entry(Model):
    value: Any
    source: str = Field(min_length=1)
    status: Annotated[str, one_of("published", "assumed")]
    meaning: str = ""
    range: tuple[Any, Any] | None = None


class _Header(Model):
    format: Format = 1
    edition: str = ""
    extends: str | None = None  # a country whose file supplies what this one leaves out


@dataclass(frozen=True)
class Parameter(Frozen):
    """One parameter, as written."""

    name: str
    value: Any
    source: str
    status: str  # published, assumed or overridden
    meaning: str = ""
    range: tuple[Any, Any] | None = None  # the plausible ends of an assumed value
    own: bool = False  # from the deal's own files, not from the package

    def to_dict(self) -> dict[str, Any]:
        """The parameter as results.json holds it."""
        return {"value": self.value, "status": self.status, "source": self.source, "own": self.own}


V = TypeVar("V", bound=Values)


@dataclass(frozen=True)
class Parameters(Frozen, Generic[V]):
    """One set of parameters for a deal: their typed `values`, and in `records` each one's source and status."""

    values: V
    records: dict[str, Parameter]
    editions: tuple[str, ...]
    findings: tuple[Finding, ...]

    @property
    def used(self) -> list[Parameter]:
        """The parameters that have been read so far."""
        return [record for name, record in self.records.items() if name in self.values._read]


def load_parameters(kind: type[V], section: Overridable, country: str, deal_file: Document) -> Parameters[V]:
    """The methodology's common.yaml, then the country's file, then the deal's overrides."""
    layers, findings = _layers(kind, section, country, deal_file)
    problems = Problems()
    records: dict[str, Parameter] = {}
    origins: dict[str, tuple[Document, tuple[str, ...]]] = {}
    for document in layers:
        problems.extend(document.problems)
        for name, raw in document.data.items():
            if name in _Header.model_fields:
                continue
            try:
                entry = _Entry.model_validate(raw)
            except ValidationError as error:
                problems.extend(explain(error, document, (name,)))
                continue
            meaning = entry.meaning or (records[name].meaning if name in records else "")
            own = PARAMETERS / kind.folder != document.path.parent
            records[name] = Parameter(name, entry.value, entry.source, entry.status, meaning, entry.range, own)
            origins[name] = document, ()
    problems.raise_any()
    for name, value in section.overrides.items():
        before = records.get(name, Parameter(name, None, "", ""))
        if isinstance(value, dict) and isinstance(before.value, dict):
            value = before.value | value  # a table can be overridden in part
        records[name] = replace(before, value=value, source="The deal file", status="overridden", range=None, own=True)
        origins[name] = deal_file, (kind.folder, "overrides")
    written = {name: record.value for name, record in records.items()}
    try:
        values = kind.model_validate(written, context={"folder": deal_file.path.parent})
    except ValidationError as error:
        for keys in dict.fromkeys(fault["loc"][:1] for fault in error.errors()):
            blame = origins.get(str(keys[0]), (layers[-1], ())) if keys else (deal_file, (kind.folder, "overrides"))
            problems.extend(explain(error, *blame, only=keys))
        raise InputError(*problems) from None
    values._read.clear()
    editions = tuple(dict.fromkeys(filter(None, (_header(document).edition for document in layers))))
    return Parameters(values, records, editions, findings)


def shipped_parameters(kind: type[V], country: str = "") -> Parameters[V]:
    """The parameters as the package has them, with no deal's overrides. With no country, common.yaml's alone."""
    return load_parameters(kind, Overridable(), country, Document(PARAMETERS / kind.folder, {}))


def _layers(
    kind: type[Values], section: Overridable, country: str, deal_file: Document
) -> tuple[list[Document], tuple[Finding, ...]]:
    common = _shipped(PARAMETERS / kind.folder / "common.yaml")
    chosen = section.parameters_from
    if isinstance(chosen, Path):
        own = read_document(chosen)
        base = _header(own).extends
        inherited = [_country_file(kind, base, own.where("extends"))] if base else []
        message = f"{kind.title}'s country parameters are the deal's own, from {chosen.name}."
        if base:
            message += f" Those that it leaves out are borrowed from {base}."
        return [common, *inherited, own], (Finding("warning", "own_parameters", message),)
    if chosen is None:
        if not kind.needs_country and country not in _countries(kind):
            return [common], ()
        return [common, _country_file(kind, country, deal_file.where(kind.folder))], ()
    borrowed = _country_file(kind, chosen, deal_file.where(kind.folder, "parameters_from"))
    code = borrowed.path.stem
    message = f"{kind.title}'s parameters are borrowed from {code}. They were not set for a pool in {country}."
    message += f" If you have figures for it, name their file in {kind.folder}.parameters_from."
    return [common, borrowed], () if code == country else (Finding("warning", "borrowed_parameters", message),)


def _countries(kind: type[Values]) -> list[str]:
    return sorted(path.stem for path in (PARAMETERS / kind.folder).glob("??.yaml"))


def _country_file(kind: type[Values], country: str, place: str) -> Document:
    code = "GB" if country.upper() == "UK" else country.upper()
    if code not in (known := _countries(kind)):
        borrow = f"a country that has one ({listed(known, 'or')}), or to " if known else ""
        raise InputError(
            f"{place} needs a {kind.title} addendum for {code}, and there is none here. "
            f"Set {kind.folder}.parameters_from to {borrow}a parameter file of your own."
        )
    return _shipped(PARAMETERS / kind.folder / f"{code}.yaml")


def _header(document: Document) -> _Header:
    data = {key: value for key, value in document.data.items() if key in _Header.model_fields}
    return validate(_Header, replace(document, data=data, problems=()))


@cache
def _shipped(path: Path) -> Document:
    return read_document(path)
