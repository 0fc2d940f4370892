"""ESMA's auth.099 report, streamed into the two tables that its CSV form has: loans and collateral."""

from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa
from lxml import etree

from rmbs_lib.errors import InputError
from rmbs_lib.files import limits
from rmbs_lib.files.source import Source
from rmbs_lib.files.table import Table
from rmbs_lib.files.text import shown
from rmbs_lib.files.values import Locale
from rmbs_lib.wording import listed

from .fields import COLLATERAL_FIELDS
from .layout import header_code, load_layout

_RECORD = "UndrlygXpsrRcrd"
_COLLATERAL = "Coll"
_CUT_OFF = "CutOffDt"
_SECURITISATION = "ScrtstnIdr"
_CANCELLATION = "Cxl"
_BATCH = 20_000  # records held as Python objects at a time
_NOTE = "It is XML, so rows count its loan records from 1."


class _Report(NamedTuple):
    """What a report is about. Its parts, and a message that withdraws it, say the same."""

    securitisation: str = ""
    cut_off_date: str = ""

    def __str__(self) -> str:
        return f"{shown(self.securitisation)} at {self.cut_off_date[:10] or 'every date'}"

    def covers(self, other: "_Report") -> bool:
        """Whether it agrees with another in all that both state."""
        return all(mine == theirs for mine, theirs in zip(self, other, strict=True) if mine and theirs)


@dataclass
class _Node:
    """A place in a record. What it holds is worked out once, when an element first stands there."""

    path: str
    code: str | None = None
    currency_code: str | None = None
    children: dict[Any, "_Node"] = field(default_factory=dict)


class _Rows:
    """Records as text columns."""

    def __init__(self, codes: list[str]) -> None:
        self.schema = pa.schema([("row", pa.int64()), *((code, pa.string()) for code in codes)])
        self.pending: list[dict[str, Any]] = []
        self.batches: list[pa.RecordBatch] = []

    def add(self, record: dict[str, Any]) -> None:
        self.pending.append(record)
        if len(self.pending) == _BATCH:
            self._flush()

    def _flush(self) -> None:
        self.batches.append(pa.RecordBatch.from_pylist(self.pending, self.schema))
        self.pending = []

    def table(self, name: str, notes: list[str]) -> Table:
        self._flush()
        whole = pa.Table.from_batches(self.batches)
        text = {position: column.fill_null("") for position, column in enumerate(whole.columns[1:])}
        return Table(name, whole.column_names[1:], text, np.asarray(whole["row"]), Locale("."), notes=notes)


def read_reports(reports: list[Source]) -> list[Table]:
    """A large report is sent as several files, which are read as one."""
    reader = _Reader()
    for report in reports:
        reader.read(report)
    name = reports[0].name if len(reports) == 1 else reports[0].name.partition("/")[0]
    _require_one_report(name, reader.reports, reader.cancelled)
    if not reader.count:
        raise InputError(
            f"{name}: is XML or HTML, but has no residential loan records ({_RECORD} with ResdtlRealEsttLn). "
            "Give an ESMA auth.099 report, or save the table as CSV."
        )
    notes = [_NOTE]
    if reader.others:
        notes.append(f"{reader.others:,} records of other assets were skipped.")
    notes += [f"The cancellation of another report, {report}, was skipped." for report in reader.cancelled]
    return [reader.loans.table(name, notes), reader.collateral.table(name, [])]


def _require_one_report(name: str, reports: dict[_Report, str], cancelled: dict[_Report, str]) -> None:
    """Each of `reports` and `cancelled` gives the file in which it first stands."""
    for withdrawn, file in cancelled.items():
        if not reports or any(map(withdrawn.covers, reports)):
            raise InputError(
                f"{file}: cancels (Cxl) the report on {withdrawn}. Give the report that replaces it, on its own."
            )
    if not all(one.covers(other) for one in reports for other in reports):
        found = listed(f"{report} in {file}" for report, file in list(reports.items())[:4])
        raise InputError(
            f"{name}: holds reports on more than one securitisation or cut-off date: {found}. Keep only the files of "
            "one, or pick a single file with `tape.sheet`."
        )


