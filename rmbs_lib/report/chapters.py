"""Joins the step notebooks that apply to a deal into the one notebook of its report.

A notebook's `metadata.rmbs` may hold `needs` (see `needs.unmet`) and `report`: false keeps it out of reports, and a
word keeps it out unless that extra is asked for. A cell may have `needs` too, or the tag `lab-only`.
"""

import ast
import json
import logging
import re
from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Any

from rmbs_lib.errors import InputError
from rmbs_lib.resources import NOTEBOOKS

from .needs import unmet
from .pictures import with_pictures

Notebook = dict[str, Any]

METADATA = {
    "kernelspec": {"display_name": "Python 3", "language": "python", "name": "python3"},
    "language_info": {"name": "python"},
}

_LEFT_OUT = ("lab-only", "injected-parameters", "papermill-error-cell-tag")  # papermill leaves the last two behind
_IMPORT = "import rmbs_lib.report.notebook as _report\n\n"  # each time, since a chapter may clear the variables
_BEGIN_REPORT = _IMPORT + "_report.begin_report(deal_file, changes, notebook_folder)"
_REPORTS_DEAL = "deal_file, changes = _report.reported()"
_TAKES_CHANGES = re.compile(r"\bstart\(|\.change\(.*\bchanges\b")
_MAGIC = re.compile(r"(?m)^(%%.*|%time |[%!].*)")
# What JupyterLab, nbconvert and the file managers add to the name of a copy.
_COPY = re.compile(r"(-Copy\d+|-checkpoint|\.nbconvert|( -)? [Cc]opy( \d+)?| ?\((\d+|copy)\))+$")

_log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Chapters:
    """The notebooks that belong in reports, not yet run, by file name in reading order."""

    folder: Path
    notebooks: dict[str, Notebook]


def read_chapters(folder: Path, extras: Collection[str] = ()) -> Chapters:
    """The chapters among a folder's notebooks: those whose names start with a digit, less any stray copies."""
    notebooks: dict[str, Notebook] = {}
    for path in sorted(folder.glob("[0-9]*.ipynb"), key=lambda path: path.stem):
        try:
            notebook = json.loads(path.read_text(encoding="utf-8-sig"))
            wanted = _settings(notebook).get("report", True)
            if wanted is not True and wanted not in extras:
                continue
            cells = [_unrun(cell) for cell in notebook["cells"] if not any(tagged(cell, tag) for tag in _LEFT_OUT)]
        except (OSError, ValueError, KeyError, TypeError, AttributeError):
            raise InputError(f"{path}: cannot be read as a notebook. Save it again from JupyterLab.") from None
        notebook["cells"] = [with_pictures(cell, path) if cell["cell_type"] == "markdown" else cell for cell in cells]
        if original := _original(path, notebook, notebooks):
            _log.warning("%s is left out, as a copy of %s. To make it a chapter, rename and edit it.", path, original)
        else:
            notebooks[path.name] = notebook
    if not notebooks:
        raise InputError(f"{folder}: holds no numbered notebooks, such as 00_summary.ipynb. `rmbs init` makes a set.")
    return Chapters(folder, notebooks)


def join(chapters: Chapters, deal: Mapping[str, Any]) -> Notebook:
    """One notebook, not yet run, for a deal file's data. `addressed` tells it which file that is.

    Each chapter keeps its own parameters at their defaults, but for `deal_file` and `changes`, which are the report's.
    """
    cells = [_code("", "parameters"), _code(_BEGIN_REPORT)]
    for name, chapter in chapters.notebooks.items():
        if _applies(chapter, deal):
            cells += _chapters_cells(name, chapter, deal)
    return {"nbformat": 4, "nbformat_minor": 5, "metadata": METADATA, "cells": numbered(cells)}


def addressed(report: Notebook, deal_file: str, changes: Mapping[str, Any], notebook_folder: str) -> Notebook:
    """A joined notebook, with its parameters filled in."""
    first, *others = report["cells"]
    source = f"deal_file = {deal_file!r}\nchanges = {dict(changes)!r}\nnotebook_folder = {notebook_folder!r}"
    return report | {"cells": [first | {"source": source}, *others]}


def chapter_of(cells: list[dict[str, Any]], position: int) -> str:
    """The file name of the chapter that a cell of a joined notebook came from."""
    names = (_settings(cell).get("chapter") for cell in reversed(cells[: position + 1]))
    return next(filter(None, names), "The report")


def _original(path: Path, notebook: Notebook, earlier: dict[str, Notebook]) -> str | None:
    """The chapter that a notebook duplicates, by its name or by its cells, as papermill's output of it does."""
    by_name = _COPY.sub("", path.stem) + path.suffix
    if by_name != path.name and path.with_name(by_name).exists():
        return by_name
    same = (name for name, other in earlier.items() if _sources(other) == _sources(notebook))
    return next(same, None)


