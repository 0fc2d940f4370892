"""Makes the files of one report, in a scratch folder: a report that fails touches nothing else."""

import json
import tempfile
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from nbclient.exceptions import CellTimeoutError, DeadKernelError
from nbformat.v4 import new_code_cell
from papermill import PapermillExecutionError

from rmbs_lib.deal.changes import describe
from rmbs_lib.errors import InputError
from rmbs_lib.report.chapters import Notebook, addressed, chapter_of, numbered, tagged
from rmbs_lib.report.kernel import execute
from rmbs_lib.report.page import report_page
from rmbs_lib.report.pictures import embed_in_outputs

Files = dict[str, bytes]

_SAVING = "rmbs-saving"  # the tag of the cells that are added to a report, and taken out again


class ReportError(Exception):
    """A report failed, and not through its input."""


@dataclass(frozen=True)
class Job:
    """All that one report is made from."""

    deal: Path
    name: str
    notebook: Notebook  # from `chapters.join`
    notebook_folder: Path  # where its chapters run
    loan_level: bool = False
    changes: Mapping[str, Any] = field(default_factory=dict)
    cores: int | None = None  # that its kernel may use; by default, all

    def address(self, notebook: Notebook) -> Notebook:
        """A report's notebook, with this job's deal in its parameters."""
        return addressed(notebook, str(self.deal.absolute()), self.changes, str(self.notebook_folder.absolute()))


def build(job: Job, env: dict[str, str] | None = None) -> Files:
    """The report's files, by name. The deal is rated once, in the kernel, whose last cell saves the results."""
    with tempfile.TemporaryDirectory(prefix="rmbs-", ignore_cleanup_errors=True) as scratch:
        # These two cells read no variable, so no chapter can change what is saved, or where.
        arguments = str(job.deal.absolute()), dict(job.changes), job.loan_level
        begin = _saving_cell(f"begin{arguments!r}")
        last = _saving_cell(f"save{(*arguments, scratch)!r}")
        notebook = job.address(job.notebook)
        cells = [*notebook["cells"], last]
        rated = next((number + 1 for number, cell in enumerate(cells) if tagged(cell, "setup")), None)
        if rated:
            cells.insert(rated, begin)
        env = {"RMBS_DRAW_LATER": "1"} | ({"RMBS_CORES": str(job.cores)} if job.cores else {}) | (env or {})
        ran = _run(notebook | {"cells": numbered(cells)}, Path(scratch), env)
        files = {path.name: path.read_bytes() for path in Path(scratch).iterdir() if path.is_file()}
    if "results.json" not in files:
        stopped = max(place for place, cell in enumerate(ran["cells"]) if cell.get("execution_count"))
        raise ReportError(
            f"{chapter_of(ran['cells'], stopped)}: stopped before its end. It may call `exit`, or give `start` other "
            "`needs` than those in its metadata."
        )
    ran["cells"] = numbered([cell for cell in ran["cells"] if not tagged(cell, _SAVING)])
    ran["metadata"]["papermill"].pop("input_path", None)
    for cell in [cell for cell in ran["cells"] if tagged(cell, "setup")][1:]:
        cell["outputs"] = []  # each would name the deal again
    embed_in_outputs(ran["cells"], job.notebook_folder)
    page = report_page(ran, job.name, describe(job.changes.items()))
    return files | {"report.html": page.encode(), "report.ipynb": as_file(ran)}


def _saving_cell(call: str) -> dict[str, Any]:
    return new_code_cell(
        f'__import__("importlib").import_module("rmbs_lib.batch.save").{call}', metadata={"tags": [_SAVING]}
    )


def as_file(notebook: Notebook) -> bytes:
    """The content of a notebook's file."""
    return (json.dumps(notebook, indent=1, sort_keys=True) + "\n").encode()


def _run(notebook: Notebook, folder: Path, env: dict[str, str] | None) -> Notebook:
    try:
        return execute(notebook, folder, env=env)
    except PapermillExecutionError as error:
        if error.ename == "InputError":
            raise InputError(error.evalue) from None
        cause = f"{error.ename}: {error.evalue}"
        if tagged(notebook["cells"][error.cell_index], _SAVING):
            raise ReportError(f"{cause} (while the results were being saved)") from None
        line = error.source.strip().splitlines()[-1]
        chapter = chapter_of(notebook["cells"], error.cell_index)
        raise ReportError(f"{chapter}: {cause} (in the cell that ends `{line}`)") from None
    except DeadKernelError:
        raise ReportError("The kernel died. If it ran out of memory, use fewer --jobs.") from None
    except CellTimeoutError:
        raise ReportError("The kernel hung, and was stopped.") from None
