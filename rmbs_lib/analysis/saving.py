"""Writes a changed deal back as a file, with its comments and layout: only the values that differ are touched."""

import os
from collections.abc import Callable
from itertools import chain, count
from pathlib import Path
from typing import Any

from rmbs_lib.deal.load import Deal
from rmbs_lib.errors import InputError
from rmbs_lib.files.editing import as_text, rewritten
from rmbs_lib.files.hashes import digest
from rmbs_lib.files.writing import holds, write_files


def save_deal(deal: Deal, path: str | os.PathLike[str]) -> Path:
    """Write the deal, with the changes made to it, to a file. Its other files are named from the new folder.

    A tape that came as a DataFrame is written beside it, under a name that no other file has. Any file at `path` but
    the deal's own, as it was loaded, is kept as `NAME.1.bak`.
    """
    path = Path(path).expanduser().absolute()
    check_writable(deal, path)
    data = relocated(deal, path.parent)
    files: dict[Path, bytes | str] = {}
    if deal.frame is not None:
        content = deal.frame.to_csv(index=False, lineterminator="\n").encode()
        loans = _name_for_loans(path, content)
        files[loans] = content
        tape = data.get("tape")
        data["tape"] = tape | {"loans": loans.name} if isinstance(tape, dict) else loans.name
    text = rewritten(deal.document.text, data)
    windows = deal.path.is_file() and b"\r\n" in deal.path.read_bytes()
    files[path] = text.replace("\n", "\r\n") if windows else text
    own = path.is_file() and path.resolve() == deal.path.resolve() and digest(path) == deal.as_read.get(deal.path)
    write_files(files, replace=own)
    return path


def _name_for_loans(deal_file: Path, content: bytes) -> Path:
    """A file that holds other loans is left alone, since a deal may name it."""
    endings = chain([""], (f"-{number}" for number in count(2)))
    names = (deal_file.with_name(f"{deal_file.stem}-loans{ending}.csv") for ending in endings)
    return next(name for name in names if not os.path.lexists(name) or holds(name, content))


def check_writable(deal: Deal, path: Path) -> None:
    """The deal file may be written over, but nothing that it reads."""
    if path.is_dir():
        raise InputError(f"{path}: is a folder. Give the name of a file, such as {path / 'sized.yaml'}.")
    if path.resolve() in {file.resolve() for file in deal.files[1:]}:
        raise InputError(f"{path}: is one of the deal's inputs. Give another name.")


def with_files(deal: Deal, rename: Callable[[str, Path], Any]) -> dict[str, Any]:
    """The deal file's data, all as text, with each file's name replaced by `rename(name, file)`."""
    files = set(deal.files[1:])

    def leaf(text: str) -> Any:
        file = deal.path.parent / text.strip().replace("\\", "/")
        return rename(text, file) if file in files else text

    return as_text(deal.document.data, leaf)


def relocated(deal: Deal, folder: Path) -> dict[str, Any]:
    """The deal file's data, as it must read in another folder."""
    stays = folder.resolve() == deal.path.parent.resolve()
    return with_files(deal, lambda name, file: name if stays or Path(name).is_absolute() else name_from(folder, file))


def name_from(folder: Path, file: Path) -> str:
    """A file's name as seen from a folder: relative, unless they share no folder but the root."""
    folder = folder.resolve()
    file = file.parent.resolve() / file.name
    if folder.parts[:2] != file.parts[:2]:
        return file.as_posix()
    name = Path(os.path.relpath(file, folder)).as_posix()
    return name if "." in name else f"./{name}"  # a bare word would be a layout's or a country's name
