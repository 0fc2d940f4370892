"""The one way to write a user's file: whole or not at all, and never over another without keeping that."""

import errno
import logging
import os
import shutil
import uuid
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from itertools import count
from pathlib import Path

from rmbs_lib.errors import InputError

DRAFTS = ".rmbs-*.draft"  # the name of a file while it is being written

_log = logging.getLogger(__name__)  # with no handler set, a warning goes to the terminal or the notebook


class WriteError(InputError):
    """The disk refused a file."""


def write_file(path: Path, content: bytes | str, *, replace: bool = False) -> None:
    """Write one file, as `write_files` does."""
    write_files({path: content}, replace=replace)


def write_files(contents: Mapping[Path, bytes | str], *, replace: bool = False) -> None:
    """Write files, text as UTF-8, making their folders. Raises InputError if the disk refuses.

    All are on the disk before any takes its name, so a full disk changes none. A different file that has the name is
    kept as `NAME.1.bak`, with a warning. `replace` is for a file that the caller knows to be its own earlier version.
    """
    drafts: dict[Path, Path] = {}
    try:
        for path, content in contents.items():
            data = content.encode() if isinstance(content, str) else content
            with _explained(path):
                if holds(path, data):
                    continue
                target = Path(os.path.realpath(path))  # a link stays a link
                drafts[target] = target.with_name(DRAFTS.replace("*", uuid.uuid4().hex[:12]))
                _write_draft(drafts[target], data, target)
        for target, draft in drafts.items():
            with _explained(target):
                if target.exists() and not replace:
                    _log.warning("%s was there already. It is kept as %s.", target, _keep(target).name)
                draft.replace(target)
    finally:
        for draft in filter(os.path.lexists, drafts.values()):
            draft.unlink()


def holds(path: Path, data: bytes) -> bool:
    """Whether `path` is a file with just these bytes."""
    return path.is_file() and path.stat().st_size == len(data) and path.read_bytes() == data


def not_a_formula(text: str) -> str:
    """Text for a CSV file's cell, with a quote before it if a spreadsheet would run it as a formula."""
    return "'" + text if text.startswith(("=", "+", "-", "@", "\t", "\r")) else text


def _write_draft(draft: Path, data: bytes, target: Path) -> None:
    if target.exists() and not target.is_file():
        raise OSError(errno.EISDIR, "it is a folder or a device")
    if target.exists() and not os.access(target, os.W_OK):
        raise OSError(errno.EACCES, "it is read-only")
    draft.parent.mkdir(parents=True, exist_ok=True)
    with draft.open("xb") as file:
        if target.exists():
            shutil.copymode(target, draft)  # a private file stays private
        file.write(data)
        file.flush()
        os.fsync(file.fileno())  # a full disk may not show itself any sooner


def _keep(path: Path) -> Path:
    """Give the file a second name that no batch takes for a deal's."""
    names = (path.with_name(f"{path.name}.{number}.bak") for number in count(1))
    kept = next(name for name in names if not os.path.lexists(name))
    try:
        kept.hardlink_to(path)
    except OSError:  # not every disk has links
        shutil.copy2(path, kept)
    return kept


@contextmanager
def _explained(path: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise WriteError(f"{path}: cannot be written to ({error.strerror or error}). Give another place.") from error
