"""index.html and index.csv: every deal's ratings, and each failure with its cause."""

import csv
import hashlib
import io
import json
from dataclasses import dataclass
from pathlib import Path
from typing import Any
from urllib.parse import quote

from rmbs_lib.deal.changes import describe
from rmbs_lib.errors import InputError
from rmbs_lib.files.hashes import digest
from rmbs_lib.files.writing import not_a_formula, write_file
from rmbs_lib.notches import indicated
from rmbs_lib.report.page import GENERATOR, header, page
from rmbs_lib.report.text import LEFT, Html, badge, callout, element, grid, say, strong
from rmbs_lib.schema.methodologies import TITLES

from .folders import read_stamp
from .ledger import Entry, Ledger, Status

_COLUMNS = "deal", "deal_file", "status", "note", *TITLES, "remarks", "scale", "warnings", "report", "cause", "changes"


@dataclass(frozen=True)
class _Row:
    """A deal in the index."""

    entry: Entry
    results: dict[str, Any]  # the content of results.json, or nothing

    @classmethod
    def of(cls, entry: Entry) -> "_Row":
        if entry.folder is None:
            return cls(entry, {})
        file = entry.folder / "results.json"
        stamp = read_stamp(entry.folder)
        intact = stamp is not None and stamp.matches(file)  # someone may have edited an earlier report
        return cls(entry, json.loads(file.read_bytes()) if intact else {})

    @property
    def ratings(self) -> dict[str, dict[str, str]]:
        """The indicated ratings, by methodology and then note."""
        notes = {key: self.results[key]["notes"] for key in TITLES if self.results.get(key)}
        return {key: {name: indicated(note) or "not rated" for name, note in notes[key].items()} for key in notes}

    def remark(self, methodology: str, name: str) -> str:
        """What must be read with a rating."""
        note = self.results[methodology]["notes"][name]
        remarks = [f"capped from {note['rating']}"] if note.get("cap") else []
        if note.get("rating") and note.get("ultimate_interest"):
            remarks.append("ultimate interest")
        return ", ".join(remarks)

    @property
    def scale(self) -> str:
        """Which scale the ratings rest on."""
        stand_in = [TITLES[key] for key in self.ratings if self.results[key]["scale"]["stand_in"]]
        if not stand_in:
            return "the deal's own" if self.ratings else ""
        return "stand-in" if len(stand_in) == len(self.ratings) else f"stand-in for {' and '.join(stand_in)}"

    @property
    def warnings(self) -> int | str:
        return sum(item["severity"] == "warning" for item in self.results.get("findings", ())) if self.results else ""

    @property
    def changes(self) -> str:
        return describe(self.results.get("changes", {}).items())

    @property
    def link(self) -> str:
        return f"{self.entry.folder.name}/report.html" if self.entry.folder else ""


def refuse_foreign_index(out: Path) -> None:
    """Raise InputError if something other than a list of reports has the index's name."""
    for name, mark in {"index.html": GENERATOR, "index.csv": "deal_file"}.items():
        path = out / name
        if path.exists() and not (path.is_file() and mark.encode() in path.read_bytes()[:500]):
            raise InputError(f"{path} is not a list of reports, and would be overwritten. Give another --out.")


def write_index(out: Path, batch: list[Entry]) -> None:
    """List a batch and the folder's other deals, under the lock. An index that someone has edited is kept."""
    ledger = Ledger.read(out)
    rows = [_Row.of(entry) for entry in ledger.latest(out, batch)]
    # A file's name need not be valid text.
    files = {"index.csv": _csv(rows).encode("utf-8-sig", "replace"), "index.html": _html(rows).encode(errors="replace")}
    for name, content in files.items():
        edited = name in ledger.index and (out / name).is_file() and digest(out / name) != ledger.index[name]
        write_file(out / name, content, replace=not edited)
        ledger.index[name] = hashlib.sha256(content).hexdigest()
    ledger.write(out)


def _csv(rows: list[_Row]) -> str:
    """A line for each note, or one for a deal with no ratings."""
    text = io.StringIO()
    writer = csv.writer(text)
    writer.writerow(_COLUMNS)
    for row in rows:
        entry = row.entry
        for note in next(iter(row.ratings.values()), [""]):
            ratings = [row.ratings.get(key, {}).get(note, "") for key in TITLES]
            remarks = "; ".join(
                f"{TITLES[key]}: {row.remark(key, note)}" for key in row.ratings if row.remark(key, note)
            )
            cells = entry.name, entry.deal, entry.status, note, *ratings, remarks, row.scale, row.warnings
            writer.writerow(not_a_formula(str(cell)) for cell in (*cells, row.link, entry.cause, row.changes))
    return text.getvalue()


def _html(rows: list[_Row]) -> str:
    failed = [row for row in rows if not row.link]
    made = [row for row in rows if row.link]
    parts = [header("RMBS credit analysis", "Reports")]
    if failed:
        causes = [[_deal(row), _status(row.entry), element("span", row.entry.cause, class_="cause")] for row in failed]
        parts += [element("h3", "Deals with no new report"), _table(["Deal", "Status", "Cause"], causes)]
    if made:
        keys = [key for key in TITLES if any(key in row.ratings for row in made)]
        headers = ["Deal", *(TITLES[key] for key in keys), "Scale", "Warnings", "Status"]
        cells = [
            [_deal(row), *(_ratings(row, key) for key in keys), row.scale, row.warnings, _status(row.entry)]
            for row in made
        ]
        parts += [element("h3", "Indicated ratings"), _table(headers, cells)]
        note = (
            "The stand-in scale is this workbook's substitute for the agencies' own tables. "
            "A report from an earlier run was not checked against its inputs this time."
        )
        parts.append(say(element("small", note)))
    return page("Reports", "\n".join(part.html for part in parts), "index")


def _deal(row: _Row) -> Html:
    name = element("a", strong(row.entry.name), href=quote(row.link)) if row.link else strong(row.entry.name)
    changes = [callout(row.changes, tone="warning")] if row.changes else []
    return element("div", name, element("div", element("small", row.entry.deal)), *changes)


def _status(entry: Entry) -> Html:
    if entry.status == Status.EARLIER:
        return badge(entry.status, "note")
    return badge(entry.status, "good" if entry.folder else "bad")


def _ratings(row: _Row, key: str) -> Html:
    lines = (
        element("div", f"{note}: ", strong(rating), " ", element("small", row.remark(key, note)))
        for note, rating in row.ratings.get(key, {}).items()
    )
    return element("div", *lines)


def _table(headers: list[str], rows: list[list[Any]]) -> Html:
    head = [element("th", name, style=LEFT) for name in headers]
    return grid([head, *([element("td", cell, style=LEFT) for cell in row] for row in rows)])
