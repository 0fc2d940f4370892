"""Each report's folder: its name, whether it is up to date, and how a new report replaces the one in it."""

import hashlib
import json
import os
import re
import unicodedata
from dataclasses import asdict, dataclass
from itertools import count
from pathlib import Path

from filelock import BaseFileLock, FileLock

from rmbs_lib.files.hashes import digest
from rmbs_lib.files.writing import DRAFTS, holds, write_files

STAMP = ".rmbs.json"
_LOCK = ".rmbs.lock"
_RESERVED = re.compile(r"con|prn|aux|nul|(com|lpt)\d")  # by Windows


@dataclass(frozen=True)
class Stamp:
    """Marks a folder as a report, and says what it was made from."""

    name: str
    deal: str  # relative to the reports' folder, so that the two can move together
    fingerprint: str  # of the inputs, the changes, the notebooks and the package
    files: dict[str, str]  # the hash of each file of the report

    def matches(self, file: Path) -> bool:
        """Whether a file of the report is as it was written."""
        return file.is_file() and digest(file) == self.files.get(file.name)


def lock(out: Path) -> BaseFileLock:
    """Held while a run writes to `out`, so that two runs take turns. The system frees it if a run is killed."""
    return FileLock(out / _LOCK)


def read_stamp(folder: Path) -> Stamp | None:
    """The stamp of a report's folder, or None for any other folder."""
    try:
        return Stamp(**json.loads((folder / STAMP).read_text(encoding="utf-8")))
    except (OSError, ValueError, TypeError):
        return None


def reports_in(out: Path) -> dict[Path, Stamp]:
    """Each report's folder under `out`, with its stamp."""
    folders = (folder for folder in sorted(out.iterdir()) if not folder.name.startswith("."))
    stamps = {folder: read_stamp(folder) for folder in folders}
    return {folder: stamp for folder, stamp in stamps.items() if stamp}


def slug(name: str) -> str:
    """A name that suits any disk: Crédit Foncier 2026/1 as credit-foncier-2026-1."""
    letters = "".join(char for char in unicodedata.normalize("NFKD", name) if not unicodedata.combining(char))
    text = "-".join(re.findall(r"[a-z0-9]+", letters.casefold()))[:60].strip("-")
    return f"{text}-deal" if _RESERVED.fullmatch(text) else text or "deal"


def source(deal: Path, out: Path) -> str:
    """A deal file's path from the reports' folder, which is how that folder knows the deal."""
    try:
        return Path(os.path.relpath(os.path.realpath(deal), out.resolve())).as_posix()
    except ValueError:  # on another drive
        return deal.resolve().as_posix()


def choose_folder(deal: Path, name: str, out: Path, shared_name: bool = False) -> Path:
    """The folder that the deal file had before under this name, or else the slug of the name.

    If anything else has that slug, or another deal of the batch has a `shared_name`, a hash of the path is added.
    A report that someone has renamed or copied is theirs, and is never chosen.
    """
    path = source(deal, out)
    plain = slug(name)
    tag = hashlib.sha256(os.fsencode(path)).hexdigest()
    options = [f"{plain}-{tag[:size]}" for size in range(6, len(tag))]
    for folder, stamp in reports_in(out).items():
        if (stamp.deal, slug(stamp.name)) == (path, plain) and folder.name in (plain, *options):
            return folder
    taken = {other.name.casefold() for other in out.iterdir()}
    if plain not in taken and not shared_name:
        return out / plain
    return out / next(option for option in options if option not in taken)


def is_current(folder: Path, fingerprint: str) -> bool:
    """Whether the folder holds an untouched report that was made from the same things."""
    stamp = read_stamp(folder)
    if stamp is None or stamp.fingerprint != fingerprint:
        return False
    return all(stamp.matches(folder / name) for name in stamp.files)


def publish(folder: Path, files: dict[str, bytes], name: str, deal: Path, fingerprint: str) -> list[Path]:
    """Write a report into its folder, under the lock. Gives the new names of any files that someone had edited."""
    previous = read_stamp(folder)
    kept = {}
    for file, content in files.items():
        path = folder / file
        if path.is_file() and not holds(path, content) and not (previous and previous.matches(path)):
            kept[_edited_name(path)] = path.read_bytes()
    for draft in folder.glob(DRAFTS):  # of a run that was killed
        draft.unlink()
    hashes = {file: hashlib.sha256(content).hexdigest() for file, content in files.items()}
    stamp = Stamp(name, source(deal, folder.parent), fingerprint, hashes)
    # With the stamp first, a report that a power cut leaves unfinished is known to be ours, and not to be current.
    report = {STAMP: json.dumps(asdict(stamp), indent=1).encode()} | files
    try:
        write_files(kept | {folder / file: content for file, content in report.items()}, replace=True)
    finally:
        if folder.is_dir() and not any(folder.iterdir()):
            folder.rmdir()  # or the next run would take it for someone else's
    return list(kept)


def _edited_name(path: Path) -> Path:
    names = (path.with_stem(f"{path.stem}.edited-{number}") for number in count(1))
    return next(name for name in names if not os.path.lexists(name))
