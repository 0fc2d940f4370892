"""The SHA-256 of a file."""

import hashlib
from functools import lru_cache
from pathlib import Path


def digest(path: Path) -> str:
    """Always reads the file, as deciding that a report is up to date must."""
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def file_hash(path: Path) -> str:
    """Reads the file again only if it may have changed. An edit can keep its size and time, but not its ctime."""
    status = path.stat()
    return _remembered(path, status.st_mtime_ns, status.st_ctime_ns, status.st_size, status.st_ino)


@lru_cache(maxsize=256)
def _remembered(path: Path, *version: int) -> str:
    return digest(path)