class _Reader:
    def __init__(self) -> None:
        self.codes: dict[str, str] = {}  # by the end of an element's path
        loan_codes = list[str]()
        collateral_codes = ["RREC2"]
        for name, entry in load_layout("esma").entries.items():
            for path, code in zip(entry.xml, filter(header_code, entry.column), strict=False):
                self.codes[path] = code
                columns = collateral_codes if name in COLLATERAL_FIELDS else loan_codes
                columns.append(code)
                if entry.currency:
                    self.codes[f"{path}@Ccy"] = entry.currency[0]
                    columns.append(entry.currency[0])
        self.loans = _Rows(loan_codes)
        self.collateral = _Rows(collateral_codes)
        self.root = _Node("")
        self.reports: dict[_Report, str] = {}
        self.cancelled: dict[_Report, str] = {}
        self.count = self.others = 0

    def read(self, report: Source) -> None:
        about = _Report()
        before = self.count
        with report.open() as stream:
            # With no DTD and no entities, the file can neither name another nor expand.
            events = etree.iterparse(
                stream,
                tag=[f"{{*}}{tag}" for tag in (_RECORD, _CUT_OFF, _SECURITISATION, _CANCELLATION)],
                resolve_entities=False,
                load_dtd=False,
                no_network=True,
                remove_blank_text=True,
                remove_comments=True,
                remove_pis=True,
            )
            try:
                for _, element in events:
                    if self.count == before and element.getroottree().docinfo.doctype:
                        raise InputError(f"{report.name}: has a DOCTYPE, which an ESMA report never has. Remove it.")
                    tag = element.tag.rpartition("}")[2]
                    if tag == _SECURITISATION:
                        about = about._replace(securitisation=_text(element))
                    elif tag == _CUT_OFF:
                        about = about._replace(cut_off_date=_text(element))
                    elif tag == _CANCELLATION:
                        for message in element if len(element) else [element]:
                            named = (_text(message.find(f".//{{*}}{one}")) for one in (_SECURITISATION, _CUT_OFF))
                            self.cancelled.setdefault(_Report(*named), report.name)
                    else:
                        self._record(element, about, report.name)
                        _release(element)
            except etree.XMLSyntaxError as error:
                raise _unreadable(report.name, error) from None

    def _record(self, element: Any, about: _Report, name: str) -> None:
        if element.find("{*}UndrlygXpsrData/{*}ResdtlRealEsttLn") is None:
            self.others += 1
            return
        self.count += 1
        self.reports.setdefault(about, name)
        if self.count > limits.MAX_ROWS:
            raise InputError(f"{name}: has more than the limit of {limits.MAX_ROWS:,} loans. Split it.")
        loan = {"row": self.count, self.codes[_CUT_OFF]: about.cut_off_date}
        collateral = list[dict[str, Any]]()
        self._walk(element, self.root, loan, collateral)
        self.loans.add(loan)
        for one in collateral:
            self.collateral.add(one | {"row": self.count, "RREC2": loan.get("RREL3") or loan.get("RREL2")})

    def _walk(self, element: Any, node: _Node, record: dict[str, Any], collateral: list[dict[str, Any]]) -> None:
        for child in element:
            inner = node.children.get(child.tag) or self._new_node(node, child.tag)
            if inner.code == _COLLATERAL:
                collateral.append({})
                self._walk(child, inner, collateral[-1], collateral)
            elif inner.code:
                _store(child, inner, record)
            elif len(child):
                self._walk(child, inner, record, collateral)

    def _new_node(self, parent: _Node, tag: Any) -> _Node:
        node = parent.children[tag] = _Node(f"{parent.path}/{str(tag).rpartition('}')[2]}")
        for path, code in (self.codes | {_COLLATERAL: _COLLATERAL}).items():
            if node.path.endswith(f"/{path}"):
                node.code = code
                node.currency_code = self.codes.get(f"{path}@Ccy")
        return node


def _text(element: Any) -> str:
    return "" if element is None else "".join(element.itertext()).strip()


def _release(record: Any) -> None:
    """Frees a record that has been read, and all before it."""
    record.clear()
    while record.getparent() is not None and record.getprevious() is not None:
        del record.getparent()[0]


def _store(element: Any, node: _Node, record: dict[Any, Any]) -> None:
    """A value lies a few wrappers down: an amount, a code, a date, or the reason why there is none."""
    leaf = element
    while len(leaf):
        leaf = leaf[0]
    text = leaf.text or ""
    if str(leaf.getparent().tag).endswith("NoData4"):
        text = "ND4"  # its date says only when a value is due
    if currency := leaf.get("Ccy"):
        sign = leaf.getnext()
        if sign is not None and str(sign.tag).endswith("Sgn") and (sign.text or "").strip() in ("false", "0"):
            text = f"-{text.strip()}"
        if node.currency_code:
            record[node.currency_code] = currency
    # Only dates of restructuring repeat, and the latest is the one that matters.
    if node.code in record:
        text = max(text, record[node.code], key=lambda date: (date[:1].isdigit(), date))
    record[node.code] = text


def _unreadable(name: str, error: etree.XMLSyntaxError) -> InputError:
    if "depth" in str(error).lower():
        return InputError(f"{name}: is nested deeper than the limit of {limits.MAX_XML_DEPTH} levels. Check the file.")
    cause = (error.msg or "").partition(", line ")[0]
    return InputError(f"{name}:{error.lineno}: is not well-formed XML ({cause}). Fetch it again, or correct that line.")
