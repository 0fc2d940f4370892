"""Each report's folder: its name, whether it is up to date, and how a new report replaces it whole."""

import hashlib
import json
import os
import re
import shutil
import time
import unicodedata
import uuid
from collections import Counter
from contextlib import suppress
from dataclasses import asdict, dataclass
from pathlib import Path

from rmbs_lib.files.hashes import digest

STAMP = ".rmbs.json"
_RESERVED = re.compile(r"con|prn|aux|nul|(com|lpt)\d")  # by Windows


@dataclass(frozen=True)
class Stamp:
    """Marks a folder as a report, and says what it was made from."""

    name: str
    deal: str  # relative to the reports' folder, so that the two can move together
    fingerprint: str  # of the inputs, the notebooks and the package
    files: dict[str, str]  # the hash of each file of the report


def read_stamp(folder: Path) -> Stamp | None:
    try:
        return Stamp(**json.loads((folder / STAMP).read_text(encoding="utf-8")))
    except (OSError, ValueError, TypeError):
        return None


def reports_in(out: Path) -> dict[Path, Stamp]:
    folders = (folder for folder in sorted(out.iterdir()) if not folder.name.startswith("."))
    return {folder: stamp for folder in folders if (stamp := read_stamp(folder))}


def slug(name: str) -> str:
    """A name that suits any disk: Crédit Foncier 2026/1 as credit-foncier-2026-1."""
    letters = "".join(char for char in unicodedata.normalize("NFKD", name) if not unicodedata.combining(char))
    text = "-".join(re.findall(r"[a-z0-9]+", letters.casefold()))[:60].strip("-")
    return f"{text}-deal" if _RESERVED.fullmatch(text) else text or "deal"


def source(deal: Path, out: Path) -> str:
    try:
        return Path(os.path.relpath(os.path.realpath(deal), out.resolve())).as_posix()
    except ValueError:  # on another drive
        return deal.resolve().as_posix()


def choose_folders(names: dict[Path, str], out: Path) -> dict[Path, Path]:
    """A folder for each deal file, given its name: the one that it had before, or else the slug of its name.

    If another deal or anything else has that slug, a hash of the deal file's path is added.
    """
    earlier = {(stamp.deal, slug(stamp.name)): folder for folder, stamp in reports_in(out).items()}
    claims = Counter(map(slug, names.values()))
    taken = {path.name.casefold() for path in out.iterdir()}
    chosen = {}
    for deal, name in names.items():
        if folder := earlier.get((source(deal, out), slug(name))):
            chosen[deal] = folder
            continue
        tag = hashlib.sha256(os.fsencode(source(deal, out))).hexdigest()
        options = [slug(name)] * (claims[slug(name)] == 1) + [f"{slug(name)}-{tag[:size]}" for size in range(6, 65)]
        chosen[deal] = out / next(option for option in options if option not in taken)
        taken.add(chosen[deal].name)
    return chosen


def is_current(folder: Path, fingerprint: str) -> bool:
    stamp = read_stamp(folder)
    if stamp is None or stamp.fingerprint != fingerprint:
        return False
    return all((folder / name).is_file() and digest(folder / name) == known for name, known in stamp.files.items())


def publish(folder: Path, files: dict[str, bytes], name: str, deal: Path, fingerprint: str) -> None:
    """Write the report beside its folder, then swap the two. Whatever else a user keeps in the folder stays."""
    hashes = {file: hashlib.sha256(content).hexdigest() for file, content in files.items()}
    stamp = Stamp(name, source(deal, folder.parent), fingerprint, hashes)
    previous = read_stamp(folder)
    new, old = _beside(folder, "new"), _beside(folder, "old")
    try:
        if previous:
            ours = [STAMP, *previous.files, *files]
            shutil.copytree(folder, new, symlinks=True, ignore=lambda at, _: ours if Path(at) == folder else [])
        new.mkdir(exist_ok=True)
        for file, content in (files | {STAMP: json.dumps(asdict(stamp), indent=1).encode()}).items():
            _write(new / file, content)
        if previous:
            folder.rename(old)
        new.rename(folder)
    finally:
        shutil.rmtree(new, ignore_errors=True)
        _settle(old, folder)


def recover(out: Path) -> None:
    """Put back a report that a killed run left half-way through its swap, and clear what it was writing."""
    for new in out.glob(f".*.{'[0-9a-f]' * 8}.new"):
        with suppress(OSError):
            if time.time() - new.stat().st_mtime > 3600:  # a fresh one may belong to a batch that is running now
                shutil.rmtree(new)
    for old in out.glob(".*.old"):
        if read_stamp(old):
            _settle(old, out / old.name.split(".")[1])


def replace_file(path: Path, content: bytes) -> None:
    new = _beside(path, "new")
    try:
        _write(new, content)
        new.replace(path)
    finally:
        new.unlink(missing_ok=True)


def _settle(old: Path, folder: Path) -> None:
    if old.exists() and not folder.exists():
        old.rename(folder)
    shutil.rmtree(old, ignore_errors=True)


def _beside(path: Path, ending: str) -> Path:
    return path.with_name(f".{path.name}.{uuid.uuid4().hex[:8]}.{ending}")


def _write(path: Path, content: bytes) -> None:
    with path.open("wb") as file:
        file.write(content)
        file.flush()
        os.fsync(file.fileno())  # a full disk may not show itself any sooner
