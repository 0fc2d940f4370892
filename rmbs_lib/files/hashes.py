"""The SHA-256 of a file."""

import hashlib
from functools import lru_cache
from pathlib import Path


def digest(path: Path) -> str:
    """A file's SHA-256. It always reads the file, as deciding that a report is up to date must."""
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def file_hash(path: Path) -> str:
    """A file's SHA-256, read again only if the file may have changed. No edit can keep its ctime."""
    status = path.stat()
    return _remembered(path, status.st_mtime_ns, status.st_ctime_ns, status.st_size, status.st_ino)


@lru_cache(maxsize=256)
def _remembered(path: Path, *version: int) -> str:
    return digest(path)