def _sources(notebook: Notebook) -> tuple[Any, ...]:
    return _settings(notebook), *(cell["source"] for cell in notebook["cells"])


def _chapters_cells(name: str, chapter: Notebook, deal: Mapping[str, Any]) -> list[dict[str, Any]]:
    packaged = _code_of(chapter) <= _packaged_code(name)
    opening = _code(f"{_IMPORT}_report.begin_chapter({name!r}, packaged={packaged})\n{_REPORTS_DEAL}")
    cells = [opening | {"metadata": {"rmbs": {"chapter": name}}}]
    own = [cell for cell in chapter["cells"] if _applies(cell, deal)]
    checks = _checks(own)
    for position, cell in enumerate(own):
        has_defaults = tagged(cell, "parameters")  # papermill must find only the report's
        cells.append(cell | {"metadata": cell["metadata"] | {"tags": ["defaults"]}} if has_defaults else cell)
        if position in checks:
            cells.append(_code(_IMPORT + checks[position]))
        if has_defaults:
            cells.append(_code(_IMPORT + _REPORTS_DEAL))
    return cells


def _checks(cells: list[dict[str, Any]]) -> dict[int, str]:
    """The code to run after the cell that first reads `deal_file`, by its position: a chapter need not call `start`."""
    code = "\n".join(cell["source"] for cell in cells if cell["cell_type"] == "code")
    ignores_changes = re.search(r"load_deal\(.*\bdeal_file\b", code) and not _TAKES_CHANGES.search(code)
    is_reports = True
    for position, cell in enumerate(cells):
        for name in (name for name in _names(cell) if name.id == "deal_file"):
            if isinstance(name.ctx, ast.Load):
                calls = [] if is_reports else ["_report.check_deal_file(deal_file)"]
                calls += ["_report.note_unchanged()"] if ignores_changes else []
                return {position: "\n".join(calls)} if calls else {}
            is_reports = False
        if tagged(cell, "parameters"):
            is_reports = True
    return {}


def _names(cell: dict[str, Any]) -> Iterator[ast.Name]:
    """The variables in a cell's code, each statement's reads before its writes. Definitions are passed over."""
    try:
        statements = ast.parse(_MAGIC.sub("", cell["source"])).body if cell["cell_type"] == "code" else []
    except (SyntaxError, ValueError):  # running the cell will say where
        return
    for statement in statements:
        if not isinstance(statement, ast.FunctionDef | ast.ClassDef):
            names = (node for node in ast.walk(statement) if isinstance(node, ast.Name))
            yield from sorted(names, key=lambda name: not isinstance(name.ctx, ast.Load))


@cache
def _packaged_code(name: str) -> set[str]:
    """The code cells of the package's notebook of that name, if there is one."""
    path = NOTEBOOKS / name
    return _code_of(json.loads(path.read_bytes())) if path.is_file() else set()


def _code_of(notebook: Notebook) -> set[str]:
    """A notebook's code cells, but for its parameters, which users set as a matter of course."""
    cells = [cell for cell in notebook["cells"] if cell["cell_type"] == "code" and not tagged(cell, "parameters")]
    return {"".join(cell["source"]) for cell in cells}


def _code(source: str, *tags: str) -> dict[str, Any]:
    return _unrun({"cell_type": "code", "source": source, "metadata": {"tags": list(tags)}})


def numbered(cells: list[dict[str, Any]]) -> list[dict[str, Any]]:
    """The cells, with ids that are the same on every run."""
    return [cell | {"id": f"cell-{place}"} for place, cell in enumerate(cells)]


def tagged(cell: Mapping[str, Any], tag: str) -> bool:
    """Whether a cell has a tag."""
    return tag in cell["metadata"].get("tags", ())


def _settings(item: Mapping[str, Any]) -> dict[str, Any]:
    return item["metadata"].get("rmbs", {})


def _applies(item: Mapping[str, Any], deal: Mapping[str, Any]) -> bool:
    return not unmet(_settings(item).get("needs", ""), deal)


def _unrun(cell: dict[str, Any]) -> dict[str, Any]:
    metadata = {key: cell["metadata"][key] for key in ("rmbs", "tags") if key in cell["metadata"]}
    unrun = {"cell_type": cell["cell_type"], "source": "".join(cell["source"]), "metadata": metadata}
    if cell["cell_type"] == "code":
        return unrun | {"outputs": [], "execution_count": None}
    return unrun | {"attachments": cell["attachments"]} if cell.get("attachments") else unrun
