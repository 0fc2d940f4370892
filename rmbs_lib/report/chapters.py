"""Joins the step notebooks that apply to a deal into the one notebook of its report.

A notebook's `metadata.rmbs` may hold `needs` (see `needs.unmet`) and `report`: false keeps it out of reports, and a
word keeps it out unless that extra is asked for. A cell may have `needs` too, or the tag `lab-only`.
"""

import json
from collections.abc import Collection, Mapping
from pathlib import Path
from typing import Any

from rmbs_lib.errors import InputError

from .needs import unmet

Notebook = dict[str, Any]

METADATA = {
    "kernelspec": {"display_name": "Python 3", "language": "python", "name": "python3"},
    "language_info": {"name": "python"},
}

_LEFT_OUT = ("lab-only", "injected-parameters", "papermill-error-cell-tag")  # papermill leaves the last two behind
_IMPORT = "import rmbs_lib.report.notebook as _report\n\n"  # each time, since a chapter may clear the variables
_BEGIN_REPORT = _IMPORT + "_report.begin_report(deal_file, changes, notebook_folder)"
_BEGIN_CHAPTER = _IMPORT + "_report.begin_chapter()\ndeal_file, changes = _report.reported()"
_REPORTS_DEAL = _IMPORT + "deal_file, changes = _report.reported()"


def read_chapters(folder: Path, extras: Collection[str] = ()) -> list[Notebook]:
    """The notebooks of a folder that belong in reports, in the order of their names: those that start with a digit."""
    chapters = []
    for path in sorted(folder.glob("[0-9]*.ipynb")):
        try:
            notebook = json.loads(path.read_text(encoding="utf-8-sig"))
            wanted = _settings(notebook).get("report", True)
            notebook["cells"] = [_unrun(cell) for cell in notebook["cells"]]
        except (OSError, ValueError, KeyError, TypeError, AttributeError):
            raise InputError(f"{path}: cannot be read as a notebook. Save it again from JupyterLab.") from None
        if wanted is True or wanted in extras:
            chapters.append(notebook)
    if not chapters:
        raise InputError(f"{folder}: holds no numbered notebooks, such as 00_summary.ipynb. `rmbs init` makes a set.")
    return chapters


def join(chapters: list[Notebook], deal: Mapping[str, Any]) -> Notebook:
    """One notebook, not yet run, for a deal file's data. `addressed` tells it which file that is.

    Each chapter keeps its own parameters at their defaults, but for `deal_file` and `changes`, which are the report's.
    """
    cells = [_code("", "parameters"), _code(_BEGIN_REPORT)]
    for chapter in chapters:
        if _applies(chapter, deal):
            cells += _chapters_cells(chapter, deal)
    return {"nbformat": 4, "nbformat_minor": 5, "metadata": METADATA, "cells": numbered(cells)}


def addressed(report: Notebook, deal_file: str, changes: Mapping[str, Any], notebook_folder: str) -> Notebook:
    """A joined notebook, with its parameters filled in."""
    first, *others = report["cells"]
    source = f"deal_file = {deal_file!r}\nchanges = {dict(changes)!r}\nnotebook_folder = {notebook_folder!r}"
    return report | {"cells": [first | {"source": source}, *others]}


def _chapters_cells(chapter: Notebook, deal: Mapping[str, Any]) -> list[dict[str, Any]]:
    cells = [_code(_BEGIN_CHAPTER)]
    for cell in chapter["cells"]:
        if not _applies(cell, deal) or any(tagged(cell, tag) for tag in _LEFT_OUT):
            continue
        if tagged(cell, "parameters"):  # papermill must find only the report's
            cells += [cell | {"metadata": cell["metadata"] | {"tags": ["defaults"]}}, _code(_REPORTS_DEAL)]
        else:
            cells.append(cell)
    return cells


def _code(source: str, *tags: str) -> dict[str, Any]:
    return _unrun({"cell_type": "code", "source": source, "metadata": {"tags": list(tags)}})


def numbered(cells: list[dict[str, Any]]) -> list[dict[str, Any]]:
    """The cells, with ids that are the same on every run."""
    return [cell | {"id": f"cell-{place}"} for place, cell in enumerate(cells)]


def tagged(cell: Mapping[str, Any], tag: str) -> bool:
    return tag in cell["metadata"].get("tags", ())


def _settings(item: Mapping[str, Any]) -> dict[str, Any]:
    return item["metadata"].get("rmbs", {})


def _applies(item: Mapping[str, Any], deal: Mapping[str, Any]) -> bool:
    return not unmet(_settings(item).get("needs", ""), deal)


def _unrun(cell: dict[str, Any]) -> dict[str, Any]:
    metadata = {key: cell["metadata"][key] for key in ("rmbs", "tags") if key in cell["metadata"]}
    outputs: dict[str, Any] = {"outputs": [], "execution_count": None} if cell["cell_type"] == "code" else {}
    return {"cell_type": cell["cell_type"], "source": "".join(cell["source"]), "metadata": metadata, **outputs}
