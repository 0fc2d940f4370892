"""Finds the deal files of a batch, and what each one reads, without loading any tape."""

import hashlib
import os
from collections.abc import Iterable, Iterator
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple

import rmbs_lib
from rmbs_lib.errors import InputError
from rmbs_lib.files.document import read_document
from rmbs_lib.files.hashes import digest
from rmbs_lib.resources import EXAMPLES, NOTEBOOKS, PARAMETERS
from rmbs_lib.schema.methodologies import METHODOLOGIES

_YAML = (".yaml", ".yml")
_DEAL_KEYS = {"tape", "notes", "waterfall", "cut_off_date", "legal_maturity", "payment_frequency", *METHODOLOGIES}


class NamedFile(NamedTuple):
    written: str  # as the deal file, or a file that it names, has it
    path: Path


def find_deals(paths: Iterable[Path]) -> list[Path]:
    """Each file as it is, and the deal files at any depth under each folder. No deal comes twice."""
    found = [deal for path in paths for deal in (_deals_under(path) if os.path.isdir(path) else [path])]  # noqa: PTH112
    return list({os.path.realpath(path): path for path in found}.values())


def named_files(deal: Path) -> list[NamedFile]:
    """Every existing file that a text in the deal file names, or a text in a YAML file that it names.

    Going by the text and not the key means that no new key can be forgotten here.
    """
    found: list[NamedFile] = []
    pending, seen = [deal], {deal.resolve()}
    while pending:
        source = pending.pop()
        with suppress(InputError):  # the report itself will say what is wrong with it
            for text in dict.fromkeys(_texts(read_document(source).data)):
                for folder in dict.fromkeys((deal.parent, source.parent)):
                    if os.path.isfile(path := folder / text.replace("\\", "/")):  # noqa: PTH113 - takes any text
                        found.append(NamedFile(text, path))
                        if path.suffix.lower() in _YAML and path.resolve() not in seen:
                            seen.add(path.resolve())
                            pending.append(path)
    return found


@cache
def package_digest() -> str:
    """A hash of the package's code and parameter files. A version number would miss an edit in a checkout."""
    code = Path(rmbs_lib.__file__).resolve().parent
    files = [path for path in code.rglob("*") if path.suffix in (".py", ".css")]
    files += [path for path in PARAMETERS.rglob("*") if path.suffix in (".yaml", ".csv")]
    kept = (path for path in files if not path.is_relative_to(EXAMPLES) and not path.is_relative_to(NOTEBOOKS))
    return hashlib.sha256("".join(sorted(f"{path.name} {digest(path)}" for path in kept)).encode()).hexdigest()


def _deals_under(folder: Path) -> list[Path]:
    """A YAML file is a deal if it has any of a deal's keys. So is one too broken to tell, unless a deal names it."""
    deals, broken = [], []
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


def _texts(value: Any) -> Iterator[str]:
    if isinstance(value, str):
        yield value
    elif isinstance(value, dict | list):
        for item in value.values() if isinstance(value, dict) else value:
            yield from _texts(item)
