"""index.html and index.csv: every deal's ratings, and each failure with its cause."""

import csv
import io
import json
from dataclasses import dataclass
from enum import StrEnum
from functools import cached_property
from pathlib import Path
from typing import Any
from urllib.parse import quote

from rmbs_lib.errors import InputError
from rmbs_lib.report.page import GENERATOR, header, page
from rmbs_lib.report.text import Html, Tone, badge, element, say, strong
from rmbs_lib.schema.methodologies import TITLES

from .folders import replace_file

_COLUMNS = ("deal", "deal_file", "status", "note", *TITLES, "remarks", "scale", "warnings", "report", "cause")
_LEFT = "text-align:left"


class Status(StrEnum):
    WRITTEN = "written"
    UNCHANGED = "unchanged"
    BAD_INPUT = "bad input"
    FAILED = "failed"
    INTERRUPTED = "interrupted"
    EARLIER = "earlier run"  # in the folder, but not in this batch


@dataclass(frozen=True)
class Entry:
    """What became of one deal."""

    deal: Path
    name: str
    status: Status
    folder: Path | None = None  # of a report that can be relied on
    cause: str = ""

    @cached_property
    def results(self) -> dict[str, Any]:
        try:
            return json.loads((self.folder / "results.json").read_bytes()) if self.folder else {}
        except (OSError, ValueError):  # an earlier report that someone has since changed
            return {}

    @property
    def ratings(self) -> dict[str, dict[str, str]]:
        """The indicated ratings, by methodology and then note."""
        notes = {key: self.results[key]["notes"] for key in TITLES if self.results.get(key)}
        return {key: {name: _indicated(note) for name, note in notes[key].items()} for key in notes}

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
    def link(self) -> str:
        return f"{self.folder.name}/report.html" if self.folder else ""


def refuse_foreign_index(out: Path) -> None:
    for name, mark in {"index.html": GENERATOR, "index.csv": "deal_file"}.items():
        path = out / name
        if path.exists() and not (path.is_file() and mark.encode() in path.read_bytes()[:500]):
            raise InputError(f"{path} is not a list of reports, and would be overwritten. Give another --out.")


def write_index(out: Path, entries: list[Entry]) -> None:
    # A file's name need not be valid text.
    replace_file(out / "index.csv", _csv(entries).encode("utf-8-sig", "replace"))
    replace_file(out / "index.html", _html(entries).encode("utf-8", "replace"))


def _csv(entries: list[Entry]) -> str:
    """A row for each note, or one for a deal with no ratings."""
    writer = csv.writer(text := io.StringIO())
    writer.writerow(_COLUMNS)
    for entry in entries:
        for note in next(iter(entry.ratings.values()), [""]):
            ratings = [entry.ratings.get(key, {}).get(note, "") for key in TITLES]
            remarks = "; ".join(
                f"{TITLES[key]}: {words}" for key in entry.ratings if (words := entry.remark(key, note))
            )
            row = entry.name, entry.deal, entry.status, note, *ratings, remarks, entry.scale, entry.warnings
            writer.writerow(_not_a_formula(str(cell)) for cell in (*row, entry.link, entry.cause))
    return text.getvalue()


def _not_a_formula(cell: str) -> str:
    return "'" + cell if cell.startswith(("=", "+", "-", "@", "\t", "\r")) else cell


def _html(entries: list[Entry]) -> str:
    failed = [entry for entry in entries if not entry.folder]
    made = [entry for entry in entries if entry.folder]
    parts = [header("RMBS credit analysis", "Reports")]
    if failed:
        rows = [[_deal(entry), _status(entry), element("span", entry.cause, class_="cause")] for entry in failed]
        parts += [element("h3", "Deals with no new report"), _table(["Deal", "Status", "Cause"], rows)]
    if made:
        keys = [key for key in TITLES if any(key in entry.ratings for entry in made)]
        headers = ["Deal", *(TITLES[key] for key in keys), "Scale", "Warnings", "Status"]
        cells = [
            [_deal(entry), *(_ratings(entry, key) for key in keys), entry.scale, entry.warnings, _status(entry)]
            for entry in made
        ]
        parts += [element("h3", "Indicated ratings"), _table(headers, cells)]
        note = (
            "The stand-in scale is this workbook's substitute for the agencies' own tables. "
            "A report from an earlier run was not checked against its inputs this time."
        )
        parts.append(say(element("small", note)))
    return page("Reports", "\n".join(part.html for part in parts), "index")


def _deal(entry: Entry) -> Html:
    name = element("a", strong(entry.name), href=quote(entry.link)) if entry.link else strong(entry.name)
    return element("div", name, element("div", element("small", entry.deal)))


def _status(entry: Entry) -> Html:
    tone: Tone = "note" if entry.status == Status.EARLIER else "good" if entry.folder else "bad"
    return badge(entry.status, tone)


def _indicated(note: dict[str, Any]) -> str:
    """A cap is there only if it binds, in older results too."""
    return note.get("cap") or note.get("rating") or "not rated"


def _ratings(entry: Entry, key: str) -> Html:
    lines = (
        element("div", f"{note}: ", strong(rating), " ", element("small", entry.remark(key, note)))
        for note, rating in entry.ratings.get(key, {}).items()
    )
    return element("div", *lines)


def _table(headers: list[str], rows: list[list[Any]]) -> Html:
    head = element("thead", element("tr", *(element("th", name, style=_LEFT) for name in headers)))
    body = (element("tr", *(element("td", cell, style=_LEFT) for cell in row)) for row in rows)
    return element("div", element("table", head, element("tbody", *body)), class_="table long")
