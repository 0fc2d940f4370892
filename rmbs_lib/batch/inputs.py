"""Finds the deal files of a batch, and what each one reads, without loading any tape."""

import hashlib
import os
import re
from collections.abc import Iterable, Mapping
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple

import rmbs_lib
from rmbs_lib.deal.changes import changed
from rmbs_lib.errors import InputError
from rmbs_lib.files.document import read_document
from rmbs_lib.report.chapters import Notebook
from rmbs_lib.report.pictures import ADDRESS
from rmbs_lib.resources import EXAMPLES, NOTEBOOKS, PARAMETERS
from rmbs_lib.schema.fields import instances
from rmbs_lib.schema.methodologies import METHODOLOGIES

_YAML = (".yaml", ".yml")
_DEAL_KEYS = {"tape", "notes", "waterfall", "cut_off_date", "legal_maturity", "payment_frequency", *METHODOLOGIES}
_QUOTED = re.compile(r"""(?=["']([^"'\n]+)["'])""")
_MODULE = re.compile(r"(?m)^\s*(?:import|from)\s+(\w+)")
_RUN = re.compile(r"(?m)^\s*%run\s+(?:-\w+\s+)*(\S+)")
_DEFAULT_DEAL = re.compile(r"(?m)^deal_file *=.*")


class NamedFile(NamedTuple):
    """A file that a report reads."""

    written: str  # as the file or the cell that names it has it
    path: Path


def find_deals(paths: Iterable[Path]) -> list[Path]:
    """Each file as it is, and the deal files at any depth under each folder. No deal comes twice."""
    found = [deal for path in paths for deal in (_deals_under(path) if os.path.isdir(path) else [path])]  # noqa: PTH112
    return list({os.path.realpath(path): path for path in found}.values())


def named_files(deal: Path, changes: Mapping[str, Any] | None = None) -> list[NamedFile]:
    """Every existing file that a text in the changed deal file names, or a text in a YAML file that it names.

    Going by the text and not the key means that no new key can be forgotten here.
    """
    found: list[NamedFile] = []
    pending = [deal]
    seen = {deal.resolve()}
    while pending:
        source = pending.pop()
        with suppress(InputError):  # the report itself will say what is wrong with it
            data = read_document(source).data
            # The deal is loaded as it stands before it is changed, so the files of both are read.
            versions = [data, changed(data, changes)] if changes and source is deal else [data]
            for text in dict.fromkeys(instances(str, versions)):
                for folder in dict.fromkeys((deal.parent, source.parent)):
                    path = folder / text.strip().replace("\\", "/")
                    if os.path.isfile(path):  # noqa: PTH113 - takes any text
                        found.append(NamedFile(text, path))
                        if path.suffix.lower() in _YAML and path.resolve() not in seen:
                            seen.add(path.resolve())
                            pending.append(path)
    return found


def neighbours(notebook: Notebook, folder: Path, deal: Path) -> list[NamedFile]:
    """The files that a report's code names from the notebooks' folder: in quotes, by `%run`, or as modules.

    The name of a folder inside that one stands for all its files. A name in quotes may also be a file beside the deal.
    """
    found: dict[Path, NamedFile] = {}
    beside_deal: set[NamedFile] = set()
    pending = [_DEFAULT_DEAL.sub("", cell["source"]) for cell in notebook["cells"] if cell["cell_type"] == "code"]
    pending = [source for source in pending if "_report.begin_chapter(" not in source]  # which names its own chapter
    while pending:
        source = pending.pop()
        for text in _QUOTED.findall(source):
            if os.path.isfile(path := deal.parent / text):  # noqa: PTH113 - takes any text
                beside_deal.add(NamedFile(text, path))
        modules = [name + ending for name in _MODULE.findall(source) for ending in ("", ".py")]
        for text in [*_QUOTED.findall(source), *_RUN.findall(source), *ADDRESS.findall(source), *modules]:
            for file in _files_at(text, folder):
                if file.path not in found:
                    found[file.path] = file
                    if file.path.suffix == ".py":
                        pending.append(file.path.read_text(encoding="utf-8", errors="replace"))
    return sorted({*found.values(), *beside_deal})


def _files_at(text: str, folder: Path) -> list[NamedFile]:
    path = folder / text
    if os.path.isfile(path):  # noqa: PTH113 - takes any text
        return [NamedFile(text, path)]
    if not os.path.isdir(path) or folder.resolve() not in path.resolve().parents:  # noqa: PTH112
        return []
    names = (file.relative_to(path) for file in path.rglob("*") if file.is_file())
    visible = (name for name in names if not any(part.startswith((".", "__pycache__")) for part in name.parts))
    return [NamedFile(f"{text}/{name.as_posix()}", path / name) for name in visible]


@cache
def package_digest() -> str:
    """A hash of the package's code and parameter files. A version number would miss an edit in a checkout."""
    code = Path(rmbs_lib.__file__).resolve().parent
    files = {path for path in code.rglob("*") if path.suffix in (".py", ".css", ".yaml")}
    files |= {path for path in PARAMETERS.rglob("*") if path.suffix in (".yaml", ".csv")}
    kept = (path for path in files if not path.is_relative_to(EXAMPLES) and not path.is_relative_to(NOTEBOOKS))
    # A checkout on Windows may end its lines otherwise, and is still the same package.
    contents = (path.name.encode() + path.read_bytes().replace(b"\r\n", b"\n") for path in kept)
    return hashlib.sha256(b"".join(sorted(hashlib.sha256(content).digest() for content in contents))).hexdigest()


def _deals_under(folder: Path) -> list[Path]:
    """A YAML file is a deal if it has any of a deal's keys. So is one too broken to tell, unless a deal names it."""
    deals = []
    broken = []
    for parent, folders, names in os.walk(folder):
        folders[:] = [name for name in folders if not name.startswith(".")]
        for path in (Path(parent, name) for name in names if not name.startswith(".")):
            if path.suffix.lower() in _YAML:
                try:
                    if _DEAL_KEYS & read_document(path).data.keys() or path.stem.lower() == "deal":
                        deals.append(path)
                except InputError:
                    broken.append(path)
    named = {file.path.resolve() for deal in deals for file in named_files(deal)} if broken else set()
    return sorted(deals + [path for path in broken if path.resolve() not in named]) or [folder]
