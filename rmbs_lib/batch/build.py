"""Makes the files of one report, in a scratch folder: a report that fails touches nothing else."""

import json
import tempfile
from dataclasses import dataclass
from pathlib import Path

from nbclient.exceptions import CellTimeoutError, DeadKernelError
from nbformat.v4 import new_code_cell
from papermill import PapermillExecutionError

from rmbs_lib.errors import InputError
from rmbs_lib.report.chapters import Notebook, addressed, numbered, tagged
from rmbs_lib.report.kernel import execute
from rmbs_lib.report.page import report_page

Files = dict[str, bytes]


class ReportError(Exception):
    """A report failed, and not through its input."""


@dataclass(frozen=True)
class Job:
    deal: Path
    name: str
    notebook: Notebook
    loan_level: bool = False


def build(job: Job, env: dict[str, str] | None = None) -> Files:
    """The report's files, by name. The deal is rated once, in the kernel, whose last cell saves the results."""
    deal_file = str(job.deal.absolute())
    source = f"from rmbs_lib.batch.save import save\nsave({deal_file!r}, loan_level={job.loan_level})"
    last = new_code_cell(source)
    notebook = addressed(job.notebook, deal_file, {}, ".")
    notebook |= {"cells": numbered([*notebook["cells"], last])}
    with tempfile.TemporaryDirectory(prefix="rmbs-", ignore_cleanup_errors=True) as scratch:
        try:
            ran = execute(notebook, Path(scratch), env=env)
        except PapermillExecutionError as error:
            if error.ename == "InputError":
                raise InputError(error.evalue) from None
            cell = error.source.strip().splitlines()[-1]
            raise ReportError(f"{error.ename}: {error.evalue} (in the cell that ends `{cell}`)") from None
        except DeadKernelError:
            raise ReportError("The kernel died. If it ran out of memory, use fewer --jobs.") from None
        except CellTimeoutError:
            raise ReportError("The kernel hung, and was stopped.") from None
        files = {path.name: path.read_bytes() for path in Path(scratch).iterdir() if path.is_file()}
    if "results.json" not in files:
        raise ReportError("A notebook stopped before its end. Its `needs` may differ from those in its metadata.")
    ran["cells"] = numbered(ran["cells"][:-1])
    ran["metadata"]["papermill"].pop("input_path", None)
    for cell in [cell for cell in ran["cells"] if tagged(cell, "setup")][1:]:
        cell["outputs"] = []  # each would name the deal again
    return files | {
        "report.html": report_page(ran, job.name).encode(),
        "report.ipynb": (json.dumps(ran, indent=1, sort_keys=True) + "\n").encode(),
    }
