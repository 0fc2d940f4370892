"""What became of each deal, remembered in the reports' folder from one run to the next."""

import json
import os
from dataclasses import asdict, dataclass, field
from enum import StrEnum
from pathlib import Path

from rmbs_lib.files.writing import write_file

from .folders import reports_in, source

_FILE = ".rmbs-runs.json"


class Status(StrEnum):
    """What a run did with a deal."""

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
    kept: tuple[Path, ...] = ()  # the new names of the previous report's files that someone had edited


@dataclass
class Ledger:
    """Each deal file's latest outcome. Read and change it only under the folder's lock."""

    deals: dict[str, dict[str, str]] = field(default_factory=dict)  # by `folders.source`
    index: dict[str, str] = field(default_factory=dict)  # the hash of each file of the index, as it was written

    @classmethod
    def read(cls, out: Path) -> "Ledger":
        """The ledger of a reports' folder, which is empty at first."""
        try:
            return cls(**json.loads((out / _FILE).read_bytes()))
        except (FileNotFoundError, ValueError, TypeError):
            return cls()

    def write(self, out: Path) -> None:
        """Put the ledger in the reports' folder."""
        write_file(out / _FILE, json.dumps(asdict(self), indent=1), replace=True)

    def record(self, out: Path, entry: Entry) -> None:
        """Make this its deal file's latest outcome."""
        self.deals[source(entry.deal, out)] = _outcome(entry)

    def latest(self, out: Path, batch: list[Entry]) -> list[Entry]:
        """A batch's deals, then those of other runs. Whatever a later report or a failure has replaced is left out."""
        entries = [entry for entry in batch if self.deals.get(source(entry.deal, out)) == _outcome(entry)]
        in_batch = {source(entry.deal, out) for entry in entries}
        reports = reports_in(out)
        reported = {stamp.deal for stamp in reports.values()}
        for folder, stamp in reports.items():
            latest = self.deals.get(stamp.deal, {"folder": folder.name})
            if stamp.deal not in in_batch and latest["folder"] == folder.name:
                entries.append(Entry(_located(out, stamp.deal), stamp.name, Status.EARLIER, folder))
        for deal, latest in self.deals.items():
            path = _located(out, deal)
            still_matters = deal in reported or os.path.isfile(path)  # noqa: PTH113 - a mistyped name is forgotten
            if deal not in in_batch and not latest["folder"] and still_matters:
                entries.append(Entry(path, latest["name"], Status(latest["status"]), cause=latest["cause"]))
        return entries


def _outcome(entry: Entry) -> dict[str, str]:
    folder = entry.folder.name if entry.folder else ""
    return {"name": entry.name, "status": entry.status, "folder": folder, "cause": entry.cause}


def _located(out: Path, deal: str) -> Path:
    """A deal file's path, from its `source`: as short as the folder's own path, unless that goes through a link."""
    short = Path(os.path.normpath(out / deal))
    real = Path(os.path.realpath(out / deal))
    return short if Path(os.path.realpath(short)) == real else real
